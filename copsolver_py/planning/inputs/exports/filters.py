"""Certain values in certain columns, as `skip`, `only` and `urgent` list them."""

import fnmatch
import re
from collections.abc import Callable, Sequence
from functools import cache

from copsolver_py.errors import quoted
from copsolver_py.io.tables.cells import squeezed, text_of
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.exports.catalogue import loosely
from copsolver_py.planning.inputs.exports.table import Line, Table
from copsolver_py.planning.model.exports import Filter


class Values:
    def __init__(self, table: Table, values: Filter) -> None:
        self._tests = [(table.column(header), _matcher(v)) for header, v in values.items()]

    def first(self, line: Line, *, matching: bool) -> str | None:
        """A line's first cell that has one of its column's values, or has none, in words."""
        for column, matches in self._tests:
            if matches(cell := line.cell(column)) == matching:
                return f"with {column.header} {'empty' if cell == '' else quoted(text_of(cell))}"
        return None

    def are_given(self, line: Line) -> bool:
        """Whether the line has anything in their columns."""
        return any(line.cell(column) != "" for column, _ in self._tests)


def _matcher(values: Sequence[str]) -> Callable[[Token], bool]:
    whole = {loosely(value) for value in values if "*" not in value}
    patterns = [re.sub(r"[\[?]", r"[\g<0>]", squeezed(value)) for value in values if "*" in value]

    @cache
    def matches(cell: Token) -> bool:
        text = squeezed(text_of(cell))
        return loosely(text) in whole or any(
            text and fnmatch.fnmatchcase(text, p) for p in patterns
        )

    return matches
