"""Read an order book, as a sales system exports it or as a plant's sheet `orders` has it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

from copsolver_py import limits
from copsolver_py.errors import Faults, InputError, Warn, counted, quoted, some_of
from copsolver_py.io.tables import money, units
from copsolver_py.io.tables.cells import is_number, read_yes_or_no, text_of
from copsolver_py.io.tables.dates import DateReader, read_zoned_time
from copsolver_py.io.tables.records import Records
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.exports import vocabulary
from copsolver_py.planning.inputs.exports.catalogue import Catalogue
from copsolver_py.planning.inputs.exports.guess import guess_columns
from copsolver_py.planning.inputs.exports.quantities import number_and_unit
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.inputs.exports.rows import HEADINGS, SUMS, ExportRows
from copsolver_py.planning.inputs.exports.table import COSTS, LineCells, Table, ValueFilter
from copsolver_py.planning.inputs.keys import Record, try_building_item
from copsolver_py.planning.model.exports import OrderColumns
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.plant import GRAMS_IN, Plant

NumberedOrders = list[tuple[int, Order]]
"""Lines of orders, each with its row's number in the file."""

_BookRows = ExportRows[OrderColumns]
_FoundLines = list[tuple[LineCells, Record]]
_LIGHTEST_BOOK = 10_000  # Grams. A book with no larger line was hardly meant in grams.
_DAY_AND_MONTH = re.compile(r"[0-9]{1,2}([./-])[0-9]{1,2}\1[0-9]{2}(?:[0-9]{2})?(?![^ ,])")
_NEGATIVE = "with a negative quantity"
_NO_ZONE = 'whatever its time zone; give the plant its own, such as timezone = "America/Sao_Paulo"'


def read(
    reading: Reading, data: bytes, declared: Sequence[OrderColumns], warn: Warn
) -> NumberedOrders:
    """Read an order book's bytes, and return its open lines, each with its row's number.

    The file is a CSV file or a workbook. Its columns are those that the plant has `declared`, or
    else are guessed. `reading` is filled with an account of what was taken and left out.
    """
    orders = []

    def take(reading: Reading, table: Table, columns: OrderColumns, warn: Warn) -> None:
        """Add the table's lines to `reading`, and build an `Order` from each."""
        _take_lines(ExportRows(reading, table, columns, warn))
        for line, record in reading.lines:
            with reading.faults.collecting(line), Faults() as own:
                order, own.errors = try_building_item(
                    "orders", record, reading.catalogue.mass, line
                )
                orders.append((line, order))
        if not reading.faults.errors:
            _warn_of_unlikely_book(reading, table, columns, warn)
        if reading.is_declared:
            _warn_of_unread_columns(reading, table, columns, warn)

    reading.read(data, declared, vocabulary.order_book_schema(reading.catalogue.mass), take, warn)
    return orders


def read_plant_sheet(
    records: Records,
    catalogue: Catalogue,
    warn: Warn,
    numbers: Sequence[Token],
    dates: Sequence[Token],
    others: Sequence[Record],
) -> Reading:
    """Read the sheet `orders` of a plant's workbook as an order book with guessed columns.

    `numbers` and `dates` are cells from the whole workbook, which show its decimal mark and its
    order of day and month. `others` has, for each row, further keys that the caller has already
    read, and that are added to the row's order.
    """
    table, reading = Table(records), Reading(OrderColumns, catalogue)
    found = guess_columns(table, catalogue, OrderColumns)
    columns = replace(found.to_columns(OrderColumns, table), late_cost=None, ships_whole={})
    if _lacks_unit(table, columns):
        columns = replace(columns, unit=f"({catalogue.mass})")
    _take_lines(ExportRows(reading, table, columns, warn, numbers), dates, others)
    unread = [c.header for c in table.columns if c.role in ("ordered", "weight", "due", "unclear")]
    unread = [quoted(h) for h in unread if h not in (columns.quantity, columns.due)]
    for doubt in found.doubts:
        warn(doubt, records.header_line)
    if unread:
        warn(f"not read: {', '.join(unread)}", records.header_line)
    if reading.left_out.keys() - {HEADINGS, SUMS}:
        warn(reading.summary, None)
    return reading


