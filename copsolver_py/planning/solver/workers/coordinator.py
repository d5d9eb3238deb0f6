"""Keep the workers busy, and take in what they find, until the time is up or the gap is closed."""

import logging
import math
from collections import deque
from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.rounding import estimate_solve_seconds
from copsolver_py.planning.model.result import Progress
from copsolver_py.planning.solver.parameters import COORDINATOR
from copsolver_py.planning.solver.workers.incumbent import Incumbent
from copsolver_py.planning.solver.workers.pool import STOPPED, Pool
from copsolver_py.planning.solver.workers.strategy import Strategy
from copsolver_py.planning.solver.workers.tasks import (
    Bound,
    Compiling,
    Done,
    Found,
    Method,
    Pace,
    Report,
    Schedule,
    Suggestions,
    Task,
)

_LOG = logging.getLogger(__name__)


class Effort(NamedTuple):
    """How to search: the seed, the number of workers, and optionally a number of rounds.

    A round is a fixed amount of work. If rounds are given, they replace the time limit.
    """

    seed: int = 0
    jobs: int | None = None
    rounds: int | None = None
    seeks_proof: bool = True  # Whether a tiny plant is also solved as an integer model.


class Coordinator:
    """Runs a search: gives the workers tasks, and collects their plans and bounds.

    These go to the `incumbent`, which keeps the best so far.

    Attributes:
        failures: Why each worker that failed did so.
        unsaved: Why the compiled code could not be kept, if it could not.
    """

    def __init__(
        self,
        arrays: PlantArrays,
        incumbent: Incumbent,
        clock: Clock,
        effort: Effort,
        on_progress: Callable[[Progress], object] | None,
    ) -> None:
        self.failures: list[str] = []
        self.unsaved: str | None = None
        self._arrays = arrays
        self._incumbent = incumbent
        self._on_progress = on_progress
        self._strategy = Strategy(arrays, effort.seed)
        self._rounds_left = effort.rounds or 0
        self._seconds = clock.seconds
        self._seeks_proof = effort.seeks_proof
        self._clock = clock.until(math.inf if effort.rounds else clock.seconds)
        self._shortest_task = COORDINATOR.shortest_task_seconds + 4 * estimate_solve_seconds(arrays)
        workers = range(effort.jobs or 1)
        self._tasks: dict[int, deque[Task]] = {worker: deque() for worker in workers}
        """For each worker that is alive: the task that it is at, and those that wait for it."""
        self._unread: dict[int, deque[Report]] = {worker: deque() for worker in workers}
        self._compiling: set[int] = set()
        self._has_schedule = False
        self._has_plan = False
        self._progress_reported_at = -math.inf
        self._give_up_at = math.inf

    def run(self) -> bool:
        """Search until the end. Returns False if a failure or Ctrl-C came before any plan."""
        if self._is_gap_closed():
            return True
        with closing(Pool(self._arrays, len(self._tasks))) as self._pool:
            self._give_first_tasks()
            while not self._is_gap_closed() and any(self._tasks.values()):
                self._hurry_if_late()
                if self._clock.elapsed() >= self._give_up_at:
                    break
                if received := self._pool.receive(COORDINATOR.poll_seconds):
                    self._receive(*received)
                self._report_progress()
            self.failures += [STOPPED for _ in self._pool.silent_workers(COORDINATOR.hung_seconds)]
        was_stopped = self.failures or self._clock.interrupted.is_set()
        return self._has_plan or self._is_gap_closed() or not was_stopped

    def _give_first_tasks(self) -> None:
        """Give each worker its first tasks.

        The first worker dives (rounds the LP relaxation to a schedule) and then proves a bound,
        while the others make a first annealing run. A worker that is alone anneals before it dives.
        """
        strategy, best = self._strategy, self._incumbent.best
        seconds = self._clock.seconds
        is_alone = len(self._tasks) == 1
        proving_share = COORDINATOR.proving_share_alone if is_alone else COORDINATOR.proving_share
        if self._arrays.previous:
            strategy.admit(
                "anneal", self._incumbent.score(best.penalised_profit, best.batches), best.batches
            )
        if not self._rounds_left:
            if is_alone:
                self._give(0, strategy.make_first_cooling((1 - proving_share) * self._clock.left()))
            else:
                left = self._clock.left() - COORDINATOR.start_up_seconds
                for worker in range(1, len(self._tasks)):
                    self._give(worker, strategy.make_first_cooling(left))
        if dive := strategy.make_first_dive(COORDINATOR.first_dive_share * seconds):
            self._give(0, dive)
        rounds = self._rounds_left or math.inf
        method: Method = "prove" if self._seeks_proof else "bound"
        self._give(0, Task(method, rounds, proving_share * seconds, start=best.batches))
        if self._rounds_left:
            self._start_round()

    def _start_round(self) -> None:
        """Give each worker one task with a fixed amount of work."""
        self._rounds_left -= 1
        for worker in self._tasks:
            self._give(worker, self._strategy.choose_round_task(self._incumbent.bound))

    def _give(self, worker: int, task: Task) -> None:
        """Send a worker a task, and add it to that worker's queue of unfinished tasks."""
        self._tasks[worker].append(task)
        self._pool.give(worker, task)

    def _receive(self, worker: int, report: Report) -> None:
        """Queue a worker's report, and handle all the reports whose turn has come.

        Without a time limit, reports are handled worker by worker, so that no race decides.
        """
        if isinstance(report, Compiling):
            self._note_compiling(worker, report)
            return
        self._unread[worker].append(report)
        in_turn = self._clock.left() == math.inf
        for sender, reports in self._unread.items():
            while reports and self._tasks.get(sender) and not self._is_gap_closed():
                self._handle(sender, reports.popleft())
            if in_turn and self._tasks.get(sender):
                break

    def _note_compiling(self, worker: int, report: Compiling) -> None:
        """Note whether a worker is compiling, and extend the time to leave some for the search."""
        if report.is_over:
            self._compiling.discard(worker)
        else:
            self._compiling.add(worker)
        self.unsaved = self.unsaved or report.unsaved
        least_left = min(self._seconds / 2, COORDINATOR.seconds_after_compiling)
        self._clock.seconds = max(self._clock.seconds, self._clock.elapsed() + least_left)

    def _handle(self, worker: int, report: Report) -> None:
        """Act on a worker's report: record its plan, bound or other result, or end its task."""
        if isinstance(report, Bound):
            self._incumbent.take_bound(report.value, report.proof)
        elif isinstance(report, Found):
            self._incumbent.take_plan(report)
            self._has_plan = True
        elif isinstance(report, Schedule):
            self._has_schedule = True
            fitness = self._incumbent.score(report.fitness, report.batches)
            self._strategy.admit(self._tasks[worker][0].method, fitness, report.batches)
        elif isinstance(report, Pace):
            self._strategy.moves_a_second = report.moves_a_second
            _LOG.debug("moves", extra={"tallies": report.tallies})
        elif isinstance(report, Done):
            self._end_task(worker, report.failure)
        elif isinstance(report, Suggestions):
            self._strategy.suggestions = report.batches

    def _end_task(self, worker: int, failure: str | None) -> None:
        """Strike off a worker's task, or the worker if it failed, and give out any further work."""
        self._tasks[worker].popleft()
        left = self._clock.left()
        if failure:
            self.failures.append(failure)
            self._compiling.discard(worker)
            del self._tasks[worker]
        if left == math.inf:
            if self._rounds_left and not any(self._tasks.values()):
                self._start_round()
        elif not (failure or self._tasks[worker]) and left > self._shortest_task:
            self._give(worker, self._strategy.choose_timed_task(left, self._incumbent.bound))

    def _is_gap_closed(self) -> bool:
        """Whether the best plan has reached the upper bound, so that the search may stop.

        The bound ignores the penalty for changing a previous plan. So that penalty counts here
        until a worker has reported a schedule, which gives annealing one try to avoid the changes.
        """
        return self._incumbent.is_unbeatable(counting_changes=not self._has_schedule)

    def _hurry_if_late(self) -> None:
        """After Ctrl-C, or once the time is up and there is a plan, give the workers a deadline."""
        clock = self._clock
        is_late = clock.elapsed() > clock.seconds and self._has_plan and not self._compiling
        if (clock.interrupted.is_set() or is_late) and self._give_up_at == math.inf:
            self._pool.hurry()
            grace = 0 if self._compiling else COORDINATOR.hand_in_seconds
            self._give_up_at = clock.elapsed() + grace

    def _report_progress(self) -> None:
        """Tell `on_progress` the best profit and the bound, unless it has only just been told."""
        now, incumbent = self._clock.elapsed(), self._incumbent
        if self._on_progress and now - self._progress_reported_at >= COORDINATOR.poll_seconds:
            self._progress_reported_at = now
            is_compiling = bool(self._compiling)
            self._on_progress(Progress(now, incumbent.best.profit, incumbent.bound, is_compiling))
