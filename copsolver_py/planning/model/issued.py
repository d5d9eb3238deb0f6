"""What a previous plan said when it was issued, and which of its promises a new plan changes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from copsolver_py.planning.model.result import Batch, Fulfilment, OrderChange, Plan, ordinal
from copsolver_py.planning.model.schema.checks import canonical

When = date | int
"""A day's number, in a plan that has no dates."""


class Promise(NamedTuple):
    name: str
    product: str
    due: When
    ships: When | None
    quantity: float


class Issued(NamedTuple):
    """`opening` is each product's stock before day 1, in grams.

    Release 0.2.0's plan.json gives one day as due for every overdue order: `overdue_on`.
    A plan says nothing of the orders whose film is due after its `last_day`.
    Only a plan.json states its `start`.
    """

    promises: Sequence[Promise]
    opening: Mapping[str, float]
    profit: float | None = None
    overdue_on: When | None = None
    last_day: When | None = None
    start: date | None = None

    @classmethod
    def of(cls, plan: Plan) -> "Issued":
        last = next((when(plan.start, len(flow.stock)) for flow in plan.flows.values()), None)
        return cls([_promise(plan, order) for order in plan.orders], {}, plan.profit, None, last)

    def matched(self, plan: Plan) -> Iterator[tuple[Promise | None, Fulfilment]]:
        """By name, product and the customer's date. Lines that are alike go by their quantity."""
        earlier = defaultdict(list)
        for old in self.promises:
            earlier[self._key(old)].append(old)
        alike = defaultdict(list)
        for place, order in enumerate(plan.orders):
            alike[self._key(_promise(plan, order))].append(place)
        found: dict[int, Promise] = {}
        for key, places in alike.items():
            olds = earlier[key]
            for place in places if olds[1:] or places[1:] else ():
                grams = plan.orders[place].quantity
                if same := next((old for old in olds if abs(old.quantity - grams) < 1), None):
                    found[place] = olds.pop(olds.index(same))
            found.update(zip([p for p in places if p not in found], olds, strict=False))
        return ((found.get(place), order) for place, order in enumerate(plan.orders))

    def changes(self, plan: Plan) -> Iterator[OrderChange]:
        """A line that only enters the horizon is not new: it was to ship on its date."""
        for old, order in self.matched(plan):
            now = _promise(plan, order)
            if old is None and self._left_out(when(plan.start, min(order.due, order.customer_due))):
                old = now if order.is_on_time else now._replace(ships=now.due)
            if old is None or old.ships != now.ships:
                was = old.ships if old else None
                yield OrderChange(now.name, now.product, was, now.ships, not old, order.customer)

    def _left_out(self, film_due: When) -> bool:
        """A date and a day's number do not compare."""
        last = self.last_day
        return isinstance(last, type(film_due)) and ordinal(film_due) > ordinal(last)

    def _key(self, promise: Promise) -> tuple[object, ...]:
        due, first = ordinal(promise.due), self.overdue_on
        due = due if first is None else max(due, ordinal(first))
        return canonical(promise.name).strip(), canonical(promise.product).strip(), due


class Earlier(NamedTuple):
    """A previous plan: its batches, which may have been edited since, and what it said."""

    batches: Sequence[Batch]
    issued: Issued | None = None

    @classmethod
    def of(cls, given: Iterable[Batch] | Plan) -> "Earlier":
        if isinstance(given, Plan):
            return cls([*given.past, *given.batches], Issued.of(given))
        return cls(list(given))


def when(start: date | None, day: int) -> When:
    return start + timedelta(day - 1) if start else day


def _promise(plan: Plan, order: Fulfilment) -> Promise:
    ships = order.ships and when(plan.start, order.ships)
    due = when(plan.start, order.customer_due)
    return Promise(order.name, order.product, due, ships, order.quantity)
