"""One LP that finds the best lengths for any sequences of runs.

Another sequence changes only some of the LP's bounds.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import FlowModel
from copsolver_py.planning.formulation.lp.highs import INFINITY, Entries

_NOTHING = -1  # In place of the product that is loaded.


class RunStart(NamedTuple):
    """A run's first day and product. It may go on until the day on which the next run starts."""

    day: int
    product: int


class Layout(NamedTuple):
    """One extruder's sequence of runs, with the LP bounds and the set-up cost that it implies.

    A run is a stretch of making one product, which may span days.
    """

    starts: list[RunStart]
    least: Floats  # Minutes, by product and day.
    most: Floats  # Minutes, by product and day.
    free: Floats  # By day, the minutes that the set-ups leave.
    setup_cost: float


class TubeExtruder:
    """One extruder's part of the LP that chooses run lengths.

    The extruder blows one tube, which is a single lane, and keeps its set-up overnight.

    Attributes:
        products: The products that it can make.
        columns: The LP's columns of minutes, by those products and by day.
        time_rows: The LP's rows that limit each day's minutes.
    """

    def __init__(self, flows: FlowModel, extruder: int) -> None:
        arrays = flows.arrays
        self._extruder = extruder
        self._last_day = arrays.days - 1
        self.products: list[int] = np.flatnonzero(arrays.most_lanes[extruder]).tolist()
        self._row = {product: row for row, product in enumerate(self.products)}
        self._loaded = arrays.loaded[extruder][0] if arrays.loaded[extruder] else _NOTHING
        self._minutes = arrays.minutes[extruder].astype(float)
        self._shortest = arrays.shortest_batch[extruder]
        self._longest_same_day_run = arrays.same_day_run_minutes[extruder]
        self._least_run = {
            product: max(arrays.shortest_run(extruder, (product,)), self._shortest)
            for product in self.products
        }
        self._setups: dict[tuple[int, int], tuple[int, float]] = {}
        for old in {self._loaded, *self.products}:
            for new in self.products:
                setup = arrays.setup(extruder, () if old == _NOTHING else (old,), (new,))
                self._setups[old, new] = setup.minutes, setup.cost + setup.changeover_cost

        batches = [
            IndexedBatch(extruder, day, (product,), 0)
            for product in self.products
            for day in range(arrays.days)
        ]
        profit, made = flows.minute_columns(batches)
        entries = Entries.of(made, (np.arange(len(batches)), flows.time_rows(batches), 1))
        columns = flows.model.add_columns(len(batches), profit, 0, 0, entries)
        self.columns: Indices = columns.reshape(-1, arrays.days)
        self.time_rows: Indices = flows.time[extruder]

    def lay_out(self, starts: Sequence[RunStart]) -> Layout | None:
        """Work out the LP's bounds for a sequence of runs. Neighbours of one product are joined.

        Returns None if some run has no time for its least length.
        """
        before = [self._loaded, *(start.product for start in starts)]
        starts = [start for start, old in zip(starts, before, strict=False) if start.product != old]
        days = [*(start.day for start in starts), self._last_day]
        least = np.zeros(self.columns.shape)
        is_open = np.zeros(self.columns.shape)
        free = self._minutes.tolist()
        spare = list(free)  # What the least lengths leave of the free minutes.
        cost = 0.0
        previous = self._loaded
        if previous in self._row:
            is_open[self._row[previous], : days[0] + 1] = 1
        for (first, product), last in zip(starts, days[1:], strict=True):
            setup_minutes, setup_cost = self._setups[previous, product]
            free[first] -= setup_minutes
            spare[first] -= setup_minutes
            cost += setup_cost
            previous = product
            row = self._row[product]
            is_open[row, first : last + 1] = 1

            owed = self._least_run[product]
            on_first_day = owed if owed <= self._longest_same_day_run else self._shortest
            if spare[first] < on_first_day:
                return None
            day = first
            while owed > 0:
                if day > last:
                    return None
                taken = min(max(owed, self._shortest), spare[day])
                least[row, day] += taken
                spare[day] -= taken
                owed -= taken
                day += 1
        return Layout(starts, least, is_open * self._minutes, np.array(free), cost)

    def read_batches(self, layout: Layout, values: Floats) -> list[IndexedBatch]:
        """Turn the LP's solution for a layout into this extruder's batches, in integer minutes.

        Where a product has several runs on a day, each later one gets its least length. A layout is
        an extruder's sequence of runs, with the LP bounds that it implies.
        """
        minutes = np.floor(values[self.columns] + 1e-6)
        starts = [RunStart(0, self._loaded), *layout.starts]
        batches = []
        for place, (first, product) in enumerate(starts):
            if product not in self._row:
                continue
            row = self._row[product]
            later = starts[place + 1 :]
            last = later[0].day if later else self._last_day
            for day in range(first, last + 1):
                reserved = later.count(RunStart(day, product)) * self._least_run[product]
                length = int(minutes[row, day] - reserved)
                if length > 0:
                    minutes[row, day] -= length
                    batches.append(IndexedBatch(self._extruder, day, (product,), length))
        return batches


