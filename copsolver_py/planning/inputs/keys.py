"""An item as its files have it: a plain table, with quantities and prices in the plant's `unit`."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any

from copsolver_py import limits
from copsolver_py.errors import InputError, quoted
from copsolver_py.io.tables.units import EXACT
from copsolver_py.planning.model.plant import GRAMS_IN, ITEMS, Plant
from copsolver_py.planning.model.schema.checks import Fault, nearest
from copsolver_py.planning.model.schema.keys import Item, Key
from copsolver_py.planning.model.schema.values import Daily, FilmValue, ListOf, Number, Text

Record = dict[str, Any]
"""Where a reader has already reported a key's fault, its value is `REPORTED`."""

REPORTED = object()

_MISSPELT = 0.6
# A key that others may stand in for is not also missing when one of those has a fault.
_FOLLOWS_FROM = {
    "weight": {"thickness", "density", "plies", "sales_unit"},
    "unit_weight": {"thickness", "density", "plies", "sales_unit"},
    "speed": {"slits"},
    "output": {"cost"},
}
# Written even at their defaults. Any other key is left out, so that older releases read the file.
_ALWAYS_WRITTEN = {
    "extruder": ("setup_minutes", "setup_cost", "cost_per_minute", "min_batch_minutes"),
    "product": ("holding_cost", "backlog_cost", "initial_stock", "max_lanes"),
    "changeover": ("minutes", "cost"),
}


def try_item(key: str, table: Record, unit: str, number: int) -> tuple[Any, list[InputError]]:
    """One item of the list `key`, from a table in `unit`."""
    name = next((value for label, value in table.items() if label.lower() == "name"), None)
    noun = "calendar entry" if key == "calendar" else ITEMS[key].NOUN
    which = quoted(name) if name and name is not REPORTED else f"number {number}"
    return try_building(ITEMS[key], table, f"{noun} {which}", unit)


def try_building(
    kind: Any, table: object, subject: str, unit: str = "g"
) -> tuple[Any, list[InputError]]:
    """The item, or else None and its faults. Each key has one at most."""
    if not isinstance(table, dict):
        return None, [InputError(f"plant: {subject} must be a table, under [{subject}]")]
    values, errors = keys_of(kind, table, subject)
    values = in_grams(kind, values, unit, subject, errors)
    reported = {label for label, value in table.items() if value is REPORTED}
    reported |= {error.key for error in errors if isinstance(error, Fault) and error.key}
    reported |= {key for key, others in _FOLLOWS_FROM.items() if reported & others}
    missing = {key.attribute: None for key in kind.declared().values() if key.is_required}
    try:
        item = kind(**missing | values)
    except InputError as error:
        for one in error.each:
            if getattr(one, "key", None) not in reported:
                if "name" not in values or kind not in ITEMS.values():
                    one.message = f"{subject}:{one.message.partition(':')[2]}"
                errors.append(one)
        return None, errors
    return item, errors


def to_document(plant: Plant) -> Record:
    grams = Decimal(GRAMS_IN[plant.unit])

    def plain(value: Any, key: Key) -> Any:
        if isinstance(key.kind, Daily) and key.kind.or_one and len(set(value)) == 1:
            value = value[0]
        return each(value, lambda entry: single(entry, key.weight_power))

    def single(value: Any, power: int) -> Any:
        if isinstance(value, Decimal):
            value = _times(value, grams, -power)
            return int(value) if value == int(value) else EXACT.normalize(value)
        return table(value) if isinstance(value, Item) else value

    def table(item: Any) -> Record:
        return {
            name: plain(value, key)
            for name, key in item.declared().items()
            if (value := getattr(item, key.attribute)) not in (None, {})
            and (value != key.default or name in _ALWAYS_WRITTEN.get(item.NOUN, ()))
            and (name != "weight" or getattr(item, "weight_is_given", True))
            and (name != "days" or plant.days_are_given)
        }

    return table(plant)


def in_grams(
    kind: Any, values: Record, unit: str, subject: str, errors: list[InputError]
) -> Record:
    """What is no valid number stays as typed, for its item to refuse in the file's own words."""
    grams = GRAMS_IN[unit]

    def scaled(value: Any, name: str, number: Number) -> Any:
        if type(value) not in (int, Decimal) or not Decimal(value).is_finite() or value <= 0:
            return value
        power = number.dimension.weight_power
        if value > (most := int(_times(number.limit, grams, -power))):
            fault = f"is above the limit of {most:,} {'per ' * (power < 0)}{unit}"
            errors.append(Fault.of(name, subject, f"{name} value {quoted(value)} {fault}"))
            return 1
        is_tiny = value < Decimal(10) ** (-2 * limits.MAX_DECIMAL_PLACES)
        return value if is_tiny else _times(value, grams, power)

    return values | {
        key.attribute: each(values[key.attribute], partial(scaled, name=name, number=key.kind))
        for name, key in kind.declared().items()
        if grams > 1
        and key.attribute in values
        and isinstance(key.kind, Number)
        and key.weight_power
    }


def keys_of(kind: Any, table: Record, subject: str) -> tuple[Record, list[InputError]]:
    """By the names of the fields. A misspelt key is not also reported as missing."""
    known, values, errors = kind.declared(), dict[str, Any](), list[InputError]()
    given: set[str | None] = {label.lower() for label in table}
    for label, value in table.items():
        if not (key := known.get(label.lower())):
            close = nearest(label, known, _MISSPELT)
            advice = f"did you mean {close}?" if close else f"expected one of {', '.join(known)}"
            meant = None if close in given else close
            errors.append(Fault.of(meant, subject, f"unknown key {quoted(label)}; {advice}"))
            given.add(close)
        elif key.attribute in values:
            errors.append(InputError(f"{subject}: {key.name} is given twice"))
        elif value is not REPORTED:
            is_film = isinstance(key.kind, FilmValue) and table.get("of") != "thickness"
            is_text = is_film or isinstance(key.kind, Text | ListOf)
            values[key.attribute] = _as_text(value) if is_text else value
    missing = (name for name, key in known.items() if key.is_required and name not in given)
    return values, errors + [Fault.of(name, subject, f"{name} is missing") for name in missing]


def each(value: Any, change: Callable[[Any], Any]) -> Any:
    """A value changed or, if it is a list or a table, each of its entries."""
    if isinstance(value, list | tuple):
        return [each(entry, change) for entry in value]
    if isinstance(value, Mapping):
        return {name: each(entry, change) for name, entry in value.items()}
    return change(value)


def _times(value: Decimal | int, grams: Decimal | int, power: int) -> Decimal:
    return (EXACT.divide if power < 0 else EXACT.multiply)(value, grams ** abs(power))


def _as_text(value: Any) -> Any:
    """A name such as 1042 is often typed without quotes."""
    if isinstance(value, list):
        return each(value, _as_text)
    return str(value) if type(value) is int else value
