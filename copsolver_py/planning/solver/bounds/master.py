"""The master LP of column generation. A column is a batch with its length and its whole set-up.

A column's value counts in minutes, so that half of a batch pays for half of a set-up. Changeovers
count only through the films' prices, and a kept set-up is a refund for one batch a day.
"""

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import FlowModel
from copsolver_py.planning.formulation.lp.highs import INFINITY, Entries
from copsolver_py.planning.solver.bounds.changeovers import FilmPrices
from copsolver_py.planning.solver.bounds.cuts import (
    NO_CUTS,
    Cuts,
    Output,
    list_possible_cuts,
    select_violated,
)
from copsolver_py.planning.solver.bounds.pricing import Duals, Pricing
from copsolver_py.planning.solver.parameters import BOUND


class Master:
    """The restricted master LP of column generation, which gives the minutes of each batch.

    It has the flows of stock, and the batches and cover cuts found so far. A cover cut says that a
    product's demand over some days is in stock, made or late.
    """

    def __init__(self, arrays: PlantArrays, clock: Clock, films: FilmPrices | None = None) -> None:
        self.arrays = arrays
        self.flows = FlowModel(arrays, clock, films.prices if films else None)
        if films:
            self.flows.fixed += films.allowance
        self.model = self.flows.model
        self.pricing = Pricing(arrays, self.flows.grams, self.flows.money)
        self.batches: list[IndexedBatch] = []
        self.cuts = NO_CUTS
        self._refund_row = self._add_setup_refunds()
        self._first_batch_column = self.model.columns
        self._first_cut_row = self.model.rows

    def _add_setup_refunds(self) -> Indices:
        """Let the LP save one set-up's cost and time on each day that may start already set up.

        Returns the LP row that allows each such refund only with a batch, by extruder and day, or
        -1 for no refund.
        """
        arrays, flows = self.arrays, self.flows
        extruder, day = np.nonzero(arrays.kept_setups)
        rows = self.model.add_rows(len(extruder), -INFINITY, 0)
        own = np.arange(len(rows))
        entries = Entries.of(
            (own, rows, 1), (own, flows.time[extruder, day], -arrays.setup_minutes[extruder])
        )
        self.model.add_columns(len(rows), arrays.setup_cost[extruder] / flows.money, 0, 1, entries)
        refund_row = np.full(arrays.minutes.shape, -1)
        refund_row[extruder, day] = rows
        return refund_row

    def add_batches(self, batches: list[IndexedBatch]) -> None:
        """Add a column for each of these batches."""
        profit, entries = self._build_columns(batches)
        self.model.add_columns(len(batches), profit, 0, INFINITY, entries)
        self.batches += batches

    def select_improving(self, batches: list[IndexedBatch], duals: Floats) -> list[IndexedBatch]:
        """Select the batches that the LP lacks, and that have a reduced profit at these duals."""
        known = set(self.batches)
        new = [batch for batch in dict.fromkeys(batches) if batch not in known]
        profit, (own, row, value) = self._build_columns(new)
        reduced = profit - np.bincount(own, duals[row] * value, len(new))
        return [batch for batch, gain in zip(new, reduced, strict=True) if gain > 1e-6]

    def _build_columns(self, batches: list[IndexedBatch]) -> tuple[Floats, Entries]:
        """Return the profit and the coefficients of a minute of each batch, set-up included."""
        arrays, flows = self.arrays, self.flows
        own = np.arange(len(batches))
        extruder, day, length = _extruders_days_and_lengths(batches)
        profit, made = flows.minute_columns(batches)
        cut, batch, grams = self.cuts.match_batches(self._tabulate_output(batches), arrays.days)
        refund = self._refund_row[extruder, day]
        entries = Entries.of(
            made,
            (own, flows.time[extruder, day], 1 + arrays.setup_minutes[extruder] / length),
            (own, refund, np.where(refund >= 0, -1, 0) / length),
            (batch, self._first_cut_row + cut, -grams / length[batch]),
        )
        return profit - arrays.setup_cost[extruder] / flows.money / length, entries

    def drop_batches(self, unwanted: np.ndarray) -> None:
        """Delete the columns that a mask over `batches` marks."""
        self.model.delete_columns(self._first_batch_column + np.flatnonzero(unwanted))
        pairs = zip(self.batches, unwanted, strict=True)
        self.batches = [batch for batch, is_unwanted in pairs if not is_unwanted]

    def drop_worst_batches(self, keep: int) -> None:
        """Delete the columns of lowest reduced profit, but leave `keep`, and all those in use."""
        reduced = self.model.reduced_profits()[self._first_batch_column :]
        self.drop_batches(reduced < min(np.sort(reduced)[-keep], -1e-6))

    def minutes(self) -> Floats:
        """Return the minutes that the LP's last solution gives to each of `batches`."""
        return self.model.values()[self._first_batch_column :]

    def renew_cuts(self) -> int:
        """Add the cover cuts that the last solution violates, and return how many were added.

        Cuts that have become slack are dropped. A cover cut says that a product's demand over some
        days is in stock, made or late.
        """
        new = self._find_violated_cuts()
        is_slack = self.model.activities()[self._first_cut_row :] < -1.01 * self.cuts.demand
        self.model.delete_rows(self._first_cut_row + np.flatnonzero(is_slack))
        self.cuts = self.cuts.select(~is_slack).concatenate(new)

        cut, batch, grams = new.match_batches(self._tabulate_output(self.batches), self.arrays.days)
        _, _, length = _extruders_days_and_lengths(self.batches)
        made = (cut, self._first_batch_column + batch, -grams / length[batch])
        entries = Entries.of(made, new.flow_entries(self.flows))
        self.model.add_rows(len(new.demand), -INFINITY, -new.demand, entries)
        return len(new.demand)

    def _find_violated_cuts(self) -> Cuts:
        """Find the cover cuts that the LP's last solution violates most.

        A cover cut says that a product's demand over some days is in stock, made or late.
        """
        arrays, flows = self.arrays, self.flows
        values = self.model.values()
        backlog = np.zeros(arrays.idle_net_stock.shape)
        np.add.at(backlog, arrays.backlogs.product, values[flows.backlog])
        minutes = values[self._first_batch_column :]
        used = [batch for batch, value in zip(self.batches, minutes, strict=True) if value > 0]
        _, _, length = _extruders_days_and_lengths(used)
        shares = minutes[minutes > 0] / length
        possible = list_possible_cuts(arrays.idle_net_stock / flows.grams, BOUND.cover_days)
        output = self._tabulate_output(used)
        return select_violated(possible, output, shares, values[flows.stock], backlog)

    def price(self, duals: Floats) -> tuple[list[IndexedBatch], float]:
        """Solve the pricing problem at these duals.

        Returns batches with a positive reduced profit, and the Lagrangian bound on the plant's
        profit, which holds for any duals.
        """
        arrays, flows = self.arrays, self.flows
        cut_duals = np.maximum(duals[self._first_cut_row :], 0)
        duals = duals.copy()
        duals[self._first_cut_row :] = cut_duals
        cut, column, value = self.cuts.flow_entries(flows)
        bound, duals = flows.dual_value(duals, Entries(column, self._first_cut_row + cut, value))

        has_refund = self._refund_row >= 0
        time_duals = duals[flows.time]
        setup_minutes = arrays.setup_minutes[:, None]
        setup_cost = arrays.setup_cost[:, None] / flows.money + time_duals * setup_minutes
        refund = np.clip(duals[self._refund_row], 0, setup_cost) * has_refund
        contribution = arrays.contribution[:, None] * (flows.grams / flows.money)
        gram_worth = contribution + duals[flows.balance]
        gram_worth -= arrays.resin_use @ duals[flows.resin]
        minute_cost = arrays.cost_per_minute[:, None] / flows.money + time_duals
        batches, most_per_minute = self.pricing.find_columns(
            Duals(gram_worth, minute_cost, setup_cost - refund, cut_duals), self.cuts
        )

        minutes = arrays.minutes + has_refund * setup_minutes
        terms = (
            time_duals * arrays.minutes
            + has_refund * (setup_cost - refund)
            + most_per_minute * minutes
        )
        # What rounding could hide in a sum of duals that nearly cancel.
        sizes = np.abs(duals[flows.balance]) + arrays.resin_use @ np.abs(duals[flows.resin])
        hidden = 1e-14 * (sizes.max() * arrays.rate.max() / flows.grams)
        bound += float(terms.sum() + hidden * minutes.sum()) - float(cut_duals @ self.cuts.demand)
        return batches, flows.in_money(bound)

    def _tabulate_output(self, batches: list[IndexedBatch]) -> Output:
        """Return what each batch makes of each product at its full length, in the LP's units."""
        batch, product, rate = self.arrays.lane_table(batches)
        _, day, length = _extruders_days_and_lengths(batches)
        return Output(batch, product, day[batch], rate * length[batch] / self.flows.grams)


def _extruders_days_and_lengths(batches: list[IndexedBatch]) -> Indices:
    """Return a table with three rows: the batches' extruders, their days and their minutes."""
    table = np.array([(batch.extruder, batch.day, batch.minutes) for batch in batches], np.int64)
    return table.reshape(-1, 3).T
