"""The batch time methods, on one batch or on many at once. docs/method.md has the proofs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from copsolver_py.decimals import INT64_MAX, Decimals, Integers, Whole, row_sums
from copsolver_py.mbptm.core.instance import TOTALS, Instance
from copsolver_py.mbptm.core.solution import LimitName


@dataclass(frozen=True, eq=False)
class Batches:
    """The rates and limits of many candidate batches, as arrays with one row for each batch.

    Quantities count in steps of `1 / scale`, so that every rate is whole.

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
    def from_limits(cls, rate: Decimals, limits: list[Whole], totals: Whole) -> "Batches":
        """Build the batches from arrays, scaling all quantities so that the rates are whole.

        `limits` are the demand, the outlet limit and the factory limit of each product. The rows of
        `totals` are the outlet total, the factory total and the time limit of each batch.
        """
        scale = 10**rate.places
        # No time tried is more than a minute past the point at which a product runs out of room.
        largest = (1 + sum(int(values.max()) for values in limits)) * scale + int(rate.units.max())
        largest_sum = largest * rate.units.shape[1] + 2 * int(totals.max()) * scale
        product_dtype = np.int64 if largest <= INT64_MAX else object
        rows = totals.astype(np.int64 if largest_sum <= INT64_MAX else object, copy=False)

        def steps(values: Integers) -> Integers:
            return values if scale == 1 else values * scale

        demand, outlet_limit, factory_limit = (
            steps(values.astype(product_dtype, copy=False)) for values in limits
        )
        outlet_total, factory_total, time_limit = rows
        return cls(
            rate=rate.units.astype(product_dtype, copy=False),
            demand=demand,
            outlet_limit=outlet_limit,
            factory_limit=factory_limit,
            outlet_total=steps(outlet_total),
            factory_total=steps(factory_total),
            time_limit=time_limit,
            scale=scale,
        )

    @classmethod
    def from_instance(cls, instance: Instance) -> "Batches":
        """Build the arrays for the single batch that an instance describes."""
        rate = instance.scaled_rate
        limits = [instance.demand[None], instance.outlet_limit[None], instance.factory_limit[None]]
        totals = np.array([[getattr(instance, field)] for field in TOTALS], np.int64)
        return cls.from_limits(Decimals(rate.units[None], rate.places), limits, totals)

    def sum_rows(self, values: Integers) -> Integers:
        """Sum the values over each batch's products, without overflow."""
        return row_sums(values) if self.outlet_total.dtype == object else values.sum(axis=1)

    def amounts(self, times: Integers) -> Integers:
        """Return how much of each product is made if each batch runs for its given time."""
        amounts: Integers = self.rate * times.astype(self.rate.dtype, copy=False)[:, None]
        return amounts

    def room(self) -> Integers:
        """Return the most that can be placed of each product: delivered, or in either store."""
        room: Integers = self.demand + self.outlet_limit + self.factory_limit
        return room

    def shared_stores(self) -> Iterator[tuple[LimitName, Integers, Integers]]:
        """Yield the storage limits that a batch's products share: both stores, outlets, factory.

        Each comes as its name, how much of each product can be placed elsewhere, and its capacity.
        """
        yield "combined_storage", self.demand, self.outlet_total + self.factory_total
        yield "outlet_total", self.demand + self.factory_limit, self.outlet_total
        yield "factory_total", self.demand + self.outlet_limit, self.factory_total

    def formula_times(self) -> Integers:
        """Return each batch's time by the paper's formula, before the time limit caps it.

        This is T* in equation 33.
        """
        room = self.room()
        alone = np.where(self.rate > 0, room // np.maximum(self.rate, 1), room.max()).min(axis=1)
        rates = self.sum_rows(self.rate)
        pooled = self.outlet_total + self.factory_total + self.sum_rows(self.demand)
        together = pooled // np.maximum(rates, 1)
        return np.where(rates > 0, np.minimum(alone, together), self.time_limit)

    def published_times(self) -> Integers:
        """Return each batch's time by the paper's method, which is an upper bound on the optimum.

        This is T in equation 34.
        """
        times: Integers = np.minimum(self.formula_times(), self.time_limit)
        return times

    def optimal_times(self, published: Integers) -> Integers:
        """Return the optimal times, by lowering the published ones until every shared store fits.

        A store's load is convex in the time, so a Newton step from above never passes the optimum.
        """
        times = published
        for _, elsewhere, room in self.shared_stores():
            while True:
                load = np.maximum(self.amounts(times) - elsewhere, 0)
                excess = np.maximum(self.sum_rows(load) - room, 0)
                if not excess.any():
                    break
                slope = self.sum_rows(np.where(load > 0, self.rate, 0))
                times = times + -excess // np.maximum(slope, 1)
        return times
