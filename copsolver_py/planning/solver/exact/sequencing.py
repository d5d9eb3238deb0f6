"""The order of one extruder's batches, as part of the integer model.

Each day is a walk over patterns that starts where the day before ended. An arc is a batch with the
set-up that it needs after the pattern before. A flow from the day's first pattern to all that run
rules out loops that the walk never reaches.
"""

from collections.abc import Sequence

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.lp.flow_model import FlowModel
from copsolver_py.planning.formulation.lp.highs import INFINITY, NO_ENTRIES, Entries


def order_matters(arrays: PlantArrays, extruder: int) -> bool:
    """Whether the order of an extruder's batches affects its set-ups or its runs' least lengths."""
    item = arrays.plant.extruders[extruder]
    has_changeovers = any(entry.extruder in (None, item.name) for entry in arrays.plant.changeovers)
    return item.keeps_setup or has_changeovers or bool(arrays.has_least_lots[extruder])


class Walk:
    """The columns and rows that put one extruder's batches in order, as a walk over patterns.

    `used` has each batch's column that says whether it runs at all.

    Attributes:
        arcs: Columns, by pattern and batch: how often the batch follows the pattern.
        is_kept: By pattern and batch, whether the batch needs no set-up after the pattern.
        node: By batch, the number of its pattern. Pattern 0 is what is loaded at the start.
        is_loaded: Columns, by pattern and day: whether the day begins with the pattern loaded.
    """

    def __init__(self, flows: FlowModel, batches: Sequence[IndexedBatch], used: Indices) -> None:
        arrays, model = flows.arrays, flows.model
        extruder = batches[0].extruder
        self._batches = batches
        patterns = list(dict.fromkeys([arrays.loaded[extruder], *(b.lanes for b in batches)]))
        self.node = np.array([patterns.index(batch.lanes) for batch in batches])
        size = len(patterns)
        nodes = np.arange(size)[:, None]
        day = np.array([batch.day for batch in batches])
        setups = [[arrays.setup(extruder, old, new.lanes) for new in batches] for old in patterns]
        minutes = np.array([[setup.minutes for setup in row] for row in setups])
        cost = np.array([[setup.cost + setup.changeover_cost for setup in row] for row in setups])
        self.is_kept = np.array([[setup.is_kept for setup in row] for row in setups])

        def add_free_columns(*shape: int, most: float = INFINITY) -> Indices:
            """Add a table of columns that cost nothing."""
            return model.add_columns(int(np.prod(shape)), 0, 0, most, NO_ENTRIES).reshape(shape)

        own = np.arange(minutes.size).reshape(minutes.shape)
        time = Entries.of((own, flows.time[extruder, day], minutes))
        most_uses = np.where(nodes == self.node, 1, size)
        arcs = model.add_columns(own.size, -cost.ravel() / flows.money, 0, most_uses.ravel(), time)
        self.arcs = arcs = arcs.reshape(own.shape)
        self.is_loaded = add_free_columns(size, arrays.days + 1, most=1)
        arc_flow = add_free_columns(*own.shape)
        is_first = np.arange(size) == 0
        model.bound_columns(self.is_loaded[:, 0], is_first, is_first)

        # On each day, the walk leaves a pattern as often as it comes to it.
        cell = np.arange(size * arrays.days).reshape(-1, arrays.days)
        source, target = cell[nodes, day], cell[self.node, day]
        begins, ends = self.is_loaded[:, :-1], self.is_loaded[:, 1:]
        walk = Entries.of(
            (cell, begins, 1), (cell, ends, -1), (target, arcs, 1), (source, arcs, -1)
        )
        model.add_rows(cell.size, 0, 0, _sum_duplicates(walk))
        # The flow reaches each used batch along the walk's arcs, which lead only to used batches.
        reach = Entries.of(
            (cell, begins, size), (target, arc_flow, 1), (source, arc_flow, -1), (target, used, -1)
        )
        model.add_rows(cell.size, 0, INFINITY, _sum_duplicates(reach))
        model.add_rows(own.size, 0, INFINITY, Entries.of((own, arcs, size), (own, arc_flow, -1)))
        model.add_rows(own.size, 0, INFINITY, Entries.of((own, used, most_uses), (own, arcs, -1)))

    def read_sequence(self, values: Floats) -> list[int]:
        """Return the indices of the batches that a solution runs, in running order.

        A batch may come more than once in its day.
        """
        uses_left = np.round(values[self.arcs]).astype(int)
        order = []
        loaded = 0
        for day in sorted({batch.day for batch in self._batches}):
            today = [place for place, batch in enumerate(self._batches) if batch.day == day]
            today.sort(key=lambda place: self.node[place] != loaded)  # What is loaded goes first.
            # Hierholzer's algorithm finds an Euler path, from its end to its start.
            stack = [(loaded, -1)]
            backwards = []
            while stack:
                node, _ = stack[-1]
                place = next((place for place in today if uses_left[node, place]), None)
                if place is None:
                    backwards.append(stack.pop())
                else:
                    uses_left[node, place] -= 1
                    stack.append((self.node[place], place))
            loaded, _ = backwards[0]
            order += [place for _, place in reversed(backwards[:-1])]
        return order


def _sum_duplicates(entries: Entries) -> Entries:
    """Merge the matrix entries that share a row and a column, by adding their coefficients.

    They arise where a pattern follows itself.
    """
    pairs, index = np.unique(np.stack([entries.own, entries.other]), axis=1, return_inverse=True)
    return Entries(pairs[0], pairs[1], np.bincount(index.ravel(), entries.value).astype(float))
