"""An answer to the batch time problem."""

from dataclasses import dataclass, field, fields
from typing import Literal

import numpy as np

from copsolver_py.decimals import Whole
from copsolver_py.mbptm.core.instance import MINUTES

LimitName = Literal["time_limit", "product", "combined_storage", "outlet_total", "factory_total"]

SPLIT = ("production", "delivered", "to_outlets", "stocked")
"""The fields of a `Solution` that say how much of each product is made, and where it goes."""

_EXPLANATIONS = {
    "time_limit": "the time limit needs {shortfall:,} more {unit}",
    "product": "product {product} needs {shortfall:,} more of outlet or factory room",
    "combined_storage": "the outlets and the factory together need {shortfall:,} more room",
    "outlet_total": "the outlets need {shortfall:,} more room, for what the factory cannot take",
    "factory_total": "the factory needs {shortfall:,} more room, for what the outlets cannot take",
}


@dataclass(frozen=True, slots=True)
class Limit:
    """A limit that keeps a batch from running longer, and by how much it falls short.

    Each is a condition of the exact method that fails at some time.

    Attributes:
        limit: Which of the five conditions.
        shortfall: How much more room (minutes, for `time_limit`) would satisfy it, rounded up.
        product: For `product`, the product's name.
        index: For `product`, its place in the arrays, from 0.
    """

    limit: LimitName
    shortfall: int
    product: str | None = None
    index: int | None = None


def explain_limit(limit: Limit, time_unit: str = MINUTES) -> str:
    """Say in words how much more time or room the limit needs."""
    unit = {MINUTES: "minute", "h": "hour", "s": "second"}.get(time_unit, time_unit)
    return _EXPLANATIONS[limit.limit].format(
        shortfall=limit.shortfall, product=limit.product, unit=unit
    )


@dataclass(frozen=True, eq=False)
class Solution:
    """How long the batch runs, and where each product goes.

    Attributes:
        time: The batch processing time in minutes (T).
        production: Whole units made of each product (P).
        delivered: Units that meet demand (D_i).
        to_outlets: Units sent to the outlets (O_i).
        stocked: Units kept in the factory (I_i).
        published_time: The paper's answer, capped by the time limit. It may be infeasible.
        optimal_time: The true optimum, whichever method gave `time`.
        limited_by: The conditions that fail one minute after `optimal_time`.

    `solve` fills in all of them. `audit` needs the first five alone.
    """

    time: int
    production: Whole
    delivered: Whole
    to_outlets: Whole
    stocked: Whole
    published_time: int | None = None
    optimal_time: int | None = None
    limited_by: list[Limit] = field(default_factory=list)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Solution):
            return NotImplemented
        return all(
            np.array_equal(getattr(self, f.name), getattr(other, f.name)) for f in fields(self)
        )