def _take_lines(
    rows: _BookRows, other_dates: Sequence[Token] = (), others: Sequence[Record] = ()
) -> None:
    """Add the order book's open lines, and their faults, to `rows.reading`.

    The other arguments are only for a plant's own sheet `orders`. `other_dates` are cells that show
    whether the day precedes the month. `others` has, for each row, what the workbook's reader found
    in the columns that no export has, such as `late_cost`.
    """
    reading, table, columns = rows.reading, rows.table, rows.columns
    catalogue = reading.catalogue
    named = {key: table.column(header) for key, header in columns.headers_by_role}
    # A plant's own sheet may hold an order for nothing, and a negative one is a typo there.
    keeps_all = bool(others) and not (columns.delivered or named["quantity"].role == "remaining")
    urgent = ValueFilter(table, columns.urgent)
    whole = ValueFilter(table, columns.ships_whole)
    found: _FoundLines = []
    for line in rows:
        number, item = table.lines[line.row], text_of(named["product"].cells[line.row])
        name = text_of(line.cell(named.get("name"))) or f"row {number}"
        article = catalogue.find(item)
        subject = f"order {quoted(name)}"
        quantity = sent = None
        try:
            quantity, sent = rows.amounts.left_to_deliver(line.row, article)
        except InputError as error:
            reading.refuse(error.message, number, f"{subject}: {error.message}")
        if quantity is not None and quantity <= 0 and not keeps_all:
            reading.left_out[_NEGATIVE if quantity else "with nothing left to deliver"] += 1
            continue
        if not item:
            reading.refuse(None, number, f"{subject}: product is missing")
        elif not article:
            reading.refuse((item,), number, f"{subject} {catalogue.explain_unknown(item)}")
        customer = text_of(line.cell(named.get("customer"))) or None
        record: Record = {"name": name, "product": article and article.name, "quantity": quantity}
        if sent:
            record["sent_before"] = sent
        if urgent.describe_cell(line, matching=True):
            record["urgent"] = True
        if whole.has_any_cell(line):
            record["ships_whole"] = bool(whole.describe_cell(line, matching=True))
        found.append((line, record | {"customer": customer} | (others[line.row] if others else {})))
        if len(found) > limits.MAX_ORDERS:
            fault = f"this line passes the limit of {limits.MAX_ORDERS:,} open lines"
            raise InputError(f"{fault}; export only the coming weeks' orders", number)
    _add_dates_and_costs(rows, found, other_dates)


