"""What each move of the search achieves, counted over whole runs of the planner."""

import logging
from collections import Counter

from rich.console import Console
from rich.table import Table

from copsolver_py import Plant, plan


class _Tallies(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.counts = Counter[tuple[str, str]]()

    def emit(self, record: logging.LogRecord) -> None:
        self.counts.update(getattr(record, "tallies", {}))


def show_moves(name: str, plant: Plant, seconds: float, jobs: int) -> None:
    log, handler = logging.getLogger("copsolver_py"), _Tallies()
    log.setLevel(logging.DEBUG)
    log.addHandler(handler)
    profit = plan(plant, seconds, jobs=jobs).profit
    log.removeHandler(handler)
    counts, title = handler.counts, f"{name}, {seconds} s: {profit:,.2f}"
    table = Table("Move", "Tries", "Came to an edit", "Kept", "Gained", title=title)
    for move in dict.fromkeys(move for move, _ in counts):
        tries = counts[move, "tries"]
        shares = (f"{counts[move, field] / tries:.2%}" for field in ("changes", "kept", "gains"))
        table.add_row(move, f"{tries:,}", *shares)
    Console(markup=False, highlight=False).print(table)
