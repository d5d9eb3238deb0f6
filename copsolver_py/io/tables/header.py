"""Find a table's header, on one row, two or down a column, with any units; say what is amiss."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import zip_longest

from copsolver_py.errors import Faults, InputError, NoHeader, quoted
from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import (
    NoValue,
    Row,
    fold_text,
    is_comment,
    is_error,
    is_number,
    text_of,
)
from copsolver_py.io.tables.schema import Field, Kind, Label, Schema
from copsolver_py.io.text.packed import Token

WITHIN = 200
"""How many rows may stand above a header."""

_WIDEST = 2000
_UNIT_ROW_NAMES = ("", "unit", "units", "unidade", "unidades", "un", "-")
_TITLES_SHOWN = 12
_MARGIN = 5  # Columns that may stand to the left of the labels.


@dataclass(frozen=True)
class Header:
    """A table's header: where it stands, its titles, and the fields that they name.

    Attributes:
        line: The line with the titles.
        last_line: The line below which the table's body starts.
        labels: What each title that is understood says, by its place.
        own_lines: Each title's true line, if the items are in columns. The other lines then count
            those columns.
    """

    line: int
    last_line: int
    titles: list[str]
    labels: dict[int, Label]
    own_lines: Sequence[int] = ()

    @property
    def score(self) -> int:
        """The number of different columns that are recognised. The higher, the better."""
        return len({label.name for label in self.labels.values()})

    def missing_keys(self, schema: Schema) -> list[str]:
        """Return the keys of the schema's required fields that no column holds."""
        found = {label.field.key for label in self.labels.values()}
        return [key for key in schema.required if key not in found]


def find(rows: Sequence[Row], schema: Schema) -> Header | None:
    """Find a table's header: the first with every required column, or else the one lacking fewest.

    If the schema requires none, it is the first of those with the most recognised columns. Returns
    None if no row is a likely header.
    """
    rows = [(n, cells[:_WIDEST]) for n, cells in rows[:WITHIN] if not is_comment(cells)]
    if schema.takes_any_header and rows:
        return _build_header((0, []), max(rows, key=lambda row: len(set(_text_cells(row)))), schema)
    best = None
    fewest = max(1, len(schema.required) - 1)
    for index, row in enumerate(rows):
        alone = _build_header((0, []), row, schema)
        if not alone.labels:
            continue
        header = _build_header(rows[index - 1], row, schema) if index else alone
        end = index + 1
        if header.score < alone.score:
            header = alone
        if end < len(rows) and not _has_values(alone, rows[end][1]):
            both = _build_header(row, rows[end], schema)
            adds_nothing = both.labels == alone.labels and len(_text_cells(rows[end])) == 1
            is_heading = schema.keeps_all and adds_nothing  # Of an export's first group of lines.
            if both.score >= header.score and not (is_heading or _is_unit_row(alone, rows[end][1])):
                header, end = both, end + 1
        if end < len(rows) and _is_unit_row(header, rows[end][1]):
            header = _with_units(header, rows[end], schema)
        if not schema.required:
            best = header if best is None or header.score > best.score else best
        elif not (lacking := header.missing_keys(schema)):
            return header
        elif len(lacking) < fewest:
            best, fewest = header, len(lacking)
    return best


def not_found_error(rows: Sequence[Row], schema: Schema) -> InputError:
    """Build the error for a table with no header, which points at the likeliest row."""
    likeliest = max(rows[:WITHIN], key=lambda row: len(_text_cells(row)), default=(1, []))
    if unsaved := next((cell for cell in likeliest[1] if isinstance(cell, NoValue)), None):
        return InputError(f"no header row was found; a cell in this row is {unsaved}", likeliest[0])
    words = _text_cells(likeliest)
    fault = "no header row was found"
    if len(words) > 1 and not any(map(is_number, likeliest[1])):
        fault = "the header row is not understood"
    return NoHeader(fault + _found_and_needed(words, schema), likeliest[0])


