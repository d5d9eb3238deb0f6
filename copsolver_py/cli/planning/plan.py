"""The `plan` command."""

import math
from contextlib import nullcontext
from typing import Annotated

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.planning.common import gather_inputs, report_saved
from copsolver_py.cli.terminal import report_note, report_warning
from copsolver_py.errors import ignore
from copsolver_py.limits import DEFAULT_MOST_JOBS, MAX_JOBS


def plan(
    plant: opt.PlantFile,
    orders: opt.OrderBook = None,
    stock: opt.StockLists = None,
    rolls: opt.RollLists = None,
    start: opt.Start = None,
    days: opt.Days = None,
    previous: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="PLAN",
            help="Start from this plan, a file or its folder, and change it little.",
        ),
    ] = None,
    loaded: opt.Loaded = None,
    freeze: Annotated[
        int, typer.Option(min=0, metavar="N", help="Keep its first N days exactly as they are.")
    ] = 0,
    change_cost: Annotated[
        float | None,
        typer.Option(
            min=0,
            metavar="X",
            help="Move any batch only to gain more than X. By default, near ones are held.",
        ),
    ] = None,
    release: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="End this quote of the --from plan. May be repeated."),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(min=0, metavar="S", help="When to stop searching; 60 unless given."),
    ] = None,
    rounds: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="N", help="Stop by work done, not by the clock, so that a run repeats."
        ),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MAX_JOBS,
            metavar="N",
            help=f"Processes to use; by default one for each core, up to {DEFAULT_MOST_JOBS}.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Varies the search.")] = 0,
    out: opt.OutFolder = "results",
    as_json: opt.Json = False,
    quiet: opt.Quiet = False,
) -> None:
    """Plan which products run together, on which extruder, on which day."""
    if rounds and seconds is not None:
        report_warning("--rounds does not go by the clock, so --seconds has no effect")
    seconds = 60 if seconds is None else seconds
    if not math.isfinite(seconds):
        raise typer.BadParameter("--seconds must be a finite number")
    if previous is None and (freeze or change_cost is not None):
        raise typer.BadParameter("--freeze and --change-cost need --from")
    if previous is None and release:
        raise typer.BadParameter("--release needs --from")
    from copsolver_py.planning.problem import Hold
    from copsolver_py.planning.reports.data_files import to_json
    from copsolver_py.planning.solver.workers.coordinator import Effort
    from copsolver_py.planning.workflows.planning import Request, plan_file

    inputs, (previous,) = gather_inputs(
        plant, orders, stock, rolls, start, days, loaded, plans=[previous]
    )
    request = Request(inputs, out, previous, Hold(freeze, change_cost), release or ())
    show = not (quiet or as_json)
    if show:
        from copsolver_py.cli.planning import plan_view, progress_view
    time_limit = None if rounds else seconds
    effort = Effort(seed, jobs, rounds)
    on_note = ignore if quiet else report_note
    progress = progress_view.live_progress(time_limit, lambda: inputs.language) if show else None
    with progress or nullcontext() as on_progress:
        planned = plan_file(request, seconds, effort, report_warning, on_progress, on_note)
    if planned is None:
        report_note("Interrupted before there was a plan; nothing was written")
        raise typer.Exit(130)
    if as_json:
        print(to_json(planned.plan, has_machines=bool(planned.floor.plant.machines)), end="")
    if show:
        folder, news = planned.saved.folder, planned.quote_news
        plan_view.show_plan(planned.floor, planned.plan, folder, inputs.has_moved, news)
    else:
        for sentence in planned.quote_news:
            report_note(sentence)
    report_saved(planned.saved, quiet, planned.floor.plant.language)
    if planned.plan.interrupted:
        report_note(f"Interrupted; the best plan so far is in {planned.saved.folder}")
        raise typer.Exit(130)
