"""Carry a previous plan's quotes over as orders, until each is ordered, released or lapses."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from copsolver_py.errors import InputError, quoted
from copsolver_py.planning.model.enquiry import with_min_days, with_orders
from copsolver_py.planning.model.hours import Hours
from copsolver_py.planning.model.issued import IssuedFigures, When, date_or_day
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import QuoteLine, ordinal
from copsolver_py.planning.model.schema.checks import canonical

_HELD_WORKING_DAYS = 3
_SAME_QUANTITY = 1e-3  # An order's quantity may differ by this share, as units are converted.


class QuoteNews(NamedTuple):
    """What has become of a quote today. It has ended, unless it is only in doubt.

    Attributes:
        event: `in doubt` means that a new order may be this quote's, or may not.
        subjects: The orders that the event concerns, or the product that is `gone`.
        until: The last day for which the quote was held.
        heirs: By product, the order that takes over what was promised.
    """

    name: str
    event: Literal["ordered", "released", "lapsed", "gone", "in doubt"]
    subjects: Sequence[str]
    until: When
    heirs: Mapping[str, str]

    @property
    def has_ended(self) -> bool:
        """Whether the quote is no longer held."""
        return self.event != "in doubt"


def find_quote_news(
    plant: Plant,
    quotes: Sequence[QuoteLine],
    issued: IssuedFigures | None,
    released: Collection[str],
) -> list[QuoteNews]:
    """Find the quotes that end today, and those that a new order may or may not confirm.

    An order stands for one quote at most. A name in `released` that is no quote's raises an error.
    """
    by_name = defaultdict[str, list[QuoteLine]](list)
    for line in quotes:
        by_name[line.name].append(line)
    for name in released:
        if _key(name) not in map(_key, by_name):
            held = ", ".join(map(quoted, by_name)) or "none"
            raise InputError(f"--release names an unknown quote, {quoted(name)}; held are: {held}")
    if not quotes:
        return []

    freed = [name for name in by_name if _key(name) in map(_key, released)]
    new_orders = _NewOrders(plant, issued)
    heirs = new_orders.assign(by_name, freed)
    products = {product.name for product in plant.products}
    news = []
    for name, lines in by_name.items():
        until, own = lines[0].until, heirs.get(name, {})
        orders = list(dict.fromkeys(own.values()))
        if name in freed:
            news.append(QuoteNews(name, "released", orders, until, own))
        elif orders:
            news.append(QuoteNews(name, "ordered", orders, until, own))
        elif isinstance(until, date) and not (plant.start and plant.start <= until):
            news.append(QuoteNews(name, "lapsed", (), until, {}))
        elif gone := [line.product for line in lines if line.product not in products]:
            news.append(QuoteNews(name, "gone", gone[:1], until, {}))
        elif possible := new_orders.list_within(lines):
            news.append(QuoteNews(name, "in doubt", possible, until, {}))
    return news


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


def pass_promises_on(issued: IssuedFigures, ends: Sequence[QuoteNews]) -> IssuedFigures:
    """Give what was promised for each ended quote to the order that took its place, or drop it."""
    heirs = {end.name: end.heirs for end in ends}
    lines = [
        line._replace(name=name)
        for line in issued.lines
        if (name := heirs[line.name].get(line.product) if line.name in heirs else line.name)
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


class _NewOrders:
    """The orders that have come since a plan was issued, and that stand for no quote yet."""

    def __init__(self, plant: Plant, issued: IssuedFigures | None) -> None:
        self._plant = plant
        self._free = _group_new_orders(plant, issued)

    def assign(
        self, quotes: Mapping[str, Sequence[QuoteLine]], released: Sequence[str]
    ) -> dict[str, dict[str, str]]:
        """Give orders to the quotes that they surely confirm, and return them by quote and product.

        An order of a quote's name goes to that quote. Then the `released` quotes take the orders
        for all or some of their lines. Any other quote takes an order for all of its lines, unless
        there are fewer such orders than quotes that they could be for.
        """
        heirs: dict[str, dict[str, str]] = {}
        order_names = {_key(order.name): order.name for order in self._plant.orders}
        for name, lines in quotes.items():
            if order := order_names.get(_key(name)):
                self._free.pop(order, None)
                heirs[name] = {line.product: order for line in lines}
        for name in released:
            if name not in heirs:
                heirs[name] = self._take(quotes[name])
        for name in sorted(quotes, key=lambda name: -len(quotes[name])):
            lines = quotes[name]
            same = [one for one in self.list_within(lines) if len(self._free[one]) == len(lines)]
            if same and name not in heirs:
                waiting = (quotes[other] for other in quotes if other not in heirs)
                claims = sum(_subtract(one, self._free[same[0]]) is not None for one in waiting)
                if claims <= len(same):
                    heirs[name] = self._take(lines)
        return heirs

    def list_within(self, quote: Sequence[QuoteLine]) -> list[str]:
        """Name the orders for all or some of a quote's lines: the fullest, then nearest in date."""
        plant = self._plant
        due = max((ordinal(line.due) for line in quote), default=0)

        def rank(name: str) -> tuple[int, int]:
            last = max(plant.day_of(line.due) for line in self._free[name])
            return -len(self._free[name]), abs(ordinal(date_or_day(plant.start, last)) - due)

        within = (name for name, order in self._free.items() if _subtract(quote, order) is not None)
        return sorted(within, key=rank)

    def _take(self, quote: Sequence[QuoteLine]) -> dict[str, str]:
        """Take orders until a quote's lines are used up, and return their names by product."""
        heirs: dict[str, str] = {}
        while within := self.list_within(quote):
            order = self._free.pop(within[0])
            heirs |= {line.product: line.name for line in order}
            quote = _subtract(quote, order) or ()
        return heirs


def _subtract(quote: Sequence[QuoteLine], order: Sequence[Order]) -> list[QuoteLine] | None:
    """Return a quote's lines less an order's, or None if the order has one that was not quoted."""
    rest = list(quote)
    for line in order:
        for place, offered in enumerate(rest):
            is_as_much = math.isclose(offered.quantity, line.quantity, rel_tol=_SAME_QUANTITY)
            if offered.product == line.product and is_as_much:
                del rest[place]
                break
        else:
            return None
    return rest