def _add_dates_and_costs(rows: _BookRows, found: _FoundLines, other_dates: Sequence[Token]) -> None:
    """Read the due date and costs of an order book's lines, and add them to `rows.reading`.

    `found` pairs each open line's cells with its keys so far. A faulty line is reported instead of
    added. `other_dates` are further cells that show whether the day precedes the month.
    """
    reading, table, columns, warn = rows.reading, rows.table, rows.columns, rows.warn
    due, period = table.column_for_key(columns, "due"), reading.catalogue.period
    assert due is not None
    dated = (due, *(c for c in table.columns if _DAY_AND_MONTH.match(_first_text(c.cells))))
    texts = (cell for column in dated for cell in set(column.cells) if isinstance(cell, str))
    others = [*{match[0] for text in texts if (match := _DAY_AND_MONTH.match(text))}, *other_dates]
    cells = [line.cell(due) for line, _ in found]
    dates = DateReader(cells, others, period, table.records.epoch, columns.dates)
    costs = {key: table.column(header) for key, header in columns.headers_by_role if key in COSTS}
    if not others:  # A plant's own sheet is checked with its other sheets.
        currencies = (name for column in costs.values() for name in column.series.currencies)
        money.check_one_currency(currencies, table.records.header_line)
    known: dict[Token, date | int] = {}
    names = table.column_for_key(columns, "name")
    zone = reading.catalogue.timezone
    has_warned = False
    undated = [
        line
        for line, _ in found
        if line.cell(due) != due.cells[line.row] and line.cell(names) == ""
    ]
    if undated:
        lines = f"{counted(len(undated), 'line')} with no number or date"
        warn(f"the date of the line above is taken for {lines}", table.lines[undated[0].row])
    for (line, record), cell in zip(found, cells, strict=True):
        number, subject = table.lines[line.row], f"order {quoted(record['name'])}"
        try:
            if cell == "":
                raise InputError("due is missing")
            if cell not in known:
                known[cell] = _read_due(dates, cell, warn, number, has_start=bool(period))
                if (instant := read_zoned_time(known[cell], cell)) and zone:
                    known[cell] = instant.astimezone(ZoneInfo(zone)).date()
                elif instant and not has_warned:
                    has_warned = True
                    warn(f"due value {quoted(cell)} is read as {known[cell]}, {_NO_ZONE}", number)
            record["due"] = known[cell]
            # Without a declaration, a line's empty cost means the product's or the plant's.
            priced = line if reading.is_declared else line._replace(first_row=line.row)
            for key, column in costs.items():
                if (cost := priced.cell(column)) != "":
                    by = table.records.unit_factor(column.series)
                    record[key] = units.convert(
                        rows.amounts.read_number(column, line.row, cost), by
                    )
        except InputError as error:
            kind = re.sub("'[^']*'|[0-9]", "", error.message)
            reading.refuse(kind, number, f"{subject}: {error.message}")
            continue
        if record["product"] and record["quantity"] is not None:
            reading.lines.append((number, record))


def _read_due(
    dates: DateReader, cell: Token, warn: Warn, line: int, *, has_start: bool
) -> date | int:
    """Read a due cell as a date or a day's number. A date needs a plant that has a start."""
    try:
        when = dates.read(cell, warn, line)
    except ValueError as fault:
        advice = ""
        if "may be" in str(fault):
            advice = ', or declare dates = "dmy" or "mdy" in [order_book]'
        raise InputError(f"due value {quoted(cell)} {fault}{advice}") from None
    if isinstance(when, date) and not has_start:
        raise InputError(f"due is {when}, so the plant needs a start: the date of day 1")
    return when


def _lacks_unit(table: Table, columns: OrderColumns) -> bool:
    """Whether neither `columns` nor the quantity's header states a unit."""
    stated = (
        table.column(header).unit for key, header in columns.headers_by_role if key == "quantity"
    )
    return not (columns.unit or any(stated))


def _first_text(cells: Sequence[Token]) -> str:
    """Return the text of the first cell that is neither empty nor zero, or an empty text."""
    return text_of(next(filter(None, cells), ""))


def _warn_of_unlikely_book(
    reading: Reading, table: Table, columns: OrderColumns, warn: Warn
) -> None:
    """Warn if the book has no open lines, has negative ones, or seems not to be in grams."""
    if not reading.lines:
        warn("the order book has no open orders", None)
        return
    if not reading.is_declared and (count := reading.left_out[_NEGATIVE]):
        warn(f"left out: {counted(count, 'line')} {_NEGATIVE}, such as a return has", None)
    heaviest = max(record["quantity"] for _, record in reading.lines)
    if _lacks_unit(table, columns) and reading.catalogue.mass == "g" and heaviest < _LIGHTEST_BOOK:
        advice = 'for kilograms, declare unit = "(kg)" in [order_book]'
        warn(f"quantities are read in grams, the plant's unit; {advice}", table.records.header_line)


