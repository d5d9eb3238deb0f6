"""Make more of a product in idle time. No batch is moved to another day, or shortened."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Pattern
from copsolver_py.planning.formulation.demand import GRAM_TOLERANCE

_Schedule = list[list[IndexedBatch]]
"""One extruder's batches, by day and in running order."""


class _Addition(NamedTuple):
    """One way to add a run: the extruder's schedule with it, and the grams that it makes in time.

    The lowest `rank` is the best: the most grams of those wanted, then the fewest added minutes
    of set-up, then the fewest added batches, and then the latest start.
    """

    rank: tuple[float, ...]
    extruder: int
    schedule: _Schedule
    grams: float


class _Count(NamedTuple):
    """What one extruder's `schedule` makes by product and day, and its idle minutes by day."""

    schedule: _Schedule
    grams: Floats
    idle: list[int]


class IdleTime:
    """A plan's batches, to which production can be added wherever an extruder is idle.

    Days count from 0. A locked batch is never lengthened, and nothing is added before `first_day`.
    """

    def __init__(
        self,
        arrays: PlantArrays,
        batches: Sequence[IndexedBatch],
        locked: Collection[IndexedBatch],
        first_day: int = 0,
    ) -> None:
        self._arrays = arrays
        self._locked, self._first_day = locked, first_day
        self._setup_minutes = cache(lambda *key: arrays.setup(*key).minutes)
        self._schedules: list[_Schedule] = [[[] for _ in days] for days in arrays.minutes]
        for batch in batches:
            self._schedules[batch.extruder][batch.day].append(batch)
        self._counted: list[_Count | None] = [None] * arrays.extruders

    @property
    def batches(self) -> list[IndexedBatch]:
        """All the batches, with those added so far, by extruder and in running order."""
        return [batch for schedule in self._schedules for day in schedule for batch in day]

    def net_stock(self) -> Floats:
        """Return the stock less the backlog, by product and day."""
        return self._arrays.idle_net_stock + self._sum_made()

    def _count(self, extruder: int) -> _Count:
        """Return the figures of an extruder's schedule, which are kept until it is replaced."""
        schedule, count = self._schedules[extruder], self._counted[extruder]
        if count is None or count.schedule is not schedule:
            grams = self._arrays.production(chain(*schedule))
            idle = self._count_idle_minutes(extruder, schedule)
            count = self._counted[extruder] = _Count(schedule, grams, idle)
        return count

    def _sum_made(self) -> Floats:
        """Return the grams that all the batches have made, by product and up to each day."""
        daily = sum(self._count(extruder).grams for extruder in range(self._arrays.extruders))
        return np.cumsum(daily, axis=1)

    def add_production(self, product: int, grams: float, deadline: int) -> bool:
        """Add runs that make so many grams by the end of day `deadline`, and say whether they fit.

        The runs take few set-ups, and then are as late as they can be. If not all the grams fit,
        nothing is added.
        """
        if grams <= GRAM_TOLERANCE:
            return True
        if self.count_most_grams(product)[deadline] < grams - GRAM_TOLERANCE:
            return False
        original = list(self._schedules)
        if self.add_what_fits(product, grams, deadline) < grams - GRAM_TOLERANCE:
            self._schedules = original
            return False
        return True

    def add_what_fits(self, product: int, grams: float, deadline: int) -> float:
        """Add as many of the grams as can be made by day `deadline`, and return how many."""
        left = grams
        while left > GRAM_TOLERANCE:
            if (best := self._find_best_addition(product, left, deadline)) is None:
                break
            self._schedules[best.extruder] = best.schedule
            left -= best.grams
        return grams - max(left, 0)

    def add_first_fits(self, product: int, grams: float, due: int) -> None:
        """Add as many of the grams as fit: by the day `due` and near it, or else soon after it.

        Each run follows the other work of its day. No places are compared, so this is far quicker
        than `add_what_fits`.
        """
        arrays = self._arrays
        extruders = np.flatnonzero(arrays.most_lanes[:, product]).tolist()
        room = self.count_room(product)
        days = [*range(due, -1, -1), *range(due + 1, arrays.days)]
        for day in (day for day in days if day >= self._first_day):
            for extruder in extruders:
                if grams <= GRAM_TOLERANCE:
                    return
                schedule, _grams, idle = self._count(extruder)
                lanes = (product,) * int(arrays.most_lanes[extruder, product])
                rate = float(arrays.rate[extruder, product]) * len(lanes)
                if idle[day] <= 0 or room[day] < rate:
                    continue
                minutes = math.ceil((grams - GRAM_TOLERANCE) / rate)
                new, added = self._insert_run(
                    IndexedBatch(extruder, day, lanes, minutes),
                    len(schedule[day]),
                    due if day <= due else arrays.days - 1,
                    [int(limit / rate) for limit in room],
                )
                if any(added) and self._is_valid(_Addition((), extruder, new, 0)):
                    self._schedules[extruder] = new
                    grams -= rate * sum(added)
                    room = self.count_room(product)

    def count_most_grams(self, product: int) -> Floats:
        """Return the most that could be added of a product by each day, if set-ups took no time."""
        arrays = self._arrays
        idle = np.array([self._count(extruder).idle for extruder in range(arrays.extruders)])
        idle[:, : self._first_day] = 0
        daily = (arrays.rate[:, product] * arrays.most_lanes[:, product]) @ idle
        most, grams = [], 0.0
        for more, room in zip(daily, self.count_room(product), strict=True):
            grams = min(grams + more, room)
            most.append(grams)
        return np.array(most)

    def _find_best_addition(self, product: int, grams: float, deadline: int) -> _Addition | None:
        """Return the best valid run towards so many grams by day `deadline`, if there is any."""
        extruders = np.flatnonzero(self._arrays.most_lanes[:, product]).tolist()
        room = self.count_room(product)
        additions: list[_Addition] = []
        for extruder in extruders:
            additions += self._list_additions(extruder, product, grams, deadline, room)
        additions.sort(key=lambda addition: addition.rank)
        return next(filter(self._is_valid, additions), None)

    def count_room(self, product: int) -> list[float]:
        """Return how many more grams of a product the stores and the resin allow by each day."""
        arrays = self._arrays
        made = self._sum_made()
        net_stock = arrays.idle_net_stock + made
        all_stock = np.maximum(net_stock, 0).sum(axis=0)
        free_store = arrays.factory_total + arrays.outlet_total.sum() - all_stock
        limits = [
            arrays.room_for(product) - made[product],
            free_store - np.minimum(net_stock[product], 0),  # Backlog needs no store.
        ]
        use = arrays.resin_use[product]
        resin_left = (arrays.resin - arrays.resin_use.T @ made)[use > 0]
        limits.append((resin_left / use[use > 0, None]).min(axis=0, initial=np.inf))
        # What is made by one day counts against the limits of every later day too.
        room = np.minimum.accumulate(np.min(limits, axis=0)[::-1])[::-1]
        return [*map(float, room + GRAM_TOLERANCE)]

    def _count_busy_minutes(
        self, extruder: int, loaded: Pattern, batches: Sequence[IndexedBatch]
    ) -> int:
        """Count the minutes that batches and their set-ups take, starting from what is `loaded`."""
        minutes = 0
        for batch in batches:
            minutes += self._setup_minutes(extruder, loaded, batch.lanes) + batch.minutes
            loaded = batch.lanes
        return minutes

    def _count_idle_minutes(self, extruder: int, schedule: _Schedule) -> list[int]:
        """Count the working minutes that one extruder's schedule leaves on each day.

        This is one row of `ShopFloor.count_free_minutes`, which is too slow to call for every
        candidate run.
        """
        loaded = self._arrays.loaded[extruder]
        idle = []
        for minutes, batches in zip(self._arrays.minutes[extruder].tolist(), schedule, strict=True):
            idle.append(minutes - self._count_busy_minutes(extruder, loaded, batches))
            if batches:
                loaded = batches[-1].lanes
        return idle

    def _is_valid(self, addition: _Addition) -> bool:
        """Return whether the addition leaves no day overfull and no run below its least lot."""
        if min(self._count_idle_minutes(addition.extruder, addition.schedule)) < 0:
            return False
        runs = self._arrays.find_runs([*chain(*addition.schedule)])
        return all(run.spare >= 0 for run in runs)

    def _list_additions(
        self,
        extruder: int,
        product: int,
        grams: float,
        deadline: int,
        room: list[float],
    ) -> Iterator[_Addition]:
        """Yield a run of the product alone, from each place on an extruder where one could begin.

        The run has one lane, the most lanes, or as many as the extruder already runs it in.
        `room` has, by day, the most grams that may have been added.
        """
        arrays = self._arrays
        schedule, _grams, idle = self._count(extruder)
        widest = (product,) * int(arrays.most_lanes[extruder, product])
        in_use = {batch.lanes for batch in chain(*schedule) if set(batch.lanes) == {product}}
        for lanes in sorted({(product,), widest, *in_use}):
            rate = float(arrays.rate[extruder, product]) * len(lanes)
            wanted_minutes = math.ceil((grams - GRAM_TOLERANCE) / rate)
            most_minutes = [int(limit / rate) for limit in room]
            least_batch = 1
            if lanes not in in_use:  # There is no batch to lengthen.
                least_batch = max(int(arrays.shortest_batch[extruder]), 1)
                is_new_run = lanes != arrays.loaded[extruder]
                if is_new_run and most_minutes[-1] < arrays.shortest_run(extruder, lanes):
                    continue
            for day in reversed(range(self._first_day, deadline + 1)):
                if idle[day] <= 0 or most_minutes[day] < least_batch:
                    continue
                wanted = IndexedBatch(extruder, day, lanes, wanted_minutes)
                makes_all = False
                for position in range(len(schedule[day]) + 1):
                    new, added = self._insert_run(wanted, position, deadline, most_minutes)
                    made = rate * sum(added[: deadline + 1 - day])
                    if not made:
                        continue
                    makes_all = made >= grams - GRAM_TOLERANCE
                    time_taken = sum(idle) - sum(self._count_idle_minutes(extruder, new))
                    added_setup = time_taken - sum(added)
                    added_batches = sum(map(len, new)) - sum(map(len, schedule))
                    rank = (-grams if makes_all else -made, added_setup, added_batches, -day)
                    yield _Addition(rank, extruder, new, made)
                if makes_all and not any(schedule[: day + 1]):
                    break  # The earlier days are all empty, so none of them offers more.

    def _insert_run(
        self, wanted: IndexedBatch, position: int, deadline: int, most_minutes: list[int]
    ) -> tuple[_Schedule, list[int]]:
        """Return a copy of a schedule with a run inserted, and the minutes added on each run day.

        The run goes on overnight until it has its minutes or, after the deadline, its least lot.
        It lengthens a neighbouring batch with the same lanes rather than add another.

        Args:
            wanted: The run's extruder, first day, lanes and total minutes.
            position: Where the run begins among the batches of its first day.
            most_minutes: By day, the most minutes that may have been added.
        """
        arrays = self._arrays
        extruder, first_day, lanes, wanted_minutes = wanted
        schedule = list(self._schedules[extruder])
        earlier = [*chain(*schedule[:first_day])]
        loaded = earlier[-1].lanes if earlier else arrays.loaded[extruder]
        lanes_before = schedule[first_day][position - 1].lanes if position else loaded
        least_minutes = 0 if lanes_before == lanes else arrays.shortest_run(extruder, lanes)
        added: list[int] = []
        for day in range(first_day, arrays.days):
            done = sum(added)
            left = max(least_minutes, wanted_minutes if day <= deadline else 0) - done
            if left <= 0:
                break
            before, after = schedule[day][:position], schedule[day][position:]
            old_minutes = 0
            if before and before[-1].lanes == lanes and before[-1] not in self._locked:
                old_minutes = before.pop().minutes
            elif after and after[0].lanes == lanes and after[0] not in self._locked:
                old_minutes = after.pop(0).minutes

            batch = IndexedBatch(extruder, day, lanes, old_minutes)
            busy = self._count_busy_minutes(extruder, loaded, [*before, batch, *after])
            free = int(arrays.minutes[extruder, day]) - busy
            least_extra = int(arrays.shortest_batch[extruder]) - old_minutes
            extra = min(max(left, least_extra), free, most_minutes[day] - done)
            if extra >= max(least_extra, 1):
                batch = IndexedBatch(extruder, day, lanes, old_minutes + extra)
                schedule[day] = [*before, batch, *after]
                added.append(extra)
            else:
                added.append(0)

            is_cut_off = schedule[day] and schedule[day][-1].lanes != lanes
            if is_cut_off or not any(added):
                break
            loaded = lanes
            position = 0
        return schedule, added
