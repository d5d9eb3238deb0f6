"""Rules 6 to 9: stock, each order's backlog, and the stores."""

from itertools import accumulate
from math import fsum

from copsolver_py.planning.audit.batches import BatchAudit
from copsolver_py.planning.audit.days import amount
from copsolver_py.planning.audit.grams import GRAMS, NOISE, opening
from copsolver_py.planning.audit.orders import OrderAudit
from copsolver_py.planning.audit.resins import ResinAudit
from copsolver_py.planning.audit.shipping import Line
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Flow, Plan
from copsolver_py.violation import Violation


class FlowAudit:
    """It adds to the `money` of the batches. `leeway` is the rounding error of what it adds.

    Making nothing earns at least `idle_profit`, which holds all stock and delivers none.
    """

    def __init__(self, plant: Plant, plan: Plan, batches: BatchAudit, resins: ResinAudit) -> None:
        self._plant, self._batches, self._days = plant, plan.batches, batches.days
        orders = OrderAudit(plant, plan, batches, resins)
        self.violations, self._money, self.leeway = orders.violations, batches.money, 0.0
        self.idle_profit = 0.0
        if orders.lines is None:
            return
        for product in plant.products:
            self._stock(product, plan.flows[product.name], batches.made)
            self._backlog(product, plan.flows[product.name], orders.lines[product.name])
        self._shared_stores(plan)

    def _fault(self, rule: str, message: str, index: int | None = None) -> None:
        self.violations.append(Violation(rule, message, index))

    def _last_batch(self, day: int, name: str | None = None) -> int | None:
        """The latest by that day, of those that make the product if one is named."""
        made = [
            (batch.day, batch.start, index)
            for index, batch in enumerate(self._batches)
            if batch.day <= day and (name is None or name in batch.products)
        ]
        return max(made)[2] if made else None

    def _compare(self, rule: str, name: str, index: int, stated: float, due: float) -> None:
        if abs(stated - due) > GRAMS:
            shown, right = amount(self._plant, stated), amount(self._plant, due)
            when = self._days.name(index + 1)
            self._fault(rule, f"{name} on {when} has a {rule} of {shown}, but it comes to {right}")

    def _stock(self, product: Product, flow: Flow, made: dict[tuple[str, int], float]) -> None:
        plant, name = self._plant, product.name
        stock = opening(product)
        shipped = [fsum(day) for day in zip(*flow.outlets.values(), strict=True)]
        shipped = shipped or [0.0] * plant.days
        for index in range(plant.days):
            stock += flow.produced[index] - flow.delivered[index] - shipped[index]
            self._compare("production", name, index, flow.produced[index], made[name, index + 1])
            self._compare("stock", name, index, flow.stock[index], stock)
            stock = flow.stock[index]
            if (limit := product.factory_limit) is not None and stock > float(limit) + GRAMS:
                held = f"{name} has {amount(plant, stock)} in stock on {self._days.name(index + 1)}"
                message = f"{held}; its limit is {amount(plant, float(limit))}"
                self._fault("factory_limit", message, self._last_batch(index + 1, name))
        for outlet, sent in flow.outlets.items():
            if fsum(sent) > (most := float(product.outlet_limits.get(outlet, 0))) + GRAMS:
                message = f"{outlet} gets {amount(plant, fsum(sent))} of {name}"
                self._fault("outlet_limit", f"{message}; its limit is {amount(plant, most)}")
        earning = fsum(flow.produced)
        if plant.earn_on == "sales":
            earning = fsum([*flow.delivered, *shipped, min(stock, float(product.target_stock))])
        self._money["contribution"].append(float(product.contribution) * earning)
        self._money["holding_cost"].append(float(product.holding_cost) * fsum(flow.stock))
        given, wanted = product.shortfall_cost, float(product.safety_stock)
        price = float(
            product.backlog_cost / 2 if given is None else min(given, product.backlog_cost)
        )
        self._money["shortfall_cost"].append(
            price * fsum(max(wanted - held, 0) for held in flow.stock)
        )
        self.idle_profit -= price * wanted * plant.days

    def _backlog(self, product: Product, flow: Flow, orders: list[Line]) -> None:
        """What is delivered and goes to no order goes to the product's own `demand`."""
        days, name = range(self._plant.days), product.name
        owed, rest = [0.0 for _ in days], list(flow.delivered)
        for entry, order, cost in orders:
            a_day = float(self._plant.late_cost if entry.late_cost is None else entry.late_cost)
            self._money["late_cost"].append(
                a_day * ((order.completed or len(days) + 1) - order.due)
            )
            self.idle_profit -= a_day * len(days[order.due - 1 :])
            received = enumerate(accumulate(order.delivered), 1)
            backlog = [order.quantity * (day >= order.due) - got for day, got in received]
            self._money["backlog_cost"].append(float(cost) * fsum(backlog))
            self.idle_profit -= float(cost) * order.quantity * len(days[order.due - 1 :])
            for index in days:
                owed[index] += backlog[index]
                rest[index] -= order.delivered[index]
        demand = [float(grams) for grams in product.demand] or [0.0 for _ in days]
        self.idle_profit -= float(product.backlog_cost) * fsum(accumulate(demand))
        self.idle_profit -= float(product.holding_cost) * opening(product) * len(days)
        own = list(accumulate(demand[index] - rest[index] for index in days))
        for index in days:
            self._compare("backlog", name, index, flow.backlog[index], owed[index] + own[index])
        if min(rest) < -GRAMS or (orders and min(own) < -GRAMS):
            self._fault("order", f"the deliveries of {name} are not those of its orders and demand")
        self._money["backlog_cost"].append(float(product.backlog_cost) * fsum(own))
        size = max(opening(product), fsum(flow.produced), owed[-1] + own[-1])
        dearest = max([product.backlog_cost, *(line.cost for line in orders)])
        prices = float(dearest + product.holding_cost + product.contribution)
        self.leeway += NOISE * size * prices * len(days) * (len(days) + len(orders))

    def _shared_stores(self, plan: Plan) -> None:
        plant = self._plant
        for index in range(plant.days):
            stock = fsum(flow.stock[index] for flow in plan.flows.values())
            if (limit := plant.factory_limit) is not None and stock > float(limit) + GRAMS:
                held = f"{self._days.name(index + 1)} ends with {amount(plant, stock)} in stock"
                room = amount(plant, float(limit))
                message = f"{held}; the factory holds {room}"
                self._fault("factory_total", message, self._last_batch(index + 1))
        for outlet in plant.outlets:
            sent = fsum(fsum(flow.outlets.get(outlet.name, ())) for flow in plan.flows.values())
            if sent > float(outlet.limit) + GRAMS:
                got, room = amount(plant, sent), amount(plant, float(outlet.limit))
                self._fault("outlet_total", f"{outlet.name} gets {got}; its limit is {room}")
