"""The entry points of the batch time solver, and the paper's split of production."""

import warnings
from time import perf_counter_ns

import numpy as np
from numpy.typing import ArrayLike

from copsolver_py.decimals import INT64_MAX, Whole, as_decimals, as_whole, exact_sum
from copsolver_py.errors import InfeasibleWarning, InputError, quoted
from copsolver_py.mbptm.core.batches import Batches
from copsolver_py.mbptm.core.instance import LISTS, TOTALS, Instance, Rates
from copsolver_py.mbptm.core.solution import Limit, Solution, explain_limit

METHODS = ("exact", "published")


def solve(instance: Instance, method: str = "exact") -> Solution:
    """Return the longest time that the batch may run, and where each product's output goes.

    The output is divided among demand, outlets and factory as in the paper. The method `exact`
    gives the optimum. `published` is the paper's formula, which may give more than is feasible; it
    then raises an `InfeasibleWarning`.
    """
    solution, _ = solve_and_time(instance, method)
    if solution.time != solution.optimal_time:
        warnings.warn(
            str(describe_published_fault(instance, solution)), InfeasibleWarning, stacklevel=2
        )
    return solution


def solve_and_time(instance: Instance, method: str) -> tuple[Solution, float]:
    """Solve as `solve` does, and return the solution with the seconds that the method took.

    The seconds cover that method's time and its split, but not the comparison with the other
    method, or `limited_by`. There is no warning: the caller reports `describe_published_fault`.
    """
    check_method(method)
    started = perf_counter_ns()
    batch = Batches.from_instance(instance)
    bound = batch.published_times()
    time = int((batch.optimal_times(bound) if method == "exact" else bound)[0])
    production = _units_made(batch, time)
    split = split_production(instance, production)
    seconds = (perf_counter_ns() - started) / 1e9
    optimal = time if method == "exact" else int(batch.optimal_times(bound)[0])
    limits = _failing_conditions(instance, batch, optimal + 1)
    return Solution(time, production, *split, int(bound[0]), optimal, limits), seconds


def max_times(
    rate: Rates,
    demand: ArrayLike,
    outlet_limit: ArrayLike,
    factory_limit: ArrayLike,
    outlet_total: ArrayLike,
    factory_total: ArrayLike,
    time_limit: ArrayLike,
) -> Whole:
    """Return the longest feasible running time of each of many batches, by the exact method.

    `rate` has a row for each batch and a column for each product, padded with 0. `demand`,
    `outlet_limit` and `factory_limit` are by product too: they have that shape, or broadcast to it.
    `outlet_total`, `factory_total` and `time_limit` are each one number for all batches, or one for
    each.
    """
    rates = as_decimals(rate, "rate")
    shape = rates.units.shape
    if len(shape) != 2 or not shape[1]:
        raise InputError(f"rate must have one row of products for each batch, not shape {shape}")
    limits = demand, outlet_limit, factory_limit
    totals = outlet_total, factory_total, time_limit
    limit_arrays = [
        _broadcast(value, field, shape) for value, field in zip(limits, LISTS[1:], strict=True)
    ]
    total_arrays = [
        _broadcast(value, field, shape[:1]) for value, field in zip(totals, TOTALS, strict=True)
    ]
    if not shape[0]:
        return np.zeros(0, np.int64)
    batches = Batches.from_limits(rates, limit_arrays, np.stack(total_arrays))
    return batches.optimal_times(batches.published_times()).astype(np.int64)


def check_method(method: str) -> None:
    """Raise an `InputError` unless the method is one of `METHODS`."""
    if method not in METHODS:
        raise InputError(f"method is {quoted(method)}; it must be {' or '.join(METHODS)}")


