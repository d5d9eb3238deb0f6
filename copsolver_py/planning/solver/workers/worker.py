"""Carry out the planner's tasks: prove a bound, anneal, size lots, or dive."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.formulation.lp.rounding import (
    improve_lengths,
    make_valid,
    seconds_to_solve,
)
from copsolver_py.planning.solver.annealing.cooling import Cooling, anneal
from copsolver_py.planning.solver.bounds.relaxation import relaxed_bounds
from copsolver_py.planning.solver.diving import Dive
from copsolver_py.planning.solver.exact.integer_model import list_candidates, solve_exactly
from copsolver_py.planning.solver.jit.compiled import WATCHER
from copsolver_py.planning.solver.sizing.annealing import size_lots
from copsolver_py.planning.solver.workers.tasks import (
    Bound,
    Compiling,
    Found,
    Pace,
    Proof,
    Report,
    Schedule,
    Suggestions,
    Task,
)

# One round of proving.
_PRICINGS = 60
_WORK = 10_000  # On the integer model, as `highs.Limit` counts it.
_FIRST_WORK = 60_000  # And this much more in all.

_LONG_RUN = 20
_CHALLENGE_MOVES = 500  # For each product and each extruder's day.

# The time to keep back from a cooling, in solutions of the LP.
_TO_FINISH = 2
_TO_POLISH = 6
_MOST_FOR_POLISH = 0.04  # Of a task's time.


class Worker:
    def __init__(
        self, arrays: PlantArrays, tell: Callable[[Report], None], hurry: threading.Event
    ) -> None:
        self._arrays, self._tell, self._hurry = arrays, tell, hurry
        self._clock, self._paused = Clock(math.inf), math.inf
        WATCHER.set(self)

    def perform(self, task: Task) -> None:
        self._clock = Clock(task.seconds, interrupted=self._hurry)
        getattr(self, f"_{task.method}")(task, self._clock)

    def compiling(self) -> None:
        self._paused = min(self._paused, time.monotonic())
        self._tell(Compiling(is_over=False))

    def compiled(self, unsaved: str | None) -> None:
        """The task's clock has stood still meanwhile."""
        self._clock.started += time.monotonic() - self._paused
        self._paused = math.inf
        self._tell(Compiling(True, unsaved))

    def _prove(self, task: Task, clock: Clock) -> None:
        a, best = self._arrays, dict[Proof, float]()

        def on_bound(proof: Proof, value: float) -> None:
            # HiGHS gives minus infinity if it finds no solution.
            if -math.inf < value < best.get(proof, math.inf):
                best[proof] = value
                self._tell(Bound(value, proof))

        bounds = relaxed_bounds(a, clock, lambda runs: self._tell(Suggestions(runs)))
        for value in islice(bounds, int(min(_PRICINGS * task.work, 10**9))):
            on_bound("lagrangian", value)
        if clock.left() <= 0 or (candidates := list_candidates(a)) is None:
            return
        self._challenge(task.start)
        proofs: list[Proof] = ["integer", "merit"] if a.plant.make_ahead else ["integer"]
        for proof in proofs:
            if clock.left() > 0:
                work, report = _FIRST_WORK + _WORK * task.work, partial(on_bound, proof)
                solve_exactly(
                    a, candidates, clock, work, self._found, report, steered=proof == "merit"
                )

    def _challenge(self, start: Sequence[IndexedBatch]) -> None:
        """Make one short, whole cooling, so that a wrong integer model meets a plan to refute it.

        Without one, that model's own plan would meet its own bound, and be called optimal.
        """
        arrays, endless = self._arrays, Clock(math.inf, interrupted=self._hurry)
        moves = _CHALLENGE_MOVES * (arrays.products + arrays.minutes.size)
        batches, _, _ = anneal(arrays, Cooling(start, 0, 0, ()), moves, endless)
        if valid := make_valid(arrays, batches, Clock(math.inf), self._found):
            improve_lengths(arrays, valid[0], endless, -math.inf, self._found, nodes=0)

    def _anneal(self, task: Task, clock: Clock) -> None:
        one = seconds_to_solve(self._arrays)
        reserve = _TO_FINISH * one + min(_TO_POLISH * one, _MOST_FOR_POLISH * task.seconds)
        clock.seconds = task.seconds - min(reserve, task.seconds / 2)
        cooling = Cooling(task.start, task.since, task.seed, task.suggestions)
        runs, speed, tallies = anneal(self._arrays, cooling, task.work, clock)
        self._tell(Pace(speed, tallies))
        clock.seconds = task.seconds
        self._finish(runs, task, clock)

    def _size(self, task: Task, clock: Clock) -> None:
        reserve = (_TO_FINISH + _TO_POLISH) * seconds_to_solve(self._arrays)
        part = clock.until(task.seconds - min(reserve, task.seconds / 2))
        self._finish(size_lots(self._arrays, task.start, task.seed, task.work, part), task, clock)

    def _dive(self, task: Task, clock: Clock) -> None:
        if runs := Dive(self._arrays, clock, task.seed).batches(task.start):
            runs.sort(key=lambda run: self._arrays.film[run.lanes[0]])
            self._finish(runs, task, clock)

    def _finish(self, runs: list[IndexedBatch], task: Task, clock: Clock) -> None:
        """Whatever the time, a schedule is worth the LP that makes it a plan."""
        a = self._arrays
        if valid := make_valid(a, runs, Clock(math.inf), self._found):
            runs, fitness = valid
            # Where runs are a few minutes long, fractions of a minute promise what is not there.
            are_long = sum(run.minutes for run in runs) > _LONG_RUN * len(runs)
            if are_long and clock.left() > seconds_to_solve(a):
                fitness = max(fitness, improve_lengths(a, runs, clock, task.to_beat, self._found))
            self._tell(Schedule(runs, fitness))

    def _found(self, runs: list[IndexedBatch], flows: Flows) -> None:
        self._tell(Found(runs, flows))
