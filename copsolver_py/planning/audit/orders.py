"""What a plan says of each order: when it is complete, when it ships, and why it is late."""

from collections import defaultdict
from collections.abc import Iterator, Set
from dataclasses import fields
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.audit.batches import BatchAudit
from copsolver_py.planning.model.items import Order, Product
from copsolver_py.planning.model.plant import GRAMS_IN, Plant
from copsolver_py.planning.model.result import Fulfilment, Plan, Reason
from copsolver_py.violation import Violation

GRAMS = 0.001
"""How far a quantity may be off."""
NOISE = 1e-12
"""The share of a product's quantities that rounding a plan's numbers can move."""

_DEFAULTS = {field.name: field.default for field in fields(Fulfilment)}


class Line(NamedTuple):
    """An order as the plant has it and as the plan does, and its backlog cost."""

    entry: Order
    order: Fulfilment
    cost: Decimal


class OrderAudit:
    """`lines` are by product; None if the plan's orders are not the plant's."""

    def __init__(self, plant: Plant, plan: Plan, batches: BatchAudit) -> None:
        self._plant, self._plan, self._batches, self._days = plant, plan, batches, batches.days
        self.violations: list[Violation] = []
        self.lines: defaultdict[str, list[Line]] | None = None
        items, film_due = {item.name: item for item in plant.products}, self._days.film_due
        days = (film_due(plant.day_of(e.due), items[e.product].lead_days) for e in plant.orders)
        due = [(e, day) for e, day in zip(plant.orders, days, strict=True) if day <= plant.days]
        wanted = [(e.name, e.customer, e.product, day, float(e.quantity)) for e, day in due]
        if wanted != [(o.name, o.customer, o.product, o.due, o.quantity) for o in plan.orders]:
            self.violations.append(Violation("shape", "the orders are not this plant's"))
            return
        self.lines, if_urgent = defaultdict(list), 10 * max(p.contribution for p in plant.products)
        for (entry, _), order in zip(due, plan.orders, strict=True):
            item = items[entry.product]
            cost = item.backlog_cost if entry.backlog_cost is None else entry.backlog_cost
            self.lines[item.name].append(Line(entry, order, max(cost, if_urgent * entry.urgent)))
        ready = [pair for name in self.lines for pair in self._ready(items[name], self.lines[name])]
        for (entry, order, _), could_leave in ready:
            for fault in self._faults(items[order.product], entry, order, could_leave):
                message = f"order {order.name} for {order.product} {fault}"
                self.violations.append(Violation("order", message))

    def _ready(self, item: Product, lines: list[Line]) -> Iterator[tuple[Line, set[int | None]]]:
        """When each line's goods could leave. Within rounding, there may be two answers.

        The opening stock goes to whatever leaves first. On one day, that is the dearest, then
        the earliest, then the smallest, and then that day's `demand`.
        """
        flow, stock = self._plan.flows[item.name], float(item.initial_stock)
        gone = np.sum([flow.delivered, *flow.outlets.values()], axis=0, dtype=float)
        ahead = gone.cumsum() - gone
        to_orders = np.sum([line.order.delivered for line in lines], axis=0)
        to_demand = np.cumsum([0.0, *(flow.delivered - to_orders)])
        asked = np.cumsum([0.0, *map(float, item.demand or [0] * self._plant.days)])
        day_of = self._plant.day_of
        for line in sorted(lines, key=lambda x: (-x.cost, day_of(x.entry.due), x.entry.quantity)):
            order, lead_days = line.order, {0, item.lead_days}
            if (day := order.completed) is None or day not in range(1, self._plant.days + 1):
                yield line, {None}
            else:
                until = order.due - 1 if item.backlog_cost == line.cost else -1
                served = np.minimum(to_demand, asked[until] * (item.backlog_cost >= line.cost))
                others = ahead[day - 1] - sum(order.delivered[: day - 1])
                others += served[day] - served[day - 1]
                if (enough := self._enough(order)) > GRAMS:  # Else it need not wait its turn.
                    lead_days = {item.lead_days * (stock < g) for g in _about(others + enough)}
                yield line, {self._days.finished(day, lead) for lead in lead_days}
            ahead += order.delivered

    def _faults(
        self, item: Product, entry: Order, order: Fulfilment, ready: set[int | None]
    ) -> Iterator[str]:
        plant, received = self._plant, np.cumsum(order.delivered)
        if (received[: order.due - 1] > GRAMS).any():
            yield f"is delivered before {self._days.name(order.due)}"
        if received[-1] > order.quantity + GRAMS:
            yield f"gets {amount(plant, received[-1])} of {amount(plant, order.quantity)}"
        days = range(order.due, plant.days + 1)
        soonest, latest = (
            next((day for day in days if received[day - 1] >= grams), days.stop)
            for grams in _about(self._enough(order))
        )
        if order.completed not in [d if d in days else None for d in range(soonest, latest + 1)]:
            yield "is not complete when the plan says so"
            return
        promised = plant.day_of(entry.due)
        allowed: dict[str, Set[object]] = {
            "reason": {None} if order.completed == order.due else self._reasons(item, order),
            "customer_due": {promised},
            "urgent": {entry.urgent},
            "ships": {day and max(day, promised) for day in ready},
        }
        is_bare = not self._plan.materials or (order.customer_due, order.ships) == (0, None)
        for key, values in allowed.items():
            stated = getattr(order, key)
            if stated not in values and not (is_bare and stated == _DEFAULTS[key]):
                yield f"has {key} {stated}, but it comes to {' or '.join(sorted(map(str, values)))}"
        if order.why is not None and order.ships == promised:
            yield "is on time, but says why it is late"

    def _enough(self, order: Fulfilment) -> float:
        return order.quantity * float(1 - self._plant.tolerance)

    def _reasons(self, item: Product, order: Fulfilment) -> set[Reason | None]:
        """Set-ups leave a range for what could be made, within which either reason may hold."""
        least, most = _about(self._enough(order))
        grams, reasons = np.full(2, float(item.initial_stock)), set[Reason | None]()
        for extruder in self._plant.extruders:
            if (capacity := self._batches.capacity(extruder.name, item.name)) is not None:
                grams, reasons = grams + capacity[:, order.due - 1], {"too_soon"}
                if grams[0] >= most:
                    return {"outbid"}
        if reasons and grams[1] >= least:
            made = sum(self._plan.flows[item.name].produced[: order.due])
            return {"outbid"} if float(item.initial_stock) + made >= most else {*reasons, "outbid"}
        return reasons or {"cannot_be_made"}


def _about(grams: float) -> tuple[float, float]:
    """With less than the first, so much is surely not there. With the second, it surely is."""
    return grams - GRAMS - NOISE * grams, grams - GRAMS / 100 + NOISE * grams


def amount(plant: Plant, grams: float) -> str:
    """To the milligram."""
    places = len(str(GRAMS_IN[plant.unit])) + 2
    number = f"{grams / GRAMS_IN[plant.unit]:,.{places}f}".rstrip("0").removesuffix(".")
    return f"{number} {plant.unit}"
