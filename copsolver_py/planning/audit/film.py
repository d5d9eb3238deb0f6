"""Follow film from the extruders through each step: rules 13 and 14 of docs/planning.md.

Times here are minutes by the clock since the midnight that begins day 1.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.audit.days import ROUND_THE_CLOCK, Span, minutes_after_midnight
from copsolver_py.planning.audit.grams import RELATIVE_TOLERANCE
from copsolver_py.planning.audit.names import normalise_name, route_of
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.plant import Plant

_FILM_TOLERANCE = 1.0
"""The grams that a step may take beyond what is ready for it."""


class Overdraft(NamedTuple):
    """The most film that an operation takes ahead of its being ready, and at which minute."""

    place: int  # The operation's, in the plan.
    step: str
    grams: float
    minute: int


class _Stream:
    """Film that passes one point of a product's route, evenly within each of some spans of time."""

    def __init__(self) -> None:
        self._spans: list[tuple[int, int, float]] = []  # Begin, end, and grams a minute.

    def add(self, grams: float, spans: Sequence[Span], delay: int = 0) -> None:
        """Spread `grams` evenly over the spans, each moved `delay` minutes later."""
        minutes = sum(end - begin for begin, end in spans)
        self._spans += [(begin + delay, end + delay, grams / minutes) for begin, end in spans]

    def list_turning_points(self) -> list[int]:
        """Return the minutes at which the flow starts, stops or changes its pace."""
        return [minute for begin, end, _ in self._spans for minute in (begin, end)]

    def total_by(self, minutes: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the grams that have passed by each of these times."""
        if not self._spans:
            return np.zeros(len(minutes))
        begins, ends, rates = np.array(self._spans, float).T
        times = np.concatenate([begins, ends])
        order = times.argsort()
        times = times[order]
        pace = np.concatenate([rates, -rates])[order].cumsum()
        # Rounding must not leave a trickle in the long gaps when nothing runs.
        pace[np.where(order < len(rates), 1, -1).cumsum() == 0] = 0
        totals = np.concatenate([[0.0], (pace[:-1] * np.diff(times)).cumsum()])
        return np.asarray(np.interp(minutes, times, totals))


class FilmAudit:
    """Tracks film through batches and operations, to find any that is taken before it is ready.

    It also counts the goods that are finished by each day.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        # These are by product and step. Extruding is the step None.
        self._put_out = defaultdict[tuple[str, str | None], _Stream](_Stream)
        self._taken = defaultdict[tuple[str, str], _Stream](_Stream)
        self._takers = defaultdict[tuple[str, str], list[tuple[int, float, Sequence[Span]]]](list)

    def add_extrusion(self, product: str, grams: float, spans: Sequence[Span], wait: int) -> None:
        """Record film that an extruder makes in `spans`, and that is ready `wait` minutes later."""
        self._put_out[product, None].add(grams, spans, wait)

    def add_operation(
        self, place: int, machine: Machine, product: str, grams: float, spans: Sequence[Span]
    ) -> None:
        """Record film that a machine runs in `spans`. `place` is the operation's in the plan."""
        key = product, normalise_name(machine.step)
        self._taken[key].add(grams, spans)
        self._put_out[key].add(grams, spans, machine.wait_minutes)
        if grams:
            self._takers[key].append((place, grams, spans))

    def find_overdrafts(self) -> Iterator[Overdraft]:
        """Yield each operation that runs while its step has taken more film than was ready."""
        for product in self._plant.products:
            route = route_of(self._plant, product)
            waiting = defaultdict[str, float](float)
            for step, grams in [
                *product.waiting.items(),
                *zip(route, [product.rolls], strict=False),
            ]:
                waiting[normalise_name(step)] += float(grams)
            for source, step in zip((None, *route), route, strict=False):
                if (product.name, step) in self._takers:
                    yield from self._check_step(product.name, source, step, waiting[step])

    def _check_step(
        self, product: str, source: str | None, step: str, waiting: float
    ) -> Iterator[Overdraft]:
        """Yield each operation of one product's step that takes film before it is ready.

        The step is fed by the step `source`, or by the extruders if that is None, and begins with
        `waiting` grams. Between turning points all flows are even, so only those need a look.
        """
        supply, demand = self._put_out[product, source], self._taken[product, step]
        turning_points = {*supply.list_turning_points(), *demand.list_turning_points()}
        minutes = np.array(sorted(turning_points), float)
        taken = demand.total_by(minutes)
        excess = taken - waiting - supply.total_by(minutes)
        tolerance = _FILM_TOLERANCE + RELATIVE_TOLERANCE * taken[-1]
        if excess.max() <= tolerance:
            return
        for place, grams, spans in self._takers[product, step]:
            bounds = minutes.searchsorted(spans, side="right").tolist()
            running = np.concatenate([np.arange(first, last) for first, last in bounds])
            worst = running[excess[running].round(3).argmax()]
            if excess[worst] > tolerance:
                yield Overdraft(place, step, min(excess[worst], grams), int(minutes[worst]))

    def count_goods(self, product: Product) -> NDArray[np.float64]:
        """Return the grams of a product that were fit to ship by each day's `ships_at`, in all.

        They are its `initial_stock`, and the film that is ready after its last step, less scrap.
        """
        plant = self._plant
        hour = ROUND_THE_CLOCK if plant.ships_at is None else minutes_after_midnight(plant.ships_at)
        deadlines = np.arange(plant.days, dtype=float) * ROUND_THE_CLOCK + hour
        route = route_of(plant, product)
        film = self._put_out[product.name, route[-1] if route else None].total_by(deadlines)
        if not route:
            film += float(product.rolls)
        return float(product.initial_stock) + film * float(1 - product.scrap)
