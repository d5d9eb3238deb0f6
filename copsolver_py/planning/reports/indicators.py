"""What a planner asks of a plan: how well the extruders are used, and what is late."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from copsolver_py.planning.explaining.causes import Why, worded
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.result import LEAST_GRAMS, Flow, Fulfilment, Plan
from copsolver_py.planning.rules.shop_floor import ShopFloor

WEEK = 7


class Usage(NamedTuple):
    """`setup_minutes` leaves the changeovers out.

    Attributes:
        grams: Of film, before scrap.
        trim: The share of the width that no lane covers, over the minutes that the extruder runs.
            None if it does not slit.
    """

    extruder: str
    batches: int
    running_minutes: int
    setup_minutes: int
    changeover_minutes: int
    available_minutes: int
    grams: float
    trim: float | None

    @property
    def time_used(self) -> float:
        busy = self.running_minutes + self.setup_minutes + self.changeover_minutes
        return busy / self.available_minutes if self.available_minutes else 0.0


class Week(NamedTuple):
    """`busy` is the share of each extruder's working minutes, for those that have any."""

    first_day: int
    busy: dict[str, float]
    late_lines: int


class Standing(NamedTuple):
    """What an order lacks on its film's due day and at the end, and why if it is not on time."""

    order: Fulfilment
    short_when_due: float
    short_at_end: float
    why: Why | None


class Group(NamedTuple):
    """The late lines that have one cause. `shared` is what all their reasons say, if several."""

    label: str
    rows: list[Standing]
    shared: list[str]


class Lateness(NamedTuple):
    product: str
    days: list[int]
    most: float
    at_end: float
    cost: float


class Shortfall(NamedTuple):
    product: Product
    days: list[int]
    lowest: float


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
        trim = float(1 - covered / (running * extruder.width)) if running else 0.0
        rows.append(
            Usage(
                extruder=name,
                batches=len(work[name]),
                running_minutes=running,
                setup_minutes=sum(setup.minutes for _, setup in work[name]) - changing,
                changeover_minutes=changing,
                available_minutes=sum(shift.minutes for shift in floor.shifts[name]),
                grams=sum(time * floor.film_rate(extruder, product) for time, product in lanes),
                trim=trim if extruder.slits else None,
            )
        )
    return rows


def weeks(floor: ShopFloor, plan: Plan, late: list[Fulfilment]) -> list[Week]:
    """Counted from day 1. A late line is in the week in which its film is due."""
    used = Counter[tuple[str, int]]()
    for batch, setup in zip(plan.batches, floor.setups(plan.batches), strict=True):
        used[batch.extruder, week_of(batch.day)] += setup.minutes + batch.minutes
    found, lines = [], Counter(week_of(line.due) for line in late)
    for week, first in enumerate(range(0, floor.plant.days, WEEK)):
        busy = {
            name: used[name, week] / minutes
            for name, shifts in floor.shifts.items()
            if (minutes := sum(shift.minutes for shift in shifts[first : first + WEEK]))
        }
        found.append(Week(first + 1, busy, lines[week]))
    return found


def week_of(day: int) -> int:
    return (day - 1) // WEEK


def last_near_day(plan: Plan) -> int:
    """A week from the first work. What comes later will be planned again before it runs."""
    return min((batch.day for batch in plan.batches), default=1) + WEEK - 1


def standings(floor: ShopFloor, plan: Plan, say: Wording) -> list[Standing]:
    """The orders by the customer's date, those that are not on time first."""
    rows = []
    for order in plan.orders:
        minute = floor.in_a_minute(floor.products[order.product])
        least = min(minute, float(floor.plant.tolerance) * order.quantity)
        missing = (order.quantity - sum(order.delivered[:day]) for day in (order.due, None))
        when_due, at_end = (g if g >= max(least, LEAST_GRAMS) else 0.0 for g in missing)
        why = worded(order.cause, order, floor, say) if order.cause else None
        rows.append(Standing(order, when_due, at_end, why))
    return sorted(rows, key=lambda row: (row.order.is_on_time, row.order.customer_due))


def by_cause(rows: list[Standing]) -> list[Group]:
    """The largest first. Overdue lines are left out."""
    found, reasons = defaultdict(list), defaultdict(list)
    for row in rows:
        if row.why and not row.order.is_overdue:
            found[row.why.label].append(row)
            reasons[row.why.label].append(row.why.sentences)
    groups = []
    for label, (first, *others) in reasons.items():
        shared = [text for text in first if others and all(text in other for other in others)]
        groups.append(Group(label[:1].upper() + label[1:], found[label], shared))
    return sorted(groups, key=lambda group: -len(group.rows))


def levels(floor: ShopFloor, plan: Plan) -> dict[str, Flow]:
    """The flows, without the stock and the backlog that only whole minutes leave."""
    shown, share = {}, float(floor.plant.tolerance)
    for name, flow in plan.flows.items():
        minute = floor.in_a_minute(floor.products[name]) if any(flow.produced) else 0
        least = [max(min(minute, share * made), LEAST_GRAMS) for made in accumulate(flow.produced)]
        stock, backlog = (
            tuple(grams * (grams >= limit) for grams, limit in zip(series, least, strict=True))
            for series in (flow.stock, flow.backlog)
        )
        shown[name] = replace(flow, stock=stock, backlog=backlog)
    return shown


def shortfalls(floor: ShopFloor, plan: Plan) -> list[Shortfall]:
    """The products that end a day below their safety stock by more than a sliver, soonest first."""
    rows = []
    for product in (product for product in floor.plant.products if product.safety_stock):
        wanted, stock = float(product.safety_stock), plan.flows[product.name].stock
        sliver = min(floor.in_a_minute(product), float(floor.plant.tolerance) * wanted)
        least = wanted - max(sliver, LEAST_GRAMS)
        if days := [day for day, grams in enumerate(stock, 1) if grams <= least]:
            rows.append(Shortfall(product, days, min(stock)))
    return sorted(rows, key=lambda row: row.days[0])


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
