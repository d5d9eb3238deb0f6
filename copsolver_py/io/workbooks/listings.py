"""A sheet that is formatted to be read and printed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from copsolver_py.io.workbooks.writer import MOST_CHARACTERS, TEXT, Layout, Styles

Cell = str | float | date | None

_NARROWEST, _WIDEST, _WIDEST_LAST = 8, 40, 76
_LINE_POINTS, _MOST_POINTS = 15, 409
_A4 = 9
_PAGE_CHARACTERS = 260


class Column(NamedTuple):
    """A column of a report sheet: its heading, and how its cells look.

    `shows` is a number format of Excel's. A column that is not `main` has a paler heading.
    """

    heading: str | date
    shows: str = TEXT
    main: bool = True
    date_shows: str = TEXT  # For a heading that is a date.


class ListingRow(NamedTuple):
    """A row of a report sheet, with a line above it if it `starts_group`, and red if it `warns`."""

    cells: Sequence[Cell]
    starts_group: bool = False
    warns: bool = False


@dataclass
class Listing(Layout):
    """A sheet to be read and printed. The last `unprinted` columns are left off the paper."""

    columns: Sequence[Column]
    lines: Sequence[ListingRow]
    unprinted: int = 0
    is_hidden: bool = False

    def __post_init__(self) -> None:
        rows = ([_shorten(cell) for cell in line.cells] for line in self.lines)
        self.table = [[column.heading for column in self.columns], *rows]
        self._row_styles: dict[tuple[bool, bool] | None, list[Any]] = {}

    def set_up(self, sheet: Any, styles: Styles) -> None:
        """Set the sheet's widths, heights, filter and printing."""
        self._row_styles.clear()  # A format belongs to one workbook.
        widths = [_column_width(self, place) for place in range(len(self.columns))]
        characters = sum(widths[: len(widths) - self.unprinted])
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(self.lines), len(self.columns) - 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        if self.unprinted:
            sheet.print_area(0, 0, len(self.lines), len(self.columns) - 1 - self.unprinted)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.set_margins(0.4, 0.4, 0.5, 0.7)
        sheet.fit_to_pages(-(-characters // _PAGE_CHARACTERS), 0)
        sheet.repeat_rows(0)
        sheet.repeat_columns(0)
        sheet.set_footer("&L&A&R&P / &N")
        sheet.set_row(0, 2 * _LINE_POINTS + 3)
        for place, column in enumerate(self.columns):
            sheet.set_column(place, place, widths[place], styles(**_cell_format(column.shows)))
        for row, line in enumerate(self.lines, 1):
            # Not every program makes a row as high as its wrapped text.
            if (high := max(map(_count_wrapped_lines, line.cells, widths))) > 1:
                sheet.set_row(row, min(high * _LINE_POINTS, _MOST_POINTS))
        if self.is_hidden:
            sheet.hide()

    def style(self, line: int, column: int, styles: Styles) -> Any:
        row = self.lines[line - 1] if line else None
        look = (row.starts_group, row.warns) if row else None
        if look not in self._row_styles:
            self._row_styles[look] = [self._build_style(row, one, styles) for one in self.columns]
        return self._row_styles[look][column]

    @staticmethod
    def _build_style(row: ListingRow | None, column: Column, styles: Styles) -> Any:
        """Return the format of a row's cell in a column. No row stands for the header."""
        heading, shows, main, dates = column
        keys = _cell_format(shows)
        if row:
            if row.starts_group:
                keys |= {"top": 1, "top_color": "#8892A0"}
            if row.warns:
                keys |= {"font_color": "#B3261E"}
        else:
            ink, paper = ("#FFFFFF", "#2F4B6E") if main else ("#1C2430", "#DDE3EB")
            keys |= {"bold": True, "font_color": ink, "bg_color": paper, "text_wrap": True}
            keys["num_format"] = dates if isinstance(heading, date) else TEXT
        return styles(**keys)


def _shorten(cell: Cell) -> Cell:
    """Cut a text that is too long for a cell, and end it with an ellipsis."""
    is_long = isinstance(cell, str) and len(cell) > MOST_CHARACTERS
    return f"{cell!s:.{MOST_CHARACTERS - 3}}..." if is_long else cell


def _cell_format(shows: str) -> dict[str, object]:
    """Return a cell's format properties: text wraps and stands left, and the rest stands right.

    `shows` is the cell's Excel number format.
    """
    side = "left" if shows == TEXT else "right"
    place = {"align": side, "valign": "top", "indent": 1}
    return {"num_format": shows, "text_wrap": shows == TEXT, **place}


def _column_width(sheet: Listing, place: int) -> int:
    """Return a column's width in characters, to fit its cells and its heading on two lines."""
    column = sheet.columns[place]
    heading, shows = column.heading, column.shows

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


def _count_wrapped_lines(cell: Cell, width: int) -> int:
    """Estimate how many lines a cell's text takes in a column of this width."""
    if not isinstance(cell, str) or round(1.1 * len(cell)) + 3 <= width:
        return 1
    return -(-round(1.2 * len(cell)) // (width - 2))
