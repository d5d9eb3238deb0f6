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
    describe = _make_describer(seconds)
    if not sys.stdout.isatty():
        yield _make_logger(describe)
        return
    with Live(
        console=new_console(),
        transient=True,
        auto_refresh=False,
        redirect_stderr=sys.stderr.isatty(),
    ) as live:

        def update(progress: Progress) -> None:
            hint = ("\nCtrl-C keeps the best plan so far.", "dim")
            live.update(Text.assemble(describe(progress), hint), refresh=True)

        yield update


def _make_logger(describe: Callable[[Progress], str]) -> Callable[[Progress], None]:
    """Return a callback that logs progress every few seconds, and compiling only once."""
    next_log = 0.0
    has_logged_compiling = False

    def log(progress: Progress) -> None:
        nonlocal next_log, has_logged_compiling
        line = describe(progress)
        if progress.compiling:
            if has_logged_compiling:
                return
            has_logged_compiling = True
        elif progress.seconds < next_log:
            return
        next_log = progress.seconds + _SECONDS_BETWEEN_LOGS
        report_note(line)

    return log


def _make_describer(seconds: float | None) -> Callable[[Progress], str]:
    """Return a function that gives a line with the time used, the best profit, and its gap.

    A search begins from the plan that makes nothing, whose loss is that of every line being late.
    So a loss is shown only once the search has improved on its first report.
    """
    first_profit: float | None = None

    def describe(progress: Progress) -> str:
        nonlocal first_profit
        if first_profit is None:
            first_profit = progress.profit
        if progress.compiling:
            return f"{progress.seconds:.0f} s   preparing the search, which is needed only once"
        limit = "" if seconds is None else f" of {max(seconds, progress.seconds // 1):g}"
        used = f"{progress.seconds:.0f}{limit} s"
        if progress.profit < 0 and progress.profit <= first_profit:
            return f"{used}   looking for a first plan"
        gap = max(progress.bound - progress.profit, 0)
        return f"{used}   profit {progress.profit:,.2f}   at most {gap:,.2f} more"

    return describe
