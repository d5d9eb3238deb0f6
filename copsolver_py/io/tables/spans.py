"""Where the cells are in a stretch of CSV text, on the lines that can be split at a glance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from copsolver_py.decimals import Whole

_LONGEST_LINE = 100_000  # The csv module refuses a cell that is not much longer.
_QUOTE, _END = ord('"'), ord("\n")


class Spans:
    """A line is `regular` if it has as many cells as most lines, and quotes only as CSV writers
    put them. A caller may strike more lines out."""

    def __init__(self, text: str, separator: str) -> None:
        # A line end in front lets every cell follow a mark.
        self.data = b"\n%b\n" % text.removesuffix("\n").encode()
        self.characters = characters = np.frombuffer(self.data, np.uint8)
        is_mark = (characters == _END) | (characters == ord(separator))
        self._marks = np.flatnonzero(is_mark)
        self._firsts = np.flatnonzero(characters[self._marks] == _END)
        self.bounds = self._marks[self._firsts]
        self.regular = np.diff(self.bounds) < _LONGEST_LINE
        if b'"' in self.data:
            self._heed_quotes(is_mark)
        widths = np.diff(self._firsts)
        self.width = int(np.bincount(widths).argmax())
        self.regular &= widths == self.width

    def line_of(self, positions: Whole) -> NDArray[np.intp]:
        return np.searchsorted(self.bounds, positions) - 1

    def line(self, line: int) -> str:
        return self.data[self.bounds[line] + 1 : self.bounds[line + 1]].decode()

    def find(self, text: bytes) -> Whole:
        """Each position of a text of one or two characters."""
        if text[0] not in self.data:
            return np.zeros(0, np.int64)
        found = np.flatnonzero(self.characters == text[0])
        return np.compress(self.characters[found + len(text) - 1] == text[-1], found)

    def cells(self, place: int, lines: NDArray[np.intp]) -> tuple[Whole, Whole]:
        """The starts and ends of one column on regular lines, inside any quotes."""
        if place >= self.width:
            return self.bounds[lines], self.bounds[lines]
        marks = self._firsts[lines] + place
        starts, ends = self._marks[marks] + 1, self._marks[marks + 1]
        if b'"' not in self.data:
            return starts, ends
        is_quoted = self.characters[starts] == _QUOTE
        return starts + is_quoted, ends - is_quoted

    def texts(self, starts: Whole, ends: Whole) -> bytes:
        """The cells of one column, each followed by a line end."""
        stretches = np.diff(np.column_stack([starts, ends + 1]).ravel(), prepend=0)
        inside = np.repeat(np.tile([False, True], len(starts)), stretches)
        found: NDArray[Any] = self.characters[: len(inside)][inside]
        found[np.cumsum(stretches[1::2]) - 1] = _END
        text = found.tobytes()
        return text.replace(b'""', b'"') if b'"' in text else text

    def _heed_quotes(self, is_mark: NDArray[np.bool_]) -> None:
        """Each pair must fill a cell or, as in `"12"" bag"`, touch the next pair."""
        quotes = self.find(b'"')
        lines = self.line_of(quotes)
        self.regular &= np.bincount(lines, minlength=len(self.regular)) % 2 == 0
        quotes = quotes[self.regular[lines]]
        outside = quotes + np.tile([-1, 1], len(quotes) // 2)
        stray = ~is_mark[outside] & (self.characters[outside] != _QUOTE)
        self.regular[self.line_of(quotes[stray])] = False
        self._marks = self._marks[np.searchsorted(quotes, self._marks) % 2 == 0]
        self._firsts = np.flatnonzero(self.characters[self._marks] == _END)
