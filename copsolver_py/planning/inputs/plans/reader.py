"""Read a plan's batches back from plan.json, batches.csv or plan.xlsx, perhaps edited by hand."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from copsolver_py.errors import InputError, Warn, ignore, quoted
from copsolver_py.io.tables import reader, units
from copsolver_py.io.tables.cells import EXCEL_EPOCH, Sheet, fold_text, text_of
from copsolver_py.io.tables.records import Records
from copsolver_py.io.tables.schema import Field, Kind, Schema
from copsolver_py.io.text.decoding import decode
from copsolver_py.io.text.numbers import NumberReader
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.limits import MAX_PLAN_WORKBOOK_BYTES
from copsolver_py.planning.explaining.language import Language
from copsolver_py.planning.inputs.plans import issued, sheets
from copsolver_py.planning.inputs.plans.rows import PlanRow, to_batches
from copsolver_py.planning.inputs.plants.schemas import NOTES
from copsolver_py.planning.model.issued import IssuedFigures
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch

_LOCKED = (
    "locked,lock,frozen,freeze,fixed,trava,travar,travado,travada,bloquear,bloqueado,bloqueada,"
    "congelar,congelado,congelada,fixar,fixo,fixa"
)
_SCHEMA = Schema(
    "batch",
    (
        Field("extruder", Kind.TEXT, "extrusora,máquina", required=True),
        Field("day", Kind.TEXT, "dia"),
        Field("date", Kind.TEXT, "data"),
        Field("minutes", Kind.DECIMAL, "minutos", ("min",), required=True),
        Field("products", Kind.TEXT, "produtos,lanes,pistas", required=True),
        # With a role it may come twice: someone may add one without seeing the one that is there.
        Field("locked", Kind.TEXT, _LOCKED, role="locked"),
        Field("setup", Kind.TEXT, "setup", role="setup"),
        Field("start", Kind.TEXT, "start,begins", role="start"),
    ),
    has_end_comments=False,
)
_FOR_PEOPLE = {
    *("start", "end", "material", "color", "thickness", "metres", "film", "begins", "ends"),
    *("changeover", "output", "serves", NOTES.key, *fold_text(NOTES.aliases).split(",")),
}
_GROUPED = re.compile(r"[1-9][0-9]?[.,][0-9]{3}")
_TEXTS = ("extruder", "day", "date")


class ParsedPlan(NamedTuple):
    """The contents of a plan's file: its batches, and what it said when it was issued."""

    batches: list[Batch]
    """The batches that the plan lists as past come first, and have no `row`."""
    running_on: set[str]
    """The extruders whose first batch is written as having no set-up."""
    issued: IssuedFigures | None
    begins: dict[int | None, str]
    """Each batch's start by its row, as written: minutes after opening, or a date and a time."""


def parse(data: bytes, plant: Plant, warn: Warn, *, is_workbook: bool) -> ParsedPlan:
    """Read a plan from the bytes of a workbook, a JSON file or a CSV file, in the plant's names."""
    names = [item.name for item in plant.extruders] + [item.name for item in plant.products]
    schema = replace(_SCHEMA, names=frozenset(map(str.strip, names)))
    if is_workbook:
        named = sheets.translate_sheets(read_sheets(data, MAX_PLAN_WORKBOOK_BYTES))
        past, rows = _read_workbook_rows(named, schema, Language(plant.language), warn)
        said = issued.from_sheets(named)
    elif (text := decode(data)).lstrip().startswith("{"):
        past, rows = _read_json_rows(text, warn)
        said = issued.from_json(text)
    else:
        rows = _read_table_rows(reader.read_text(text, schema, warn), warn)
        past, said = [], None
    batches = to_batches(rows, plant, warn, said and said.start)
    pairs = sorted(zip(batches, rows, strict=True), key=lambda pair: pair[0].day)
    first_setups = {batch.extruder: row.setup for batch, row in reversed(pairs)}
    # If the plant's start was moved back, what was past is still no part of this plan.
    before = [replace(b, row=None) for b in to_batches(past, plant, ignore) if b.day < 1]
    running_on = {name for name, setup in first_setups.items() if setup == "0"}
    return ParsedPlan([*before, *batches], running_on, said, {row.line: row.start for row in rows})


