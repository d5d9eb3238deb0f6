"""Split a plan at a time of day into the work that is done and the work that is left."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from copsolver_py.planning.audit.batches import find_malformed_batches
from copsolver_py.planning.audit.operations import find_malformed_operations
from copsolver_py.planning.inputs.starts import (
    MINUTE,
    opening_moment,
    stops_for_time_gone,
    stops_until,
)
from copsolver_py.planning.model.hours import MINUTES_IN_DAY, Hours, Shift
from copsolver_py.planning.model.items import Extruder
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Operation
from copsolver_py.planning.rules.machines import MachineFloor
from copsolver_py.planning.rules.past import split_past, with_loaded, with_machines_loaded
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import build_timetable, pauses_within


class _SplitBatch(NamedTuple):
    """A batch that has begun: the part that has run, and the part that goes on, if any."""

    done: Batch
    rest: Batch | None


def split_at_moment(
    plant: Plant, batches: Sequence[Batch], begins: Mapping[int | None, str], moment: datetime
) -> tuple[list[Batch], list[Batch]]:
    """Split a plan's batches at `moment` into work that is done and work that is left.

    Return all the batches, with the done parts dated as past, and then those parts alone.

    Args:
        plant: Has the time before the moment as stops.
        begins: By row, when each batch was to begin. The plan may itself have begun in mid-shift.
    """
    foreign = {violation.index for violation in find_malformed_batches(plant, batches)}
    known = [batch for index, batch in enumerate(batches) if index not in foreign]
    floor = ShopFloor(_plant_as_planned(plant, batches, begins, moment))
    begun: dict[int | None, _SplitBatch] = {}
    for (extruder, day), work in groupby(
        build_timetable(floor, known), lambda b: (b.extruder, b.day)
    ):
        opens = opening_moment(plant, day, floor.shifts[extruder][day - 1].opens)
        begun.update(_split_begun_batches(floor, list(work), (moment - opens) // MINUTE))

    remaining = []
    for batch in batches:
        rest = begun[batch.row].rest if batch.row in begun else batch
        if rest is not None:
            remaining.append(rest)
    past = [split.done for split in begun.values()]
    return [*remaining, *past], past


def _plant_as_planned(
    plant: Plant, batches: Sequence[Batch], begins: Mapping[int | None, str], moment: datetime
) -> Plant:
    """Return the plant as it was when a stored plan began, so that its batches get their old times.

    Each extruder is loaded with its last past batch. The stops that block the time before `moment`
    are replaced by stops that last until the extruder's first batch. `begins` has each batch's
    planned start, by its row.
    """
    hours = Hours(plant)

    def first_start(extruder: Extruder | Machine, day: int) -> datetime | None:
        """Return when the extruder's first batch of that day was to begin, if the plan says."""
        shift = hours.shift(extruder, day)
        opens = opening_moment(plant, day, shift.opens)
        starts = []
        for batch in batches:
            if batch.extruder != extruder.name or batch.day != day:
                continue
            text = begins.get(batch.row, "")
            with suppress(ValueError, TypeError, OverflowError):
                if text.isdigit():
                    start = opens + int(text) * MINUTE
                else:
                    start = datetime.fromisoformat(text)
                # A row that was moved here keeps the time of its old day.
                if 0 <= (start - opens) // MINUTE < shift.length:
                    starts.append(start)
        return min(starts, default=None)

    until_moment = stops_for_time_gone(plant, moment)
    stops = [stop for stop in plant.stops if stop not in until_moment]
    stops += stops_until(plant, first_start)
    past, _ = split_past(plant, batches)
    with_past = {batch.extruder for batch in past}
    extruders = tuple(
        replace(extruder, loaded=()) if extruder.name in with_past else extruder
        for extruder in plant.extruders
    )
    return with_loaded(replace(plant, extruders=extruders, stops=tuple(stops)), past)


