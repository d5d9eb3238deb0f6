"""Price batches and operations as they are given, and list the rules that they break."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from copsolver_py.errors import InputError
from copsolver_py.planning.audit import audit_plan
from copsolver_py.planning.audit.batches import BatchAudit, find_malformed_batches
from copsolver_py.planning.audit.operations import find_malformed_operations
from copsolver_py.planning.evaluation.comparing import find_cancellations, find_changes
from copsolver_py.planning.evaluation.deliveries import best_deliveries
from copsolver_py.planning.evaluation.quick_bound import quick_bound
from copsolver_py.planning.evaluation.safety_nets import best_unrefuted_bound
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.model.issued import PreviousPlan
from copsolver_py.planning.model.result import Batch, Changes, Operation, Plan
from copsolver_py.planning.rules.timetable import build_timetable
from copsolver_py.violation import Violation

STORE_RULES = ("factory_limit", "factory_total", "resin")
"""The rules that limit the stock and the resin, by their names in the audit."""


class InvalidPlan(InputError):
    """The error for given batches that break the rules.

    Each of `violations` names its batch's row, if it has one.
    """

    def __init__(self, violations: Sequence[Violation]) -> None:
        super().__init__("; ".join(violation.message for violation in violations))
        self.violations = list(violations)


def compare(arrays: PlantArrays, previous: PreviousPlan, plan: Plan) -> Changes:
    """Find how a plan differs from the previous one, whose batches are priced as of today."""
    before, violations = appraise(arrays, previous.batches, previous.operations or ())
    changes = find_changes(previous.batches, before, plan, previous.issued, fits=not violations)
    if previous.issued is None:
        return changes
    return replace(changes, cancelled=find_cancellations(arrays.floor, plan, previous.issued))


def appraise(
    arrays: PlantArrays, batches: Sequence[Batch], operations: Sequence[Operation] = ()
) -> tuple[Plan, list[Violation]]:
    """Price batches even if they break rules, and return their plan and the violations.

    Work that the plant does not know is left out. All the rest is priced as if it could run.
    """
    plant = arrays.plant
    foreign = list(find_malformed_batches(plant, batches))
    left_out = {violation.index for violation in foreign}
    known = [batch for place, batch in enumerate(batches) if place not in left_out]
    timed = build_timetable(arrays.floor, known)
    malformed = list(find_malformed_operations(plant, operations))
    left_out = {violation.index for violation in malformed}
    usable = [operation for place, operation in enumerate(operations) if place not in left_out]
    deliveries = best_deliveries(arrays, timed, usable)
    plan = deliveries.plan(best_unrefuted_bound(arrays, deliveries.profit, [quick_bound(arrays)]))
    found = list(audit_plan(plant, plan))
    if of_batches := found and BatchAudit(plant, plan.batches).violations:
        found = [fault for fault in found if fault in of_batches or fault.rule in STORE_RULES]
    elif malformed or any(map(_is_of_operation, found)):  # What else is wrong follows from those.
        found = list(filter(_is_of_operation, found))
    return plan, [
        *add_row_numbers([*foreign, *malformed], batches, operations),
        *add_row_numbers(found, plan.batches, plan.operations),
    ]


def are_batches_valid(arrays: PlantArrays, batches: Sequence[Batch]) -> bool:
    """Whether the batches keep the extruders' rules, ignoring stock, resin and machines."""
    if any(find_malformed_batches(arrays.plant, batches)):
        return False
    return not BatchAudit(arrays.plant, build_timetable(arrays.floor, batches)).violations


def _is_of_operation(violation: Violation) -> bool:
    """Whether a violation is about an operation, so that its `index` is not that of a batch."""
    return violation.rule.startswith("operation")


def add_row_numbers(
    violations: Iterable[Violation], batches: Sequence[Batch], operations: Sequence[Operation] = ()
) -> Iterable[Violation]:
    """Yield the violations, each with its batch's or operation's row put before its message.

    A store that stays too full is reported once for the batch that filled it.
    """
    seen = set()
    for violation in violations:
        is_daily = violation.rule in STORE_RULES and violation.rule != "resin"
        if is_daily and (violation.rule, violation.index) in seen:
            continue
        seen.add((violation.rule, violation.index))
        work: Sequence[Batch | Operation] = batches
        label = "row"
        if _is_of_operation(violation):
            work, label = operations, "operation's row"
        row = None if violation.index is None else work[violation.index].row
        message = f"{label} {row}: {violation.message}"
        yield replace(violation, message=message) if row else violation
