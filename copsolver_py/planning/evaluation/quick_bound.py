"""An upper bound on the profit that needs no solver."""

import numpy as np

from copsolver_py.planning.formulation.arrays import PlantArrays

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

    # From here on, each array has a row for each price that is tried.
    highest = a.contribution.max() + late.max(initial=0)
    prices = np.append(0, highest * np.geomspace(1e-3, 1, _PRICES_TRIED))[:, None]
    per_minute = running + prices * size

    # What a gram is worth: what it costs to make, but no more than its best use earns.
    dearest = np.zeros(a.products)
    np.maximum.at(dearest, product, late)
    worth = np.tile(a.contribution + dearest, (len(prices), 1))
    for e, makes in enumerate(able):
        cost = minutes_a_gram[e, makes] * per_minute[:, [e]] + a.gram_cost[e, makes]
        worth[:, makes] = np.minimum(worth[:, makes], cost)
    worth[:, stock > np.bincount(product, wanted, a.products)] = 0

    margin = a.contribution - worth
    order = np.argsort(-margin)
    stored = np.diff(np.minimum(room[order].cumsum(axis=1), stores), prepend=0)
    terms = np.hstack(
        [
            np.maximum(margin[:, product], -late) * wanted,
            np.maximum(np.take_along_axis(margin, order, axis=1), 0) * stored,
            -margin * stock,
            prices * size * a.longest_run.sum(axis=1),
        ]
    )
    bounds = terms.sum(axis=1) + 1e-14 * np.abs(terms).sum(axis=1)
    return float(bounds.min()) + a.earned_anyway
