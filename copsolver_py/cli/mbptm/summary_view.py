"""Several solutions on the terminal: a progress bar, then one row each."""

import re
import sys
import time
from collections.abc import Iterator

from rich.text import Text

from copsolver_py.cli.tables import add_row, new_console, new_table, short_paths
from copsolver_py.cli.terminal import printable, say
from copsolver_py.errors import counted
from copsolver_py.mbptm.workflows.solving import Outcome
from copsolver_py.mbptm.workflows.summary import SummaryRow

_SOLVED_ROWS_SHOWN = 200
_REFRESH_SECONDS = 0.1


def with_progress(outcomes: Iterator[Outcome], count: int) -> Iterator[Outcome]:
    """Yield the results unchanged, showing a progress bar up to `count` if on a terminal."""
    if not sys.stdout.isatty():
        yield from outcomes
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("Solving", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    # Refreshed from here: Rich's own thread would keep the workers from being forked.
    with Progress(
        *columns,
        console=new_console(),
        transient=True,
        auto_refresh=False,
        redirect_stderr=sys.stderr.isatty(),
    ) as progress:
        task, refreshed = progress.add_task("", total=count), 0.0
        for outcome in outcomes:
            progress.advance(task)
            if time.monotonic() - refreshed > _REFRESH_SECONDS:
                progress.refresh()
                refreshed = time.monotonic()
            yield outcome


def show_summary(rows: list[SummaryRow]) -> None:
    """Print a table with every failure and the first solved instances, and then the counts."""
    table = new_table("Instance", ">Products", ">Time", ">Published", "Limited by")
    solved = 0
    for name, row in zip(short_paths([row.instance for row in rows]), rows, strict=True):
        if row.error is not None:
            own_name = rf"^{re.escape(row.instance)}:(?:([0-9]+):)? "
            reason = re.sub(own_name, lambda m: f"line {m[1]}: " if m[1] else "", row.error)
            add_row(table, name, None, None, None, Text(printable(f"error: {reason}"), style="red"))
            continue
        solved += 1
        if solved <= _SOLVED_ROWS_SHOWN:
            add_row(table, name, row.products, row.time, row.published_time, row.limited_by)
    if solved > _SOLVED_ROWS_SHOWN:
        add_row(table, f"({solved - _SOLVED_ROWS_SHOWN:,} more)", style="dim")
    new_console().print(table)
    failed = f"; {len(rows) - solved:,} failed" if solved < len(rows) else ""
    say(f"Solved {solved:,} of {counted(len(rows), 'instance')}{failed}.")
    if solved:
        differing = sum(row.published_time != row.optimal_time for row in rows)
        say(f"The published and the exact method differ on {differing:,} of {solved:,}.")
