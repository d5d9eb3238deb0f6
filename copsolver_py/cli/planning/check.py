"""The `check` command."""

from typing import Annotated

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.planning.saved_view import report_saved
from copsolver_py.cli.streams import piped
from copsolver_py.cli.terminal import report_error, report_note, report_warning

_MOST_ERRORS = 50


def check(
    plant: opt.PlantFile,
    plan: Annotated[
        str, typer.Argument(metavar="PLAN", help="A plan.xlsx, batches.csv or plan.json.")
    ],
    orders: opt.OrderBook = None,
    against: Annotated[
        str | None, typer.Option(metavar="PLAN", help="Show what has changed since this plan.")
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="Write the plan's files under this folder.")
    ] = None,
    as_json: opt.Json = False,
    quiet: opt.Quiet = False,
) -> None:
    """Check a plan that was changed by hand, and find what it earns."""
    from copsolver_py.planning.reports.data_files import to_json, violations_to_json
    from copsolver_py.planning.solver.evaluation import InvalidPlan
    from copsolver_py.planning.workflows.checking import check_file
    from copsolver_py.planning.workflows.checksums import Origin
    from copsolver_py.planning.workflows.folder import folder_for, write_plan
    from copsolver_py.planning.workflows.plants import load_plant

    plant, plan, orders, against = piped(plant, plan, orders, against)
    loaded = load_plant(plant, report_warning, orders=orders)
    try:
        result = check_file(loaded, plant, plan, against, orders, report_warning)
    except InvalidPlan as invalid:
        if as_json:
            print(violations_to_json(invalid.violations))
        for violation in [] if as_json else invalid.violations[:_MOST_ERRORS]:
            report_error(f"{plan}: {violation.message} ({violation.rule})")
        if not as_json and (rest := invalid.violations[_MOST_ERRORS:]):
            report_note(f"and {len(rest):,} more; --json lists them all")
        raise typer.Exit(1) from None
    saved = None
    if out is not None:
        saved = write_plan(folder_for(out, plant, orders), loaded, result, Origin(plan, orders))
    if as_json:
        print(to_json(result, checked=True), end="")
    elif not quiet:
        from copsolver_py.cli.planning import plan_view

        plan_view.show_plan(loaded, result, saved.folder if saved else None)
    if saved:
        report_saved(saved, quiet)
