"""The planner's results, beside the direct model on HiGHS: `python -m benchmarks.plan`."""

import argparse
import json
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.direct_model import best_profit
from benchmarks.measure import COPSOLVER, Row, peak_megabytes, prepare, report
from copsolver_py import read_plant

PLANTS = Path(__file__).parent.parent / "instances" / "planning"


class Case(NamedTuple):
    """`reference` and `relaxation` are the figures of docs/performance.md."""

    name: str
    seconds: int
    direct_batches: int
    reference: float
    least_share: float | None = None  # None if the optimum must be proven.
    relaxation: float | None = None


CASES = (
    Case("prototype_04", 10, 4, 504_010.20),
    Case("plant_06", 10, 3, 12_285.62),
    Case("plant_12", 60, 5, 13_502.24, 0.99, 13_968.00),
    Case("plant_40", 60, 5, 33_190.90, 0.99, 35_640.51),
    Case("plant_120", 60, 5, 145_562.83, 0.99, 166_978.79),
    Case("plant_120", 5, 5, 145_562.83, 0.85),
)


def measure(case: Case, seed: int, direct: bool) -> Iterator[Row]:
    path = PLANTS / f"{case.name}.toml"
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        options = ("--seconds", case.seconds, "--seed", seed, "--out", out, "--quiet")
        megabytes = peak_megabytes(COPSOLVER, "plan", path, *options)
        seconds = time.perf_counter() - started
        plan = json.loads(Path(out, case.name, "plan.json").read_text())
    beside = "direct: skipped"
    if direct:
        profit = best_profit(read_plant(path), case.direct_batches, case.seconds)
        beside = "direct: no plan" if profit is None else f"direct: {profit:,.2f}"
    work, share = f"{case.name}, {case.seconds} s", plan["profit"] / case.reference
    ours = f"{plan['profit']:,.2f}"
    if case.least_share is None:
        met = plan["status"] == "optimal" and round(plan["profit"], 2) == case.reference
        yield Row(work, ours, beside, plan["status"], "optimal", met and seconds <= case.seconds)
    else:
        target = f">= {case.least_share:.0%}"
        yield Row(work, ours, beside, f"{share:.2%}", target, share >= case.least_share)
    if case.relaxation:
        share = plan["bound"] / case.relaxation
        yield Row("  bound", f"{plan['bound']:,.2f}", "", f"{share:.2%}", "<= 101%", share <= 1.01)
    # There are two processes, and neither used more than the larger.
    allowed = 1.1 * case.seconds + 2
    used = f"{seconds:.1f} s, 2 x {megabytes:.0f} MB"
    met = seconds <= allowed and 2 * megabytes <= 2000
    yield Row("  time, memory", used, "", "", f"{allowed:g} s, 2 GB", met)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-direct", action="store_true", help="leave out the direct model")
    arguments = parser.parse_args()
    prepare()
    report(
        [row for case in CASES for row in measure(case, arguments.seed, not arguments.no_direct)]
    )


if __name__ == "__main__":
    main()
