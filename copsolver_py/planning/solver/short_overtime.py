"""Do without bookings of a few minutes, which the whole plant's search leaves behind.

Such a booking costs too little for the annealing to notice, and no plant could make it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from copsolver_py.planning.evaluation.appraising import appraise
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.lp.rounding import estimate_solve_seconds
from copsolver_py.planning.model.result import Batch, Booking, Operation, Plan
from copsolver_py.planning.rules.shop_floor import ShopFloor

_SHORT_MINUTES = 15  # A booking of fewer minutes is tried without.
_SECONDS = 2.0  # About how long all the trials may take. It is counted in solves, so runs repeat.
_ROUNDING = 0.005  # Of money.

_Work = tuple[Sequence[Batch], Sequence[Operation]]


def drop_short_bookings(arrays: PlantArrays, plan: Plan) -> Plan:
    """Return a valid plan without those short bookings that it can spare, the shortest first.

    One goes only if the plan then keeps every rule, ships no line later, and earns as much.
    """
    trials = int(_SECONDS / estimate_solve_seconds(arrays))
    least_profit = plan.profit - _ROUNDING
    short = [(one.minutes, one.day, one.machine) for one in plan.overtime]
    for _, day, name in sorted(one for one in short if one[0] < _SHORT_MINUTES):
        booking = next(
            (one for one in plan.overtime if (one.day, one.machine) == (day, name)), None
        )
        for batches, operations in _list_remedies(arrays.floor, plan, booking) if booking else ():
            if (trials := trials - 1) < 0:
                return plan
            if arrays.previous and not arrays.previous.allows(arrays.index_batches(batches)):
                continue
            trial, violations = appraise(arrays, batches, operations)
            if not violations and trial.profit >= least_profit and _is_better(trial, plan):
                plan = trial
                break
    return plan


def _is_better(trial: Plan, plan: Plan) -> bool:
    """Whether a trial has fewer bookings than a plan, and ships no line later."""
    return len(trial.overtime) < len(plan.overtime) and all(
        (new.ships or math.inf) <= (old.ships or math.inf)
        for new, old in zip(trial.orders, plan.orders, strict=True)
    )


def _list_remedies(floor: ShopFloor, plan: Plan, booking: Booking) -> Iterator[_Work]:
    """Yield the plan's work, changed in each way that would make a booking needless."""
    if booking.machine in floor.extruders:
        yield from ((batches, plan.operations) for batches in _shorten_batch(plan.batches, booking))
        return
    locked = [one for one in plan.operations if one.locked]
    for operations in _move_operations(floor, plan.operations, booking):
        if operations is not None and all(one in operations for one in locked):
            yield plan.batches, operations


def _shorten_batch(batches: Sequence[Batch], booking: Booking) -> Iterator[list[Batch]]:
    """Cut a booking from its day's last batch: into the next such batch, or for good."""
    own = [place for place, batch in enumerate(batches) if batch.extruder == booking.machine]
    place = [place for place in own if batches[place].day == booking.day][-1]
    last = batches[place]
    rest = [replace(last, minutes=last.minutes - booking.minutes)]
    rest = rest if last.minutes > booking.minutes else []
    before, after = batches[:place], batches[place + 1 :]
    for turn, batch in enumerate(after):
        if (batch.extruder, batch.products) == (last.extruder, last.products):
            longer = replace(batch, minutes=batch.minutes + booking.minutes)
            yield [*before, *rest, *after[:turn], longer, *after[turn + 1 :]]
            break
    yield [*before, *rest, *after]


def _move_operations(
    floor: ShopFloor, operations: Sequence[Operation], booking: Booking
) -> Iterator[list[Operation] | None]:
    """Yield operations in which a machine's day ends with its usual hours; None if they do not fit.

    The day's work begins sooner. Or the film of those minutes goes to the product's next operation
    of that step, which begins sooner or ends later. Or that film is left as it is.
    """
    finishing = floor.finishing
    shift = finishing.shifts[booking.machine][booking.day - 1]
    own = (one for one in operations if (one.machine, one.day) == (booking.machine, booking.day))
    last = max(own, key=lambda one: one.start)
    yield _fit_day(floor, operations, last, shift.usual.minutes)

    def find_rate(one: Operation) -> float:
        return finishing.rate(finishing.machines[one.machine], floor.products[one.product])

    minutes = last.minutes - (shift.to_working_minutes(last.end or 0) - shift.usual.minutes)
    kept = min(last.quantity, find_rate(last) * max(minutes, 0))
    cut = [one for one in operations if one is not last]
    if minutes > 0:
        cut.append(replace(last, minutes=minutes, quantity=kept))
    later = [
        one
        for one in cut
        if (one.product, one.step) == (last.product, last.step) and one.day > last.day
    ]
    if later:
        heir = min(later, key=lambda one: (one.day, one.start))
        grams = heir.quantity + last.quantity - kept
        added = max(math.ceil(grams / find_rate(heir) - 1e-9) - heir.minutes, 0)
        its_shift = finishing.shifts[heir.machine][heir.day - 1]
        ends = (one.end or 0 for one in cut if (one.machine, one.day) == (heir.machine, heir.day))
        closes = max(its_shift.usual.minutes, its_shift.to_working_minutes(max(ends)))
        for start in dict.fromkeys((max(heir.start - added, 0), heir.start)):
            longer = replace(heir, start=start, minutes=heir.minutes + added, quantity=grams)
            yield _fit_day(floor, [longer if one is heir else one for one in cut], heir, closes)
    yield sorted(cut, key=lambda one: (one.day, one.start))


def _fit_day(
    floor: ShopFloor, operations: Sequence[Operation], sample: Operation, closes: int
) -> list[Operation] | None:
    """Move the operations of `sample`'s machine and day just enough to fit, or return None.

    None of them may overlap another, or end after the working minute `closes`.
    """
    shift = floor.finishing.shifts[sample.machine][sample.day - 1]
    moved = sorted(operations, key=lambda one: (one.day, one.start))
    begins: dict[int, int] = {}
    free = 0
    for place, one in enumerate(moved):
        if (one.machine, one.day) == (sample.machine, sample.day):
            begins[place] = max(shift.to_working_minutes(one.start), free)
            free = begins[place] + (one.setup or 0) + one.minutes
    for place in reversed(begins):
        one = moved[place]
        closes = min(begins[place], closes - (one.setup or 0) - one.minutes)
        if closes < 0:
            return None
        if closes != shift.to_working_minutes(one.start):
            moved[place] = replace(one, start=shift.to_clock_minutes(closes, resuming=True))
    return moved
