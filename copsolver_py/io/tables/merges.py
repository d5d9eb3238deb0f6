"""A sheet's merged cells: what each of them holds, and when that deserves a warning."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from copsolver_py.errors import Warn, quoted
from copsolver_py.io.tables.body import UNREAD, Body, Columns
from copsolver_py.io.tables.cells import Merge, NoValue, Row, Sheet, is_number
from copsolver_py.io.tables.header import Header
from copsolver_py.io.tables.money import split_currency
from copsolver_py.io.text.packed import Token


def fill_merged_cells(sheet: Sheet) -> tuple[list[Row], list[tuple[Merge, Token]]]:
    """Copy each merged cell's value into all the cells that it covers.

    Returns the rows, and each merge with its value. A row that holds nothing of its own stays
    empty.
    """
    if not sheet.merges:
        return sheet.rows, []
    rows = [(line, list(cells)) for line, cells in sheet.rows if any(c != "" for c in cells)]
    lines = [line for line, _ in rows]
    width = max((len(cells) for _, cells in rows), default=0)
    merges = []
    for merge in sheet.merges:
        covered = [rows[row] for row in _indices_between(lines, merge.first_line, merge.last_line)]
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


def without_wide_titles(top: Header, merges: Sequence[tuple[Merge, Token]]) -> Header:
    """Return the header `top`, changed so that a column several cells wide is read only once.

    Such a column is merged across in the header and in the rows below. Only its first cell is read.
    """
    labels = dict(top.labels)
    spans = {(m.first_column, m.last_column) for m, _ in merges if m.first_line > top.last_line}
    for merge, _ in merges:
        first, last = merge.first_column, merge.last_column
        if merge.first_line <= top.line <= merge.last_line and (first, last) in spans:
            for place in range(first + 1, min(last + 1, len(top.titles))):
                if label := labels.get(place):
                    labels[place] = label._replace(field=UNREAD)
    return replace(top, labels=labels)


def resolve_merge(merge: Merge, value: Token, columns: Columns, found: Body, warn: Warn) -> None:
    """Deal with one merged cell that covers number columns of the table `found`.

    If its `value` is a number, warn, since it may have been meant as the total of those cells and
    not for each. If it is text, such as a caption, clear its copies from the number columns.
    """
    labels, own_lines = columns.labels, columns.header.own_lines
    if own_lines:
        places = [i for i in labels if merge.first_line <= own_lines[i] <= merge.last_line]
        rows = _indices_between(found.lines, merge.first_column + 1, merge.last_column + 1)
    else:
        places = [i for i in labels if merge.first_column <= i <= merge.last_column]
        rows = _indices_between(found.lines, merge.first_line, merge.last_line)
    numeric = [place for place in places if place in columns.numeric]
    is_amount = is_number(split_currency(value)[0])
    if is_amount and numeric and (count := len(places) * len(rows)) > 1:
        where = f"{labels[numeric[0]].name} value {quoted(value)} is in a merged cell"
        warn(f"{where}, and applies to each of the {count} cells", merge.first_line)
    elif not is_amount and not isinstance(value, NoValue):
        for place in numeric:
            first = merge.first_line if own_lines else merge.first_column
            starts_here = (own_lines[place] if own_lines else place) == first
            if not starts_here:
                for row in rows:
                    cast(list[Token], found.cells[place])[row] = ""


def _indices_between(lines: Sequence[int], first: int, last: int) -> range:
    """Return the indices of the sorted `lines` that lie from `first` to `last`, both included."""
    return range(bisect_left(lines, first), bisect_right(lines, last))
