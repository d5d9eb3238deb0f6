"""Format long lists of numbers as bytes, fast.

Short lists use Python's formatting. Long ones are built in arrays, as a table of characters with a
row for each number and NUL in each unused place, which is several times faster. A quad is a group
of four digits, which is looked up and copied as one 32-bit integer.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from copsolver_py.decimals import Decimals, Whole

_Characters = NDArray[np.uint8]
"""Up to four characters of each row."""

ARRAYS_FROM = 200
# A multiple of any line's length. With smaller chunks, threads keep waiting for each other.
_CHUNK = 100_000
_QUAD = 10_000
_MOST_PLACES = 16


def numbered_lines(*columns: tuple[str, Whole]) -> Iterator[bytes]:
    """Yield a line such as `P0 = 3300` for each value, from its column's key and its index.

    The lines of several columns alternate.
    """
    count = len(columns[0][1])
    if count < ARRAYS_FROM:
        lines = [[f"{key}{i} = {v}\n" for i, v in enumerate(vs.tolist())] for key, vs in columns]
        yield "".join(map("".join, zip(*lines, strict=True))).encode()
        return
    for start in range(0, count, _CHUNK):
        numbers = _format_whole(np.arange(start, min(count, start + _CHUNK)))
        pieces: list[str | _Characters] = []
        for key, values in columns:
            pieces += [key, *numbers, " = ", *_format_whole(values[start : start + _CHUNK]), "\n"]
        yield _without_nul(_side_by_side(pieces, len(numbers[0])))


def join_values(
    values: Decimals, separator: str = " ", *, prefix: str = "", width: int = 0, per_line: int = 0
) -> Iterator[bytes]:
    """Yield the values as text, with `separator` between them.

    Each follows `prefix` and is right-aligned in `width`, which is at most 4. With `per_line`, a
    line ends after that many values.
    """
    count = len(values)
    if count < ARRAYS_FROM or values.units.dtype == object or values.places > _MOST_PLACES:
        texts = [prefix + text.rjust(width) for text in values.texts()]
        step = per_line or count
        yield "\n".join(separator.join(texts[i : i + step]) for i in range(0, count, step)).encode()
        return
    gap = len(separator)
    for start in range(0, count, _CHUNK):
        units = values.units[start : start + _CHUNK]
        table = _side_by_side(
            [prefix, *_format_decimal(units, values.places, width), separator], len(units)
        )
        if per_line:
            table[per_line - 1 :: per_line, -gap:] = list(b"\n".ljust(gap, b"\0"))
        if start + _CHUNK >= count:
            table[-1, -gap:] = 0
        yield _without_nul(table)


def _side_by_side(pieces: Sequence[str | _Characters], rows: int) -> NDArray[np.uint8]:
    """Join the pieces into one array of characters with `rows` rows, from left to right.

    A piece is an array with characters for each row, or a string that repeats in every row.
    """
    blank = [piece if isinstance(piece, str) else " " * piece.shape[1] for piece in pieces]
    table = np.frombuffer(bytearray("".join(blank).encode()) * rows, np.uint8).reshape(rows, -1)
    place = 0
    for piece, size in zip(pieces, map(len, blank), strict=True):
        # NumPy is slow at copying rows this short, and fast at copying one long column.
        if not isinstance(piece, str) and size == 4:
            table[:, place : place + 4].view(np.uint32)[:, 0] = piece.view(np.uint32)[:, 0]
        elif not isinstance(piece, str):
            for column in range(size):
                table[:, place + column] = piece[:, column]
        place += size
    return table


def _without_nul(table: NDArray[np.uint8]) -> bytes:
    """Return a table's characters as bytes, row by row, without the NULs in unused places."""
    characters = table.ravel()
    used = characters != 0
    text: bytes = (characters if used.all() else characters[used]).tobytes()
    return text


@cache
def _quad_table(blank: str, width: int = 0) -> NDArray[np.uint32]:
    """Build the look-up table of the four-digit texts 0000 to 9999, each packed in 32 bits.

    In its first half, the zeros that `blank` names (`leading`, `leading but the last` or
    `trailing`) become spaces within `width`, and NUL beyond it. Its second half has all digits.
    """
    digits = np.indices((10, 10, 10, 10), np.uint8).reshape(4, _QUAD)
    if blank == "trailing":
        shown = [digits[place:].any(axis=0) for place in range(4)]
    else:
        shown = [digits[: place + 1].any(axis=0) for place in range(4)]
        shown[-1] |= blank == "leading but the last"
    padding = np.frombuffer((b" " * width).rjust(4, b"\0"), np.uint8)[:, None]
    full = digits + ord("0")
    table = np.concatenate([np.where(shown, full, padding), full], axis=1)
    return np.ascontiguousarray(table.T).view(np.uint32).ravel()


def _look_up_quads(quads: NDArray[np.uint32], indices: Whole) -> _Characters:
    """Look up four-digit texts in the table `quads`; return a row of four characters per index."""
    return quads.take(indices).view(np.uint8).reshape(-1, 4)


def _format_whole(values: Whole, width: int = 0) -> list[_Characters]:
    """Format whole numbers as arrays of characters with a row for each, padded to `width`.

    Each array has up to four digits of every number, and the leftmost comes first.
    """
    size = max(width, len(str(values.max())))
    pieces = []
    quads = _quad_table("leading but the last", width)
    while size > 4:
        higher = values // _QUAD
        # Below higher digits, a quad keeps its zeros, and so is in the table's second half.
        pieces.append(_look_up_quads(quads, values - higher * _QUAD + (higher > 0) * _QUAD))
        values, quads, size = higher, _quad_table("leading"), size - 4
    return [_look_up_quads(quads, values)[:, -size:], *reversed(pieces)]


def _format_decimal(units: Whole, places: int, width: int) -> list[_Characters]:
    """Format `units / 10**places` as arrays of characters, with no needless zeros or point.

    Each array has a row for each number, and the leftmost comes first. Numbers are padded to
    `width`.
    """
    if not places:
        return _format_whole(units, width)
    whole = units // 10**places
    fraction = units - whole * 10**places
    pieces = _format_whole(whole, width)
    has_point = (fraction > 0)[:, None]
    if width:  # With a point and a decimal, a rate fills its width already.
        pieces[-1] = pieces[-1] * ~(has_point & (pieces[-1] == ord(" ")))
    pieces.append(has_point * np.uint8(ord(".")))
    fraction *= 10 ** (-places % 4)
    for left in range(places, 0, -4):
        head, fraction = np.divmod(fraction, _QUAD ** ((left - 1) // 4))
        pieces.append(
            _look_up_quads(_quad_table("trailing"), head + (fraction > 0) * _QUAD)[:, :left]
        )
    return pieces
