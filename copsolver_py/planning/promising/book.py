"""What has been promised already, and the test of a plan against that."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.evaluation.evaluate import appraise
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.model.result import LEAST_GRAMS, Plan
from copsolver_py.planning.promising.idle_time import IdleTime


class Outcome(NamedTuple):
    """What `check` makes of some runs.

    Attributes:
        ships: By the place of each order in the plant, if it ships.
        met: By product and day, all that its `demand` has had.
    """

    batches: list[IndexedBatch]
    plan: Plan
    ships: dict[int, int]
    met: Floats

    def later_than(self, ships: dict[int, int]) -> list[int]:
        return [line for line, day in ships.items() if self.ships.get(line, math.inf) > day]

    def keeps(self, other: "Outcome") -> bool:
        """Whether no line and no `demand` waits longer than in the other."""
        return not self.later_than(other.ships) and bool(
            (self.met >= other.met - LEAST_GRAMS).all()
        )


def lines(arrays: PlantArrays) -> list[int]:
    """The places in the plant of the orders that a plan lists."""
    days = map(arrays.floor.due_day, arrays.plant.orders)
    return [place for place, day in enumerate(days) if day <= arrays.days]


def outcome(arrays: PlantArrays, runs: Sequence[IndexedBatch]) -> Outcome | None:
    """None if they break a rule."""
    plan, violations = appraise(arrays, arrays.name_batches(runs))
    if violations:
        return None
    met = np.array([flow.delivered for flow in plan.flows.values()])
    for order in plan.orders:
        met[arrays.pattern([order.product])] -= order.delivered
    ships = {line: o.ships for line, o in zip(lines(arrays), plan.orders, strict=True) if o.ships}
    return Outcome(arrays.index_batches(plan.batches), plan, ships, met.cumsum(axis=1))


def with_all_orders(
    arrays: PlantArrays, issued: Outcome, locked: Collection[IndexedBatch]
) -> Outcome:
    """Time and resin are set aside for the lines that the issued batches do not complete.

    They are new, or due after that plan's last day, and were taken before any enquiry.
    """
    a, idle = arrays, IdleTime(arrays, issued.batches, locked)
    unfinished = {
        (o.due - 1, *a.pattern([o.product])) for o in issued.plan.orders if not o.completed
    }
    for due, product in sorted(unfinished):
        lacking = -idle.levels()[product, -1] - a.demand[product, due + 1 :].sum()
        any(idle.make(product, lacking, by) for by in range(due, a.days))
    found = outcome(a, idle.batches) if unfinished else None
    return found if found and found.keeps(issued) else issued
