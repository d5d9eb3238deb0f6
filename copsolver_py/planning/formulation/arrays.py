"""A plant as the algorithms see it: arrays, with products, extruders and days by index."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from math import fsum, gcd

import numpy as np
from numpy.typing import NDArray

from copsolver_py.limits import MAX_DECIMAL_PLACES, MAX_VALUE
from copsolver_py.planning.formulation.batches import IndexedBatch, Pattern, Previous, Run
from copsolver_py.planning.formulation.demand import pooled
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.rules import resins
from copsolver_py.planning.rules.shop_floor import Setup, ShopFloor

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

_PREPARED_DAYS = 2  # The working days for which a shift has prepared.


class PlantArrays:
    """Arrays run over products, extruders or outlets first, and over days last.

    No algorithm reads a rule from the plant. docs/search.md shows how one becomes these numbers.

    Attributes:
        opening: Stock less backlog at the end of each day, if nothing is made or sent to outlets.
        target: The closing stock above which a gram earns nothing.
        earned_anyway: Under `sales`, the opening stock earns as if it had been made.
        is_unbroken: By extruder and day, whether it works round the clock.
        rate: Grams a minute from one lane, after scrap, by extruder and product.
        gram_cost: What one of those grams costs to make there, beside the extruder's minutes.
        resin_use, resin: Of those that could run out: by product, and what there is by each day.
        has_lots: By extruder, whether some pattern's shortest run is longer than a batch must be.
        most_lanes: By extruder and product; 0 if it cannot be made there.
        runs_overnight: By extruder, whether a run can go on the next day at no cost.
        kept_setups: By extruder and day, how many batches could do without a set-up.
    """

    def __init__(self, floor: ShopFloor) -> None:
        plant = floor.plant
        self.plant, self.floor = plant, floor
        self._previous: Previous | None = None
        self.products, self.extruders = len(plant.products), len(plant.extruders)
        self.days = plant.days
        self._product_index = {p.name: index for index, p in enumerate(plant.products)}
        self._extruder_index = {e.name: index for index, e in enumerate(plant.extruders)}
        self._read_extruders()
        self._read_lanes()
        self._read_demand()
        self._read_stores()

    @property
    def previous(self) -> Previous | None:
        """The plan that is being revised, if any."""
        return self._previous

    def with_previous(self, previous: Previous | None) -> "PlantArrays":
        """Return the same arrays for a revision of another plan, or for none."""
        revised = copy(self)
        revised._previous = previous
        return revised

    def _read_extruders(self) -> None:
        extruders = self.plant.extruders
        shifts = self.floor.shifts.values()
        self.minutes: Indices = np.array([[s.minutes for s in days] for days in shifts], np.int64)
        self.setup_minutes = np.array([e.setup_minutes for e in extruders], np.int64)
        self.shortest_batch = np.array([e.shortest_batch for e in extruders], np.int64)
        self.setup_cost = _floats(e.setup_cost for e in extruders)
        self.cost_per_minute = _floats(e.cost_per_minute for e in extruders)
        self.keeps_setup = np.array([e.keeps_setup for e in extruders])
        self.slits = np.array([e.slits for e in extruders])
        self.restart_cost = _floats(e.restart_cost for e in extruders) * self.keeps_setup
        self.is_unbroken = np.array([[s.is_unbroken for s in days] for days in shifts])
        self.runs_overnight = self.keeps_setup | (self.setup_minutes + self.setup_cost == 0)
        self.loaded = [self.pattern(e.loaded) for e in extruders]

        shortest, setup = self.shortest_batch[:, None], self.setup_minutes[:, None]
        could_start = self.minutes >= setup + shortest
        has_run = (could_start.cumsum(axis=1) > could_start) | [[bool(p)] for p in self.loaded]
        kept = has_run & self.keeps_setup[:, None] & (self.minutes >= shortest)
        self.kept_setups: Indices = kept.astype(np.int64)
        self.longest_run: Indices = np.where(
            kept, self.minutes, could_start * (self.minutes - setup)
        )

    def _read_lanes(self) -> None:
        floor, products, extruders = self.floor, self.plant.products, self.plant.extruders
        # Widths are whole multiples of one step, so that they compare exactly.
        given = [p.width for p in products] + [e.width for e in extruders]
        widths = [int(Fraction(width) * 10**MAX_DECIMAL_PLACES) for width in given]
        step = gcd(*widths) or 1
        self.product_width = [width // step for width in widths[: self.products]]
        self.extruder_width = [width // step for width in widths[self.products :]]

        self.films = floor.changeovers.films
        self.film = np.array([floor.changeovers.number_of(film) for film in floor.films.values()])

        lanes = [[floor.most_lanes(e, p) for p in products] for e in extruders]
        self.most_lanes: Indices = np.array(lanes, np.int64)
        rate = np.array([[floor.rate(e, p) for p in products] for e in extruders])
        self.rate: Floats = rate * (self.most_lanes > 0)
        self.gram_cost = np.array([[floor.gram_cost(e, p) for p in products] for e in extruders])
        self.lot_minutes = np.array(
            [[floor.lot_minutes(e, p) for p in products] for e in extruders]
        )
        self.min_run = np.array([e.min_run_minutes for e in extruders], np.int64)
        longest_lot = np.maximum(self.min_run, (self.lot_minutes * (self.rate > 0)).max(axis=1))
        self.has_lots = longest_lot > self.shortest_batch

    def _read_demand(self) -> None:
        plant, products = self.plant, self.plant.products
        self.backlogs, self.lines = pooled(self.floor)
        self.demand: Floats = np.zeros((self.products, self.days))
        np.add.at(self.demand, self.backlogs.product, self.backlogs.demand)
        self.contribution = _floats(p.contribution for p in products)
        self.holding_cost = _floats(p.holding_cost for p in products)
        self.initial_stock = _floats(p.opening_stock for p in products)
        self.opening: Floats = self.initial_stock[:, None] - self.demand.cumsum(axis=1)
        self.shortfall_cost = _floats(self.floor.shortfall_cost(p) for p in products)
        self.safety_stock = _floats(p.safety_stock for p in products) * (self.shortfall_cost > 0)
        on_sales = plant.earn_on == "sales"
        self.target = _floats(p.target_stock if on_sales else None for p in products)
        self.earned_anyway = float(self.contribution @ self.initial_stock) if on_sales else 0.0

    def _read_stores(self) -> None:
        """No limit is left above what could ever reach it, so that all stay of a workable size."""
        plant, products = self.plant, self.plant.products
        self.most_made: Floats = self.minutes.sum(axis=1) @ (self.rate * self.most_lanes)
        most = self.initial_stock + self.most_made
        total, own = _floats([plant.factory_limit]), _floats(p.factory_limit for p in products)
        self.factory_limit: Floats = np.minimum(np.minimum(own, total), most)
        self.factory_total = float(min(total[0], self.factory_limit.sum()))
        totals = _floats(outlet.limit for outlet in plant.outlets)
        shares = [[p.outlet_limits.get(o.name, 0) for o in plant.outlets] for p in products]
        limits = np.minimum(np.array(shares, float), totals)
        self.outlet_limit: Floats = np.minimum(limits, most[:, None])
        self.outlet_total: Floats = np.minimum(totals, self.outlet_limit.sum(axis=0))
        self.outlet_room: Floats = self.outlet_limit.sum(axis=1)
        usage, available = resins.usage(plant), resins.available(plant)
        can_run_out = available[:, 0] < self.most_made @ usage
        self.resin_use: Floats = usage[:, can_run_out]
        self.resin: Floats = np.minimum(available, (self.most_made @ usage)[:, None])[can_run_out]

    @property
    def may_run_over(self) -> bool:
        """Whether the search may let every day run over for a while. A revision never does."""
        return not self.runs_overnight.any() and self.previous is None

    @property
    def promise_cost(self) -> Floats:
        return self.previous.promise_cost if self.previous else 0 * self.lines.late_cost

    def lateness(self, completed: Indices) -> float:
        """The late costs, and those of broken promises, which only steer the search."""
        return self.lines.cost(completed) + float(self.promise_cost @ (completed > self.lines.due))

    def spread(self, costs: Floats) -> Floats:
        """By product: costs for each of its lines, as a cost for each gram of them."""
        product = self.backlogs.product[self.lines.pool]
        grams = np.bincount(product, self.lines.quantity, self.products)
        return np.bincount(product, costs, self.products) / np.maximum(grams, 1e-30)

    @property
    def last_prepared_day(self) -> int:
        return int(np.flatnonzero(self.minutes.any(axis=0))[:_PREPARED_DAYS].max(initial=0))

    def is_held(self, run: IndexedBatch) -> bool:
        return self.previous is not None and run in self.previous.held

    def pattern(self, names: Iterable[str]) -> Pattern:
        return tuple(sorted(self._product_index[name] for name in names))

    def names(self, lanes: Pattern) -> tuple[str, ...]:
        return tuple(self.plant.products[product].name for product in lanes)

    def setup(self, extruder: int, previous: Pattern, lanes: Pattern) -> Setup:
        machine = self.plant.extruders[extruder]
        return self.floor.setup(machine, self.names(previous), self.names(lanes))

    def shortest_run(self, extruder: int, lanes: Pattern) -> int:
        return self.floor.shortest_run(self.plant.extruders[extruder], self.names(lanes))

    @property
    def same_day_lots(self) -> Indices:
        """By extruder: the search lets a lot up to this long reach its minimum on its first day.

        Tomorrow's plan finds it loaded, and would be free to cut it short. A revision must start
        from any valid plan, and so does without this.
        """
        half: Indices = self.longest_run.max(axis=1) // 2
        return half * (self.previous is None)

    def find_runs(self, runs: Sequence[IndexedBatch]) -> Iterator[Run]:
        """Those that have a minimum."""
        for extruder in np.flatnonzero(self.has_lots).tolist():
            own = [place for place, run in enumerate(runs) if run.extruder == extruder]
            own.sort(key=lambda place: runs[place].day)
            for number, (lanes, row) in enumerate(groupby(own, lambda place: runs[place].lanes)):
                if number or lanes != self.loaded[extruder]:
                    places, least = list(row), self.shortest_run(extruder, lanes)
                    yield Run(places, least, sum(runs[place].minutes for place in places) - least)

    def index_batches(self, batches: Iterable[Batch]) -> list[IndexedBatch]:
        return [
            IndexedBatch(
                self._extruder_index[b.extruder], b.day - 1, self.pattern(b.products), b.minutes
            )
            for b in batches
        ]

    def name_batches(self, runs: Iterable[IndexedBatch]) -> list[Batch]:
        """In the same order, and not yet timed."""
        return [
            Batch(self.plant.extruders[e].name, day + 1, 0, minutes, self.names(lanes))
            for e, day, lanes, minutes in runs
        ]

    def production(self, runs: Iterable[IndexedBatch]) -> Floats:
        """Grams by product and day."""
        grams = np.zeros((self.products, self.days))
        for extruder, day, lanes, minutes in runs:
            for product in lanes:
                grams[product, day] += self.rate[extruder, product] * minutes
        return grams

    def lane_table(self, runs: Iterable[IndexedBatch]) -> tuple[Indices, Indices, Floats]:
        """For each product of each run: the run's place, the product, and its grams a minute."""
        rows = [
            (place, run.extruder, product, count)
            for place, run in enumerate(runs)
            for product, count in Counter(run.lanes).items()
        ]
        place, extruder, product, count = np.array(rows, np.int64).reshape(-1, 4).T
        return place, product, self.rate[extruder, product] * count

    def minute_costs(self, runs: Sequence[IndexedBatch]) -> Floats:
        """What a minute of each run costs: its extruder's share, and its lanes'."""
        extruder = np.array([run.extruder for run in runs], np.int64)
        place, product, grams = self.lane_table(runs)
        lanes = np.bincount(place, grams * self.gram_cost[extruder[place], product], len(runs))
        return self.cost_per_minute[extruder] + lanes

    def running_cost(self, runs: Sequence[IndexedBatch]) -> float:
        return fsum(self.minute_costs(runs) * [run.minutes for run in runs])

    def fits(self, extruder: int, lanes: Pattern) -> bool:
        width = sum(map(self.product_width.__getitem__, lanes))
        return width <= self.extruder_width[extruder] and (self.slits[extruder] or len(lanes) < 2)

    def lane_shares(self) -> Floats:
        """By extruder and product, how much of the extruder one lane takes up."""
        widths = [[w / max(full, 1) for w in self.product_width] for full in self.extruder_width]
        return np.where(self.slits[:, None], widths, 1.0)

    def room(self) -> Floats:
        """By product and day, the most that can have been made by then, for room and for resin."""
        stores = (self.factory_limit + self.outlet_room)[:, None]
        room: Floats = np.maximum(stores - self.opening, 0)
        for use, grams in zip(self.resin_use.T, self.resin, strict=True):
            room[use > 0] = np.minimum(room[use > 0], grams / use[use > 0, None] * (1 + 1e-13))
        return room

    def may_be_withheld(self) -> NDArray[np.bool_]:
        """By pool: whether it is cheaper to keep it waiting than to go below the safety stock."""
        product, cost, _ = self.backlogs
        is_cheaper: NDArray[np.bool_] = cost < self.shortfall_cost[product]
        return is_cheaper & (self.safety_stock[product] > 0)


def _floats(values: Iterable[Decimal | None]) -> Floats:
    """None stands for no limit."""
    return np.array([10.0 * MAX_VALUE if value is None else value for value in values], float)
