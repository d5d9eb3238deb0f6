"""Start from a previous plan: what must stay, what should, and how much of it still fits."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from copsolver_py.errors import InputError
from copsolver_py.planning.audit.batches import BatchAudit, foreign_batches
from copsolver_py.planning.evaluation.deliveries import Deliveries
from copsolver_py.planning.evaluation.evaluate import STORES, appraise
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import Previous
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.rounding import fitting_lengths, make_valid
from copsolver_py.planning.model.issued import Earlier, Issued
from copsolver_py.planning.model.result import Batch, ordinal
from copsolver_py.planning.problem import Hold
from copsolver_py.planning.rules.timetable import timetable
from copsolver_py.planning.solver.annealing.loading import empty_state
from copsolver_py.planning.solver.annealing.scales import measure
from copsolver_py.planning.solver.pruning import needless
from copsolver_py.planning.solver.workers.tasks import Found

# In what one more batch costs: its set-up, a usual changeover, and the time that they take.
# Held more firmly, a month's plans are no steadier, and pay for more set-ups.
_FIRM, _PROMISE = 0.5, 1.0
_FREE_FROM = 7  # Days.
_FADING = 3  # The power by which the hold weakens until then.


class HeldBatchError(InputError):
    """Told apart because it is about the previous plan's file, and not the plant's."""


def change_costs(arrays: PlantArrays, batch_cost: float) -> Floats:
    """By day. What a shift has prepared for is held firmly, and a week ahead all is free."""
    prepared = arrays.last_prepared_day
    left = max(_FREE_FROM, prepared + 1) - np.arange(arrays.days)
    shares: Floats = np.clip(left / left[prepared], 0, 1) ** _FADING
    return _FIRM * batch_cost * shares


def promised(arrays: PlantArrays, issued: Issued, start: Found) -> Floats:
    """1 for each line that the issued plan had on time, and that is not yet overdue."""
    plan = Deliveries(arrays, arrays.name_batches(start.batches), start.flows).plan(math.inf)
    return np.array(
        [
            bool(old and old.ships and ordinal(old.ships) <= ordinal(old.due))
            and not new.is_overdue
            for old, new in issued.matched(plan)
        ],
        float,
    )


def idle_locks(arrays: PlantArrays, batches: Sequence[Batch]) -> Iterator[str]:
    """A warning if batches that had to stay serve nothing."""
    runs = arrays.index_batches(batches)
    if idle := needless(arrays, runs, filter(arrays.is_held, runs)):
        named = [batches[runs.index(run)] for run in idle[:3]]
        shown = [f"{b.products[0]} on {b.extruder}, {b.date or f'day {b.day}'}" for b in named]
        shown += [f"and {len(idle) - 3:,} more"] * bool(idle[3:])
        yield f"locked or frozen, so kept, though no order needs it: {'; '.join(shown)}"


def start_from(arrays: PlantArrays, earlier: Earlier, hold: Hold) -> tuple[PlantArrays, Found]:
    """Return the arrays for a revision of a plan, and as much of that plan as keeps the rules."""
    (batches, issued), cost = earlier, hold.change_cost
    freeze = min(int(hold.freeze), arrays.days)
    sound = _sound(arrays, [replace(b, locked=hold.keeps(b)) for b in batches])
    known = _known(arrays, sound)
    runs = tuple(arrays.index_batches(known))
    batch_cost = float(f"{measure(arrays, empty_state(arrays).plant, runs).batch_cost:.2g}")
    previous = Previous(
        batches=runs,
        held=frozenset(arrays.index_batches(batch for batch in known if batch.locked)),
        frozen_days=freeze,
        change_cost=change_costs(arrays, batch_cost)
        if cost is None
        else np.full(arrays.days, cost),
        needless=frozenset(needless(arrays, runs, runs)),
        promise_cost=arrays.promise_cost,
    )
    arrays = arrays.with_previous(previous)
    lengths = zip(known, fitting_lengths(arrays, runs), strict=True)
    fitting = [replace(batch, minutes=t) for batch, t in lengths if t or batch.locked]
    found: list[Found] = []
    if len(known) == len(sound):
        make_valid(arrays, runs, Clock(math.inf), lambda *result: found.append(Found(*result)))
    fitting += sound[len(known) :]
    if not found or _breaks_a_rule(arrays, fitting) or not previous.allows(found[0].batches):
        causes = appraise(arrays, fitting)[1]
        if any(cause.rule in STORES for cause in causes):
            held = appraise(arrays, [batch for batch in fitting if batch.locked])[1]
            stores = [cause for cause in held if cause.rule in STORES]
            causes = [c for c in causes if c.rule not in STORES] + stores or causes
        shown = "; ".join(cause.message for cause in causes[:3])
        raise HeldBatchError(f"a batch that is locked or frozen no longer fits: {shown}")
    if issued:
        trifle = _PROMISE * min(batch_cost, math.inf if cost is None else cost)
        promises = trifle * promised(arrays, issued, found[0])
        arrays = arrays.with_previous(previous._replace(promise_cost=promises))
    return arrays, found[0]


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
    """But for a short run, which `make_valid` mends."""
    faults = BatchAudit(arrays.plant, timetable(arrays.floor, batches)).violations
    return any(fault.rule != "lot" for fault in faults)


def _sound(arrays: PlantArrays, batches: Sequence[Batch]) -> list[Batch]:
    """Those that must stay, and the others that could run if there were time for them.

    Those that must stay and that the plant does not know come last.
    """
    known, floor = _known(arrays, batches), arrays.floor
    timed = timetable(floor, known)
    faults = BatchAudit(arrays.plant, timed).violations
    unsound = {fault.index for fault in faults if fault.rule not in ("time", "lot")}
    for place, run in enumerate(arrays.index_batches(timed)):
        if not arrays.most_lanes[run.extruder, list(run.lanes)].all():
            unsound.add(place)
    held = [batch for batch in batches if batch.locked and batch not in known]
    return [b for place, b in enumerate(timed) if b.locked or place not in unsound] + held
