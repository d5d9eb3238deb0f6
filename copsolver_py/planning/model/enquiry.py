"""An enquiry from sales about a new order, its answer, and the horizon that it may need."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import count
from typing import NamedTuple

from copsolver_py.limits import MAX_PLANT_DAYS
from copsolver_py.planning.model.issued import When, date_or_day
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, OrderChange, Plan


class EnquiryLine(NamedTuple):
    """The grams of one product that a customer asks for, and the day on which they can ship."""

    product: str
    quantity: Decimal
    ships: When | None = None


@dataclass(frozen=True)
class Enquiry:
    """A question from sales: when can these lines ship, or can they all by `due`?"""

    lines: tuple[EnquiryLine, ...]
    due: When | None = None
    name: str | None = None

    def to_orders(self, plant: Plant, days: Iterable[int]) -> tuple[Order, ...]:
        """Return the lines as an order of the plant's, each due on the day of the given number.

        With no `name`, the order gets one that no other has.
        """
        taken = {order.name for order in plant.orders}
        names = (f"Enquiry {n}" if n > 1 else "Enquiry" for n in count(1))
        name = self.name or next(name for name in names if name not in taken)
        return tuple(
            Order(name, line.product, line.quantity, date_or_day(plant.start, day))
            for line, day in zip(self.lines, days, strict=True)
        )


@dataclass(frozen=True)
class Answer:
    """The answer to an enquiry: the day on which all of it ships, and the plan that achieves that.

    If no day is found, `ships` is None, `why` has the cause, and `plan` and `plant` are as they
    were.

    Attributes:
        later: The lines that would ship later than with the issued batches.
        is_earliest: Whether it is proven that no plan ships the enquiry sooner.
        plant: The plant with the enquiry as its last order, and the days that `plan` needs.
        lines: The enquiry's lines, each with its own day.
        local_why: `why` in the plant's language.
    """

    ships: When | None
    plan: Plan = field(repr=False)
    plant: Plant = field(repr=False)
    later: tuple[OrderChange, ...] = ()
    is_earliest: bool = False
    why: str | None = None
    lines: tuple[EnquiryLine, ...] = ()
    local_why: str | None = field(default=None, repr=False)

    @property
    def batches(self) -> tuple[Batch, ...]:
        """The batches of the answer's plan."""
        return self.plan.batches


def with_orders(plant: Plant, orders: Iterable[Order]) -> Plant:
    """Return the plant with these orders after its own."""
    return replace(plant, orders=(*plant.orders, *orders))


def longest_horizon(plant: Plant) -> int:
    """Return the most days that the plant could be given, within the limits on size.

    A plant with lists by day cannot be given more days than it has.
    """
    most = plant.days if plant.has_lists_by_day else plant.most_days(MAX_PLANT_DAYS)
    return max(most, plant.days)


def with_min_days(plant: Plant, days: int) -> Plant:
    """Return the plant with at least `days` days, or with as many as it can have.

    The result's days count as given, so they no longer follow its orders.
    """
    return replace(plant, days=int(min(max(days, plant.days), longest_horizon(plant))))
