"""What each part of a product's film is for: which order, or else demand, an outlet or stock."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from itertools import compress
from typing import Literal, NamedTuple

from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.result import LEAST_GRAMS, Fulfilment, Plan
from copsolver_py.planning.reports.indicators import find_demand_deliveries
from copsolver_py.planning.rules.shop_floor import ShopFloor

_NOTABLE_SHARE = 0.1  # So much of a line is never put down to rounding.


class Use(NamedTuple):
    """What some film is for: a line of an order, demand, an outlet or stock.

    `key` is a line's place in the plan's `orders`, or an outlet's name. A line may ship without
    what the `tolerance` allows, and film that comes after that is its `remainder`.
    """

    kind: Literal["order", "remainder", "demand", "outlet", "safety", "stock"]
    key: int | str | None = None

    def name(self, plan: Plan, say: Wording) -> str:
        """Name this use as a work order shows it, such as `SO-1` or `safety stock`."""
        if isinstance(self.key, int):
            name = plan.orders[self.key].name
            if self.kind == "remainder":
                return say.text("remainder of {order}", order=name)
            return name
        if self.kind == "outlet":
            return say.text("outlet {name}", name=self.key)
        if self.kind == "safety":
            return say.text("safety stock")
        return say.text("stock") if self.kind == "stock" else say.text("demand")

    def due(self, plan: Plan) -> int | None:
        """Return the day promised to the customer, if this use is a line of an order."""
        return plan.orders[self.key].customer_due if isinstance(self.key, int) else None

    def customer(self, plan: Plan) -> str | None:
        """Return the customer, if this use is a line of an order that names one."""
        return plan.orders[self.key].customer if isinstance(self.key, int) else None


class Peg(NamedTuple):
    """Some grams of a product, and what they are for."""

    use: Use
    grams: float


class Pegging:
    """Assigns the film that one step puts out to the orders and other uses that it serves.

    The earliest film goes to the earliest deliveries. A `step` of None stands for the extruders.
    Film that is already past the step when day 1 begins is assigned first. Call `take` for each
    batch or operation of the step, in the order in which they end.
    """

    def __init__(self, floor: ShopFloor, plan: Plan, step: str | None = None) -> None:
        self._floor = floor
        self._lines = plan.orders
        turns = [floor.serving_priority(order) for order, _day in floor.orders()]
        lines_by_product = defaultdict(list)
        for place in sorted(range(len(plan.orders)), key=turns.__getitem__):
            line = plan.orders[place]
            lines_by_product[line.product].append((place, line))
        products = {p.name: p for p in floor.plant.products if step is None or step in p.steps}
        self._unserved = {
            name: deque(
                _list_deliveries(lines_by_product[name], demand, plan.flows[name].outlets.items())
            )
            for name, demand in find_demand_deliveries(plan).items()
            if name in products
        }
        for product in products.values():
            if product.safety_stock:
                self._unserved[product.name].append(Peg(Use("safety"), float(product.safety_stock)))
            self.take(product.name, _count_opening_goods(product, step), day=0)

    def take(self, product: str, grams: float, day: int, rounding: float = 0) -> tuple[Peg, ...]:
        """Assign `grams` of a product, made on `day`, to the next orders or other uses in line.

        Return each use with its grams. Film that no use needs goes to stock. A share of fewer than
        `rounding` grams joins the largest share, unless it is a tenth or more of its order's line.
        """
        shares = self._serve_next_uses(product, grams)
        self._merge_small_shares(shares, rounding)
        lead_days = self._floor.products[product].lead_days
        ready = self._floor.hours.add_working_days(day, lead_days) or math.inf
        return tuple(
            Peg(Use("remainder", use.key) if self._ships_before(use, ready) else use, share)
            for use, share in shares.items()
            if share >= LEAST_GRAMS
        )

    def _serve_next_uses(self, product: str, grams: float) -> dict[Use, float]:
        """Take `grams` off the front of a product's unserved uses, and return each use's share."""
        unserved = self._unserved[product]
        shares: defaultdict[Use, float] = defaultdict(float)
        while unserved and grams > 0:
            use, wanted = unserved.popleft()
            shares[use] += min(grams, wanted)
            if wanted > grams:
                unserved.appendleft(Peg(use, wanted - grams))
            grams -= wanted
        shares[Use("stock")] = grams  # Negative if the last use wanted more.
        return shares

    def _merge_small_shares(self, shares: dict[Use, float], rounding: float) -> None:
        """Merge each use's share of fewer than `rounding` grams into the largest share, in place.

        A share that is a tenth or more of its order's line is kept.
        """
        largest = max(shares, key=shares.__getitem__)
        for use in [use for use in shares if use != largest]:
            ordered = self._lines[use.key].quantity if isinstance(use.key, int) else math.inf
            if shares[use] < min(rounding, _NOTABLE_SHARE * ordered):
                shares[largest] += max(shares.pop(use), 0)

    def _ships_before(self, use: Use, day: float) -> bool:
        """Whether the use is a line of an order that ships before this day."""
        if not isinstance(use.key, int):
            return False
        return (self._lines[use.key].ships or math.inf) < day


def _list_deliveries(
    lines: list[tuple[int, Fulfilment]],
    demand: list[float],
    outlets: Iterable[tuple[str, tuple[float, ...]]],
) -> Iterator[Peg]:
    """Return one product's deliveries day by day: to its lines, its demand, and then its outlets.

    `lines` pairs each line with its index in the plan's `orders`. `demand` has the grams delivered
    to the product's `demand` by day, and `outlets` pairs each outlet's name with its grams by day.
    """
    series = [
        *((Use("order", place), line.delivered) for place, line in lines),
        (Use("demand"), tuple(demand)),
        *((Use("outlet", name), sent) for name, sent in outlets),
    ]
    found = [
        (day, place, Peg(use, grams))
        for place, (use, by_day) in enumerate(series)
        for day, grams in compress(enumerate(by_day), by_day)
        if grams > 0
    ]
    return (peg for _day, _place, peg in sorted(found))


def _count_opening_goods(product: Product, step: str | None) -> float:
    """Count a product's grams, after scrap, that are already past `step` when day 1 begins.

    A `step` of None stands for extruding.
    """
    if step is None:
        return float(product.opening_stock)
    later_steps = product.steps[product.steps.index(step) + 1 :]
    film = sum(product.waiting.get(later, 0) for later in later_steps)
    return float(product.initial_stock + film * (1 - product.scrap))
