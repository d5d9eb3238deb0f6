"""A compact column of numbers as typed, in which each different cell is interpreted only once."""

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
    """A column of cells, stored as one integer code for each row.

    A code from 0 up is itself the cell: a whole number typed with digits alone and no zero in
    front, which needs no interpreting. A negative code stands for the cell `others[~code]`.
    """

    def __init__(self, codes: Whole, others: Sequence[Token]) -> None:
        self.codes, self.others = codes, others

    @classmethod
    def of(cls, cells: Sequence[Token]) -> "Packed":
        """Return a column's cells in the compact form of this class, converting them if need be."""
        if isinstance(cells, Packed):
            return cells
        codes = {cell: ~place for place, cell in enumerate(dict.fromkeys(cells))}
        return cls(np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells)), list(codes))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: Any) -> Token:  # type: ignore[override]
        code = int(self.codes[row])
        return str(code) if code >= 0 else self.others[~code]

    def changing_rows(self) -> NDArray[np.intp]:
        """Return the index of the first row, and of each row that differs from the row above."""
        return np.flatnonzero(np.append(len(self) > 0, self.codes[1:] != self.codes[:-1]))

    @cached_property
    def first_rows(self) -> dict[Token, int]:
        """A map from each distinct cell in `others` to the first row that has it, in row order.

        Whole numbers that are stored directly as their code are left out.
        """
        rows = np.flatnonzero(self.codes < 0)
        first = np.full(len(self.others), len(self))
        np.minimum.at(first, ~self.codes[rows], rows)
        found: dict[Token, int] = {}
        for place in np.argsort(first)[: np.count_nonzero(first < len(self))].tolist():
            found.setdefault(self.others[place], int(first[place]))
        return found

    def spread(self, of_wholes: NDArray[Any], of_others: NDArray[Any]) -> NDArray[Any]:
        """Return an array with a value for each row, taken from one of two arrays.

        A row that is stored directly as a whole number gets its entry in `of_wholes`, which is by
        row. Any other row gets its cell's entry in `of_others`, which is parallel to `self.others`.
        """
        values, rows = of_wholes.astype(np.result_type(of_wholes, of_others)), self.codes < 0
        values[rows] = of_others[~self.codes[rows]]
        return values

    def without(self, rows: Sequence[int]) -> "Packed":
        """Return a copy of the column without these rows."""
        return Packed(np.delete(self.codes, rows), self.others)

    def inserted(self, rows: Sequence[int], cells: Sequence[Token]) -> "Packed":
        """Return a copy of the column with each of `cells` inserted above its row in `rows`."""
        new = Packed.of(cells)
        codes = np.insert(self.codes, np.array(rows, np.intp), new.codes - len(self.others))
        return Packed(codes, [*self.others, *new.others])
