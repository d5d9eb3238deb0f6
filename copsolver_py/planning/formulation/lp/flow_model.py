"""The linear part of the problem: stock, backlog and resin. Its users add runs as columns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.highs import INFINITY, Entries, Model
from copsolver_py.planning.formulation.steering_costs import delay_costs

_NUDGE = 1e-5  # A hundred times HiGHS's tolerance.


class Flows(NamedTuple):
    """What an LP decides about the grams. Rule 9 spans all days, so days and outlets are apart."""

    sent: Floats  # To the outlets, by product and day.
    by_outlet: Floats  # By product and outlet.
    backlog: Floats  # By pool and day.


class FlowModel:
    """Stock, backlog and shipments. Deliveries are what is left, so they need no columns.

    Quantities count in `grams`, about what one lane makes in a minute, and the objective in
    `money`, about what that earns. So HiGHS's tolerances mean the same in every plant.

    With `film_prices`, a film's price is paid for the share of a product's orders that is made.
    If `steered`, delays are paid for, and the optimum is no bound on the profit.

    Attributes:
        balance, resin, time: Rows, by product, by resin and by extruder; and by day.
        factory: Rows, by day.
        stock, backlog: Columns, by product and day, and by pool and day.
        fixed: Money that no column earns.
    """

    def __init__(
        self,
        arrays: PlantArrays,
        clock: Clock,
        film_prices: Floats | None = None,
        *,
        steered: bool = False,
    ) -> None:
        a = self.arrays = arrays
        self._delays = delay_costs(a) if steered else np.zeros(a.opening.shape)
        self.grams = _power_of_two(a.rate)
        # A penalty on backlog may dwarf the margins, which must stay well above the tolerances.
        self.amounts = _amounts(a, self.grams)
        fine = min(_power_of_two(self.grams * a.contribution), 1000 * self.amounts.min())
        self.money = _power_of_two(np.array([max(fine, self.amounts.max() / 1e12)]))
        self.model, self.fixed = Model(clock), a.earned_anyway
        self._limits: list[tuple[Floats, Floats]] = []
        self._columns: list[tuple[Floats, Floats, Entries]] = []

        change = np.diff(a.opening, axis=1, prepend=0) / self.grams
        self.balance = self._add_rows(change, equal=True)
        self.factory = self._add_rows(np.full(a.days, a.factory_total / self.grams))
        self._add_stock()
        self._add_backlog(self._add_films(np.zeros(0) if film_prices is None else film_prices))
        self._add_shipments()
        self.resin = self._add_rows(np.diff(a.resin, axis=1, prepend=0) / self.grams, equal=True)
        self._add_columns(0, a.resin, carried(self.resin))
        time = self.model.add_rows(a.minutes.size, -INFINITY, a.minutes.ravel())
        self.time = time.reshape(a.minutes.shape)

    def _add_stock(self) -> None:
        a, balance = self.arrays, self.balance
        target = np.minimum(a.target, a.factory_limit)
        most = np.column_stack([np.tile(a.factory_limit[:, None], a.days - 1), target])
        own = np.arange(most.size).reshape(most.shape)
        # What is held and what is missing add up to the safety stock, at least.
        safe = np.flatnonzero(a.safety_stock)
        wanted = np.tile(a.safety_stock[safe, None], a.days)
        safety = self._add_rows(-wanted / self.grams)
        missing = Entries.of((np.arange(safety.size), safety.ravel(), -1))
        self._add_columns(a.shortfall_cost[safe, None], wanted, missing)
        entries = Entries.of(carried(balance), (own, self.factory, 1), (own[safe], safety, -1))
        self.stock = self._add_columns(a.holding_cost[:, None], most, entries)
        # Closing stock above the target gives back what it earned when it was made.
        each = np.arange(a.products)
        entries = Entries.of(
            (each, balance[:, -1], 1), (each, self.factory[-1], 1), (safe, safety[:, -1], -1)
        )
        self._add_columns(a.holding_cost + a.contribution, a.factory_limit - target, entries)

    def _add_films(self, prices: Floats) -> tuple[Indices, Indices]:
        """The products that are owed and have a price, and rows: what is not made is backlog."""
        a, owed = self.arrays, -self.arrays.opening[:, -1]
        products = np.flatnonzero(np.isin(a.film, np.flatnonzero(prices)) & (owed > 0))
        rows = self._add_rows(-owed[products] / self.grams)
        # A film's column counts in grams, like the others: all of it is one minute's worth.
        entries = Entries.of((a.film[products], rows, -owed[products] / self.grams))
        self._add_columns(prices / self.grams, np.full(len(prices), self.grams), entries)
        return products, rows

    def _add_backlog(self, unmade: tuple[Indices, Indices]) -> None:
        product, cost, demand = self.arrays.backlogs
        own, balance = np.arange(demand.size).reshape(demand.shape), self.balance[product]
        # Where a product has several pools, one could gain by taking a delivery back from another.
        rivals = (np.bincount(product)[product] > 1) | self.arrays.may_be_withheld()
        growth = self._add_rows(demand[rivals, 1:] / self.grams)
        priced = np.isin(product, unmade[0])
        entries = Entries.of(
            (own[priced, -1], unmade[1][np.searchsorted(unmade[0], product[priced])], -1),
            (own, balance, -1),
            (own[:, :-1], balance[:, 1:], 1),
            (own[rivals, 1:], growth, 1),
            (own[rivals, :-1], growth, -1),
        )
        self._backlog_cost = np.tile(cost[:, None], self.arrays.days)
        self._backlog_cost[:, -1] += self._delays[product, -1]
        self.backlog = self._add_columns(self._backlog_cost, demand.cumsum(axis=1), entries)

    def _add_shipments(self) -> None:
        a, shippers = self.arrays, np.flatnonzero(self.arrays.outlet_room)
        self._shippers = shippers
        totals = self._add_rows(np.zeros((len(shippers), 1)), equal=True)
        outlets = self._add_rows(a.outlet_total / self.grams)
        most = np.tile(a.outlet_room[shippers, None], a.days)
        own = np.arange(most.size).reshape(most.shape)
        entries = Entries.of((own, self.balance[shippers], 1), (own, totals, 1))
        self._sent = self._add_columns(0, most, entries)
        most = a.outlet_limit[shippers]
        own = np.arange(most.size).reshape(most.shape)
        self._shares = self._add_columns(0, most, Entries.of((own, totals, -1), (own, outlets, 1)))

    def _add_rows(self, limit: Floats, *, equal: bool = False) -> Indices:
        upper = limit.ravel()
        lower = upper if equal else np.full(len(upper), -INFINITY)
        self._limits.append((lower, upper))
        return self.model.add_rows(len(upper), lower, upper).reshape(limit.shape)

    def _add_columns(self, cost: ArrayLike, grams: Floats, entries: Entries) -> Indices:
        profit = -np.broadcast_to(cost, grams.shape).ravel() * (self.grams / self.money)
        upper = grams.ravel() / self.grams
        self._columns.append(
            (profit, upper, entries._replace(own=entries.own + self.model.columns))
        )
        return self.model.add_columns(len(upper), profit, 0, upper, entries).reshape(grams.shape)

    def minute_of(self, runs: Sequence[IndexedBatch]) -> tuple[Floats, Entries]:
        """What a minute of each run earns, and its entries in `balance` and `resin`."""
        a = self.arrays
        day = np.array([run.day for run in runs], np.int64)
        place, product, grams = a.lane_table(runs)
        worth = a.contribution[product] - self._delays[product, day[place]]
        earned = np.bincount(place, grams * worth, len(runs))
        used = np.zeros((len(runs), len(a.resin)))
        np.add.at(used, place, grams[:, None] * a.resin_use[product])
        run, resin = np.nonzero(used)
        entries = Entries.of(
            (place, self.balance[product, day[place]], -grams / self.grams),
            (run, self.resin[resin, day[run]], used[run, resin] / self.grams),
        )
        return (earned - a.minute_costs(runs)) / self.money, entries

    def time_rows(self, runs: Sequence[IndexedBatch]) -> Indices:
        return np.array([self.time[run[:2]] for run in runs], np.int64)

    def price_backlog(self, extra: Floats | float) -> None:
        """Beside its own cost. Nor is waiting ever quite free, to break ties."""
        cost = (self._backlog_cost + extra) * (self.grams / self.money)
        self.model.set_profits(self.backlog.ravel(), -np.maximum(cost, _NUDGE).ravel())

    def delivered(self, values: Floats) -> Floats:
        """By pool, up to each day."""
        asked: Floats = self.arrays.backlogs.demand.cumsum(axis=1)
        return asked - self.flows(values).backlog

    def in_money(self, objective: float) -> float:
        return objective * self.money + self.fixed

    def flows(self, values: Floats) -> Flows:
        a, grams = self.arrays, np.maximum(values, 0) * self.grams
        sent, by_outlet = np.zeros(a.opening.shape), np.zeros(a.outlet_limit.shape)
        sent[self._shippers], by_outlet[self._shippers] = grams[self._sent], grams[self._shares]
        return Flows(sent, by_outlet, grams[self.backlog])

    def dual_value(self, prices: Floats, further: Entries) -> tuple[float, Floats]:
        """The flows' part of the Lagrangian bound, and the prices with wrong signs put to 0.

        It is computed from our own copy of the model, and holds for any prices at all. `further`
        has the flows' entries in rows that were added later.
        """
        lower, upper = map(np.concatenate, zip(*self._limits, strict=True))
        prices = prices.copy()
        capped = np.concatenate([np.flatnonzero(lower < upper), self.time.ravel()])
        prices[capped] = np.maximum(prices[capped], 0)
        profits, mosts, entries = zip(*self._columns, strict=True)
        profit, most = np.concatenate(profits), np.concatenate(mosts)
        own, row, value = Entries.of(*entries, further)
        reduced = profit - np.bincount(own, prices[row] * value, len(profit))
        terms = np.concatenate([prices[: len(upper)] * upper, np.maximum(reduced, 0) * most])
        return float(terms.sum() + 1e-14 * np.abs(terms).sum()), prices


def carried(rows: Indices) -> Entries:
    """For a column to each of these rows, which run over days: what is left goes on to the next."""
    own = np.arange(rows.size).reshape(rows.shape)
    return Entries.of((own, rows, 1), (own[:, :-1], rows[:, 1:], -1))


def _amounts(arrays: PlantArrays, grams: float) -> Floats:
    """The prices and costs that are not 0, each for about a minute of one lane."""
    a = arrays
    daily = a.holding_cost, a.backlogs.cost, a.shortfall_cost * (a.safety_stock > 0)
    per_gram = np.concatenate([a.contribution, *daily, *a.gram_cost])
    amounts = np.concatenate([per_gram * grams, a.cost_per_minute, a.setup_cost])
    return amounts[amounts > 0] if amounts.any() else np.ones(1)


def _power_of_two(values: Floats) -> float:
    """Near the typical value. Scaling by it loses no digits."""
    positive = values[values > 0]
    return float(2 ** np.round(np.log2(np.median(positive)))) if positive.size else 1.0
