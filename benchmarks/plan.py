"""The planner beside its targets: `python -m benchmarks.plan [FAMILY...] [--data DIR]`.

DIR holds the files that are not in this project: public/cutting-stock/, public/pigment/ and
planning/shop/. Each figure is the median of the seeds. A target is a floor against regression: a
little below what docs/performance.md records.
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
from statistics import median
from typing import NamedTuple

from benchmarks import plants, public
from benchmarks.measure import COPSOLVER, Row, peak_megabytes, prepare, report
from copsolver_py import Plant
from copsolver_py.planning.inputs.plants import toml

OWN = Path(__file__).parent.parent / "instances" / "planning"
JOBS = 2

# The proven optima, from BPPLIB and CSPLib.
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
PIGMENT = {"pigment15a": 1195, "pigment20b": 2101, "pigment30a": 1119, "PSP_100_1": 10_088}


class Case(NamedTuple):
    """`source` is a file, which `read` turns into a plant if it is none, or a plant's generator."""

    name: str
    source: Path | Callable[[], Plant]
    seconds: int
    reference: float | None = None
    least: float | None = None
    most_gap: float | None = None
    read: Callable[[Path], Plant] | None = None


def families(data: Path) -> dict[str, list[Case]]:
    stock, pigment, shop = (
        data / "public/cutting-stock",
        data / "public/pigment",
        data / "planning/shop",
    )
    cutting = partial(Case, seconds=20, read=public.cutting_stock)
    sequencing = partial(Case, read=public.pigment)

    def reaching(name: str, folder: Path, seconds: int, profit: float, gap: float) -> Case:
        return Case(name, folder / f"{name}.toml", seconds, None, profit, gap)

    return {
        "cutting": [
            cutting(name, stock / f"{name}.txt", reference=-rolls, least=-rolls - 1)
            for name, rolls in ROLLS.items()
        ],
        "pigment": [
            sequencing(name, pigment / f"{name}.psp", seconds, -cost, -cost * slack)
            for name, cost in PIGMENT.items()
            for seconds, slack in [(60, 1.05) if name.startswith("PSP") else (20, 1.02)]
        ],
        "shop": [
            reaching("week_25", OWN, 60, 17_700, 0.065),
            reaching("fortnight_120", shop, 60, 94_900, 0.071),
            reaching("month_400", shop, 120, 384_500, 0.087),
        ],
        "preprint": [
            reaching("prototype_04", OWN, 10, 504_010.20, 1e-6),
            reaching("plant_06", OWN, 10, 12_285.62, 1e-6),
            reaching("plant_40", OWN, 60, 33_300, 0.045),
            reaching("plant_120", OWN, 60, 157_400, 0.041),
        ],
        "unseen": [Case(name, make, 20) for name, make in plants.UNSEEN.items()],
    }


def run(case: Case, seed: int) -> tuple[float, float, float, float]:
    """The profit, the gap, the seconds, and the megabytes of the larger process."""
    with tempfile.TemporaryDirectory() as out:
        path = Path(out, "plant.toml")
        if not isinstance(case.source, Path):
            path.write_bytes(b"".join(toml.write(case.source())))
        elif case.read:
            path.write_bytes(b"".join(toml.write(case.read(case.source))))
        else:
            path.write_bytes(case.source.read_bytes())
        options = "--seconds", case.seconds, "--seed", seed, "--jobs", JOBS, "--out", out
        started = time.perf_counter()
        megabytes = peak_megabytes(COPSOLVER, "plan", path, *options, "--quiet")
        seconds = time.perf_counter() - started
        plan = json.loads(Path(out, "plant", "plan.json").read_text())
    print(f"{case.name}, seed {seed}: {plan['profit']:,.2f}, gap {plan['gap']:.2%},", end=" ")
    print(f"{seconds:.1f} s, {megabytes:.0f} MB", flush=True)
    return round(plan["profit"], 2), plan["gap"], seconds, megabytes


def measure(family: str, cases: list[Case], seeds: list[int]) -> Iterator[Row]:
    optimal = []
    for case in cases:
        work = f"{case.name}, {case.seconds} s"
        if isinstance(case.source, Path) and not case.source.exists():
            yield Row(work, "skipped", "", f"no {case.source}", "", None)
            continue
        profits, gaps, seconds, megabytes = zip(*(run(case, seed) for seed in seeds), strict=True)
        profit, gap = median(profits), median(gaps)
        targets = [f">= {case.least:,.0f}"] if case.least else []
        targets += [f"gap <= {100 * case.most_gap:g}%"] if case.most_gap else []
        met = profit >= (case.least or profit) and gap <= (case.most_gap or gap)
        met &= max(seconds) <= 1.1 * case.seconds + 2 and JOBS * max(megabytes) <= 2000
        beside = f"{profit / case.reference:.1%} of {case.reference:,.0f}" if case.reference else ""
        yield Row(work, f"{profit:,.2f}", beside, f"gap {gap:.1%}", ", ".join(targets), met)
        optimal.append(profit == case.reference)
    if family == "cutting" and len(optimal) == len(cases):
        yield Row("  at the optimum", str(sum(optimal)), "", "", ">= 6", sum(optimal) >= 6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", nargs="*", help=", ".join(families(Path())))
    parser.add_argument("--data", type=Path, default=Path("data"), metavar="DIR")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    arguments = parser.parse_args()
    every = families(arguments.data)
    if unknown := set(arguments.family) - set(every):
        parser.error(f"there is no family {min(unknown)}; choose from {', '.join(every)}")
    prepare()
    subprocess.run([sys.executable, "-m", "copsolver_py.planning.warm_up"], check=True)
    chosen = arguments.family or every
    report([row for name in chosen for row in measure(name, every[name], arguments.seeds)])


if __name__ == "__main__":
    main()
