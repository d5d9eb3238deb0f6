"""The rules that follow from a plant's data: rates, due days, changeovers and set-ups."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.model.hours import Hours
from copsolver_py.planning.model.items import FILM_KEYS, Extruder, Order, Product
from copsolver_py.planning.model.plant import Film, Plant, film_of
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.model.schema.checks import canonical
from copsolver_py.planning.rules.changeovers import ChangeoverTables, Setup
from copsolver_py.planning.rules.machines import MachineFloor

_URGENT = 10  # An urgent line's least backlog cost, as a multiple of the largest contribution.
_EXACT = Context(prec=100)


class Maker(NamedTuple):
    """An extruder that can make a product, with as many lanes of it as fit."""

    extruder: Extruder
    lanes: tuple[str, ...]
    rate: float  # Grams a minute, from all those lanes.


class ShopFloor:
    """A plant with its rules worked out: speeds, lanes, set-ups, due days and costs of lateness.

    Attributes:
        films: Each product's film type, by its name.
        shifts: By extruder's name, its working hours on each day. Day 1 is at place 0.
        finishing: The rules of the presses and bag machines.
        makers, setup_between, most_by_day: Cached forms of the private methods of those names.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.extruders = {extruder.name: extruder for extruder in plant.extruders}
        self.extruder_numbers = {name: number for number, name in enumerate(self.extruders)}
        self.products = {product.name: product for product in plant.products}
        self.films = {product.name: film_of(product) for product in plant.products}
        self.changeovers = ChangeoverTables(
            [(entry, entry.extruder) for entry in plant.changeovers if not entry.machine],
            FILM_KEYS,
            self.films.values(),
            {name: {None, name} for name in self.extruders},
        )
        self.hours = Hours(plant)
        self.finishing = MachineFloor(plant, self.hours)
        self.shifts = {
            extruder.name: [self.hours.shift(extruder, day + 1) for day in range(plant.days)]
            for extruder in plant.extruders
        }
        self._heaviest: defaultdict[Film, Decimal] = defaultdict(Decimal)
        for product in plant.products:
            film = self.films[product.name]
            self._heaviest[film] = max(self._heaviest[film], product.weight)
        self._rates = {(rate.extruder, rate.product): rate.output for rate in plant.rates}
        self._costs = {(rate.extruder, rate.product): rate.cost for rate in plant.rates}
        self._urgency = _URGENT * max(product.contribution for product in plant.products)
        self.makers = cache(self._makers)
        self.setup_between = cache(self._setup_between)
        self.most_by_day = cache(self._most_by_day)
        self._ways_in = cache(self._quickest_ways_in)

    def speed(self, extruder: Extruder, product: Product) -> float:
        """Return the metres a minute at which an extruder makes a product, within `max_output`."""
        speed, most_output = extruder.speed, extruder.max_output
        if extruder.slits:
            grams_a_metre = float(extruder.width) * float(self._heaviest[self.films[product.name]])
        else:
            grams_a_metre = float(product.width * product.weight)
            if (listed := self._rates.get((extruder.name, product.name))) is not None:
                speed, most_output = None, listed
        limits = [] if speed is None else [float(speed)]
        if most_output is not None and grams_a_metre:
            limits.append(float(most_output) / 60 / grams_a_metre)
        return min(limits, default=0.0)

    def film_rate(self, extruder: Extruder, product: Product) -> float:
        """Return the grams of film that one lane makes in a minute, before scrap."""
        return float(product.weight * product.width) * self.speed(extruder, product)

    def rate(self, extruder: Extruder, product: Product) -> float:
        """Return the grams of goods that one lane makes in a minute, after scrap."""
        return self.film_rate(extruder, product) * float(1 - product.scrap)

    def gram_cost(self, extruder: Extruder, product: Product) -> float:
        """Return the cost of the film for a gram of goods, apart from `cost_per_minute`."""
        return float((self._costs.get((extruder.name, product.name)) or 0) / (1 - product.scrap))

    def shortest_run(self, extruder: Extruder, lanes: Sequence[str]) -> int:
        """Return the least minutes of a run with these lanes, over however many days.

        The result is 0 if neither `min_run_minutes` nor a `min_lot` applies.
        """
        minutes = (
            self.lot_minutes(extruder, self.products[name]) / lanes.count(name) for name in lanes
        )
        return max(extruder.min_run_minutes, math.ceil(max(minutes)))

    def lot_minutes(self, extruder: Extruder, product: Product) -> float:
        """Return the minutes that one lane needs to make the product's `min_lot`.

        The result is a tiny bit low, so that rounding it up never adds a needless minute.
        """
        if not product.min_lot:
            return 0.0
        rate = self.rate(extruder, product)
        return min(float(product.min_lot) / rate * (1 - 1e-13), 1e9) if rate else 0.0

    def may_run(self, extruder: Extruder, product: Product) -> bool:
        """Whether the product's `extruders` and the extruder's `materials` allow each other."""
        materials, material = extruder.materials, self.films[product.name].material
        is_listed = product.extruders is None or extruder.name in product.extruders
        return is_listed and (materials is None or material in map(canonical, materials))

    def most_lanes(self, extruder: Extruder, product: Product) -> int:
        """Return how many lanes of a product an extruder can run at once; 0 if it cannot."""
        if not (self.may_run(extruder, product) and self.rate(extruder, product) > 0):
            return 0
        most = product.max_lanes if extruder.slits else min(product.max_lanes, 1)
        return min(most, int(_EXACT.divide_int(extruder.width, product.width)))

    def _makers(self, name: str) -> list[Maker]:
        """List the extruders that can make the named product."""
        product = self.products[name]
        return [
            Maker(extruder, (name,) * count, count * self.rate(extruder, product))
            for extruder in self.plant.extruders
            if (count := self.most_lanes(extruder, product))
        ]

    def setup(self, extruder: Extruder, previous: Sequence[str], lanes: Sequence[str]) -> Setup:
        """Return the set-up for a batch with `lanes`, after one with the lanes `previous`.

        If `previous` is empty, nothing was loaded, and there is no changeover.
        """
        if extruder.keeps_setup and sorted(previous) == sorted(lanes):
            return Setup(0, 0.0, is_kept=True)
        films = self.films[(previous or lanes)[0]], self.films[lanes[0]]
        return self.setup_between(extruder.name, *films)

    def _setup_between(self, name: str, old: Film, new: Film) -> Setup:
        """Return the named extruder's set-up from one film type to another, with changeovers."""
        extruder = self.extruders[name]
        changes = self.changeovers.list_changes(name, old, new)
        minutes = extruder.setup_minutes + sum(change.minutes for change in changes)
        return Setup(minutes, float(extruder.setup_cost), changes)

    def setups(self, batches: Iterable[Batch]) -> list[Setup]:
        """Return each batch's set-up. An extruder's batches must be in running order."""
        previous = {name: extruder.loaded for name, extruder in self.extruders.items()}
        setups = []
        for batch in batches:
            name = batch.extruder
            setups.append(self.setup(self.extruders[name], previous[name], batch.products))
            previous[name] = batch.products
        return setups

    def count_free_minutes(
        self, batches: Sequence[Batch], setups: Sequence[Setup] | None = None
    ) -> NDArray[np.int64]:
        """Count, by extruder and day, the working minutes that batches and their set-ups leave.

        An overfull day has fewer than 0. An extruder's batches must be in running order. A caller
        that has their `setups` already may pass them, to save time.
        """
        if setups is None:
            setups = self.setups(batches)
        free = self._working_minutes.copy()
        for batch, setup in zip(batches, setups, strict=True):
            extruder = self.extruder_numbers[batch.extruder]
            free[extruder, batch.day - 1] -= setup.minutes + batch.minutes
        return free

    @cached_property
    def _working_minutes(self) -> NDArray[np.int64]:
        """The working minutes, by extruder and day."""
        minutes = [[shift.minutes for shift in shifts] for shifts in self.shifts.values()]
        return np.array(minutes, np.int64)

    def fastest_rate(self, product: Product) -> float:
        """Return the most grams of a product that any one batch makes in a minute.

        Batches run for whole minutes, so a smaller amount may be due to rounding.
        """
        return max((maker.rate for maker in self.makers(product.name)), default=0.0)

    def _most_by_day(self, name: str) -> list[float]:
        """Return the most grams of a product that any plan can have had by each day.

        The opening stock counts, and all that the extruders could make with nothing else to do.
        """
        grams = np.zeros(self.plant.days)
        for maker in self.makers(name):
            grams += np.multiply(self.most_minutes(maker), maker.rate)
        return [*map(float, float(self.products[name].opening_stock) + grams.cumsum())]

    def most_minutes(self, maker: Maker) -> list[float]:
        """Return, by day, the most minutes that `maker`'s extruder could give to its product."""
        extruder, lanes, _rate = maker
        first = self.setup(extruder, extruder.loaded, lanes)
        # What is loaded may have the product in fewer lanes, or beside others.
        is_loaded = extruder.keeps_setup and lanes[0] in extruder.loaded
        way_in = setup = 0.0 if is_loaded else first.minutes
        if first.changeover_minutes:
            way_in, setup = self._ways_in(extruder.name)[self.films[lanes[0]]]
        minutes = []
        for shift in self.shifts[extruder.name]:
            length = shift.minutes - max(way_in, setup)
            way_in = way_in - shift.minutes
            minutes.append(length if length >= extruder.shortest_batch else 0.0)
            if minutes[-1]:
                setup = self.setup(extruder, lanes, lanes).minutes
        return minutes

    def _quickest_ways_in(self, name: str) -> dict[Film, tuple[float, float]]:
        """Find how soon the named extruder can change from what is loaded to each film type.

        The quickest way may lead through short batches of other film types. Each film type maps to
        two lower bounds in minutes: for the whole way, and for its last set-up, which must fit
        within one day.
        """
        extruder = self.extruders[name]
        tables = self.changeovers
        able = (p.name for p in self.plant.products if self.most_lanes(extruder, p))
        films = list(dict.fromkeys(self.films[product] for product in (*extruder.loaded, *able)))
        numbers = np.array([tables.number_of(film) for film in films])
        minutes, _ = tables.look_up(self.extruder_numbers[name], numbers[:, None], numbers)
        steps = np.where(np.eye(len(films)), np.inf, extruder.setup_minutes) + minutes.sum(axis=2)
        shortest = extruder.shortest_batch
        steps[steps + shortest > max(shift.minutes for shift in self.shifts[name])] = np.inf
        # Bellman-Ford, from the film type that is loaded.
        ways = steps[0]
        while ((detours := (ways[:, None] + shortest + steps).min(axis=0)) < ways).any():
            ways = np.minimum(ways, detours)
        return dict(zip(films, zip(ways, steps.min(axis=0), strict=True), strict=True))

    def orders(self) -> list[tuple[Order, int]]:
        """List the lines whose film is due within the horizon, each with that due day."""
        return list(self._orders)

    @cached_property
    def _orders(self) -> list[tuple[Order, int]]:
        """The lines that `orders` lists."""
        days = ((order, self.due_day(order)) for order in self.plant.orders)
        return [(order, day) for order, day in days if day <= self.plant.days]

    @cached_property
    def ordered_grams(self) -> dict[str, Decimal]:
        """The grams of each product on the lines whose film is due within the horizon."""
        grams = dict.fromkeys(self.products, Decimal(0))
        for order, _day in self.orders():
            grams[order.product] += order.quantity
        return grams

    def due_day(self, order: Order) -> int:
        """Return the day on which a line's film is due, so that printing and cutting can follow."""
        lead = self.products[order.product].lead_days
        return self.hours.film_due(self.plant.day_of(order.due), lead)

    def backlog_cost(self, order: Order) -> Decimal:
        """Return a line's daily cost for a gram of backlog: its own, or else its product's.

        An urgent line's cost is raised to well above any contribution.
        """
        own = order.backlog_cost
        cost = self.products[order.product].backlog_cost if own is None else own
        return max(cost, self._urgency) if order.urgent else cost

    def serving_priority(self, order: Order) -> tuple[Decimal, int, Decimal]:
        """Return the key that sorts lines into the order in which one day's deliveries serve them.

        The highest backlog cost comes first, then the earliest date, then the smallest quantity.
        """
        return -self.backlog_cost(order), self.plant.day_of(order.due), order.quantity

    def late_cost(self, order: Order) -> Decimal:
        """Return what each day late costs for a line: its own figure, or else the plant's."""
        return self.plant.late_cost if order.late_cost is None else order.late_cost

    def shortfall_cost(self, product: Product) -> Decimal:
        """Return a product's daily cost for each gram that its stock lacks of `safety_stock`.

        It is half the backlog cost by default, and never more than that cost, so orders go first.
        """
        given, most = product.shortfall_cost, product.backlog_cost
        return most / 2 if given is None else min(given, most)
