"""Build an `Instance` from the fields of an instance file, in whatever format."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from copsolver_py.decimals import Decimals
from copsolver_py.errors import InputError, Warn
from copsolver_py.io.text.decoding import last_line
from copsolver_py.io.text.lists import Passage, read_list
from copsolver_py.io.text.numbers import Column, NumberReader
from copsolver_py.mbptm.core.instance import LISTS, MINUTES, TOTALS, Instance, check_product_count

Totals = Mapping[str, int]
"""Values for some of `TOTALS`, which supply or override the file's."""

FILE_ORDER = (
    "products",
    "rate",
    "demand",
    "outlet_total",
    "outlet_limit",
    "factory_total",
    "factory_limit",
    "time_limit",
)
"""The order of the fields in COPSolver's and LINGO's files."""


def read_product_count(run: Passage, warn: Warn) -> int:
    """Read the number of products from its stretch of text, and check its range."""
    column = read_list(run, "number of products", 1, warn)
    count = int(NumberReader(warn).read_whole(column).units[0])
    return check_product_count(count, run.line_of(0))


def instance_from_runs(
    runs: Mapping[str, Passage],
    count: int,
    totals: Totals,
    warn: Warn,
    *,
    text: str,
    names: Iterable[str] | None = None,
    repeat: bool = False,
) -> Instance:
    """Build an instance of `count` products from `runs`, the passage of `text` for each field.

    `totals` (outlet total, factory total, time limit) supply or override the file's. With `repeat`,
    a list may give one value for all products.
    """
    columns = []
    for field in FILE_ORDER[1:]:
        run = runs.get(field)
        if run is not None and (run or field not in TOTALS):
            size = 1 if field in TOTALS else count
            columns.append(read_list(run, field, size, warn, repeat=repeat))
        elif field not in totals:
            raise missing_field_error(field, last_line(text) if run is None else run.line)
    reader = NumberReader(warn, point_is_decimal=True)
    return instance_from_columns(columns, count, totals, reader, names)


def instance_from_columns(
    columns: Sequence[Column],
    count: int,
    totals: Totals,
    reader: NumberReader,
    names: Iterable[str] | None,
    time_unit: str = MINUTES,
) -> Instance:
    """Build an instance of `count` products from a column of unread numbers for each field.

    A list that holds one value gives it to all products. `totals` supply or override the file's.
    """
    reader.observe(columns)
    whole = {
        column.field: reader.read_whole(column) for column in columns if column.field != "rate"
    }
    rate = reader.read_decimal(next(column for column in columns if column.field == "rate"))
    given: dict[str, Any] = {
        field: values
        if len(values) == count
        else Decimals(np.repeat(values.units, count), values.places)
        for field, values in {"rate": rate, **whole}.items()
        if field in LISTS
    }
    given |= {
        name: totals[name] if name in totals else int(whole[name].units[0]) for name in TOTALS
    }
    return Instance(**given, names=None if names is None else tuple(names), time_unit=time_unit)


def missing_field_error(field: str, line: int | None) -> InputError:
    """Return the error for a field that the file lacks, with advice on what to do."""
    if field in TOTALS:
        option = "--" + field.replace("_", "-")
        return InputError(f"{field} is missing; add it to the file or give {option}", line)
    return InputError(f"{field} is missing; is the file cut short?", line)


def field_value(instance: Instance, field: str) -> int | Decimals:
    """Return an instance's field for writing to a file: an int, or `Decimals` for a list.

    `field` is one of `FILE_ORDER`, where `products` is the number of products.
    """
    if field == "products":
        return len(instance)
    if field == "rate":
        return instance.scaled_rate
    value = getattr(instance, field)
    return value if isinstance(value, int) else Decimals(value)