def choose_columns(header: Header, schema: Schema) -> dict[int, Label]:
    """Check a header, and return the labels of the columns to read, by their place.

    A required column that is missing is refused, as is a repeated one, and in a strict table an
    unknown one.
    """
    titles = list(filter(None, header.titles))
    lacking = [] if schema.takes_any_header else header.missing_keys(schema)
    with Faults() as faults:
        for place, title in enumerate(header.titles):
            if isinstance(title, NoValue) and (schema.strict or lacking):
                raise InputError(f"a header cell is {title}", header.line)
            if schema.strict and title and place not in header.labels:
                close = schema.nearest(title)
                advice = f"expected one of {_suggest_titles(titles, schema)}"
                if close and (meant := schema.label(close)):
                    advice = f"did you mean {close}?"
                    lacking = [key for key in lacking if key != meant.field.key]
                message = f"unknown column {quoted(title)}; {advice}"
                faults.errors.append(NoHeader(message, header.line))
        if lacking:
            message = f"the header has no {' or '.join(lacking)} column"
            raise NoHeader(message + _found_and_needed(titles, schema), header.line)
    places: dict[str, int] = {}
    for place, label in sorted(header.labels.items(), key=lambda item: item[1].rank):
        if label.field.kind is Kind.NOTE:
            continue
        first = places.setdefault(label.name, place)
        outranked = label.field.kind is Kind.TEXT and header.labels[first].rank < label.rank
        if first != place and (schema.strict or not outranked) and not schema.takes_any_header:
            one, other = (quoted(header.titles[i]) for i in sorted((first, place)))
            twins = f"the columns {one} and {other} both hold {label.name}"
            raise NoHeader(f"the column {one} is repeated" if one == other else twins, header.line)
    return {place: header.labels[place] for place in sorted(places.values())}


def _text_cells(row: Row) -> list[str]:
    """Return a row's cells that hold text other than a number."""
    return [cell for cell in row[1] if isinstance(cell, str) and cell and not is_number(cell)]


def _found_and_needed(titles: list[str], schema: Schema) -> str:
    """Return the end of a message that lists the titles found beside those that are needed."""
    found = ", ".join(map(quoted, titles[:_TITLES_SHOWN])) or "none"
    more = ", ..." if len(titles) > _TITLES_SHOWN else ""
    needed = [field for field in schema.fields if field.required]
    return f". Found: {found}{more}. Needed: {_suggest_titles(titles, schema, needed)}"


def _suggest_titles(titles: list[str], schema: Schema, fields: Sequence[Field] = ()) -> str:
    """Return comma-separated column titles to suggest in an error message.

    There is one for each of `fields` or, by default, of the schema's fields. They are in Portuguese
    if any of `titles`, the ones in the user's file, looks Portuguese.
    """
    keys = {field.key for field in schema.fields}
    portuguese = {fold_text(field.in_portuguese) for field in schema.fields} - keys
    words = (fold_text(title.partition("(")[0]) for title in titles[:_TITLES_SHOWN])
    nearest = (get_close_matches(word[:60], keys | portuguese, 1, 0.8) for word in words)
    is_portuguese = any(close and close[0] in portuguese for close in nearest)
    offered = (f.in_portuguese if is_portuguese else f.key for f in fields or schema.fields)
    return ", ".join(dict.fromkeys(offered))


def _build_header(above: Row, row: Row, schema: Schema) -> Header:
    """Build a header from a row of titles and the row above it, which may be empty.

    A heading in the row above may complete the titles, as `Demand` over `1` gives `Demand 1`, or
    give their unit.
    """
    titles, labels, band = [], {}, ""
    for place, cells in enumerate(zip_longest(above[1], row[1], fillvalue="")):
        top, title = map(text_of, cells)
        band = top or band
        if isinstance(title, NoValue):
            label = None
        elif not title or top == title:
            label = schema.label(top)
            title = top if label else title
        else:
            label = _label_under_band(band, top, title, schema)
        titles.append(title)
        if label:
            labels[place] = label
    return Header(row[0], row[0], titles, labels)


def _label_under_band(band: str, top: str, title: str, schema: Schema) -> Label | None:
    """Work out which field and unit a column's title means, given the heading above it.

    `top` is the cell just above. `band` is `top` or, if that is empty, the nearest text to its
    left, since a heading may span columns. Returns None if the title is not recognised.
    """
    label = schema.label(title)
    if not band:
        return label
    name, _, rest = band.partition("(")
    for text in (f"{name.strip()} {title}", f"{title} {top}" if top and not label else ""):
        joined = schema.label(text) if name.strip() else None
        if joined and (joined.field.by_name is None or joined.part in joined.field.by_name):
            label = joined
            break
    if label is None or label.unit:
        return label
    over = schema.label(band)
    if over and over.field is label.field:
        return label._replace(unit=over.unit)
    unit = rest.rpartition(")")[0] or band
    if label.field.by_name is not None and rest and schema.label(f"{name.strip()} x"):
        return label._replace(unit=unit)
    return (
        label._replace(unit=unit)
        if top and units.conversion_factor(unit, label.field.units)
        else label
    )


