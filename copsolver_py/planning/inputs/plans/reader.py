"""Read a plan back from plan.json, plan.xlsx or its CSV files, perhaps edited by hand."""

import json
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from copsolver_py.errors import InputError, Warn, ignore, quoted
from copsolver_py.io.tables import reader
from copsolver_py.io.tables.cells import Sheet
from copsolver_py.io.text.decoding import decode
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.limits import MAX_PLAN_WORKBOOK_BYTES
from copsolver_py.planning.explaining.language import Language
from copsolver_py.planning.inputs.plans import issued, quotes, sheets
from copsolver_py.planning.inputs.plans.operations import to_operations
from copsolver_py.planning.inputs.plans.rows import PlanRow, to_batches
from copsolver_py.planning.inputs.plans.tables import (
    BATCHES,
    OPERATIONS,
    WorkTable,
    read_json_rows,
    read_table_rows,
)
from copsolver_py.planning.model.issued import IssuedFigures
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Operation, QuoteLine

_SHEETS_OF_OPERATIONS = ("operations", "past operations", "issued operations")


class ParsedPlan(NamedTuple):
    """The contents of a plan's file: its work, and what it said when it was issued."""

    batches: list[Batch]
    """The plan's batches. Those that the file lists as past come first, and have no `row`."""
    running_on: set[str]
    """The extruders whose first batch is written as having no set-up."""
    issued: IssuedFigures | None
    begins: dict[int | None, str]
    """Each batch's start by its row, as written: minutes after opening, or a date and a time."""
    operations: list[Operation] | None
    """The machines' operations, past ones first; None if the file says nothing of machines."""
    start: date | None
    """The date of the plan's own day 1, if the days and dates of its batches show it."""
    quotes: list[QuoteLine]


class _Rows(NamedTuple):
    """A plan file's rows of batches, or of operations, split into past and planned work."""

    past: list[PlanRow]
    planned: list[PlanRow]


def parse(data: bytes, plant: Plant, warn: Warn, *, is_workbook: bool) -> ParsedPlan:
    """Read a plan from the bytes of a workbook, a JSON file or a CSV file.

    Names are respelt as the plant has them. A CSV file has only batches; `parse_operations` reads
    the operations.csv that goes with it.
    """
    if is_workbook:
        named = sheets.translate_sheets(read_sheets(data, MAX_PLAN_WORKBOOK_BYTES))
        past, rows = _read_batch_sheets(named, plant, warn)
        of_machines = _read_operation_sheets(named, plant, warn)
        said, held = issued.from_sheets(named), quotes.from_sheet(named.get("quotes"))
    elif (text := decode(data)).lstrip().startswith("{"):
        (past, rows), of_machines = _read_json(text, warn)
        said, held = issued.from_json(text), quotes.from_json(text)
    else:
        rows = _read_csv(BATCHES, text, plant, warn)
        past, of_machines, said, held = [], None, None, []
    stated_start = said.start if said else None
    batches, start = to_batches(rows, plant, warn, stated_start)
    pairs = sorted(zip(batches, rows, strict=True), key=lambda pair: pair[0].day)
    first_setups = {batch.extruder: row.setup for batch, row in reversed(pairs)}
    # If the plant's start was moved back, what was past is still no part of this plan.
    before = [replace(b, row=None) for b in to_batches(past, plant, ignore)[0] if b.day < 1]
    running_on = {name for name, setup in first_setups.items() if setup == "0"}
    operations = None
    if of_machines:
        # Only the last one of each machine is listed, so their times of day do not matter.
        untimed = [row._replace(start="0", begins="") for row in of_machines.past]
        done = to_operations(untimed, plant, ignore)
        operations = [replace(one, row=None) for one in done if one.day < 1]
        operations += to_operations(of_machines.planned, plant, warn, stated_start, start)
    begins: dict[int | None, str] = {row.line: row.start for row in rows}
    return ParsedPlan([*before, *batches], running_on, said, begins, operations, start, held)


