"""The look that all Rich tables share."""

import os
from collections.abc import Sequence
from itertools import takewhile, zip_longest
from typing import Literal

from rich import box
from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.table import Table
from rich.text import Text

from copsolver_py.cli.terminal import printable

_GAP = "  "
_NARROWEST = 9


def new_console() -> Console:
    """Return a Rich console that prints text as it is, with no markup, emoji or highlighting."""
    return Console(markup=False, emoji=False, highlight=False)


def new_table(*columns: str) -> Table:
    """Return an empty table with these headings, in which no cell is ever cut short.

    A heading that starts with `>` is for numbers, which are aligned to the right.
    """
    table = Table(box=box.ROUNDED)
    for heading in columns:
        side: Literal["left", "right"] = "right" if heading.startswith(">") else "left"
        table.add_column(heading.lstrip(">"), justify=side, overflow="fold")
    return table


def add_row(table: Table, *cells: str | int | Text | None, style: str | None = None) -> None:
    """Add a row to the table, with thousands separated and control characters escaped."""

    def text(cell: str | int | None) -> Text:
        return Text(f"{cell:,}" if isinstance(cell, int) else printable(cell or ""))

    table.add_row(*(cell if isinstance(cell, Text) else text(cell) for cell in cells), style=style)


def format_compact_table(
    columns: Sequence[str], rows: Sequence[Sequence[str]], width: int
) -> list[str]:
    """Lay out a table with no borders, and return a text for each row, the headings first.

    A heading that starts with `>` is for numbers. One that starts with `~` is for names, which
    go on in further lines if the width is short. None is cut, since two might then look alike.
    """
    table = [[name.lstrip(">~") for name in columns], *([*map(printable, row)] for row in rows)]
    widths = [min(max(map(cell_len, cells)), width) for cells in zip(*table, strict=True)]
    name_columns = [place for place, name in enumerate(columns) if name.startswith("~")]
    if name_columns:
        excess = sum(widths) + len(_GAP) * (len(columns) - 1) - width
        for _ in range(excess):
            widest = max(name_columns, key=widths.__getitem__)
            if widths[widest] > _NARROWEST:
                widths[widest] -= 1
    screen = new_console()

    def wrap_cell(cell: str, size: int) -> list[str]:
        lines = [cell] if cell_len(cell) <= size else Text(cell).wrap(screen, size)
        return [str(format_line) for format_line in lines]

    def format_line(cells: Sequence[str]) -> str:
        return _GAP.join(
            cell.rjust(size) if name.startswith(">") else set_cell_size(cell, size)
            for name, cell, size in zip(columns, cells, widths, strict=True)
        ).rstrip()

    return [
        "\n".join(map(format_line, zip_longest(*map(wrap_cell, row, widths), fillvalue="")))
        for row in table
    ]


def short_paths(paths: Sequence[str]) -> list[str]:
    """Return the paths without the leading folders that they all share."""
    folders = zip(*(path.split(os.sep)[:-1] for path in paths), strict=False)
    common_depth = len(list(takewhile(lambda names: len(set(names)) == 1, folders)))
    return [os.sep.join(path.split(os.sep)[common_depth:]) for path in paths]
