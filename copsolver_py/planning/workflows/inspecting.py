"""Read a plant and its exports, plan nothing, and say how each was understood."""

import json
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any

from copsolver_py.errors import InputError, Notify, WrongKind, located, naming, warn_about
from copsolver_py.io.tables.cells import text_of
from copsolver_py.planning.explaining.plant_warnings import likely_slips
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.model.plant import GRAMS_IN, Plant
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.plants import Inputs

_SAMPLES = 5
_REQUIRED = ("product", "quantity", "due")


@dataclass
class Inspection:
    readings: list[Reading]
    plant: Plant | None = None
    error: InputError | None = None
    warnings: list[str] = field(default_factory=list)


def inspect(inputs: Inputs) -> Inspection:
    found = Inspection(inputs.readings)
    try:
        found.plant = inputs.load(found.warnings.append)
    except WrongKind:
        raise
    except InputError as error:
        found.error = error
        return found
    for slip in likely_slips(ShopFloor(found.plant)):
        warn_about(inputs.plant, found.warnings.append)(slip, None)
    return found


def load_with_notes(inputs: Inputs, notify: Notify, on_note: Notify) -> Plant:
    """Read a plant that is to be planned, and note what was taken from each of its exports."""
    plant = inputs.load(notify)
    with naming(inputs.plant):
        plant.check_horizon()
    for reading in inputs.readings:
        on_note(located(reading.summary, None, reading.path))
    return plant


def columns(reading: Reading) -> list[dict[str, Any]]:
    """Each with its keys in the table, if it has any, and a few of its different values."""
    if (table := reading.table) is None:
        return []
    roles: dict[str, list[str]] = {column.header: [] for column in table.columns}
    for key in (*reading.kind.HEADERS, *reading.kind.FILTERS):
        given = reading.keys.get(key) or ()
        for header in [given] if isinstance(given, str) else given:
            for column in table.matching(header):
                roles[column.header].append(key)
    found = []
    for column in table.columns:
        values = islice(filter(None, map(text_of, dict.fromkeys(column.cells))), _SAMPLES)
        found.append({"header": column.header, "roles": roles[column.header], "values": [*values]})
    return found


def proposal(reading: Reading) -> str:
    """The table as TOML, a key to a line. A required key that could not be guessed is empty."""
    kind, keys, lines = reading.kind, reading.keys, [f"[{reading.kind.KEY}]"]
    for key in (*kind.HEADERS, *kind.FILTERS, *kind.SETTINGS):
        if key in kind.FILTERS and keys.get(key):
            pairs = (f"{_toml(header)} = {_toml(values)}" for header, values in keys[key].items())
            lines.append(f"{key} = {{ {', '.join(pairs)} }}")
        elif keys.get(key) or key in _REQUIRED:
            lines.append(f"{key} = {_toml(keys.get(key, ''))}")
    return "\n".join(lines)


def to_json(found: Inspection) -> str:
    """Quantities are in grams, as in plan.json."""
    errors = found.error.each if found.error else []
    document = {
        "errors": [{"path": e.path, "line": e.line, "message": e.message} for e in errors],
        "warnings": found.warnings,
        "exports": [
            {
                "path": reading.path,
                "kind": reading.kind.KEY,
                "declared": reading.is_declared,
                "columns": columns(reading),
                "table": {
                    key: value for key, value in reading.keys.items() if value or value is False
                },
                "lines": [_in_grams(*line, reading.catalogue.mass) for line in reading.lines],
                "left_out": reading.left_out,
            }
            for reading in found.readings
        ],
    }
    return json.dumps(document, indent=1, default=_plain)


def _in_grams(row: int, record: dict[str, Any], mass: str) -> dict[str, Any]:
    line = {"row": row, **record, "quantity": record["quantity"] * GRAMS_IN[mass]}
    if "backlog_cost" in line:
        line["backlog_cost"] /= GRAMS_IN[mass]
    return line


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _plain(value: Decimal | date) -> float | str:
    return float(value) if isinstance(value, Decimal) else value.isoformat()
