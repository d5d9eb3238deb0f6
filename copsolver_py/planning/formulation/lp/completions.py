"""Late costs in a linear model.

A late cost is a step, so an LP can only estimate it, or keep to completion days already chosen.
"""

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.lp.flow_model import FlowModel
from copsolver_py.planning.formulation.lp.highs import INFINITY, NO_ENTRIES, Entries


def estimate_late_costs(arrays: PlantArrays) -> Floats:
    """Estimate the late costs as a cost per gram of backlog, for each pool of demand.

    The pool's highest late cost is divided by the mean size of its product's lines.
    """
    lines = arrays.lines
    lines_per_gram = arrays.spread_per_gram(np.ones(len(lines.pool)))[arrays.backlogs.product]
    return lines.highest_late_costs(len(lines_per_gram)) * lines_per_gram


def add_late_days(flows: FlowModel) -> Indices:
    """Add a column for each day on which a line could pay its late cost, and return the columns.

    A column is 1 if the line is late on that day. The caller must make them integer.
    """
    arrays, model = flows.arrays, flows.model
    lines = arrays.lines
    need = lines.need
    is_due = lines.due[:, None] <= np.arange(arrays.days)
    is_due &= lines.in_doubt[arrays.backlogs.product[lines.pool]]
    line, day = np.nonzero(is_due & (lines.late_cost * need > 0)[:, None])
    own = np.arange(len(line))
    pool = lines.pool[line]
    size = need[line] / flows.grams
    late = model.add_columns(len(own), -lines.late_cost[line] / flows.money, 0, 1, NO_ENTRIES)
    may_wait = arrays.backlogs.demand.cumsum(axis=1)[pool, day] / flows.grams - size
    entries = Entries.of((own, flows.backlog[pool, day], 1), (own, late, -size))
    model.add_rows(len(own), -INFINITY, may_wait, entries)
    return late


def keep_completions(flows: FlowModel, delivered: Floats, *, tolerant: bool) -> None:
    """Limit the LP's backlog so that no order line is complete later than in `delivered`.

    `delivered` has the cumulative grams, by pool of demand and day. Lines whose delay would cost
    nothing are left free. If `tolerant`, a line may lack the plant's `tolerance`; otherwise it also
    keeps what it was given beyond that.
    """
    arrays = flows.arrays
    lines = arrays.lines
    completed = lines.completion_days(delivered)
    delay_costs = lines.late_cost + arrays.promise_cost * (completed <= arrays.promised_days)
    kept = (delay_costs > 0) & (completed < arrays.days)
    wanted = lines.need if tolerant else lines.before + lines.quantity
    least = np.zeros(delivered.shape)
    np.maximum.at(least, (lines.pool[kept], completed[kept]), wanted[kept])
    least = np.clip(delivered, 0, np.maximum.accumulate(least, axis=1))
    most_backlog = np.maximum(arrays.backlogs.demand.cumsum(axis=1) - least, 0) / flows.grams
    flows.model.bound_columns(flows.backlog.ravel(), 0, most_backlog.ravel())
