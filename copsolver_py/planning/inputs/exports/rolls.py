"""Read a list of the film that is extruded but not yet finished, and put it into the plant."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from copsolver_py.errors import (
    Faults,
    InputError,
    Notify,
    Warn,
    counted,
    naming_file,
    quoted,
    some_of,
    warn_about,
)
from copsolver_py.io.tables.cells import fold_text, fold_without_spaces, read_yes_or_no, text_of
from copsolver_py.planning.inputs.exports import stock_list, vocabulary
from copsolver_py.planning.inputs.exports.reading import Reading
from copsolver_py.planning.model.exports import StockColumns
from copsolver_py.planning.model.items import ZERO, Product
from copsolver_py.planning.model.plant import GRAMS_IN, Plant

_COUNT_SHEET_HEADERS = (
    ("product", "done", "quantity ({})"),
    ("produto", "etapa concluída", "quantidade ({})"),
)


def read(reading: Reading, data: bytes, declared: Sequence[StockColumns], warn: Warn) -> None:
    """Read a list of unfinished rolls of film from a file's bytes into `reading`.

    The columns are those that the plant has `declared`, or else are guessed. The rolls.csv that a
    plan writes is recognised by its headers, unless a declared layout with a `done` column fits the
    file too.
    """
    mass = reading.catalogue.mass
    with_done = [layout for layout in declared if layout.done]
    count_sheets = [
        StockColumns(product=product, done=done, quantity=quantity.format(mass), subtotals=False)
        for product, done, quantity in _COUNT_SHEET_HEADERS
    ]
    for layout in (*with_done, *count_sheets):
        with suppress(InputError):  # Reading the file below says what is wrong with it.
            if reading.fits(layout, data):
                declared, reading.is_count_sheet = [layout], layout not in with_done
                break
    reading.read(data, declared, vocabulary.rolls_schema(mass), stock_list.take_lines, warn)


def apply_rolls(plant: Plant, lists: Sequence[Reading], notify: Notify) -> Plant:
    """Return the plant with every product's `rolls` and `waiting` replaced by the lists' totals.

    Film that has had its last step is added to `initial_stock`, less its scrap, with a warning.
    """
    totals = defaultdict[tuple[str, int], Decimal](Decimal)
    with Faults() as faults:
        for reading in lists:
            with faults.collecting(), naming_file(reading.path):
                _add_lines(plant, reading, totals)
                _warn_of_unread_steps(plant, reading, warn_about(reading.path, notify))
                _warn_of_unread_corrections(plant, reading, warn_about(reading.path, notify))
    warn = warn_about(lists[0].path, notify)
    negative = dict.fromkeys(name for (name, _), grams in totals.items() if grams < 0)
    stock_list.warn_of_negative_stock([*negative], "product", warn)
    products, finished = [], []
    for product in plant.products:
        counts = range(len(product.steps) + 1)
        rolls, *later = (max(totals[product.name, count], ZERO) for count in counts)
        goods = later.pop() * (1 - product.scrap) if later else ZERO
        if goods:
            finished.append(quoted(product.name))
        waiting = {step: g for step, g in zip(product.steps[1:], later, strict=True) if g}
        stock = product.initial_stock + goods
        with naming_file(lists[0].path):
            products.append(replace(product, rolls=rolls, waiting=waiting, initial_stock=stock))
    if finished:
        warn(
            "film that has had its last step is added to the stock of goods, less its scrap, for "
            f"{counted(len(finished), 'product')}: {some_of(finished, 3)}. If that stock "
            "already has it, take it off this list",
            None,
        )
    return replace(plant, products=tuple(products))


def _add_lines(plant: Plant, reading: Reading, totals: dict[tuple[str, int], Decimal]) -> None:
    """Add the grams of film in a list of rolls to `totals`, in place.

    `totals` is keyed by a product's name and the number of steps that the film has had.
    """
    products = {product.name: product for product in plant.products}
    for row, record in reading.lines:
        product, done = products[record["product"]], record.get("done", "")
        if (count := _count_steps_done(product, done)) is not None:
            totals[product.name, count] += record["quantity"] * GRAMS_IN[plant.unit]
        elif record["quantity"]:
            fault = f"done is {quoted(done)}, which is not a step of {product.subject}"
            steps = ", ".join(map(quoted, product.steps))
            advice = f"give one of {steps}, or leave it empty for film straight off the extruder"
            reading.refuse((done, product.steps), row, f"{fault}; {advice}")
    reading.raise_faults()


def _count_steps_done(product: Product, done: str) -> int | None:
    """Count how many of a product's steps a roll has had, given the name of the last, `done`.

    Return None if `done` names no step of the product. "yes" means the first step. For a product
    with no steps the count is 0, whatever `done` says.
    """
    steps, word = [fold_text(step) for step in product.steps], fold_text(done)
    if word in steps:
        return steps.index(word) + 1
    if not steps or word in vocabulary.ONLY_EXTRUDED:
        return 0
    return None if (is_yes := read_yes_or_no(done)) is None else int(is_yes)


def _warn_of_unread_steps(plant: Plant, reading: Reading, warn: Warn) -> None:
    """Warn if a list seems to say which step its film has had, in a column that was not read."""
    if not (plant.machines and reading.table and reading.is_declared) or reading.keys.get("done"):
        return
    schema = vocabulary.rolls_schema(plant.unit)
    for column in reading.table.columns:
        label = schema.label(column.series.title)
        if label and label.field.key == "done" and any(column.cells):
            warn(
                f"the column {quoted(column.header)} is not read, so all of this film waits for "
                "its first step; to read it, name it as done in [stock_list]",
                reading.table.records.header_line,
            )


def _warn_of_unread_corrections(plant: Plant, reading: Reading, warn: Warn) -> None:
    """Warn if a plan's rolls.csv was corrected in a column that is not read."""
    if not (reading.is_count_sheet and reading.table):
        return
    table, products = reading.table, {product.name: product for product in plant.products}
    records, keys = dict(reading.lines), reading.keys
    read = {fold_without_spaces(header) for header in keys.values() if isinstance(header, str)}
    for column in table.columns:
        cells = dict(zip(table.lines, map(text_of, column.cells), strict=True))
        if fold_without_spaces(column.header) in read:
            continue
        for row, text in cells.items():
            if row not in records or not text:
                continue
            steps = [fold_text(step) for step in products[records[row]["product"]].steps]
            done = _count_steps_done(
                products[records[row]["product"]], records[row].get("done", "")
            )
            is_other_step = fold_text(text) in steps and steps.index(fold_text(text)) != done
            if is_other_step or re.fullmatch("[0-9.,]+", text):
                unread = f"{quoted(text)} in the column {quoted(column.header)} is not read"
                right = keys["done" if is_other_step else "quantity"]
                warn(f"{unread}; make the correction in {quoted(right)}", row)
                break
