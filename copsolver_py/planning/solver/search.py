"""Search the extruders' batches and prove a bound: the way into this package."""

from collections.abc import Callable
from typing import NamedTuple

from copsolver_py.errors import SearchFailed, Warn
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.result import Progress
from copsolver_py.planning.solver.workers.coordinator import Coordinator, Effort
from copsolver_py.planning.solver.workers.incumbent import Incumbent
from copsolver_py.planning.solver.workers.tasks import Found


class Searched(NamedTuple):
    """A search's best plan and bounds, and whether it got under way before Ctrl-C."""

    incumbent: Incumbent
    has_searched: bool


def search_batches(
    arrays: PlantArrays,
    first_plan: Found | None,
    clock: Clock,
    effort: Effort,
    warn: Warn,
    on_progress: Callable[[Progress], object] | None,
) -> Searched:
    """Improve on a first plan, or on the empty one, and report any failures of the workers."""
    incumbent = Incumbent(arrays, first_plan)
    coordinator = Coordinator(arrays, incumbent, clock, effort, on_progress)
    has_searched = coordinator.run()
    failures = "; ".join(dict.fromkeys(coordinator.failures))
    if failures and not has_searched:
        raise SearchFailed(f"the search could not run, so there is no new plan: {failures}")
    if failures:
        warn(f"a worker failed, so the plan and the bound may be weaker: {failures}", None)
    if coordinator.unsaved:
        advice = "set NUMBA_CACHE_DIR to a folder that can be written"
        lost = f"the search must be prepared anew each time ({coordinator.unsaved})"
        warn(f"{lost}; {advice}", None)
    return Searched(incumbent, has_searched)
