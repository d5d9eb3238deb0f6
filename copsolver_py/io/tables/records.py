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
from copsolver_py.io.tables.sums.names import Name, read_all
from copsolver_py.io.tables.sums.values import Values
from copsolver_py.io.text.numbers import Column, NumberReader
from copsolver_py.io.text.packed import Packed, Token

_Item = TypeVar("_Item")

_NEARLY_WHOLE = Decimal("1e-9")  # A third of an hour is 0.333333333333333 in a workbook.
_MOST_WARNINGS = 20


@dataclass(frozen=True)
class Series:
    """One column. It has a `line` of its own if the table has its items in columns."""

    label: Label
    title: str
    cells: Sequence[Token]
    line: int | None = None


@dataclass(frozen=True)
class Records:
    """`columns` go by their label's name. A row's caption is its name, or else its first text."""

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
        """The captions that suggest a summary, by their row."""
        return read_all(self.captions)

    def cell(self, name: str, row: int) -> Token:
        return self.columns[name].cells[row] if name in self.columns else ""

    def line(self, name: str, row: int) -> int:
        return self.columns[name].line or self.lines[row]

    def subject(self, row: int) -> str:
        """How a message about one row starts."""
        return f"{self.schema.noun} {quoted(self.captions[row])}: " if self.captions[row] else ""

    def without(self, rows: Collection[int]) -> "Records":
        if not rows:
            return self
        cuts = sorted(rows)
        columns = {
            name: replace(series, cells=_without(series.cells, cuts))
            for name, series in self.columns.items()
        }
        lines, captions = _without(self.lines, cuts), _without(self.captions, cuts)
        kept, gone = replace(self, columns=columns, lines=lines, captions=captions), set(rows)
        if "summary_names" in vars(self):  # Finding them takes a tenth of a long table's time.
            left = ((row, name) for row, name in self.summary_names.items() if row not in gone)
            vars(kept)["summary_names"] = {row - bisect(cuts, row): name for row, name in left}
        return kept

    def check_values(self) -> None:
        with Faults() as faults:
            for name, series in self.columns.items():
                cells, field = series.cells, series.label.field
                different = cells.first_rows if isinstance(cells, Packed) else cells
                if field is not OTHER and NoValue in map(type, different):
                    row = list(map(type, cells)).index(NoValue)
                    fault = f"{field.key if field.role else name} is {cells[row]}"
                    line = self.line(name, row)
                    faults.errors.append(InputError(self.subject(row) + fault, line))

    def without_sums(
        self, warn: Warn, names: Sequence[str], total: int | None = None, keep: Collection[str] = ()
    ) -> "Records":
        """Without those that sum up others in these columns, unless their caption is in `keep`.

        `total` is the first row under the table's own total row.
        """
        values = np.array([self._roughly(self.columns[name]) for name in names], ndmin=2).T
        required = [self.columns[name].label.field.required for name in names]
        is_named, noun = self.schema.fields[0].key in self.columns, self.schema.noun
        named = {row: x for row, x in self.summary_names.items() if is_named or self.captions[row]}
        findings = [
            finding
            for finding in rule.find(rule.Rows.of(values, values[:, required] >= 0, total), named)
            if str(self.cell(ROW_TYPE.key, finding.row)).lower() != noun
            and self.captions[finding.row] not in keep
        ]
        for row, sure, reason in findings[:_MOST_WARNINGS]:
            name = f"the row {quoted(self.captions[row])}" if self.captions[row] else "this row"
            left_out = f"and is left out. To keep it, write {noun} in a column named {ROW_TYPE.key}"
            kept = f"but is read as a{'n' * (noun[0] in 'aeiou')} {noun}; delete it if it is not"
            warn(f"{name} {reason}, {left_out if sure else kept}", self.lines[row])
        if rest := findings[_MOST_WARNINGS:]:
            count = sum(finding.sure for finding in rest)
            message = f"{len(rest):,} more rows look like summaries; {count:,} are left out"
            warn(message, self.lines[rest[0].row])
        return self.without([finding.row for finding in findings if finding.sure])

    def numbers(
        self, name: str, reader: NumberReader, only: int | None = None
    ) -> list[Decimal | None]:
        """A column in its field's unit, with None for an empty cell. It may read `only` one row."""
        series = self.columns[name]
        by, whole = self.factor(series), series.label.field.kind is Kind.WHOLE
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

        read = reader.whole if whole and by == 1 else reader.decimal
        try:
            texts = read(Column(shown, [series.cells[row] for row in rows], line_of)).texts()
        except InputError as error:
            subject = self.subject(asked[-1]) if asked else ""
            raise InputError(subject + error.message, error.line) from None
        for row, text in zip(rows, texts, strict=True):
            value = Decimal(text) if by == 1 else units.convert(Decimal(text), by)
            if whole and abs(value - round(value)) > _NEARLY_WHOLE:
                stated = f"{name} is {text} {series.label.unit}"
                target = series.label.field.units[0]
                message = f"{self.subject(row)}{stated}, which is not a whole number of {target}"
                raise InputError(message, self.line(name, row))
            numbers[row] = Decimal(round(value)) if whole else value
        return numbers

    def factor(self, series: Series) -> Fraction:
        field, stated = series.label.field, series.label.unit
        if not stated:
            return Fraction(1)
        if by := units.factor(stated, field.units):
            return by
        unit, target = units.parse(stated), units.parse(field.units[0]) if field.units else None
        if unit and not unit.powers and target and target.currency:
            return Fraction(1)  # A currency alone says nothing of what the price is for.
        daily = any(name.endswith("/day") for name in field.units)
        if daily and units.factor(stated, ("per day",)) == 1:
            return Fraction(1)
        fault = f"is not a unit of {field.key}" if unit else "is not a known unit"
        advice = f"; use one such as {field.units[0]}" if field.units else ""
        message = f"the column {quoted(series.title)} is in {quoted(stated)}, which {fault}{advice}"
        raise InputError(message, series.line or self.header_line)

    def _roughly(self, series: Series) -> Values:
        """Enough to recognise a sum, whose cells need not be valid values."""
        whole = series.label.field.kind is Kind.WHOLE
        readers = {mark: NumberReader(ignore, assumed_mark=mark) for mark in ",."}

        def value(cell: Token) -> float:
            with suppress(ValueError):
                if isinstance(cell, str) and not cell.isdigit():
                    mark = ("." if "," in cell else ",") if whole else self.decimal_mark or "."
                    cell = readers[mark].number(cell)[0]
                return number if 0 <= (number := float(cell)) < 1e30 else np.nan
            return np.nan

        cells = Packed.of(series.cells)
        return cells.spread(cells.codes, np.fromiter(map(value, cells.others), float))


def _without(items: Sequence[_Item], rows: list[int]) -> Sequence[_Item]:
    if isinstance(items, Packed):
        return cast(Sequence[_Item], items.without(rows))
    kept = cast(list[_Item], items[: rows[0]])
    for start, stop in zip(rows, [*rows[1:], len(items)], strict=True):
        kept += items[start + 1 : stop]
    return kept
