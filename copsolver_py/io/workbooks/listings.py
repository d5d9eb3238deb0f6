"""A sheet that is formatted to be read and printed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from copsolver_py.io.workbooks.writer import MOST_CHARACTERS, write_cell

Cell = str | float | date | None

TEXT = "@"

_NARROWEST, _WIDEST, _WIDEST_LAST = 8, 40, 76
_LINE_POINTS, _MOST_POINTS = 15, 409
_A4 = 9
_PAGE_CHARACTERS = 260


class Column(NamedTuple):
    """`shows` is a number format of Excel's. A column that is not `main` has a paler heading."""

    heading: str | date
    shows: str = TEXT
    main: bool = True
    date_shows: str = TEXT  # For a heading that is a date.


class Line(NamedTuple):
    cells: Sequence[Cell]
    starts_group: bool = False
    warns: bool = False


@dataclass(frozen=True)
class Listing:
    columns: Sequence[Column]
    lines: Sequence[Line]
    unprinted: int = 0
    """So many of the last columns are left off the paper."""
    is_hidden: bool = False

    @property
    def table(self) -> list[Sequence[Cell]]:
        return [[column.heading for column in self.columns], *(line.cells for line in self.lines)]

    def fill(self, book: Any, sheet: Any) -> None:
        _fill(book, sheet, self)
        if self.is_hidden:
            sheet.hide()


def _fill(book: Any, page: Any, sheet: Listing) -> None:
    @cache
    def style(shows: str, starts_group: bool = False, warns: bool = False) -> Any:
        keys = {"top": 1, "top_color": "#8892A0"} if starts_group else {}
        keys |= {"font_color": "#B3261E"} if warns else {}
        return book.add_format({**_aligned(shows), "valign": "top", **keys})

    widths = [_width(sheet, place) for place in range(len(sheet.columns))]
    _lay_out(page, sheet, sum(widths[: len(widths) - sheet.unprinted]))
    page.set_row(0, 2 * _LINE_POINTS + 3)
    for place, (heading, shows, main, dates) in enumerate(sheet.columns):
        page.set_column(place, place, widths[place], style(shows))
        ink, paper = ("#FFFFFF", "#2F4B6E") if main else ("#1C2430", "#DDE3EB")
        keys = {"bold": True, "font_color": ink, "bg_color": paper, "text_wrap": True}
        keys |= {"valign": "top", "num_format": dates if isinstance(heading, date) else TEXT}
        write_cell(page, 0, place, heading, book.add_format({**_aligned(shows), **keys}))
    for row, line in enumerate(sheet.lines, 1):
        cells = list(zip(line.cells, sheet.columns, widths, strict=True))
        # Not every program makes a row as high as its wrapped text.
        high = max(_lines(cell, width) for cell, _, width in cells)
        if high > 1:
            page.set_row(row, min(high * _LINE_POINTS, _MOST_POINTS))
        for place, (cell, column, _) in enumerate(cells):
            if isinstance(cell, str) and len(cell) > MOST_CHARACTERS:
                cell = cell[: MOST_CHARACTERS - 3] + "..."
            write_cell(page, row, place, cell, style(column.shows, line.starts_group, line.warns))


def _lay_out(page: Any, sheet: Listing, characters: int) -> None:
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, len(sheet.lines), len(sheet.columns) - 1)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    if sheet.unprinted:
        page.print_area(0, 0, len(sheet.lines), len(sheet.columns) - 1 - sheet.unprinted)
    page.set_landscape()
    page.set_paper(_A4)
    page.set_margins(0.4, 0.4, 0.5, 0.7)
    page.fit_to_pages(-(-characters // _PAGE_CHARACTERS), 0)
    page.repeat_rows(0)
    page.repeat_columns(0)
    page.set_footer("&L&A&R&P / &N")


def _aligned(shows: str) -> dict[str, object]:
    side = "left" if shows == TEXT else "right"
    return {"num_format": shows, "align": side, "indent": 1, "text_wrap": shows == TEXT}


def _width(sheet: Listing, place: int) -> int:
    heading, shows = sheet.columns[place][:2]

    def length(cell: Cell) -> int:
        if isinstance(cell, date):
            return len(shows.rpartition("]")[2])
        if isinstance(cell, str):
            return round(1.1 * len(cell))
        return len(f"{cell or 0:,.0f}") + len(shows.partition(".")[2]) + 1

    words = heading.split() if isinstance(heading, str) else ["ddd dd mmm"]
    two_lines = max(len(" ".join(words)) // 2 + 2, *map(len, words))
    longest = max([two_lines, *(length(line.cells[place]) for line in sheet.lines)])
    widest = _WIDEST_LAST if place == len(sheet.columns) - 1 else _WIDEST
    return min(max(longest + 3, _NARROWEST), widest)


def _lines(cell: Cell, width: int) -> int:
    if not isinstance(cell, str) or round(1.1 * len(cell)) + 3 <= width:
        return 1
    return -(-round(1.2 * len(cell)) // (width - 2))
