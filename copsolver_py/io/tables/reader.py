"""The one way in for tables: from CSV text or a sheet, and a schema, to `Records`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.io.tables import body, bulk, delimited, header, merges, money, units
from copsolver_py.io.tables.body import UNREAD, Columns
from copsolver_py.io.tables.cells import Merge, Row, Sheet, column_letters, text_of
from copsolver_py.io.tables.header import WITHIN, Header
from copsolver_py.io.tables.records import Records, Series
from copsolver_py.io.tables.schema import OTHER, Label, Schema
from copsolver_py.io.text.packed import Packed, Token

_LINE = re.compile(r"([^\n]{0,8000})[^\n]*\n?")
_DECIMAL_MARKS = {",": ".", ";": ","}
_UNIT_IN_TITLE = re.compile(r"(?i)(?:\(|\b(?:in|em) )([^\s(),;]+)")


class Layout(NamedTuple):
    """A table's header and orientation.

    If the items are in columns, `turned` has them as rows, with the line of each new column.
    """

    header: Header
    turned: tuple[list[Row], list[int]] | None = None


def find_layout(head: Sequence[Row], schema: Schema) -> Layout | None:
    """Find the header that fits a table's first rows best, along a row or down a column.

    The header may still lack a required column.
    """
    upright = header.find(head, schema)
    is_found = upright and (
        schema.takes_any_header or (schema.required and not upright.missing_keys(schema))
    )
    if not is_found and (turned := header.transpose(head, schema)):
        sideways = header.find(turned[0], schema)
        if sideways and (not upright or sideways.score >= upright.score + bool(schema.required)):
            return Layout(sideways, turned)
    return Layout(upright) if upright else None


def find_separator(text: str, schema: Schema) -> tuple[str, Layout] | None:
    """Find the CSV separator that gives the best header, and return it with that header's layout.

    Only the text's start is read. Returns None if no separator gives a header.
    """
    start = "\n".join(line[1] for line in islice(_LINE.finditer(text), WITHIN))
    found = []

    def fit(top: Header) -> int:
        return len(top.titles) if schema.takes_any_header else top.score

    for separator in filter(
        start.__contains__, delimited.possible_separators(start, schema.keeps_all)
    ):
        if layout := find_layout(_read_first_rows(start, separator, schema), schema):
            found.append((separator, layout))
    return max(found, key=lambda pair: fit(pair[1].header), default=None)


def read_text(text: str, schema: Schema, warn: Warn) -> Records:
    """Read a CSV text as a table of this schema, finding its separator and its header."""
    found = find_separator(text, schema)
    if found is None:
        start = text[:65_536]
        likeliest = max(delimited.possible_separators(start, schema.keeps_all), key=start.count)
        raise header.not_found_error(_read_first_rows(start, likeliest, schema), schema)
    return _read_table(
        _split_rows(text, found[0], schema), schema, warn, separator=found[0], text=text
    )


def find_sheet_layout(sheet: Sheet, schema: Schema) -> Layout | None:
    """Find the header of a sheet's table, if it has one, without reading its body."""
    return find_layout(
        merges.fill_merged_cells(replace(sheet, rows=sheet.rows[:WITHIN]))[0], schema
    )


def read_sheet(sheet: Sheet, schema: Schema, warn: Warn) -> Records:
    """Read a sheet as a table of this schema, and warn of hidden rows or columns that are read."""
    rows, merged = merges.fill_merged_cells(sheet)
    records = replace(_read_table(iter(rows), schema, warn, merged=merged), epoch=sheet.epoch)
    records.check_values()
    lines = {series.line for series in records.columns.values() if series.line} or records.lines
    if hidden := sorted(sheet.hidden_lines.intersection(lines)):
        count = counted(len(hidden), "hidden or filtered row")
        verb = "are" if len(hidden) > 1 else "is"
        warn(f"{count} {verb} read with the others; delete a row to leave it out", hidden[0])
    if hidden := sorted(sheet.hidden_columns.intersection(records.item_columns)):
        first = column_letters(hidden[0])
        if len(hidden) > 1:
            which = f"{len(hidden):,} hidden columns, from {first}, are"
        else:
            which = f"the hidden column {first} is"
        warn(f"{which} read with the others; delete a column to leave it out", records.header_line)
    return records


@contextmanager
def naming_sheet(sheet: Sheet, warn: Warn) -> Iterator[Warn]:
    """Put the sheet's name on errors raised in the `with` block; yield a `warn` that does so too.

    A line number alone does not say where in a workbook a fault is.
    """
    prefix = f"sheet {sheet.name.strip()}: "
    try:
        yield lambda message, line: warn(prefix + message, line)
    except InputError as error:
        for one in error.each:
            one.message = prefix + one.message
        raise


