"""Batches outside a plant's days: earlier ones say what is loaded, and later ones add days."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from copsolver_py.errors import Warn, ignore, quoted
from copsolver_py.planning.model.plant import Plant, film_of
from copsolver_py.planning.model.result import Batch


def split_past(plant: Plant, batches: Iterable[Batch]) -> tuple[tuple[Batch, ...], list[Batch]]:
    """Split batches into each extruder's last one before day 1, and all that are still to come.

    If the plant has a `start`, a batch's date overrules its day number.
    """
    dated = [
        replace(batch, day=plant.day_of(batch.date)) if batch.date and plant.start else batch
        for batch in batches
    ]
    past, to_come = [], []
    for batch in dated:
        if plant.start and batch.date and batch.day < 1:
            past.append(batch)
        else:
            to_come.append(batch)
    past.sort(key=lambda batch: batch.day)
    last = {batch.extruder: replace(batch, locked=False) for batch in past}
    return tuple(last.values()), to_come


def extend_horizon(plant: Plant, batches: Iterable[Batch]) -> Plant:
    """Return the plant with enough days to include these batches, whose orders may have gone.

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
