"""A list of what is in stock, as a plant's system exports it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from functools import partial

from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.io.tables.cells import text_of
from copsolver_py.io.tables.sums.names import says_total
from copsolver_py.planning.inputs.exports import reading as readings
from copsolver_py.planning.inputs.exports import vocabulary
from copsolver_py.planning.inputs.exports.filters import Sieve
from copsolver_py.planning.inputs.exports.quantities import Amounts
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.inputs.exports.rows import Line
from copsolver_py.planning.inputs.exports.table import Table
from copsolver_py.planning.model.exports import StockColumns
from copsolver_py.planning.model.plant import GRAMS_IN, Plant

_FOREIGN = "that the plant does not make"
_NAMES_SHOWN = 3


def read(reading: Reading, data: bytes, declared: StockColumns | None, warn: Warn) -> None:
    readings.read(reading, data, declared, vocabulary.stock(reading.catalogue.mass), _take, warn)


def _take(reading: Reading, table: Table, columns: StockColumns, warn: Warn) -> None:
    catalogue, sieve = reading.catalogue, Sieve(table, columns)
    amounts = Amounts(table, columns, catalogue, warn)
    products, quantities = (table.column(h).cells for h in (columns.product, columns.quantity))
    for row, line in enumerate(table.lines):
        item, cells = text_of(products[row]), [text_of(c.cells[row]) for c in table.columns]
        article = catalogue.find(item)
        if not (article or re.search("[0-9]", text_of(quantities[row]))):
            continue  # A heading.
        if any(says_total(text) for text in cells if text and (text != item or not article)):
            continue
        if reason := sieve.reason(Line(row, row, frozenset()).cell):
            reading.left_out[reason] += 1
        elif not article and catalogue.candidates(item):
            reading.refuse(item, line, partial("the line {}".format, catalogue.unknown(item)))
        elif not article:
            reading.left_out[_FOREIGN if item else "with no product"] += 1
        elif quantities[row] != "":
            try:
                quantity = amounts.signed(row, article)
                reading.lines.append((line, {"product": article.name, "quantity": quantity}))
            except InputError as error:
                reading.refuse(error.message, line, partial(str, error.message))
    if reading.left_out[_FOREIGN] and not (reading.lines or reading.faults.errors):
        fault = f"no line under {quoted(columns.product)} names a product of the plant"
        raise InputError(f"{fault}; give each product its code, or leave this file out")


def stocked(plant: Plant, lists: Iterable[Reading], warn: Warn) -> Plant:
    """The plant with these lists' totals as its opening stock, and no other."""
    totals: defaultdict[str, Decimal] = defaultdict(Decimal)
    for reading in lists:
        for _, record in reading.lines:
            totals[record["product"]] += record["quantity"] * GRAMS_IN[plant.unit]
    if short := [quoted(name) for name, grams in totals.items() if grams < 0]:
        shown = ", ".join(short[:_NAMES_SHOWN]) + ", ..." * (len(short) > _NAMES_SHOWN)
        warn(f"a negative stock counts as 0, for {counted(len(short), 'product')}: {shown}", None)
    products = (replace(p, initial_stock=max(totals[p.name], Decimal(0))) for p in plant.products)
    return replace(plant, products=tuple(products))
