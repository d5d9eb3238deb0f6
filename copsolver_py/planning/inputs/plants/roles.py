"""Which sheet of a workbook holds which part of a plant, and which were meant to but do not."""

import re
from difflib import get_close_matches

from copsolver_py.errors import InputError, Warn, quoted
from copsolver_py.io.tables import reader
from copsolver_py.io.tables.cells import Sheet, folded, is_comment
from copsolver_py.kinds import PLANT_SHEETS, REQUIRED_SHEETS
from copsolver_py.planning.inputs.keys import DECLARATIONS
from copsolver_py.planning.inputs.plants.schemas import NOTES, schema

_ROLES = {name: role for role, others in PLANT_SHEETS.items() for name in (role, *others)}
_FOR_NOTES = {NOTES.key, *folded(NOTES.aliases).split(",")}


def by_role(sheets: list[Sheet], warn: Warn) -> dict[str, Sheet]:
    """The sheets that hold something, in the order of reading."""
    named: dict[str, Sheet] = {}
    for role, others in PLANT_SHEETS.items():
        found = [s for s in sheets if folded(s.name) == role]
        found = found or [s for s in sheets if folded(s.name) in others]
        if len(found) > 1:
            raise InputError(f"the workbook has {len(found)} sheets named {role}")
        if found:
            named[role] = found[0]
        elif role in REQUIRED_SHEETS:
            raise InputError(f"the workbook has no sheet named {role}")
    for sheet in filter(_holds_something, sheets):
        if any(sheet is other for other in named.values()):
            continue
        if meant := _meant_as(sheet):
            advice = (
                f"only {quoted(named[meant].name)} is" if meant in named else f"name it {meant}"
            )
            warn(
                f"the sheet {quoted(sheet.name)} looks like {meant}, but is not read; {advice}",
                None,
            )
        elif _FOR_NOTES.isdisjoint(re.findall(r"[a-z]+", folded(sheet.name))):
            advice = "if it is only for people, put the word notes in its name"
            warn(f"the sheet {quoted(sheet.name)} is not read; {advice}", None)
    return {role: sheet for role, sheet in named.items() if _holds_something(sheet)}


def has_header(sheet: Sheet, role: str, least: int = 1) -> bool:
    """Whether it has the role's required columns, and `least` known ones in all."""
    columns = schema(role, ())
    layout = reader.sheet_layout(sheet, columns)
    return bool(layout and not layout.header.lacks(columns) and layout.header.score >= least)


def _holds_something(sheet: Sheet) -> bool:
    return not all(is_comment(cells) for _, cells in sheet.rows)


def _meant_as(sheet: Sheet) -> str | None:
    if close := get_close_matches(re.sub(r"[\W\d_]", "", folded(sheet.name)), _ROLES, 1, 0.8):
        return _ROLES[close[0]]
    tabular = (role for role in PLANT_SHEETS if role not in DECLARATIONS)
    return next((r for r in tabular if has_header(sheet, r, 3 if r == "changeovers" else 2)), None)
