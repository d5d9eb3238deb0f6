"""Join a plant's days into periods. That gives a smaller plant, which earns at least as much.

Within a period, only the last day's stock, backlog and resin are limited and paid for. An extruder
that keeps its set-up may run one pattern all through, and only its first batch may find one ready.
"""

from copy import copy

import numpy as np

from copsolver_py.planning.formulation.arrays import PlantArrays


def join_into_periods(arrays: PlantArrays, count: int) -> PlantArrays:
    """Return a relaxation of the plant with `count` days, each standing for a period of days."""
    starts = np.arange(count) * arrays.days // count
    ends = np.append(starts[1:], arrays.days) - 1
    coarse = copy(arrays)
    coarse.days = count
    coarse.idle_net_stock = arrays.idle_net_stock[:, ends]
    coarse.resin = arrays.resin[:, ends]
    coarse.demand = np.add.reduceat(arrays.demand, starts, axis=1)
    pool_demand = np.add.reduceat(arrays.backlogs.demand, starts, axis=1)
    coarse.backlogs = arrays.backlogs._replace(demand=pool_demand)
    coarse.minutes = np.add.reduceat(arrays.minutes * (arrays.longest_batch > 0), starts, axis=1)
    overtime = arrays.overtime * (arrays.longest_batch > 0)
    coarse.overtime = np.add.reduceat(overtime, starts, axis=1)
    prices = np.where(overtime > 0, arrays.overtime_cost, arrays.overtime_cost.max())
    coarse.overtime_cost = np.minimum.reduceat(prices, starts, axis=1)
    coarse.kept_setups = np.maximum.reduceat(arrays.kept_setups, starts, axis=1)
    longest = np.maximum.reduceat(arrays.longest_batch, starts, axis=1)
    coarse.longest_batch = np.where(arrays.keeps_setup[:, None], coarse.minutes, longest)
    return coarse
