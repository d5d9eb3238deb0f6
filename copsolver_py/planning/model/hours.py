"""When the extruders work: their days, the stops in them, and the plant's working days."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, time, timedelta
from functools import cached_property
from itertools import count, islice
from typing import NamedTuple

from copsolver_py.errors import InputError
from copsolver_py.limits import MAX_PLANT_DAYS
from copsolver_py.planning.model.items import CalendarDay, Extruder, Product, Stop
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.overtime import Overtime
from copsolver_py.planning.model.schema.checks import WEEKDAYS

MINUTES_IN_DAY = 24 * 60
"""The minutes in a day."""


class Pause(NamedTuple):
    """A stop within an extruder's day, timed in minutes by the clock after the extruder opens."""

    start: int
    end: int
    note: str = ""

    def shifted_by(self, minutes: int) -> "Pause":
        """Return this pause moved later by `minutes`."""
        return Pause(minutes + self.start, minutes + self.end, self.note)


class Shift(NamedTuple):
    """One extruder's or machine's hours on one day, with all the overtime that may be bought.

    Attributes:
        minutes: The working minutes, which are `length` less the stops.
        length: The minutes for which it can be open.
        overtime_length: The last so many minutes of `length` are overtime.
        overtime_cost: What a working minute of that costs.
    """

    minutes: int
    opens: time
    length: int
    stops: tuple[Pause, ...] = ()
    overtime_length: int = 0
    overtime_cost: float = 0.0

    @property
    def usual(self) -> "Shift":
        """The same day without its overtime."""
        if not self.overtime_length:
            return self
        length = self.length - self.overtime_length
        stops = (s._replace(end=min(s.end, length)) for s in self.stops if s.start < length)
        return Shift(self.to_working_minutes(length), self.opens, length, tuple(stops))

    @property
    def overtime(self) -> int:
        """How many of the working minutes are overtime."""
        return self.minutes - self.usual.minutes

    @property
    def is_unbroken(self) -> bool:
        """Whether the usual hours go round the clock, so that nothing forces a stop that day."""
        return self.usual.minutes >= MINUTES_IN_DAY

    def to_clock_minutes(self, worked: int, *, resuming: bool = False) -> int:
        """Convert `worked` working minutes into minutes by the clock after opening.

        If a stop begins at just that moment, `resuming` gives the stop's end instead of its start.
        """
        for stop in self.stops:
            if stop.start < (worked + 1 if resuming else worked):
                worked += stop.end - stop.start
        return worked

    def to_working_minutes(self, clock: int) -> int:
        """Return the working minutes within the first `clock` minutes after opening."""
        return clock - sum(max(min(stop.end, clock) - stop.start, 0) for stop in self.stops)


class Horizon:
    """The base class of `Plant` with its calendar data, which converts days and dates."""

    days: int
    start: date | None
    extruders: tuple[Extruder, ...]
    machines: tuple[Machine, ...]
    products: tuple[Product, ...]
    calendar: tuple[CalendarDay, ...]
    stops: tuple[Stop, ...]
    overtime: tuple[Overtime, ...]
    shipping_days: tuple[str, ...] | None

    def date_of(self, day: int) -> date | None:
        """Return the date of a day's number, or None if the plant has no `start`."""
        return self.start and self.start + timedelta(day - 1)

    def day_of(self, when: date | int) -> int:
        """Return the day's number of a date, which may lie outside the plant's days.

        A number is returned as it is.
        """
        if isinstance(when, int):
            return when
        if self.start is None:
            raise InputError(f"plant: it has no start, so the date {when} is none of its days")
        return (when - self.start).days + 1


