"""Months of mornings: `python -m benchmarks.mornings`. docs/performance.md has the method."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

from rich.console import Console
from rich.table import Table

from benchmarks.measure import Row, prepare, report
from benchmarks.mornings.floor import Policy, Score, live, total
from benchmarks.mornings.month import PLANTS, Month, month
from benchmarks.mornings.planner import Command, Hindsight, Planner
from benchmarks.mornings.rule import RuleOfThumb

POLICIES: dict[str, Callable[[Command, Month], Policy]] = {
    "rule": lambda command, month: RuleOfThumb(),
    "planner": lambda command, month: Planner(command),
    "hindsight": Hindsight,
}
MOST_LATE, MOST_WASTE, LEAST_STEADY = 0.5, 0.4, 0.85
MOST_MEGABYTES = 400

Scores = dict[str, dict[str, Score]]  # By policy and month.


def run(options: argparse.Namespace, rough: bool) -> tuple[Scores, float]:
    """With the peak memory. A rough month has no hindsight, since one plan cannot react."""
    policies = [name for name in options.policies if not (rough and name == "hindsight")]
    scores: Scores = {policy: {} for policy in policies}
    megabytes = 0.0
    for plant, seed, policy in product(options.plants, options.seeds, policies):
        lived, name = month(plant, seed, rough=rough), f"{plant} {seed}{', rough' * rough}"
        with tempfile.TemporaryDirectory() as folder:
            command = Command(Path(folder), options.seconds)
            score = scores[policy][name] = live(lived, POLICIES[policy](command, lived))
        megabytes = max(megabytes, command.megabytes)
        late, waste, setups, steady = cells(score)
        parts = ", ".join(f"{part} {cost:,.0f}" for part, cost in sorted(score.costs.items()))
        figures = f"{late} late, {setups} set-ups, {steady} steady, waste {waste} ({parts})"
        print(f"{name}, {policy}: {figures}", flush=True)
    return scores, megabytes


def cells(score: Score) -> tuple[str, str, str, str]:
    late = f"{score.late} of {score.lines}"
    return late, f"{score.waste:,.0f}", str(score.setups), f"{score.steady:.0%}"


def show(scores: Scores) -> None:
    table = Table("Policy", "Month", "Late lines", "Waste", "Set-ups", "Steady")
    for policy, months in scores.items():
        for name, score in months.items():
            table.add_row(policy, name, *cells(score))
        table.add_row(policy, "Total", *cells(total(months.values())), end_section=True)
    Console(markup=False, highlight=False).print(table)


def targets(scores: Scores, rough: bool) -> Iterator[Row]:
    if not {"rule", "planner"} <= scores.keys():
        return
    ours, rule = (total(scores[policy].values()) for policy in ("planner", "rule"))
    for work, own, other, most in (
        ("Late lines", ours.late, rule.late, MOST_LATE),
        ("Waste", ours.waste, rule.waste, MOST_WASTE),
    ):
        target, met = ("< 100%", own < other) if rough else (f"<= {most:.0%}", own <= most * other)
        share = f"{own / other:.0%}" if other else ""
        yield Row(work + ", rough" * rough, f"{own:,.0f}", f"rule {other:,.0f}", share, target, met)
    if not rough:
        met = ours.steady >= LEAST_STEADY
        yield Row("Steady", f"{ours.steady:.1%}", "", "", f">= {LEAST_STEADY:.0%}", met)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=6, help="for each plan")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1])
    parser.add_argument("--plants", nargs="+", choices=PLANTS, default=list(PLANTS))
    parser.add_argument("--policies", nargs="+", choices=POLICIES, default=list(POLICIES))
    parser.add_argument(
        "--rough",
        action=argparse.BooleanOptionalAction,
        help="only the rough months, or only the others; both unless given",
    )
    options = parser.parse_args()
    prepare()
    variants = [False, True] if options.rough is None else [options.rough]
    results = {rough: run(options, rough) for rough in variants}
    rows: list[Row] = []
    for rough, (scores, _) in results.items():
        show(scores)
        rows += targets(scores, rough)
    if peak := max(megabytes for _, megabytes in results.values()):
        most = f"<= {MOST_MEGABYTES} MB"
        rows.append(Row("Peak memory", f"{peak:.0f} MB", "", "", most, peak <= MOST_MEGABYTES))
    if rows:
        report(rows)


if __name__ == "__main__":
    main()
