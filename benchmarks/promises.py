"""Random enquiries through `copsolver promise`. docs/performance.md has the method."""

import argparse
import json
import math
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.measure import Row, prepare, report
from copsolver_py import Order, Plan, Plant, evaluate, read_batches, read_operations, read_plant
from copsolver_py.errors import ignore
from copsolver_py.planning.model.enquiry import Enquiry, EnquiryLine
from copsolver_py.planning.model.hours import Hours
from copsolver_py.planning.model.issued import PreviousPlan
from copsolver_py.planning.problem import resolve
from copsolver_py.planning.promising.parameters import DAY_SEARCH
from copsolver_py.planning.promising.promise import Terms, answer_enquiry

PLANTS = Path(__file__).parents[1] / "instances" / "planning"
KILOGRAMS = (200, 500, 1000, 2000, 3000, 5000)
MOST_SECONDS = 5
LEAST_NEAR = 0.9  # The share of the days that must be within a working day of the full search's.


class Source(NamedTuple):
    """A plant's file, and its exports if it has any."""

    plant: Path
    orders: Path | None = None
    stock: Path | None = None

    def run(self, command: str, *arguments: object) -> str:
        """Run a command on this plant, and return what it prints."""
        exports = ["--orders", self.orders, "--stock", self.stock] if self.orders else []
        words = [sys.executable, "-m", "copsolver_py", command, self.plant, *arguments, *exports]
        return subprocess.run([*map(str, words)], check=True, capture_output=True, text=True).stdout


SOURCES = {
    "tubes": Source(
        *(PLANTS / "tubes" / name for name in ("bags.toml", "orders.csv", "stock.csv"))
    ),
    "works": Source(PLANTS / "works" / "bags.toml"),
}


class Outcome(NamedTuple):
    """How one enquiry fared. `days_behind` counts working days after the full search's day."""

    seconds: float
    is_repeated: bool
    fault: str | None
    days_behind: int | None


def draw_enquiries(plant: Plant, count: int, seed: int) -> Iterator[Enquiry]:
    """Draw enquiries of one to five lines in turn. One with more lines has smaller ones."""
    random = Random(seed)
    for number in range(count):
        products = random.sample(plant.products, 1 + number % 5)
        sizes = KILOGRAMS[: len(KILOGRAMS) - len(products) // 2]
        lines = (EnquiryLine(p.name, Decimal(1000 * random.choice(sizes))) for p in products)
        yield Enquiry(tuple(lines))


def read_plan(folder: Path, plant: Plant) -> Plan:
    """Price the plan in a folder. This raises if it breaks a rule."""
    return evaluate(plant, read_batches(folder, plant), operations=read_operations(folder, plant))


def find_fault(plant: Plant, issued: Plan, answer: dict, folder: Path) -> str | None:
    """Enter an answer's lines as an order, price its plan anew, and say what does not hold."""
    if answer["ships"] is None:
        return "no day"
    orders = [
        Order("new", line["product"], line["quantity"], date.fromisoformat(line["ships"]))
        for line in answer["lines"]
    ]
    entered = replace(plant, days=answer["days"], orders=(*plant.orders, *orders))
    lines = read_plan(folder, entered).orders
    if not all(line.is_on_time for line in lines[-len(orders) :]):
        return "it ships on another day"
    # A longer plan has further lines among the issued ones, so they are matched by what they are.
    ship_days = defaultdict(list)
    for line in lines:
        ship_days[line.name, line.product, line.customer_due].append(line.ships or math.inf)
    for was in issued.orders:
        if ship_days[was.name, was.product, was.customer_due].pop(0) > (was.ships or math.inf):
            return f"{was.name} ships later"
    return None


def search_fully(plant: Plant, issued: Plan, enquiry: Enquiry, seconds: float) -> date | None:
    """Return the day that a long search finds, which is free to move all the work."""
    work = PreviousPlan.of(issued)
    problem = resolve(plant, ignore, given=work, previous=work)
    terms = Terms(seconds / DAY_SEARCH.search_share, hold=0)
    return answer_enquiry(problem, enquiry, terms, ignore).ships


def count_working_days(plant: Plant, first: date, last: date) -> int:
    """Count the working days after one date, up to another."""
    hours = Hours(replace(plant, days=max(plant.day_of(first), plant.day_of(last), plant.days)))
    day, count = plant.day_of(first), 0
    while day < plant.day_of(last):
        day, count = hours.add_working_days(day, 1), count + 1
    return count


def ask_all(name: str, options: argparse.Namespace, scratch: Path) -> Iterator[Outcome]:
    """Plan a plant, and ask each enquiry twice: once for the time, and once to check its plan."""
    source = SOURCES[name]
    plant = read_plant(*source)
    source.run("plan", "--rounds", 3, "--jobs", 2, "--out", scratch / "issued")
    folder = scratch / "issued" / source.plant.stem
    issued = read_plan(folder, plant)
    for enquiry in draw_enquiries(plant, options.enquiries, options.seed):
        words = [w for line in enquiry.lines for w in (line.product, f"{line.quantity / 1000} kg")]
        started = time.monotonic()
        answer = json.loads(source.run("promise", *words, "--from", folder, "--json"))
        seconds = time.monotonic() - started
        again = source.run("promise", *words, "--from", folder, "--json", "--out", scratch)
        fault = find_fault(plant, issued, answer, scratch / source.plant.stem)
        full = behind = None
        if options.full and answer["ships"]:
            full = search_fully(plant, issued, enquiry, options.full)
            behind = count_working_days(plant, full, date.fromisoformat(answer["ships"]))
        tonnes = sum(line.quantity for line in enquiry.lines) / 10**6
        row = f"{name:6}{len(enquiry.lines):6}{tonnes:7.1f}  {answer['ships']!s:12}{seconds:7.1f}"
        print(f"{row}  {full or '-'}  {fault or ''}".rstrip(), flush=True)
        yield Outcome(seconds, json.loads(again) == answer, fault, behind)


def list_rows(outcomes: list[Outcome]) -> Iterator[Row]:
    """Yield the figures beside their targets."""
    count, slowest = len(outcomes), max(one.seconds for one in outcomes)
    quickest = f"the quickest {min(one.seconds for one in outcomes):.1f} s"
    target = f"<= {MOST_SECONDS} s"
    yield Row("Slowest answer", f"{slowest:.1f} s", quickest, "", target, slowest <= MOST_SECONDS)
    for label, met in (
        ("The same in two runs", sum(one.is_repeated for one in outcomes)),
        ("Holds when entered", sum(one.fault is None for one in outcomes)),
    ):
        yield Row(label, f"{met} of {count}", "", "", "all", met == count)
    if behind := [one.days_behind for one in outcomes if one.days_behind is not None]:
        near, most = sum(days <= 1 for days in behind), f"at most {max(behind)} days behind"
        label, target = "Within a working day of a full search", f">= {LEAST_NEAR:.0%}"
        yield Row(label, f"{near} of {count}", most, "", target, near >= LEAST_NEAR * count)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", nargs="+", choices=SOURCES, default=list(SOURCES))
    parser.add_argument("--enquiries", type=int, default=10, help="for each plant")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--full", type=float, default=60, metavar="SECONDS", help="0: no comparing")
    options = parser.parse_args()
    prepare()
    print(f"{'Plant':6}{'Lines':>6}{'t':>7}  {'Ships':12}{'Seconds':>7}  Full search")
    outcomes = []
    for name in options.plants:
        with TemporaryDirectory() as scratch:
            outcomes += ask_all(name, options, Path(scratch))
    report(list(list_rows(outcomes)))


if __name__ == "__main__":
    main()
