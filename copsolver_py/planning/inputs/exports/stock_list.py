"""A list of what is in stock, as a plant's system exports it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from itertools import takewhile

from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.io.tables.cells import text_of
from copsolver_py.io.tables.sums.names import says_total
from copsolver_py.planning.inputs.exports import reading as readings
from copsolver_py.planning.inputs.exports import vocabulary
from copsolver_py.planning.inputs.exports.quantities import Amounts
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.inputs.exports.rows import Line, rough_values, sieve, sums_up
from copsolver_py.planning.inputs.exports.table import Column, Table
from copsolver_py.planning.inputs.keys import Record
from copsolver_py.planning.model.exports import StockColumns
from copsolver_py.planning.model.plant import GRAMS_IN, Plant

_FOREIGN = "that the plant does not make"
_NAMELESS, _SUMS = "with no product", "that sum up others"
_RESEMBLES = "this line begins like a product of the plant, but is not its name or code"
_CONTINUES = "this line names no product"
_NAMES_SHOWN = 3


def read(reading: Reading, data: bytes, declared: StockColumns | None, warn: Warn) -> None:
    readings.read(reading, data, declared, vocabulary.stock(reading.catalogue.mass), _take, warn)


def _take(reading: Reading, table: Table, columns: StockColumns, warn: Warn) -> None:
    catalogue, why_not = reading.catalogue, sieve(table, columns)
    amounts = Amounts(table, columns, catalogue, warn)
    named, counts = table.column(columns.product), table.column(columns.quantity)
    values, above, doubts = rough_values(table, counts), list[int](), dict[str, int]()
    for row, line in enumerate(table.lines):
        item, cells = text_of(named.cells[row]), [text_of(c.cells[row]) for c in table.columns]
        article = catalogue.find(item)
        if not (article or re.search("[0-9]", text_of(counts.cells[row]))):
            continue  # A heading.
        if any(says_total(text) for text in cells if text and (text != item or not article)):
            continue
        # A subtotal leaves out something that its lines have, such as the store.
        is_sparser = above and _filled(table, row) < _filled(table, above[-1])
        if is_sparser and values[row] and sums_up(values, row, _alike(named, row, above)):
            reading.left_out[_SUMS] += 1
            continue
        above.append(row)
        if reason := why_not(Line(row, row, frozenset())):
            reading.left_out[reason] += 1
        elif not article and catalogue.candidates(item):
            reading.refuse(item, line, f"the line {catalogue.unknown(item)}")
        elif not article:
            reading.left_out[_FOREIGN if item else _NAMELESS] += 1
            if not item or catalogue.find(re.split(r" - |[.,]0+$", item)[0]):
                doubts.setdefault(_RESEMBLES if item else _CONTINUES, line)
        elif counts.cells[row] == "":
            reading.left_out["with no quantity"] += 1
        else:
            try:
                quantity = amounts.signed(row, article)
                reading.lines.append((line, {"product": article.name, "quantity": quantity}))
            except InputError as error:
                reading.refuse(error.message, line, error.message)
    reading.in_sales_units = len(amounts.in_sales_units)
    has_strangers = reading.left_out[_FOREIGN] or reading.left_out[_NAMELESS]
    if has_strangers and not (reading.lines or reading.faults.errors):
        fault = f"no line under {quoted(columns.product)} names a product of the plant"
        raise InputError(f"{fault}; give each product its code, or leave this file out")
    for doubt, line in doubts.items():
        warn(f"{doubt}, so its stock is not counted", line)


def _alike(named: Column, row: int, above: list[int]) -> Iterable[int]:
    """Going up, the rows of this one's product; or all, if it has none."""
    return takewhile(lambda other: named.cells[row] in ("", named.cells[other]), reversed(above))


def _filled(table: Table, row: int) -> int:
    return sum(column.cells[row] != "" for column in table.columns)


def stocked(plant: Plant, key: str, lists: Iterable[Reading], warn: Warn) -> Plant:
    """The plant with these lists' totals under that key of its products, and no others.

    A resin keeps its own stock unless a list has it.
    """
    totals: defaultdict[str, Decimal] = defaultdict(Decimal)
    for reading in lists:
        for _, record in reading.lines:
            totals[record["product"]] += record["quantity"] * GRAMS_IN[plant.unit]
    if short := [quoted(name) for name, grams in totals.items() if grams < 0]:
        count = counted(len(short), "product")
        warn(f"a negative stock counts as 0, for {count}: {some_of(short)}", None)
    resins = tuple(
        replace(r, initial_stock=max(totals[r.name], Decimal(0))) if r.name in totals else r
        for r in plant.resins
    )
    products = []
    for product in plant.products:
        held: Record = {key: max(totals[product.name], Decimal(0))}
        products.append(replace(product, **held))
    return replace(plant, products=tuple(products), resins=resins)


def some_of(names: list[str]) -> str:
    return ", ".join(names[:_NAMES_SHOWN]) + ", ..." * (len(names) > _NAMES_SHOWN)
