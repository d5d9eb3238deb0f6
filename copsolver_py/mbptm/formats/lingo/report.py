"""What a LINGO report holds: its variables, and numbers of seven digits."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal

from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.core.solution import Solution

SCALARS = {
    "TOTAL_FREE_OUTLET_INVENTORY": "outlet_total",
    "TOTAL_FREE_FACTORY_INVENTORY": "factory_total",
    "PROCESSING_TIME_LIMIT": "time_limit",
    "BATCH_PROCESSING_TIME": "time",
}
VECTORS = {
    "PRODUCTION_RATE": "rate",
    "DEMAND": "demand",
    "FREE_OUTLET_INVENTORY": "outlet_limit",
    "FREE_FACTORY_INVENTORY": "factory_limit",
    "PRODUCTION": "production",
    "DELIVERED": "delivered",
    "SEND_TO_OUTLET": "to_outlets",
    "STOCK_IN_FACTORY": "stocked",
}
DIGITS = 7

_ROUNDING = Context(prec=DIGITS, rounding=ROUND_HALF_UP)
_NOISE = Decimal("5e-7")


@dataclass(frozen=True)
class Report:
    """A report's variables as printed, by our names for them. A scalar has one value."""

    names: list[str]
    values: dict[str, list[Decimal]]


def format_value(value: Decimal | int) -> str:
    """Seven significant digits, as LINGO prints them."""
    rounded = _ROUNDING.create_decimal(value)
    if not rounded:
        return "0.000000"
    sign, figures = "-" * (rounded < 0), "".join(map(str, rounded.as_tuple().digits))
    figures, point = figures.ljust(DIGITS, "0"), rounded.adjusted() + 1
    if 0 <= point <= DIGITS:
        return f"{sign}{figures[:point] or 0}.{figures[point:]}"
    return f"{sign}0.{figures}E{point:+03}"


def whole_range(value: Decimal) -> range:
    """The whole numbers that LINGO may have printed like this."""
    nearest = round(value)
    if abs(nearest) < 10**DIGITS:
        return range(nearest, nearest + (abs(value - nearest) < _NOISE))
    half = 10 ** (value.adjusted() + 1 - DIGITS) // 2
    return range(nearest - half, nearest + half + 1)


def variables(instance: Instance, solution: Solution) -> dict[str, list[Decimal | int]]:
    """What a report of this solution holds, keyed like `Report.values`."""

    def owner(field: str) -> object:
        return solution if hasattr(solution, field) else instance

    scalars = {field: [getattr(owner(field), field)] for field in SCALARS.values()}
    return scalars | {field: getattr(owner(field), field).tolist() for field in VECTORS.values()}
