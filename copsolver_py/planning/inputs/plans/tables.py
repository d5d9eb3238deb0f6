"""Read the table of a plan's batches, or of its operations, from CSV, a sheet or JSON into rows."""

import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from copsolver_py.errors import InputError, Warn, quoted
from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import EXCEL_EPOCH, fold_text, text_of
from copsolver_py.io.tables.records import Records
from copsolver_py.io.tables.schema import Field, Kind, Schema
from copsolver_py.io.text.numbers import NumberReader
from copsolver_py.planning.inputs.plans.rows import PlanRow
from copsolver_py.planning.inputs.plants.schemas import NOTES
from copsolver_py.planning.model.plant import Plant


class WorkTable(NamedTuple):
    """A kind of table in a plan: that of the extruders' batches, or of the machines' operations.

    Attributes:
        name: What its rows are, in the plural.
        station, products: The keys of the columns that say where the work is done, and on what.
        for_people: The columns that a plan writes but does not read.
        row_word: What a message calls one of its rows.
    """

    name: str
    schema: Schema
    station: str
    products: str
    for_people: frozenset[str]
    row_word: str

    def schema_for(self, plant: Plant) -> Schema:
        """Return the table's schema, with the plant's extruders, machines and products named.

        The reader then never mistakes a cell with such a name for a comment.
        """
        names = [item.name for item in plant.extruders] + [item.name for item in plant.machines]
        names += [item.name for item in plant.products]
        return replace(self.schema, names=frozenset(map(str.strip, names)))


_LOCKED = (
    "locked,lock,frozen,freeze,fixed,trava,travar,travado,travada,bloquear,bloqueado,bloqueada,"
    "congelar,congelado,congelada,fixar,fixo,fixa"
)
_DAY_AND_MINUTES = (
    Field("day", Kind.TEXT, "dia"),
    Field("date", Kind.TEXT, "data"),
    Field("minutes", Kind.DECIMAL, "minutos", ("min",), required=True),
)
_LOCK_AND_SETUP = (
    # With a role it may come twice: someone may add one without seeing the one that is there.
    Field("locked", Kind.TEXT, _LOCKED, role="locked"),
    Field("setup", Kind.TEXT, "setup", role="setup"),
)
_FOR_PEOPLE = frozenset(
    ("end", "ends", "changeover", NOTES.key, *fold_text(NOTES.aliases).split(","))
)
_GROUPED = re.compile(r"[1-9][0-9]?[.,][0-9]{3}")

BATCHES = WorkTable(
    name="batches",
    schema=Schema(
        "batch",
        (
            Field("extruder", Kind.TEXT, "extrusora,máquina", required=True),
            *_DAY_AND_MINUTES,
            Field("products", Kind.TEXT, "produtos,lanes,pistas", required=True),
            *_LOCK_AND_SETUP,
            Field("start", Kind.TEXT, "start,begins", role="start"),
        ),
        has_end_comments=False,
    ),
    station="extruder",
    products="products",
    for_people=_FOR_PEOPLE
    | {"start", "material", "color", "thickness", "metres", "film", "begins", "output", "serves"},
    row_word="row",
)
OPERATIONS = WorkTable(
    name="operations",
    schema=Schema(
        "operation",
        (
            Field("machine", Kind.TEXT, "máquina", required=True),
            *_DAY_AND_MINUTES,
            Field("product", Kind.TEXT, "produto", required=True),
            Field("quantity", Kind.DECIMAL, "quantidade", ("g",), required=True),
            *_LOCK_AND_SETUP,
            Field("start", Kind.TEXT, "start", role="start"),
            Field("begins", Kind.TEXT, "começa"),
        ),
        has_end_comments=False,
    ),
    station="machine",
    products="product",
    for_people=_FOR_PEOPLE | {"step", "etapa"},
    row_word="operation's row",
)


