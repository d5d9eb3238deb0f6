"""The sheets of a plan.xlsx in English, and the edits to it that have no effect."""

from dataclasses import replace
from decimal import Decimal

from copsolver_py.errors import Warn, quoted
from copsolver_py.io.tables.cells import Row, Sheet, folded, text_of
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.explaining.language import Language, catalogue
from copsolver_py.planning.model.languages import languages

_LENGTH = "edit {minutes}"
_ORDER = "edit {day}, or change the order of the rows"
_REMEDIES = {"begins": _ORDER, "ends": _LENGTH, "metres": _LENGTH, "output": _LENGTH}
_REMEDIES |= {"film": "edit {products}", "serves": "mark an order urgent to serve it first"}


def by_name(sheets: list[Sheet]) -> dict[str, Sheet]:
    """By their English names, and with English headers."""
    named = {folded(sheet.name): sheet for sheet in sheets}
    for code in languages()[1:] if "batches" not in named and sheets[1:] else ():
        texts = (m for m in catalogue(code) if isinstance(m.id, str) and m.id.islower())
        english = {folded(message.string): message.id for message in texts}
        if {"batches", "issued"} & set(map(english.get, named)):
            return {english.get(name, name): _translated(s, english) for name, s in named.items()}
    return named


def _translated(sheet: Sheet, english: dict[str, str]) -> Sheet:
    for place, (line, cells) in enumerate(sheet.rows):
        parts = [text_of(cell).partition(" (") for cell in cells]
        if sum(folded(title) in english for title, _, _ in parts) > 1:
            titles: list[Token] = [english.get(folded(t), t) + b + unit for t, b, unit in parts]
            rows = [*sheet.rows[:place], (line, titles), *sheet.rows[place + 1 :]]
            return replace(sheet, rows=rows)
    return sheet


def records(sheet: Sheet | None, header: str) -> list[tuple[int, dict[str, Token]]]:
    """The rows below the first that has this header, each by its headers without their units."""
    rows: list[Row] = sheet.rows if sheet else []
    for place, (_, cells) in enumerate(rows):
        if header in (titles := [folded(text_of(cell).partition(" (")[0]) for cell in cells]):
            return [(line, dict(zip(titles, row, strict=False))) for line, row in rows[place + 1 :]]
    return []


def warn_of_idle_edits(batches: Sheet, issued: Sheet | None, say: Language, warn: Warn) -> None:
    """Rows may have been moved or copied, so each is compared with the most similar one."""
    written = [{k: _plain(v) for k, v in row.items()} for _, row in records(issued, "profit")]
    keys = [key for key in (written[0] if written else ()) if key != "profit"]
    known = {tuple(row.get(key, "") for key in keys) for row in written}
    edits: dict[str, list[int]] = {}
    for line, row in records(batches, "products") if keys else ():
        own = tuple(_plain(row.get(key, "")) for key in keys)
        if row.get("products") and own not in known:
            nearest = max(sorted(known), key=lambda other: sum(map(str.__eq__, own, other)))
            for key, cell, was in zip(keys, own, nearest, strict=True):
                if cell not in ("", was):
                    edits.setdefault(key, []).append(line)
    for key, lines in edits.items():
        remedy = _REMEDIES.get(key, "change the order of the rows, or the plant's changeovers")
        more = f" (and in {len(lines) - 1:,} more rows)" if lines[1:] else ""
        edited = f"{quoted(say.text(key))} was edited{more}, which has no effect"
        remedy = remedy.format(**{name: say.text(name) for name in ("minutes", "day", "products")})
        warn(f"{edited}, since it is computed; {remedy}", lines[0])


def _plain(cell: Token) -> str:
    """Saving may change a number's last digits."""
    return f"{cell:.3f}" if isinstance(cell, Decimal) else cell
