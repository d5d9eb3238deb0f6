"""The audit's own calendar of working minutes and shipping days, apart from the planner's."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta, timezone
from functools import cache
from itertools import count, islice
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from copsolver_py.limits import MAX_PLANT_DAYS
from copsolver_py.planning.audit.names import normalise_value
from copsolver_py.planning.model.items import Extruder, Stop, TimeGone
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.plant import Plant

ROUND_THE_CLOCK = 1440

_WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_GRAMS_IN = {"g": 1, "kg": 1000, "t": 1_000_000}


class Span(NamedTuple):
    """An unbroken stretch of time, in minutes since the midnight that begins day 1."""

    begin: int
    end: int


class Shift:
    """One day's hours of an extruder or a machine, which turn working minutes into clock times.

    Work that overruns the day is timed as if it went on past closing.

    Attributes:
        opens: When it opens, in minutes since the midnight that begins day 1.
        works: A flag for each minute that it is open, which is false during a stop.
        working_minutes: The minutes for which it is open, less its stops.
        usual_minutes: Those of them that are within its `usual_length`. The rest are overtime.
        overtime_price: What each minute of overtime costs.
        stops: When each stop begins and ends, in minutes after opening, in order.
    """

    def __init__(
        self, opens: int, works: NDArray[np.bool_], usual_length: int, overtime_price: float
    ) -> None:
        self.opens = opens
        self.works = works
        self.working_minutes = int(works.sum())
        self.usual_minutes = int(works[:usual_length].sum())
        self.overtime_price = overtime_price
        self.stops: list[list[int]] = []
        if self.working_minutes < len(works):
            edges = np.flatnonzero(np.diff(works, prepend=True, append=True))
            self.stops = edges.reshape(-1, 2).tolist()

    def count_worked(self, clock: int) -> int:
        """Return the working minutes within the first `clock` minutes after opening."""
        return clock - sum(min(end, clock) - begin for begin, end in self.stops if begin < clock)

    def count_overtime(self, first: int, last: int) -> int:
        """Return how many of the working minutes from `first` to `last` are overtime."""
        return len(range(max(first, self.usual_minutes), min(last, self.working_minutes)))

    def find_spans(self, first: int, last: int) -> list[Span]:
        """Return the clock spans of the work from working minute `first` to `last` of the shift.

        Each stop in between splits the work into another span.
        """
        spans = []
        for begin, end in self.stops:
            if begin >= last:
                break
            if first < begin:
                spans.append(Span(self.opens + first, self.opens + begin))
            first, last = max(first, begin) + end - begin, last + end - begin
        return [*spans, Span(self.opens + first, self.opens + last)] if first < last else []


class Calendar:
    """The audit's own calendar: when extruders and machines work, and when goods may ship.

    `extruder_shift`, `machine_shift`, `film_due`, `finishing_day` and `ship_by` are the methods of
    the same names with an underscore, cached.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._extruders = {extruder.name: extruder for extruder in plant.extruders}
        self._machines = {machine.name: machine for machine in plant.machines}
        self._entries = {
            (entry.day, entry.extruder, normalise_value(entry.machine)): (place, entry)
            for place, entry in enumerate(plant.calendar)
        }
        self._offers = {
            (offer.day, offer.extruder, normalise_value(offer.machine)): place
            for place, offer in enumerate(plant.overtime)
        }
        self._stops = defaultdict(list)
        for stop in plant.stops:
            day = stop.day if stop.end_day is None else None  # A long stop may be on any day.
            self._stops[day, stop.extruder, normalise_value(stop.machine)].append(stop)
        self.extruder_shift = cache(self._extruder_shift)
        self.machine_shift = cache(self._machine_shift)
        self.film_due = cache(self._film_due)
        self.finishing_day = cache(self._finishing_day)
        self.ship_by = cache(self._ship_by)
        self._is_working = cache(self._is_working_day)
        self._was_worked = cache(self._was_worked_day)
        longest_lead = max(product.lead_days for product in plant.products)
        self._end_of_time = plant.days + 7 * (longest_lead + 1) + MAX_PLANT_DAYS

    def day_name(self, day: int) -> str:
        """Return a day's name for a message: its weekday and date, or else its number.

        The date is left off where the weekday is enough to tell the plant's days apart.
        """
        if (when := date_of(self._plant, day)) is None:
            return f"day {day}"
        weekday = _WEEKDAY_NAMES[when.weekday()]
        return weekday if 1 <= day <= self._plant.days <= 7 else f"{weekday} {when}"

    def format_minute(self, minute: int) -> str:
        """Format minutes since the midnight that begins day 1, such as `Tue 5 Jan 09:14`."""
        days, clock = divmod(minute, ROUND_THE_CLOCK)
        day = f"day {days + 1}"
        if days <= self._plant.days + 1 and (when := date_of(self._plant, days + 1)):
            day = f"{_WEEKDAY_NAMES[when.weekday()][:3]} {when.day} {_MONTHS[when.month - 1]}"
        return f"{day} {clock // 60:02}:{clock % 60:02}"

    def working_minutes(self, extruder_name: str, day: int) -> int:
        """Return the minutes for which the extruder is open on a day, less its stops.

        They include all the overtime on offer.
        """
        return self.extruder_shift(extruder_name, day).working_minutes

    def usual_minutes(self, extruder_name: str, day: int) -> int:
        """Return the extruder's working minutes on a day, without any overtime."""
        return self.extruder_shift(extruder_name, day).usual_minutes

    def _extruder_shift(self, name: str, day: int) -> Shift:
        """Return the hours of the extruder of this name on a day."""
        return self._build_shift(self._extruders[name], day, [(name, None)])

    def _machine_shift(self, name: str, day: int) -> Shift:
        """Return the hours of the press or bag machine of this name on a day."""
        machine = self._machines[name]
        own_names = [(None, normalise_value(text)) for text in (name, machine.step)]
        return self._build_shift(machine, day, own_names)

    def _build_shift(
        self,
        worker: Extruder | Machine,
        day: int,
        own_names: Sequence[tuple[str | None, object]],
        heeds: Callable[[Stop], bool] = bool,
    ) -> Shift:
        """Work out an extruder's or machine's hours on a day, from calendar, overtime and stops.

        A row applies if it names nothing, or if its `extruder` and `machine` are one of the
        pairs in `own_names`. Only the stops that `heeds` accepts count.
        """
        when = date_of(self._plant, day)
        day_forms = (day, when, _WEEKDAYS[when.weekday()]) if when else (day,)
        keys = [(form, *whose) for form in day_forms for whose in (*own_names, (None, None))]
        length, opens = worker.minutes[max(min(day, self._plant.days) - 1, 0)], worker.opens
        if matches := [self._entries[key] for key in keys if key in self._entries]:
            _, last = max(matches, key=lambda match: match[0])
            length, opens = last.minutes, last.opens or opens
        with_overtime, price = length, 0.0
        if places := [self._offers[key] for key in keys if key in self._offers]:
            offer = self._plant.overtime[max(places)]
            with_overtime = max(length, min(length + offer.minutes, ROUND_THE_CLOCK))
            price = float(offer.cost_per_minute)
        works = np.ones(with_overtime, bool)
        for key in keys:
            for stop in filter(heeds, self._stops.get(key, ())):
                start = _minutes_between(opens, stop.from_)
                works[start : start + _minutes_between(stop.from_, stop.to)] = False
        begins = (day - 1) * ROUND_THE_CLOCK + minutes_after_midnight(opens)
        for whose in (*own_names, (None, None)):
            for stop in filter(heeds, self._stops.get((None, *whose), ())):
                start, end = (max(minute - begins, 0) for minute in self._find_span(stop))
                works[start:end] = False
        if when and self._plant.timezone:
            zone = ZoneInfo(self._plant.timezone)
            works[_list_skipped_minutes(datetime.combine(when, opens, zone), len(works))] = False
        return Shift(begins, works, length, price)

    def _find_span(self, stop: Stop) -> Span:
        """Return when a stop that has an `end_day` begins and ends."""
        assert stop.end_day is not None
        assert not isinstance(stop.day, str)
        begin, end = (
            (day_number(self._plant, day) - 1) * ROUND_THE_CLOCK + minutes_after_midnight(clock)
            for day, clock in ((stop.day, stop.from_), (stop.end_day, stop.to))
        )
        return Span(begin, end)

    def next_shipping_day(self, day: int) -> int | None:
        """Return the first day from `day` on when goods may ship, or None if there is none."""
        return self.finishing_day(day - 1, 1) if self._plant.shipping_days else day

    def _is_working_day(self, day: int) -> bool:
        """Return whether `shipping_days` allow the day, and the plant is still open on it.

        Before day 1, the extruders count as having worked every day.
        """
        return self._is_shipping_weekday(day) and (
            day < 1 or self._is_open(day, lambda s: isinstance(s, TimeGone) or not s.extruder)
        )

    def _is_shipping_weekday(self, day: int) -> bool:
        """Return whether `shipping_days` allow the day. They allow any if there are none."""
        start, weekdays = self._plant.start, self._plant.shipping_days
        if not (start and weekdays):
            return True
        return _WEEKDAYS[(start.toordinal() + day - 2) % 7] in weekdays

    def _is_open(self, day: int, closes: Callable[[Stop], bool]) -> bool:
        """Return whether any extruder has usual hours on a day, outside the stops that `closes`."""
        return any(
            self._build_shift(extruder, day, [(name, None)], closes).usual_minutes
            for name, extruder in self._extruders.items()
        )

    def _ship_by(self, due: int) -> int:
        """Return the last day on which a line may ship to meet the customer's day `due`."""
        if not self._plant.shipping_days:
            return due
        return next(filter(self._is_working, count(min(due, self._end_of_time - 1), -1)))

    def _film_due(self, due: int, lead_days: int) -> int:
        """Return the day on which the film is due for a line that the customer wants on `due`.

        A result after the plant's last day is not exact: it only says that the day is after it.
        """
        day = min(self.ship_by(due), self._end_of_time)
        while lead_days and day > 1:
            if self._is_working(day):
                lead_days -= 1
            day -= 1
        return max(day, 1)

    def _finishing_day(self, day: int, lead_days: int) -> int | None:
        """Return the day by which film made on `day` is printed and cut.

        The result is None if too few working days ever follow.
        """
        working = filter(self._is_working, range(day + 1, self._end_of_time))
        return next(islice(working, lead_days - 1, None), None) if lead_days else day

    def rolls_finishing_day(self, made: int, lead_days: int) -> int | None:
        """Return the day by which rolls are printed and cut, if they were made on the day `made`.

        Past days count by the calendar. Rolls that should be finished by now take one more day.
        """
        for day in range(max(made + 1, -MAX_PLANT_DAYS), self._end_of_time):
            if day >= 1 and self._is_working(day):
                if lead_days <= 1:
                    return day
                lead_days -= 1
            elif day <= 1 and self._was_worked(day):
                lead_days -= 1
        return None

    def _was_worked_day(self, day: int) -> bool:
        """Return whether the plant was open on a day that is over."""
        return self._is_shipping_weekday(day) and self._is_open(day, lambda s: not s.extruder)


