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
    flows: FlowModel, runs: Sequence[IndexedBatch], walk: Walk, used: Indices, minutes: Indices
) -> Indices:
    """`used` and `minutes` are the columns of these runs. Returns new ones that must be whole."""
    a, model, extruder = flows.arrays, flows.model, runs[0].extruder
    days = np.array([run.day for run in runs])
    restart, has_run, is_full = (
        model.add_columns(a.days, -cost / flows.money, 0, 1, NO_ENTRIES)
        for cost in (a.restart_cost[extruder], 0, 0)
    )

    def at_least(least: float, *terms: tuple[Indices, float]) -> None:
        model.add_rows(1, least, INFINITY, Entries.of(*((0, *term) for term in terms)))

    own = np.arange(len(runs))
    model.add_rows(len(runs), 0, INFINITY, Entries.of((own, has_run[days], 1), (own, used, -1)))
    since = -1  # The first of the unbroken days; what is loaded ran on day -1.
    for day in range(1, a.days):
        if not a.is_unbroken[extruder, day - 1]:
            since = day
            continue
        before, arcs = days == day - 1, walk.arcs[:, days == day - 1]
        paid = (restart[day], 1), (walk.arcs[walk.is_kept & (days == day)], -1)
        at_least(0, (minutes[before], 1), (is_full[day - 1], -a.minutes[extruder, day - 1]))
        excuses = (arcs[~walk.is_kept[:, before]], 1), (is_full[day - 1], 1)
        at_least(-1, *paid, (has_run[day - 1], -1), *excuses)
        if since < 0:
            at_least(0, *paid, (used[before], 1))
        for earlier in range(since, day - 1) if since >= 0 else ():
            at_least(-1, *paid, (has_run[earlier], -1), (used[before], 1))
    return is_full
