"""What sales asks, and the answer."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import count

from copsolver_py.limits import MAX_PLANT_DAYS
from copsolver_py.planning.model.issued import When
from copsolver_py.planning.model.items import Order
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, OrderChange, Plan


@dataclass(frozen=True)
class Enquiry:
    """`quantity` is in grams."""

    product: str
    quantity: Decimal
    due: When | None = None

    def added(self, plant: Plant, due: When) -> Plant:
        """As its last order. The name is its own, so that it ships whole with no other line."""
        taken = {order.name for order in plant.orders}
        names = (f"Enquiry {n}" if n > 1 else "Enquiry" for n in count(1))
        order = Order(next(n for n in names if n not in taken), self.product, self.quantity, due)
        return replace(plant, orders=(*plant.orders, order))


@dataclass(frozen=True)
class Answer:
    """With no day, `why` has the cause, and `plan` and `plant` are as they were.

    Attributes:
        later: The lines that would ship later than with the issued batches.
        is_earliest: Whether it is proven that no plan ships it sooner.
        plant: With the enquiry as its last order, and the days that `plan` needs.
    """

    ships: When | None
    plan: Plan = field(repr=False)
    plant: Plant = field(repr=False)
    later: tuple[OrderChange, ...] = ()
    is_earliest: bool = False
    why: str | None = None

    @property
    def batches(self) -> tuple[Batch, ...]:
        return self.plan.batches


def longest(plant: Plant) -> int:
    """The most days that it could be given."""
    most = plant.days if plant.has_lists_by_day else plant.most_days(MAX_PLANT_DAYS)
    return max(most, plant.days)


def lasting(plant: Plant, days: int) -> Plant:
    """With at least so many days, as far as it can have them. They are then given."""
    return replace(plant, days=int(min(max(days, plant.days), longest(plant))))
