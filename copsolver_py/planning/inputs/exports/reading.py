"""Read an exported order book or stock list, and record what was taken and left out."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, cast

from copsolver_py.errors import Faults, InputError, NoHeader, Warn, counted, ignore
from copsolver_py.io.tables.schema import Schema
from copsolver_py.planning.inputs.exports import table as tables
from copsolver_py.planning.inputs.exports.catalogue import Catalogue
from copsolver_py.planning.inputs.exports.guess import guess_columns
from copsolver_py.planning.inputs.exports.table import Columns, Table
from copsolver_py.planning.inputs.keys import Record
from copsolver_py.planning.model.exports import StockColumns

_TakeLines = Callable[["Reading", Table, Columns, Warn], None]
"""A function that adds a table's lines to a `Reading`, given what its columns mean."""

_REASONS_SHOWN = 4
_IS_IT_DECLARED = ". Is it the export that {} describes?"
_DECLARE = ". Say what the columns mean in the plant's {}, which `copsolver check` proposes"


@dataclass
class Reading:
    """A record of how an order book or stock list was read: what was taken and left out.

    It is filled as far as the file allows, so that a faulty one can be shown too.

    Attributes:
        is_declared: Whether its columns were known, and not guessed.
        is_count_sheet: Whether they were known as those of the list of rolls that a plan writes.
        keys: Its table of columns, declared or proposed. A proposal may lack a required key.
        lines: Each line that was taken, by its row, with its quantity in the plant's unit.
        left_out: How many rows were not taken, by the reason.
        in_sales_units: How many lines stated no unit, and so count in their `sales_unit`.
    """

    kind: type[StockColumns]
    catalogue: Catalogue
    path: str = ""
    is_declared: bool = False
    is_count_sheet: bool = False
    table: Table | None = None
    keys: dict[str, Any] = field(default_factory=dict)
    lines: list[tuple[int, Record]] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    in_sales_units: int = 0
    faults: Faults = field(default_factory=Faults)
    _grouped: dict[object, tuple[InputError, int]] = field(default_factory=dict)

    @property
    def summary(self) -> str:
        """A phrase that says how many lines were taken, their weight, and what was left out."""
        total = sum((record["quantity"] for _, record in self.lines), Decimal(0))
        amount = f"{total:,.3f}".rstrip("0").removesuffix(".")
        text = f"took {counted(len(self.lines), 'line')}, {amount} {self.catalogue.mass}"
        if self.in_sales_units:
            text += f" ({self.in_sales_units:,} with no unit, read in sales_unit)"
        reasons = [f"{count:,} {reason}" for reason, count in self.left_out.most_common()]
        if rest := sum(count for _, count in self.left_out.most_common()[_REASONS_SHOWN:]):
            reasons[_REASONS_SHOWN:] = [f"{rest:,} more"]
        return f"{text}; left out {', '.join(reasons)}" if reasons else text

    def refuse(self, kind: object, line: int, message: str) -> None:
        """Record a fault at the row numbered `line` of the export, to be raised later.

        `kind` is any value that groups faults: those with the same `kind` become one error. So an
        unknown product that is on many lines is reported once.
        """
        error, count = self._grouped.get(kind) or (InputError(message, line), 0)
        self._grouped[kind] = error, count + 1
        if not count:
            self.faults.errors.append(error)

    def raise_faults(self) -> None:
        """Raise the recorded faults, if any, each with a count of the others like it."""
        for error, count in self._grouped.values():
            if count > 1:
                error.message += f" (and {count - 1:,} more like it)"
            error.args = (error.message,)
        self.faults.raise_any()

    def read(
        self,
        data: bytes,
        layouts: Sequence[Columns],
        vocabulary: Schema,
        take: _TakeLines[Columns],
        warn: Warn,
    ) -> None:
        """Find the table in an export's bytes, settle its columns, and have `take` read its lines.

        The columns are those of the first of the declared `layouts` that fits. If there are no
        layouts, they are guessed from the headers that `vocabulary` knows.
        """
        kind, catalogue = self.kind, self.catalogue
        fitting = (layout for layout in layouts if len(layouts) == 1 or self.fits(layout, data))
        columns = declared = next(fitting, layouts[0] if layouts else None)
        schema = tables.declared_schema(declared, catalogue.mass) if declared else vocabulary
        encoding = declared.encoding if declared else None
        self.is_declared = bool(declared)
        self.keys = vars(declared) if declared else {}
        try:
            with tables.open_table(data, schema, encoding, warn) as (table, warn_here):
                self.table = table
                if not columns:
                    found = guess_columns(table, catalogue, kind)
                    self.keys = found.keys
                    columns = found.to_columns(cast(type[Columns], kind), table)
                    if warning := found.warning(table, columns):
                        warn_here(warning, table.records.header_line)
                table.check_headers(columns)
                take(self, table, columns, warn_here)
                self.raise_faults()
        except InputError as error:
            if isinstance(error, NoHeader) or (self.table and not columns):
                which = f"any [[{kind.KEY}]]" if len(layouts) > 1 else f"[{kind.KEY}]"
                error.message += (_IS_IT_DECLARED if declared else _DECLARE).format(which)
            if isinstance(error, NoHeader):
                self._read_any_table(data, vocabulary, encoding)
                if declared and (rest := self._drop_missing_keys(declared)):
                    with Faults() as faults:  # A wrong header must not hide the faults of lines.
                        faults.errors += error.each
                        Reading(kind, catalogue).read(data, [rest], vocabulary, take, ignore)
            raise

    def fits(self, layout: StockColumns, data: bytes) -> bool:
        """Whether the file has all the headers that a declared layout names."""
        schema = tables.declared_schema(layout, self.catalogue.mass)
        with suppress(NoHeader), tables.open_table(data, schema, layout.encoding, ignore):
            return True
        return False

    def _drop_missing_keys(self, declared: Columns) -> Columns | None:
        """Return a declared layout without the keys whose headers the file lacks.

        Return None if the file lacks none, or lacks a required one.
        """
        table, keys = self.table, declared.declared()
        lacking = {
            key
            for key, header in declared.headers_by_role
            if not (table and table.matching_columns(header))
        }
        if not lacking or any(keys[key].is_required for key in lacking):
            return None
        return type(declared)(**{key: x for key, x in vars(declared).items() if key not in lacking})

    def _read_any_table(self, data: bytes, schema: Schema, encoding: str | None) -> None:
        """Read the file under whatever header it has, to show its columns and propose a layout."""
        loose = replace(schema, takes_any_header=True)
        with suppress(InputError), tables.open_table(data, loose, encoding, ignore) as (table, _):
            self.table = table
            if not self.is_declared:
                self.keys = guess_columns(table, self.catalogue, self.kind).keys
