"""Batches by the clock, with idle time where it interrupts no run; and the restarts that remain."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from copsolver_py.planning.model.hours import DAY, Pause, Shift
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.rules.shop_floor import Setup, ShopFloor


class Break(NamedTuple):
    """The batch in this place is a restart; if a day is named, unless that day is full."""

    place: int
    unless_full: int | None


def timetable(floor: ShopFloor, batches: Iterable[Batch]) -> list[Batch]:
    """By day and extruder, in the order given, with all that follows from that."""
    places = {name: place for place, name in enumerate(floor.extruders)}
    ordered = sorted(batches, key=lambda batch: (batch.day, places[batch.extruder]))
    work = defaultdict(list)
    for batch, setup in zip(ordered, floor.setups(ordered), strict=True):
        work[batch.extruder, batch.day].append((batch, setup))
    timed = []
    for (name, day), today in work.items():
        extruder, shift = floor.extruders[name], floor.shifts[name][day - 1]
        goes_on = any(setup.is_kept for _, setup in work.get((name, day + 1), [])[:1])
        at, idle = _idle_time(shift, today) if goes_on else (0, 0)
        busy = 0
        for batch, setup in today:
            start = shift.clock(busy + idle * (busy >= at), resuming=True)
            busy += setup.minutes + batch.minutes
            speed = floor.speed(extruder, floor.products[batch.products[0]])
            timed.append(
                replace(
                    batch,
                    start=start,
                    end=max(shift.clock(busy + idle * (busy > at)), start),
                    setup=setup.minutes,
                    metres=round(speed * batch.minutes, 6),
                    date=floor.plant.date_of(day),
                )
            )
    return timed


def _idle_time(shift: Shift, today: Sequence[tuple[Batch, Setup]]) -> tuple[int, int]:
    """For a day whose last run goes on the next: after how many minutes of work, and how long.

    Before the last set-up, or else after the last stop. Otherwise it stays at the day's end.
    """
    busy, before_setup = 0, None
    for batch, setup in today:
        before_setup = before_setup if setup.is_kept else busy
        busy += setup.minutes + batch.minutes
    after_stop = shift.worked(shift.stops[-1].start) if shift.stops else None
    at = after_stop if before_setup is None else before_setup
    runs_to_the_end = shift.clock(shift.minutes) >= DAY
    return (at, max(shift.minutes - busy, 0)) if at is not None and runs_to_the_end else (0, 0)


def pauses(shift: Shift, batch: Batch) -> list[Pause]:
    """The stops within a batch that has been timed. The last takes in any idle time."""
    assert batch.end is not None
    assert batch.setup is not None
    within = [stop for stop in shift.stops if batch.start < stop.start < batch.end]
    idle = shift.worked(batch.end) - shift.worked(batch.start) - batch.setup - batch.minutes
    return [*within[:-1], *(stop._replace(end=stop.end + idle) for stop in within[-1:])]


def breaks(floor: ShopFloor, batches: Sequence[Batch], setups: Sequence[Setup]) -> Iterator[Break]:
    """Whatever their lengths. An extruder's batches must be in the order in which they run."""
    last_day, setup_day = Counter[str](), Counter[str]()  # What is loaded ran on day 0.
    for place, (batch, setup) in enumerate(zip(batches, setups, strict=True)):
        name, before = batch.extruder, last_day[batch.extruder]
        between = floor.shifts[name][max(before - 1, 0) : batch.day - 1]
        if not setup.is_kept:
            setup_day[name] = batch.day
        elif between and all(shift.is_unbroken for shift in between):
            if batch.day > before + 1:
                yield Break(place, None)
            elif setup_day[name] < before:
                yield Break(place, before)
        last_day[name] = batch.day


def restarts(floor: ShopFloor, batches: Sequence[Batch], setups: Sequence[Setup]) -> list[int]:
    """The places of the batches that are restarts."""
    run = Counter[tuple[str, int]]()
    for batch in batches:
        run[batch.extruder, batch.day] += batch.minutes
    return [
        place
        for place, day in breaks(floor, batches, setups)
        for name in [batches[place].extruder]
        if day is None or run[name, day] < floor.shifts[name][day - 1].minutes
    ]


def restart_cost(floor: ShopFloor, batches: Sequence[Batch], setups: Sequence[Setup]) -> float:
    names = (batches[place].extruder for place in restarts(floor, batches, setups))
    return float(sum(floor.extruders[name].restart_cost for name in names))
