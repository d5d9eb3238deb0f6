"""A month: a plant, the orders that reach it, and what goes wrong. A seed decides all of it."""

from bisect import bisect
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import accumulate, pairwise
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from copsolver_py import Order, Plant, Stop, read_plant
from copsolver_py.planning.model.hours import MINUTES_IN_DAY, Hours
from copsolver_py.planning.rules.shop_floor import ShopFloor

DAYS = 26
LINES = 150
CANCELLED = 0.07
LATE_COST = 300
KILOGRAMS = 100, 1500
NOTICE = 3, 21
RUSH = range(15, 22)

_INSTANCES = Path(__file__).parents[2] / "instances" / "planning"


class Kind(NamedTuple):
    """A higher `skew` gives more small lines. It sets the load, by the rule of thumb's results."""

    path: Path
    skew: float


PLANTS = {
    "tubes": Kind(_INSTANCES / "tubes" / "bags.toml", 1.0),
    "slitting": Kind(_INSTANCES / "week_25.toml", 1.15),
}


class Line(NamedTuple):
    """It is in the order book from the morning of `known`, and gone on that of `cancelled`."""

    name: str
    product: str
    grams: int
    due: int
    known: int = 1
    cancelled: int | None = None

    def is_booked(self, day: int) -> bool:
        return self.known <= day and (self.cancelled is None or day < self.cancelled)


class Breakdown(NamedTuple):
    """From `minute` after the extruder opens on `day`, for a day or longer by the clock."""

    extruder: str
    day: int
    minute: int
    minutes: int


@dataclass(frozen=True)
class Month:
    """`output` is the share of its rate that an extruder makes on a day: all, unless given."""

    plant: Plant
    lines: tuple[Line, ...]
    output: Mapping[tuple[str, int], float] = field(default_factory=dict)
    breakdown: Breakdown | None = None

    def date_of(self, day: int) -> date:
        assert self.plant.start
        return self.plant.start + timedelta(day - 1)

    def order(self, line: Line) -> Order:
        return Order(line.name, line.product, Decimal(line.grams), self.date_of(line.due))

    def repairs(self, day: int) -> list[Stop]:
        """What is known on that morning of the time that the breakdown will yet take."""
        if not self.breakdown or day <= self.breakdown.day:
            return []
        name, first, minute, minutes = self.breakdown
        opens = next(e.opens for e in self.plant.extruders if e.name == name)
        stops = []
        while (left := minute + minutes - (day - first) * MINUTES_IN_DAY) > 0:
            today = self.date_of(day)
            ends = (
                [0, MINUTES_IN_DAY // 2, MINUTES_IN_DAY] if left >= MINUTES_IN_DAY else [0, left]
            )  # No stop lasts a whole day.
            times = [(datetime.combine(today, opens) + timedelta(minutes=m)).time() for m in ends]
            stops += [Stop(today, *span, name, "Breakdown") for span in pairwise(times)]
            day += 1
        return stops


def month(name: str, seed: int, *, rough: bool = False) -> Month:
    """A rough month has the orders of the smooth one."""
    plant, random = _plant(PLANTS[name].path), Random(f"{name} {seed}")
    lines = _lines(plant, PLANTS[name].skew, random)
    if not rough:
        return Month(plant, lines)
    names = [extruder.name for extruder in plant.extruders]
    output = {(e, day): random.uniform(0.85, 1) for e in names for day in range(1, DAYS + 1)}
    day = random.choice([8, 9, 10, 15, 16, 17])  # Early in a week, so that it takes working time.
    minute, minutes = (
        random.randrange(MINUTES_IN_DAY // 2),
        random.randint(MINUTES_IN_DAY, 2 * MINUTES_IN_DAY),
    )
    return Month(plant, lines, output, Breakdown(random.choice(names), day, minute, minutes))


def varied(plant: Plant, loaded: Mapping[str, tuple[str, ...]] = {}, **keys: Any) -> Plant:
    """Like `replace`, but `days` may change too."""
    extruders = [
        replace(e, minutes=e.minutes[0], loaded=loaded.get(e.name, e.loaded))  # type: ignore[arg-type]
        for e in plant.extruders
    ]
    return replace(plant, extruders=tuple(extruders), **keys)


def _plant(path: Path) -> Plant:
    plant = read_plant(path)
    return varied(
        plant,
        days=DAYS,
        products=[replace(product, lead_days=0) for product in plant.products],
        orders=(),
        factory_limit=None,
        language="en",
        order_book=None,
        stock_list=None,
        late_cost=LATE_COST,
        make_ahead=True,
    )


def _lines(plant: Plant, skew: float, random: Random) -> tuple[Line, ...]:
    """Due from Monday to Friday. The stores begin empty, so day 1 leaves the least notice too."""
    hours, (least, most) = Hours(plant), KILOGRAMS
    days = [
        day
        for day in range(1 + NOTICE[0], DAYS + 1)
        if (today := plant.date_of(day)) and today.weekday() < 5
        if any(hours.shift(extruder, day).minutes for extruder in plant.extruders)
    ]
    dues = random.choices(days, [2 if day in RUSH else 1 for day in days], k=LINES)
    cancelled = random.sample(range(LINES), round(CANCELLED * LINES))
    lines = []
    for number, (due, product) in enumerate(zip(dues, _mix(plant), strict=True)):
        kilograms = round(least + (most - least) * random.random() ** skew, -1)
        known = max(due - random.randint(*NOTICE), 1)
        gone = random.randint(known + 1, due) if number in cancelled else None
        lines.append(Line(f"SO-{1001 + number}", product, 1000 * int(kilograms), due, known, gone))
    return tuple(sorted(lines, key=lambda line: line.due))


def _mix(plant: Plant) -> list[str]:
    """Each line's product. Sales grow with the root of its share of the plant's capacity."""
    shop = ShopFloor(plant)
    sharing = Counter(maker.extruder.name for p in shop.products for maker in shop.makers(p))
    minutes = {name: sum(shift.minutes for shift in days) for name, days in shop.shifts.items()}
    shares = (
        sum(rate * minutes[e.name] / sharing[e.name] for e, _, rate in shop.makers(name)) ** 0.5
        for name in shop.products
    )
    ends = list(accumulate(shares))
    return [plant.products[bisect(ends, ends[-1] * (n + 0.5) / LINES)].name for n in range(LINES)]
