"""When the extruders work: their days, the stops in them, and the plant's working days."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from itertools import count, islice
from typing import NamedTuple
from zoneinfo import ZoneInfo

from copsolver_py.errors import InputError
from copsolver_py.limits import MAX_PLANT_DAYS
from copsolver_py.planning.model.items import CalendarDay, Extruder, Product, Stop, TimeGone
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.overtime import Overtime
from copsolver_py.planning.model.schema.checks import WEEKDAYS

MINUTES_IN_DAY = 24 * 60
"""The minutes in a day."""

CLOCKS_FORWARD = "Clocks go forward"
"""The note of the pause that stands for the time which the clocks skip. Reports translate it."""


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
    timezone: str | None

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
        self._days_since: dict[int, int] = {}
        self._long_stops = [stop for stop in plant.stops if stop.end_day is not None]
        self._long_stops_by_day: dict[int, list[tuple[Stop, Pause]]] = {}
        lists: dict[type, Sequence[CalendarDay | Stop | Overtime]]
        lists = {CalendarDay: plant.calendar, Stop: plant.stops, Overtime: plant.overtime}
        for kind, entries in lists.items():
            for place, entry in enumerate(entries):
                if not isinstance(entry, Stop) or entry.end_day is None:
                    day = entry.day if isinstance(entry.day, str) else plant.day_of(entry.day)
                    self._places[kind, day, entry.extruder or entry.machine].append(place)

    def shift(self, extruder: Extruder | Machine, day: int) -> Shift:
        """Return an extruder's or a machine's hours on a day, with overlapping stops joined.

        After the plant's last day, the calendar and the extruder's last minutes go on. Time that
        the clocks skip is a stop, so that all times are those which the clock shows.
        """
        shift = self._open_hours(extruder, day)
        pauses = [pause for _, pause in self.list_stops(extruder, day, shift.opens)]
        if (zone := self._plant.timezone) and (today := self._plant.date_of(day)):
            pauses += _find_skipped_time(zone, datetime.combine(today, shift.opens), shift.length)
        return _add_pauses(shift, pauses)

    def list_stops(
        self, station: Extruder | Machine, day: int, opens: time
    ) -> list[tuple[Stop, Pause]]:
        """List the stops of an extruder's or a machine's day, with their times after it `opens`."""
        stops = (self._plant.stops[place] for place in self._matching_places(Stop, station, day))
        found = [(stop, pause_of(stop, opens)) for stop in stops]
        for stop, pause in self._list_long_stops(day):
            start, end, note = pause.shifted_by(-minute_of(opens))
            if end > 0 and (stop.extruder or stop.machine) in _names_for(station):
                found.append((stop, Pause(max(start, 0), end, note)))
        return found

    def _list_long_stops(self, day: int) -> list[tuple[Stop, Pause]]:
        """List the stops with an `end_day` that may reach into a day, timed from its midnight."""
        if day not in self._long_stops_by_day:
            found = self._long_stops_by_day[day] = []
            for stop in self._long_stops:
                assert stop.end_day is not None
                assert not isinstance(stop.day, str)
                first, last = (self._plant.day_of(when) - day for when in (stop.day, stop.end_day))
                if first <= 1 and last >= 0:  # A working day may go on past midnight.
                    start = first * MINUTES_IN_DAY + minute_of(stop.from_)
                    end = last * MINUTES_IN_DAY + minute_of(stop.to)
                    found.append((stop, Pause(start, end, stop.note or "")))
        return self._long_stops_by_day[day]

    def _open_hours(self, extruder: Extruder | Machine, day: int) -> Shift:
        """Return an extruder's or a machine's hours on a day, as if it had no stops."""
        length, opens = extruder.minutes[min(max(day, 1), self._plant.days) - 1], extruder.opens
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
        return Shift(length, opens, length, (), overtime, cost)

    def stops_with_shifts(self) -> list[tuple[int, Extruder | Machine, Shift]]:
        """List the shifts that each of the plant's stops with no `end_day` applies to.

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

    def count_days_since(self, day: int) -> int:
        """Count the working days after `day` that were over when the plan began."""
        if day not in self._days_since:
            gone = range(max(day + 1, -MAX_PLANT_DAYS), 1 if self._is_working(1) else 2)
            self._days_since[day] = sum(self._is_working(d, counts_time_gone=True) for d in gone)
        return self._days_since[day]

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

    def _is_working(self, day: int, *, counts_time_gone: bool = False) -> bool:
        """Return whether `shipping_days` allow the day, and the plant is open on it.

        It is open during any extruder's usual hours, whether or not that extruder has a stop of its
        own. A day whose hours are all gone before the plan begins needs `counts_time_gone`.
        """

        def has_hours(extruder: Extruder) -> bool:
            shift = self._open_hours(extruder, day).usual
            closing = (
                pause
                for stop, pause in self.list_stops(extruder, day, shift.opens)
                if stop.extruder is None or (isinstance(stop, TimeGone) and not counts_time_gone)
            )
            return _add_pauses(shift, closing).minutes > 0

        return self._is_shipping_weekday(day) and any(map(has_hours, self._plant.extruders))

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
        keys = ((kind, when, name) for when in days for name in _names_for(extruder))
        return sorted(place for key in keys for place in self._places.get(key, ()))


def _names_for(station: Extruder | Machine) -> tuple[str | None, ...]:
    """Return what a row may name to apply to an extruder or a machine. None stands for all."""
    if isinstance(station, Machine):
        return None, station.name, station.step
    return None, station.name


def _add_pauses(shift: Shift, pauses: Iterable[Pause]) -> Shift:
    """Return a shift that has no stops with these, cut to its length and joined if they overlap."""
    joined: list[Pause] = []
    for start, end, note in sorted(pauses):
        if joined and start <= joined[-1].end:
            start, until, other = joined.pop()
            end = max(end, until)
            note = other if note in other else "; ".join(filter(None, (other, note)))
        if start < min(end, shift.length):
            joined.append(Pause(start, min(end, shift.length), note))
    if not joined:
        return shift
    stopped = sum(pause.end - pause.start for pause in joined)
    return shift._replace(minutes=shift.length - stopped, stops=tuple(joined))


@lru_cache(maxsize=4096)
def _find_skipped_time(zone: str, opens: datetime, length: int) -> tuple[Pause, ...]:
    """Find the time that a zone's clocks skip within `length` minutes after a day `opens`."""

    def offset(minute: int, fold: int) -> timedelta:
        """Return the offset from UTC. In skipped time, `fold` 0 gives the old one and 1 the new."""
        moment = (opens + timedelta(minutes=minute)).replace(tzinfo=ZoneInfo(zone), fold=fold)
        return moment.utcoffset() or timedelta()

    if offset(0, 0) >= offset(length, 1):
        return ()
    return tuple(
        Pause(m, m + 1, CLOCKS_FORWARD) for m in range(length) if offset(m, 0) < offset(m, 1)
    )


def minute_of(clock: time) -> int:
    """Return a clock time as minutes after midnight."""
    return 60 * clock.hour + clock.minute


def pause_of(stop: Stop, opens: time) -> Pause:
    """Return a stop's times as minutes after an extruder opens at `opens`."""
    start, end = (
        (minute_of(clock) - minute_of(opens)) % MINUTES_IN_DAY for clock in (stop.from_, stop.to)
    )
    return Pause(start, end or MINUTES_IN_DAY, stop.note or "")
