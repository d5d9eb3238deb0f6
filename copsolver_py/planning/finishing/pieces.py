"""Cut each step's work on a product into pieces, which the search then gives to machines."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.finishing.parameters import CUTTING
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.result import Operation
from copsolver_py.planning.rules.film_flow import opening_film, operation_streams


class Cut(NamedTuple):
    """A piece of work: the grams from `low` to `high` of the film that reaches a product's step.

    Attributes:
        line_end: The `high` of the last piece of the same line.
        previous: The previous plan's operation that did this film, if any.
        is_locked: Whether the piece is exactly `previous`. Other pieces' ranges omit its film.
    """

    product: int
    step: str
    low: float
    high: float
    line_end: float
    previous: Operation | None = None
    is_locked: bool = False


def list_line_ends(arrays: PlantArrays, to_outlets: Floats) -> list[list[tuple[float, int]]]:
    """List, for each product, its cumulative demand as pairs of grams and due day.

    Each order line, and each day's `demand`, adds a pair. So do the safety stock, the target stock
    and the shipments in `to_outlets`, so the last pair covers all that could earn.
    """
    lines, product_of = arrays.lines, arrays.backlogs.product
    amounts: list[list[tuple[int, float]]] = [[] for _ in range(arrays.products)]
    for line in lines.serving_order.tolist():
        amounts[product_of[lines.pool[line]]].append((lines.due[line], lines.quantity[line]))
    beyond = np.maximum(np.minimum(arrays.target, arrays.factory_limit), arrays.safety_stock)
    ends = []
    for number, (product, own) in enumerate(zip(arrays.plant.products, amounts, strict=True)):
        own += [(day, float(grams)) for day, grams in enumerate(product.demand)]
        own += [(0, arrays.safety_stock[number])]
        own.sort(key=lambda amount: amount[0])
        own += [(arrays.days - 1, beyond[number] - arrays.safety_stock[number])]
        own += [(arrays.days - 1, to_outlets[number, -1])]
        own = [(day, grams) for day, grams in own if grams > 0]
        totals = np.cumsum([grams for _, grams in own]).tolist()
        ends.append([(total, int(day)) for total, (day, _) in zip(totals, own, strict=True)])
    return ends


def cut_pieces(
    arrays: PlantArrays,
    line_ends: Sequence[Sequence[tuple[float, int]]],
    previous: Sequence[Operation],
    piece_minutes: float,
) -> list[Cut]:
    """Cut the machines' work on every product and step into pieces for the search to place.

    `line_ends` has each product's cumulative demand, as (grams, day). A step's locked operations
    come first among its pieces.

    Args:
        previous: A previous plan's timed operations. Those that are `locked` must stay.
        piece_minutes: About the most that a piece takes, unless there would be too many.
    """
    jobs = _group_jobs(arrays, previous)
    minutes = piece_minutes
    while True:
        cuts = [
            cut
            for number, ends in enumerate(line_ends)
            for step in arrays.plant.products[number].steps
            for cut in _cut_step(arrays, number, step, ends, jobs[number, step], minutes)
        ]
        if len(cuts) <= CUTTING.most_pieces or minutes > 8 * piece_minutes:
            return cuts
        minutes *= 2


def count_goods_ahead(product: Product, cut: Cut) -> float:
    """Count a product's goods, its stock included, that come from film ahead of a piece's."""
    return (_count_film_beyond(product, cut.step) + cut.low) * float(1 - product.scrap)


def _group_jobs(
    arrays: PlantArrays, operations: Sequence[Operation]
) -> defaultdict[tuple[int, str], list[list[Operation]]]:
    """Group operations into jobs, and list the jobs by (product index, step), in time order.

    A job is operations in a row on one machine and one product. A locked one is a job by itself.
    """
    floor = arrays.floor
    turns, jobs = dict[Operation, int](), defaultdict[tuple[int, str], list[list[Operation]]](list)
    by_machine = sorted(operations, key=lambda one: (one.machine, one.day, one.start))
    for turn, (_, job) in enumerate(groupby(by_machine, lambda one: (one.machine, one.product))):
        turns.update(dict.fromkeys(job, turn))
    for operation in sorted(operations, key=lambda one: operation_streams(floor, one)[0].start):
        assert operation.step
        own = jobs[arrays.pattern([operation.product])[0], operation.step]
        is_free = own and not (operation.locked or own[-1][0].locked)
        if is_free and turns[own[-1][0]] == turns[operation]:
            own[-1].append(operation)
        else:
            own.append([operation])
    return jobs


def _cut_step(
    arrays: PlantArrays,
    number: int,
    step: str,
    line_ends: Sequence[tuple[float, int]],
    jobs: Sequence[Sequence[Operation]],
    minutes: float,
) -> Iterator[Cut]:
    """Yield the pieces into which the work on one `step` of product `number` is cut.

    Cuts fall where an order line's film ends (`line_ends`), where a previous plan's `jobs` ended,
    and then evenly, so that a piece takes at most about `minutes`.
    """
    finishing, product = arrays.floor.finishing, arrays.plant.products[number]
    for operation in (job[0] for job in jobs if job[0].locked):
        yield Cut(number, step, 0, operation.quantity, 0, operation, is_locked=True)
    rates = [finishing.rate(machine, product) for machine in finishing.able_machines(product, step)]
    if not rates:
        return
    size = minutes * float(np.mean(rates))
    done = _count_film_beyond(product, step)
    ends = [goods / float(1 - product.scrap) - done for goods, _ in line_ends]
    ends = _leave_out_locked(ends, jobs)

    free = [job for job in jobs if not job[0].locked]
    operations = [operation for job in free for operation in job]
    done_by = np.cumsum([operation.quantity for operation in operations])
    job_ends = np.cumsum([sum(operation.quantity for operation in job) for job in free]).tolist()
    at_hand = _leave_out_locked(_list_film_at_hand(product, step), jobs)
    for before, line_end in pairwise([-done, *ends]):
        if line_end <= max(before, 0) + 1e-3:
            continue
        line_start = before if before > 1e-3 else 0.0
        margin = CUTTING.least_cut * min(size, line_end - line_start)
        within = {end for end in job_ends if line_start + margin < end < line_end - margin}
        # Film that is there and is enough for the line must not wait for the last few grams.
        enough = line_end - float(arrays.plant.tolerance) * (line_end - before)
        within |= {end for end in at_hand if max(enough, line_start) < end < line_end - 1e-3}
        for first, last in pairwise([line_start, *sorted(within), line_end]):
            count = min(math.ceil((last - first) / size), CUTTING.most_pieces // 20)
            for low, high in pairwise(np.linspace(first, last, count + 1).tolist()):
                place = int(np.searchsorted(done_by, (low + high) / 2))
                previous = operations[place] if place < len(operations) else None
                yield Cut(number, step, low, high, line_end, previous)


def _leave_out_locked(amounts: Sequence[float], jobs: Sequence[Sequence[Operation]]) -> list[float]:
    """Return amounts of a step's first film, each less what the locked `jobs` take of it.

    The jobs take the film in their order, so one that is locked takes none that is ahead of it.
    """
    free, taken = np.array(amounts, float), 0.0
    for job in jobs:
        grams = sum(operation.quantity for operation in job)
        if job[0].locked:
            free -= np.clip(free - taken, 0, grams)
        else:
            taken += grams
    return [float(grams) for grams in free]


def _list_film_at_hand(product: Product, step: str) -> list[float]:
    """List the grams that wait for a step on day 1, and the sums with each step before it."""
    steps = product.steps[product.steps.index(step) :: -1]
    return list(accumulate(opening_film(product, one) for one in steps))


def _count_film_beyond(product: Product, step: str) -> float:
    """Return the grams of a product's opening stock that are already past `step`, as film."""
    later = product.steps[product.steps.index(step) + 1 :]
    waiting = sum(product.waiting.get(other, 0) for other in later)
    return float(product.initial_stock / (1 - product.scrap) + waiting)
