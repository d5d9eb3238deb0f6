"""Check a plan that is given: the public `evaluate`, and the steps from a problem to its plan."""

from collections.abc import Iterable
from dataclasses import replace

from copsolver_py.errors import Warn, warn_caller
from copsolver_py.planning.evaluation.appraising import (
    InvalidPlan,
    appraise,
    are_batches_valid,
    compare,
)
from copsolver_py.planning.evaluation.quick_bound import quick_bound
from copsolver_py.planning.evaluation.safety_nets import best_unrefuted_bound
from copsolver_py.planning.explaining.causes import explain_late_lines
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.model.issued import PreviousPlan
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Operation, Plan
from copsolver_py.planning.problem import Problem, resolve


def evaluate(
    plant: Plant,
    batches: Iterable[Batch],
    *,
    operations: Iterable[Operation] | None = None,
    against: Iterable[Batch] | Plan | None = None,
) -> Plan:
    """Return the plan of these batches, with the best deliveries and a quickly computed bound.

    Within a day, an extruder's batches run in the order given. If they break a rule, it raises
    `InvalidPlan`. With `against`, the plan's `changes` say how it differs from that plan, or
    from those batches. In a plant with machines, it schedules the machines unless `operations`
    are given.
    """
    previous = None if against is None else PreviousPlan.of(against)
    given = PreviousPlan(list(batches), None, None if operations is None else list(operations))
    problem = resolve(plant, warn_caller, given=given, previous=previous)
    return check_problem(problem, warn_caller)


def check_problem(problem: Problem, warn: Warn) -> Plan:
    """Evaluate, audit and explain a problem's `given` batches, or raise `InvalidPlan`."""
    arrays = PlantArrays(problem.floor)
    plan = explain_late_lines(problem.floor, price_problem(problem, arrays, warn))
    if problem.previous is None:
        return plan
    return replace(plan, changes=compare(arrays, problem.previous, plan))


def price_problem(problem: Problem, arrays: PlantArrays, warn: Warn) -> Plan:
    """Do what `check_problem` does, but neither explain nor compare. `arrays` are of its plant."""
    operations = problem.given_operations
    if operations is None and problem.plant.machines and are_batches_valid(arrays, problem.given):
        from copsolver_py.planning.finishing.scheduling import schedule_machines

        operations = tuple(schedule_machines(arrays, problem.given))
    plan, violations = appraise(arrays, problem.given, operations or ())
    if violations:
        raise InvalidPlan(violations)
    # Called only to warn if the plan refutes the bound.
    best_unrefuted_bound(arrays, plan.profit, [quick_bound(arrays)], warn)
    return problem.add_own_parts(plan)
