"""A search on the terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.text import Text

from copsolver_py.cli.tables import console
from copsolver_py.cli.terminal import report_note
from copsolver_py.planning.model.result import Progress

_LOG_EVERY = 5


@contextmanager
def live_progress(seconds: float | None) -> Iterator[Callable[[Progress], None]]:
    """A line that changes or, without a terminal, one now and then on standard error."""

    def line(now: Progress) -> str:
        if now.compiling:
            return f"{now.seconds:.0f} s   preparing the search, which is needed only once"
        figures = f"profit {now.profit:,.2f}   at most {max(now.bound - now.profit, 0):,.2f} more"
        limit = "" if seconds is None else f" of {max(seconds, now.seconds // 1):g}"
        return f"{now.seconds:.0f}{limit} s   {figures}"

    if sys.stdout.isatty():
        with Live(
            console=console(),
            transient=True,
            auto_refresh=False,
            redirect_stderr=sys.stderr.isatty(),
        ) as live:
            yield lambda now: live.update(
                Text.assemble(line(now), ("\nCtrl-C keeps the best plan so far.", "dim")),
                refresh=True,
            )
        return
    due, has_prepared = 0.0, False

    def log(now: Progress) -> None:
        nonlocal due, has_prepared
        if not has_prepared if now.compiling else now.seconds >= due:
            has_prepared |= now.compiling
            due = now.seconds + _LOG_EVERY
            report_note(line(now))

    yield log
