"""Try days for one enquiry, over a horizon that has room for the whole order book."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from copsolver_py.errors import ignore
from copsolver_py.planning.evaluation.evaluate import check_problem
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.enquiry import Answer, Enquiry, lasting
from copsolver_py.planning.model.issued import when
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, OrderChange
from copsolver_py.planning.problem import Problem
from copsolver_py.planning.promising.book import Outcome, lines, outcome, with_all_orders
from copsolver_py.planning.promising.idle_time import IdleTime
from copsolver_py.planning.promising.obstacles import enough, possible_days
from copsolver_py.planning.promising.undoing import undone
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.warm_start import as_before

_MOST_TRIALS = 30  # If so many plans that have the quantity fail, another day will not help.
_PATIENCE = 5.0  # Seconds for one pass over the days.


class Offer(NamedTuple):
    day: int
    found: Outcome


class Desk:
    """Attributes: `book`, what the other lines can count on; `days`, as from `possible_days`."""

    def __init__(self, plant: Plant, batches: Sequence[Batch], enquiry: Enquiry, days: int) -> None:
        self._plant, self._batches, self._enquiry = plant, batches, enquiry
        self._own = len(plant.orders)
        a = self.arrays = PlantArrays(ShopFloor(lasting(plant, days)))
        self._issued, self._locked = (
            a.index_batches(batches),
            a.index_batches(b for b in batches if b.locked),
        )
        self.book = with_all_orders(a, self._as_issued(a), self._locked)
        self.days = possible_days(a, enquiry)

    def _as_issued(self, arrays: PlantArrays) -> Outcome:
        found = outcome(arrays, self._issued)
        assert found, "more days make no plan invalid"
        return found

    def _with_order(self, plant: Plant, day: int) -> Plant:
        return self._enquiry.added(plant, when(plant.start, day))

    def offer(
        self, runs: Sequence[IndexedBatch], days: Sequence[int], *, may_delay: bool
    ) -> Offer | None:
        """The first of the days that these runs can keep, with more in their idle time."""
        for day, arrays, trial in islice(self._trials(runs, days, may_delay), _MOST_TRIALS):
            found = outcome(arrays, trial)
            if (
                found
                and found.ships.get(self._own) == day
                and (may_delay or found.keeps(self.book))
            ):
                return Offer(day, found)
        return None

    def _trials(
        self, runs: Sequence[IndexedBatch], days: Sequence[int], may_delay: bool
    ) -> Iterator[tuple[int, PlantArrays, list[IndexedBatch]]]:
        a, grams = self.arrays, float(self._enquiry.quantity)
        (product,), least = a.pattern([self._enquiry.product]), enough(a.floor, self._enquiry)
        level = IdleTime(a, runs, self._locked).levels()[product]
        patience = Clock(_PATIENCE)
        for day in takewhile(lambda _: patience.left() > 0, days):
            film = self.days[day] - 1
            # Earlier lines go ahead of it. Later ones must get back what it takes from them.
            free = np.append(level[film], np.maximum(level[film + 1 :], 0))
            lacking = np.maximum.accumulate(np.maximum(grams - free, 0))
            arrays = PlantArrays(ShopFloor(self._with_order(a.plant, day)))
            idle, steps = IdleTime(arrays, runs, self._locked), np.diff(lacking, prepend=0)
            if lacking.any() and all(idle.make(product, g, film + t) for t, g in enumerate(steps)):
                yield day, arrays, idle.batches
            if level[film] >= least and (may_delay or free.min() >= least):
                yield day, arrays, list(runs)

    def answer(self, offer: Offer, problem: Problem, clock: Clock) -> Answer:
        """In the fewest days that show it, with no needless change, and as `check` finds it."""
        day, found = offer
        delayed = found.later_than(self.book.ships)
        planned = dict(zip(lines(self.arrays), found.plan.orders, strict=False))
        ends = (planned[line].completed or planned[line].due for line in delayed)
        own = self._with_order(self._plant, day)
        last = max(own.days, self.arrays.days)
        met = np.pad(found.met, ((0, 0), (0, last - self.arrays.days)), "edge")
        for days in range(max(own.days, self.days[day], *ends), last + 1):
            arrays = PlantArrays(ShopFloor(own if days == own.days else lasting(own, days)))
            before = self._owed(days)
            # A line that must wait does so no longer than in the offer.
            ships = {line: was for line, was in before.ships.items() if line not in delayed}
            ships |= {n: found.ships[n] for n in (*delayed, self._own) if n in found.ships}
            needed = before._replace(ships=ships, met=np.minimum(before.met, met[:, :days]))
            cut = outcome(arrays, [run for run in found.batches if run.day < days])
            if cut and cut.keeps(needed):
                break
        assert cut, "with all its days, it is the offer"
        best = undone(arrays, cut, self._issued, needed, clock)
        batches = as_before(arrays.name_batches(best.batches), self._batches)
        plan = check_problem(replace(problem, floor=arrays.floor, given=batches), ignore)
        # A line that the issued batches never ship was promised only its customer's date.
        booked = {line: self.book.ships[line] for line in delayed}
        promised = {n: was for n, was in booked.items() if was <= planned[n].customer_due}
        promised |= before.ships
        later = (self._change(n, promised[n], best.ships.get(n)) for n in best.later_than(promised))
        is_earliest = day == min(self.days)
        return Answer(when(own.start, day), plan, arrays.plant, tuple(later), is_earliest)

    def _owed(self, days: int) -> Outcome:
        """As issued, in a plan of so many days. A line that enters them ships as in the book."""
        arrays = PlantArrays(ShopFloor(replace(self._plant, days=int(days))))
        issued, book = self._as_issued(arrays), self.book
        entering = {
            line: book.ships[line]
            for line, order in zip(lines(self.arrays), book.plan.orders, strict=True)
            if line in book.ships and order.due > self._plant.days
            if self._is_within(line, days)
        }
        return issued._replace(ships=issued.ships | entering)

    def _is_within(self, line: int, days: int) -> bool:
        """Whether the book completes it by then, and all lines that it may have to wait for."""
        name = self._plant.orders[line].name
        same = (o for o in self.book.plan.orders if o.name == name)
        return all((o.completed or o.due) <= days for o in same if o.ships == self.book.ships[line])

    def _change(self, line: int, was: int, now: int | None) -> OrderChange:
        order, start = self._plant.orders[line], self._plant.start
        days = when(start, was), now and when(start, now)
        return OrderChange(order.name, order.product, *days, False, order.customer)
