"""Find the table in an export, and look up its columns by header, by key or by role."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cache
from typing import NamedTuple, TypeVar

from copsolver_py import limits
from copsolver_py.errors import Faults, InputError, Warn, quoted
from copsolver_py.io.tables import reader, units
from copsolver_py.io.tables.cells import Sheet, fold_text, fold_without_spaces, text_of
from copsolver_py.io.tables.records import Records, Series
from copsolver_py.io.tables.schema import OTHER, Field, Kind, Label, Schema
from copsolver_py.io.text.decoding import decode
from copsolver_py.io.text.packed import Token
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.kinds import is_workbook
from copsolver_py.planning.inputs.exports.catalogue import loose_form
from copsolver_py.planning.model.exports import Filter, StockColumns
from copsolver_py.planning.model.plant import SHEET_NAMES
from copsolver_py.planning.model.schema.values import MONEY_A_DAY, PRICE_A_DAY, WEIGHT

Columns = TypeVar("Columns", bound=StockColumns)

COSTS = ("backlog_cost", "late_cost")
NUMBERS = ("quantity", "delivered", *COSTS)

_NUMBERED = re.compile(r"(.+?) #([0-9]+)")
_ORDER_SHEET_NAMES = ("orders", *SHEET_NAMES["orders"])


class Column(NamedTuple):
    """One column of an export, under a header that tells it apart from the others.

    Where a title is repeated, `header` has its number too, as in `Code #2`.
    """

    header: str
    series: Series

    @property
    def cells(self) -> Sequence[Token]:
        return self.series.cells

    @property
    def role(self) -> str | None:
        """The role, such as `product` or `due`, that the header was recognised as, or None."""
        field = self.series.label.field
        return None if field is OTHER else field.role or field.key

    @property
    def unit(self) -> str:
        """The unit that the column's header states, or an empty text."""
        return self.series.label.unit


class LineCells(NamedTuple):
    """One line of an export, whose empty cells are filled in from its order's first row.

    `row` and `first_row` are indices in the table. Columns in `own_headers` are never filled in.
    """

    row: int
    first_row: int
    own_headers: frozenset[str]  # The columns in which an empty cell is not filled in.

    def cell(self, column: Column | None) -> Token:
        """Return the line's cell in a column, or an empty text if there is no such column."""
        if column is None:
            return ""
        cell = column.cells[self.row]
        if cell == "" and column.header not in self.own_headers:
            return column.cells[self.first_row]
        return cell


class Table:
    """An export's table with all of its columns. `lines` has each row's number in the file."""

    def __init__(self, records: Records) -> None:
        self.records = records
        self.lines = records.lines
        self.columns: list[Column] = []
        every = list(records.columns.values())
        counts = Counter(fold_without_spaces(series.title) for series in every)
        seen = Counter[str]()
        for series in every:
            key = fold_without_spaces(series.title)
            seen[key] += 1
            number = f" #{seen[key]}" if counts[key] > 1 else ""
            self.columns.append(Column(series.title + number, series))

    def matching_columns(self, header: str) -> list[Column]:
        """Return every column that a header may refer to, ignoring case, accents and spacing.

        A declared header may also combine a column's title with a group title in the row above.
        """
        key, columns = fold_without_spaces(header), self.columns
        found = [
            c
            for c in columns
            if key in (fold_without_spaces(c.header), fold_without_spaces(c.series.title))
        ]
        return found or [
            c for c in columns if c.role and fold_without_spaces(c.series.label.field.key) == key
        ]

    def column(self, header: str) -> Column:
        """Return the column with this header. Raise InputError if it is missing or ambiguous."""
        found, line = self.matching_columns(header), self.records.header_line
        if not found:
            raise InputError(f"the header has no column {quoted(header)}", line)
        if any(other.cells != found[0].cells for other in found[1:]):
            names = " or ".join(quoted(column.header) for column in found)
            raise InputError(f"{len(found)} columns are headed {quoted(header)}; say {names}", line)
        return found[0]

    def column_for_key(self, columns: StockColumns, key: str) -> Column | None:
        """Return the column that `columns` names for a key such as `due`, or None.

        If it names several, they are merged: each row has the first cell that is not empty.
        """
        found = [self.column(header) for role, header in columns.headers_by_role if role == key]
        if len(found) <= 1:
            return next(iter(found), None)
        rows = zip(*(column.cells for column in found), strict=True)
        cells = [next((cell for cell in row if cell != ""), "") for row in rows]
        return Column(found[0].header, replace(found[0].series, cells=cells))

    def columns_with_role(self, *roles: str) -> list[Column]:
        """Return the columns that were recognised as any of `roles`, the likeliest first."""
        found = (column for column in self.columns if column.role in roles)
        return sorted(found, key=lambda c: (roles.index(c.role or ""), c.series.label.rank))

    def check_headers(self, columns: StockColumns) -> None:
        """Raise InputError for all the headers in `columns` that are missing or ambiguous."""
        with Faults() as faults:
            for header in dict.fromkeys(header for _, header in columns.headers_by_role):
                with faults.collecting():
                    self.column(header)