def _split_rows(text: str, separator: str, schema: Schema) -> Iterator[Row]:
    """Split a CSV text into rows, without the ruled lines if it is a table drawn with `|`.

    Only another system's export (`schema.keeps_all`) is read as such a table. In other files, `|`
    only decorates banners.
    """
    rows = delimited.read_rows(text, separator)
    return (
        delimited.without_ruled_lines(rows)
        if separator == delimited.BAR and schema.keeps_all
        else rows
    )


def _read_first_rows(text: str, separator: str, schema: Schema) -> list[Row]:
    """Return the rows in which a header may stand, as far as they can be read without an error."""
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(islice(_split_rows(text, separator, schema), WITHIN))
    return rows


def _read_table(
    rest: Iterator[Row],
    schema: Schema,
    warn: Warn,
    separator: str = "",
    text: str = "",
    merged: Sequence[tuple[Merge, Token]] = (),
) -> Records:
    """Find the header among the rows, and read the items below it into `Records`.

    A CSV file has a `separator` and a `text`, and a sheet may have `merged` cells.
    """
    head = list(islice(rest, WITHIN))
    if (layout := find_layout(head, schema)) is None:
        raise header.not_found_error(head, schema)
    top = layout.header
    rows, own_lines = layout.turned or (chain(head, rest), [])
    if own_lines:
        if beyond := next((line for line, cells in rest if any(cells)), None):
            raise InputError(f"a table with items in columns may have {WITHIN} rows", beyond)
        top = replace(top, line=own_lines[0], own_lines=own_lines)
        if separator == ",":
            used = [row for row in head if row[0] in {own_lines[place] for place in top.labels}]
            body.check_widths(len(used[0][1]), used, commas=True)
    else:
        top = merges.without_wide_titles(top, merged)
    labels = _choose_labels(top, schema)
    columns = Columns(top, labels, schema, "" if own_lines else separator)
    found = bulk.read(text, head, columns, warn) or body.read(rows, columns, warn)
    for merge, value in merged:
        merges.resolve_merge(merge, value, columns, found, warn)
    lines, cells, captions = found
    if schema.may_be_long:
        cells |= {place: Packed.of(cells[place]) for place in columns.numeric}
    series = {
        label.name: Series(label, top.titles[i], cells[i], own_lines[i] if own_lines else None)
        for i, label in labels.items()
    }
    series = {name: _without_currencies(column) for name, column in series.items()}
    _warn_of_units_in_titles(head, columns, warn)
    unread = [title for i, title in enumerate(top.titles) if title and i not in top.labels]
    places = []
    if own_lines:
        places = [number - 1 for number in lines]
        lines = [top.line] * len(lines)
    mark = _DECIMAL_MARKS.get(separator)
    return Records(schema, top.line, series, lines, captions, mark, unread, places)


def _without_currencies(series: Series) -> Series:
    """Set a column's currencies apart from its numbers, if it holds money."""
    if not money.is_money(series.label.field.units):
        return series
    amounts = list(map(money.split_currency, series.cells))
    stated = units.parse(series.label.unit)
    found = {stated.currency if stated else None, *(currency for _, currency in amounts)}
    cells = [number for number, _ in amounts]
    return replace(series, cells=cells, currencies=frozenset(filter(None, found)))


def _choose_labels(top: Header, schema: Schema) -> dict[int, Label]:
    """Return what each column to be read holds, by its index in the header `top`.

    Unknown columns are included if `schema.keeps_all`. A title such as `Code` may come twice, for a
    field whose column the caller chooses later.
    """
    apart = {i: x._replace(part=str(i)) if x.field.role else x for i, x in top.labels.items()}
    labels = header.choose_columns(top if schema.strict else replace(top, labels=apart), schema)
    parts = {i for i, label in top.labels.items() if label.field is UNREAD}  # Of a wide column.
    kept = (i for i, text in enumerate(top.titles) if schema.keeps_all and text and i not in parts)
    return dict(sorted(({i: Label(OTHER, i) for i in kept} | labels).items()))


def _warn_of_units_in_titles(head: list[Row], columns: Columns, warn: Warn) -> None:
    """Warn of a unit that is stated in a title above the header, where it is not applied."""
    top, labels, schema = columns.header, columns.labels, columns.schema
    bare = [label for label in labels.values() if not label.unit]
    if not schema.converts:  # Only a time is then shown with a unit.
        bare = [label for label in bare if units.conversion_factor("min", label.field.units)]
    for line, cells in head:
        if line >= top.line:
            continue
        for title in dict.fromkeys(map(text_of, cells)):
            for unit in _UNIT_IN_TITLE.findall(title):
                other = (
                    b.name
                    for b in bare
                    if units.conversion_factor(unit, b.field.units) not in (None, 1)
                )
                if (name := next(other, "")) and all(x.unit != unit for x in labels.values()):
                    where = f"state it in the header, as in {quoted(f'{name} ({unit})')}"
                    warn(f"the unit in the title {quoted(title)} is not applied; {where}", line)
