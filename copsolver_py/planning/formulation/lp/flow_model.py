"""The linear part of the problem: stock, backlog and resin. Its users add batches as columns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.highs import INFINITY, Entries, Model
from copsolver_py.planning.formulation.steering_costs import delay_costs

_LEAST_BACKLOG_COST = 1e-5  # A hundred times HiGHS's tolerance.


class Flows(NamedTuple):
    """The grams that an LP sends to outlets and leaves as backlog.

    An outlet's limits span all days (rule 9), so shipments are given by day and by outlet apart.
    """

    sent: Floats  # To the outlets, by product and day.
    by_outlet: Floats  # By product and outlet.
    backlog: Floats  # By pool and day.


class FlowModel:
    """An LP of a plant's stock, backlog, shipments and resin, with no batches yet.

    Deliveries are what is left over, so they need no columns.

    Quantities count in `grams`, about what one lane makes in a minute, and the objective in
    `money`, about what that earns. So HiGHS's tolerances mean the same in every plant.

    With `film_prices`, a film's price is paid for the share of a product's orders that is made.
    If `steered`, delays are paid for, and the optimum is no bound on the profit.

    Attributes:
        balance, resin, time: Rows, by product, by resin and by extruder; and by day.
        factory: Rows, by day.
        stock, backlog: Columns, by product and day, and by pool and day.
        fixed: Money that no column earns.
        amounts: The plant's prices and costs that are not 0, each for about a minute of one lane.
    """

    def __init__(
        self,
        arrays: PlantArrays,
        clock: Clock,
        film_prices: Floats | None = None,
        *,
        steered: bool = False,
    ) -> None:
        self.arrays = arrays
        self._delays = delay_costs(arrays) if steered else np.zeros(arrays.idle_net_stock.shape)
        self.grams = _typical_power_of_two(arrays.rate)
        # A penalty on backlog may dwarf the margins, which must stay well above the tolerances.
        self.amounts = _money_amounts(arrays, self.grams)
        fine = min(
            _typical_power_of_two(self.grams * arrays.contribution), 1000 * self.amounts.min()
        )
        self.money = _typical_power_of_two(np.array([max(fine, self.amounts.max() / 1e12)]))
        self.model = Model(clock)
        self.fixed = arrays.earned_anyway
        self._limits: list[tuple[Floats, Floats]] = []
        self._columns: list[tuple[Floats, Floats, Entries]] = []

        change = np.diff(arrays.idle_net_stock, axis=1, prepend=0) / self.grams
        self.balance = self._add_rows(change, equal=True)
        self.factory = self._add_rows(np.full(arrays.days, arrays.factory_total / self.grams))
        self._add_stock()
        if film_prices is None:
            film_prices = np.zeros(0)
        priced_products, unmade_rows = self._add_films(film_prices)
        self._add_backlog(priced_products, unmade_rows)
        self._add_shipments()
        self.resin = self._add_rows(
            np.diff(arrays.resin, axis=1, prepend=0) / self.grams, equal=True
        )
        self._add_columns(0, arrays.resin, carry_over_entries(self.resin))
        time = self.model.add_rows(arrays.minutes.size, -INFINITY, arrays.minutes.ravel())
        self.time = time.reshape(arrays.minutes.shape)
        self._add_overtime()

    def _add_overtime(self) -> None:
        """Charge for all the overtime on offer, and add columns that give back what is not used.

        Such a column takes up its day's minutes, so every limit on those still holds as it is.
        """
        is_offered = self.arrays.overtime > 0
        minutes, cost = self.arrays.overtime[is_offered], self.arrays.overtime_cost[is_offered]
        if len(minutes):
            self.fixed -= float(minutes @ cost)
            entries = Entries.of((np.arange(len(minutes)), self.time[is_offered], 1))
            self._add_columns(-cost / self.grams, minutes.astype(float) * self.grams, entries)

    def _add_stock(self) -> None:
        """Add the columns for stock, for any lack of safety stock, and for unsold closing stock."""
        arrays, balance = self.arrays, self.balance
        target = np.minimum(arrays.target, arrays.factory_limit)
        most = np.column_stack([np.tile(arrays.factory_limit[:, None], arrays.days - 1), target])
        own = np.arange(most.size).reshape(most.shape)
        # What is held and what is missing add up to the safety stock, at least.
        safe = np.flatnonzero(arrays.safety_stock)
        wanted = np.tile(arrays.safety_stock[safe, None], arrays.days)
        film = np.zeros(most.shape) if arrays.on_its_way is None else arrays.on_its_way
        safety = self._add_rows(-(wanted + film[safe]) / self.grams)
        missing = Entries.of((np.arange(safety.size), safety.ravel(), -1))
        self._add_columns(arrays.shortfall_cost[safe, None], wanted, missing)
        entries = Entries.of(
            carry_over_entries(balance), (own, self.factory, 1), (own[safe], safety, -1)
        )
        self.stock = self._add_columns(arrays.holding_cost[:, None], most, entries)
        # Closing stock above the target gives back what it earned when it was made.
        each = np.arange(arrays.products)
        entries = Entries.of(
            (each, balance[:, -1], 1), (each, self.factory[-1], 1), (safe, safety[:, -1], -1)
        )
        room = arrays.factory_limit - target
        unsold = self._add_columns(arrays.holding_cost + arrays.contribution, room, entries)
        if film.any():  # It stays in stock, and is no part of the target.
            most[:, -1] = np.clip(arrays.factory_limit - film[:, -1], 0, target)
            columns = np.column_stack([self.stock, unsold]).ravel()
            upper = np.column_stack([most, arrays.factory_limit - most[:, -1]])
            lower = np.minimum(np.insert(film, -1, 0, axis=1), upper)
            self.model.bound_columns(
                columns, lower.ravel() / self.grams, upper.ravel() / self.grams
            )

    def _add_films(self, prices: Floats) -> tuple[Indices, Indices]:
        """Add a column for each film type, which pays the type's price for the share made.

        Returns two arrays: the products that have net demand and a priced film type, and a new row
        for each of them. The row turns the share that is not made into backlog.
        """
        arrays = self.arrays
        owed = -arrays.idle_net_stock[:, -1]
        products = np.flatnonzero(np.isin(arrays.film, np.flatnonzero(prices)) & (owed > 0))
        rows = self._add_rows(-owed[products] / self.grams)
        # A film's column counts in grams, like the others: all of it is one minute's worth.
        entries = Entries.of((arrays.film[products], rows, -owed[products] / self.grams))
        self._add_columns(prices / self.grams, np.full(len(prices), self.grams), entries)
        return products, rows

    def _add_backlog(self, priced_products: Indices, unmade_rows: Indices) -> None:
        """Add the LP's backlog columns, one for each pool of demand and day.

        `priced_products` are the products whose film type has a price. `unmade_rows` has a row for
        each, which turns what is not made into backlog on the last day.
        """
        product, cost, demand = self.arrays.backlogs
        own = np.arange(demand.size).reshape(demand.shape)
        balance = self.balance[product]
        # Where a product has several pools, one could gain by taking a delivery back from another.
        rivals = (np.bincount(product)[product] > 1) | self.arrays.may_be_withheld()
        growth = self._add_rows(demand[rivals, 1:] / self.grams)
        priced = np.isin(product, priced_products)
        entries = Entries.of(
            (own[priced, -1], unmade_rows[np.searchsorted(priced_products, product[priced])], -1),
            (own, balance, -1),
            (own[:, :-1], balance[:, 1:], 1),
            (own[rivals, 1:], growth, 1),
            (own[rivals, :-1], growth, -1),
        )
        self._backlog_cost = np.tile(cost[:, None], self.arrays.days)
        self._backlog_cost[:, -1] += self._delays[product, -1]
        self.backlog = self._add_columns(self._backlog_cost, demand.cumsum(axis=1), entries)

    def _add_shipments(self) -> None:
        """Add the columns for what goes to outlets, by day and by outlet, with equal totals."""
        arrays = self.arrays
        shippers = self._shippers = np.flatnonzero(arrays.outlet_room)
        totals = self._add_rows(np.zeros((len(shippers), 1)), equal=True)
        outlets = self._add_rows(arrays.outlet_total / self.grams)
        most = np.tile(arrays.outlet_room[shippers, None], arrays.days)
        own = np.arange(most.size).reshape(most.shape)
        entries = Entries.of((own, self.balance[shippers], 1), (own, totals, 1))
        self._sent = self._add_columns(0, most, entries)
        most = arrays.outlet_limit[shippers]
        own = np.arange(most.size).reshape(most.shape)
        self._shares = self._add_columns(0, most, Entries.of((own, totals, -1), (own, outlets, 1)))

    def _add_rows(self, limit: Floats, *, equal: bool = False) -> Indices:
        """Add a row for each upper limit or equality, and keep a copy for `dual_value`."""
        upper = limit.ravel()
        lower = upper if equal else np.full(len(upper), -INFINITY)
        self._limits.append((lower, upper))
        return self.model.add_rows(len(upper), lower, upper).reshape(limit.shape)

    def _add_columns(self, cost: ArrayLike, grams: Floats, entries: Entries) -> Indices:
        """Add columns from 0 to `grams`, at a cost per gram, with a copy for `dual_value`."""
        profit = -np.broadcast_to(cost, grams.shape).ravel() * (self.grams / self.money)
        upper = grams.ravel() / self.grams
        self._columns.append(
            (profit, upper, entries._replace(own=entries.own + self.model.columns))
        )
        return self.model.add_columns(len(upper), profit, 0, upper, entries).reshape(grams.shape)

    def minute_columns(self, batches: Sequence[IndexedBatch]) -> tuple[Floats, Entries]:
        """Return a column for a minute of each batch: its profit, and its entries.

        The entries are in the rows `balance` and `resin`. Nothing is added to the model.
        """
        arrays = self.arrays
        day = np.array([batch.day for batch in batches], np.int64)
        place, product, grams = arrays.lane_table(batches)
        worth = arrays.contribution[product] - self._delays[product, day[place]]
        earned = np.bincount(place, grams * worth, len(batches))
        used = np.zeros((len(batches), len(arrays.resin)))
        np.add.at(used, place, grams[:, None] * arrays.resin_use[product])
        user, resin = np.nonzero(used)
        entries = Entries.of(
            (place, self.balance[product, day[place]], -grams / self.grams),
            (user, self.resin[resin, day[user]], used[user, resin] / self.grams),
        )
        return (earned - arrays.minute_costs(batches)) / self.money, entries

    def time_rows(self, batches: Sequence[IndexedBatch]) -> Indices:
        """Return, for each batch, the row that limits its extruder's minutes on its day."""
        return np.array([self.time[batch.slot] for batch in batches], np.int64)

    def price_backlog(self, extra: Floats | float) -> None:
        """Set the cost of a gram of backlog to the plant's own plus `extra`.

        Backlog is never left quite free, so that ties go to the earlier delivery.
        """
        cost = (self._backlog_cost + extra) * (self.grams / self.money)
        self.model.set_profits(self.backlog.ravel(), -np.maximum(cost, _LEAST_BACKLOG_COST).ravel())

    def delivered(self, values: Floats) -> Floats:
        """Return the grams that a solution has delivered, by pool and up to each day."""
        asked: Floats = self.arrays.backlogs.demand.cumsum(axis=1)
        return asked - self.flows(values).backlog

    def in_money(self, objective: float) -> float:
        """Convert a value of the model's objective to a profit in the plant's money."""
        return objective * self.money + self.fixed

    def flows(self, values: Floats) -> Flows:
        """Read the shipments and the backlog, in grams, from a solution's values."""
        grams = np.maximum(values, 0) * self.grams
        sent = np.zeros(self.arrays.idle_net_stock.shape)
        sent[self._shippers] = grams[self._sent]
        by_outlet = np.zeros(self.arrays.outlet_limit.shape)
        by_outlet[self._shippers] = grams[self._shares]
        return Flows(sent, by_outlet, grams[self.backlog])

    def dual_value(self, duals: Floats, further: Entries) -> tuple[float, Floats]:
        """Return the flows' part of the Lagrangian bound, and the duals that were used for it.

        The flows are the stock, backlog, shipment and resin columns. Duals with a wrong sign are
        set to 0, and the result holds for any duals, since it uses our own copy of the model.
        `further` has those columns' coefficients in rows that were added later.
        """
        lower, upper = map(np.concatenate, zip(*self._limits, strict=True))
        duals = duals.copy()
        capped = np.concatenate([np.flatnonzero(lower < upper), self.time.ravel()])
        duals[capped] = np.maximum(duals[capped], 0)
        profits, column_limits, entries = zip(*self._columns, strict=True)
        profit, most = np.concatenate(profits), np.concatenate(column_limits)
        column, row, value = Entries.of(*entries, further)
        reduced = profit - np.bincount(column, duals[row] * value, len(profit))
        terms = np.concatenate([duals[: len(upper)] * upper, np.maximum(reduced, 0) * most])
        return float(terms.sum() + 1e-14 * np.abs(terms).sum()), duals


def carry_over_entries(rows: Indices) -> Entries:
    """Return entries for columns that carry what is left on one day over to the next.

    `rows` are balances, by item and day, and each gets one column.
    """
    own = np.arange(rows.size).reshape(rows.shape)
    return Entries.of((own, rows, 1), (own[:, :-1], rows[:, 1:], -1))


def _money_amounts(arrays: PlantArrays, grams: float) -> Floats:
    """List the plant's prices and costs above 0, with those per gram multiplied by `grams`."""
    daily = (
        arrays.holding_cost,
        arrays.backlogs.cost,
        arrays.shortfall_cost * (arrays.safety_stock > 0),
    )
    per_gram = np.concatenate([arrays.contribution, *daily, *arrays.gram_cost])
    per_minute = np.append(arrays.cost_per_minute, arrays.overtime_cost[arrays.overtime > 0])
    amounts = np.concatenate([per_gram * grams, per_minute, arrays.setup_cost])
    return amounts[amounts > 0] if amounts.any() else np.ones(1)


def _typical_power_of_two(values: Floats) -> float:
    """Return a power of two near the median positive value. Scaling by it loses no digits."""
    positive = values[values > 0]
    return float(2 ** np.round(np.log2(np.median(positive)))) if positive.size else 1.0
