"""Read the rows below a header: decide which are items, and gather their cells by column."""

import re
from collections.abc import Container, Iterable, Sequence
from operator import itemgetter
from typing import NamedTuple

from copsolver_py.errors import InputError, Warn, quoted
from copsolver_py.io.tables import delimited
from copsolver_py.io.tables.cells import (
    NoValue,
    Row,
    is_comment,
    is_number,
    text_of,
    without_comment,
)
from copsolver_py.io.tables.header import Header
from copsolver_py.io.tables.schema import ROW_TYPE, Field, Kind, Label, Schema
from copsolver_py.io.text.packed import Token

UNREAD = Field("note", Kind.NOTE)

_NUMBERED = re.compile(r"# [0-9]")


class Body(NamedTuple):
    """The items of a table, column by column.

    Attributes:
        lines: Each item's line in the file.
        cells: Each column's cells, by the column's place in the header.
        captions: Each item's name, or else the first text in a column that is not read.
    """

    lines: Sequence[int]
    cells: dict[int, Sequence[Token]]
    captions: Sequence[str]


class Columns:
    """The columns to read from a table, with what is needed to read its rows.

    Attributes:
        labels: What each column holds, by its place in the header.
        separator: The separator of a CSV text, and empty for any other table.
        numeric, required: The places of the columns of numbers, and of the required ones among
            them.
        name: The place of the column that names the items, if there is one.
    """

    def __init__(self, header: Header, labels: dict[int, Label], schema: Schema, separator: str):
        self.header, self.labels, self.schema, self.separator = header, labels, schema, separator
        self.numeric = [place for place, label in labels.items() if label.field.is_number]
        self.required = [place for place in self.numeric if labels[place].field.required]
        key = None if schema.fields[0].is_number else schema.fields[0].key
        self.name = next((place for place, label in labels.items() if label.name == key), None)


def read(rows: Iterable[Row], columns: Columns, warn: Warn) -> Body:
    """Read a table's data rows, skipping empty rows, comments and repeats of the header."""
    header, schema, separator = columns.header, columns.schema, columns.separator
    below = (row for row in rows if row[0] > header.last_line)
    numeric = columns.numeric
    ends_early = separator and schema.has_end_comments
    last = max(columns.required, default=0)
    enough = max(1, len(columns.required) - 1)  # So many numbers make a comment look like an item.
    found = []
    for line, cells in below:
        text = "".join(cells) if separator else _first_text(cells)  # type: ignore[arg-type]
        if not text or cells == header.titles:
            continue
        if "#" not in text and "//" not in text:
            found.append((line, cells))
        elif not is_comment(cells) or _first_text(cells) in schema.names:
            found.append((line, _cut_at_comment(cells, last, numeric) if ends_early else cells))
        elif sum(is_number(cells[p]) for p in numeric if p < len(cells)) >= min(enough, 3):
            if _NUMBERED.match(first := _first_text(cells)):
                warn(f"{quoted(first)} is read as a name, not as a comment", line)
                found.append((line, cells))
            else:
                keep = f"To keep it, write {schema.noun} in a first column named {ROW_TYPE.key}"
                fault = f"the row {quoted(first)} starts as a comment, and is passed over"
                warn(f"{fault}. {keep}", line)
    width = len(header.titles)
    if separator == delimited.BAR and schema.keeps_all:
        delimited.check_bars(found, width)
    elif separator:
        check_widths(width, found, separator == ",")
    for line, cells in found:
        if schema.strict:
            for place, cell in enumerate(cells):
                if cell != "" and place not in header.labels:
                    raise InputError(f"{quoted(cell)} stands in a column with no header", line)
        cells += [""] * (width - len(cells))
    return _gather_columns(found, columns.labels, columns.name)


def _gather_columns(rows: list[Row], labels: dict[int, Label], name: int | None) -> Body:
    """Turn rows into columns, keeping those in `labels` and stripping comments after numbers.

    Each row also gets a caption: its cell in the column with index `name`, or else its first text
    in a column that is not read.
    """
    table = list(map(itemgetter(1), rows))
    columns: dict[int, Sequence[Token]] = {}
    for place, label in labels.items():
        cells = list(map(itemgetter(place), table))
        if label.field.is_number and any(without_comment(cell) != cell for cell in set(cells)):
            cells = list(map(without_comment, cells))
        columns[place] = cells
    names = [""] * len(rows) if name is None else columns[name]
    reads_all = max(map(len, table), default=0) == len(labels)
    captions = [
        cell if type(cell) is str and (cell or reads_all) else caption(cell, row, labels)
        for cell, row in zip(names, table, strict=True)
    ]
    return Body(list(map(itemgetter(0), rows)), columns, captions)


def caption(name: Token, cells: Iterable[Token], read: Container[int] = ()) -> str:
    """Return a row's name or, if it has none, its first text outside the columns in `read`.

    A subtotal often has no name, and says what it is in a column that is not read.
    """
    if name != "":
        return "" if isinstance(name, NoValue) else text_of(name)
    unread = (cell for place, cell in enumerate(cells) if place not in read)
    return next((cell for cell in unread if type(cell) is str and cell and not is_number(cell)), "")


def _first_text(cells: list[Token]) -> str:
    """Return a row's first non-empty cell as text, or "" if there is none.

    In a sheet, only that cell can make the row a comment.
    """
    for cell in cells:
        if cell != "":
            return str(cell)
    return ""


def _cut_at_comment(cells: list[Token], last: int, numeric: list[int]) -> list[Token]:
    """Drop a row's cells after a comment that starts in column `last` or later.

    Such a comment may hold separators, and so fill several cells. Nothing is dropped if a number
    follows in one of the `numeric` columns.
    """
    ends = (i for i in range(last, len(cells)) if without_comment(cells[i]) != cells[i])
    end = next(ends, len(cells))
    later = any(is_number(without_comment(cells[i])) for i in numeric if end < i < len(cells))
    return cells if later else cells[: end + 1]


def check_widths(width: int, rows: list[Row], commas: bool) -> None:
    """Refuse a CSV row whose cells seem to have shifted beyond the header's `width`.

    A decimal comma without quotes shifts the rest of its row, even into an empty last cell.
    `commas` says whether commas separate the cells.
    """
    ragged = commas and len({len(cells) for _, cells in rows}) > 1
    for line, cells in rows:
        if len(cells) <= width:
            continue
        beyond = cells[width:]
        into_empty_cell = beyond == [""] and is_number(cells[-2])
        shifted = ragged and (into_empty_cell or without_comment(beyond[0]) != "")
        if shifted or is_number(beyond[0]):
            hint = "; put a number with a decimal comma in quotes" if commas else ""
            fault = f"the row has {len(cells)} cells, but the header has {width}"
            raise InputError(fault + hint, line)
