"""Write a plant as a workbook to fill in.

A plant that uses only the keys of the research preprint on which the planner is based gets a
plainer workbook, in that paper's units and with its headers in row 1.
"""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import is_comment
from copsolver_py.io.tables.schema import ROW_TYPE
from copsolver_py.io.tables.sums.names import says_total
from copsolver_py.io.tables.sums.rule import needs_row_type
from copsolver_py.io.workbooks import forms
from copsolver_py.io.workbooks.forms import Form, FormColumn
from copsolver_py.io.workbooks.writer import TEXT
from copsolver_py.limits import MAX_PLANT_PRODUCTS
from copsolver_py.planning.explaining.language import PORTUGUESE, Language
from copsolver_py.planning.inputs.keys import Record, to_document
from copsolver_py.planning.inputs.plants import cells as plant_cells
from copsolver_py.planning.inputs.plants import declarations
from copsolver_py.planning.inputs.plants.schemas import SHEETS, schema
from copsolver_py.planning.model.exports import Spellings
from copsolver_py.planning.model.plant import ITEMS, SECTIONS, TABLES, Plant
from copsolver_py.planning.model.schema import values as kinds
from copsolver_py.planning.model.schema.keys import Key

GUIDE = (
    "Fill in the four sheets with green tabs: plant, extruders, products and orders. "
    "The others are optional: empty any that your plant does not need."
)
_MAIN = ("plant", "extruders", "products", "orders")
_PREPRINT = {
    "plant": "days factory_limit",
    "extruders": "name width speed minutes setup_minutes setup_cost cost_per_minute "
    "min_batch_minutes",
    "outlets": "name limit",
    "products": "name material color width weight contribution factory_limit holding_cost "
    "backlog_cost initial_stock max_lanes outlet_limits demand",
}
# The columns that come first, in their order. Any other follows them, in the order of its class.
_FIRST = {
    "plant": "start days unit late_cost make_ahead shipping_days earn_on",
    "extruders": "name slits width speed max_output materials minutes opens setup_minutes "
    "setup_cost restart_cost",
    "products": "name material color width thickness density plies weight max_lanes extruders "
    "scrap lead_days contribution holding_cost backlog_cost initial_stock target_stock steps inks",
    "changeovers": "of from to extruder machine",
    "calendar": "day minutes extruder machine",
    "stops": "day from to extruder machine",
    "recipes": "material color",
    "orders": "name customer product quantity due urgent",
}
_FORMATS = {
    kinds.Text: TEXT,
    kinds.ListOf: TEXT,
    kinds.Day: forms.DATE,
    kinds.Clock: forms.TIME,
    kinds.Share: forms.PERCENT,
}

_ColumnId = tuple[str, int | str | None]
"""Identifies a column: its key, and a day or a name if the key spreads over several columns."""


def write(plant: Plant, language: str | None = None) -> dict[str, Form]:
    """Return the sheets of the plant's workbook by name, in `language` or else the plant's own."""
    return _WorkbookWriter(plant, Language(language or plant.language)).write_sheets()


