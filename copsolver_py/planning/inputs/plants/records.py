"""Read a sheet of a plant's workbook as records, in the shape that its TOML tables have."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Any

from copsolver_py.errors import Faults, InputError, Warn
from copsolver_py.io.tables import dates
from copsolver_py.io.tables.cells import text_of
from copsolver_py.io.tables.records import Records, Series
from copsolver_py.io.tables.schema import ROW_TYPE
from copsolver_py.io.text.numbers import NumberReader
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.keys import REPORTED, Record
from copsolver_py.planning.inputs.plants import cells as plant_cells
from copsolver_py.planning.model.exports import Spellings
from copsolver_py.planning.model.items import MEASURES
from copsolver_py.planning.model.plant import UNIT
from copsolver_py.planning.model.schema import values as kinds
from copsolver_py.planning.model.schema.keys import Key

_DATE_AND_TIME = re.compile(r"(.{5,40}?)(?:T|,? +(?:at |[àa]s )?)([0-9]{1,2}[:h].*)")


@dataclass(frozen=True)
class CellReader:
    """Reads the cells of one sheet, each as the kind of value that its column's key holds.

    `names` are the plant's products, materials and steps. A cell that equals one of them is not
    split into a list at its commas.
    """

    keys: Mapping[str, Key]
    numbers: NumberReader
    dates: dates.DateReader
    names: Collection[str]
    warn: Warn
    faults: Faults

    def read_column(self, table: Records, series: Series) -> list[Any]:
        """Return a column's values: None for an empty cell, and `REPORTED` for a faulty one.

        The faults go to `faults`.
        """
        name, is_number = series.label.name, series.label.field.is_number
        kind = self.keys[series.label.field.key].kind
        values: list[Any] = [None if cell == "" else REPORTED for cell in series.cells]
        with self.faults.collecting():
            if is_number and any(values):
                table.unit_factor(series)
                with suppress(InputError):
                    return table.read_numbers(name, self.numbers)
            for row in (row for row, value in enumerate(values) if value):
                read = partial(self._read_value, kind=kind, table=table, series=series, row=row)
                with self.faults.collecting():
                    if is_number:
                        values[row] = table.read_numbers(name, self.numbers, row)[row]
                    else:
                        values[row] = plant_cells.read_cell(table, series, row, read)
        return values

    def _read_value(
        self, cell: Token, kind: kinds.Kind, table: Records, series: Series, row: int
    ) -> Any:
        """Read one cell that is not a plain number as a value of `kind`."""
        match kind:
            case _ if weekdays := plant_cells.read_weekdays(cell, kind):
                return weekdays
            case kinds.Day():
                when = self.dates.read(cell, self.warn, table.line(series.label.field.key, row))
                return dates.read_zoned_time(when, cell) or when
            case kinds.Clock() if "end_day" in self.keys and (
                dated := _DATE_AND_TIME.fullmatch(text_of(cell))
            ):
                line = table.line(series.label.field.key, row)
                if not isinstance(when := self.dates.read(dated[1], self.warn, line), date):
                    raise ValueError("is not a time of day, nor a date with one")
                zoned = dates.read_zoned_time(when, cell)
                return zoned or datetime.combine(when, dates.read_time_of_day(dated[2]))
            case kinds.ListOf():
                names = plant_cells.read_names(cell, self.names)
                read = (self._read_value(name, kind.entry, table, series, row) for name in names)
                return [x for v in read for x in (v if isinstance(v, kinds.Weekdays) else [v])]
            case kinds.Share():
                return plant_cells.read_share(cell, series.title, may_be_all=kind.may_be_all)
            case Spellings():
                return plant_cells.read_pairs(cell)
            case kinds.Clock():
                return dates.read_time_of_day(cell)
            case kinds.Flag():
                return plant_cells.read_flag(cell)
            case kinds.Choice() if kind is UNIT:
                return plant_cells.read_mass_unit(cell)
            case kinds.Choice():
                return plant_cells.read_choice(cell, kind)
            case kinds.FilmValue() if (
                of := plant_cells.read_choice(table.cell("of", row), self.keys["of"].kind)
            ) in MEASURES:
                return plant_cells.read_measure(cell, series.title, of)
        return text_of(cell)


def read_records(table: Records, cells: CellReader, *, demand_is_optional: bool) -> list[Record]:
    """Turn each row of a plant's sheet into a table of keys and values.

    Columns such as `demand 1` and `demand 2` are gathered under one key. An empty demand cell is 0.
    But with `demand_is_optional`, a row whose demand cells are all empty has no demand.
    """
    records: list[Record] = [{} for _ in range(len(table))]
    daily: dict[str, dict[int, list[Decimal | None]]] = {}
    for series in table.columns.values():
        field, part = series.label.field, series.label.part
        if field is ROW_TYPE:
            continue
        values = cells.read_column(table, series)
        if (
            isinstance(kind := cells.keys[field.key].kind, kinds.Daily)
            and not kind.allows_single_number
        ):
            demands = [s.cells for s in table.columns.values() if s.label.field.key == field.key]
            part = 1 if part is None else part
            for row in (row for row, value in enumerate(values) if value is None):
                if not demand_is_optional or any(day[row] != "" for day in demands):
                    values[row] = Decimal(0)
        if isinstance(part, int):
            if daily.setdefault(field.key, {}).setdefault(part, values) is not values:
                raise InputError(f"two columns hold {field.key} {part}", table.header_line)
            continue
        for record, value in zip(records, values, strict=True):
            if value is not None and part is None:
                record[field.key] = value
            elif value is not None:
                record.setdefault(field.key, {})[part] = 0 if value is REPORTED else value
    for key, days in daily.items():
        _gather_days(table, key, days, records, cells.faults)
    for row, record in enumerate(records):
        for key in (key for key in table.schema.required if key not in record):
            record[key] = REPORTED
            fault = f"{table.message_prefix(row)}{key} is missing"
            cells.faults.errors.append(InputError(fault, table.lines[row]))
    return records


def read_other_order_keys(orders: Records, cells: CellReader) -> list[Record]:
    """Read the columns of the sheet `orders` that the order book's reader does not handle.

    Return a table of keys for each row. The columns are those whose key declares `spellings`.
    """
    records: list[Record] = [{} for _ in orders.lines]
    for name, series in orders.columns.items():
        if name in cells.keys and cells.keys[name].spellings:
            for record, value in zip(records, cells.read_column(orders, series), strict=True):
                if value is not None:
                    record[name] = value
    return records


def _gather_days(
    table: Records, key: str, days: dict[int, list[Any]], records: list[Record], faults: Faults
) -> None:
    """Put the columns `key 1`, `key 2` and so on into each record, as one list by day.

    `days` has each column's values, row by row, under the number of its day.
    """
    order = range(1, len(days) + 1)
    if gap := next((day for day in order if day not in days), None):
        raise InputError(f"there is no column {key} {gap}; days count from 1", table.header_line)
    for row, record in enumerate(records):
        values = [days[day][row] for day in order]
        if values.count(None) == len(values):
            continue
        if key in record or None in values:
            fault = f"give {key} once, or for each day, but not both"
            if key not in record:
                fault = f"{key} {values.index(None) + 1} is empty; write 0 for none"
            faults.errors.append(InputError(table.message_prefix(row) + fault, table.lines[row]))
        record[key] = REPORTED if key in record or {None, REPORTED} & {*values} else values
