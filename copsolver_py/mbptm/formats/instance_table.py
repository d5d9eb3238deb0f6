"""An instance as a table: a row for each product, and one for the totals."""

import re
from collections.abc import Sequence

import numpy as np

from copsolver_py.errors import InputError, TooManyProducts, Warn, quoted
from copsolver_py.io.tables import reader
from copsolver_py.io.tables.cells import Sheet, Table, fold_text, is_number, text_of
from copsolver_py.io.tables.records import Records
from copsolver_py.io.tables.schema import ROW_TYPE
from copsolver_py.io.tables.sums.names import says_total
from copsolver_py.io.tables.sums.rule import needs_row_type
from copsolver_py.io.text.numbers import Column, NumberReader
from copsolver_py.io.text.packed import Packed
from copsolver_py.limits import MAX_PRODUCTS
from copsolver_py.mbptm.core.instance import LISTS, MINUTES, TOTALS, Instance, check_product_count
from copsolver_py.mbptm.formats.fields import Totals, instance_from_columns, missing_field_error
from copsolver_py.mbptm.formats.instance_schema import SCHEMA, read_time_unit

HEADER = ("product", *LISTS, "time_limit")

_TOTAL_UNDER = {"outlet_total": "outlet_limit", "factory_total": "factory_limit"}
_EMPTY_CELLS = ("", "-", "\N{EN DASH}", "\N{EM DASH}")
_END_CHARACTERS = 4096


def find_separator(text: str) -> str | None:
    """Return the separator with which the text has an instance table's header, or None."""
    found = reader.find_separator(text, SCHEMA)
    if found is None:
        return None
    separator, layout = found
    # Other files have lines that start with a label too, such as a LINGO report's `P( P1)`.
    repeats = layout.header.score < len(layout.header.labels)
    is_other = layout.turned and (repeats or len(layout.header.missing_keys(SCHEMA)) > 1)
    return None if is_other else separator


def parse(text: str, totals: Totals, warn: Warn) -> Instance:
    """Read an instance from CSV or TSV text.

    `totals` (outlet total, factory total, time limit) supply or override the file's.
    """
    _check_row_count(text)
    return _build_instance(reader.read_text(text, SCHEMA, warn), totals, warn)


def parse_sheets(sheets: list[Sheet], totals: Totals, warn: Warn) -> Instance:
    """Read an instance from the first of a workbook's sheets that has an instance table's header.

    A hidden sheet is read only if no visible one has it. `totals` (outlet total, factory total,
    time limit) supply or override the file's.
    """
    sheets = sorted(sheets, key=lambda sheet: (not sheet.rows, sheet.is_hidden))
    with_header = [
        (candidate, layout)
        for candidate in sheets
        if (layout := reader.find_sheet_layout(candidate, SCHEMA))
    ]
    complete = [sheet for sheet, layout in with_header if not layout.header.missing_keys(SCHEMA)]
    sheet = (complete or [sheet for sheet, _ in with_header] or sheets or [Sheet("", [])])[0]
    if complete and len(with_header) > 1:
        warn(
            f"{len(with_header)} sheets look like an instance; only {quoted(sheet.name)} is read",
            None,
        )
    if complete and sheet.is_hidden:
        warn(f"the instance is read from the hidden sheet {quoted(sheet.name)}", None)
    return _build_instance(reader.read_sheet(sheet, SCHEMA, warn), totals, warn)


def write(instance: Instance) -> Table:
    """Yield the rows of the instance's table: the header, the products, and the totals."""
    columns = [getattr(instance, field) for field in LISTS]
    has_row_type = needs_row_type(instance.names, np.array(columns, float).T)
    header_start, product_start, total_start = (
        ([ROW_TYPE.key], ["product"], ["total"]) if has_row_type else ([], [], [])
    )
    unit = "" if instance.time_unit == MINUTES else f" ({instance.time_unit})"
    yield (*header_start, *HEADER[:-1], HEADER[-1] + unit)
    for row in zip(instance.names, *(column.tolist() for column in columns), strict=True):
        yield (*product_start, *row, None)
    yield (*total_start, "total", None, None, *(getattr(instance, field) for field in TOTALS))


def _check_row_count(text: str) -> None:
    """Raise `TooManyProducts` if the table has too many rows, without reading them.

    Counting the lines that hold something takes seconds, where reading them takes minutes.
    """
    count = text.count("\n") + 1
    found = reader.find_separator(text, SCHEMA) if count > MAX_PRODUCTS else None
    if not found or found[1].turned:
        return
    separator = re.escape(found[0])
    header_lines = found[1].header.last_line
    start = 0
    for _ in range(header_lines):
        start = text.find("\n", start) + 1
    empty = re.compile(rf'\n(?=[ "{separator}]*(?:\n|\Z|# |//))')
    count -= header_lines + sum(1 for _ in empty.finditer(text, start - 1))
    ends = text[start : start + _END_CHARACTERS] + text[max(start, len(text) - _END_CHARACTERS) :]
    if any(map(says_total, re.split(rf"[\n{separator}]", ends))):
        count -= 1
    if count > MAX_PRODUCTS:
        message = f"the table has more rows than the limit of {MAX_PRODUCTS:,} products"
        raise TooManyProducts(message)


