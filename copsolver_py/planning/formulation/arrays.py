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
from copsolver_py.planning.formulation.batches import IndexedBatch, Pattern, Revision, Run
from copsolver_py.planning.formulation.demand import pool_demand
from copsolver_py.planning.formulation.parameters import FORMULATION
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.rules import resins
from copsolver_py.planning.rules.changeovers import Setup
from copsolver_py.planning.rules.shop_floor import ShopFloor

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


class PlantArrays:
    """A plant's numbers as arrays, which run over products, extruders or outlets, then over days.

    No algorithm reads a rule from the plant. docs/search.md shows how one becomes these numbers.
    Days count from 0.

    Attributes:
        products, extruders, days: How many the plant has of each.
        minutes: The working minutes, by extruder and day.
        overtime, overtime_cost: How many of those minutes must be bought, and what each costs.
        is_unbroken: By extruder and day, whether it works round the clock.
        runs_overnight: By extruder, whether a run can go on the next day at no cost.
        kept_setups: By extruder and day, how many batches could do without a set-up.
        longest_batch: By extruder and day, the most minutes for one batch; 0 if none fits.
        film: By product, the place of its film type in `films`.
        most_lanes: By extruder and product; 0 if it cannot be made there.
        rate: Grams a minute from one lane, after scrap, by extruder and product.
        gram_cost: What one of those grams costs to make there, beside the extruder's minutes.
        lot_minutes: By extruder and product, the minutes that one lane needs for the `min_lot`.
        has_least_lots: By extruder, whether some run must last longer than a batch must.
        idle_net_stock: By product and day, the stock less the backlog at the day's end, if nothing
            is made or sent to outlets.
        target: By product, the closing stock above which a gram earns nothing.
        earned_anyway: Under `sales`, the opening stock earns as if it had been made.
        most_made: By product, the grams that all extruders could make if they made nothing else.
        factory_limit, factory_total: The most stock of each product, and of all together.
        outlet_limit: By product and outlet, the most that may be sent over the whole plan.
        outlet_total, outlet_room: The same for all products by outlet, and all outlets by product.
        resin_use: By product and resin, the grams in a gram. Only resins that could run out count.
        resin: By the same resins and by day, the grams that have come in so far.
    """

    def __init__(self, floor: ShopFloor) -> None:
        plant = floor.plant
        self.plant, self.floor = plant, floor
        self._previous: Revision | None = None
        self._on_its_way: Floats | None = None
        self.products, self.extruders = len(plant.products), len(plant.extruders)
        self.days = plant.days
        self._product_index = {p.name: index for index, p in enumerate(plant.products)}
        self._shortest_runs: dict[tuple[int, Pattern], int] = {}
        self._read_extruders()
        self._read_lanes()
        self._read_demand()
        self._read_stores()

    @property
    def previous(self) -> Revision | None:
        """The plan that is being revised, if any."""
        return self._previous

    @property
    def on_its_way(self) -> Floats | None:
        """By product and day, the stock that is film still, and so cannot be delivered yet.

        It is None unless a plan with machines is being priced.
        """
        return self._on_its_way

    def with_film_on_its_way(self, grams: Floats) -> "PlantArrays":
        """Return a copy of these arrays in which some stock is unfinished film.

        `grams` is that film, by product and day. It cannot be delivered until machines finish it.
        """
        priced = copy(self)
        priced._on_its_way = grams
        return priced

    def with_lines_apart(self, short_days: NDArray[np.bool_]) -> "PlantArrays":
        """Return a copy of these arrays that lets a solver choose which order lines get goods.

        `short_days` marks, by product and day, where goods are scarce. Such a product's lines with
        a late cost each get a backlog of their own, and so are served in no fixed order.
        """
        apart = copy(self)
        apart.backlogs, apart.lines = pool_demand(self.floor, short_days)
        return apart

    def with_lines_due(self, due: Indices) -> "PlantArrays":
        """Return a copy of these arrays whose pools serve each line as if due on another day."""
        lines, demand = self.lines, self.backlogs.demand.copy()
        moved = np.flatnonzero(due != lines.due)
        np.subtract.at(demand, (lines.pool[moved], lines.due[moved]), lines.quantity[moved])
        np.add.at(demand, (lines.pool[moved], due[moved]), lines.quantity[moved])
        order = lines.serving_order[np.argsort(due[lines.serving_order], kind="stable")]
        served = copy(self)
        served.backlogs = self.backlogs._replace(demand=np.maximum(demand, 0))
        served.lines = lines._replace(due=due, serving_order=order).queue_in_pools(
            lines.pool, served.backlogs.demand
        )
        return served

    def with_previous(self, previous: Revision | None) -> "PlantArrays":
        """Return a copy of these arrays with `previous` as the plan that is being revised."""
        revised = copy(self)
        revised._previous = previous
        return revised

    def with_more_demand(self, product: int, day: int, grams: float) -> "PlantArrays":
        """Return the same arrays with so much less net stock of a product from a day on."""
        lowered = copy(self)
        lowered.idle_net_stock = self.idle_net_stock.copy()
        lowered.idle_net_stock[product, day:] -= grams
        return lowered

    def with_overtime(self, minutes: Indices) -> "PlantArrays":
        """Return the same arrays with only so many minutes of overtime, by extruder and day."""
        limited = copy(self)
        limited.overtime = minutes
        limited.minutes = self.minutes - self.overtime + minutes
        limited._find_longest_batches()
        return limited

    def count_overtime(self, batches: Sequence[IndexedBatch]) -> Indices:
        """Count the minutes of overtime that batches take, by extruder and day."""
        if not self.overtime.any():
            return self.overtime
        in_order = sorted(batches, key=lambda batch: batch.slot)
        free = self.floor.count_free_minutes(self.name_batches(in_order))
        taken: Indices = np.clip(self.overtime - free, 0, self.overtime)
        return taken

    def _read_extruders(self) -> None:
        """Set the arrays of the extruders' working time, set-ups and costs."""
        extruders = self.plant.extruders
        shifts = self.floor.shifts.values()
        self.minutes: Indices = np.array([[s.minutes for s in days] for days in shifts], np.int64)
        self.overtime: Indices = np.array([[s.overtime for s in days] for days in shifts], np.int64)
        self.overtime_cost = np.array([[s.overtime_cost for s in days] for days in shifts], float)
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
        self._find_longest_batches()

    def _find_longest_batches(self) -> None:
        """Set `kept_setups` and `longest_batch`, which follow from the working minutes."""
        shortest, setup = self.shortest_batch[:, None], self.setup_minutes[:, None]
        could_start = self.minutes >= setup + shortest
        is_loaded = [[bool(lanes)] for lanes in self.loaded]
        could_have_run = (could_start.cumsum(axis=1) > could_start) | is_loaded
        kept = could_have_run & self.keeps_setup[:, None] & (self.minutes >= shortest)
        self.kept_setups: Indices = kept.astype(np.int64)
        self.longest_batch: Indices = np.where(
            kept, self.minutes, could_start * (self.minutes - setup)
        )

    def _read_lanes(self) -> None:
        """Set the arrays of widths, film types, rates and least lots."""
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
        self.min_run_minutes = np.array([e.min_run_minutes for e in extruders], np.int64)
        longest_minimum = np.maximum(
            self.min_run_minutes, (self.lot_minutes * (self.rate > 0)).max(axis=1)
        )
        self.has_least_lots = longest_minimum > self.shortest_batch

    def _read_demand(self) -> None:
        """Set the arrays of demand, opening stock, and what each product earns and costs."""
        plant, products = self.plant, self.plant.products
        self.backlogs, self.lines = pool_demand(self.floor)
        self.demand: Floats = np.zeros((self.products, self.days))
        np.add.at(self.demand, self.backlogs.product, self.backlogs.demand)
        self.contribution = _floats(p.contribution for p in products)
        self.holding_cost = _floats(p.holding_cost for p in products)
        self.initial_stock = _floats(p.opening_stock for p in products)
        self.idle_net_stock: Floats = self.initial_stock[:, None] - self.demand.cumsum(axis=1)
        self.shortfall_cost = _floats(self.floor.shortfall_cost(p) for p in products)
        self.safety_stock = _floats(p.safety_stock for p in products) * (self.shortfall_cost > 0)
        on_sales = plant.earn_on == "sales"
        self.target = _floats(p.target_stock if on_sales else None for p in products)
        self.earned_anyway = float(self.contribution @ self.initial_stock) if on_sales else 0.0

    def _read_stores(self) -> None:
        """Set the limits of the store, the outlets and the resins.

        No limit is left above what could ever reach it, so that all stay of a workable size.
        """
        plant, products = self.plant, self.plant.products
        self.most_made: Floats = self.minutes.sum(axis=1) @ (self.rate * self.most_lanes)
        most = self.initial_stock + self.most_made
        total = _floats([plant.factory_limit])
        own = _floats(p.factory_limit for p in products)
        self.factory_limit: Floats = np.minimum(np.minimum(own, total), most)
        self.factory_total = float(min(total[0], self.factory_limit.sum()))
        totals = _floats(outlet.limit for outlet in plant.outlets)
        shares = [[p.outlet_limits.get(o.name, 0) for o in plant.outlets] for p in products]
        limits = np.minimum(np.array(shares, float), totals)
        self.outlet_limit: Floats = np.minimum(limits, most[:, None])
        self.outlet_total: Floats = np.minimum(totals, self.outlet_limit.sum(axis=0))
        self.outlet_room: Floats = self.outlet_limit.sum(axis=1)
        usage, available = resins.resin_usage(plant), resins.resin_available(plant)
        can_run_out = available[:, 0] < self.most_made @ usage
        self.resin_use: Floats = usage[:, can_run_out]
        self.resin: Floats = np.minimum(available, (self.most_made @ usage)[:, None])[can_run_out]

    @property
    def may_overrun(self) -> bool:
        """Whether the search may for a while put more work into days than they have time for.

        It may not when it revises a plan, or if some extruder can continue a run overnight for
        free.
        """
        return not self.runs_overnight.any() and self.previous is None

    @property
    def promised_days(self) -> Indices:
        """By line, the day after which it pays its `promise_cost`."""
        return self.previous.promised_days if self.previous else self.lines.due

    @property
    def promise_cost(self) -> Floats:
        """By order line, the search's penalty for making late what the previous plan promised.

        All are 0 if there is no previous plan. No plan's profit pays this penalty.
        """
        return self.previous.promise_cost if self.previous else 0 * self.lines.late_cost

    @property
    def lack_share(self) -> Floats:
        """By order line, the share of `promise_cost` that each gram short on its day adds to it."""
        weight = self.previous.lack_weight if self.previous else 0.0
        quantities = self.lines.quantity
        usual_grams = max(float(np.median(quantities)), 1) if len(quantities) else 1
        return np.full(len(quantities), weight / usual_grams)

    def lateness_cost(self, completed: Indices) -> float:
        """Return what lateness costs, given the day on which each line is complete.

        The sum has the late costs, and those of broken promises, which only steer the search.
        """
        is_broken = completed > self.promised_days
        return self.lines.cost(completed) + float(self.promise_cost @ is_broken)

    def spread_per_gram(self, costs: Floats) -> Floats:
        """Return, by product, the sum of its order lines' `costs` divided by the grams ordered."""
        product = self.backlogs.product[self.lines.pool]
        grams = np.bincount(product, self.lines.quantity, self.products)
        return np.bincount(product, costs, self.products) / np.maximum(grams, 1e-30)

    @property
    def last_prepared_day(self) -> int:
        """The last of the first few working days, whose work the shifts have already prepared."""
        working_days = np.flatnonzero((self.minutes > self.overtime).any(axis=0))
        return int(working_days[: FORMULATION.prepared_days].max(initial=0))

    def is_held(self, batch: IndexedBatch) -> bool:
        """Whether a batch is locked or frozen in the plan that is being revised."""
        return self.previous is not None and batch in self.previous.held

    def pattern(self, names: Iterable[str]) -> Pattern:
        """Return the pattern whose lanes make the named products."""
        return tuple(sorted(self._product_index[name] for name in names))

    def names(self, lanes: Pattern) -> tuple[str, ...]:
        """Return the name of the product in each lane."""
        return tuple(self.plant.products[product].name for product in lanes)

    def setup(self, extruder: int, previous: Pattern, lanes: Pattern) -> Setup:
        """Return the set-up for a batch with `lanes`, after one with the lanes `previous`."""
        old, new = self.names(previous), self.names(lanes)
        return self.floor.setup(self.plant.extruders[extruder], old, new)

    def shortest_run(self, extruder: int, lanes: Pattern) -> int:
        """Return the least minutes of a run with these lanes; 0 if it has no minimum."""
        if (minutes := self._shortest_runs.get((extruder, lanes))) is None:
            minutes = self.floor.shortest_run(self.plant.extruders[extruder], self.names(lanes))
            self._shortest_runs[extruder, lanes] = minutes
        return minutes

    @property
    def same_day_run_minutes(self) -> Indices:
        """By extruder, the longest run minimum that must be reached on the run's first day.

        A run is batches in a row with the same lanes. Tomorrow's plan would be free to cut an
        unfinished run short, so the search completes short minimums at once. A revision must start
        from any valid plan, so there the values are 0.
        """
        half: Indices = self.longest_batch.max(axis=1) // 2
        return half if self.previous is None else np.zeros_like(half)

    def find_runs(self, batches: Sequence[IndexedBatch]) -> Iterator[Run]:
        """Group the batches into runs, on the extruders that have least lots.

        A run that continues what is loaded has no minimum, and is left out.
        """
        for extruder in np.flatnonzero(self.has_least_lots).tolist():
            own = [place for place, batch in enumerate(batches) if batch.extruder == extruder]
            own.sort(key=lambda place: batches[place].day)
            groups = groupby(own, lambda place: batches[place].lanes)
            for number, (lanes, group) in enumerate(groups):
                if number == 0 and lanes == self.loaded[extruder]:
                    continue
                places = list(group)
                least = self.shortest_run(extruder, lanes)
                yield Run(places, least, sum(batches[place].minutes for place in places) - least)

    def index_batches(self, batches: Iterable[Batch]) -> list[IndexedBatch]:
        """Convert batches from names to indices, in the same order."""
        numbers = self.floor.extruder_numbers
        return [
            IndexedBatch(
                numbers[batch.extruder], batch.day - 1, self.pattern(batch.products), batch.minutes
            )
            for batch in batches
        ]

    def name_batches(self, batches: Iterable[IndexedBatch]) -> list[Batch]:
        """Convert batches from indices to names, in the same order. They get no start times."""
        return [
            Batch(self.plant.extruders[extruder].name, day + 1, 0, minutes, self.names(lanes))
            for extruder, day, lanes, minutes in batches
        ]

    def production(self, batches: Iterable[IndexedBatch]) -> Floats:
        """Return the grams that the batches produce, by product and day."""
        grams = np.zeros((self.products, self.days))
        for extruder, day, lanes, minutes in batches:
            for product in lanes:
                grams[product, day] += self.rate[extruder, product] * minutes
        return grams

    def lane_table(self, batches: Iterable[IndexedBatch]) -> tuple[Indices, Indices, Floats]:
        """Return three arrays, with one entry for each product of each batch.

        They hold the batch's index in `batches`, the product's index, and the grams a minute that
        all of the product's lanes make in that batch.
        """
        rows = [
            (place, batch.extruder, product, count)
            for place, batch in enumerate(batches)
            for product, count in Counter(batch.lanes).items()
        ]
        place, extruder, product, count = np.array(rows, np.int64).reshape(-1, 4).T
        return place, product, self.rate[extruder, product] * count

    def minute_costs(self, batches: Sequence[IndexedBatch]) -> Floats:
        """Return what a minute of each batch costs, for its extruder and for its lanes' film."""
        extruder = np.array([batch.extruder for batch in batches], np.int64)
        place, product, grams = self.lane_table(batches)
        film = np.bincount(place, grams * self.gram_cost[extruder[place], product], len(batches))
        return self.cost_per_minute[extruder] + film

    def running_cost(self, batches: Sequence[IndexedBatch]) -> float:
        """Return the total cost of the batches' minutes and film, without their set-ups."""
        return fsum(self.minute_costs(batches) * [batch.minutes for batch in batches])

    def fits(self, extruder: int, lanes: Pattern) -> bool:
        """Whether the lanes fit an extruder's width. One that does not slit takes a single lane."""
        width = sum(map(self.product_width.__getitem__, lanes))
        return width <= self.extruder_width[extruder] and (self.slits[extruder] or len(lanes) < 2)

    def lane_shares(self) -> Floats:
        """Return the share of an extruder that one lane takes up, by extruder and product."""
        shares = [
            [width / max(full, 1) for width in self.product_width] for full in self.extruder_width
        ]
        return np.where(self.slits[:, None], shares, 1.0)

    def room(self) -> Floats:
        """Return the most of each product that stores and resins allow to be made by each day."""
        return np.array([self.room_for(product) for product in range(self.products)])

    def room_for(self, product: int) -> Floats:
        """Return the row of `room` for one product."""
        stores = self.factory_limit[product] + self.outlet_room[product]
        use = self.resin_use[product]
        by_resin = self.resin[use > 0] / use[use > 0, None] * (1 + 1e-13)
        in_stores = np.maximum(stores - self.idle_net_stock[product], 0)
        return np.asarray(np.minimum(in_stores, by_resin.min(axis=0, initial=np.inf)))

    def may_be_withheld(self) -> NDArray[np.bool_]:
        """Flag the pools of demand whose backlog costs less than using the safety stock would.

        A pool is the demand for one product that costs the same when late.
        """
        product, cost, _ = self.backlogs
        is_cheaper: NDArray[np.bool_] = cost < self.shortfall_cost[product]
        return is_cheaper & (self.safety_stock[product] > 0)


def _floats(values: Iterable[Decimal | None]) -> Floats:
    """Convert decimals to an array. None means no limit, and becomes a very large number."""
    return np.array([10.0 * MAX_VALUE if value is None else value for value in values], float)
