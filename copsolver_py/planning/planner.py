"""Plan a plant: the way in, and what is checked before the search."""

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace

from copsolver_py.errors import InputError, InputWarning, SearchFailed, Warn, warn_caller
from copsolver_py.limits import DEFAULT_MOST_JOBS, MAX_JOBS
from copsolver_py.planning.evaluation.evaluate import compare
from copsolver_py.planning.explaining.causes import explained
from copsolver_py.planning.explaining.plant_warnings import (
    dear_changeovers,
    later_orders,
    likely_slips,
)
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.issued import Earlier
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Plan, Progress
from copsolver_py.planning.rules.past import reaching, split_past, with_loaded
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.warm_start import Revision, as_before, idle_locks, start_from
from copsolver_py.planning.solver.workers.coordinator import Coordinator, Effort
from copsolver_py.planning.solver.workers.incumbent import Incumbent
from copsolver_py.threads import cores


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
    """The best plan found within `seconds`, or sooner if it is proven optimal.

    The plan has passed `audit_plan`. Ctrl-C returns the best so far, marked as `interrupted`.
    If every worker fails before there is a plan, it raises a `RuntimeError`.

    Args:
        jobs: The number of processes, this one included. By default, one for each core, up to 8.
        rounds: Stop after this much work, whatever `seconds` is. The same plant, seed, jobs and
            rounds then give the same plan.
        previous: A plan to start from, or its batches. Those that are `locked` stay as they are.
        freeze: So do its first days, this many.
        change_cost: Any other batch keeps its extruder, day, lanes and turn, unless a change gains
            more than this. By default, what one more batch costs in this plant.
    """
    if previous is None and (freeze or change_cost is not None):
        raise InputError("freeze and change_cost need a previous plan")
    clock = Clock(seconds)
    for note in later_orders(ShopFloor(plant)):
        warnings.warn(note, InputWarning, stacklevel=2)
    earlier = None if previous is None else Earlier.of(previous)
    revision = Revision(earlier.batches, freeze, change_cost, earlier.issued) if earlier else None
    with clock.stopped_by_ctrl_c():
        effort = Effort(seed, jobs, rounds)
        return plan_by(clock, plant, effort, warn_caller, on_progress, revision)[0]


def plan_by(
    clock: Clock,
    plant: Plant,
    effort: Effort,
    warn: Warn,
    on_progress: Callable[[Progress], object] | None,
    revision: Revision | None = None,
) -> tuple[Plan, bool]:
    """`plan`, for callers that keep the clock and report the warnings themselves.

    It also says whether there was a search, which Ctrl-C may have forestalled.
    """
    if not 0 <= clock.seconds < math.inf:
        raise InputError(f"seconds is {clock.seconds}; it must be a finite number, 0 or more")
    if effort.jobs is not None and effort.jobs not in range(1, MAX_JOBS + 1):
        raise InputError(f"jobs is {effort.jobs}; it must be a whole number from 1 to {MAX_JOBS}")
    if effort.rounds is not None and not (effort.rounds >= 1 and effort.rounds % 1 == 0):
        raise InputError(f"rounds is {effort.rounds}; it must be a whole number, 1 or more")
    plant.check_horizon()
    past, coming = split_past(plant, revision.batches if revision else ())
    plant = reaching(plant, filter(revision.holds, coming)) if revision else plant
    arrays = PlantArrays(with_loaded(plant, past, warn))
    for slip in likely_slips(arrays.floor):
        warn(slip, None)
    start = start_from(arrays, revision._replace(batches=coming)) if revision else None
    incumbent = Incumbent(arrays, start)
    effort = effort._replace(jobs=int(effort.jobs or min(cores(), DEFAULT_MOST_JOBS)))
    coordinator = Coordinator(arrays, incumbent, clock, effort, on_progress)
    has_searched, failures = coordinator.run(), "; ".join(dict.fromkeys(coordinator.failures))
    if failures and not has_searched:
        raise SearchFailed(f"the search could not run, so there is no new plan: {failures}")
    if failures:
        warn(f"a worker failed, so the plan and the bound may be weaker: {failures}", None)
    if coordinator.unsaved:
        advice = "set NUMBA_CACHE_DIR to a folder that can be written"
        lost = f"the search must be prepared anew each time ({coordinator.unsaved})"
        warn(f"{lost}; {advice}", None)
    result = explained(arrays.floor, incumbent.audited(clock.interrupted.is_set(), warn))
    for slip in dear_changeovers(arrays.floor, result):
        warn(slip, None)
    if revision is None:
        return result, has_searched
    for note in idle_locks(arrays, result.batches):
        warn(note, None)
    result = replace(result, batches=as_before(result.batches, coming), past=past)
    return replace(result, changes=compare(arrays, coming, revision.issued, result)), has_searched
