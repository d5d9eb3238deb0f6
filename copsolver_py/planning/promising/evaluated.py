"""A plan as `check` would price it, and whether it keeps what another plan promised."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.evaluation.appraising import appraise
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.model.result import LEAST_GRAMS, Fulfilment, Operation, Plan


class Draft(NamedTuple):
    """Work that a search has found, and that is yet to be priced and audited."""

    batches: Sequence[IndexedBatch]
    operations: Sequence[Operation] = ()

    def cut_to(self, days: int) -> "Draft":
        """Return the work of so many first days."""
        batches = [batch for batch in self.batches if batch.day < days]
        return Draft(batches, [one for one in self.operations if one.day <= days])


class EvaluatedPlan(NamedTuple):
    """Valid work, with the plan that `check` makes of it and what that plan delivers.

    A line is given by its index in the plant's orders.

    Attributes:
        lines: What becomes of each line within the horizon.
        ship_days: The day on which each line ships. A line that never ships is absent.
        part_grams: What each line that never ships gets all the same.
        demand_met: By product and day, the grams that its `demand` has received so far.
    """

    batches: list[IndexedBatch]
    plan: Plan
    lines: dict[int, Fulfilment]
    ship_days: dict[int, int]
    part_grams: dict[int, float]
    demand_met: Floats

    @property
    def draft(self) -> Draft:
        """Its work, for a search to start from."""
        return Draft(self.batches, self.plan.operations)

    def find_delayed_lines(self, promised: dict[int, int]) -> list[int]:
        """Return the lines that this plan ships after their promised day, or never."""
        return [line for line, day in promised.items() if self.ship_days.get(line, math.inf) > day]

    def keeps_promises_of(self, other: "EvaluatedPlan") -> bool:
        """Return whether no line and no `demand` waits longer, or gets less, than in the other."""
        gets_less = any(
            self.part_grams.get(line, math.inf) < grams - LEAST_GRAMS
            for line, grams in other.part_grams.items()
        )
        if gets_less or self.find_delayed_lines(other.ship_days):
            return False
        return bool((self.demand_met >= other.demand_met - LEAST_GRAMS).all())


def lines_in_horizon(arrays: PlantArrays) -> list[int]:
    """Return the indices, in the plant's orders, of the lines that a plan lists."""
    due_days = map(arrays.floor.due_day, arrays.plant.orders)
    return [line for line, day in enumerate(due_days) if day <= arrays.days]


def evaluate_work(
    arrays: PlantArrays, batches: Sequence[IndexedBatch], operations: Sequence[Operation] = ()
) -> EvaluatedPlan | None:
    """Evaluate batches and operations as `check` would, or return None if they break a rule."""
    plan, violations = appraise(arrays, arrays.name_batches(batches), operations)
    return None if violations else summarise_plan(arrays, plan)


def summarise_plan(arrays: PlantArrays, plan: Plan) -> EvaluatedPlan:
    """Note what a valid plan of the arrays' plant does for each line, and for the `demand`."""
    to_demand = np.array([flow.delivered for flow in plan.flows.values()])
    for order in plan.orders:
        to_demand[arrays.pattern([order.product])] -= order.delivered
    lines = dict(zip(lines_in_horizon(arrays), plan.orders, strict=True))
    return EvaluatedPlan(
        batches=arrays.index_batches(plan.batches),
        plan=plan,
        lines=lines,
        ship_days={line: order.ships for line, order in lines.items() if order.ships},
        part_grams={
            line: min(sum(order.delivered), order.enough)
            for line, order in lines.items()
            if not order.ships
        },
        demand_met=to_demand.cumsum(axis=1),
    )
