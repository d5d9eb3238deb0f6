"""Read a plant from a workbook: a sheet for each kind of item, with lists spread over columns."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from copsolver_py.errors import Faults, InputError, NoHeader, Warn, ignore, quoted
from copsolver_py.io.tables import money, reader, units
from copsolver_py.io.tables.cells import Sheet, text_of
from copsolver_py.io.tables.dates import DateReader
from copsolver_py.io.tables.records import Records, Series
from copsolver_py.io.tables.schema import Schema
from copsolver_py.io.text.numbers import NumberReader
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.inputs.document import PlantDraft, build_plant, period_of, settings_of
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


def parse(sheets: list[Sheet], warn: Warn, draft: PlantDraft | None = None) -> Plant:
    """Build a plant from a workbook's sheets.

    Reading goes on past a fault wherever the rest can still be read, so that all are reported at
    once.
    """
    named, faults = schemas.assign_roles(sheets, warn), Faults()
    sections: Record = dict.fromkeys(SECTIONS.keys() & named.keys(), REPORTED)
    for key in sections:
        with _on_sheet(named[key], warn, faults):
            sections[key] = declarations.read_layouts(named[key], SECTIONS[key])
    unit = _read_unit(named)
    tables = _read_tables(named, unit or "g", warn, faults)
    with faults.collecting():
        columns = (series for table in tables.values() for series in table.columns.values())
        money.check_one_currency(name for series in columns for name in series.currencies)
    document, lines = _read_records(tables, named, unit, warn, faults)
    if len(document.get("plant", ())) != 1 or not _NAMED & named.keys() <= document.keys():
        faults.raise_any()
        raise InputError(_ONE_ROW)

    def locate(role: str, place: int) -> tuple[str, int]:
        """Return the sheet's name and the row's number of the item at `place` in a list."""
        return named[role].name, lines[role][place] if role in lines else named[role].rows[0][0]

    top = document.pop("plant")[0] | document | sections
    return build_plant(top, warn, locate, draft, faults)


@contextmanager
def _on_sheet(sheet: Sheet, warn: Warn, faults: Faults) -> Iterator[tuple[Warn, Faults]]:
    """Make a context manager that puts a sheet's name into warnings and errors.

    It yields a function for warnings and a collector of errors. Errors that the `with` block raises
    or collects are added to `faults`.
    """
    with faults.collecting(), reader.naming_sheet(sheet, warn) as warn_here, Faults() as own:
        yield warn_here, own


def _read_records(
    tables: dict[str, Records],
    named: dict[str, Sheet],
    unit: str | None,
    warn: Warn,
    faults: Faults,
) -> tuple[dict[str, list[Record]], dict[str, Sequence[int]]]:
    """Turn the cells of a plant workbook's tables into a record of keys for each row.

    Return the records, and their rows' numbers. Both results, like `tables` and the sheets in
    `named`, are keyed by the part of the plant, such as `products`.
    """
    every = [series for table in tables.values() for series in table.columns.values()]
    if unit is None:
        _warn_of_missing_units(_select_columns(tables, lambda key: key.is_in_bulk), warn)
    number_cells = list({cell for s in every if s.label.field.is_number for cell in s.cells})
    served = [str(s.label.part) for s in every if s.label.field.by_name is not None]
    names = {canonical(text_of(cell)) for cell in _cells_under(every, "name", "material", "step")}
    date_cells = _date_cells(tables)
    document: dict[str, list[Record]] = {}
    lines: dict[str, Sequence[int]] = {}
    for role, table in tables.items():
        period = next(map(period_of, document.get("plant", ())), None)
        with _on_sheet(named[role], warn, faults) as (warn_here, own):
            table = table if role == "orders" else _drop_sums(table, served, warn_here)
            numbers = NumberReader(warn_here)
            numbers.learn(number_cells)
            own_dates = _date_cells({role: table}) if role != "orders" else []
            dates = DateReader(own_dates, date_cells, period, table.epoch)
            keys = ITEMS[role].declared()
            cells = records.CellReader(keys, numbers, dates, names, warn_here, own)
            if role != "orders":
                found = records.read_records(table, cells, demand_is_optional=bool(unit))
                lacking = set(schemas.schema(role).required) - set(table.schema.required)
                document[role] = [dict.fromkeys(lacking, REPORTED) | record for record in found]
                lines[role] = table.lines
            elif "products" in document and (period or not _has_start(tables)):
                settings = settings_of(next(iter(document.get("plant", ())), {}))
                catalogue = Catalogue(document["products"], unit or "g", period, settings)
                others = records.read_other_order_keys(table, cells)
                reading = order_book.read_plant_sheet(
                    table, catalogue, warn_here, number_cells, date_cells, others
                )
                lines[role] = [line for line, _ in reading.lines]
                document[role] = [record for _, record in reading.lines]
                reading.raise_faults()
    return document, lines


def _has_start(tables: dict[str, Records]) -> bool:
    """Whether the sheet `plant` gives a start, or may do so because it could not be read."""
    return "plant" not in tables or any(
        _cells_under(list(tables["plant"].columns.values()), "start")
    )


def _read_unit(named: dict[str, Sheet]) -> str | None:
    """Read the plant's `unit`, or return None if it gives none.

    This comes before all else, since it says what the columns are converted to.
    """
    if "plant" not in named:
        raise InputError(_ONE_ROW)
    with reader.naming_sheet(named["plant"], ignore) as silent:
        table = _read_table(named["plant"], schemas.schema("plant"), silent, Faults())
        if not len(table) or table.cell("unit", 0) == "":
            return None
        return plant_cells.read_cell(table, table.columns["unit"], 0, plant_cells.read_mass_unit)


def _read_tables(
    named: dict[str, Sheet], unit: str, warn: Warn, faults: Faults
) -> dict[str, Records]:
    """Find the table on each sheet of a plant's workbook, except those that describe exports.

    The sheets in `named`, and the result, are keyed by the part of the plant, such as `products`.
    """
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
                tables[role] = _read_table(named[role], schema, warn_here, own)
    return tables


def _read_table(sheet: Sheet, schema: Schema, warn: Warn, faults: Faults) -> Records:
    """Read a sheet's table. If its header has faults, record them and read the valid columns."""
    try:
        return reader.read_sheet(sheet, schema, warn)
    except InputError as error:
        layout = reader.find_sheet_layout(sheet, schema)
        if not layout or not all(isinstance(one, NoHeader) for one in error.each):
            raise
        lacking = layout.header.missing_keys(schema)
        if lacking and (schema.noun == "order" or "name" in lacking):
            raise
        fields = (replace(f, required=False) if f.key in lacking else f for f in schema.fields)
        table = reader.read_sheet(sheet, replace(schema, fields=(*fields,), strict=False), warn)
        faults.errors += error.each
        return table


