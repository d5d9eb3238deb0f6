"""Months of mornings: `python -m benchmarks.mornings`. docs/performance.md has the method."""

import argparse
import tempfile
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path

from rich.console import Console
from rich.table import Table

from benchmarks.measure import Row, prepare, report
from benchmarks.mornings import floor, leads, month, planner
from benchmarks.mornings.books import Score, total
from benchmarks.mornings.planner import Command, Effort
from benchmarks.mornings.record import Record, Result, Trial
from benchmarks.mornings.rule import RuleOfThumb
from benchmarks.mornings.targets import PEER, compare_with_peer, compare_with_rule, judge_rolls
from benchmarks.mornings.whole import floor as whole_floor
from benchmarks.mornings.whole import month as whole_month
from benchmarks.mornings.whole import policies
from benchmarks.mornings.whole.policies import Leads

PLANTS = [*whole_month.PLANTS, *month.PLANTS, leads.PLANT]
POLICIES = ["rule", PEER, "planner", "hindsight"]
LEADS = [Leads(3, 1), Leads(3, 2), Leads(4, 3)]
MOST_MEGABYTES = 400


def list_trials(options: argparse.Namespace) -> Iterator[Trial]:
    """Yield the chosen months, each with the chosen policies that suit it.

    Only a whole plant has the peer. Hindsight, which cannot react, has only the others' smooth
    months. Only the planner lives those with lead days.
    """
    chosen = product(options.variants, options.plants, options.seeds, options.policies)
    for rough, plant, seed, policy in chosen:
        is_whole = plant in whole_month.PLANTS
        trial = Trial(
            plant, seed, rough, policy, month.DAYS if plant in month.PLANTS else options.days
        )
        if plant == leads.PLANT:
            if policy == "planner":
                yield trial
        elif policy == PEER and is_whole:
            yield from (trial._replace(policy=f"{PEER} {a},{b}") for a, b in options.leads)
        elif policy != PEER and not (policy == "hindsight" and (rough or is_whole)):
            yield trial


def live(trial: Trial, command: Command) -> Score:
    """Live a trial's month by its policy."""
    if trial.plant == leads.PLANT:
        lived = leads.generate_month(trial.seed, rough=trial.rough)
        return leads.live(lived, command.run, trial.days)
    if trial.plant in month.PLANTS:
        lived = month.month(trial.plant, trial.seed, rough=trial.rough)
        if trial.policy == "hindsight":
            return floor.live(lived, planner.Hindsight(command, lived))
        return floor.live(
            lived, RuleOfThumb() if trial.policy == "rule" else planner.Planner(command)
        )
    lived, _ = whole_month.generate_month(trial.plant, trial.seed, rough=trial.rough)
    policy: whole_floor.Policy
    if trial.policy.startswith(PEER):
        policy = policies.FixedLeads(command, Leads.parse(trial.policy.removeprefix(PEER)))
    else:
        policy = policies.Rule() if trial.policy == "rule" else policies.Planner(command)
    return whole_floor.live(lived, policy, trial.days)


def run(trial: Trial, effort: Effort, keep: Path | None) -> Result:
    """Live a trial's month and print its score. Its mornings' files stay under `keep`, if given."""
    name = "-".join(f"{trial.month} {trial.policy}".replace(",", " ").split())
    with tempfile.TemporaryDirectory() as scratch:
        command = Command((keep or Path(scratch)).absolute() / name, effort)
        score = live(trial, command)
    figures = ", ".join(
        f"{key.lower()} {cell}" for key, cell in format_score(score).items() if cell
    )
    parts = ", ".join(f"{part} {cost:,.0f}" for part, cost in sorted(score.costs.items()))
    undone = f"; {score.undone_grams / 1000:,.0f} kg of the sheets undone"
    print(f"{trial.month}, {trial.policy}: {figures} ({parts})", end="")
    print(undone if score.machine_minutes else "", flush=True)
    return Result(score, " ".join(map(str, effort.options)), command.megabytes)


def format_score(score: Score) -> dict[str, str]:
    """Return a score's figures by their headings. Those that it does not have are empty."""
    calls = f"{score.false_promises} + {score.false_alarms}" if score.calls else ""
    setups = f" + {score.machine_setups}" if score.machine_setups else ""
    steady = f"{score.steady:.0%}"
    if score.machine_minutes:
        steady += f" ({score.steady_machine_minutes / score.machine_minutes:.0%})"
    return {
        "Late lines": f"{score.late} of {score.lines}",
        "Wrong calls": calls,
        "Set-ups": f"{score.setups}{setups}",
        "Steady": steady,
        "Waste": f"{score.waste:,.0f}",
    }


