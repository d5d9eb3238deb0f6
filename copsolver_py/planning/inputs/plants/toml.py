"""Read and write a plant as TOML."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from functools import partial
from typing import Any

from copsolver_py.errors import Faults, InputError, Warn, counted, ignore, quoted
from copsolver_py.io.tables import money
from copsolver_py.io.text import toml
from copsolver_py.io.text.numbers import NumberReader
from copsolver_py.planning.inputs.document import PlantDraft, build_plant
from copsolver_py.planning.inputs.keys import REPORTED, Record, map_entries, to_document
from copsolver_py.planning.inputs.plants.cells import read_choice, read_mass_unit, read_weekdays
from copsolver_py.planning.model.plant import ITEMS, SECTIONS, TABLES, UNIT, Plant
from copsolver_py.planning.model.schema.keys import Key
from copsolver_py.planning.model.schema.values import (
    Choice,
    Clock,
    Day,
    Kind,
    ListOf,
    Number,
    Share,
    Weekdays,
)

_GROUPED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_MOVE_UP = " If it is for the whole plant, move it to the top of the file, above the first [table]"


def parse(text: str, warn: Warn = ignore, draft: PlantDraft | None = None) -> Plant:
    """Build a plant from the text of a TOML file.

    Warn of weights such as 72.300, whose point may be meant to mark thousands. `draft` is filled in
    with what is needed to read order books and stock lists.
    """
    document = toml.parse(text)
    for table, label, key in _walk_keys(document):
        table[label] = _parse_quoted(table[label], key.kind)
    faults = Faults()
    _parse_money(document, faults)
    try:
        plant = build_plant(document, warn, draft=draft, faults=faults)
    except InputError as error:
        for one in error.each:
            if any(f"unknown key {quoted(name)}" in one.message for name in Plant.declared()):
                if not one.message.endswith("?"):
                    one.message += "."
                one.message += _MOVE_UP
        raise
    doubtful = _find_doubtful_weights(document)
    # In tonnes, three decimals are kilograms, and nobody plans thousands.
    if plant.unit != "t" and doubtful:
        name, value = doubtful[0]
        others = ""
        if len(doubtful) > 1:
            others = f", and likewise {counted(len(doubtful) - 1, 'other value')}"
        warn(
            f"{name} value {value} is read as {value.normalize():f} {plant.unit}{others}. "
            f"If the point marks thousands, write {value * 1000:.0f}",
            None,
        )
    return plant


def write(plant: Plant) -> Iterator[bytes]:
    """Yield the bytes of the plant's TOML file."""
    import tomli_w

    document = to_document(plant)
    for table, label, key in _walk_keys(document):
        table[label] = map_entries(table[label], partial(_pad_decimals, key=key))
    sections = {r: document.pop(r) for r in SECTIONS if isinstance(document.get(r), dict)}
    lists = [*TABLES, *SECTIONS]
    text = tomli_w.dumps({name: value for name, value in document.items() if name not in lists})
    for role in lists:  # One at a time, or else tomli-w would put each item on one long line.
        for item in document.get(role, ()):
            inner = {name: item.pop(name) for name in list(item) if isinstance(item[name], dict)}
            text += f"\n[[{role}]]\n{tomli_w.dumps(item)}"
            if inner:
                text += tomli_w.dumps({role: inner})
    yield (text + (f"\n{tomli_w.dumps(sections)}" if sections else "")).encode()


def _walk_keys(table: Record, role: str = "plant") -> Iterator[tuple[Record, str, Key]]:
    """Yield each known key in a plant's parsed TOML, including the keys of its items.

    Each comes as the table that holds it, its label as typed, and its declaration. `role` says what
    `table` is: the whole plant, or an item of a list such as `products`.
    """
    for label, value in table.items():
        if role == "plant" and label.lower() in TABLES:
            if isinstance(value, list):
                for item in value:
                    if isinstance(item, dict):
                        yield from _walk_keys(item, label.lower())
        elif key := ITEMS[role].declared().get(label.lower()):
            yield table, label, key


def _parse_quoted(value: Any, kind: Kind) -> Any:
    """Convert a date, time, percentage, weekday or choice in quotes. Leave any other value."""
    with suppress(ValueError):
        match value, kind:
            case str(), _ if weekdays := read_weekdays(value, kind):
                return weekdays
            case list(), _ if weekdays := read_weekdays(";".join(map(str, value)), kind):
                return weekdays
            case list(), ListOf():
                read = (_parse_quoted(entry, kind.entry) for entry in value)
                return [x for v in read for x in (v if isinstance(v, Weekdays) else [v])]
            case str(), Choice() if kind is UNIT:
                return read_mass_unit(value)
            case str(), Choice() if (word := read_choice(value, kind)) in kind.words:
                return word
            case str(), Day():
                return date.fromisoformat(value)
            case str(), Clock():
                return time.fromisoformat(re.sub("^24:00$", "00:00", value).zfill(5))
            case str(), Share() if share := re.fullmatch(r"([0-9]+(\.[0-9]+)?) ?%", value):
                return Decimal(f"{share[1]}e-2")
    return value


def _parse_money(document: Record, faults: Faults) -> None:
    """Replace each amount of money that is typed in quotes with its currency by its number.

    These amounts show each other's decimal mark. One that is still in doubt goes to `faults`.
    """
    amounts = [
        (table, label, number, currency)
        for table, label, key in _walk_keys(document)
        if isinstance(key.kind, Number) and money.is_money(key.kind.dimension.units_in("g"))
        for number, currency in [money.split_currency(table[label])]
        if currency
    ]
    numbers = NumberReader(ignore)
    numbers.learn(number for _, _, number, _ in amounts)
    for table, label, number, _ in amounts:
        try:
            table[label], _ = numbers.read_number(number)
        except ValueError as fault:
            faults.errors.append(InputError(f"{label} value {quoted(table[label])} {fault}"))
            table[label] = REPORTED
    with faults.collecting():
        money.check_one_currency(currency for *_, currency in amounts)


def _find_doubtful_weights(document: dict[str, Any]) -> list[tuple[str, Decimal]]:
    """List the weights whose point may be meant to mark thousands, each after its key's name.

    In a file whose other weights have decimals, that is only one that ends in 0, such as 72.300.
    """
    doubtful, has_decimals = [], False
    for table, label, key in _walk_keys(document):
        values = table[label].values() if isinstance(table[label], dict) else table[label]
        for value in values if isinstance(values, Iterable) else [values]:
            if _looks_grouped(value, key):
                doubtful.append((key.name, value))
            elif _is_weight(value, key) and value % 1:
                has_decimals = True
    return [(name, value) for name, value in doubtful if not has_decimals or str(value)[-1] == "0"]


def _is_weight(value: object, key: Key) -> bool:
    """Whether a value is a weight in the plant's unit that was written with a point."""
    return isinstance(value, Decimal) and key.is_in_bulk and key.weight_power > 0


def _looks_grouped(value: object, key: Key) -> bool:
    """Whether a value is a weight such as 72.300, whose point may be meant to mark thousands.

    Nobody weighs film that finely, and many write thousands so.
    """
    return _is_weight(value, key) and bool(_GROUPED.fullmatch(str(value)))


def _pad_decimals(value: Any, key: Key) -> Any:
    """Write a weight such as 72.300 as 72.3000, so that its point is not read as thousands.

    Any other value is returned unchanged.
    """
    return Decimal(f"{value}0") if _looks_grouped(value, key) else value
