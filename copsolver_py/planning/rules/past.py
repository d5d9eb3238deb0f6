"""Batches outside a plant's days: earlier ones say what is loaded, and later ones add days."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from copsolver_py.errors import Warn, ignore, quoted
from copsolver_py.planning.model.plant import Plant, film_of
from copsolver_py.planning.model.result import Batch, Operation

_Work = TypeVar("_Work", Batch, Operation)


def split_past(plant: Plant, work: Iterable[_Work]) -> tuple[tuple[_Work, ...], list[_Work]]:
    """Split batches or operations into those before day 1 and those still to come.

    Returns the last past one of each extruder or machine, and then a list of all that are to come.
    If the plant has a `start`, a date overrules a day's number.
    """
    dated = [
        replace(one, day=plant.day_of(one.date)) if one.date and plant.start else one
        for one in work
    ]
    past, to_come = [], []
    for one in dated:
        if plant.start and one.date and one.day < 1:
            past.append(one)
        else:
            to_come.append(one)
    past.sort(key=lambda one: (one.day, one.start if isinstance(one, Operation) else 0))
    last = {_station_of(one): replace(one, locked=False) for one in past}
    return tuple(last.values()), to_come


def _station_of(work: Batch | Operation) -> str:
    """Return the name of the extruder or machine that does some work."""
    return work.extruder if isinstance(work, Batch) else work.machine


def extend_horizon(plant: Plant, batches: Iterable[Batch | Operation]) -> Plant:
    """Return the plant with its horizon lengthened to include the last of `batches`.

    A plant that gives its own `days` keeps them. Batches beyond the limits on size are ignored.
    """
    if plant.days_are_given:
        return plant
    later_days = range(plant.days + 1, plant.most_days() + 1)
    last = max((batch.day for batch in batches if batch.day in later_days), default=None)
    return plant if last is None else replace(plant, days=last)


def with_loaded(plant: Plant, past: Sequence[Batch], warn: Warn = ignore) -> Plant:
    """Return the plant with each extruder's `loaded` taken from its last past batch.

    A `loaded` that the plant gives is kept, with a warning if the batch disagrees.
    """
    films = {product.name: film_of(product) for product in plant.products}
    last = {batch.extruder: batch for batch in past}
    extruders = []
    for extruder in plant.extruders:
        subject = f"extruder {quoted(extruder.name)}"
        batch = last.get(extruder.name)
        if batch is None or sorted(batch.products) == sorted(extruder.loaded):
            pass
        elif extruder.loaded:
            warn(
                f"{subject}: its loaded is used, though the plan's batch of {batch.date} ended "
                f"with {' + '.join(batch.products)}; empty loaded to go by the plan",
                None,
            )
        elif len(batch.products) > 1 and not extruder.slits:
            warn(f"{subject}: its batch of {batch.date} has lanes, so nothing is loaded", None)
        elif len(used := {films.get(name) for name in batch.products}) != 1 or None in used:
            unusable = "is not one film of the plant's products"
            warn(f"{subject}: its batch of {batch.date} {unusable}, so nothing is loaded", None)
        else:
            extruder = replace(extruder, loaded=batch.products)
        extruders.append(extruder)
    return plant if extruders == list(plant.extruders) else replace(plant, extruders=(*extruders,))


def with_machines_loaded(plant: Plant, past: Sequence[Operation], warn: Warn = ignore) -> Plant:
    """Return the plant with each machine's `loaded` taken from its last past operation.

    A `loaded` that the plant gives is kept, with a warning if the operation disagrees.
    """
    products = {product.name for product in plant.products}
    last = {one.machine: one for one in past if one.product in products}
    machines = []
    for machine in plant.machines:
        operation = last.get(machine.name)
        if operation and machine.loaded is None:
            machine = replace(machine, loaded=operation.product)
        elif operation and machine.loaded != operation.product:
            warn(
                f"{machine.subject}: its loaded is used, though the plan's operation of "
                f"{operation.date} was of {operation.product}; empty loaded to go by the plan",
                None,
            )
        machines.append(machine)
    return plant if machines == list(plant.machines) else replace(plant, machines=tuple(machines))
