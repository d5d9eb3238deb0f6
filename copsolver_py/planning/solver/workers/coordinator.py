"""Keep the workers busy, and take in what they find, until the time is up or the gap is closed."""

import logging
import math
from collections import deque
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.rounding import seconds_to_solve
from copsolver_py.planning.model.result import Progress
from copsolver_py.planning.solver.workers.incumbent import Incumbent
from copsolver_py.planning.solver.workers.pool import STOPPED, Pool
from copsolver_py.planning.solver.workers.strategy import Strategy
from copsolver_py.planning.solver.workers.tasks import (
    Bound,
    Compiling,
    Done,
    Found,
    Pace,
    Report,
    Schedule,
    Task,
)

_LOG = logging.getLogger(__name__)
_POLL = 0.1

# Shares of the time.
_FIRST_DIVE = 0.25
_PROVING = 0.6
_PROVING_ALONE = 0.25

# Seconds.
_SHORTEST_TASK = 0.1
_START_UP = 1.0
_AFTER_COMPILING = 5.0
_LAST_WORDS = 3.0  # How long workers have to hand in their plans, when they are late or hurried.
_HUNG = 8.0  # A worker that has been still for so long at the end was not merely late.


class Effort(NamedTuple):
    seed: int = 0
    jobs: int | None = None
    rounds: int | None = None


class Coordinator:
    """Attributes: `failures`, of workers; `unsaved`, why compiled code could not be kept."""

    def __init__(
        self,
        arrays: PlantArrays,
        incumbent: Incumbent,
        clock: Clock,
        effort: Effort,
        on_progress: Callable[[Progress], object] | None,
    ) -> None:
        self._arrays, self._incumbent, self._on_progress = arrays, incumbent, on_progress
        self._rounds, self._strategy = effort.rounds or 0, Strategy(arrays, effort.seed)
        self._seconds = clock.seconds
        self._clock = clock.until(math.inf if effort.rounds else clock.seconds)
        self._tasks: dict[int, deque[Task]] = {w: deque() for w in range(effort.jobs or 1)}
        """For each worker that is alive: the task that it is at, and those that wait for it."""
        self._unread: dict[int, deque[Report]] = {worker: deque() for worker in self._tasks}
        self._compiling: set[int] = set()
        self._shortest_task = _SHORTEST_TASK + 4 * seconds_to_solve(arrays)
        self.failures: list[str] = []
        self.unsaved: str | None = None
        self._has_cooled = False
        self._has_plan, self._reported, self._give_up = False, -math.inf, math.inf

    def run(self) -> bool:
        """False if a failure or Ctrl-C came before any plan was found."""
        if self._is_closed():
            return True
        with closing(Pool(self._arrays, len(self._tasks))) as self._pool:
            self._begin()
            while not self._is_closed() and any(self._tasks.values()) and self._is_patient():
                if received := self._pool.receive(_POLL):
                    self._receive(*received)
                self._report()
            self.failures += [STOPPED] * len(self._pool.silent(_HUNG))
        was_stopped = self.failures or self._clock.interrupted.is_set()
        return self._has_plan or self._is_closed() or not was_stopped

    def _begin(self) -> None:
        """The first worker dives and proves before it anneals."""
        strategy, seconds, alone = self._strategy, self._clock.seconds, len(self._tasks) == 1
        share = _PROVING_ALONE if alone else _PROVING
        if self._arrays.previous:
            merit, runs = self._incumbent.best.merit, self._incumbent.best.batches
            strategy.admit("anneal", self._incumbent.score(merit, runs), runs)
        if not self._rounds:
            left = (1 - share) * self._clock.left() if alone else self._clock.left() - _START_UP
            for worker in list(self._tasks)[not alone :]:
                self._give(worker, strategy.first_cooling(left))
        for task in strategy.first_dive(_FIRST_DIVE * seconds):
            self._give(0, task)
        start = self._incumbent.best.batches
        self._give(0, Task("prove", self._rounds or math.inf, share * seconds, start=start))
        if self._rounds:
            self._next_round()

    def _next_round(self) -> None:
        self._rounds -= 1
        for worker in self._tasks:
            self._give(worker, self._strategy.for_a_round(self._incumbent.bound))

    def _give(self, worker: int, task: Task) -> None:
        self._tasks[worker].append(task)
        self._pool.give(worker, task)

    def _receive(self, worker: int, report: Report) -> None:
        """Without a clock, reports are read worker by worker, so that no race decides."""
        if isinstance(report, Compiling):
            (self._compiling.discard if report.is_over else self._compiling.add)(worker)
            self.unsaved = self.unsaved or report.unsaved
            later = self._clock.elapsed() + min(self._seconds / 2, _AFTER_COMPILING)
            self._clock.seconds = max(self._clock.seconds, later)
            return
        self._unread[worker].append(report)
        in_turn = self._clock.left() == math.inf
        for worker, reports in self._unread.items():
            while reports and self._tasks.get(worker) and not self._is_closed():
                self._read(worker, reports.popleft())
            if in_turn and self._tasks.get(worker):
                break

    def _read(self, worker: int, report: Report) -> None:
        if isinstance(report, Bound):
            self._incumbent.take_bound(*report)
        elif isinstance(report, Found):
            self._incumbent.take_plan(report)
            self._has_plan = True
        elif isinstance(report, Schedule):
            self._has_cooled = True
            fitness = self._incumbent.score(report.fitness, report.batches)
            self._strategy.admit(self._tasks[worker][0].method, fitness, report.batches)
        elif isinstance(report, Pace):
            self._strategy.moves_a_second = report.moves_a_second
            _LOG.debug("moves", extra={"tallies": report.tallies})
        elif isinstance(report, Done):
            self._close_task(worker, report.failure)
        elif not isinstance(report, Compiling):
            self._strategy.suggestions = report.batches

    def _close_task(self, worker: int, failure: str | None) -> None:
        self._tasks[worker].popleft()
        left = self._clock.left()
        if failure:
            self.failures.append(failure)
            self._compiling.discard(worker)
            del self._tasks[worker]
        if left == math.inf:
            if self._rounds and not any(self._tasks.values()):
                self._next_round()
        elif not (failure or self._tasks[worker]) and left > self._shortest_task:
            self._give(worker, self._strategy.for_the_time(left, self._incumbent.bound))

    def _is_closed(self) -> bool:
        """A proof is blind to changes of a previous plan, so one cooling may try to spare them."""
        return self._incumbent.is_unbeatable(counting_changes=not self._has_cooled)

    def _is_patient(self) -> bool:
        clock = self._clock
        is_late = clock.elapsed() > clock.seconds and self._has_plan and not self._compiling
        if (clock.interrupted.is_set() or is_late) and self._give_up == math.inf:
            self._pool.hurry()
            self._give_up = clock.elapsed() + (0 if self._compiling else _LAST_WORDS)
        return clock.elapsed() < self._give_up

    def _report(self) -> None:
        now, incumbent = self._clock.elapsed(), self._incumbent
        if self._on_progress and now - self._reported >= _POLL:
            self._reported, is_compiling = now, bool(self._compiling)
            self._on_progress(Progress(now, incumbent.best.profit, incumbent.bound, is_compiling))
