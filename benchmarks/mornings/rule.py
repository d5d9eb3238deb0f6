"""A planner's rule of thumb.

Each extruder finishes the run that it has loaded. Then products are taken by their first uncovered
date. The orders of the week from that date are made in one run, on the extruder that ends it first.
"""

from collections import defaultdict
from datetime import date
from math import ceil

from benchmarks.mornings.floor import Morning
from copsolver_py import Batch, Order, Plant
from copsolver_py.planning.rules.shop_floor import Maker, ShopFloor

WEEK = 7


class RuleOfThumb:
    """It remembers the last date that each run is for, or else a run would never end."""

    def __init__(self) -> None:
        self._until: dict[tuple[str, tuple[str, ...]], date | int] = {}

    def __call__(self, morning: Morning) -> list[Batch]:
        plant, board = morning.plant, _Board(morning.plant)
        for extruder in plant.extruders:
            until = plant.day_of(self._until.get((extruder.name, extruder.loaded), WEEK))
            for name in extruder.loaded[:1]:
                makers = board.shop.makers(name)
                is_down = not board.works_today(extruder.name) and any(
                    board.works_today(maker.extruder.name) for maker in makers
                )
                own = [m for m in makers if (m.extruder, m.lanes) == (extruder, extruder.loaded)]
                if own and not is_down:
                    self._run(board, own, name, until)
        while uncovered := board.uncovered():
            name = min(uncovered, key=uncovered.__getitem__)
            self._run(board, board.shop.makers(name), name, uncovered[name] + WEEK - 1)
        return board.batches

    def _run(self, board: "_Board", makers: list[Maker], name: str, until: int) -> None:
        if board.uncovered().get(name, until + 1) > until:
            return
        grams = board.lacking(name, until)
        ways = [(maker, board.fitted(maker, grams)) for maker in makers]
        maker, run = min(ways, key=lambda way: (way[1][-1].day, way[1][-1].end))
        board.add(maker, run)
        if run[0].day == 1:
            self._until[maker.extruder.name, maker.lanes] = board.shop.plant.date_of(until) or until


class _Board:
    """The runs so far, one after another. A batch's `start` and `end` count working minutes."""

    def __init__(self, plant: Plant) -> None:
        self.shop, self.batches = ShopFloor(plant), list[Batch]()
        self._last = {e.name: Batch(e.name, 1, 0, 0, e.loaded, end=0) for e in plant.extruders}
        self._supply = {product.name: float(product.initial_stock) for product in plant.products}
        self._orders = defaultdict[str, list[Order]](list)
        for order in sorted(plant.orders, key=self._due):
            self._orders[order.product].append(order)

    def works_today(self, extruder: str) -> bool:
        return self.shop.shifts[extruder][0].minutes > 0

    def uncovered(self) -> dict[str, int]:
        """For each product, the day of the first line that stock and runs do not complete."""
        first = {}
        for name, orders in self._orders.items():
            left = self._supply[name]
            for order in orders:
                if left < order.quantity * (1 - self.shop.plant.tolerance):
                    first[name] = self._due(order)
                    break
                left -= float(order.quantity)
        return first

    def lacking(self, name: str, until: int) -> float:
        ordered = sum(order.quantity for order in self._orders[name] if self._due(order) <= until)
        return float(ordered) - self._supply[name]

    def fitted(self, maker: Maker, grams: float) -> list[Batch]:
        """A run's batches, one a day, from where the extruder's work ends."""
        extruder, lanes, rate = maker
        last, shortest = self._last[extruder.name], extruder.shortest_batch
        day, busy, previous = last.day, last.end or 0, last.products
        left, run = ceil(grams / rate), []
        while left > 0:
            setup = self.shop.setup(extruder, previous, lanes).minutes
            free = self.shop.hours.shift(extruder, day).minutes - busy - setup
            if free >= shortest:
                minutes = max(min(left, free), shortest)
                end = busy + setup + minutes
                run.append(Batch(extruder.name, day, busy, minutes, lanes, end=end))
                left, previous = left - minutes, lanes
            day, busy = day + 1, 0
        return run

    def add(self, maker: Maker, run: list[Batch]) -> None:
        self.batches += run
        self._last[maker.extruder.name] = run[-1]
        self._supply[maker.lanes[0]] += maker.rate * sum(batch.minutes for batch in run)

    def _due(self, order: Order) -> int:
        return self.shop.plant.day_of(order.due)
