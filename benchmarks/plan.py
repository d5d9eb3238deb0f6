"""The planner beside its targets: `python -m benchmarks.plan [FAMILY...] [--data DIR]`.

DIR holds other people's files, in public/cutting-stock/, public/pigment/, public/sequencing/ and
public/lot-sizing/. A run says where to get those that it lacks, and fails if a family that was
asked for has nothing to run. Each figure is the median of the seeds.
A target is a floor against regression: a little below what docs/performance.md records.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

from benchmarks import factory, large_costs, overtime, plants, public
from benchmarks.measure import COPSOLVER, Row, peak_megabytes, prepare, report
from benchmarks.moves import show_moves
from copsolver_py import Batch, Plan, Plant, evaluate, read_batches, read_plant
from copsolver_py.planning.inputs.plants import toml

OWN = Path(__file__).parent.parent / "instances" / "planning"
LARGE = OWN / "large"
JOBS = 2

# The proven optima, from BPPLIB, CSPLib and TSPLIB.
ROLLS = {
    "Falkenauer_u120_00": 48,
    "Falkenauer_u250_00": 99,
    "Falkenauer_u1000_00": 399,
    "Falkenauer_t60_00": 20,
    "Falkenauer_t120_00": 40,
    "Falkenauer_t501_00": 167,
    "Waescher_TEST0005": 28,
    "Hard28_BPP14": 62,
}
PIGMENT = {  # With the seconds, and the share above the optimum that is allowed.
    "pigment15a": (1195, 20, 0.02),
    "pigment20b": (2101, 20, 0.02),
    "pigment30a": (1119, 20, 0.02),
    "PSP_100_1": (10_088, 60, 0.02),
    "PSP_200_1": (21_882, 60, 0.04),
}
TOURS = {"br17": (39, 0.02), "ftv44": (1613, 0.02), "ft53": (6905, 0.02), "kro124p": (36_230, 0.05)}
MOST_MEGABYTES = 400
MOST_OVERTIME_LOSS = 0.002
WORKS = OWN / "works" / "bags.toml"
WORKS_PROFIT = 132_172.58  # Of the reference plan beside it.
MOST_EXCESS = 0.03  # Over the best published cost for the factory.
MOST_LOSS = 0.01  # To large costs that the best known plan does not pay.


class Case(NamedTuple):
    """`source` is a file, which `read` turns into a plant, or else a plant's generator.

    Each of `variants` changes the plant, given its best plan, and is then measured against that.
    `limits` are the seconds and the megabytes that a run may take, if not the usual ones.
    """

    name: str
    source: Path | Callable[[], Plant]
    seconds: int
    reference: float | None = None
    least: float | None = None
    most_gap: float | None = None
    most_bound: float | None = None
    read: Callable[[Path], Plant] = read_plant
    variants: tuple[Callable[[Plant, Plan], Plant], ...] = ()
    limits: tuple[float, float] | None = None

    def plant(self) -> Plant:
        return self.read(self.source) if isinstance(self.source, Path) else self.source()

    def is_missing(self) -> bool:
        """Whether the case is of a public file that the user has yet to fetch."""
        is_public = isinstance(self.source, Path) and OWN not in self.source.parents
        return is_public and not self.source.exists()


class Result(NamedTuple):
    profit: float
    gap: float
    bound: float
    seconds: float
    megabytes: float  # Of the larger process.
    batches: list[Batch]


def families(data: Path) -> dict[str, list[Case]]:
    stock, pigment, tours = (
        data / "public" / n for n in ("cutting-stock", "pigment", "sequencing")
    )
    dear = {"variants": (large_costs.never, large_costs.dear_orders)}
    cutting = partial(Case, seconds=20, read=public.cutting_stock)
    lots, tour = partial(Case, read=public.pigment), partial(Case, read=public.sequencing)

    def reaching(name: str, folder: Path, seconds: int, profit: float, gap: float) -> Case:
        return Case(name, folder / f"{name}.toml", seconds, None, profit, gap)

    return {
        "cutting": [
            cutting(name, stock / f"{name}.txt", reference=-rolls, least=-rolls - 1)
            for name, rolls in ROLLS.items()
        ],
        "pigment": [
            lots(name, pigment / f"{name}.psp", seconds, -cost, -cost * (1 + slack))
            for name, (cost, seconds, slack) in PIGMENT.items()
        ],
        "sequencing": [
            tour(name, tours / f"{name}.atsp", 15, -cost, -cost * (1 + slack), None, -0.8 * cost)
            for name, (cost, slack) in TOURS.items()
        ],
        "factory": [
            Case(name, data / f"public/lot-sizing/{name}.txt", 60, cost, read=factory.plant)
            for name, cost in factory.BEST.items()
        ],
        "shop": [
            reaching("week_25", OWN, 60, 17_700, 0.053)._replace(**dear),
            reaching("fortnight_120", LARGE, 60, 94_900, 0.065)._replace(**dear),
            reaching("month_400", LARGE, 120, 384_500, 0.087),
        ],
        "preprint": [
            reaching("prototype_04", OWN, 10, 504_010.20, 1e-6),
            reaching("plant_06", OWN, 10, 12_285.62, 1e-6),
            reaching("plant_40", OWN, 60, 33_300, 0.045),
            reaching("plant_120", OWN, 60, 157_400, 0.041),
        ],
        "works": [
            Case("bags", WORKS, 60, WORKS_PROFIT, WORKS_PROFIT + 0.01),
            Case("bags_quick", WORKS, 10, WORKS_PROFIT, 0.99 * WORKS_PROFIT),
            Case("large_works", plants.large_works, 60, limits=(70, 500)),
        ],
        "overtime": [
            Case("week_25", OWN / "week_25.toml", 20),
            Case("tubes", OWN / "tubes" / "bags_filled_in.toml", 20),
            Case("plant_40", OWN / "plant_40.toml", 20),
            Case("works", WORKS, 20),
        ],
        "unseen": [Case(name, make, 20) for name, make in plants.UNSEEN.items()],
    }


def run(case: Case, plant: Plant, seed: int) -> Result:
    with tempfile.TemporaryDirectory() as out:
        path = Path(out, "plant.toml")
        path.write_bytes(b"".join(toml.write(plant)))
        options = "--seconds", case.seconds, "--seed", seed, "--jobs", JOBS, "--out", out
        options += ("--start", plant.start) if plant.start else ()
        started = time.perf_counter()
        megabytes = peak_megabytes(COPSOLVER, "plan", path, *options, "--quiet")
        seconds = time.perf_counter() - started
        plan = json.loads((written := Path(out, "plant", "plan.json")).read_text())
        batches = read_batches(written, plant)
    print(f"{case.name}, seed {seed}: {plan['profit']:,.2f}, bound {plan['bound']:,.2f},", end=" ")
    print(f"gap {plan['gap']:.2%}, {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
    return Result(round(plan["profit"], 2), plan["gap"], plan["bound"], seconds, megabytes, batches)


def measure(case: Case, seeds: list[int]) -> Iterator[Row]:
    work = f"{case.name}, {case.seconds} s"
    if case.is_missing():
        yield Row(work, "skipped", "", f"no {case.source}", "", None)
        return
    plant = case.plant()
    results = [run(case, plant, seed) for seed in seeds]
    profits, gaps, bounds, seconds, megabytes, _ = zip(*results, strict=True)
    profit, gap, bound = median(profits), median(gaps), median(bounds)
    targets = [f">= {case.least:,.0f}"] if case.least else []
    targets += [f"gap <= {100 * case.most_gap:g}%"] if case.most_gap else []
    targets += [f"bound <= {case.most_bound:,.0f}"] if case.most_bound else []
    met = profit >= (case.least or profit) and gap <= (case.most_gap or gap)
    met &= bound <= (case.most_bound or bound)
    most_seconds, most_megabytes = case.limits or (1.1 * case.seconds + 2, MOST_MEGABYTES)
    met &= max(seconds) <= most_seconds and max(megabytes) <= most_megabytes
    beside = f"{profit / case.reference:.1%} of {case.reference:,.0f}" if case.reference else ""
    result = f"gap {gap:.1%}"
    if case.limits:
        result += f", {max(seconds):.1f} s, {max(megabytes):.0f} MB"
        targets.append(f"<= {most_seconds} s, <= {most_megabytes} MB")
    yield Row(work, f"{profit:,.2f}", beside, result, ", ".join(targets), met)
    for vary in case.variants:
        best = evaluate(plant, max(results, key=lambda result: result.profit).batches)
        name, source = f"{case.name}, {vary.__name__}", partial(vary, plant, best)
        least = (1 - MOST_LOSS) * best.profit
        yield from measure(Case(name, source, case.seconds, best.profit, least), seeds)


def measure_factory(cases: list[Case], seeds: list[int]) -> Iterator[Row]:
    """Costs by the paper's rules and by the plant's, beside the best of Araujo and others."""
    excesses = []
    for case in cases:
        assert isinstance(case.source, Path)
        assert case.reference
        if case.is_missing():
            yield from measure(case, seeds)
            continue
        results, data = [run(case, case.plant(), seed) for seed in seeds], factory.read(case.source)
        costs, crowded = zip(*(factory.priced(data, r.batches) for r in results), strict=True)
        own, bound = (-median(values) for values in zip(*(r[:3:2] for r in results), strict=True))
        excesses.append(excess := median(costs) / case.reference - 1)
        beside = f"{excess:+.1%} on Araujo and others' {case.reference:,.0f}"
        ours = f"our rules {own:,.0f}, bound {bound / own:.0%}"
        ours += f"; {max(crowded)} weeks have too many lots" * any(crowded)
        met = excess <= MOST_EXCESS and max(r.megabytes for r in results) <= MOST_MEGABYTES
        target, met = f"<= {MOST_EXCESS:+.0%}", met and not any(crowded)
        yield Row(
            f"{case.name}, {case.seconds} s", f"{median(costs):,.0f}", beside, ours, target, met
        )
    if excesses:
        yield Row("  on average", "", f"{mean(excesses):+.1%}", "", "< 0", mean(excesses) < 0)


def measure_overtime(case: Case, seeds: list[int]) -> Iterator[Row]:
    """Plan a plant with overtime on offer at each price, beside its profit without."""
    plant = case.plant()
    without = median(run(case, plant, seed).profit for seed in seeds)
    for name, price in overtime.PRICES.items():
        source = partial(overtime.with_offers, plant, price)
        least = without - MOST_OVERTIME_LOSS * abs(without)
        yield from measure(
            Case(f"{case.name}, {name}", source, case.seconds, without, least), seeds
        )


def measure_family(family: str, cases: list[Case], seeds: list[int]) -> Iterator[Row]:
    if family == "factory":
        yield from measure_factory(cases, seeds)
        return
    if family == "overtime":
        yield from (row for case in cases for row in measure_overtime(case, seeds))
        return
    yield from (rows := [row for case in cases for row in measure(case, seeds)])
    if family == "cutting" and len(rows) == len(ROLLS) and all(row.met is not None for row in rows):
        optimal = sum(r.ours == f"{c.reference:,.2f}" for r, c in zip(rows, cases, strict=True))
        yield Row("  at the optimum", str(optimal), "", "", ">= 6", optimal >= 6)


def choose_cases(data: Path, asked: list[str], only: list[str] | None) -> dict[str, list[Case]]:
    """Return the cases of the families that were `asked` for, or of all, by family.

    Say where to get each missing file. Exit with an error if a family that was asked for, or a case
    in `only`, has nothing to run.
    """
    every = families(data)
    chosen = {
        name: [case for case in every[name] if not only or case.name in only]
        for name in asked or every
    }
    cases = [case for family in chosen.values() for case in family]
    for case in cases:
        if isinstance(case.source, Path) and case.is_missing():
            print(public.say_how_to_get(case.source), file=sys.stderr)
    ready = {case.name for case in cases if not case.is_missing()}
    idle = [f"the family {name}" for name in asked if all(map(Case.is_missing, chosen[name]))]
    idle += [f"the case {name}" for name in only or () if name not in ready]
    if idle:
        sys.exit(f"error: there is nothing to run for {', '.join(idle)}")
    return chosen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", nargs="*", help=", ".join(families(Path())))
    parser.add_argument("--data", type=Path, default=Path("data"), metavar="DIR")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--only", nargs="+", metavar="CASE", help="these plants alone")
    parser.add_argument("--moves", action="store_true", help="count what each move achieves")
    arguments = parser.parse_args()
    every = families(arguments.data)
    if unknown := set(arguments.family) - set(every):
        parser.error(f"there is no family {min(unknown)}; choose from {', '.join(every)}")
    chosen = choose_cases(arguments.data, arguments.family, arguments.only)
    prepare()
    subprocess.run([sys.executable, "-m", "copsolver_py.planning.warm_up"], check=True)
    if arguments.moves:
        for case in (c for cases in chosen.values() for c in cases if not c.is_missing()):
            show_moves(case.name, case.plant(), case.seconds, JOBS)
        return
    report([row for name in chosen for row in measure_family(name, chosen[name], arguments.seeds)])


if __name__ == "__main__":
    main()
