"""Convert between the plant's items and the plain tables of keys that its files hold.

A table has its quantities and prices in the plant's `unit`, and an item has them in grams.
"""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from typing import Any

from copsolver_py import limits
from copsolver_py.errors import InputError, quoted
from copsolver_py.io.tables.units import EXACT
from copsolver_py.planning.model.items import MEASURES
from copsolver_py.planning.model.plant import GRAMS_IN, ITEMS, Plant
from copsolver_py.planning.model.schema.checks import Fault, nearest
from copsolver_py.planning.model.schema.keys import Item, Key
from copsolver_py.planning.model.schema.values import Daily, FilmValue, ListOf, Number, Text

Record = dict[str, Any]
"""One item's keys and values. A key whose fault is already reported has the value `REPORTED`."""

REPORTED = object()

_MISSPELT = 0.6
# A key that others may stand in for is not also missing when one of those has a fault.
_FOLLOWS_FROM = {
    "weight": {"thickness", "density", "plies", "sales_unit"},
    "unit_weight": {"thickness", "density", "plies", "sales_unit"},
    "speed": {"slits"},
    "output": {"cost"},
    "extruder": {"machine"},
    "waiting": {"steps"},
}
# Written even at their defaults. Any other key is left out, so that older releases read the file.
_ALWAYS_WRITTEN = {
    "extruder": ("setup_minutes", "setup_cost", "cost_per_minute", "min_batch_minutes"),
    "product": ("holding_cost", "backlog_cost", "initial_stock", "max_lanes"),
    "changeover": ("minutes", "cost"),
}


def try_building_item(
    key: str, table: Record, unit: str, number: int
) -> tuple[Any, list[InputError]]:
    """Build one item, such as a product, from its table, and return it with a list of faults.

    `key` names the plant's list, such as `products`, and `unit` is the table's unit of weight. The
    item is None if it cannot be built. Messages call an item with no name by its `number`.
    """
    name = next((value for label, value in table.items() if label.lower() == "name"), None)
    which = quoted(name) if name and name is not REPORTED else f"number {number}"
    return try_building(ITEMS[key], table, f"{noun_for(key)} {which}", unit)


def noun_for(key: str) -> str:
    """Return what a message calls one item of the plant's list `key`, such as "product"."""
    return "calendar entry" if key == "calendar" else str(ITEMS[key].NOUN)


def try_building(
    kind: Any, table: object, subject: str, unit: str = "g"
) -> tuple[Any, list[InputError]]:
    """Build an item of the class `kind` from a table in `unit`; return it and its faults.

    The item is None if it cannot be built. Each key has one fault at most, whose message begins
    with `subject`.
    """
    if not isinstance(table, dict):
        return None, [InputError(f"plant: {subject} must be a table, under [{subject}]")]
    values, errors = match_keys(kind, table, subject)
    values = convert_to_grams(kind, values, unit, subject, errors)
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
    """Turn a plant into the tables of its file, in its own unit and without most defaults."""
    grams = Decimal(GRAMS_IN[plant.unit])

    def write_key(value: Any, key: Key) -> Any:
        """Return a key's value as a file has it. Equal values for all days may become one."""
        if isinstance(key.kind, Daily) and key.kind.allows_single_number and len(set(value)) == 1:
            value = value[0]
        return map_entries(value, lambda entry: write_value(entry, key.weight_power))

    def write_value(value: Any, power: int) -> Any:
        """Return a number in the plant's unit, an item as a table, and anything else as it is.

        `power` is 1 for a weight, -1 for an amount per weight, and 0 for any other number.
        """
        if isinstance(value, Decimal):
            value = _scale(value, grams, -power)
            return int(value) if value == int(value) else EXACT.normalize(value)
        return write_item(value) if isinstance(value, Item) else value

    def write_item(item: Any) -> Record:
        """Return the table of those keys of an item that its file should state."""
        return {
            name: write_key(value, key)
            for name, key in item.declared().items()
            if (value := getattr(item, key.attribute)) not in (None, {})
            and (value != key.default or name in _ALWAYS_WRITTEN.get(item.NOUN, ()))
            and (name != "weight" or getattr(item, "weight_is_given", True))
            and (name != "days" or plant.days_are_given)
        }

    return write_item(plant)


def convert_to_grams(
    kind: Any, values: Record, unit: str, subject: str, errors: list[InputError]
) -> Record:
    """Return an item's `values` with its weights and prices converted from `unit` to grams.

    `kind` is the item's class. A value above its limit adds a fault to `errors`, whose message
    begins with `subject`. An invalid number is left as typed, so that its later error can quote it.
    """
    grams = GRAMS_IN[unit]

    def convert(value: Any, name: str, number: Number) -> Any:
        """Convert one value of the key `name` to grams, unless it is no valid number."""
        if type(value) not in (int, Decimal) or not Decimal(value).is_finite() or value <= 0:
            return value
        power = number.dimension.weight_power
        if value > (most := int(_scale(number.limit, grams, -power))):
            per = "per " if power < 0 else ""
            fault = f"is above the limit of {most:,} {per}{unit}"
            errors.append(Fault.of(name, subject, f"{name} value {quoted(value)} {fault}"))
            return 1
        is_tiny = value < Decimal(10) ** (-2 * limits.MAX_DECIMAL_PLACES)
        return value if is_tiny else _scale(value, grams, power)

    return values | {
        key.attribute: map_entries(
            values[key.attribute], partial(convert, name=name, number=key.kind)
        )
        for name, key in kind.declared().items()
        if grams > 1
        and key.attribute in values
        and isinstance(key.kind, Number)
        and key.weight_power
    }


def match_keys(kind: Any, table: Record, subject: str) -> tuple[Record, list[InputError]]:
    """Match a table's keys to the fields of the class `kind`; return the values and faults.

    The values are keyed by field name. A fault is a key that is unknown, repeated or missing, and
    its message begins with `subject`. A misspelt key is not also reported as missing.
    """
    known = kind.declared()
    values: Record = {}
    errors: list[InputError] = []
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
            is_film = isinstance(key.kind, FilmValue) and str(table.get("of")) not in MEASURES
            is_text = is_film or isinstance(key.kind, Text | ListOf)
            values[key.attribute] = _as_text(value) if is_text else value
    missing = (name for name, key in known.items() if key.is_required and name not in given)
    return values, errors + [Fault.of(name, subject, f"{name} is missing") for name in missing]


def map_entries(value: Any, change: Callable[[Any], Any]) -> Any:
    """Apply `change` to a value or, if it is a list or a table, to each entry at any depth."""
    if isinstance(value, list | tuple):
        return [map_entries(entry, change) for entry in value]
    if isinstance(value, Mapping):
        return {name: map_entries(entry, change) for name, entry in value.items()}
    return change(value)


def _scale(value: Decimal | int, grams: Decimal | int, power: int) -> Decimal:
    """Multiply a value by `grams` to the given power, without rounding."""
    return (EXACT.divide if power < 0 else EXACT.multiply)(value, grams ** abs(power))


def _as_text(value: Any) -> Any:
    """Turn an integer, or those in a list, into text: a name such as 1042 is often unquoted."""
    if isinstance(value, list):
        return map_entries(value, _as_text)
    return str(value) if type(value) is int else value
