"""Demand as the algorithms see it: pools of backlog, and the queue of orders' lines in each.

A pool serves its lines in a fixed order, so a line is complete once its pool has delivered enough.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.formulation.parameters import FORMULATION
from copsolver_py.planning.rules.shop_floor import ShopFloor

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

GRAM_TOLERANCE = 1e-4
"""In grams. A line that lacks no more than this of enough is complete."""


class Backlogs(NamedTuple):
    """The pools of demand: each has one product's demand and lines that cost alike when late.

    The pools are sorted by product, and a product's dearest pool is first.
    """

    product: Indices  # By pool.
    cost: Floats  # By pool, for a gram of backlog and a day.
    demand: Floats  # The grams that fall due, by pool and day.

    def share_out(self, goods: Floats) -> Floats:
        """Return what each pool has had by each day, if the dearest get the goods first.

        `goods` is all that each product has had ready to ship, up to each day.
        """
        asked = self.demand.cumsum(axis=1)
        asked_before = asked.cumsum(axis=0) - asked
        ahead = asked_before - asked_before[np.searchsorted(self.product, self.product)]
        given: Floats = np.clip(goods[self.product] - ahead, 0, asked)
        return given


class Lines(NamedTuple):
    """The lines of the orders within the horizon, as arrays by line. Days count from 0.

    Attributes:
        enough: The grams of a line that make it complete.
        serving_order: The lines' places, sorted by the earliest, the dearest and the smallest.
        before: The grams that a line's pool delivers ahead of it.
        are_apart: Whether each line with a late cost has a pool of its own, and so no queue.
        in_doubt: By product and day, whether an integer model then decides which lines are late.
    """

    pool: Indices
    due: Indices
    quantity: Floats
    enough: Floats
    late_cost: Floats
    serving_order: Indices
    before: Floats
    are_apart: bool
    in_doubt: NDArray[np.bool_]

    @property
    def need(self) -> Floats:
        """By order line, the grams that must be delivered in all before the line is complete.

        The total counts the lines that are served ahead of it from the same pool of demand.
        """
        return np.where(self.enough > GRAM_TOLERANCE, self.before + self.enough, 0)

    def queue_in_pools(self, pool: Indices, demand: Floats) -> "Lines":
        """Return a copy of these order lines, with the grams that are served ahead of each.

        A pool is demand for one product that is served in a fixed order. `pool` gives each line's
        pool, and `demand` the grams due by pool and day. A day's lines go ahead of the product's
        own `demand` for that day.
        """
        before = np.zeros(len(pool))
        ahead = demand.cumsum(axis=1) - demand
        for line in self.serving_order.tolist():
            before[line] = ahead[pool[line], self.due[line]]
            ahead[pool[line], self.due[line]] += self.quantity[line]
        return self._replace(pool=pool, before=before)

    def completion_days(self, delivered: Floats) -> Indices:
        """Return the day on which each line is complete; the day after the last if it never is.

        `delivered` has all that each pool has delivered up to each day.
        """
        is_short = delivered[self.pool] < self.need[:, None] - GRAM_TOLERANCE
        days: Indices = np.maximum(is_short.sum(axis=1), self.due)
        return days

    def cost(self, completed: Indices) -> float:
        """Return the total late cost, given the day on which each line is complete."""
        return float(self.late_cost @ (completed - self.due))

    def highest_late_costs(self, pools: int) -> Floats:
        """Return, for each pool of demand, the highest late cost among its order lines.

        `pools` is the number of pools.
        """
        costs = np.zeros(pools)
        np.maximum.at(costs, self.pool, self.late_cost)
        return costs


def pool_demand(
    floor: ShopFloor, short_days: NDArray[np.bool_] | None = None
) -> tuple[Backlogs, Lines]:
    """Gather a plant's demand and lines into pools, and queue the lines within each pool.

    Args:
        short_days: By product, the days on which it is worth asking which of its lines get the
            goods. Such a product's lines each get a pool of their own, as in a small plant.
    """
    plant = floor.plant
    orders = floor.orders()
    index = {product.name: place for place, product in enumerate(plant.products)}
    due = np.array([day - 1 for _, day in orders], np.int64)
    quantity = np.array([order.quantity for order, _ in orders], float)
    late = np.array([floor.late_cost(order) for order, _ in orders], float)
    customer_due = [plant.day_of(order.due) for order, _ in orders]
    priorities = list(zip(due, customer_due, -late, quantity, strict=True))
    turn = np.array(sorted(range(len(orders)), key=priorities.__getitem__), np.int64)
    is_small = len(plant.products) * plant.days <= FORMULATION.most_product_days_for_milp
    possible_late_days = (plant.days - due) @ (late > 0)
    are_apart = is_small and bool(0 < possible_late_days <= FORMULATION.most_late_days_for_milp)
    in_doubt = np.full((len(plant.products), plant.days), are_apart)
    if short_days is not None:
        in_doubt, are_apart = short_days, True

    # A pool's key is its product, its backlog cost, its tier of late costs, and the rank of a line
    # that has the pool to itself. The costs are negated, so that the dearest sorts first.
    demand: dict[tuple[int, float, float, int], Floats] = defaultdict(lambda: np.zeros(plant.days))
    for place, item in enumerate(plant.products):
        if any(item.demand):
            demand[place, -float(item.backlog_cost), math.inf, 0] += np.array(item.demand, float)
    keys = []
    for line, ((order, _), rank) in enumerate(zip(orders, np.argsort(turn), strict=True)):
        tier = math.inf
        if late[line]:
            tier = -round(math.log(late[line], FORMULATION.alike_late_costs))
        own_rank = int(rank) if late[line] and in_doubt[index[order.product]].any() else 0
        key = index[order.product], -float(floor.backlog_cost(order)), tier, own_rank
        keys.append(key)
        demand[key][due[line]] += quantity[line]
    pools = {key: pool for pool, key in enumerate(sorted(demand))}
    backlogs = Backlogs(
        np.array([product for product, *_ in pools], np.int64),
        np.array([-negated_cost for _, negated_cost, *_ in pools], float),
        np.array([demand[key] for key in pools]).reshape(len(pools), plant.days),
    )
    pool = np.array([pools[key] for key in keys], np.int64)
    sent = np.array([order.sent_before for order, _ in orders], float)
    enough = np.maximum(quantity * (1 - float(plant.tolerance)) - sent * float(plant.tolerance), 0)
    lines = Lines(pool, due, quantity, enough, late, turn, 0 * quantity, are_apart, in_doubt)
    return backlogs, lines.queue_in_pools(pool, backlogs.demand)
