"""The best plan and the best bound that the search has found so far."""

import math
from collections.abc import Sequence
from typing import get_args

import numpy as np

from copsolver_py.errors import InputError, Warn
from copsolver_py.planning.audit import audit_plan
from copsolver_py.planning.evaluation.deliveries import Deliveries, best_deliveries
from copsolver_py.planning.evaluation.late_bound import unavoidable_late_cost
from copsolver_py.planning.evaluation.quick_bound import quick_bound
from copsolver_py.planning.evaluation.safety_nets import best_unrefuted_bound, report_own_fault
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.formulation.lp.opening_stock import opening_shipments
from copsolver_py.planning.model.result import Plan, gap
from copsolver_py.planning.solver.pruning import Pruning, find_needless
from copsolver_py.planning.solver.workers.tasks import Found, Proof

_SPARE_PLANS = 3  # Kept beside the first plan and the best, in case the best fails its audit.
_CLOSED_GAP = 5e-7  # Within the gap that counts as optimal, with room for rounding.


class Incumbent:
    """Keeps the best plan and the best bounds that the workers have reported.

    In a revision, `start` is the plan to improve, and plans pay for the changes that they make.
    Otherwise the first plan is the empty one.
    """

    def __init__(self, arrays: PlantArrays, start: Found | None = None) -> None:
        self._arrays = arrays
        by_outlet = opening_shipments(arrays)
        sent = np.zeros(arrays.idle_net_stock.shape)
        sent[:, 0] = by_outlet.sum(axis=1)
        empty = Found([], Flows(sent, by_outlet, np.zeros(arrays.backlogs.demand.shape)))
        batches, flows = start or empty
        self._plans = [Deliveries(arrays, arrays.name_batches(batches), flows)]
        self._quick_bound = quick_bound(arrays)
        self._least_late_cost = unavoidable_late_cost(arrays)
        self._proven = dict.fromkeys(get_args(Proof), math.inf)

    @property
    def best(self) -> Deliveries:
        """The plan with the highest score so far."""
        return self._plans[-1]

    @property
    def bound(self) -> float:
        """The lowest upper bound on the profit that the best plan has not refuted."""
        return best_unrefuted_bound(self._arrays, self.best.profit, self._profit_bounds())

    @property
    def bound_without_late_costs(self) -> float:
        """The lowest unrefuted upper bound on what a plan earns before it pays its late costs.

        Those are the charges for each day that a line is late. The integer model's bound counts
        them, and so has a part in this one only if the plant has none.
        """
        bounds = [self._quick_bound + self._least_late_cost, self._proven["lagrangian"]]
        if not self._arrays.lines.late_cost.any():
            bounds.append(self._proven["integer"])
        earned = self.best.profit + self.best.parts.late_cost
        return best_unrefuted_bound(self._arrays, earned, bounds)

    def is_unbeatable(self, *, counting_changes: bool) -> bool:
        """Whether the best plan's penalised profit has reached a bound.

        The profit alone will not do, since the most profitable plan need not be the one that is
        wanted. With `counting_changes`, the plan also pays for what it changes in a previous plan.
        """
        value = self.best.penalised_profit
        if counting_changes:
            value = self.score(value, self.best.batches)
        return gap(value, min(self.bound, self._penalised_bound())) <= _CLOSED_GAP

    def _penalised_bound(self, warn: Warn | None = None) -> float:
        """Return the bound on the penalised profit. `warn` is told if the best plan refutes it."""
        return best_unrefuted_bound(
            self._arrays, self.best.penalised_profit, [self._proven["penalised"]], warn
        )

    def _profit_bounds(self) -> list[float]:
        """Return the lowest bound on the profit from each source, whether refuted or not."""
        # The other two count late costs already.
        lagrangian = self._proven["lagrangian"] - self._least_late_cost
        return [self._quick_bound, lagrangian, self._proven["integer"]]

    def take_bound(self, value: float, proof: Proof = "lagrangian") -> None:
        """Keep a bound if it is the lowest from its kind of proof.

        The kinds are kept apart, so that one stands if another is refuted.
        """
        if math.isfinite(value):
            self._proven[proof] = min(self._proven[proof], value)

    def take_plan(self, found: Found) -> None:
        """Make a plan the best one, if its score is higher than the best so far."""
        plan = Deliveries(self._arrays, self._arrays.name_batches(found.batches), found.flows)
        if self.score(plan.penalised_profit, plan.batches) > self.score(
            self.best.penalised_profit, self.best.batches
        ):
            first, *later = self._plans
            self._plans = [first, *later[-_SPARE_PLANS:], plan]

    def score(self, penalised_profit: float, batches: Sequence[IndexedBatch]) -> float:
        """Return the penalised profit, less the cost of the batches' changes to a previous plan.

        The score is minus infinity if they change a batch that is locked or frozen.
        """
        previous = self._arrays.previous
        if previous is None:
            return penalised_profit
        if not previous.allows(batches):
            return -math.inf
        return penalised_profit - previous.penalty(batches)

    def finish_and_audit(self, interrupted: bool, warn: Warn) -> Plan:
        """Prune the best plan, and return the best one that passes the audit.

        A plan may fail if the numbers are too extreme for floats.
        """
        self._release_needless_batches()
        arrays = self._arrays
        pruned = Pruning(arrays, self.best, self.score).best
        if pruned is not self.best:
            self._plans.append(pruned)
        while True:
            if arrays.lines.late_cost.any() or arrays.promise_cost.any() or arrays.plant.make_ahead:
                self._plans[-1] = best_deliveries(arrays, arrays.name_batches(self.best.batches))
            plan = self.best.plan(self.bound, interrupted)
            violations = audit_plan(arrays.plant, plan)
            if not violations:
                # Both calls are for their warnings of refuted bounds.
                best_unrefuted_bound(arrays, plan.profit, self._profit_bounds(), warn)
                self._penalised_bound(warn)
                return plan
            if len(self._plans) == 1:
                raise InputError(f"no plan keeps the rules to within 0.001 g: {violations[0]}")
            report_own_fault(f"a plan was set aside by its audit: {violations[0]}", warn)
            self._plans.pop()

    def _release_needless_batches(self) -> None:
        """Let the previous plan's batches that serve nothing in the best plan go at no cost.

        The search keeps a batch that has lost its work, so as not to pay for the change.
        """
        previous = self._arrays.previous
        if previous is None:
            return
        batches = self.best.batches
        idle = {batch.identity for batch in find_needless(self._arrays, batches, batches)}
        needless = previous.needless | {
            batch for batch in previous.batches if batch.identity in idle
        }
        self._arrays = self._arrays.with_previous(previous._replace(needless=needless))
