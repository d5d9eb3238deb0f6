"""Check the fields of a plant's items, and store each in its exact form."""

import unicodedata
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from difflib import get_close_matches
from numbers import Real
from typing import Any

from copsolver_py import limits
from copsolver_py.decimals import decimal_parts
from copsolver_py.errors import InputError, quoted

WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WEEKDAYS = tuple(name[:3].lower() for name in WEEKDAY_NAMES)


def canonical(name: str) -> str:
    """The form in which names are compared: an accent may be typed in two ways that look alike."""
    return unicodedata.normalize("NFC", name)


class Names:
    """The names of a plant's products, extruders or outlets, for whatever refers to them."""

    def __init__(self, noun: str, names: Iterable[str]) -> None:
        self._noun, self._spelt = noun, {}
        seen = set()
        for name in names:
            if (key := canonical(name.strip())) in seen:
                raise InputError(f"{noun} {quoted(key)}: the name is repeated")
            seen.add(key)
            self._spelt[canonical(name)] = name

    def find(self, name: str, subject: str, line: int | None = None) -> str:
        """The name as its item spells it. An error starts with `subject`."""
        if (known := self._spelt.get(canonical(str(name)))) is not None:
            return known
        folded = {spelt.casefold(): spelt for spelt in self._spelt.values()}
        nearest = get_close_matches(str(name).casefold()[:100], folded, 1, 0)
        advice = f"; the nearest is {quoted(folded[nearest[0]])}" if nearest else ""
        raise InputError(f"{subject} names an unknown {self._noun}, {quoted(name)}{advice}", line)


class Checker:
    """For one frozen item."""

    def __init__(self, item: Any, kind: str) -> None:
        self._item, self._subject = item, kind
        if hasattr(item, "name"):
            self.texts("name")
            self._subject = f"{kind} {quoted(item.name)}"

    def fault(self, message: str) -> InputError:
        return InputError(f"{self._subject}: {message}")

    def store(self, key: str, value: object) -> None:
        object.__setattr__(self._item, key, value)

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self._item, key) is not None]

    def number(self, value: object, key: str, most: int, *, whole: bool = False) -> Decimal:
        if value is None:
            raise self.fault(f"{key} is missing")
        try:
            if isinstance(value, bool) or not isinstance(value, int | Real | Decimal):
                raise ValueError("is not a number")
            units, places = decimal_parts(Decimal(value if type(value) is int else str(value)))
            if whole and places:
                raise ValueError("is not a whole number")
            if units > most * 10**places:
                raise ValueError(f"is above the limit of {most:,}")
        except (ValueError, ArithmeticError) as fault:
            raise self.fault(f"{key} value {quoted(value)} {fault}") from None
        return Decimal(f"{units}e-{places}")

    def texts(self, *keys: str) -> None:
        for key in keys:
            value = getattr(self._item, key)
            if not isinstance(value, str) or not value.strip():
                fault = f"must be a text that is not empty, not {quoted(value)}"
                raise self.fault(f"{key.removesuffix('_')} {fault}")

    def text_lists(self, *keys: str) -> None:
        for key in keys:
            values = getattr(self._item, key)
            if not isinstance(values, list | tuple) or not all(isinstance(v, str) for v in values):
                raise self.fault(f'{key} must be a list of names, such as ["A", "B"]')
            self.store(key, tuple(values))

    def choice(self, key: str, options: tuple[str, ...]) -> None:
        if (value := getattr(self._item, key)) not in options:
            raise self.fault(f"{key} is {quoted(value)}; it must be one of {', '.join(options)}")

    def decimals(self, *keys: str, most: int = limits.MAX_PLANT_VALUE) -> None:
        for key in keys:
            self.store(key, self.number(getattr(self._item, key), key.removesuffix("_"), most))

    def wholes(self, *keys: str, most: int) -> None:
        for key in keys:
            self.store(key, int(self.number(getattr(self._item, key), key, most, whole=True)))

    def daily(self, key: str, *, most: int, whole: bool) -> None:
        given = getattr(self._item, key)
        if isinstance(given, str | Mapping) or not hasattr(given, "__len__"):
            raise self.fault(f"{key} must be a list with one value for each day")
        if len(given) > limits.MAX_PLANT_DAYS:
            raise self.fault(
                f"{key} has more values than the limit of {limits.MAX_PLANT_DAYS} days"
            )
        values = [
            self.number(v, f"{key} {day}", most, whole=whole) for day, v in enumerate(given, 1)
        ]
        self.store(key, tuple(map(int, values) if whole else values))

    def day(self, key: str, *, numbers: bool = True, weekdays: bool = False) -> None:
        """A date or, where allowed, a day's number or a weekday."""
        value = getattr(self._item, key)
        if isinstance(value, date):
            if not limits.FIRST_YEAR <= value.year <= limits.LAST_YEAR:
                years = f"{limits.FIRST_YEAR} to {limits.LAST_YEAR}"
                raise self.fault(f"{key} is {value}; its year must be {years}")
            self.store(key, value.date() if isinstance(value, datetime) else value)
        elif weekdays and isinstance(value, str) and value.lower() in WEEKDAYS:
            self.store(key, value.lower())
        elif numbers and isinstance(value, Real | Decimal) and not isinstance(value, bool):
            size = self.number(abs(value), key, limits.MAX_DAY_NUMBER, whole=True)
            self.store(key, -int(size) if value < 0 else int(size))
        else:
            forms = ["a date such as 2027-03-01"] + ["a day's number"] * numbers
            forms += ["a weekday from mon to sun"] * weekdays
            raise self.fault(f"{key} is {quoted(value)}; it must be {', or '.join(forms)}")

    def times(self, *keys: str) -> None:
        for key in keys:
            value = getattr(self._item, key)
            if not isinstance(value, time) or value != time(value.hour, value.minute):
                raise self.fault(f"{key} is {quoted(value)}; it must be a time such as 06:00:00")
