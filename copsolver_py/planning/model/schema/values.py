"""The kinds of value that a key may hold. Each checks a value, and returns its exact form."""

import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from copsolver_py import limits
from copsolver_py.decimals import decimal_parts
from copsolver_py.errors import quoted
from copsolver_py.planning.model.schema.checks import WEEKDAYS, Fault

_UNQUOTE = " but a text; write it without quotes, and with a point for decimals"


class Dimension(NamedTuple):
    """What a number measures. `{}` stands for the plant's unit of weight.

    Attributes:
        units: Its unit in a file; then any that a header may state for the same.
        stated: Its unit in the workbooks that we write, if their header states one.
    """

    units: tuple[str, ...]
    stated: str = ""
    is_whole: bool = False
    most: int = limits.MAX_PLANT_VALUE

    @property
    def weight_power(self) -> int:
        """The power of weight in the unit: 1 for a weight, -1 for per weight, and else 0."""
        if not self.units:
            return 0
        above, _, below = self.units[0].partition("/")
        return above.count("{}") - below.count("{}")

    def units_in(self, mass: str) -> tuple[str, ...]:
        """Return the dimension's units for a plant whose unit of weight is `mass`, such as `kg`."""
        return tuple(unit.format(mass) for unit in self.units)


WEIGHT = Dimension(("{}",), "{}")
STORAGE = WEIGHT._replace(most=limits.MAX_VALUE)
WEIGHT_A_DAY = Dimension(("{}", "{}/day"), "{}")
WEIGHT_AN_HOUR = Dimension(("{}/h",), "{}/h")
MONEY = Dimension(("$",))
MONEY_A_MINUTE = Dimension(("$/min",))
MONEY_A_DAY = Dimension(("$/day", "$"))
PRICE = Dimension(("$/{}",), "per {}")
PRICE_A_DAY = Dimension(("$/{}/day", "$/{}"), "per {}/day")
LENGTH = Dimension(("m",), "cm")
THICKNESS = Dimension(("µm",), "µm")
SPEED = Dimension(("m/min",), "m/min")
DENSITY = Dimension(("g/cm³",), "g/cm³")
GRAMMAGE = Dimension(("g/m²",), "g/m²")
MINUTES = Dimension(("min",), is_whole=True, most=limits.MAX_PLANT_MINUTES)
MINUTES_A_DAY = MINUTES._replace(units=("min", "min/day"))
DAYS = Dimension(("day",), is_whole=True)
LANES = Dimension(("lanes",), is_whole=True, most=limits.MAX_LANES)
COUNT = Dimension((), is_whole=True)
INKS = COUNT._replace(most=limits.MAX_INKS)
RATIO = Dimension(())


class Kind:
    """The base of the kinds of value that a key may hold.

    Used directly, it accepts any value, and leaves the checking to the item that has the key.
    """

    of: str | None = None
    """The plant's table, such as `products`, whose items this value names; None if none."""
    words: Mapping[str, str] = {}
    """The words to choose among, each with its other spellings, the Portuguese one first."""

    def validate(self, value: Any, key: str) -> Any:
        """Check a key's value and return it normalised, or raise a `Fault` that names `key`."""
        return value


@dataclass(frozen=True)
class Text(Kind):
    """The kind of a key that holds a text. With `of`, the text names an item of that table."""

    of: str | None = None

    def validate(self, value: Any, key: str) -> Any:
        if not isinstance(value, str) or not value.strip():
            raise Fault(f"{key} must be a text that is not empty, not {quoted(value)}")
        return value


class FilmValue(Kind):
    """The kind of a key that holds a material, a colour, a thickness or a width.

    The item's own key `of` says which.
    """


@dataclass(frozen=True)
class Choice(Kind):
    """The kind of a key that holds one of a fixed set of words."""

    words: Mapping[str, str] = field()

    def validate(self, value: Any, key: str) -> Any:
        if value not in list(self.words):
            shown = ", ".join(word if word.isalpha() else quoted(word) for word in self.words)
            raise Fault(f"{key} is {quoted(value)}; it must be one of {shown}")
        return value


WEEKDAY = Choice(
    dict(zip(WEEKDAYS, ("seg", "ter", "qua", "qui", "sex", "sáb", "dom"), strict=True))
)


class Weekdays(tuple[str, ...]):
    """Several weekdays, such as those of `mon-fri`, given for a key that holds one day.

    The file's entry then stands for one item on each of them.
    """


class Flag(Kind):
    """The kind of a key that holds true or false."""

    words: Mapping[str, str] = {"yes": "sim", "no": "não"}

    def validate(self, value: Any, key: str) -> Any:
        if not isinstance(value, bool):
            raise Fault(f"{key} must be true or false")
        return value


class ListOf(Kind):
    """The kind of a key that holds a list of names or of words, each of the kind `entry`."""

    def __init__(self, entry: Text | Choice) -> None:
        self.entry = entry
        self.of = entry.of

    def validate(self, value: Any, key: str) -> Any:
        if not isinstance(value, list | tuple) or not all(isinstance(v, str) for v in value):
            raise Fault(f'{key} must be a list of names, such as ["A", "B"]')
        return tuple(self.entry.validate(v, key) if self.entry.words else v for v in value)


