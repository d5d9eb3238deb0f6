"""One LP that sizes any sequences of lots. Another sequence changes only some of its bounds."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import FlowModel
from copsolver_py.planning.formulation.lp.highs import INFINITY, Entries


class Start(NamedTuple):
    """Of a lot, which may run on every day up to that on which the next one starts."""

    day: int
    product: int


class Layout(NamedTuple):
    """One extruder's lots, as the LP sees them. `least` and `most` are by product and day."""

    starts: list[Start]
    least: Floats
    most: Floats
    free: Floats  # By day, the minutes that the set-ups leave.
    cost: float  # Of the set-ups.


class Machine:
    """An extruder that blows one tube at a time, and keeps its set-up."""

    def __init__(self, flows: FlowModel, extruder: int) -> None:
        a, self._extruder = flows.arrays, extruder
        self.products: list[int] = np.flatnonzero(a.most_lanes[extruder]).tolist()
        self._row = {product: row for row, product in enumerate(self.products)}
        self._loaded = a.loaded[extruder][0] if a.loaded[extruder] else -1
        self._minutes = a.minutes[extruder].astype(float)
        self._shortest, self._same_day = a.shortest_batch[extruder], a.same_day_lots[extruder]
        self._lots = {p: max(a.shortest_run(extruder, (p,)), self._shortest) for p in self.products}
        self._setups = {
            (old, new): (setup.minutes, setup.cost + setup.changeover_cost)
            for old in {self._loaded, *self.products}
            for new in self.products
            for setup in [a.setup(extruder, (old,) * (old >= 0), (new,))]
        }
        runs = [
            IndexedBatch(extruder, day, (p,), 0) for p in self.products for day in range(a.days)
        ]
        profit, made = flows.minute_of(runs)
        entries = Entries.of(made, (np.arange(len(runs)), flows.time_rows(runs), 1))
        columns = flows.model.add_columns(len(runs), profit, 0, 0, entries)
        self.columns: Indices = columns.reshape(-1, a.days)
        self.rows: Indices = flows.time[extruder]

    def lay(self, starts: Sequence[Start]) -> Layout | None:
        """Neighbours of one product are joined. None if some lot has no time for its minimum."""
        before = [self._loaded, *(start.product for start in starts)]
        starts = [start for start, old in zip(starts, before, strict=False) if start.product != old]
        least, is_open = np.zeros(self.columns.shape), np.zeros(self.columns.shape)
        free, days = self._minutes.tolist(), [*(start.day for start in starts), len(self.rows) - 1]
        spare, previous, cost = list(free), self._loaded, 0.0
        if previous in self._row:
            is_open[self._row[previous], : days[0] + 1] = 1
        for (first, product), last in zip(starts, days[1:], strict=True):
            (minutes, price), row = self._setups[previous, product], self._row[product]
            free[first], spare[first] = free[first] - minutes, spare[first] - minutes
            is_open[row, first : last + 1], previous, cost = 1, product, cost + price
            owed, day = self._lots[product], first
            if spare[first] < (owed if owed <= self._same_day else self._shortest):
                return None
            while owed > 0:
                if day > last:
                    return None
                taken = min(max(owed, self._shortest), spare[day])
                least[row, day] += taken
                spare[day], owed, day = spare[day] - taken, owed - taken, day + 1
        return Layout(starts, least, is_open * self._minutes, np.array(free), cost)

    def batches(self, layout: Layout, values: Floats) -> list[IndexedBatch]:
        """With whole minutes. Where a product has two lots on a day, the last takes the rest."""
        minutes, runs = np.floor(values[self.columns] + 1e-6), list[IndexedBatch]()
        starts = [Start(0, self._loaded), *layout.starts]
        for place, (first, product) in enumerate(starts):
            later = starts[place + 1 :]
            last = later[0].day if later else len(self.rows) - 1
            for day in range(first, last + 1) if product in self._row else ():
                row, others = self._row[product], later.count(Start(day, product))
                length = max(int(minutes[row, day] - others * self._lots[product]), 0)
                minutes[row, day] -= length
                runs += [IndexedBatch(self._extruder, day, (product,), length)] * bool(length)
        return runs


class SizingModel:
    """It holds one layout for each machine, with their best lengths and their `profit`."""

    def __init__(self, arrays: PlantArrays, clock: Clock) -> None:
        self._flows = flows = FlowModel(arrays, clock, steered=True)
        self._model, self.profit = flows.model, -INFINITY
        self.machines = [Machine(flows, extruder) for extruder in range(arrays.extruders)]
        self.layouts = [layout for machine in self.machines if (layout := machine.lay([]))]
        self._entered = [layout._replace(most=0 * layout.most) for layout in self.layouts]
        self._hopes: list[float] = []
        self.adopt({}, -INFINITY)

    def adopt(self, changes: Mapping[int, Layout], least_gain: float) -> bool:
        """Take these layouts, by extruder, if they gain at least so much."""
        money, model = self._flows.money, self._model
        if least_gain > -INFINITY:
            hope = sum(self._hope(e, new) - self._hopes[e] for e, new in changes.items())
            if hope < least_gain:
                return False
        layouts = [changes.get(e, old) for e, old in enumerate(self.layouts)]
        for extruder, layout in enumerate(layouts):
            self._enter(extruder, layout)
        fixed = self._flows.fixed - sum(layout.cost for layout in layouts)
        if (objective := model.solve((self.profit + least_gain - fixed) / money)) is None:
            return False
        self.layouts, self.profit = layouts, objective * money + fixed
        self.values, self._reduced, self._prices = model.solution()
        self._hopes = [self._hope(*pair) for pair in enumerate(layouts)]
        return True

    def _hope(self, extruder: int, layout: Layout) -> float:
        """Its part of a bound on the profit, by the last prices. That spares many an LP."""
        machine = self.machines[extruder]
        reduced = self._reduced[machine.columns]
        earned = np.maximum(reduced * layout.least, reduced * layout.most).sum()
        earned += self._prices[machine.rows] @ layout.free
        return float(earned) * self._flows.money - layout.cost

    def _enter(self, extruder: int, new: Layout) -> None:
        machine, old = self.machines[extruder], self._entered[extruder]
        if old is not new:
            cells, days = (old.least != new.least) | (old.most != new.most), old.free != new.free
            self._model.bound_columns(machine.columns[cells], new.least[cells], new.most[cells])
            self._model.bound_rows(machine.rows[days], -INFINITY, new.free[days])
            self._entered[extruder] = new
