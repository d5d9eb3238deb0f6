"""What a plan leaves unused, in time and in store, and what one more batch would cost."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from copsolver_py.planning.model.items import Extruder
from copsolver_py.planning.model.plant import Film
from copsolver_py.planning.model.result import Batch, Fulfilment, Plan
from copsolver_py.planning.rules.lots import least_lot, store_for
from copsolver_py.planning.rules.shop_floor import ShopFloor

Lanes = tuple[str, ...]


class Opening(NamedTuple):
    """Idle time on one extruder, in which one more batch of a product fits."""

    extruder: Extruder
    day: int
    grams: float
    setup_cost: float
    cost_a_gram: float
    lot: float = 0.0  # The least grams, if it begins a run that has a minimum.
    last_day: int = 0  # To which that run could go on.
    is_too_short: bool = False  # For that run.


def could_make(openings: Iterable[Opening], last_day: int) -> list[float]:
    """On each day up to this one, in the best of each extruder's openings."""
    best = {(o.extruder.name, o.day): o.grams for o in sorted(openings, key=lambda o: o.grams)}
    grams = [0.0] * last_day
    for (_extruder, day), most in best.items():
        grams[day - 1] += most
    return grams


class Slack:
    """Products go by their names, and quantities are in grams."""

    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        self._floor, self._plan = floor, plan
        self._spare = {name: [s.minutes for s in days] for name, days in floor.shifts.items()}
        self._busy = {(batch.extruder, batch.day) for batch in plan.batches}
        self._lines: defaultdict[str, list[Batch]] = defaultdict(list)
        for batch in plan.batches:
            self._spare[batch.extruder][batch.day - 1] -= (batch.setup or 0) + batch.minutes
            self._lines[batch.extruder].append(batch)
        self._stock = [
            sum(day) for day in zip(*(f.stock for f in plan.flows.values()), strict=True)
        ]
        self._patterns, self._detour = cache(self._patterns_around), cache(self._cheapest_detour)
        self._stretch = cache(self._idle_stretch)

    def shortest_batch(self, name: str) -> float:
        return min(
            rate / len(lanes) * extruder.shortest_batch
            for extruder, lanes, rate in self._floor.makers(name)
        )

    def most_room(self, order: Fulfilment) -> float:
        """All of its product that could find a place by its due day, in any plan."""
        flow = self._plan.flows[order.product]
        asked = sum(flow.delivered[: order.due]) + flow.backlog[order.due - 1]
        return asked + store_for(self._floor, order.product)

    def lacks_room(self, order: Fulfilment, ahead: float) -> bool:
        """Whether the store could not hold so much `ahead` of its day, or a short batch's rest."""
        name, due = order.product, order.due
        rest = self.shortest_batch(name) - self._plan.flows[name].backlog[due - 1]
        return rest > self._room(name, due) or (due > 1 and ahead > self._room(name, due - 1))

    def holds_lot(self, order: Fulfilment, opening: Opening) -> bool:
        """Whether the store has room for its rest, however late the run ends."""
        rests = self._rests(order, opening.lot, opening.last_day) if opening.lot else {}
        return all(rest <= self._room(order.product, day) + 0.001 for day, rest in rests.items())

    def cost_of_rest(self, order: Fulfilment, opening: Opening) -> float:
        """To make and to hold what its lot has too much, less what that earns."""
        if not opening.lot:
            return 0.0
        product, plant = self._floor.products[order.product], self._floor.plant
        ends = opening.last_day if opening.extruder.keeps_setup else opening.day
        rests = self._rests(order, opening.lot, ends)
        earning = rest = rests[plant.days]
        if plant.earn_on == "sales":
            lacking = float(product.target_stock) - self._plan.flows[product.name].stock[-1]
            earning = min(rest, max(lacking, 0))
        cost = rest * opening.cost_a_gram + float(product.holding_cost) * sum(rests.values())
        return max(cost - earning * float(product.contribution), 0)

    def openings(self, name: str, last_day: int) -> Iterator[Opening]:
        floor = self._floor
        for maker in floor.makers(name):
            extruder, lanes, rate = maker
            lot, shortest = least_lot(floor, maker), extruder.shortest_batch
            for day, spare in enumerate(self._spare[extruder.name][:last_day], 1):
                if spare < shortest:
                    continue
                around = self._patterns(extruder.name, day)
                # A run that is there has no new minimum, so it serves with whatever lanes it has.
                for pattern in dict.fromkeys([lanes, *(p for p in around if lot and name in p)]):
                    if extruder.keeps_setup and pattern in around:
                        cost, minutes = 0.0, 0
                    else:
                        cost, minutes = self._detour(extruder.name, day, floor.films[name])
                    if spare - minutes < shortest:
                        continue
                    own = rate / len(lanes) * pattern.count(name)
                    a_gram = float(extruder.cost_per_minute) / own
                    a_gram += floor.gram_cost(extruder, floor.products[name])
                    opening = Opening(extruder, day, (spare - minutes) * own, cost, a_gram)
                    if lot and pattern not in around:
                        more, ends = self._stretch(extruder.name, day)
                        is_short = spare - minutes + more < lot.minutes
                        opening = opening._replace(
                            lot=lot.grams, last_day=ends, is_too_short=is_short
                        )
                    yield opening

    def _room(self, name: str, day: int) -> float:
        stores = (
            (self._floor.products[name].factory_limit, self._plan.flows[name].stock),
            (self._floor.plant.factory_limit, self._stock),
        )
        free = (float(limit) - held[day - 1] for limit, held in stores if limit is not None)
        return min(free, default=math.inf)

    def _rests(self, order: Fulfilment, lot: float, ends: int) -> dict[int, float]:
        """What a lot adds to each day's stock, if it takes the place of what is made later."""
        flow = self._plan.flows[order.product]
        lot -= float(sum(self._floor.products[order.product].outlet_limits.values()))
        return {
            day: max(lot - flow.backlog[day - 1] - sum(flow.produced[order.due : day]), 0)
            for day in range(max(ends, order.due), self._floor.plant.days + 1)
        }

    def _idle_stretch(self, name: str, day: int) -> tuple[int, int]:
        """The minutes that a run could have on other days, up to other work; and its last day."""
        extruder, sides, last = self._floor.extruders[name], [], day
        setup = 0 if extruder.keeps_setup else extruder.setup_minutes
        for days in (range(day - 1, 0, -1), range(day + 1, self._floor.plant.days + 1)):
            sides.append(0)
            for other in days:
                if (run := self._spare[name][other - 1] - setup) >= extruder.shortest_batch:
                    sides[-1], last = sides[-1] + run, max(last, other)
                if (name, other) in self._busy:
                    break
        return max(sides) if (name, day) in self._busy else sum(sides), last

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
