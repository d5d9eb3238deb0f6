"""A plan as plan.json and as batches.csv."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from decimal import Decimal

from copsolver_py.io.tables.cells import Table
from copsolver_py.planning.model.enquiry import Answer
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Changes, Plan
from copsolver_py.violation import Violation


def to_json(plan: Plan, *, checked: bool = False) -> str:
    """One batch, one product's flows or one order to a line."""
    head: dict[str, object] = {"violations": []} if checked else {}
    head |= {
        "status": plan.status,
        "profit": plan.profit,
        "bound": plan.bound,
        "gap": plan.gap,
        "interrupted": plan.interrupted,
        "parts": asdict(plan.parts),
    }
    batches = _listed(json.dumps(_keys(batch)) for batch in plan.batches)
    flows = _listed(f"{json.dumps(name)}: {json.dumps(vars(f))}" for name, f in plan.flows.items())
    orders = _listed(json.dumps(_without(order, "cause")) for order in plan.orders)
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in head.items()]
    lines += [f' "batches": [{batches}]', f' "flows": {{{flows}}}', f' "orders": [{orders}]']
    lines.append(f' "materials": {json.dumps(dict(plan.materials))}')
    if plan.start:
        lines.append(f' "start": "{plan.start}"')
    if plan.past:
        lines.append(f' "past": [{_listed(json.dumps(_keys(batch)) for batch in plan.past)}]')
    if plan.changes:
        lines.append(f' "changes": {json.dumps(_changes(plan.changes), default=str)}')
    resins = {name: vars(flow) for name, flow in plan.resins.items()}
    lines.append(f' "resins": {json.dumps(resins)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _listed(entries: Iterable[str]) -> str:
    return ",".join(f"\n  {entry}" for entry in entries) + "\n "


def _keys(batch: Batch) -> dict[str, object]:
    keys = {**vars(batch), "date": batch.date and batch.date.isoformat()}
    keys |= {"start": None} if batch.setup is None else {}  # It was read, and never timed.
    keys |= {"locked": batch.locked or None, "row": None}
    return {key: value for key, value in keys.items() if value is not None}


def _without(record: object, *keys: str) -> dict[str, object]:
    return {key: value for key, value in vars(record).items() if key not in keys}


def _changes(changes: Changes) -> dict[str, object]:
    return {
        **vars(changes),
        "parts": asdict(changes.parts),
        "added": list(map(_keys, changes.added)),
        "removed": list(map(_keys, changes.removed)),
        "resized": [
            {**_keys(new), "previous_minutes": old.minutes} for old, new in changes.resized
        ],
        "late": [_without(order, "delivered", "cause") for order in changes.late],
        "on_time": [_without(order, "delivered", "cause") for order in changes.on_time],
        "reordered": list(map(_keys, changes.reordered)),
        "orders": changes.orders and [_without(order, "customer") for order in changes.orders],
    }


def violations_to_json(violations: Iterable[Violation]) -> str:
    entries = _listed(json.dumps({"rule": v.rule, "message": v.message}) for v in violations)
    return f'{{\n "violations": [{entries}]\n}}'


def answer_to_json(answer: Answer) -> str:
    head = {
        "ships": answer.ships,
        "is_earliest": answer.is_earliest,
        "why": answer.why,
        "days": answer.plant.days,
        "later": [_without(order, "customer") for order in answer.later],
    }
    lines = [f' "{key}": {json.dumps(value, default=str)}' for key, value in head.items()]
    lines.append(f' "batches": [{_listed(json.dumps(_keys(batch)) for batch in answer.batches)}]')
    return "{\n" + ",\n".join(lines) + "\n}"


def batch_table(plant: Plant, plan: Plan) -> Table:
    products = {product.name: product for product in plant.products}
    has_locks = any(batch.locked for batch in plan.batches)
    yield (
        *("extruder", "day", "start", "minutes", "products", "material", "color"),
        *("thickness", "setup", "metres", *(["date"] if plant.start else [])),
        *(["locked"] if has_locks else []),
    )
    for batch in plan.batches:
        first, date = products[batch.products[0]], plant.date_of(batch.day)
        metres = None if batch.metres is None else Decimal(repr(batch.metres).removesuffix(".0"))
        yield (
            *(batch.extruder, batch.day, batch.start, batch.minutes, " + ".join(batch.products)),
            *(first.material, first.color, first.thickness, batch.setup, metres),
            *([date.isoformat()] if date else []),
            *(["yes" if batch.locked else None] if has_locks else []),
        )
