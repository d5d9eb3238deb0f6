"""Build a plant from the tables of its file, and report all of their faults at once."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from copsolver_py import limits
from copsolver_py.errors import Faults, InputError, Warn, ignore, quoted, some_of
from copsolver_py.planning.inputs import moments, overrides, starts
from copsolver_py.planning.inputs.exports.catalogue import Settings
from copsolver_py.planning.inputs.keys import (
    REPORTED,
    Record,
    convert_to_grams,
    match_keys,
    noun_for,
    try_building,
    try_building_item,
)
from copsolver_py.planning.model.items import Product, Resin
from copsolver_py.planning.model.plant import GRAMS_IN, ITEMS, SECTIONS, TABLES, Plant, check_size
from copsolver_py.planning.model.schema.checks import WEEKDAYS
from copsolver_py.planning.model.schema.keys import Key
from copsolver_py.planning.model.schema.values import Daily, Day, Number, Weekdays
from copsolver_py.planning.model.stations import ROW_TABLES, Stations

Locate = Callable[[str, int], tuple[str, int] | None]
"""A function that finds the sheet's name and the row's number of a plant's item.

It takes a list's key, such as `products`, and the item's index. It returns None if the item is not
from a workbook.
"""

_NAMELESS = ("recipes", "supplies", *ROW_TABLES)
_KEPT_IN_PLACEHOLDER = ("slits", "opens", "step", "steps")


@dataclass
class PlantDraft:
    """The parts of a plant that are needed to read its order book and stock lists.

    They are filled in while the plant file is read, even if that file has faults. The caller may
    give a `start` and `days` in place of the file's. If that moves day 1, `moved_from` is the
    file's own start. If the given `start` has a time of day, `moment` holds it. `is_usable` says
    that the unit and the start are valid, so exports can be read. The caller's `now` is what a
    `start` of "now" or "today" goes by, and is moved to the plant's time zone.
    """

    start: str | None = None
    days: int | None = None
    now: datetime | None = None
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


def build_plant(
    document: Record,
    warn: Warn = ignore,
    locate: Locate = lambda *_: None,
    draft: PlantDraft | None = None,
    faults: Faults | None = None,
) -> Plant:
    """Build a plant from the tables of a TOML file, or of a workbook read into the same shape.

    `locate` finds an item's sheet and row, for messages. `draft` is filled in with what is needed
    to read order books and stock lists. `faults` holds the errors already found in the file, which
    are raised together with any found here.
    """
    with faults or Faults() as found:
        builder = _PlantBuilder(document, locate, found)
        lists = _pop_lists(builder.top)
        unit = builder.pop_unit()
        draft = draft or PlantDraft()
        builder.settle_times(lists, warn)
        own_period = period_of(builder.top)
        builder.apply_options(draft)
        builder.fill_draft(draft, lists, unit)
        plant = builder.build_plant(lists, unit or "g")
        if plant and draft.moment:
            plant = starts.move_start_to_working_day(plant, draft.moment)
        if own_period and draft.start:
            own_start, _ = own_period
            if (plant.start if plant else builder.top["start"]) != own_start:
                draft.moved_from = own_start
                builder.check_movable(own_start, lists)
    assert plant is not None
    for override in _find_overridden_entries(plant, builder):
        warn(*_describe_override(override, locate))
    return plant if plant.machines else _drop_keys_for_machines(plant, builder.items, warn)


def _find_overridden_entries(
    plant: Plant, builder: "_PlantBuilder"
) -> Iterator[overrides.Override]:
    """Yield the entries that a later one cancels, by their places in the plant's file.

    An entry for several weekdays is cancelled only if it is so on all of them.
    """
    ignores = Stations(plant.extruders, plant.machines).ignores
    places = {
        key: [n for n, row in zip(builder.places[key], rows, strict=True) if not ignores(row)]
        for key, rows in builder.items.items()
        if key in ROW_TABLES
    }
    found = defaultdict[tuple[str, int], list[overrides.Override]](list)
    for key, place, later, name in overrides.find_overrides(plant):
        override = overrides.Override(key, places[key][place], places[key][later], name)
        found[key, override.place].append(override)
    days = Counter((key, place) for key, own in places.items() for place in own)
    yield from (each[0] for entry, each in found.items() if len(each) == days[entry])


def _drop_keys_for_machines(plant: Plant, given: dict[str, list[Any]], warn: Warn) -> Plant:
    """Warn once if a plant has no machines, but its file has steps or rows meant for machines.

    `given` has the file's items by their list's key, since `plant` has already dropped those parts.
    After such a warning, the plant is returned without `ships_at` and `wait_minutes`, so that these
    get no second warning. Otherwise it is returned unchanged.
    """
    ignores = Stations(plant.extruders, ()).ignores
    ignored = ["the products' steps"] if any(p.steps for p in given["products"]) else []
    for key in ROW_TABLES:
        if names := dict.fromkeys(quoted(row.machine) for row in given[key] if ignores(row)):
            ignored.append(f"the rows of {key} for {some_of([*names], 3)}")
    if not ignored:
        return plant
    if plant.ships_at is not None:
        ignored.append("ships_at")
    if any(extruder.wait_minutes for extruder in plant.extruders):
        ignored.append("wait_minutes")
    text = f"the plant has no machines, so these are left out: {'; '.join(ignored)}"
    if any(any(product.waiting.values()) for product in given["products"]):
        text += ". Film that is waiting for a step counts as rolls"
    warn(f"{text}. For the time that printing and cutting take, give lead_days", None)
    extruders = tuple(replace(extruder, wait_minutes=0) for extruder in plant.extruders)
    return replace(plant, ships_at=None, extruders=extruders)


class _PlantBuilder:
    """Builds a plant step by step, going on past each fault to record it with its sheet and row.

    `top` holds the plant's top-level keys, and `items` what was built for each of its lists.
    `places` has the index of each item's entry in the file's list.
    """

    def __init__(self, document: Record, locate: Locate, faults: Faults) -> None:
        self._document, self._locate, self._faults = document, locate, faults
        self.top, errors = match_keys(Plant, document, "plant")
        self.items: dict[str, list[Any]] = {}
        self.places: dict[str, list[int]] = {"plant": [0]}
        self._misspelt = {getattr(error, "key", None) for error in errors}
        self._report(errors, "plant")

    def pop_unit(self) -> str | None:
        """Take `unit` out of the top-level keys and return it, or None if it has a fault."""
        if (unit := self.top.pop("unit", "g")) in list(GRAMS_IN):
            return None if self._document.get("unit") is REPORTED else str(unit)
        fault = f"plant: unit is {quoted(unit)}; it must be one of {', '.join(GRAMS_IN)}"
        self._report([InputError(fault)], "plant")
        return None

    def settle_times(self, lists: dict[str, list[Record]], warn: Warn) -> None:
        """Put the file's times into the plant's time zone, and split the dates off a stop's."""
        tables = [self.top, *(table for tables in lists.values() for table in tables)]
        moments.move_to_zone(tables, settings_of(self.top).timezone, warn)
        for place, stop in enumerate(lists["stops"]):
            self._report(list(moments.split_stop_times(stop)), "stops", place)

    def apply_options(self, draft: PlantDraft) -> None:
        """Replace the file's `days` and `start` with those that the caller put in `draft`."""
        if draft.days is not None:
            self.top["days"] = draft.days
        zone = settings_of(self.top).timezone
        draft.now = draft.now and starts.to_plant_time(draft.now, zone)
        if draft.start is not None:
            text = starts.replace_now(draft.start, draft.now) if draft.now else draft.start
            self.top["start"], draft.moment = starts.read(text, self.top.get("language"), zone)

    def check_movable(self, start: date, lists: dict[str, list[Record]]) -> None:
        """Report a fault if an item gives days by number, which forbids moving the plant's start.

        `start` is the file's own start, and `lists` has the items' tables by their list's key.
        """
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

    def fill_draft(
        self, draft: PlantDraft, lists: dict[str, list[Record]], unit: str | None
    ) -> None:
        """Fill `draft` with the plant's settings that are needed to read its exported lists.

        These include the declared columns of its order book and stock lists. `lists` has the items'
        tables by their list's key. `unit` is the unit of weight, or None if that is faulty.
        """
        draft.products = [match_keys(Product, table, "")[0] for table in lists["products"]]
        draft.resins = [match_keys(Resin, table, "")[0] for table in lists["resins"]]
        draft.unit, draft.period = unit or "g", period_of(self.top)
        draft.settings = settings_of(self.top)
        draft.is_usable = bool(unit and (draft.period or not self._document.get("start")))
        for key, kind in SECTIONS.items():
            given = self.top.get(key, {})
            if given == {}:
                given = []
            tables = given if isinstance(given, list) else [given]
            layouts = list(filter(None, (self._build_layout(kind, table, key) for table in tables)))
            self.top[key] = tuple(layouts) if len(layouts) > 1 else next(iter(layouts), None)
            setattr(draft, key, layouts)

    def _build_layout(self, kind: Any, table: Any, key: str) -> Any:
        """Build the declaration of an export's columns, or return None if that fails.

        `table` is the plant's section `key`, such as `order_book`, and `kind` the class to build.
        Faulty keys are reported and then left out, so that the export can still be read and its own
        faults named too.
        """
        layout, errors = try_building(kind, table, key)
        self._report(errors, key)
        if layout or not isinstance(table, dict):
            return layout
        faulty = {getattr(error, "key", None) for error in errors}
        return try_building(kind, {k: v for k, v in table.items() if k not in faulty}, key)[0]

    def build_plant(self, lists: dict[str, list[Record]], unit: str) -> Plant | None:
        """Build the plant from its items' tables, or record the faults and return None.

        `lists` has the tables by their list's key, such as `products`, with weights in `unit`.
        """
        top = {"unit": unit} | self.top
        if self._document.get("start") is REPORTED:
            top["start"] = date(limits.FIRST_YEAR, 1, 1)
        for key, tables in lists.items():
            built = [self._build_items(key, table, unit, n) for n, table in enumerate(tables)]
            self.places[key] = [place for place, items in enumerate(built) for _ in items]
            top[key] = self.items[key] = [item for items in built for item in items]
        try:
            return Plant(**convert_to_grams(Plant, top, unit, "plant", self._faults.errors))
        except InputError as error:
            faults: dict[tuple[str, int, str], InputError] = {}
            # An entry for several weekdays has the same fault on each.
            for one in error.each:
                key, place = getattr(one, "item", None) or ("plant", 0)
                text = re.sub(rf"\b({'|'.join(WEEKDAYS)})\b", "", one.message)
                if not self._was_reported(getattr(one, "key", None)):
                    faults.setdefault((key, self.places[key][place], text), one)
            for (key, place, _), one in faults.items():
                self._report([one], key, place)
        return None

    def _build_items(self, key: str, table: Record, unit: str, place: int) -> list[Any]:
        """Build the item for the entry at `place` in the list `key`, or one for each weekday.

        A faulty entry is reported, and gives a placeholder or nothing.
        """
        each_day = [
            table | {label: day}
            for label, value in table.items()
            if isinstance(value, Weekdays)
            for day in value
        ]
        items = []
        for entry in each_day or [table]:
            item, errors = try_building_item(key, entry, unit, place + 1)
            self._report(errors, key, place)
            if errors or not item:
                return list(filter(None, [item or _make_placeholder(key, table, place)]))
            items.append(item)
        return items

    def _was_reported(self, key: str | None) -> bool:
        """Whether a top-level key was already reported as misspelt or as having a faulty cell."""
        return key is not None and (self._document.get(key) is REPORTED or key in self._misspelt)

    def _report(self, errors: list[InputError], key: str, place: int = 0) -> None:
        """Record the errors of the item at `place` in the list `key`, saying where that item is."""
        for error in errors:
            if where := self._locate(key, place):
                message = error.message.removeprefix("plant: ").removeprefix(f"{key}: ")
                error.message, error.line = f"sheet {where[0]}: {message}", where[1]
            elif key in _NAMELESS and getattr(error, "item", None):
                message = error.message.removeprefix(f"{key}: ")
                error.message = f"{noun_for(key)} number {place + 1}: {message}"
            self._faults.errors.append(error)


