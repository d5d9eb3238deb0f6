"""Plan the plant in a file, and write what a planner gets."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from copsolver_py.errors import Notify, ignore, naming, warn_about
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Plan, Progress
from copsolver_py.planning.planner import plan_by
from copsolver_py.planning.rules.past import reaching
from copsolver_py.planning.solver.warm_start import HeldBatchError, Revision
from copsolver_py.planning.solver.workers.coordinator import Effort
from copsolver_py.planning.workflows.checking import (
    PlanFile,
    load_previous,
    open_plan,
    warn_of_other_edits,
)
from copsolver_py.planning.workflows.folder import Saved, folder_for, write_plan
from copsolver_py.planning.workflows.inspecting import load_with_notes
from copsolver_py.planning.workflows.morning import running
from copsolver_py.planning.workflows.plants import Inputs


class Request(NamedTuple):
    """The paths, and how firmly to hold the `previous` plan."""

    inputs: Inputs
    out: str
    previous: str | None = None
    freeze: int = 0
    change_cost: float | None = None


class Planned(NamedTuple):
    plant: Plant
    plan: Plan
    saved: Saved


def plan_file(
    request: Request,
    seconds: float,
    effort: Effort,
    notify: Notify,
    on_progress: Callable[[Progress], object] | None,
    on_note: Notify = ignore,
) -> Planned | None:
    """Reading counts as time spent. None if Ctrl-C came before any plan: nothing is written."""
    clock, inputs = Clock(seconds), request.inputs
    plant = load_with_notes(inputs, notify, on_note)
    source = None if request.previous is None else open_plan(request.previous, on_note)
    plant, batches, revision = _starting_point(request, plant, source, notify, on_note)
    folder = folder_for(request.out, inputs)
    with clock.stopped_by_ctrl_c(), naming(inputs.plant):
        try:
            warn = warn_about(inputs.plant, notify)
            plan, has_searched = plan_by(clock, plant, effort, warn, on_progress, revision)
        except HeldBatchError as error:
            error.path = source.path if source else None
            raise
        if not has_searched:
            return None
        if revision is None:
            plan = replace(plan, past=tuple(batches))
        saved = write_plan(folder, plant, plan, inputs, source, notify, clock.interrupted)
    return Planned(plant, replace(plan, interrupted=clock.interrupted.is_set()), saved)


def _starting_point(
    request: Request, plant: Plant, source: PlanFile | None, notify: Notify, on_note: Notify
) -> tuple[Plant, list[Batch], Revision | None]:
    """The plant as it is this morning, the batches known so far, and the plan to hold on to."""
    if source is None:
        return *running(plant, request.inputs, ()), None
    earlier = load_previous(source, plant, request.inputs, notify, on_note)
    warn_of_other_edits([source], notify)
    if plant.start and earlier.batches and not any(batch.date for batch in earlier.batches):
        undated = f"the plan has no dates, so its day 1 is taken as {plant.start}"
        notify(f"{source.path}: {undated}, and no batch as past")
    plant, batches = running(plant, request.inputs, earlier.batches)
    revision = Revision(batches, request.freeze, request.change_cost, earlier.issued)
    return reaching(plant, filter(revision.holds, batches)), batches, revision
