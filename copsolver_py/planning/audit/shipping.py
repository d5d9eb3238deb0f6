"""Work out when each line ships. Rounding may allow two answers, so each is a set of days."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from decimal import Decimal
from math import inf
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.audit.days import Calendar, day_number
from copsolver_py.planning.audit.grams import (
    GRAM_TOLERANCE,
    grams_to_complete,
    opening_stock,
    rounding_range,
)
from copsolver_py.planning.audit.names import route_of
from copsolver_py.planning.model.items import Order, Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import DatedRolls, Flow, Fulfilment

PossibleDays = Set[float]
"""The numbers of the days on which a line may ship. Infinity stands for never."""


class PlannedLine(NamedTuple):
    """One of the plant's order lines, with what the plan states of it, and its backlog cost."""

    order: Order
    stated: Fulfilment
    backlog_cost: Decimal


def find_own_shipping_days(
    plant: Plant,
    calendar: Calendar,
    product: Product,
    flow: Flow,
    lines: list[PlannedLine],
    rolls: Sequence[DatedRolls],
) -> Iterator[tuple[PlannedLine, PossibleDays]]:
    """Yield each of a product's lines with the days on which it could ship, waiting for no other.

    The finished stock, and then the rolls, go to whatever leaves first. On one day, that is the
    line with the highest backlog cost, then the earliest, then the smallest, and then that day's
    `demand`. The oldest of the plan's dated `rolls` go first. Other rolls count as made the day
    before day 1, unless they have machines to go through.
    """

    own_rolls = sorted((r for r in rolls if r.product == product.name), key=lambda r: r.made)
    film_so_far = np.cumsum([r.quantity for r in own_rolls])
    goods_so_far = float(product.initial_stock) + film_so_far * float(1 - product.scrap)

    def shipping_day(line: PlannedLine, completed: int, gone: float) -> float:
        """Return the shipping day of a line that is complete on day `completed`; inf if never.

        `gone` is the grams of the product that have left up to and including this line.
        """
        if gone <= float(product.initial_stock):
            finished: int | None = completed
        else:
            is_from_rolls = gone <= opening_stock(product) and not route_of(plant, product)
            if is_from_rolls and own_rolls:
                made = own_rolls[int(np.searchsorted(goods_so_far[:-1], gone))].made
                finished = calendar.rolls_finishing_day(day_number(plant, made), product.lead_days)
            else:
                extruded = 0 if is_from_rolls else completed
                finished = calendar.finishing_day(extruded, product.lead_days)
        if finished is None:
            return inf
        ship_by = calendar.ship_by(day_number(plant, line.order.due))
        return calendar.next_shipping_day(max(finished, completed, ship_by)) or inf

    def serving_order(line: PlannedLine) -> tuple[Decimal, int, Decimal]:
        """Return the key that sorts lines as they are served within a day."""
        return -line.backlog_cost, day_number(plant, line.order.due), line.order.quantity

    leaving = np.sum([flow.delivered, *flow.outlets.values()], axis=0, dtype=float)
    gone_before = leaving.cumsum() - leaving
    to_lines = np.sum([line.stated.delivered for line in lines], axis=0)
    to_demand_so_far = np.cumsum([0.0, *(flow.delivered - to_lines)])
    demand_so_far = np.cumsum([0.0, *map(float, product.demand or [0] * plant.days)])
    for line in sorted(lines, key=serving_order):
        stated = line.stated
        if (day := stated.completed) is None or day not in range(1, plant.days + 1):
            yield line, {inf}
        else:
            if product.backlog_cost > line.backlog_cost:
                demand_ahead = demand_so_far[-1]
            elif product.backlog_cost == line.backlog_cost:
                demand_ahead = demand_so_far[stated.due - 1]
            else:
                demand_ahead = 0.0
            served_ahead = np.minimum(to_demand_so_far, demand_ahead)
            to_others = gone_before[day - 1] - sum(stated.delivered[: day - 1])
            to_others += served_ahead[day] - served_ahead[day - 1]
            needed = grams_to_complete(plant, line.order)
            if needed > GRAM_TOLERANCE:
                amounts_gone: tuple[float, ...] = rounding_range(to_others + needed)
            else:  # A line that needs next to nothing need not wait its turn.
                amounts_gone = (0, opening_stock(product), inf)
            yield line, {shipping_day(line, day, gone) for gone in amounts_gone}
        gone_before += stated.delivered


class WholeOrders:
    """Works out when the lines of an order with `ships_whole` leave, and what they wait for.

    `lines` come with the days on which each could ship alone. The lines in `left_out` are due too
    late for the plan, and never ship.
    """

    def __init__(
        self, plant: Plant, lines: list[tuple[PlannedLine, PossibleDays]], left_out: Iterable[Order]
    ) -> None:
        self._plant = plant
        self._whole = {
            self._group_of(order)
            for order in plant.orders
            if order.ships_whole or plant.ships_whole
        }
        self._whole.discard(None)
        self._soonest = defaultdict[object, float](float)
        self._products_by_day = defaultdict[object, dict[float, set[str]]](dict)
        self._stated = {self._group_of(line.order): line.stated.ships or inf for line, _ in lines}
        planned = [(line.order, days) for line, days in lines]
        for order, days in [*planned, *((order, {inf}) for order in left_out)]:
            group = self._group_of(order)
            self._soonest[group] = max(self._soonest[group], min(days))
            for day in days:
                self._products_by_day[group].setdefault(day, set()).add(order.product)

    def shipping_days(self, line: PlannedLine, own_days: PossibleDays) -> PossibleDays:
        """Return the days on which an order line may ship, once it waits for its whole order.

        `own_days` are the days on which it could ship alone. Where rounding allows two days, all
        lines of the order must state the same one.
        """
        if (group := self._group_of(line.order)) not in self._whole:
            return own_days
        days = {day for day in self._products_by_day[group] if day >= self._soonest[group]}
        return days & {self._stated[group]} or days

    def awaited_products(self, line: PlannedLine, own_days: PossibleDays) -> Set[str | None]:
        """Return the products that an order line may be said to wait for; None means no wait.

        `own_days` are the days on which the line could ship without the rest of its order.
        """
        group = self._group_of(line.order)
        ships = line.stated.ships or inf
        if group not in self._whole or ships <= min(own_days):
            return {None}
        last_products = self._products_by_day[group].get(ships)
        if last_products is None:
            return {None}
        return {*last_products, None} if ships in own_days else last_products

    def _group_of(self, order: Order) -> tuple[str, int] | None:
        """Return the (order name, due day) that groups the lines which may ship together.

        The result is None for a line whose `ships_whole` is False.
        """
        if order.ships_whole is False:
            return None
        return order.name, day_number(self._plant, order.due)
