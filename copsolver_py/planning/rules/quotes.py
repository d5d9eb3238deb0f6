"""Carry a previous plan's quotes over as orders, until each is ordered, released or lapses."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from copsolver_py.errors import InputError, quoted
from copsolver_py.planning.model.enquiry import with_min_days, with_orders
from copsolver_py.planning.model.hours import Hours
from copsolver_py.planning.model.issued import IssuedFigures, When, date_or_day
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import QuoteLine
from copsolver_py.planning.model.schema.checks import canonical

_HELD_WORKING_DAYS = 3
_SAME_QUANTITY = 1e-3  # An order's quantity may differ by this share, as units are converted.


class QuoteEnd(NamedTuple):
    """A quote that is no longer held, why, and the order that has taken its place if any has."""

    name: str
    reason: str
    order: str | None = None

    def __str__(self) -> str:
        return f"the quote {quoted(self.name)} has ended, since {self.reason}"


def find_ends(
    plant: Plant,
    quotes: Sequence[QuoteLine],
    issued: IssuedFigures | None,
    released: Collection[str],
) -> list[QuoteEnd]:
    """Find the quotes that end today. A name in `released` that is no quote's raises an error."""
    by_name = defaultdict[str, list[QuoteLine]](list)
    for line in quotes:
        by_name[line.name].append(line)
    for name in released:
        if _key(name) not in map(_key, by_name):
            held = ", ".join(map(quoted, by_name)) or "none"
            raise InputError(f"--release names an unknown quote, {quoted(name)}; held are: {held}")
    if not quotes:
        return []

    order_names = {_key(order.name): order.name for order in plant.orders}
    products = {product.name for product in plant.products}
    new_orders = _group_new_orders(plant, issued)
    for name in by_name:
        new_orders.pop(order_names.get(_key(name), ""), None)
    ends = []
    for name, lines in by_name.items():
        until = lines[0].until
        order = order_names.get(_key(name)) or _take_same_order(lines, new_orders)
        if order:
            ends.append(QuoteEnd(name, f"the order {quoted(order)} has come", order))
        elif _key(name) in map(_key, released):
            ends.append(QuoteEnd(name, "it was released"))
        elif isinstance(until, date) and not (plant.start and plant.start <= until):
            ends.append(QuoteEnd(name, f"it lapsed after {until}"))
        elif gone := [line.product for line in lines if line.product not in products]:
            ends.append(QuoteEnd(name, f"the plant no longer has the product {quoted(gone[0])}"))
    return ends


def with_quotes(plant: Plant, quotes: Sequence[QuoteLine]) -> Plant:
    """Return the plant with these quotes as its last orders, and with the days to reach them."""
    if not quotes:
        return plant
    orders = [Order(q.name, q.product, Decimal(repr(q.quantity)), q.due) for q in quotes]
    plant = with_orders(plant, orders)
    hours, lead_days = Hours(plant), {p.name: p.lead_days for p in plant.products}
    last_day = max(
        hours.film_due_beyond_horizon(plant.day_of(line.due), lead_days[line.product])
        for line in quotes
    )
    return with_min_days(plant, last_day) if last_day > plant.days else plant


def pass_promises_on(issued: IssuedFigures, ends: Sequence[QuoteEnd]) -> IssuedFigures:
    """Give what was promised for each ended quote to the order that took its place, or drop it."""
    heirs = {end.name: end.order for end in ends}
    lines = [
        line._replace(name=name)
        for line in issued.lines
        if (name := heirs.get(line.name, line.name))
    ]
    return issued._replace(lines=lines)


def find_default_until(plant: Plant, today: int) -> When:
    """Return the last day on which a quote is held that is made on the day numbered `today`."""
    day = Hours(plant).add_working_days(today, _HELD_WORKING_DAYS)
    return date_or_day(plant.start, day or today + _HELD_WORKING_DAYS)


def is_name_taken(plant: Plant, name: str) -> bool:
    """Whether one of the plant's orders or quotes has this name."""
    return any(_key(order.name) == _key(name) for order in plant.orders)


def _key(name: str) -> str:
    """Return the form in which the names of quotes and orders are compared."""
    return canonical(name).strip().casefold()


def _group_new_orders(plant: Plant, issued: IssuedFigures | None) -> dict[str, list[Order]]:
    """Group by name the lines that have come in since a plan was issued.

    A line that is due after that plan's last day may be old, and is left out.
    """
    groups = defaultdict[str, list[Order]](list)
    hours, lead_days = Hours(plant), {p.name: p.lead_days for p in plant.products}
    for place in issued.find_unknown_orders(plant) if issued else ():
        order = plant.orders[place]
        film_due = hours.film_due(plant.day_of(order.due), lead_days[order.product])
        if issued and not issued.was_beyond_horizon(date_or_day(plant.start, film_due)):
            groups[order.name].append(order)
    return groups


def _take_same_order(quote: Sequence[QuoteLine], orders: dict[str, list[Order]]) -> str | None:
    """Take the first order with a quote's products and quantities out of `orders`, and name it."""
    quoted_lines = sorted((line.product, line.quantity) for line in quote)
    for name, order in orders.items():
        lines = sorted((line.product, float(line.quantity)) for line in order)
        if len(lines) == len(quoted_lines) and all(
            product == other and math.isclose(grams, other_grams, rel_tol=_SAME_QUANTITY)
            for (product, grams), (other, other_grams) in zip(lines, quoted_lines, strict=True)
        ):
            del orders[name]
            return name
    return None