class ValueFilter:
    """Tests a line for the values that a key such as `skip`, `only` or `urgent` lists by column."""

    def __init__(self, table: Table, values: Filter) -> None:
        self._tests = [(table.column(header), _make_matcher(v)) for header, v in values.items()]

    def describe_cell(self, line: LineCells, *, matching: bool) -> str | None:
        """Describe the line's first cell that matches the filter, as in "with Status 'X'".

        If `matching` is false, describe the first that does not match. Return None if there is no
        such cell.
        """
        for column, matches in self._tests:
            if matches(cell := line.cell(column)) == matching:
                return f"with {column.header} {'empty' if cell == '' else quoted(text_of(cell))}"
        return None

    def has_any_cell(self, line: LineCells) -> bool:
        """Whether the line has anything in the columns that the filter tests."""
        return any(line.cell(column) != "" for column, _ in self._tests)


def _make_matcher(values: Sequence[str]) -> Callable[[Token], bool]:
    """Return a function that tells whether a cell is one of `values`, where `*` is any text."""
    whole = {loose_form(value) for value in values if "*" not in value}
    patterns = [
        re.sub(r"[\[?]", r"[\g<0>]", fold_without_spaces(value)) for value in values if "*" in value
    ]

    @cache
    def matches(cell: Token) -> bool:
        text = fold_without_spaces(text_of(cell))
        return loose_form(text) in whole or any(text and fnmatchcase(text, p) for p in patterns)

    return matches


@dataclass(frozen=True)
class _DeclaredSchema(Schema):
    """A schema that recognises the headers that the plant declared, and no others."""

    def label(self, title: str) -> Label | None:
        """Return a title's declared field and the unit it states, or None if it is undeclared."""
        field = next(
            (f for f in self.fields if fold_without_spaces(f.key) == fold_without_spaces(title)),
            None,
        )
        if field is None:
            return None
        stated = units.find_bracketed(title)
        *words, last = re.split(r"[\s_.,:-]+", title.rstrip("."))
        masses = [word for word in words if len(word) > 1 and units.conversion_factor(word, ("g",))]
        stated = stated or ([last] if units.conversion_factor(last, ("g", "milheiro")) else masses)
        known = [text for text in stated if units.parse(text)] or stated
        return Label(field, title, known[-1].strip() if known and field.is_number else "")


def declared_schema(columns: StockColumns, mass: str) -> Schema:
    """Build the schema that reads an export by its declared columns, in the plant's unit `mass`."""
    fields: dict[str, Field] = {}
    prices = {"backlog_cost": PRICE_A_DAY, "late_cost": MONEY_A_DAY}
    for key, header in columns.headers_by_role:
        numbered = _NUMBERED.fullmatch(header)
        kind = Kind.DECIMAL if key in NUMBERS else Kind.TEXT
        measures = prices.get(key, WEIGHT).units_in(mass)
        title = numbered[1] if numbered else header
        fields.setdefault(
            fold_without_spaces(title), Field(title, kind, "", measures, True, role=key)
        )
    return _DeclaredSchema("line", tuple(fields.values()), has_end_comments=False, keeps_all=True)


@contextmanager
def open_table(
    data: bytes, schema: Schema, encoding: str | None, warn: Warn
) -> Iterator[tuple[Table, Warn]]:
    """Open the table in the bytes of a CSV file or workbook, as a context manager.

    It yields the table and a function for warnings. For a workbook, those warnings name the sheet,
    and so do errors raised in the `with` block.
    """
    if not is_workbook(data):
        yield Table(reader.read_text(decode(data, code_page=encoding), schema, warn)), warn
        return
    sheet = _choose_sheet(
        read_sheets(data, limits.MAX_PLANT_WORKBOOK_BYTES, encoding), schema, warn
    )
    with reader.naming_sheet(sheet, warn) as warn_here:
        yield Table(reader.read_sheet(sheet, schema, warn_here)), warn_here


def _choose_sheet(sheets: list[Sheet], schema: Schema, warn: Warn) -> Sheet:
    """Choose the sheet of a workbook that holds the export, and warn of others that might."""
    if not sheets:
        raise InputError("the workbook has no sheet of cells")
    layouts = [(sheet, reader.find_sheet_layout(sheet, schema)) for sheet in sheets]
    fitting = [
        sheet for sheet, layout in layouts if layout and not layout.header.missing_keys(schema)
    ]
    named = [sheet for sheet in sheets if fold_text(sheet.name) in _ORDER_SHEET_NAMES]
    nearly = [sheet for sheet, layout in layouts if layout]
    fitting.sort(key=lambda sheet: (sheet.is_hidden, sheet not in named))
    chosen = (fitting or named or nearly or [max(sheets, key=lambda s: len(s.rows))])[0]
    if not fitting:
        return chosen
    for sheet in sheets:
        if sheet is not chosen and (sheet in fitting or sheet in named):
            fault = f"looks like the table too, but only the sheet {quoted(chosen.name)} is read"
            warn(f"the sheet {quoted(sheet.name)} {fault}", None)
    return chosen
