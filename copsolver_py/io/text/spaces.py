"""Notice a space that was meant to group thousands, as in `1 500`, but separates two values."""

import re

from copsolver_py.errors import quoted

TYPED_BY_HAND = 2000
"""A list of more characters was written by a program, and searching it all would be slow."""

PAIR = re.compile(r"(?<![^\s,;])([1-9][0-9]{0,2})(?= ([0-9]{3})(?![0-9]))")
"""Two values that could be one. Only the first is consumed, so that pairs may overlap."""

_OTHER_SEPARATOR = re.compile(r"[0-9] *(?:;|,[ \t]|\t)[ \t]*[0-9]")
_OUT_OF_SCALE = 20


def find_spaced(text: str, count: int) -> re.Match[str] | None:
    """Find the first two values, such as `1 500`, that look like one number with a space in it.

    This explains why `text` cannot be read as `count` values. `600 600` is an ordinary pair, unless
    one value is expected. Returns None if there is no such pair.
    """
    pairs = PAIR.finditer(text, 0, TYPED_BY_HAND)
    lopsided = (pair for pair in pairs if count == 1 or is_lopsided(pair))
    return find_doubtful(text) or next(lopsided, None)


def find_doubtful(text: str, *, may_be_one: bool = False) -> re.Match[str] | None:
    """Find a pair that may be one number, although the list has the right count of values.

    The count settles it, unless the typing says otherwise: the second half is one such as `000`, or
    the other values are separated by more than a space. It also leaves a doubt if the pair is the
    whole list, and is a round number or, with `may_be_one`, one value would do for the list.
    """
    pairs = list(PAIR.finditer(text, 0, TYPED_BY_HAND))
    padded = next((pair for pair in pairs if pair[2].startswith("0")), None)
    if padded or not pairs or len(text) > TYPED_BY_HAND:
        return padded
    pair = pairs[0]
    is_whole_list = len(text.split()) == 2 and is_lopsided(pair) and (may_be_one or is_round(pair))
    return pair if is_whole_list or _OTHER_SEPARATOR.search(text) else None


def is_round(pair: re.Match[str]) -> bool:
    """Whether a pair, read as one number, is in whole hundreds, as a typed figure often is."""
    return pair[2].endswith("00")


def is_lopsided(pair: re.Match[str]) -> bool:
    """Whether the first value of a pair, as in `1 500`, is at most a twentieth of the second."""
    return int(pair[1]) * _OUT_OF_SCALE <= int(pair[2])


def spaced_pair_message(pair: re.Match[str]) -> str:
    """Return the message that a pair such as `1 500` is read as two values."""
    typed = quoted(f"{pair[1]} {pair[2]}")
    return f"{typed} is read as two values; if it is one number, write it without the space"
