"""Pick out an export's lines of orders or stock, and count the other rows by reason."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Generic

from copsolver_py.errors import Warn, quoted, some_of
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.exports.quantities import Amounts
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.inputs.exports.row_facts import RowFacts, describe_rows
from copsolver_py.planning.inputs.exports.statuses import OverlookedStatuses
from copsolver_py.planning.inputs.exports.sums import SumRows, Verdict
from copsolver_py.planning.inputs.exports.table import Columns, LineCells, Table, ValueFilter
from copsolver_py.planning.model.exports import OrderColumns

# Reasons for leaving rows out. Each follows a count in `Reading.summary`.
SUMS = "that sum up others"
HEADINGS = "with only a title"
NO_PRODUCT = "with no product"

_SETTLE = "; to settle it, give {} in [{}]"
_SUM_LEFT_OUT = "this row looks like the sum of the lines beside it, and is left out{}" + _SETTLE
_SUM_TAKEN = "this row may be the sum of the lines beside it, but is taken too{}" + _SETTLE
_ONLY_QUANTITY = "this row has a quantity but names no product, and is left out{}"
_NO_AMOUNT = "the row {} has no quantity or date, and is left out"


class ExportRows(Generic[Columns]):
    """Iterates over the rows of an export that are lines of orders or stock.

    Other rows, such as headings and totals, are counted in `reading.left_out`. `other_numbers` are
    further cells of the file, which help to infer its decimal mark.
    """

    def __init__(
        self,
        reading: Reading,
        table: Table,
        columns: Columns,
        warn: Warn,
        other_numbers: Sequence[Token] = (),
    ) -> None:
        self.reading, self.table, self.columns, self.warn = reading, table, columns, warn
        self.amounts = Amounts(table, columns, reading.catalogue, warn, other_numbers)
        self._rows = describe_rows(table, columns, reading.catalogue)
        self._sums: dict[int, Verdict] = {}
        if not all(row.is_plain_line for row in self._rows):  # Comparing long books takes seconds.
            self._sums = SumRows(table, columns, self._rows, self.amounts.list_comparable()).judge()

    def __iter__(self) -> Iterator[LineCells]:
        """Yield the cells of each line that passes the declared filters `skip` and `only`.

        In an order book, a line with no name continues the order above, unless it has another
        customer. Where orders have no names, only a line with no date does.
        """
        table, columns, left_out = self.table, self.columns, self.reading.left_out
        is_book = isinstance(columns, OrderColumns)
        skip, only = ValueFilter(table, columns.skip), ValueFilter(table, columns.only)
        statuses = OverlookedStatuses(table, columns, is_declared=self.reading.is_declared)
        own_keys = ("product", "quantity", "delivered", "unit")
        own_headers = frozenset(
            table.column(header).header
            for key, header in columns.headers_by_role
            if key in own_keys
        )
        order_row: int | None = None  # The first row of the order that a line may continue.
        order_name = order_customer = ""
        lines_have_names = False
        warnings: defaultdict[str, list[int]] = defaultdict(list)
        for n, row in enumerate(self._rows):
            name, customer = row.name, row.customer
            is_total = row.is_called_sum or bool(row.labels and n in self._sums)
            if row.is_heading and not is_total:
                left_out[HEADINGS] += 1
                # An order runs on past the title of a page.
                if not lines_have_names or customer or row.item or row.due:
                    order_row = n if name else None
                    order_name, order_customer = name, customer
                if row.item and name and row.item != name:
                    self.warn(_NO_AMOUNT.format(quoted(name)), table.lines[n])
                continue
            if row.is_called_sum:
                order_row = None
            first_row = order_row if is_book and order_row is not None else n
            if name or customer not in ("", order_customer) or (row.due and not order_name):
                first_row = n
            line = LineCells(n, first_row, own_headers)
            filtered = skip.describe_cell(line, matching=True)
            filtered = filtered or only.describe_cell(line, matching=False)
            reason, warning = self._judge(n, row)
            if warning and not filtered:
                warnings[warning].append(table.lines[n])
            if not reason and first_row == n:
                order_row, order_name, order_customer = n, name, customer
                lines_have_names = lines_have_names or bool(name)
            if not (reason or filtered):
                filtered, warning = statuses.judge(line)
                if warning and row.product and self.amounts.may_be_open(n):
                    warnings[warning].append(table.lines[n])
            if reason := reason or filtered:
                left_out[reason] += 1
                continue
            yield line
        self.reading.in_sales_units = len(self.amounts.in_sales_units)
        for warning, row_numbers in warnings.items():
            self._warn_of_rows(warning, row_numbers)

    def _judge(self, index: int, row: RowFacts) -> tuple[str | None, str | None]:
        """Decide whether to leave out the export's row at `index`, as a total or for no product.

        Return the reason, or None to keep the row; and a warning's template, or None for no
        warning.
        """
        verdict = self._sums.get(index)
        if verdict is Verdict.DOUBTFUL:
            return None, _SUM_TAKEN
        if verdict:
            return SUMS, _SUM_LEFT_OUT if verdict is Verdict.LIKELY else None
        if not (row.item or row.name or row.is_dated or row.is_certain):
            return NO_PRODUCT, _ONLY_QUANTITY
        return None, None

    def _warn_of_rows(self, template: str, row_numbers: list[int]) -> None:
        """Give one warning for several rows of an export: at the first, and naming the others.

        `template` is the warning's text, with places for the other rows and for advice.
        """
        first, *rest = row_numbers
        others = ""
        if rest:
            noun = "rows" if len(rest) > 1 else "row"
            others = f" (likewise {noun} {some_of([*map(str, rest)])})"
        advice = "skip or only" if self.columns.subtotals else "subtotals = true or false"
        self.warn(template.format(others, advice, self.columns.KEY), first)
