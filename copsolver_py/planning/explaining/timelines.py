"""When each extruder and machine works, and so the most goods that any plan can have in time.

Times are minutes after the midnight that begins day 1.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.model.hours import Shift
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.rules.film_flow import opening_film, opening_time
from copsolver_py.planning.rules.shop_floor import ShopFloor

Floats = NDArray[np.float64]
Span = tuple[int, int]

_STEP_TOLERANCE = 1.0  # The grams that a step may take before they are ready, by rule 13.


class Timeline:
    """Counts the working minutes of daily shifts, leaving out the spans of time that are `busy`."""

    def __init__(self, shifts: Sequence[Shift], busy: Sequence[Span] = ()) -> None:
        working = []
        for day, shift in enumerate(shifts, 1):
            stops = (minute for stop in shift.stops for minute in (stop.start, stop.end))
            working += [opening_time(shift, day) + edge for edge in (0, *stops, shift.length)]
        spans = [np.array(edges, float).reshape(-1, 2) for edges in (working, busy)]
        self._times = np.unique(np.concatenate([[0], *(edges.ravel() for edges in spans)]))
        is_open, is_busy = (_count_covering(edges, self._times[:-1]) for edges in spans)
        self._minutes = np.append(0, np.cumsum(np.diff(self._times) * is_open * (is_busy == 0)))
        # Lists are many times quicker than arrays for one value at a time.
        self._time_list, self._minute_list = self._times.tolist(), self._minutes.tolist()

    def minutes_by(self, time: float) -> float:
        """Return the working minutes from the start of day 1 up to `time`."""
        place = bisect_right(self._time_list, time)
        return _interpolate(time, place, self._time_list, self._minute_list)

    def minutes_between(self, since: float, until: float) -> float:
        """Return the working minutes between two times; 0 if `until` is the earlier."""
        return max(self.minutes_by(until) - self.minutes_by(since), 0)

    def time_after(self, minutes: float) -> float:
        """Return when work goes on after `minutes` working minutes; infinity if it never does."""
        place = bisect_right(self._minute_list, minutes)
        if place == len(self._minute_list):
            return math.inf
        return _interpolate(minutes, place, self._minute_list, self._time_list)

    def last_moment(self, time: float) -> float:
        """Return the end of the last working minute at or before `time`, or 0 if there is none."""
        minutes = self.minutes_by(time)
        place = bisect_left(self._minute_list, minutes)
        return _interpolate(minutes, place, self._minute_list, self._time_list)

    def minutes_by_each(self, times: Floats) -> Floats:
        """Return the working minutes from the start of day 1 up to each of `times`."""
        return np.asarray(np.interp(times, self._times, self._minutes))

    def last_moments(self, minutes: Floats) -> Floats:
        """Return the first time by which each total of working `minutes` is reached."""
        after = np.clip(np.searchsorted(self._minutes, minutes), 1, len(self._minutes) - 1)
        gained = np.maximum(self._minutes[after] - self._minutes[after - 1], 1)
        left = (self._minutes[after] - minutes) / gained
        reached = self._times[after] - left * (self._times[after] - self._times[after - 1])
        return np.where(minutes > 0, reached, 0)


def _count_covering(spans: Floats, times: Floats) -> NDArray[np.intp]:
    """Count, for each time, the spans that cover it. Each row of `spans` is a start and an end."""
    begun, ended = (np.searchsorted(np.sort(edges), times, "right") for edges in spans.T)
    return np.asarray(begun - ended)


def _interpolate(x: float, place: int, xs: list[float], ys: list[float]) -> float:
    """Interpolate linearly at `x` between the points with the coordinates `xs` and `ys`.

    `place` is the index at which `x` would be inserted into `xs`. Beyond either end, the result is
    the y of that end.
    """
    if place in (0, len(xs)):
        return ys[-1 if place else 0]
    rise, run = ys[place] - ys[place - 1], xs[place] - xs[place - 1]
    return ys[place - 1] + rise * (x - xs[place - 1]) / run


class Station(NamedTuple):
    """An extruder or a machine, as it would work on one product.

    Attributes:
        rate: Grams of film a minute, before scrap.
        first_setup: The least minutes of set-up before it first runs the product.
        wait: The minutes from coming off it until film is ready for what comes next.
    """

    name: str
    hours: Timeline
    rate: float
    first_setup: int
    wait: int


class Routes:
    """Finds the extruders and machines that can work on a product, and bounds their output.

    Attributes:
        hours: The working time of each extruder and machine, by name.
        stations, most_goods: Cached forms of the private methods of those names.
    """

    def __init__(self, floor: ShopFloor) -> None:
        self._floor = floor
        shifts = floor.shifts | floor.finishing.shifts
        self.hours = {name: Timeline(days) for name, days in shifts.items()}
        self.stations = cache(self._stations)
        self.most_goods = cache(self._most_goods)
        self._time_by = cache(self._measure_time_by)

    def _stations(self, name: str, step: str | None) -> list[Station]:
        """List the machines that can do a step to the named product; for None, its extruders."""
        floor, product = self._floor, self._floor.products[name]
        if step is None:
            return [
                Station(
                    extruder.name,
                    self.hours[extruder.name],
                    len(lanes) * floor.film_rate(extruder, product),
                    0
                    if extruder.keeps_setup and name in extruder.loaded
                    else extruder.setup_minutes,
                    extruder.wait_minutes,
                )
                for extruder, lanes, _rate in floor.makers(name)
            ]
        return [
            Station(
                machine.name,
                self.hours[machine.name],
                floor.finishing.rate(machine, product),
                0
                if machine.loaded == name
                else machine.setup_minutes + machine.minutes_per_ink * product.inks,
                machine.wait_minutes,
            )
            for machine in floor.finishing.able_machines(product, step)
        ]

    def earliest_output(self, name: str, step: str | None, arrives: float) -> float:
        """Return the earliest time at which the product `name` could be through `step` and ready.

        `arrives` is when its film reaches the step. A step of None is extruding. The result is
        infinity if the step can never be done.
        """
        return min(
            (
                station.hours.time_after(
                    max(station.hours.minutes_by(arrives), station.first_setup)
                )
                + station.wait
                for station in self.stations(name, step)
            ),
            default=math.inf,
        )

    def _most_goods(self, name: str) -> Floats:
        """Return the most grams of a product that any plan can finish by each day's shipping time.

        That is the opening stock, plus all that the plant could make if it had no other work.
        """
        floor, product = self._floor, self._floor.products[name]
        trucks = [floor.finishing.truck_time(day + 1) for day in range(floor.plant.days)]
        arrivals = [0.0]
        for step in (None, *product.steps)[:-1]:
            arrivals.append(self.earliest_output(name, step, arrivals[-1]))
        film = self._count_most_film(product, arrivals, np.array(trucks, float))
        goods = float(product.initial_stock) + float(1 - product.scrap) * film
        return np.minimum(goods, floor.most_by_day(name))

    def _count_most_film(self, product: Product, arrivals: list[float], times: Floats) -> Floats:
        """Return the most grams of a product's film that can be past a stage by each of `times`.

        The stages are extruding and then the product's steps. `arrivals` has, for each stage up to
        the one in question, the earliest time at which new film can reach it. Film that is already
        part of the way through on day 1 counts too.
        """
        stage = len(arrivals) - 1
        route = (None, *product.steps, None)
        stations = self.stations(product.name, route[stage])
        names = tuple(station.name for station in stations)
        minutes, last_moments = self._time_by(names, tuple(times.tolist()))
        rates = np.array([station.rate for station in stations])
        setups = np.array([station.first_setup for station in stations])
        begins = np.maximum([s.hours.minutes_by(arrivals[-1]) for s in stations], setups)
        any_film = rates @ np.maximum(minutes - setups[:, None], 0)
        new_film = rates @ np.maximum(minutes - begins[:, None], 0)
        if stage:
            old_film = sum(opening_film(product, step) for step in product.steps[:stage])
            ready = self._count_most_film(product, arrivals[:-1], last_moments)
            early = _STEP_TOLERANCE * stage
            any_film = np.minimum(any_film, np.minimum(old_film + new_film, ready) + early)
        return np.asarray(any_film + opening_film(product, route[stage + 1]))

    def _measure_time_by(
        self, names: tuple[str, ...], times: tuple[float, ...]
    ) -> tuple[Floats, Floats]:
        """Measure how long the named extruders or machines can work on film needed by `times`.

        Work must end `wait_minutes` before each time. Return the working minutes, with a row for
        each name and a column for each time; and, for each time, when the last of that work ends.
        """
        stations = self._floor.extruders | self._floor.finishing.machines
        minutes, last_moments = np.zeros((2, len(names), len(times)))
        for row, name in enumerate(names):
            hours = self.hours[name]
            minutes[row] = hours.minutes_by_each(np.array(times) - stations[name].wait_minutes)
            last_moments[row] = hours.last_moments(minutes[row])
        return minutes, last_moments.max(axis=0, initial=0)


def find_impossible_step(floor: ShopFloor, product: Product, grams: float) -> str | None:
    """Return a step that no machine can do, but that `grams` of a product's goods would need.

    Return None if there is no such step. Finished stock, and film that is already past a step,
    count towards the grams without it.
    """
    film = (grams - float(product.initial_stock)) / float(1 - product.scrap)
    for step in reversed(product.steps):
        if film <= 0:
            break
        if not floor.finishing.able_machines(product, step):
            return step
        film -= opening_film(product, step)
    return None
