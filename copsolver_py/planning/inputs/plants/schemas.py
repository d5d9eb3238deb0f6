"""Describe the columns of a plant workbook's sheets, and find which sheet holds which part.

A sheet's role is the part of the plant that it holds, such as `products`.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

from copsolver_py.errors import InputError, NoHeader, Warn, ignore, quoted
from copsolver_py.io.tables import reader
from copsolver_py.io.tables.cells import Sheet, fold_text, is_comment
from copsolver_py.io.tables.records import Records
from copsolver_py.io.tables.schema import Field, Kind, Schema
from copsolver_py.kinds import PLANT_SHEETS
from copsolver_py.planning.inputs.exports import vocabulary
from copsolver_py.planning.model.plant import ITEMS, SHEET_NAMES, TABLES
from copsolver_py.planning.model.schema.checks import nearest
from copsolver_py.planning.model.schema.keys import Key
from copsolver_py.planning.model.schema.values import ByName, Daily, Number, Share

NOTES = Field(
    "notes",
    Kind.NOTE,
    "observações,note,remark,remarks,comment,comments,description,obs,observação,nota,notas,"
    "comentário,comentários,descrição,anotações",
)
SHEETS = {"plant": PLANT_SHEETS["plant"], **SHEET_NAMES}
"""The other names that each sheet may have, Portuguese first. Sheets are read in this order."""

_ROLES = {fold_text(name): role for role, others in SHEETS.items() for name in (role, *others)}
_FOR_NOTES = {NOTES.key, *fold_text(NOTES.aliases).split(",")}
_OF_RESIN = {"resins": "initial_stock", "supplies": "quantity", "recipes": "share"}
_TELLING_COLUMNS = _OF_RESIN | {"overtime": "cost_per_minute"}
"""For each sheet whose name a user's own sheet may have, the column that tells the two apart."""


def schema(role: str, mass: str = "g", earlier: Mapping[str, Records] | None = None) -> Schema:
    """Build the schema for reading the sheet that holds a part of the plant, such as `products`.

    Weights are converted to the unit `mass`. Headers may name the items of `earlier` sheets.
    """
    keys, notes = ITEMS[role].declared(), NOTES
    own = (key for key in keys.values() if key.name not in SHEETS or role != "plant")
    fields = [_make_field(key, mass, earlier or {}) for key in own]
    if role == "orders":
        known = vocabulary.order_book_schema(mass, NOTES)
        return replace(known, fields=(*known.fields, *(f for f in fields if f.aliases)))
    if "note" in keys:
        notes = replace(NOTES, aliases=NOTES.aliases.replace(",note,", ",").replace(",nota,", ","))
    return Schema(ITEMS[role].NOUN, (*fields, notes), strict=True)


def _make_field(key: Key, mass: str, earlier: Mapping[str, Records]) -> Field:
    """Describe the column, or the columns by day or by name, that hold one key.

    Weights are converted to the unit `mass`. Headers may name the items of `earlier` sheets.
    """
    field = Field(key.name, Kind.TEXT, key.spellings, required=key.is_required)
    kind = key.kind
    if isinstance(kind, Share) or not isinstance(kind, Number):
        return field
    if isinstance(kind, ByName):
        names = earlier[kind.of].captions if kind.of and kind.of in earlier else ()
        field = replace(field, by_name=tuple(names))
    return replace(
        field,
        kind=Kind.WHOLE if kind.dimension.is_whole else Kind.DECIMAL,
        units=kind.dimension.units_in(mass),
        by_day=isinstance(kind, Daily),
    )


