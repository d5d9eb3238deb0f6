"""The fast path of a long CSV text: its ordinary rows go straight into columns.

A row is ordinary if `body.read` would keep it as it is. Every other row goes there, so that
each rule, with its message and its line, stays in one place.
"""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from copsolver_py.decimals import Whole
from copsolver_py.errors import InputError
from copsolver_py.io.tables import body, delimited
from copsolver_py.io.tables.cells import Row
from copsolver_py.io.tables.header import Header
from copsolver_py.io.tables.schema import Label, Schema
from copsolver_py.io.text.chunks import chunks
from copsolver_py.io.text.packed import Packed, Token
from copsolver_py.io.text.plain import whole_numbers
from copsolver_py.threads import thread_map

_Item = TypeVar("_Item")

_LONG, _CHUNK = 50_000, 2_000_000  # Characters.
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


class _Part(NamedTuple):
    spans: Spans
    ordinary: NDArray[np.intp]


@dataclass
class Bulk:
    """A text's ordinary rows from one line on, and the `others`, for `body.read`."""

    _separator: str
    _titles: list[str]
    _labels: dict[int, Label]
    _name: int | None
    _parts: list[_Part] = field(init=False)
    _lines: Whole = field(init=False)
    others: list[Row] = field(init=False)

    @classmethod
    def read(
        cls,
        text: str,
        line: int,
        separator: str,
        header: Header,
        labels: dict[int, Label],
        schema: Schema,
    ) -> "Bulk | None":
        """None if the text is not for the fast path, as when a cell spans several lines."""
        is_long = schema.may_be_long and len(text) >= _LONG and line > header.last_line
        if not (is_long and separator.isascii()):
            return None
        bulk = cls(separator, header.titles, labels, body.name_place(labels, schema))
        start = 0
        for _ in range(line - 1):
            start = text.index("\n", start) + 1
        bulk._parts = thread_map(lambda c: bulk._split(text[c]), chunks(text, _CHUNK, "\n", start))
        lines = []
        others: dict[int, str] = {}
        for spans, ordinary in bulk._parts:
            lines.append(line + ordinary)
            others |= {line + n: spans.line(n) for n in np.flatnonzero(~spans.regular).tolist()}
            line += len(spans.regular)
        if (rows := _single_rows(others, separator)) is None:
            return None
        bulk._lines, bulk.others = np.concatenate(lines), rows
        return bulk

    @property
    def _numeric(self) -> list[int]:
        return [place for place, label in self._labels.items() if label.field.is_number]

    def around(self, few: body.Body) -> body.Body:
        """The ordinary rows, with the items found among the others back in their places."""
        above = np.searchsorted(self._lines, few.lines).tolist()
        texts = {place: self._texts(place) for place in self._labels if place not in self._numeric}
        cells: dict[int, Sequence[Token]] = {
            place: _inserted(texts[place], above, few.cells[place])
            if place in texts
            else self._numbers(place).inserted(above, few.cells[place])
            for place in self._labels
        }
        captions = [""] * len(self._lines) if self._name is None else texts[self._name]
        if len(self._labels) < len(self._titles) and "" in captions:
            captions = self._with_unread_texts(captions)
        lines = np.insert(self._lines, np.array(above, np.intp), few.lines)
        captions = _inserted(captions, above, few.captions)
        return body.Body(array("q", lines.tobytes()), cells, captions)

    def _with_unread_texts(self, names: list[str]) -> list[str]:
        """The captions, where a row with no name may say what it is in another column."""
        lines = ((spans, line) for spans, ordinary in self._parts for line in ordinary.tolist())
        unnamed = {row: spans.line(n) for row, (spans, n) in enumerate(lines) if not names[row]}
        captions = names.copy()
        rows = delimited.rows("\n".join(unnamed.values()), self._separator)
        for row, (_, cells) in zip(unnamed, rows, strict=True):
            captions[row] = body.caption("", cells, self._labels)
        return captions

    def _split(self, text: str) -> _Part:
        spans = Spans(text, self._separator)
        spans.regular &= spans.width <= len(self._titles)
        for comment in (b"# ", b"//"):
            spans.regular[spans.line_of(spans.find(comment))] = False
        lines = np.flatnonzero(spans.regular)
        if len(hashes := spans.find(b"#")):  # Left of the numbers, `Bag #1` is no comment.
            before = np.searchsorted(hashes, spans.cells(self._numeric[0], lines)[0])
            spans.regular[lines] = before == np.searchsorted(hashes, spans.bounds[lines + 1])
        # A digit here shows that the row is not empty, and that it is not the header again.
        key = next(place for place in self._numeric if self._labels[place].field.required)
        starts, ends = spans.cells(key, lines)
        ends_in_digit = (spans.characters[ends - 1] - np.uint8(ord("0")) < 10) & (ends > starts)
        spans.regular[lines] &= ends_in_digit & (not self._titles[key][-1:].isdigit())
        # One of them stands for all in the check that rows are of one width.
        spans.regular[spans.regular.argmax()] = False
        return _Part(spans, np.flatnonzero(spans.regular))

    def _texts(self, place: int) -> list[str]:
        found = thread_map(lambda p: p.spans.texts(*p.spans.cells(place, p.ordinary)), self._parts)
        cells: list[str] = []
        for text in map(bytes.decode, found):
            cells += delimited.cleaned(text.split("\n")[:-1], "'" in text)
        return cells

    def _numbers(self, place: int) -> Packed:
        def read(part: _Part) -> tuple[Whole, NDArray[np.bool_], bytes]:
            starts, ends = part.spans.cells(place, part.ordinary)
            codes = whole_numbers(part.spans.characters, starts, ends)
            padded = (part.spans.characters[starts] == ord("0")) & (ends - starts > 1)
            other = padded | ((codes < 0) & (ends > starts))
            return codes, other, part.spans.texts(starts[other], ends[other])

        codes, other, texts = zip(*thread_map(read, self._parts), strict=True)
        rest = Packed.of(b"".join(texts).decode().split("\n")[:-1])
        found = np.concatenate(codes)  # An empty cell has -1, the code of the first of `others`.
        found[np.concatenate(other)] = rest.codes - 1
        return Packed(found, ["", *delimited.cleaned(map(str, rest.others), escapes=True)])


def _single_rows(lines: dict[int, str], separator: str) -> list[Row] | None:
    """A quote that is left open takes the last line in too, which is put there to show that."""
    try:
        rows = list(delimited.rows("\n".join([*lines.values(), "end"]), separator))
    except InputError:
        return None
    if len(rows) <= len(lines):
        return None
    return [(line, cells) for line, (_, cells) in zip(lines, rows, strict=False)]


def _inserted(items: Sequence[_Item], above: list[int], new: Sequence[_Item]) -> list[_Item]:
    result: list[_Item] = []
    start, rest = 0, iter(items)
    for stop, item in zip(above, new, strict=True):
        result += islice(rest, stop - start)
        result.append(item)
        start = stop
    result += rest
    return result
