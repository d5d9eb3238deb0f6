"""Judge a result of COPSolver or LINGO against ours. docs/migration.md has the verdicts."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import fields
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from copsolver_py.decimals import exact_sum
from copsolver_py.mbptm.core.audit import PRIORITY_RULES, audit
from copsolver_py.mbptm.core.instance import LISTS, TOTALS, Instance
from copsolver_py.mbptm.core.solution import SPLIT, Solution
from copsolver_py.mbptm.core.solver import split_first_pass
from copsolver_py.mbptm.formats.copsolver import output_txt
from copsolver_py.mbptm.formats.copsolver.output_reader import TimeOnly
from copsolver_py.mbptm.formats.copsolver.output_txt import Output
from copsolver_py.mbptm.formats.lingo.lgr import DIGITS, Report, possible_integers, report_values
from copsolver_py.violation import Violation

Verdict = Literal[
    "missing", "unreadable", "mismatch", "identical", "reference-infeasible", "equivalent"
]


class Judgement(NamedTuple):
    """The verdict on a reference result, with that result's batch time and the reasons."""

    verdict: Verdict
    reference_time: int | None
    notes: list[str]


def judge_output(instance: Instance, ours: Solution, own: Output, output: Output) -> Judgement:
    """Judge COPSolver's `output` for an instance against our solution, `ours`.

    `own` is the output.txt that we would write, in the layout of the same COPSolver release.
    """
    if foreign := next(_signs_of_other_instance(instance, output), None):
        return _other_instance_mismatch(output.time, foreign)
    if all(np.array_equal(getattr(own, f.name), getattr(output, f.name)) for f in fields(Output)):
        return Judgement("identical", output.time, [])
    judgement = _judge_split(ours, output.time, audit(instance, output.solution()))
    if judgement.verdict != "equivalent":
        return judgement
    if output.time_limit is None:
        judgement.notes.append("it has no line of T' and T'', so its time limit was not compared")
    if own.closing_leftovers and not output.closing_leftovers:
        judgement.notes.append("it has no closing leftovers after its adjustment")
    return _judge_uncapped_time(instance, output) or judgement


def judge_time(instance: Instance, ours: Solution, output: TimeOnly) -> Judgement:
    """Judge a reference output that gives only the batch time against our solution."""
    time = output.time
    note = "it gives only T, so the split was not compared"
    if output.time_limit not in (None, instance.time_limit):
        evidence = f"its time_limit is {output.time_limit}, not {instance.time_limit}"
        return _other_instance_mismatch(time, evidence)
    # With no split to show which instance it is of, only the published T is excused.
    if time == ours.published_time != ours.optimal_time:
        fault = f"its T is the published method's, and no split fits above {ours.optimal_time}"
        return Judgement("reference-infeasible", time, [fault, note])
    if time != ours.time:
        return Judgement("mismatch", time, [f"its T is {time}, and ours is {ours.time}", note])
    return _judge_uncapped_time(instance, output) or Judgement("equivalent", time, [note])


def _judge_uncapped_time(instance: Instance, output: Output | TimeOnly) -> Judgement | None:
    """Return a mismatch if the output's time before the time limit's cap is wrong, else None."""
    if output.time_slots is None:
        return None
    found = sum(output.time_slots)
    expected = output_txt.uncapped_time(instance, output.time)
    note = f"its time before the cap of the time limit is {found}, not {expected}"
    return None if found == expected else Judgement("mismatch", output.time, [note])


