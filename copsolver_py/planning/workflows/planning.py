"""Plan the plant in a file, and write what a planner gets."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from copsolver_py.errors import Notify, ignore, naming, warn_about
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Plan, Progress
from copsolver_py.planning.solver.clock import Clock
from copsolver_py.planning.solver.planner import plan_by
from copsolver_py.planning.solver.replanning import HeldBatchError, Revision
from copsolver_py.planning.solver.workers.coordinator import Effort
from copsolver_py.planning.workflows.checking import load_previous, plan_in, warn_of_other_edits
from copsolver_py.planning.workflows.folder import Saved, folder_for, write_plan
from copsolver_py.planning.workflows.inspecting import notes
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
    clock, path, revision = Clock(seconds), request.inputs.plant, None
    plant = request.inputs.load(notify)
    for note in notes(request.inputs, plant):
        on_note(note)
    earlier = None
    if (previous := request.previous and plan_in(request.previous)) is not None:
        earlier = load_previous(previous, plant, request.inputs, notify)
        warn_of_other_edits(previous, notify)
        if plant.start and earlier.batches and not any(batch.date for batch in earlier.batches):
            undated = f"the plan has no dates, so its day 1 is taken as {plant.start}"
            warn_about(previous, notify)(f"{undated}, and no batch as past", None)
    plant, batches = running(plant, request.inputs, earlier.batches if earlier else ())
    if earlier:
        revision = Revision(batches, request.freeze, request.change_cost, earlier.issued)
    folder = folder_for(request.out, request.inputs)
    with clock.stopped_by_ctrl_c():
        with naming(path):
            try:
                plan, has_searched = plan_by(
                    clock, plant, effort, warn_about(path, notify), on_progress, revision
                )
            except HeldBatchError as error:
                error.path = previous
                raise
        if not has_searched:
            return None
        if revision is None:
            plan = replace(plan, past=tuple(batches))
        saved = write_plan(folder, plant, plan, request.inputs.origin(previous))
    return Planned(plant, replace(plan, interrupted=clock.interrupted.is_set()), saved)
