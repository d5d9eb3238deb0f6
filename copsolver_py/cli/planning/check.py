"""The `check` command."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.planning.common import gather_inputs, report_saved
from copsolver_py.cli.terminal import report_error, report_note, report_warning
from copsolver_py.errors import InputError, ignore
from copsolver_py.violation import Violation

if TYPE_CHECKING:
    from copsolver_py.planning.workflows.plants import Inputs

_MOST_ERRORS = 50
_ADVICE_ON_OVERFULL_DAY = (
    "Or write yes under locked in the rows that must stay, and run `copsolver plan --from` this "
    "file, which fits the rest around them"
)


def check(
    plant: opt.PlantFile,
    plan: Annotated[
        str | None,
        typer.Argument(
            metavar="[PLAN]",
            help="A plan.xlsx, plan.json, batches.csv or operations.csv, or their folder.",
        ),
    ] = None,
    orders: opt.OrderBook = None,
    stock: opt.StockLists = None,
    rolls: opt.RollLists = None,
    start: opt.Start = None,
    days: opt.Days = None,
    loaded: opt.Loaded = None,
    against: Annotated[
        str | None, typer.Option(metavar="PLAN", help="Show what has changed since this plan.")
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="Write the plan's files under this folder.")
    ] = None,
    as_json: opt.Json = False,
    quiet: opt.Quiet = False,
) -> None:
    """Show how a plant and its exports are read. With a PLAN, check it and find what it earns."""
    inputs, (plan, against) = gather_inputs(
        plant, orders, stock, rolls, start, days, loaded, plans=[plan, against]
    )
    if plan is not None:
        _check_plan(inputs, plan, against, out, as_json, quiet)
    elif against is not None or out is not None:
        raise typer.BadParameter("--against and --out need a PLAN")
    else:
        _check_inputs(inputs, as_json, quiet)


def _check_inputs(inputs: "Inputs", as_json: bool, quiet: bool) -> None:
    """Show how the plant and its exports are read, and fail if any of them has an error."""
    from copsolver_py.planning.workflows import inspecting

    inspection = inspecting.inspect_inputs(inputs)
    if as_json:
        print(inspecting.to_json(inspection))
        raise typer.Exit(1 if inspection.error else 0)
    if not quiet:
        from copsolver_py.cli.planning import inputs_view

        inputs_view.show_inspection(inspection)
    for warning in inspection.warnings:
        report_warning(warning)
    if inspection.error:
        raise inspection.error


def _check_plan(
    inputs: "Inputs", plan: str, against: str | None, out: str | None, as_json: bool, quiet: bool
) -> None:
    """Show what a plan earns, or list the rules that it breaks and exit with 1."""
    from copsolver_py.planning.reports.data_files import to_json, violations_to_json
    from copsolver_py.planning.workflows.checking import InvalidPlanFile, check_file

    on_note = ignore if quiet else report_note
    try:
        checked = check_file(inputs, plan, against, out, report_warning, on_note)
    except InvalidPlanFile as invalid:
        if as_json:
            print(violations_to_json(invalid.violations))
        else:
            _report_violations(invalid.paths, invalid.violations)
        raise typer.Exit(1) from None
    except InputError as error:
        if as_json:
            print(violations_to_json(Violation("input", str(one)) for one in error.each))
        raise
    floor, result, saved, news = checked
    if as_json or quiet:
        for sentence in news:
            report_note(sentence)
    if as_json:
        print(to_json(result, checked=True, has_machines=bool(floor.plant.machines)), end="")
    elif not quiet:
        from copsolver_py.cli.planning import plan_view

        plan_view.show_plan(floor, result, saved.folder if saved else None, inputs.has_moved, news)
    if saved:
        report_saved(saved, quiet, floor.plant.language)


def _report_violations(paths: Sequence[str], violations: Sequence[Violation]) -> None:
    """Print the first violations, each after its file's path, with advice if a day is overfull."""
    for path, violation in zip(paths, violations[:_MOST_ERRORS], strict=False):
        report_error(f"{path}: {violation.message} ({violation.rule})")
    if rest := violations[_MOST_ERRORS:]:
        report_note(f"and {len(rest):,} more; --json lists them all")
    if any(violation.rule == "time" for violation in violations):
        report_note(_ADVICE_ON_OVERFULL_DAY)
