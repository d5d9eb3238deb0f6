"""Divide a product's deliveries among its orders, and say what becomes of each."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from copsolver_py.planning.evaluation import shipping
from copsolver_py.planning.explaining.film_on_its_way import count_wanted_grams
from copsolver_py.planning.explaining.timelines import find_impossible_step
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.model.result import Fulfilment, Reason

_GRAM_TOLERANCE = 1e-4


def peg_lines(
    arrays: PlantArrays,
    served: Floats,
    shipped: Floats,
    round_grams: Callable[[int, Floats], list[list[float]]],
) -> Iterator[Fulfilment]:
    """Divide the deliveries among the lines, and say when each line is complete and ships.

    Args:
        served: The grams delivered, by pool and day. A pool is those of a product's lines that
            cost alike when late.
        shipped: The grams that have gone to the outlets, by product and up to each day.
        round_grams: Takes a product and a table of its grams, and rounds them for showing.
    """
    floor, lines = arrays.floor, arrays.lines
    orders = floor.orders()
    so_far = served.cumsum(axis=1)
    completions = (lines.completion_days(so_far) + 1).tolist()
    by_product = defaultdict(list)
    for place, product in enumerate(arrays.backlogs.product[lines.pool].tolist()):
        by_product[product].append(place)
    found = {}
    for product, places in by_product.items():
        received = so_far[lines.pool[places]] - lines.before[places, None]
        is_due = np.arange(arrays.days) >= lines.due[places, None]
        given = np.diff(np.clip(received, 0, lines.quantity[places, None]) * is_due, prepend=0)
        own_lines = [orders[place] for place in places]
        in_all = served[arrays.backlogs.product == product].sum(axis=0)
        taken = shipping.count_taken_ahead(floor, own_lines, given, in_all, shipped[product])
        for place, delivered, ahead in zip(places, round_grams(product, given), taken, strict=True):
            order, due = orders[place]
            enough = lines.enough[place] - _GRAM_TOLERANCE
            customer_due = arrays.plant.day_of(order.due)
            ship_by = floor.hours.ship_by(customer_due)
            completed = ships = None
            if completions[place] <= arrays.days:
                completed = completions[place]
                reach = ahead[completed - 1] + enough if enough > 0 else 0
                item = arrays.plant.products[product]
                ships = shipping.shipping_day(floor, item, completed, ship_by, reach)
            found[place] = Fulfilment(
                order.name,
                order.customer,
                order.product,
                due,
                float(order.quantity),
                delivered=tuple(delivered),
                completed=completed,
                reason=None
                if completed == due
                else _reason_for_delay(arrays, product, due, enough),
                customer_due=customer_due,
                ships=ships,
                urgent=order.urgent,
                tolerated=float(lines.quantity[place] - lines.enough[place]),
                ship_by=None if ship_by == customer_due else ship_by,
            )
        if arrays.on_its_way is not None and any(found[place].reason for place in places):
            pairs = [(orders[place][0], found[place]) for place in places]
            gone = in_all.cumsum() + shipped[product]
            wanted = count_wanted_grams(floor, pairs, in_all.tolist())
            for place, grams in zip(places, wanted, strict=True):
                line = found[place]
                film = arrays.on_its_way[product, line.due - 1]
                found[place] = _blame_machines(arrays, line, grams, gone[line.due - 1], film)
    return shipping.hold_whole_orders(floor, [found[place] for place in range(len(orders))])


def _blame_machines(
    arrays: PlantArrays, line: Fulfilment, wanted: float, gone: float, film: float
) -> Fulfilment:
    """Return a late order line, with its `reason` changed if the machines are to blame.

    Args:
        wanted: The further grams of goods that its due day needs for it to be on time.
        gone: The grams of its product that have gone to orders and outlets by that day.
        film: The grams that are extruded by that day, but are not finished for its truck.
    """
    if not line.reason:
        return line
    product = arrays.floor.products[line.product]
    if find_impossible_step(arrays.floor, product, gone + wanted - _GRAM_TOLERANCE):
        return replace(line, reason="cannot_be_made")
    is_extruded = film > 0 and wanted <= film + _GRAM_TOLERANCE
    return replace(line, reason="no_machine_time") if is_extruded else line


def _reason_for_delay(arrays: PlantArrays, product: int, due: int, enough: float) -> Reason:
    """Return the reason why an order line's film is not complete on the day `due`.

    The line needs `enough` grams. The reason is `cannot_be_made` if no extruder can make the
    product, `too_soon` if no plan could have enough by then, and otherwise `outbid`: other work
    came first.
    """
    if not arrays.most_lanes[:, product].any():
        return "cannot_be_made"
    most = arrays.floor.most_by_day(arrays.plant.products[product].name)[due - 1]
    return "too_soon" if most < enough else "outbid"
