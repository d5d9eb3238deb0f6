"""A plant with its days joined into periods. It is smaller, and earns at least as much.

Within a period, only the last day's stock, backlog and resin are limited and paid for. An extruder
that keeps its set-up may run one pattern all through, and only its first batch may find one ready.
"""

from copy import copy

import numpy as np

from copsolver_py.planning.formulation.arrays import PlantArrays


def in_periods(arrays: PlantArrays, count: int) -> PlantArrays:
    a, coarse = arrays, copy(arrays)
    starts = np.arange(count) * a.days // count
    ends = np.append(starts[1:], a.days) - 1
    coarse.days, coarse.opening, coarse.resin = count, a.opening[:, ends], a.resin[:, ends]
    coarse.demand = np.add.reduceat(a.demand, starts, axis=1)
    coarse.backlogs = a.backlogs._replace(demand=np.add.reduceat(a.backlogs.demand, starts, axis=1))
    coarse.minutes = np.add.reduceat(a.minutes * (a.longest_run > 0), starts, axis=1)
    coarse.kept_setups = np.maximum.reduceat(a.kept_setups, starts, axis=1)
    longest = np.maximum.reduceat(a.longest_run, starts, axis=1)
    coarse.longest_run = np.where(a.keeps_setup[:, None], coarse.minutes, longest)
    return coarse
