"""A plan as the shop floor works it: each batch's times, set-up, lanes and the orders it serves."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.hours import MINUTES_IN_DAY, Pause, minute_of
from copsolver_py.planning.model.items import Extruder, Product
from copsolver_py.planning.model.result import LEAST_GRAMS, Batch, Fulfilment, Plan
from copsolver_py.planning.reports.indicators import find_demand_deliveries
from copsolver_py.planning.rules.changeovers import Setup
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import pauses_within

_NOTABLE_SHARE = 0.1  # So much of a line is never put down to rounding.
_CREW_MINUTES = 8 * 60


class Use(NamedTuple):
    """What some of a batch's output is for: a line of an order, demand, an outlet or stock.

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

    def customer(self, plan: Plan) -> str | None:
        """Return the customer, if this use is a line of an order that names one."""
        return plan.orders[self.key].customer if isinstance(self.key, int) else None


class Peg(NamedTuple):
    """Some grams of a product, and what they are for."""

    use: Use
    grams: float


class Pegging:
    """Matches each product's batches to its deliveries, first to first.

    The opening stock serves the earliest deliveries. Call `take` for the batches in the order in
    which they end.
    """

    def __init__(self, floor: ShopFloor, plan: Plan) -> None:
        self._floor = floor
        self._lines = plan.orders
        turns = [floor.serving_priority(order) for order, _day in floor.orders()]
        lines_by_product = defaultdict(list)
        for place in sorted(range(len(plan.orders)), key=turns.__getitem__):
            line = plan.orders[place]
            lines_by_product[line.product].append((place, line))
        self._unserved = {
            name: deque(
                _list_deliveries(lines_by_product[name], demand, plan.flows[name].outlets.items())
            )
            for name, demand in find_demand_deliveries(plan).items()
        }
        for product in floor.plant.products:
            if product.safety_stock:
                self._unserved[product.name].append(Peg(Use("safety"), float(product.safety_stock)))
            self.take(product.name, float(product.opening_stock), day=0)

    def take(self, product: str, grams: float, day: int, rounding: float = 0) -> tuple[Peg, ...]:
        """Share out a product's next `grams`, made on `day`, among the uses that come next.

        What nothing calls for is stock. A share of fewer than `rounding` grams joins the largest
        share, unless it is a notable part of a small line.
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
        """Add the shares that are only rounding to the largest share, in place."""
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
    """Yield one product's deliveries day by day: to its lines, its demand, and then its outlets.

    Each line comes with its place in the plan, and each outlet's name with its grams by day.
    """
    series = [
        *((Use("order", place), line.delivered) for place, line in lines),
        (Use("demand"), tuple(demand)),
        *((Use("outlet", name), sent) for name, sent in outlets),
    ]
    for day in range(len(demand)):
        yield from (Peg(use, grams[day]) for use, grams in series if grams[day] > 0)


class ProductLanes(NamedTuple):
    """The lanes that one product has in a batch, and what their film is for.

    `grams` is for all `number` lanes together. It and the shares in `serves` are before scrap.
    """

    product: Product
    number: int
    grams: float
    serves: tuple[Peg, ...]


@dataclass
class TimedBatch:
    """A batch with its set-up, its times by the clock, and what its lanes make.

    Times are minutes after the midnight with which its day's date begins.

    Attributes:
        begins: When its set-up begins.
        changeover_begins: When its changeovers begin, which are the last part of its set-up.
        running_begins: When its set-up is over, and it begins to make film.
        previous_lanes: The product in each lane of what the extruder ran last, if that is known.
        previous, next: The extruder's batches before and after, if they share this one's set-up.
    """

    batch: Batch
    setup: Setup
    begins: int
    changeover_begins: int
    running_begins: int
    ends: int
    pauses: list[Pause]
    previous_lanes: tuple[str, ...]
    lanes: list[ProductLanes] = field(default_factory=list)
    previous: "TimedBatch | None" = field(default=None, repr=False, compare=False)
    next: "TimedBatch | None" = field(default=None, repr=False, compare=False)

    @property
    def metres(self) -> float:
        """The length of the film that the batch makes."""
        return self.batch.metres or 0.0

    @property
    def grams(self) -> float:
        """The weight of the film in all lanes, before scrap."""
        return sum(lanes.grams for lanes in self.lanes)

    @property
    def is_unbroken(self) -> bool:
        """Whether the extruder goes from its previous batch into this one without stopping."""
        if self.previous is None:
            return False
        days_between = self.batch.day - self.previous.batch.day
        return self.begins + MINUTES_IN_DAY * days_between <= self.previous.ends


class WorkOrder(NamedTuple):
    """The sheet that tells one extruder's crews what to make on one day.

    `number` is made of its date and its extruder's place, so that a new plan keeps it. Times are
    minutes after midnight.
    """

    number: str
    extruder: Extruder
    day: int
    opens: int
    closes: int
    stops: list[Pause]
    batches: list[TimedBatch]

    @property
    def crews(self) -> int:
        """The number of eight-hour shifts that cover the day.

        A plant does not say when its crews change.
        """
        return math.ceil((self.closes - self.opens) / _CREW_MINUTES)


def build_timed_batches(floor: ShopFloor, plan: Plan) -> list[TimedBatch]:
    """Give each of the plan's batches its clock times and its uses, keeping their order."""
    timed_batches = []
    latest: dict[str, TimedBatch] = {}
    for batch, setup in zip(plan.batches, floor.setups(plan.batches), strict=True):
        previous = latest.get(batch.extruder)
        loaded = previous.batch.products if previous else floor.extruders[batch.extruder].loaded
        timed = _time_batch(floor, batch, setup, loaded)
        if setup.is_kept and previous:
            timed.previous = previous
            previous.next = timed
        latest[batch.extruder] = timed
        timed_batches.append(timed)
    pegging = Pegging(floor, plan)
    for timed in sorted(timed_batches, key=lambda timed: (timed.batch.day, timed.ends)):
        timed.lanes.extend(_peg_lanes(floor, pegging, timed.batch))
    return timed_batches


