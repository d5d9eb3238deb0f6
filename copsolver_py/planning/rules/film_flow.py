"""Follow each product's film from the extruders through its steps, minute by minute.

Times are minutes after the midnight that begins day 1.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from copsolver_py.planning.model.hours import MINUTES_IN_DAY, Shift, minute_of
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.result import Batch, Operation
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import pauses_within


class Stream(NamedTuple):
    """Film that comes or goes evenly from `start` to `end`, by the named extruder or machine."""

    start: int
    end: int
    grams: float
    station: str

    def shifted_by(self, minutes: int) -> "Stream":
        """Return a copy of this stream of film that starts and ends `minutes` later."""
        return self._replace(start=self.start + minutes, end=self.end + minutes)


class Curve:
    """A cumulative curve of film: an opening amount plus some streams, in grams over time."""

    def __init__(self, streams: Sequence[Stream], opening: float = 0.0) -> None:
        self.streams, self.opening = streams, opening
        start, end, grams = np.array([s[:3] for s in streams], float).reshape(-1, 3).T
        self.times = np.unique([0, *start, *end])
        shares = np.clip((self.times[:, None] - start) / (end - start), 0, 1)
        self.grams: NDArray[np.float64] = opening + shares @ grams

    def grams_by(self, time: ArrayLike) -> NDArray[np.float64]:
        """Return the cumulative grams at a time in minutes, or at each of an array of times."""
        return np.asarray(np.interp(np.asarray(time, float), self.times, self.grams))

    def time_of(self, grams: float) -> float | None:
        """Return the minute at which the cumulative curve reaches `grams`, or None if never."""
        place = int(np.searchsorted(self.grams, grams))
        if place == len(self.grams):
            return None
        around = slice(max(place - 1, 0), place + 1)
        return float(np.interp(grams, self.grams[around], self.times[around]))


class FilmFlow:
    """When each product's film is ready for each of its steps, and when that step takes it.

    The batches and operations must have their timetables. A step of None stands for what follows
    the last one: the film that has become goods.
    """

    def __init__(
        self, floor: ShopFloor, batches: Iterable[Batch], operations: Iterable[Operation]
    ) -> None:
        self._floor = floor
        self._ready = defaultdict[tuple[str, str | None], list[Stream]](list)
        self._taken = defaultdict[tuple[str, str | None], list[Stream]](list)
        for batch in batches:
            extruder = floor.extruders[batch.extruder]
            for start, end in batch_spans(floor, batch):
                for name in batch.products:
                    product = floor.products[name]
                    grams = floor.film_rate(extruder, product) * (end - start)
                    stream = Stream(start, end, grams, extruder.name)
                    ready = stream.shifted_by(extruder.wait_minutes)
                    self._ready[name, next_step(product, None)].append(ready)
        for operation in operations:
            machine = floor.finishing.machines[operation.machine]
            product = floor.products[operation.product]
            if machine.step in product.steps:
                for stream in operation_streams(floor, operation):
                    self._taken[product.name, machine.step].append(stream)
                    ready = stream.shifted_by(machine.wait_minutes)
                    self._ready[product.name, next_step(product, machine.step)].append(ready)

    def ready(self, product: Product, step: str | None) -> Curve:
        """Return the cumulative film that is ready for a product's step, opening film included.

        A `step` of None stands for the film that has been through all its steps.
        """
        return Curve(self._ready[product.name, step], opening_film(product, step))

    def taken(self, product: Product, step: str) -> Curve:
        """Return the cumulative film of a product that one step, such as printing, has taken."""
        return Curve(self._taken[product.name, step])

    def goods_by_day(self, product: Product) -> NDArray[np.float64]:
        """Return a product's cumulative finished grams at each day's shipping time.

        They include its `initial_stock`, and nothing is deducted for deliveries.
        """
        floor = self._floor
        trucks = [floor.finishing.truck_time(day + 1) for day in range(floor.plant.days)]
        film = self.ready(product, None).grams_by(trucks)
        return float(product.initial_stock) + float(1 - product.scrap) * film


def next_step(product: Product, done: str | None) -> str | None:
    """Return the step of a product's route that follows `done`, or None if none is left.

    A `done` of None stands for the extruder, and so gives the first step.
    """
    later = product.steps if done is None else product.steps[product.steps.index(done) + 1 :]
    return later[0] if later else None


def opening_film(product: Product, step: str | None) -> float:
    """Return the grams of film that are ready for a step when day 1 begins."""
    rolls = product.rolls if step == next_step(product, None) else 0
    return float(rolls + (0 if step is None else product.waiting.get(step, 0)))


def opening_time(shift: Shift, day: int) -> int:
    """Return when a shift opens on `day`, in minutes after the midnight that begins day 1."""
    return (day - 1) * MINUTES_IN_DAY + minute_of(shift.opens)


def batch_spans(floor: ShopFloor, batch: Batch) -> list[tuple[int, int]]:
    """Return the times from which and to which a timed batch runs, between its pauses."""
    assert batch.end is not None
    shift = floor.shifts[batch.extruder][batch.day - 1]
    pauses = [pause[:2] for pause in pauses_within(shift, batch)]
    return list(_running_spans(opening_time(shift, batch.day), batch.end, batch.minutes, pauses))


def operation_streams(floor: ShopFloor, operation: Operation) -> list[Stream]:
    """Return the film that a timed operation takes and puts out, between its machine's stops."""
    assert operation.end is not None
    shift = floor.finishing.shifts[operation.machine][operation.day - 1]
    pauses = [stop[:2] for stop in shift.stops if stop.start < operation.end]
    opens = opening_time(shift, operation.day)
    return [
        Stream(
            start, end, operation.quantity * (end - start) / operation.minutes, operation.machine
        )
        for start, end in _running_spans(opens, operation.end, operation.minutes, pauses)
    ]


def _running_spans(
    opens: int, end: int, minutes: int, pauses: Sequence[tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    """Yield the (start, end) spans in which work of `minutes` runs, if it finishes at `end`.

    `end` and the `pauses` are minutes after opening. The spans are in order, with `opens` added.
    """
    spans = []
    for pause_start, pause_end in reversed(pauses):
        if (length := min(end - pause_end, minutes)) > 0:
            spans.append((opens + end - length, opens + end))
            minutes -= length
        end = pause_start
    if minutes > 0:
        spans.append((opens + end - minutes, opens + end))
    return reversed(spans)