def _split_begun_batches(
    floor: ShopFloor, work: Sequence[Batch], now: int
) -> Iterator[tuple[int | None, _SplitBatch]]:
    """Yield the row and the two parts of each batch that has begun by minute `now`.

    Args:
        work: One extruder's timed batches of one day.
        now: The minutes since the extruder opened on that day.
    """
    extruder = floor.extruders[work[0].extruder]
    shift = floor.shifts[extruder.name][work[0].day - 1]
    shortest = extruder.shortest_batch
    has_overtime = (work[-1].end or 0) > shift.usual.length
    available = shift.minutes if has_overtime else shift.usual.minutes
    for index, batch in enumerate(work):
        assert batch.end is not None
        if batch.start >= min(now, shift.length):
            return
        paused = sum(
            max(pause.end - max(pause.start, now), 0) for pause in pauses_within(shift, batch)
        )
        left = min(max(batch.end - now - paused, 0), batch.minutes)
        untimed = replace(batch, start=0, end=None, setup=None, metres=None)
        done = replace(
            untimed, day=0, date=floor.plant.date_of(0), locked=False, minutes=batch.minutes - left
        )
        # What goes on must still be a batch by the rules, in the time that the others leave it.
        setup = floor.setup(extruder, batch.products, batch.products).minutes
        later_work = sum((other.setup or 0) + other.minutes for other in work[index + 1 :])
        room = max(available - shift.to_working_minutes(now) - later_work, left) - setup
        minutes = min(max(left, shortest), room) if left else 0
        rest = replace(untimed, minutes=minutes) if minutes >= shortest else None
        yield batch.row, _SplitBatch(done, rest)


def split_operations_at_moment(
    plant: Plant, operations: Sequence[Operation], moment: datetime
) -> list[Operation]:
    """Split a plan's operations at `moment`, and return them with the done parts dated as past.

    An operation that is under way becomes two: what has run, and its remaining minutes and
    quantity. `plant` must already have stops that block the time before `moment`.
    """
    foreign = {violation.index for violation in find_malformed_operations(plant, operations)}
    result = [one for index, one in enumerate(operations) if index in foreign]
    known = [one for index, one in enumerate(operations) if index not in foreign]
    floor = _machines_as_planned(plant, operations, moment)
    for (name, day), work in groupby(floor.build_timetable(known), lambda o: (o.machine, o.day)):
        shift = floor.shifts[name][day - 1]
        now = (moment - opening_moment(plant, day, shift.opens)) // MINUTE
        result += _split_machine_day(plant, shift, list(work), now)
    return result


def _machines_as_planned(
    plant: Plant, operations: Sequence[Operation], moment: datetime
) -> MachineFloor:
    """Return the machines as they were when a stored plan began, to time its operations again.

    Each is loaded with the product of its last past operation, and the stops that block the time
    before `moment` are removed.
    """
    until_moment = stops_for_time_gone(plant, moment)
    stops = tuple(stop for stop in plant.stops if stop not in until_moment)
    past, _ = split_past(plant, operations)
    with_past = {operation.machine for operation in past}
    machines = tuple(replace(m, loaded=None) if m.name in with_past else m for m in plant.machines)
    plant = with_machines_loaded(replace(plant, machines=machines, stops=stops), past)
    return MachineFloor(plant, Hours(plant))


def _split_machine_day(
    plant: Plant, shift: Shift, work: Sequence[Operation], now: int
) -> Iterator[Operation]:
    """Yield one machine's operations of one day, split into done parts and remaining parts.

    `now` is the time of the split, in minutes after `shift` opens. Done parts are dated day 0. A
    set-up that has begun counts as done, but the running still waits for its planned time, since
    its film may not be ready sooner.
    """
    worked = shift.to_working_minutes(min(now, shift.length))
    free = 0  # In working minutes. A stop that was entered since delays the work that follows it.
    for operation in work:
        untimed = replace(operation, step=None, setup=None, end=None)
        planned = shift.to_working_minutes(operation.start)
        if planned >= worked:
            yield untimed
            continue
        begins = max(planned, free)
        runs = begins + (operation.setup or 0)
        free = runs + operation.minutes
        if begins >= worked:
            yield replace(untimed, start=shift.to_clock_minutes(begins, resuming=True))
            continue
        ran = min(max(worked - runs, 0), operation.minutes)
        grams = operation.quantity * ran / operation.minutes
        # The past is dated day 0. Counted from there, its start puts it after yesterday's work.
        start = operation.day * MINUTES_IN_DAY + operation.start
        past = replace(untimed, day=0, date=plant.date_of(0), start=start, locked=False)
        yield replace(past, minutes=ran, quantity=grams)
        if left := operation.minutes - ran:
            resumes = shift.to_clock_minutes(runs + ran, resuming=True)
            yield replace(untimed, start=resumes, minutes=left, quantity=operation.quantity - grams)
