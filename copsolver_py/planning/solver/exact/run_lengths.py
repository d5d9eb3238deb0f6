"""The least lengths of one extruder's runs, as part of the integer model.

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


def add_least_run_lengths(
    flows: FlowModel, batches: Sequence[IndexedBatch], walk: Walk, used: Indices, minutes: Indices
) -> Indices:
    """Add the rows that make each run (consecutive batches of a pattern) reach its minimum length.

    The `batches` are one extruder's, and `walk` models their order. `used` and `minutes` are their
    columns for whether and how long they run. Returns a new column for each batch: the minutes in
    which it continues an earlier day's run.
    """
    arrays, model = flows.arrays, flows.model
    extruder = batches[0].extruder
    days = np.array([batch.day for batch in batches])
    shortest = int(arrays.shortest_batch[extruder])
    # A debt is what a run still owes after a day: a run that began that day, or an older one.
    continued, new_debt, old_debt = (
        model.add_columns(len(batches), 0, 0, INFINITY, NO_ENTRIES) for _ in range(3)
    )

    def require(least: float, *terms: tuple[Indices, float]) -> None:
        """Add a row: the sum of these columns times their coefficients is at least `least`."""
        model.add_rows(1, least, INFINITY, Entries.of(*((0, *term) for term in terms)))

    for node in np.unique(walk.node).tolist():
        places = np.flatnonzero(walk.node == node)
        least_run = max(arrays.shortest_run(extruder, batches[places[0]].lanes), shortest)
        owed = np.zeros(0, np.int64)
        for place in places.tolist():
            day, longest = batches[place].day, batches[place].minutes
            goes_on = walk.arcs[node, place]
            begins = np.delete(walk.arcs[:, place], node)
            # Only what is loaded goes on, for a batch's length, and that pays off what was owed.
            require(0, (walk.is_loaded[node, day], 1), (goes_on, -1))
            require(0, (continued[place], 1), (goes_on, -shortest))
            require(0, (continued[place], -1), (goes_on, longest))
            require(0, (continued[place], 1), (old_debt[place], 1), (owed, -1))
            # The other minutes are in new runs, of which only the day's last may fall short.
            require(0, (minutes[place], -1), (continued[place], 1), (begins, longest))
            in_new_runs = (minutes[place], 1), (continued[place], -1)
            require(0, *in_new_runs, (new_debt[place], 1), (begins, -least_run))
            for may_owe in (begins, walk.is_loaded[node, day + 1]):
                require(0, (may_owe, least_run - shortest), (new_debt[place], -1))
            # While a run is owed, nothing else runs until this pattern's next day.
            owed = np.array([new_debt[place], old_debt[place]])
            next_day = days[places[places > place]].min(initial=arrays.days)
            for other in np.flatnonzero((walk.node != node) & (days >= day) & (days < next_day)):
                debts = old_debt[place] if days[other] == day else owed
                require(-least_run, (debts, -1), (used[other], -least_run))
        require(0, (owed, -1))
    return continued
