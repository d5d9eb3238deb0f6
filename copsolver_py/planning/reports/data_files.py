"""A plan as plan.json, batches.csv and operations.csv."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from decimal import Decimal

from copsolver_py.io.tables.cells import Table
from copsolver_py.planning.model.enquiry import Answer
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Changes, Operation, Plan
from copsolver_py.violation import Violation

_OPERATION_KEYS = (
    *("machine", "step", "product", "day", "date"),
    *("start", "end", "setup", "minutes", "quantity"),
)


def to_json(plan: Plan, *, checked: bool = False, has_machines: bool = False) -> str:
    """Return the text of plan.json, with one batch, one product's flows or one order to a line.

    If the plan was `checked`, the text begins with an empty list of violations. If its plant
    `has_machines`, the text has a list of operations even if that is empty.
    """
    head: dict[str, object] = {"violations": []} if checked else {}
    head |= {
        "status": plan.status,
        "profit": plan.profit,
        "bound": plan.bound,
        "gap": plan.gap,
        "interrupted": plan.interrupted,
        "parts": asdict(plan.parts),
    }
    batches = _dump_batches(plan.batches)
    flows = _join_entries(
        f"{json.dumps(name)}: {json.dumps(vars(flow))}" for name, flow in plan.flows.items()
    )
    orders = _join_entries(
        json.dumps(_fields_without(order, "cause", "tolerated")) for order in plan.orders
    )
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in head.items()]
    lines.append(f' "batches": [{batches}]')
    if has_machines or plan.operations or plan.past_operations:
        lines.append(f' "operations": [{_dump_operations(plan.operations)}]')
    lines += [f' "flows": {{{flows}}}', f' "orders": [{orders}]']
    lines.append(f' "materials": {json.dumps(dict(plan.materials))}')
    if plan.start:
        lines.append(f' "start": "{plan.start}"')
    if plan.past:
        lines.append(f' "past": [{_dump_batches(plan.past)}]')
    if plan.past_operations:
        lines.append(f' "past_operations": [{_dump_operations(plan.past_operations)}]')
    if plan.changes:
        lines.append(f' "changes": {json.dumps(_change_fields(plan.changes), default=str)}')
    resins = {name: vars(flow) for name, flow in plan.resins.items()}
    lines.append(f' "resins": {json.dumps(resins)}')
    lines.append(f' "overtime": [{_dump_records(plan.overtime)}]')
    if plan.quotes:
        lines.append(f' "quotes": [{_dump_records(plan.quotes)}]')
    if plan.rolls:
        lines.append(f' "rolls": [{_dump_records(plan.rolls)}]')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _join_entries(entries: Iterable[str]) -> str:
    """Join JSON texts, one to a line, as the inside of an array or an object."""
    return ",".join(f"\n  {entry}" for entry in entries) + "\n "


def _dump_records(records: Iterable[object]) -> str:
    """Return dataclasses as the inside of a JSON array, one to a line."""
    entries = [json.dumps(vars(record), default=str) for record in records]
    return _join_entries(entries) if entries else ""


def _dump_batches(batches: Iterable[Batch]) -> str:
    """Return batches as the inside of a JSON array, one to a line."""
    return _join_entries(json.dumps(_batch_fields(batch)) for batch in batches)


def _batch_fields(batch: Batch) -> dict[str, object]:
    """Return a batch's keys and values for JSON, leaving out those that are not set."""
    fields = {**vars(batch), "date": batch.date and batch.date.isoformat()}
    del fields["row"]
    if batch.setup is None:  # It was read, and never timed.
        del fields["start"]
    if not batch.locked:
        del fields["locked"]
    return {key: value for key, value in fields.items() if value is not None}


def _dump_operations(operations: Iterable[Operation]) -> str:
    """Return operations as the inside of a JSON array, one to a line."""
    return _join_entries(json.dumps(_operation_fields(operation)) for operation in operations)


