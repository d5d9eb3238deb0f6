"""Exact numbers in arrays: decimals as scaled integers, and sums that do not wrap around."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from copsolver_py.errors import InputError, quoted
from copsolver_py.limits import MAX_DECIMAL_PLACES, MAX_VALUE, MAX_VALUE_DIGITS

Whole = NDArray[np.int64]
Integers = NDArray[Any]
"""int64, or Python integers (dtype object) where 64 bits are too few."""

INT64_MAX = 2**63 - 1
FLOAT_DIGITS = 15
"""A decimal of this many digits survives the trip through a float."""

_TOO_LARGE = f"is above the limit of 10^{MAX_VALUE_DIGITS}"


@dataclass(frozen=True, eq=False)
class Decimals:
    """An array of exact decimals, each `units / 10**places`, with `places` as small as possible."""

    units: Integers
    places: int = 0

    @classmethod
    def from_parts(cls, parts: Sequence[tuple[int, int]]) -> "Decimals":
        """Build an array from `(units, places)` pairs, as `decimal_parts` gives them."""
        most = max((places for _, places in parts), default=0)
        scaled = [units * 10 ** (most - places) for units, places in parts]
        fits = max(scaled, default=0) <= INT64_MAX
        return cls(np.array(scaled, dtype=np.int64 if fits else object), most)

    @classmethod
    def concatenate(cls, parts: Sequence["Decimals"]) -> "Decimals":
        """Concatenate arrays of decimals. The result has the most places that any part has."""
        most = max(part.places for part in parts)
        return cls(np.concatenate([part.units_with(most) for part in parts]), most)

    def units_with(self, places: int) -> Integers:
        """Return the values times `10**places` as integers. `places` is at least `self.places`."""
        if places == self.places:
            return self.units
        by: int = 10 ** (places - self.places)
        fits = int(self.units.max(initial=1)) * by <= INT64_MAX
        units: Integers = self.units.astype(np.int64 if fits else object) * by
        return units

    def __len__(self) -> int:
        return len(self.units)

    def texts(self) -> list[str]:
        """Return each value as text, with all of its digits and no needless zeros."""
        if not self.places:
            return list(map(str, self.units.tolist()))
        pairs = (divmod(units, 10**self.places) for units in self.units.tolist())
        return [f"{whole}.{rest:0{self.places}}".rstrip("0").rstrip(".") for whole, rest in pairs]


def decimal_parts(value: Decimal) -> tuple[int, int]:
    """Check a quantity and split it into `(units, places)`: 1.25 gives `(125, 2)`.

    A ValueError's message completes the sentence "it ...".
    """
    if not value.is_finite():
        raise ValueError("is not a number")
    if not value:
        return 0, 0
    if value < 0:
        raise ValueError("is negative")
    if value > MAX_VALUE:
        raise ValueError(_TOO_LARGE)
    _, digits, exponent = value.as_tuple()
    significant = "".join(map(str, digits)).rstrip("0")
    places = len(significant) - len(digits) - int(exponent)
    if places > MAX_DECIMAL_PLACES:
        raise ValueError(f"has more than {MAX_DECIMAL_PLACES} decimal places")
    return int(significant) * 10 ** max(0, -places), max(0, places)


def _from_short_floats(values: NDArray[np.float64]) -> Decimals | None:
    """Convert floats to exact decimals quickly, or return None if any is invalid or too long.

    A value is too long if it needs more than 15 digits when all have the same number of places.
    """
    if not values.size or not values.min() >= 0:
        return None
    for places in range(FLOAT_DIGITS):
        if values.max() >= 10.0 ** (FLOAT_DIGITS - places):
            break
        units = np.rint(values * 10.0**places)
        if np.array_equal(units / 10.0**places, values):
            return Decimals(units.astype(np.int64), places)
    return None


def as_decimals(values: object, field: str) -> Decimals:
    """Check a caller's numbers and copy them into exact decimals of the same shape.

    A float stands for its `repr`. Errors name the `field`.
    """
    if isinstance(values, Decimals):
        return values
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{field} is not a regular array of numbers") from None
    if array.dtype.kind in "iu" and array.size and array.min() >= 0 and array.max() <= MAX_VALUE:
        return Decimals(array.astype(np.int64, order="C"))
    if array.dtype == np.float64 and (short := _from_short_floats(array)) is not None:
        return short
    # NumPy would round a list's large integers if the list also holds a float.
    items = array if isinstance(values, np.ndarray | np.generic) else np.array(values, dtype=object)
    flat = Decimals.from_parts([_checked_parts(item, field) for item in items.flat])
    return Decimals(flat.units.reshape(array.shape), flat.places)


def as_whole(values: object, field: str) -> Whole:
    """Check a caller's numbers as `as_decimals` does, and refuse any with a fraction."""
    decimals = as_decimals(values, field)
    if decimals.places:
        texts = Decimals(decimals.units.ravel(), decimals.places).texts()
        fraction = next(text for text in texts if "." in text)
        raise InputError(f"{field} value {quoted(fraction)} is not a whole number")
    return np.asarray(decimals.units)


def _checked_parts(item: object, field: str) -> tuple[int, int]:
    """Return a caller's number as `(units, places)`, or raise an error that names the field."""
    try:
        return decimal_parts(_to_decimal(item))
    except ValueError as fault:
        shown = quoted(Decimal(item) if type(item) is int else item)
        raise InputError(f"{field} value {shown} {fault}") from None


def _to_decimal(item: object) -> Decimal:
    """Convert any kind of number to a Decimal. A ValueError's message completes "it ..."."""
    if type(item) is int:
        return Decimal(item)
    if isinstance(item, Fraction):
        units = item * 10**MAX_DECIMAL_PLACES
        if units.denominator != 1:
            raise ValueError(f"has more than {MAX_DECIMAL_PLACES} decimal places")
        return Decimal(f"{units}e-{MAX_DECIMAL_PLACES}")
    try:
        return Decimal(str(item))
    except InvalidOperation:
        raise ValueError("is not a number") from None


def row_sums(values: Integers) -> Integers:
    """Sum along the last axis into Python integers, which cannot overflow."""
    if values.dtype == object:
        return np.asarray(values.sum(axis=-1), dtype=object)
    high = np.asarray((values >> 32).sum(axis=-1)).astype(object)
    low = np.asarray((values & 0xFFFFFFFF).sum(axis=-1)).astype(object)
    return np.asarray(high * 2**32 + low, dtype=object)


def exact_sum(values: Whole) -> int:
    """Return the sum of quantities that are zero or more, even if it is beyond 64 bits."""
    if int(values.max()) * len(values) <= INT64_MAX:
        return int(values.sum())
    return int(row_sums(values).item())
