"""A plant from the tables of its file, with all of their faults named in one run."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from copsolver_py import limits
from copsolver_py.errors import Faults, InputError, Warn, ignore, quoted
from copsolver_py.planning.inputs import overrides, starts
from copsolver_py.planning.inputs.exports.catalogue import Settings
from copsolver_py.planning.inputs.keys import (
    REPORTED,
    Record,
    in_grams,
    keys_of,
    try_building,
    try_item,
)
from copsolver_py.planning.model.items import Product, Resin
from copsolver_py.planning.model.plant import GRAMS_IN, ITEMS, SECTIONS, TABLES, Plant, check_size
from copsolver_py.planning.model.schema.keys import Key
from copsolver_py.planning.model.schema.values import Daily, Day, Number

Locate = Callable[[str, int], tuple[str, int] | None]
"""Given a list's key and a place in it, that item's sheet and row, if it has any."""


@dataclass
class Draft:
    """What reading the exports needs of a plant. It may be known though the plant has faults.

    The caller may give a `start` and `days` in place of the file's. If day 1 is then another, the
    file's is `moved_from`. If that `start` has a time of day, it is the `moment`.
    """

    start: str | None = None
    days: int | None = None
    moment: datetime | None = None
    moved_from: date | None = None
    is_usable: bool = False
    products: list[Record] = field(default_factory=list)
    resins: list[Record] = field(default_factory=list)
    unit: str = "g"
    period: tuple[date, date] | None = None
    settings: Settings = field(default_factory=Settings)
    order_book: list[Any] = field(default_factory=list)
    stock_list: list[Any] = field(default_factory=list)


def from_document(
    document: Record,
    warn: Warn = ignore,
    locate: Locate = lambda *_: None,
    draft: Draft | None = None,
    faults: Faults | None = None,
) -> Plant:
    """From the tables of a TOML file, or of a workbook read into the same shape.

    `faults` has those that the reader found. They are raised with all that are found here.
    """
    with faults or Faults() as found:
        builder = _Builder(document, locate, found)
        lists, unit = _lists(builder.top), builder.unit()
        draft = draft or Draft()
        own = period_of(builder.top)
        builder.override(draft)
        builder.declare(draft, lists, unit)
        plant = builder.plant(lists, unit or "g")
        if plant and draft.moment:
            plant = starts.on_its_working_day(plant, draft.moment)
        if own and draft.start and (plant.start if plant else builder.top["start"]) != own[0]:
            draft.moved_from = own[0]
            builder.check_movable(own[0], lists)
    assert plant is not None
    for override in overrides.find(plant):
        warn(*_overridden(override, locate))
    return plant


class _Builder:
    """It goes on past each fault, and puts that in `faults` with its sheet and row."""

    def __init__(self, document: Record, locate: Locate, faults: Faults) -> None:
        self._document, self._locate, self._faults = document, locate, faults
        self.top, errors = keys_of(Plant, document, "plant")
        self._misspelt = {getattr(error, "key", None) for error in errors}
        self._report(errors, "plant")

    def unit(self) -> str | None:
        if (unit := self.top.pop("unit", "g")) in list(GRAMS_IN):
            return None if self._document.get("unit") is REPORTED else str(unit)
        fault = f"plant: unit is {quoted(unit)}; it must be one of {', '.join(GRAMS_IN)}"
        self._report([InputError(fault)], "plant")
        return None

    def override(self, draft: Draft) -> None:
        if draft.days is not None:
            self.top["days"] = draft.days
        if draft.start is not None:
            self.top["start"], draft.moment = starts.read(draft.start, self.top.get("language"))

    def check_movable(self, start: date, lists: dict[str, list[Record]]) -> None:
        fixed = [
            f"{name} in {role}"
            for role, tables in lists.items()
            for name, key in ITEMS[role].declared().items()
            if any(_counts_days(key, table) for table in tables)
        ]
        if fixed:
            fault = (
                f"plant: --start would move its start from {start}, but it counts days from "
                f"there: {', '.join(fixed)}. Give dates, calendar and orders in their place"
            )
            self._report([InputError(fault)], "plant")

    def declare(self, draft: Draft, lists: dict[str, list[Record]], unit: str | None) -> None:
        draft.products = [keys_of(Product, table, "")[0] for table in lists["products"]]
        draft.resins = [keys_of(Resin, table, "")[0] for table in lists["resins"]]
        draft.unit, draft.period = unit or "g", period_of(self.top)
        draft.settings = settings_of(self.top)
        draft.is_usable = bool(unit and (draft.period or not self._document.get("start")))
        for key, kind in SECTIONS.items():
            given = self.top.get(key, {})
            tables = given if isinstance(given, list) else [given] * (given != {})
            layouts = list(filter(None, (self._layout(kind, table, key) for table in tables)))
            self.top[key] = tuple(layouts) if layouts[1:] else next(iter(layouts), None)
            setattr(draft, key, layouts)

    def _layout(self, kind: Any, table: Any, key: str) -> Any:
        """Without its faulty keys, if need be, so that the export's own faults are named too."""
        layout, errors = try_building(kind, table, key)
        self._report(errors, key)
        if layout or not isinstance(table, dict):
            return layout
        faulty = {getattr(error, "key", None) for error in errors}
        return try_building(kind, {k: v for k, v in table.items() if k not in faulty}, key)[0]

    def plant(self, lists: dict[str, list[Record]], unit: str) -> Plant | None:
        top, places = {"unit": unit} | self.top, {"plant": [0]}
        if self._document.get("start") is REPORTED:
            top["start"] = date(limits.FIRST_YEAR, 1, 1)
        for key, tables in lists.items():
            items = {}
            for place, table in enumerate(tables):
                item, errors = try_item(key, table, unit, place + 1)
                self._report(errors, key, place)
                items[place] = item or _stand_in(key, table, place)
            places[key] = [place for place, item in items.items() if item]
            top[key] = list(filter(None, items.values()))
        try:
            return Plant(**in_grams(Plant, top, unit, "plant", self._faults.errors))
        except InputError as error:
            for one in error.each:
                key, place = getattr(one, "item", None) or ("plant", 0)
                if not self._was_reported(getattr(one, "key", None)):
                    self._report([one], key, places[key][place])
        return None

    def _was_reported(self, key: str | None) -> bool:
        """A key of the plant's that is misspelt, or whose cell has a fault, is not also missing."""
        return key is not None and (self._document.get(key) is REPORTED or key in self._misspelt)

    def _report(self, errors: list[InputError], key: str, place: int = 0) -> None:
        for error in errors:
            if where := self._locate(key, place):
                message = error.message.removeprefix("plant: ").removeprefix(f"{key}: ")
                error.message, error.line = f"sheet {where[0]}: {message}", where[1]
            elif key in ("recipes", "supplies") and getattr(error, "item", None):  # Nameless.
                message = error.message.removeprefix(f"{key}: ")
                error.message = f"{ITEMS[key].NOUN} number {place + 1}: {message}"
            self._faults.errors.append(error)


