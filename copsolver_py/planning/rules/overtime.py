"""The overtime that a plan's batches and operations take, and what it costs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from copsolver_py.planning.model.overtime import Overtime
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Booking, Operation, Plan
from copsolver_py.planning.rules.shop_floor import ShopFloor


def list_bookings(
    floor: ShopFloor, batches: Sequence[Batch], operations: Sequence[Operation] = ()
) -> list[Booking]:
    """List the overtime that timed batches and operations take, by day.

    An extruder takes the minutes by which a day's set-ups and running pass its usual ones. A
    machine takes each minute of set-up or running that falls after its usual hours.
    """
    if not floor.plant.overtime:
        return []
    shifts = floor.shifts | floor.finishing.shifts
    busy = Counter[tuple[str, int]]()
    for batch in batches:
        busy[batch.extruder, batch.day] += (batch.setup or 0) + batch.minutes
    taken = Counter(
        {(name, day): busy[name, day] - shifts[name][day - 1].usual.minutes for name, day in busy}
    )
    for one in operations:
        shift = shifts[one.machine][one.day - 1]
        length = (one.setup or 0) + one.minutes
        past_usual = shift.to_working_minutes(one.start) + length - shift.usual.minutes
        taken[one.machine, one.day] += min(max(past_usual, 0), length)

    turns = {name: turn for turn, name in enumerate(shifts)}
    bookings = []
    for name, day in sorted(taken, key=lambda slot: (slot[1], turns[slot[0]])):
        shift = shifts[name][day - 1]
        if (minutes := min(taken[name, day], shift.overtime)) > 0:
            cost = round(minutes * shift.overtime_cost, 9)
            bookings.append(Booking(name, day, floor.plant.date_of(day), minutes, cost))
    return bookings


def build_booked_floor(floor: ShopFloor, plan: Plan) -> ShopFloor:
    """Return the shop floor as a plan runs it: with only the overtime that the plan books."""
    return ShopFloor(with_booked_overtime(floor, plan)) if floor.plant.overtime else floor


def with_booked_overtime(floor: ShopFloor, plan: Plan) -> Plant:
    """Return the plant with only the overtime that a plan books, up to where its work ends."""
    if not floor.plant.overtime:
        return floor.plant
    ends = Counter[tuple[str, int]]()
    for batch in plan.batches:
        ends[batch.extruder, batch.day] = max(ends[batch.extruder, batch.day], batch.end or 0)
    for one in plan.operations:
        ends[one.machine, one.day] = max(ends[one.machine, one.day], one.end or 0)
    shifts = floor.shifts | floor.finishing.shifts
    if not any(shift.overtime for days in shifts.values() for shift in days):
        return replace(floor.plant, overtime=())  # Its rows are all for other days.
    rows = [replace(floor.plant.overtime[0], minutes=0)]  # It shows that some was on offer.
    for booking in plan.overtime:
        name, day = booking.machine, booking.day
        shift = shifts[name][day - 1]
        minutes, cost = ends[name, day] - shift.usual.length, Decimal(repr(shift.overtime_cost))
        station = {"extruder" if name in floor.extruders else "machine": name}
        rows.append(Overtime(day, minutes, cost, **station))
    return replace(floor.plant, overtime=tuple(rows))
