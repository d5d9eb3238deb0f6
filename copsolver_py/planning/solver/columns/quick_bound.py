"""An upper bound on the profit that needs no solver."""

import numpy as np

from copsolver_py.planning.solver.arrays import Floats, PlantArrays

_PRICES_TRIED = 60


def quick_bound(arrays: PlantArrays) -> float:
    """The margin on all that could be sold or stored, with the extruders' time at a price.

    A gram takes the least time on an extruder whose width is full all day. Any price gives a
    bound, and the least is sought. Of the costs of stock and backlog, only the last day's count.
    """
    a = arrays
    share, longest = a.lane_shares(), a.longest_run.max(axis=1)
    able = (a.rate > 0) & (longest > 0)[:, None]
    minutes_a_gram = np.where(able, share / np.where(able, a.rate, 1), np.inf)
    running = a.cost_per_minute + a.setup_cost * ~a.keeps_setup / np.maximum(longest, 1)
    # Each extruder's minute is priced by what it makes in that time.
    output = np.where(able, 1 / np.maximum(minutes_a_gram, 1e-300), 0)
    size = output.sum(axis=1) / np.maximum(able.sum(axis=1), 1)

    product, late, demand = a.backlogs
    wanted, stock = demand.sum(axis=1), a.initial_stock
    room = a.outlet_room + np.minimum(a.target, a.factory_limit)
    stores = a.outlet_total.sum() + a.factory_total

    def value(price: float) -> float:
        per_minute = (running + price * size)[:, None]
        time: Floats = np.where(able, minutes_a_gram, 0) * per_minute
        cost = np.where(able, time + a.gram_cost, np.inf)
        # What a gram is worth: what it costs to make, but no more than its best use earns.
        dearest = np.zeros(a.products)
        np.maximum.at(dearest, product, late)
        worth = np.minimum(cost.min(axis=0), a.contribution + dearest)
        worth = np.where(stock > np.bincount(product, wanted, a.products), 0, worth)
        margin = a.contribution - worth
        order = np.argsort(-margin)
        stored = np.diff(np.minimum(room[order].cumsum(), stores), prepend=0)
        terms = [
            np.maximum(margin[product], -late) * wanted,
            np.maximum(margin[order], 0) * stored,
            -margin * stock,
            price * size * a.longest_run.sum(axis=1),
        ]
        every = np.concatenate(terms)
        return float(every.sum() + 1e-14 * np.abs(every).sum()) + a.earned_anyway

    highest = a.contribution.max() + late.max(initial=0)
    return min(map(value, [0, *highest * np.geomspace(1e-3, 1, _PRICES_TRIED)]))
