"""Find the rows of an export that add up other rows: its totals and subtotals."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from copsolver_py.io.tables.sums import rule
from copsolver_py.io.tables.sums.names import Name, find_summary_names, says_total
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.exports.row_facts import RowFacts
from copsolver_py.planning.inputs.exports.table import Table
from copsolver_py.planning.model.exports import OrderColumns, StockColumns


class SumRows:
    """The rows of an export that may be sums of other rows, by their index in the table.

    Args:
        table: The export's table.
        columns: What its columns mean.
        rows: The facts about each row.
        quantity_of: Gives a row's quantity as it is written, whatever its unit.
        is_declared: Whether the plant declared `columns`, so that they were not guessed.

    Attributes:
        adding_up: Each row that adds up others, and whether it is surely a sum.
        not_adding_up: Each row that only looks like a sum, and whether to leave it out.
    """

    def __init__(
        self,
        table: Table,
        columns: StockColumns,
        rows: Sequence[RowFacts],
        quantity_of: Callable[[int], float],
        *,
        is_declared: bool,
    ) -> None:
        self._table = table
        self._rows = rows
        self._quantity_of = quantity_of
        self._is_declared = is_declared
        self._has_subtotals = columns.subtotals
        self._is_book = isinstance(columns, OrderColumns)
        self._order_names = {row.name for row in rows if row.item}
        done = table.column_for_key(columns, "done")  # Empty is a value there, and not a gap.
        filled = [[cell != "" or c is done for cell in c.cells] for c in table.columns]
        self._filled = np.array(filled).T
        self.adding_up = self._find_adding_up()
        self.not_adding_up = dict(self._find_not_adding_up())

    @cached_property
    def saying_total(self) -> set[int]:
        """The indices of the rows with a cell such as `Total` in any column, even an unread one."""
        columns = [column.cells for column in self._table.columns]
        texts = [cell for cell in set[Token]().union(*columns) if isinstance(cell, str)]
        words = set(filter(says_total, (texts[place] for place in find_summary_names(texts))))
        if not words:
            return set()
        return {n for cells in columns for n, cell in enumerate(cells) if cell in words}

    @cached_property
    def has_labelled_subtotals(self) -> bool:
        """Whether some row names a product, adds up other rows, and also says `Total`."""
        return any(self._rows[n].product for n in self.adding_up.keys() & self.saying_total)

    def _find_adding_up(self) -> dict[int, bool]:
        """Find the rows whose quantity is the sum of other rows' quantities.

        The result maps each one's index to whether it is surely a total, and no coincidence.
        """
        rows = {n: r for n, r in enumerate(self._rows) if not (r.is_heading or r.is_called_sum)}
        indices = list(rows)
        is_line = np.array(list(map(self._is_surely_line, rows.values())))
        if is_line.all():
            return {}
        names = {}
        for place in np.flatnonzero(~is_line).tolist():
            row = rows[indices[place]]
            is_plain = not row.item or row.has_summary_as_item
            # A declared result never turns on a word in a column that is not read.
            if is_plain or (not self._is_declared and indices[place] in self.saying_total):
                names[place] = Name(frozenset(["sum"]), is_plain)
        values = np.array([[self._quantity_of(n)] for n in indices])
        numbers: dict[str | None, int] = {None: 0}
        products = np.array([numbers.setdefault(r.product, len(numbers)) for r in rows.values()])
        seen = rule.Rows.of(values, self._filled[indices])
        seen = seen._replace(products=products, is_item=is_line)
        found = rule.find(seen, names, may_continue=self._is_book)
        sums = {indices[n]: sure for n, sure, why in found if why in (rule.SUMS, rule.REPEATS)}
        # Under `subtotals`, a row in doubt goes in silence, so it must look like the sure ones.
        shapes = {n: self._filled[n].tobytes() for n in sums if rows[n].product}
        if self._has_subtotals and (usual := {shapes[n] for n in shapes if sums[n]}):
            return {n: sure for n, sure in sums.items() if n not in shapes or shapes[n] in usual}
        return sums

    def _find_not_adding_up(self) -> Iterator[tuple[int, bool]]:
        """Yield the rows that look like totals, though their quantity is not the sum of others.

        Each comes as its index, and whether to leave it out. Rounding, a filter or mixed units can
        spoil a total. Such a row's quantity is at least that of its product's previous line, and it
        says Total or lacks a cell that most lines fill.
        """
        lines = [n for n, row in enumerate(self._rows) if row.product and not self.adding_up.get(n)]
        mostly_filled = 2 * self._filled[lines].sum(axis=0) >= len(lines)
        is_sparse = (mostly_filled > self._filled).any(axis=1)
        last_line_of: dict[str | None, int] = {}
        for above, n in pairwise([-1, *lines]):
            row = self._rows[n]
            before = last_line_of.get(row.product, n)
            follows_its_product = before != n and (before == above or not self._is_book)
            if follows_its_product and not self._is_surely_line(row):
                is_named = n in self.saying_total and before not in self.saying_total
                has_gap = is_sparse[n] > is_sparse[before] and not row.is_dated
                if (is_named or has_gap) and self._quantity_of(n) >= self._quantity_of(before):
                    is_guess = is_named and not self._is_declared
                    yield n, is_guess or bool(has_gap and self._has_subtotals)
                    continue
            last_line_of[row.product] = n

    def _is_surely_line(self, row: RowFacts) -> bool:
        """Whether an export's row is surely a real line and no total, whatever its quantity.

        That is so if it has both an order's number and a date, or is in an order book and names an
        unknown product.
        """
        ends_order = not row.item and row.name in self._order_names
        if row.is_certain or (row.name and row.is_dated and not ends_order):
            return True
        is_unknown = self._is_book and bool(row.item) and not row.product
        return is_unknown and (row.is_dated or not row.has_summary_as_item)
