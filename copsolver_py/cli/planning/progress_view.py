"""Show the progress of a search on the terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.text import Text

from copsolver_py.cli.tables import new_console
from copsolver_py.cli.terminal import report_note
from copsolver_py.planning.model.result import Progress

_SECONDS_BETWEEN_LOGS = 5


@contextmanager
def live_progress(seconds: float | None) -> Iterator[Callable[[Progress], None]]:
    """Yield a callback that shows the progress of a search, whose time limit is `seconds`.

    On a terminal it updates one line in place. Otherwise it logs to standard error now and then.
    """
    if not sys.stdout.isatty():
        yield _make_logger(seconds)
        return
    with Live(
        console=new_console(),
        transient=True,
        auto_refresh=False,
        redirect_stderr=sys.stderr.isatty(),
    ) as live:

        def update(progress: Progress) -> None:
            hint = ("\nCtrl-C keeps the best plan so far.", "dim")
            live.update(Text.assemble(_format_progress(progress, seconds), hint), refresh=True)

        yield update


def _make_logger(seconds: float | None) -> Callable[[Progress], None]:
    """Return a callback that logs progress every few seconds, and compiling only once."""
    next_log = 0.0
    has_logged_compiling = False

    def log(progress: Progress) -> None:
        nonlocal next_log, has_logged_compiling
        if progress.compiling:
            if has_logged_compiling:
                return
            has_logged_compiling = True
        elif progress.seconds < next_log:
            return
        next_log = progress.seconds + _SECONDS_BETWEEN_LOGS
        report_note(_format_progress(progress, seconds))

    return log


def _format_progress(progress: Progress, seconds: float | None) -> str:
    """Return one line with the time used, the best profit so far, and its gap to the bound."""
    if progress.compiling:
        return f"{progress.seconds:.0f} s   preparing the search, which is needed only once"
    gap = max(progress.bound - progress.profit, 0)
    figures = f"profit {progress.profit:,.2f}   at most {gap:,.2f} more"
    limit = "" if seconds is None else f" of {max(seconds, progress.seconds // 1):g}"
    return f"{progress.seconds:.0f}{limit} s   {figures}"
