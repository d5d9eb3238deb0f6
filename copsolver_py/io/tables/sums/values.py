"""What a row's numbers say of it: that they add up other rows, or are their average or the like."""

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


def same(own: Values, other: Values) -> Mask:
    """Zeros are never the same, since they tell nothing."""
    return abs(own - other) < _SLACK * abs(own)


def mostly(holds: Mask, among: Mask) -> bool:
    """In three columns of four, since a rate may be averaged where the others are added."""
    return bool(4 * np.count_nonzero(holds) >= 3 * np.count_nonzero(among) > 0)


def run(own: Values, beside: Values) -> tuple[int, Mask, bool]:
    """How many of the rows beside it a row adds up, in which columns, and whether in all."""
    totals = beside.cumsum(axis=0)
    last = int((found := same(own, totals)).sum(axis=1).argmax())
    right, among = found[last], abs(own) + abs(totals[last]) > 0
    holds = mostly(right, among) and (last or not (among > right).any())  # A copy must be exact.
    return (last + 1, right, bool(right[abs(own) > 0].all())) if holds else (0, right, False)


def may_add_up(plain: Values) -> Mask:
    """For all rows at once: whether it adds up some rows just above it in all of several columns,
    or in several with a rare number. A run is the difference of two running totals."""
    before, counts = plain.cumsum(axis=0) - plain, np.zeros(len(plain), np.intp)
    for own, totals in zip(plain.T, before.T, strict=True):
        rows = np.flatnonzero(own[2:] * (1 + _SLACK) > own[1:-1] + own[:-2]) + 2
        starts = np.searchsorted(totals[:-1], totals[rows] - own[rows] * (1 + _SLACK))
        fits = same(own[rows], totals[rows] - totals[starts])
        rows, starts = rows[fits], starts[fits]
        right = same(plain[rows], before[rows] - before[starts])
        counts[rows] = np.maximum(counts[rows], right.sum(axis=1))
    found = counts >= SEVERAL
    found[found] = (counts[found] == (plain[found] != 0).sum(axis=1)) | rare(plain, found).any(
        axis=1
    )
    return found


def statistic(own: Values, group: Values, names: Collection[str]) -> str | None:
    """Which of those statistics of the group a row holds. An average may be rounded."""
    for name, measure in _STATISTICS.items():
        if name in names and (name == "count" or (group != group[0]).any()):
            expected = measure(group, axis=0)
            slack = np.minimum(0.5, 0.02 * expected) * (name == "average")
            if np.count_nonzero(abs(own - expected) <= slack) == np.isfinite(own).sum() > 0:
                return name
    return None


def outgrows(own: Values, group: Values, largest: Values) -> bool:
    """As a sum does that is out of date. `largest` has the greatest values of the table's items."""
    total = group.sum(axis=0)
    is_near = (own > largest) | (abs(own - total) < 0.15 * total)
    is_near &= (own > group.max(axis=0)) & (own < 1.5 * total)
    return mostly(is_near, own > 0)


def rare(plain: Values, rows: Mask | list[int]) -> Mask:
    """For each of those rows, its numbers that no other row has in their column."""
    if not len(own := plain[rows]):
        return own > 0
    columns = zip(map(np.sort, plain.T), own.T, strict=True)
    return np.array([c.searchsorted(x, "right") - c.searchsorted(x) == 1 for c, x in columns]).T
