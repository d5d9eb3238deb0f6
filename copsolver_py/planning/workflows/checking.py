"""Check the plan in a file against its plant, and find what it earns."""

from typing import NamedTuple

from copsolver_py.errors import Notify, ignore, naming_file, warn_about
from copsolver_py.planning.checker import check_problem
from copsolver_py.planning.evaluation.appraising import InvalidPlan
from copsolver_py.planning.explaining.plant_warnings import (
    describe_later_orders,
    find_plant_warnings,
)
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.problem import resolve
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows import stored_plans
from copsolver_py.planning.workflows.folder import Saved, prepare_folder, write_plan
from copsolver_py.planning.workflows.inspecting import load_with_notes
from copsolver_py.planning.workflows.morning import read_morning
from copsolver_py.planning.workflows.plants import Inputs
from copsolver_py.planning.workflows.quotes import describe_quote_news, warn_of_lost_quotes


class Checked(NamedTuple):
    """A valid plan, the plant that it is for, and where it was saved if that was asked for."""

    floor: ShopFloor
    plan: Plan
    saved: Saved | None
    quote_news: list[str]  # What has become of the plan's quotes, in sentences.


class InvalidPlanFile(InvalidPlan):
    """The error for a stored plan that breaks the rules. `paths` has each violation's file."""

    def __init__(self, invalid: InvalidPlan, source: stored_plans.PlanFile) -> None:
        super().__init__(invalid.violations)
        self.path = source.path
        self.paths = [source.path_of(violation.rule) for violation in invalid.violations]


def check_file(
    inputs: Inputs,
    path: str,
    against: str | None,
    out: str | None,
    notify: Notify,
    on_note: Notify = ignore,
) -> Checked:
    """Check the plan file at `path` against a plant, and work out its profit and deliveries.

    Raise `InvalidPlanFile` if the plan breaks a rule.

    Args:
        against: The path of a previous plan to compare it with.
        out: The folder under which to write the evaluated plan.
    """
    warn = warn_about(inputs.plant, notify)

    plant = load_with_notes(inputs, notify, on_note)
    source = stored_plans.open_plan(path, on_note)
    previous_file = None if against is None else stored_plans.open_plan(against, as_issued=True)
    given = stored_plans.load_plan(source, plant, notify, inputs.moment, on_note)
    files_read = [source, previous_file] if previous_file else [source]
    stored_plans.warn_of_other_edits(files_read, notify)
    previous = None
    if previous_file:
        previous = stored_plans.load_plan(previous_file, plant, notify, inputs.moment)

    morning = read_morning(plant, inputs)
    problem = resolve(plant, warn, given=given, previous=previous, morning=morning)
    for note in describe_later_orders(problem.floor):
        on_note(note)
    if previous_file and previous:
        stored_plans.warn_of_unusable_rows(previous_file, previous, plant, notify)
        stored_plans.warn_of_stale_inputs(
            previous_file.path, previous, problem.floor, inputs, notify
        )
    else:
        stored_plans.warn_of_stale_inputs(source.path, given, problem.floor, inputs, notify)
    for warning in find_plant_warnings(problem.floor):
        warn(warning, None)

    try:
        with naming_file(source.path):
            plan = check_problem(problem, warn)
    except InvalidPlan as invalid:
        raise InvalidPlanFile(invalid, source) from None
    if plant.machines and problem.given_operations is None:
        scheduled = "so check has scheduled the machines itself, and the dates rest on that"
        notify(f"{source.path}: this has batches but no operations, {scheduled}")

    saved = None
    if out is not None:
        folder = prepare_folder(out, inputs)
        saved = write_plan(folder, problem.floor, plan, inputs, source, notify)
        warn_of_lost_quotes(saved, problem, notify)
    return Checked(problem.floor, plan, saved, describe_quote_news(problem))
