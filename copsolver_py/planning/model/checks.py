"""Check the fields of a plant's items, and store each in its exact form."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from difflib import get_close_matches
from numbers import Real
from typing import Any

from copsolver_py import limits
from copsolver_py.decimals import decimal_parts
from copsolver_py.errors import Faults, InputError, quoted

WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WEEKDAYS = tuple(name[:3].lower() for name in WEEKDAY_NAMES)

MOST_ADVICE = 50  # Finding the nearest name is slow.


def canonical(name: str) -> str:
    """The form in which names are compared: an accent may be typed in two ways that look alike."""
    return unicodedata.normalize("NFC", name)


def nearest(name: str, known: Iterable[str], least: float = 0) -> str:
    """The end of a message about a name that is not known."""
    folded = {spelt.casefold(): spelt for spelt in known}
    close = get_close_matches(name.casefold()[:100], folded, 1, least)
    return f"; the nearest is {quoted(folded[close[0]])}" if close else ""


class Fault(InputError):
    """`key` is the field at fault, and `item` the list and the place of what has it."""

    key: str | None = None
    item: tuple[str, int] | None = None


class Names:
    """The names of a plant's products, extruders or outlets, for whatever refers to them."""

    def __init__(self, noun: str, names: Iterable[str]) -> None:
        self._noun, self._spelt = noun, {canonical(name): name for name in names}
        self._advice: dict[str, str] = {}

    def find(self, name: str, subject: str) -> str:
        """The name as its item spells it. An error starts with `subject`."""
        if (known := self._spelt.get(canonical(str(name)))) is not None:
            return known
        if name not in self._advice and len(self._advice) < MOST_ADVICE:
            self._advice[name] = nearest(str(name), self._spelt.values())
        advice = self._advice.get(name, "")
        raise Fault(f"{subject} names an unknown {self._noun}, {quoted(name)}{advice}")


class Checker(Faults):
    """For one frozen item, in a `with` block, which ends by raising the faults of all its keys."""

    def __init__(self, item: Any, kind: str, *, is_named: bool = True) -> None:
        super().__init__()
        self._item, self._subject, self._failed = item, kind, set[str]()
        if is_named and hasattr(item, "name"):
            self.texts("name")
            self._subject = f"{kind} {quoted(item.name)}" if self.given("name") else kind

    def __enter__(self) -> "Checker":
        return self

    @contextmanager
    def trying(self, key: str) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            fault.key = key.removesuffix("_")
            self._failed.add(key)
            self.errors.append(fault)

    def fault(self, message: str) -> Fault:
        return Fault(f"{self._subject}: {message}")

    def store(self, key: str, value: object) -> None:
        object.__setattr__(self._item, key, value)

    def given(self, *keys: str) -> list[str]:
        """Those that have a value, and no fault so far."""
        return [k for k in keys if getattr(self._item, k) is not None and k not in self._failed]

    def are_sound(self, *keys: str) -> bool:
        return self._failed.isdisjoint(keys)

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
            with self.trying(key):
                if not isinstance(value := getattr(self._item, key), str) or not value.strip():
                    fault = f"must be a text that is not empty, not {quoted(value)}"
                    raise self.fault(f"{key.removesuffix('_')} {fault}")

    def text_lists(self, *keys: str) -> None:
        for key in keys:
            with self.trying(key):
                values = getattr(self._item, key)
                if not isinstance(values, list | tuple) or not all(
                    isinstance(v, str) for v in values
                ):
                    raise self.fault(f'{key} must be a list of names, such as ["A", "B"]')
                self.store(key, tuple(values))

    def choice(self, key: str, options: tuple[str, ...]) -> None:
        with self.trying(key):
            if (value := getattr(self._item, key)) not in options:
                shown = ", ".join(
                    option if option.isalpha() else quoted(option) for option in options
                )
                raise self.fault(f"{key} is {quoted(value)}; it must be one of {shown}")

    def flags(self, *keys: str) -> None:
        for key in keys:
            with self.trying(key):
                if not isinstance(getattr(self._item, key), bool):
                    raise self.fault(f"{key} must be true or false")

    def decimals(self, *keys: str, most: int = limits.MAX_PLANT_VALUE) -> None:
        for key in keys:
            with self.trying(key):
                self.store(key, self.number(getattr(self._item, key), key.removesuffix("_"), most))

    def wholes(self, *keys: str, most: int) -> None:
        for key in keys:
            with self.trying(key):
                self.store(key, int(self.number(getattr(self._item, key), key, most, whole=True)))

    def daily(self, key: str, *, most: int, whole: bool) -> None:
        with self.trying(key):
            given = getattr(self._item, key)
            if isinstance(given, str | Mapping) or not hasattr(given, "__len__"):
                raise self.fault(f"{key} must be a list with one value for each day")
            if len(given) > (longest := limits.MAX_PLANT_DAYS):
                raise self.fault(f"{key} has more values than the limit of {longest} days")
            days = enumerate(given, 1)
            values = [self.number(v, f"{key} {day}", most, whole=whole) for day, v in days]
            self.store(key, tuple(map(int, values) if whole else values))

    def day(self, key: str, *, numbers: bool = True, weekdays: bool = False) -> None:
        """A date or, where allowed, a day's number or a weekday."""
        with self.trying(key):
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
            with self.trying(key):
                value = getattr(self._item, key)
                if not isinstance(value, time) or value != time(value.hour, value.minute):
                    shown = f"{key.removesuffix('_')} is {quoted(value)}"
                    raise self.fault(f"{shown}; it must be a time such as 06:00:00")
