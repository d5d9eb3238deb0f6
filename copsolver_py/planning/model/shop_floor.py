"""What follows from a plant's keys: working hours, line speeds, changeovers and set-ups."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import time
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.model.checks import WEEKDAYS, canonical
from copsolver_py.planning.model.items import FILM_KEYS, Extruder, Order, Product
from copsolver_py.planning.model.plant import Film, Plant, film_of
from copsolver_py.planning.model.result import Batch


class Shift(NamedTuple):
    """An extruder's day."""

    minutes: int
    opens: time


class Change(NamedTuple):
    """One of material, color and thickness that differs from the previous batch."""

    of: str
    before: str | Decimal | None
    after: str | Decimal | None
    minutes: int
    cost: float


class Setup(NamedTuple):
    """What comes before a batch. `minutes` includes the changeovers, and `cost` does not."""

    minutes: int
    cost: float
    changes: tuple[Change, ...] = ()
    is_kept: bool = False

    @property
    def changeover_minutes(self) -> int:
        return sum(change.minutes for change in self.changes)

    @property
    def changeover_cost(self) -> float:
        return sum(change.cost for change in self.changes)


class ChangeoverTables:
    """The entries, laid over each other in order, so that the last match counts.

    Attributes:
        minutes, cost: By `table`, film key, and the `place` of the value before and after.
    """

    def __init__(self, plant: Plant) -> None:
        self._tables: dict[str | None, int] = {None: 0}
        self._places: list[dict[object, int]] = [{None: 0} for _ in FILM_KEYS]
        cells = []
        for entry in plant.changeovers:
            key = FILM_KEYS.index(entry.of)
            places = self._places[key]
            ends = [canonical(v) if isinstance(v, str) else v for v in (entry.from_, entry.to)]
            before, after = (places.setdefault(end, len(places)) or slice(None) for end in ends)
            table = self._tables.setdefault(entry.extruder, len(self._tables)) or slice(None)
            cells.append((table, key, before, after))
        size = max(map(len, self._places))
        self.minutes = np.zeros((len(self._tables), len(FILM_KEYS), size, size), np.int64)
        self.cost = np.zeros(self.minutes.shape)
        for entry, where in zip(plant.changeovers, cells, strict=True):
            self.minutes[where], self.cost[where] = entry.minutes, entry.cost

    def table(self, extruder: str) -> int:
        """Extruders that no entry names share table 0."""
        return self._tables.get(extruder, 0)

    def place(self, key: int, value: object) -> int:
        """Values that no entry names share place 0."""
        return self._places[key].get(value, 0)


class ShopFloor:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.extruders = {extruder.name: extruder for extruder in plant.extruders}
        self.products = {product.name: product for product in plant.products}
        self.films = {product.name: film_of(product) for product in plant.products}
        self.changeovers = ChangeoverTables(plant)
        self.shifts = _shifts(plant)
        self._heaviest: defaultdict[Film, Decimal] = defaultdict(Decimal)
        for product in plant.products:
            film = self.films[product.name]
            self._heaviest[film] = max(self._heaviest[film], product.weight)

    def speed(self, extruder: Extruder, film: Film) -> float:
        """Metres a minute: less than the extruder's own, if the film would exceed `max_output`."""
        grams_a_metre = float(extruder.width) * float(self._heaviest[film])
        if extruder.max_output is None or not grams_a_metre:
            return float(extruder.speed)
        return min(float(extruder.speed), float(extruder.max_output) / 60 / grams_a_metre)

    def rate(self, extruder: Extruder, product: Product) -> float:
        """Grams a minute from one lane."""
        speed = self.speed(extruder, self.films[product.name])
        return float(product.weight * product.width) * speed

    def may_run(self, extruder: Extruder, film: Film) -> bool:
        return extruder.materials is None or film.material in map(canonical, extruder.materials)

    def setup(self, extruder: Extruder, previous: Sequence[str], lanes: Sequence[str]) -> Setup:
        if extruder.keeps_setup and sorted(previous) == sorted(lanes):
            return Setup(0, 0.0, is_kept=True)
        tables, changes = self.changeovers, []
        films = self.films[(previous or lanes)[0]], self.films[lanes[0]]
        for key, (before, after) in enumerate(zip(*films, strict=True)):
            if before != after:
                ends = tables.place(key, before), tables.place(key, after)
                where = tables.table(extruder.name), key, *ends
                minutes, cost = int(tables.minutes[where]), float(tables.cost[where])
                changes.append(Change(FILM_KEYS[key], before, after, minutes, cost))
        minutes = extruder.setup_minutes + sum(change.minutes for change in changes)
        return Setup(minutes, float(extruder.setup_cost), tuple(changes))

    def setups(self, batches: Iterable[Batch]) -> list[Setup]:
        """Each batch's set-up. An extruder's batches must be in the order in which they run."""
        previous = {name: extruder.loaded for name, extruder in self.extruders.items()}
        setups = []
        for batch in batches:
            name = batch.extruder
            setups.append(self.setup(self.extruders[name], previous[name], batch.products))
            previous[name] = batch.products
        return setups

    def timetable(self, batches: Iterable[Batch]) -> list[Batch]:
        """By day and extruder, back to back in the order given, with all that follows from that."""
        places = {name: place for place, name in enumerate(self.extruders)}
        ordered = sorted(batches, key=lambda batch: (batch.day, places[batch.extruder]))
        free: defaultdict[tuple[str, int], int] = defaultdict(int)
        timed = []
        for batch, setup in zip(ordered, self.setups(ordered), strict=True):
            name, day, minutes, lanes = batch.extruder, batch.day, batch.minutes, batch.products
            metres = round(self.speed(self.extruders[name], self.films[lanes[0]]) * minutes, 6)
            start, date = free[name, day], self.plant.date_of(day)
            timed.append(replace(batch, start=start, setup=setup.minutes, metres=metres, date=date))
            free[name, day] += setup.minutes + minutes
        return timed

    def orders(self) -> list[tuple[Order, int]]:
        """The orders within the horizon, each with the day on which it counts as due."""
        days = ((order, self.due_day(order)) for order in self.plant.orders)
        return [(order, day) for order, day in days if day <= self.plant.days]

    def due_day(self, order: Order) -> int:
        return max(1, self.plant.day_of(order.due))

    def backlog_cost(self, order: Order) -> Decimal:
        own = order.backlog_cost
        return self.products[order.product].backlog_cost if own is None else own


def _shifts(plant: Plant) -> dict[str, list[Shift]]:
    shifts = {e.name: [Shift(minutes, e.opens) for minutes in e.minutes] for e in plant.extruders}
    for entry in plant.calendar:
        if isinstance(entry.day, str):
            assert plant.start is not None
            days = range((WEEKDAYS.index(entry.day) - plant.start.weekday()) % 7, plant.days, 7)
        else:
            day = plant.day_of(entry.day)
            days = range(max(day - 1, 0), min(day, plant.days))
        for extruder in plant.extruders:
            if entry.extruder in (None, extruder.name):
                opens = extruder.opens if entry.opens is None else entry.opens
                for index in days:
                    shifts[extruder.name][index] = Shift(entry.minutes, opens)
    return shifts
