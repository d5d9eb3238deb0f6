"""An order book, as a sales system exports it, or as a plant's sheet `orders` has it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

from copsolver_py import limits
from copsolver_py.errors import Faults, InputError, Warn, counted, quoted
from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import text_of
from copsolver_py.io.tables.dates import DateReader, moment
from copsolver_py.io.tables.records import Records
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.exports import vocabulary
from copsolver_py.planning.inputs.exports.catalogue import Catalogue
from copsolver_py.planning.inputs.exports.guess import guess
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.inputs.exports.rows import HEADINGS, SUMS, Rows
from copsolver_py.planning.inputs.exports.table import COSTS, Line, Table, Values
from copsolver_py.planning.inputs.keys import Record, try_item
from copsolver_py.planning.model.exports import OrderColumns
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.plant import Plant

Lines = list[tuple[int, Order]]
"""Orders, each with its row."""

_Book = Rows[OrderColumns]
_Found = list[tuple[Line, Record]]
_LIGHTEST_BOOK = 10_000  # Grams. A book with no larger line was hardly meant in grams.
_DAY_AND_MONTH = re.compile(r"[0-9]{1,2}([./-])[0-9]{1,2}\1[0-9]{2}(?:[0-9]{2})?(?![^ ,])")
_NEGATIVE = "with a negative quantity"
_NO_ZONE = 'whatever its time zone; give the plant its own, such as timezone = "America/Sao_Paulo"'


def read(reading: Reading, data: bytes, declared: Sequence[OrderColumns], warn: Warn) -> Lines:
    """The open lines of a CSV file or a workbook, each with its row."""
    orders = []

    def take(reading: Reading, table: Table, columns: OrderColumns, warn: Warn) -> None:
        _take(Rows(reading, table, columns, warn))
        for line, record in reading.lines:
            with reading.faults.caught(line), Faults() as own:
                order, own.errors = try_item("orders", record, reading.catalogue.mass, line)
                orders.append((line, order))
        if not reading.faults.errors:
            _warn_of_unlikely(reading, table, columns, warn)

    reading.read(data, declared, vocabulary.orders(reading.catalogue.mass), take, warn)
    return orders


def from_sheet(
    records: Records,
    catalogue: Catalogue,
    warn: Warn,
    numbers: Sequence[Token],
    dates: Sequence[Token],
    others: Sequence[Record],
) -> Reading:
    """A plant's own sheet, whose other `numbers` and `dates` show how they are written.

    `others` has, for each row, the keys that are read as on any other sheet.
    """
    table, reading = Table(records), Reading(OrderColumns, catalogue)
    found = guess(table, catalogue)
    columns = replace(found.columns(OrderColumns, table), late_cost=None, ships_whole={})
    if _is_bare(table, columns):
        columns = replace(columns, unit=f"({catalogue.mass})")
    _take(Rows(reading, table, columns, warn, numbers), dates, others)
    unread = [c.header for c in table.columns if c.role in ("ordered", "weight", "due", "unclear")]
    unread = [quoted(h) for h in unread if h not in (columns.quantity, columns.due)]
    for doubt in found.doubts + [f"not read: {', '.join(unread)}"] * bool(unread):
        warn(doubt, records.header_line)
    if reading.left_out.keys() - {HEADINGS, SUMS}:
        warn(reading.summary, None)
    return reading


def _take(rows: _Book, other_dates: Sequence[Token] = (), own: Sequence[Record] = ()) -> None:
    reading, table, columns = rows.reading, rows.table, rows.columns
    catalogue, named = reading.catalogue, {key: table.column(h) for key, h in columns.roles}
    # A plant's own sheet may hold an order for nothing, and a negative one is a slip there.
    keeps_all = bool(own) and not (columns.delivered or named["quantity"].role == "remaining")
    urgent, found = Values(table, columns.urgent), _Found()
    whole = Values(table, columns.ships_whole)
    for line in rows:
        number, item = table.lines[line.row], text_of(named["product"].cells[line.row])
        name = text_of(line.cell(named.get("name"))) or f"row {number}"
        article, subject, quantity = catalogue.find(item), f"order {quoted(name)}", None
        try:
            quantity = rows.amounts.left(line.row, article)
        except InputError as error:
            reading.refuse(error.message, number, f"{subject}: {error.message}")
        if quantity is not None and quantity <= 0 and not keeps_all:
            reading.left_out[_NEGATIVE if quantity else "with nothing left to deliver"] += 1
            continue
        if not item:
            reading.refuse(None, number, f"{subject}: product is missing")
        elif not article:
            reading.refuse((item,), number, f"{subject} {catalogue.unknown(item)}")
        customer = text_of(line.cell(named.get("customer"))) or None
        record: Record = {"name": name, "product": article and article.name, "quantity": quantity}
        record |= {"urgent": True} if urgent.first(line, matching=True) else {}
        if whole.are_given(line):
            record["ships_whole"] = bool(whole.first(line, matching=True))
        found.append((line, record | {"customer": customer} | (own[line.row] if own else {})))
        if len(found) > limits.MAX_ORDERS:
            fault = f"this line passes the limit of {limits.MAX_ORDERS:,} open lines"
            raise InputError(f"{fault}; export only the coming weeks' orders", number)
    _add_dates_and_costs(rows, found, other_dates)


def _add_dates_and_costs(rows: _Book, found: _Found, other_dates: Sequence[Token]) -> None:
    """Only the open lines' dates are read. Any other date may show whether the day comes first."""
    reading, table, columns, warn = rows.reading, rows.table, rows.columns, rows.warn
    due, period = table.of(columns, "due"), reading.catalogue.period
    assert due is not None
    dated = (due, *(c for c in table.columns if _DAY_AND_MONTH.match(_first_text(c.cells))))
    texts = (cell for column in dated for cell in set(column.cells) if isinstance(cell, str))
    others = [*{match[0] for text in texts if (match := _DAY_AND_MONTH.match(text))}, *other_dates]
    cells = [line.cell(due) for line, _ in found]
    dates = DateReader(cells, others, period, table.records.epoch, columns.dates)
    costs = {key: table.column(header) for key, header in columns.roles if key in COSTS}
    known: dict[Token, date | int] = {}
    names, zone, has_warned = table.of(columns, "name"), reading.catalogue.timezone, False
    if undated := [n for n, _ in found if n.cell(due) != due.cells[n.row] and n.cell(names) == ""]:
        lines = f"{counted(len(undated), 'line')} with no number or date"
        warn(f"the date of the line above is taken for {lines}", table.lines[undated[0].row])
    for (line, record), cell in zip(found, cells, strict=True):
        number, subject = table.lines[line.row], f"order {quoted(record['name'])}"
        try:
            if cell == "":
                raise InputError("due is missing")
            if cell not in known:
                known[cell] = _date(dates, cell, warn, number, has_start=bool(period))
                if (instant := moment(known[cell], cell)) and zone:
                    known[cell] = instant.astimezone(ZoneInfo(zone)).date()
                elif instant and not has_warned:
                    has_warned = True
                    warn(f"due value {quoted(cell)} is read as {known[cell]}, {_NO_ZONE}", number)
            record["due"] = known[cell]
            # Without a declaration, a line's empty cost means the product's or the plant's.
            priced = line if reading.is_declared else line._replace(first=line.row)
            for key, column in costs.items():
                if (cost := priced.cell(column)) != "":
                    by = table.records.factor(column.series)
                    record[key] = units.convert(rows.amounts.number(column, line.row, cost), by)
        except InputError as error:
            kind = re.sub("'[^']*'|[0-9]", "", error.message)
            reading.refuse(kind, number, f"{subject}: {error.message}")
            continue
        if record["product"] and record["quantity"] is not None:
            reading.lines.append((number, record))


