"""What a plan leaves unused, in time and in store, and what one more batch would cost."""

import math
from collections import defaultdict
from functools import cache

from copsolver_py.planning.model.items import Extruder
from copsolver_py.planning.model.result import Batch, Fulfilment, Plan
from copsolver_py.planning.model.shop_floor import ShopFloor

Lanes = tuple[str, ...]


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
        self.able, self._openings = cache(self._able), cache(self._openings_for)
        self._setup = cache(lambda name, old, new: floor.setup(floor.extruders[name], old, new))

    def shortest_batch(self, name: str) -> float:
        product = self._floor.products[name]
        rates = ((e, self._floor.rate(e, product)) for e in self.able(name))
        return min(rate * max(extruder.min_batch_minutes, 1) for extruder, rate in rates)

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
        for (_, day), (most, _, _) in self._openings(name).items():
            if day <= last_day:
                grams[day - 1] += most
        return grams

    def cost_to_make(self, name: str, last_day: int, more: float) -> float:
        """The least for a batch in idle time, if so much `more` is to be made than the plan has."""
        costs = (
            setup + more * a_gram
            for (_, day), (_, setup, a_gram) in self._openings(name).items()
            if day <= last_day
        )
        return min(costs, default=math.inf)

    def _able(self, name: str) -> list[Extruder]:
        floor = self._floor
        return [e for e in floor.plant.extruders if floor.most_lanes(e, floor.products[name])]

    def _openings_for(self, name: str) -> dict[tuple[str, int], tuple[float, float, float]]:
        """By extruder and day: what fits in, what that adds in set-ups, and a gram's running."""
        found, product = {}, self._floor.products[name]
        for extruder in self.able(name):
            lanes = (name,) * self._floor.most_lanes(extruder, product)
            rate, line = (
                len(lanes) * self._floor.rate(extruder, product),
                self._lines[extruder.name],
            )
            patterns = [extruder.loaded, *(batch.products for batch in line), ()]
            for day, spare in enumerate(self._spare[extruder.name], 1):
                if spare < max(extruder.min_batch_minutes, 1):
                    continue
                first, last = (sum(b.day < limit for b in line) for limit in (day, day + 1))
                cost, minutes = min(
                    self._detour(extruder.name, patterns[place], lanes, patterns[place + 1])
                    for place in range(first, last + 1)
                )
                if spare - minutes >= max(extruder.min_batch_minutes, 1):
                    a_gram = float(extruder.cost_per_minute) / rate
                    found[extruder.name, day] = (spare - minutes) * rate, cost, a_gram
        return found

    def _detour(
        self, extruder: str, before: Lanes, lanes: Lanes, after: Lanes
    ) -> tuple[float, int]:
        """The cost and the minutes that set-ups gain if these lanes run between two others."""
        steps = [(1, before, lanes), *([(1, lanes, after), (-1, before, after)] if after else [])]
        setups = [(sign, self._setup(extruder, old, new)) for sign, old, new in steps]
        cost = sum(sign * (setup.cost + setup.changeover_cost) for sign, setup in setups)
        return cost, sum(sign * setup.minutes for sign, setup in setups)