def _has_values(header: Header, cells: list[Token]) -> bool:
    """Whether a row has numbers under the header's titles, and so is data rather than more header.

    Numbers under a field that spreads over several columns do not count: they may be days, or
    names.
    """
    return any(
        is_number(cells[place])
        for place, label in header.labels.items()
        if place < len(cells) and not label.field.by_day and label.field.by_name is None
    )


def _is_unit_row(header: Header, cells: list[Token]) -> bool:
    """Whether the row below a header gives the columns' units."""
    filled = [
        (place, label, cell)
        for place, label in header.labels.items()
        if place < len(cells) and (cell := cells[place]) not in ("", header.titles[place])
    ]
    stated = [_without_brackets(cell) for _, label, cell in filled if label.field.is_number]
    if not stated or any(is_number(c) or is_error(c) or isinstance(c, NoValue) for *_, c in filled):
        return False
    names = [
        fold_text(_without_brackets(cell))
        for _, label, cell in filled
        if label.field.kind is Kind.TEXT
    ]
    unlabelled = any(cell != "" and i not in header.labels for i, cell in enumerate(cells))
    spreads = any(label.field.by_day and label.part is None for _, label, _ in filled)
    unnamed = all(name in _UNIT_ROW_NAMES for name in names)
    return any(map(units.parse, stated)) or (unnamed and not unlabelled and not spreads)


def _with_units(header: Header, row: Row, schema: Schema) -> Header:
    """Return a table's header with the units from the row below it, such as `kg`, added.

    If a column's title has one unit and that row another, both are kept, so that reading the column
    fails.
    """
    labels = dict(header.labels)
    for place, cell in enumerate(row[1]):
        if (label := labels.get(place)) and cell not in ("", header.titles[place]):
            labels[place] = below = schema.with_notes(label, [_without_brackets(cell)])
            stated = units.parse(label.unit)
            if stated and "(" in header.titles[place] and stated != units.parse(below.unit):
                labels[place] = label._replace(unit=f"{label.unit} or {below.unit}")
    return Header(header.line, row[0], header.titles, labels)


def _without_brackets(cell: Token) -> str:
    """Return a cell's text without the brackets around it."""
    text = text_of(cell)
    return text[1:-1] if text[:1] in ("(", "[") else text


def transpose(rows: Sequence[Row], schema: Schema) -> tuple[list[Row], list[int]] | None:
    """Turn a table whose items are in columns into one whose items are in rows.

    Return a row for each column, and the line that each new column came from. Return None if no
    column near the left names the fields.
    """
    rows = [row for row in rows[:WITHIN] if not is_comment(row[1])]
    needed = {field.key for field in schema.fields if field.required and field.is_number}
    for place in range(_MARGIN):
        labels = [
            schema.label(text_of(cells[place])) if any(map(is_number, cells[place + 1 :])) else None
            for _, cells in rows
        ]
        keys = {label.field.key for label in labels if label}
        if not keys or len(keys & needed) < min(2, len(needed)):
            continue
        start = next(index for index, label in enumerate(labels) if label)
        while start and len(set(rows[start - 1][1][place:]) - {""}) > 1:
            start -= 1
        if start and len(rows[start - 1][1]) > place + 1 and rows[start - 1][1][place] == "":
            start -= 1
        table = [[*cells[place:]] or [""] for _, cells in rows[start:]]
        firsts = (schema.label(text_of(cells[0])) for cells in table)
        named = any(label and label.field.kind is Kind.TEXT for label in firsts)
        if not named and schema.fields[0].kind is Kind.TEXT and not labels[start]:
            table[0][0] = schema.fields[0].key  # The corner above the labels is often empty.
        turned = enumerate(map(list, zip_longest(*table, fillvalue="")), place + 1)
        return list(turned), [line for line, _ in rows[start:]]
    return None
