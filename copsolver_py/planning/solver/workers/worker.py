"""Carry out the coordinator's tasks: prove a bound, anneal, size runs, or dive."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice

import numpy as np

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.formulation.lp.rounding import (
    estimate_solve_seconds,
    improve_lengths,
    make_valid,
)
from copsolver_py.planning.solver.annealing.cooling import Cooling, anneal
from copsolver_py.planning.solver.bounds.relaxation import generate_bounds
from copsolver_py.planning.solver.diving import Dive
from copsolver_py.planning.solver.exact.integer_model import list_candidates, solve_exactly
from copsolver_py.planning.solver.jit.compiled import WATCHER
from copsolver_py.planning.solver.parameters import OVERTIME, WORKER
from copsolver_py.planning.solver.sizing.annealing import size_runs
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


class Worker:
    """Performs one task at a time, and passes all that it finds to `send`.

    Setting `hurry` ends the time of the current task, and of all later ones.
    """

    def __init__(
        self, arrays: PlantArrays, send: Callable[[Report], None], hurry: threading.Event
    ) -> None:
        self._arrays = arrays
        self._send = send
        self._hurry = hurry
        self._clock = Clock(math.inf)
        self._paused_at = math.inf
        WATCHER.set(self)

    def perform(self, task: Task) -> None:
        """Carry out a task, on a clock that starts now."""
        methods = {
            "bound": self._prove,
            "prove": self._prove,
            "anneal": self._anneal,
            "size": self._size,
            "dive": self._dive,
        }
        self._clock = Clock(task.seconds, interrupted=self._hurry)
        methods[task.method](task, self._clock)

    def compiling(self) -> None:
        """Report that compiling is under way, and note when it began."""
        self._paused_at = min(self._paused_at, time.monotonic())
        self._send(Compiling(is_over=False))

    def compiled(self, unsaved: str | None) -> None:
        """Report that compiling is over, and give the task back the time that it took.

        `unsaved` is why the compiled code could not be cached, or None if it was.
        """
        self._clock.started += time.monotonic() - self._paused_at
        self._paused_at = math.inf
        self._send(Compiling(True, unsaved))

    def _prove(self, task: Task, clock: Clock) -> None:
        """Report ever lower Lagrangian bounds. To "prove", solve a tiny plant's MILP too."""
        arrays = self._arrays
        best: dict[Proof, float] = {}

        def send_if_lower(proof: Proof, value: float) -> None:
            # HiGHS gives minus infinity if it finds no solution.
            if -math.inf < value < best.get(proof, math.inf):
                best[proof] = value
                self._send(Bound(value, proof))

        bounds = generate_bounds(arrays, clock, lambda batches: self._send(Suggestions(batches)))
        for value in islice(bounds, int(min(WORKER.round_pricings * task.work, 10**9))):
            send_if_lower("lagrangian", value)
        if clock.left() <= 0 or task.method == "bound":
            return
        candidates = list_candidates(arrays)
        if candidates is None:
            return
        self._challenge_proof(task.start)
        work = WORKER.base_integer_work + WORKER.round_integer_work * task.work
        proofs: list[Proof] = ["integer", "penalised"] if arrays.plant.make_ahead else ["integer"]
        for proof in proofs:
            if clock.left() > 0:
                on_bound = partial(send_if_lower, proof)
                steered = proof == "penalised"
                solve_exactly(
                    arrays, candidates, clock, work, self._send_plan, on_bound, steered=steered
                )

    def _challenge_proof(self, start: Sequence[IndexedBatch]) -> None:
        """Anneal briefly from `start` and report the plan, as a check on the integer model.

        A better plan refutes a wrong bound. Without this check, a faulty model's own plan would
        meet its own bound, and be called optimal.
        """
        arrays = self._arrays
        endless = Clock(math.inf, interrupted=self._hurry)
        moves = WORKER.challenge_moves * (arrays.products + arrays.minutes.size)
        batches, _, _ = anneal(arrays, Cooling(start, 0, 0, ()), moves, endless)
        if valid := make_valid(arrays, batches, Clock(math.inf), self._send_plan):
            batches, _ = valid
            improve_lengths(arrays, batches, endless, -math.inf, self._send_plan, nodes=0)

    def _anneal(self, task: Task, clock: Clock) -> None:
        """Make one annealing run. If overtime is on offer, short ones follow to try more or less.

        A run sees only some of the overtime: its blocks would otherwise run on into all of it.
        """
        arrays = self._arrays
        if not arrays.overtime.any():
            self._cool(arrays, task, clock)
            return
        booked = np.maximum(arrays.count_overtime(task.start), arrays.count_overtime(task.best))
        share = OVERTIME.share if booked.any() or not task.best else OVERTIME.unused_share
        first = task._replace(seconds=(1 - share) * task.seconds)
        best = self._cool(arrays.with_overtime(booked), first, clock)
        random = np.random.default_rng(task.seed)
        least_seconds = OVERTIME.least_solves * estimate_solve_seconds(arrays)
        for trial in range(OVERTIME.trials):
            left = task.seconds - clock.elapsed()
            if best is None or left < least_seconds or self._hurry.is_set():
                return
            opened = OVERTIME.opened_shares[trial % len(OVERTIME.opened_shares)]
            draws = random.random(booked.shape)
            kept = arrays.count_overtime(best.batches) * (draws < 1 - OVERTIME.closed_share)
            short_task = task._replace(
                work=OVERTIME.share * task.work / OVERTIME.trials,
                seconds=clock.elapsed() + max(left / (OVERTIME.trials - trial), least_seconds),
                seed=task.seed + trial + 1,
                start=best.batches,
                start_progress=OVERTIME.progress,
                to_beat=max(task.to_beat, best.fitness),
            )
            offered = arrays.with_overtime(np.where(draws < opened, arrays.overtime, kept))
            if found := self._cool(offered, short_task, clock):
                best = max(best, found, key=self._score)

    def _cool(self, arrays: PlantArrays, task: Task, clock: Clock) -> Schedule | None:
        """Anneal within these arrays' minutes, and keep back time to turn the result into a plan.

        All that ends when the clock shows the task's `seconds`.
        """
        one_solve, seconds = estimate_solve_seconds(arrays), task.seconds - clock.elapsed()
        polish = min(WORKER.solves_to_polish * one_solve, WORKER.most_polish_share * seconds)
        reserve = WORKER.solves_to_finish * one_solve + polish
        clock.seconds = task.seconds - min(reserve, seconds / 2)
        cooling = Cooling(task.start, task.start_progress, task.seed, task.suggestions)
        batches, speed, tallies = anneal(arrays, cooling, task.work, clock)
        self._send(Pace(speed, tallies))
        clock.seconds = task.seconds
        return self._finish_schedule(batches, task, clock)

    def _score(self, schedule: Schedule) -> float:
        """Return a schedule's fitness, less the cost of its changes to any previous plan."""
        previous = self._arrays.previous
        if previous and not previous.allows(schedule.batches):
            return -math.inf
        return schedule.fitness - (previous.penalty(schedule.batches) if previous else 0)

    def _size(self, task: Task, clock: Clock) -> None:
        """Anneal the order of runs with an LP for their lengths, and make the result a plan."""
        solves = WORKER.solves_to_finish + WORKER.solves_to_polish
        reserve = solves * estimate_solve_seconds(self._arrays)
        shorter = clock.until(task.seconds - min(reserve, task.seconds / 2))
        arrays = self._arrays.with_overtime(self._arrays.count_overtime(task.start))
        batches = size_runs(arrays, task.start, task.seed, task.work, shorter)
        self._finish_schedule(batches, task, clock)

    def _dive(self, task: Task, clock: Clock) -> None:
        """Make one dive, and turn its batches into a plan, grouped by film type.

        A dive builds a schedule by fixing an LP relaxation's batches step by step.
        """
        without_overtime = self._arrays.with_overtime(0 * self._arrays.overtime)
        if batches := Dive(without_overtime, clock, task.seed).build_schedule(task.start):
            batches.sort(key=lambda batch: self._arrays.film[batch.lanes[0]])
            self._finish_schedule(batches, task, clock)

    def _finish_schedule(
        self, batches: list[IndexedBatch], task: Task, clock: Clock
    ) -> Schedule | None:
        """Turn a schedule into a valid plan, polish its lengths if there is time, and report it.

        The LP that makes it a plan is solved even if the time is up.
        """
        arrays = self._arrays
        valid = make_valid(arrays, batches, Clock(math.inf), self._send_plan)
        if valid is None:
            return None
        batches, fitness = valid
        # Where batches are a few minutes long, fractions of a minute promise what is not there.
        minutes = sum(batch.minutes for batch in batches)
        are_long = minutes > WORKER.long_batch_minutes * len(batches)
        if are_long and clock.left() > estimate_solve_seconds(arrays):
            potential = improve_lengths(arrays, batches, clock, task.to_beat, self._send_plan)
            fitness = max(fitness, potential)
        self._send(schedule := Schedule(batches, fitness))
        return schedule

    def _send_plan(self, batches: list[IndexedBatch], flows: Flows) -> None:
        self._send(Found(batches, flows))
