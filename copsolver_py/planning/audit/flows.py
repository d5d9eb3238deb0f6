"""Check the stock, each order's backlog, and the stores: rules 6 to 9, 14 and 15.

The rules are those of docs/planning.md.
"""

from collections.abc import Sequence
from itertools import accumulate
from math import fsum

import numpy as np

from copsolver_py.planning.audit.batches import BatchAudit
from copsolver_py.planning.audit.days import format_grams
from copsolver_py.planning.audit.grams import GRAM_TOLERANCE, RELATIVE_TOLERANCE, opening_stock
from copsolver_py.planning.audit.operations import OperationAudit
from copsolver_py.planning.audit.orders import OrderAudit
from copsolver_py.planning.audit.resins import ResinAudit
from copsolver_py.planning.audit.shipping import PlannedLine
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Flow, Plan
from copsolver_py.violation import Violation


class FlowAudit:
    """Checks a plan's orders, stock, backlog and stores, and adds their terms to `batches.money`.

    Attributes:
        violations: The rules that are broken, and the figures that are misstated.
        money_tolerance: How far rounding may have moved the terms that were added.
        idle_profit: The least that making nothing earns, by holding all stock and delivering none.
    """

    def __init__(
        self,
        plant: Plant,
        plan: Plan,
        batches: BatchAudit,
        resins: ResinAudit,
        operations: OperationAudit,
    ) -> None:
        self._plant = plant
        self._batches = plan.batches
        self._calendar = batches.calendar
        self._money = batches.money
        self._film = operations.film
        orders = OrderAudit(plant, plan, batches, resins, operations.machines)
        self.violations = orders.violations
        self.money_tolerance = 0.0
        self.idle_profit = 0.0
        if orders.lines is None:
            return
        for product in plant.products:
            self._check_stock(product, plan.flows[product.name], batches.made)
            self._check_backlog(product, plan.flows[product.name], orders.lines[product.name])
        self._check_shared_stores(plan)

    def _report(self, rule: str, message: str, index: int | None = None) -> None:
        """Record a violation. `index` is the place of the batch to blame, if there is one."""
        self.violations.append(Violation(rule, message, index))

    def _last_batch(self, day: int, name: str | None = None) -> int | None:
        """Return the place of the last batch up to `day`, of the product `name` if given."""
        made = [
            (batch.day, batch.start, index)
            for index, batch in enumerate(self._batches)
            if batch.day <= day and (name is None or name in batch.products)
        ]
        return max(made)[2] if made else None

    def _compare(self, rule: str, name: str, day: int, stated: float, recomputed: float) -> None:
        """Report a product's figure for one day if it is misstated. `rule` names the figure."""
        if abs(stated - recomputed) > GRAM_TOLERANCE:
            shown, right = format_grams(self._plant, stated), format_grams(self._plant, recomputed)
            when = self._calendar.day_name(day)
            self._report(rule, f"{name} on {when} has a {rule} of {shown}, but it comes to {right}")

    def _check_stock(
        self, product: Product, flow: Flow, made: dict[tuple[str, int], float]
    ) -> None:
        """Check a product's production, its stock and its limits at the factory and the outlets.

        The product's contribution, holding cost and shortfall cost are added to the money. `made`
        has the grams that the batches make, by product and day.
        """
        plant, name = self._plant, product.name
        stock = opening_stock(product)
        to_outlets = [fsum(grams) for grams in zip(*flow.outlets.values(), strict=True)]
        to_outlets = to_outlets or [0.0] * plant.days
        for index in range(plant.days):
            day = index + 1
            stock += flow.produced[index] - flow.delivered[index] - to_outlets[index]
            self._compare("production", name, day, flow.produced[index], made[name, day])
            self._compare("stock", name, day, flow.stock[index], stock)
            stock = flow.stock[index]
            limit = product.factory_limit
            if limit is not None and stock > float(limit) + GRAM_TOLERANCE:
                when = self._calendar.day_name(day)
                held = f"{name} has {format_grams(plant, stock)} in stock on {when}"
                message = f"{held}; its limit is {format_grams(plant, float(limit))}"
                self._report("factory_limit", message, self._last_batch(day, name))
        for outlet, sent in flow.outlets.items():
            most = float(product.outlet_limits.get(outlet, 0))
            if fsum(sent) > most + GRAM_TOLERANCE:
                message = f"{outlet} gets {format_grams(plant, fsum(sent))} of {name}"
                self._report("outlet_limit", f"{message}; its limit is {format_grams(plant, most)}")
        goods = self._check_goods(product, flow)
        earning = fsum(flow.produced)
        if plant.earn_on == "sales":
            towards_target = min(goods[-1], float(product.target_stock))
            earning = fsum([*flow.delivered, *to_outlets, towards_target])
        self._money["contribution"].append(float(product.contribution) * earning)
        self._money["holding_cost"].append(float(product.holding_cost) * fsum(flow.stock))
        if product.shortfall_cost is None:
            shortfall_cost = float(product.backlog_cost / 2)
        else:
            shortfall_cost = float(min(product.shortfall_cost, product.backlog_cost))
        safety_stock = float(product.safety_stock)
        shortfall = fsum(max(safety_stock - held, 0) for held in goods)
        self._money["shortfall_cost"].append(shortfall_cost * shortfall)
        self.idle_profit -= shortfall_cost * safety_stock * plant.days

    def _check_goods(self, product: Product, flow: Flow) -> Sequence[float]:
        """Check that only finished goods leave, and return the finished stock on each day.

        The rest of the stock is film that was still in the machines at that day's `ships_at`. In a
        plant with no machines, all stock counts as finished.
        """
        if not self._plant.machines:
            return flow.stock
        finished = self._film.count_goods(product)
        gone = np.sum([flow.delivered, *flow.outlets.values()], axis=0).cumsum()
        is_overdrawn = gone > finished * (1 + RELATIVE_TOLERANCE) + GRAM_TOLERANCE
        if is_overdrawn.any():
            index = int(is_overdrawn.argmax())
            sent, ready = (format_grams(self._plant, grams[index]) for grams in (gone, finished))
            when = self._calendar.day_name(index + 1)
            message = (
                f"{sent} of {product.name} leave up to {when}, but {ready} are finished in time"
            )
            self._report("goods", message)
        goods: list[float] = np.minimum(np.maximum(finished - gone, 0), flow.stock).tolist()
        return goods

    def _check_backlog(self, product: Product, flow: Flow, lines: list[PlannedLine]) -> None:
        """Check a product's backlog against its lines and demand, and add the costs of lateness.

        What is delivered and goes to no line goes to the product's own `demand`.
        """
        days, name = self._plant.days, product.name
        given = np.array([line.stated.delivered for line in lines], float).reshape(-1, days)
        quantity = np.array([line.stated.quantity for line in lines], float)
        due = np.array([line.stated.due for line in lines], int)
        backlogs = quantity[:, None] * (np.arange(days) + 1 >= due[:, None]) - given.cumsum(axis=1)
        owed_to_lines = backlogs.sum(axis=0).tolist()
        to_demand = (flow.delivered - given.sum(axis=0)).tolist()
        for (order, stated, backlog_cost), backlog in zip(lines, backlogs.tolist(), strict=True):
            late_cost = float(self._plant.late_cost if order.late_cost is None else order.late_cost)
            days_late = (stated.completed or days + 1) - stated.due
            days_late_if_idle = days + 1 - stated.due
            self._money["late_cost"].append(late_cost * days_late)
            self.idle_profit -= late_cost * days_late_if_idle
            self._money["backlog_cost"].append(float(backlog_cost) * fsum(backlog))
            self.idle_profit -= float(backlog_cost) * stated.quantity * days_late_if_idle
        demand = [float(grams) for grams in product.demand] or [0.0] * days
        self.idle_profit -= float(product.backlog_cost) * fsum(accumulate(demand))
        self.idle_profit -= float(product.holding_cost) * opening_stock(product) * days
        owed_to_demand = list(accumulate(demand[index] - to_demand[index] for index in range(days)))
        for index in range(days):
            owed = owed_to_lines[index] + owed_to_demand[index]
            self._compare("backlog", name, index + 1, flow.backlog[index], owed)
        if min(to_demand) < -GRAM_TOLERANCE or (lines and min(owed_to_demand) < -GRAM_TOLERANCE):
            message = f"the deliveries of {name} are not those of its orders and demand"
            self._report("order", message)
        self._money["backlog_cost"].append(float(product.backlog_cost) * fsum(owed_to_demand))
        owed_at_end = owed_to_lines[-1] + owed_to_demand[-1]
        size = max(opening_stock(product), fsum(flow.produced), owed_at_end)
        dearest = max([product.backlog_cost, *(line.backlog_cost for line in lines)])
        prices = float(dearest + product.holding_cost + product.contribution)
        self.money_tolerance += RELATIVE_TOLERANCE * size * prices * days * (days + len(lines))

    def _check_shared_stores(self, plan: Plan) -> None:
        """Check the factory's and each outlet's limit on all products together."""
        plant = self._plant
        for day in range(1, plant.days + 1):
            stock = fsum(flow.stock[day - 1] for flow in plan.flows.values())
            if (limit := plant.factory_limit) is not None and stock > float(limit) + GRAM_TOLERANCE:
                name = self._calendar.day_name(day)
                held = f"{name} ends with {format_grams(plant, stock)} in stock"
                message = f"{held}; the factory holds {format_grams(plant, float(limit))}"
                self._report("factory_total", message, self._last_batch(day))
        for outlet in plant.outlets:
            sent = fsum(fsum(flow.outlets.get(outlet.name, ())) for flow in plan.flows.values())
            if sent > float(outlet.limit) + GRAM_TOLERANCE:
                got, room = format_grams(plant, sent), format_grams(plant, float(outlet.limit))
                self._report("outlet_total", f"{outlet.name} gets {got}; its limit is {room}")
