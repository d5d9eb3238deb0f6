"""Read numbers as people type them, with decimal commas and thousands separators."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from copsolver_py.decimals import Decimals, decimal_parts
from copsolver_py.errors import InputError, Warn, quoted
from copsolver_py.io.text.packed import Packed, Token
from copsolver_py.limits import MAX_NUMBER_LENGTH, MAX_VALUE_DIGITS

_LEAD = r"[+-]?[1-9][0-9]{0,2}"
_GROUPED_ONCE = re.compile(_LEAD + r"([.,])[0-9]{3}")
_GROUPED = re.compile(_LEAD + r"([., ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_UNGROUPED = re.compile(r"[+-]?(?=[.,]?[0-9])[0-9]*(?:([.,])[0-9]*)?(?:[eE][+-]?[0-9]+)?")
_SMALL_WHOLE = re.compile(f"[0-9]{{1,{MAX_VALUE_DIGITS}}}")
_OTHER_MARK = {".": ",", ",": "."}


class Column(NamedTuple):
    """One field's values, either as typed or, from `read_plain_values`, already read.

    `line_of` gives the file's line for a value's index.
    """

    field: str
    values: Sequence[Token] | Decimals
    line_of: Callable[[int], int | None]


class _Reading(NamedTuple):
    """What a typed number says when it is read alone, without the rest of its file.

    `mark_in_doubt` is a point or comma that may be decimal or may group thousands, as in `1,250`.
    """

    text: str  # As Decimal reads it; if `mark_in_doubt`, with the mark taken as grouping.
    decimal_mark: str | None = None
    grouped: bool = False
    mark_in_doubt: str | None = None


class NumberReader:
    """Reads one file's numbers. Read its whole-number fields first: they show its convention.

    Args:
        assumed_mark: The decimal mark to assume when no number shows one.
        mark: The decimal mark, if the user has declared it.
        point_is_decimal: Whether `1.250` always has a fraction, as for COPSolver and LINGO.
    """

    def __init__(
        self,
        warn: Warn,
        *,
        assumed_mark: str | None = None,
        mark: str | None = None,
        point_is_decimal: bool = False,
    ) -> None:
        self._warn = warn
        self._assumed_mark = mark or assumed_mark
        self._point_is_decimal = point_is_decimal
        self._marks_seen: set[str] = {mark} if mark else set()
        self._declared_mark = mark
        self._three_places: dict[str, str] = {}

    def observe(self, columns: Sequence[Column]) -> None:
        """Learn the file's decimal mark from the values of these columns."""
        for column in columns:
            if not isinstance(column.values, Decimals):
                self.learn(Packed.of(column.values).first_rows)

    def learn(self, tokens: Iterable[Token]) -> None:
        """Learn the file's decimal mark from the tokens that can be read in one way only."""
        for token in tokens:
            if isinstance(token, Decimal) or token.isdigit():
                continue
            if (reading := _read_alone(token)) and (mark := reading.decimal_mark):
                self._marks_seen.add(mark)
                if token.endswith(mark + "000"):
                    self._three_places[mark] = token

    def confirm(self, tokens: Iterable[str]) -> None:
        """Infer the decimal mark from values that are otherwise unused, such as prices.

        They settle the mark only if it is still unknown, and never overrule it.
        """
        marks = {reading.decimal_mark for reading in map(_read_alone, tokens) if reading} - {None}
        if not self._marks_seen and len(marks) == 1 and self._assumed_mark in (None, *marks):
            self._marks_seen.update(filter(None, marks))

    def read_number(self, token: Token) -> tuple[Decimal, str | None]:
        """Read one value, and return it with a remark for a warning if its reading is in doubt.

        A ValueError's message completes the sentence "it ...".
        """
        value, remark = self._read_token(token, False)
        decimal_parts(value)
        return value, None if self._marks_seen else remark

    def read_whole(self, column: Column) -> Decimals:
        """Read a column of whole numbers, and refuse any with a fraction."""
        return self._read_column(column, whole=True)

    def read_decimal(self, column: Column) -> Decimals:
        """Read a column of numbers that may have fractions."""
        return self._read_column(column, whole=False)

    def _read_column(self, column: Column, *, whole: bool) -> Decimals:
        """Read each different value of a column once, and warn of the first that is in doubt."""
        if isinstance(column.values, Decimals):
            return column.values
        cells = Packed.of(column.values)
        known: dict[Token, tuple[int, int]] = {}
        warned = False
        for token, row in cells.first_rows.items():
            if isinstance(token, str) and _SMALL_WHOLE.fullmatch(token):
                known[token] = int(token), 0
                continue
            try:
                value, remark = self._read_token(token, whole)
                known[token] = decimal_parts(value)
                if whole and known[token][1]:
                    raise ValueError("is not a whole number")
            except ValueError as fault:
                line = column.line_of(row)
                raise InputError(f"{column.field} value {quoted(token)} {fault}", line) from None
            if remark and not warned:
                read = f"{quoted(token)} is read as {value.normalize():f}"
                self._warn(f"{column.field} value {read}, {remark}", column.line_of(row))
                warned = True
        others = Decimals.from_parts([known.get(token, (0, 0)) for token in cells.others])
        wholes = Decimals(cells.codes).units_with(others.places)
        return Decimals(cells.spread(wholes, others.units), others.places)

    def _read_token(self, token: Token, whole: bool) -> tuple[Decimal, str | None]:
        """Return a token's value, and a remark if its author should confirm the reading.

        `whole` says that a whole number is expected, so that `1,250` means 1250.
        """
        if isinstance(token, Decimal):
            return token, None
        if len(token) > MAX_NUMBER_LENGTH:
            raise ValueError(f"is longer than the limit of {MAX_NUMBER_LENGTH} characters")
        reading = _read_alone(token)
        if reading is None:
            unsaved = "is a formula with no saved value; open the file in Excel and save it"
            raise ValueError(unsaved if token.startswith("=") else "is not a number")
        if mark := reading.mark_in_doubt:
            fraction = token.replace(",", ".")
            if whole and mark in self._three_places:
                raise ValueError(
                    f"is ambiguous: {quoted(self._three_places[mark])} in this file has three "
                    f"decimals, but this looks like {reading.text}; write it without a separator"
                )
            if whole:
                self._marks_seen.add(_OTHER_MARK[mark])
            elif mark == "." and self._point_is_decimal:
                doubt = "," in self._marks_seen
                return Decimal(fraction), "as COPSolver and LINGO read it" if doubt else None
            elif mark == self._choose_decimal_mark(token, reading):
                doubt_text = (
                    f"and not as {reading.text}, though no other number shows which is meant"
                )
                return Decimal(fraction), None if self._marks_seen else doubt_text
        # Where a fraction may stand, 1,200.50 can mean nothing else.
        is_plain = not reading.grouped or ("." in reading.text and not whole)
        try:
            return Decimal(reading.text), None if is_plain else "with a thousands separator"
        except InvalidOperation:
            raise ValueError("has an exponent that is out of range") from None

    def _choose_decimal_mark(self, token: str, reading: _Reading) -> str:
        """Return the decimal mark, `.` or `,`, with which to read an ambiguous token like `1,250`.

        Raises ValueError if nothing in the file settles it.
        """
        # Against the file's separator, one stray number may not multiply a value by 1,000.
        overruled = (
            self._assumed_mark == reading.mark_in_doubt
            and self._assumed_mark not in self._marks_seen
        )
        if len(self._marks_seen) == 1 and not overruled:
            return next(iter(self._marks_seen))
        if not self._marks_seen and self._assumed_mark:
            return self._assumed_mark
        if self._declared_mark:
            raise ValueError("is in doubt: other numbers do not have the declared decimal mark")
        raise ValueError(f"is ambiguous: write {token}0 for the fraction, or else {reading.text}")


def looks_numeric(token: str) -> bool:
    return _read_alone(token) is not None


def unambiguous(text: str) -> str:
    """Pad a decimal so that no reader can take it for a grouped number: 1.125 becomes 1.1250."""
    return text + "0" if _GROUPED_ONCE.fullmatch(text) else text


def _read_alone(token: str) -> _Reading | None:
    """Read a token without the rest of its file. Return None if it is not a number."""
    if match := _GROUPED_ONCE.fullmatch(token):
        return _Reading(token.replace(match[1], ""), None, True, match[1])
    if match := _UNGROUPED.fullmatch(token):
        return _Reading(token.replace(",", "."), match[1])
    if match := _GROUPED.fullmatch(token):
        text = token.replace(match[1], "").replace(",", ".")
        return _Reading(text, match[2] or _OTHER_MARK.get(match[1]), True)
    return None
