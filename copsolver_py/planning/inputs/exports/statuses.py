"""Find an export's lines that are cancelled, delivered or blocked, whatever its table declares."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from copsolver_py.io.tables.cells import fold_text, is_number, read_yes_or_no, text_of
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.exports import vocabulary
from copsolver_py.planning.inputs.exports.table import Column, LineCells, Table, ValueFilter
from copsolver_py.planning.model.exports import OrderColumns, StockColumns

_MOST_STATUSES = 50  # A column with more different values than this holds none.
_TAKEN = (
    "this line has {}, but is taken{{}}; to settle it, add that to skip in [{}], "
    "or list under only all the values to take"
)


class Statuses(NamedTuple):
    """The values of a column of statuses that leave a line out, and those that are not known."""

    column: Column
    closed: list[str]
    unknown: list[str]


def find_statuses(table: Table, *, is_book: bool) -> Iterator[Statuses]:
    """Yield the columns that are headed as a status, or as a flag such as Cancelled or Blocked."""
    schema = vocabulary.order_book_schema("g") if is_book else vocabulary.STOCK_STATUSES
    judge = vocabulary.is_closed if is_book else vocabulary.is_unusable
    for column in table.columns:
        label = schema.label(column.series.title)
        if not (label and label.field.role in ("status", "cancelled")):
            continue
        is_flag = label.field.role == "cancelled"
        values = [text_of(cell) for cell in dict.fromkeys(column.cells) if cell != ""]
        if is_flag and not is_book and any(map(is_number, values)):
            continue  # It says how much is blocked.
        found = {v: (read_yes_or_no if is_flag else judge)(_to_words(v)) for v in values}
        unknown = [value for value in values if found[value] is None]
        yield Statuses(column, [value for value in values if found[value]], unknown)


class OverlookedStatuses:
    """Tests lines for a status that the table of columns does not provide for.

    A table that was written on a day with no cancellation has no `skip`. A column under `only` is
    not tested, since each value to take is listed there.
    """

    def __init__(self, table: Table, columns: StockColumns, *, is_declared: bool) -> None:
        self._key, is_book = columns.KEY, isinstance(columns, OrderColumns)
        read = {table.column(h).header for key, h in columns.headers_by_role if key != "skip"}
        headed = [s for s in find_statuses(table, is_book=is_book) if s.column.header not in read]
        self._closed = ValueFilter(table, {s.column.header: s.closed for s in headed if s.closed})
        if not is_declared:  # The guess has named the statuses that it does not know.
            read |= {found.column.header for found in headed}
        self._doubtful = ValueFilter(
            table,
            {
                column.header: doubtful
                for column in table.columns
                if column.header not in read
                and len(values := set(column.cells)) <= _MOST_STATUSES
                and (doubtful := [text_of(cell) for cell in values if _casts_doubt(cell)])
            },
        )

    def judge(self, line: LineCells) -> tuple[str | None, str | None]:
        """Return the reason to leave a line out, or else a warning's template, or neither."""
        if closed := self._closed.describe_cell(line, matching=True):
            return closed, None
        if not (found := self._doubtful.describe_cell(line, matching=True)):
            return None, None
        cell = found.removeprefix("with ").replace("{", "{{").replace("}", "}}")
        return None, _TAKEN.format(cell, self._key)


def _casts_doubt(cell: Token) -> bool:
    """Whether a cell, under any header, says that its line is cancelled or held."""
    return isinstance(cell, str) and vocabulary.is_stopped(_to_words(cell))


def _to_words(text: str) -> str:
    """Reduce a text to its words, without case or accents."""
    return " ".join(re.findall(r"\w+", fold_text(text)))