def _date(dates: DateReader, cell: Token, warn: Warn, line: int, *, has_start: bool) -> date | int:
    try:
        when = dates.read(cell, warn, line)
    except ValueError as fault:
        advice = ', or declare dates = "dmy" or "mdy" in [order_book]' * ("may be" in str(fault))
        raise InputError(f"due value {quoted(cell)} {fault}{advice}") from None
    if isinstance(when, date) and not has_start:
        raise InputError(f"due is {when}, so the plant needs a start: the date of day 1")
    return when


def _is_bare(table: Table, columns: OrderColumns) -> bool:
    stated = (table.column(header).unit for key, header in columns.roles if key == "quantity")
    return not (columns.unit or any(stated))


def _first_text(cells: Sequence[Token]) -> str:
    return text_of(next(filter(None, cells), ""))


def _warn_of_unlikely(reading: Reading, table: Table, columns: OrderColumns, warn: Warn) -> None:
    if not reading.lines:
        warn("the order book has no open orders", None)
        return
    if not reading.is_declared and (count := reading.left_out[_NEGATIVE]):
        warn(f"left out: {counted(count, 'line')} {_NEGATIVE}, such as a return has", None)
    heaviest = max(record["quantity"] for _, record in reading.lines)
    if _is_bare(table, columns) and reading.catalogue.mass == "g" and heaviest < _LIGHTEST_BOOK:
        advice = 'for kilograms, declare unit = "(kg)" in [order_book]'
        warn(f"quantities are read in grams, the plant's unit; {advice}", table.records.header_line)


def added(plant: Plant, orders: Lines, warn: Warn) -> Plant:
    """The plant with these after its own orders, but for those that it has already."""

    def key(order: Order) -> tuple[object, ...]:
        return order.name, order.product, order.quantity, plant.day_of(order.due)

    held = Counter(map(key, plant.orders))
    new: Lines = []
    repeated: Lines = []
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
            has = f"the plant already has {lines}, such as order {quoted(order.name)}"
            warn(f"{has}, {outcome}", line)
    if old := [pair for pair in new if plant.day_of(pair[1].due) < -limits.MAX_PLANT_DAYS]:
        (line, order), lines = old[0], counted(len(old), "line")
        warn(f"{lines} due over a year before the start, as on {order.due}, count as due now", line)
    return replace(plant, orders=(*plant.orders, *(order for _, order in new)))
