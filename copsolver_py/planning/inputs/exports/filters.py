"""Which lines have certain values, as `skip` and `only` list them."""

import re
from collections.abc import Callable, Sequence
from functools import cache

from copsolver_py.errors import quoted
from copsolver_py.io.tables.cells import squeezed, text_of
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.exports.catalogue import loosely
from copsolver_py.planning.inputs.exports.table import Column, Table
from copsolver_py.planning.model.exports import Filter, StockColumns

CellOf = Callable[[Column], Token]
"""A line's cell in a column."""


class Values:
    def __init__(self, table: Table, values: Filter) -> None:
        self._tests = [(table.column(header), _matcher(v)) for header, v in values.items()]

    def first(self, cell_of: CellOf, *, matching: bool) -> str | None:
        """A line's first cell that has one of its column's values, or has none, in words."""
        for column, matches in self._tests:
            if matches(cell := cell_of(column)) == matching:
                return f"with {column.header} {'empty' if cell == '' else quoted(text_of(cell))}"
        return None


class Sieve:
    def __init__(self, table: Table, columns: StockColumns) -> None:
        self._skip, self._only = Values(table, columns.skip), Values(table, columns.only)

    def reason(self, cell_of: CellOf) -> str | None:
        """Why a line is left out, if it is."""
        return self._skip.first(cell_of, matching=True) or self._only.first(cell_of, matching=False)


def _matcher(values: Sequence[str]) -> Callable[[Token], bool]:
    whole = {loosely(value) for value in values if "*" not in value}
    parts = (re.split(r"\*+", squeezed(value)) for value in values if "*" in value)
    patterns = [re.compile(".*".join(map(re.escape, texts))) for texts in parts]

    @cache
    def matches(cell: Token) -> bool:
        text = squeezed(text_of(cell))
        return loosely(text) in whole or any(text and p.fullmatch(text) for p in patterns)

    return matches
