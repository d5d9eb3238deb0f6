"""Read the sheets of a plan.xlsx under English names, and warn of edits that have no effect."""

from dataclasses import replace
from decimal import Decimal

from copsolver_py.errors import Warn, quoted
from copsolver_py.io.tables.cells import Row, Sheet, fold_text, text_of
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.explaining.language import Language, load_catalogue
from copsolver_py.planning.inputs.plans.tables import OPERATIONS, WorkTable
from copsolver_py.planning.model.languages import languages

_LENGTH = "edit {minutes}"
_ORDER = "edit {day}, or change the order of the rows"
_REMEDIES = {"begins": _ORDER, "ends": _LENGTH, "metres": _LENGTH, "output": _LENGTH}
_REMEDIES |= {"film": "edit {products}", "serves": "mark an order urgent to serve it first"}
_OPERATION_REMEDIES = {"ends": "edit {begins} or {minutes}", "step": "edit {machine}"}
_EDITABLE = ("minutes", "day", "products", "begins", "machine")


def translate_sheets(sheets: list[Sheet]) -> dict[str, Sheet]:
    """Return a plan's sheets by their English names, with their headers in English too."""
    named = {fold_text(sheet.name): sheet for sheet in sheets}
    if "batches" in named or len(sheets) <= 1:
        return named
    for code in languages()[1:]:
        texts = (m for m in load_catalogue(code) if isinstance(m.id, str) and m.id.islower())
        english = {fold_text(message.string): message.id for message in texts}
        if {"batches", "issued"} & set(map(english.get, named)):
            return {
                english.get(name, name): _translate_header(s, english) for name, s in named.items()
            }
    return named


def _translate_header(sheet: Sheet, english: dict[str, str]) -> Sheet:
    """Return the sheet with its header in English: the first row with two known titles."""
    for place, (line, cells) in enumerate(sheet.rows):
        parts = [text_of(cell).partition(" (") for cell in cells]
        if sum(fold_text(title) in english for title, _, _ in parts) > 1:
            titles: list[Token] = [english.get(fold_text(t), t) + b + unit for t, b, unit in parts]
            rows = [*sheet.rows[:place], (line, titles), *sheet.rows[place + 1 :]]
            return replace(sheet, rows=rows)
    return sheet


def read_records(sheet: Sheet | None, header: str) -> list[tuple[int, dict[str, Token]]]:
    """Read a sheet's table, whose header is the first row to contain the title `header`.

    Return each row below it as its number and its cells, keyed by their titles without units.
    """
    rows: list[Row] = sheet.rows if sheet else []
    for place, (_, cells) in enumerate(rows):
        if header in (titles := [fold_text(text_of(cell).partition(" (")[0]) for cell in cells]):
            return [(line, dict(zip(titles, row, strict=False))) for line, row in rows[place + 1 :]]
    return []


def warn_of_ignored_edits(
    kind: WorkTable, sheet: Sheet, issued: Sheet | None, say: Language, warn: Warn
) -> None:
    """Warn of edits to the computed columns of a sheet of batches or operations.

    `issued` is the hidden sheet that has those columns as they were first written, and `say` is the
    workbook's language. Rows may have been moved or copied, so each row is compared with the most
    similar row of `issued`.
    """
    written = [
        {k: _comparable_text(v) for k, v in row.items()}
        for _, row in read_records(issued, "profit")
    ]
    keys = [key for key in (written[0] if written else ()) if key != "profit"]
    if not keys:
        return
    known = {tuple(row.get(key, "") for key in keys) for row in written}
    edits: dict[str, list[int]] = {}
    for line, row in read_records(sheet, kind.products):
        own = tuple(_comparable_text(row.get(key, "")) for key in keys)
        if row.get(kind.products) and own not in known:
            nearest = max(sorted(known), key=lambda other: sum(map(str.__eq__, own, other)))
            for key, cell, was in zip(keys, own, nearest, strict=True):
                if cell not in ("", was):
                    edits.setdefault(key, []).append(line)
    for key, lines in edits.items():
        if kind is OPERATIONS:
            remedy = _OPERATION_REMEDIES.get(key, "change the machine's set-ups in the plant")
        else:
            remedy = _REMEDIES.get(key, "change the order of the rows, or the plant's changeovers")
        more = f" (and in {len(lines) - 1:,} more rows)" if len(lines) > 1 else ""
        edited = f"{quoted(say.text(key))} was edited{more}, which has no effect"
        remedy = remedy.format(**{name: say.text(name) for name in _EDITABLE})
        warn(f"{edited}, since it is computed; {remedy}", lines[0])


def _comparable_text(cell: Token) -> str:
    """Return a cell as text to compare. A number is rounded, as saving may alter its digits."""
    return f"{cell:.3f}" if isinstance(cell, Decimal) else cell
