"""Rules 6 to 9: stock, each order's backlog, and the stores."""

from collections import defaultdict
from itertools import accumulate
from math import fsum

from copsolver_py.planning.audit.days import Days
from copsolver_py.planning.audit.wording import amount, day_name
from copsolver_py.planning.model.items import Order, Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Flow, Fulfilment, Plan
from copsolver_py.violation import Violation

GRAMS = 0.001
"""How far a quantity may be off."""

_NOISE = 1e-12  # The share of a product's quantities that rounding a plan's numbers can move.


class FlowAudit:
    """Attributes: `violations`; `money`, the profit's terms; `leeway`, their rounding error."""

    def __init__(self, plant: Plant, plan: Plan, made: defaultdict[tuple[str, int], float]) -> None:
        self._plant, self._batches = plant, plan.batches
        self.violations: list[Violation] = []
        self.money: list[float] = []
        self.leeway = 0.0
        self._if_urgent = 10 * max(product.contribution for product in plant.products)
        days, lead = Days(plant), {product.name: product.lead_days for product in plant.products}
        due = [(o, days.film_due(plant.day_of(o.due), lead[o.product])) for o in plant.orders]
        due = [(order, day) for order, day in due if day <= plant.days]
        wanted = [(order.name, order.product, day, float(order.quantity)) for order, day in due]
        if wanted != [(o.name, o.product, o.due, o.quantity) for o in plan.orders]:
            self._fault("shape", "the orders are not this plant's")
            return
        orders = defaultdict(list)
        for (order, _), fulfilment in zip(due, plan.orders, strict=True):
            orders[order.product].append((order, fulfilment))
        for product in plant.products:
            flow = plan.flows[product.name]
            self._stock(product, flow, made)
            self._backlog(product, flow, orders[product.name])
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
            when = day_name(self._plant, index + 1)
            self._fault(rule, f"{name} on {when} has a {rule} of {shown}, but it comes to {right}")

    def _stock(self, product: Product, flow: Flow, made: dict[tuple[str, int], float]) -> None:
        plant, name, stock = self._plant, product.name, float(product.initial_stock)
        shipped = [fsum(day) for day in zip(*flow.outlets.values(), strict=True)]
        shipped = shipped or [0.0] * plant.days
        for index in range(plant.days):
            stock += flow.produced[index] - flow.delivered[index] - shipped[index]
            self._compare("production", name, index, flow.produced[index], made[name, index + 1])
            self._compare("stock", name, index, flow.stock[index], stock)
            stock = flow.stock[index]
            if (limit := product.factory_limit) is not None and stock > float(limit) + GRAMS:
                held = f"{name} has {amount(plant, stock)} in stock on {day_name(plant, index + 1)}"
                message = f"{held}; its limit is {amount(plant, float(limit))}"
                self._fault("factory_limit", message, self._last_batch(index + 1, name))
        for outlet, sent in flow.outlets.items():
            if fsum(sent) > (most := float(product.outlet_limits.get(outlet, 0))) + GRAMS:
                message = f"{outlet} gets {amount(plant, fsum(sent))} of {name}"
                self._fault("outlet_limit", f"{message}; its limit is {amount(plant, most)}")
        earning = fsum(flow.produced)
        if plant.earn_on == "sales":
            earning = fsum([*flow.delivered, *shipped, min(stock, float(product.target_stock))])
        self.money.append(float(product.contribution) * earning)
        self.money.append(-float(product.holding_cost) * fsum(flow.stock))

    def _backlog(
        self, product: Product, flow: Flow, orders: list[tuple[Order, Fulfilment]]
    ) -> None:
        """What is delivered and goes to no order goes to the product's own `demand`."""
        days, name = range(self._plant.days), product.name
        owed, rest, costs = [0.0 for _ in days], list(flow.delivered), [product.backlog_cost]
        for order, fulfilment in orders:
            cost = product.backlog_cost if order.backlog_cost is None else order.backlog_cost
            costs.append(max(cost, self._if_urgent * order.urgent))
            backlog = self._order(fulfilment)
            self.money.append(-float(costs[-1]) * fsum(backlog))
            for index in days:
                owed[index] += backlog[index]
                rest[index] -= fulfilment.delivered[index]
        demand = product.demand or [0 for _ in days]
        own = list(accumulate(float(demand[index]) - rest[index] for index in days))
        for index in days:
            self._compare("backlog", name, index, flow.backlog[index], owed[index] + own[index])
        if min(rest) < -GRAMS or (orders and min(own) < -GRAMS):
            self._fault("order", f"the deliveries of {name} are not those of its orders and demand")
        self.money.append(-float(product.backlog_cost) * fsum(own))
        size = max(float(product.initial_stock), fsum(flow.produced), owed[-1] + own[-1])
        prices = float(max(costs) + product.holding_cost + product.contribution)
        self.leeway += _NOISE * size * prices * len(days) * (len(days) + len(orders))

    def _order(self, order: Fulfilment) -> list[float]:
        """Its backlog, day by day."""
        plant, received = self._plant, list(accumulate(order.delivered))
        subject = f"order {order.name} for {order.product}"
        if any(grams > GRAMS for grams in received[: order.due - 1]):
            self._fault("order", f"{subject} is delivered before {day_name(plant, order.due)}")
        if received[-1] > order.quantity + GRAMS:
            got, asked = amount(plant, received[-1]), amount(plant, order.quantity)
            self._fault("order", f"{subject} gets {got} of {asked}")
        enough, days = order.quantity * float(1 - plant.tolerance), range(order.due, plant.days + 1)
        soonest, latest = (
            next((day for day in days if received[day - 1] >= enough + margin), plant.days + 1)
            for margin in (-GRAMS, GRAMS)
        )
        if not soonest <= (order.completed or plant.days + 1) <= latest:
            self._fault("order", f"{subject} is not complete when the plan says so")
        elif (order.reason is None) != (order.completed == order.due):
            self._fault("order", f"{subject} must have a reason if, and only if, it is late")
        return [order.quantity * (day >= order.due) - got for day, got in enumerate(received, 1)]

    def _shared_stores(self, plan: Plan) -> None:
        plant = self._plant
        for index in range(plant.days):
            stock = fsum(flow.stock[index] for flow in plan.flows.values())
            if (limit := plant.factory_limit) is not None and stock > float(limit) + GRAMS:
                held = f"{day_name(plant, index + 1)} ends with {amount(plant, stock)} in stock"
                room = amount(plant, float(limit))
                message = f"{held}; the factory holds {room}"
                self._fault("factory_total", message, self._last_batch(index + 1))
        for outlet in plant.outlets:
            sent = fsum(fsum(flow.outlets.get(outlet.name, ())) for flow in plan.flows.values())
            if sent > float(outlet.limit) + GRAMS:
                got, room = amount(plant, sent), amount(plant, float(outlet.limit))
                self._fault("outlet_total", f"{outlet.name} gets {got}; its limit is {room}")
