"""The table in an export, with all of its columns, each under a header that can be declared."""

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
from copsolver_py.io.tables.cells import Sheet, folded, squeezed, text_of
from copsolver_py.io.tables.records import Records, Series
from copsolver_py.io.tables.schema import OTHER, Field, Kind, Label, Schema
from copsolver_py.io.text.decoding import decode
from copsolver_py.io.text.packed import Token
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.kinds import is_workbook
from copsolver_py.planning.inputs.exports.catalogue import loosely
from copsolver_py.planning.model.exports import Filter, StockColumns
from copsolver_py.planning.model.plant import SHEET_NAMES
from copsolver_py.planning.model.schema.values import MONEY_A_DAY, PRICE_A_DAY, WEIGHT

Keys = TypeVar("Keys", bound=StockColumns)

COSTS = ("backlog_cost", "late_cost")
NUMBERS = ("quantity", "delivered", *COSTS)

_NUMBERED = re.compile(r"(.+?) #([0-9]+)")
_NAMES = ("orders", *SHEET_NAMES["orders"])


class Column(NamedTuple):
    """Where a title is repeated, `header` has its number too, as in `Code #2`."""

    header: str
    series: Series

    @property
    def cells(self) -> Sequence[Token]:
        return self.series.cells

    @property
    def role(self) -> str | None:
        """What the column was recognised as, if it was."""
        field = self.series.label.field
        return None if field is OTHER else field.role or field.key

    @property
    def unit(self) -> str:
        return self.series.label.unit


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


class Table:
    def __init__(self, records: Records) -> None:
        self.records, self.lines, self.columns = records, records.lines, list[Column]()
        every = list(records.columns.values())
        counts, seen = Counter(squeezed(series.title) for series in every), Counter[str]()
        for series in every:
            seen[key := squeezed(series.title)] += 1
            number = f" #{seen[key]}" if counts[key] > 1 else ""
            self.columns.append(Column(series.title + number, series))

    def matching(self, header: str) -> list[Column]:
        """A declared header may also join a title with the band above it."""
        key, columns = squeezed(header), self.columns
        found = [c for c in columns if key in (squeezed(c.header), squeezed(c.series.title))]
        return found or [c for c in columns if c.role and squeezed(c.series.label.field.key) == key]

    def column(self, header: str) -> Column:
        found, line = self.matching(header), self.records.header_line
        if not found:
            raise InputError(f"the header has no column {quoted(header)}", line)
        if any(other.cells != found[0].cells for other in found[1:]):
            names = " or ".join(quoted(column.header) for column in found)
            raise InputError(f"{len(found)} columns are headed {quoted(header)}; say {names}", line)
        return found[0]

    def of(self, columns: StockColumns, key: str) -> Column | None:
        """A key's column. If it has several, each row has the first cell that is not empty."""
        found = [self.column(header) for role, header in columns.roles if role == key]
        if not found[1:]:
            return next(iter(found), None)
        rows = zip(*(column.cells for column in found), strict=True)
        cells = [next((cell for cell in row if cell != ""), "") for row in rows]
        return Column(found[0].header, replace(found[0].series, cells=cells))

    def by_role(self, *roles: str) -> list[Column]:
        """The likeliest first."""
        found = (column for column in self.columns if column.role in roles)
        return sorted(found, key=lambda c: (roles.index(c.role or ""), c.series.label.rank))

    def check(self, columns: StockColumns) -> None:
        with Faults() as faults:
            for header in dict.fromkeys(header for _, header in columns.roles):
                with faults.caught():
                    self.column(header)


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


def _matcher(values: Sequence[str]) -> Callable[[Token], bool]:
    whole = {loosely(value) for value in values if "*" not in value}
    patterns = [re.sub(r"[\[?]", r"[\g<0>]", squeezed(value)) for value in values if "*" in value]

    @cache
    def matches(cell: Token) -> bool:
        text = squeezed(text_of(cell))
        return loosely(text) in whole or any(text and fnmatchcase(text, p) for p in patterns)

    return matches


@dataclass(frozen=True)
class _Declared(Schema):
    """It knows the declared headers, and nothing else."""

    def label(self, title: str) -> Label | None:
        field = next((f for f in self.fields if squeezed(f.key) == squeezed(title)), None)
        if field is None:
            return None
        stated = re.findall(r"[(\[]([^()\[\]]+)[)\]]", title)
        *words, last = re.split(r"[\s_.,:-]+", title.rstrip("."))
        masses = [word for word in words if word[1:] and units.factor(word, ("g",))]
        stated = stated or ([last] if units.factor(last, ("g", "milheiro")) else masses)
        known = [text for text in stated if units.parse(text)] or stated
        return Label(field, title, known[-1].strip() if known and field.is_number else "")


def declared(columns: StockColumns, mass: str) -> Schema:
    fields: dict[str, Field] = {}
    prices = {"backlog_cost": PRICE_A_DAY, "late_cost": MONEY_A_DAY}
    for key, header in columns.roles:
        numbered = _NUMBERED.fullmatch(header)
        kind = Kind.DECIMAL if key in NUMBERS else Kind.TEXT
        measures = prices.get(key, WEIGHT).units_in(mass)
        title = numbered[1] if numbered else header
        fields.setdefault(squeezed(title), Field(title, kind, "", measures, True, role=key))
    return _Declared("line", tuple(fields.values()), has_end_comments=False, keeps_all=True)


@contextmanager
def opened(
    data: bytes, schema: Schema, encoding: str | None, warn: Warn
) -> Iterator[tuple[Table, Warn]]:
    """Within it, errors name the sheet, as do the warnings of the `Warn` that it gives."""
    if not is_workbook(data):
        yield Table(reader.read_text(decode(data, code_page=encoding), schema, warn)), warn
        return
    sheet = _sheet(read_sheets(data, limits.MAX_PLANT_WORKBOOK_BYTES, encoding), schema, warn)
    with reader.on_sheet(sheet, warn) as warn_here:
        yield Table(reader.read_sheet(sheet, schema, warn_here)), warn_here


def _sheet(sheets: list[Sheet], schema: Schema, warn: Warn) -> Sheet:
    if not sheets:
        raise InputError("the workbook has no sheet of cells")
    layouts = [(sheet, reader.sheet_layout(sheet, schema)) for sheet in sheets]
    fitting = [sheet for sheet, layout in layouts if layout and not layout.header.lacks(schema)]
    named = [sheet for sheet in sheets if folded(sheet.name) in _NAMES]
    nearly = [sheet for sheet, layout in layouts if layout]
    fitting.sort(key=lambda sheet: (sheet.is_hidden, sheet not in named))
    chosen = (fitting or named or nearly or [max(sheets, key=lambda s: len(s.rows))])[0]
    for sheet in sheets if fitting else ():
        if sheet is not chosen and (sheet in fitting or sheet in named):
            fault = f"looks like the table too, but only the sheet {quoted(chosen.name)} is read"
            warn(f"the sheet {quoted(sheet.name)} {fault}", None)
    return chosen
