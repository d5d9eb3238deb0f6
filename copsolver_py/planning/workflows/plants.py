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
    naming,
    quoted,
    some_of,
    warn_about,
)
from copsolver_py.io.files import StrPath, identity, read_bytes
from copsolver_py.io.text.decoding import decode, without_comments
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.kinds import HEAD, Kind, is_workbook, kind_by_signs, kind_of_workbook
from copsolver_py.limits import MAX_EXPORT_BYTES, MAX_PLANT_BYTES, MAX_PLANT_WORKBOOK_BYTES
from copsolver_py.planning.inputs import starts
from copsolver_py.planning.inputs.document import Draft
from copsolver_py.planning.inputs.exports import order_book, stock_list
from copsolver_py.planning.inputs.exports.catalogue import Catalogue
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.inputs.plants import magnitudes, toml, workbook
from copsolver_py.planning.model.exports import OrderColumns, StockColumns
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.rules.shop_floor import ShopFloor


@dataclass
class Inputs:
    """The paths. `load` keeps how each export was read, even if it then raises.

    Attributes:
        start: In place of the plant's, as typed. `load` notes whether that `has_moved`, and the
            `moment` if it has a time of day.
        loaded: What extruders are running, each as `EXTRUDER=PRODUCTS`.
        today: If it is given, an earlier start in the plant gets a warning.
        days: In place of the plant's.
    """

    plant: StrPath
    orders: StrPath | None = None
    stock: Sequence[StrPath] = ()
    start: str | date | None = None
    loaded: Sequence[str] = ()
    today: date | None = None
    rolls: Sequence[StrPath] = ()
    days: int | None = None
    has_moved: bool = False
    moment: datetime | None = None
    readings: list[Reading] = field(default_factory=list)

    @property
    def paths(self) -> list[StrPath]:
        book = [] if self.orders is None else [self.orders]
        return [self.plant, *book, *self.stock, *self.rolls]

    @property
    def exports(self) -> dict[str, str]:
        """The order book and the first list of each kind, as far as they are given."""
        given = {"orders": [self.orders], "stock": self.stock, "rolls": self.rolls}
        return {key: os.fspath(path) for key, paths in given.items() for path in paths[:1] if path}

    def load(self, notify: Notify) -> Plant:
        """It needs days or orders, unless it describes an order book that is yet to be given."""
        plant = self.read(notify)
        if self.orders is not None or plant.order_book is None:
            with naming(self.plant):
                plant.check_horizon()
        return plant

    def read(self, notify: Notify) -> Plant:
        """It raises the errors of all the files together."""
        draft = Draft(None if self.start is None else str(self.start), self.days)
        warn = warn_about(self.plant, notify)
        with Faults() as faults:
            with faults.caught(), naming(self.plant):
                plant = parse_plant(read_bytes(self.plant, MAX_PLANT_BYTES), warn, draft)
            if draft.is_usable:
                orders = self._read_exports(draft, faults, notify)
        self.has_moved, self.moment = draft.moved_from is not None, draft.moment
        if self.orders is not None:
            with naming(self.orders):
                plant = order_book.added(plant, orders, warn_about(self.orders, notify))
        plant = self._stocked(plant, draft.moved_from, notify)
        for doubt in chain(magnitudes.doubts(plant), self._outdated(plant)):
            warn(doubt, None)
        if self.moment and (gone := starts.time_gone(plant, self.moment)):
            plant, self.has_moved = replace(plant, stops=(*plant.stops, *gone)), True
        return plant

    def _outdated(self, plant: Plant) -> Iterator[str]:
        if self.today and not self.start and plant.start and plant.start < self.today:
            yield f"start is {plant.start}, which is past; to plan from now, add --start today"
        has_own_rolls = not self.rolls and any(product.rolls for product in plant.products)
        if self.has_moved and self.stock and has_own_rolls:
            yield "its rolls are those of its own start, and still count; give today's with --rolls"

    def _stocked(self, plant: Plant, moved_from: date | None, notify: Notify) -> Plant:
        lists = self.readings[self.orders is not None :]
        stock, rolls = lists[: len(self.stock)], lists[len(self.stock) :]
        for empty in (reading for reading in stock if not reading.lines):
            notify(f"{empty.path}: this list has no stock at all; is it the right export?")
        for key, own in (("initial_stock", stock), ("rolls", rolls)):
            if own:
                with naming(own[0].path):
                    plant = stock_list.stocked(plant, key, own, warn_about(own[0].path, notify))
        for doubt in _resin_doubts(plant, stock, moved_from):
            warn_about(stock[0].path if stock else self.plant, notify)(doubt, None)
        with naming(lists[0].path if lists else self.plant):
            check_opening_stock(plant)
        return plant

    def _read_exports(self, draft: Draft, faults: Faults, notify: Notify) -> order_book.Lines:
        known = draft.products, draft.unit, draft.period, draft.settings
        goods, with_resins = Catalogue(*known), Catalogue(*known, draft.resins)
        orders, lists = [], [*self.stock, *self.rolls]
        if (path := self.orders) is not None:
            with faults.caught(), naming(path):
                reading, data = self._begin(OrderColumns, goods, path)
                orders = order_book.read(reading, data, draft.order_book, warn_about(path, notify))
        for place, path in enumerate(lists):
            catalogue = with_resins if place < len(self.stock) else goods
            with faults.caught(), naming(path):
                reading, data = self._begin(StockColumns, catalogue, path)
                if identity(path) and identity(path) in map(identity, lists[:place]):
                    raise InputError("this stock list is given twice, and would count double")
                stock_list.read(reading, data, draft.stock_list, warn_about(path, notify))
        return orders

    def _begin(
        self, kind: type[StockColumns], catalogue: Catalogue, path: StrPath
    ) -> tuple[Reading, bytes]:
        self.readings.append(Reading(kind, catalogue, os.fspath(path)))
        return self.readings[-1], read_bytes(path, MAX_EXPORT_BYTES)


