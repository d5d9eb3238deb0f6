"""Make more of a product in idle time. No batch is moved to another day, or shortened."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Pattern
from copsolver_py.planning.formulation.demand import ROUNDING

Line = list[list[IndexedBatch]]
"""An extruder's runs, by day."""


class _Addition(NamedTuple):
    rank: tuple[float, ...]  # The lowest is the best.
    extruder: int
    line: Line
    grams: float


class IdleTime:
    """Days count from 0."""

    def __init__(
        self, arrays: PlantArrays, runs: Sequence[IndexedBatch], locked: Collection[IndexedBatch]
    ) -> None:
        self._arrays, self._locked = arrays, locked
        self._setup = cache(lambda *key: arrays.setup(*key).minutes)
        self._lines: list[Line] = [[[] for _ in row] for row in arrays.minutes]
        for run in runs:
            self._lines[run.extruder][run.day].append(run)

    @property
    def batches(self) -> list[IndexedBatch]:
        return [run for line in self._lines for day in line for run in day]

    def levels(self) -> Floats:
        """Stock less backlog, by product and day."""
        levels: Floats = self._arrays.opening + self._arrays.production(self.batches).cumsum(axis=1)
        return levels

    def make(self, product: int, grams: float, by: int) -> bool:
        """All of it by that day, in few set-ups and then as late as it can be; or else nothing."""
        a, before = self._arrays, list(self._lines)
        makers = np.flatnonzero(a.most_lanes[:, product]).tolist()
        while grams > ROUNDING:
            room, idle = self._room(product), {e: self._idle(e, self._lines[e]) for e in makers}
            speeds = a.rate[:, product] * a.most_lanes[:, product]
            most = 0.0
            for day in range(by + 1):
                most = min(most + sum(speeds[e] * idle[e][day] for e in makers), room[day])
            found = (self._additions(e, product, grams, by, room, idle[e]) for e in makers)
            ranked = (
                sorted(chain(*found), key=lambda one: one.rank) if most >= grams - ROUNDING else []
            )
            if (best := next(filter(self._keeps_the_rules, ranked), None)) is None:
                self._lines = before
                return False
            self._lines[best.extruder], grams = best.line, grams - best.grams
        return True

    def _room(self, product: int) -> list[float]:
        """By day, how much more of it can have been made, for the stores and the resin."""
        a, made = self._arrays, self._arrays.production(self.batches).cumsum(axis=1)
        levels = a.opening + made
        stores = a.factory_total + a.outlet_total.sum() - np.maximum(levels, 0).sum(axis=0)
        limits = [a.room()[product] - made[product], stores - np.minimum(levels[product], 0)]
        left = zip(a.resin - a.resin_use.T @ made, a.resin_use[product], strict=True)
        limits += [grams / use for grams, use in left if use]
        least = np.minimum.accumulate(np.min(limits, axis=0)[::-1])[::-1]
        return [*map(float, least + ROUNDING)]

    def _busy(self, extruder: int, loaded: Pattern, runs: Sequence[IndexedBatch]) -> int:
        minutes = 0
        for run in runs:
            minutes += self._setup(extruder, loaded, run.lanes) + run.minutes
            loaded = run.lanes
        return minutes

    def _idle(self, extruder: int, line: Line) -> list[int]:
        loaded, idle = self._arrays.loaded[extruder], []
        for minutes, runs in zip(self._arrays.minutes[extruder].tolist(), line, strict=True):
            idle.append(minutes - self._busy(extruder, loaded, runs))
            loaded = runs[-1].lanes if runs else loaded
        return idle

    def _keeps_the_rules(self, addition: _Addition) -> bool:
        lots = self._arrays.find_runs([*chain(*addition.line)])
        fits = min(self._idle(addition.extruder, addition.line)) >= 0
        return fits and all(lot.spare >= 0 for lot in lots)

    def _additions(
        self, e: int, product: int, grams: float, by: int, room: list[float], idle: list[int]
    ) -> Iterator[_Addition]:
        """One run of it alone, from each place on this extruder at which one could begin."""
        a, line = self._arrays, self._lines[e]
        own = {run.lanes for run in chain(*line) if set(run.lanes) == {product}}
        for lanes in sorted({(product,), (product,) * int(a.most_lanes[e, product]), *own}):
            rate = float(a.rate[e, product]) * len(lanes)
            wanted, most = math.ceil((grams - ROUNDING) / rate), [int(g / rate) for g in room]
            for day in reversed(range(by + 1)):
                is_done = False
                for place in range(len(line[day]) + 1) if idle[day] > 0 else ():
                    new, added = self._laid(IndexedBatch(e, day, lanes, wanted), place, by, most)
                    if made := rate * sum(added[: by + 1 - day]):
                        is_done = made >= grams - ROUNDING
                        setups = sum(idle) - sum(self._idle(e, new)) - sum(added)
                        count = sum(map(len, new)) - sum(map(len, line))
                        rank = 0 if is_done else -made, setups, count, -day
                        yield _Addition(rank, e, new, made)
                if is_done and not any(line[: day + 1]):
                    break

    def _laid(
        self, run: IndexedBatch, place: int, by: int, most: list[int]
    ) -> tuple[Line, list[int]]:
        """The line with the run from that place on, and the minutes that it adds on each day.

        It goes on overnight until it has its minutes, or after day `by` its least lot.
        """
        a, (e, first, lanes, wanted) = self._arrays, run
        line, added = list(self._lines[e]), list[int]()
        earlier = [*chain(*line[:first])]
        loaded = earlier[-1].lanes if earlier else a.loaded[e]
        follows = line[first][place - 1].lanes if place else loaded
        least = 0 if follows == lanes else a.shortest_run(e, lanes)
        for day in range(first, a.days):
            done, head, tail = sum(added), line[day][:place], line[day][place:]
            if (left := max(least, wanted if day <= by else 0) - done) <= 0:
                break
            had = 0
            if head and head[-1].lanes == lanes and head[-1] not in self._locked:
                had = head.pop().minutes
            elif tail and tail[0].lanes == lanes and tail[0] not in self._locked:
                had = tail.pop(0).minutes
            busy = self._busy(e, loaded, [*head, IndexedBatch(e, day, lanes, had), *tail])
            shortest = int(a.shortest_batch[e]) - had
            more = min(max(left, shortest), int(a.minutes[e, day]) - busy, most[day] - done)
            added.append(more if more >= max(shortest, 1) else 0)
            if added[-1]:
                line[day] = [*head, IndexedBatch(e, day, lanes, had + more), *tail]
            if (line[day] and line[day][-1].lanes != lanes) or not any(added):
                break
            loaded, place = lanes, 0
        return line, added