def _operation_fields(operation: Operation) -> dict[str, object]:
    """Return an operation's keys and values for JSON, leaving out those that are not set."""
    fields = {key: getattr(operation, key) for key in _OPERATION_KEYS}
    fields["date"] = operation.date and operation.date.isoformat()
    fields["locked"] = operation.locked or None
    return {key: value for key, value in fields.items() if value is not None}


def _fields_without(record: object, *keys: str) -> dict[str, object]:
    """Return a dataclass's fields by name, except for `keys`."""
    return {key: value for key, value in vars(record).items() if key not in keys}


def _change_fields(changes: Changes) -> dict[str, object]:
    """Return the keys and values for JSON of how a plan differs from the previous one."""
    return {
        **_fields_without(changes, "delayed", "cancelled"),
        "parts": asdict(changes.parts),
        "added": list(map(_batch_fields, changes.added)),
        "removed": list(map(_batch_fields, changes.removed)),
        "resized": [
            {**_batch_fields(new), "previous_minutes": old.minutes} for old, new in changes.resized
        ],
        "late": [
            _fields_without(order, "delivered", "cause", "tolerated") for order in changes.late
        ],
        "on_time": [
            _fields_without(order, "delivered", "cause", "tolerated") for order in changes.on_time
        ],
        "reordered": list(map(_batch_fields, changes.reordered)),
        "orders": changes.orders
        and [_fields_without(order, "customer") for order in changes.orders],
    }


def violations_to_json(violations: Iterable[Violation]) -> str:
    """Return the JSON that `check` prints for batches that break the rules."""
    entries = _join_entries(
        json.dumps({"rule": violation.rule, "message": violation.message})
        for violation in violations
    )
    return f'{{\n "violations": [{entries}]\n}}'


def answer_to_json(answer: Answer) -> str:
    """Return the JSON that `promise` prints as its answer to an enquiry."""
    head = {
        "ships": answer.ships,
        "is_earliest": answer.is_earliest,
        "why": answer.why,
        "days": answer.plant.days,
        "lines": [line._asdict() | {"quantity": float(line.quantity)} for line in answer.lines],
        "later": [_fields_without(order, "customer") for order in answer.later],
    }
    lines = [f' "{key}": {json.dumps(value, default=str)}' for key, value in head.items()]
    lines.append(f' "batches": [{_dump_batches(answer.batches)}]')
    if answer.plant.machines:
        lines.append(f' "operations": [{_dump_operations(answer.plan.operations)}]')
    return "{\n" + ",\n".join(lines) + "\n}"


def build_batch_table(plant: Plant, plan: Plan) -> Table:
    """Yield the rows of batches.csv: the header, and then one row for each batch."""
    products = {product.name: product for product in plant.products}
    has_locks = any(batch.locked for batch in plan.batches)
    header = ["extruder", "day", "start", "minutes", "products"]
    header += ["material", "color", "thickness", "setup", "metres"]
    if plant.start:
        header.append("date")
    if has_locks:
        header.append("locked")
    yield tuple(header)
    for batch in plan.batches:
        product = products[batch.products[0]]  # Every lane has the same film type.
        metres = None if batch.metres is None else Decimal(repr(batch.metres).removesuffix(".0"))
        row: list[str | int | Decimal | None]
        row = [batch.extruder, batch.day, batch.start, batch.minutes, " + ".join(batch.products)]
        row += [product.material, product.color, product.thickness, batch.setup, metres]
        if date := plant.date_of(batch.day):
            row.append(date.isoformat())
        if has_locks:
            row.append("yes" if batch.locked else None)
        yield tuple(row)


def build_operation_table(plan: Plan) -> Table:
    """Yield the rows of operations.csv: the header, and then one row for each operation.

    A quantity keeps all its digits, since it is often exactly the film that is there.
    """
    yield (*_OPERATION_KEYS, "locked")
    for one in plan.operations:
        grams = Decimal(repr(round(float(one.quantity), 9)).removesuffix(".0"))
        date = one.date.isoformat() if one.date else None
        work = one.machine, one.step, one.product, one.day, date
        times = one.start, one.end, one.setup, one.minutes
        yield (*work, *times, grams, "yes" if one.locked else None)
