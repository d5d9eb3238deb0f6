"""Find the rows of an export that add up other rows: its totals and subtotals.

A row is left out if it calls itself a total, or if it adds up its neighbours and leaves empty a
cell that every plain row fills. Any other row is kept, unless `subtotals = true` says otherwise.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum, auto

from copsolver_py.io.tables.cells import text_of
from copsolver_py.planning.inputs.exports.row_facts import RowFacts
from copsolver_py.planning.inputs.exports.table import Table
from copsolver_py.planning.model.exports import OrderColumns, StockColumns

_REACH = 1000  # Rows. Only an item's first or last row is compared with more.


class Verdict(Enum):
    """What becomes of a row that looks like a sum."""

    SURE = auto()  # It is left out.
    LIKELY = auto()  # It is left out, with a warning.
    DOUBTFUL = auto()  # It is taken, with a warning.


class SumRows:
    """Judges an export's rows, by their index. `amounts` has each one's quantity, or NaN."""

    def __init__(
        self, table: Table, columns: StockColumns, rows: Sequence[RowFacts], amounts: list[float]
    ) -> None:
        self._rows, self._amounts, self._has_subtotals = rows, amounts, columns.subtotals
        self._is_book = isinstance(columns, OrderColumns)
        # Under `done`, and in one of several stores' quantities, an empty cell is a value.
        keys = ("product", "quantity", "done")
        read = {table.column(h).header for key, h in columns.headers_by_role if key in keys}
        self._others = [column.cells for column in table.columns if column.header not in read]
        self._filled = [
            frozenset(place for place, cells in enumerate(self._others) if cells[n] != "")
            for n in range(len(rows))
        ]
        self._groups = defaultdict[str, list[int]](list)  # The rows of each item. "" has them all.
        self._places: dict[tuple[str, int], int] = {}
        for n, row in enumerate(rows):
            for key in () if row.is_heading or math.isnan(amounts[n]) else {row.group, ""}:
                self._places[key, n] = len(self._groups[key])
                self._groups[key].append(n)
        self._sums = {n for n, row in enumerate(rows) if row.labels or row.is_called_sum}

    def judge(self) -> dict[int, Verdict]:
        """Return a verdict for each row that is or may be a sum."""
        verdicts = dict(self._judge_labelled())
        self._sums = set(verdicts)
        verdicts |= self._judge_nameless()
        # Once the file's subtotals are found, `subtotals = true` is no reason to drop other rows.
        is_open = len(verdicts) <= 2 and not any(self._rows[n].product for n in verdicts)
        doubt = Verdict.SURE if self._has_subtotals and is_open else Verdict.DOUBTFUL
        for judge in (self._judge_sparse, self._judge_unmarked):
            verdicts |= dict(judge(doubt))
            self._sums = set(verdicts)
        return verdicts | dict(self._judge_nameless())

    def _judge_labelled(self) -> Iterator[tuple[int, Verdict]]:
        """Judge the rows that call themselves a total, whether or not they add up.

        The word is a value, as a customer's name is, if it stands on a dated line that adds up
        nothing. An item's only rows are no totals either.
        """
        rows = self._rows
        addends_of = {n: self._find_addends(n) for n in self._sums if rows[n].group}
        values = {
            x
            for n, addends in addends_of.items()
            if rows[n].is_whole and not addends
            for x in rows[n].labels
        }
        with_lines = {"", *(row.group for n, row in enumerate(rows) if n not in self._sums)}
        for n in self._sums:
            if (row := rows[n]).is_called_sum or (row.labels - values and row.group in with_lines):
                is_sure = (
                    not row.product or (addends_of[n] and not row.is_whole) or self._has_subtotals
                )
                yield n, Verdict.SURE if is_sure else Verdict.LIKELY

    def _judge_nameless(self) -> Iterator[tuple[int, Verdict]]:
        """Judge the rows that name no item: those that add up others are sums."""
        for n in self._groups[""]:
            if not (self._rows[n].group or self._rows[n].is_certain) and self._find_addends(n):
                yield n, Verdict.SURE

    def _judge_sparse(self, doubt: Verdict) -> Iterator[tuple[int, Verdict]]:
        """Judge the rows that add up others, and leave empty a cell that those fill."""
        rows, filled = self._rows, self._filled
        lines = [n for n in self._groups[""] if rows[n].group and n not in self._sums]
        every = frozenset[int]().union(*(filled[n] for n in lines))
        addends_of = {}
        for n in sorted(lines, key=lambda n: -len(filled[n])):  # Subtotals before their own total.
            is_line = filled[n] == every or rows[n].is_certain or rows[n].is_whole
            if not is_line and (addends := self._find_addends(n, of_fuller=True)):
                addends_of[n] = addends
                self._sums |= set() if rows[n].is_dated else {n}
        # A row's form is the set of the cells that it fills.
        plain_forms = {filled[n] for n in lines if n not in addends_of}
        sum_forms = {filled[n] for n, addends in addends_of.items() if len(addends) > 1}
        ends = {
            n for key, g in self._groups.items() if key for n in (g[0], g[-1]) if n in addends_of
        }
        items = len({rows[n].group for n in lines})
        closed_items = len({rows[n].group for n in ends})  # Those that begin or end with a sum.
        are_all_closed = 1 < closed_items == items
        for n, addends in addends_of.items():
            has_gap = every.intersection(*plain_forms) - filled[n] and not rows[n].is_dated
            is_like_sums, is_like_lines = filled[n] in sum_forms, filled[n] in plain_forms
            is_sum, is_suspect = are_all_closed or is_like_sums, True
            if self._is_book and not rows[n].name:  # It may be a line that continues an order.
                is_sum = are_all_closed and is_like_sums
                stands_out = not is_like_lines and (closed_items > 1 or abs(addends[0] - n) == 1)
                is_usual_end = n in ends and 2 * closed_items > max(items, 2)
                fits = is_like_sums or not (sum_forms or is_like_lines)
                is_suspect = (stands_out or is_usual_end) and fits
            if rows[n].product and has_gap and is_sum:
                yield n, Verdict.SURE if self._has_subtotals else Verdict.LIKELY
            elif rows[n].product and is_suspect:
                yield n, doubt if sum_forms or closed_items > 1 else Verdict.DOUBTFUL

    def _judge_unmarked(self, doubt: Verdict) -> Iterator[tuple[int, Verdict]]:
        """Doubt the last or first rows of products, if most of those add up the others.

        A filter can spoil a sum, so a largest row with a gap that no line has is in doubt too.
        """
        rows, amounts, filled = self._rows, self._amounts, self._filled
        groups = [[n for n in g if n not in self._sums] for k, g in self._groups.items() if k]
        forms = {filled[n] for n in self._sums if rows[n].product}
        counts = Counter(filled[n] for group in groups for n in group)
        groups = [group for group in groups if group[1:] and rows[group[0]].product]
        for step in (-1, 1):
            addends_of, spoilt = {}, []
            for n, *addends in (group[::step] for group in groups):
                if rows[n].is_certain or rows[n].name or self._has_own_number(n, addends):
                    continue
                if self._adds_up(n, sum(amounts[m] for m in addends), len(addends)):
                    addends_of[n] = addends
                elif all(filled[m] > filled[n] and amounts[m] < amounts[n] for m in addends):
                    spoilt += [n] if filled[n] in forms or not self._is_book else []
            several = sum(len(addends) > 1 for addends in addends_of.values())
            if 2 * several > sum(len(g) > 2 for g in groups) and 2 * len(addends_of) > len(groups):
                yield from ((n, doubt) for n in addends_of if rows[n].is_whole or not self._is_book)
            for n in (n for n in spoilt if counts[filled[n]] <= len(spoilt)):
                yield n, Verdict.LIKELY if doubt is Verdict.SURE else Verdict.DOUBTFUL

    def _find_addends(self, n: int, *, of_fuller: bool = False) -> list[int]:
        """Return the lines above or below that add up to row `n`, nearest first, or an empty list.

        They are of its item, if it has one. With `of_fuller`, each fills a cell that it does not.
        """
        group, amounts, filled = self._groups[self._rows[n].group], self._amounts, self._filled
        if (place := self._places.get((self._rows[n].group, n))) is None or not amounts[n]:
            return []
        reach = _REACH if 0 < place < len(group) - 1 else None
        addends_of: list[list[int]] = [[]]
        for side in (range(place - 1, -1, -1), range(place + 1, len(group))):
            addends, total = [], 0.0
            for m in map(group.__getitem__, side[:reach]):
                if m in self._sums or not self._rows[m].group:
                    continue
                if (of_fuller and filled[m] <= filled[n]) or (
                    reach and total > 2 * abs(amounts[n])
                ):
                    break
                addends.append(m)
                if self._adds_up(n, total := total + amounts[m], len(addends)):
                    addends_of += [] if self._has_own_number(n, addends) else [addends]
                    break
        return max(addends_of, key=len)

    def _adds_up(self, n: int, total: float, count: int) -> bool:
        """Whether row `n` holds `total`, the sum of `count` rows, but for rounding."""
        own = self._amounts[n]
        step = 1 if own == round(own) else 0.1 if own == round(own, 1) else 0.01
        is_finer = abs(total / step - round(total / step)) > 1e-6
        slack = min(step / 2, abs(own) / 20) if is_finer else min(count // 2 * step, abs(own) / 200)
        return bool(own) and abs(own - total) <= slack + 1e-9 * abs(own)

    def _has_own_number(self, n: int, addends: list[int]) -> bool:
        """Whether row `n` has its own lot or the like, in the form that those of `addends` have."""
        for cells in self._others:
            own, *theirs = texts = [text_of(cells[m]) for m in (n, *addends)]
            is_amount = re.fullmatch(r"\D{0,3}\d+([.,]\d+)+", own) or (
                all(map(str.isdecimal, texts)) and float(own) == sum(map(float, theirs))
            )
            if all(theirs) and own not in theirs and not is_amount:
                forms = {re.sub(r"[^\W\d]", "a", re.sub(r"\d+", "0", text)) for text in texts}
                if len(forms) == 1 or not own or "0" in "".join(forms):  # Names have no one form.
                    return len(forms) == 1
        return False
