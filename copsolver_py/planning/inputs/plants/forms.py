"""A plant as a workbook to fill in.

A plant that has only the preprint's keys keeps the preprint's units, with its header in row 1.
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
from copsolver_py.planning.model.schema import values as v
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
    "scrap lead_days contribution holding_cost backlog_cost initial_stock target_stock",
    "recipes": "material color",
    "orders": "name customer product quantity due urgent",
}
_FORMATS = {
    v.Text: TEXT,
    v.ListOf: TEXT,
    v.Day: forms.DATE,
    v.Clock: forms.TIME,
    v.Share: forms.PERCENT,
}

_Cell = tuple[str, int | str | None]
"""A key, and a day or a name if the key spreads over columns."""


def write(plant: Plant, language: str | None = None) -> dict[str, Form]:
    """In the plant's language, unless another is given."""
    return _Book(plant, Language(language or plant.language)).sheets()


class _Book:
    def __init__(self, plant: Plant, say: Language) -> None:
        self._plant, self._say, document = plant, say, to_document(plant)
        self._sections = {role: document.pop(role, {}) for role in SECTIONS}
        records = {role: document.pop(role, []) for role in TABLES} | {"plant": [document]}
        self._is_preprint = all(
            {*record, "outlet_limits"} == {*_PREPRINT.get(role, "").split(), "outlet_limits"}
            for role in records
            for record in records[role]
        )
        last = {"outlets": 1}
        roles = _PREPRINT if self._is_preprint else sorted(ITEMS, key=lambda r: last.get(r, 0))
        self._rows = {role: self._rows_of(role, records[role]) for role in roles}
        self._marked = {role for role in roles if _needs_row_type(role, self._rows[role])}

    def sheets(self) -> dict[str, Form]:
        return {self._sheet(role): self._form(role) for role in self._rows} | {
            self._sheet(role): declarations.write(keys, SECTIONS[role], self._say)
            for role, keys in self._sections.items()
            if keys or not self._is_preprint
        }

    def _sheet(self, role: str) -> str:
        return SHEETS[role][0] if self._say.tag == PORTUGUESE else role

    def _keys(self, role: str) -> list[Key]:
        keys = ITEMS[role].declared()
        if self._is_preprint:
            return [keys[name] for name in _PREPRINT[role].split()]
        names = dict.fromkeys([*_FIRST.get(role, "").split(), *keys])
        found = [keys[name] for name in names if keys[name].help]
        return sorted(found, key=lambda k: (_spreads(k), _spreads(k) and not k.kind.of))

    def _rows_of(self, role: str, records: list[Record]) -> list[dict[_Cell, Any]]:
        rows: list[dict[_Cell, Any]] = [{} for _ in records]
        shows_defaults = role in ("plant", "extruders")
        for key in self._keys(role):
            name, kind = key.name, key.kind
            is_shown = shows_defaults and isinstance(kind, v.Choice | v.Flag | v.Share)
            values = [record.get(name, key.default if is_shown else None) for record in records]
            by_day = isinstance(kind, v.Daily) and any(isinstance(x, list) for x in values)
            for row, value in zip(rows, values, strict=True):
                if isinstance(kind, v.ByName):
                    names = (
                        [i.name for i in getattr(self._plant, kind.of)] if kind.of else value or ()
                    )
                    row |= {(name, part): (value or {}).get(part) for part in names}
                elif value is not None and by_day:
                    days = value if isinstance(value, list) else [value] * self._plant.days
                    row |= {(name, day): entry for day, entry in enumerate(days, 1)}
                elif value is not None:
                    row[name, None] = self._cell(value, kind)
        return rows

    def _cell(self, value: Any, kind: v.Kind) -> Any:
        match kind:
            case v.ListOf():
                return plant_cells.listed([self._word(entry, kind.entry) for entry in value])
            case Spellings():
                return "; ".join(f"{own} = {unit}" for own, unit in value.items())
            case v.Flag():
                return self._word("yes" if value else "no", kind)
            case v.Share() if value == 1:
                return "100%"  # A bare 1 is refused, as it is mostly meant as 1%.
            case v.Number() if not self._is_preprint and (size := _stated_size(kind)) != 1:
                return units.convert(Decimal(value), 1 / size)
        return self._word(value, kind)

    def _word(self, value: Any, kind: v.Kind) -> Any:
        is_translated = self._say.tag == PORTUGUESE and value in kind.words
        return (is_translated and kind.words[value].partition(",")[0]) or value

    def _form(self, role: str) -> Form:
        rows, cells = self._rows[role], list[_Cell]()
        used = dict.fromkeys(cell for row in rows for cell in row)
        for key in self._keys(role):
            is_offered = not _spreads(key) and (role, key.name) != ("products", "weight")
            cells += [c for c in used if c[0] == key.name] or [(key.name, None)] * is_offered
        if self._is_preprint:
            cells.sort(key=lambda cell: isinstance(cell[1], int))
        columns = [self._column(role, *cell) for cell in cells]
        table = [[row.get(cell) for cell in cells] for row in rows]
        if role in self._marked:
            noun = ITEMS[role].NOUN
            columns.insert(0, FormColumn(ROW_TYPE.key, f"{noun}: this row is no total or comment"))
            table = [[noun, *row] for row in table]
        helps, is_list = not self._is_preprint, role != "plant"
        guide = self._say.text(GUIDE) if helps and not is_list else ""
        is_main = helps and role in _MAIN
        return Form(columns, table, shows_help=helps, is_list=is_list, is_main=is_main, guide=guide)

    def _column(self, role: str, name: str, part: int | str | None) -> FormColumn:
        key, say = ITEMS[role].declared()[name], self._say
        kind, explanation = key.kind, say.text(key.help)
        title = ITEMS[kind.of].NOUN if isinstance(kind, v.ByName) and kind.of else name
        if say.tag == PORTUGUESE:  # The readers know no other language's headers.
            title = next(f.in_portuguese for f in schema(role).fields if f.key == name)
        title += "" if part is None else f" {part}"
        if isinstance(kind, v.Number) and kind.dimension.stated:
            stated = say.text(kind.dimension.stated)
            if self._is_preprint:
                own = stated if _stated_size(kind) == 1 else kind.dimension.units[0]
                explanation += f" ({own.format('g')})"
            else:
                title += f" ({stated.format(self._plant.unit)})"
        words = sorted(kind.words, key=lambda word: word != "sales")  # The choice of most plants.
        choices: list[str] | str = [self._word(word, kind) for word in words]
        if isinstance(kind, v.Text) and kind.of:
            letter = "B" if kind.of in self._marked else "A"
            choices = f"={self._sheet(kind.of)}!${letter}$3:${letter}${MAX_PLANT_PRODUCTS + 2}"
        shows = _FORMATS.get(type(kind), forms.NUMBER)
        return FormColumn(title, explanation, shows, choices, not isinstance(kind, v.Day))


def _spreads(key: Key) -> bool:
    """Whether it has only columns such as `demand 1`, and none if it is not used."""
    return isinstance(key.kind, v.ByName) or (isinstance(key.kind, v.Daily) and not key.kind.or_one)


def _stated_size(kind: v.Number) -> Fraction:
    """That of the header's unit, in the key's own."""
    dimension = kind.dimension
    return units.factor(dimension.stated.format("g"), dimension.units_in("g")) or Fraction(1)


def _needs_row_type(role: str, rows: list[dict[_Cell, Any]]) -> bool:
    keys = ITEMS[role].declared()
    first = next(iter(keys.values()))
    names = [row[first.name, None] for row in rows] if isinstance(first.kind, v.Text) else []
    if not (names and TABLES[role].is_unique):
        return any(is_comment([name.strip(), "0"]) or says_total(name) for name in names)
    numeric = {field.key for field in schema(role).fields if field.is_number}
    used = dict.fromkeys(cell for row in rows for cell in row if cell[0] in numeric)
    return needs_row_type(names, np.array([[row.get(c) for c in used] for row in rows], float))