def parse_operations(data: bytes, plant: Plant, warn: Warn, start: date | None) -> list[Operation]:
    """Read the machines' operations from the bytes of an operations.csv.

    `start` is the date of day 1 in the same plan's file of batches, if known.
    """
    rows = _read_csv(OPERATIONS, decode(data), plant, warn)
    return to_operations(rows, plant, warn, batches_start=start)


def _read_csv(kind: WorkTable, text: str, plant: Plant, warn: Warn) -> list[PlanRow]:
    """Return the rows of a CSV file of batches or of operations."""
    return read_table_rows(kind, reader.read_text(text, kind.schema_for(plant), warn), warn)


def _read_sheet(kind: WorkTable, sheet: Sheet, plant: Plant, warn: Warn) -> list[PlanRow]:
    """Return the rows of a sheet of batches or of operations."""
    return read_table_rows(kind, reader.read_sheet(sheet, kind.schema_for(plant), warn), warn)


def _read_batch_sheets(named: dict[str, Sheet], plant: Plant, warn: Warn) -> _Rows:
    """Return the rows of the batches in a workbook, whose sheets are given by English names."""
    past = named.get("past")
    skipped = ("past", "issued", "quotes", "overtime", "rolls", *_SHEETS_OF_OPERATIONS)
    others = (sheet for name, sheet in named.items() if name not in skipped)
    found = [sheet for sheet in others if reader.find_sheet_layout(sheet, BATCHES.schema)]
    main = named.get("batches") or next(iter(found), None)
    if main is None:
        raise InputError("no sheet has a plan's columns: extruder, day or date, minutes, products")
    rows = _read_sheet(BATCHES, main, plant, warn)
    sheets.warn_of_ignored_edits(BATCHES, main, named.get("issued"), Language(plant.language), warn)
    if len(found) > 1:
        warn(f"{len(found)} sheets hold batches; only {quoted(main.name)} is read", None)
    return _Rows(_read_sheet(BATCHES, past, plant, warn) if past else [], rows)


def _read_operation_sheets(named: dict[str, Sheet], plant: Plant, warn: Warn) -> _Rows | None:
    """Return the rows of the operations in a workbook, or None if it has no sheet of them."""
    main, past, written = map(named.get, _SHEETS_OF_OPERATIONS)
    found = [main] if main else []
    for name, sheet in named.items():
        layout = reader.find_sheet_layout(sheet, OPERATIONS.schema)
        is_complete = layout and not layout.header.missing_keys(OPERATIONS.schema)
        if is_complete and name not in _SHEETS_OF_OPERATIONS:
            found.append(sheet)
    if not found:
        return None
    if len(found) > 1:
        warn(f"{len(found)} sheets hold operations; only {quoted(found[0].name)} is read", None)
    rows = _Rows([], [])
    with reader.naming_sheet(found[0], warn) as warn_of_sheet:
        rows.planned.extend(_read_sheet(OPERATIONS, found[0], plant, warn_of_sheet))
        say = Language(plant.language)
        sheets.warn_of_ignored_edits(OPERATIONS, found[0], written, say, warn_of_sheet)
    if past:
        with reader.naming_sheet(past, warn) as warn_of_sheet:
            rows.past.extend(_read_sheet(OPERATIONS, past, plant, warn_of_sheet))
    return rows


def _read_json(text: str, warn: Warn) -> tuple[_Rows, _Rows | None]:
    """Return the rows of a plan.json's batches, and of its operations if it has that key."""
    try:
        document = json.loads(text, parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg}", error.lineno) from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("the JSON has a number that is too long, or nests too deeply") from None

    def read(kind: WorkTable, past_key: str) -> _Rows:
        past = read_json_rows(kind, document.get(past_key, []), ignore)
        return _Rows(past, read_json_rows(kind, document.get(kind.name), warn))

    batches = read(BATCHES, "past")
    return batches, read(OPERATIONS, "past_operations") if "operations" in document else None
