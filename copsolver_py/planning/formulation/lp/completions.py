"""Late costs in a linear model. They are steps, so it can only guess them, or keep to a choice."""

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.lp.flow_model import FlowModel
from copsolver_py.planning.formulation.lp.highs import INFINITY, NO_ENTRIES, Entries


def guessed_costs(arrays: PlantArrays) -> Floats:
    """By pool: its late cost for each gram of its product's usual line."""
    a, lines = arrays, arrays.lines
    per_gram = a.spread(np.ones(len(lines.pool)))[a.backlogs.product]
    return lines.dearest(len(per_gram)) * per_gram


def add_late_days(flows: FlowModel) -> Indices:
    """A column for each line and day, which must be whole: 1 if the line is late then."""
    a, lines, need = flows.arrays, flows.arrays.lines, flows.arrays.lines.need
    is_open = (lines.due[:, None] <= np.arange(a.days)) & (lines.late_cost * need > 0)[:, None]
    line, day = np.nonzero(is_open)
    own, pool, size = np.arange(len(line)), lines.pool[line], need[line] / flows.grams
    late = flows.model.add_columns(len(own), -lines.late_cost[line] / flows.money, 0, 1, NO_ENTRIES)
    may_wait = a.backlogs.demand.cumsum(axis=1)[pool, day] / flows.grams - size
    entries = Entries.of((own, flows.backlog[pool, day], 1), (own, late, -size))
    flows.model.add_rows(len(own), -INFINITY, may_wait, entries)
    return late


def keep_completions(flows: FlowModel, delivered: Floats, *, tolerant: bool) -> None:
    """No line may be complete later than it is with these deliveries, if that would cost anything.

    Unless `tolerant`, it must keep what it has within the tolerance too.
    """
    a, lines = flows.arrays, flows.arrays.lines
    completed, least = lines.completed(delivered), np.zeros(delivered.shape)
    matters = lines.late_cost + a.promise_cost * (completed == lines.due) > 0
    kept = matters & (completed < a.days)
    wanted = lines.need if tolerant else lines.before + lines.quantity
    np.maximum.at(least, (lines.pool[kept], completed[kept]), wanted[kept])
    least = np.clip(delivered, 0, np.maximum.accumulate(least, axis=1))
    most = np.maximum(a.backlogs.demand.cumsum(axis=1) - least, 0) / flows.grams
    flows.model.bound_columns(flows.backlog.ravel(), 0, most.ravel())
