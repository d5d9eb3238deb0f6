"""One extruder's restarts, as part of the integer model.

A day that begins with no set-up is a restart if the extruder ran earlier in the same stretch of
unbroken days, and the day before had no batch, or had time to spare and no set-up.
"""

from collections.abc import Sequence

import numpy as np

from copsolver_py.planning.formulation.arrays import Indices
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.lp.flow_model import FlowModel
from copsolver_py.planning.formulation.lp.highs import INFINITY, NO_ENTRIES, Entries
from copsolver_py.planning.solver.exact.sequencing import Walk


def add_restarts(
    flows: FlowModel, batches: Sequence[IndexedBatch], walk: Walk, used: Indices, minutes: Indices
) -> Indices:
    """Add the columns and rows that charge one extruder for each needless stop in mid-run.

    `walk` models the batches' order. `used` and `minutes` are their columns for whether and how
    long they run. Returns the new columns that must be integer.
    """
    arrays, model = flows.arrays, flows.model
    extruder = batches[0].extruder
    days = np.array([batch.day for batch in batches])
    restart, has_batch, is_full = (
        model.add_columns(arrays.days, -cost / flows.money, 0, 1, NO_ENTRIES)
        for cost in (arrays.restart_cost[extruder], 0, 0)
    )

    def require(least: float, *terms: tuple[Indices, float]) -> None:
        """Add a row: the sum of these columns times their coefficients is at least `least`."""
        model.add_rows(1, least, INFINITY, Entries.of(*((0, *term) for term in terms)))

    own = np.arange(len(batches))
    model.add_rows(len(own), 0, INFINITY, Entries.of((own, has_batch[days], 1), (own, used, -1)))
    first_unbroken = -1  # What is loaded ran on day -1.
    for day in range(1, arrays.days):
        eve = day - 1
        if not arrays.is_unbroken[extruder, eve]:
            first_unbroken = day
            continue
        on_eve = days == eve
        require(0, (minutes[on_eve], 1), (is_full[eve], -arrays.minutes[extruder, eve]))
        # A kept set-up is a restart after a day that ran, unless that had a set-up or was full.
        restart_if_kept = (restart[day], 1), (walk.arcs[walk.is_kept & (days == day)], -1)
        eve_setups = walk.arcs[:, on_eve][~walk.is_kept[:, on_eve]]
        require(-1, *restart_if_kept, (has_batch[eve], -1), (eve_setups, 1), (is_full[eve], 1))
        # It is one after an idle day too, if the extruder ran earlier in the stretch.
        if first_unbroken < 0:
            require(0, *restart_if_kept, (used[on_eve], 1))
        else:
            for earlier in range(first_unbroken, eve):
                require(-1, *restart_if_kept, (has_batch[earlier], -1), (used[on_eve], 1))
    return is_full
