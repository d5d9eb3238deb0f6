"""Find the rows of an export that add up other rows: its totals and subtotals.

A row is left out if it calls itself a total, or if it adds up its neighbours and leaves empty a
cell that every plain row fills. Any other row is kept, unless `subtotals = true` says otherwise.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum, auto

from copsolver_py.io.tables.cells import text_of
from copsolver_py.io.tables.sums.names import says_total
from copsolver_py.planning.inputs.exports.row_facts import RowFacts
from copsolver_py.planning.inputs.exports.table import Table
from copsolver_py.planning.model.exports import OrderColumns, StockColumns

_REACH = 2000  # Rows. Beyond these, a row is compared only with the sum of all.


class Verdict(Enum):
    """What becomes of a row that looks like a sum."""

    SURE = auto()  # It is left out.
    LIKELY = auto()  # It is left out, with a warning.
    DOUBTFUL = auto()  # It is taken, with a warning.


class SumRows:
    """Judges the rows of an export that may be sums. A row goes by its index in the table.

    `amounts` has each row's quantity as it is written, whatever its unit, or NaN.
    """

    def __init__(
        self, table: Table, columns: StockColumns, rows: Sequence[RowFacts], amounts: list[float]
    ) -> None:
        self._rows, self._amounts, self._has_subtotals = rows, amounts, columns.subtotals
        self._is_book = isinstance(columns, OrderColumns)
        self._has_names = any(row.name for row in rows)
        read = {table.column(h).header: key for key, h in columns.headers_by_role[::-1]}
        # Under `done`, an empty cell is a value. Stores' columns of quantities may be empty too.
        telling = [c for c in table.columns if read.get(c.header) not in ("done", "quantity")]
        self._unread = [c.cells for c in telling if read.get(c.header) in (None, *columns.FILTERS)]
        self._filled = [
            frozenset(place for place, cell in enumerate(cells) if cell != "")
            for cells in zip(*(column.cells for column in telling), strict=True)
        ]
        self._groups: defaultdict[str, list[int]] = defaultdict(list)  # By item. "" has them all.
        self._places: dict[tuple[str, int], int] = {}
        for n, row in enumerate(rows):
            for key in {row.group, ""} if amounts[n] == amounts[n] and not row.is_heading else ():
                self._places[key, n] = len(self._groups[key])
                self._groups[key].append(n)
        self._sums = {n for n, row in enumerate(rows) if row.labels or row.is_called_sum}

    def judge(self) -> dict[int, Verdict]:
        """Return a verdict for each row that is or may be a sum."""
        verdicts = dict(self._judge_labelled())
        self._sums = set(verdicts)
        verdicts |= self._judge_nameless()
        # A file whose subtotals are found by now is not searched for others on weak signs.
        is_settled = len(verdicts) > 2 or any(self._rows[n].product for n in verdicts)
        self._sums = set(verdicts)
        sparse = dict(self._judge_sparse(is_settled=is_settled))
        self._sums = {*verdicts, *sparse}
        verdicts |= sparse if sparse or is_settled else self._judge_unmarked()
        self._sums |= verdicts.keys()
        return verdicts | dict(self._judge_nameless())

    def _judge_nameless(self) -> Iterator[tuple[int, Verdict]]:
        """Judge the rows that name no item: those that add up others are sums."""
        for n in self._groups[""]:
            if not (self._rows[n].group or self._rows[n].is_certain or n in self._sums):
                run = self._find_run(n)
                if run[1:] or (run and not self._has_own_number(n, run)):
                    yield n, Verdict.SURE

    def _judge_labelled(self) -> Iterator[tuple[int, Verdict]]:
        """Judge the rows that call themselves a total, whether or not they add up.

        On whole lines of orders the word is only a value, as a customer's name is, unless they all
        add up others. A product's only rows are no totals either.
        """
        rows, labelled = self._rows, sorted(self._sums)
        runs = {n: self._find_run(n) for n in labelled if rows[n].product}
        whole = {n for n in labelled if self._is_whole_line(n) and not says_total(rows[n].name)}
        values = {label for n in whole for label in rows[n].labels}
        values -= {label for n, run in runs.items() if run[1:] for label in rows[n].labels}
        values |= {label for n in whole if not runs.get(n) for label in rows[n].labels}
        with_lines = {row.group for n, row in enumerate(rows) if n not in self._sums}
        for n in labelled:
            row = rows[n]
            is_label = row.labels - values and (not row.group or row.group in with_lines)
            if row.is_called_sum or is_label:
                is_sure = not row.product or (runs[n] and n not in whole) or self._has_subtotals
                yield n, Verdict.SURE if is_sure else Verdict.LIKELY

    def _judge_sparse(self, *, is_settled: bool) -> Iterator[tuple[int, Verdict]]:
        """Judge the rows that name an item, and leave empty a cell that its other rows fill."""
        rows, filled = self._rows, self._filled
        groups = {k: [n for n in g if n not in self._sums] for k, g in self._groups.items() if k}
        fills = {k: frozenset[int]().union(*(filled[n] for n in g)) for k, g in groups.items()}
        every = frozenset[int]().union(*fills.values())
        usual = {c for c in every if 2 * sum(c in cells for cells in fills.values()) >= len(fills)}
        lines = [n for group in groups.values() for n in group]
        gaps = {n: (fills[rows[n].group] & usual) - filled[n] for n in lines}
        sparse = {
            n for n in lines if gaps[n] and not (rows[n].is_certain or self._is_whole_line(n))
        }
        runs, numbered = {}, set()
        for n in sorted(sparse, key=lambda n: (len(gaps[n]), n)):  # Subtotals before totals.
            run = self._find_run(n)
            if not (run and all(gaps[n] & filled[other] for other in run)):
                continue
            if self._has_own_number(n, run):
                numbered.add(n)
            elif not rows[n].is_dated:
                self._sums.add(n)
            if run[1:] or n not in numbered:
                runs[n] = run
        plain = {filled[n] for n in lines if n not in runs}
        by_all = every.intersection(*plain)
        models = {filled[n] for n, run in runs.items() if run[1:]}  # Of the sums of several rows.
        closed = len({rows[n].group for n in runs})
        is_common = closed > 1 and 2 * closed >= sum(len(g) > 1 for g in groups.values())
        is_regular = 1 < closed == sum(map(bool, groups.values()))
        for n, run in runs.items():
            row, lacks = rows[n], by_all - filled[n]
            is_copy = not run[1:] and filled[n] not in models
            if self._is_book and not row.name:  # It may be a line that continues an order.
                is_likely = lacks and is_regular and models and not row.is_dated
                is_odd = (is_common and models) or (abs(run[0] - n) == 1 and filled[n] not in plain)
                is_odd = is_odd and not (is_copy and (models or is_settled))
            else:
                is_likely = lacks and n not in numbered and (is_regular or not is_copy)
                is_odd = lacks or n not in numbered
            if not (is_likely or is_odd):
                continue
            is_expected = is_likely or not (is_settled or (is_copy and closed < 2))
            if not row.product or (self._has_subtotals and is_expected):
                if row.product or not self._is_book:  # A book's unknown product is an error.
                    yield n, Verdict.SURE
            else:
                yield n, Verdict.LIKELY if is_likely else Verdict.DOUBTFUL
        # A filter or mixed units spoil a sum. It is still its product's largest row, at one end.
        spoilt = set[int]()
        for group in (g for g in groups.values() if g[1:] and rows[g[0]].product):
            for n in sparse.intersection([group[0], group[-1]]).difference(runs):
                others = [m for m in group if m != n and m not in runs]
                is_line = self._is_book and (rows[n].is_dated or is_settled or not models)
                is_largest = all(self._amounts[n] > self._amounts[m] for m in others)
                if others and is_largest and not (is_line or self._has_own_number(n, others)):
                    spoilt.add(n)
        plain = {filled[n] for n in lines if n not in runs and n not in spoilt}
        for n in (n for n in spoilt if filled[n] not in plain):
            yield n, Verdict.LIKELY if self._has_subtotals and not is_settled else Verdict.DOUBTFUL

    def _judge_unmarked(self) -> dict[int, Verdict]:
        """Judge a file with no sign of sums, but that most products end or begin with theirs."""
        rows = self._rows
        if self._is_book and self._has_names:  # There a sum lacks a number or a date.
            return {}
        groups = [[n for n in g if n not in self._sums] for k, g in self._groups.items() if k]
        groups = [group for group in groups if group[1:] and rows[group[0]].product]
        for step in (-1, 1):
            runs = {
                n: run
                for n, *run in (group[::step] for group in groups)
                if self._adds_up(n, sum(self._amounts[other] for other in run), len(run))
                and not rows[n].is_certain
            }
            several = [n for n, run in runs.items() if run[1:]]
            is_odd = several[2:] or not all(
                self._has_own_number(n, runs[n]) for n in several or runs
            )
            if is_odd and self._has_subtotals and (several or len(runs) == len(groups)):
                return dict.fromkeys(runs, Verdict.SURE)
            if is_odd and 2 * len(several) > sum(len(group) > 2 for group in groups):
                return dict.fromkeys(runs, Verdict.DOUBTFUL)
        return {}

    def _find_run(self, n: int) -> list[int]:
        """Return the rows above or below that add up to row `n`, nearest first, or an empty list.

        Those are lines of its item, if it has one, and of its order, if it has a number and date.
        """
        row, amounts = self._rows[n], self._amounts
        if (place := self._places.get((row.group, n))) is None or not amounts[n]:
            return []
        group, best = self._groups[row.group], list[int]()
        is_of_order = row.is_dated and (bool(row.name) or not self._has_names)
        is_of_order &= not any(text == row.name for _, text in row.labels)
        for side in (range(place - 1, -1, -1), range(place + 1, len(group))):
            run, total = [], 0.0
            for other in map(group.__getitem__, side[:_REACH]):
                line = self._rows[other]
                if other in self._sums or not line.group:
                    continue
                is_apart = line.name not in ("", row.name) if row.name else line.due != row.due
                if (is_of_order and is_apart) or total > 2 * abs(amounts[n]):
                    break
                run.append(other)
                total += amounts[other]
                if self._adds_up(n, total, len(run)):
                    best = max(best, run, key=len)
                    break
        if best or is_of_order or n not in (group[0], group[-1]):
            return best
        run = [m for m in group if m != n and m not in self._sums and self._rows[m].group]
        return run if self._adds_up(n, sum(amounts[m] for m in run), len(run)) else []

    def _adds_up(self, n: int, total: float, count: int) -> bool:
        """Whether row `n` holds `total`, the sum of `count` rows, but for rounding."""
        own = self._amounts[n]
        step = 1 if own == round(own) else 0.1 if own == round(own, 1) else 0.01
        is_finer = abs(total / step - round(total / step)) > 1e-6
        slack = min(step / 2, abs(own) / 20) if is_finer else min(count // 2 * step, abs(own) / 200)
        return bool(own) and abs(own - total) <= slack + 1e-9 * abs(own)

    def _is_whole_line(self, n: int) -> bool:
        """Whether a row has an item, a date, and an order's number if the book has such."""
        row = self._rows[n]
        return bool(row.group and row.is_dated and (row.name or not self._has_names))

    def _has_own_number(self, n: int, run: list[int]) -> bool:
        """Whether row `n` has its own lot or the like, in the form that the rows of `run` have."""
        for cells in self._unread:
            own, *others = texts = [text_of(cells[m]) for m in (n, *run)]
            forms = {re.sub(r"[^\W\d]", "a", re.sub(r"\d+", "0", text)) for text in texts}
            is_amount = re.fullmatch(r"\D{0,3}\d+([.,]\d+)+", own) or (
                "".join(texts).isdecimal() and all(texts) and float(own) == sum(map(float, others))
            )
            if len(forms) == 1 and own not in others and not is_amount:
                return True
        return False