def _read_workbook_rows(
    named: dict[str, Sheet], schema: Schema, say: Language, warn: Warn
) -> tuple[list[PlanRow], list[PlanRow]]:
    """Return the rows of a workbook's past batches, and the rows of its planned ones."""
    past = named.get("past")
    others = (sheet for name, sheet in named.items() if name not in ("past", "issued"))
    found = [sheet for sheet in others if reader.find_sheet_layout(sheet, schema)]
    main = named.get("batches") or next(iter(found), None)
    if main is None:
        raise InputError("no sheet has a plan's columns: extruder, day or date, minutes, products")
    rows = _read_table_rows(reader.read_sheet(main, schema, warn), warn)
    sheets.warn_of_ignored_edits(main, named.get("issued"), say, warn)
    if len(found) > 1:
        warn(f"{len(found)} sheets hold batches; only {quoted(main.name)} is read", None)
    past_rows = _read_table_rows(reader.read_sheet(past, schema, warn), warn) if past else []
    return past_rows, rows


def _read_table_rows(table: Records, warn: Warn) -> list[PlanRow]:
    """Turn a table of batches into `PlanRow`s, and warn of columns and rows that are not read."""
    if "day" not in table.columns and "date" not in table.columns:
        raise InputError("the plan has no column day or date", table.header_line)
    _warn_of_unread(table.unread_titles, table.header_line, warn)
    table = _drop_thousands_marks(_drop_other_rows(table, warn))
    minutes = table.read_numbers("minutes", NumberReader(warn, assumed_mark=table.decimal_mark))
    ranked = sorted(table.columns.values(), key=lambda series: series.label.rank)
    rows = []
    for row, line in enumerate(table.lines):
        texts = {key: text_of(table.cell(key, row)) for key in (*_TEXTS, "products")}
        locks, setups, starts = (
            tuple(text_of(s.cells[row]) for s in ranked if s.label.field.role == role)
            for role in ("locked", "setup", "start")
        )
        texts |= {"setup": next(iter(setups), ""), "start": next(iter(starts), "")}
        rows.append(PlanRow(line, table.epoch, minutes=minutes[row], locks=locks, **texts))
    return rows


def _drop_other_rows(table: Records, warn: Warn) -> Records:
    """Return the table without the rows that are no batches, such as units and totals.

    A row of units has a unit in place of its minutes. A total has no products, and does not name
    both an extruder and a day.
    """
    others = []
    for row, line in enumerate(table.lines):
        extruder, day, dated, products, minutes = (
            text_of(table.cell(key, row)) for key in (*_TEXTS, "products", "minutes")
        )
        if units.conversion_factor(minutes.strip("()[]"), ("min",)) == 1:
            others.append(row)
        elif not products and not (extruder in table.schema.names and (day or dated)):
            warn("this row has no products, and is passed over", line)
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


def _warn_of_unread(titles: Iterable[str], line: int | None, warn: Warn) -> None:
    """Warn of each unread column, except notes and those that a plan shows only for people."""
    for title in titles:
        if fold_text(title.partition("(")[0]) not in _FOR_PEOPLE:
            advice = "if it is only for people, name it notes"
            if close := _SCHEMA.nearest(title):
                advice = f"did you mean {close}?"
            warn(f"the column {quoted(title)} is not read; {advice}", line)


def _read_json_rows(text: str, warn: Warn) -> tuple[list[PlanRow], list[PlanRow]]:
    """Return the rows of a plan.json's past batches, and the rows of its planned ones."""
    try:
        document = json.loads(text, parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg}", error.lineno) from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("the JSON has a number that is too long, or nests too deeply") from None
    past, rows = (
        list(_read_json_batches(document.get("past", []))),
        list(_read_json_batches(document.get("batches"))),
    )
    keys = {key for entry in document["batches"] for key in entry}
    _warn_of_unread(sorted(keys - {field.key for field in _SCHEMA.fields}), None, warn)
    return past, rows


def _read_json_batches(entries: Any) -> Iterator[PlanRow]:
    """Yield a `PlanRow` for each batch of a JSON list. Its row is its number in the list."""
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError("this is not a plan: it has no list of batches")
    for row, entry in enumerate(entries, 1):
        minutes, products = entry.get("minutes"), entry.get("products", "")
        if minutes is not None and type(minutes) not in (int, Decimal):
            raise InputError(f"row {row}: minutes value {quoted(minutes)} is not a number")
        yield PlanRow(
            row,
            EXCEL_EPOCH,
            minutes=None if minutes is None else Decimal(minutes),
            products=tuple(map(str, products)) if isinstance(products, list) else str(products),
            locks=() if entry.get("locked") is None else (str(entry["locked"]),),
            **{
                k: "" if entry.get(k) is None else str(entry[k])
                for k in (*_TEXTS, "setup", "start")
            },
        )
