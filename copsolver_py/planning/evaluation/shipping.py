"""When goods leave: after printing and cutting, on a shipping day, and with their order."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats
from copsolver_py.planning.model.items import Order, Product
from copsolver_py.planning.model.result import Fulfilment
from copsolver_py.planning.rules.rolls import split_rolls
from copsolver_py.planning.rules.shop_floor import ShopFloor


def count_taken_ahead(
    floor: ShopFloor,
    lines: Sequence[tuple[Order, int]],
    given: Floats,
    delivered: Floats,
    to_outlets: Floats,
) -> Floats:
    """Count the grams of a product that others have taken before a line's turn, by line and day.

    On one day the lines go by `ShopFloor.serving_priority`, and then the product's `demand`.

    Args:
        lines: The product's lines, each with its due day.
        given: What each line gets on each day.
        delivered: What the lines and the product's `demand` get on each day.
        to_outlets: All that has gone there by each day.
    """
    orders = [order for order, _due in lines]
    product = floor.products[orders[0].product]
    priorities = [floor.serving_priority(order) for order in orders]
    queue = sorted(range(len(lines)), key=priorities.__getitem__)
    ahead = np.empty_like(given)
    ahead[queue] = given[queue].cumsum(axis=0)
    ahead += np.append(0, (delivered.cumsum() + to_outlets)[:-1]) - given.cumsum(axis=1)
    if any(product.demand):
        met = (delivered - given.sum(axis=0)).cumsum()
        asked = np.append(0, np.array(product.demand, float).cumsum())
        for row, (order, due) in zip(ahead, lines, strict=True):
            # Dearer `demand` all goes first. At the same cost, only that of earlier days does.
            dearer_by = product.backlog_cost - floor.backlog_cost(order)
            if dearer_by >= 0:
                goes_first = asked[-1] if dearer_by else asked[due - 1]
                row += np.diff(np.minimum(met, goes_first), prepend=0)
    return ahead


def shipping_day(
    floor: ShopFloor, product: Product, completed: int, ship_by: int, reach: float
) -> int | None:
    """Return the day on which a complete order line ships, or None if no day is left.

    `completed` is the day on which its film is complete. `reach` is the grams of the product used
    up to and including this line: finished stock goes first, then rolls, then new film, and the
    last two must wait for printing and cutting. No line ships before `ship_by`.
    """
    ready: int | None = completed
    if reach > float(product.initial_stock):
        needs_work = reach > float(product.opening_stock) or (
            product.steps and floor.plant.machines
        )
        if needs_work:
            ready = floor.hours.add_working_days(completed, product.lead_days)
        else:
            ready = _finish_rolls(floor, product, reach - float(product.initial_stock))
    return (
        None if ready is None else floor.hours.add_working_days(max(ready, completed, ship_by), 0)
    )


def _finish_rolls(floor: ShopFloor, product: Product, goods: float) -> int | None:
    """Return the day by which a product's oldest rolls have given so many grams of goods.

    Film that is still among the rolls needs one more working day at least.
    """
    plant, hours, made = floor.plant, floor.hours, 0
    if not (plant.start and product.lead_days):
        return hours.add_working_days(made, product.lead_days)
    for when, grams in split_rolls(floor, product):
        made = plant.day_of(when)
        if (goods := goods - grams * float(1 - product.scrap)) <= 0:
            break
    days_left = max(product.lead_days - hours.count_days_since(made), 1)
    return hours.add_working_days(max(made, 0), days_left)


def hold_whole_orders(floor: ShopFloor, alone: Sequence[Fulfilment]) -> Iterator[Fulfilment]:
    """Yield the lines, with those of an order that ships whole delayed until its last is ready.

    `alone` has each line within the horizon as it would ship by itself. A line that the plan leaves
    out is never ready.
    """
    plant = floor.plant
    planned = iter(alone)
    whole_orders: set[tuple[str, int]] = set()
    lines_by_order = defaultdict(list)
    for order in plant.orders:
        line = next(planned) if floor.due_day(order) <= plant.days else None
        if order.ships_whole is not False:
            key = order.name, plant.day_of(order.due)
            lines_by_order[key].append((_day_or_never(line), line is not None, order.product))
            if order.ships_whole or plant.ships_whole:
                whole_orders.add(key)
    last_lines = {key: max(lines_by_order[key]) for key in whole_orders}
    for line, (order, _) in zip(alone, floor.orders(), strict=True):
        key = line.name, line.customer_due
        if order.ships_whole is not False and key in last_lines:
            day, _, product = last_lines[key]
            if day != _day_or_never(line):
                line = replace(line, ships=None if day == math.inf else int(day), waits_for=product)
        yield line


def _day_or_never(line: Fulfilment | None) -> float:
    """Return a line's shipping day, or infinity if it has none or is left out of the plan."""
    return line.ships if line and line.ships else math.inf
