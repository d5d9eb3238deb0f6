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
    machine = arrays.plant.extruders[extruder]
    changes = (entry.extruder in (None, machine.name) for entry in arrays.plant.changeovers)
    return machine.keeps_setup or any(changes) or bool(arrays.has_lots[extruder])


class Walk:
    """`runs` are one extruder's, and `used` their columns that say whether they run at all.

    Attributes:
        arcs: Columns, by pattern before and run: how often the one follows the other.
        is_kept: Likewise, whether that needs no set-up.
        node: By run, the number of its pattern.
        at: Columns, by pattern and day: whether the day begins with it loaded.
    """

    def __init__(self, flows: FlowModel, runs: Sequence[IndexedBatch], used: Indices) -> None:
        a, model, extruder = flows.arrays, flows.model, runs[0].extruder
        self._runs = runs
        patterns = list(dict.fromkeys([a.loaded[extruder], *(run.lanes for run in runs)]))
        self.node = node = np.array([patterns.index(run.lanes) for run in runs])
        day, nodes = np.array([run.day for run in runs]), np.arange(len(patterns))[:, None]
        setups = [[a.setup(extruder, old, run.lanes) for run in runs] for old in patterns]
        minutes = np.array([[setup.minutes for setup in row] for row in setups])
        cost = np.array([[setup.cost + setup.changeover_cost for setup in row] for row in setups])
        self.is_kept = np.array([[setup.is_kept for setup in row] for row in setups])

        def columns(*shape: int, most: float = INFINITY) -> Indices:
            return model.add_columns(int(np.prod(shape)), 0, 0, most, NO_ENTRIES).reshape(shape)

        own = np.arange(minutes.size).reshape(minutes.shape)
        time = Entries.of((own, flows.time[extruder, day], minutes))
        most = np.where(nodes == node, 1, len(patterns)).ravel()
        self.arcs = arcs = model.add_columns(own.size, -cost.ravel() / flows.money, 0, most, time)
        self.arcs = arcs = arcs.reshape(own.shape)
        at, carried = columns(len(patterns), a.days + 1, most=1), columns(*own.shape)
        self.at = at
        model.bound_columns(at[:, 0], nodes[:, 0] == 0, nodes[:, 0] == 0)

        cell = np.arange(len(patterns) * a.days).reshape(-1, a.days)
        target, source, size = cell[node, day], cell[nodes, day], len(patterns)
        walk = (cell, at[:, :-1], 1), (cell, at[:, 1:], -1), (target, arcs, 1), (source, arcs, -1)
        model.add_rows(cell.size, 0, 0, _summed(Entries.of(*walk)))
        reach = (cell, at[:, :-1], size), (target, carried, 1), (source, carried, -1)
        model.add_rows(cell.size, 0, INFINITY, _summed(Entries.of(*reach, (target, used, -1))))
        model.add_rows(own.size, 0, INFINITY, Entries.of((own, arcs, size), (own, carried, -1)))
        model.add_rows(
            own.size, 0, INFINITY, Entries.of((own, used, most.reshape(own.shape)), (own, arcs, -1))
        )

    def sequence(self, values: Floats) -> list[int]:
        """Places in `runs`, in running order. A pattern may come more than once in a day."""
        counts, order, here = np.round(values[self.arcs]).astype(int), [], 0
        for day in sorted({run.day for run in self._runs}):
            today = [place for place, run in enumerate(self._runs) if run.day == day]
            today.sort(key=lambda place: self.node[place] != here)  # What is loaded goes on first.
            stack, path = [(here, -1)], []
            while stack:  # Hierholzer's way to an Euler path.
                node = stack[-1][0]
                place = next((place for place in today if counts[node, place]), None)
                if place is None:
                    path.append(stack.pop())
                else:
                    counts[node, place] -= 1
                    stack.append((self.node[place], place))
            here = path[0][0]
            order += [place for _, place in reversed(path[:-1])]
        return order


def _summed(entries: Entries) -> Entries:
    """An arc from a pattern to itself has two entries in one row."""
    pairs, index = np.unique(np.stack(entries[:2]), axis=1, return_inverse=True)
    return Entries(pairs[0], pairs[1], np.bincount(index.ravel(), entries.value).astype(float))
