"""An upper bound on the profit that needs no solver."""

import numpy as np

from copsolver_py.planning.evaluation.late_bound import unavoidable_late_cost
from copsolver_py.planning.evaluation.machine_bound import find_machine_charge
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.parameters import FORMULATION


def quick_bound(arrays: PlantArrays) -> float:
    """Return a profit that no plan can pass, computed without a solver.

    It counts the least that any presses and bag machines cost, and the late costs that no plan
    can avoid.
    """
    bound = _bound_margin(arrays, arrays.contribution) + arrays.earned_anyway
    if arrays.plant.machines:
        charges = [find_machine_charge(arrays.floor, product) for product in arrays.plant.products]
        per_gram, refunds = np.array(charges).T
        lowered = np.maximum(arrays.contribution - per_gram, 0)
        of_stock = float(lowered @ arrays.initial_stock + refunds.sum())
        bound = min(bound, _bound_margin(arrays, lowered) + of_stock)
    return bound - unavoidable_late_cost(arrays)


def _bound_margin(arrays: PlantArrays, contribution: Floats) -> float:
    """Return an upper bound on the profit if a gram of each product earns its `contribution`.

    Machines, late costs, and what the opening stock earns when sold are left out.

    The bound is the margin on all that could be sold or stored, with the extruders' time at a
    price. A gram takes the least time on an extruder whose width is full all day. Any price gives a
    bound, and the least is sought. Of the costs of stock and backlog, only the last day's count.
    """
    share = arrays.lane_shares()
    longest = arrays.longest_batch.max(axis=1)
    able = (arrays.rate > 0) & (longest > 0)[:, None]
    minutes_a_gram = np.where(able, share / np.where(able, arrays.rate, 1), np.inf)
    running = arrays.cost_per_minute + arrays.setup_cost * ~arrays.keeps_setup / np.maximum(
        longest, 1
    )
    # Each extruder's minute is priced by what it makes in that time.
    output = np.where(able, 1 / np.maximum(minutes_a_gram, 1e-300), 0)
    mean_output = output.sum(axis=1) / np.maximum(able.sum(axis=1), 1)

    product, backlog_cost, demand = arrays.backlogs
    wanted = demand.sum(axis=1)
    stock = arrays.initial_stock
    room = arrays.outlet_room + np.minimum(arrays.target, arrays.factory_limit)
    stores = arrays.outlet_total.sum() + arrays.factory_total

    # From here on, each array has a row for each price that is tried.
    highest = contribution.max() + backlog_cost.max(initial=0)
    prices = np.append(0, highest * np.geomspace(1e-3, 1, FORMULATION.quick_bound_prices))[:, None]
    per_minute = running + prices * mean_output

    # What a gram is worth: what it costs to make, but no more than its best use earns.
    dearest = np.zeros(arrays.products)
    np.maximum.at(dearest, product, backlog_cost)
    worth = np.tile(contribution + dearest, (len(prices), 1))
    for extruder, makes in enumerate(able):
        time_cost = minutes_a_gram[extruder, makes] * per_minute[:, [extruder]]
        cost = time_cost + arrays.gram_cost[extruder, makes]
        worth[:, makes] = np.minimum(worth[:, makes], cost)
    worth[:, stock > np.bincount(product, wanted, arrays.products)] = 0

    margin = contribution - worth
    best_first = np.argsort(-margin)
    stored = np.diff(np.minimum(room[best_first].cumsum(axis=1), stores), prepend=0)
    terms = np.hstack(
        [
            np.maximum(margin[:, product], -backlog_cost) * wanted,
            np.maximum(np.take_along_axis(margin, best_first, axis=1), 0) * stored,
            -margin * stock,
            prices * mean_output * arrays.longest_batch.sum(axis=1),
        ]
    )
    bounds = terms.sum(axis=1) + 1e-14 * np.abs(terms).sum(axis=1)
    return float(bounds.min())
