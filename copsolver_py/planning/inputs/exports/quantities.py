"""An export's numbers, with their signs and their units."""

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
    """A cell such as `500 kg`, as its number and its unit."""
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and not cell.isdigit() else None
    return (match[1], match[2]) if match and is_number(match[1]) else (cell, "")


class Numbers:
    """Reads some columns by one convention. `doubts` has a remark for each cell that needs one."""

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

    def roughly(self, cell: Token) -> float:
        """NaN if it is no number."""
        try:
            return float(self.read(cell))
        except ValueError:
            return math.nan

    def _read(self, cell: Token) -> Decimal:
        """A ValueError completes the sentence "it ..."."""
        if cell == "-":
            return Decimal(0)
        negative = _NEGATIVE.fullmatch(text_of(cell))
        size = next(filter(None, negative.groups())) if negative else cell
        value, doubt = self._reader.number(abs(cell) if isinstance(cell, Decimal) else size)
        if doubt:
            self.doubts[cell] = doubt
        return -value if negative else value


class Amounts:
    """Each line's quantity, less what was delivered. What the plant's tolerance covers is none."""

    def __init__(
        self,
        table: Table,
        columns: StockColumns,
        catalogue: Catalogue,
        warn: Warn,
        other_numbers: Sequence[Token] = (),
    ) -> None:
        self._table, self._catalogue, self._warn = table, catalogue, warn
        self._quantities = [table.column(h) for key, h in columns.roles if key == "quantity"]
        if len({column.header for column in self._quantities}) < len(self._quantities):
            raise InputError(f"quantity has one header twice in [{columns.KEY}]")
        self.quantity = table.of(columns, "quantity") or self._quantities[0]
        self._delivered = table.of(columns, "delivered")
        self._units, self._unit_of_all = table.of(columns, "unit"), columns.unit_of_all
        read = [table.column(header) for key, header in columns.roles if key in NUMBERS]
        self._numbers = Numbers(table, read, columns.decimal, other_numbers)
        self._advice = f'declare decimal = "," or "." in [{columns.KEY}]'
        self._key, self._has_warned = columns.KEY, False
        self.in_sales_units = set[int]()  # The rows that state no unit, and are read in that.

    def number(self, column: Column, row: int, cell: Token) -> Decimal:
        try:
            value = self._numbers.read(cell)
        except ValueError as fault:
            advice = f", or {self._advice}" if "ambiguous" in str(fault) else ""
            raise InputError(f"{column.header} value {quoted(cell)} {fault}{advice}") from None
        if not self._has_warned and (doubt := self._numbers.doubts.get(cell)):
            self._has_warned, read = True, f"{quoted(cell)} is read as {value.normalize():f}"
            message = f"{column.header} value {read}, {doubt}; to settle it, {self._advice}"
            self._warn(message, self._table.lines[row])
        return value

    def left(self, row: int, article: Article | None) -> Decimal:
        """In the plant's unit. With no `article`, or if it is not above 0, only its sign holds."""
        if self.quantity.cells[row] == "":
            raise InputError(f"quantity is missing under {quoted(self.quantity.header)}")
        wanted, unit = self._total(row, article)
        gone, its_unit = Decimal(0), unit
        if self._delivered and self._delivered.cells[row] != "":
            gone, its_unit = self._amount(self._delivered, row)
        if gone < 0 <= wanted and self._delivered:
            cell = quoted(self._delivered.cells[row])
            raise InputError(f"{self._delivered.header} value {cell} is negative")
        if wanted <= 0 or (wanted <= gone and unit == its_unit) or not article:
            return wanted if wanted < 0 or unit != its_unit else max(wanted - gone, Decimal(0))
        wanted = self._weighed(row, wanted, unit, article)
        gone = self._weighed(row, gone, its_unit, article)
        left = units.EXACT.subtract(wanted, gone)
        return Decimal(0) if gone and left <= self._catalogue.tolerance * wanted else left

    def signed(self, row: int, article: Article) -> Decimal:
        """The quantity alone, in the plant's unit."""
        return self._weighed(row, *self._total(row, article), article)

    def roughly(self, row: int) -> float:
        """As it is written, whatever its unit. That is enough to recognise a sum."""
        cells = (number_and_unit(column.cells[row])[0] for column in self._quantities)
        return sum(self._numbers.roughly(cell) for cell in cells if cell != "")

    def _total(self, row: int, article: Article | None) -> tuple[Decimal, str]:
        parts = [self._amount(c, row) for c in self._quantities if c.cells[row] != ""]
        if article and len({unit for _, unit in parts}) > 1:
            parts = [(self._weighed(row, *part, article), self._catalogue.mass) for part in parts]
        return reduce(units.EXACT.add, (value for value, _ in parts)), parts[0][1]

    def _weighed(self, row: int, value: Decimal, unit: str, article: Article) -> Decimal:
        if value and article.sales_unit and not unit:
            self.in_sales_units.add(row)
        try:
            by = self._catalogue.factor(article, unit) if value else 1
        except ValueError as fault:
            headers = [column.header for column in self._quantities if column.unit == unit]
            if headers and not self._catalogue.is_unit(unit):
                advice = f'declare its unit in [{self._key}]: a header, or one such as "(kg)"'
                raise InputError(f"{quoted(headers[0])} is in no known unit; {advice}") from None
            raise InputError(f"the quantity {fault}") from None
        return value if by == 1 else units.convert(value, Fraction(by))

    def _amount(self, column: Column, row: int) -> tuple[Decimal, str]:
        cell, unit = number_and_unit(column.cells[row])
        if not unit and column is self._delivered and self._catalogue.is_unit(column.unit):
            unit = column.unit
        if not unit and self._units:
            unit = text_of(self._units.cells[row])
        header = (self.quantity if column is self._delivered else column).unit
        if self._units and not self._catalogue.is_unit(header):
            header = ""  # As in `Order Quantity (Item)`.
        return self.number(column, row, cell), unit or self._unit_of_all or header
