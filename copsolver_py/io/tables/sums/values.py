"""What a row's values say of it: that they sum up other rows, and whether chance explains that."""

from collections.abc import Callable
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copsolver_py.threads import thread_map

Values = NDArray[np.float64]
"""A row for each item and a column for each number, with NaN where there is none."""

_FEWEST_DRAWS, _MOST_DRAWS, _DRAWS_PER_ROW = 2_000, 200_000, 40


class Runs(NamedTuple):
    """For each row, the run of rows beside it that it sums best: its length, and in how many
    columns the sum is right and wrong."""

    length: NDArray[np.int32]
    right: NDArray[np.int32]
    wrong: NDArray[np.int32]


def without_gaps(values: Values) -> Values:
    """With 0 where there is no number."""
    return np.nan_to_num(values) if np.isnan(values).any() else values


def runs_above(values: Values) -> Runs:
    plain = without_gaps(values)
    sums = [np.cumsum(column) - column for column in plain.T]
    runs = Runs(*np.zeros((3, len(values)), np.int32))
    for column, column_sums in zip(plain.T, sums, strict=True):
        near, start = _summing(column, column_sums)
        before, earlier = (np.array([s[rows] for s in sums]).T for rows in (near, start))
        equal = abs(earlier - (before - plain[near])) <= _slack(before, plain[near])
        wrong = (~np.isnan(values[near]) & ~equal).sum(axis=1)
        equal &= plain[near] > 0
        # A value that only repeats the one above, beside zeros, is no sign of a sum.
        right = equal.sum(axis=1) * (equal & (plain[near] != plain[near - 1])).any(axis=1)
        better = right > runs.right[near]
        for kept, new in zip(runs, (near - start, right, wrong), strict=True):
            kept[near[better]] = new[better]
    return runs


def runs_above_and_below(values: Values) -> tuple[Runs, Runs]:
    above, below = thread_map(runs_above, [values, values[::-1]])
    return above, Runs(*(part[::-1] for part in below))


def _summing(column: Values, before: Values) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows whose value sums two or more above it, and where each such run starts."""
    most_slack = 2 * _slack(before[-1], column.max())
    rows = np.flatnonzero(before[2:] - before[:-2] - most_slack <= column[2:]) + 2
    wanted, slack = before[rows] - column[rows], _slack(before[rows], column[rows])
    start = np.searchsorted(before, wanted - slack).clip(max=len(before) - 1)
    found = (start <= rows - 2) & (column[rows] > 0) & (before[start] <= wanted + slack)
    return rows[found], start[found]


def _slack(before: Values, values: Values) -> Values:
    return 1e-14 * before + 1e-12 * values


def chance(values: Values, is_item: NDArray[np.bool_]) -> Callable[[int, int], float]:
    """How often one of the items would sum a run so long, in so many columns, by accident.

    In a table of round numbers that is often. It is measured on the items drawn in random order.
    """

    @cache
    def drawn() -> Runs:
        items = values[is_item]
        draws = min(_MOST_DRAWS, max(_FEWEST_DRAWS, _DRAWS_PER_ROW * len(items)))
        return runs_above(items[Random(0).choices(range(len(items)), k=draws)])

    @cache
    def share(length: int, right: int) -> float:
        if not is_item.any():
            return 0
        return 2 * float(np.mean((drawn().length >= length) & (drawn().right >= right)))

    return share


def statistic(above: Values, row: Values) -> str | None:
    above = without_gaps(above)
    if len(above) < 2 or np.isnan(row).all():
        return None
    if same(row, np.full_like(row, len(above))):
        return "count"
    if (above == above[0]).all():
        return None
    mean = np.array([np.cumsum(column)[-1] for column in above.T]) / len(above)
    if same(row, mean, _rounding(mean)):
        return "average"
    for name, measure in (("maximum", np.max), ("minimum", np.min), ("median", np.median)):
        if all(same(row[[c]], measure(above[:, [c]], axis=0)) for c in range(len(row))):
            return name
    return None


def running_averages(plain: Values) -> NDArray[np.bool_]:
    """The rows that equal the average of all above them, and not merely the row above."""
    rows = np.arange(len(plain))
    for column in plain.T:
        mean = (np.cumsum(column) - column)[rows] / rows.clip(1)
        rows = rows[abs(column[rows] - mean) <= _rounding(mean)]
    found = np.zeros(len(plain), bool)
    found[rows] = (rows == 0) | (plain[rows] != plain[rows - 1]).any(axis=1)
    return found


def closing_sums(plain: Values) -> NDArray[np.bool_]:
    """The last few rows, if together they sum all the others, as sums by kind do."""
    closing = np.zeros(len(plain), bool)
    first, last = 0, len(plain) - 1  # The rows down to which each column sums to half of it.
    for sums in map(np.cumsum, plain.T):
        first = max(first, int(np.searchsorted(sums, sums[-1] / 2 * (1 - 1e-12))))
        last = min(last, int(np.searchsorted(sums, sums[-1] / 2 * (1 + 1e-12), "right")) - 1)
        if first > last:
            return closing
    if 3 * (last + 1) >= 2 * len(plain) and np.count_nonzero(plain.any(axis=0)) > 2:
        closing[last + 1 :] = True
    return closing


def outgrows(above: Values, row: Values, largest: Values) -> bool:
    """As a sum does that is out of date, or that passes over filtered rows.

    `largest` has each column's greatest value among the table's items.
    """
    if len(above) < 2:
        return False
    total = above.sum(axis=0)
    larger = (row > above.max(axis=0)) & (row < 1.5 * total)
    larger &= (row > largest) | (abs(row - total) < 0.15 * total)
    return bool(4 * larger.sum() >= 3 * len(row))


def same(row: Values, other: Values, slack: Values | int = 0) -> bool:
    return bool(((abs(row - other) <= slack) | np.isnan(row)).all())


def _rounding(mean: Values) -> Values:
    return np.minimum(0.5, 0.02 * mean)