def _counts_days(key: Key, table: Record) -> bool:
    """Whether a table gives this key as a list by day or as a day's number, rather than a date."""
    value = next((value for label, value in table.items() if label.lower() == key.name), None)
    if isinstance(key.kind, Daily):
        return isinstance(value, list) and any(value)
    return isinstance(key.kind, Day) and isinstance(value, int | Decimal)


def period_of(top: Record) -> tuple[date, date] | None:
    """Return the plan's first and last date from a plant's unchecked top-level keys.

    Return None if they have no valid `start`.
    """
    start, days = top.get("start"), top.get("days", limits.MAX_DAYS_BY_ORDERS)
    if not isinstance(start, date) or not limits.FIRST_YEAR <= start.year <= limits.LAST_YEAR:
        return None
    start = start.date() if isinstance(start, datetime) else start
    is_number = isinstance(days, int | Decimal) and Decimal(days).is_finite()
    length = min(max(days, 1), limits.MAX_PLANT_DAYS) if days and is_number else 1
    return start, start + timedelta(int(length) - 1)


def settings_of(top: Record) -> Settings:
    """Return the `Settings` in a plant's unchecked top-level keys.

    A faulty one keeps its default, since building the plant will report it.
    """
    valid = {}
    for key in map(Plant.declared().__getitem__, Settings._fields):
        with suppress(InputError):
            valid[key.name] = key.kind.validate(top.get(key.name, key.default), key.name)
    return Settings(**valid)


