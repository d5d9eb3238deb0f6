"""Lists of values in running text, where a comma may separate values or stand inside one."""

import re
from dataclasses import dataclass
from itertools import islice

from copsolver_py.errors import InputError, Warn, counted, quoted
from copsolver_py.io.text.numbers import Column, looks_numeric
from copsolver_py.io.text.plain import plain_values
from copsolver_py.io.text.spaces import TYPED_BY_HAND, find_spaced, read_as_two

TOKEN = re.compile(r"[^\s;,]+(?:,[^\s;,]+)*")
"""A value, or several if the commas inside it are separators."""

_DOUBTFUL_MARK = re.compile(r"\.|,(?<![0-9],)|,[0-9]{3}")  # Without one, every comma is decimal.
_EMPTY_VALUE = re.compile(r",[ \t]*,")


@dataclass(frozen=True)
class Run:
    """A stretch of a file without its comments, and the line on which it begins."""

    text: str
    line: int

    def __bool__(self) -> bool:
        return bool(self.text) and not self.text.isspace()

    def line_at(self, offset: int) -> int:
        return self.line + self.text.count("\n", 0, offset)

    def line_of(self, index: int, pattern: re.Pattern[str] = TOKEN) -> int:
        """The line of one value, or the first line if there is no such value."""
        match = next(islice(pattern.finditer(self.text), index, None), None)
        return self.line_at(match.start()) if match else self.line

    def tokens(self) -> list[str]:
        if "," in self.text or ";" in self.text:
            return TOKEN.findall(self.text)
        return self.text.split()

    def holds(self, count: int) -> bool:
        """Whether some reading of the commas gives this many values."""
        tokens = self.tokens()
        return len(tokens) == count or len(split_at_commas(tokens)) == count


def can_split(token: str) -> bool:
    """Nobody types a value as 000 or 050, so the comma in 1,000 is no separator."""
    return "," in token and not re.search(r",0[0-9]", token)


def split_at_commas(tokens: list[str]) -> list[str]:
    return [
        piece for token in tokens for piece in (token.split(",") if can_split(token) else [token])
    ]


def read_list(run: Run, field: str, count: int, warn: Warn, *, repeat: bool = False) -> Column:
    """A field's `count` values. With `repeat`, one value alone is accepted too."""
    spaced = find_spaced(run.text, count)
    try:
        column = _read_list(run, field, count, warn, repeat)
    except InputError as error:
        if spaced:
            raise InputError(f"{error.message}; {read_as_two(spaced)}", error.line) from None
        raise
    if spaced:
        warn(f"{field}: {read_as_two(spaced)}", run.line_at(spaced.start()))
    return column


def _read_list(run: Run, field: str, count: int, warn: Warn, repeat: bool) -> Column:
    plain = plain_values(run.text, fractions=field == "rate")
    if plain is not None and (len(plain) == count or (repeat and len(plain) == 1)):
        return Column(field, plain, run.line_of)
    if plain is not None:
        raise wrong_count(field, len(plain), count, run.line_of(0))
    if field == "rate" and len(run.text) > TYPED_BY_HAND and not _DOUBTFUL_MARK.search(run.text):
        plain = plain_values(run.text.replace(",", "."), fractions=True)
        if plain is not None and len(plain) == count:
            return Column(field, plain, run.line_of)
    if empty := _EMPTY_VALUE.search(run.text):
        raise InputError(f"{field} has an empty value", run.line_at(empty.start()))
    tokens = run.tokens()
    pieces = split_at_commas(tokens) if "," in run.text else tokens
    if len(pieces) == count != len(tokens):
        warn_of_doubtful_split(run, field, warn)
        return Column(field, pieces, lambda index: run.line_of(index, re.compile(r"[^\s;,]+")))
    if len(tokens) == count or (repeat and len(pieces) == 1):
        return Column(field, tokens, run.line_of)
    for index, token in enumerate(tokens):
        if not all(map(looks_numeric, token.split(","))):
            raise InputError(f"{field} value {quoted(token)} is not a number", run.line_of(index))
    found = len(pieces) if len(tokens) == 1 else len(tokens)
    raise wrong_count(field, found, count, run.line_of(0))


def warn_of_doubtful_split(run: Run, field: str, warn: Warn) -> None:
    """`60,5 40` fits three products, but it may as well be two rates with one left out."""
    for offset, line in enumerate(run.text.split("\n")):
        for token in TOKEN.findall(line):
            if not (can_split(token) and looks_numeric(token)):
                continue
            if re.search(r"[0-9]\s+[0-9]", line) or re.fullmatch(r"[0-9]{1,2},[0-9]{3}", token):
                message = f"{field}: {quoted(token)} is read as separate values, as the count fits"
                warn(message, run.line + offset)
                return


def wrong_count(field: str, found: int, count: int, line: int) -> InputError:
    return InputError(f"{field} has {counted(found, 'value')}, expected {count}", line)
