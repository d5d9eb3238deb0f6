"""Live a month by a policy's batches, with the plant's own books of stock, costs and time."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple

from benchmarks.mornings.month import DAYS, Line, Month, varied
from copsolver_py import Batch, Extruder, Plant
from copsolver_py.planning.audit.batches import BatchAudit, find_malformed_batches
from copsolver_py.planning.model.hours import MINUTES_IN_DAY
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import build_timetable

_SCALES = 1.0  # Grams that nobody misses, since the stock list has whole ones.


class Morning(NamedTuple):
    """All that a policy may know.

    Attributes:
        day: Of the month.
        plant: It starts today, with the open orders, the stock, what is loaded and the known stops.
        previous: What the policy gave yesterday. It has dates, so `plan(previous=)` takes it.
    """

    day: int
    plant: Plant
    previous: Sequence[Batch]


Policy = Callable[[Morning], Iterable[Batch]]
"""Batches in running order. Those of day 1 are run, and steadiness goes by those of day 2."""


@dataclass
class Score:
    """`costs` has the parts of the waste. The minutes leave out day 1, which no plan preceded."""

    lines: int = 0
    late: int = 0
    setups: int = 0
    minutes: int = 0
    steady_minutes: int = 0
    costs: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def waste(self) -> float:
        return sum(self.costs.values())

    @property
    def steady(self) -> float:
        return self.steady_minutes / self.minutes if self.minutes else 1.0


def total(scores: Iterable[Score]) -> Score:
    whole = Score()
    for score in scores:
        whole.lines += score.lines
        whole.late += score.late
        whole.setups += score.setups
        whole.minutes += score.minutes
        whole.steady_minutes += score.steady_minutes
        for part, cost in score.costs.items():
            whole.costs[part] += cost
    return whole


def live(month: Month, policy: Policy) -> Score:
    floor, plan = Floor(month), list[Batch]()
    for day in range(1, DAYS + 1):
        plant, previous = floor.plant_on(day), plan
        plan = [replace(b, date=plant.date_of(b.day)) for b in policy(Morning(day, plant, plan))]
        run = floor.run(day, plant, [batch for batch in plan if batch.day == 1])
        floor.ship(day)
        if day > 1:
            foreseen = _minutes(batch for batch in previous if batch.day == 2)
            floor.score.minutes += _minutes(run).total()
            floor.score.steady_minutes += (_minutes(run) & foreseen).total()
    return floor.close()


def _minutes(batches: Iterable[Batch]) -> Counter[tuple[str, ...]]:
    minutes = Counter[tuple[str, ...]]()
    for batch in batches:
        minutes[(batch.extruder, *sorted(batch.products))] += batch.minutes
    return minutes


class Floor:
    def __init__(self, month: Month) -> None:
        self._month, plant = month, month.plant
        self._products = {product.name: product for product in plant.products}
        self.score = Score(lines=sum(line.cancelled is None for line in month.lines))
        self.stock = {product.name: float(product.initial_stock) for product in plant.products}
        self.loaded = {extruder.name: extruder.loaded for extruder in plant.extruders}
        self._unshipped = list(month.lines)
        # Since its last run, an extruder has stood by choice, or had to stand.
        self._idled, self._halted = set[str](), set[str]()

    def plant_on(self, day: int) -> Plant:
        month, book = self._month, self._book(day)
        return varied(
            month.plant,
            self.loaded,
            start=month.date_of(day),
            days=None,
            orders=[month.order(line) for line in book],
            products=[
                replace(product, initial_stock=Decimal(int(self.stock[name])))
                for name, product in self._products.items()
            ],
            stops=[*month.plant.stops, *month.repairs(day)],
        )

    def run(self, day: int, plant: Plant, batches: Sequence[Batch]) -> list[Batch]:
        """The batches as they really ran. Any that break the plant's rules are an error."""
        shop = ShopFloor(plant)
        faults = list(find_malformed_batches(plant, batches))
        if faults := faults or BatchAudit(plant, build_timetable(shop, batches)).violations:
            raise ValueError(f"day {day}: {'; '.join(fault.message for fault in faults)}")
        return [
            batch
            for e in plant.extruders
            for batch in self._work(day, shop, e, [b for b in batches if b.extruder == e.name])
        ]

    def _work(
        self, day: int, shop: ShopFloor, extruder: Extruder, batches: Sequence[Batch]
    ) -> list[Batch]:
        name, costs, breakdown = extruder.name, self.score.costs, self._month.breakdown
        shift, output = shop.shifts[name][0], self._month.output.get((name, day), 1.0)
        has = shift.minutes
        if breakdown and (breakdown.extruder, breakdown.day) == (name, day):
            has = min(has, shift.to_working_minutes(breakdown.minute))
        left, was_set_up, run = has, False, list[Batch]()
        for batch in batches:
            setup = shop.setup(extruder, self.loaded[name], batch.products)
            if (minutes := min(batch.minutes, left - setup.minutes)) <= 0:
                break
            if not setup.is_kept:
                was_set_up = True
                self.score.setups += 1
                costs["set-ups"] += setup.cost + setup.changeover_cost
            elif not run and name in self._idled - self._halted:
                costs["restarts"] += float(extruder.restart_cost)
            for lane in batch.products:
                self.stock[lane] += shop.rate(extruder, self._products[lane]) * minutes * output
            self.loaded[name], left = batch.products, left - setup.minutes - minutes
            run.append(replace(batch, minutes=minutes))
        if run:
            self._idled.discard(name)
            self._halted.discard(name)
        if left and not was_set_up:
            self._idled.add(name)
        if has < MINUTES_IN_DAY:
            self._halted.add(name)
        return run

    def ship(self, day: int) -> None:
        """The evening: the oldest lines first, as many as can go, and then as full as can be."""
        costs, plant, going = self.score.costs, self._month.plant, []
        for line in (line for line in self._book(day) if line.due <= day):
            least = line.grams * float(1 - plant.tolerance)
            if self.stock[line.product] >= least - _SCALES:
                going.append((line, self._take(line, least)))
                self._unshipped.remove(line)
            else:
                self.score.late += line.due == day
                costs["late days"] += float(plant.late_cost)
                costs["backlog"] += line.grams * float(self._products[line.product].backlog_cost)
        for line, taken in going:
            self._fill(line, line.grams - taken)
        for name, product in self._products.items():
            costs["holding"] += self.stock[name] * float(product.holding_cost)

    def close(self) -> Score:
        """A line that is still open loses the margin on what the closing stock lacks of it."""
        for line in self._book(DAYS):
            self._fill(line, line.grams)
        return self.score

    def _book(self, day: int) -> list[Line]:
        return [line for line in self._unshipped if line.is_booked(day)]

    def _take(self, line: Line, grams: float) -> float:
        taken = min(grams, self.stock[line.product])
        self.stock[line.product] -= taken
        return taken

    def _fill(self, line: Line, grams: float) -> None:
        missing = grams - self._take(line, grams)
        self.score.costs["margin"] += missing * float(self._products[line.product].contribution)
