"""Entries of `calendar` and `changeovers` that a later, more general one cancels."""

from collections.abc import Iterator
from datetime import date
from itertools import product
from typing import NamedTuple

from copsolver_py.planning.model.items import CalendarDay
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.schema.checks import WEEKDAYS, canonical


class Override(NamedTuple):
    """`extruder` is named if the entry still counts for the others."""

    key: str
    place: int
    later: int
    extruder: str | None = None


def find(plant: Plant) -> Iterator[Override]:
    """A general entry followed by an exception to it is as it should be, and is not among them."""
    yield from sorted(_in_calendar(plant), key=lambda found: found.place)
    last: dict[tuple[object, ...], int] = {}
    found = []
    for place, entry in reversed(list(enumerate(plant.changeovers))):
        ends = (canonical(v) if isinstance(v, str) else v for v in (entry.from_, entry.to))
        own = (*ends, entry.extruder)
        covering = product([entry.of], *({value, None} for value in own))
        later = max((last[key] for key in covering if key in last), default=place)
        last_one = plant.changeovers[later]
        if (last_one.minutes, last_one.cost) != (entry.minutes, entry.cost):
            found.append(Override("changeovers", place, later))
        last.setdefault((entry.of, *own), place)
    yield from reversed(found)


def _in_calendar(plant: Plant) -> Iterator[Override]:
    entries, names = plant.calendar, [extruder.name for extruder in plant.extruders]
    last: dict[tuple[object, str], int] = {}
    for place, entry in reversed(list(enumerate(entries))):
        days, cancelled = _days(plant, entry), {}
        for name in (own := [entry.extruder] if entry.extruder else names):
            later = max((last[day, name] for day in days if (day, name) in last), default=place)
            is_exception = _days(plant, entries[later]) == days and (
                entries[later].extruder and not entry.extruder and names[1:]
            )
            if not is_exception and _hours(entries[later]) != _hours(entry):
                cancelled[name] = later
            last.setdefault((days[0], name), place)
        if cancelled and not (isinstance(days[0], int) and days[0] < 1):
            name, later = next(iter(cancelled.items()))
            yield Override("calendar", place, later, name if len(cancelled) < len(own) else None)


def _days(plant: Plant, entry: CalendarDay) -> list[object]:
    """Its own weekday; or its day's number, and then the weekday that covers that."""
    if isinstance(entry.day, str):
        return [entry.day]
    when: date | None = plant.date_of(day := plant.day_of(entry.day))
    return [day, WEEKDAYS[when.weekday()]] if when else [day]


def _hours(entry: CalendarDay) -> tuple[object, ...]:
    return entry.minutes, entry.minutes and entry.opens
