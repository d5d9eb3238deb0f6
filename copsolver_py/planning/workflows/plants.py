"""Read a plant from a path."""

import io
import re
from decimal import Decimal

from copsolver_py.errors import InputError, NotAPlant, Notify, Warn, naming, warn_about
from copsolver_py.io.files import StrPath, read_bytes
from copsolver_py.io.text.decoding import decode, without_comments
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.kinds import HEAD, Kind, is_workbook, kind_by_signs, kind_of_workbook
from copsolver_py.limits import MAX_PLANT_BYTES, MAX_PLANT_WORKBOOK_BYTES
from copsolver_py.planning.inputs.exports import order_book
from copsolver_py.planning.inputs.plants import magnitudes, toml, workbook
from copsolver_py.planning.model.plant import Plant


def load_plant(path: StrPath, notify: Notify, orders: StrPath | None = None) -> Plant:
    warn = warn_about(path, notify)
    with naming(path):
        plant = parse_plant(read_bytes(path, MAX_PLANT_BYTES), warn)
        if orders is not None:
            with naming(orders):
                book = read_bytes(orders, MAX_PLANT_BYTES)
                plant = order_book.added(plant, book, warn_about(orders, notify))
        check_opening_stock(plant)
    for doubt in magnitudes.doubts(plant):
        warn(doubt, None)
    return plant


def parse_plant(data: bytes, warn: Warn) -> Plant:
    try:
        if is_workbook(data):
            return workbook.parse(read_sheets(data, MAX_PLANT_WORKBOOK_BYTES), warn)
        return toml.parse(decode(data), warn)
    except InputError as error:
        raise _explained(error, data) from None


def check_opening_stock(plant: Plant) -> None:
    """Apart from parsing, since an order book may yet take some of that stock on day 1."""
    stocks = [(product.initial_stock, product.factory_limit) for product in plant.products]
    stocks.append((sum((stock for stock, _ in stocks), Decimal(0)), plant.factory_limit))
    if any(limit is not None and stock > limit for stock, limit in stocks):
        from copsolver_py.planning.solver.arrays import PlantArrays
        from copsolver_py.planning.solver.lp.opening_stock import opening_shipments

        opening_shipments(PlantArrays(plant))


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