@dataclass(frozen=True)
class Number(Kind):
    """The kind of a key that holds a number, which is never negative.

    The number is kept as an int if its dimension is whole, and otherwise as a Decimal.

    Attributes:
        most: The largest value allowed, if that is not the dimension's limit.
        usual: The least and the most that a film plant has, and their unit. Others get a warning.
        is_small_weight: Whether it is so small that 1.250 is read as decimals, not thousands.
    """

    dimension: Dimension
    _: KW_ONLY
    most: int | None = None
    usual: tuple[float, float, str] | None = None
    is_small_weight: bool = False

    @property
    def limit(self) -> int:
        """The largest value that is allowed."""
        return self.most or self.dimension.most

    def validate(self, value: Any, key: str) -> Any:
        if value is None:
            raise Fault(f"{key} is missing")
        try:
            if isinstance(value, bool) or not isinstance(value, int | Real | Decimal):
                is_quoted = isinstance(value, str) and re.fullmatch("[0-9][0-9.,]*", value)
                raise ValueError("is not a number" + (_UNQUOTE if is_quoted else ""))
            units, places = decimal_parts(Decimal(value if type(value) is int else str(value)))
            if self.dimension.is_whole and places:
                raise ValueError("is not a whole number")
            if units > self.limit * 10**places:
                raise ValueError(f"is above the limit of {self.limit:,}")
        except (ValueError, ArithmeticError) as fault:
            raise Fault(f"{key} value {quoted(value)} {fault}") from None
        exact = Decimal(f"{units}e-{places}")
        return int(exact) if self.dimension.is_whole else exact


@dataclass(frozen=True)
class Share(Number):
    """The kind of a key that holds a fraction, which may be typed as a percentage.

    Unless `may_be_all` is set, a cell's 1 is taken for a mistake and not for 100%.
    """

    dimension: Dimension = RATIO
    may_be_all: bool = False


class Spread(tuple[Any, ...]):
    """One number, repeated for every day of the plan.

    This type marks it as no list by day, so that it is repeated anew when the days change.
    """


@dataclass(frozen=True)
class Daily(Number):
    """The kind of a key that holds a number for each day.

    With `allows_single_number`, one may stand for all days. Without it, the list may be empty.
    """

    allows_single_number: bool = False

    def validate(self, value: Any, key: str) -> Any:
        check_number = super().validate
        if self.allows_single_number and isinstance(value, Spread):
            return value
        if self.allows_single_number and isinstance(value, Real | Decimal | str | None):
            return check_number(value, key)
        if isinstance(value, str | Mapping) or not hasattr(value, "__len__"):
            raise Fault(f"{key} must be a list with one value for each day")
        if len(value) > limits.MAX_PLANT_DAYS:
            raise Fault(f"{key} has more values than the limit of {limits.MAX_PLANT_DAYS} days")
        return tuple(check_number(entry, f"{key} {day}") for day, entry in enumerate(value, 1))


@dataclass(frozen=True)
class ByName(Number):
    """The kind of a key that holds numbers by name.

    The names are those of items in the table `of`, or any names if `of` is None.
    """

    of: str | None = None

    def validate(self, value: Any, key: str) -> Any:
        if not isinstance(value, Mapping):
            example = "North = 1000" if self.of else "FD = 12.5"
            raise Fault(f"{key} must be a table, such as {{ {example} }}")
        check_number = super().validate
        return {name: check_number(entry, f"{key}.{name}") for name, entry in value.items()}


class Day(Kind):
    """The kind of a key that holds a date or, where allowed, a day's number or a weekday."""

    def __init__(self, *, numbers: bool = True, weekdays: bool = False) -> None:
        self.numbers = numbers
        self.words = WEEKDAY.words if weekdays else {}

    def validate(self, value: Any, key: str) -> Any:
        if isinstance(value, date):
            if not limits.FIRST_YEAR <= value.year <= limits.LAST_YEAR:
                years = f"{limits.FIRST_YEAR} to {limits.LAST_YEAR}"
                raise Fault(f"{key} is {value}; its year must be {years}")
            return value.date() if isinstance(value, datetime) else value
        if isinstance(value, str) and value.lower() in self.words:
            return value.lower()
        if self.numbers and isinstance(value, Real | Decimal) and not isinstance(value, bool):
            size = Number(DAYS, most=limits.MAX_DAY_NUMBER).validate(abs(value), key)
            return -size if value < 0 else size
        forms = ["a date such as 2027-03-01"]
        if self.numbers:
            forms.append("a day's number")
        if self.words:
            forms.append("a weekday from mon to sun")
        raise Fault(f"{key} is {quoted(value)}; it must be {', or '.join(forms)}")


class Clock(Kind):
    """The kind of a key that holds a time of day, in whole minutes."""

    def validate(self, value: Any, key: str) -> Any:
        if not isinstance(value, time) or value != time(value.hour, value.minute):
            raise Fault(f"{key} is {quoted(value)}; it must be a time such as 06:00:00")
        return value
