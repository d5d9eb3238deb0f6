"""The planner beside PyJobShop with CP-SAT on a whole plant: `python -m benchmarks.jobshop PYTHON`.

PYTHON is that of an environment with PyJobShop. Both get the same seconds on two cores; building
the peer's model, giving it a first schedule and retiming its last are not counted. `problem.py`
says what the peer cannot express.
"""

import argparse
import json
import subprocess
from pathlib import Path
from statistics import median

from benchmarks import plan
from benchmarks.jobshop.dispatch import find_first_schedule
from benchmarks.jobshop.problem import describe, list_jobs
from benchmarks.jobshop.retime import price_schedule
from benchmarks.measure import Row, prepare, report
from copsolver_py import Plant, read_plant
from copsolver_py.planning.rules.shop_floor import ShopFloor


def run_peer(python: str, plant: Plant, seconds: int, seed: int) -> float:
    """Return the profit of PyJobShop's schedule by the plant's rules, and print its parts."""
    shop = ShopFloor(plant)
    jobs = list_jobs(shop)
    command = [python, "-I", Path(__file__).with_name("solve.py"), seconds, plan.JOBS, seed]
    described = describe(shop, jobs)
    problem = json.dumps(described | {"first": find_first_schedule(described)})
    answer = json.loads(subprocess.check_output([*map(str, command)], input=problem, text=True))
    priced = price_schedule(shop, jobs, answer["jobs"])
    late = sum(not line.is_on_time for line in priced.orders)
    parts = ", ".join(f"{part} {money:,.0f}" for part, money in vars(priced.parts).items() if money)
    print(f"{answer['solver']}, seed {seed}: its own objective is {answer['objective']:,.0f}")
    print(f"{priced.profit:,.2f}, {late} of {len(priced.orders)} lines late ({parts})", flush=True)
    return priced.profit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", metavar="PYTHON")
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--peer-only", action="store_true", help="do not run the planner")
    options = parser.parse_args()
    prepare()
    plant, case = read_plant(plan.WORKS), plan.Case("bags", plan.WORKS, options.seconds)
    theirs = median(run_peer(options.python, plant, case.seconds, seed) for seed in options.seeds)
    if not options.peer_only:
        ours = median(plan.run(case, plant, seed).profit for seed in options.seeds)
        figures = f"{ours:,.2f}", f"PyJobShop {theirs:,.2f}", f"{ours - theirs:+,.0f}"
        report([Row(f"bags, {case.seconds} s", *figures, "> 0", ours > theirs)])


if __name__ == "__main__":
    main()
