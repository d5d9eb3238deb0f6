"""Read a plant and its exports, plan nothing, and say how each was understood."""

import json
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any

from copsolver_py.errors import (
    InputError,
    Notify,
    WrongKind,
    naming_file,
    warn_about,
    with_location,
)
from copsolver_py.io.tables.cells import text_of
from copsolver_py.planning.explaining.plant_warnings import find_plant_warnings
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.model.plant import GRAMS_IN, Plant
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.plants import Inputs

_SAMPLE_VALUES = 5
_REQUIRED_KEYS = ("product", "quantity", "due")


@dataclass
class Inspection:
    """How each export was read, and either the plant or the error that reading raised."""

    readings: list[Reading]
    plant: Plant | None = None
    error: InputError | None = None
    warnings: list[str] = field(default_factory=list)


def inspect_inputs(inputs: Inputs) -> Inspection:
    """Read a plant and its exports, collecting the warnings and any error instead of raising it.

    Only a file of the wrong kind still raises.
    """
    inspection = Inspection(inputs.readings)
    try:
        inspection.plant = inputs.load(inspection.warnings.append)
    except WrongKind:
        raise
    except InputError as error:
        inspection.error = error
        return inspection
    warn = warn_about(inputs.plant, inspection.warnings.append)
    for warning in find_plant_warnings(ShopFloor(inspection.plant)):
        warn(warning, None)
    return inspection


def load_with_notes(inputs: Inputs, notify: Notify, on_note: Notify) -> Plant:
    """Read a plant that is to be planned, and note what was taken from each of its exports."""
    plant = inputs.load(notify)
    with naming_file(inputs.plant):
        plant.check_horizon()
    for reading in inputs.readings:
        on_note(with_location(reading.summary, None, reading.path))
    return plant


def describe_columns(reading: Reading) -> list[dict[str, Any]]:
    """Return each column's header, the keys that it is read as, and a few of its values."""
    table = reading.table
    if table is None:
        return []
    roles: dict[str, list[str]] = {column.header: [] for column in table.columns}
    for key in (*reading.kind.HEADERS, *reading.kind.FILTERS):
        given = reading.keys.get(key) or ()
        headers = [given] if isinstance(given, str) else given
        for header in headers:
            for column in table.matching_columns(header):
                roles[column.header].append(key)
    descriptions = []
    for column in table.columns:
        distinct_texts = map(text_of, dict.fromkeys(column.cells))
        values = list(islice(filter(None, distinct_texts), _SAMPLE_VALUES))
        descriptions.append(
            {"header": column.header, "roles": roles[column.header], "values": values}
        )
    return descriptions


def propose_table(reading: Reading) -> str:
    """Return a TOML table that declares an export's columns as they were guessed.

    It has a key to a line. A required key that could not be guessed is empty.
    """
    kind, keys = reading.kind, reading.keys
    lines = [f"[{kind.KEY}]"]
    for key in (*kind.HEADERS, *kind.FILTERS, *kind.SETTINGS):
        if key in kind.FILTERS and keys.get(key):
            pairs = (
                f"{_to_toml(header)} = {_to_toml(values)}" for header, values in keys[key].items()
            )
            lines.append(f"{key} = {{ {', '.join(pairs)} }}")
        elif keys.get(key) or key in _REQUIRED_KEYS:
            lines.append(f"{key} = {_to_toml(keys.get(key, ''))}")
    return "\n".join(lines)


def to_json(inspection: Inspection) -> str:
    """Return what `check --json` prints with no plan. Quantities are in grams, as in plan.json."""
    errors = inspection.error.each if inspection.error else []
    document = {
        "errors": [{"path": e.path, "line": e.line, "message": e.message} for e in errors],
        "warnings": inspection.warnings,
        "exports": [
            {
                "path": reading.path,
                "kind": reading.kind.KEY,
                "declared": reading.is_declared,
                "columns": describe_columns(reading),
                "table": {
                    key: value for key, value in reading.keys.items() if value or value is False
                },
                "lines": [
                    _line_in_grams(row, record, reading.catalogue.mass)
                    for row, record in reading.lines
                ],
                "left_out": reading.left_out,
            }
            for reading in inspection.readings
        ],
    }
    return json.dumps(document, indent=1, default=_to_json_value)


def _line_in_grams(row: int, record: dict[str, Any], mass: str) -> dict[str, Any]:
    """Return an export's record with its row number, converted from the unit `mass` to grams."""
    line = {"row": row, **record, "quantity": record["quantity"] * GRAMS_IN[mass]}
    if "backlog_cost" in line:
        line["backlog_cost"] /= GRAMS_IN[mass]
    return line


def _to_toml(value: object) -> str:
    """Write a string, number, flag or list as TOML, which spells them as JSON does."""
    return json.dumps(value, ensure_ascii=False)


def _to_json_value(value: Decimal | date) -> float | str:
    """Convert a value that `json` cannot write: a decimal to a float, or a date to ISO text."""
    return float(value) if isinstance(value, Decimal) else value.isoformat()
