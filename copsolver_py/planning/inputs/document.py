"""A plant as its files have it: plain tables, with quantities and prices in the plant's `unit`."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import MISSING, fields
from decimal import Context, Decimal
from difflib import get_close_matches
from typing import Any

from copsolver_py import limits
from copsolver_py.errors import InputError, quoted
from copsolver_py.planning.model.checks import Names
from copsolver_py.planning.model.items import (
    CalendarDay,
    Changeover,
    Extruder,
    Order,
    Outlet,
    Product,
)
from copsolver_py.planning.model.plant import GRAMS_IN, Plant, check_lists, check_size

Record = dict[str, Any]
Locate = Callable[[str, int], AbstractContextManager[object]]
"""Given a list's key and a place in it, puts that item's sheet and row on errors."""

ITEMS: dict[str, Any] = {
    "extruders": Extruder,
    "outlets": Outlet,
    "products": Product,
    "orders": Order,
    "changeovers": Changeover,
    "calendar": CalendarDay,
}
STORAGE = ("factory_limit", "limit", "outlet_limits")
QUANTITIES = (*STORAGE, "demand", "initial_stock", "target_stock", "max_output", "quantity")
PRICES = ("contribution", "holding_cost", "backlog_cost")

_TEXTS = ("name", "material", "color", "product", "customer", "extruder", "materials", "loaded")
_WRITTEN_IF_SET = (
    *("unit", "earn_on", "tolerance", "orders", "changeovers", "calendar"),
    *("keeps_setup", "loaded", "opens", "demand", "target_stock"),
)
_EXACT = Context(prec=200)


def from_document(document: Record, locate: Locate = lambda *_: nullcontext()) -> Plant:
    """From the tables of a TOML file, or of a workbook read into the same shape."""
    top = _keys_of(Plant, document, "plant")
    for key in ITEMS:
        tables = top.setdefault(key, [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError(f"plant: {key} must be a list of tables, each under [[{key}]]")
    check_size(1, len(top["extruders"]), len(top["products"]), len(top["outlets"]))
    check_lists(len(top["orders"]), len(top["changeovers"]), len(top["calendar"]))
    if type(top["days"]) is int and top["days"] < 2**63:
        check_size(top["days"], len(top["extruders"]), len(top["products"]), 0)
    lists = {key: top.pop(key) for key in ITEMS}
    with locate("plant", 0):
        unit = unit_of(top)
        top = _in_grams(top, unit, "plant")
    for key, tables in lists.items():
        top[key] = []
        for place, table in enumerate(tables):
            with locate(key, place):
                top[key].append(item_of(key, table, unit, place + 1))
    try:
        return Plant(**top)
    except InputError as error:
        _raise_at_its_item(error, top, locate)
        raise


def unit_of(top: Record) -> str:
    unit = top.get("unit", "g")
    if not isinstance(unit, str) or unit not in GRAMS_IN:
        raise InputError(f"plant: unit is {quoted(unit)}; it must be one of {', '.join(GRAMS_IN)}")
    return unit


def item_of(key: str, table: Record, unit: str, number: int) -> Any:
    """One item of the list `key`, from a table in `unit`."""
    kind, subject = ITEMS[key], _subject(key, table, number)
    values = _in_grams(_keys_of(kind, table, subject), unit, subject)
    try:
        return kind(**values)
    except InputError as error:
        if "name" in values:
            raise
        raise InputError(f"{subject}:{error.message.partition(':')[2]}") from None


def to_document(plant: Plant) -> Record:
    grams = Decimal(GRAMS_IN[plant.unit])

    def plain(value: Any, key: str) -> Any:
        if isinstance(value, tuple):
            return [plain(entry, key) for entry in value]
        if isinstance(value, Mapping):
            return {name: plain(entry, key) for name, entry in value.items()}
        if isinstance(value, Decimal):
            if key in QUANTITIES + PRICES:
                value = (_EXACT.multiply if key in PRICES else _EXACT.divide)(value, grams)
            return int(value) if value == int(value) else _EXACT.normalize(value)
        return table(value) if isinstance(value, tuple(ITEMS.values())) else value

    def table(item: Any) -> Record:
        return {
            field.name.removesuffix("_"): plain(value, field.name)
            for field in fields(item)
            if (value := getattr(item, field.name)) not in (None, {})
            and not (field.name in _WRITTEN_IF_SET and value == field.default)
            and (field.name != "weight" or item.weight_is_given)
        }

    document = table(plant)
    for extruder in document["extruders"]:
        if len(set(extruder["minutes"])) == 1:
            extruder["minutes"] = extruder["minutes"][0]
    return document


def _in_grams(values: Record, unit: str, subject: str) -> Record:
    """What is no valid number stays as typed, for its item to refuse in the file's own words."""
    grams = GRAMS_IN[unit]

    def scaled(value: Any, key: str) -> Any:
        if isinstance(value, list):
            return [scaled(entry, key) for entry in value]
        if isinstance(value, dict):
            return {name: scaled(entry, key) for name, entry in value.items()}
        if type(value) not in (int, Decimal) or not Decimal(value).is_finite() or value <= 0:
            return value
        most = limits.MAX_VALUE if key in STORAGE else limits.MAX_PLANT_VALUE
        most = most * grams if key in PRICES else most // grams
        if value > most:
            fault = f"is above the limit of {most:,} {'per ' * (key in PRICES)}{unit}"
            raise InputError(f"{subject}: {key} value {quoted(value)} {fault}")
        if value < Decimal(10) ** (-2 * limits.MAX_DECIMAL_PLACES):
            return value
        return (_EXACT.divide if key in PRICES else _EXACT.multiply)(value, grams)

    amounts = (key for key in QUANTITIES + PRICES if key in values and grams > 1)
    return values | {key: scaled(values[key], key) for key in amounts}


