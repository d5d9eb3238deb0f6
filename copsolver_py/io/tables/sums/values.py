"""Tell from a row's numbers whether they add up other rows, or are their average or the like."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
"""A row for each item and a column for each number, with NaN where there is none."""

Mask = NDArray[np.bool_]

SEVERAL = 3
"""In fewer columns than this, round numbers often add up by accident."""

_SLACK = 1e-6
_STATISTICS: dict[str, Callable[..., Any]] = {
    "count": np.size,
    "average": np.mean,
    "maximum": np.max,
    "minimum": np.min,
    "median": np.median,
}


def nearly_equal(own: Values, other: Values) -> Mask:
    """Compare numbers cell by cell, to a millionth. Zeros never match, since they tell nothing."""
    return abs(own - other) < _SLACK * abs(own)


def holds_mostly(holds: Mask, among: Mask) -> bool:
    """Whether `holds` is true in at least three quarters as many columns as `among` is.

    That is enough to recognise a total row, which may average a rate while it adds the other
    columns.
    """
    return bool(4 * np.count_nonzero(holds) >= 3 * np.count_nonzero(among) > 0)


def count_summed_rows(own: Values, beside: Values) -> tuple[int, Mask, bool]:
    """Find how many of the rows `beside`, from the nearest on, add up to the row `own`.

    Return that count or 0, the columns in which they do, and whether those are all that `own`
    fills.
    """
    totals = beside.cumsum(axis=0)
    last = int((found := nearly_equal(own, totals)).sum(axis=1).argmax())
    right, among = found[last], abs(own) + abs(totals[last]) > 0
    holds = holds_mostly(right, among) and (last or not (among > right).any())  # A copy is exact.
    return (last + 1, right, bool(right[abs(own) > 0].all())) if holds else (0, right, False)


def may_add_up(plain: Values) -> Mask:
    """Mark the rows that may be the sum of some rows just above them, as a fast first filter.

    `plain` is the table's numbers, with 0 for a missing one. A row must match such a sum in at
    least three columns, and either match in all that it fills or have a number that no other row
    has. Sums are found as differences of running totals.
    """
    before, counts = plain.cumsum(axis=0) - plain, np.zeros(len(plain), np.intp)
    for own, totals in zip(plain.T, before.T, strict=True):
        rows = np.flatnonzero(own[2:] * (1 + _SLACK) > own[1:-1] + own[:-2]) + 2
        starts = np.searchsorted(totals[:-1], totals[rows] - own[rows] * (1 + _SLACK))
        fits = nearly_equal(own[rows], totals[rows] - totals[starts])
        rows, starts = rows[fits], starts[fits]
        right = nearly_equal(plain[rows], before[rows] - before[starts])
        counts[rows] = np.maximum(counts[rows], right.sum(axis=1))
    found = counts >= SEVERAL
    in_all_columns = counts[found] == (plain[found] != 0).sum(axis=1)
    found[found] = in_all_columns | mark_unique(plain, found).any(axis=1)
    return found


def find_statistic(own: Values, group: Values, names: Collection[str]) -> str | None:
    """Return which of the named statistics of `group` the row `own` holds, if any.

    An average may be rounded.
    """
    for name, measure in _STATISTICS.items():
        if name in names and (name == "count" or (group != group[0]).any()):
            expected = measure(group, axis=0)
            slack = np.minimum(0.5, 0.02 * expected) * (name == "average")
            if np.count_nonzero(abs(own - expected) <= slack) == np.isfinite(own).sum() > 0:
                return name
    return None


def looks_like_stale_sum(own: Values, group: Values, largest: Values) -> bool:
    """Whether the row `own` looks like a sum of the rows in `group` that is out of date.

    `largest` has the greatest values of the table's items.
    """
    total = group.sum(axis=0)
    is_near = (own > largest) | (abs(own - total) < 0.15 * total)
    is_near &= (own > group.max(axis=0)) & (own < 1.5 * total)
    return holds_mostly(is_near, own > 0)


def mark_unique(plain: Values, rows: Mask | list[int]) -> Mask:
    """Mark, for each of `rows`, the numbers that no other row of the table has in their column.

    `plain` is the table's numbers, with 0 for a missing one.
    """
    if not len(own := plain[rows]):
        return own > 0
    columns = zip(map(np.sort, plain.T), own.T, strict=True)
    return np.array([c.searchsorted(x, "right") - c.searchsorted(x) == 1 for c, x in columns]).T