def _cells_under(columns: list[Series], *keys: str) -> list[Token]:
    """Return all the cells of those columns that hold one of `keys`."""
    return [cell for series in columns if series.label.field.key in keys for cell in series.cells]


def _select_columns(tables: dict[str, Records], wanted: Callable[[Key], bool]) -> list[Series]:
    """Return the columns, of all the tables, whose key passes the test `wanted`."""
    return [
        series
        for role, table in tables.items()
        for series in table.columns.values()
        if (key := ITEMS[role].declared().get(series.label.field.key)) and wanted(key)
    ]


def _date_cells(tables: dict[str, Records]) -> list[Token]:
    """Return all the cells of those columns that hold a date or a day's number."""
    return [
        c for s in _select_columns(tables, lambda key: isinstance(key.kind, Day)) for c in s.cells
    ]


def _warn_of_missing_units(columns: list[Series], warn: Warn) -> None:
    """Warn if some columns state a unit other than grams while others state none.

    In a plant with no `unit`, a price beside quantities in kilograms is still a price per gram.
    """
    stated, bare = [], []
    for series in columns:
        by = units.conversion_factor(series.label.unit, series.label.field.units)
        if by not in (None, 1):
            stated.append(series.title)
        elif by is None and any(cell not in ("", "0", 0) for cell in series.cells):
            bare.append(series)
    if stated and bare:
        titles = list({series.label.field.key: quoted(series.title) for series in bare}.values())
        warn(
            f"{quoted(stated[0])} states its unit, but {', '.join(titles)} "
            f"{'do' if len(titles) > 1 else 'does'} not: that means grams, and prices per gram. "
            "State each unit, or add a column unit to the sheet plant",
            None,
        )


def _drop_sums(table: Records, served: list[str], warn: Warn) -> Records:
    """Return a table of named items without its rows of totals.

    `served` names the outlets that have a column on the sheet of products. The row of such an
    outlet is never taken for a total.
    """
    if "name" not in table.columns:
        return table
    numeric = [name for name, series in table.columns.items() if series.label.field.is_number]
    return table.without_sums(warn, numeric, keep=served if table.schema.noun == "outlet" else ())