def _counts_days(key: Key, table: Record) -> bool:
    """Whether the key holds a list by day, or a day's number."""
    value = next((value for label, value in table.items() if label.lower() == key.name), None)
    if isinstance(key.kind, Daily):
        return isinstance(value, list) and any(value)
    return isinstance(key.kind, Day) and isinstance(value, int | Decimal)


def period_of(top: Record) -> tuple[date, date] | None:
    start, days = top.get("start"), top.get("days", limits.MAX_DAYS_BY_ORDERS)
    if not isinstance(start, date) or not limits.FIRST_YEAR <= start.year <= limits.LAST_YEAR:
        return None
    start = start.date() if isinstance(start, datetime) else start
    is_sound = isinstance(days, int | Decimal) and Decimal(days).is_finite()
    length = min(max(days, 1), limits.MAX_PLANT_DAYS) if days and is_sound else 1
    return start, start + timedelta(int(length) - 1)


def settings_of(top: Record) -> Settings:
    """Without any that has a fault, which the plant will name."""
    sound = {}
    for key in map(Plant.declared().__getitem__, Settings._fields):
        with suppress(InputError):
            sound[key.name] = key.kind.checked(top.get(key.name, key.default), key.name)
    return Settings(**sound)


def _lists(top: Record) -> dict[str, list[Record]]:
    """Taken out of `top`. A plant that is too large is refused before any item is built."""
    lists = {key: top.pop(key, []) for key in TABLES}
    for key, tables in lists.items():
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError(f"plant: {key} must be a list of tables, each under [[{key}]]")
    days = top["days"] if type(top.get("days")) is int and top["days"] < 2**63 else 1
    check_size(days, lists)
    return lists


def _stand_in(role: str, table: Record, place: int) -> Any:
    """In place of an item that has a fault, so that references to it and from it are checked."""
    if not TABLES[role].is_unique:
        return None
    keys, values = ITEMS[role].declared(), keys_of(ITEMS[role], table, "")[0]
    needed = (key for key in keys.values() if key.is_required or key.name in ("speed", "weight"))
    sound: Record = {
        key.name: 1 if isinstance(key.kind, Number | Day) else next(iter(key.kind.words), "?")
        for key in needed
    }
    name = values.get("name")
    sound["name"] = name if isinstance(name, str) and name.strip() else f"?{place}"
    kept = (k for k in values if k in ("slits", "opens") or keys[k.removesuffix("_")].kind.of)
    own = {key: values[key] for key in kept}
    return try_building(ITEMS[role], sound | own, "")[0] or try_building(ITEMS[role], sound, "")[0]


def _overridden(override: overrides.Override, locate: Locate) -> tuple[str, int | None]:
    key, place, later, extruder = override
    own, other = locate(key, place), locate(key, later)
    first = f"sheet {own[0]}: row {own[1]}" if own else f"{key}: entry {place + 1}"
    second = f"row {other[1]}" if other else f"entry {later + 1}"
    effect = f"has no effect on {extruder}" if extruder else "has no effect"
    advice = "the last that matches counts, so put the general one first"
    return f"{first} {effect}, since {second} overrides it; {advice}", own[1] if own else None
