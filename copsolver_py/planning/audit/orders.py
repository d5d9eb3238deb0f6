"""What a plan says of each order: when it is complete, when it ships, and why it is late."""

from collections import defaultdict
from collections.abc import Iterator, Set
from dataclasses import fields
from math import inf

import numpy as np

from copsolver_py.planning.audit.batches import BatchAudit
from copsolver_py.planning.audit.days import amount
from copsolver_py.planning.audit.grams import GRAMS, about, enough, opening
from copsolver_py.planning.audit.resins import ResinAudit
from copsolver_py.planning.audit.shipping import Line, Possible, WholeOrders, alone
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Fulfilment, Plan, Reason
from copsolver_py.violation import Violation

_DEFAULTS = {field.name: field.default for field in fields(Fulfilment)}


class OrderAudit:
    """`lines` are by product; None if the plan's orders are not the plant's."""

    def __init__(self, plant: Plant, plan: Plan, batches: BatchAudit, resins: ResinAudit) -> None:
        self._plant, self._plan, self._batches, self._days = plant, plan, batches, batches.days
        self._resins = resins
        self.violations: list[Violation] = []
        self.lines: defaultdict[str, list[Line]] | None = None
        items, film_due = {item.name: item for item in plant.products}, self._days.film_due
        days = (film_due(plant.day_of(e.due), items[e.product].lead_days) for e in plant.orders)
        dated = list(zip(plant.orders, days, strict=True))
        due = [(e, day) for e, day in dated if day <= plant.days]
        wanted = [(e.name, e.customer, e.product, day, float(e.quantity)) for e, day in due]
        if wanted != [(o.name, o.customer, o.product, o.due, o.quantity) for o in plan.orders]:
            self.violations.append(Violation("shape", "the orders are not this plant's"))
            return
        self.lines, if_urgent = defaultdict(list), 10 * max(p.contribution for p in plant.products)
        for (entry, _), order in zip(due, plan.orders, strict=True):
            item = items[entry.product]
            cost = item.backlog_cost if entry.backlog_cost is None else entry.backlog_cost
            self.lines[item.name].append(Line(entry, order, max(cost, if_urgent * entry.urgent)))
        ready = [
            pair
            for name, lines in self.lines.items()
            for pair in alone(plant, self._days, items[name], plan.flows[name], lines)
        ]
        self._whole = WholeOrders(plant, ready, (e for e, day in dated if day > plant.days))
        for line, own in ready:
            for fault in self._faults(items[line.order.product], line, own):
                message = f"order {line.order.name} for {line.order.product} {fault}"
                self.violations.append(Violation("order", message))

    def _faults(self, item: Product, line: Line, own: Possible) -> Iterator[str]:
        entry, order, _ = line
        plant, received = self._plant, np.cumsum(order.delivered)
        if (received[: order.due - 1] > GRAMS).any():
            yield f"is delivered before {self._days.name(order.due)}"
        if received[-1] > order.quantity + GRAMS:
            yield f"gets {amount(plant, received[-1])} of {amount(plant, order.quantity)}"
        days = range(order.due, plant.days + 1)
        soonest, latest = (
            next((day for day in days if received[day - 1] >= grams), days.stop)
            for grams in about(enough(plant, order))
        )
        if order.completed not in [d if d in days else None for d in range(soonest, latest + 1)]:
            yield "is not complete when the plan says so"
            return
        promised = plant.day_of(entry.due)
        ship_by = self._days.ship_by(promised)
        allowed: dict[str, Set[object]] = {
            "reason": {None} if order.completed == order.due else self._reasons(item, order),
            "customer_due": {promised},
            "urgent": {entry.urgent},
            "ships": {None if day == inf else day for day in self._whole.ships(line, own)},
            "ship_by": {None if ship_by == promised else ship_by},
            "waits_for": self._whole.waits_for(line, own),
        }
        is_bare = not self._plan.materials or (order.customer_due, order.ships) == (0, None)
        for key, values in allowed.items():
            stated = getattr(order, key)
            if stated not in values and not (is_bare and stated == _DEFAULTS[key]):
                yield f"has {key} {stated}, but it comes to {' or '.join(sorted(map(str, values)))}"
        if order.why is not None and order.ships == ship_by:
            yield "is on time, but says why it is late"

    def _reasons(self, item: Product, order: Fulfilment) -> set[Reason | None]:
        """Resin is the reason only where the extruders could have made it."""
        reasons = self._by_capacity(item, order)
        if "outbid" in reasons:
            reasons.remove("outbid")
            reasons.update(
                "no_resin" if lacks else "outbid" for lacks in self._resins.verdicts(order)
            )
        return reasons

    def _by_capacity(self, item: Product, order: Fulfilment) -> set[Reason | None]:
        """Set-ups leave a range for what could be made, within which either reason may hold."""
        least, most = about(enough(self._plant, order))
        grams, reasons = np.full(2, opening(item)), set[Reason | None]()
        for extruder in self._plant.extruders:
            if (capacity := self._batches.capacity(extruder.name, item.name)) is not None:
                grams, reasons = grams + capacity[:, order.due - 1], {"too_soon"}
                if grams[0] >= most:
                    return {"outbid"}
        if reasons and grams[1] >= least:
            made = sum(self._plan.flows[item.name].produced[: order.due])
            return {"outbid"} if opening(item) + made >= most else {*reasons, "outbid"}
        return reasons or {"cannot_be_made"}
