"""Write tables to an .xlsx file."""

import io
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from functools import cache
from typing import Any

from copsolver_py.decimals import FLOAT_DIGITS
from copsolver_py.errors import InputError, quoted
from copsolver_py.io.tables.cells import Table
from copsolver_py.io.text.numbers import unambiguous
from copsolver_py.io.workbooks.survey import MOST_COLUMNS, MOST_LINES

MOST_CHARACTERS = 32_767
_FIRST_YEAR = 1900
_CREATED = datetime(2000, 1, 1)  # The time of writing would make two copies of one plan differ.
_SHORT = 10**FLOAT_DIGITS
# What XML cannot hold is stored as _xHHHH_, and so is the start of a text that looks like that.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


TEXT = "@"
Styles = Callable[..., Any]
"""A function that returns the cell format with given properties, as XlsxWriter names them."""


class Layout:
    """A plain sheet to write, and the base class of formatted ones.

    `table` has the header, and then the rows.
    """

    top = 0
    """The header's row."""

    def __init__(self, table: Sequence[Sequence[Any]]) -> None:
        self.table = table

    def set_up(self, sheet: Any, styles: Styles) -> None:
        """Prepare everything on the sheet but the table's cells, such as the columns' widths."""
        sheet.freeze_panes(1, 0)
        header = self.table[0] if self.table else ()
        for column, name in enumerate(header):
            sheet.set_column(column, column, min(max(12, len(str(name)) + 3), 255))

    def style(self, line: int, column: int, styles: Styles) -> Any:
        """Return the format of one cell of `table`, or None for the default.

        Line 0 is the header.
        """
        return None


def write_workbook(sheets: Mapping[str, Table | Layout]) -> Iterator[bytes]:
    """Yield an .xlsx file's bytes, with a sheet for each table. A first row is a header."""
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    layouts = {n: Layout(list(t)) if isinstance(t, Iterable) else t for n, t in sheets.items()}
    for rows in (layout.table for layout in layouts.values()):
        # XlsxWriter leaves out what does not fit, and raises nothing.
        if len(rows) > MOST_LINES or max(map(len, rows), default=0) > MOST_COLUMNS:
            most = f"{MOST_LINES:,} rows of {MOST_COLUMNS:,} cells"
            raise InputError(f"a sheet holds {most}; use CSV")
    buffer = io.BytesIO()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # Each row goes to disk when the next begins, which is faster and takes little memory.
        book = xlsxwriter.Workbook(buffer, {"constant_memory": True, "tmpdir": folder})
        book.set_properties({"created": _CREATED})
        styles = cache(lambda **properties: book.add_format(properties))
        for title, layout in layouts.items():
            sheet = book.add_worksheet(title, _worksheet_class())
            layout.set_up(sheet, styles)
            for line, row in enumerate(layout.table):
                for column, value in enumerate(row):
                    style = layout.style(line, column, styles)
                    _write_cell(sheet, layout.top + line, column, value, style)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # The `OSError` that it wraps.
    yield buffer.getvalue()


def _write_cell(sheet: Any, line: int, column: int, value: Any, style: Any) -> None:
    """Write a value to a worksheet cell without loss, as text if no other Excel type holds it."""
    if isinstance(value, str) and value:
        if sheet.write_string(line, column, value, style):
            limit = f"a cell holds {MOST_CHARACTERS:,} characters"
            raise InputError(f"{quoted(value)} is too long: {limit}")
    elif (type(value) is int and -_SHORT < value < _SHORT) or isinstance(value, float):
        sheet.write_number(line, column, value, style)
    elif value is None or value == "":
        sheet.write_blank(line, column, None, style)  # With no style, that is nothing.
    elif isinstance(value, date) and value.year < _FIRST_YEAR:
        sheet.write_string(line, column, value.isoformat(), style)
    elif isinstance(value, date | time):
        sheet.write_datetime(line, column, value, style)
    elif len(Decimal(value).as_tuple().digits) <= FLOAT_DIGITS:
        sheet.write_number(line, column, float(value), style)
    else:  # Excel would drop the last digits of a number.
        sheet.write_string(line, column, unambiguous(f"{Decimal(value):f}"), style)


@cache
def _worksheet_class() -> type:
    """Return a subclass of XlsxWriter's worksheet that escapes texts correctly.

    XlsxWriter's own escaping misses escapes that overlap, as in `_x0041_x0042_`. The method is
    private, so pyproject.toml caps the release, and a test reads such names back.
    """
    from xlsxwriter.worksheet import Worksheet

    def escape(text: object) -> object:
        if not isinstance(text, str):
            return text
        return _ESCAPED.sub(lambda match: f"_x{ord(match[0]):04X}_", text)

    return type("Worksheet", (Worksheet,), {"_escape_control_characters": staticmethod(escape)})