def _build_instance(table: Records, totals: Totals, warn: Warn) -> Instance:
    """Build an instance from a table's product rows and its totals, which `totals` override."""
    total_row = _find_total_row(table, warn)
    others = [] if total_row is None else [total_row, *_find_footer(table, total_row, warn)]
    products = table.without(others).without_sums(warn, LISTS, total_row)
    check_product_count(len(products), table.header_line)
    columns = [_number_column(products, field) for field in LISTS]
    for field in TOTALS:
        if column := _find_total(field, products, table, total_row):
            columns.append(column)
        elif field not in totals:
            raise missing_field_error(field, table.lines[-1 if total_row is None else total_row])
    names = _product_names(products) if "product" in products.columns else None
    numbers = NumberReader(warn, assumed_mark=table.decimal_mark)
    unit = read_time_unit(table, warn)
    return instance_from_columns(columns, len(products), totals, numbers, names, unit)


def _find_total_row(table: Records, warn: Warn) -> int | None:
    """Return the index of the row that holds the totals, or None if there is none.

    Such a row is named as a total, and leaves rate and demand empty.
    """

    def lacks_rate_and_demand(row: int) -> bool:
        return table.cell("rate", row) in _EMPTY_CELLS and table.cell("demand", row) in _EMPTY_CELLS

    named = [
        row
        for row in table.summary_names
        if says_total(table.captions[row]) and table.cell(ROW_TYPE.key, row) != "product"
    ]
    found = list(filter(lacks_rate_and_demand, named))
    found = [row for row in found if not fold_text(table.captions[row]).startswith("sub")] or found
    if len(found) > 1:
        raise InputError("this is a second total row", table.lines[found[1]])
    if summed := [row for row in named if not found or row > found[0]]:
        raise InputError(
            "the total row must leave rate and demand empty. If "
            f"{quoted(table.captions[summed[-1]])} is a product, put it above the total row",
            table.lines[summed[-1]],
        )
    if not found and len(table) and lacks_rate_and_demand(len(table) - 1):
        message = "rate and demand are empty cells; if this row holds the totals, name it total"
        raise InputError(message, table.lines[-1])
    if found and "subtotal" in fold_text(table.captions[found[0]]):
        warn("this subtotal is read as the row of totals", table.lines[found[0]])
    return found[0] if found else None


def _find_footer(table: Records, total_row: int, warn: Warn) -> list[int]:
    """Return the table's last rows below `total_row` that have no numbers, and warn of each."""
    rows = []
    for row in range(len(table) - 1, total_row, -1):
        if any(is_number(table.cell(field, row)) for field in LISTS):
            break
        warn("this row below the totals has no numbers and is passed over", table.lines[row])
        rows.append(row)
    return rows


def _number_column(table: Records, field: str) -> Column:
    """Return a field's cells, to be read as numbers. An empty one is an error."""
    cells = Packed.of(table.columns[field].cells)
    _refuse_empty(table, field, cells.first_rows.get(""))
    return Column(field, cells, lambda row: table.line(field, row))


def _product_names(table: Records) -> Sequence[str]:
    """Return the products' names. An empty one is an error."""
    cells = table.columns["product"].cells
    _refuse_empty(table, "product", cells.index("") if "" in cells else None)
    return table.captions


def _refuse_empty(table: Records, field: str, row: int | None) -> None:
    """Raise an `InputError` for the field's empty cell in `row`, unless `row` is None."""
    if row is not None:
        raise InputError(f"{field} is an empty cell", table.line(field, row))


def _find_total(
    field: str, products: Records, table: Records, total_row: int | None
) -> Column | None:
    """Find the cell that gives `field`, which is the outlet total, factory total or time limit.

    It stands in `table`'s total row, or in a column of its own on any rows of `products`, which
    must agree. Returns it as a column of one value, or None if it is absent.
    """
    found = [
        (table.cell(name, total_row), table.line(name, total_row))
        for name in (_TOTAL_UNDER.get(field, ""), field)
        if total_row is not None and table.cell(name, total_row) != ""
    ]
    if field in products.columns:
        cells = Packed.of(products.columns[field].cells)
        rows = cells.changing_rows().tolist()
        found += [(cells[row], products.line(field, row)) for row in rows if cells[row] != ""]
    if not found:
        return None
    first, first_line = found[0]
    for cell, line in found:
        if text_of(cell) != text_of(first):
            other = f"{quoted(first)} on line {first_line}"
            raise InputError(f"{field} is {quoted(cell)} here, but {other}", line)
    return Column(field, [first], lambda _: first_line)
