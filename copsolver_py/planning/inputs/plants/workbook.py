"""A plant from a workbook: one sheet for each kind of item, with lists spread over columns."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, timedelta

from copsolver_py import limits
from copsolver_py.errors import InputError, Warn, ignore, quoted
from copsolver_py.io.tables import reader, units
from copsolver_py.io.tables.cells import Sheet, text_of
from copsolver_py.io.tables.dates import DateReader
from copsolver_py.io.tables.records import Records, Series
from copsolver_py.io.text.numbers import Column, NumberReader
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs import cells as plant_cells
from copsolver_py.planning.inputs.document import PRICES, QUANTITIES, Record, from_document
from copsolver_py.planning.inputs.exports import order_book
from copsolver_py.planning.inputs.plants import records, roles, schemas
from copsolver_py.planning.model.checks import canonical
from copsolver_py.planning.model.plant import Plant

_LISTS = ("orders", "changeovers", "calendar")
_ONE_ROW = "sheet plant: expected one row of values under days and the other keys"


def parse(sheets: list[Sheet], warn: Warn) -> Plant:
    named = roles.by_role(sheets, warn)
    unit = _unit(named)
    tables = _tables(named, unit or "g", warn)
    _check_currency(tables)
    every = [series for table in tables.values() for series in table.columns.values()]
    if unit is None:
        _warn_of_bare_columns(every, warn)
    typed = [cell for s in every if s.label.field.is_number for cell in s.cells if cell != ""]
    served = [s.label.part for s in every if s.label.field.by_name is not None]
    names = {canonical(text_of(cell)) for cell in _cells(every, "name", "material")}
    dated = _cells(every, "start", "day", "due")
    document: dict[str, list[Record]] = {}
    lines: dict[str, Sequence[int]] = {}
    for role, table in tables.items():
        with reader.on_sheet(named[role], warn) as warn_here:
            numbers = NumberReader(warn_here)
            numbers.observe([Column("", typed, lambda _: None)])
            period = _period(document["plant"][0]) if document else None
            if role == "orders":
                products = [product["name"] for product in document.get("products", ())]
                found = order_book.records(
                    table, products, unit or "g", period, numbers, warn_here, dated
                )
                lines[role], document[role] = [n for n, _ in found], [r for _, r in found]
                continue
            table = _items(table, list(map(str, served)), warn_here)
            own = _cells(list(table.columns.values()), "start", "day")
            dates = DateReader(own, dated, period, table.epoch)
            cells = records.CellReader(numbers, dates, names, warn_here)
            document[role] = records.read(table, cells, demand_is_optional=bool(unit))
            lines[role] = table.lines
        if len(document["plant"]) != 1:
            raise InputError(_ONE_ROW)

    @contextmanager
    def locate(role: str, place: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            message = f"sheet {named[role].name}: {error.message.removeprefix('plant: ')}"
            raise InputError(message, lines[role][place]) from None

    return from_document(document.pop("plant")[0] | document, locate)


def _unit(named: dict[str, Sheet]) -> str | None:
    """Read ahead of all else, since it says what the columns are converted to."""
    if "plant" not in named:
        raise InputError(_ONE_ROW)
    with reader.on_sheet(named["plant"], ignore) as silent:
        table = reader.read_sheet(named["plant"], schemas.schema("plant", ()), silent)
        if not len(table) or table.cell("unit", 0) == "":
            return None
        return plant_cells.read_cell(table, table.columns["unit"], 0, plant_cells.mass)


def _tables(named: dict[str, Sheet], unit: str, warn: Warn) -> dict[str, Records]:
    tables: dict[str, Records] = {}
    for role, sheet in named.items():
        outlets = tables["outlets"].captions if "outlets" in tables else ()
        with reader.on_sheet(sheet, warn) as warn_here:
            schema = schemas.schema(role, outlets, unit)
            # A plant that has no dates may keep a sheet of this name for its own purposes.
            is_optional = role in _LISTS and not {"start", "unit"} & set(tables["plant"].columns)
            if is_optional and not roles.has_header(sheet, role):
                warn_here(
                    f"it is not read; it needs the columns {', '.join(schema.required)}", None
                )
            else:
                tables[role] = reader.read_sheet(sheet, schema, warn_here)
    return tables


def _cells(columns: list[Series], *keys: str) -> list[Token]:
    return [cell for series in columns if series.label.field.key in keys for cell in series.cells]


def _period(top: Record) -> tuple[date, date] | None:
    start = top.get("start")
    if not isinstance(start, date) or start.year > limits.LAST_YEAR:
        return None
    return start, start + timedelta(min(int(top["days"]), limits.MAX_PLANT_DAYS) - 1)


def _warn_of_bare_columns(columns: list[Series], warn: Warn) -> None:
    """With no `unit`, a price beside quantities in kilograms is still a price per gram."""
    stated, bare = [], []
    for series in (s for s in columns if s.label.field.key in QUANTITIES + PRICES):
        by = units.factor(series.label.unit, series.label.field.units)
        if by not in (None, 1):
            stated.append(series.title)
        elif by is None and any(cell not in ("", "0", 0) for cell in series.cells):
            bare.append(series)
    if stated and bare:
        titles = list({series.label.field.key: quoted(series.title) for series in bare}.values())
        warn(
            f"{quoted(stated[0])} states its unit, but {', '.join(titles)} "
            f"{'do' if titles[1:] else 'does'} not: that means grams, and prices per gram. "
            "State each unit, or add a column unit to the sheet plant",
            None,
        )


def _items(table: Records, served: list[str], warn: Warn) -> Records:
    """An outlet that has a column among the products is no sum, whatever its name and limit."""
    if "name" not in table.columns:
        return table
    numeric = [name for name, series in table.columns.items() if series.label.field.is_number]
    return table.without_sums(warn, numeric, keep=served if table.schema.noun == "outlet" else ())


def _check_currency(tables: dict[str, Records]) -> None:
    stated = (s.label.unit for table in tables.values() for s in table.columns.values())
    used = {unit.currency for unit in map(units.parse, stated) if unit and unit.currency}
    if len(named := sorted(used - {"$"})) > 1:
        raise InputError(f"the headers mix {' and '.join(named)}; give all money in one currency")
