"""When each line ships. Within rounding there may be two answers, so these are sets of days."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from decimal import Decimal
from math import inf
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.audit.days import Days
from copsolver_py.planning.audit.grams import GRAMS, about, enough, opening
from copsolver_py.planning.model.items import Order, Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Flow, Fulfilment

Possible = Set[float]
"""Days' numbers. Never is infinity."""


class Line(NamedTuple):
    """An order as the plant has it and as the plan does, and its backlog cost."""

    entry: Order
    order: Fulfilment
    cost: Decimal


def alone(
    plant: Plant, days: Days, item: Product, flow: Flow, lines: list[Line]
) -> Iterator[tuple[Line, Possible]]:
    """When each of a product's lines could ship, if it waited for no other.

    The finished stock, and then the rolls, go to whatever leaves first. On one day, that is the
    dearest, then the earliest, then the smallest, and then that day's `demand`.
    """

    def ships(line: Line, day: int, grams: float) -> float:
        """If it is complete on this day, with so much gone by then."""
        extruded = 0 if grams <= opening(item) else day
        cut = day if grams <= float(item.initial_stock) else days.finished(extruded, item.lead_days)
        promised = days.ship_by(plant.day_of(line.entry.due))
        return inf if cut is None else days.leaves(max(cut, day, promised)) or inf

    gone = np.sum([flow.delivered, *flow.outlets.values()], axis=0, dtype=float)
    ahead = gone.cumsum() - gone
    to_orders = np.sum([line.order.delivered for line in lines], axis=0)
    to_demand = np.cumsum([0.0, *(flow.delivered - to_orders)])
    asked = np.cumsum([0.0, *map(float, item.demand or [0] * plant.days)])
    for line in sorted(lines, key=lambda x: (-x.cost, plant.day_of(x.entry.due), x.entry.quantity)):
        order = line.order
        if (day := order.completed) is None or day not in range(1, plant.days + 1):
            yield line, {inf}
        else:
            until = order.due - 1 if item.backlog_cost == line.cost else -1
            served = np.minimum(to_demand, asked[until] * (item.backlog_cost >= line.cost))
            others = ahead[day - 1] - sum(order.delivered[: day - 1])
            others += served[day] - served[day - 1]
            own = enough(plant, order)  # With next to none, it need not wait its turn.
            reach = about(others + own) if own > GRAMS else (0, opening(item), inf)
            yield line, {ships(line, day, grams) for grams in reach}
        ahead += order.delivered


class WholeOrders:
    """The lines that leave together. `left_out` are due too late for the plan, and never ship."""

    def __init__(
        self, plant: Plant, lines: list[tuple[Line, Possible]], left_out: Iterable[Order]
    ) -> None:
        self._plant = plant
        self._whole = {self._key(o) for o in plant.orders if o.ships_whole or plant.ships_whole}
        self._whole.discard(None)
        self._soonest = defaultdict[object, float](float)
        self._products = defaultdict[object, dict[float, set[str]]](dict)
        self._stated = {self._key(line.entry): line.order.ships or inf for line, _ in lines}
        known = [(line.entry, days) for line, days in lines]
        for entry, days in [*known, *((entry, {inf}) for entry in left_out)]:
            key = self._key(entry)
            self._soonest[key] = max(self._soonest[key], min(days))
            for day in days:
                self._products[key].setdefault(day, set()).add(entry.product)

    def ships(self, line: Line, own: Possible) -> Possible:
        """Of two possible days, all lines of an order must state the same."""
        if (key := self._key(line.entry)) not in self._whole:
            return own
        days = {day for day in self._products[key] if day >= self._soonest[key]}
        return days & {self._stated[key]} or days

    def waits_for(self, line: Line, own: Possible) -> Set[str | None]:
        key, ships = self._key(line.entry), line.order.ships or inf
        if key not in self._whole or ships <= min(own):
            return {None}
        last = self._products[key].get(ships)
        return {None} if last is None else {*last, None} if ships in own else last

    def _key(self, entry: Order) -> tuple[str, int] | None:
        return None if entry.ships_whole is False else (entry.name, self._plant.day_of(entry.due))
