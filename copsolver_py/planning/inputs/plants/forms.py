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
from copsolver_py.io.tables.sums.findings import needs_row_type
from copsolver_py.io.tables.sums.names import says_total
from copsolver_py.io.workbooks import forms
from copsolver_py.io.workbooks.forms import Form, FormColumn
from copsolver_py.kinds import PLANT_SHEETS
from copsolver_py.limits import MAX_PLANT_PRODUCTS
from copsolver_py.planning.inputs import cells as plant_cells
from copsolver_py.planning.inputs.keys import DECLARATIONS, ITEMS, Record, to_document
from copsolver_py.planning.inputs.plants import declarations
from copsolver_py.planning.inputs.plants.help import HELP
from copsolver_py.planning.inputs.plants.schemas import schema
from copsolver_py.planning.model.checks import WEEKDAYS
from copsolver_py.planning.model.items import FILM_KEYS
from copsolver_py.planning.model.languages import languages
from copsolver_py.planning.model.plant import GRAMS_IN, Plant
from copsolver_py.planning.words.language import Language

PORTUGUESE = "pt-BR"
_PREPRINT = {
    "plant": "days factory_limit",
    "extruders": "name width speed minutes setup_minutes setup_cost cost_per_minute "
    "min_batch_minutes",
    "outlets": "name limit",
    "products": "name material color width weight contribution factory_limit holding_cost "
    "backlog_cost initial_stock max_lanes outlet demand",
}
_TEXTS = (
    *("name", "material", "color", "materials", "loaded", "customer", "product", "extruder"),
    *("code", "sales_unit", "extruders", "note"),
)
_FORMATS = {
    **dict.fromkeys(_TEXTS, forms.TEXT),
    **dict.fromkeys(("start", "due", "day"), forms.DATE),
    "opens": forms.TIME,
    **dict.fromkeys(("tolerance", "scrap"), forms.PERCENT),
}
_CHOICES = {
    "unit": tuple(GRAMS_IN),
    "earn_on": ("sales", "production"),
    **dict.fromkeys(("keeps_setup", "slits", "urgent"), ("yes", "no")),
    "language": languages(),
    "of": FILM_KEYS,
    "day": WEEKDAYS,
}
_IN_PORTUGUESE = {
    "yes": "sim",
    "no": "não",
    "sales": "vendas",
    "production": "produção",
    "color": "cor",
    "thickness": "espessura",
    "plant": "fábrica",
    "calendar": "calendário",
    "rates": "vazões",
    **dict(zip(WEEKDAYS, ("seg", "ter", "qua", "qui", "sex", "sáb", "dom"), strict=True)),
}
_ONLY_IF_USED = ("weight", "demand", "outlet")

_Row = dict[tuple[str, int | str | None], Any]
"""Cells by their key, and by their day or outlet if the key spreads over columns."""


def write(plant: Plant, language: str | None = None) -> dict[str, Form]:
    """In the plant's language, unless another is given."""
    say = Language(language or plant.language)
    document = to_document(plant)
    declared = {key: document.pop(key, {}) for key in DECLARATIONS}
    top = {key: value for key, value in document.items() if key not in ITEMS}
    records = {"plant": [top]} | {role: document.get(role, []) for role in ITEMS}
    is_preprint = all(_is_preprint(role, r) for role, found in records.items() for r in found)
    if not is_preprint:
        top.update(unit=plant.unit, earn_on=plant.earn_on, tolerance=plant.tolerance)
        top.update(language=plant.language)
    if any(isinstance(extruder["minutes"], list) for extruder in records["extruders"]):
        for extruder, item in zip(records["extruders"], plant.extruders, strict=True):
            extruder["minutes"] = list(item.minutes)
    for product in records["products"]:
        shares = product.pop("outlet_limits", {})
        product["outlet"] = {outlet.name: shares.get(outlet.name) for outlet in plant.outlets}
    roles = _PREPRINT if is_preprint else sorted(HELP, key=lambda role: role == "outlets")
    rows = {role: [_row(record, is_preprint) for record in records[role]] for role in roles}
    marked = {role for role in roles if _needs_row_type(role, rows[role])}
    unit = None if is_preprint else plant.unit
    return {_sheet(role, say): _form(role, rows[role], unit, marked, say) for role in roles} | {
        _sheet(key, say): declarations.write(keys, DECLARATIONS[key], say)
        for key, keys in declared.items()
        if keys or not is_preprint
    }


