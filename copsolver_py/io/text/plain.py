"""Read long lists of numbers fast, if they are typed with digits and decimal points alone.

This is the fast path of `NumberReader`, which gets everything else, and every fault.
"""

import re

import numpy as np
from numpy.typing import NDArray

from copsolver_py.decimals import FLOAT_DIGITS, Decimals, Whole
from copsolver_py.io.text.chunks import chunk_slices
from copsolver_py.limits import MAX_VALUE, MAX_VALUE_DIGITS
from copsolver_py.threads import thread_map

_LONG = 4000
"""A text of fewer characters goes to NumPy's parser: half as fast, but quicker to start."""

_CHUNK = 600_000  # Characters. With fewer, threads keep waiting for each other.
_ALLOWED = b"0123456789 \t\n"


def read_plain_values(text: str, *, fractions: bool) -> Decimals | None:
    """Read the numbers between spaces and line ends, or return None unless all are plain and valid.

    A plain number has only digits and, with `fractions`, a point. A list with decimals is plain
    only up to 15 characters a value, and 15 digits at its most places.
    """
    if not text.isascii() or not text or text.isspace():
        return None
    if len(text) < _LONG and not text.encode().translate(None, _ALLOWED):
        whole = np.fromstring(text, dtype=np.int64, sep=" ")  # Too large a value saturates.
        return Decimals(whole) if whole.max() <= MAX_VALUE else None
    has_points = "." in text
    if has_points and not fractions:
        return None
    parts = thread_map(
        lambda chunk: _read_chunk(text[chunk], has_points), chunk_slices(text, _CHUNK, r"\s")
    )
    found = [part for part in parts if part is not None]
    if len(found) < len(parts):
        return None
    values = Decimals.concatenate(found)
    return None if has_points and values.units.max() >= 10**FLOAT_DIGITS else values


def read_whole_numbers(characters: NDArray[np.uint8], starts: Whole, ends: Whole) -> Whole:
    """Read the whole number between each start and end in an array of characters.

    The result is -1 where the span is not digits alone, or is above the limit.
    """
    lengths = np.minimum(ends - starts, MAX_VALUE_DIGITS + 2).astype(np.uint8)
    values, highest = np.zeros(len(lengths), np.uint64), np.zeros_like(lengths)
    longest = min(int(lengths.max(initial=0)), MAX_VALUE_DIGITS + 1)
    places = ends - longest
    for left in range(longest, 0, -1):
        digits = characters.take(places, mode="clip") - np.uint8(ord("0"))  # Others wrap around.
        digits *= lengths >= left
        np.maximum(highest, digits, out=highest)
        values *= np.uint64(10)
        values += digits
        places += 1
    whole: Whole = values.view(np.int64)
    whole[(highest > 9) | (lengths == 0) | (lengths > longest) | (values > MAX_VALUE)] = -1
    return whole


def _read_chunk(text: str, has_points: bool) -> Decimals | None:
    """Read one chunk of a list, or return None unless all its numbers are plain and valid."""
    data = f"  {text} ".encode()
    if data.translate(None, _ALLOWED + b"."):
        return None
    characters = np.frombuffer(data, np.uint8)
    is_digit = characters >= ord("0")
    starts, ends = (np.flatnonzero(is_digit[1:] != is_digit[:-1]) + 1).reshape(-1, 2).T
    values = read_whole_numbers(characters, starts, ends)
    if values.min(initial=0) < 0:
        return None
    if not has_points:
        return Decimals(values)
    fractions = np.flatnonzero(characters[starts - 1] == ord("."))
    if not is_digit[starts[fractions] - 2].all():
        padded = re.sub(r"(?<!\S)\.", "0.", text)  # As in `.5`.
        return _read_chunk(padded, has_points) if padded != text else None
    if len(fractions) < data.count(b".") or (np.diff(fractions) == 1).any():
        return None
    if (ends[fractions] - starts[fractions - 1] > FLOAT_DIGITS).any():
        return None
    lengths = (ends - starts)[fractions]
    places, units = int(lengths.max(initial=0)), np.delete(values, fractions)
    if len(str(units.max(initial=0))) + places > MAX_VALUE_DIGITS:
        return None
    units *= 10**places
    units[fractions - np.arange(1, len(fractions) + 1)] += values[fractions] * 10 ** (
        places - lengths
    )
    while places and not (units % 10).any():
        units, places = units // 10, places - 1
    return Decimals(units, places)