class Hours:
    """A plant's calendar, which gives each extruder's shifts and counts working days."""

    def __init__(self, plant: Horizon) -> None:
        self._plant = plant
        self._places: defaultdict[tuple[object, ...], list[int]] = defaultdict(list)
        lists: list[Sequence[CalendarDay | Stop | Overtime]]
        lists = [plant.calendar, plant.stops, plant.overtime]
        for entries in lists:
            for place, entry in enumerate(entries):
                day = entry.day if isinstance(entry.day, str) else plant.day_of(entry.day)
                self._places[type(entry), day, entry.extruder or entry.machine].append(place)

    def shift(self, extruder: Extruder | Machine, day: int) -> Shift:
        """Return an extruder's or a machine's hours on a day, with overlapping stops joined.

        After the plant's last day, the calendar and the extruder's last minutes go on.
        """
        length, opens = extruder.minutes[min(day, self._plant.days) - 1], extruder.opens
        if places := self._matching_places(CalendarDay, extruder, day):
            entry = self._plant.calendar[places[-1]]
            length = entry.minutes
            if entry.opens is not None:
                opens = entry.opens
        overtime, cost = 0, 0.0
        if self._plant.overtime and (places := self._matching_places(Overtime, extruder, day)):
            offer = self._plant.overtime[places[-1]]
            overtime = min(offer.minutes, max(MINUTES_IN_DAY - length, 0))
            length, cost = length + overtime, float(offer.cost_per_minute)
        stops = (self._plant.stops[place] for place in self._matching_places(Stop, extruder, day))
        joined: list[Pause] = []
        for start, end, note in sorted(pause_of(stop, opens) for stop in stops):
            if joined and start <= joined[-1].end:
                start, until, other = joined.pop()
                end = max(end, until)
                note = other if note in other else "; ".join(filter(None, (other, note)))
            if start < min(end, length):
                joined.append(Pause(start, min(end, length), note))
        stopped = sum(pause.end - pause.start for pause in joined)
        return Shift(length - stopped, opens, length, tuple(joined), overtime, cost)

    def stops_with_shifts(self) -> list[tuple[int, Extruder | Machine, Shift]]:
        """List the shifts that each of the plant's stops applies to.

        Each entry has the stop's index in `plant.stops`, an extruder or machine that the stop is
        for, and its shift on one day. Only days of the plan on which it opens are listed.
        """
        stations: list[Extruder | Machine] = [*self._plant.extruders, *self._plant.machines]
        return [
            (place, station, shift)
            for station in stations
            for day in range(1, self._plant.days + 1)
            if (places := self._matching_places(Stop, station, day))
            if (shift := self.shift(station, day)).length
            for place in places
        ]

    def find_stops_across_opening(self) -> dict[int, tuple[Extruder | Machine, time]]:
        """Find the stops that begin before an extruder or a machine opens, and end after it.

        The result maps each one's place in `plant.stops` to what opens then, and at what time.
        """
        return {
            place: (station, shift.opens)
            for place, station, shift in self.stops_with_shifts()
            if (pause := pause_of(self._plant.stops[place], shift.opens)).end < pause.start
        }

    def find_overtime_past_the_day(self) -> dict[int, tuple[Extruder | Machine, int]]:
        """Find the rows of overtime that have no room before the day's end, wherever they count.

        The result maps each one's place in `plant.overtime` to the extruder or machine that has
        most room for it, and to the minutes for which that is usually open.
        """
        plant = self._plant
        stations: list[Extruder | Machine] = [*plant.extruders, *plant.machines]
        roomiest: dict[int, tuple[Extruder | Machine, int]] = {}
        for station in stations:
            # A week at least, so that a weekday's row is judged by an ordinary day too.
            for day in range(1, max(plant.days, len(WEEKDAYS)) + 1):
                for place in self._matching_places(Overtime, station, day)[-1:]:
                    usual = self.shift(station, day).usual.length
                    if place not in roomiest or usual < roomiest[place][1]:
                        roomiest[place] = station, usual
        return {
            place: (station, usual)
            for place, (station, usual) in roomiest.items()
            if plant.overtime[place].minutes > max(MINUTES_IN_DAY - usual, 0)
        }

    def add_working_days(self, day: int, working_days: int) -> int | None:
        """Return the day on which `working_days` working days have followed `day`, or None.

        None means that too few working days follow. With no working days to wait, the result is the
        first day from `day` on when goods may ship.
        """
        if not working_days:
            return self.add_working_days(day - 1, 1) if self._plant.shipping_days else day
        place = bisect_right(self._working_days, day) + working_days - 1
        return self._working_days[place] if place < len(self._working_days) else None

    def film_due(self, day: int, working_days: int) -> int:
        """Return the latest day for film that needs `working_days` of finishing to ship by `day`.

        The result is day 1 at the earliest, and is exact only up to the plan's last day.
        """
        if not working_days:
            return max(self.ship_by(day), 1)
        place = bisect_right(self._working_days, day) - working_days
        return max(self._working_days[place] - 1, 1) if place >= 0 else 1

    def ship_by(self, day: int) -> int:
        """Return the last day up to `day` on which goods may ship.

        The result is exact only for goods whose film is due within the plan.
        """
        if not self._plant.shipping_days:
            return day
        if place := bisect_right(self._working_days, day):
            return self._working_days[place - 1]
        return next(filter(self._is_shipping_weekday, count(min(day, 0), -1)))

    def film_due_beyond_horizon(self, day: int, working_days: int) -> int:
        """Return the latest day for film that needs `working_days` of finishing to ship by `day`.

        Unlike `film_due`, this is exact after the plan's last day too, though slower there.
        """
        if (near := self.film_due(day, working_days)) <= self._plant.days:
            return near
        if not (working_days or self._plant.shipping_days):
            return day
        earlier = filter(self._is_working, range(day, 0, -1))
        if not working_days:
            return next(earlier)
        return next(islice(earlier, working_days - 1, None)) - 1

    def _is_working(self, day: int) -> bool:
        """Return whether `shipping_days` allow the day, and some extruder works on it."""
        shifts = (self.shift(extruder, day) for extruder in self._plant.extruders)
        return self._is_shipping_weekday(day) and any(shift.usual.minutes for shift in shifts)

    def _is_shipping_weekday(self, day: int) -> bool:
        """Return whether the day's weekday is in `shipping_days`; true if the plant gives none."""
        start, weekdays = self._plant.start, self._plant.shipping_days
        if not weekdays:
            return True
        if start is None:
            raise InputError("plant: it has shipping_days, so it needs a start: the date of day 1")
        return WEEKDAYS[(start.weekday() + day - 1) % len(WEEKDAYS)] in weekdays

    @cached_property
    def _working_days(self) -> list[int]:
        """The plan's working days, and enough later ones for any product's `lead_days`."""
        plant = self._plant
        lead = max(product.lead_days for product in plant.products)
        works = self._is_working
        later = range(plant.days + 1, plant.days + len(WEEKDAYS) * (lead + 1) + MAX_PLANT_DAYS)
        return [*filter(works, range(1, plant.days + 1)), *islice(filter(works, later), lead + 1)]

    def _matching_places(self, kind: type, extruder: Extruder | Machine, day: int) -> list[int]:
        """Return the places of the calendar entries, or stops, that apply to an extruder's day.

        `kind` is `CalendarDay`, `Stop` or `Overtime`.
        """
        date = self._plant.date_of(day)
        days = (day, WEEKDAYS[date.weekday()]) if date else (day,)
        names = [None, extruder.name]
        if isinstance(extruder, Machine):
            names.append(extruder.step)
        keys = ((kind, when, name) for when in days for name in names)
        return sorted(place for key in keys for place in self._places.get(key, ()))


def minute_of(clock: time) -> int:
    """Return a clock time as minutes after midnight."""
    return 60 * clock.hour + clock.minute


def pause_of(stop: Stop, opens: time) -> Pause:
    """Return a stop's times as minutes after an extruder opens at `opens`."""
    start, end = (
        (minute_of(clock) - minute_of(opens)) % MINUTES_IN_DAY for clock in (stop.from_, stop.to)
    )
    return Pause(start, end or MINUTES_IN_DAY, stop.note or "")