def _warn_of_unread_columns(
    reading: Reading, table: Table, columns: OrderColumns, warn: Warn
) -> None:
    """Warn of a line that is partly delivered or urgent, by a column that is not declared.

    The table may have been written on a day when that column was empty.
    """
    schema = vocabulary.order_book_schema(reading.catalogue.mass)
    labels = {column.header: schema.label(column.series.title) for column in table.columns}
    roles = {header: x.field.role or x.field.key for header, x in labels.items() if x}
    declared = {table.column(header).header: key for key, header in columns.headers_by_role}
    is_as_ordered = any(declared.get(h) == "quantity" for h in roles if roles[h] == "ordered")
    is_as_ordered &= "remaining" not in roles.values()  # Else the plant chose between the two.
    taken = {line for line, _ in reading.lines}

    def is_amount(cell: Token) -> bool:
        number = number_and_unit(cell)[0]
        return is_number(number) and bool(re.search("[1-9]", text_of(number)))

    for column in table.columns:
        key = roles.get(column.header)
        if column.header in declared or key in declared.values():
            continue
        if key == "urgent" or (key == "delivered" and is_as_ordered):
            tells = read_yes_or_no if key == "urgent" else is_amount
            for line, cell in zip(table.lines, column.cells, strict=True):
                if line in taken and tells(cell):
                    unread = f"this line has {column.header} {quoted(cell)}, which is not read"
                    warn(f"{unread}; to read it, give {key} in [order_book]", line)
                    break


def add_orders(plant: Plant, orders: NumberedOrders, warn: Warn) -> Plant:
    """Return the plant with `orders` added after its own, except lines that it already has."""

    def key(order: Order) -> tuple[object, ...]:
        return order.name, order.product, order.quantity, plant.day_of(order.due)

    held = Counter(map(key, plant.orders))
    new: NumberedOrders = []
    repeated: NumberedOrders = []
    for line, order in orders:
        (repeated if held[key(order)] > 0 else new).append((line, order))
        held[key(order)] -= 1
    unmatched = {(name, product) for name, product, _, _ in +held}
    changed = [(line, order) for line, order in new if (order.name, order.product) in unmatched]
    for found, outcome in (
        (repeated, "and each is counted once"),
        (changed, "with another quantity or date, and both are planned"),
    ):
        if found:
            line, order = found[0]
            lines = counted(len(found), "line")
            has = f"the plant already has {lines}, such as order {quoted(order.name)}"
            warn(f"{has}, {outcome}", line)
    if old := [pair for pair in new if plant.day_of(pair[1].due) < -limits.MAX_PLANT_DAYS]:
        line, order = old[0]
        lines = counted(len(old), "line")
        warn(f"{lines} due over a year before the start, as on {order.due}, count as due now", line)
    return replace(plant, orders=(*plant.orders, *(order for _, order in new)))


def close_lines_from_stock(plant: Plant, warn: Warn) -> Plant:
    """Return the plant with each partly delivered line cut to the stock, where that completes it.

    That is done only if it is too late to make the rest in time. Once the stock has gone out, the
    next order book has nothing left of the line, so film for the rest would be made for nobody.
    """
    products = {product.name: product for product in plant.products}
    spare = {p.name: p.initial_stock - sum(p.demand[:1]) for p in plant.products}
    last_lines = {}
    for place, order in sorted(enumerate(plant.orders), key=lambda pair: plant.day_of(pair[1].due)):
        product = products[order.product]
        film_due = plant.day_of(order.due) - product.lead_days
        if film_due <= 1:
            spare[product.name] -= order.quantity
        if film_due < 1 and order.sent_before and not (product.rolls or product.waiting):
            last_lines[product.name] = place
    orders, closed = list(plant.orders), []
    for name, place in last_lines.items():
        order, lack = orders[place], -spare[name]
        allowed = plant.tolerance * (order.quantity + order.sent_before)
        if 0 < lack <= allowed and lack < order.quantity:
            orders[place] = replace(order, quantity=order.quantity - lack)
            short = f"{(lack / GRAMS_IN[plant.unit]).normalize():,f} {plant.unit}"
            closed.append(f"{quoted(order.name)} by {short} of {quoted(name)}")
    if not closed:
        return plant
    warn(f"closed short from stock, within tolerance, with no more made: {some_of(closed)}", None)
    return replace(plant, orders=tuple(orders))