class SizingModel:
    """The sizing LP, which holds a sequence of runs for each extruder and finds their best lengths.

    Attributes:
        layouts: By extruder, the sequence that was last adopted.
        values, profit: The LP's solution for those layouts, and what it earns.
    """

    def __init__(self, arrays: PlantArrays, clock: Clock) -> None:
        self._flows = FlowModel(arrays, clock, steered=True)
        self._model = self._flows.model
        self.profit = -INFINITY
        self.extruders = [TubeExtruder(self._flows, index) for index in range(arrays.extruders)]
        self.layouts = [layout for tubes in self.extruders if (layout := tubes.lay_out([]))]
        self._layouts_in_lp = [layout._replace(most=0 * layout.most) for layout in self.layouts]
        self._dual_bounds: list[float] = []
        self.adopt({}, -INFINITY)

    def lay_out(self, sequences: Mapping[int, Sequence[RunStart]]) -> dict[int, Layout] | None:
        """Work out the LP bounds for each extruder's sequence of runs, keyed by extruder.

        Returns None if some run has no time for its minimum length.
        """
        layouts = {}
        for extruder, starts in sequences.items():
            layout = self.extruders[extruder].lay_out(starts)
            if layout is None:
                return None
            layouts[extruder] = layout
        return layouts

    def adopt(self, changes: Mapping[int, Layout], least_gain: float) -> bool:
        """Switch to these layouts, by extruder, if the profit rises by at least `least_gain`.

        Returns whether they were adopted. A layout is an extruder's sequence of runs, with the LP
        bounds that it implies.
        """
        if least_gain > -INFINITY:
            most_gain = sum(
                self._compute_dual_bound(extruder, layout) - self._dual_bounds[extruder]
                for extruder, layout in changes.items()
            )
            if most_gain < least_gain:
                return False
        layouts = [changes.get(extruder, old) for extruder, old in enumerate(self.layouts)]
        for extruder, layout in enumerate(layouts):
            self._set_bounds(extruder, layout)
        money = self._flows.money
        fixed = self._flows.fixed - sum(layout.setup_cost for layout in layouts)
        objective = self._model.solve((self.profit + least_gain - fixed) / money)
        if objective is None:
            return False
        self.layouts = layouts
        self.profit = objective * money + fixed
        self.values, self._reduced_profits, self._duals = self._model.solution()
        self._dual_bounds = [self._compute_dual_bound(*pair) for pair in enumerate(layouts)]
        return True

    def read_batches(self, layouts: Sequence[Layout], values: Floats) -> list[IndexedBatch]:
        """Turn the LP's solution for a layout of each extruder into batches.

        A layout is an extruder's sequence of runs, with the LP bounds that it implies.
        """
        return [
            batch
            for tubes, layout in zip(self.extruders, layouts, strict=True)
            for batch in tubes.read_batches(layout, values)
        ]

    def _compute_dual_bound(self, extruder: int, layout: Layout) -> float:
        """Return one extruder's term in the upper bound on profit that the LP's last duals give.

        `layout` is its sequence of runs. The bound rejects many moves without solving the LP.
        """
        tubes = self.extruders[extruder]
        reduced = self._reduced_profits[tubes.columns]
        earned = np.maximum(reduced * layout.least, reduced * layout.most).sum()
        earned += self._duals[tubes.time_rows] @ layout.free
        return float(earned) * self._flows.money - layout.setup_cost

    def _set_bounds(self, extruder: int, new: Layout) -> None:
        """Give the LP the bounds of an extruder's layout, where they differ from those it has.

        A layout is an extruder's sequence of runs, with the LP bounds that it implies.
        """
        old = self._layouts_in_lp[extruder]
        if old is new:
            return
        tubes = self.extruders[extruder]
        cells = (old.least != new.least) | (old.most != new.most)
        self._model.bound_columns(tubes.columns[cells], new.least[cells], new.most[cells])
        days = old.free != new.free
        self._model.bound_rows(tubes.time_rows[days], -INFINITY, new.free[days])
        self._layouts_in_lp[extruder] = new
