"""The master LP of column generation. A column is a batch with its length and its whole set-up.

Its value counts in minutes, so that half of a batch pays for half of a set-up. Changeovers count
only through the films' prices, and a kept set-up is a refund for one batch a day.
"""

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import FlowModel
from copsolver_py.planning.formulation.lp.highs import INFINITY, Entries
from copsolver_py.planning.solver.bounds import cuts as covers
from copsolver_py.planning.solver.bounds.changeovers import FilmPrices
from copsolver_py.planning.solver.bounds.cuts import NO_CUTS, Output
from copsolver_py.planning.solver.bounds.pricing import Prices, Pricing

_LONGEST_WINDOW = 6


class Master:
    def __init__(self, arrays: PlantArrays, clock: Clock, films: FilmPrices | None = None) -> None:
        a = self.arrays = arrays
        flows = self.flows = FlowModel(a, clock, films.prices if films else None)
        flows.fixed += films.allowance if films else 0
        model = self.model = flows.model
        self.pricing = Pricing(a, flows.grams, flows.money)
        self.batches: list[IndexedBatch] = []
        self.cuts = NO_CUTS

        extruder, _ = kept = np.nonzero(a.kept_setups)
        self._refund_row = np.full(a.minutes.shape, -1)
        self._refund_row[kept] = rows = model.add_rows(len(extruder), -INFINITY, 0)
        own = np.arange(len(rows))
        entries = Entries.of((own, rows, 1), (own, flows.time[kept], -a.setup_minutes[extruder]))
        model.add_columns(len(rows), a.setup_cost[extruder] / flows.money, 0, 1, entries)
        self._first_column, self._first_cut = model.columns, model.rows

    def add_runs(self, runs: list[IndexedBatch]) -> None:
        profit, entries = self._columns(runs)
        self.model.add_columns(len(runs), profit, 0, INFINITY, entries)
        self.batches += runs

    def paying(self, runs: list[IndexedBatch], duals: Floats) -> list[IndexedBatch]:
        """Those that are new, and would improve the solution that has these duals."""
        known = set(self.batches)
        new = [run for run in dict.fromkeys(runs) if run not in known]
        profit, (own, row, value) = self._columns(new)
        reduced = profit - np.bincount(own, duals[row] * value, len(new))
        return [run for run, gain in zip(new, reduced, strict=True) if gain > 1e-6]

    def _columns(self, new: list[IndexedBatch]) -> tuple[Floats, Entries]:
        a, flows, own = self.arrays, self.flows, np.arange(len(new))
        extruder, day, length = _fields(new)
        profit, made = flows.minute_of(new)
        cut, batch, grams = self.cuts.covered_by(self._output(new), a.days)
        refund = self._refund_row[extruder, day]
        entries = Entries.of(
            made,
            (own, flows.time[extruder, day], 1 + a.setup_minutes[extruder] / length),
            (own, refund, -1 * (refund >= 0) / length),
            (batch, self._first_cut + cut, -grams / length[batch]),
        )
        return profit - a.setup_cost[extruder] / flows.money / length, entries

    def drop_runs(self, unwanted: np.ndarray) -> None:
        self.model.delete_columns(self._first_column + np.flatnonzero(unwanted))
        self.batches = [run for run, gone in zip(self.batches, unwanted, strict=True) if not gone]

    def drop_worst_runs(self, keep: int) -> None:
        """Those whose reduced profit is lowest, and none that is in use."""
        reduced = self.model.reduced_profits()[self._first_column :]
        self.drop_runs(reduced < min(np.sort(reduced)[-keep], -1e-6))

    def minutes(self) -> Floats:
        """Of each column, in the last solution."""
        return self.model.values()[self._first_column :]

    def renew_cuts(self) -> int:
        """Add cuts that the last solution breaks, and drop slack ones. Returns how many came."""
        a, flows, values = self.arrays, self.flows, self.model.values()
        backlog = np.zeros(a.opening.shape)
        np.add.at(backlog, a.backlogs.product, values[flows.backlog])
        minutes = values[self._first_column :]
        used = [run for run, t in zip(self.batches, minutes, strict=True) if t > 0]
        shares = minutes[minutes > 0] / _fields(used)[2]
        possible = covers.candidates(a.opening / flows.grams, _LONGEST_WINDOW)
        new = covers.violated(possible, self._output(used), shares, values[flows.stock], backlog)

        slack = self.model.activities()[self._first_cut :] < -1.01 * self.cuts.demand
        self.model.delete_rows(self._first_cut + np.flatnonzero(slack))
        self.cuts = self.cuts.select(~slack).joined(new)
        cut, batch, grams = new.covered_by(self._output(self.batches), a.days)
        made = cut, self._first_column + batch, -grams / _fields(self.batches)[2][batch]
        entries = Entries.of(made, new.flows_in(flows))
        self.model.add_rows(len(new.demand), -INFINITY, -new.demand, entries)
        return len(new.demand)

    def price(self, duals: Floats) -> tuple[list[IndexedBatch], float]:
        """Batches that pay at these duals, and the Lagrangian bound, which holds for any duals."""
        a, flows, kept = self.arrays, self.flows, self._refund_row >= 0
        duals = duals.copy()
        duals[self._first_cut :] = cuts = np.maximum(duals[self._first_cut :], 0)
        cut, column, value = self.cuts.flows_in(flows)
        bound, duals = flows.dual_value(duals, Entries(column, self._first_cut + cut, value))
        time = duals[flows.time]
        setup = a.setup_cost[:, None] / flows.money + time * a.setup_minutes[:, None]
        refund = np.clip(duals[self._refund_row], 0, setup) * kept
        product = a.contribution[:, None] * (flows.grams / flows.money) + duals[flows.balance]
        product -= a.resin_use @ duals[flows.resin]
        minute = a.cost_per_minute[:, None] / flows.money + time
        runs, missed = self.pricing.columns(
            Prices(product, minute, setup - refund, cuts), self.cuts
        )
        minutes = a.minutes + kept * a.setup_minutes[:, None]
        terms = time * a.minutes + kept * (setup - refund) + missed * minutes
        # What rounding could hide in a sum of prices that nearly cancel.
        sizes = np.abs(duals[flows.balance]) + a.resin_use @ np.abs(duals[flows.resin])
        hidden = 1e-14 * (sizes.max() * a.rate.max() / flows.grams)
        bound += float(terms.sum() + hidden * minutes.sum()) - float(cuts @ self.cuts.demand)
        return runs, flows.in_money(bound)

    def _output(self, runs: list[IndexedBatch]) -> Output:
        batch, product, rate = self.arrays.lane_table(runs)
        _, day, length = _fields(runs)
        return Output(batch, product, day[batch], rate * length[batch] / self.flows.grams)


def _fields(runs: list[IndexedBatch]) -> Indices:
    table = np.array([(run.extruder, run.day, run.minutes) for run in runs], np.int64)
    return table.reshape(-1, 3).T
