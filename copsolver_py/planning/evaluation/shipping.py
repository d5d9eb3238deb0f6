"""When goods leave: after printing and cutting, on a shipping day, and with their order."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats
from copsolver_py.planning.model.items import Order, Product
from copsolver_py.planning.model.result import Fulfilment
from copsolver_py.planning.rules.shop_floor import ShopFloor


def taken_ahead(
    floor: ShopFloor,
    lines: Sequence[tuple[Order, int]],
    given: Floats,
    delivered: Floats,
    to_outlets: Floats,
) -> Floats:
    """By line and day, all of one product that others have taken when that line's turn comes.

    On one day the lines go by `ShopFloor.turn`, and then its `demand`.

    Args:
        given: What each line gets on each day.
        delivered: What the lines and the product's `demand` get on each day.
        to_outlets: All that has gone there by each day.
    """
    product, turns = floor.products[lines[0][0].product], [floor.turn(o) for o, _ in lines]
    queue = sorted(range(len(lines)), key=turns.__getitem__)
    ahead = np.empty_like(given)
    ahead[queue] = given[queue].cumsum(axis=0)
    ahead += np.append(0, (delivered.cumsum() + to_outlets)[:-1]) - given.cumsum(axis=1)
    if any(product.demand):
        met = (delivered - given.sum(axis=0)).cumsum()
        asked = np.append(0, np.array(product.demand, float).cumsum())
        for row, (order, due) in zip(ahead, lines, strict=True):
            if (dearer := product.backlog_cost - floor.backlog_cost(order)) >= 0:
                row += np.diff(np.minimum(met, asked[-1 if dearer else due - 1]), prepend=0)
    return ahead


def ships(
    floor: ShopFloor, product: Product, completed: int, promised: int, reach: float
) -> int | None:
    """`reach` is how far a line reaches into the finished stock, then the rolls, then new film."""
    ready: int | None = completed
    if reach > float(product.initial_stock):
        extruded = completed if reach > float(product.opening_stock) else 0
        ready = floor.hours.after(extruded, product.lead_days)
    return None if ready is None else floor.hours.after(max(ready, completed, promised), 0)


def together(floor: ShopFloor, alone: Sequence[Fulfilment]) -> Iterator[Fulfilment]:
    """The lines of a whole order wait for its last. One that the plan leaves out never comes."""
    plant, planned = floor.plant, iter(alone)
    wholes: set[tuple[str, int]] = set()
    days = defaultdict(list)
    for order in plant.orders:
        line = next(planned) if floor.due_day(order) <= plant.days else None
        if order.ships_whole is not False:
            key = order.name, plant.day_of(order.due)
            days[key].append(((line and line.ships) or math.inf, bool(line), order.product))
            wholes.update([key] if order.ships_whole or plant.ships_whole else ())
    last = {key: max(days[key]) for key in wholes}
    for line, (order, _) in zip(alone, floor.orders(), strict=True):
        if order.ships_whole is not False and (key := (line.name, line.customer_due)) in last:
            day, _, product = last[key]
            waits_for = product if day != (line.ships or math.inf) else None
            line = replace(line, ships=None if day == math.inf else int(day), waits_for=waits_for)
        yield line
