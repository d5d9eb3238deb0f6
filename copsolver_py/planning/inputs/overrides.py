"""Find the entries of `calendar`, `overtime` and `changeovers` that a later one cancels."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import product
from typing import NamedTuple

from copsolver_py.planning.model.items import CalendarDay
from copsolver_py.planning.model.overtime import Overtime
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.schema.checks import WEEKDAYS, canonical


class Override(NamedTuple):
    """An entry of one of those lists that has no effect, since a later entry overrides it.

    `key` names the plant's list, and `place` and `later` are the two entries' indices in it.
    `station` names an extruder or machine if the entry is overridden there but counts for others.
    """

    key: str
    place: int
    later: int
    station: str | None = None


def find_overrides(plant: Plant) -> Iterator[Override]:
    """Yield each entry of `calendar`, `overtime` and then `changeovers` that a later entry cancels.

    A general entry followed by an exception to it is as it should be, and is not yielded.
    """
    for role in ("calendar", "overtime"):
        yield from sorted(_find_among_days(plant, role), key=lambda found: found.place)
    last: dict[tuple[object, ...], int] = {}
    steps = {machine.name: machine.step for machine in plant.machines}
    found = []
    for place, entry in reversed(list(enumerate(plant.changeovers))):
        ends = (canonical(v) if isinstance(v, str) else v for v in (entry.from_, entry.to))
        before, after = ends
        name = entry.extruder or entry.machine
        # An entry that names nothing is for the extruders only.
        names = {name, steps.get(entry.machine, name) if entry.machine else None}
        covering = product([entry.of], {before, None}, {after, None}, names)
        later = max((last[key] for key in covering if key in last), default=place)
        last_one = plant.changeovers[later]
        if (last_one.minutes, last_one.cost) != (entry.minutes, entry.cost):
            found.append(Override("changeovers", place, later))
        last.setdefault((entry.of, before, after, name), place)
    yield from reversed(found)


def _find_among_days(plant: Plant, role: str) -> Iterator[Override]:
    """Yield each entry of `calendar` or `overtime` that a later one cancels, the last first."""
    entries: Sequence[CalendarDay | Overtime] = getattr(plant, role)
    stations = _stations_by_name(plant)
    scopes = [stations[entry.extruder or entry.machine] for entry in entries]
    last: dict[tuple[object, str], int] = {}
    for place, entry in reversed(list(enumerate(entries))):
        days = _covering_days(plant, entry)
        own = scopes[place]
        cancelled = {}
        for name in own:
            later = max((last[day, name] for day in days if (day, name) in last), default=place)
            is_exception = _covering_days(plant, entries[later]) == days and len(
                scopes[later]
            ) < len(own)
            if not is_exception and _hours(entries[later]) != _hours(entry):
                cancelled[name] = later
            last.setdefault((days[0], name), place)
        if cancelled and not (isinstance(days[0], int) and days[0] < 1):
            name, later = next(iter(cancelled.items()))
            yield Override(role, place, later, name if len(cancelled) < len(own) else None)


def _stations_by_name(plant: Plant) -> dict[str | None, list[str]]:
    """Map each name that a calendar entry may give to the extruders and machines it covers.

    A name is an extruder's, a machine's or a step's. None covers them all.
    """
    stations = defaultdict[str | None, list[str]](list)
    for extruder in plant.extruders:
        for name in (None, extruder.name):
            stations[name].append(extruder.name)
    for machine in plant.machines:
        for name in (None, machine.step, machine.name):
            stations[name].append(machine.name)
    return stations


def _covering_days(plant: Plant, entry: CalendarDay | Overtime) -> list[object]:
    """Return the days for which another entry of its list would override `entry`.

    For an entry on a weekday, that is the weekday. For an entry on one day, it is that day's number
    and then, if the plant has dates, its weekday.
    """
    if isinstance(entry.day, str):
        return [entry.day]
    day = plant.day_of(entry.day)
    when: date | None = plant.date_of(day)
    return [day, WEEKDAYS[when.weekday()]] if when else [day]


def _hours(entry: CalendarDay | Overtime) -> tuple[object, ...]:
    """Return an entry's minutes and, unless those are 0, its opening time or its price."""
    terms = entry.cost_per_minute if isinstance(entry, Overtime) else entry.opens
    return entry.minutes, entry.minutes and terms
