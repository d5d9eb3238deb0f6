"""Which rows of an export are its lines. Every other row is counted, with its reason."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Generic, NamedTuple

import numpy as np

from copsolver_py.errors import Warn, quoted, some_of
from copsolver_py.io.tables.cells import folded, text_of
from copsolver_py.io.tables.schema import ROW_TYPE
from copsolver_py.io.tables.sums import rule
from copsolver_py.io.tables.sums.names import Name, read_all, says_total
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.exports.quantities import Amounts
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.inputs.exports.table import Keys, Line, Table, Values
from copsolver_py.planning.model.exports import OrderColumns

SUMS, HEADINGS, NAMELESS = "that sum up others", "with only a title", "with no product"

_SUMMARY = re.compile(r"\b((sub)?tota(l|ls|is)|sum|soma|somatorio|average|media|count|contagem)\b")
_DIGIT = re.compile("[0-9]")
_SETTLE = "; to settle it, give {} in [{}]"
_LEFT_OUT = "this row looks like the sum of the lines beside it, and is left out{}" + _SETTLE
_TAKEN = "this row may be the sum of the lines beside it, but is taken too{}" + _SETTLE
_NO_PRODUCT = "this row has a quantity but names no product, and is left out{}"
_NO_AMOUNT = "the row {} has no quantity or date, and is left out"
_ODD_NAME = "the row {} is read as an order; delete it if it is not"


class _Row(NamedTuple):
    """Its texts in the columns that are read, and what they show."""

    name: str
    customer: str
    item: str
    when: str
    product: str | None
    is_dated: bool
    is_certain: bool
    is_heading: bool
    is_called_sum: bool


class Rows(Generic[Keys]):
    """An export's table under its columns. `more` numbers show how its own are written."""

    def __init__(
        self, reading: Reading, table: Table, columns: Keys, warn: Warn, more: Sequence[Token] = ()
    ) -> None:
        self.reading, self.table, self.columns, self.warn = reading, table, columns, warn
        self.amounts = Amounts(table, columns, reading.catalogue, warn, more)
        self._is_book = isinstance(columns, OrderColumns)
        read = [table.of(columns, k) for k in ("name", "customer", "product", "due", "quantity")]
        read.append(next(iter(table.by_role(ROW_TYPE.key)), None))
        texts = (map(text_of, c.cells) if c else [""] * len(table.lines) for c in read)
        self._rows = list(map(self._row, *texts))
        self._orders = {row.name for row in self._rows if row.item}
        self._filled = np.array([[cell != "" for cell in c.cells] for c in table.columns]).T
        self._sums = self._find_sums()
        self._stale = dict(self._find_stale_sums())

    def _row(self, name: str, customer: str, item: str, when: str, amount: str, kind: str) -> _Row:
        article, is_dated = self.reading.catalogue.find(item), bool(_DIGIT.search(when))
        is_certain = kind.lower() == "order" or bool(article and self.columns.subtotals is False)
        is_heading = is_sum = False
        if not (is_certain or (article and is_dated)):
            is_sum = _says_sum(name, customer, item, when, is_known=bool(article))
            is_heading = not (article or _DIGIT.search(amount) or (is_dated and (item or amount)))
        product = article.name if article else None
        return _Row(name, customer, item, when, product, is_dated, is_certain, is_heading, is_sum)

    def _find_sums(self) -> dict[int, bool]:
        """The rows that may be sums, and whether each surely is."""
        rows = {n: r for n, r in enumerate(self._rows) if not (r.is_heading or r.is_called_sum)}
        places, is_item = list(rows), np.array(list(map(self._is_line, rows.values())))
        if is_item.all():
            return {}
        names, numbers = {}, dict[str | None, int]({None: 0})
        for place in np.flatnonzero(~is_item).tolist():
            is_plain = not (row := rows[places[place]]).item or _is_worded(row)
            # A declared result never turns on a word in a column that is not read.
            if is_plain or (not self.reading.is_declared and places[place] in self._saying_total):
                names[place] = Name(frozenset(["sum"]), is_plain)
        values = np.array([[self.amounts.roughly(n)] for n in places])
        products = np.array([numbers.setdefault(r.product, len(numbers)) for r in rows.values()])
        seen = rule.Rows.of(values, self._filled[places])
        seen = seen._replace(products=products, is_item=is_item)
        found = rule.find(seen, names, may_continue=self._is_book)
        sums = {places[n]: sure for n, sure, why in found if why in (rule.SUMS, rule.REPEATS)}
        # Under `subtotals`, a row in doubt goes in silence, so it must look like the sure ones.
        shapes = {n: self._filled[n].tobytes() for n in sums if rows[n].product}
        if self.columns.subtotals and (usual := {shapes[n] for n in shapes if sums[n]}):
            return {n: sure for n, sure in sums.items() if n not in shapes or shapes[n] in usual}
        return sums

    def _find_stale_sums(self) -> Iterator[tuple[int, bool]]:
        """Rows that have a sum's sign but do not add up, and whether they are to be left out.

        Rounding, a filter or mixed units do that. Such a row is no smaller than its product's line
        before it, and says Total or lacks a cell that most lines fill.
        """
        lines = [n for n, row in enumerate(self._rows) if row.product and not self._sums.get(n)]
        usual, last = 2 * self._filled[lines].sum(axis=0) >= len(lines), dict[object, int]()
        is_sparse, amount = (usual > self._filled).any(axis=1), self.amounts.roughly
        for above, n in pairwise([-1, *lines]):
            row = self._rows[n]
            before = last.get(row.product, n)
            if before != n and (before == above or not self._is_book) and not self._is_line(row):
                is_named = n in self._saying_total and before not in self._saying_total
                has_gap = is_sparse[n] > is_sparse[before] and not row.is_dated
                if (is_named or has_gap) and amount(n) >= amount(before):
                    is_guess = is_named and not self.reading.is_declared
                    yield n, is_guess or bool(has_gap and self.columns.subtotals)
                    continue
            last[row.product] = n

    def _is_line(self, row: _Row) -> bool:
        """An order's number beside a date makes a line. So does a book's unknown product."""
        ends_order = not row.item and row.name in self._orders
        if row.is_certain or (row.name and row.is_dated and not ends_order):
            return True
        is_unknown = self._is_book and bool(row.item) and not row.product
        return is_unknown and (row.is_dated or not _is_worded(row))

    @cached_property
    def _saying_total(self) -> set[int]:
        """The rows that have that word for a cell, in any column."""
        columns = [column.cells for column in self.table.columns]
        texts = [cell for cell in set[Token]().union(*columns) if isinstance(cell, str)]
        words = set(filter(says_total, (texts[place] for place in read_all(texts))))
        return {n for cells in columns if words for n, cell in enumerate(cells) if cell in words}

    def __iter__(self) -> Iterator[Line]:
        """In a book, a line with no name continues the order above, unless it has another customer.

        Where orders have no names, only a line with no date does.
        """
        table, columns, left_out = self.table, self.columns, self.reading.left_out
        skip, only = Values(table, columns.skip), Values(table, columns.only)
        keys = ("product", "quantity", "delivered", "unit")
        own = frozenset(table.column(header).header for key, header in columns.roles if key in keys)
        first: int | None = None
        order, buyer, names_lines, remarks = "", "", False, defaultdict[str, list[int]](list)
        for n, row in enumerate(self._rows):
            name, customer, item, when, *_ = row
            if row.is_heading and not row.is_called_sum:
                left_out[HEADINGS] += 1
                # An order runs on past the title of a page.
                if not names_lines or customer or item or when:
                    first, order, buyer = n if name else None, name, customer
                if item and name and item != name:
                    self.warn(_NO_AMOUNT.format(quoted(name)), table.lines[n])
                continue
            if row.is_called_sum:
                first = None
            start = first if self._is_book and first is not None else n
            if name or customer not in ("", buyer) or (when and not order):
                start = n
            line = Line(n, start, own)
            filtered = skip.first(line, matching=True) or only.first(line, matching=False)
            reason, remark = self._judge(n, row)
            if remark and not filtered:
                remarks[remark].append(table.lines[n])
            if not reason and start == n:
                first, order, buyer, names_lines = n, name, customer, names_lines or bool(name)
            if reason := reason or filtered:
                left_out[reason] += 1
                continue
            if name and not row.is_certain and start == n and says_total(name):
                self.warn(_ODD_NAME.format(quoted(name)), table.lines[n])
            yield line
        self.reading.in_sales_units = len(self.amounts.in_sales_units)
        for remark, (number, *rest) in remarks.items():
            others = f" (likewise row{'s' * bool(rest[1:])} {some_of([*map(str, rest)])})"
            advice = "skip or only" if columns.subtotals else "subtotals = true or false"
            self.warn(remark.format(others * bool(rest), advice, columns.KEY), number)

    def _judge(self, n: int, row: _Row) -> tuple[str | None, str | None]:
        """Why a row is no line, if it is not; and a remark, if that is in doubt."""
        is_sum, is_said = self._sums.get(n), self.columns.subtotals
        adds_up = is_sum is not None
        if not row.product:
            if row.is_called_sum or is_sum or (adds_up and _is_worded(row)):
                return SUMS, None
            if not row.item and (adds_up or not (row.name or row.is_dated or row.is_certain)):
                return NAMELESS, None if n in self._saying_total else _NO_PRODUCT
            return None, None
        if row.is_called_sum:
            return SUMS, None if is_said or says_total(row.name) else _LEFT_OUT
        if adds_up and is_said:
            return SUMS, _LEFT_OUT if self._sums_say_total and n not in self._saying_total else None
        if (is_sum and not row.is_dated) or self._stale.get(n):
            return SUMS, _LEFT_OUT
        return None, _TAKEN if adds_up or n in self._stale else None

    @cached_property
    def _sums_say_total(self) -> bool:
        return any(self._rows[n].product for n in self._sums.keys() & self._saying_total)


def _is_worded(row: _Row) -> bool:
    return not row.product and bool(_SUMMARY.search(folded(row.item)))


def _says_sum(name: str, customer: str, item: str, when: str, *, is_known: bool) -> bool:
    """Beside a product or an order's date, "Total Foods" is a customer."""
    unknown_item = "" if is_known else item
    if unknown_item and _DIGIT.search(when):
        return says_total(unknown_item)
    texts = (name, when) if item or (name and when) else (name, when, customer)
    is_total = any(map(says_total, filter(None, (name, customer, unknown_item, when))))
    return is_total or any(text and _SUMMARY.search(folded(text)) for text in texts)
