"""Plan the plant in a file, and write the plan's folder."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from copsolver_py.errors import Notify, ignore, naming_file, warn_about
from copsolver_py.planning.explaining.plant_warnings import describe_later_orders
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.result import Plan, Progress
from copsolver_py.planning.planner import plan_problem
from copsolver_py.planning.problem import Hold, resolve
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.warm_start import HeldBatchError
from copsolver_py.planning.solver.workers.coordinator import Effort
from copsolver_py.planning.workflows import stored_plans
from copsolver_py.planning.workflows.folder import Saved, prepare_folder, write_plan
from copsolver_py.planning.workflows.inspecting import load_with_notes
from copsolver_py.planning.workflows.morning import read_morning
from copsolver_py.planning.workflows.plants import Inputs
from copsolver_py.planning.workflows.quotes import describe_quote_news, warn_of_lost_quotes
from copsolver_py.planning.workflows.rolls import check_count_is_todays


class Request(NamedTuple):
    """What to plan: the input files, the folder for results, and any previous plan's path.

    `hold` says how firmly the new plan keeps to the batches of the previous one.
    """

    inputs: Inputs
    out: str
    previous: str | None
    hold: Hold
    released: Sequence[str] = ()  # The names of the quotes that are to end.


class Planned(NamedTuple):
    """A new plan, the plant that it is for, and where it was saved."""

    floor: ShopFloor
    plan: Plan
    saved: Saved
    quote_news: Sequence[str]  # What has become of the previous plan's quotes, in sentences.


def plan_file(
    request: Request,
    seconds: float,
    effort: Effort,
    notify: Notify,
    on_progress: Callable[[Progress], object] | None,
    on_note: Notify = ignore,
) -> Planned | None:
    """Read a plant's files, plan it, and write the plan's folder.

    Reading counts as time spent. Returns None, and writes nothing, if Ctrl-C came before any plan.
    """
    clock = Clock(seconds)
    inputs = request.inputs
    warn = warn_about(inputs.plant, notify)

    plant = load_with_notes(inputs, notify, on_note)
    source, previous = None, None
    if request.previous is not None:
        source = stored_plans.open_plan(request.previous, on_note)
        previous = stored_plans.load_plan(source, plant, notify, inputs.moment, on_note)

    morning = read_morning(plant, inputs, request.released)
    problem = resolve(plant, warn, previous=previous, hold=request.hold, morning=morning)
    for note in describe_later_orders(problem.floor):
        on_note(note)
    if source and previous:
        stored_plans.warn_of_previous_plan(source, previous, problem.floor, inputs, notify)
    else:
        check_count_is_todays(plant, inputs, notify)
    folder = prepare_folder(request.out, inputs)

    with clock.stopped_by_ctrl_c(), naming_file(inputs.plant):
        try:
            plan, has_searched = plan_problem(problem, clock, effort, warn, on_progress)
        except HeldBatchError as error:
            error.path = source.path_of(error.message) if source else None
            raise
        if not has_searched:
            return None
        saved = write_plan(folder, problem.floor, plan, inputs, source, notify, clock.interrupted)
    warn_of_lost_quotes(saved, problem, notify)
    plan = replace(plan, interrupted=clock.interrupted.is_set())
    return Planned(problem.floor, plan, saved, describe_quote_news(problem))
