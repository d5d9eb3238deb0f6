"""Check any solution against the problem's definition.

The audit shares no logic with the solver, and works on Python's own integers.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.core.solution import SPLIT, Solution
from copsolver_py.violation import Violation

PRIORITY_RULES = ("demand_priority", "outlet_priority")


def audit(instance: Instance, solution: Solution) -> list[Violation]:
    """Every constraint and priority rule that the solution breaks; empty if there is none."""
    columns = [np.asarray(getattr(solution, field), dtype=object).tolist() for field in SPLIT]
    malformed = list(_malformed(instance, solution.time, columns))
    if malformed:
        return malformed
    time = int(solution.time)
    whole = [list(map(int, column)) for column in columns]
    return [
        *_totals(instance, time, whole),
        *_products(instance, time, whole),
        *_exact_amounts(instance, time),
    ]


def _malformed(instance: Instance, time: Any, columns: list[Any]) -> Iterator[Violation]:
    if time % 1:
        yield Violation("whole", f"the time is {time}, not a whole number")
    for field, column in zip(SPLIT, columns, strict=True):
        if len(column) != len(instance):
            yield Violation("shape", f"{field} has {len(column)} values, expected {len(instance)}")
            continue
        for index, value in enumerate(column):
            if value % 1:
                message = f"{field} of {instance.name(index)} is {value}, not a whole number"
                yield Violation("whole", message, index)


def _totals(instance: Instance, time: int, columns: list[list[int]]) -> Iterator[Violation]:
    shipped, kept = sum(columns[2]), sum(columns[3])
    if time < 0:
        yield Violation("negative", f"the time is {time}")
    if time > instance.time_limit:
        yield Violation("time_limit", f"runs {time} minutes; the limit is {instance.time_limit}")
    if shipped > instance.outlet_total:
        message = f"sends {shipped} to outlets that take {instance.outlet_total}"
        yield Violation("outlet_total", message)
    if kept > instance.factory_total:
        message = f"stocks {kept} in a factory that holds {instance.factory_total}"
        yield Violation("factory_total", message)


def _products(instance: Instance, time: int, columns: list[list[int]]) -> Iterator[Violation]:
    scale = 10**instance.scaled_rate.places
    outlets_free = instance.outlet_total - sum(columns[2])
    rows = zip(*_data(instance), *columns, strict=True)
    for index, (rate, demand, outlet, factory, made, sold, shipped, kept) in enumerate(rows):
        faults = []
        if min(made, sold, shipped, kept) < 0:
            faults.append(("negative", f"has a quantity of {min(made, sold, shipped, kept)}"))
        if made != (due := rate * time // scale):
            faults.append(("production", f"makes {made}, but {time} minutes make {due}"))
        if made != sold + shipped + kept:
            faults.append(("balance", f"makes {made}, but places {sold + shipped + kept}"))
        if sold > demand:
            faults.append(("demand", f"delivers {sold} against a demand of {demand}"))
        if shipped > outlet:
            faults.append(("outlet_limit", f"sends {shipped} to outlets that take {outlet}"))
        if kept > factory:
            faults.append(("factory_limit", f"stocks {kept} in a factory that holds {factory}"))
        if sold < demand and shipped + kept > 0:
            message = f"stores {shipped + kept} while {demand - sold} of its demand is unmet"
            faults.append(("demand_priority", message))
        if kept > 0 and (free := min(outlets_free, outlet - shipped)) > 0:
            faults.append(("outlet_priority", f"stocks {kept} while the outlets could take {free}"))
        for rule, message in faults:
            yield Violation(rule, f"{instance.name(index)} {message}", index)


def _exact_amounts(instance: Instance, time: int) -> Iterator[Violation]:
    """Whether any split could place rate x time, fractions of a unit included."""
    places = instance.scaled_rate.places
    scale = 10**places

    def overfull(steps: int, room: int) -> str:
        amount = f"{Decimal(f'{steps}e-{places}'):f}" if steps % scale else str(steps // scale)
        return f"{amount.rstrip('0') if '.' in amount else amount}, with room for {room}"

    stored = outlets_only = factory_only = 0
    for index, (rate, demand, outlet, factory) in enumerate(zip(*_data(instance), strict=True)):
        surplus = rate * time - demand * scale
        if surplus <= 0:
            continue
        if surplus > (outlet + factory) * scale:
            amount = overfull(surplus, outlet + factory)
            yield Violation("product", f"{instance.name(index)} has a surplus of {amount}", index)
        stored += surplus
        outlets_only += max(0, surplus - factory * scale)
        factory_only += max(0, surplus - outlet * scale)
    outlets, plant = instance.outlet_total, instance.factory_total
    for rule, subject, steps, room in (
        ("combined_storage", "the surplus of all products", stored, outlets + plant),
        ("outlet_total", "what only the outlets can take", outlets_only, outlets),
        ("factory_total", "what only the factory can take", factory_only, plant),
    ):
        if steps > room * scale:
            yield Violation(rule, f"{subject} is {overfull(steps, room)}")


def _data(instance: Instance) -> list[list[int]]:
    limits = (instance.demand, instance.outlet_limit, instance.factory_limit)
    return [values.tolist() for values in (instance.scaled_rate.units, *limits)]
