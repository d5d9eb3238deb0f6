"""The `verify` command."""

import os
from typing import Annotated

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.mbptm.solve import report_passed_over
from copsolver_py.cli.streams import DASH, with_stdin
from copsolver_py.cli.terminal import report_error, report_warning


def verify(
    instances: Annotated[
        list[str] | None,
        typer.Argument(metavar="[INSTANCE]...", help="Instance files and directories."),
    ] = None,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="PATH", help="COPSolver's or LINGO's results for them; - is standard input."
        ),
    ] = None,
    manifest: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Benchmarks to check, in place of results/reference.toml."
        ),
    ] = None,
    method: opt.MethodOption = "exact",
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail unless all are identical.")
    ] = False,
    diff: Annotated[bool, typer.Option("--diff", help="Show the first differing lines.")] = False,
    as_json: opt.Json = False,
    outlet_total: opt.OutletTotal = None,
    factory_total: opt.FactoryTotal = None,
    time_limit: opt.TimeLimit = None,
) -> None:
    """Check the paper's benchmarks, or compare with results of COPSolver or LINGO."""
    from copsolver_py.cli.mbptm import verify_view
    from copsolver_py.mbptm.workflows import benchmarks, comparing
    from copsolver_py.mbptm.workflows.inputs import find_inputs, given_totals

    totals = given_totals(outlet_total, factory_total, time_limit)
    if not instances and against is None:
        path = benchmarks.find_manifest() if manifest is None else manifest
        checks = benchmarks.check_manifest(path, method, totals, report_warning)
        show = verify_view.print_checks_as_json if as_json else verify_view.show_checks
        show(checks, path)
        raise typer.Exit(1 if any(check.differences for check in checks) else 0)
    if not instances or against is None:
        raise typer.BadParameter("INSTANCE and --against go together")
    if manifest is not None:
        raise typer.BadParameter("--manifest does not go with --against")
    if against == DASH and DASH in instances:
        raise typer.BadParameter("only one of INSTANCE and --against can be standard input")
    found = find_inputs(with_stdin(instances))
    if len(found.inputs) > 1 and (against == DASH or os.path.isfile(against)):
        raise typer.BadParameter("--against must be a folder when there are several instances")
    [against] = with_stdin([against])
    report_passed_over(found, instances, quiet=False, to_stderr=as_json)
    results = list(
        comparing.compare(
            found.inputs, against, report_warning, method=method, diff=diff, totals=totals
        )
    )
    if as_json:
        verify_view.print_as_json(results, diff=diff)
    else:
        verify_view.show_comparisons(results, against)
    if all(result.verdict == "missing" for result in results):
        report_error(f"no reference result was found under {against}")
    raise typer.Exit(0 if comparing.has_passed(results, strict=strict) else 1)
