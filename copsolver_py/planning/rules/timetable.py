"""Give batches their times, with idle time where it interrupts no run, and find the restarts."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from copsolver_py.planning.model.hours import MINUTES_IN_DAY, Pause, Shift
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.rules.changeovers import Setup
from copsolver_py.planning.rules.shop_floor import ShopFloor


class PossibleRestart(NamedTuple):
    """A batch that continues a run, and before which the extruder may have to stop and start."""

    place: int  # In the list of batches.
    unless_full: int | None  # A day that avoids the restart if it is full; None if none does.


def build_timetable(floor: ShopFloor, batches: Iterable[Batch]) -> list[Batch]:
    """Return the batches with their start, end, set-up minutes, metres and date filled in.

    They are sorted by day and extruder. Within an extruder's day, they run in the order given.
    """
    numbers = floor.extruder_numbers
    ordered = sorted(batches, key=lambda batch: (batch.day, numbers[batch.extruder]))
    work = defaultdict(list)
    for batch, setup in zip(ordered, floor.setups(ordered), strict=True):
        work[batch.extruder, batch.day].append((batch, setup))
    timed = []
    for (name, day), today in work.items():
        extruder = floor.extruders[name]
        shift = floor.shifts[name][day - 1]
        idle_at, idle = 0, 0
        if tomorrow := work.get((name, day + 1)):
            _, next_setup = tomorrow[0]
            if next_setup.is_kept:
                idle_at, idle = _place_idle_time(shift.usual, today)
        busy = 0
        for batch, setup in today:
            start = shift.to_clock_minutes(busy + idle if busy >= idle_at else busy, resuming=True)
            busy += setup.minutes + batch.minutes
            end = shift.to_clock_minutes(busy + idle if busy > idle_at else busy)
            speed = floor.speed(extruder, floor.products[batch.products[0]])
            timed.append(
                replace(
                    batch,
                    start=start,
                    end=max(end, start),
                    setup=setup.minutes,
                    metres=round(speed * batch.minutes, 6),
                    date=floor.plant.date_of(day),
                )
            )
    return timed


def _place_idle_time(shift: Shift, today: Sequence[tuple[Batch, Setup]]) -> tuple[int, int]:
    """Choose where a day's idle time goes, so that its last run can go on through the night.

    Returns the minutes of work before the idle time, and the idle minutes. The idle time goes
    before the last set-up, or else after the last stop. If it stays at the day's end, both are 0.
    """
    idle_at = shift.to_working_minutes(shift.stops[-1].start) if shift.stops else None
    busy = 0
    for batch, setup in today:
        if not setup.is_kept:
            idle_at = busy
        busy += setup.minutes + batch.minutes
    closes_at_night = shift.to_clock_minutes(shift.minutes) < MINUTES_IN_DAY
    if idle_at is None or closes_at_night:
        return 0, 0
    return idle_at, max(shift.minutes - busy, 0)


def pauses_within(shift: Shift, batch: Batch) -> list[Pause]:
    """List the stops that fall within a timed batch. The last is lengthened by any idle time."""
    assert batch.end is not None
    assert batch.setup is not None
    within = [stop for stop in shift.stops if batch.start < stop.start < batch.end]
    idle = (
        shift.to_working_minutes(batch.end)
        - shift.to_working_minutes(batch.start)
        - batch.setup
        - batch.minutes
    )
    if within:
        within[-1] = within[-1]._replace(end=within[-1].end + idle)
    return within


def find_possible_restarts(
    floor: ShopFloor, batches: Sequence[Batch], setups: Sequence[Setup]
) -> Iterator[PossibleRestart]:
    """Find the batches before which an extruder may have to stop in mid-run and restart.

    The batches' lengths are not looked at.

    An extruder's batches must be in the order in which they run.
    """
    last_day, setup_day = Counter[str](), Counter[str]()  # What is loaded ran on day 0.
    for place, (batch, setup) in enumerate(zip(batches, setups, strict=True)):
        name = batch.extruder
        day_before = last_day[name]
        between = floor.shifts[name][max(day_before - 1, 0) : batch.day - 1]
        if not setup.is_kept:
            setup_day[name] = batch.day
        elif between and all(shift.is_unbroken for shift in between):
            if batch.day > day_before + 1:
                yield PossibleRestart(place, None)
            elif setup_day[name] < day_before:
                yield PossibleRestart(place, day_before)
        last_day[name] = batch.day


def find_restarts(floor: ShopFloor, batches: Sequence[Batch], setups: Sequence[Setup]) -> list[int]:
    """Return the places of the batches before which an extruder stops in mid-run."""
    busy = Counter[tuple[str, int]]()
    for batch in batches:
        busy[batch.extruder, batch.day] += batch.minutes
    places = []
    for place, day in find_possible_restarts(floor, batches, setups):
        name = batches[place].extruder
        if day is None or busy[name, day] < floor.shifts[name][day - 1].minutes:
            places.append(place)
    return places


def restart_cost(floor: ShopFloor, batches: Sequence[Batch], setups: Sequence[Setup]) -> float:
    """Return the total cost of the restarts among these batches."""
    names = (batches[place].extruder for place in find_restarts(floor, batches, setups))
    return float(sum(floor.extruders[name].restart_cost for name in names))


def restore_lanes_and_locks(
    batches: Sequence[Batch], previous: Sequence[Batch]
) -> tuple[Batch, ...]:
    """Give each batch that the previous plan had too its order of lanes and its lock from there."""

    def key(batch: Batch) -> tuple[object, ...]:
        return batch.extruder, batch.day, *sorted(batch.products)

    lanes = {key(batch): batch.products for batch in previous}
    locks = Counter((key(batch), batch.minutes) for batch in previous if batch.locked)
    result = []
    for batch in batches:
        locked = locks[key(batch), batch.minutes] > 0
        locks[key(batch), batch.minutes] -= 1
        result.append(replace(batch, products=lanes.get(key(batch), batch.products), locked=locked))
    return tuple(result)