def describe_published_fault(instance: Instance, solution: Solution) -> str | None:
    """Say why the published method's time is infeasible; return None if it is feasible.

    The message gives that time, the limit that it breaks, and the optimum.
    """
    time = solution.published_time
    if time is None or time == solution.optimal_time:
        return None
    batch = Batches.from_instance(instance)
    _, to_outlets, stocked = split_production(instance, _units_made(batch, time))
    stores = (
        ("send {} to outlets that take {} (outlet_total)", to_outlets, instance.outlet_total),
        ("stock {} in a factory that holds {} (factory_total)", stocked, instance.factory_total),
    )
    faults = [
        text.format(exact_sum(amounts), room)
        for text, amounts, room in stores
        if exact_sum(amounts) > room
    ]
    if faults:
        fault = "it would " + " and ".join(faults)
    else:  # Only the fractions of a unit, which the split leaves out, are too much.
        limit = _failing_conditions(instance, batch, time)[0]
        fault = f"{explain_limit(limit, instance.time_unit)} ({limit.limit})"
    return (
        f"the published method (COPSolver) gives T = {time}, which is infeasible: {fault}. "
        f"The optimum is T = {solution.optimal_time}"
    )


def split_first_pass(instance: Instance, production: Whole) -> tuple[Whole, Whole, Whole]:
    """Split production into delivered, to outlets and stocked, ignoring the stores' totals.

    This is the paper's Algorithm 2: fill each product's demand, then its outlet share, and stock
    the rest.
    """
    delivered = np.minimum(production, instance.demand)
    surplus = production - delivered
    to_outlets = np.minimum(surplus, instance.outlet_limit)
    return delivered, to_outlets, surplus - to_outlets


def split_production(instance: Instance, production: Whole) -> tuple[Whole, Whole, Whole]:
    """Split production into delivered, to outlets and stocked, as the paper does.

    Each product first fills its demand, then its outlet share, and the rest is stocked. Algorithm 3
    then moves any excess over the outlets' total to the factory, product by product in order.
    """
    delivered, to_outlets, stocked = split_first_pass(instance, production)
    excess = exact_sum(to_outlets) - instance.outlet_total
    if excess <= 0:
        return delivered, to_outlets, stocked
    movable = np.minimum(to_outlets, instance.factory_limit - stocked)
    may_overflow = max(excess, exact_sum(movable)) > INT64_MAX
    still_over = excess - np.cumsum(movable, dtype=object if may_overflow else np.int64) + movable
    moved = np.minimum(np.maximum(still_over, 0), movable).astype(np.int64, copy=False)
    return delivered, to_outlets - moved, stocked + moved


def _units_made(batch: Batches, time: int) -> Whole:
    """Return the whole units of each product that a single batch makes in this time."""
    amounts = batch.amounts(np.array([time]))[0]
    production: Whole = (amounts // batch.scale).astype(np.int64, copy=False)
    return production


def _failing_conditions(instance: Instance, batch: Batches, time: int) -> list[Limit]:
    """Return the limits that the batch would break if it ran for this time."""

    def rounded_up(steps: int) -> int:
        return -(-steps // batch.scale)

    limits = []
    if time > instance.time_limit:
        limits.append(Limit("time_limit", time - instance.time_limit))
    amounts = batch.amounts(np.array([time]))
    over = (amounts - batch.room())[0]
    full = np.flatnonzero(over > 0)
    for index, steps in zip(full.tolist(), over[full].tolist(), strict=True):
        limits.append(Limit("product", rounded_up(steps), instance.name(index), index))
    for name, elsewhere, room in batch.shared_stores():
        excess = int(batch.sum_rows(np.maximum(amounts - elsewhere, 0))[0]) - int(room[0])
        if excess > 0:
            limits.append(Limit(name, rounded_up(excess)))
    return limits


def _broadcast(values: ArrayLike, field: str, shape: tuple[int, ...]) -> Whole:
    """Check that the values are whole numbers, and broadcast them to the shape."""
    array = as_whole(values, field)
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise InputError(f"{field} has shape {array.shape}, expected {shape}") from None
