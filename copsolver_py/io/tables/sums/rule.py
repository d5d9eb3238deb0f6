"""The rule for sums in a table of several numbers: an instance, or a sheet of a plant.

A row that adds up the rows beside it is left out if it calls itself a total, or leaves empty a cell
that they fill. A row in doubt is kept, and named in a warning.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from copsolver_py.io.tables.cells import is_comment
from copsolver_py.io.tables.sums import values as arithmetic
from copsolver_py.io.tables.sums.names import ORDINARY, PLAIN, Name, find_summary_names
from copsolver_py.io.tables.sums.values import SEVERAL, Mask, Values, holds_mostly, nearly_equal
from copsolver_py.io.text.decoding import with_plain_spaces

SUMS, REPEATS = "holds the sums of other rows", "repeats the row beside it, as a subtotal would"

_MOST_LEVELS = 5
_USUAL_GROUP = 200  # Rows. Only a large or plainly named row is compared with more.


class Finding(NamedTuple):
    """A table row that looks like a summary of other rows, such as a subtotal.

    If `sure`, the row is left out of the data. `reason` is the wording for the warning.
    """

    row: int
    sure: bool
    reason: str = SUMS


def find(
    values: Values, filled: Mask, names: dict[int, Name], below_total: int | None = None
) -> list[Finding]:
    """Find the rows that look like sums, averages or other summaries, in the table's order.

    `filled` marks the cells that are not empty. `names` has the names that suggest a summary, by
    row. `below_total` is the first row under the table's own total row.
    """
    places, sums, level = np.arange(len(values)), list[Finding](), list[Finding]()
    rows = values, filled, places >= (below_total or len(values))
    for _ in range(_MOST_LEVELS if values.size else 0):  # Subtotals hide their own sum.
        named = np.flatnonzero(np.isin(places, list(names))).tolist()
        left = [part[places] for part in rows] if sums else rows
        level = _Level({row: names[places[row]] for row in named}, *left).findings()
        level = [finding._replace(row=int(places[finding.row])) for finding in level]
        sums += (sure := [finding for finding in level if finding.sure])
        places = places[~np.isin(places, [finding.row for finding in sure])]
        if not (sure and len(places)):
            break
    return sorted({finding.row: finding for finding in level + sums}.values())


def needs_row_type(names: Sequence[str], values: Values) -> bool:
    """Whether a table to be written needs a first column that says what each row is.

    It does if a row would be taken for a comment or a summary when it is read back.
    """
    marked = (with_plain_spaces(name).strip() for name in names if "#" in name or "/" in name)
    found = find(values, np.ones((len(values), 1), bool), find_summary_names(names))
    return bool(found) or any(is_comment([name, "0"]) for name in marked)


class _Run(NamedTuple):
    """The adjacent rows whose numbers add up to some row, nearest first, and in which columns."""

    rows: range
    right: Mask
    is_exact: bool
    has_gap: bool  # The row leaves empty a cell that the nearest fills.


class _Level:
    """One pass down a table's rows in search of summaries.

    A group is the rows between two summaries. `plain` has the values, with 0 where a number is
    missing. A `worded` row is named like a sum, or stands below the total.
    """

    def __init__(
        self, names: dict[int, Name], values: Values, filled: Mask, is_below: Mask
    ) -> None:
        self.names, self.values, self.filled, self.is_below = names, values, filled, is_below
        self.plain = plain = np.where(np.isnan(values), 0, values)
        self.count, self.worded = len(plain), is_below.copy()
        self.worded[[row for row, name in names.items() if "sum" in name.meanings]] = True
        self.words, self.most = self.worded.sum(), plain.max(axis=0)
        self.most_of_items = plain.max(axis=0, where=~self.worded[:, None], initial=0)
        self.runs = dict(self._runs())
        unique = arithmetic.mark_unique(plain, list(self.runs))
        self.rare = dict(zip(self.runs, unique, strict=True))
        self.closing = self._find_closing()

    def findings(self) -> list[Finding]:
        """Return the rows that are, or may be, subtotals of the rows at this level."""
        found, start, group = list(self._by_kind()), 0, range(0)
        ends = {*range(self.count)[:_USUAL_GROUP], self.count - 1}  # For unnamed averages.
        for row in sorted({*self.runs, *self.names, *np.flatnonzero(self.worded), *ends}):
            group = range(start, row) if start < row else group
            finding = self._of_run(row) if row in self.runs else None
            if not (finding and finding.sure) and (other := self._of_group(row, group)):
                finding = other if other.sure or not finding else finding
            if finding:
                found.append(finding)
                is_summary = self.worded[row] and (finding.reason != SUMS or row in self.closing)
                start = row + 1 if finding.sure or is_summary else start
        # A copy of one row, or an exact sum with a word against it, may look like a sure sum.
        shapes = {self._shape(row) for row, sure, reason in found if sure and reason == SUMS}
        likely = {n for n, run in self.runs.items() if run.is_exact and self.worded[n]}
        copies = (f for f in found if f.reason == REPEATS or f.row in likely)
        return found + [f._replace(sure=True) for f in copies if self._shape(f.row) in shapes]

    def _shape(self, row: int) -> tuple[bytes, bool]:
        """Return what a table's sums tend to share: the cells filled, and a name such as Total."""
        return self.filled[row].tobytes(), self.worded[row]

    def _runs(self) -> Iterator[tuple[int, _Run]]:
        """Yield each row that equals the sum of the rows just above or below it, with those rows.

        The rows below are chosen only if they match in more columns.
        """
        values, filled = self.values, self.filled
        gaps, tried = np.zeros((2, 2, self.count), bool)
        for side, step in enumerate((1, -1)):
            gaps[side, ::step][1:] = (filled[::step][:-1] > filled[::step][1:]).any(axis=1)
            tried[side, ::step] = arithmetic.may_add_up(self.plain[::step])
        tried |= gaps | self.worded
        rows = np.flatnonzero(tried.any(axis=0))
        # A sum of many rows is many times their usual size, so all searches together stay short.
        sizes = (abs(self.plain[rows]) / abs(self.plain).mean(axis=0).clip(1e-30)).max(axis=1)
        reaches = (_USUAL_GROUP + 8 * sizes).astype(int).tolist()
        for row, reach in zip(rows.tolist(), reaches, strict=True):
            best = None
            for side, beside in enumerate((range(row)[::-1], range(row + 1, self.count))):
                if beside and tried[side, row] and not (best and best.is_exact):
                    others = self.plain[beside[0] :: beside.step][: min(reach, len(beside))]
                    length, right, is_exact = arithmetic.count_summed_rows(values[row], others)
                    if length and not (best and best.right.sum() >= right.sum()):
                        best = _Run(beside[:length], right, is_exact, gaps[side, row])
            if best:
                yield row, best

    def _find_closing(self) -> set[int]:
        """Find the sum rows that divide the table into consecutive groups, starting at the top."""
        # An exact sum counts above another, and a first row's copy is too little to start from.
        runs = sorted(self.runs.items(), key=lambda pair: pair[1].is_exact)
        by_start = {min(n, r.rows[-1]): n for n, r in runs if n or r.rows[1:] or r.has_gap}
        closing, start = set[int](), 0
        while (row := by_start.get(start)) is not None:
            closing.add(row)
            start = max(row, self.runs[row].rows[-1]) + 1
        return closing

    def _of_run(self, row: int) -> Finding | None:
        """Judge a row that adds up its neighbours: a sure sum, a doubtful one, or an item (None).

        A name such as `Total` alone, or an empty cell that the neighbours fill, is evidence enough.
        A name that only contains such a word also needs a match that is unlikely to be chance.
        """
        rows, right, is_exact, has_gap = self.runs[row]
        is_plain, is_worded = self.names.get(row, ORDINARY).is_plain, self.worded[row]
        is_above, closes = rows[0] < row, row in self.closing
        if len(rows) == 1:
            is_odd = is_plain or has_gap or (closes and is_above)
            return Finding(row, False, REPEATS) if is_odd else None
        if is_plain or has_gap:
            all_fill = (self.filled[rows].all(axis=0) > self.filled[row]).any()
            return Finding(row, is_plain or (is_above and bool(all_fill)))
        # Round numbers recur, and columns that are in proportion add up together.
        rare = right & self.rare[row]
        proofs = len(set((self.plain[rows[0], rare] / self.plain[row, rare]).round(3)))
        is_largest = is_above and len(rows) > 2 and (self.plain[row] == self.most)[right].all()
        is_firm = (proofs > 1 or bool(proofs and is_largest)) and right.sum() >= SEVERAL
        is_alone = is_worded and self.words == 1
        if (is_worded and (is_firm or (closes and is_exact))) or (is_alone and closes):
            return Finding(row, True)
        is_odd = is_firm or is_alone or (proofs > 0 and (len(rows) > 3 or (is_exact and is_worded)))
        return Finding(row, False) if is_odd or (closes and (is_above or is_exact)) else None

    def _of_group(self, row: int, group: range) -> Finding | None:
        """Judge whether a row is a statistic, or an outdated sum, of the `group` of rows above.

        Failing that, a name such as `Total` alone, or a place below the total row, also gives a
        finding. Returns None for an ordinary row.
        """
        own, above = self.values[row], self.plain[group.start : group.stop]
        name, is_below = self.names.get(row, ORDINARY), self.is_below[row]
        meanings, is_plain, may_be_size = PLAIN if is_below else name
        if len(above) > 1 and (is_plain or len(above) <= _USUAL_GROUP or row + 1 == self.count):
            unsaid = {"average"} if np.count_nonzero(self.plain[row]) >= SEVERAL else set()
            found = arithmetic.find_statistic(own, above, PLAIN.meanings if meanings else unsaid)
            if found in meanings | unsaid:
                is_size = may_be_size and (found != "average" or len(above) == 2)
                sure = found in meanings and not is_size
                return Finding(row, sure, f"holds the {found} of the rows above")
            is_sum = "sum" in meanings and group.stop == row and not is_plain
            if is_sum and arithmetic.looks_like_stale_sum(own, above, self.most_of_items):
                return Finding(row, False, "looks like the sums of other rows, yet does not add up")
        if is_below:
            return Finding(row, name.is_plain, "is below the total row")
        return Finding(row, False, "is named like a total or an average") if is_plain else None

    def _by_kind(self) -> Iterator[Finding]:
        """Yield the rows of a set of subtotals that together add up all the other rows.

        Two sets are tried: the table's last few rows, and the rows named like sums.
        """
        total, count = self.plain.sum(axis=0), self.count
        last = self.plain[:, total.argmax()].cumsum() > total.max() / 2 * (1 + 1e-9)
        last &= 3 * last.sum() <= count and np.count_nonzero(total) >= SEVERAL
        for rows, sure in ((last, False), (self.worded, True)):
            theirs = self.plain[rows].sum(axis=0)
            if 2 < 2 * rows.sum() < count and holds_mostly(
                nearly_equal(2 * theirs, total), theirs > 0
            ):
                yield from (Finding(row, sure) for row in np.flatnonzero(rows).tolist())
