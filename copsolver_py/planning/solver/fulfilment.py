"""Divide a product's deliveries among its orders, and find when each ships."""

from collections.abc import Callable, Iterator

import numpy as np

from copsolver_py.planning.model.result import Fulfilment, Reason
from copsolver_py.planning.solver.arrays import Floats, PlantArrays

_GRAMS = 1e-4


def fulfilments(
    arrays: PlantArrays,
    served: Floats,
    shipped: Floats,
    tidy: Callable[[int, Floats], list[list[float]]],
) -> Iterator[Fulfilment]:
    """`served` is by pool and day. `shipped` has gone to the outlets, by product and day."""
    a, lines, so_far = arrays, arrays.lines, served.cumsum(axis=1)
    completions = lines.completed(so_far)
    for place, (order, due) in enumerate(a.floor.orders()):
        pool, before, quantity = lines.pool[place], lines.before[place], float(order.quantity)
        product, open_days = int(a.backlogs.product[pool]), np.arange(1, a.days + 1) >= due
        received = np.clip(so_far[pool] - before, 0, quantity) * open_days
        enough = lines.enough[place] - _GRAMS
        completed = completions[place] + 1 if completions[place] < a.days else None
        reason: Reason | None = None
        if completed != due:
            most = a.floor.most_by_day(order.product)[due - 1]
            reason = "too_soon" if most < enough else "outbid"
            reason = reason if a.most_lanes[:, product].any() else "cannot_be_made"
        [delivered] = tidy(product, np.diff(received, prepend=0)[None])
        day = None if completed is None else int(completed)
        promised, ships = a.plant.day_of(order.due), day
        if day and (lead_days := a.plant.products[product].lead_days):
            # The opening stock goes to earlier days first, and on this day to dearer pools.
            first, stop = np.searchsorted(a.backlogs.product, [product, product + 1])
            taken = so_far[first:pool, day - 1].sum() + served[pool + 1 : stop, : day - 1].sum()
            taken += before + enough + (shipped[product, day - 2] if day > 1 else 0)
            ships = a.floor.hours.after(day, lead_days if taken > a.initial_stock[product] else 0)
        yield Fulfilment(
            *(order.name, order.customer, order.product, due, quantity, tuple(delivered), day),
            reason=reason,
            customer_due=promised,
            ships=ships and max(ships, promised),
            urgent=order.urgent,
        )
