"""One extruder's shortest runs, as part of the integer model.

A pattern's minutes on a day either continue the run of the day before, or belong to new runs. The
day's last run may leave some of its least length owed, which later days must make up.
"""

from collections.abc import Sequence

import numpy as np

from copsolver_py.planning.formulation.arrays import Indices
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.lp.flow_model import FlowModel
from copsolver_py.planning.formulation.lp.highs import INFINITY, NO_ENTRIES, Entries
from copsolver_py.planning.solver.exact.sequencing import Walk


def add_lots(
    flows: FlowModel, runs: Sequence[IndexedBatch], walk: Walk, used: Indices, minutes: Indices
) -> Indices:
    """`used` and `minutes` are these runs' columns. Returns those of the minutes that continue."""
    a, model, extruder = flows.arrays, flows.model, runs[0].extruder
    days, shortest = np.array([run.day for run in runs]), int(a.shortest_batch[extruder])
    continued, new_debt, old_debt = (
        model.add_columns(len(runs), 0, 0, INFINITY, NO_ENTRIES) for _ in range(3)
    )

    def at_least(least: float, *terms: tuple[Indices, float]) -> None:
        model.add_rows(1, least, INFINITY, Entries.of(*((0, *term) for term in terms)))

    for node in np.unique(walk.node).tolist():
        places = np.flatnonzero(walk.node == node)
        lot = max(a.shortest_run(extruder, runs[places[0]].lanes), shortest)
        owed = np.zeros(0, np.int64)
        for place in places.tolist():
            day, longest = runs[place].day, runs[place].minutes
            goes_on, begins = walk.arcs[node, place], np.delete(walk.arcs[:, place], node)
            at_least(0, (walk.at[node, day], 1), (goes_on, -1))
            at_least(0, (continued[place], 1), (goes_on, -shortest))
            at_least(0, (continued[place], -1), (goes_on, longest))
            at_least(0, (continued[place], 1), (old_debt[place], 1), (owed, -1))
            at_least(0, (minutes[place], -1), (continued[place], 1), (begins, longest))
            in_new_runs = (minutes[place], 1), (continued[place], -1)
            at_least(0, *in_new_runs, (new_debt[place], 1), (begins, -lot))
            for may_owe in (begins, walk.at[node, day + 1]):
                at_least(0, (may_owe, lot - shortest), (new_debt[place], -1))
            # While a run is owed, nothing else runs until this pattern's next day.
            owed, until = np.array([new_debt[place], old_debt[place]]), a.days
            until = days[places[places > place]].min(initial=until)
            for other in np.flatnonzero((walk.node != node) & (days >= day) & (days < until)):
                debts = old_debt[place] if days[other] == day else owed
                at_least(-lot, (debts, -1), (used[other], -lot))
        at_least(0, (owed, -1))
    return continued
