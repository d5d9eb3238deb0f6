"""Plan a plant: the public `plan`, and the steps from a resolved problem to its plan."""

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace

from copsolver_py.errors import InputError, InputWarning, Warn, ignore, warn_caller
from copsolver_py.limits import DEFAULT_MOST_JOBS, MAX_JOBS
from copsolver_py.planning.evaluation.appraising import compare
from copsolver_py.planning.explaining.causes import explain_late_lines
from copsolver_py.planning.explaining.plant_warnings import (
    describe_later_orders,
    find_changeover_warnings,
    find_plant_warnings,
)
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.issued import IssuedFigures, PreviousPlan
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Plan, Progress
from copsolver_py.planning.problem import Hold, Problem, resolve
from copsolver_py.planning.promising.keeping import (
    describe_forgone_plan,
    find_plan_that_keeps_dates,
    is_much_better,
    list_later_lines,
)
from copsolver_py.planning.rules.timetable import restore_lanes_and_locks
from copsolver_py.planning.solver.search import search_batches
from copsolver_py.planning.solver.warm_start import (
    idle_lock_warnings,
    prepare_revision,
)
from copsolver_py.planning.solver.workers.coordinator import Effort
from copsolver_py.threads import cores

_MENDING_SECONDS = 3.0  # For the search that mends a missed date.


def plan(
    plant: Plant,
    seconds: float = 60,
    seed: int = 0,
    *,
    jobs: int | None = None,
    rounds: int | None = None,
    previous: Iterable[Batch] | Plan | None = None,
    freeze: int = 0,
    change_cost: float | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Plan:
    """Return the best plan found within `seconds`, or sooner if it is proven optimal.

    The plan has passed `audit_plan`. Ctrl-C returns the best so far, marked as `interrupted`.
    If every worker fails before there is a plan, it raises a `RuntimeError`.

    Args:
        jobs: The number of processes, this one included. By default, one for each core, up to 8.
        rounds: Stop after this much work, whatever `seconds` is. The same plant, seed, jobs and
            rounds then give the same plan.
        previous: A plan to start from, or its batches. Those that are `locked` stay as they are.
        freeze: How many of its first days stay exactly as they are.
        change_cost: Any other batch keeps its extruder, day, lanes and turn, unless a change gains
            more than this. By default it is half of what one more batch costs for the next two
            working days, and then fades until batches a week ahead are free.
    """
    if previous is None and (freeze or change_cost is not None):
        raise InputError("freeze and change_cost need a previous plan")
    clock = Clock(seconds)
    earlier = None if previous is None else PreviousPlan.of(previous)
    problem = resolve(plant, warn_caller, previous=earlier, hold=Hold(freeze, change_cost))
    for note in describe_later_orders(problem.floor):
        warnings.warn(note, InputWarning, stacklevel=2)
    with clock.stopped_by_ctrl_c():
        return plan_problem(problem, clock, Effort(seed, jobs, rounds), warn_caller, on_progress)[0]


def plan_problem(
    problem: Problem,
    clock: Clock,
    effort: Effort,
    warn: Warn,
    on_progress: Callable[[Progress], object] | None = None,
) -> tuple[Plan, bool]:
    """Solve a problem, and evaluate, audit and explain the best plan.

    Returns that plan, and whether there was a search at all: Ctrl-C may come before one.
    """
    effort = _check_effort(effort, clock)
    for warning in find_plant_warnings(problem.floor):
        warn(warning, None)

    if kept := find_plan_that_keeps_dates(problem):
        result, has_searched, arrays = _search_within_dates(
            problem, kept, clock, effort, warn, on_progress
        )
    else:
        result, has_searched, arrays = _search(problem, clock, effort, warn, on_progress)

    result = explain_late_lines(problem.floor, problem.add_own_parts(result))
    for warning in find_changeover_warnings(problem.floor, result):
        warn(warning, None)
    if problem.previous:
        for note in idle_lock_warnings(arrays, result.batches):
            warn(note, None)
        result = replace(
            result, batches=restore_lanes_and_locks(result.batches, problem.previous.batches)
        )
        result = replace(result, changes=compare(arrays, problem.previous, result))
    return result, has_searched


def _search_within_dates(
    problem: Problem,
    kept: Plan,
    clock: Clock,
    effort: Effort,
    warn: Warn,
    on_progress: Callable[[Progress], object] | None,
) -> tuple[Plan, bool, PlantArrays]:
    """Search as `_search` does, for a plan that ships no line later than the plan `kept`.

    A much better plan that misses a date is the start of a short search that mends it. If that
    fails too, `kept` is returned, and a warning says what was given up.
    """
    promises, hold = IssuedFigures.of(kept), replace(problem.hold, keeps_dates=True)

    def start_from(start: Plan) -> Problem:
        batches = restore_lanes_and_locks(start.batches, kept.batches)
        return replace(
            problem, previous=PreviousPlan(batches, promises, start.operations), hold=hold
        )

    best, has_searched, arrays = _search(start_from(kept), clock, effort, warn, on_progress)
    if not list_later_lines(kept, best):
        return best, has_searched, arrays

    result = kept
    if is_much_better(best, kept):
        # A search that overran its time is on a large plant, where another would take long.
        if clock.left() > -_MENDING_SECONDS or (effort.rounds and not clock.interrupted.is_set()):
            more = Clock(_MENDING_SECONDS, interrupted=clock.interrupted)
            mended = _search(start_from(best), more, effort, ignore, None)[0]
            if is_much_better(mended, kept) and not list_later_lines(kept, mended):
                result = mended
        if result is kept:
            warn(describe_forgone_plan(problem.floor, best, kept), None)
    bound, interrupted = max(best.bound, result.profit), clock.interrupted.is_set()
    return replace(result, bound=bound, interrupted=interrupted), has_searched, arrays


def _search(
    problem: Problem,
    clock: Clock,
    effort: Effort,
    warn: Warn,
    on_progress: Callable[[Progress], object] | None,
) -> tuple[Plan, bool, PlantArrays]:
    """Return the best audited plan, whether there was a search at all, and the plant's arrays."""
    if problem.plant.machines:
        from copsolver_py.planning.finishing.whole_plant import WholePlantSearch

        search = WholePlantSearch(problem, clock, effort, warn, on_progress)
        return *search.run(), search.arrays
    arrays, first_plan = PlantArrays(problem.floor), None
    if problem.previous:
        arrays, first_plan = prepare_revision(arrays, problem.previous, problem.hold)
    incumbent, has_searched = search_batches(arrays, first_plan, clock, effort, warn, on_progress)
    return incumbent.finish_and_audit(clock.interrupted.is_set(), warn), has_searched, arrays


def _check_effort(effort: Effort, clock: Clock) -> Effort:
    """Return `effort` with its number of jobs filled in, after checking the search's limits.

    Raises `InputError` if the seconds, jobs or rounds are out of range.
    """
    if not 0 <= clock.seconds < math.inf:
        raise InputError(f"seconds is {clock.seconds}; it must be a finite number, 0 or more")
    if effort.jobs is not None and effort.jobs not in range(1, MAX_JOBS + 1):
        raise InputError(f"jobs is {effort.jobs}; it must be a whole number from 1 to {MAX_JOBS}")
    if effort.rounds is not None and not (effort.rounds >= 1 and effort.rounds % 1 == 0):
        raise InputError(f"rounds is {effort.rounds}; it must be a whole number, 1 or more")
    return effort._replace(jobs=int(effort.jobs or min(cores(), DEFAULT_MOST_JOBS)))
