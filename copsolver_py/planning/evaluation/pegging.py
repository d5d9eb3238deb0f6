"""Divide a product's deliveries among its orders, and say what becomes of each."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from copsolver_py.planning.evaluation import shipping
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.model.result import Fulfilment, Reason

_GRAMS = 1e-4


def fulfilments(
    arrays: PlantArrays,
    served: Floats,
    shipped: Floats,
    tidy: Callable[[int, Floats], list[list[float]]],
) -> Iterator[Fulfilment]:
    """`served` is by pool and day. `shipped` has gone to the outlets, by product and day."""
    a, floor, lines, so_far = arrays, arrays.floor, arrays.lines, served.cumsum(axis=1)
    orders, completions = floor.orders(), (lines.completed(so_far) + 1).tolist()
    by_product, found = defaultdict(list), {}
    for place, product in enumerate(a.backlogs.product[lines.pool].tolist()):
        by_product[product].append(place)
    for product, places in by_product.items():
        received = so_far[lines.pool[places]] - lines.before[places, None]
        is_due = np.arange(a.days) >= lines.due[places, None]
        given = np.diff(np.clip(received, 0, lines.quantity[places, None]) * is_due, prepend=0)
        own, in_all = [orders[p] for p in places], served[a.backlogs.product == product].sum(axis=0)
        taken = shipping.taken_ahead(floor, own, given, in_all, shipped[product])
        for place, delivered, ahead in zip(places, tidy(product, given), taken, strict=True):
            (order, due), enough = orders[place], lines.enough[place] - _GRAMS
            promised = a.plant.day_of(order.due)
            ship_by, day, ships = floor.hours.ship_by(promised), None, None
            if completions[place] <= a.days:
                day, item = completions[place], a.plant.products[product]
                reach = ahead[day - 1] + enough if enough > 0 else 0
                ships = shipping.ships(floor, item, day, ship_by, reach)
            found[place] = Fulfilment(
                *(order.name, order.customer, order.product, due, float(order.quantity)),
                delivered=tuple(delivered),
                completed=day,
                reason=None if day == due else _reason(a, product, due, enough),
                customer_due=promised,
                ships=ships,
                urgent=order.urgent,
                ship_by=None if ship_by == promised else ship_by,
            )
    return shipping.together(floor, [found[place] for place in range(len(orders))])


def _reason(a: PlantArrays, product: int, due: int, enough: float) -> Reason:
    if not a.most_lanes[:, product].any():
        return "cannot_be_made"
    most = a.floor.most_by_day(a.plant.products[product].name)[due - 1]
    return "too_soon" if most < enough else "outbid"
