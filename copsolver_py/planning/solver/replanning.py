"""Start from a previous plan: what must stay, what should, and how much of it still fits."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from copsolver_py.errors import InputError
from copsolver_py.planning.audit.batches import BatchAudit, foreign_batches
from copsolver_py.planning.model.issued import Issued
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.model.timetable import timetable
from copsolver_py.planning.solver.arrays import PlantArrays, Previous, Run
from copsolver_py.planning.solver.clock import Clock
from copsolver_py.planning.solver.evaluation import appraise
from copsolver_py.planning.solver.lp.rounding import fitting_lengths, make_valid
from copsolver_py.planning.solver.search.loading import empty_state
from copsolver_py.planning.solver.search.scales import measure
from copsolver_py.planning.solver.workers.tasks import Found


class HeldBatchError(InputError):
    """Told apart because it is about the previous plan's file, and not the plant's."""


class Revision(NamedTuple):
    """The batches of a previous plan, and how firmly they are held."""

    batches: Sequence[Batch]
    freeze: int = 0
    change_cost: float | None = None
    issued: Issued | None = None

    def holds(self, batch: Batch) -> bool:
        return batch.locked or 1 <= batch.day <= self.freeze


def default_change_cost(arrays: PlantArrays, runs: Sequence[Run]) -> float:
    """What one more batch costs: its set-up, a usual changeover, and the time that they take."""
    return float(f"{measure(arrays, empty_state(arrays).plant, runs).batch_cost:.2g}")


def start_from(arrays: PlantArrays, revision: Revision) -> Found:
    """Set `arrays.previous`, and return as much of the previous plan as keeps the rules."""
    batches, freeze, cost, _ = revision
    if not (freeze >= 0 and freeze % 1 == 0):
        raise InputError(f"freeze is {freeze}; it must be a whole number of days, 0 or more")
    if cost is not None and not 0 <= cost < math.inf:
        raise InputError(f"change_cost is {cost}; it must be a finite number, 0 or more")
    freeze = min(int(freeze), arrays.days)
    sound = _sound(arrays, [replace(b, locked=revision.holds(b)) for b in batches])
    known = _known(arrays, sound)
    runs = tuple(arrays.runs(known))
    arrays.previous = Previous(
        runs=runs,
        held=frozenset(arrays.runs(batch for batch in known if batch.locked)),
        frozen_days=freeze,
        change_cost=default_change_cost(arrays, runs) if cost is None else cost,
    )
    lengths = zip(known, fitting_lengths(arrays, runs), strict=True)
    fitting = [replace(batch, minutes=t) for batch, t in lengths if t or batch.locked]
    found: list[Found] = []
    if len(known) == len(sound):
        make_valid(arrays, runs, Clock(math.inf), lambda *result: found.append(Found(*result)))
    fitting += sound[len(known) :]
    if not found or _breaks_a_rule(arrays, fitting) or not arrays.previous.allows(found[0].runs):
        causes = appraise(arrays, fitting)[1]
        if any(cause.rule.startswith("factory") for cause in causes):
            held = appraise(arrays, [batch for batch in fitting if batch.locked])[1]
            stores = [cause for cause in held if cause.rule.startswith("factory")]
            causes = [c for c in causes if not c.rule.startswith("factory")] + stores or causes
        shown = "; ".join(cause.message for cause in causes[:3])
        raise HeldBatchError(f"a batch that is locked or frozen no longer fits: {shown}")
    return found[0]


def as_before(batches: Sequence[Batch], previous: Sequence[Batch]) -> tuple[Batch, ...]:
    """Lanes stay in the order in which they were issued, and a batch that was locked stays so."""

    def key(batch: Batch) -> tuple[object, ...]:
        return batch.extruder, batch.day, *sorted(batch.products)

    lanes = {key(batch): batch.products for batch in previous}
    locks = Counter((key(batch), batch.minutes) for batch in previous if batch.locked)
    result = []
    for batch in batches:
        locks[key(batch), batch.minutes] -= 1
        locked = locks[key(batch), batch.minutes] >= 0
        result.append(replace(batch, products=lanes.get(key(batch), batch.products), locked=locked))
    return tuple(result)


def _known(arrays: PlantArrays, batches: Sequence[Batch]) -> list[Batch]:
    foreign = {violation.index for violation in foreign_batches(arrays.plant, batches)}
    return [batch for place, batch in enumerate(batches) if place not in foreign]


def _breaks_a_rule(arrays: PlantArrays, batches: Sequence[Batch]) -> bool:
    return bool(BatchAudit(arrays.plant, timetable(arrays.floor, batches)).violations)


def _sound(arrays: PlantArrays, batches: Sequence[Batch]) -> list[Batch]:
    """Those that must stay, and the others that could run if there were time for them.

    Those that must stay and that the plant does not know come last.
    """
    known, floor = _known(arrays, batches), arrays.floor
    timed = timetable(floor, known)
    faults = BatchAudit(arrays.plant, timed).violations
    unsound = {fault.index for fault in faults if fault.rule != "time"}
    for place, run in enumerate(arrays.runs(timed)):
        if not arrays.most_lanes[run.extruder, list(run.lanes)].all():
            unsound.add(place)
    held = [batch for batch in batches if batch.locked and batch not in known]
    return [b for place, b in enumerate(timed) if b.locked or place not in unsound] + held
