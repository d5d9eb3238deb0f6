"""Show the progress of a search on the terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from rich.live import Live
from rich.text import Text

from copsolver_py.cli.tables import new_console
from copsolver_py.cli.terminal import report_note
from copsolver_py.planning.explaining.language import Language
from copsolver_py.planning.model.languages import ENGLISH
from copsolver_py.planning.model.result import Progress

_SECONDS_BETWEEN_LOGS = 5


@contextmanager
def live_progress(
    seconds: float | None, get_language: Callable[[], str] = lambda: ENGLISH
) -> Iterator[Callable[[Progress], None]]:
    """Yield a callback that shows the progress of a search, whose time limit is `seconds`.

    On a terminal it updates one line in place. Otherwise it logs to standard error now and then.
    `get_language` is called only once the search reports, when the plant has been read.
    """
    get_say = cache(lambda: Language(get_language()))
    describe = _make_describer(seconds, get_say)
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
            hint = "\n" + get_say().text("Ctrl-C keeps the best plan so far."), "dim"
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


def _make_describer(
    seconds: float | None, get_say: Callable[[], Language]
) -> Callable[[Progress], str]:
    """Return a function that gives a line with the time used, the best profit, and its gap.

    A search begins from the plan that makes nothing, whose loss is that of every line being late.
    So a loss is shown only once the search has improved on its first report.
    """
    first_profit: float | None = None

    def describe(progress: Progress) -> str:
        nonlocal first_profit
        if first_profit is None:
            first_profit = progress.profit
        say = get_say()
        spent = say.number(progress.seconds, ".0f")
        if progress.compiling:
            return f"{spent} s   " + say.text("preparing the search, which is needed only once")
        used = f"{spent} s"
        if seconds is not None:
            limit = say.number(max(seconds, progress.seconds // 1), "g")
            used = say.text("{spent} of {limit} s", spent=spent, limit=limit)
        if progress.profit < 0 and progress.profit <= first_profit:
            return f"{used}   " + say.text("looking for a first plan")
        profit = say.number(progress.profit, ",.2f")
        gap = say.number(max(progress.bound - progress.profit, 0), ",.2f")
        return f"{used}   " + say.text(
            "profit {profit}   at most {gap} more", profit=profit, gap=gap
        )

    return describe
