"""Read lists of values in running text, where a comma may separate values or stand inside one."""

import re
from dataclasses import dataclass
from itertools import islice

from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.io.text.numbers import Column, looks_numeric
from copsolver_py.io.text.plain import read_plain_values
from copsolver_py.io.text.spaces import (
    TYPED_BY_HAND,
    find_doubtful,
    find_spaced,
    spaced_pair_message,
)

TOKEN = re.compile(r"[^\s;,]+(?:,[^\s;,]+)*")
"""A value, or several if the commas inside it are separators."""

_DOUBTFUL_MARK = re.compile(r"\.|,(?<![0-9],)|,[0-9]{3}")  # Without one, every comma is decimal.
_EMPTY_VALUE = re.compile(r",[ \t]*,")


@dataclass(frozen=True)
class Passage:
    """A stretch of a file's text without its comments, and the line on which it begins."""

    text: str
    line: int

    def __bool__(self) -> bool:
        return bool(self.text) and not self.text.isspace()

    def line_at(self, offset: int) -> int:
        """Return the file's line for a position in the text."""
        return self.line + self.text.count("\n", 0, offset)

    def line_of(self, index: int, pattern: re.Pattern[str] = TOKEN) -> int:
        """Return the file's line for the value at an index, or the first line if there is none."""
        match = next(islice(pattern.finditer(self.text), index, None), None)
        return self.line_at(match.start()) if match else self.line

    def tokens(self) -> list[str]:
        """Split the text into values. A comma with no space beside it stays inside its token."""
        if "," in self.text or ";" in self.text:
            return TOKEN.findall(self.text)
        return self.text.split()

    def holds(self, count: int) -> bool:
        """Whether the text has `count` values, with commas as separators or inside numbers."""
        tokens = self.tokens()
        return len(tokens) == count or len(split_at_commas(tokens)) == count


def can_split(token: str) -> bool:
    """Whether a token has commas that could separate values.

    Nobody types a value as 000 or 050, so the comma in 1,000 is no separator.
    """
    return "," in token and not re.search(r",0[0-9]", token)


def split_at_commas(tokens: list[str]) -> list[str]:
    """Split every token whose commas could separate values."""
    return [
        piece for token in tokens for piece in (token.split(",") if can_split(token) else [token])
    ]


def read_list(
    passage: Passage, field: str, count: int, warn: Warn, *, repeat: bool = False
) -> Column:
    """Split a passage into a field's `count` values, reading its commas so that the count fits.

    With `repeat`, one value alone is accepted too. A space that may have been meant to group
    thousands is pointed out.
    """
    try:
        column = _split_list(passage, field, count, warn, repeat)
    except InputError as error:
        if spaced := find_spaced(passage.text, count):
            raise InputError(
                f"{error.message}; {spaced_pair_message(spaced)}", error.line
            ) from None
        raise
    if spaced := find_doubtful(passage.text, may_be_one=repeat):
        warn(f"{field}: {spaced_pair_message(spaced)}", passage.line_at(spaced.start()))
    return column


def _split_list(passage: Passage, field: str, count: int, warn: Warn, repeat: bool) -> Column:
    """Split a passage into `count` values, by the fast path if they are plain numbers.

    With `repeat`, one value alone is accepted too. Errors and warnings name the `field`.
    """
    plain = read_plain_values(passage.text, fractions=field == "rate")
    if plain is not None and (len(plain) == count or (repeat and len(plain) == 1)):
        return Column(field, plain, passage.line_of)
    if plain is not None:
        raise wrong_count_error(field, len(plain), count, passage.line_of(0))
    if (
        field == "rate"
        and len(passage.text) > TYPED_BY_HAND
        and not _DOUBTFUL_MARK.search(passage.text)
    ):
        plain = read_plain_values(passage.text.replace(",", "."), fractions=True)
        if plain is not None and len(plain) == count:
            return Column(field, plain, passage.line_of)
    if empty := _EMPTY_VALUE.search(passage.text):
        raise InputError(f"{field} has an empty value", passage.line_at(empty.start()))
    tokens = passage.tokens()
    pieces = split_at_commas(tokens) if "," in passage.text else tokens
    if len(pieces) == count != len(tokens):
        warn_of_doubtful_split(passage, field, warn)
        return Column(field, pieces, lambda index: passage.line_of(index, re.compile(r"[^\s;,]+")))
    if len(tokens) == count or (repeat and len(pieces) == 1):
        return Column(field, tokens, passage.line_of)
    for index, token in enumerate(tokens):
        if not all(map(looks_numeric, token.split(","))):
            raise InputError(
                f"{field} value {quoted(token)} is not a number", passage.line_of(index)
            )
    found = len(pieces) if len(tokens) == 1 else len(tokens)
    raise wrong_count_error(field, found, count, passage.line_of(0))


def warn_of_doubtful_split(passage: Passage, field: str, warn: Warn) -> None:
    """Warn of the first comma that was read as a separator, but may belong inside a number.

    `60,5 40` fits three products, but it may as well be two rates with one left out.
    """
    for offset, line in enumerate(passage.text.split("\n")):
        for token in TOKEN.findall(line):
            if not (can_split(token) and looks_numeric(token)):
                continue
            if re.search(r"[0-9]\s+[0-9]", line) or re.fullmatch(r"[0-9]{1,2},[0-9]{3}", token):
                message = f"{field}: {quoted(token)} is read as separate values, as the count fits"
                warn(message, passage.line + offset)
                return


def wrong_count_error(field: str, found: int, count: int, line: int) -> InputError:
    """Build the error for a field that has `found` values where `count` are expected."""
    return InputError(f"{field} has {counted(found, 'value')}, expected {count}", line)
