"""What a plan leaves unused, in time and in store, and what one more batch would cost."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from copsolver_py.planning.model.plant import Film
from copsolver_py.planning.model.result import Batch, Fulfilment, Plan
from copsolver_py.planning.model.shop_floor import ShopFloor

Lanes = tuple[str, ...]


class _Opening(NamedTuple):
    """Idle time on one extruder, in which one more batch of a product fits."""

    day: int
    grams: float
    setup_cost: float
    cost_a_gram: float


class Slack:
    """Products go by their names, and quantities are in grams."""

    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        self._floor, self._plan = floor, plan
        self._spare = {name: [s.minutes for s in days] for name, days in floor.shifts.items()}
        self._lines: defaultdict[str, list[Batch]] = defaultdict(list)
        for batch in plan.batches:
            self._spare[batch.extruder][batch.day - 1] -= (batch.setup or 0) + batch.minutes
            self._lines[batch.extruder].append(batch)
        self._stock = [
            sum(day) for day in zip(*(f.stock for f in plan.flows.values()), strict=True)
        ]
        self._patterns, self._detour = cache(self._patterns_around), cache(self._cheapest_detour)

    def shortest_batch(self, name: str) -> float:
        return min(
            rate / len(lanes) * extruder.shortest_batch
            for extruder, lanes, rate in self._floor.makers(name)
        )

    def most_room(self, order: Fulfilment) -> float:
        """All of its product that could find a place by its due day, in any plan."""
        product, flow = self._floor.products[order.product], self._plan.flows[order.product]
        limits = product.factory_limit, self._floor.plant.factory_limit
        store = min((float(limit) for limit in limits if limit is not None), default=math.inf)
        asked = sum(flow.delivered[: order.due]) + flow.backlog[order.due - 1]
        return asked + store + float(sum(product.outlet_limits.values()))

    def lacks_room(self, order: Fulfilment, ahead: float) -> bool:
        """Whether the store could not hold so much `ahead` of its day, or a short batch's rest."""
        product, flow = self._floor.products[order.product], self._plan.flows[order.product]

        def room(day: int) -> float:
            stores = (
                (product.factory_limit, flow.stock),
                (self._floor.plant.factory_limit, self._stock),
            )
            free = (float(limit) - held[day - 1] for limit, held in stores if limit is not None)
            return min(free, default=math.inf)

        rest = self.shortest_batch(order.product) - flow.backlog[order.due - 1]
        return rest > room(order.due) or (order.due > 1 and ahead > room(order.due - 1))

    def could_make(self, name: str, last_day: int) -> list[float]:
        """In the idle time of each day up to this one."""
        grams = [0.0] * last_day
        for opening in self._openings(name, last_day):
            grams[opening.day - 1] += opening.grams
        return grams

    def cost_to_make(self, name: str, last_day: int, more: float) -> float:
        """The least for a batch in idle time, if so much `more` is to be made than the plan has."""
        costs = (o.setup_cost + more * o.cost_a_gram for o in self._openings(name, last_day))
        return min(costs, default=math.inf)

    def _openings(self, name: str, last_day: int) -> Iterator[_Opening]:
        film = self._floor.films[name]
        for extruder, lanes, rate in self._floor.makers(name):
            shortest = extruder.shortest_batch
            for day, spare in enumerate(self._spare[extruder.name][:last_day], 1):
                if spare < shortest:
                    continue
                if extruder.keeps_setup and lanes in self._patterns(extruder.name, day):
                    cost, minutes = 0.0, 0
                else:
                    cost, minutes = self._detour(extruder.name, day, film)
                if spare - minutes >= shortest:
                    a_gram = float(extruder.cost_per_minute) / rate
                    yield _Opening(day, (spare - minutes) * rate, cost, a_gram)

    def _patterns_around(self, extruder: str, day: int) -> list[Lanes]:
        """The day's own, between the one before and the one after. Either may be empty."""
        line = self._lines[extruder]
        first, last = (sum(batch.day < limit for batch in line) for limit in (day, day + 1))
        patterns = [self._floor.extruders[extruder].loaded, *(b.products for b in line), ()]
        return patterns[first : last + 2]

    def _cheapest_detour(self, extruder: str, day: int, film: Film) -> tuple[float, int]:
        """The cost and the minutes that the day's set-ups gain with one more batch of this film."""
        floor, detours = self._floor, []
        for before, after in pairwise(self._patterns(extruder, day)):
            old = floor.films[before[0]] if before else film
            steps = [(1, floor.setup_between(extruder, old, film))]
            if after:
                steps.append((1, floor.setup_between(extruder, film, floor.films[after[0]])))
                steps.append((-1, floor.setup(floor.extruders[extruder], before, after)))
            cost = sum(sign * (setup.cost + setup.changeover_cost) for sign, setup in steps)
            detours.append((cost, sum(sign * setup.minutes for sign, setup in steps)))
        return min(detours)
