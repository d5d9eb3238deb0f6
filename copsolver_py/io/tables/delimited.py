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
from copsolver_py.io.text.chunks import chunks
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


def separators(text: str, bars: bool) -> str:
    """Those that the text may have: the one in Excel's `sep=` line, or else the usual ones."""
    match = _DECLARED.match(text)
    is_declared = match and not match[1].isalnum() and match[1] != '"'
    return match[1] if match and is_declared else _SEPARATORS + BAR * bars


def rows(text: str, separator: str) -> Iterator[Row]:
    lines = chain.from_iterable(io.StringIO(text[chunk]) for chunk in chunks(text, _CHUNK, "\n"))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    line, escapes = 1, "'" in text
    try:
        for cells in reader:
            if reader.line_num > line and any(_holds_a_row(cell, separator) for cell in cells):
                raise InputError(_OPEN_QUOTE, line)
            yield line, list(cleaned(cells, escapes))
            line = reader.line_num + 1
    except csv.Error as error:
        fault = f"this row cannot be read ({error}); is a quote left open?"
        raise InputError(fault, line) from None


def printed(found: Iterable[Row]) -> Iterator[Row]:
    """Rows that bars divide, without the rules between them. A border is an empty column."""
    for line, cells in found:
        texts = list(map(str, cells))
        if any(BAR in text.partition("\n")[2] for text in texts):
            raise InputError(_OPEN_QUOTE, line)
        if not _RULE.fullmatch("".join(texts)):
            yield line, cells


def check_bars(found: list[Row], width: int) -> None:
    """A printed list has no quotes, so a bar within a text shifts the rest of its row."""
    widths = Counter(len(cells) for _, cells in found if len(cells) >= width)
    is_closed = widths[width + 1] > widths[width]  # Each row ends in a bar that the header lacks.
    for line, cells in found:
        if cells[width:] and not (is_closed and cells[width:] == [""]):
            raise InputError(f"the row has more {BAR} than the header; is one in a text?", line)


def cleaned(cells: Iterable[str], escapes: bool) -> Iterator[str]:
    """Without spaces around them. `escapes` is false if none has an apostrophe."""
    stripped = map(str.strip, cells)
    return map(_unescaped, stripped) if escapes else stripped


def write(table: Table, separator: str = ",") -> Iterator[bytes]:
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator, lineterminator="\n")
    writer.writerows([_escaped(cell) for cell in row] for row in table)
    text = buffer.getvalue()
    # Without the byte-order mark, Excel misreads accents.
    yield text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def _holds_a_row(cell: str, separator: str) -> bool:
    numbers = rf"(?m)[0-9]{re.escape(separator)} *[0-9].*{re.escape(separator)}"
    return bool(re.search(numbers, cell.partition("\n")[2]))


def _unescaped(cell: str) -> str:
    if "'" not in cell:
        return cell
    return _INNER_ESCAPE.sub("", cell[1:] if cell[0] == "'" and _FORMULA.match(cell) else cell)


def _escaped(cell: str | int | Decimal | None) -> str | int | None:
    if isinstance(cell, Decimal):
        return unambiguous(f"{cell:f}")
    if isinstance(cell, str):
        return "'" * bool(_FORMULA.match(cell)) + _INNER_FORMULA.sub("'", cell.replace("\r", "\n"))
    return cell
