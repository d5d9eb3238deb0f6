"""The best plan and the best bound so far."""

import math
from collections.abc import Sequence
from typing import get_args

import numpy as np

from copsolver_py.errors import InputError, Warn
from copsolver_py.planning.audit import audit_plan
from copsolver_py.planning.evaluation.deliveries import Deliveries, best_deliveries
from copsolver_py.planning.evaluation.quick_bound import quick_bound
from copsolver_py.planning.evaluation.safety_nets import least_standing, own_fault
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.formulation.lp.opening_stock import opening_shipments
from copsolver_py.planning.model.result import Plan, gap
from copsolver_py.planning.solver.pruning import Pruning, needless
from copsolver_py.planning.solver.workers.tasks import Found, Proof

_SPARE_PLANS = 3
_CLOSED = 5e-7  # Within the gap that counts as optimal, with room for rounding.


class Incumbent:
    """In a revision, `start` is the plan to improve, and plans pay for the changes they make."""

    def __init__(self, arrays: PlantArrays, start: Found | None = None) -> None:
        a = self._arrays = arrays
        shares, sent = opening_shipments(a), np.zeros(a.opening.shape)
        sent[:, 0] = shares.sum(axis=1)
        runs, flows = start or ([], Flows(sent, shares, np.zeros(a.backlogs.demand.shape)))
        self._plans = [Deliveries(a, a.name_batches(runs), flows)]
        self._quick, self._proven = quick_bound(a), dict.fromkeys(get_args(Proof), math.inf)

    @property
    def best(self) -> Deliveries:
        return self._plans[-1]

    @property
    def bound(self) -> float:
        return least_standing(self._arrays, self.best.profit, self._bounds())

    def is_unbeatable(self, *, counting_changes: bool) -> bool:
        """By merit, since the most profitable plan need not be the one that is wanted."""
        merit, bound = self.best.merit, min(self.bound, self._merit_bound())
        return (
            gap(self.score(merit, self.best.batches) if counting_changes else merit, bound)
            <= _CLOSED
        )

    def _merit_bound(self, warn: Warn | None = None) -> float:
        return least_standing(self._arrays, self.best.merit, [self._proven["merit"]], warn)

    def _bounds(self) -> list[float]:
        return [self._quick, self._proven["lagrangian"], self._proven["integer"]]

    def take_bound(self, value: float, proof: Proof = "lagrangian") -> None:
        """The kinds are kept apart, so that one stands if the other is refuted."""
        if math.isfinite(value):
            self._proven[proof] = min(self._proven[proof], value)

    def take_plan(self, found: Found) -> None:
        plan = Deliveries(self._arrays, self._arrays.name_batches(found.batches), found.flows)
        if self.score(plan.merit, plan.batches) > self.score(self.best.merit, self.best.batches):
            self._plans = [self._plans[0], *self._plans[1:][-_SPARE_PLANS:], plan]

    def score(self, merit: float, runs: Sequence[IndexedBatch]) -> float:
        if (previous := self._arrays.previous) is None:
            return merit
        return merit - previous.penalty(runs) if previous.allows(runs) else -math.inf

    def audited(self, interrupted: bool, warn: Warn) -> Plan:
        """The best plan that passes. One may fail if the numbers are too extreme for floats."""
        a, runs = self._arrays, self.best.batches
        if previous := a.previous:  # The search keeps a batch that has lost its work, to be paid.
            idle = {run[:3] for run in needless(a, runs, runs)}
            also_needless = {run for run in previous.batches if run[:3] in idle}
            a = a.with_previous(previous._replace(needless=previous.needless | also_needless))
            self._arrays = a
        if (pruned := Pruning(a, self.best, self.score).best) is not self.best:
            self._plans.append(pruned)
        while True:
            if a.lines.late_cost.any() or a.promise_cost.any() or a.plant.make_ahead:
                self._plans[-1] = best_deliveries(a, a.name_batches(self.best.batches))
            plan = self.best.plan(self.bound, interrupted)
            if not (violations := audit_plan(self._arrays.plant, plan)):
                least_standing(self._arrays, plan.profit, self._bounds(), warn)
                self._merit_bound(warn)
                return plan
            if len(self._plans) == 1:
                raise InputError(f"no plan keeps the rules to within 0.001 g: {violations[0]}")
            own_fault(f"a plan was set aside by its audit: {violations[0]}", warn)
            self._plans.pop()