def assign_roles(sheets: list[Sheet], warn: Warn) -> dict[str, Sheet]:
    """Match a workbook's sheets to the parts of a plant, such as `products`, that they hold.

    Return the sheets by part, in the order of reading and without empty ones. Warn of sheets that
    are not read. Raise InputError if a part has two sheets, or a required part has none.
    """
    named: dict[str, Sheet] = {}
    roles = ((sheet, _ROLES.get(fold_text(sheet.name))) for sheet in sheets)
    has_resin = any(role in _OF_RESIN and _is_really(sheet, role) for sheet, role in roles)
    for role in (role for role in SHEETS if has_resin or role not in _OF_RESIN):
        found = [s for s in sheets if _ROLES.get(fold_text(s.name)) == role]
        if role == "overtime":
            found = [s for s in found if _is_really(s, role)]
        found = [s for s in found if fold_text(s.name) == role] or found
        if len(found) > 1:
            raise InputError(f"the workbook has {len(found)} sheets named {role}")
        if found:
            named[role] = found[0]
        elif role in PLANT_SHEETS:
            raise InputError(f"the workbook has no sheet named {role}")
    for sheet in filter(_holds_something, sheets):
        if any(sheet is other for other in named.values()):
            continue
        subject = f"the sheet {quoted(sheet.name)}"
        if (meant := _guess_role(sheet)) in _TELLING_COLUMNS and not _is_really(sheet, meant):
            needed = ", ".join(dict.fromkeys([*schema(meant).required, _TELLING_COLUMNS[meant]]))
            advice = f"as {meant}, it needs the columns {needed}, and none that is unknown"
            warn(f"{subject} is not read; {advice}. If it is only for people, name it notes", None)
        elif meant:
            other = named.get(meant)
            advice = f"only {quoted(other.name)} is" if other else f"name it {meant}"
            warn(f"{subject} looks like {meant}, but is not read; {advice}", None)
        elif _FOR_NOTES.isdisjoint(re.findall(r"[a-z]+", fold_text(sheet.name))):
            advice = "if it is only for people, put the word notes in its name"
            warn(f"{subject} is not read; {advice}", None)
    named = {role: sheet for role, sheet in named.items() if _holds_something(sheet)}
    # Workbooks from before machines could be planned may have such a sheet for their own ends.
    if "machines" in named and not _has_column(named["machines"], "machines", "step"):
        subject = f"the sheet {quoted(named.pop('machines').name)}"
        advice = "as machines, it needs a column step. If it is only for people, name it notes"
        warn(f"{subject} is not read; {advice}", None)
    return named


def has_header(sheet: Sheet, role: str, least: int = 1) -> bool:
    """Whether a sheet's header fits the part of the plant `role`, such as `products`.

    It must have all the required columns, and at least `least` known ones in all.
    """
    columns = schema(role)
    layout = reader.find_sheet_layout(sheet, columns)
    if not layout or layout.header.missing_keys(columns) or layout.header.score < least:
        return False
    return role != "rates" or _has_column(sheet, role, "extruder", "machine")


def _has_column(sheet: Sheet, role: str, *keys: str) -> bool:
    """Whether a sheet, read as the plant's table `role`, has a column for any of these keys."""
    columns = schema(role)
    optional = tuple(replace(field, required=False) for field in columns.fields)
    layout = reader.find_sheet_layout(sheet, replace(columns, fields=optional))
    return bool(layout and any(label.field.key in keys for label in layout.header.labels.values()))


def _is_really(sheet: Sheet, role: str) -> bool:
    """Whether a sheet is really the plant's table `role`, such as `resins` or `overtime`.

    It must have that table's required columns and its column of amounts, and no unknown column.
    """
    try:
        return _TELLING_COLUMNS[role] in reader.read_sheet(sheet, schema(role), ignore).columns
    except InputError as error:  # A fault below a sound header is named when the sheet is read.
        return not any(isinstance(one, NoHeader) for one in error.each)


def _holds_something(sheet: Sheet) -> bool:
    """Whether a sheet has a row that is not a comment."""
    return not all(is_comment(cells) for _, cells in sheet.rows)


def _guess_role(sheet: Sheet) -> str | None:
    """Guess which part of the plant, such as `products`, an unread sheet was meant to hold.

    The guess goes by the sheet's name or header. Return None if neither fits.
    """
    if close := nearest(re.sub(r"[\W\d_]", "", fold_text(sheet.name)), _ROLES, 0.8):
        return _ROLES[close]
    roles = (*TABLES, "plant")  # The plant has no required column to tell it by.
    fitting = (r for r in roles if has_header(sheet, r, 3 if r == "changeovers" else 2))
    return next((r for r in fitting if r not in _TELLING_COLUMNS or _is_really(sheet, r)), None)
