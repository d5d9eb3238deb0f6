"""The conditions of the exact method, in a planner's words."""

from copsolver_py.mbptm.core.instance import MINUTES
from copsolver_py.mbptm.core.solution import Limit

_WORDS = {
    "time_limit": "the time limit needs {shortfall:,} more {unit}",
    "product": "product {product} needs {shortfall:,} more of outlet or factory room",
    "combined_storage": "the outlets and the factory together need {shortfall:,} more room",
    "outlet_total": "the outlets need {shortfall:,} more room, for what the factory cannot take",
    "factory_total": "the factory needs {shortfall:,} more room, for what the outlets cannot take",
}


def explain(limit: Limit, time_unit: str = MINUTES) -> str:
    unit = {MINUTES: "minute", "h": "hour", "s": "second"}.get(time_unit, time_unit)
    return _WORDS[limit.limit].format(shortfall=limit.shortfall, product=limit.product, unit=unit)


def label(limit: Limit) -> str:
    """The condition's name alone, for a table."""
    return limit.limit if limit.product is None else f"product {limit.product}"
