"""Random enquiries through `copsolver promise`, each checked with its order added."""

import argparse
import json
import subprocess
import sys
import time
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from copsolver_py import Batch, Order, Plant, evaluate, read_batches, read_plant
from copsolver_py.errors import ignore
from copsolver_py.planning.model.enquiry import Enquiry
from copsolver_py.planning.model.issued import PreviousPlan
from copsolver_py.planning.problem import resolve
from copsolver_py.planning.promising.promise import answer_enquiry

TUBES = Path(__file__).parents[1] / "instances" / "planning" / "tubes"
PLANT, ORDERS, STOCK = (TUBES / name for name in ("bags.toml", "orders.csv", "stock.csv"))
KILOGRAMS = (200, 500, 1000, 2000, 3000, 5000)
TARGET_SECONDS = 10


def run(command: str, *arguments: object) -> str:
    words = [command, PLANT, *arguments, "--orders", ORDERS, "--stock", STOCK]
    call = [sys.executable, "-m", "copsolver_py", *map(str, words)]
    return subprocess.run(call, check=True, capture_output=True, text=True).stdout


def fault(plant: Plant, issued: list[Batch], enquiry: Enquiry, answer: dict) -> str | None:
    """`evaluate` raises if the batches break a rule."""
    if answer["ships"] is None:
        return "no day"
    plant, day = replace(plant, days=answer["days"]), date.fromisoformat(answer["ships"])
    order = Order("new", enquiry.product, enquiry.quantity, day)
    batches = [
        Batch(b["extruder"], b["day"], 0, b["minutes"], tuple(b["products"]))
        for b in answer["batches"]
    ]
    *others, own = evaluate(replace(plant, orders=(*plant.orders, order)), batches).orders
    if (own.name, own.ships) != ("new", plant.day_of(day)):
        return "it ships on another day"
    for was, now in zip(evaluate(plant, issued).orders, others, strict=True):
        if was.ships and not (now.ships and now.ships <= was.ships):
            return f"{now.name} ships later"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--enquiries", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--issued", help="a plan of that plant; by default, one is made in 20 s")
    parser.add_argument("--full", type=float, metavar="SECONDS", help="compare with a full search")
    parser.add_argument("--compare", type=int, metavar="N", help="only the first N enquiries")
    options = parser.parse_args()
    plant, random, failures = read_plant(PLANT, ORDERS, STOCK), Random(options.seed), 0
    with TemporaryDirectory() as folder:
        if not (path := options.issued):
            run("plan", "--seconds", 20, "--out", folder)
            path = Path(folder, PLANT.stem)
        issued = read_batches(path, plant)
        print(f"{'Product':28}{'kg':>6}  {'Ships':10}{'Seconds':>9}{'Changed':>9}  Full search")
        for number in range(options.enquiries):
            name, kilograms = random.choice(plant.products).name, random.choice(KILOGRAMS)
            enquiry, started = Enquiry(name, Decimal(1000 * kilograms)), time.monotonic()
            answer = json.loads(run("promise", name, f"{kilograms} kg", "--from", path, "--json"))
            seconds, full = time.monotonic() - started, "-"
            wrong = fault(plant, issued, enquiry, answer) or ("slow" * (seconds > TARGET_SECONDS))
            failures += bool(wrong)
            if options.full and (options.compare is None or number < options.compare):
                problem = resolve(
                    plant, ignore, given=PreviousPlan(issued), previous=PreviousPlan(issued)
                )
                found = answer_enquiry(problem, enquiry, options.full, ignore, hold=0)
                full = str(found.ships)
            new = {
                (b["extruder"], b["day"], b["minutes"], *b["products"]) for b in answer["batches"]
            }
            changed = len(new - {(b.extruder, b.day, b.minutes, *b.products) for b in issued})
            row = f"{name:28}{kilograms:6}  {answer['ships']!s:10}{seconds:9.1f}{changed:9}"
            print(f"{row}  {full}  {wrong}".rstrip(), flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
