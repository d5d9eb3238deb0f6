"""How much of what a late line lacks is extruded already, and is only not yet finished."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.result import Fulfilment, Plan
from copsolver_py.planning.rules.film_flow import FilmFlow
from copsolver_py.planning.rules.shop_floor import ShopFloor


def count_wanted_grams(
    floor: ShopFloor, lines: Sequence[tuple[Order, Fulfilment]], delivered: Sequence[float]
) -> list[float]:
    """Count, for each line, how many more grams of goods its due day needs for it to be on time.

    That is what the line lacks, and what is owed by then to others that are served before it.

    Args:
        lines: All the lines of one product, each with what the plan does for it.
        delivered: What those lines and the product's own `demand` get on each day.
    """
    product = floor.products[lines[0][0].product]
    got = np.array([line.delivered for _, line in lines]).cumsum(axis=1)
    quantity = np.array([line.quantity for _, line in lines])
    due = np.array([line.due for _, line in lines])
    asked = np.append(0, np.array(product.demand or [0] * floor.plant.days, float).cumsum())
    met = np.cumsum(delivered) - got.sum(axis=0)
    never = floor.plant.days + 1
    turns = [(line.completed or never, floor.serving_priority(order)) for order, line in lines]
    queue = np.array(sorted(range(len(lines)), key=turns.__getitem__))
    wanted = [0.0] * len(lines)
    for turn, place in enumerate(queue.tolist()):
        order, line = lines[place]
        if line.completed == line.due:
            continue
        day = line.due - 1
        ahead = queue[:turn][due[queue[:turn]] <= line.due]
        taken = got[ahead, line.completed - 1] if line.completed else quantity[ahead]
        grams = line.enough - got[place, day]
        grams += (taken - got[ahead, day]).sum()
        # Dearer `demand` all goes first. At the same cost, only that of earlier days does.
        dearer_by = product.backlog_cost - floor.backlog_cost(order)
        if dearer_by >= 0:
            grams += max(asked[line.due if dearer_by else day] - met[day], 0)
        wanted[place] = float(grams)
    return wanted


class FilmOnItsWay:
    """Measures the film that a plan has extruded, but not yet finished, at each day's shipping.

    Grams are counted after scrap. In a plant with no machines there are none. Lines passed to its
    methods must be the plan's own objects, since two equal lines may be served at different times.

    Attributes:
        flow: When the plan's film is ready for each step, and when that step takes it.
        by_day: A cached form of the private method of that name.
    """

    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        self._floor, self._plan = floor, plan
        self.flow = FilmFlow(floor, plan.batches if floor.plant.machines else (), plan.operations)
        self._lines = defaultdict[str, list[tuple[Order, Fulfilment]]](list)
        for (order, _due), line in zip(floor.orders(), plan.orders, strict=True):
            self._lines[line.product].append((order, line))
        self.by_day = cache(self._by_day)
        self._wanted_by_line = cache(self._count_wanted_by_line)

    def _by_day(self, name: str) -> list[float]:
        """Return a product's grams that are extruded but unfinished at each day's shipping time."""
        if not self._floor.plant.machines:
            return [0.0] * self._floor.plant.days
        product = self._floor.products[name]
        in_all = float(product.opening_stock) + np.cumsum(self._plan.flows[name].produced)
        return [*map(float, np.maximum(in_all - self.flow.goods_by_day(product), 0))]

    def count_wanted(self, line: Fulfilment) -> float:
        """Return how many more grams of goods a line needs on its due day to be on time.

        That includes what is owed to the lines that are served before it.
        """
        return self._wanted_by_line(line.product)[id(line)]

    def count_coming(self, line: Fulfilment) -> float:
        """Return how much of what a line lacks on its due day is extruded, but not yet finished.

        The result is in grams. Lines that are served before this one take their share first.
        """
        if not (on_its_way := self.by_day(line.product)[line.due - 1]):
            return 0.0
        enough = line.enough
        lacking = enough - sum(line.delivered[: line.due])
        return max(min(on_its_way - (self.count_wanted(line) - lacking), lacking), 0)

    def _count_wanted_by_line(self, name: str) -> dict[int, float]:
        """Return how many more grams each line of a product needs to be on time, by `id(line)`."""
        lines = self._lines[name]
        wanted = count_wanted_grams(self._floor, lines, self._plan.flows[name].delivered)
        return {id(line): grams for (_, line), grams in zip(lines, wanted, strict=True)}
