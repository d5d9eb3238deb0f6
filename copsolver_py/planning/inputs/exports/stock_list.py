"""Read a stock list that a plant's system exports, and put its totals into the plant."""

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
from copsolver_py.planning.inputs.exports.rows import NO_PRODUCT, ExportRows
from copsolver_py.planning.inputs.exports.table import Table
from copsolver_py.planning.inputs.keys import Record
from copsolver_py.planning.model.exports import StockColumns
from copsolver_py.planning.model.plant import GRAMS_IN, Plant

_FOREIGN = "that the plant does not make"
_RESEMBLES = "this line looks like a product of the plant, but is not its name or code"


def read(reading: Reading, data: bytes, declared: Sequence[StockColumns], warn: Warn) -> None:
    """Read a stock list into `reading`, by a `declared` layout or else by guessing its columns."""
    reading.read(
        data, declared, vocabulary.stock_list_schema(reading.catalogue.mass), _take_lines, warn
    )


def _take_lines(reading: Reading, table: Table, columns: StockColumns, warn: Warn) -> None:
    """Add to `reading` each line of a stock list that names a product or resin of the plant."""
    if len(table.lines) > limits.MAX_STOCK_LINES:
        fault = f"this line passes the limit of {limits.MAX_STOCK_LINES:,} lines"
        advice = "export only the plant's products and resins"
        raise InputError(f"{fault}; {advice}", table.lines[limits.MAX_STOCK_LINES])
    catalogue = reading.catalogue
    rows = ExportRows(reading, table, columns, warn)
    items = table.column(columns.product)
    first_resembling: int | None = None
    for cells in rows:
        row = cells.row
        item, line = text_of(items.cells[row]), table.lines[row]
        article = catalogue.find(item)
        if not article and catalogue.candidates(item):
            reading.refuse(item, line, f"the line {catalogue.explain_unknown(item)}")
        elif not article:
            reading.left_out[_FOREIGN] += 1
            if first_resembling is None and _resembles_product(item, catalogue):
                first_resembling = line
        elif rows.amounts.quantity.cells[row] == "":
            reading.left_out["with no quantity"] += 1
        else:
            try:
                quantity = rows.amounts.in_plant_unit(row, article)
                reading.lines.append((line, {"product": article.name, "quantity": quantity}))
            except InputError as error:
                reading.refuse(error.message, line, error.message)
    has_other_items = reading.left_out[_FOREIGN] or reading.left_out[NO_PRODUCT]
    if has_other_items and not (reading.lines or reading.faults.errors):
        fault = f"no line under {quoted(columns.product)} names a product of the plant"
        raise InputError(f"{fault}; give each product its code, or leave this file out")
    if first_resembling is not None:
        warn(f"{_RESEMBLES}, so its stock is not counted", first_resembling)


def _resembles_product(item: str, catalogue: Catalogue) -> bool:
    """Whether a text has a product before a description, or a product's code among other words."""
    codes = (word for word in re.findall(r"[\w.-]{4,}", item) if re.search("[0-9]", word))
    start = re.split(r" - |[.,]0+$", item)[0]
    return bool(catalogue.find(start)) or any(map(catalogue.is_exact, codes))


def apply_stock_lists(plant: Plant, key: str, lists: Iterable[Reading], warn: Warn) -> Plant:
    """Return the plant with each product's `key`, such as `initial_stock`, set to the lists' total.

    A product that no list has gets 0. A resin keeps its own stock unless a list has it.
    """
    totals: defaultdict[str, Decimal] = defaultdict(Decimal)
    for reading in lists:
        for _, record in reading.lines:
            totals[record["product"]] += record["quantity"] * GRAMS_IN[plant.unit]
    for kind, items in (("product", plant.products), ("resin", plant.resins)):
        names = {item.name for item in items}
        if negative := [
            quoted(name) for name, grams in totals.items() if grams < 0 and name in names
        ]:
            count = counted(len(negative), kind)
            warn(f"a negative stock counts as 0, for {count}: {some_of(negative, 3)}", None)
    held = {name: max(grams, Decimal(0)) for name, grams in totals.items()}
    resins = (replace(r, initial_stock=held.get(r.name, r.initial_stock)) for r in plant.resins)
    stock: list[Record] = [{key: held.get(p.name, Decimal(0))} for p in plant.products]
    products = (replace(p, **own) for p, own in zip(plant.products, stock, strict=True))
    return replace(plant, products=tuple(products), resins=tuple(resins))
