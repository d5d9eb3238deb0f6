"""Take over a previous plan's operations: those that still can run, and those that must stay."""

from collections.abc import Sequence
from dataclasses import replace

from copsolver_py.planning.audit.operations import find_malformed_operations
from copsolver_py.planning.evaluation.appraising import add_row_numbers
from copsolver_py.planning.model.result import Operation
from copsolver_py.planning.problem import Hold
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.warm_start import HeldBatchError

MISFIT = "operation that is locked or frozen no longer fits"


def take_over_operations(
    floor: ShopFloor, operations: Sequence[Operation] | None, hold: Hold
) -> list[Operation] | None:
    """Time the operations that today's machines can do, and lock those that `hold` keeps.

    Raises `HeldBatchError` if one that must stay cannot run at all.
    """
    if operations is None:
        return None
    finishing = floor.finishing
    malformed = list(find_malformed_operations(floor.plant, operations))
    held = [fault for fault in malformed if hold.keeps(operations[fault.index or 0])]
    if held:
        raise HeldBatchError(
            f"{MISFIT}: {next(iter(add_row_numbers(held, (), operations))).message}"
        )
    unknown = {fault.index for fault in malformed}
    known = [one for place, one in enumerate(operations) if place not in unknown]

    usable = []
    for operation in finishing.build_timetable(known):
        machine = finishing.machines[operation.machine]
        can_do = finishing.rate(machine, floor.products[operation.product]) > 0
        shift = finishing.shifts[machine.name][operation.day - 1]
        if hold.keeps(operation) and not (can_do and (operation.end or 0) <= shift.length):
            fault = (
                "that day's hours and stops leave too little time"
                if can_do
                else "it cannot do that product"
            )
            row = f"operation's row {operation.row}: " if operation.row else ""
            raise HeldBatchError(f"{MISFIT}: {row}{machine.subject}, {operation.date}: {fault}")
        if can_do:
            usable.append(replace(operation, locked=hold.keeps(operation)))
    return usable


def restore_locks(
    operations: Sequence[Operation], previous: Sequence[Operation]
) -> tuple[Operation, ...]:
    """Return `operations`, unlocking each one that the user had not locked in `previous`.

    The search locks the operations of frozen days too, and those locks must not reach the plan.
    """

    def key(one: Operation) -> tuple[object, ...]:
        return one.machine, one.day, one.product, one.minutes, one.quantity

    locked = {key(one) for one in previous if one.locked}
    return tuple(replace(one, locked=one.locked and key(one) in locked) for one in operations)
