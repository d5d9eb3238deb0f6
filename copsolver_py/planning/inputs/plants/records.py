"""A sheet of a plant's workbook as records, in the shape that its TOML tables have."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from copsolver_py.errors import Faults, InputError, Warn
from copsolver_py.io.tables import dates
from copsolver_py.io.tables.cells import text_of
from copsolver_py.io.tables.records import Records, Series
from copsolver_py.io.tables.schema import ROW_TYPE
from copsolver_py.io.text.numbers import NumberReader
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs import cells as plant_cells
from copsolver_py.planning.inputs.keys import REPORTED, Record
from copsolver_py.planning.model.checks import WEEKDAYS

_READERS: dict[str, Callable[[Token], Any]] = {
    "unit": plant_cells.mass,
    "earn_on": plant_cells.choice,
    "of": plant_cells.choice,
    "keeps_setup": plant_cells.flag,
    "slits": plant_cells.flag,
    "language": plant_cells.choice,
    "opens": dates.time_of_day,
}


@dataclass(frozen=True)
class CellReader:
    """`names` are the plant's products and materials, which may hold a list's separator."""

    numbers: NumberReader
    dates: dates.DateReader
    names: Collection[str]
    warn: Warn
    faults: Faults

    def column(self, table: Records, series: Series) -> list[Any]:
        """With None for an empty cell, and `REPORTED` for one whose fault is in `faults`."""
        name, is_number = series.label.name, series.label.field.is_number
        values: list[Any] = [None if cell == "" else REPORTED for cell in series.cells]
        with self.faults.caught():
            if is_number and any(values):
                table.factor(series)
                with suppress(InputError):
                    return table.numbers(name, self.numbers)
            for row in (row for row, value in enumerate(values) if value):
                with self.faults.caught():
                    values[row] = (
                        table.numbers(name, self.numbers, row)[row]
                        if is_number
                        else plant_cells.read_cell(
                            table, series, row, self._value, table, series, row
                        )
                    )
        return values

    def _value(self, cell: Token, table: Records, series: Series, row: int) -> Any:
        match key := series.label.field.key:
            case "day" if (weekday := dates.weekday(cell)) is not None:
                return WEEKDAYS[weekday]
            case "day" | "start":
                return self.dates.read(cell, self.warn, table.line(key, row))
            case "materials" | "loaded" | "extruders":
                return plant_cells.names(cell, self.names)
            case "tolerance" | "scrap":
                return plant_cells.share(cell, series.title)
            case "from" | "to" if "of" not in table.columns:
                return dates.time_of_day(cell)
            case "from" | "to" if plant_cells.choice(table.cell("of", row)) == "thickness":
                return plant_cells.thickness(cell, series.title)
        return _READERS.get(key, text_of)(cell)


def read(table: Records, cells: CellReader, *, demand_is_optional: bool) -> list[Record]:
    """With `demand_is_optional`, a row whose demand cells are all empty has no demand."""
    records: list[Record] = [{} for _ in range(len(table))]
    daily: dict[str, dict[int, list[Decimal | None]]] = {}
    demands = [s.cells for s in table.columns.values() if s.label.field.key == "demand"]
    for series in table.columns.values():
        field, part = series.label.field, series.label.part
        if field is ROW_TYPE:
            continue
        values = cells.column(table, series)
        if field.key == "demand":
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
        _gather(table, key, days, records, cells.faults)
    for row, record in enumerate(records):
        for key in (key for key in table.schema.required if key not in record):
            record[key] = REPORTED
            cells.faults.errors.append(
                InputError(f"{table.subject(row)}{key} is missing", table.lines[row])
            )
    return records


def _gather(
    table: Records, key: str, days: dict[int, list[Any]], records: list[Record], faults: Faults
) -> None:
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
            faults.errors.append(InputError(table.subject(row) + fault, table.lines[row]))
        record[key] = REPORTED if key in record or {None, REPORTED} & {*values} else values
