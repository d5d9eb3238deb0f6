"""A table's body, column by column: its texts, its numbers in the schema's units, and its sums."""

from bisect import bisect
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from copsolver_py.errors import Faults, InputError, Warn, ignore, quoted
from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import EXCEL_EPOCH, NoValue
from copsolver_py.io.tables.schema import OTHER, ROW_TYPE, Kind, Label, Schema
from copsolver_py.io.tables.sums import rule
from copsolver_py.io.tables.sums.names import Name, find_summary_names
from copsolver_py.io.tables.sums.values import Values
from copsolver_py.io.text.numbers import Column, NumberReader
from copsolver_py.io.text.packed import Packed, Token

_Item = TypeVar("_Item")

_NEARLY_WHOLE = Decimal("1e-9")  # A third of an hour is 0.333333333333333 in a workbook.
_MOST_WARNINGS = 20


@dataclass(frozen=True)
class Series:
    """One column of a table. It has a `line` of its own if the table has its items in columns.

    In a column of money, `currencies` has those of its title and cells, and `cells` has none.
    """

    label: Label
    title: str
    cells: Sequence[Token]
    line: int | None = None
    currencies: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Records:
    """A table that has been read, column by column. Its rows count from 0.

    Attributes:
        columns: The columns, by their label's name.
        lines: Each row's line in the file.
        captions: Each row's name, or else its first text in a column that is not read.
        decimal_mark: The mark that the CSV file's separator suggests.
        unread_titles: The titles that name no field.
    """

    schema: Schema
    header_line: int
    columns: dict[str, Series]
    lines: Sequence[int]
    captions: Sequence[str]
    decimal_mark: str | None = None
    unread_titles: Sequence[str] = ()
    item_columns: Sequence[int] = ()
    """If the table has its items in columns, the sheet's columns that were read, from 0."""
    epoch: date = EXCEL_EPOCH

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def summary_names(self) -> dict[int, Name]:
        """What each row name that suggests a total, an average or the like means, by row."""
        return find_summary_names(self.captions)

    def cell(self, name: str, row: int) -> Token:
        """Return a row's cell in the named column, or an empty text if there is no such column."""
        return self.columns[name].cells[row] if name in self.columns else ""

    def line(self, name: str, row: int) -> int:
        """Return the file's line for a row's cell in the named column."""
        return self.columns[name].line or self.lines[row]

    def message_prefix(self, row: int) -> str:
        """Return the start of a message about a row, such as `product 'A': `, if the row has a
        caption.
        """
        return f"{self.schema.noun} {quoted(self.captions[row])}: " if self.captions[row] else ""

    def without(self, rows: Collection[int]) -> "Records":
        """Return the table without these rows."""
        if not rows:
            return self
        cuts = sorted(rows)
        columns = {
            name: replace(series, cells=_without(series.cells, cuts))
            for name, series in self.columns.items()
        }
        lines, captions = _without(self.lines, cuts), _without(self.captions, cuts)
        kept = replace(self, columns=columns, lines=lines, captions=captions)
        gone = set(rows)
        if "summary_names" in vars(self):  # Finding them takes a tenth of a long table's time.
            left = ((row, name) for row, name in self.summary_names.items() if row not in gone)
            vars(kept)["summary_names"] = {row - bisect(cuts, row): name for row, name in left}
        return kept

    def check_values(self) -> None:
        """Refuse each known column that has a cell with an error, or a formula with no result."""
        with Faults() as faults:
            for name, series in self.columns.items():
                cells, field = series.cells, series.label.field
                different = cells.first_rows if isinstance(cells, Packed) else cells
                if field is not OTHER and NoValue in map(type, different):
                    row = list(map(type, cells)).index(NoValue)
                    fault = f"{field.key if field.role else name} is {cells[row]}"
                    line = self.line(name, row)
                    faults.errors.append(InputError(self.message_prefix(row) + fault, line))

    def without_sums(
        self, warn: Warn, names: Sequence[str], total: int | None = None, keep: Collection[str] = ()
    ) -> "Records":
        """Return the table without its subtotal and other summary rows, and warn of each.

        They are recognised by their numbers in the columns `names`. A row in doubt is kept, with a
        warning. A row whose name is in `keep` is always kept. `total` is the first row under the
        table's own total row.
        """
        values = np.array([self._read_roughly(self.columns[name]) for name in names], ndmin=2).T
        required = [self.columns[name].label.field.required for name in names]
        noun = self.schema.noun
        is_named = self.schema.fields[0].key in self.columns
        named = {row: x for row, x in self.summary_names.items() if is_named or self.captions[row]}
        findings = [
            finding
            for finding in rule.find(values, values[:, required] >= 0, named, total)
            if str(self.cell(ROW_TYPE.key, finding.row)).lower() != noun
            and self.captions[finding.row] not in keep
        ]
        article = "an" if noun[0] in "aeiou" else "a"
        for row, sure, reason in findings[:_MOST_WARNINGS]:
            name = f"the row {quoted(self.captions[row])}" if self.captions[row] else "this row"
            left_out = f"and is left out. To keep it, write {noun} in a column named {ROW_TYPE.key}"
            kept = f"but is read as {article} {noun}; delete it if it is not"
            warn(f"{name} {reason}, {left_out if sure else kept}", self.lines[row])
        if rest := findings[_MOST_WARNINGS:]:
            count = sum(finding.sure for finding in rest)
            message = f"{len(rest):,} more rows look like summaries; {count:,} are left out"
            warn(message, self.lines[rest[0].row])
        return self.without([finding.row for finding in findings if finding.sure])

    def read_numbers(
        self, name: str, reader: NumberReader, only: int | None = None
    ) -> list[Decimal | None]:
        """Read a column's numbers in its field's unit, with None for an empty cell.

        With `only`, that row alone is read, and the others are None.
        """
        series = self.columns[name]
        by = self.unit_factor(series)
        whole = series.label.field.kind is Kind.WHOLE
        shown = series.label.field.key if series.label.field.role else name
        wanted = range(len(self)) if only is None else [only]
        rows = [row for row in wanted if series.cells[row] != ""]
        numbers: list[Decimal | None] = [None] * len(self)
        if not rows:
            return numbers
        asked: list[int] = []

        def line_of(index: int) -> int:
            asked.append(rows[index])
            return self.line(name, rows[index])

        read = reader.read_whole if whole and by == 1 else reader.read_decimal
        try:
            texts = read(Column(shown, [series.cells[row] for row in rows], line_of)).texts()
        except InputError as error:
            subject = self.message_prefix(asked[-1]) if asked else ""
            raise InputError(subject + error.message, error.line) from None
        for row, text in zip(rows, texts, strict=True):
            value = Decimal(text) if by == 1 else units.convert(Decimal(text), by)
            if whole and abs(value - round(value)) > _NEARLY_WHOLE:
                stated = f"{name} is {text} {series.label.unit}"
                target = series.label.field.units[0]
                message = (
                    f"{self.message_prefix(row)}{stated}, which is not a whole number of {target}"
                )
                raise InputError(message, self.line(name, row))
            numbers[row] = Decimal(round(value)) if whole else value
        return numbers

    def unit_factor(self, series: Series) -> Fraction:
        """Return the factor that converts a column's numbers to the unit that its field expects.

        Raises `InputError` if the column states a unit that is unknown or cannot be converted.
        """
        field, stated = series.label.field, series.label.unit
        if not stated:
            return Fraction(1)
        if by := units.conversion_factor(stated, field.units):
            return by
        unit, target = units.parse(stated), units.parse(field.units[0]) if field.units else None
        if unit and not unit.powers and target and target.currency:
            return Fraction(1)  # A currency alone says nothing of what the price is for.
        daily = any(name.endswith("/day") for name in field.units)
        if daily and units.conversion_factor(stated, ("per day",)) == 1:
            return Fraction(1)
        fault = f"is not a unit of {field.key}" if unit else "is not a known unit"
        advice = f"; use one such as {field.units[0]}" if field.units else ""
        message = f"the column {quoted(series.title)} is in {quoted(stated)}, which {fault}{advice}"
        raise InputError(message, series.line or self.header_line)

    def _read_roughly(self, series: Series) -> Values:
        """Read a column as floats, with NaN for any cell that is not a usable number.

        That is enough to recognise a sum, whose cells need not be valid values.
        """
        whole = series.label.field.kind is Kind.WHOLE
        readers = {mark: NumberReader(ignore, assumed_mark=mark) for mark in ",."}

        def value(cell: Token) -> float:
            with suppress(ValueError):
                if isinstance(cell, str) and not cell.isdigit():
                    mark = ("." if "," in cell else ",") if whole else self.decimal_mark or "."
                    cell = readers[mark].read_number(cell)[0]
                return number if 0 <= (number := float(cell)) < 1e30 else np.nan
            return np.nan

        cells = Packed.of(series.cells)
        return cells.spread(cells.codes, np.fromiter(map(value, cells.others), float))


def _without(items: Sequence[_Item], rows: list[int]) -> Sequence[_Item]:
    """Return the items without those at the indices `rows`, which are sorted and not empty."""
    if isinstance(items, Packed):
        return cast(Sequence[_Item], items.without(rows))
    kept = cast(list[_Item], items[: rows[0]])
    for start, stop in zip(rows, [*rows[1:], len(items)], strict=True):
        kept += items[start + 1 : stop]
    return kept