class _WorkbookWriter:
    """Lays out a plant as the sheets of a workbook, in the language `say`.

    In its methods, a `role` names the part of the plant that a sheet holds, such as `products`.
    """

    def __init__(self, plant: Plant, say: Language) -> None:
        self._plant, self._say = plant, say
        document = to_document(plant)
        self._sections = {role: document.pop(role, {}) for role in SECTIONS}
        records = {role: document.pop(role, []) for role in TABLES} | {"plant": [document]}
        self._is_preprint = all(
            {*record, "outlet_limits"} == {*_PREPRINT.get(role, "").split(), "outlet_limits"}
            for role in records
            for record in records[role]
        )
        ordered = dict.fromkeys([*_MAIN, "machines", *sorted(ITEMS, key="outlets".__eq__)])
        roles = _PREPRINT if self._is_preprint else ordered
        self._rows = {role: self._make_rows(role, records[role]) for role in roles}
        self._roles_with_row_type = {
            role for role in roles if _needs_row_type(role, self._rows[role])
        }

    def write_sheets(self) -> dict[str, Form]:
        """Return every sheet of the workbook, by its name."""
        return {self._sheet_name(role): self._make_form(role) for role in self._rows} | {
            self._sheet_name(role): declarations.write_layouts(keys, SECTIONS[role], self._say)
            for role, keys in self._sections.items()
            if keys or not self._is_preprint
        }

    def _sheet_name(self, role: str) -> str:
        """Return the translated name of the sheet for `role`, such as `products`."""
        return SHEETS[role][0] if self._say.tag == PORTUGUESE else role

    def _shown_keys(self, role: str) -> list[Key]:
        """Return the keys that the sheet for `role`, such as `products`, may show, in order."""
        keys = ITEMS[role].declared()
        if self._is_preprint:
            return [keys[name] for name in _PREPRINT[role].split()]
        names = dict.fromkeys([*_FIRST.get(role, "").split(), *keys])
        found = [keys[name] for name in names if keys[name].help]
        return sorted(found, key=lambda k: (_spreads(k), _spreads(k) and not k.kind.of))

    def _make_rows(self, role: str, records: list[Record]) -> list[dict[_ColumnId, Any]]:
        """Turn each of a sheet's records into a row: its cells' values, by their columns."""
        rows: list[dict[_ColumnId, Any]] = [{} for _ in records]
        shows_defaults = role in ("plant", "extruders")
        for key in self._shown_keys(role):
            name, kind = key.name, key.kind
            is_shown = shows_defaults and isinstance(kind, kinds.Choice | kinds.Flag | kinds.Share)
            values = [record.get(name, key.default if is_shown else None) for record in records]
            by_day = isinstance(kind, kinds.Daily) and any(isinstance(x, list) for x in values)
            for row, record, value in zip(rows, records, values, strict=True):
                if isinstance(kind, kinds.ByName):
                    names = (
                        [i.name for i in getattr(self._plant, kind.of)] if kind.of else value or ()
                    )
                    row |= {(name, part): (value or {}).get(part) for part in names}
                elif value is not None and by_day:
                    days = value if isinstance(value, list) else [value] * self._plant.days
                    row |= {(name, day): entry for day, entry in enumerate(days, 1)}
                elif value is not None and isinstance(kind, kinds.FilmValue):
                    row[name, None] = _write_width(value) if record["of"] == "width" else value
                elif value is not None:
                    row[name, None] = self._write_cell(value, kind)
        return rows

    def _write_cell(self, value: Any, kind: kinds.Kind) -> Any:
        """Return a value of this kind as its cell shows it, in the header's unit and language."""
        match kind:
            case kinds.ListOf():
                return plant_cells.write_names(
                    [self._translate_word(entry, kind.entry) for entry in value]
                )
            case Spellings():
                return "; ".join(f"{own} = {unit}" for own, unit in value.items())
            case kinds.Flag():
                return self._translate_word("yes" if value else "no", kind)
            case kinds.Share() if value == 1:
                return "100%"  # A bare 1 is refused, as it is mostly meant as 1%.
            case kinds.Number() if not self._is_preprint and (size := _stated_size(kind)) != 1:
                return units.convert(Decimal(value), 1 / size)
        return self._translate_word(value, kind)

    def _translate_word(self, value: Any, kind: kinds.Kind) -> Any:
        """Translate a value that is one of the kind's fixed words, if the book is in Portuguese."""
        is_translated = self._say.tag == PORTUGUESE and value in kind.words
        return (is_translated and kind.words[value].partition(",")[0]) or value

    def _make_form(self, role: str) -> Form:
        """Build the columns, rows and help of the sheet for `role`, such as `products`."""
        rows = self._rows[role]
        used = dict.fromkeys(column for row in rows for column in row)
        shown: list[_ColumnId] = []
        for key in self._shown_keys(role):
            if own := [(name, part) for name, part in used if name == key.name]:
                shown += own
            elif not _spreads(key) and (role, key.name) != ("products", "weight"):
                shown.append((key.name, None))
        if self._is_preprint:
            shown.sort(key=lambda column: isinstance(column[1], int))  # Columns by day go last.
        columns = [self._make_column(role, name, part) for name, part in shown]
        table = [[row.get(column) for column in shown] for row in rows]
        if role in self._roles_with_row_type:
            noun = ITEMS[role].NOUN
            columns.insert(0, FormColumn(ROW_TYPE.key, f"{noun}: this row is no total or comment"))
            table = [[noun, *row] for row in table]
        helps = not self._is_preprint
        is_list = role != "plant"
        guide = self._say.text(GUIDE) if helps and not is_list else ""
        is_main = helps and role in _MAIN
        return Form(columns, table, shows_help=helps, is_list=is_list, is_main=is_main, guide=guide)

    def _make_column(self, role: str, name: str, part: int | str | None) -> FormColumn:
        """Build the title, help, format and choices of the column for key `name` on sheet `role`.

        `part` is the column's day or item's name if the key has several columns, as in `demand 3`.
        """
        key, say = ITEMS[role].declared()[name], self._say
        kind, explanation = key.kind, say.text(key.help)
        title = ITEMS[kind.of].NOUN if isinstance(kind, kinds.ByName) and kind.of else name
        if say.tag == PORTUGUESE:  # The readers know no other language's headers.
            title = next(f.in_portuguese for f in schema(role).fields if f.key == name)
        title += "" if part is None else f" {part}"
        if isinstance(kind, kinds.Number) and kind.dimension.stated:
            stated = say.text(kind.dimension.stated)
            if self._is_preprint:
                own = stated if _stated_size(kind) == 1 else kind.dimension.units[0]
                explanation += f" ({own.format('g')})"
            else:
                title += f" ({stated.format(self._plant.unit)})"
        words = sorted(kind.words, key=lambda word: word != "sales")  # The choice of most plants.
        choices: list[str] | str = [self._translate_word(word, kind) for word in words]
        if isinstance(kind, kinds.Text) and kind.of:
            letter = "B" if kind.of in self._roles_with_row_type else "A"
            choices = f"={self._sheet_name(kind.of)}!${letter}$3:${letter}${MAX_PLANT_PRODUCTS + 2}"
        shows = _FORMATS.get(type(kind), forms.NUMBER)
        return FormColumn(title, explanation, shows, choices, not isinstance(kind, kinds.Day))


