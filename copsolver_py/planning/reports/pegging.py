"""Which orders each batch serves: what is made first is delivered first, after opening stock."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import LEAST_GRAMS, Fulfilment, Plan
from copsolver_py.planning.reports.indicators import demand_delivered
from copsolver_py.planning.words.wording import Wording

_FAIR_PART = 0.1


class Use(NamedTuple):
    """Where a product goes. `key` is an order's place in the plan, or an outlet's name."""

    kind: Literal["order", "demand", "outlet", "stock"]
    key: int | str | None = None

    def name(self, plan: Plan, say: Wording) -> str:
        if isinstance(self.key, int):
            return plan.orders[self.key].name
        if self.kind == "outlet":
            return say.text("outlet {name}", name=self.key)
        return say.text("stock") if self.kind == "stock" else say.text("demand")

    def customer(self, plan: Plan) -> str | None:
        return plan.orders[self.key].customer if isinstance(self.key, int) else None


class Peg(NamedTuple):
    use: Use
    grams: float


class Pegging:
    """Hands out each product's deliveries, in order, to the lots that are offered in order."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        orders, self._orders = defaultdict(list), plan.orders
        for place, order in sorted(enumerate(plan.orders), key=lambda entry: entry[1].due):
            orders[order.product].append((place, order))
        self._waiting = {
            name: deque(_departures(orders[name], demand, plan.flows[name].outlets.items()))
            for name, demand in demand_delivered(plan).items()
        }
        for product in plant.products:
            self.take(product.name, float(product.initial_stock))

    def take(self, product: str, grams: float, rounding: float = 0) -> tuple[Peg, ...]:
        """The uses of the product's next lot. What nothing calls for stays in stock.

        A share below `rounding` goes to the largest, unless it is a fair part of a small order.
        """
        waiting = self._waiting[product]
        shares: defaultdict[Use, float] = defaultdict(float)
        while waiting and grams > 0:
            use, wanted = waiting.popleft()
            shares[use] += min(grams, wanted)
            if wanted > grams:
                waiting.appendleft(Peg(use, wanted - grams))
            grams -= wanted
        shares[Use("stock")] = grams
        largest = max(shares, key=shares.__getitem__)
        for use in [use for use in shares if use != largest]:
            whole = self._orders[use.key].quantity if isinstance(use.key, int) else math.inf
            if shares[use] < min(rounding, _FAIR_PART * whole):
                shares[largest] += max(shares.pop(use), 0)
        return tuple(Peg(use, share) for use, share in shares.items() if share >= LEAST_GRAMS)


def _departures(
    orders: list[tuple[int, Fulfilment]],
    demand: list[float],
    outlets: Iterable[tuple[str, tuple[float, ...]]],
) -> Iterator[Peg]:
    series = [
        *((Use("order", place), order.delivered) for place, order in orders),
        (Use("demand"), tuple(demand)),
        *((Use("outlet", name), sent) for name, sent in outlets),
    ]
    for day in range(len(demand)):
        yield from (Peg(use, grams[day]) for use, grams in series if grams[day] > 0)
