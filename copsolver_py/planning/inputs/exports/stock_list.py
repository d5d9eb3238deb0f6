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
    layouts = [replace(layout, done=None) for layout in declared]  # Only rolls have that column.
    schema = vocabulary.stock_list_schema(reading.catalogue.mass)
    reading.read(data, layouts, schema, take_lines, warn)


def take_lines(reading: Reading, table: Table, columns: StockColumns, warn: Warn) -> None:
    """Add to `reading` each line of a stock list that names a product or resin of the plant."""
    if len(table.lines) > limits.MAX_STOCK_LINES:
        fault = f"this line passes the limit of {limits.MAX_STOCK_LINES:,} lines"
        advice = "export only the plant's products and resins"
        raise InputError(f"{fault}; {advice}", table.lines[limits.MAX_STOCK_LINES])
    catalogue = reading.catalogue
    rows = ExportRows(reading, table, columns, warn)
    items = table.column(columns.product)
    done = table.column_for_key(columns, "done")
    first_resembling: int | None = None
    for cells in rows:
        row = cells.row
        item, line = text_of(items.cells[row]), table.lines[row]
        article = catalogue.find(item)
        if not article and catalogue.candidates(item):
            reading.refuse(item, line, f"the line {catalogue.explain_unknown(item)}")
        elif not article:
            reading.left_out[_FOREIGN] += 1
            if reading.is_count_sheet:  # It lists only our products, so this is a slip of the hand.
                hint = catalogue.suggest_nearest(item)
                warn(f"{quoted(item)} is no product of the plant, and is left out{hint}", line)
            elif first_resembling is None and _resembles_product(item, catalogue):
                first_resembling = line
        elif rows.amounts.quantity.cells[row] == "":
            reading.left_out["with no quantity"] += 1
        else:
            try:
                quantity = rows.amounts.in_plant_unit(row, article)
                record: Record = {"product": article.name, "quantity": quantity}
                if done:
                    record["done"] = text_of(done.cells[row])
                reading.lines.append((line, record))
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


def apply_stock_lists(plant: Plant, lists: Iterable[Reading], warn: Warn) -> Plant:
    """Return the plant with each product's `initial_stock` set to the lists' total.

    A product that no list has gets 0. A resin keeps its own stock unless a list has it.
    """
    totals: defaultdict[str, Decimal] = defaultdict(Decimal)
    for reading in lists:
        for _, record in reading.lines:
            totals[record["product"]] += record["quantity"] * GRAMS_IN[plant.unit]
    for kind, items in (("product", plant.products), ("resin", plant.resins)):
        names = {item.name for item in items}
        negative = [name for name, grams in totals.items() if grams < 0 and name in names]
        warn_of_negative_stock(negative, kind, warn)
    held = {name: max(grams, Decimal(0)) for name, grams in totals.items()}
    resins = (replace(r, initial_stock=held.get(r.name, r.initial_stock)) for r in plant.resins)
    products = (replace(p, initial_stock=held.get(p.name, Decimal(0))) for p in plant.products)
    return replace(plant, products=tuple(products), resins=tuple(resins))


def warn_of_negative_stock(names: Sequence[str], noun: str, warn: Warn) -> None:
    """Warn that the negative totals of these items count as 0. `noun` is such as "product"."""
    if names:
        some = some_of([quoted(name) for name in names], 3)
        warn(f"a negative stock counts as 0, for {counted(len(names), noun)}: {some}", None)
