"""The `check` command."""

from typing import TYPE_CHECKING, Annotated

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.planning.plan import report_saved
from copsolver_py.cli.streams import piped
from copsolver_py.cli.terminal import report_error, report_note, report_warning
from copsolver_py.errors import InputError, ignore
from copsolver_py.violation import Violation

if TYPE_CHECKING:
    from copsolver_py.planning.workflows.plants import Inputs

_MOST_ERRORS = 50
_OVERFULL = (
    "Or write yes under locked in the rows that must stay, and run `copsolver plan --from` this "
    "file, which fits the rest around them"
)


def check(
    plant: opt.PlantFile,
    plan: Annotated[
        str | None,
        typer.Argument(
            metavar="[PLAN]", help="A plan.xlsx, batches.csv or plan.json, or their folder."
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
    from copsolver_py.planning.workflows.plants import Inputs

    book = orders[0] if orders else None
    count = len(stock or ())
    plant, plan, book, against, *lists = piped(
        plant, plan, book, against, *stock or (), *rolls or ()
    )
    inputs = Inputs(
        plant, book, lists[:count], start, loaded or (), opt.today(), lists[count:], days
    )
    if plan is not None:
        _check_plan(inputs, plan, against, out, as_json, quiet)
    elif against is not None or out is not None:
        raise typer.BadParameter("--against and --out need a PLAN")
    else:
        _check_inputs(inputs, as_json, quiet)


def _check_inputs(inputs: "Inputs", as_json: bool, quiet: bool) -> None:
    from copsolver_py.planning.workflows import inspecting

    found = inspecting.inspect(inputs)
    if as_json:
        print(inspecting.to_json(found))
        raise typer.Exit(1 if found.error else 0)
    if not quiet:
        from copsolver_py.cli.planning import inputs_view

        inputs_view.show(found)
    for warning in found.warnings:
        report_warning(warning)
    if found.error:
        raise found.error


def _check_plan(
    inputs: "Inputs", plan: str, against: str | None, out: str | None, as_json: bool, quiet: bool
) -> None:
    from copsolver_py.planning.evaluation.evaluate import InvalidPlan
    from copsolver_py.planning.reports.data_files import to_json, violations_to_json
    from copsolver_py.planning.workflows.checking import check_file

    on_note = ignore if quiet else report_note
    try:
        checked = check_file(inputs, plan, against, out, report_warning, on_note)
    except InvalidPlan as invalid:
        if as_json:
            print(violations_to_json(invalid.violations))
            raise typer.Exit(1) from None
        for violation in invalid.violations[:_MOST_ERRORS]:
            report_error(f"{invalid.path}: {violation.message} ({violation.rule})")
        if rest := invalid.violations[_MOST_ERRORS:]:
            report_note(f"and {len(rest):,} more; --json lists them all")
        if any(violation.rule == "time" for violation in invalid.violations):
            report_note(_OVERFULL)
        raise typer.Exit(1) from None
    except InputError as error:
        if as_json:
            print(violations_to_json(Violation("input", str(one)) for one in error.each))
        raise
    floor, result, saved = checked
    if as_json:
        print(to_json(result, checked=True), end="")
    elif not quiet:
        from copsolver_py.cli.planning import plan_view

        plan_view.show_plan(floor, result, saved.folder if saved else None, inputs.has_moved)
    if saved:
        report_saved(saved, quiet)
