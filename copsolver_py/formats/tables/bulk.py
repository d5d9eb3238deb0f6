"""The fast path of a long CSV text: its ordinary rows go straight into columns.

A row is ordinary if `body.items` would keep it as it is. Every other row goes there, so that
each rule, with its message and its line, stays in one place.
"""

from array import array
from collections.abc import Sequence
from itertools import accumulate, islice
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from copsolver_py.errors import InputError
from copsolver_py.formats.tables import body, delimited
from copsolver_py.formats.tables.cells import Row
from copsolver_py.formats.tables.header import Header
from copsolver_py.formats.tables.schema import Label
from copsolver_py.formats.tables.spans import Spans
from copsolver_py.formats.text.decoding import chunks
from copsolver_py.formats.text.packed import Packed, Token
from copsolver_py.formats.text.plain import whole_numbers
from copsolver_py.mbptm.decimals import Whole
from copsolver_py.threads import thread_map

_Item = TypeVar("_Item")

_CHUNK = 2_000_000  # Characters.


class _Part(NamedTuple):
    spans: Spans
    ordinary: NDArray[np.intp]


class Bulk:
    """A text's rows from one line on. `others` has those that are not ordinary, or is None if
    a row may span several lines, so that the whole text must be read in the general way."""

    def __init__(
        self, text: str, line: int, separator: str, header: Header, labels: dict[int, Label]
    ) -> None:
        self._separator, self._titles, self._labels = separator, header.titles, labels
        self._numeric = [place for place, label in labels.items() if label.field.is_number]
        start = 0
        for _ in range(line - 1):
            start = text.index("\n", start) + 1
        self._parts = thread_map(lambda c: self._split(text[c]), chunks(text, _CHUNK, "\n", start))
        tops = accumulate((len(part.spans.regular) for part in self._parts), initial=line)
        lines = []
        others: dict[int, str] = {}
        for (spans, ordinary), top in zip(self._parts, tops, strict=False):
            lines.append(top + ordinary)
            others |= {top + n: spans.line(n) for n in np.flatnonzero(~spans.regular).tolist()}
        self._lines = np.concatenate(lines)
        self.others = _single_rows(others, separator)

    def around(self, few: body.Body, name: int | None) -> body.Body:
        """The ordinary rows, with the items found among the others back in their places."""
        above = np.searchsorted(self._lines, few.lines).tolist()
        texts = {place: self._texts(place) for place in self._labels if place not in self._numeric}
        cells: dict[int, Sequence[Token]] = {
            place: _inserted(texts[place], above, few.cells[place])
            if place in texts
            else self._numbers(place).inserted(above, few.cells[place])
            for place in self._labels
        }
        captions = [""] * len(self._lines) if name is None else texts[name]
        unread = [place for place in range(len(self._titles)) if place not in self._labels]
        if unread and "" in captions:
            rows = zip(*map(self._texts, unread), strict=True)
            captions = list(map(body.caption, captions, rows))
        lines = np.insert(self._lines, np.array(above, np.intp), few.lines)
        return body.Body(
            array("q", lines.tobytes()), cells, _inserted(captions, above, few.captions)
        )

    def _split(self, text: str) -> _Part:
        spans = Spans(text, self._separator)
        spans.regular &= spans.width <= len(self._titles)
        for comment in (b"# ", b"//"):
            spans.regular[spans.line_of(spans.find(comment))] = False
        lines = np.flatnonzero(spans.regular)
        if len(hashes := spans.find(b"#")):  # One in a name, as in `Bag #1`, starts no comment.
            numbers, _ = spans.cells(self._numeric[0], lines)
            later = np.searchsorted(hashes, spans.bounds[lines + 1]) > np.searchsorted(
                hashes, numbers
            )
            spans.regular[lines[later]] = False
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
