"""Join a machine's stretches of one product into long operations, where that costs nothing."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.result import Batch, Operation
from copsolver_py.planning.rules.film_flow import Curve, FilmFlow, next_step, operation_streams

_GRAMS = 0.01  # Far within the gram that rule 13 allows, since the joins add up.

_Job = list[Operation]
"""One machine's operations on one product that follow one another within a day."""


def join_operations(
    arrays: PlantArrays, batches: Sequence[Batch], stretches: Sequence[Operation]
) -> list[Operation]:
    """Merge the machines' short stretches of work into few, long, timed operations.

    No goods that are needed are finished later as a result.

    An earlier stretch waits until it can run on into the next. The last steps go first, since that
    leaves more time to the steps before them.

    Args:
        batches: They must have their timetable.
        stretches: Each machine's in running order, with their `end` but no `start` yet.
    """
    floor = arrays.floor
    jobs = [
        list(job) for _, job in groupby(stretches, lambda one: (one.machine, one.day, one.product))
    ]
    by_step = defaultdict[tuple[str, str | None], list[_Job]](list)
    for job in jobs:
        by_step[job[0].product, job[0].step].append(job)
    extruded = FilmFlow(floor, batches, stretches)
    for number, product in enumerate(arrays.plant.products):
        for step in reversed(product.steps):
            own, later = by_step[product.name, step], next_step(product, step)
            if all(len(job) == 1 for job in own):
                continue
            if later is None:
                needed = _find_needed_goods(arrays, number, extruded)
            else:
                taken = _trace(arrays, by_step[product.name, later], is_ready=False)
                needed = taken.times, taken.grams - extruded.ready(product, later).opening
            _join_step(arrays, product, own, extruded.ready(product, step), needed)
    return _add_starts(arrays, [operation for job in jobs for operation in job])


def _find_needed_goods(
    arrays: PlantArrays, number: int, flow: FilmFlow
) -> tuple[np.ndarray, np.ndarray]:
    """Return each day's shipping time, and the grams of film that must be finished by then.

    `number` is the product's index. The grams are cumulative, and no more than `flow` finishes now.
    """
    product, finishing = arrays.plant.products[number], arrays.floor.finishing
    trucks = np.array([finishing.truck_time(day + 1) for day in range(arrays.days)], float)
    useful = (
        arrays.demand[number].cumsum() + arrays.safety_stock[number] + arrays.outlet_room[number]
    )
    useful[-1] = np.inf
    goods = np.minimum(flow.goods_by_day(product), useful) - float(product.initial_stock)
    return trucks, goods / float(1 - product.scrap)


def _join_step(
    arrays: PlantArrays,
    product: Product,
    jobs: Sequence[_Job],
    ready: Curve,
    needed: tuple[np.ndarray, np.ndarray],
) -> None:
    """Merge neighbouring operations of one product's step in place, where the film allows.

    Each of `jobs` is one machine's operations in a row within a day. The step may take no more than
    the film that is `ready`. `needed` has some times, and the grams that it must have put out by
    each.
    """
    times, grams = needed
    is_last = jobs[0][0].step == product.steps[-1]

    def is_sound() -> bool:
        taken, done = _trace(arrays, jobs, is_ready=False), _trace(arrays, jobs, is_ready=True)
        corners = np.concatenate([taken.times, ready.times])
        if (taken.grams_by(corners) > ready.grams_by(corners) + _GRAMS).any():
            return False
        if is_last:
            return bool((done.grams_by(times) >= grams - 1e-6).all())
        corners = np.concatenate([done.times, times])
        return bool((done.grams_by(corners) >= np.interp(corners, times, grams) - _GRAMS).all())

    for job in jobs:
        for place in reversed(range(1, len(job))):
            pair = job[place - 1 : place + 1]
            for joined in _list_joins(arrays, product, *pair):
                job[place - 1 : place + 1] = [joined]
                if is_sound():
                    break
                job[place - 1 : place] = pair


def _list_joins(
    arrays: PlantArrays, product: Product, first: Operation, second: Operation
) -> Iterator[Operation]:
    """Yield single operations that could replace `first` and `second`, the shortest first.

    Each ends when `second` does. There are none if either operation is locked.
    """
    if first.locked or second.locked:
        return
    finishing, grams = arrays.floor.finishing, first.quantity + second.quantity
    shift = finishing.shifts[first.machine][first.day - 1]
    first_ends, second_ends = (shift.to_working_minutes(one.end or 0) for one in (first, second))
    if second_ends - second.minutes > max(first_ends, shift.usual.minutes):
        return  # Waiting would take the first into overtime.
    fewest = math.ceil(grams / finishing.rate(finishing.machines[first.machine], product) - 1e-9)
    for minutes in sorted({min(fewest, both := first.minutes + second.minutes), both}):
        yield replace(second, minutes=minutes, quantity=grams)


def _trace(arrays: PlantArrays, jobs: Sequence[_Job], *, is_ready: bool) -> Curve:
    """Return the cumulative curve of the film that the operations in `jobs` take in.

    With `is_ready`, the curve is of the film that they have put out and that is ready for what
    follows.
    """
    floor = arrays.floor
    return Curve(
        [
            stream.shifted_by(floor.finishing.machines[one.machine].wait_minutes * is_ready)
            for job in jobs
            for one in job
            for stream in operation_streams(floor, one)
        ]
    )


def _add_starts(arrays: PlantArrays, operations: Sequence[Operation]) -> list[Operation]:
    """Time operations that have only an `end`, by counting back their running and their set-up."""
    finishing, started = arrays.floor.finishing, []
    for operation, setup in zip(operations, finishing.setups(operations), strict=True):
        assert operation.end is not None
        shift = finishing.shifts[operation.machine][operation.day - 1]
        worked = shift.to_working_minutes(operation.end) - operation.minutes - setup.minutes
        start = shift.to_clock_minutes(max(worked, 0), resuming=True)
        started.append(replace(operation, start=start, row=None))
    return finishing.build_timetable(started)
