"""An order book, as a sales system exports it, or as a plant's sheet `orders` has it."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date, timedelta
from difflib import get_close_matches

from copsolver_py import limits
from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.io.tables import reader
from copsolver_py.io.tables.cells import Sheet, folded, text_of
from copsolver_py.io.tables.dates import DateReader
from copsolver_py.io.tables.records import Records, Series, by_role
from copsolver_py.io.tables.schema import Schema
from copsolver_py.io.text.decoding import decode
from copsolver_py.io.text.numbers import Column, NumberReader
from copsolver_py.io.text.packed import Token
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.kinds import PLANT_SHEETS, is_workbook
from copsolver_py.planning.inputs.cells import read_cell
from copsolver_py.planning.inputs.document import Record, item_of
from copsolver_py.planning.inputs.exports import quantities as order_quantities
from copsolver_py.planning.inputs.exports import rows, status
from copsolver_py.planning.inputs.exports import schema as order_schema
from copsolver_py.planning.model.checks import Names, canonical
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.plant import Plant

_MAY_MATTER = re.compile(
    r"\b(saldo|remaining|outstanding|balance|pendente|cancel\w*|status|situacao|shipped|delivered)\b"
)
_MONEY = re.compile(r"[$€£]|\b(value|amount|valor|vlr|price|credit|credito|stock|estoque|date)\b")
_LIGHTEST_BOOK = 10_000  # Grams. A book with no larger line was hardly meant in grams.


def added(plant: Plant, data: bytes, warn: Warn) -> Plant:
    """The plant with the lines of a CSV file or a workbook after its own orders."""
    schema = order_schema.schema(plant.unit)
    if not is_workbook(data):
        return _added(plant, reader.read_text(decode(data), schema, warn), warn)
    sheet = _sheet_of_orders(read_sheets(data, limits.MAX_PLANT_WORKBOOK_BYTES), schema, warn)
    with reader.on_sheet(sheet, warn) as warn_here:
        return _added(plant, reader.read_sheet(sheet, schema, warn_here), warn_here)


def records(
    table: Records,
    products: Collection[str],
    mass: str,
    period: tuple[date, date] | None,
    numbers: NumberReader,
    warn: Warn,
    other_dates: Iterable[Token] = (),
) -> list[tuple[int, Record]]:
    """Each open line's row and keys, with its quantity in the unit `mass`."""
    known = set(map(canonical, products))
    dated = [cell for series in by_role(table, "due", "unclear", "placed") for cell in series.cells]
    product, due = rows.product_column(table, known), _due_column(table, warn)
    table = rows.order_lines(table, product, due, known, warn)
    table = status.without_closed(table, warn)
    product, due = table.columns[product.label.name], table.columns[due.label.name]
    quantities = order_quantities.read(table, mass, numbers, warn)
    costs = table.numbers("backlog_cost", numbers) if "backlog_cost" in table.columns else None
    dates, found = DateReader(due.cells, [*dated, *other_dates], period, table.epoch), []
    for row, line in enumerate(table.lines):
        if quantities[row] is None:
            continue
        for key, series in (("product", product), ("due", due)):
            if series.cells[row] == "":
                raise InputError(f"{table.subject(row)}{key} is missing", line)
        record = {
            "name": table.captions[row],
            "product": text_of(product.cells[row]),
            "quantity": quantities[row],
            "due": read_cell(table, due, row, dates.read, warn, line),
            "customer": text_of(table.cell("customer", row)) or None,
            "backlog_cost": costs[row] if costs else None,
        }
        found.append((line, record))
    return found


def _added(plant: Plant, table: Records, warn: Warn) -> Plant:
    numbers = NumberReader(warn, assumed_mark=table.decimal_mark)
    if costs := table.columns.get("backlog_cost"):
        numbers.observe([Column("", costs.cells, lambda _: None)])
    period = (plant.start, plant.start + timedelta(plant.days - 1)) if plant.start else None
    products = [product.name for product in plant.products]
    names, orders = Names("product", products), []
    _warn_of_unread_columns(table, warn)
    for line, record in records(table, products, plant.unit, period, numbers, warn):
        subject = f"order {quoted(record['name'])}"
        record["product"] = names.find(record["product"], subject, line)
        if isinstance(record["due"], date) and not plant.start:
            fault = f"due is {record['due']}, so the plant needs a start: the date of day 1"
            raise InputError(f"{subject}: {fault}", line)
        try:
            orders.append((line, item_of("orders", record, plant.unit, line)))
        except InputError as error:
            raise InputError(error.message, line) from None
    _warn_of_unlikely(plant, table, orders, warn)
    return replace(plant, orders=(*plant.orders, *_not_yet_held(plant, orders, warn)))


