"""A plant as TOML."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from typing import Any

from copsolver_py.errors import Warn, counted, ignore
from copsolver_py.io.text import toml
from copsolver_py.planning.inputs.document import Draft, from_document
from copsolver_py.planning.inputs.keys import DECLARATIONS, ITEMS, QUANTITIES, Record, to_document
from copsolver_py.planning.model.plant import Plant

_GROUPED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


def parse(text: str, warn: Warn = ignore, draft: Draft | None = None) -> Plant:
    document = toml.parse(text)
    plant = from_document(_unquoted(document), warn, draft=draft)
    # In tonnes, three decimals are kilograms, and nobody plans thousands.
    if plant.unit != "t" and (doubtful := list(_look_grouped(document))):
        key, value = doubtful[0]
        others = f", and likewise {counted(len(doubtful) - 1, 'other value')}" * (len(doubtful) > 1)
        warn(
            f"{key} value {value} is read as {value.normalize():f} {plant.unit}{others}. "
            f"If the point marks thousands, write {value * 1000:.0f}",
            None,
        )
    return plant


def write(plant: Plant) -> Iterator[bytes]:
    import tomli_w

    document = _beyond_doubt(to_document(plant))
    declared = {key: document.pop(key) for key in DECLARATIONS if key in document}
    text = tomli_w.dumps({key: value for key, value in document.items() if key not in ITEMS})
    for key in ITEMS:  # One at a time, or else tomli-w would put each item on one long line.
        for item in document.get(key, ()):
            shares = item.pop("outlet_limits", None)
            text += f"\n[[{key}]]\n{tomli_w.dumps(item)}"
            if shares:
                text += tomli_w.dumps({key: {"outlet_limits": shares}})
    yield (text + (f"\n{tomli_w.dumps(declared)}" if declared else "")).encode()


def _unquoted(table: Record, *, is_top: bool = True) -> Record:
    """Dates, times and percentages that were typed in quotes."""
    clocks = ("opens",) if "of" in map(str.lower, table) else ("opens", "from", "to")

    def read(key: str, value: Any) -> Any:
        if is_top and isinstance(value, list):
            return [_unquoted(v, is_top=False) if isinstance(v, dict) else v for v in value]
        with suppress(ValueError):
            if isinstance(value, str) and key in ("start", "due", "day"):
                return date.fromisoformat(value)
            if isinstance(value, str) and key in clocks:
                return time.fromisoformat(re.sub("^24:00$", "00:00", value).zfill(5))
        share = isinstance(value, str) and re.fullmatch(r"([0-9]+(\.[0-9]+)?) ?%", value)
        if share and key in ("tolerance", "scrap"):
            return Decimal(f"{share[1]}e-2")
        return value

    return {label: read(label.lower(), value) for label, value in table.items()}


def _look_grouped(value: object, key: str = "") -> Iterator[tuple[str, Decimal]]:
    """Typed as 72.300: nobody weighs film that finely, and many write thousands so."""
    if isinstance(value, dict):
        for label, entry in value.items():
            yield from _look_grouped(entry, key if key in QUANTITIES else label.lower())
    elif isinstance(value, list):
        for entry in value:
            yield from _look_grouped(entry, key)
    elif isinstance(value, Decimal) and key in QUANTITIES and _GROUPED.fullmatch(str(value)):
        yield key, value


def _beyond_doubt(value: Any, key: str = "") -> Any:
    """With a fourth decimal wherever three could be taken for thousands."""
    if isinstance(value, dict):
        return {k: _beyond_doubt(v, key if key in QUANTITIES else k) for k, v in value.items()}
    if isinstance(value, list):
        return [_beyond_doubt(entry, key) for entry in value]
    return Decimal(f"{value}0") if any(_look_grouped(value, key)) else value
