"""Anneal the whole plant on several threads, which pass the best schedule on from time to time."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from copsolver_py.planning.finishing.chain import Chain, Sequences, Standing
from copsolver_py.planning.finishing.loading import LoadedPlant
from copsolver_py.planning.finishing.parameters import COOLING
from copsolver_py.planning.formulation.clock import Clock

_FIRST_MOVES = 50  # A chain tries so many before it knows its own speed.


class Candidate(NamedTuple):
    """A schedule that the search has kept: its order of work, and its quality."""

    standing: Standing
    sequences: Sequences


def count_work(plant: LoadedPlant) -> int:
    """Return the size of the search: its pieces of machine work, known batches and products."""
    return len(plant.cuts) + len(plant.brief.known) + plant.arrays.products


class Cooling:
    """One annealing of the whole plant, from hot to cold, by a chain on each thread.

    Args:
        moves: How many moves each chain tries, unless the clock runs out first.
        on_progress: Is told the best schedule so far, now and then.
        temperature: The one to start at, in what one more batch costs. None chooses it.
    """

    def __init__(
        self,
        plant: LoadedPlant,
        chains: Sequence[Chain],
        moves: float,
        clock: Clock,
        on_progress: Callable[[Standing], object] | None = None,
        temperature: float | None = None,
    ) -> None:
        self._first_temperature = temperature
        self._plant, self._chains, self._moves = plant, chains, moves
        self._clock, self._on_progress = clock, on_progress
        self._began, self._seconds = clock.elapsed(), max(clock.left(), 1e-9)
        self._tried = dict.fromkeys(chains, 0)

    def run(self, starts: Sequence[Candidate]) -> list[Candidate]:
        """Anneal from the schedules in `starts`, and return the schedules found, the best first.

        The result has the `starts` themselves, and the best schedule of each stage of cooling.
        """
        found = sorted(starts, key=lambda start: start.standing, reverse=True)
        first = sorted(starts, key=lambda start: self._weigh(start.standing, 0), reverse=True)
        for chain, start in zip(self._chains, [first[0], *first * len(self._chains)], strict=False):
            chain.load(start.sequences)
        with ThreadPoolExecutor(len(self._chains)) as threads:
            for stage in range(1, COOLING.stages + 1):
                cool = partial(self._cool, end=stage / COOLING.stages)
                tasks = [threads.submit(cool, chain) for chain in self._chains]
                for task in tasks:
                    while self._on_progress and not task.done():
                        self._on_progress(max(one.standing for one in found))
                        time.sleep(COOLING.slice_seconds)
                    task.result()
                best = max(self._chains, key=lambda chain: chain.standing)
                found.append(Candidate(best.standing, best.copy_sequences()))
                if self._clock.interrupted.is_set():
                    break
                self._pass_best_on(stage / COOLING.stages, found)
        return sorted(found, key=lambda one: one.standing, reverse=True)

    def _pass_best_on(self, progress: float, found: Sequence[Candidate]) -> None:
        """Give the best chain's schedule to the worse half of the chains, at the end of a stage.

        If none has kept every rule by late in the cooling, the last goes back to one that does.
        """
        ranked = sorted(self._chains, key=lambda one: self._weigh(one.standing, progress))
        for chain in ranked[: len(ranked) // 2]:
            chain.load(ranked[-1].copy_sequences())
        if progress >= COOLING.valid_by and ranked[-1].standing.validity < 0:
            ranked[0].load(max(found, key=lambda one: one.standing).sequences)

    def _weigh(self, standing: Standing, progress: float) -> tuple[float, ...]:
        """Return the key by which schedules compete. Until late, a fault only has its price."""
        if progress >= COOLING.valid_by:
            return standing
        return (standing.score + standing.validity * self._price_fault(progress),)

    def _price_fault(self, progress: float) -> float:
        """Return what one fault costs at a share of the way."""
        first, last = COOLING.first_fault_cost, COOLING.last_fault_cost
        return float(self._plant.brief.batch_cost * first * (last / first) ** progress)

    def _cool(self, chain: Chain, end: float) -> None:
        """Let one chain try moves, ever colder, until the share `end` of the work is done."""
        batch_cost, tried = self._plant.brief.batch_cost, self._tried
        most_at_once = max(self._moves / (COOLING.stages * COOLING.slices), 1)
        while not self._clock.interrupted.is_set():
            seconds = self._clock.elapsed() - self._began
            progress = max(tried[chain] / self._moves, seconds / self._seconds)
            if progress >= end:
                return
            moves, in_all = most_at_once, self._moves
            if self._seconds < math.inf:
                speed = tried[chain] / seconds if tried[chain] else 0.0
                moves = min(moves, max(speed * COOLING.slice_seconds, _FIRST_MOVES))
                in_all = min(in_all, speed * self._seconds)
            temperature = self._find_temperature(progress, in_all)
            chain.advance(int(moves), batch_cost * temperature, self._price_fault(progress))
            tried[chain] += int(moves)

    def _find_temperature(self, progress: float, moves: float) -> float:
        """Return the annealing temperature when the share `progress` of the search is done.

        `moves` is the number expected in all; a search with few starts cooler. The temperature is a
        share of what one more batch costs.
        """
        if progress > 1 - COOLING.quench:
            return 0.0
        hottest = COOLING.hottest_revision if self._plant.arrays.previous else COOLING.hottest
        hottest *= min(moves / (COOLING.hot_moves * count_work(self._plant)), 1)
        hottest = max(self._first_temperature or hottest, COOLING.coldest)
        return float(hottest * (COOLING.coldest / hottest) ** progress)
