"""A sheet's rows as they look: merged cells filled, and items in columns turned into rows."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import zip_longest

from copsolver_py.formats.tables.cells import Merge, Row, Sheet, is_comment, is_number, text_of
from copsolver_py.formats.tables.header import WITHIN
from copsolver_py.formats.tables.schema import Kind, Schema
from copsolver_py.formats.text.packed import Token

_MARGIN = 5  # Columns that may stand to the left of the labels.


def filled(sheet: Sheet) -> tuple[list[Row], list[tuple[Merge, Token]]]:
    """The rows, and each merge with its value. A row that holds nothing of its own stays empty."""
    if not sheet.merges:
        return sheet.rows, []
    rows = [(line, list(cells)) for line, cells in sheet.rows if any(c != "" for c in cells)]
    lines = [line for line, _ in rows]
    width = max((len(cells) for _, cells in rows), default=0)
    merges = []
    for merge in sheet.merges:
        covered = rows[bisect_left(lines, merge.first_line) : bisect_right(lines, merge.last_line)]
        if not covered or covered[0][0] != merge.first_line:
            continue
        start, end = merge.first_column, min(width, merge.last_column + 1)
        if start >= len(covered[0][1]) or (value := covered[0][1][start]) == "":
            continue
        for _, cells in covered:
            cells.extend([""] * (end - len(cells)))
            cells[start:end] = [value] * (end - start)
        merges.append((merge, value))
    return rows, merges


def transposed(rows: Sequence[Row], schema: Schema) -> tuple[list[Row], list[int]] | None:
    """If one column names the fields: a row for each column, and each new column's line."""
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
        named = any(
            (label := schema.label(text_of(c[0]))) and label.field.kind is Kind.TEXT for c in table
        )
        if not named and schema.fields[0].kind is Kind.TEXT and not labels[start]:
            table[0][0] = schema.fields[0].key  # The corner above the labels is often empty.
        turned = enumerate(map(list, zip_longest(*table, fillvalue="")), place + 1)
        return list(turned), [line for line, _ in rows[start:]]
    return None
