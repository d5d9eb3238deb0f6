"""A plant from a workbook: one sheet for each kind of item, with lists spread over columns."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from copsolver_py.errors import Faults, InputError, NoHeader, Warn, ignore, quoted
from copsolver_py.io.tables import reader, units
from copsolver_py.io.tables.cells import Sheet, text_of
from copsolver_py.io.tables.dates import DateReader
from copsolver_py.io.tables.records import Records, Series
from copsolver_py.io.tables.schema import Schema
from copsolver_py.io.text.numbers import NumberReader
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.document import Draft, from_document, period_of, settings_of
from copsolver_py.planning.inputs.exports import order_book
from copsolver_py.planning.inputs.exports.catalogue import Catalogue
from copsolver_py.planning.inputs.keys import REPORTED, Record
from copsolver_py.planning.inputs.plants import cells as plant_cells
from copsolver_py.planning.inputs.plants import declarations, records, schemas
from copsolver_py.planning.model.plant import ITEMS, SECTIONS, TABLES, Plant
from copsolver_py.planning.model.schema.checks import canonical
from copsolver_py.planning.model.schema.keys import Key
from copsolver_py.planning.model.schema.values import Day

_NAMED = {role for role, table in TABLES.items() if table.is_unique}
_ONE_ROW = "sheet plant: expected one row of values under days and the other keys"


def parse(sheets: list[Sheet], warn: Warn, draft: Draft | None = None) -> Plant:
    """It goes on past a fault wherever the rest can still be read, so that one run names all."""
    named, faults = schemas.by_role(sheets, warn), Faults()
    sections: Record = dict.fromkeys(SECTIONS.keys() & named.keys(), REPORTED)
    for key in sections:
        with _on_sheet(named[key], warn, faults):
            sections[key] = declarations.read(named[key], SECTIONS[key])
    unit = _unit(named)
    tables = _tables(named, unit or "g", warn, faults)
    with faults.caught():
        _check_currency(tables)
    document, lines = _records(tables, named, unit, warn, faults)
    if len(document.get("plant", ())) != 1 or not _NAMED & named.keys() <= document.keys():
        faults.raise_any()
        raise InputError(_ONE_ROW)

    def locate(role: str, place: int) -> tuple[str, int]:
        return named[role].name, lines[role][place] if role in lines else named[role].rows[0][0]

    top = document.pop("plant")[0] | document | sections
    return from_document(top, warn, locate, draft, faults)


@contextmanager
def _on_sheet(sheet: Sheet, warn: Warn, faults: Faults) -> Iterator[tuple[Warn, Faults]]:
    """What is raised, or put in the faults it gives, goes to `faults` with the sheet's name."""
    with faults.caught(), reader.on_sheet(sheet, warn) as warn_here, Faults() as own:
        yield warn_here, own


def _records(
    tables: dict[str, Records],
    named: dict[str, Sheet],
    unit: str | None,
    warn: Warn,
    faults: Faults,
) -> tuple[dict[str, list[Record]], dict[str, Sequence[int]]]:
    """Each sheet's records, and their rows."""
    every = [series for table in tables.values() for series in table.columns.values()]
    if unit is None:
        _warn_of_bare_columns(_columns(tables, lambda key: key.is_in_bulk), warn)
    typed = list({cell for s in every if s.label.field.is_number for cell in s.cells})
    served = [str(s.label.part) for s in every if s.label.field.by_name is not None]
    names = {canonical(text_of(cell)) for cell in _cells(every, "name", "material")}
    dated = _dates(tables)
    document: dict[str, list[Record]] = {}
    lines: dict[str, Sequence[int]] = {}
    for role, table in tables.items():
        period = next(map(period_of, document.get("plant", ())), None)
        with _on_sheet(named[role], warn, faults) as (warn_here, own):
            table = table if role == "orders" else _items(table, served, warn_here)
            numbers = NumberReader(warn_here)
            numbers.learn(typed)
            own_dates = _dates({role: table}) if role != "orders" else []
            dates = DateReader(own_dates, dated, period, table.epoch)
            keys = ITEMS[role].declared()
            cells = records.CellReader(keys, numbers, dates, names, warn_here, own)
            if role != "orders":
                found = records.read(table, cells, demand_is_optional=bool(unit))
                lacking = set(schemas.schema(role).required) - set(table.schema.required)
                document[role] = [dict.fromkeys(lacking, REPORTED) | record for record in found]
                lines[role] = table.lines
            elif "products" in document and (period or not _has_start(tables)):
                settings = settings_of(next(iter(document.get("plant", ())), {}))
                catalogue = Catalogue(document["products"], unit or "g", period, settings)
                others = records.beyond_exports(table, cells)
                reading = order_book.from_sheet(table, catalogue, warn_here, typed, dated, others)
                lines[role] = [line for line, _ in reading.lines]
                document[role] = [record for _, record in reading.lines]
                reading.raise_faults()
    return document, lines