def _sheet_of_orders(sheets: list[Sheet], schema: Schema, warn: Warn) -> Sheet:
    if not sheets:
        raise InputError("the workbook has no sheet of cells")
    layouts = [(sheet, reader.sheet_layout(sheet, schema)) for sheet in sheets]
    fitting = [sheet for sheet, layout in layouts if layout and not layout.header.lacks(schema)]
    named = [s for s in sheets if folded(s.name) in ("orders", *PLANT_SHEETS["orders"])]
    nearly = [sheet for sheet, layout in layouts if layout]
    fitting.sort(key=lambda sheet: (sheet.is_hidden, sheet not in named))
    chosen = (fitting or named or nearly or sheets)[0]
    for sheet in sheets if fitting else ():
        if sheet is not chosen and (sheet in fitting or sheet in named):
            fault = f"looks like orders too, but only the sheet {quoted(chosen.name)} is read"
            warn(f"the sheet {quoted(sheet.name)} {fault}", None)
    return chosen


def _due_column(table: Records, warn: Warn) -> Series:
    found = by_role(table, "due", "unclear")
    best, *others = sorted(found, key=lambda series: not any(series.cells) and len(table) > 0)
    rivals = [s for s in others if s.label.field.role == "due" and s.cells != best.cells]
    if rivals or best.label.field.role == "unclear":
        rest = f", not {quoted(rivals[0].title)}" if rivals else ""
        advice = "if another column holds it, name that one due"
        if folded(best.title) != "due":
            warn(
                f"{quoted(best.title)} is taken as the due date{rest}; {advice}", table.header_line
            )
    return best


def _warn_of_unread_columns(table: Records, warn: Warn) -> None:
    for title in table.unread_titles:
        words = folded(title).replace("_", " ")
        is_misspelt = get_close_matches(words, ["backlog cost"], 1, 0.8)
        if is_misspelt or (_MAY_MATTER.search(words) and not _MONEY.search(words)):
            advice = "if it matters, name it remaining, delivered, status or backlog_cost"
            warn(f"the column {quoted(title)} is not read; {advice}", table.header_line)


def _warn_of_unlikely(
    plant: Plant, table: Records, orders: list[tuple[int, Order]], warn: Warn
) -> None:
    if not orders:
        warn("the order book has no open orders", None)
        return
    if old := [pair for pair in orders if plant.day_of(pair[1].due) < -limits.MAX_PLANT_DAYS]:
        (line, order), lines = old[0], counted(len(old), "line")
        warn(f"{lines} due over a year before the start, as on {order.due}, count as due now", line)
    amounts = by_role(table, "ordered", "remaining", "weight")
    is_bare = "unit" not in table.columns and not any(series.label.unit for series in amounts)
    if is_bare and plant.unit == "g" and max(o.quantity for _, o in orders) < _LIGHTEST_BOOK:
        example = quoted(f"{amounts[0].title} (kg)")
        message = f"quantities are read in grams, the plant's unit; for kilograms, write {example}"
        warn(message, table.header_line)


def _not_yet_held(plant: Plant, orders: list[tuple[int, Order]], warn: Warn) -> list[Order]:
    def key(order: Order) -> tuple[object, ...]:
        return order.name, order.product, order.quantity, plant.day_of(order.due)

    held = Counter(map(key, plant.orders))
    new: list[tuple[int, Order]] = []
    repeated: list[tuple[int, Order]] = []
    for line, order in orders:
        (repeated if held[key(order)] > 0 else new).append((line, order))
        held[key(order)] -= 1
    unmatched = {line[:2] for line in +held}
    changed = [(line, order) for line, order in new if key(order)[:2] in unmatched]
    for found, outcome in (
        (repeated, "and each is counted once"),
        (changed, "with another quantity or date, and both are planned"),
    ):
        if found:
            (line, order), lines = found[0], counted(len(found), "line")
            warn(
                f"the plant already has {lines}, such as order {quoted(order.name)}, {outcome}",
                line,
            )
    return [order for _, order in new]
