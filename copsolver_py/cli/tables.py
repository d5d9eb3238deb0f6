"""The look that all Rich tables share."""

import os
from collections.abc import Iterator, Sequence
from itertools import takewhile, zip_longest
from textwrap import wrap
from typing import Literal, NamedTuple

from rich import box
from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.table import Table
from rich.text import Text

from copsolver_py.cli.terminal import printable
from copsolver_py.errors import counted

_GAP = "  "
_NARROWEST = 9


def console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)


def new_table(*columns: str) -> Table:
    """A heading that starts with `>` is for numbers. No cell is ever cut short."""
    table = Table(box=box.ROUNDED)
    for heading in columns:
        side: Literal["left", "right"] = "right" if heading.startswith(">") else "left"
        table.add_column(heading.lstrip(">"), justify=side, overflow="fold")
    return table


def add_row(table: Table, *cells: str | int | Text | None, style: str | None = None) -> None:
    def text(cell: str | int | None) -> Text:
        return Text(f"{cell:,}" if isinstance(cell, int) else printable(cell or ""))

    table.add_row(*(cell if isinstance(cell, Text) else text(cell) for cell in cells), style=style)


def compact_lines(columns: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> list[str]:
    """A table with no borders: a text for each row, the headings first.

    A heading that starts with `>` is for numbers. One that starts with `~` is for names, which
    go on in further lines if the width is short. None is cut, since two might then look alike.
    """
    table = [[name.lstrip(">~") for name in columns], *([*map(printable, row)] for row in rows)]
    widths = [min(max(map(cell_len, cells)), width) for cells in zip(*table, strict=True)]
    names = [place for place, name in enumerate(columns) if name.startswith("~")]
    for _ in range(sum(widths) + len(_GAP) * (len(columns) - 1) - width if names else 0):
        widest = max(names, key=widths.__getitem__)
        widths[widest] -= widths[widest] > _NARROWEST
    screen = console()

    def folded(cell: str, size: int) -> list[str]:
        lines = [cell] if cell_len(cell) <= size else Text(cell).wrap(screen, size)
        return [str(line) for line in lines]

    def line(cells: Sequence[str]) -> str:
        return _GAP.join(
            cell.rjust(size) if name.startswith(">") else set_cell_size(cell, size)
            for name, cell, size in zip(columns, cells, widths, strict=True)
        ).rstrip()

    return [
        "\n".join(map(line, zip_longest(*map(folded, row, widths), fillvalue=""))) for row in table
    ]


class Listing(NamedTuple):
    """It shows its first `least` rows whatever the room, and says where the `rest` are.

    If the title counts something else, `noun` says what the rows are, but for the first `apart`.
    """

    title: str
    columns: tuple[str, ...] = ()
    rows: Sequence[tuple[str, ...]] = ()
    least: int = 3
    rest: str = "plan.html"
    notes: Sequence[str] = ()
    noun: str = ""
    apart: int = 0

    def lines(self, count: int, width: int) -> list[Text]:
        shown = counted(count - self.apart, self.noun) if self.noun else count
        more = f" The first {shown}; all are in {self.rest}." * (count < len(self.rows))
        if len(self.title + more) > width and more:
            more = f" The first {shown}."
        lines = [Text.assemble((self.title, "bold"), more)]
        if more and len(self.title + more) > width:
            lines = [Text(self.title, "bold"), Text(more.lstrip())]
        if rows := self.rows[:count]:
            heading, *body = compact_lines(self.columns, rows, width)
            lines += [Text(heading, "dim")] if heading else []
            lines += [Text(line) for row in body for line in row.split("\n")]
        return lines + [Text(line) for note in self.notes for line in wrap(printable(note), width)]


def shared(listings: Sequence[Listing], room: int, width: int) -> Iterator[list[Text]]:
    """The lines of each. Those that come first get the room that is left first."""
    counts = [min(listing.least, len(listing.rows)) for listing in listings]
    room -= sum(len(listing.lines(n, width)) for listing, n in zip(listings, counts, strict=True))
    for listing, count in zip(listings, counts, strict=True):
        lines = listing.lines(count, width)
        for more in range(count + 1, len(listing.rows) + 1):
            if len(longer := listing.lines(more, width)) - len(lines) > room:
                break
            lines, room = longer, room - len(longer) + len(lines)
        yield lines


def short_paths(paths: Sequence[str]) -> list[str]:
    """Without the folder that they all share."""
    folders = zip(*(path.split(os.sep)[:-1] for path in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, folders)))
    return [os.sep.join(path.split(os.sep)[shared:]) for path in paths]
