"""The look that all Rich tables share."""

import os
from collections.abc import Sequence
from itertools import takewhile

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from copsolver_py.cli.terminal import printable


def console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)


def new_table(*columns: str, title: str | None = None) -> Table:
    """A heading that starts with `>` is for numbers. No cell is ever cut short."""
    table = Table(box=box.ROUNDED, title=title, title_justify="left", title_style="bold")
    for heading in columns:
        numeric = heading.startswith(">")
        table.add_column(
            heading.lstrip(">"), justify="right" if numeric else "left", overflow="fold"
        )
    return table


def add_row(table: Table, *cells: str | int | Text | None, style: str | None = None) -> None:
    def text(cell: str | int | None) -> Text:
        return Text(f"{cell:,}" if isinstance(cell, int) else printable(cell or ""))

    table.add_row(*(cell if isinstance(cell, Text) else text(cell) for cell in cells), style=style)


def short_paths(paths: Sequence[str]) -> list[str]:
    """Without the folder that they all share."""
    folders = zip(*(path.split(os.sep)[:-1] for path in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, folders)))
    return [os.sep.join(path.split(os.sep)[shared:]) for path in paths]
