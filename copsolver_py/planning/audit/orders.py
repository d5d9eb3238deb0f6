"""Check what a plan says of each line: when it is complete, when it ships, and why it is late."""

from collections import defaultdict
from collections.abc import Iterator, Set
from dataclasses import fields
from itertools import accumulate
from math import inf

from copsolver_py.planning.audit.batches import BatchAudit
from copsolver_py.planning.audit.days import day_number, format_grams
from copsolver_py.planning.audit.grams import (
    GRAM_TOLERANCE,
    grams_to_complete,
    opening_stock,
    rounding_range,
)
from copsolver_py.planning.audit.machines import MachineRules
from copsolver_py.planning.audit.resins import ResinAudit
from copsolver_py.planning.audit.shipping import (
    PlannedLine,
    PossibleDays,
    WholeOrders,
    find_own_shipping_days,
)
from copsolver_py.planning.model.items import Order, Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Fulfilment, Plan, Reason
from copsolver_py.violation import Violation

_DEFAULTS = {field.name: field.default for field in fields(Fulfilment)}


class OrderAudit:
    """Checks each of a plan's `orders` against the plant's line and the plan's deliveries.

    Attributes:
        violations: What the plan misstates.
        lines: The lines by product; None if the plan's orders are not the plant's.
    """

    def __init__(
        self,
        plant: Plant,
        plan: Plan,
        batches: BatchAudit,
        resins: ResinAudit,
        machines: MachineRules,
    ) -> None:
        self._plant = plant
        self._plan = plan
        self._batches = batches
        self._calendar = batches.calendar
        self._resins = resins
        self._machines = machines
        self.violations: list[Violation] = []
        self.lines: defaultdict[str, list[PlannedLine]] | None = None
        products = {product.name: product for product in plant.products}
        in_horizon: list[tuple[Order, int]] = []
        left_out: list[Order] = []
        for order in plant.orders:
            lead_days = products[order.product].lead_days
            film_due = self._calendar.film_due(day_number(plant, order.due), lead_days)
            if film_due <= plant.days:
                in_horizon.append((order, film_due))
            else:
                left_out.append(order)
        wanted = [(o.name, o.customer, o.product, due, float(o.quantity)) for o, due in in_horizon]
        if wanted != [(o.name, o.customer, o.product, o.due, o.quantity) for o in plan.orders]:
            self.violations.append(Violation("shape", "the orders are not this plant's"))
            return
        self.lines = defaultdict(list)
        urgent_cost = 10 * max(product.contribution for product in plant.products)
        for (order, _), stated in zip(in_horizon, plan.orders, strict=True):
            product = products[order.product]
            cost = product.backlog_cost if order.backlog_cost is None else order.backlog_cost
            if order.urgent:
                cost = max(cost, urgent_cost)
            self.lines[product.name].append(PlannedLine(order, stated, cost))
        lines_with_days = [
            line_with_days
            for name, lines in self.lines.items()
            for line_with_days in find_own_shipping_days(
                plant, self._calendar, products[name], plan.flows[name], lines, plan.rolls
            )
        ]
        self._whole_orders = WholeOrders(plant, lines_with_days, left_out)
        for line, own_days in lines_with_days:
            for fault in self._check_line(products[line.stated.product], line, own_days):
                message = f"order {line.stated.name} for {line.stated.product} {fault}"
                self.violations.append(Violation("order", message))

    def _check_line(
        self, product: Product, line: PlannedLine, own_days: PossibleDays
    ) -> Iterator[str]:
        """Yield each misstatement about a line, as the end of a sentence that names the line.

        `own_days` are the days on which the line could ship if it waited for no other.
        """
        plant, order, stated = self._plant, line.order, line.stated
        received = list(accumulate(stated.delivered))
        if max(received[: stated.due - 1], default=0) > GRAM_TOLERANCE:
            yield f"is delivered before {self._calendar.day_name(stated.due)}"
        if received[-1] > stated.quantity + GRAM_TOLERANCE:
            ordered = format_grams(plant, stated.quantity)
            yield f"gets {format_grams(plant, received[-1])} of {ordered}"
        days = range(stated.due, plant.days + 1)
        soonest, latest = (
            next((day for day in days if received[day - 1] >= grams), days.stop)
            for grams in rounding_range(grams_to_complete(plant, order))
        )
        completion_days = [day if day in days else None for day in range(soonest, latest + 1)]
        if stated.completed not in completion_days:
            yield "is not complete when the plan says so"
            return
        customer_due = day_number(plant, order.due)
        ship_by = self._calendar.ship_by(customer_due)
        is_film_on_time = stated.completed == stated.due
        shipping_days = self._whole_orders.shipping_days(line, own_days)
        allowed: dict[str, Set[object]] = {
            "reason": {None} if is_film_on_time else self._possible_reasons(product, line),
            "customer_due": {customer_due},
            "urgent": {order.urgent},
            "ships": {None if day == inf else day for day in shipping_days},
            "ship_by": {None if ship_by == customer_due else ship_by},
            "waits_for": self._whole_orders.awaited_products(line, own_days),
        }
        is_by_hand = not self._plan.materials or (stated.customer_due, stated.ships) == (0, None)
        for key, values in allowed.items():
            value = getattr(stated, key)
            if value not in values and not (is_by_hand and value == _DEFAULTS[key]):
                yield f"has {key} {value}, but it comes to {' or '.join(sorted(map(str, values)))}"
        if stated.why is not None and stated.ships == ship_by:
            yield "is on time, but says why it is late"

    def _possible_reasons(self, product: Product, line: PlannedLine) -> set[Reason | None]:
        """Return every `reason` that the plan may give for a line whose film is late.

        Resin is the reason only where the extruders could have made the film. In a plant with
        presses or bag machines, their lack of time is always a possible reason.
        """
        reasons = self._reasons_by_capacity(product, line)
        if "outbid" in reasons:
            # Film that is on its way has had its resin, so with machines a lack is never sure.
            if not self._plant.machines:
                reasons.remove("outbid")
            for lacks_resin in self._resins.shortage_verdicts(line.order, line.stated):
                reasons.add("no_resin" if lacks_resin else "outbid")
        if self._plant.machines:
            reasons.add("no_machine_time")
        if not self._machines.can_finish(product):
            reasons.add("cannot_be_made")
        return reasons

    def _reasons_by_capacity(self, product: Product, line: PlannedLine) -> set[Reason | None]:
        """Return the reasons for an order line's late film that fit the extruders' capacity.

        Set-ups make the capacity uncertain, so both `too_soon` (no plan could make the film in
        time) and `outbid` (other work came first) may be allowed.
        """
        maybe_enough, surely_enough = rounding_range(grams_to_complete(self._plant, line.order))
        at_least = at_most = opening_stock(product)
        can_be_made = False
        for extruder in self._plant.extruders:
            if (capacity := self._batches.capacity(extruder.name, product.name)) is not None:
                can_be_made = True
                at_least += capacity[0, line.stated.due - 1]
                at_most += capacity[1, line.stated.due - 1]
                if at_least >= surely_enough:
                    return {"outbid"}
        if not can_be_made:
            return {"cannot_be_made"}
        if at_most < maybe_enough:
            return {"too_soon"}
        made = sum(self._plan.flows[product.name].produced[: line.stated.due])
        if opening_stock(product) + made >= surely_enough:
            return {"outbid"}
        return {"too_soon", "outbid"}
