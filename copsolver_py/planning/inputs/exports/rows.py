"""Which rows of an order book are lines of an order, and not headings, totals or filtered out."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

from copsolver_py.errors import Warn, quoted
from copsolver_py.io.tables.cells import folded, is_number, squeezed, text_of
from copsolver_py.io.tables.schema import ROW_TYPE
from copsolver_py.io.tables.sums.names import says_total
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.exports.catalogue import Catalogue, loosely
from copsolver_py.planning.inputs.exports.quantities import number_and_unit
from copsolver_py.planning.inputs.exports.table import Column, Table
from copsolver_py.planning.model.exports import Filter, OrderColumns, StockColumns

SUMMARY = re.compile(r"\b((sub)?tota(l|ls|is)|sum|soma|somatorio|average|media|count|contagem)\b")

_DIGIT = re.compile("[0-9]")
_LEFT_OUT = "this row sums up the lines above it, and is left out, as is any like it"
_PLANNED = (
    "this row repeats the line above it, and is planned too; if such rows are subtotals, give "
    'only = { HEADER = ["*"] } in [order_book], with a header that they leave empty'
)


class Line(NamedTuple):
    """`first` is its order's first row, from which it takes what it leaves empty."""

    row: int
    first: int
    own: frozenset[str]  # The headers under which it takes nothing.

    def cell(self, column: Column | None) -> Token:
        if column is None:
            return ""
        cell = column.cells[self.row]
        return column.cells[self.first] if cell == "" and column.header not in self.own else cell


class Rows:
    """A row with a product and a date is a line, whatever its quantity."""

    def __init__(
        self, table: Table, columns: OrderColumns, catalogue: Catalogue, warn: Warn
    ) -> None:
        def texts(column: Column | None) -> Sequence[Token]:
            return column.cells if column else [""] * len(table.lines)

        self._table, self._catalogue, self._warn = table, catalogue, warn
        named = {key: table.column(header) for key, header in columns.roles}
        self._amounts = [named["quantity"], *table.by_role("ordered", "remaining", "weight")]
        self._products, self._kept = named["product"].cells, list[int]()
        own = ("product", "quantity", "delivered", "unit")
        self._own = frozenset(named[key].header for key in own if key in named)
        read = [named.get(key) for key in ("name", "customer", "product", "due")]
        read.append(next(iter(table.by_role(ROW_TYPE.key)), None))
        self._cells = zip(*map(texts, read), strict=True)

    def __iter__(self) -> Iterator[Line]:
        """A line with no name continues the order above it, unless it has another customer.

        Where orders have no names, only a line with no date does.
        """
        first: int | None = None
        order = buyer = ""
        names_lines, subtotals = False, dict[str, int]()
        for row, cells in enumerate(self._cells):
            name, customer, item, when, kind = map(text_of, cells)
            is_known, is_dated = bool(self._catalogue.find(item)), bool(_DIGIT.search(when))
            if is_known and is_dated:
                if name and name != order and kind.lower() != "order" and says_total(name):
                    self._remark(row, name, "is read as an order; delete it if it is not")
            elif kind.lower() != "order":
                says_sum = _says_sum(name, item, when, is_known, customer, self._caption(row))
                amounts = "".join(text_of(column.cells[row]) for column in self._amounts)
                if not (is_known or _DIGIT.search(amounts) or (is_dated and (item or amounts))):
                    if names_lines and not (customer or item or when or says_sum):
                        continue  # Such as the title of a page, which an order may run past.
                    first, order, buyer = row if name and not says_sum else None, name, customer
                    if item and name and item != name and not says_sum:
                        self._remark(row, name, "has no quantity or date, and is left out")
                    continue
                if says_sum:
                    first = None
                    continue
                is_own = name and is_dated and (first is None or name != order)
                is_label = not item or (not (is_known or is_dated) and SUMMARY.search(folded(item)))
                below = range(row + 1, len(self._products))
                if is_label and not is_own and self._is_sum(row, self._kept, below):
                    continue
            if name or first is None or customer not in ("", buyer) or (when and not order):
                first, order, buyer = row, name, customer
            names_lines |= bool(name)
            # With no date of its own, a product's subtotal would pass for one more line.
            if not (when or name) and self._is_sum(row, run := self._same_product(row), ()):
                subtotals.setdefault(_LEFT_OUT if run[1:] else _PLANNED, row)
                if run[1:]:
                    continue
            yield Line(row, first, self._own)
            self._kept.append(row)
        for remark, row in subtotals.items():
            self._warn(remark, self._table.lines[row])

    def _remark(self, row: int, name: str, text: str) -> None:
        self._warn(f"the row {quoted(name)} {text}", self._table.lines[row])

    def _caption(self, row: int) -> str:
        """A subtotal often says what it is in a column that is not read."""
        cells = (column.cells[row] for column in self._table.columns if not column.role)
        texts = (cell for cell in cells if isinstance(cell, str) and cell and not is_number(cell))
        return next(texts, self._table.records.captions[row])

    def _same_product(self, row: int) -> list[int]:
        kept, start = self._kept, len(self._kept)
        while start and self._products[kept[start - 1]] == self._products[row]:
            start -= 1
        return kept[start:]

    @cached_property
    def _values(self) -> list[list[float]]:
        return [rough_values(self._table, column) for column in self._amounts]

    def _is_sum(self, row: int, above: list[int], below: Sequence[int]) -> bool:
        """Whether it is the sum of some lines just above it, or of some just below."""
        return any(
            sums_up(values, row, reversed(above)) or sums_up(values, row, below)
            for values in (self._values if above or below else ())
        )


class Values:
    """Certain values in certain columns, as `skip`, `only` and `urgent` list them."""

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


def sieve(table: Table, columns: StockColumns) -> Callable[[Line], str | None]:
    """From a line to why it is left out, if it is."""
    skip, only = Values(table, columns.skip), Values(table, columns.only)
    return lambda line: skip.first(line, matching=True) or only.first(line, matching=False)


def _matcher(values: Sequence[str]) -> Callable[[Token], bool]:
    whole = {loosely(value) for value in values if "*" not in value}
    parts = (re.split(r"\*+", squeezed(value)) for value in values if "*" in value)
    patterns = [re.compile(".*".join(map(re.escape, texts))) for texts in parts]

    @cache
    def matches(cell: Token) -> bool:
        text = squeezed(text_of(cell))
        return loosely(text) in whole or any(text and p.fullmatch(text) for p in patterns)

    return matches


def rough_values(table: Table, column: Column) -> list[float]:
    bare = replace(column.series, cells=[number_and_unit(cell)[0] for cell in column.cells])
    values: list[float] = table.records.roughly(bare).tolist()
    return values


def sums_up(values: Sequence[float], row: int, others: Iterable[int]) -> bool:
    """Whether a row's value is the sum of the first few of the others."""
    total = 0.0
    for other in others:
        total += values[other]
        if math.isclose(total, values[row], rel_tol=1e-6):
            return True
        if not total < values[row]:
            break
    return False


def _says_sum(name: str, item: str, when: str, is_known: bool, *others: str) -> bool:
    """Beside a product or an order's date, "Total Foods" is a customer and "média" a size."""
    unknown_item = "" if is_known else item
    if unknown_item and _DIGIT.search(when):
        return says_total(unknown_item)
    if any(SUMMARY.search(folded(text)) for text in (name, when)):
        return True
    if any(map(says_total, (name, unknown_item, when, *others))):
        return True
    is_bare = not (item or (name and when))
    return is_bare and any(SUMMARY.search(folded(text)) for text in others)