def date_of(plant: Plant, day: int) -> date | None:
    """Return the date of a day's number, or None if the plant has no `start`."""
    return None if plant.start is None else plant.start + timedelta(day - 1)


def day_number(plant: Plant, when: date | int) -> int:
    """Return the number of a day that the plant gives as a date or as a number."""
    if isinstance(when, int):
        return when
    assert plant.start is not None  # A plant with dates and no start is refused.
    return when.toordinal() - plant.start.toordinal() + 1


def minutes_after_midnight(clock: time) -> int:
    """Return a time of day as a number of minutes."""
    return 60 * clock.hour + clock.minute


def _minutes_between(first: time, second: time) -> int:
    """Return the minutes from one clock time to the next time that the clock shows the other."""
    return (minutes_after_midnight(second) - minutes_after_midnight(first)) % ROUND_THE_CLOCK


def _list_skipped_minutes(opens: datetime, length: int) -> list[int]:
    """List those of the `length` minutes after `opens` that the clocks of its zone never show."""
    margin = timedelta(days=1)
    if (opens - margin).utcoffset() == (opens + timedelta(minutes=length) + margin).utcoffset():
        return []
    times = (opens + timedelta(minutes=minute) for minute in range(length))
    shown = ((one.astimezone(timezone.utc).astimezone(opens.tzinfo), one) for one in times)
    return [minute for minute, (real, one) in enumerate(shown) if real.time() != one.time()]


def format_grams(plant: Plant, grams: float) -> str:
    """Format a weight in the plant's unit, to the milligram, such as `1.25 kg`."""
    places = len(str(_GRAMS_IN[plant.unit])) + 2
    number = f"{grams / _GRAMS_IN[plant.unit]:,.{places}f}".rstrip("0").removesuffix(".")
    return f"{number} {plant.unit}"
