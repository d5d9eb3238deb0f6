"""List every batch that a plan could have, for plants that have few lane patterns."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from copsolver_py.decimals import Decimals
from copsolver_py.limits import MAX_VALUE
from copsolver_py.mbptm.core.solver import max_times
from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Pattern
from copsolver_py.planning.solver.parameters import EXACT


def enumerate_batches(arrays: PlantArrays) -> list[IndexedBatch] | None:
    """List each pattern on each extruder and day, at its longest. Returns None if too many."""
    batches: list[IndexedBatch] = []
    for extruder in np.flatnonzero(arrays.longest_batch.any(axis=1)).tolist():
        patterns = list(islice(_enumerate_patterns(arrays, extruder), EXACT.most_batches + 1))
        if len(patterns) > EXACT.most_batches:
            return None
        if patterns:
            longest = _compute_longest_batches(arrays, extruder, patterns)
            for day, index in np.argwhere(longest >= arrays.shortest_batch[extruder]).tolist():
                minutes = int(longest[day, index])
                batches.append(IndexedBatch(extruder, day, patterns[index], minutes))
        if len(batches) > EXACT.most_batches:
            return None
    return batches


def _enumerate_patterns(arrays: PlantArrays, extruder: int) -> Iterator[Pattern]:
    """Yield every combination of lanes of one film type that fits the extruder."""
    most_lanes = arrays.most_lanes[extruder]
    for film in range(len(arrays.films)):
        products = np.flatnonzero((arrays.film == film) & (most_lanes > 0)).tolist()
        stack: list[tuple[Pattern, int]] = [((), 0)]
        while stack:
            pattern, start = stack.pop()
            for place, product in enumerate(products[start:], start):
                wider = (*pattern, product)
                if wider.count(product) <= most_lanes[product] and arrays.fits(extruder, wider):
                    stack.append((wider, place))
                    yield wider


def _compute_longest_batches(
    arrays: PlantArrays, extruder: int, patterns: list[Pattern]
) -> Indices:
    """Return the most minutes that a batch has time and storage room for, by day and pattern.

    This is the batch time problem. Every quantity is rounded in the batch's favour, so no plan has
    a longer one.
    """
    products, lanes = np.zeros((2, len(patterns), max(map(len, patterns))), np.int64)
    for row, pattern in enumerate(patterns):
        for place, (product, count) in enumerate(Counter(pattern).items()):
            products[row, place] = product
            lanes[row, place] = count

    def round_up(grams: Floats | float) -> Indices:
        rounded: Indices = np.ceil(np.clip(grams, 0, MAX_VALUE)).astype(np.int64)
        return rounded

    def tabulate(grams: Floats) -> Indices:
        """Turn grams by product and day into a row of integers for each day and pattern."""
        return round_up(grams.T[:, products]).reshape(-1, products.shape[1])

    # Opening stock that demand has not yet taken fills some of the product's room. It may stand in
    # the factory or the outlets, so here the two count as one store.
    room = arrays.outlet_room + arrays.factory_limit
    milligrams = round_up(np.floor(arrays.rate[extruder, products] * lanes * 1000 * (1 - 1e-12)))
    return max_times(
        Decimals(np.tile(milligrams, (arrays.days, 1)), 3),
        tabulate(-arrays.idle_net_stock),
        0,
        tabulate(room[:, None] - np.maximum(arrays.idle_net_stock, 0)),
        0,
        round_up(arrays.outlet_total.sum() + arrays.factory_total),
        np.repeat(arrays.longest_batch[extruder], len(patterns)),
    ).reshape(arrays.days, -1)
