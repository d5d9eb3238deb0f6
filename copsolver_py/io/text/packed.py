"""A column of numbers as typed, kept so that each rule is applied once to each different cell."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from copsolver_py.decimals import Whole

Token = str | Decimal
"""A value as typed, or a workbook's numeric cell, which needs no interpreting."""


class Packed(Sequence[Token]):
    """A code from 0 up is a whole number typed in the one way that needs no rule: digits alone,
    with no zero in front. A negative code stands for the cell `others[~code]`."""

    def __init__(self, codes: Whole, others: Sequence[Token]) -> None:
        self.codes, self.others = codes, others

    @classmethod
    def of(cls, cells: Sequence[Token]) -> "Packed":
        if isinstance(cells, Packed):
            return cells
        codes = {cell: ~place for place, cell in enumerate(dict.fromkeys(cells))}
        return cls(np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells)), list(codes))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: Any) -> Token:  # type: ignore[override]
        code = int(self.codes[row])
        return str(code) if code >= 0 else self.others[~code]

    def changes(self) -> NDArray[np.intp]:
        """The first row, and each that differs from the row above."""
        return np.flatnonzero(np.append(len(self) > 0, self.codes[1:] != self.codes[:-1]))

    @cached_property
    def first_rows(self) -> dict[Token, int]:
        """Each cell that needs a rule, with the first row that has it, from the top down."""
        rows = np.flatnonzero(self.codes < 0)
        first = np.full(len(self.others), len(self))
        np.minimum.at(first, ~self.codes[rows], rows)
        found: dict[Token, int] = {}
        for place in np.argsort(first)[: np.count_nonzero(first < len(self))].tolist():
            found.setdefault(self.others[place], int(first[place]))
        return found

    def spread(self, of_wholes: NDArray[Any], of_others: NDArray[Any]) -> NDArray[Any]:
        """A value for each row, from one for each code and one for each of `others`."""
        values, rows = of_wholes.astype(np.result_type(of_wholes, of_others)), self.codes < 0
        values[rows] = of_others[~self.codes[rows]]
        return values

    def without(self, rows: Sequence[int]) -> "Packed":
        return Packed(np.delete(self.codes, rows), self.others)

    def inserted(self, rows: Sequence[int], cells: Sequence[Token]) -> "Packed":
        """With each of the cells above one of the rows."""
        new = Packed.of(cells)
        codes = np.insert(self.codes, np.array(rows, np.intp), new.codes - len(self.others))
        return Packed(codes, [*self.others, *new.others])
