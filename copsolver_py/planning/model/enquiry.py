"""An enquiry from sales about a new order, its answer, and the horizon that it may need."""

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
    """A question from sales: when can `quantity` grams of a product ship, or can they by `due`?"""

    product: str
    quantity: Decimal
    due: When | None = None

    def add_to(self, plant: Plant, due: When) -> Plant:
        """Return the plant with this enquiry as its last order, due on `due`.

        The order gets a name that no other has, so that it ships whole with no other line.
        """
        taken = {order.name for order in plant.orders}
        names = (f"Enquiry {n}" if n > 1 else "Enquiry" for n in count(1))
        order = Order(next(n for n in names if n not in taken), self.product, self.quantity, due)
        return replace(plant, orders=(*plant.orders, order))


@dataclass(frozen=True)
class Answer:
    """The answer to an enquiry: the day on which it ships, and the plan that achieves that.

    If no day is found, `ships` is None, `why` has the cause, and `plan` and `plant` are as they
    were.

    Attributes:
        later: The lines that would ship later than with the issued batches.
        is_earliest: Whether it is proven that no plan ships the enquiry sooner.
        plant: The plant with the enquiry as its last order, and the days that `plan` needs.
    """

    ships: When | None
    plan: Plan = field(repr=False)
    plant: Plant = field(repr=False)
    later: tuple[OrderChange, ...] = ()
    is_earliest: bool = False
    why: str | None = None

    @property
    def batches(self) -> tuple[Batch, ...]:
        """The batches of the answer's plan."""
        return self.plan.batches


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
