"""Working minutes, and the days for printing and cutting, worked out apart from the model's."""

from collections import defaultdict
from datetime import time
from functools import cache
from itertools import count, islice

import numpy as np
from numpy.typing import NDArray

from copsolver_py.limits import MAX_PLANT_DAYS
from copsolver_py.planning.model.plant import GRAMS_IN, Plant
from copsolver_py.planning.model.schema.checks import WEEKDAY_NAMES, WEEKDAYS

ROUND_THE_CLOCK = 1440


class Days:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._extruders = plant, {e.name: e for e in plant.extruders}
        self._hours = {(e.day, e.extruder): (place, e) for place, e in enumerate(plant.calendar)}
        self._stops = defaultdict(list)
        for stop in plant.stops:
            self._stops[stop.day, stop.extruder].append(stop)
        self.minutes = cache(lambda name, day: int(self.works(name, day).sum()))
        self.film_due, self.finished = cache(self._film_due), cache(self._finished)
        self.ship_by, self._is_working = cache(self._ship_by), cache(self._is_working_day)
        longest_lead = max(product.lead_days for product in plant.products)
        self._end_of_time = plant.days + 7 * (longest_lead + 1) + MAX_PLANT_DAYS

    def name(self, day: int) -> str:
        """A weekday alone, where that is enough to tell the plant's days apart."""
        if (date := self._plant.date_of(day)) is None:
            return f"day {day}"
        alone = 1 <= day <= self._plant.days <= len(WEEKDAY_NAMES)
        return WEEKDAY_NAMES[date.weekday()] + ("" if alone else f" {date}")

    def works(self, name: str, day: int) -> NDArray[np.bool_]:
        """For each minute that the extruder is open, whether it is free of stops."""
        extruder, date = self._extruders[name], self._plant.date_of(day)
        days = (day, date, WEEKDAYS[date.weekday()]) if date else (day,)
        keys = [(when, whose) for when in days for whose in (name, None)]
        length, opens = extruder.minutes[min(day, self._plant.days) - 1], extruder.opens
        if matches := [self._hours[key] for key in keys if key in self._hours]:
            _, last = max(matches, key=lambda match: match[0])
            length, opens = last.minutes, last.opens or opens
        works = np.ones(length, bool)
        for stop in (stop for key in keys for stop in self._stops.get(key, ())):
            works[_between(opens, stop.from_) :][: _between(stop.from_, stop.to)] = False
        return works

    def _is_working_day(self, day: int) -> bool:
        start, weekdays = self._plant.start, self._plant.shipping_days
        if start and weekdays and WEEKDAYS[(start.toordinal() + day - 2) % 7] not in weekdays:
            return False
        return day < 1 or any(self.minutes(name, day) for name in self._extruders)

    def _ship_by(self, due: int) -> int:
        """The day that a customer's date stands for."""
        if not self._plant.shipping_days:
            return due
        return next(filter(self._is_working, count(min(due, self._end_of_time - 1), -1)))

    def leaves(self, day: int) -> int | None:
        """The first day from this one on which goods may ship."""
        return self.finished(day - 1, 1) if self._plant.shipping_days else day

    def _film_due(self, due: int, lead_days: int) -> int:
        """Any day after the plant's last stands for all of those."""
        day = min(self.ship_by(due), self._end_of_time)
        while lead_days and day > 1:
            lead_days -= self._is_working(day)
            day -= 1
        return max(day, 1)

    def _finished(self, day: int, lead_days: int) -> int | None:
        """When film of this day is printed and cut; None if too few working days ever follow."""
        working = filter(self._is_working, range(day + 1, self._end_of_time))
        return next(islice(working, lead_days - 1, None), None) if lead_days else day


def _between(first: time, second: time) -> int:
    return (60 * (second.hour - first.hour) + second.minute - first.minute) % ROUND_THE_CLOCK


def amount(plant: Plant, grams: float) -> str:
    """To the milligram."""
    places = len(str(GRAMS_IN[plant.unit])) + 2
    number = f"{grams / GRAMS_IN[plant.unit]:,.{places}f}".rstrip("0").removesuffix(".")
    return f"{number} {plant.unit}"