def _raise_at_its_item(error: InputError, top: Record, locate: Locate) -> None:
    """The plant checks how its items fit together, and knows nothing of their rows."""
    if error.message.startswith("plant:"):
        with locate("plant", 0):
            raise error
    for key in ("extruders", "outlets", "products"):
        for place, item in reversed(list(enumerate(top[key]))):
            if error.message.startswith(f"{key[:-1]} {quoted(item.name)}:"):
                with locate(key, place):
                    raise error
    names = {noun: Names(noun, (i.name for i in top[f"{noun}s"])) for noun in _REFERRED_TO}
    for key in ("orders", "changeovers", "calendar"):
        for place, item in enumerate(top[key]):
            given, subject = vars(item), _subject(key, vars(item), place + 1)
            with locate(key, place):
                for noun in filter(given.get, _REFERRED_TO):
                    names[noun].find(given[noun], subject)
                when = given.get("due", given.get("day", 1))
                if "start" not in top and not isinstance(when, int):
                    fault = f"is for {when}, so the plant needs a start: the date of day 1"
                    raise InputError(f"{subject} {fault}")


_REFERRED_TO = ("product", "extruder")


def _subject(key: str, table: Record, number: int) -> str:
    name = next((value for label, value in table.items() if label.lower() == "name"), None)
    noun = "calendar entry" if key == "calendar" else key[:-1]
    return f"{noun} {quoted(name) if name else f'number {number}'}"


def _keys_of(kind: Any, table: Record, subject: str) -> Record:
    known = {field.name.removesuffix("_"): field for field in fields(kind)}
    values: Record = {}
    for label, value in table.items():
        key = label.lower()
        if key not in known:
            close = get_close_matches(key[:60], known, 1)
            advice = f"did you mean {close[0]}?" if close else f"expected one of {', '.join(known)}"
            raise InputError(f"{subject}: unknown key {quoted(label)}; {advice}")
        if known[key].name in values:
            raise InputError(f"{subject}: {key} is given twice")
        is_text = key in _TEXTS or (key in ("from", "to") and table.get("of") != "thickness")
        values[known[key].name] = _as_text(value) if is_text else value
    for key, field in known.items():
        required = field.default is MISSING and field.default_factory is MISSING
        if required and field.name not in values:
            raise InputError(f"{subject}: {key} is missing")
    return values


def _as_text(value: Any) -> Any:
    """A name such as 1042 is often typed without quotes."""
    if isinstance(value, list):
        return [str(entry) if type(entry) is int else entry for entry in value]
    return str(value) if type(value) is int else value
