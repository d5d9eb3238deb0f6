"""Plan a plant with machines: the extruders alone for a start and a bound, then all together."""

import math
import threading
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from itertools import islice
from queue import Empty, SimpleQueue

from copsolver_py.errors import InputError, Warn
from copsolver_py.planning.evaluation.appraising import appraise
from copsolver_py.planning.evaluation.late_bound import unavoidable_late_cost
from copsolver_py.planning.evaluation.machine_bound import relax_machines
from copsolver_py.planning.evaluation.safety_nets import best_unrefuted_bound, report_own_fault
from copsolver_py.planning.finishing.loading import Brief
from copsolver_py.planning.finishing.parameters import COOLING
from copsolver_py.planning.finishing.previous_work import restore_locks, take_over_operations
from copsolver_py.planning.finishing.scheduling import (
    Scheduler,
    Start,
    Work,
    plan_outlets,
)
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.rounding import estimate_solve_seconds
from copsolver_py.planning.model.result import Plan, Progress
from copsolver_py.planning.problem import Problem
from copsolver_py.planning.rules.resin_curves import resin_curves
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.annealing.scales import measure_batch_cost
from copsolver_py.planning.solver.jit.compiled import WATCHER
from copsolver_py.planning.solver.parameters import COORDINATOR
from copsolver_py.planning.solver.search import Searched, search_batches
from copsolver_py.planning.solver.short_overtime import drop_short_bookings
from copsolver_py.planning.solver.warm_start import HeldBatchError, prepare_revision
from copsolver_py.planning.solver.workers.coordinator import Effort
from copsolver_py.planning.solver.workers.tasks import Found

_MOST_SHOWN = 3  # Broken rules in one message.


def _reserve_resin_for_orders(arrays: PlantArrays) -> PlantArrays:
    """Return arrays in which target stock earns nothing if it takes resin that the orders need.

    Once stock has that resin, the annealing seldom wins it back: several stocks must shrink at a
    loss before one line can gain.
    """
    plant = arrays.plant
    if not (plant.resins and plant.earn_on == "sales" and arrays.target.any()):
        return arrays
    reserved = copy(arrays)
    reserved.target = resin_curves(arrays.floor).find_affordable_targets()
    return reserved


