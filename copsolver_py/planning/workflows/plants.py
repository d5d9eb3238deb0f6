"""Read a plant from a path, with its order book and its stock lists."""

import io
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from itertools import chain

from copsolver_py.errors import (
    Faults,
    InputError,
    NotAPlant,
    Notify,
    Warn,
    naming_file,
    quoted,
    some_of,
    warn_about,
)
from copsolver_py.io.files import StrPath, file_identity, read_bytes
from copsolver_py.io.text.decoding import decode, without_comments
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.kinds import HEAD_SIZE, Kind, is_workbook, kind_by_signs, kind_of_workbook
from copsolver_py.limits import MAX_EXPORT_BYTES, MAX_PLANT_BYTES, MAX_PLANT_WORKBOOK_BYTES
from copsolver_py.planning.inputs import starts
from copsolver_py.planning.inputs.document import PlantDraft
from copsolver_py.planning.inputs.exports import order_book, rolls, stock_list
from copsolver_py.planning.inputs.exports.catalogue import Catalogue
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.inputs.plants import magnitudes, toml, workbook
from copsolver_py.planning.model.exports import OrderColumns, StockColumns
from copsolver_py.planning.model.languages import ENGLISH
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.rules.shop_floor import ShopFloor


@dataclass
class Inputs:
    """The files and options that describe today's plant, and what reading them has found.

    Attributes:
        start: Replaces the plant's start. It is as the user typed it.
        loaded: What extruders or machines are running, each as `NAME=PRODUCTS`.
        rolls: Lists of the film that is extruded, and not yet printed and cut.
        now: What "now" and "today" in `start` go by. With no time zone, it is the plant's time.
        today: Set by reading: the plant's date at `now`. An earlier start gets a warning.
        days: Replaces the plant's days.
        has_moved: Set by reading: whether `start` has moved the plant's own start.
        language: Set by reading: the plant's language.
        moment: Set by reading: the date and time of `start`, if it has a time of day.
        readings: Filled by reading, even if that then raises: how each export was read.
    """

    plant: StrPath
    orders: StrPath | None = None
    stock: Sequence[StrPath] = ()
    start: str | date | None = None
    loaded: Sequence[str] = ()
    now: datetime | None = None
    rolls: Sequence[StrPath] = ()
    days: int | None = None
    today: date | None = None
    has_moved: bool = False
    language: str = ENGLISH
    moment: datetime | None = None
    readings: list[Reading] = field(default_factory=list)

    @property
    def paths(self) -> list[StrPath]:
        """The paths of the plant and of all its exports."""
        orders = [] if self.orders is None else [self.orders]
        return [self.plant, *orders, *self.stock, *self.rolls]

    @property
    def export_paths(self) -> dict[str, str]:
        """The paths of the order book, the first stock list and the first list of rolls, if any."""
        given = {"orders": [self.orders], "stock": self.stock, "rolls": self.rolls}
        return {key: os.fspath(paths[0]) for key, paths in given.items() if paths and paths[0]}

    def load(self, notify: Notify) -> Plant:
        """Read the plant with its exports, and check that it has days or orders to plan.

        A plant needs neither if it describes an order book that is yet to be given.
        """
        plant = self.read(notify)
        if self.orders is not None or plant.order_book is None:
            with naming_file(self.plant):
                plant.check_horizon()
        return plant

    def read(self, notify: Notify) -> Plant:
        """Read the plant and apply its exports, raising the errors of all the files together."""
        draft = PlantDraft(None if self.start is None else str(self.start), self.days, self.now)
        warn = warn_about(self.plant, notify)
        with Faults() as faults:
            with faults.collecting(), naming_file(self.plant):
                plant = parse_plant(read_bytes(self.plant, MAX_PLANT_BYTES), warn, draft)
            if draft.is_usable:
                orders = self._read_exports(draft, faults, notify)
        self.has_moved, self.language = draft.moved_from is not None, plant.language
        self.moment, self.today = draft.moment, draft.now.date() if draft.now else None
        if self.orders is not None:
            with naming_file(self.orders):
                plant = order_book.add_orders(plant, orders, warn_about(self.orders, notify))
        plant = self._apply_stock(plant, draft.moved_from, notify)
        if self.orders is not None:
            plant = order_book.close_lines_from_stock(plant, warn_about(self.orders, notify))
        for warning in chain(
            magnitudes.find_implausible_values(plant), self._find_outdated_keys(plant)
        ):
            warn(warning, None)
        if self.moment and (gone := starts.stops_for_time_gone(plant, self.moment)):
            plant = replace(plant, stops=(*plant.stops, *gone))
            self.has_moved = True
        return plant

    def _find_outdated_keys(self, plant: Plant) -> Iterator[str]:
        """Yield a warning if the plant file's `start` is past, or its `rolls` are outdated."""
        if self.today and not self.start and plant.start and plant.start < self.today:
            yield f"start is {plant.start}, which is past; to plan from now, add --start today"
        has_own_rolls = not self.rolls and any(
            p.rolls or any(p.waiting.values()) for p in plant.products
        )
        if self.has_moved and self.stock and has_own_rolls:
            yield "its rolls are those of its own start, and still count; give today's with --rolls"

    def _apply_stock(self, plant: Plant, moved_from: date | None, notify: Notify) -> Plant:
        """Return the plant with its opening stock and rolls taken from the lists that were read.

        Raise InputError if that stock cannot be brought within the store's limits.

        Args:
            moved_from: The plant's own start, if `start` has moved it.
        """
        lists = self.readings if self.orders is None else self.readings[1:]
        stock, film = lists[: len(self.stock)], lists[len(self.stock) :]
        for reading in stock:
            if not reading.lines:
                notify(f"{reading.path}: this list has no stock at all; is it the right export?")
        warn = warn_about(stock[0].path if stock else self.plant, notify)
        if stock:
            with naming_file(stock[0].path):
                plant = stock_list.apply_stock_lists(plant, stock, warn)
        if film:
            plant = rolls.apply_rolls(plant, film, notify)
        for warning in _find_resin_warnings(plant, stock, moved_from):
            warn(warning, None)
        with naming_file(lists[0].path if lists else self.plant):
            check_opening_stock(plant)
        return plant

    def _read_exports(
        self, draft: PlantDraft, faults: Faults, notify: Notify
    ) -> order_book.NumberedOrders:
        """Read every export into `readings`, and return the order book's lines.

        Errors go into `faults`.
        """
        known = draft.products, draft.unit, draft.period, draft.settings
        products = Catalogue(*known)
        products_and_resins = Catalogue(*known, draft.resins)
        orders = []
        if (path := self.orders) is not None:
            with faults.collecting(), naming_file(path):
                reading, data = self._open_export(OrderColumns, products, path)
                orders = order_book.read(reading, data, draft.order_book, warn_about(path, notify))
        lists = [*self.stock, *self.rolls]
        for index, path in enumerate(lists):
            is_stock = index < len(self.stock)
            catalogue = products_and_resins if is_stock else products
            read_list = stock_list.read if is_stock else rolls.read
            with faults.collecting(), naming_file(path):
                reading, data = self._open_export(StockColumns, catalogue, path)
                if file_identity(path) and file_identity(path) in map(file_identity, lists[:index]):
                    raise InputError("this stock list is given twice, and would count double")
                read_list(reading, data, draft.stock_list, warn_about(path, notify))
        return orders

    def _open_export(
        self, kind: type[StockColumns], catalogue: Catalogue, path: StrPath
    ) -> tuple[Reading, bytes]:
        """Add an empty reading for an export to `readings`, and return it with the file's bytes."""
        reading = Reading(kind, catalogue, os.fspath(path))
        self.readings.append(reading)
        return reading, read_bytes(path, MAX_EXPORT_BYTES)


