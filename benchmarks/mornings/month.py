"""A month: a plant, the orders that reach it, and what goes wrong. A seed decides all of it."""

from bisect import bisect
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import accumulate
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

INSTANCES = Path(__file__).parents[2] / "instances" / "planning"


class Kind(NamedTuple):
    """A higher `skew` gives more small lines. It sets the load, by the rule of thumb's results."""

    path: Path
    skew: float


PLANTS = {
    "tubes": Kind(INSTANCES / "tubes" / "bags.toml", 1.0),
    "slitting": Kind(INSTANCES / "week_25.toml", 1.15),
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
    """An extruder or machine stands from `minute` after it opens on `day`, for `minutes`.

    Those go by the clock, and are a day or more.
    """

    station: str
    day: int
    minute: int
    minutes: int


@dataclass(frozen=True)
class Month:
    """A plant, the lines of orders that reach it, and what goes wrong.

    Attributes:
        output: The share of its rate that an extruder or machine makes on a day; all unless given.
        breakdown, machine_breakdown: That of an extruder, and that of a press or bag machine.
    """

    plant: Plant
    lines: tuple[Line, ...]
    output: Mapping[tuple[str, int], float] = field(default_factory=dict)
    breakdown: Breakdown | None = None
    machine_breakdown: Breakdown | None = None

    @property
    def breakdowns(self) -> list[Breakdown]:
        return [one for one in (self.breakdown, self.machine_breakdown) if one]

    def date_of(self, day: int) -> date:
        assert self.plant.start
        return self.plant.start + timedelta(day - 1)

    def order(self, line: Line) -> Order:
        return Order(line.name, line.product, Decimal(line.grams), self.date_of(line.due))

    def repairs(self, day: int) -> list[Stop]:
        """List the stops that earlier days' breakdowns will yet cause, from this morning on."""
        stops = (self._stop(one) for one in self.breakdowns if one.day < day)
        return [stop for stop in stops if self.plant.day_of(stop.end_day or 0) >= day]

    def _stop(self, breakdown: Breakdown) -> Stop:
        name, day, minute, minutes = breakdown
        station = next(s for s in (*self.plant.extruders, *self.plant.machines) if s.name == name)
        begins = datetime.combine(self.date_of(day), station.opens) + timedelta(minutes=minute)
        ends = begins + timedelta(minutes=minutes)
        keys = {station.NOUN: name, "note": "Breakdown", "end_day": ends.date()}
        return Stop(begins.date(), begins.time(), ends.time(), **keys)


def month(name: str, seed: int, *, rough: bool = False) -> Month:
    """Generate a month of one of the `PLANTS`. A rough one has the orders of the smooth one."""
    plant, random = read_for_month(PLANTS[name].path), Random(f"{name} {seed}")
    lines = _lines(plant, PLANTS[name].skew, random)
    return roughen(Month(plant, lines), random) if rough else Month(plant, lines)


def roughen(smooth: Month, random: Random) -> Month:
    """Let every extruder and machine run below its rate, and one of each kind break down."""
    output: dict[tuple[str, int], float] = {}
    breakdowns = []
    for stations in filter(None, (smooth.plant.extruders, smooth.plant.machines)):
        names = [station.name for station in stations]
        output |= {(n, day): random.uniform(0.85, 1) for n in names for day in range(1, DAYS + 1)}
        day = random.choice([8, 9, 10, 15, 16, 17])  # Early in a week, to take working time.
        minute = random.randrange(MINUTES_IN_DAY // 2)
        minutes = random.randint(MINUTES_IN_DAY, 2 * MINUTES_IN_DAY)
        breakdowns.append(Breakdown(random.choice(names), day, minute, minutes))
    return Month(smooth.plant, smooth.lines, output, *breakdowns)


def varied(plant: Plant, loaded: Mapping[str, tuple[str, ...]] = {}, **keys: Any) -> Plant:
    """Return the plant with other `keys`, `days` among them, and other products `loaded`.

    `loaded` has lanes for an extruder, and one product or none for a machine.
    """
    extruders = [
        replace(e, minutes=e.minutes[0], loaded=loaded.get(e.name, e.loaded))  # type: ignore[arg-type]
        for e in keys.pop("extruders", plant.extruders)
    ]
    machines = [
        replace(m, minutes=m.minutes[0], loaded=next(iter(loaded.get(m.name, ())), m.loaded))  # type: ignore[arg-type]
        for m in keys.pop("machines", plant.machines)
    ]
    return replace(plant, extruders=tuple(extruders), machines=tuple(machines), **keys)


def read_for_month(path: Path) -> Plant:
    """Read a plant, and give it a month's days and costs, with no orders and no lead days."""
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


def draw_due_days(plant: Plant, random: Random, count: int) -> list[int]:
    """Draw working days from Monday to Friday, those of the rush twice as often as the others.

    The stores begin empty, so day 1 leaves the least notice too.
    """
    hours = Hours(plant)
    days = [
        day
        for day in range(1 + NOTICE[0], DAYS + 1)
        if (today := plant.date_of(day)) and today.weekday() < 5
        if any(hours.shift(extruder, day).minutes for extruder in plant.extruders)
    ]
    return random.choices(days, [2 if day in RUSH else 1 for day in days], k=count)


def draw_line(
    random: Random, number: int, product: str, due: int, skew: float, *, is_cancelled: bool
) -> Line:
    """Draw a line's size, the day when it becomes known, and that when it is cancelled, if it is.

    A higher `skew` gives more small lines.
    """
    least, most = KILOGRAMS
    kilograms = round(least + (most - least) * random.random() ** skew, -1)
    known = max(due - random.randint(*NOTICE), 1)
    gone = random.randint(known + 1, due) if is_cancelled else None
    return Line(f"SO-{1001 + number}", product, 1000 * int(kilograms), due, known, gone)


def _lines(plant: Plant, skew: float, random: Random) -> tuple[Line, ...]:
    dues = draw_due_days(plant, random, LINES)
    cancelled = random.sample(range(LINES), round(CANCELLED * LINES))
    lines = [
        draw_line(random, number, product, due, skew, is_cancelled=number in cancelled)
        for number, (due, product) in enumerate(zip(dues, _mix(plant), strict=True))
    ]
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