def show_loads(plant: str, seed: int) -> None:
    """Print how many lines a whole plant's month has, and how they load each of its stations."""
    lived, loads = whole_month.generate_month(plant, seed)
    lines = [line for line in lived.lines if line.cancelled is None]
    listed = ", ".join(f"{name} {load:.0%}" for name, load in loads.items())
    tonnes = sum(line.grams for line in lines) / 1e6
    print(f"{plant} {seed}: {len(lines)} lines, {tonnes:.0f} t; loads {listed}")


def show_scores(scores: Mapping[Trial, Score]) -> None:
    """Print a table of months, with each policy's total."""
    caption = (
        "Wrong calls: late but called on time + the reverse. Set-ups: extruders + machines."
        " Steady: of all that the policy plans (of the machines alone)."
    )
    table = Table("Policy", "Month", *format_score(Score()), caption=caption)
    for policy in sorted({trial.policy for trial in scores}):
        own = sorted(trial for trial in scores if trial.policy == policy)
        for trial in own:
            table.add_row(policy, trial.month, *format_score(scores[trial]).values())
        whole = total(scores[trial] for trial in own)
        table.add_row(policy, "Total", *format_score(whole).values(), end_section=True)
    Console(markup=False, highlight=False).print(table)


def show_results(results: Mapping[Trial, Result]) -> None:
    """Print the tables of scores and of targets, and exit with 1 if a target was missed."""
    rows: list[Row] = []
    kinds = (
        (whole_month.PLANTS, compare_with_peer),
        (month.PLANTS, compare_with_rule),
        ([leads.PLANT], judge_rolls),
    )
    for (plants, compare), rough in product(kinds, (False, True)):
        scores = {t: r.score for t, r in results.items() if t.plant in plants and t.rough == rough}
        if scores:
            show_scores(scores)
            rows += compare(scores, rough)
    for policy, effort in sorted({(t.policy, r.effort) for t, r in results.items() if r.megabytes}):
        print(f"{policy}: {effort}")
    if peak := max((result.megabytes for result in results.values()), default=0):
        most = f"<= {MOST_MEGABYTES} MB"
        rows.append(Row("Peak memory", f"{peak:.0f} MB", "", "", most, peak <= MOST_MEGABYTES))
    if rows:
        report(rows)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--seconds", type=float, default=6, help="for each plan")
    add("--rounds", type=int, help="for each plan, in place of --seconds")
    add("--jobs", type=int, default=2, help="the processes of each plan")
    add("--seeds", type=int, nargs="+", default=[0, 1])
    add("--plants", nargs="+", choices=PLANTS, default=PLANTS)
    add("--policies", nargs="*", choices=POLICIES, default=POLICIES, help="none: only report")
    add(
        "--leads",
        nargs="+",
        type=Leads.parse,
        default=LEADS,
        metavar="PRINTED,OTHER",
        help="the peer's lead days",
    )
    add(
        "--rough",
        action=argparse.BooleanOptionalAction,
        help="only the rough months, or only the others; both unless given",
    )
    add(
        "--days",
        type=int,
        choices=range(1, month.DAYS + 1),
        default=month.DAYS,
        metavar="N",
        help="end the month of a whole plant, or that with lead days, early, to try it",
    )
    add(
        "--record",
        type=Path,
        metavar="FILE",
        help="add each month's score to it, skip the months that it has, and report those too",
    )
    add("--keep", type=Path, metavar="DIR", help="keep each morning's inputs, command and plan")
    options = parser.parse_args()
    options.variants = [False, True] if options.rough is None else [options.rough]
    return options


def main() -> None:
    options = parse_options()
    prepare()
    for plant, seed in product(options.plants, options.seeds):
        if plant in whole_month.PLANTS:
            show_loads(plant, seed)
    record, effort = Record(options.record), Effort(options.seconds, options.jobs, options.rounds)
    for trial in list_trials(options):
        if known := record.results.get(trial):
            print(f"{trial.month}, {trial.policy}: already recorded, with {known.effort}")
        else:
            record.add(trial, run(trial, effort, options.keep))
        record.read()
    show_results(
        {
            trial: result
            for trial, result in record.results.items()
            if trial.plant in options.plants and trial.seed in options.seeds
            if trial.rough in options.variants
            if trial.days == options.days or trial.plant in month.PLANTS
        }
    )


if __name__ == "__main__":
    main()