def judge_report(instance: Instance, ours: Solution, report: Report) -> Judgement:
    """Judge a LINGO report against our solution, allowing for its seven significant digits."""
    theirs = report.values
    own = report_values(instance, ours)
    times = possible_integers(theirs["time"][0])
    time = ours.time if ours.time in times else round(theirs["time"][0])
    if len(report.names) != len(instance):
        note = f"it has {len(report.names)} products, not {len(instance)}"
        return _other_instance_mismatch(time, note)
    production = _units_made(instance, time)
    for field in (*LISTS, *TOTALS, "production"):
        expected = production if field == "production" else own[field]
        for index, (printed, value) in enumerate(zip(theirs[field], expected, strict=True)):
            if not prints_as(value, printed):
                subject = field if field in TOTALS else f"{field} of {instance.name(index)}"
                return _other_instance_mismatch(time, f"its {subject} is {printed}, not {value}")
    if time == ours.time and all(all(map(prints_as, own[f], theirs[f])) for f in SPLIT):
        return Judgement("identical", time, [])

    # Where seven digits leave doubt, take the least quantity: a limit is broken only if that is.
    ranges = [[possible_integers(value) for value in theirs[field]] for field in SPLIT[1:]]
    sold, shipped, kept = (
        np.array([options[0] for options in column], dtype=object) for column in ranges
    )
    least = Solution(time, np.array(production, dtype=object), sold, shipped, kept)
    violations = audit(instance, least)
    if any(len(options[:2]) > 1 for column in ranges for options in column):
        violations = [v for v in violations if v.rule not in ("balance", *PRIORITY_RULES)]
    return _judge_split(ours, time, violations)


def prints_as(value: Decimal | int, printed: Decimal) -> bool:
    """Whether LINGO, with its seven significant digits, may print `value` as `printed`."""
    if isinstance(value, int):
        return value in possible_integers(printed)
    return value == printed or abs(value - printed) <= Decimal(5).scaleb(value.adjusted() - DIGITS)


def _other_instance_mismatch(time: int, evidence: str) -> Judgement:
    """Return the verdict on a reference result that belongs to another instance.

    `time` is that result's batch time, and `evidence` says what shows the mix-up.
    """
    return Judgement("mismatch", time, [f"a result of another instance: {evidence}"])


def _units_made(instance: Instance, time: int) -> list[int]:
    """Return the whole units of each product that are made in this time."""
    scale = 10**instance.scaled_rate.places
    return [units * time // scale for units in instance.scaled_rate.units.tolist()]


def _signs_of_other_instance(instance: Instance, output: Output) -> Iterator[str]:
    """Yield messages that show an output.txt to be the result of a different instance.

    Take only the first, since each check assumes that the earlier ones found nothing.
    """

    def differences(key: str, printed: list[int], expected: list[int]) -> Iterator[str]:
        for index, (found, value) in enumerate(zip(printed, expected, strict=True)):
            if found != value:
                yield f"its {key}{index} is {found}, but T = {output.time} gives {value}"

    if len(output.production) != len(instance):
        yield f"it has {len(output.production)} products, not {len(instance)}"
    if output.time_limit not in (None, instance.time_limit):
        yield f"its time_limit is {output.time_limit}, not {instance.time_limit}"
    yield from differences("P", output.production.tolist(), _units_made(instance, output.time))
    first = split_first_pass(instance, output.production)
    printed = (output.delivered, output.first_outlets, output.first_stock)
    for key, theirs, own in zip("DOI", printed, first, strict=True):
        yield from differences(key, theirs.tolist(), own.tolist())
    _, to_outlets, stocked = first
    leftovers = (
        instance.outlet_total - exact_sum(to_outlets),
        instance.factory_total - exact_sum(stocked),
    )
    if output.leftovers != leftovers:
        yield f"its leftovers (outlets, factory) are {output.leftovers}, not {leftovers}"


def _judge_split(ours: Solution, time: int, violations: list[Violation]) -> Judgement:
    """Judge a COPSolver or LINGO result that differs from ours: infeasible, mismatch or equivalent.

    `time` is its batch time, and `violations` are the rules that it breaks.
    """
    other_time = [] if time == ours.time else [f"its T is {time}, and ours is {ours.time}"]
    if broken := [v for v in violations if v.rule not in PRIORITY_RULES]:
        return Judgement("reference-infeasible", time, _summarise_violations(broken) + other_time)
    if other_time:
        return Judgement("mismatch", time, other_time)
    return Judgement("equivalent", time, _summarise_violations(violations))


def _summarise_violations(violations: list[Violation]) -> list[str]:
    """Return a note for each broken rule: its first violation, and how many more there are."""
    counts = Counter(violation.rule for violation in violations)
    firsts = {violation.rule: violation for violation in reversed(violations)}
    return [
        f"{firsts[rule]}" + (f" (and {count - 1:,} more)" if count > 1 else "")
        for rule, count in counts.items()
    ]
