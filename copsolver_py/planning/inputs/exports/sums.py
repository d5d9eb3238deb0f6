"""Which rows of an export add up the rows beside them, and what else marks those as sums."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from operator import or_

from copsolver_py.io.tables.cells import text_of
from copsolver_py.io.tables.sums.names import says_total
from copsolver_py.planning.inputs.exports.table import Table


class Sums:
    """`products` has the rows that hold a number, each with its product if the plant has that.

    Only `suspects` are looked at, each with whether its product's cell has a word for a sum. One
    that adds up is `marked` if it has a second sign, and may else be `doubtful`. Among those are
    the `repeats`: sparser copies of the row above. If it `keeps_repeats`, later sums include them.
    """

    def __init__(
        self,
        table: Table,
        products: dict[int, str | None],
        suspects: dict[int, bool],
        value: Callable[[int], float],
        *,
        keeps_repeats: bool,
    ) -> None:
        self._table, self._products, self._suspects = table, products, suspects
        self._value, self._filled = cache(value), cache(self._filled_cells)
        self._keeps_repeats = keeps_repeats
        above = dict(self._sparser(list(products)))
        below = dict(self._sparser([row for row in reversed(products) if row not in above]))
        counts, shape = above | below, self._filled
        # An empty cell says little if most rows that leave it empty are lines.
        votes = Counter[int]()
        for row in filter(products.get, suspects if any(map(products.get, counts)) else ()):
            votes[shape(row)] += 1 if row in counts else -1
        telling = {shape(row) for row, n in counts.items() if n > 1 and votes[shape(row)] > 0}
        self.marked = {
            row
            for row in counts
            if not products[row] or above.get(row, 0) > 1 or shape(row) in telling
        }
        self.repeats = above.keys() - self.marked
        self.doubtful = self.repeats | {r for r, n in below.items() if n > 1 or votes[shape(r)] > 0}
        self._of_whole_products()

    def says_total(self, row: int) -> bool:
        return any(says_total(text_of(column.cells[row])) for column in self._table.columns)

    def _filled_cells(self, row: int) -> int:
        """A bit for each column, and one for not being named like a sum."""
        bits = (2 << n for n, column in enumerate(self._table.columns) if column.cells[row] != "")
        return sum(bits) + (not self._suspects.get(row))

    def _sparser(self, rows: Sequence[int]) -> Iterator[tuple[int, int]]:
        """Each that sums some lines just before it and lacks a cell of theirs, with their count."""
        lines, counted, total = list[int](), 0, 0.0
        for row in rows:
            count = 0
            if row in self._suspects and lines and self._filled(lines[-1]) & ~self._filled(row):
                if not self._products[row]:  # Totals may recur, so all lines are added up once.
                    total += sum(map(self._value, lines[counted:]))
                    counted = len(lines)
                    count = counted * _same(total, self._value(row))
                count = count or self._run(row, lines)
            if count:
                yield row, count
            if not count or (count == 1 and self._keeps_repeats and self._products[row]):
                lines.append(row)

    def _run(self, row: int, lines: list[int]) -> int:
        product, lacking, total = self._products[row], ~self._filled(row), 0.0
        for count, line in enumerate(reversed(lines), 1):
            lacking &= self._filled(line)
            if not lacking or product not in (None, self._products[line]):
                break
            total += self._value(line)
            if _same(total, self._value(row)) and (total or not product):
                return count
        return 0

    def _of_whole_products(self) -> None:
        """A product's first or last row that sums all its others.

        It is marked if every product has one, or if it fills a cell that those leave empty.
        """
        groups: defaultdict[str, list[int]] = defaultdict(list)
        for row, product in self._products.items():
            if product and row not in self.marked:
                groups[product].append(row)
        several = [rows for rows in groups.values() if rows[1:]]
        is_open = not any(map(self._products.get, self.marked))  # No other shape holds the sums.
        for end in (-1, 0):
            found = {
                rows[end]: len(rows) > 2
                for rows in several
                if rows[end] in self._suspects and self._value(rows[end])
                if is_open or self.says_total(rows[end])
                if _same(sum(map(self._value, rows)), 2 * self._value(rows[end]))
            }
            telling = sum(found.values())
            if telling > 1 and len(found) == len(groups):
                self.marked |= found.keys()
                return
            others = (r for rows in several if rows[end] in found for r in rows if r not in found)
            usual = reduce(or_, map(self._filled, others), 0)
            flagged = [row for row in found if self._filled(row) & ~usual]
            self.marked.update(flagged if any(map(found.get, flagged)) else ())
            is_usual = (telling > 1 and 2 * telling >= len(several)) or len(found) == len(several)
            self.doubtful |= {r for r in found if (is_usual and found[r]) or self.says_total(r)}


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-9)
