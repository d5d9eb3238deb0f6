"""A table that has its items in columns, turned so that they are rows."""

from collections.abc import Sequence
from itertools import zip_longest

from copsolver_py.io.tables.cells import Row, is_comment, is_number, text_of
from copsolver_py.io.tables.header import WITHIN
from copsolver_py.io.tables.schema import Kind, Schema

_MARGIN = 5  # Columns that may stand to the left of the labels.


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
