"""Live a month by a policy's batches, with the plant's own books of stock, costs and time."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from benchmarks.mornings.books import Books, Score
from benchmarks.mornings.month import DAYS, Month
from copsolver_py import Batch, Extruder, Plant
from copsolver_py.planning.audit.batches import BatchAudit, find_malformed_batches
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import build_timetable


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


def live(month: Month, policy: Policy) -> Score:
    """Ask the policy for a plan each morning of the month, run its first day, and score it all."""
    floor, plan = Floor(month), list[Batch]()
    for day in range(1, DAYS + 1):
        plant, previous = floor.plant_on(day), plan
        plan = [replace(b, date=plant.date_of(b.day)) for b in policy(Morning(day, plant, plan))]
        run = floor.run(day, plant, [batch for batch in plan if batch.day == 1])
        floor.books.ship(day)
        floor.books.pay_holding(floor.stock)
        if day > 1:
            score_steadiness(floor.score, previous, run)
    return floor.books.close(DAYS)


def score_steadiness(score: Score, previous: Iterable[Batch], run: Sequence[Batch]) -> None:
    """Compare the batches that have just `run` with day 2 of the `previous` plan."""
    foreseen = _minutes(batch for batch in previous if batch.day == 2)
    score.minutes += _minutes(run).total()
    score.steady_minutes += (_minutes(run) & foreseen).total()


def _minutes(batches: Iterable[Batch]) -> Counter[tuple[str, ...]]:
    minutes = Counter[tuple[str, ...]]()
    for batch in batches:
        minutes[(batch.extruder, *sorted(batch.products))] += batch.minutes
    return minutes


class Floor:
    """The extruders of a plant with no other machines, whose film is goods at once."""

    def __init__(self, month: Month) -> None:
        self._month, plant = month, month.plant
        self._products = {product.name: product for product in plant.products}
        self.books = Books(month)
        self.score, self.stock = self.books.score, self.books.stock
        self.loaded = {extruder.name: extruder.loaded for extruder in plant.extruders}

    def plant_on(self, day: int) -> Plant:
        """Return the plant as it is known on the morning of a day of the month."""
        return self.books.plant_on(day, self.loaded)

    def run(self, day: int, plant: Plant, batches: Sequence[Batch]) -> list[Batch]:
        """Run a day's batches, and return them as they ran. Any that break a rule are an error."""
        shop = ShopFloor(plant)
        faults = list(find_malformed_batches(plant, batches))
        if faults := faults or BatchAudit(plant, build_timetable(shop, batches)).violations:
            raise ValueError(f"day {day}: {'; '.join(fault.message for fault in faults)}")
        return [
            batch
            for e in plant.extruders
            for batch in self._work(day, shop, e, [b for b in batches if b.extruder == e.name])
        ]

    def put_out(self, day: int, product: str, grams: float) -> None:
        """Take film off an extruder, given as the grams of goods that it makes."""
        self.stock[product] += grams

    def _work(
        self, day: int, shop: ShopFloor, extruder: Extruder, batches: Sequence[Batch]
    ) -> list[Batch]:
        name, costs, breakdown = extruder.name, self.score.costs, self._month.breakdown
        shift, output = shop.shifts[name][0], self._month.output.get((name, day), 1.0)
        has = shift.minutes
        if breakdown and (breakdown.station, breakdown.day) == (name, day):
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
            elif not run:
                self.books.continue_run(extruder)
            for lane in batch.products:
                grams = shop.rate(extruder, self._products[lane]) * minutes * output
                self.put_out(day, lane, grams)
            self.loaded[name], left = batch.products, left - setup.minutes - minutes
            run.append(replace(batch, minutes=minutes))
        self.books.end_day(name, has, ran=bool(run), idled=bool(left) and not was_set_up)
        return run
