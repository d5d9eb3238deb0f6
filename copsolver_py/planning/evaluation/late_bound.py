"""The late costs that every plan must pay, by which a bound on the profit can be lowered."""

import math
from collections import defaultdict

import numpy as np

from copsolver_py.planning.explaining.timelines import Routes
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays

_LINE_TOLERANCE = 0.002  # Grams. More than a line that is called complete can lack by rounding.
_ROUNDING = 1e-9  # As a share of what can be made.


def unavoidable_late_cost(arrays: PlantArrays) -> float:
    """Return a lower bound on the late costs that any plan must pay.

    On each day, the lines of a product that are due by then share the most of it that could be
    there if the plant made nothing else. Those that cannot be complete pay for that day.
    """
    lines, floor = arrays.lines, arrays.floor
    by_product = defaultdict(list)
    for line in np.flatnonzero(lines.late_cost).tolist():
        by_product[int(arrays.backlogs.product[lines.pool[line]])].append(line)
    if not by_product:
        return 0.0
    most_by_day = Routes(floor).most_goods if arrays.plant.machines else floor.most_by_day
    within_resin = arrays.initial_stock[:, None] + arrays.room()
    costs = []
    for product, own in by_product.items():
        most = np.minimum(most_by_day(arrays.plant.products[product].name), within_resin[product])
        most *= 1 + _ROUNDING
        grams = np.maximum(lines.enough[own] - _LINE_TOLERANCE, 0)
        due, late_cost = lines.due[own], lines.late_cost[own]
        for day in np.flatnonzero(np.bincount(due, grams, arrays.days).cumsum() > most):
            costs.append(_least_cost_left_out(grams[due <= day], late_cost[due <= day], most[day]))
    return math.fsum(costs)


def _least_cost_left_out(grams: Floats, costs: Floats, most: float) -> float:
    """Return a lower bound on the cost of the order lines that `most` grams cannot complete.

    `grams` and `costs` give each line's need and late cost. This is a knapsack problem, and the
    better of two relaxations is used: splitting a line, or counting only how many fit. The second
    is exact if the costs are equal.
    """
    fits = grams <= most
    too_large = float(costs[~fits].sum())
    grams, costs = grams[fits], costs[fits]
    left_out = int((np.sort(grams).cumsum() > most).sum())
    by_count = np.sort(costs)[:left_out].sum()
    cheapest_first = np.argsort(-grams / costs)
    dropped, paid = (np.append(0, values[cheapest_first].cumsum()) for values in (grams, costs))
    by_weight = np.interp(grams.sum() - most, dropped, paid) if left_out else 0.0
    return too_large + float(max(by_count, by_weight))
