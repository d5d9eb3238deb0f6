"""A plan as the shop floor works it: each batch's times, set-up, lanes and the orders it serves."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.hours import DAY, Pause, minute_of
from copsolver_py.planning.model.items import Extruder, Product
from copsolver_py.planning.model.result import LEAST_GRAMS, Batch, Fulfilment, Plan
from copsolver_py.planning.reports.indicators import demand_delivered
from copsolver_py.planning.rules.shop_floor import Setup, ShopFloor
from copsolver_py.planning.rules.timetable import pauses

_FAIR_PART = 0.1
_CREW_MINUTES = 8 * 60


class Use(NamedTuple):
    """Where a product goes. `key` is an order's place in the plan, or an outlet's name.

    A line may ship without what the `tolerance` allows. Film that comes after is its `rest`.
    """

    kind: Literal["order", "rest", "demand", "outlet", "safety", "stock"]
    key: int | str | None = None

    def name(self, plan: Plan, say: Wording) -> str:
        if isinstance(self.key, int):
            name = plan.orders[self.key].name
            return say.text("remainder of {order}", order=name) if self.kind == "rest" else name
        if self.kind == "outlet":
            return say.text("outlet {name}", name=self.key)
        if self.kind == "safety":
            return say.text("safety stock")
        return say.text("stock") if self.kind == "stock" else say.text("demand")

    def customer(self, plan: Plan) -> str | None:
        return plan.orders[self.key].customer if isinstance(self.key, int) else None


class Peg(NamedTuple):
    use: Use
    grams: float


class Pegging:
    """Hands out each product's deliveries to its lots, both in order, after opening stock."""

    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        orders, self._orders, self._floor = defaultdict(list), plan.orders, floor
        turns = [floor.turn(order) for order, _day in floor.orders()]
        for place, order in sorted(enumerate(plan.orders), key=lambda entry: turns[entry[0]]):
            orders[order.product].append((place, order))
        self._waiting = {
            name: deque(_departures(orders[name], demand, plan.flows[name].outlets.items()))
            for name, demand in demand_delivered(plan).items()
        }
        for product in floor.plant.products:
            if product.safety_stock:
                self._waiting[product.name].append(Peg(Use("safety"), float(product.safety_stock)))
            self.take(product.name, float(product.opening_stock), day=0)

    def take(self, product: str, grams: float, day: int, rounding: float = 0) -> tuple[Peg, ...]:
        """The uses of the product's next lot, made that day. What nothing calls for is stock.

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
        ready = self._floor.hours.after(day, self._floor.products[product].lead_days) or math.inf
        return tuple(
            Peg(Use("rest", use.key) if self._ships(use) < ready else use, share)
            for use, share in shares.items()
            if share >= LEAST_GRAMS
        )

    def _ships(self, use: Use) -> float:
        return (isinstance(use.key, int) and self._orders[use.key].ships) or math.inf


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


class Lanes(NamedTuple):
    """A batch's lanes of one product. `grams` is for all of them together.

    Those, and the shares that they serve, are of film before scrap.
    """

    product: Product
    number: int
    grams: float
    serves: tuple[Peg, ...]


@dataclass
class Step:
    """One batch. Its times are minutes after the midnight with which its day's date begins.

    Attributes:
        changes: When its changeovers begin, which are the last part of its set-up.
        follows: The product in each lane of what the extruder ran last, if that is known.
        before, after: The extruder's previous and next step, if they share this one's set-up.
    """

    batch: Batch
    setup: Setup
    begins: int
    changes: int
    runs: int
    ends: int
    pauses: list[Pause]
    follows: tuple[str, ...]
    lanes: list[Lanes] = field(default_factory=list)
    before: "Step | None" = field(default=None, repr=False, compare=False)
    after: "Step | None" = field(default=None, repr=False, compare=False)

    @property
    def metres(self) -> float:
        return self.batch.metres or 0.0

    @property
    def grams(self) -> float:
        return sum(lanes.grams for lanes in self.lanes)

    @property
    def is_unbroken(self) -> bool:
        """Whether the extruder comes to this step without stopping."""
        if self.before is None:
            return False
        return self.begins + DAY * (self.batch.day - self.before.batch.day) <= self.before.ends


class WorkOrder(NamedTuple):
    """Its `number` is its date and its extruder's place, so that a new plan keeps it."""

    number: str
    extruder: Extruder
    day: int
    opens: int
    closes: int
    stops: list[Pause]
    steps: list[Step]

    @property
    def crews(self) -> int:
        """A plant does not say when its crews change, so this many shifts are enough."""
        return math.ceil((self.closes - self.opens) / _CREW_MINUTES)


def steps(floor: ShopFloor, plan: Plan) -> list[Step]:
    """One for each of the plan's batches, in their order."""
    found = []
    last: dict[str, Step] = {}
    for batch, setup in zip(plan.batches, floor.setups(plan.batches), strict=True):
        name, shift = batch.extruder, floor.shifts[batch.extruder][batch.day - 1]
        opens, ready = minute_of(shift.opens), shift.worked(batch.start) + setup.minutes
        step = Step(
            batch,
            setup,
            begins=opens + batch.start,
            changes=opens + shift.clock(ready - setup.changeover_minutes, resuming=True),
            runs=opens + shift.clock(ready, resuming=True),
            ends=opens + (batch.end or 0),
            pauses=[pause.after(opens) for pause in pauses(shift, batch)],
            follows=last[name].batch.products if name in last else floor.extruders[name].loaded,
        )
        if setup.is_kept and name in last:
            step.before, last[name].after = last[name], step
        last[name] = step
        found.append(step)
    pegging = Pegging(floor, plan)
    for step in sorted(found, key=lambda step: (step.batch.day, step.ends)):
        extruder = floor.extruders[step.batch.extruder]
        for name, number in Counter(step.batch.products).items():
            product = floor.products[name]
            film = number * step.batch.minutes * floor.film_rate(extruder, product)
            good = float(1 - product.scrap)
            pegs = pegging.take(name, film * good, step.batch.day, floor.in_a_minute(product))
            serves = tuple(Peg(use, grams / good) for use, grams in pegs)
            step.lanes.append(Lanes(product, number, film, serves))
    return found


def rests(plan: Plan, all_steps: list[Step]) -> dict[Fulfilment, float]:
    """The grams, after scrap, that are ready only after their line has shipped."""
    grams: defaultdict[int, float] = defaultdict(float)
    for lanes in (lanes for step in all_steps for lanes in step.lanes):
        for use, film in lanes.serves:
            if use.kind == "rest" and isinstance(use.key, int):
                grams[use.key] += film * float(1 - lanes.product.scrap)
    return {plan.orders[place]: rest for place, rest in grams.items()}


def work_orders(floor: ShopFloor, all_steps: list[Step], last_day: int) -> list[WorkOrder]:
    """By day and extruder, for those that have work up to the last day."""
    slots = defaultdict(list)
    for step in all_steps:
        slots[step.batch.day, step.batch.extruder].append(step)
    orders = []
    for day in range(1, min(last_day, floor.plant.days) + 1):
        date = floor.plant.date_of(day)
        for place, (name, extruder) in enumerate(floor.extruders.items(), 1):
            if work := slots.get((day, name)):
                shift, number = floor.shifts[name][day - 1], f"{date:%y%m%d}" if date else day
                opens = minute_of(shift.opens)
                hours = opens, opens + shift.length, [stop.after(opens) for stop in shift.stops]
                orders.append(WorkOrder(f"{number}-{place}", extruder, day, *hours, work))
    return orders
