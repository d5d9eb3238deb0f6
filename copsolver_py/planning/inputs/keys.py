"""An item as its files have it: a plain table, with quantities and prices in the plant's `unit`."""

from collections.abc import Mapping
from dataclasses import MISSING, Field, fields, is_dataclass
from decimal import Decimal
from difflib import get_close_matches
from functools import cache
from typing import Any

from copsolver_py import limits
from copsolver_py.errors import Faults, InputError, quoted
from copsolver_py.io.tables.units import EXACT
from copsolver_py.planning.model.checks import Fault
from copsolver_py.planning.model.exports import OrderColumns, StockColumns
from copsolver_py.planning.model.items import (
    CalendarDay,
    Changeover,
    Extruder,
    Order,
    Outlet,
    Product,
    Rate,
    Stop,
)
from copsolver_py.planning.model.plant import GRAMS_IN, Plant

Record = dict[str, Any]
"""Where a reader has already reported a key's fault, its value is `REPORTED`."""

REPORTED = object()

DECLARATIONS: dict[str, type[StockColumns]] = {
    "order_book": OrderColumns,
    "stock_list": StockColumns,
}
ITEMS: dict[str, Any] = {
    "extruders": Extruder,
    "outlets": Outlet,
    "products": Product,
    "orders": Order,
    "changeovers": Changeover,
    "calendar": CalendarDay,
    "rates": Rate,
    "stops": Stop,
}
STORAGE = ("factory_limit", "limit", "outlet_limits")
QUANTITIES = (
    *STORAGE,
    *("demand", "initial_stock", "target_stock", "max_output", "output", "quantity"),
)
PRICES = ("contribution", "holding_cost", "backlog_cost")

_WEIGHED = (*QUANTITIES, "unit_weight")
_TEXTS = (
    *("name", "material", "color", "product", "customer", "extruder", "code", "note"),
    *("materials", "loaded", "extruders"),
)
_WRITTEN_IF_SET = (
    *("unit", "earn_on", "tolerance", "orders", "changeovers", "calendar"),
    *("keeps_setup", "loaded", "opens", "demand", "target_stock"),
    *("rates", "stops", "language", "slits", "restart_cost", "scrap", "lead_days", "urgent"),
)


def item_of(key: str, table: Record, unit: str, number: int) -> Any:
    """One item of the list `key`, from a table in `unit`."""
    with Faults() as faults:
        item, faults.errors = try_item(key, table, unit, number)
    return item


def try_item(key: str, table: Record, unit: str, number: int) -> tuple[Any, list[InputError]]:
    name = next((value for label, value in table.items() if label.lower() == "name"), None)
    noun = "calendar entry" if key == "calendar" else key[:-1]
    is_named = name and name is not REPORTED
    return try_building(
        ITEMS[key], table, f"{noun} {quoted(name) if is_named else f'number {number}'}", unit
    )


def try_building(
    kind: Any, table: object, subject: str, unit: str = "g"
) -> tuple[Any, list[InputError]]:
    """The item, or else None and its faults. Each key has one at most."""
    if not isinstance(table, dict):
        return None, [InputError(f"plant: {subject} must be a table, under [{subject}]")]
    values, errors = keys_of(kind, table, subject)
    values = in_grams(values, unit, subject, errors)
    reported = {label for label, value in table.items() if value is REPORTED}
    reported |= {error.key for error in errors if isinstance(error, Fault) and error.key}
    if reported & {"thickness", "density", "plies", "sales_unit"}:
        reported |= {"weight", "unit_weight"}
    if "slits" in reported:
        reported.add("speed")
    missing = {field.name: None for field in _fields(kind).values() if _is_required(field)}
    try:
        item = kind(**missing | values)
    except InputError as error:
        for one in error.each:
            if getattr(one, "key", None) not in reported:
                is_named = "name" in values and kind in ITEMS.values()
                one.message = (
                    one.message if is_named else f"{subject}:{one.message.partition(':')[2]}"
                )
                errors.append(one)
        return None, errors
    return item, errors


def to_document(plant: Plant) -> Record:
    grams = Decimal(GRAMS_IN[plant.unit])

    def plain(value: Any, key: str) -> Any:
        if isinstance(value, tuple):
            return [plain(entry, key) for entry in value]
        if isinstance(value, Mapping):
            return {name: plain(entry, key) for name, entry in value.items()}
        if isinstance(value, Decimal):
            if key in _WEIGHED + PRICES:
                value = (EXACT.multiply if key in PRICES else EXACT.divide)(value, grams)
            return int(value) if value == int(value) else EXACT.normalize(value)
        return table(value) if is_dataclass(value) else value

    def table(item: Any) -> Record:
        return {
            key: plain(value, key)
            for key, field in _fields(item.__class__).items()
            if (value := getattr(item, field.name)) not in (None, {})
            and not (key in _WRITTEN_IF_SET and value == field.default)
            and (key != "weight" or item.weight_is_given)
        }

    document = table(plant)
    for extruder in document["extruders"]:
        if len(set(extruder["minutes"])) == 1:
            extruder["minutes"] = extruder["minutes"][0]
    return document


def in_grams(values: Record, unit: str, subject: str, errors: list[InputError]) -> Record:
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
            errors.append(_fault(f"{subject}: {key} value {quoted(value)} {fault}", key))
            return 1
        if value < Decimal(10) ** (-2 * limits.MAX_DECIMAL_PLACES):
            return value
        return (EXACT.divide if key in PRICES else EXACT.multiply)(value, grams)

    amounts = (key for key in _WEIGHED + PRICES if key in values and grams > 1)
    return values | {key: scaled(values[key], key) for key in amounts}


def keys_of(kind: Any, table: Record, subject: str) -> tuple[Record, list[InputError]]:
    """By the names of the fields. A misspelt key is not also reported as missing."""
    known, values, errors = _fields(kind), dict[str, Any](), list[InputError]()
    given = {label.lower() for label in table}
    for label, value in table.items():
        if (key := label.lower()) not in known:
            close = get_close_matches(key[:60], known, 1)
            advice = f"did you mean {close[0]}?" if close else f"expected one of {', '.join(known)}"
            meant = close[0] if close and close[0] not in given else None
            errors.append(_fault(f"{subject}: unknown key {quoted(label)}; {advice}", meant))
            given.update(close)
        elif known[key].name in values:
            errors.append(InputError(f"{subject}: {key} is given twice"))
        elif value is not REPORTED:
            is_film = kind is Changeover and table.get("of") != "thickness"
            is_text = (key in _TEXTS and kind is not Plant) or (key in ("from", "to") and is_film)
            values[known[key].name] = _as_text(value) if is_text else value
    missing = (key for key, field in known.items() if _is_required(field) and key not in given)
    return values, errors + [_fault(f"{subject}: {key} is missing", key) for key in missing]


@cache
def _fields(kind: Any) -> dict[str, Field[Any]]:
    return {field.name.removesuffix("_"): field for field in fields(kind)}


def _is_required(field: Field[Any]) -> bool:
    return field.default is MISSING and field.default_factory is MISSING


def _fault(message: str, key: str | None) -> Fault:
    fault = Fault(message)
    fault.key = key
    return fault


def _as_text(value: Any) -> Any:
    """A name such as 1042 is often typed without quotes."""
    if isinstance(value, list):
        return [str(entry) if type(entry) is int else entry for entry in value]
    return str(value) if type(value) is int else value
