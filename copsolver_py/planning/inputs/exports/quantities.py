"""Read an export's quantities, with their signs and their units."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, reduce

from copsolver_py.errors import InputError, Warn, ignore, quoted
from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import is_number, text_of
from copsolver_py.io.text.numbers import NumberReader
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.exports.catalogue import Article, Catalogue
from copsolver_py.planning.inputs.exports.table import NUMBERS, Column, Table
from copsolver_py.planning.model.exports import StockColumns

_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d_]+(?:\.|\(s\))?)")
_NEGATIVE = re.compile(r"[-\N{MINUS SIGN}] ?(.+)|(.+?) ?-|\((.+)\)")
_WITH_CENTS = re.compile(r"[0-9., ]*[0-9][.,][0-9]{2}")
_SAMPLE = 200


def number_and_unit(cell: Token) -> tuple[Token, str]:
    """Split a cell such as `500 kg` into its number and its unit, which may be empty."""
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and not cell.isdigit() else None
    return (match[1], match[2]) if match and is_number(match[1]) else (cell, "")


class ColumnNumbers:
    """Reads the numbers in some columns of an export, all with the same decimal mark.

    `mark` is the decimal mark if the plant declared one. Otherwise it is inferred from the columns
    and from the extra cells in `more`. `doubts` has a warning's text for each ambiguous cell that
    has been read.
    """

    def __init__(
        self, table: Table, columns: Sequence[Column], mark: str | None, more: Sequence[Token] = ()
    ) -> None:
        self._reader = NumberReader(ignore, assumed_mark=table.records.decimal_mark, mark=mark)
        cells = {cell for column in columns for cell in column.cells}
        self._reader.learn([*(number_and_unit(cell)[0] for cell in cells), *more])
        texts = (c for other in table.columns for c in other.cells[:_SAMPLE] if isinstance(c, str))
        self._reader.confirm(filter(_WITH_CENTS.fullmatch, texts))
        self.doubts: dict[Token, str] = {}
        self.read = cache(self._read)

    def read_or_nan(self, cell: Token) -> float:
        """Read a cell as a float, which is NaN if the cell is no number."""
        try:
            return float(self.read(cell))
        except ValueError:
            return math.nan

    def _read(self, cell: Token) -> Decimal:
        """Read a cell as a signed number. `-5`, `5-` and `(5)` are negative, and `-` is 0.

        Raise ValueError if the cell is no number. The caller puts the cell's name before its
        message.
        """
        if cell == "-":
            return Decimal(0)
        negative = _NEGATIVE.fullmatch(text_of(cell))
        size = next(filter(None, negative.groups())) if negative else cell
        value, doubt = self._reader.read_number(abs(cell) if isinstance(cell, Decimal) else size)
        if doubt:
            self.doubts[cell] = doubt
        return -value if negative else value


class Amounts:
    """Reads the quantity in each row of an export, and converts it to the plant's unit."""

    def __init__(
        self,
        table: Table,
        columns: StockColumns,
        catalogue: Catalogue,
        warn: Warn,
        other_numbers: Sequence[Token] = (),
    ) -> None:
        self._table, self._catalogue, self._warn = table, catalogue, warn
        self._quantities = [
            table.column(h) for key, h in columns.headers_by_role if key == "quantity"
        ]
        if len({column.header for column in self._quantities}) < len(self._quantities):
            raise InputError(f"quantity has one header twice in [{columns.KEY}]")
        self.quantity = table.column_for_key(columns, "quantity") or self._quantities[0]
        self._delivered = table.column_for_key(columns, "delivered")
        self._units = table.column_for_key(columns, "unit")
        self._unit_of_all = columns.unit_of_all
        read = [table.column(header) for key, header in columns.headers_by_role if key in NUMBERS]
        self._numbers = ColumnNumbers(table, read, columns.decimal, other_numbers)
        self._advice = f'declare decimal = "," or "." in [{columns.KEY}]'
        self._key = columns.KEY
        self._has_warned = False
        self.in_sales_units = set[int]()  # The rows read in `sales_unit`, for want of a unit.

    def read_number(self, column: Column, row: int, cell: Token) -> Decimal:
        """Read a cell of this column and row as a number, and warn of the first doubtful one."""
        try:
            value = self._numbers.read(cell)
        except ValueError as fault:
            advice = f", or {self._advice}" if "ambiguous" in str(fault) else ""
            raise InputError(f"{column.header} value {quoted(cell)} {fault}{advice}") from None
        if not self._has_warned and (doubt := self._numbers.doubts.get(cell)):
            self._has_warned = True
            read = f"{quoted(cell)} is read as {value.normalize():f}"
            message = f"{column.header} value {read}, {doubt}; to settle it, {self._advice}"
            self._warn(message, self._table.lines[row])
        return value

    def left_to_deliver(self, row: int, article: Article | None) -> tuple[Decimal, Decimal]:
        """Return what is left to deliver of an order book's row, and what was delivered before.

        Both are in the plant's unit of weight. The first is the row's quantity less the second, or
        0 if the plant's `tolerance` covers the rest. `article` is the row's product. If that is
        None, or the result is not above 0, no unit is converted and only the sign is meaningful.
        """
        if self.quantity.cells[row] == "":
            raise InputError(f"quantity is missing under {quoted(self.quantity.header)}")
        wanted, unit = self._add_quantities(row, article)
        delivered, its_unit = Decimal(0), unit
        if self._delivered and self._delivered.cells[row] != "":
            delivered, its_unit = self._read_amount(self._delivered, row)
        if delivered < 0 <= wanted and self._delivered:
            cell = quoted(self._delivered.cells[row])
            raise InputError(f"{self._delivered.header} value {cell} is negative")
        if wanted <= 0 or (wanted <= delivered and unit == its_unit) or not article:
            left = wanted if wanted < 0 or unit != its_unit else max(wanted - delivered, Decimal(0))
            return left, Decimal(0)
        wanted = self._to_plant_unit(row, wanted, unit, article)
        delivered = self._to_plant_unit(row, delivered, its_unit, article)
        left = units.EXACT.subtract(wanted, delivered)
        is_done = delivered and left <= self._catalogue.tolerance * wanted
        return Decimal(0) if is_done else left, delivered

    def in_plant_unit(self, row: int, article: Article) -> Decimal:
        """Return a row's quantity in the plant's unit, with its sign and nothing taken off."""
        return self._to_plant_unit(row, *self._add_quantities(row, article), article)

    def may_be_open(self, row: int) -> bool:
        """Whether a row has a quantity above 0, which is not written as delivered too."""
        amount = self.as_written(row)
        sent = number_and_unit(self._delivered.cells[row])[0] if self._delivered else ""
        return amount > 0 and amount != self._numbers.read_or_nan(sent)

    def list_comparable(self) -> list[float]:
        """Return every row's quantity as it is written, but in kilograms if masses are mixed."""
        rows = range(len(self._table.lines))
        beside = self._units.cells if self._units else [""] * len(rows)
        stated = [number_and_unit(self.quantity.cells[n])[1] or text_of(beside[n]) for n in rows]
        masses = {u: float(by) for u in set(stated) if (by := units.conversion_factor(u, ("kg",)))}
        factors = masses if len(set(masses.values())) > 1 else {}
        return [self.as_written(n) * factors.get(stated[n], 1) for n in rows]

    def as_written(self, row: int) -> float:
        """Return a row's quantity as a bare number, unconverted, for spotting rows of totals."""
        cells = (number_and_unit(column.cells[row])[0] for column in self._quantities)
        return sum(self._numbers.read_or_nan(cell) for cell in cells if cell != "")

    def _add_quantities(self, row: int, article: Article | None) -> tuple[Decimal, str]:
        """Add up a row's quantity columns, and return the sum with its unit."""
        parts = [self._read_amount(c, row) for c in self._quantities if c.cells[row] != ""]
        if article and len({unit for _, unit in parts}) > 1:
            parts = [
                (self._to_plant_unit(row, *part, article), self._catalogue.mass) for part in parts
            ]
        return reduce(units.EXACT.add, (value for value, _ in parts)), parts[0][1]

    def _to_plant_unit(self, row: int, value: Decimal, unit: str, article: Article) -> Decimal:
        """Convert an amount of `article` from `unit` to the plant's unit."""
        if value and article.sales_unit and not unit:
            self.in_sales_units.add(row)
        try:
            by = self._catalogue.unit_factor(article, unit) if value else 1
        except ValueError as fault:
            headers = [column.header for column in self._quantities if column.unit == unit]
            if headers and not self._catalogue.is_unit(unit):
                advice = f'declare its unit in [{self._key}]: a header, or one such as "(kg)"'
                raise InputError(f"{quoted(headers[0])} is in no known unit; {advice}") from None
            raise InputError(f"the quantity {fault}") from None
        return value if by == 1 else units.convert(value, Fraction(by))

    def _read_amount(self, column: Column, row: int) -> tuple[Decimal, str]:
        """Read one cell's number and its unit, which the cell, its row or its header may state."""
        cell, unit = number_and_unit(column.cells[row])
        if not unit and column is self._delivered and self._catalogue.is_unit(column.unit):
            unit = column.unit
        if not unit and self._units:
            unit = text_of(self._units.cells[row])
        header = (self.quantity if column is self._delivered else column).unit
        if self._units and not self._catalogue.is_unit(header):
            header = ""  # As in `Order Quantity (Item)`.
        return self.read_number(column, row, cell), unit or self._unit_of_all or header
