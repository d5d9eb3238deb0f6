"""Every batch that could run, for plants that have few lane patterns."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from copsolver_py.decimals import Decimals
from copsolver_py.limits import MAX_VALUE
from copsolver_py.mbptm.core.solver import max_times
from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Pattern

_MOST_RUNS = 1200


def every_run(arrays: PlantArrays) -> list[IndexedBatch] | None:
    """Each pattern on each extruder and day, at its longest. None if there are too many."""
    runs: list[IndexedBatch] = []
    for extruder in np.flatnonzero(arrays.longest_run.any(axis=1)).tolist():
        patterns = list(islice(_patterns(arrays, extruder), _MOST_RUNS + 1))
        if len(patterns) > _MOST_RUNS:
            return None
        if patterns:
            longest = _useful_runs(arrays, extruder, patterns)
            possible = np.argwhere(longest >= arrays.shortest_batch[extruder]).tolist()
            runs += [
                IndexedBatch(extruder, day, patterns[p], int(longest[day, p]))
                for day, p in possible
            ]
        if len(runs) > _MOST_RUNS:
            return None
    return runs


def _patterns(arrays: PlantArrays, extruder: int) -> Iterator[Pattern]:
    most = arrays.most_lanes[extruder]
    for film in range(len(arrays.films)):
        products = np.flatnonzero((arrays.film == film) & (most > 0)).tolist()
        stack: list[tuple[Pattern, int]] = [((), 0)]
        while stack:
            pattern, start = stack.pop()
            for place, product in enumerate(products[start:], start):
                wider = (*pattern, product)
                if wider.count(product) <= most[product] and arrays.fits(extruder, wider):
                    stack.append((wider, place))
                    yield wider


def _useful_runs(arrays: PlantArrays, extruder: int, patterns: list[Pattern]) -> Indices:
    """By day and pattern, the longest run that has room, by the batch time problem.

    Every quantity is rounded in the run's favour, so no plan has a longer one.
    """
    a = arrays
    products, lanes = np.zeros((2, len(patterns), max(map(len, patterns))), np.int64)
    for row, pattern in enumerate(patterns):
        for place, (product, count) in enumerate(Counter(pattern).items()):
            products[row, place], lanes[row, place] = product, count

    def whole(grams: Floats | float) -> Indices:
        rounded: Indices = np.ceil(np.clip(grams, 0, MAX_VALUE)).astype(np.int64)
        return rounded

    def by_day(grams: Floats) -> Indices:
        return whole(grams.T[:, products]).reshape(-1, products.shape[1])

    # Opening stock that demand has not yet taken fills some of the product's room. It may stand in
    # the factory or the outlets, so here the two count as one store.
    room = a.outlet_room + a.factory_limit
    milligrams = whole(np.floor(a.rate[extruder, products] * lanes * 1000 * (1 - 1e-12)))
    return max_times(
        Decimals(np.tile(milligrams, (a.days, 1)), 3),
        by_day(-a.opening),
        0,
        by_day(room[:, None] - np.maximum(a.opening, 0)),
        0,
        whole(a.outlet_total.sum() + a.factory_total),
        np.repeat(a.longest_run[extruder], len(patterns)),
    ).reshape(a.days, -1)
