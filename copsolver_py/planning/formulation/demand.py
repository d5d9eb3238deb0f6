"""Demand as the algorithms see it: pools of backlog, and the queue of orders' lines in each.

A pool serves its lines in a fixed order, so a line is complete once its pool has delivered enough.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.rules.shop_floor import ShopFloor

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

ALIKE_LATE_COSTS = 4
"""Lines whose late costs are within about this factor of each other share a pool."""

ROUNDING = 1e-4
"""In grams. A line that lacks no more than this of enough is complete."""

_FEW_LINE_DAYS, _FEW_PRODUCT_DAYS = 150, 2000  # For an integer model of the deliveries.


class Backlogs(NamedTuple):
    """A product's demand and orders, pooled by what they cost late. Its dearest pool is first."""

    product: Indices
    cost: Floats
    demand: Floats  # By pool and day.


class Lines(NamedTuple):
    """The lines of the orders within the horizon. Days count from 0.

    Attributes:
        turn: Their places, in the order of service: the earliest, the dearest, the smallest.
        before: What its pool delivers ahead of it.
        enough: How much of it makes it complete.
        are_apart: Whether each line with a late cost has a pool of its own, and so has no turn.
    """

    pool: Indices
    due: Indices
    quantity: Floats
    enough: Floats
    late_cost: Floats
    turn: Indices
    before: Floats
    are_apart: bool

    @property
    def need(self) -> Floats:
        """What its pool must have delivered for it to be complete."""
        return np.where(self.enough > ROUNDING, self.before + self.enough, 0)

    def in_pools(self, pool: Indices, demand: Floats) -> "Lines":
        """Queued in other pools, which have this demand. A day's lines go ahead of its `demand`."""
        before, ahead = np.zeros(len(pool)), demand.cumsum(axis=1) - demand
        for line in self.turn.tolist():
            before[line] = ahead[pool[line], self.due[line]]
            ahead[pool[line], self.due[line]] += self.quantity[line]
        return self._replace(pool=pool, before=before)

    def completed(self, delivered: Floats) -> Indices:
        """From all that each pool has delivered by each day. Never is the day after the last."""
        is_short = delivered[self.pool] < self.need[:, None] - ROUNDING
        days: Indices = np.maximum(is_short.sum(axis=1), self.due)
        return days

    def cost(self, completed: Indices) -> float:
        return float(self.late_cost @ (completed - self.due))

    def dearest(self, pools: int) -> Floats:
        """The highest late cost in each pool."""
        costs = np.zeros(pools)
        np.maximum.at(costs, self.pool, self.late_cost)
        return costs


def pooled(floor: ShopFloor) -> tuple[Backlogs, Lines]:
    plant, orders = floor.plant, floor.orders()
    index = {product.name: place for place, product in enumerate(plant.products)}
    due = np.array([day - 1 for _, day in orders], np.int64)
    quantity = np.array([order.quantity for order, _ in orders], float)
    late = np.array([floor.late_cost(order) for order, _ in orders], float)
    turns = [*zip(due, [plant.day_of(o.due) for o, _ in orders], -late, quantity, strict=True)]
    turn = np.array(sorted(range(len(orders)), key=turns.__getitem__), np.int64)
    is_small = len(plant.products) * plant.days <= _FEW_PRODUCT_DAYS
    are_apart = is_small and bool(0 < (plant.days - due) @ (late > 0) <= _FEW_LINE_DAYS)

    # A pool's key is its product, its two costs with the dearest first, and any line of its own.
    demand: dict[tuple[int, float, float, int], Floats] = defaultdict(lambda: np.zeros(plant.days))
    for place, item in enumerate(plant.products):
        if any(item.demand):
            demand[place, -float(item.backlog_cost), math.inf, 0] += np.array(item.demand, float)
    keys = []
    for line, ((order, _), rank) in enumerate(zip(orders, np.argsort(turn), strict=True)):
        tier = -round(math.log(late[line], ALIKE_LATE_COSTS)) if late[line] else math.inf
        own = int(rank) if are_apart and late[line] else 0
        keys.append((index[order.product], -float(floor.backlog_cost(order)), tier, own))
        demand[keys[-1]][due[line]] += quantity[line]
    pools = {key: pool for pool, key in enumerate(sorted(demand))}
    backlogs = Backlogs(
        np.array([key[0] for key in pools], np.int64),
        np.array([-key[1] for key in pools], float),
        np.array([demand[key] for key in pools]).reshape(len(pools), plant.days),
    )
    pool = np.array([pools[key] for key in keys], np.int64)
    enough = quantity * (1 - float(plant.tolerance))
    lines = Lines(pool, due, quantity, enough, late, turn, 0 * quantity, are_apart)
    return backlogs, lines.in_pools(pool, backlogs.demand)
