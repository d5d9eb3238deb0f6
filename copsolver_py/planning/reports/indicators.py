"""What a planner asks of a plan: how well the extruders are used, and what is late."""

from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from copsolver_py.planning.model.result import Fulfilment, Plan
from copsolver_py.planning.model.shop_floor import ShopFloor

LEAST_GRAMS = 0.5
"""Less than this is the solver's rounding, and nothing to tell a person."""


class Usage(NamedTuple):
    """`setup_minutes` leaves the changeovers out.

    Attributes:
        trim: The share of the width that no lane covers, over the minutes that the extruder runs.
    """

    extruder: str
    batches: int
    running_minutes: int
    setup_minutes: int
    changeover_minutes: int
    available_minutes: int
    grams: float
    trim: float

    @property
    def time_used(self) -> float:
        busy = self.running_minutes + self.setup_minutes + self.changeover_minutes
        return busy / self.available_minutes if self.available_minutes else 0.0


class Standing(NamedTuple):
    """`promised` is the order's own due day, which may lie before day 1."""

    order: Fulfilment
    promised: int
    short_when_due: float
    short_at_end: float

    @property
    def is_late(self) -> bool:
        return self.order.reason is not None


class Lateness(NamedTuple):
    product: str
    days: list[int]
    most: float
    at_end: float
    cost: float


def usage(floor: ShopFloor, plan: Plan) -> list[Usage]:
    work = defaultdict(list)
    for batch, setup in zip(plan.batches, floor.setups(plan.batches), strict=True):
        work[batch.extruder].append((batch, setup))
    rows = []
    for name, extruder in floor.extruders.items():
        lanes = [(b.minutes, floor.products[p]) for b, _ in work[name] for p in b.products]
        running = sum(batch.minutes for batch, _ in work[name])
        changing = sum(setup.changeover_minutes for _, setup in work[name])
        covered = sum(minutes * product.width for minutes, product in lanes)
        rows.append(
            Usage(
                extruder=name,
                batches=len(work[name]),
                running_minutes=running,
                setup_minutes=sum(setup.minutes for _, setup in work[name]) - changing,
                changeover_minutes=changing,
                available_minutes=sum(shift.minutes for shift in floor.shifts[name]),
                grams=sum(minutes * floor.rate(extruder, product) for minutes, product in lanes),
                trim=float(1 - covered / (running * extruder.width)) if running else 0.0,
            )
        )
    return rows


def standings(floor: ShopFloor, plan: Plan) -> list[Standing]:
    """The orders by due day, the late ones first."""
    rows = []
    for (entry, _), order in zip(floor.orders(), plan.orders, strict=True):
        missing = (order.quantity - sum(order.delivered[:day]) for day in (order.due, None))
        when_due, at_end = (grams if grams >= LEAST_GRAMS else 0.0 for grams in missing)
        rows.append(Standing(order, floor.plant.day_of(entry.due), when_due, at_end))
    return sorted(rows, key=lambda row: (not row.is_late, row.promised))


def demand_delivered(plan: Plan) -> dict[str, list[float]]:
    """For each product and day, the deliveries that go to its `demand` and not to an order."""
    delivered = {name: list(flow.delivered) for name, flow in plan.flows.items()}
    for order in plan.orders:
        for day, grams in enumerate(order.delivered):
            delivered[order.product][day] -= grams
    return delivered


def late_demand(floor: ShopFloor, plan: Plan) -> list[Lateness]:
    """The products whose `demand` has a backlog on any day, the costliest first."""
    rows, delivered = [], demand_delivered(plan)
    for name, product in floor.products.items():
        daily = zip(product.demand, delivered[name], strict=False)
        backlog = [max(0.0, owed) for owed in accumulate(float(due) - met for due, met in daily)]
        if days := [day for day, grams in enumerate(backlog, 1) if grams >= LEAST_GRAMS]:
            cost = float(product.backlog_cost) * sum(backlog)
            rows.append(Lateness(name, days, max(backlog), backlog[-1], cost))
    return sorted(rows, key=lambda row: (-row.cost, -row.most))
