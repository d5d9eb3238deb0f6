"""Load all open orders backwards from their due days, to find when their film must be extruded.

The result is a rough schedule that takes no account of resin or of costs. Times are minutes after
the midnight that begins day 1, and grams are counted after scrap.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from copsolver_py.planning.model.hours import MINUTES_IN_DAY, Shift
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.rules.film_flow import opening_film, opening_time
from copsolver_py.planning.rules.lots import least_lot, storage_room
from copsolver_py.planning.rules.shop_floor import Maker, ShopFloor

_NOISE = 1e-6  # Of a gram, or of a minute.
_TRANSFER_MINUTES = 60  # A step's film must be ready this much work at a time, so steps overlap.
# Film for a machine is extruded this much sooner than it must be. With no slack at all, only one
# order of work fits the resin, and the search often misses it.
_SLACK_MINUTES = MINUTES_IN_DAY


class Run(NamedTuple):
    """The grams of a product that are extruded on each day, for what is `due` on one day."""

    product: str
    due: int
    grams: Mapping[int, float]


class _Portion(NamedTuple):
    """Grams of film that must be ready by a `deadline`."""

    deadline: float
    grams: float


class _Span(NamedTuple):
    """A stretch of working time, and the day to whose shift it belongs."""

    start: float
    end: float
    day: int


class _Station:
    """The time that is still free on an extruder or a machine, in its usual hours.

    Attributes:
        wait: The minutes from coming off it until film is ready for what comes next.
        follower: The product that was loaded onto it last, and so runs after the next to be loaded.
        follower_start: When that product begins to run. Its set-up is not yet taken.
    """

    def __init__(self, name: str, shifts: Sequence[Shift], wait: int, by_clock: bool) -> None:
        self.name = name
        self.wait = wait if by_clock else 0
        self.follower: str | None = None
        self.follower_start = 0.0
        self._free: list[_Span] = []
        for day, offered in enumerate(shifts, 1):
            shift = offered.usual
            if by_clock:
                opens = opening_time(shift, day)
                edges = [0, *(edge for stop in shift.stops for edge in stop[:2]), shift.length]
            else:
                opens, edges = (day - 1) * MINUTES_IN_DAY, [0, shift.minutes]
            for start, end in zip(edges[::2], edges[1::2], strict=True):
                if start < end:
                    self._free.append(_Span(opens + start, opens + end, day))
        self._free.sort()
        self.first_day = self._free[0].day if self._free else 1

    def last_free(self, time: float) -> _Span | None:
        """Return the last stretch of free time that ends by `time`, if there is one."""
        if not (place := bisect_left(self._free, (time - _NOISE,))):
            return None
        start, end, day = self._free[place - 1]
        return _Span(start, min(end, time), day)

    def take(self, time: float, minutes: float) -> None:
        """Take the last free `minutes` before `time`, or as many as there are."""
        while minutes > _NOISE and (place := bisect_left(self._free, (time - _NOISE,))):
            start, end, day = self._free[place - 1]
            until = min(end, time)
            time = max(start, until - minutes)
            minutes -= until - time
            rests = _Span(start, time, day), _Span(until, end, day)
            self._free[place - 1 : place] = [s for s in rests if s.end - s.start > _NOISE]


class _Option(NamedTuple):
    """A station that can work on a product.

    Attributes:
        rate: Grams a minute.
        least: The fewest grams that are worth a set-up there.
        daily_setup: The minutes of set-up that it needs again on each day.
    """

    station: _Station
    rate: float
    least: float = 0.0
    daily_setup: int = 0


def net_requirements(floor: ShopFloor) -> dict[str, dict[int, float]]:
    """Return the grams to extrude for orders and demand, by product and due day, in order of days.

    Stock and rolls are used first. The days after the plan's last count too. A product that the
    plant cannot make is left out.
    """
    return {
        name: _net_of(due, float(floor.products[name].opening_stock))
        for name, due in _gross_requirements(floor).items()
    }


def smallest_run(floor: ShopFloor, maker: Maker, is_new: bool = True) -> float:
    """Return the fewest grams that `maker` can add: a least lot if the run is new, or a batch."""
    if is_new and (lot := least_lot(floor, maker)):
        return lot.grams
    return maker.rate / len(maker.lanes) * maker.extruder.shortest_batch


def load_backwards(floor: ShopFloor) -> list[Run]:
    """Return runs that meet all orders and demand, each as late as the plant's time allows.

    All products share the extruders and machines, and pay for their set-ups. What finds no time is
    put on its extruders' first working day. What is due after the plan stays on its due day.
    """
    return _Loader(floor).load()


def _gross_requirements(floor: ShopFloor) -> dict[str, dict[int, float]]:
    """Return the grams that are due, by product and in order of days, for what can be made."""
    plant = floor.plant
    film_due_day = cache(floor.hours.film_due_beyond_horizon)
    due = {p.name: defaultdict(float, enumerate(map(float, p.demand), 1)) for p in plant.products}
    for order in plant.orders:
        day = film_due_day(plant.day_of(order.due), floor.products[order.product].lead_days)
        due[order.product][day] += float(order.quantity)
    return {
        product.name: dict(sorted(due[product.name].items()))
        for product in plant.products
        if floor.makers(product.name)
        and all(floor.finishing.able_machines(product, step) for step in product.steps)
    }


def _net_of(due: Mapping[int, float], stock: float) -> dict[int, float]:
    """Return the grams that are `due` on each day, less a `stock` that serves the first days."""
    net = {}
    for day, grams in due.items():
        if grams - stock > _NOISE:
            net[day] = grams - stock
        stock = max(stock - grams, 0)
    return net


def _in_whole_minutes(grams: float, rate: float, least: float) -> float:
    """Round grams up to the `least` that can be run, or else to whole minutes at `rate`."""
    return least if grams <= least + _NOISE else math.ceil(grams / rate - _NOISE) * rate


def _resize(portions: Sequence[_Portion], grams: float) -> list[_Portion]:
    """Return the latest of `portions` that add up to `grams`, the latest first.

    Film that is in stock serves the earliest. Any surplus goes with the latest.
    """
    resized = []
    for deadline, most in sorted(portions, reverse=True):
        if grams > _NOISE:
            resized.append(_Portion(deadline, min(most, grams)))
            grams -= resized[-1].grams
    if grams > _NOISE:
        resized[0] = _Portion(resized[0].deadline, resized[0].grams + grams)
    return resized


class _Loader:
    """Loads what is due onto the machines and extruders, from the last day to the first."""

    def __init__(self, floor: ShopFloor) -> None:
        self._floor = floor
        self._by_clock = bool(floor.plant.machines)
        self._stations = {
            name: _Station(name, shifts[name], station.wait_minutes, self._by_clock)
            for stations, shifts in (
                (floor.extruders, floor.shifts),
                (floor.finishing.machines, floor.finishing.shifts),
            )
            for name, station in stations.items()
        }
        self._gross = _gross_requirements(floor)
        self._net = net_requirements(floor)
        self._first_due = defaultdict[str, dict[str, int]](dict)  # By extruder and product.
        for name, due in self._net.items():
            for maker in floor.makers(name) if due else ():
                self._first_due[maker.extruder.name][name] = min(due)
        self._least_grams = cache(self._list_least_grams)
        self._step_requirements = cache(self._net_for_step)

    def load(self) -> list[Run]:
        """Return the runs of every product. On one day, those with few extruders choose first."""
        floor = self._floor
        sizes = {name: self._size_runs(name) for name in self._net}
        turns = sorted(
            (-day, len(floor.makers(name)), floor.films[name][:2], name)
            for name, due in self._gross.items()
            for day, grams in due.items()
            if grams
        )
        runs = []
        for minus_day, *_, name in turns:
            day = -minus_day
            grams, is_first = sizes[name].get(day, 0), day == next(iter(sizes[name]), None)
            if day > floor.plant.days:
                by_day = {day: grams}
            else:
                portions = self._load_steps(floor.products[name], day)
                by_day = self._load_extruders(name, _resize(portions, grams), is_first)
            if grams:
                runs.append(Run(name, day, by_day))
        return runs

    def _list_least_grams(self, name: str, is_first: bool) -> list[float]:
        """List the fewest grams of a run on each of a product's extruders.

        No least lot holds for a run that goes on: the first, if it is loaded and nothing else is
        due sooner, or a later one on an extruder that has no other product to make.
        """
        least = []
        for maker in self._floor.makers(name):
            first_due = self._first_due[maker.extruder.name]
            if is_first:
                is_next = first_due[name] == min(first_due.values())
                goes_on = is_next and name in maker.extruder.loaded
            else:
                goes_on = len(first_due) == 1
            least.append(smallest_run(self._floor, maker, not goes_on))
        return least

    def _size_runs(self, name: str) -> dict[int, float]:
        """Return a product's runs by due day, in least lots and whole minutes.

        A run's surplus serves later days. The plan's last run joins the one before it, if it would
        leave part of a lot over and the store has room.
        """
        floor = self._floor
        rates = [maker.rate for maker in floor.makers(name)]
        last_day = max((day for day in self._net[name] if day <= floor.plant.days), default=0)
        runs: dict[int, float] = {}
        surplus = 0.0
        for day, grams in self._net[name].items():
            surplus -= grams
            if surplus < -_NOISE:
                least, rate = min(zip(self._least_grams(name, not runs), rates, strict=True))
                runs[day] = _in_whole_minutes(-surplus, rate, least)
                surplus += runs[day]
            if day == last_day and len(runs) > 1:
                *_, previous, last = runs
                rate = min(zip(self._least_grams(name, False), rates, strict=True))[1]
                wanted = _in_whole_minutes(runs[last] - surplus, rate, 0)
                if wanted < runs[last] - rate and wanted <= storage_room(floor, name):
                    surplus -= runs.pop(last) - wanted
                    runs[previous] += wanted
        return runs

    def _net_for_step(self, name: str, step: str) -> dict[int, float]:
        """Return the grams of a product that a step must do, by due day, less what is past it."""
        product = self._floor.products[name]
        later = (*product.steps[product.steps.index(step) + 1 :], None)
        film = sum(opening_film(product, other) for other in later)
        past = float(product.initial_stock) + film * float(1 - product.scrap)
        return _net_of(self._gross[name], past)

    def _load_steps(self, product: Product, day: int) -> list[_Portion]:
        """Load what is due on a day onto the machines, and return when they need its film."""
        finishing, name = self._floor.finishing, product.name
        truck = finishing.truck_time(day) if self._by_clock else day * MINUTES_IN_DAY
        portions = [_Portion(truck, self._gross[name][day])]
        for step in reversed(product.steps):
            if not (grams := self._step_requirements(name, step).get(day)):
                break
            kept = float(1 - product.scrap)
            options = [
                _Option(self._stations[machine.name], finishing.rate(machine, product) * kept)
                for machine in finishing.able_machines(product, step)
            ]
            booked, unplaced = self._book(name, options, _resize(portions, grams))
            portions = [_Portion(0, unplaced)]
            for option, (start, end, _day) in booked:
                count = math.ceil((end - start) / _TRANSFER_MINUTES)
                for part in range(count):
                    minutes = (end - start) / count
                    portions.append(_Portion(start + part * minutes, minutes * option.rate))
        slack = _SLACK_MINUTES if product.steps else 0
        return [_Portion(deadline - slack, grams) for deadline, grams in portions]

    def _load_extruders(
        self, name: str, portions: Sequence[_Portion], is_first: bool
    ) -> dict[int, float]:
        """Load one run of a product onto its extruders, and return its grams by day."""
        if not portions:
            return {}
        floor, size = self._floor, sum(portion.grams for portion in portions)
        makers = {maker.extruder.name: maker for maker in floor.makers(name)}
        options = [
            _Option(
                self._stations[extruder.name],
                # A small run takes fewer lanes, since it must last.
                min(rate, max(size, least) / max(extruder.shortest_batch, 1)),
                least,
                0 if extruder.keeps_setup else extruder.setup_minutes,
            )
            for (extruder, _lanes, rate), least in zip(
                makers.values(), self._least_grams(name, is_first), strict=True
            )
        ]
        booked, unplaced = self._book(name, options, portions)
        by_day, by_option = defaultdict[int, float](float), defaultdict[_Option, float](float)
        for option, (start, end, day) in booked:
            by_day[day] += (end - start) * option.rate
            by_option[option] += (end - start) * option.rate
        if unplaced:
            by_day[min(option.station.first_day for option in options)] += unplaced
        else:
            is_shared = len(by_option) > 1
            for option, grams in by_option.items():
                rate = makers[option.station.name].rate
                rounded = _in_whole_minutes(grams, rate, 0 if is_shared else option.least)
                by_day[min(by_day)] += rounded - grams
        # The first day has a whole batch, which the last day then need not make.
        first, last = min(by_day), max(by_day)
        batch = min(smallest_run(floor, maker, is_new=False) for maker in makers.values())
        moved = min(max(batch - by_day[first], 0), by_day[last])
        by_day[first] += moved
        by_day[last] -= moved
        return by_day

    def _book(
        self, name: str, options: Sequence[_Option], portions: Sequence[_Portion]
    ) -> tuple[list[tuple[_Option, _Span]], float]:
        """Take the last free time for each portion of a product, the latest portion first.

        Return the time that was taken, and the grams for which there was none.
        """
        booked = []
        days_used: dict[_Option, set[int]] = {}
        spare = sum(portion.grams for portion in portions)  # Beyond the least lots so far.
        unplaced = 0.0
        for deadline, grams in portions:
            while grams > _NOISE:
                if not (choice := self._choose(name, options, deadline, days_used, spare)):
                    unplaced += grams
                    break
                option, (start, end, day) = choice
                station = option.station
                if station.follower not in (None, name):
                    self._take_changeover(station, name, option.daily_setup)
                    continue
                setup = 0 if day in days_used.get(option, ()) else option.daily_setup
                if end - start <= setup:
                    station.take(end, end - start)
                    continue
                spare -= 0 if option in days_used else option.least
                days_used.setdefault(option, set()).add(day)
                minutes = min(grams / option.rate, end - start - setup)
                station.take(end, minutes + setup)
                station.follower, station.follower_start = name, end - minutes
                booked.append((option, _Span(end - minutes, end, day)))
                grams -= minutes * option.rate
        return booked, unplaced

    @staticmethod
    def _choose(
        name: str,
        options: Sequence[_Option],
        deadline: float,
        used: Mapping[_Option, object],
        spare: float,
    ) -> tuple[_Option, _Span] | None:
        """Choose the station and the free time for more of a product, or None if there is none.

        A station whose least lot is over the `spare` grams comes last. Of the others, the latest
        day wins, then a station that needs no set-up, and then the one that can do most.
        """
        best, best_rank = None, None
        for option in options:
            if span := option.station.last_free(deadline - option.station.wait):
                is_used = option in used
                rank = (
                    is_used or option.least <= spare + option.rate,
                    span.day,
                    is_used,
                    option.station.follower == name,
                    (span.end - span.start) * option.rate,
                )
                if best_rank is None or rank > best_rank:
                    best, best_rank = (option, span), rank
        return best

    def _take_changeover(self, station: _Station, name: str, taken: int) -> None:
        """Take the time for the set-up from the product `name` to the station's follower.

        `taken` is the minutes of it that were taken with the follower itself.
        """
        floor, follower = self._floor, station.follower
        assert follower is not None
        if station.name in floor.extruders:
            setup = floor.setup_between(station.name, floor.films[name], floor.films[follower])
        else:
            setup = floor.finishing.setup(station.name, name, follower)
        station.take(station.follower_start, setup.minutes - taken)
        station.follower = None