def _pop_lists(top: Record) -> dict[str, list[Record]]:
    """Take the lists of items, such as `products`, out of the top-level keys and return them.

    A plant that is too large is refused before any item is built.
    """
    lists = {key: top.pop(key, []) for key in TABLES}
    for key, tables in lists.items():
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError(f"plant: {key} must be a list of tables, each under [[{key}]]")
    days = top["days"] if type(top.get("days")) is int and top["days"] < 2**63 else 1
    check_size(days, lists)
    return lists


def _make_placeholder(role: str, table: Record, place: int) -> Any:
    """Build a valid stand-in for a faulty item, so that references to it are still checked.

    `table` is the faulty item, at index `place` in the plant's list `role`, such as `products`. Its
    own references are kept too. Return None if that list's items have no unique names.
    """
    if not TABLES[role].is_unique:
        return None
    keys, values = ITEMS[role].declared(), match_keys(ITEMS[role], table, "")[0]
    needed = (key for key in keys.values() if key.is_required or key.name in ("speed", "weight"))
    valid: Record = {
        key.name: 1 if isinstance(key.kind, Number | Day) else next(iter(key.kind.words), "?")
        for key in needed
    }
    name = values.get("name")
    valid["name"] = name if isinstance(name, str) and name.strip() else f"?{place}"
    kept = (k for k in values if k in _KEPT_IN_PLACEHOLDER or keys[k.removesuffix("_")].kind.of)
    for key in kept:
        if try_building(ITEMS[role], valid | {key: values[key]}, "")[0]:
            valid[key] = values[key]
    return try_building(ITEMS[role], valid, "")[0]


def _describe_override(override: overrides.Override, locate: Locate) -> tuple[str, int | None]:
    """Return the warning about an entry that a later one cancels, and its row if it has one."""
    key, place, later, station = override
    own, other = locate(key, place), locate(key, later)
    first = f"sheet {own[0]}: row {own[1]}" if own else f"{key}: entry {place + 1}"
    second = f"row {other[1]}" if other else f"entry {later + 1}"
    effect = f"has no effect on {station}" if station else "has no effect"
    advice = "the last that matches counts, so put the general one first"
    return f"{first} {effect}, since {second} overrides it; {advice}", own[1] if own else None
