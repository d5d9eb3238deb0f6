"""What has been promised before an enquiry, and whether another plan keeps those promises."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.evaluation.appraising import appraise
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.model.result import LEAST_GRAMS, Plan
from copsolver_py.planning.promising.idle_time import IdleTime


class EvaluatedPlan(NamedTuple):
    """Valid batches, with the plan that `check` makes of them and what that plan delivers.

    Attributes:
        ship_days: The day on which each line ships, by its index in the plant's orders. A line
            that never ships is absent.
        demand_met: By product and day, the grams that its `demand` has received so far.
    """

    batches: list[IndexedBatch]
    plan: Plan
    ship_days: dict[int, int]
    demand_met: Floats

    def find_delayed_lines(self, promised: dict[int, int]) -> list[int]:
        """Return the lines that this plan ships after their promised day, or never."""
        return [line for line, day in promised.items() if self.ship_days.get(line, math.inf) > day]

    def keeps_promises_of(self, other: "EvaluatedPlan") -> bool:
        """Return whether no line and no `demand` waits longer in this plan than in the other."""
        if self.find_delayed_lines(other.ship_days):
            return False
        return bool((self.demand_met >= other.demand_met - LEAST_GRAMS).all())


def lines_in_horizon(arrays: PlantArrays) -> list[int]:
    """Return the indices, in the plant's orders, of the lines that a plan lists."""
    due_days = map(arrays.floor.due_day, arrays.plant.orders)
    return [line for line, day in enumerate(due_days) if day <= arrays.days]


def evaluate_batches(arrays: PlantArrays, batches: Sequence[IndexedBatch]) -> EvaluatedPlan | None:
    """Evaluate the batches as `check` would, or return None if they break a rule."""
    plan, violations = appraise(arrays, arrays.name_batches(batches))
    if violations:
        return None
    to_demand = np.array([flow.delivered for flow in plan.flows.values()])
    for order in plan.orders:
        to_demand[arrays.pattern([order.product])] -= order.delivered
    ship_days = {
        line: order.ships
        for line, order in zip(lines_in_horizon(arrays), plan.orders, strict=True)
        if order.ships
    }
    timed = arrays.index_batches(plan.batches)
    return EvaluatedPlan(timed, plan, ship_days, to_demand.cumsum(axis=1))


def reserve_for_open_lines(
    arrays: PlantArrays, issued: EvaluatedPlan, locked: Collection[IndexedBatch]
) -> EvaluatedPlan:
    """Add batches in idle time for the lines that the issued batches do not complete.

    Such lines are new, or due after the issued plan's last day. They were taken before any
    enquiry, so time and resin are set aside for them. The issued plan is returned as it is if the
    added batches would break a rule or a promise.
    """
    incomplete = {
        (order.due - 1, *arrays.pattern([order.product]))
        for order in issued.plan.orders
        if not order.completed
    }
    if not incomplete:
        return issued
    idle_time = IdleTime(arrays, issued.batches, locked)
    for due, product in sorted(incomplete):
        lacking = -idle_time.net_stock()[product, -1] - arrays.demand[product, due + 1 :].sum()
        for deadline in range(due, arrays.days):
            if idle_time.add_production(product, lacking, deadline):
                break
    reserved = evaluate_batches(arrays, idle_time.batches)
    return reserved if reserved and reserved.keeps_promises_of(issued) else issued