def _write_width(metres: Decimal | int) -> str:
    """Return a width as a cell such as `40 cm`, for a column whose header can state no unit."""
    return f"{units.EXACT.normalize(units.convert(Decimal(metres), Fraction(100))):f} cm"


def _spreads(key: Key) -> bool:
    """Whether a key is always written as a column for each day or name, such as `demand 1`."""
    return isinstance(key.kind, kinds.ByName) or (
        isinstance(key.kind, kinds.Daily) and not key.kind.allows_single_number
    )


def _stated_size(kind: kinds.Number) -> Fraction:
    """Return the factor from the unit in a column's header to the unit that the plant stores."""
    dimension = kind.dimension
    return units.conversion_factor(
        dimension.stated.format("g"), dimension.units_in("g")
    ) or Fraction(1)


def _needs_row_type(role: str, rows: list[dict[_ColumnId, Any]]) -> bool:
    """Whether a sheet needs a column that marks each row as an item, such as a product.

    It does if a row could otherwise be read back as a total or a comment. `role` names the sheet.
    """
    keys = ITEMS[role].declared()
    first = next(iter(keys.values()))
    # A rate that is for a machine has no extruder, and so begins at its second column.
    firsts = (row.get((first.name, None)) or row["product", None] for row in rows)
    names = list(firsts) if isinstance(first.kind, kinds.Text) else []
    if not (names and TABLES[role].is_unique):
        return any(is_comment([name.strip(), "0"]) or says_total(name) for name in names)
    numeric = {field.key for field in schema(role).fields if field.is_number}
    used = dict.fromkeys(cell for row in rows for cell in row if cell[0] in numeric)
    return needs_row_type(names, np.array([[row.get(c) for c in used] for row in rows], float))