def _sheet(role: str, say: Language) -> str:
    return _IN_PORTUGUESE.get(role, PLANT_SHEETS[role][0]) if say.tag == PORTUGUESE else role


def _title(role: str, key: str, say: Language) -> str:
    """The readers know headers in English and Portuguese. Other languages get the English ones."""
    if say.tag != PORTUGUESE:
        return key
    fields = schema(role, ()).fields
    return next(f.in_portuguese for f in fields if f.key == key.replace("outlet", "outlet_limits"))


def _is_preprint(role: str, record: Record) -> bool:
    keys = set(_PREPRINT.get(role, "").split()) - {"outlet"}
    return set(record) - {"outlet_limits"} == keys


def _row(record: Record, is_preprint: bool) -> _Row:
    row: _Row = {}
    for key, value in record.items():
        if key in ("materials", "loaded", "extruders"):
            row[key, None] = plant_cells.listed(value)
        elif isinstance(value, list | dict):
            parts = value.items() if isinstance(value, dict) else enumerate(value, 1)
            row |= {(key, part): entry for part, entry in parts}
        elif key == "width" and not is_preprint:
            row[key, None] = units.convert(Decimal(value), Fraction(100))
        elif key == "tolerance" and value == 1:
            row[key, None] = "100%"  # A bare 1 is refused, as it is mostly meant as 1%.
        else:
            row[key, None] = ("yes" if value else "no") if isinstance(value, bool) else value
    if "setup_minutes" in record and not is_preprint:
        row = {("keeps_setup", None): "no", ("slits", None): "yes"} | row
    return row


def _form(role: str, rows: list[_Row], unit: str | None, marked: set[str], say: Language) -> Form:
    """With no `unit`, the titles state none."""
    used = dict.fromkeys(cell for row in rows for cell in row)
    cells: list[tuple[str, int | str | None]] = []
    for key in HELP[role] if unit else _PREPRINT[role].split():
        cells += [c for c in used if c[0] == key] or [(key, None)] * (key not in _ONLY_IF_USED)
    if not unit:
        cells.sort(key=lambda cell: isinstance(cell[1], int))
    columns = [_column(role, *cell, unit, marked, say) for cell in cells]
    table = [[_word(cell[0], row.get(cell), say) for cell in cells] for row in rows]
    if role in marked:
        noun = role.removesuffix("s")
        columns.insert(0, FormColumn(ROW_TYPE.key, f"{noun}: this row is no total or comment"))
        table = [[noun, *row] for row in table]
    return Form(columns, table, shows_help=bool(unit), is_list=role != "plant")


def _column(
    role: str, key: str, part: int | str | None, unit: str | None, marked: set[str], say: Language
) -> FormColumn:
    stated, explanation = (text and say.text(text) for text in HELP[role][key])
    title = _title(role, key, say) + ("" if part is None else f" {part}")
    if unit and stated:
        title = f"{title} ({stated.format(unit)})"
    elif stated:
        explanation += f" ({'m' if stated == 'cm' else stated.format('g')})"
    choices: tuple[str, ...] | str = tuple(_word(key, v, say) for v in _CHOICES.get(key, ()))
    if key in ("product", "extruder"):
        letter = "B" if f"{key}s" in marked else "A"
        choices = f"={_sheet(f'{key}s', say)}!${letter}$3:${letter}${MAX_PLANT_PRODUCTS + 2}"
    shows = forms.TIME if role == "stops" and key in ("from", "to") else _FORMATS.get(key)
    return FormColumn(title, explanation, shows or forms.NUMBER, choices, key != "day")


def _word(key: str, value: Any, say: Language) -> Any:
    if say.tag != PORTUGUESE or value not in _CHOICES.get(key, ()):
        return value
    return _IN_PORTUGUESE.get(value, value)


def _needs_row_type(role: str, rows: list[_Row]) -> bool:
    first = "extruder" if role == "rates" else "name", None
    names = [row[first] for row in rows if first in row]
    if role in ("orders", "rates") or not names:
        return any(is_comment([name.strip(), "0"]) or says_total(name) for name in names)
    used = dict.fromkeys(cell for row in rows for cell in row)
    numeric = [cell for cell in used if cell[0] not in (*_FORMATS, *_CHOICES)]
    return needs_row_type(names, np.array([[row.get(c) for c in numeric] for row in rows], float))
