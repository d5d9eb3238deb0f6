"""The batch time methods, on one batch or on many at once. docs/method.md has the proofs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from copsolver_py.decimals import INT64_MAX, Decimals, Integers, Whole, row_sums
from copsolver_py.mbptm.core.instance import TOTALS, Instance
from copsolver_py.mbptm.core.solution import LimitName


@dataclass(frozen=True, eq=False)
class Batches:
    """One row a batch. Quantities count in steps of `1 / scale`, so that every rate is whole.

    Each array is int64 when nothing computed from it can overflow, and holds Python integers
    otherwise. The arithmetic is the same for both.
    """

    rate: Integers
    demand: Integers
    outlet_limit: Integers
    factory_limit: Integers
    outlet_total: Integers
    factory_total: Integers
    time_limit: Integers
    scale: int

    @classmethod
    def scaled(cls, rate: Decimals, lists: list[Whole], totals: Whole) -> "Batches":
        """From the three per-product limits, and the three totals as the rows of one array."""
        scale = 10**rate.places
        # No time tried is more than a minute past the point at which a product runs out of room.
        largest = (1 + sum(int(values.max()) for values in lists)) * scale + int(rate.units.max())
        largest_sum = largest * rate.units.shape[1] + 2 * int(totals.max()) * scale
        each = np.int64 if largest <= INT64_MAX else object
        rows = totals.astype(np.int64 if largest_sum <= INT64_MAX else object, copy=False)

        def steps(values: Integers) -> Integers:
            return values if scale == 1 else values * scale

        demand, outlet_limit, factory_limit = (steps(v.astype(each, copy=False)) for v in lists)
        stores = steps(rows[0]), steps(rows[1])
        units = rate.units.astype(each, copy=False)
        return cls(units, demand, outlet_limit, factory_limit, *stores, rows[2], scale)

    @classmethod
    def of(cls, instance: Instance) -> "Batches":
        rate = instance.scaled_rate
        lists = [instance.demand[None], instance.outlet_limit[None], instance.factory_limit[None]]
        totals = np.array([[getattr(instance, field)] for field in TOTALS], np.int64)
        return cls.scaled(Decimals(rate.units[None], rate.places), lists, totals)

    def sums(self, values: Integers) -> Integers:
        return row_sums(values) if self.outlet_total.dtype == object else values.sum(axis=1)

    def amounts(self, times: Integers) -> Integers:
        """What each product's rate makes in its batch's time."""
        amounts: Integers = self.rate * times.astype(self.rate.dtype, copy=False)[:, None]
        return amounts

    def room(self) -> Integers:
        """The most that can be placed of each product."""
        room: Integers = self.demand + self.outlet_limit + self.factory_limit
        return room

    def shared_stores(self) -> Iterator[tuple[LimitName, Integers, Integers]]:
        """Each condition on a total: its name, what a product can place elsewhere, its room."""
        yield "combined_storage", self.demand, self.outlet_total + self.factory_total
        yield "outlet_total", self.demand + self.factory_limit, self.outlet_total
        yield "factory_total", self.demand + self.outlet_limit, self.factory_total

    def formula_times(self) -> Integers:
        """The paper's T* (equation 33), before the cap of the time limit."""
        room = self.room()
        alone = np.where(self.rate > 0, room // np.maximum(self.rate, 1), room.max()).min(axis=1)
        rates = self.sums(self.rate)
        pooled = self.outlet_total + self.factory_total + self.sums(self.demand)
        together = pooled // np.maximum(rates, 1)
        return np.where(rates > 0, np.minimum(alone, together), self.time_limit)

    def published_times(self) -> Integers:
        """The paper's T (equation 34): an upper bound on the optimum."""
        times: Integers = np.minimum(self.formula_times(), self.time_limit)
        return times

    def optimal_times(self, published: Integers) -> Integers:
        """Lower the published times until every shared store holds its load.

        A store's load is convex in the time, so a Newton step from above never passes the optimum.
        """
        times = published
        for _, elsewhere, room in self.shared_stores():
            while True:
                load = np.maximum(self.amounts(times) - elsewhere, 0)
                excess = np.maximum(self.sums(load) - room, 0)
                if not excess.any():
                    break
                slope = self.sums(np.where(load > 0, self.rate, 0))
                times = times + -excess // np.maximum(slope, 1)
        return times
