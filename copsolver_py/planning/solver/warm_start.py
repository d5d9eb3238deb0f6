"""Start from a previous plan: what must stay, what should, and how much of it still fits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from copsolver_py.errors import InputError
from copsolver_py.planning.audit.batches import BatchAudit, find_malformed_batches
from copsolver_py.planning.evaluation.appraising import STORE_RULES, appraise
from copsolver_py.planning.evaluation.deliveries import Deliveries
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import Revision
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.rounding import fit_lengths, make_valid
from copsolver_py.planning.model.issued import IssuedFigures, PreviousPlan
from copsolver_py.planning.model.result import Batch, Fulfilment, ordinal
from copsolver_py.planning.problem import Hold
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import build_timetable
from copsolver_py.planning.solver.annealing.loading import build_empty_state
from copsolver_py.planning.solver.annealing.scales import measure_scales
from copsolver_py.planning.solver.parameters import REVISION
from copsolver_py.planning.solver.pruning import find_needless
from copsolver_py.planning.solver.workers.tasks import Found

_MOST_SHOWN = 3  # Batches or causes in one message.


class HeldBatchError(InputError):
    """A locked or frozen batch of the previous plan no longer fits the plant.

    It has its own class because it is about the previous plan's file, and not the plant's.
    """


def prepare_revision(
    arrays: PlantArrays, earlier: PreviousPlan, hold: Hold
) -> tuple[PlantArrays, Found]:
    """Return the arrays for a revision of a plan, and as much of that plan as keeps the rules.

    Raises `HeldBatchError` if a batch that is locked or frozen cannot stay.
    """
    old_batches, issued = earlier.batches, earlier.issued
    reusable = _reusable_batches(arrays, [replace(b, locked=hold.keeps(b)) for b in old_batches])
    known = _known_batches(arrays, reusable)
    unknown = reusable[len(known) :]
    indexed = tuple(arrays.index_batches(known))
    batch_cost = float(
        f"{measure_scales(arrays, build_empty_state(arrays).plant, indexed).batch_cost:.2g}"
    )
    if hold.change_cost is None:
        change_cost = find_default_change_costs(arrays, batch_cost)
    else:
        change_cost = np.full(arrays.days, hold.change_cost)
    previous = Revision(
        batches=indexed,
        held=frozenset(arrays.index_batches(batch for batch in known if batch.locked)),
        frozen_days=min(int(hold.freeze), arrays.days),
        change_cost=change_cost,
        needless=frozenset(find_needless(arrays, indexed, indexed)),
        promised_days=arrays.promised_days,
        promise_cost=arrays.promise_cost,
    )
    arrays = arrays.with_previous(previous)

    fitting = [
        replace(batch, minutes=minutes)
        for batch, minutes in zip(known, fit_lengths(arrays, indexed), strict=True)
        if minutes or batch.locked
    ]
    fitting += unknown
    found: list[Found] = []
    if not unknown:
        make_valid(arrays, indexed, Clock(math.inf), lambda *result: found.append(Found(*result)))
    if not found or _breaks_a_rule(arrays, fitting) or not previous.allows(found[0].batches):
        causes = _explain_misfit(arrays, fitting)
        raise HeldBatchError(f"a batch that is locked or frozen no longer fits: {causes}")

    start = found[0]
    if issued and hold.keeps_dates:
        arrays = arrays.with_previous(_promise_every_day(arrays, issued, start, batch_cost))
    elif issued:
        unit = batch_cost if hold.change_cost is None else min(batch_cost, hold.change_cost)
        promise_cost = REVISION.promise_cost * unit * _mark_promised_lines(arrays, issued, start)
        arrays = arrays.with_previous(previous._replace(promise_cost=promise_cost))
    return arrays, start


def idle_lock_warnings(arrays: PlantArrays, batches: Sequence[Batch]) -> Iterator[str]:
    """Yield one warning if any locked or frozen batches serve no order."""
    indexed = arrays.index_batches(batches)
    idle = find_needless(arrays, indexed, filter(arrays.is_held, indexed))
    if idle:
        named = [batches[indexed.index(batch)] for batch in idle[:_MOST_SHOWN]]
        shown = [f"{b.products[0]} on {b.extruder}, {b.date or f'day {b.day}'}" for b in named]
        if len(idle) > _MOST_SHOWN:
            shown.append(f"and {len(idle) - _MOST_SHOWN:,} more")
        yield f"locked or frozen, so kept, though no order needs it: {'; '.join(shown)}"


def find_default_change_costs(arrays: PlantArrays, batch_cost: float) -> Floats:
    """Return the cost of changing a batch of the previous plan, by day.

    What a shift has prepared for is held firmly, and a week ahead all is free.
    """
    prepared = arrays.last_prepared_day
    days_until_free = max(REVISION.free_after_days, prepared + 1) - np.arange(arrays.days)
    closeness = np.clip(days_until_free / days_until_free[prepared], 0, 1)
    shares: Floats = closeness**REVISION.fading_power
    return REVISION.change_cost * batch_cost * shares


def _mark_promised_lines(arrays: PlantArrays, issued: IssuedFigures, start: Found) -> Floats:
    """Return 1 for each line that the issued plan had on time and is not yet overdue, or else 0."""
    plan = Deliveries(arrays, arrays.name_batches(start.batches), start.flows).plan(math.inf)
    promised = []
    for old, new in issued.match_lines(plan):
        was_on_time = bool(old and old.ships and ordinal(old.ships) <= ordinal(old.due))
        promised.append(was_on_time and not new.is_overdue)
    return np.array(promised, float)


def _promise_every_day(
    arrays: PlantArrays, issued: IssuedFigures, start: Found, batch_cost: float
) -> Revision:
    """Return the arrays' revision, in which no gain pays for shipping a line later than issued."""
    assert arrays.previous
    plan = Deliveries(arrays, arrays.name_batches(start.batches), start.flows).plan(math.inf)
    days = arrays.lines.due.copy()
    is_promised = np.zeros(len(days), bool)
    for place, (old, line) in enumerate(issued.match_lines(plan)):
        if old and old.ships:
            ships = arrays.plant.day_of(old.ships)
            days[place], is_promised[place] = find_last_film_day(arrays.floor, line, ships), True
    lateness_cost = plan.parts.backlog_cost + plan.parts.late_cost
    cost = REVISION.kept_date_cost * batch_cost + lateness_cost + measure_highest_stake(arrays)
    return arrays.previous._replace(promised_days=days, promise_cost=cost * is_promised)