def _find_resin_warnings(
    plant: Plant, stock: list[Reading], moved_from: date | None
) -> Iterator[str]:
    """Yield warnings if the `stock` lists name only resins, or leave some resins out.

    `moved_from` is the plant file's own start, if `--start` moved it. Supplies of an unlisted resin
    since that date are not counted, and get a warning too.
    """
    listed = {record["product"] for reading in stock for _, record in reading.lines}
    if listed and listed <= {resin.name for resin in plant.resins}:
        yield "only resins are listed, so no product has any stock; add their list with --stock"
    unlisted = [resin.name for resin in plant.resins if resin.name not in listed]
    if stock and unlisted:
        names = some_of([quoted(name) for name in unlisted], 3)
        yield f"resin that is not listed keeps the plant's initial_stock: {names}"
    old_start = plant.day_of(moved_from) if moved_from else 1
    missed = [
        supply
        for supply in plant.supplies
        if supply.resin in unlisted and old_start <= plant.day_of(supply.day) < 1
    ]
    if missed:
        names = some_of([f"{quoted(supply.resin)} on {supply.day}" for supply in missed], 3)
        yield (
            f"resin stock is still that of {moved_from}, and supplies since then add nothing: "
            f"{names}. Give today's resin with --stock; if a supply is yet to come, move its day"
        )


def parse_plant(data: bytes, warn: Warn, draft: PlantDraft | None = None) -> Plant:
    """Parse a plant from TOML or a workbook. A file of another kind raises `NotAPlant`."""
    try:
        if is_workbook(data):
            return workbook.parse(read_sheets(data, MAX_PLANT_WORKBOOK_BYTES), warn, draft)
        return toml.parse(decode(data), warn, draft)
    except InputError as error:
        raise _explain_parse_error(error, data) from None


def check_opening_stock(plant: Plant) -> None:
    """Raise `InputError` if the opening stock cannot be brought within the limits.

    Parsing does not check this, since an order book may yet take some of that stock on day 1.
    """
    stocks = [(product.opening_stock, product.factory_limit) for product in plant.products]
    stocks.append((sum((stock for stock, _ in stocks), Decimal(0)), plant.factory_limit))
    if any(limit is not None and stock > limit for stock, limit in stocks):
        from copsolver_py.planning.formulation.arrays import PlantArrays
        from copsolver_py.planning.formulation.lp.opening_stock import opening_shipments

        opening_shipments(PlantArrays(ShopFloor(plant)))


def _explain_parse_error(error: InputError, data: bytes) -> InputError:
    """Return the parser's error if the file was meant as a plant, or else say what the file is."""
    if is_workbook(data):
        kind: Kind | None = kind_of_workbook(io.BytesIO(data))
    elif re.search(r"(?m)^[ \t]*[a-z_]+[ \t]*=", text := decode(data)):
        kind = Kind.PLANT
    else:
        kind = kind_by_signs(without_comments(text[:HEAD_SIZE]))
    if kind is Kind.PLANT:
        return error
    if kind is Kind.WORKBOOK:  # The reader has said which sheet it lacks.
        return NotAPlant.of(data, error.message, error.line)
    forms = "TOML or a workbook with the sheets plant, extruders and products"
    what = f"{kind.value}, not a plant file" if kind else f"not a plant file, which is {forms}"
    return NotAPlant.of(data, f"this is {what}")