def _resin_doubts(plant: Plant, stock: list[Reading], moved_from: date | None) -> Iterator[str]:
    listed = {record["product"] for reading in stock for _, record in reading.lines}
    if listed and listed <= {resin.name for resin in plant.resins}:
        yield "only resins are listed, so no product has any stock; add their list with --stock"
    kept = [resin.name for resin in plant.resins if resin.name not in listed]
    if stock and kept:
        names = some_of([quoted(name) for name in kept], 3)
        yield f"resin that is not listed keeps the plant's initial_stock: {names}"
    first = plant.day_of(moved_from) if moved_from else 1
    past = [s for s in plant.supplies if s.resin in kept and first <= plant.day_of(s.day) < 1]
    if past:
        names = some_of([f"{quoted(s.resin)} on {s.day}" for s in past], 3)
        yield (
            f"resin stock is still that of {moved_from}, and supplies since then add nothing: "
            f"{names}. Give today's resin with --stock; if a supply is yet to come, move its day"
        )


def parse_plant(data: bytes, warn: Warn, draft: Draft | None = None) -> Plant:
    try:
        if is_workbook(data):
            return workbook.parse(read_sheets(data, MAX_PLANT_WORKBOOK_BYTES), warn, draft)
        return toml.parse(decode(data), warn, draft)
    except InputError as error:
        raise _explained(error, data) from None


def check_opening_stock(plant: Plant) -> None:
    """Apart from parsing, since an order book may yet take some of that stock on day 1."""
    stocks = [(product.opening_stock, product.factory_limit) for product in plant.products]
    stocks.append((sum((stock for stock, _ in stocks), Decimal(0)), plant.factory_limit))
    if any(limit is not None and stock > limit for stock, limit in stocks):
        from copsolver_py.planning.formulation.arrays import PlantArrays
        from copsolver_py.planning.formulation.lp.opening_stock import opening_shipments

        opening_shipments(PlantArrays(ShopFloor(plant)))


def _explained(error: InputError, data: bytes) -> InputError:
    """The reader's own fault is of use only if the file was meant as a plant."""
    if is_workbook(data):
        kind: Kind | None = kind_of_workbook(io.BytesIO(data))
    elif re.search(r"(?m)^[ \t]*[a-z_]+[ \t]*=", text := decode(data)):
        kind = Kind.PLANT
    else:
        kind = kind_by_signs(without_comments(text[:HEAD]))
    if kind is Kind.PLANT:
        return error
    if kind is Kind.WORKBOOK:  # The reader has said which sheet it lacks.
        return NotAPlant.of(data, error.message, error.line)
    forms = "TOML or a workbook with the sheets plant, extruders and products"
    what = f"{kind.value}, not a plant file" if kind else f"not a plant file, which is {forms}"
    return NotAPlant.of(data, f"this is {what}")