def find_last_film_day(floor: ShopFloor, line: Fulfilment, ships: int) -> int:
    """Return the last day, counted from 0, on which a line may be complete and still ship in time.

    `ships` is the number of the day on which it is to ship.
    """
    day = floor.hours.film_due(ships, floor.products[line.product].lead_days)
    if line.completed and line.ships and line.ships <= ships:  # Finished stock needs no lead days.
        day = max(day, line.completed)
    return int(min(max(day, line.due), floor.plant.days)) - 1


def measure_highest_stake(arrays: PlantArrays) -> float:
    """Return the most that any one line earns, or costs to make."""
    product = arrays.backlogs.product[arrays.lines.pool]
    running = arrays.cost_per_minute[:, None] + arrays.overtime_cost.max(axis=1)[:, None]
    making = (running / np.where(arrays.rate > 0, arrays.rate, np.inf) + arrays.gram_cost).max(
        axis=0
    )
    return float((arrays.lines.quantity * (arrays.contribution + making)[product]).max(initial=0))


def _explain_misfit(arrays: PlantArrays, batches: Sequence[Batch]) -> str:
    """Describe the first few rules that the batches break.

    A store that overflows counts only if the locked batches alone overfill it, or if no other rule
    is broken.
    """
    causes = appraise(arrays, batches)[1]
    if any(cause.rule in STORE_RULES for cause in causes):
        from_locked = appraise(arrays, [batch for batch in batches if batch.locked])[1]
        stores = [cause for cause in from_locked if cause.rule in STORE_RULES]
        others = [cause for cause in causes if cause.rule not in STORE_RULES]
        if others or stores:
            causes = others + stores
    return "; ".join(cause.message for cause in causes[:_MOST_SHOWN])


def _known_batches(arrays: PlantArrays, batches: Sequence[Batch]) -> list[Batch]:
    """Return the well-formed batches whose extruder, day and products the plant has."""
    foreign = {violation.index for violation in find_malformed_batches(arrays.plant, batches)}
    return [batch for place, batch in enumerate(batches) if place not in foreign]


def _breaks_a_rule(arrays: PlantArrays, batches: Sequence[Batch]) -> bool:
    """Whether the batches break any rule other than a run's least length, which can be mended."""
    faults = BatchAudit(arrays.plant, build_timetable(arrays.floor, batches)).violations
    return any(fault.rule != "lot" for fault in faults)


def _reusable_batches(arrays: PlantArrays, batches: Sequence[Batch]) -> list[Batch]:
    """Return the locked batches, and the others that could still run if there were time for them.

    Locked batches that the plant does not know come last.
    """
    known = _known_batches(arrays, batches)
    timed = build_timetable(arrays.floor, known)
    faults = BatchAudit(arrays.plant, timed).violations
    unusable = {fault.index for fault in faults if fault.rule not in ("time", "lot")}
    for place, indexed in enumerate(arrays.index_batches(timed)):
        if not arrays.most_lanes[indexed.extruder, list(indexed.lanes)].all():
            unusable.add(place)
    reusable = [batch for place, batch in enumerate(timed) if batch.locked or place not in unusable]
    return reusable + [batch for batch in batches if batch.locked and batch not in known]
