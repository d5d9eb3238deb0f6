"""The `solve` and `run` commands."""

import os
from collections.abc import Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.mbptm import dropin
from copsolver_py.cli.streams import DASH, with_stdin
from copsolver_py.cli.terminal import report_error, report_note, report_warning, say
from copsolver_py.errors import InputError, counted

if TYPE_CHECKING:
    from copsolver_py.mbptm.workflows.inputs import FoundInputs
    from copsolver_py.mbptm.workflows.solving import Outcome


def run(
    home: Annotated[
        str | None, typer.Option(metavar="DIR", help="Stands for $HOME/COPSolver.")
    ] = None,
    method: opt.MethodOption = "exact",
    layout: opt.LayoutOption = "2",
    outlet_total: opt.OutletTotal = None,
    factory_total: opt.FactoryTotal = None,
    time_limit: opt.TimeLimit = None,
) -> None:
    """Do COPSolver's job, as data/config.txt under $HOME/COPSolver says."""
    from copsolver_py.mbptm.workflows.inputs import given_totals

    totals = given_totals(outlet_total, factory_total, time_limit)
    dropin.run(home, method, int(layout), totals)


def solve(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="PATH...", help="Instance files and directories; - is standard input."
        ),
    ],
    out: opt.OutFolder = "results",
    method: opt.MethodOption = "exact",
    layout: opt.LayoutOption = "2",
    recursive: Annotated[bool, typer.Option("--recursive", help="Search subfolders too.")] = False,
    lingo: Annotated[bool, typer.Option("--lingo", help="Also write report.lgr.")] = False,
    table: Annotated[
        Literal["csv", "xlsx"] | None,
        typer.Option(metavar="csv|xlsx", help="Also write the split as a table."),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Processes to use; by default, as many as pay."),
    ] = None,
    as_json: opt.Json = False,
    quiet: opt.Quiet = False,
    no_files: Annotated[bool, typer.Option("--no-files", help="Write no files.")] = False,
    outlet_total: opt.OutletTotal = None,
    factory_total: opt.FactoryTotal = None,
    time_limit: opt.TimeLimit = None,
) -> None:
    """Find how long each batch may run, and write COPSolver's result files."""
    from copsolver_py.mbptm.workflows.inputs import find_inputs, given_totals
    from copsolver_py.mbptm.workflows.results import Options
    from copsolver_py.mbptm.workflows.solving import solve_in_processes, warn_of_stale_summary

    totals = given_totals(outlet_total, factory_total, time_limit)
    options = Options(None if no_files else out, method, int(layout), lingo, table, totals)
    found = find_inputs(with_stdin(paths), recursive=recursive, out=out)
    if as_json and not found.inputs:
        print("[]")
    report_passed_over(found, paths, quiet=quiet, to_stderr=as_json)
    show = not (quiet or as_json)
    is_one_file = len(paths) == 1 and (paths[0] == DASH or not os.path.isdir(paths[0]))
    with closing(solve_in_processes(found.inputs, options, jobs)) as solving:
        outcomes = _report_messages(
            warn_of_stale_summary(solving, options.out) if is_one_file else solving
        )
        if as_json:
            outcomes = _print_as_json(outcomes)
        if not is_one_file:
            raise typer.Exit(0 if _report_several(outcomes, found, options.out, show) else 1)
        [outcome] = outcomes
    if show and outcome.instance is not None and outcome.solution is not None:
        from copsolver_py.cli.mbptm.solve_view import show_solution

        show_solution(outcome.instance, outcome.solution)
        if outcome.folder:
            say(f"Results are in {outcome.folder}")
    raise typer.Exit(0 if outcome.error is None else 1)


def report_passed_over(
    found: "FoundInputs", paths: list[str], *, quiet: bool, to_stderr: bool
) -> None:
    """Print how many files of each kind the search of `paths` skipped, unless `quiet`.

    Raises an `InputError` if it found no instance.
    """
    kinds = ", ".join(counted(count, kind) for kind, count in found.passed_over.items())
    if not found.inputs:
        detail = f" (passed over: {kinds})" if kinds else ""
        raise InputError(f"no instance files were found in {', '.join(paths)}{detail}")
    if kinds and not quiet:
        report = report_note if to_stderr else say
        report(f"Passed over {found.passed_over.total():,}: {kinds}.")


def _report_messages(outcomes: Iterator["Outcome"]) -> Iterator["Outcome"]:
    """Yield each input's result, after printing its warnings and any error."""
    for outcome in outcomes:
        for warning in outcome.warnings:
            report_warning(warning)
        if outcome.error:
            outcome = _with_advice(outcome)
            report_error(outcome.error or "")
        yield outcome


def _with_advice(outcome: "Outcome") -> "Outcome":
    """Return an input's result, with advice added to its error if the file is of another kind.

    The process that solved it cannot tell what to do with a planner's file, so the file is read
    again here.
    """
    from dataclasses import replace

    from copsolver_py.io.files import Piped
    from copsolver_py.reading import read_instance

    can_be_reread = isinstance(outcome.path, Piped) or os.path.isfile(outcome.path)
    try:
        if can_be_reread and str(outcome.error).endswith("not a batch instance"):
            read_instance(outcome.path)
    except InputError as error:
        return replace(outcome, error=str(error))
    return outcome


def _print_as_json(outcomes: Iterator["Outcome"]) -> Iterator["Outcome"]:
    """Yield each input's result, after printing it as one line of a JSON array.

    Each is printed as it comes, so that none is kept in memory.
    """
    import json
    from dataclasses import asdict

    from copsolver_py.mbptm.core.solution import SPLIT

    opening = "["
    for outcome in outcomes:
        instance, solution = outcome.instance, outcome.solution
        if instance is None or solution is None:
            record: dict[str, object] = {"status": "error", "error": outcome.error}
        else:
            limits = map(asdict, solution.limited_by)
            record = {
                "status": "ok",
                "time": solution.time,
                "published_time": solution.published_time,
                "limited_by": [{k: v for k, v in one.items() if v is not None} for one in limits],
                "names": instance.names,
                **{field: getattr(solution, field).tolist() for field in SPLIT},
                "seconds": outcome.seconds,
                "optimal_time": solution.optimal_time,
            }
        print(opening + json.dumps({"instance": outcome.path, **record}), end="")
        opening = ",\n "
        yield outcome
    print("]")


def _report_several(
    outcomes: Iterator["Outcome"], found: "FoundInputs", out: str | None, show: bool
) -> bool:
    """Summarise the outcomes, and return whether all inputs were solved.

    The summary is written to `out` if that is given, and printed if `show` is set.
    """
    from copsolver_py.mbptm.workflows import solving, summary

    if out is not None:
        summary.check_summary_path(out, found.inputs)
    if show:
        from copsolver_py.cli.mbptm import summary_view

        outcomes = summary_view.with_progress(outcomes, len(found.inputs))
    try:
        rows = summary.summarise(outcomes)
        path = None if out is None else summary.write_summary(rows, out)
    except (KeyboardInterrupt, OSError):
        for warning in solving.stale_summary_warnings(out):
            report_warning(warning)
        raise
    if show:
        summary_view.show_summary(rows)
        if path:
            say(f"Results are in {out}; the table is {path}")
    return all(row.error is None for row in rows)
