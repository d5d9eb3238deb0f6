"""A list of what is in stock, as a plant's system exports it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

from copsolver_py import limits
from copsolver_py.errors import InputError, Warn, counted, quoted, some_of
from copsolver_py.io.tables.cells import text_of
from copsolver_py.planning.inputs.exports import vocabulary
from copsolver_py.planning.inputs.exports.catalogue import Catalogue
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.inputs.exports.rows import NAMELESS, Rows
from copsolver_py.planning.inputs.exports.table import Table
from copsolver_py.planning.inputs.keys import Record
from copsolver_py.planning.model.exports import StockColumns
from copsolver_py.planning.model.plant import GRAMS_IN, Plant

_FOREIGN = "that the plant does not make"
_RESEMBLES = "this line looks like a product of the plant, but is not its name or code"


def read(reading: Reading, data: bytes, declared: Sequence[StockColumns], warn: Warn) -> None:
    reading.read(data, declared, vocabulary.stock(reading.catalogue.mass), _take, warn)


def _take(reading: Reading, table: Table, columns: StockColumns, warn: Warn) -> None:
    if len(table.lines) > limits.MAX_STOCK_LINES:
        fault = f"this line passes the limit of {limits.MAX_STOCK_LINES:,} lines"
        advice = "export only the plant's products and resins"
        raise InputError(f"{fault}; {advice}", table.lines[limits.MAX_STOCK_LINES])
    catalogue, rows = reading.catalogue, Rows(reading, table, columns, warn)
    named, resembling = table.column(columns.product), list[int]()
    for row, *_ in rows:
        item, line = text_of(named.cells[row]), table.lines[row]
        article = catalogue.find(item)
        if not article and catalogue.candidates(item):
            reading.refuse(item, line, f"the line {catalogue.unknown(item)}")
        elif not article:
            reading.left_out[_FOREIGN] += 1
            resembling += [line] if not resembling and _resembles(item, catalogue) else []
        elif rows.amounts.quantity.cells[row] == "":
            reading.left_out["with no quantity"] += 1
        else:
            try:
                quantity = rows.amounts.signed(row, article)
                reading.lines.append((line, {"product": article.name, "quantity": quantity}))
            except InputError as error:
                reading.refuse(error.message, line, error.message)
    has_strangers = reading.left_out[_FOREIGN] or reading.left_out[NAMELESS]
    if has_strangers and not (reading.lines or reading.faults.errors):
        fault = f"no line under {quoted(columns.product)} names a product of the plant"
        raise InputError(f"{fault}; give each product its code, or leave this file out")
    if resembling:
        warn(f"{_RESEMBLES}, so its stock is not counted", resembling[0])


def _resembles(item: str, catalogue: Catalogue) -> bool:
    """Whether it has a product before a description, or a product's code among other text."""
    codes = (word for word in re.findall(r"[\w.-]{4,}", item) if re.search("[0-9]", word))
    start = re.split(r" - |[.,]0+$", item)[0]
    return bool(catalogue.find(start)) or any(map(catalogue.is_exact, codes))


def stocked(plant: Plant, key: str, lists: Iterable[Reading], warn: Warn) -> Plant:
    """The plant with these lists' totals under that key of its products, and no others.

    A resin keeps its own stock unless a list has it.
    """
    totals: defaultdict[str, Decimal] = defaultdict(Decimal)
    for reading in lists:
        for _, record in reading.lines:
            totals[record["product"]] += record["quantity"] * GRAMS_IN[plant.unit]
    for kind, items in (("product", plant.products), ("resin", plant.resins)):
        names = {item.name for item in items}
        if short := [quoted(name) for name, grams in totals.items() if grams < 0 and name in names]:
            count = counted(len(short), kind)
            warn(f"a negative stock counts as 0, for {count}: {some_of(short, 3)}", None)
    held = {name: max(grams, Decimal(0)) for name, grams in totals.items()}
    resins = (replace(r, initial_stock=held.get(r.name, r.initial_stock)) for r in plant.resins)
    stock: list[Record] = [{key: held.get(p.name, Decimal(0))} for p in plant.products]
    products = (replace(p, **own) for p, own in zip(plant.products, stock, strict=True))
    return replace(plant, products=tuple(products), resins=tuple(resins))
