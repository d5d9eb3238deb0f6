"""CSV and TSV text, to rows of cells and back."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain

from copsolver_py.errors import InputError
from copsolver_py.io.tables.cells import Row, Table
from copsolver_py.io.text.chunks import chunk_slices
from copsolver_py.io.text.numbers import unambiguous

BAR = "|"

_SEPARATORS = ",;\t"
_RULE = re.compile(r"[-=_+: ]+")
_OPEN_QUOTE = "a quote on this line runs on into the rows below it"
_CHUNK = 100_000  # Characters. StringIO takes four bytes for each.
_DECLARED = re.compile(r'(?i)\s*"?sep=([^\n])"?[^\S\n]*[,;]*\n')
# A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
# One that splits on semicolons or tabs, whatever we wrote, sees a cell start after those too.
_INNER_FORMULA = re.compile(r"(?<=[;\t\n])(?=[\"']*[=+\-@])")
_INNER_ESCAPE = re.compile(r"(?<=[;\t\n])'(?=[\"']*[=+\-@])")


def possible_separators(text: str, bars: bool) -> str:
    """Return the characters that may separate a CSV text's cells, as one string.

    That is the one in Excel's `sep=` line, if there is such a line. Otherwise it is comma,
    semicolon and tab, and with `bars` also `|`.
    """
    match = _DECLARED.match(text)
    if match and not match[1].isalnum() and match[1] != '"':
        return match[1]
    return _SEPARATORS + BAR if bars else _SEPARATORS


def read_rows(text: str, separator: str) -> Iterator[Row]:
    """Yield each row of a CSV text with its line. A quote that swallows other rows is refused."""
    lines = chain.from_iterable(
        io.StringIO(text[chunk]) for chunk in chunk_slices(text, _CHUNK, "\n")
    )
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    line = 1
    escapes = "'" in text
    try:
        for cells in reader:
            if reader.line_num > line and any(_holds_a_row(cell, separator) for cell in cells):
                raise InputError(_OPEN_QUOTE, line)
            yield line, list(clean_cells(cells, escapes))
            line = reader.line_num + 1
    except csv.Error as error:
        fault = f"this row cannot be read ({error}); is a quote left open?"
        raise InputError(fault, line) from None


def without_ruled_lines(found: Iterable[Row]) -> Iterator[Row]:
    """Yield the rows of a text table drawn with `|`, without ruled lines such as `---+---`.

    A `|` at the table's edge is left as an empty column.
    """
    for line, cells in found:
        texts = list(map(str, cells))
        if any(BAR in text.partition("\n")[2] for text in texts):
            raise InputError(_OPEN_QUOTE, line)
        if not _RULE.fullmatch("".join(texts)):
            yield line, cells


def check_bars(found: list[Row], width: int) -> None:
    """Refuse a row of a `|`-separated table that has more cells than the header's `width`.

    Such a table has no quotes, so a `|` within a text shifts the rest of its row.
    """
    widths = Counter(len(cells) for _, cells in found if len(cells) >= width)
    is_closed = widths[width + 1] > widths[width]  # Each row ends in a bar that the header lacks.
    for line, cells in found:
        if len(cells) > width and not (is_closed and cells[width:] == [""]):
            raise InputError(f"the row has more {BAR} than the header; is one in a text?", line)


def clean_cells(cells: Iterable[str], escapes: bool) -> Iterator[str]:
    """Strip the spaces around cells, and the apostrophes that keep them from running as formulas.

    Pass `escapes` as false to save time if no cell has an apostrophe.
    """
    stripped = map(str.strip, cells)
    return map(_unescape, stripped) if escapes else stripped


def write(table: Table, separator: str = ",") -> Iterator[bytes]:
    """Yield a table as CSV bytes, in which a spreadsheet shows accents and runs no formulas."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator, lineterminator="\n")
    writer.writerows([_escape(cell) for cell in row] for row in table)
    text = buffer.getvalue()
    # Without the byte-order mark, Excel misreads accents.
    yield text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def _holds_a_row(cell: str, separator: str) -> bool:
    """Whether a cell's later lines look like a row of numbers that an open quote swallowed."""
    numbers = rf"(?m)[0-9]{re.escape(separator)} *[0-9].*{re.escape(separator)}"
    return bool(re.search(numbers, cell.partition("\n")[2]))


def _unescape(cell: str) -> str:
    """Remove the apostrophes that were put into a CSV cell to keep it from running as a formula."""
    if "'" not in cell:
        return cell
    return _INNER_ESCAPE.sub("", cell[1:] if cell[0] == "'" and _FORMULA.match(cell) else cell)


def _escape(cell: str | int | Decimal | None) -> str | int | None:
    """Return a cell's value in a form that is safe to write to a CSV file.

    Text that a spreadsheet would run as a formula gets an apostrophe in front. A decimal such as
    1.125 becomes `1.1250`, so that its point is not read as a thousands separator.
    """
    if isinstance(cell, Decimal):
        return unambiguous(f"{cell:f}")
    if isinstance(cell, str):
        text = _INNER_FORMULA.sub("'", cell.replace("\r", "\n"))
        return "'" + text if _FORMULA.match(cell) else text
    return cell
