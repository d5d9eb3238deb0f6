"""Divide a product's deliveries among its orders, and say why one is late."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from copsolver_py.planning.model.result import Fulfilment, Reason
from copsolver_py.planning.solver.arrays import Floats, PlantArrays

_GRAMS = 1e-4


def fulfilments(
    arrays: PlantArrays, served: Floats, tidy: Callable[[int, Floats], list[list[float]]]
) -> Iterator[Fulfilment]:
    """Among orders of one backlog cost, the earliest due goes first, and then the smallest."""
    a, orders = arrays, arrays.floor.orders()
    so_far, due_by = served.cumsum(axis=1), a.backlogs.demand.cumsum(axis=1)
    ahead: dict[int, tuple[int, float]] = {}
    same_day: defaultdict[tuple[int, int], float] = defaultdict(float)
    for place in sorted(range(len(orders)), key=lambda place: orders[place][0].quantity):
        order, due = orders[place]
        pool = a.pool_index[a.pattern([order.product])[0], a.floor.backlog_cost(order)]
        ahead[place] = pool, same_day[pool, due] + (due_by[pool, due - 2] if due > 1 else 0)
        same_day[pool, due] += float(order.quantity)

    most = cache(lambda product: _most_by_day(a, product))
    for place, (order, due) in enumerate(orders):
        (pool, before), quantity = ahead[place], float(order.quantity)
        product, open_days = int(a.backlogs.product[pool]), np.arange(1, a.days + 1) >= due
        received = np.clip(so_far[pool] - before, 0, quantity) * open_days
        enough = quantity * (1 - float(a.plant.tolerance)) - _GRAMS
        completed = next(iter(np.flatnonzero((received >= enough) & open_days) + 1), None)
        reason: Reason | None = None
        if completed != due:
            reason = "too_soon" if most(product)[due - 1] < enough else "outbid"
            reason = reason if a.most_lanes[:, product].any() else "cannot_be_made"
        [delivered] = tidy(product, np.diff(received, prepend=0)[None])
        day = None if completed is None else int(completed)
        yield Fulfilment(
            order.name, order.customer, order.product, due, quantity, tuple(delivered), day, reason
        )


def _most_by_day(arrays: PlantArrays, product: int) -> Floats:
    """The opening stock, and all that the extruders could make if they made nothing else."""
    a, grams = arrays, np.zeros(arrays.days)
    for index in np.flatnonzero(a.most_lanes[:, product]).tolist():
        extruder, count = a.plant.extruders[index], a.most_lanes[index, product]
        lanes = (a.plant.products[product].name,) * count
        first, later = (a.floor.setup(extruder, old, lanes) for old in (extruder.loaded, lanes))
        setup = first
        for day, minutes in enumerate(a.minutes[index].tolist()):
            if (run := minutes - setup.minutes) >= a.shortest_run[index]:
                grams[day] += run * count * a.rate[index, product]
                setup = later
    most: Floats = a.initial_stock[product] + grams.cumsum()
    return most
