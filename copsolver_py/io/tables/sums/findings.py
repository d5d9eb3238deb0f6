"""Tell subtotals, averages and other summary rows from the items among which they stand.

There are three signs: a row's name, its values and its place. A row with two is left out, and a
row with one is kept. Either way there is a warning. Values that chance explains are no sign.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copsolver_py.io.tables.cells import is_comment
from copsolver_py.io.tables.sums import values as sum_values
from copsolver_py.io.tables.sums.names import ORDINARY, Name, read_all
from copsolver_py.io.tables.sums.values import Values
from copsolver_py.io.text.decoding import with_plain_spaces

_MOST_LEVELS = 4
_MOST_SEARCHED = 100  # Each search reads all the rows above.
_LONGEST_GROUP = 200  # Of those that are searched for a row with no more than a word against it.
_RARE, _UNUSUAL = 0.02, 0.1  # Accidents in a table: few enough to leave a row out, and to warn.
_SUMS = "holds the sums of other rows"
_REPEATS = "repeats the row above, as a subtotal would"


class Finding(NamedTuple):
    row: int
    sure: bool
    reason: str


def find(names: dict[int, Name], values: Values, below_total: int | None) -> list[Finding]:
    """`names` has those that are not ordinary, by their row.

    `below_total` is the first row that stands under the table's own total row.
    """
    rows = np.arange(len(values))
    below = rows >= (below_total or len(rows))
    found: list[Finding] = []
    for _ in range(_MOST_LEVELS):  # A sum of subtotals shows once they are out of the way.
        if not len(rows) or not values.size:
            break
        left = np.flatnonzero(np.isin(rows, list(names)))
        read = dict(zip(left.tolist(), map(names.__getitem__, rows[left].tolist()), strict=True))
        level = list(_Level(values[rows] if found else values, read, below[rows]).findings())
        if found or any(finding.sure for finding in level):
            level = [f._replace(sure=True) if f.reason == _REPEATS else f for f in level]
        sure = [finding for finding in level if finding.sure]
        found += [finding._replace(row=int(rows[finding.row])) for finding in sure or level]
        if not sure:
            break
        rows = np.delete(rows, [finding.row for finding in sure])
    return sorted(found)


class _Level:
    """One pass down the rows. `group` is the first row after the last summary."""

    def __init__(self, values: Values, names: dict[int, Name], below: NDArray[np.bool_]) -> None:
        self.values, self.plain = values, sum_values.without_gaps(values)
        self.names, self.below = names, below
        self.named, self.marked = np.zeros_like(below), below.copy()
        self.named[list(names)] = True
        self.marked[[row for row, name in names.items() if "sum" in name.meanings]] = True
        self.marks = int(self.marked.sum())
        self.up, down = sum_values.runs_above_and_below(values)
        self.heads = down.right > self.up.right
        self.runs = sum_values.Runs(
            *(np.where(self.heads, *both) for both in zip(down, self.up, strict=True))
        )
        # A rate may be averaged where the other columns are summed.
        self.adds_up = (self.runs.right > 0) & (self.runs.right >= 3 * self.runs.wrong)
        self.telling = self.adds_up & (self.runs.right >= 3)
        self.chance = sum_values.chance(values, ~(self.telling | (self.marked & self.adds_up)))
        self.by_kind, self.tiled = self._marked_sum_the_rest(), self._tiles()
        self.closing = sum_values.closing_sums(self.plain)
        self.group = self.searches = 0

    @cached_property
    def largest(self) -> Values:
        found: Values = self.plain[~self.marked].max(axis=0, initial=0)
        return found

    def findings(self) -> Iterator[Finding]:
        suspect = self.named | self.below | self.telling | self.closing
        suspect |= sum_values.running_averages(self.plain)
        suspect[-1] = True
        for row in np.flatnonzero(suspect).tolist():
            if finding := self._judge(row):
                yield finding
                heads = self.heads[row] and self.adds_up[row]
                self.group = row + 1 + (int(self.runs.length[row]) if heads else 0)

    def _judge(self, row: int) -> Finding | None:
        name, below, marked = self.names.get(row, ORDINARY), self.below[row], self.marked[row]
        length, right = int(self.runs.length[row]), int(self.runs.right[row])
        in_place = self.group == (row if self.heads[row] else row - length)
        if self.tiled[row] or (marked and self.by_kind):
            return Finding(row, True, _SUMS)
        # The more rows there are that could have added up, the less it says that one does.
        tries = self.marks if marked else len(self.values)
        accidents = tries * self.chance(length, right) if right else 1
        rare = accidents < _RARE
        if self.adds_up[row]:
            sums_all = self.telling[row] and not self.runs.wrong[row] and 2 < length == row
            last = row == len(self.values) - 1 and sums_all and rare
            firm = (rare and in_place) or (self.marks == 1 and (rare or in_place))
            if name.is_plain or last or (marked and firm):
                return Finding(row, True, _SUMS)
        group = self.values[self.group : row]
        repeats = len(group) == 1 and sum_values.same(self.values[row], group[0])
        if repeats and self.plain[row].any() and (name.is_plain or "sum" in name.meanings):
            return Finding(row, False, _REPEATS)
        statistic = self._statistic(row)
        if statistic and (name.is_plain or below or statistic in name.meanings):
            sure = below or not name.may_be_size or (statistic == "average" and len(group) > 2)
            if sure or statistic == "average" or len(group) > 2:
                return Finding(row, bool(sure), f"holds the {statistic} of the rows above")
        if name.is_plain and below:
            return Finding(row, True, "is named like a summary and is below the total")
        if self.telling[row]:
            summed = in_place or accidents < _UNUSUAL
        else:
            is_likely = in_place or (rare and (right > 1 or self.adds_up[row]))
            summed = marked and right > 0 and is_likely
        if summed or self.closing[row]:
            return Finding(row, False, "has values that are the sums of other rows")
        above = self.plain[max(self.group, row - _LONGEST_GROUP) : row]
        if marked and sum_values.outgrows(above, self.plain[row], self.largest):
            return Finding(row, False, "looks like a subtotal that does not add up")
        if statistic == "average" and np.count_nonzero(self.plain[row]) >= 3:
            return Finding(row, False, "equals the average of the rows above")
        if name.is_plain:
            return Finding(row, False, "is named like a total or an average")
        return Finding(row, False, "is below the total row") if below else None

    def _statistic(self, row: int) -> str | None:
        """Of the row's group or, for a row that is plainly a summary, of all the items above."""
        name, found = self.names.get(row, ORDINARY), None
        plainly = name.is_plain or self.below[row] or row == len(self.values) - 1
        searches = plainly and self.searches < _MOST_SEARCHED
        self.searches += bool(searches)
        if searches or row - self.group <= _LONGEST_GROUP:
            found = sum_values.statistic(self.values[self.group : row], self.values[row])
        if not found and searches and (name.is_plain or self.below[row]):
            items = ~(self.named | self.below)[:row]
            found = sum_values.statistic(self.values[:row][items], self.values[row])
        return found

    def _marked_sum_the_rest(self) -> bool:
        """As sums by kind do, wherever they stand."""
        if not 1 < self.marks < len(self.plain) - self.marks:
            return False
        rest, theirs = self.plain[~self.marked].sum(axis=0), self.plain[self.marked].sum(axis=0)
        shared = np.count_nonzero(np.isclose(rest, theirs, rtol=1e-9, atol=0) & (rest > 0))
        return bool(4 * shared >= 3 * np.count_nonzero(rest * theirs) > 0)

    def _tiles(self) -> NDArray[np.bool_]:
        """Sums that follow one another from the top, each closing its group, are no accident."""
        tiles, start = np.zeros(len(self.values), bool), 0
        for row in np.flatnonzero((self.up.right >= 3) & (self.up.wrong == 0)).tolist():
            if row - self.up.length[row] == start:
                tiles[row], start = True, row + 1
        return tiles if tiles.sum() > 1 and 2 * start > len(tiles) else np.zeros_like(tiles)


def needs_row_type(names: Sequence[str], values: Values) -> bool:
    """Whether the table needs a first column that says what each row is."""
    marked = (with_plain_spaces(name).strip() for name in names if "#" in name or "/" in name)
    has_comment = any(is_comment([name, "0"]) for name in marked)
    return has_comment or bool(find(read_all(names), values, None))
