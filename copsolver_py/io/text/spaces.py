"""Notice a space that was meant to group thousands, as in `1 500`, but separates two values."""

import re

from copsolver_py.errors import quoted

TYPED_BY_HAND = 2000
"""A list of more characters was written by a program, and searching it all would be slow."""

PAIR = re.compile(r"(?<![^\s,;])([1-9][0-9]{0,2})(?= ([0-9]{3})(?![0-9]))")
"""Two values that could be one. Only the first is consumed, so that pairs may overlap."""

_OTHER_SEPARATOR = re.compile(r"[0-9] *(?:;|,[ \t]|\t)[ \t]*[0-9]")
_WHOLE_PART = re.compile(r"(?<![^\s,;])[0-9]{1,19}")
_OUT_OF_SCALE = 20


def find_spaced(text: str, count: int) -> re.Match[str] | None:
    """Find the first two values, such as `1 500`, that look like one number with a space in it.

    `text` should list `count` values. `600 600` is an ordinary pair. The signs are a second half
    such as `000`, a list whose other values are separated otherwise, or a first half that is tiny
    beside all the other values. Returns None if there is no such pair.
    """
    pairs = list(PAIR.finditer(text, 0, TYPED_BY_HAND))
    padded = next((pair for pair in pairs if pair[2].startswith("0")), None)
    if padded or not pairs or len(text) > TYPED_BY_HAND:
        return padded
    if count == 1 or _OTHER_SEPARATOR.search(text):
        return pairs[0]
    halves = {pair.start(): pair for pair in pairs if is_lopsided(pair)}
    others = (int(m[0]) for m in _WHOLE_PART.finditer(text) if m.start() not in halves)
    least = min(filter(None, others), default=0)
    return next((pair for pair in halves.values() if int(pair[1]) * _OUT_OF_SCALE <= least), None)


def is_lopsided(pair: re.Match[str]) -> bool:
    """Whether the first value of a pair, as in `1 500`, is at most a twentieth of the second."""
    return int(pair[1]) * _OUT_OF_SCALE <= int(pair[2])


def spaced_pair_message(pair: re.Match[str]) -> str:
    """Return the message that a pair such as `1 500` is read as two values."""
    typed = quoted(f"{pair[1]} {pair[2]}")
    return f"{typed} is read as two values; if it is one number, write it without the space"