def _time_batch(
    floor: ShopFloor, batch: Batch, setup: Setup, previous_lanes: tuple[str, ...]
) -> TimedBatch:
    """Work out a batch's times by the clock. The result's `lanes` are left empty."""
    shift = floor.shifts[batch.extruder][batch.day - 1]
    opens = minute_of(shift.opens)
    setup_ends = shift.to_working_minutes(batch.start) + setup.minutes  # In working minutes.
    return TimedBatch(
        batch,
        setup,
        begins=opens + batch.start,
        changeover_begins=opens
        + shift.to_clock_minutes(setup_ends - setup.changeover_minutes, resuming=True),
        running_begins=opens + shift.to_clock_minutes(setup_ends, resuming=True),
        ends=opens + (batch.end or 0),
        pauses=[pause.shifted_by(opens) for pause in pauses_within(shift, batch)],
        previous_lanes=previous_lanes,
    )


def _peg_lanes(floor: ShopFloor, pegging: Pegging, batch: Batch) -> Iterator[ProductLanes]:
    """Yield each product's lanes in a batch, with the uses that `pegging` gives their film."""
    extruder = floor.extruders[batch.extruder]
    for name, number in Counter(batch.products).items():
        product = floor.products[name]
        film = number * batch.minutes * floor.film_rate(extruder, product)
        good_share = float(1 - product.scrap)
        pegs = pegging.take(name, film * good_share, batch.day, floor.fastest_rate(product))
        serves = tuple(Peg(use, grams / good_share) for use, grams in pegs)
        yield ProductLanes(product, number, film, serves)


def sum_remainders(plan: Plan, timed_batches: list[TimedBatch]) -> dict[Fulfilment, float]:
    """Sum, for each line, the grams after scrap that are ready only once the line has shipped."""
    grams: defaultdict[int, float] = defaultdict(float)
    for timed in timed_batches:
        for lanes in timed.lanes:
            for use, film in lanes.serves:
                if use.kind == "remainder" and isinstance(use.key, int):
                    grams[use.key] += film * float(1 - lanes.product.scrap)
    return {plan.orders[place]: remainder for place, remainder in grams.items()}


def build_work_orders(
    floor: ShopFloor, timed_batches: list[TimedBatch], last_day: int
) -> list[WorkOrder]:
    """Build a work order for each day up to `last_day`, and each extruder that has work then."""
    work = defaultdict(list)
    for timed in timed_batches:
        work[timed.batch.day, timed.batch.extruder].append(timed)
    orders = []
    for day in range(1, min(last_day, floor.plant.days) + 1):
        date = floor.plant.date_of(day)
        prefix = f"{date:%y%m%d}" if date else day
        for place, (name, extruder) in enumerate(floor.extruders.items(), 1):
            if batches := work.get((day, name)):
                shift = floor.shifts[name][day - 1]
                opens = minute_of(shift.opens)
                orders.append(
                    WorkOrder(
                        number=f"{prefix}-{place}",
                        extruder=extruder,
                        day=day,
                        opens=opens,
                        closes=opens + shift.length,
                        stops=[stop.shifted_by(opens) for stop in shift.stops],
                        batches=batches,
                    )
                )
    return orders
