"""One export from end to end, and the account of it that the planner is given."""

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
from copsolver_py.planning.inputs.exports.guess import guess
from copsolver_py.planning.inputs.exports.table import Keys, Table
from copsolver_py.planning.inputs.keys import Record
from copsolver_py.planning.model.exports import StockColumns

_Take = Callable[["Reading", Table, Keys, Warn], None]  # A table's lines, by these columns.
_REASONS_SHOWN = 4
_IS_IT_DECLARED = ". Is it the export that {} describes?"
_DECLARE = ". Say what the columns mean in the plant's {}, which `copsolver check` proposes"


@dataclass
class Reading:
    """It is filled as far as the file allows, so that a faulty one can be shown too.

    Attributes:
        keys: Its table of columns, declared or proposed. A proposal may lack a required key.
        lines: Each line that was taken, by its row, with its quantity in the plant's unit.
        left_out: How many were not, by the reason.
        in_sales_units: How many stated no unit, and so count in their product's `sales_unit`.
    """

    kind: type[StockColumns]
    catalogue: Catalogue
    path: str = ""
    is_declared: bool = False
    table: Table | None = None
    keys: dict[str, Any] = field(default_factory=dict)
    lines: list[tuple[int, Record]] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    in_sales_units: int = 0
    faults: Faults = field(default_factory=Faults)
    _grouped: dict[object, tuple[InputError, int]] = field(default_factory=dict)

    @property
    def summary(self) -> str:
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
        """A fault that is on many lines, such as one unknown product, is one error."""
        error, count = self._grouped.get(kind) or (InputError(message, line), 0)
        self._grouped[kind] = error, count + 1
        if not count:
            self.faults.errors.append(error)

    def raise_faults(self) -> None:
        for error, count in self._grouped.values():
            error.message += f" (and {count - 1:,} more like it)" * (count > 1)
            error.args = (error.message,)
        self.faults.raise_any()

    def read(
        self, data: bytes, layouts: Sequence[Keys], words: Schema, take: _Take[Keys], warn: Warn
    ) -> None:
        """By the first of the declared `layouts` that fits, or else by a guess from `words`."""
        kind, catalogue = self.kind, self.catalogue
        fitting = (layout for layout in layouts if not layouts[1:] or self._fits(layout, data))
        columns = declared = next(fitting, layouts[0] if layouts else None)
        schema = tables.declared(declared, catalogue.mass) if declared else words
        encoding = declared.encoding if declared else None
        self.is_declared, self.keys = bool(declared), vars(declared) if declared else {}
        try:
            with tables.opened(data, schema, encoding, warn) as (table, warn_here):
                self.table = table
                if not columns:
                    self.keys = (found := guess(table, catalogue)).keys
                    columns = found.columns(cast(type[Keys], kind), table)
                    if warning := found.warning(table, columns):
                        warn_here(warning, table.records.header_line)
                table.check(columns)
                take(self, table, columns, warn_here)
                self.raise_faults()
        except InputError as error:
            if isinstance(error, NoHeader) or (self.table and not columns):
                which = f"any [[{kind.KEY}]]" if layouts[1:] else f"[{kind.KEY}]"
                error.message += (_IS_IT_DECLARED if declared else _DECLARE).format(which)
            if isinstance(error, NoHeader):
                self._read_any_table(data, words, encoding)
                if declared and (rest := self._as_far_as_found(declared)):
                    with Faults() as faults:  # A wrong header must not hide the faults of lines.
                        faults.errors += error.each
                        Reading(kind, catalogue).read(data, [rest], words, take, ignore)
            raise

    def _fits(self, layout: StockColumns, data: bytes) -> bool:
        schema = tables.declared(layout, self.catalogue.mass)
        with suppress(NoHeader), tables.opened(data, schema, layout.encoding, ignore):
            return True
        return False

    def _as_far_as_found(self, declared: Keys) -> Keys | None:
        """Without the keys whose headers the file lacks, if it can do without those."""
        table, keys = self.table, declared.declared()
        lacking = {key for key, header in declared.roles if not (table and table.matching(header))}
        if not lacking or any(keys[key].is_required for key in lacking):
            return None
        return type(declared)(**{key: x for key, x in vars(declared).items() if key not in lacking})

    def _read_any_table(self, data: bytes, schema: Schema, encoding: str | None) -> None:
        """To show its columns, and to propose what can be."""
        loose = replace(schema, takes_any_header=True)
        with suppress(InputError), tables.opened(data, loose, encoding, ignore) as (table, _):
            self.table = table
            if not self.is_declared:
                self.keys = guess(table, self.catalogue).keys
