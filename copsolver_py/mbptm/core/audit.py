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
    """Return every constraint and priority rule that the solution breaks; empty if none.

    The priority rules are that output meets demand first, then fills the outlets, and only then the
    factory.
    """
    columns = [np.asarray(getattr(solution, field), dtype=object).tolist() for field in SPLIT]
    malformed = list(_check_form(instance, solution.time, columns))
    if malformed:
        return malformed
    time = int(solution.time)
    whole = [list(map(int, column)) for column in columns]
    return [
        *_check_totals(instance, time, whole),
        *_check_products(instance, time, whole),
        *_check_exact_amounts(instance, time),
    ]


def _check_form(instance: Instance, time: Any, columns: list[Any]) -> Iterator[Violation]:
    """Yield a violation for a fractional time or quantity, and for a column of the wrong length.

    `columns` are the units made, delivered, sent to outlets and stocked, by product.
    """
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


def _check_totals(instance: Instance, time: int, columns: list[list[int]]) -> Iterator[Violation]:
    """Yield the violations of the time's range and of the two stores' total room.

    `columns` are the units made, delivered, sent to outlets and stocked, by product.
    """
    _, _, to_outlets, stocked = columns
    shipped, kept = sum(to_outlets), sum(stocked)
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


def _check_products(instance: Instance, time: int, columns: list[list[int]]) -> Iterator[Violation]:
    """Yield each product's violations: of its balance, its limits, and the order of filling.

    That order is demand, outlets, factory. `columns` are the units made, delivered, sent to outlets
    and stocked, by product.
    """
    scale = 10**instance.scaled_rate.places
    _, _, to_outlets, _ = columns
    outlets_free = instance.outlet_total - sum(to_outlets)
    rows = zip(*_product_columns(instance), *columns, strict=True)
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


def _check_exact_amounts(instance: Instance, time: int) -> Iterator[Violation]:
    """Yield a violation for each storage limit that the output of this time must exceed.

    The amounts are rate x time, fractions of a unit included. No way of dividing that output among
    the stores would help.
    """
    places = instance.scaled_rate.places
    scale = 10**places

    def overfull(steps: int, room: int) -> str:
        """Put in words an amount, given in steps of `1 / scale`, and the room that it exceeds."""
        if steps % scale:
            amount = f"{Decimal(f'{steps}e-{places}'):f}".rstrip("0")
        else:
            amount = str(steps // scale)
        return f"{amount}, with room for {room}"

    stored = outlets_only = factory_only = 0
    for index, (rate, demand, outlet, factory) in enumerate(
        zip(*_product_columns(instance), strict=True)
    ):
        surplus = rate * time - demand * scale
        if surplus <= 0:
            continue
        if surplus > (outlet + factory) * scale:
            amount = overfull(surplus, outlet + factory)
            yield Violation("product", f"{instance.name(index)} has a surplus of {amount}", index)
        stored += surplus
        outlets_only += max(0, surplus - factory * scale)
        factory_only += max(0, surplus - outlet * scale)
    outlet_room, factory_room = instance.outlet_total, instance.factory_total
    for rule, subject, steps, room in (
        ("combined_storage", "the surplus of all products", stored, outlet_room + factory_room),
        ("outlet_total", "what only the outlets can take", outlets_only, outlet_room),
        ("factory_total", "what only the factory can take", factory_only, factory_room),
    ):
        if steps > room * scale:
            yield Violation(rule, f"{subject} is {overfull(steps, room)}")


def _product_columns(instance: Instance) -> list[list[int]]:
    """Return the products' scaled rates, demands, outlet limits and factory limits as lists."""
    limits = (instance.demand, instance.outlet_limit, instance.factory_limit)
    return [values.tolist() for values in (instance.scaled_rate.units, *limits)]