def _has_start(tables: dict[str, Records]) -> bool:
    return "plant" not in tables or any(_cells(list(tables["plant"].columns.values()), "start"))


def _unit(named: dict[str, Sheet]) -> str | None:
    """Read ahead of all else, since it says what the columns are converted to."""
    if "plant" not in named:
        raise InputError(_ONE_ROW)
    with reader.on_sheet(named["plant"], ignore) as silent:
        table = _read(named["plant"], schemas.schema("plant"), silent, Faults())
        if not len(table) or table.cell("unit", 0) == "":
            return None
        return plant_cells.read_cell(table, table.columns["unit"], 0, plant_cells.mass)


def _tables(named: dict[str, Sheet], unit: str, warn: Warn, faults: Faults) -> dict[str, Records]:
    tables: dict[str, Records] = {}
    for role in (role for role in named if role not in SECTIONS):
        with _on_sheet(named[role], warn, faults) as (warn_here, own):
            schema = schemas.schema(role, unit, tables)
            # A plant that has no dates may keep a sheet of this name for its own purposes.
            is_list = role in TABLES and role not in _NAMED
            is_optional = is_list and not {"start", "unit"} & set(tables["plant"].columns)
            if is_optional and not schemas.has_header(named[role], role):
                needed = ", ".join(schema.required)
                warn_here(f"it is not read; it needs the columns {needed}", None)
            else:
                tables[role] = _read(named[role], schema, warn_here, own)
    return tables


def _read(sheet: Sheet, schema: Schema, warn: Warn, faults: Faults) -> Records:
    """If its header has faults, the columns that are sound are read all the same."""
    try:
        return reader.read_sheet(sheet, schema, warn)
    except InputError as error:
        layout = reader.sheet_layout(sheet, schema)
        if not layout or not all(isinstance(one, NoHeader) for one in error.each):
            raise
        lacking = layout.header.lacks(schema)
        if lacking and (schema.noun == "order" or "name" in lacking):
            raise
        fields = (replace(f, required=False) if f.key in lacking else f for f in schema.fields)
        table = reader.read_sheet(sheet, replace(schema, fields=(*fields,), strict=False), warn)
        faults.errors += error.each
        return table


def _cells(columns: list[Series], *keys: str) -> list[Token]:
    return [cell for series in columns if series.label.field.key in keys for cell in series.cells]


def _columns(tables: dict[str, Records], wanted: Callable[[Key], bool]) -> list[Series]:
    return [
        series
        for role, table in tables.items()
        for series in table.columns.values()
        if (key := ITEMS[role].declared().get(series.label.field.key)) and wanted(key)
    ]


def _dates(tables: dict[str, Records]) -> list[Token]:
    return [c for s in _columns(tables, lambda key: isinstance(key.kind, Day)) for c in s.cells]


def _warn_of_bare_columns(columns: list[Series], warn: Warn) -> None:
    """With no `unit`, a price beside quantities in kilograms is still a price per gram."""
    stated, bare = [], []
    for series in columns:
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
