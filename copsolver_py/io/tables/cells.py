"""What a table is made of, whether it came from a CSV file or a workbook."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import filterfalse
from typing import NamedTuple

from copsolver_py.io.text.numbers import looks_numeric
from copsolver_py.io.text.packed import Token

Row = tuple[int, list[Token]]
"""A row's line number, and its cells. An empty cell is an empty text."""

Table = Iterable[Sequence[str | int | Decimal | None]]
"""Rows to write. A `str` is always text, never a number or a formula."""

EXCEL_EPOCH, MAC_EPOCH = date(1899, 12, 30), date(1904, 1, 1)


class NoValue(str):
    """A cell that only seems to hold a value, such as a formula's error.

    Its text says why, and completes the sentence "this cell is ...".
    """


class Merge(NamedTuple):
    """A rectangle of merged cells, both ends included. Lines count from 1, and columns from 0."""

    first_line: int
    last_line: int
    first_column: int
    last_column: int


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet. A date or a time is ISO text, and a merged value is in its first cell."""

    name: str
    rows: list[Row]
    merges: Sequence[Merge] = ()
    hidden_lines: frozenset[int] = frozenset()
    is_hidden: bool = False
    hidden_columns: frozenset[int] = frozenset()
    epoch: date = EXCEL_EPOCH
    """The day that a date's bare number counts from."""


def fold_text(text: str) -> str:
    """Normalise a text for comparing: no case, accents or runs of spaces, and `²` as `2`."""
    if not text.isascii():
        text = "".join(filterfalse(unicodedata.combining, unicodedata.normalize("NFKD", text)))
    return " ".join(text.casefold().split())


def fold_without_spaces(text: str) -> str:
    """Normalise a text for comparing: no case, no accents and no spaces at all."""
    return fold_text(text).replace(" ", "")


def is_number(cell: Token) -> bool:
    return not isinstance(cell, str) or looks_numeric(cell)


def is_comment(cells: Sequence[Token]) -> bool:
    """Whether a row is empty or a comment. A name such as `#1` and Excel's `#N/A` are neither."""
    for place, first in enumerate(cells):
        if type(first) is not str:
            return False
        if first.startswith("#") and not first.startswith("# "):
            return not is_error(first) and all(cell == "" for cell in cells[place + 1 :])
        if first:
            return first.startswith(("//", "# "))
    return True


def is_error(cell: Token) -> bool:
    """Whether a cell shows a formula's error, such as `#N/A`, in any of Excel's languages."""
    return bool(re.fullmatch(r"#(N/[A-Z]|[A-ZÀ-Ü¡¿/0]+[!?])", str(cell)))


def without_comment(cell: Token) -> Token:
    """Strip a `//` or `#` comment from a cell that should hold a number."""
    if type(cell) is str and ("#" in cell or "/" in cell):
        return re.sub(r"\s*//.*|\s+#.*|^#\s.*", "", cell)
    return cell


def text_of(cell: Token) -> str:
    """Return a cell as text. A number is written without an exponent."""
    return cell if isinstance(cell, str) else f"{cell:f}"


def column_letters(column: int) -> str:
    """Return a spreadsheet's letters for a column: 0 is `A`, and 26 is `AA`."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def read_yes_or_no(cell: Token) -> bool | None:
    """Read a cell as yes or no, in English or Portuguese.

    Empty is no, and anything else is None.
    """
    word = fold_text(text_of(cell))
    if word in ("yes", "y", "true", "sim", "s", "verdadeiro", "x", "1"):
        return True
    return False if word in ("", "-", "no", "n", "false", "nao", "falso", "0") else None
