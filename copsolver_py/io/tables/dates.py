"""Read dates and times of day, as people and sales systems write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from copsolver_py import limits
from copsolver_py.errors import Warn, quoted
from copsolver_py.io.tables.cells import EXCEL_EPOCH, fold_text, text_of
from copsolver_py.io.text.packed import Token

_NEAR = timedelta(14)  # Less than half of the 27 days that part two readings at the least.
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
)
_WEEKDAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "segunda terca quarta quinta sexta sabado domingo",
)
_CLOCK = re.compile(
    r"(?:t|,? (?:at |as )?)(?P<time>[0-9]{1,2}[:h][0-9]{2})(?::[0-9]{2}(?:[.,][0-9]+)?)?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-][0-9]{2}(?::?[0-9]{2})?)?$"
)
_HOUR = r"[0-9]{1,2}(?=:| ?h| ?[ap]\.?m)(?:[:h][0-9]{2}(?::[0-9]{2})?)? ?(?:hr?s?|[ap]\.?m\.?)?"
_UP_TO = r"(?: ?(?:[-\u2010-\u2014~]|\.\.) ?| (?:to|through|thru|until|a|as|ate) )"
_WINDOW = re.compile(rf"(?:t|,? (?:- |from |das |de )?)\(?(?:{_HOUR}{_UP_TO}|\d\d?-){_HOUR}\)?$")
# A program writes a T, seconds or a lone space before an offset, and none is 12 hours behind UTC.
_WEST_OF_UTC = re.compile(
    r"(?:t[0-9:]+|:[0-9]{2}:[0-9]{2}|:[0-9]{2} )-(?:0[0-9]|1[01])(?::[0-9]{2})?$"
)
_FILLER = re.compile(r"\b(?:de|of|feira)\b|(?<=[0-9])(?:st|nd|rd|th|o)\b")
_MOST_YEARS_AWAY = 5


def _spellings(languages: tuple[str, ...]) -> dict[str, int]:
    """Map each name of a month or weekday, and its first 3 to 5 letters, to its index from 0."""
    names = (pair for language in languages for pair in enumerate(language.split()))
    return {name[:size]: place for place, name in names for size in (3, 4, 5, len(name))}


_MONTHS, _WEEKDAYS = _spellings(_MONTH_NAMES), _spellings(_WEEKDAY_NAMES)


class _Readings(NamedTuple):
    """The date that a text gives with the day first, and with the month first. None is no date."""

    day_first: date | None
    month_first: date | None


def read_weekday(cell: Token) -> int | None:
    """Read an English or Portuguese weekday, with 0 for Monday.

    Return None if the cell has none.
    """
    return _WEEKDAYS.get(re.sub(r"[- ]feira$|\.$", "", fold_text(text_of(cell))))


def read_weekdays(cell: Token) -> list[int] | None:
    """Read weekdays and ranges of them, such as `mon-fri`, `seg a sex` or `sat, sun`.

    Monday is 0, and a range may pass Sunday. Return None if the cell holds anything else.
    """
    text = re.sub(r"[- ]feira\b", "", fold_text(text_of(cell)[:200]))
    days: list[int] = []
    for part in re.split(r" ?[;,+&] ?(?:and |e )?| (?:and|e) ", text):
        ends = list(map(read_weekday, re.split(_UP_TO, re.sub("^(from|de) ", "", part))))
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) != len({first, last}):
            return None
        days += ((first + step) % 7 for step in range((last - first) % 7 + 1))
    return list(dict.fromkeys(days))


def read_time_of_day(cell: Token) -> time:
    """Read a time such as `06:30`, `6h30`, `6:30 PM`, a whole hour, or a spreadsheet's day
    fraction.

    A ValueError's message completes the sentence "it ...".
    """
    if isinstance(cell, Decimal) and 0 < cell < 1:
        return time(*divmod(round(cell * 1440) % 1440, 60))
    pattern = r"([0-9]{1,2})(?:[:h]([0-9]{2})(?::00)?)? ?(?:h|([ap])\.?m\.?)?"
    if match := re.fullmatch(pattern, fold_text(text_of(cell))):
        hour = int(match[1])
        if match[3] and hour <= 12:
            hour = hour % 12 + 12 * (match[3] == "p")
        with suppress(ValueError):
            return time(hour, int(match[2] or 0))
    raise ValueError("is not a time of day, such as 06:00")


def read_zoned_time(day: date | int, cell: Token) -> datetime | None:
    """Combine `day`, which was read from the cell, with the cell's time and time zone.

    Return None unless the cell has both, and `day` is a date.
    """
    clock = _CLOCK.search(_without_window(text_of(cell)))
    if not (clock and clock["zone"] and isinstance(day, date) and day.year <= limits.LAST_YEAR):
        return None
    offset = re.sub("[a-z:]", "", clock["zone"]) or "+"
    with suppress(ValueError):
        zone = datetime.strptime(offset.ljust(5, "0"), "%z").tzinfo
        return datetime.combine(day, read_time_of_day(clock["time"] + (clock["half"] or "")), zone)
    return None


class DateReader:
    """Reads one file's dates, working out whether they put the day or the month first.

    Args:
        cells: The dates that will be read.
        others: Further dates in the file, which may show which comes first.
        period: The first and last day of the plan, near which the dates are expected.
        epoch: The day that a date's bare number counts from.
        order: `dmy` or `mdy`, if the user has declared it.
    """

    def __init__(
        self,
        cells: Iterable[Token],
        others: Iterable[Token] = (),
        period: tuple[date, date] | None = None,
        epoch: date = EXCEL_EPOCH,
        order: str | None = None,
    ) -> None:
        self._period = period
        self._epoch = epoch
        self._has_warned = False
        own = {text: self._read_both_ways(text) for text in dict.fromkeys(map(text_of, cells))}
        # A text that proves each order which the file uses: 0 is day first, and 1 month first.
        self._proofs: dict[int, str] = {}
        for found in (
            {text: self._read_both_ways(text) for text in set(map(text_of, others))},
            own,
        ):
            proofs = {int(not r.day_first): text for text, r in found.items() if r.count(None) == 1}
            self._proofs = proofs or self._proofs
        doubtful = [r for r in own.values() if all(r) and r.day_first != r.month_first]
        self._nearer_order = self._choose_nearer_order(doubtful)
        self._are_swapped = bool(self._proofs) and not doubtful and self._look_swapped(own)
        if order:
            self._proofs = {int(order == "mdy"): f"dates = {order}"} | proofs

    def read(self, cell: Token, warn: Warn, line: int | None) -> date | int:
        """Read a cell as a date or, if it is a small whole number, as that day number.

        A ValueError's message completes the sentence "it ...".
        """
        text = text_of(cell)
        if re.fullmatch(r"-?[0-9]{1,4}([.,]0{1,2})?", text):
            return int(re.split("[.,]", text)[0])
        first, second = readings = self._read_both_ways(text)
        if not (only := first or second):
            raise ValueError("is not a date, such as 2027-03-01")
        if only.year < limits.FIRST_YEAR:
            raise ValueError("is too early; is it a day's number, in a cell formatted as a date?")
        if first == second:
            if self._are_swapped and _is_iso(text) and only.day != only.month:
                raise ValueError(
                    "seems to have had its day and month swapped by a spreadsheet, which left "
                    f"{quoted(next(iter(self._proofs.values())))} as text; use the file as exported"
                )
            return only
        if len(self._proofs) > 1:
            day, month = quoted(self._proofs[0]), quoted(self._proofs[1])
            raise ValueError(f"is in doubt: {day} has the day first, and {month} the month")
        if self._proofs:
            return readings[next(iter(self._proofs))] or only
        if self._nearer_order is None:
            raise ValueError(f"may be {first} or {second}; write dates in that form")
        if not self._has_warned:
            self._has_warned = True
            leading = ("day", "month")[self._nearer_order]
            warn(
                f"dates are read with the {leading} first, which puts them "
                f"near the plant's start: {quoted(text)} is {readings[self._nearer_order]}",
                line,
            )
        return readings[self._nearer_order] or only

    def _choose_nearer_order(self, doubtful: list[_Readings]) -> int | None:
        """Tell whether day first (0) or month first (1) puts the ambiguous dates near the plan.

        Returns None unless one order puts over three times as many there as the other.
        """
        if not self._period:
            return None
        low, high = self._period[0] - _NEAR, self._period[1] + _NEAR
        near = [sum(low <= (r[way] or date.min) <= high for r in doubtful) for way in (0, 1)]
        return next((way for way in (0, 1) if near[way] > 3 * near[1 - way]), None)

    def _look_swapped(self, own: dict[str, _Readings]) -> bool:
        """Whether a spreadsheet seems to have swapped the day and month of the file's ISO dates.

        `own` maps each of the file's date texts to its day-first and month-first readings. Excel
        set to another language converts the texts that it can into dates, the wrong way round.
        """
        cells = [r.day_first for text, r in own.items() if r.day_first and _is_iso(text)]
        pairs = [
            _Readings(d, _date_or_none(d.year, d.day, d.month)) for d in cells if d.day != d.month
        ]
        return all(map(all, pairs)) and self._choose_nearer_order(pairs) == 1

    def _read_both_ways(self, text: str) -> _Readings:
        """Read a text as a date with the day first, and with the month first."""
        text = _CLOCK.sub("", _without_window(text))
        if match := re.fullmatch(r"([0-9]{5})([.,][0-9]+)?", text):
            return _certain(self._epoch + timedelta(int(match[1])))
        if match := re.fullmatch(r"(20[0-9]{2})([01][0-9])([0-9]{2})", text):
            return _certain(_date_or_none(*map(int, match.groups())))
        if re.search(r"[^a-z0-9 ,./-]", text) or re.fullmatch(r"[0-9]+[.,-][0-9]+", text):
            return _certain(None)
        numbers = re.findall("[0-9]+", text)
        words = [w for w in re.findall("[a-z]+", _FILLER.sub(" ", text)) if w not in _WEEKDAYS]
        if len(numbers + words) not in (2, 3) or len(words) > 1 or not _MONTHS.keys() >= set(words):
            return _certain(None)
        if words:
            day, *year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            if not year and re.fullmatch(r"[a-z]+[-/][0-9]+", text):
                return _certain(None)  # Mar-27 is how a spreadsheet shows a month.
            return _certain(self._complete_date(year, _MONTHS[words[0]] + 1, int(day)))
        if len(numbers[0]) == 4:
            return _certain(_date_or_none(*map(int, numbers)) if len(numbers) == 3 else None)
        first, second = int(numbers[0]), int(numbers[1])
        year = numbers[2:]
        return _Readings(
            self._complete_date(year, second, first), self._complete_date(year, first, second)
        )

    def _complete_date(self, year: list[str], month: int, day: int) -> date | None:
        """Build a date from a month, a day and a list that holds the year as typed, or is empty.

        A date with no year is the nearest to the plan. A year of two digits must be near the plan,
        so 27-03-01 is not taken to be in 2001. Return None if there is no such date.
        """
        start = self._period[0] if self._period else None
        if year and len(year[0]) == 4:
            return _date_or_none(int(year[0]), month, day)
        if year:
            full = 2000 + int(year[0])
            fits = len(year[0]) == 2 and (not start or abs(full - start.year) <= _MOST_YEARS_AWAY)
            return _date_or_none(full, month, day) if fits else None
        if not start:
            return None
        found = filter(None, (_date_or_none(start.year + step, month, day) for step in (-1, 0, 1)))
        return min(found, key=lambda when: abs(when - start), default=None)


def _without_window(text: str) -> str:
    """Normalise a date's text, and drop a window of hours after it, such as `14:00-18:00`."""
    text = fold_text(text[:80])
    return text if _WEST_OF_UTC.search(text) else _WINDOW.sub("", text)


def _is_iso(text: str) -> bool:
    return bool(re.match(r"[0-9]{4}-", text))


def _certain(when: date | None) -> _Readings:
    """Return `when` as both the day-first and the month-first reading of an unambiguous date."""
    return _Readings(when, when)


def _date_or_none(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except (ValueError, OverflowError):
        return None