def read_table_rows(kind: WorkTable, table: Records, warn: Warn) -> list[PlanRow]:
    """Turn a table of a CSV file or a sheet into rows, and warn of what in it is not read."""
    if "day" not in table.columns and "date" not in table.columns:
        raise InputError("the plan has no column day or date", table.header_line)
    _warn_of_unread(kind, table.unread_titles, table.header_line, warn)
    table = _drop_thousands_marks(_drop_other_rows(kind, table, warn))
    numbers = NumberReader(warn, assumed_mark=table.decimal_mark)
    minutes = table.read_numbers("minutes", numbers)
    quantities: list[Decimal | None] = [None] * len(table)
    if "quantity" in table.columns:
        numbers.learn(table.columns["quantity"].cells)
        quantities = table.read_numbers("quantity", numbers)
    ranked = sorted(table.columns.values(), key=lambda series: series.label.rank)
    rows = []
    for row, line in enumerate(table.lines):
        locks, setups, starts = (
            tuple(text_of(s.cells[row]) for s in ranked if s.label.field.role == role)
            for role in ("locked", "setup", "start")
        )
        rows.append(
            PlanRow(
                line,
                table.epoch,
                station=text_of(table.cell(kind.station, row)),
                day=text_of(table.cell("day", row)),
                date=text_of(table.cell("date", row)),
                minutes=minutes[row],
                products=text_of(table.cell(kind.products, row)),
                locks=locks,
                setup=next(iter(setups), ""),
                start=next(iter(starts), ""),
                begins=table.cell("begins", row),
                quantity=quantities[row],
                row_word=kind.row_word,
            )
        )
    return rows


def _drop_other_rows(kind: WorkTable, table: Records, warn: Warn) -> Records:
    """Return the table without the rows that are no work, such as units and totals.

    A row of units has a unit in place of its minutes. A total has no products, and does not name
    both an extruder or a machine and a day.
    """
    others = []
    for row, line in enumerate(table.lines):
        station, day, dated, products, minutes = (
            text_of(table.cell(key, row))
            for key in (kind.station, "day", "date", kind.products, "minutes")
        )
        if units.conversion_factor(minutes.strip("()[]"), ("min",)) == 1:
            others.append(row)
        elif not products and not (station in table.schema.names and (day or dated)):
            warn(f"this row has no {kind.products}, and is passed over", line)
            others.append(row)
    return table.without(others)


def _drop_thousands_marks(table: Records) -> Records:
    """Return the table with minutes such as 1.420 rewritten as 1420.

    Minutes are whole, so the mark in such a text can only be one of thousands.
    """
    series = table.columns["minutes"]
    cells = [
        cell[:-4] + cell[-3:] if isinstance(cell, str) and _GROUPED.fullmatch(cell) else cell
        for cell in series.cells
    ]
    return replace(table, columns=table.columns | {"minutes": replace(series, cells=cells)})


def _warn_of_unread(kind: WorkTable, titles: Iterable[str], line: int | None, warn: Warn) -> None:
    """Warn of each unread column, except notes and those that a plan shows only for people."""
    for title in titles:
        if fold_text(title.partition("(")[0]) not in kind.for_people:
            advice = "if it is only for people, name it notes"
            if close := kind.schema.nearest(title):
                advice = f"did you mean {close}?"
            warn(f"the column {quoted(title)} is not read; {advice}", line)


def read_json_rows(kind: WorkTable, entries: Any, warn: Warn) -> list[PlanRow]:
    """Turn a JSON list into rows, which are numbered from 1, and warn of keys that are not read."""
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"this is not a plan: it has no list of {kind.name}")
    rows = [_read_json_entry(kind, entry, line) for line, entry in enumerate(entries, 1)]
    unknown = {key for entry in entries for key in entry} - {f.key for f in kind.schema.fields}
    _warn_of_unread(kind, sorted(unknown), None, warn)
    return rows


def _read_json_entry(kind: WorkTable, entry: dict[str, Any], line: int) -> PlanRow:
    """Turn the JSON object of one batch or operation into the row numbered `line`."""

    def text(key: str) -> str:
        return "" if entry.get(key) is None else str(entry[key])

    def number(key: str) -> Decimal | None:
        value = entry.get(key)
        if value is not None and type(value) not in (int, Decimal):
            raise InputError(f"{kind.row_word} {line}: {key} value {quoted(value)} is not a number")
        return None if value is None else Decimal(value)

    products = entry.get(kind.products, "")
    return PlanRow(
        line,
        EXCEL_EPOCH,
        station=text(kind.station),
        day=text("day"),
        date=text("date"),
        minutes=number("minutes"),
        products=tuple(map(str, products)) if isinstance(products, list) else str(products),
        locks=() if entry.get("locked") is None else (text("locked"),),
        setup=text("setup"),
        start=text("start"),
        begins=text("begins"),
        quantity=number("quantity") if kind is OPERATIONS else None,
        row_word=kind.row_word,
    )
