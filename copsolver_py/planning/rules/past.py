"""Batches outside a plant's days. Those before have run, and say what each extruder has loaded."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from copsolver_py.errors import Warn, ignore, quoted
from copsolver_py.planning.model.plant import Plant, film_of
from copsolver_py.planning.model.result import Batch


def split_past(plant: Plant, batches: Iterable[Batch]) -> tuple[tuple[Batch, ...], list[Batch]]:
    """Each extruder's last past batch, and the batches to come. A date decides over a day."""
    dated = [
        replace(batch, day=plant.day_of(batch.date)) if batch.date and plant.start else batch
        for batch in batches
    ]
    is_past = [bool(plant.start and batch.date and batch.day < 1) for batch in dated]
    past = sorted((b for b, gone in zip(dated, is_past, strict=True) if gone), key=lambda b: b.day)
    last = {batch.extruder: replace(batch, locked=False) for batch in past}
    return tuple(last.values()), [b for b, gone in zip(dated, is_past, strict=True) if not gone]


def reaching(plant: Plant, batches: Iterable[Batch]) -> Plant:
    """If it gives no days, it lasts until these batches too, whose orders may have gone."""
    days = range(plant.days + 1, 0 if plant.days_are_given else plant.most_days() + 1)
    last = max((batch.day for batch in batches if batch.day in days), default=None)
    return plant if last is None else replace(plant, days=last)


def with_loaded(plant: Plant, past: Sequence[Batch], warn: Warn = ignore) -> Plant:
    """The plant, with what the past has left on each extruder for which it gives no `loaded`."""
    films = {product.name: film_of(product) for product in plant.products}
    last, extruders = {batch.extruder: batch for batch in past}, []
    for extruder in plant.extruders:
        subject, batch = f"extruder {quoted(extruder.name)}", last.get(extruder.name)
        if batch is None or sorted(batch.products) == sorted(extruder.loaded):
            pass
        elif extruder.loaded:
            warn(
                f"{subject}: its loaded is used, though the plan's batch of {batch.date} ended "
                f"with {' + '.join(batch.products)}; empty loaded to go by the plan",
                None,
            )
        elif batch.products[1:] and not extruder.slits:
            warn(f"{subject}: its batch of {batch.date} has lanes, so nothing is loaded", None)
        elif len(used := {films.get(name) for name in batch.products}) != 1 or None in used:
            unusable = "is not one film of the plant's products"
            warn(f"{subject}: its batch of {batch.date} {unusable}, so nothing is loaded", None)
        else:
            extruder = replace(extruder, loaded=batch.products)
        extruders.append(extruder)
    return plant if extruders == list(plant.extruders) else replace(plant, extruders=(*extruders,))
