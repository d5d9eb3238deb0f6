"""The fast path of a long CSV text: its ordinary rows go straight into columns.

A row is ordinary if `body.read` would keep it as it is. Every other row goes there, so that
each rule, with its message and its line, stays in one place.
"""

from array import array
from collections.abc import Sequence
from itertools import chain, islice, pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from copsolver_py.decimals import Whole
from copsolver_py.errors import InputError, Warn
from copsolver_py.io.tables import body, delimited
from copsolver_py.io.tables.body import Columns
from copsolver_py.io.tables.cells import Row
from copsolver_py.io.text.chunks import chunk_slices
from copsolver_py.io.text.packed import Packed, Token
from copsolver_py.io.text.plain import read_whole_numbers
from copsolver_py.threads import thread_map

_Item = TypeVar("_Item")

_LONG, _CHUNK = 50_000, 2_000_000  # Characters.
_LONGEST_LINE = 100_000  # The csv module refuses a cell that is not much longer.
_QUOTE, _END = ord('"'), ord("\n")


class Spans:
    """The positions of the lines and cells in a chunk of CSV text, held in arrays.

    `regular` marks the lines that have as many cells as most lines, and quotes only as CSV writers
    put them. A caller may unmark more lines. `bounds` has the positions of the line ends.
    """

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
        """Return the index of the line that holds each byte position."""
        return np.searchsorted(self.bounds, positions) - 1

    def line(self, line: int) -> str:
        """Return the text of the line with this index."""
        return self.data[self.bounds[line] + 1 : self.bounds[line + 1]].decode()

    def find(self, text: bytes) -> Whole:
        """Return each position at which a text of one or two characters occurs."""
        if text[0] not in self.data:
            return np.zeros(0, np.int64)
        found = np.flatnonzero(self.characters == text[0])
        return np.compress(self.characters[found + len(text) - 1] == text[-1], found)

    def cells(self, place: int) -> tuple[Whole, Whole]:
        """Return the start and end positions of the cells in column `place`, inside any quotes.

        Only the lines that are marked `regular` are covered.
        """
        lines = np.flatnonzero(self.regular)
        if place >= self.width:
            return self.bounds[lines], self.bounds[lines]
        marks = self._firsts[lines] + place
        starts, ends = self._marks[marks] + 1, self._marks[marks + 1]
        if b'"' not in self.data:
            return starts, ends
        is_quoted = self.characters[starts] == _QUOTE
        return starts + is_quoted, ends - is_quoted

    def texts(self, starts: Whole, ends: Whole) -> bytes:
        """Return the cells between these starts and ends as bytes, with a line end after each."""
        stretches = np.diff(np.column_stack([starts, ends + 1]).ravel(), prepend=0)
        inside = np.repeat(np.tile([False, True], len(starts)), stretches)
        found: NDArray[Any] = self.characters[: len(inside)][inside]
        found[np.cumsum(stretches[1::2]) - 1] = _END
        text = found.tobytes()
        return text.replace(b'""', b'"') if b'"' in text else text

    def _heed_quotes(self, is_mark: NDArray[np.bool_]) -> None:
        """Unmark lines with odd quoting as `regular`, and ignore the separators inside quotes.

        Each pair of quotes must fill a cell or, as in `"12"" bag"`, touch the next pair. `is_mark`
        is true at each separator and line end.
        """
        quotes = self.find(b'"')
        lines = self.line_of(quotes)
        self.regular &= np.bincount(lines, minlength=len(self.regular)) % 2 == 0
        quotes = quotes[self.regular[lines]]
        outside = quotes + np.tile([-1, 1], len(quotes) // 2)
        stray = ~is_mark[outside] & (self.characters[outside] != _QUOTE)
        self.regular[self.line_of(quotes[stray])] = False
        self._marks = self._marks[np.searchsorted(quotes, self._marks) % 2 == 0]
        self._firsts = np.flatnonzero(self.characters[self._marks] == _END)


def read(text: str, head: list[Row], columns: Columns, warn: Warn) -> body.Body | None:
    """Read a long CSV text's data rows quickly with arrays, or return None if it is unsuitable.

    A short text is unsuitable, and so is one in which a cell spans several lines. `head` has the
    first rows, already split.
    """
    separator = columns.separator
    line = head[-1][0]
    is_long = columns.schema.may_be_long and len(text) >= _LONG and line > columns.header.last_line
    if not (is_long and separator and separator.isascii()):
        return None
    start = 0
    for _ in range(line - 1):
        start = text.index("\n", start) + 1
    parts = thread_map(
        lambda c: _split_chunk(text[c], columns), chunk_slices(text, _CHUNK, "\n", start)
    )
    lines = []
    others: dict[int, str] = {}
    for spans in parts:
        lines.append(line + np.flatnonzero(spans.regular))
        others |= {line + n: spans.line(n) for n in np.flatnonzero(~spans.regular).tolist()}
        line += len(spans.regular)
    if (rows := _split_single_rows(others, separator)) is None:
        return None
    few = body.read([*head[:-1], *rows], columns, warn)
    return _combine_rows(few, parts, np.concatenate(lines), columns)


def _split_chunk(text: str, columns: Columns) -> Spans:
    """Locate the cells of a chunk of CSV text, and mark as `regular` the lines safe to bulk-read.

    Lines that may be empty, a comment or the header again are left for `body.read`.
    """
    spans = Spans(text, columns.separator)
    titles = columns.header.titles
    key = columns.required[0]
    spans.regular &= spans.width <= len(titles)
    for comment in (b"# ", b"//"):
        spans.regular[spans.line_of(spans.find(comment))] = False
    if len(hashes := spans.find(b"#")):  # Left of the numbers, `Bag #1` is no comment.
        before = np.searchsorted(hashes, spans.cells(columns.numeric[0])[0])
        after = np.searchsorted(hashes, spans.bounds[1:][spans.regular])
        spans.regular[spans.regular] = before == after
    # A digit here shows that the row is not empty, and that it is not the header again.
    starts, ends = spans.cells(key)
    ends_in_digit = (spans.characters[ends - 1] - np.uint8(ord("0")) < 10) & (ends > starts)
    spans.regular[spans.regular] = ends_in_digit & (not titles[key][-1:].isdigit())
    # One of them stands for all in the check that rows are of one width.
    spans.regular[spans.regular.argmax()] = False
    return spans


def _combine_rows(few: body.Body, parts: list[Spans], lines: Whole, columns: Columns) -> body.Body:
    """Read the regular CSV lines in `parts`, and merge in the `few` rows read one by one.

    `lines` has the line numbers of the regular ones. The result is in the file's order.
    """
    labels = columns.labels
    above = np.searchsorted(lines, few.lines).tolist()
    texts = {place: _read_texts(parts, place) for place in labels if place not in columns.numeric}
    cells: dict[int, Sequence[Token]] = {
        place: _with_inserted(texts[place], above, found)
        if place in texts
        else _read_numbers(parts, place).inserted(above, found)
        for place, found in few.cells.items()
    }
    names = [""] * len(lines) if columns.name is None else texts[columns.name]
    unread = sorted({*range(len(columns.header.titles))} - labels.keys())
    if unread and "" in names:
        rows = zip(names, *(_read_texts(parts, place) for place in unread), strict=True)
        names = [name or body.caption("", others) for name, *others in rows]
    lines = np.insert(lines, np.array(above, np.intp), few.lines)
    return body.Body(array("q", lines.tobytes()), cells, _with_inserted(names, above, few.captions))


def _read_texts(parts: list[Spans], place: int) -> list[str]:
    """Read column `place` as texts, from the regular lines of these chunks of CSV text."""
    cells: list[str] = []
    for text in map(bytes.decode, thread_map(lambda s: s.texts(*s.cells(place)), parts)):
        cells += delimited.clean_cells(text.split("\n")[:-1], "'" in text)
    return cells


def _read_numbers(parts: list[Spans], place: int) -> Packed:
    """Read column `place` as numbers, from the regular lines of these chunks of CSV text."""

    def read_part(spans: Spans) -> tuple[Whole, NDArray[np.bool_], bytes]:
        starts, ends = spans.cells(place)
        codes = read_whole_numbers(spans.characters, starts, ends)
        padded = (spans.characters[starts] == ord("0")) & (ends - starts > 1)
        other = padded | ((codes < 0) & (ends > starts))
        return codes, other, spans.texts(starts[other], ends[other])

    codes, other, texts = zip(*thread_map(read_part, parts), strict=True)
    rest = Packed.of(b"".join(texts).decode().split("\n")[:-1])
    found = np.concatenate(codes)  # An empty cell has -1, the code of the first of `others`.
    found[np.concatenate(other)] = rest.codes - 1
    return Packed(found, ["", *delimited.clean_cells(map(str, rest.others), escapes=True)])


def _split_single_rows(lines: dict[int, str], separator: str) -> list[Row] | None:
    """Split each CSV line into a row of cells, or return None if a quote runs on past its line.

    `lines` is keyed by line number. A dummy line is appended, so that an open quote on the last
    line shows too.
    """
    try:
        rows = list(delimited.read_rows("\n".join([*lines.values(), "end"]), separator))
    except InputError:
        return None
    found = [(line, cells) for line, (_, cells) in zip(lines, rows, strict=False)]
    return found if len(rows) > len(lines) else None


def _with_inserted(items: Sequence[_Item], above: list[int], new: Sequence[_Item]) -> list[_Item]:
    """Return the items with each of `new` inserted before the index that `above` gives for it."""
    result, rest = list[_Item](), iter(items)
    for (start, stop), item in zip(pairwise([0, *above]), new, strict=True):
        result += chain(islice(rest, stop - start), [item])
    result += rest
    return result
