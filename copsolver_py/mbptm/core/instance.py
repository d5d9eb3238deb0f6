"""An instance of the batch time problem."""

import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import repeat
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from copsolver_py.decimals import Decimals, Whole, as_decimals, as_whole
from copsolver_py.errors import InputError, TooManyProducts, counted
from copsolver_py.limits import MAX_PRODUCTS, MAX_VALUE

Rates = ArrayLike | Sequence[Decimal | Fraction | float | str] | Decimals

LISTS = ("rate", "demand", "outlet_limit", "factory_limit")
TOTALS = ("outlet_total", "factory_total", "time_limit")
MINUTES = "min"


class Instance:
    """The products that an extruder makes at once, and the room there is for them.

    An instance that exists is valid, and it cannot be changed: see `replace`.

    Attributes:
        rate: What one minute makes of each product (p). int64, or Decimals if one has a fraction.
        demand: What can be delivered of each product (UD).
        outlet_limit: What the outlets take of each product (UO).
        factory_limit: What the factory stocks of each product (UI).
        outlet_total: What the outlets take of all products together (O).
        factory_total: What the factory stocks of all products together (I).
        time_limit: The longest that the batch may run, in minutes (Z).
        names: The products' names; P1 to PN unless given.
        time_unit: What to call a minute, such as `h` for a table in hours. It is only a label.
    """

    demand: Whole
    outlet_limit: Whole
    factory_limit: Whole
    outlet_total: int
    factory_total: int
    time_limit: int
    time_unit: str = MINUTES
    # Internal: the forms that the solver and the writers work on.
    scaled_rate: Decimals
    own_names: tuple[str, ...] | None

    def __init__(
        self,
        rate: Rates,
        demand: ArrayLike | Decimals,
        outlet_limit: ArrayLike | Decimals,
        factory_limit: ArrayLike | Decimals,
        outlet_total: int,
        factory_total: int,
        time_limit: int,
        names: Sequence[str] | None = None,
        *,
        time_unit: str = MINUTES,
    ) -> None:
        rates = as_decimals(rate, "rate")
        if rates.units.ndim != 1:
            raise InputError("rate must be a list with one value for each product")
        count = check_product_count(len(rates))
        rates.units.setflags(write=False)
        vars(self).update(
            scaled_rate=rates,
            demand=_check_column(demand, "demand", count),
            outlet_limit=_check_column(outlet_limit, "outlet_limit", count),
            factory_limit=_check_column(factory_limit, "factory_limit", count),
            outlet_total=_check_scalar(outlet_total, "outlet_total"),
            factory_total=_check_scalar(factory_total, "factory_total"),
            time_limit=_check_scalar(time_limit, "time_limit"),
            own_names=_check_names(names, count),
            time_unit=time_unit,
        )

    @cached_property
    def rate(self) -> NDArray[Any]:
        """What one minute makes of each product: int64, or Decimals if any has a fraction."""
        if not self.scaled_rate.places:
            return self.scaled_rate.units
        rates = np.array([Decimal(text) for text in self.scaled_rate.texts()], dtype=object)
        rates.setflags(write=False)
        return rates

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The products' names, which are P1 to PN unless others were given."""
        return self.own_names or tuple(map(self.name, range(len(self))))

    def name(self, index: int) -> str:
        """Return one product's name, without the cost of naming them all."""
        return self.own_names[index] if self.own_names else f"P{index + 1}"

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy with some of the constructor's arguments changed."""
        fields = {field: getattr(self, field) for field in (*LISTS[1:], *TOTALS, "time_unit")}
        return Instance(**{"rate": self.scaled_rate, **fields, "names": self.own_names, **changes})

    def __len__(self) -> int:
        return len(self.demand)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return (
            (
                self.own_names == other.own_names
                or _normalised_names(self) == _normalised_names(other)
            )
            and self.scaled_rate.places == other.scaled_rate.places
            and np.array_equal(self.scaled_rate.units, other.scaled_rate.units)
            and all(np.array_equal(getattr(self, f), getattr(other, f)) for f in LISTS[1:] + TOTALS)
        )

    def __repr__(self) -> str:
        totals = ", ".join(f"{field}={getattr(self, field)}" for field in TOTALS)
        return f"<Instance of {counted(len(self), 'product')}, {totals}>"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"an Instance cannot be changed; use replace({name}=...)")


def check_product_count(count: int, line: int | None = None) -> int:
    """Return the number of products, or raise an `InputError` if it is out of range."""
    if not 1 <= count <= MAX_PRODUCTS:
        message = f"the number of products is {count}; it must be from 1 to {MAX_PRODUCTS:,}"
        raise (InputError if count < 1 else TooManyProducts)(message, line)
    return count


def _normalised_names(instance: Instance) -> list[str]:
    """Return the instance's own product names in Unicode's composed form, for comparing.

    `ç` may be one character or two, depending on the program that saved it.
    """
    return [unicodedata.normalize("NFC", name) for name in instance.own_names or ()]


def _check_column(values: ArrayLike | Decimals, field: str, count: int) -> Whole:
    """Return the values as a read-only array, if they are `count` valid whole numbers."""
    column = as_whole(values, field)
    if column.ndim != 1:
        raise InputError(f"{field} must be a list with one value for each product")
    if len(column) != count:
        raise InputError(f"{field} has {counted(len(column), 'value')}, expected {count}")
    column.setflags(write=False)
    return column


def _check_scalar(value: object, field: str) -> int:
    """Return the value as an int, or raise an `InputError` unless it is one valid whole number."""
    if type(value) is int and 0 <= value <= MAX_VALUE:
        return value
    checked = as_whole(value, field)
    if checked.ndim:
        raise InputError(f"{field} must be one number")
    return int(checked)


def _check_names(names: Sequence[str] | None, count: int) -> tuple[str, ...] | None:
    """Check the product names, and return them; None if they are absent or merely P1 to PN."""
    if names is None:
        return None
    if isinstance(names, str) or not all(map(isinstance, names, repeat(str))) or "" in names:
        raise InputError("names must be a list of texts, none of them empty")
    if len(names) != count:
        raise InputError(f"names has {counted(len(names), 'value')}, expected {count}")
    numbered = all(name == f"P{number}" for number, name in enumerate(names, 1))
    return None if numbered else tuple(names)