class WholePlantSearch:
    """The search that plans a plant with presses and bag machines, and audits the result.

    Attributes:
        arrays: The plant as numbers, with any previous plan.
    """

    def __init__(
        self,
        problem: Problem,
        clock: Clock,
        effort: Effort,
        warn: Warn,
        on_progress: Callable[[Progress], object] | None,
    ) -> None:
        self._problem, self._clock, self._effort = problem, clock, effort
        self._warn, self._on_progress = warn, on_progress
        relaxed_plant, self._added_to_bound = relax_machines(problem.floor)
        self._relaxed = PlantArrays(ShopFloor(relaxed_plant))
        self._first_plan: Found | None = None
        self.arrays = PlantArrays(problem.floor)
        self._operations = None
        if previous := problem.previous:
            self._relaxed, self._first_plan = prepare_revision(
                self._relaxed, previous, problem.hold
            )
            self.arrays = self.arrays.with_previous(self._relaxed.previous)
            self._operations = take_over_operations(
                problem.floor, previous.operations, problem.hold
            )
        self._bound = math.inf
        self._has_compiled = False

    def run(self) -> tuple[Plan, bool]:
        """Run the search, and return the best plan and whether any searching was done.

        The second is False if Ctrl-C came before the search could start.
        """
        incumbent = self._search_extruders().incumbent
        self._bound = self._added_to_bound + min(
            incumbent.bound, incumbent.bound_without_late_costs - unavoidable_late_cost(self.arrays)
        )
        scheduler = self._start_scheduler(Found(incumbent.best.batches, incumbent.best.flows))
        if scheduler is None:
            return replace(appraise(self.arrays, [])[0], interrupted=True), False
        has_searched = not self._clock.interrupted.is_set()
        self._improve(scheduler)
        return self._audit(scheduler.list_schedules()), has_searched

    def _search_extruders(self) -> Searched:
        """Plan the extruders as if the machines never queued, for a share of the time."""
        clock, effort = self._clock, self._effort._replace(seeks_proof=False)
        is_large = len(self.arrays.lines.due) >= COOLING.large_lines
        share = COOLING.large_relaxation_share if is_large else COOLING.relaxation_share
        seconds = share * max(clock.left(), 0)
        if effort.rounds:
            effort = effort._replace(rounds=1)
        elif seconds < 3 * COORDINATOR.start_up_seconds:
            effort = effort._replace(jobs=1)

        def report(progress: Progress) -> None:
            self._has_compiled |= progress.compiling
            self._bound = progress.bound + self._added_to_bound
            self._report(progress.profit + self._added_to_bound, progress.compiling)

        part = Clock(seconds, interrupted=clock.interrupted)
        return search_batches(self._relaxed, self._first_plan, part, effort, self._warn, report)

    def _start_scheduler(self, relaxed: Found) -> Scheduler | None:
        """Build the search of the whole plant, from `relaxed`, a plan for the extruders alone.

        Returns None if Ctrl-C came while the search's code was compiling.
        """
        arrays, hold = _reserve_resin_for_orders(self.arrays), self._problem.hold
        brief = Brief(
            arrays,
            known=relaxed.batches,
            to_outlets=plan_outlets(relaxed.flows),
            batch_cost=measure_batch_cost(arrays, relaxed.batches),
            operations=self._operations,
            has_own_change_cost=hold.change_cost is not None,
        )
        starts = [Start(relaxed.batches, COOLING.lead_days), Start(relaxed.batches)]
        if self._first_plan:
            starts[0] = Start(self._first_plan.batches)
        # What must stay, and nothing else, is the likeliest to keep every rule.
        starts.append(Start([batch for batch in relaxed.batches if arrays.is_held(batch)]))

        built: SimpleQueue[Scheduler | Exception] = SimpleQueue()

        def build() -> None:
            WATCHER.set(self)
            try:
                built.put(Scheduler(brief, starts, self._effort.seed, self._effort.jobs or 1))
            except Exception as error:
                built.put(error)

        self._is_compiling = False
        threading.Thread(target=build, daemon=True).start()  # Compiling cannot be stopped.
        while not (self._is_compiling and self._clock.interrupted.is_set()):
            try:
                result = built.get(timeout=COORDINATOR.poll_seconds)
            except Empty:
                if self._is_compiling:
                    self._report(0.0, compiling=True)
                continue
            if isinstance(result, Exception):
                raise result
            return result
        return None

    def compiling(self) -> None:
        """Record that the search's code has begun to compile. The compiler calls this."""
        self._is_compiling = self._has_compiled = True

    def compiled(self, unsaved: str | None) -> None:
        """Record that the search's code has finished compiling. The compiler calls this.

        `unsaved` is ignored: the search of the extruders has already warned if compiled code cannot
        be saved.
        """
        self._is_compiling = False

    def _improve(self, scheduler: Scheduler) -> None:
        """Run the annealing for the requested rounds, or else for the time that is left.

        Some time is kept back for pricing and auditing the plan.
        """
        clock, rounds = self._clock, self._effort.rounds
        to_finish = COOLING.solves_to_finish * estimate_solve_seconds(self.arrays)
        seconds = max(clock.left() - to_finish, clock.left() / 2, COOLING.least_seconds)
        if self._has_compiled:
            seconds = max(seconds, min(clock.seconds / 2, COORDINATOR.seconds_after_compiling))
        scheduler.improve(
            rounds * scheduler.round_moves if rounds else math.inf,
            Clock(math.inf if rounds else seconds, interrupted=clock.interrupted),
            self._on_progress and (lambda standing: self._report(standing.profit)),
        )

    def _report(self, profit: float, compiling: bool = False) -> None:
        """Pass the elapsed time, this profit and the bound to any `on_progress` callback."""
        if self._on_progress:
            bound = max(self._bound, profit)
            self._on_progress(Progress(self._clock.elapsed(), profit, bound, compiling))

    def _audit(self, schedules: Iterator[Work]) -> Plan:
        """Return the priced plan of the first of `schedules` that passes the audit.

        If none does, raises `HeldBatchError` where work is locked or frozen, and otherwise
        `InputError`.
        """
        arrays, previous, first_faults = self.arrays, self._problem.previous, None
        for work in islice(schedules, COOLING.stages + 3):
            plan, violations = appraise(arrays, work.batches, work.operations)
            keeps_locks = not arrays.previous or arrays.previous.allows(
                arrays.index_batches(work.batches)
            )
            if keeps_locks and not violations:
                plan = drop_short_bookings(arrays, plan)
                bound = best_unrefuted_bound(
                    arrays, plan.profit, [plan.bound, self._bound], self._warn
                )
                operations = restore_locks(
                    plan.operations, (previous and previous.operations) or ()
                )
                interrupted = self._clock.interrupted.is_set()
                return replace(plan, bound=bound, operations=operations, interrupted=interrupted)
            first_faults = first_faults or violations
            if work.standing.validity < 0:
                break
            if not any(operation.locked for operation in work.operations):
                report_own_fault(f"a plan was set aside by its audit: {violations[:1]}", self._warn)
        causes = "; ".join(fault.message for fault in (first_faults or ())[:_MOST_SHOWN])
        has_locks = any(one.locked for one in self._operations or ())
        if has_locks or (arrays.previous and arrays.previous.held):
            what = "operation or batch" if has_locks else "a batch"
            raise HeldBatchError(f"{what} that is locked or frozen no longer fits: {causes}")
        raise InputError(
            f"no plan was found that keeps the film on its way within the store: {causes}"
        )
