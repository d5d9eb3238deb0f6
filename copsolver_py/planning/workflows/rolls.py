"""Warn when today's plan may not know of the film that really waits for the machines."""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from glob import escape, glob

from copsolver_py.errors import InputError, Notify, counted, quoted
from copsolver_py.io.paths import reachable_path
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.issued import PreviousPlan
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Operation, Plan
from copsolver_py.planning.rules.film_flow import next_step
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.checksums import StoredFiles
from copsolver_py.planning.workflows.plants import Inputs

COUNT_SHEET = "rolls.csv"
"""The file in a plan's folder that lists the film that should be waiting tomorrow morning."""

_LEAST_WAITING_GRAMS = 100  # Less may come of rounding, and is no roll.


def describe_count_dates(plant: Plant, plan: Plan) -> str:
    """Return the first and last date on which a plan's rolls.csv is valid, joined by a space.

    That file lists the film that waits after day 1. It is valid from day 2 until work begins again,
    such as from Saturday to Monday.
    """
    days = [batch.day for batch in plan.batches] + [one.day for one in plan.operations]
    last = min((day for day in days if day > 1), default=plant.days + 1)
    return f"{plant.date_of(2)} {plant.date_of(last)}"


def check_count_is_todays(plant: Plant, inputs: Inputs, notify: Notify) -> None:
    """Warn if `--rolls` names a plan's unedited rolls.csv that is for another day than today.

    It is refused if today's is among the kept plans. That happens when a command is repeated, since
    its first run wrote tomorrow's list to that path.
    """
    for path in inputs.rolls:
        folder, name = os.path.split(os.fspath(path))
        if name != COUNT_SHEET or plant.start is None:
            continue
        dates, is_corrected = _read_count_dates(folder)
        if not dates or is_corrected or dates[0] <= plant.start <= dates[-1]:
            continue
        expected = f"this is the film that a plan expects to be waiting on {dates[0]}"
        fault = f"{expected}, and not on {plant.start}"
        if kept := _find_kept_count(folder, plant.start):
            raise InputError(f"{fault}; the one for that day is kept as {kept}", path=str(path))
        notify(f"{path}: {fault}; correct it to the film that is there now")


def _read_count_dates(folder: str) -> tuple[list[date], bool]:
    """Return the first and last date on which a folder's rolls.csv is valid, and if it changed.

    The list of dates is empty if the folder's checksums do not note them. The flag is true if the
    file no longer matches its checksum.
    """
    with suppress(OSError, ValueError):
        stored = StoredFiles.read(reachable_path(folder), [COUNT_SHEET])
        if stored.files:
            dates = [date.fromisoformat(text) for text in (stored.origin("count") or "").split()]
            return dates, bool(stored.edited or stored.outdated)
    return [], False


def _find_kept_count(folder: str, day: date) -> str | None:
    """Return the path of a rolls.csv for `day` among the plans in previous/, or None.

    A file that was corrected by hand is preferred, and then the latest.
    """
    found = []
    for kept in glob(os.path.join(escape(folder), "previous", "[0-9]*")):
        dates, is_corrected = _read_count_dates(kept)
        if dates and dates[0] <= day <= dates[-1]:
            found.append((is_corrected, len(kept), kept))
    return os.path.join(max(found)[-1], COUNT_SHEET) if found else None


def describe_unlisted_film(floor: ShopFloor, earlier: PreviousPlan, inputs: Inputs) -> str | None:
    """Return a warning if no `--rolls` is given and the plant's own waiting film is not today's.

    That is so if the plant lists film for another start, or lists none though the earlier plan left
    some.
    """
    plant = floor.plant
    if inputs.rolls or not plant.machines:
        return None
    advice = f"give today's with --rolls, such as the plan's {COUNT_SHEET} once it is corrected"
    if any(product.rolls or any(product.waiting.values()) for product in plant.products):
        if not inputs.has_moved or inputs.stock:  # With --stock, reading the plant has warned.
            return None
        return (
            f"the plant's rolls and waiting are those of its own start, and still count; {advice}"
        )
    left = defaultdict[str, float](float)
    for name, grams in _estimate_left_film(floor, earlier):
        left[name] += grams
    if not left:
        return None
    amount = f"{Wording(floor).amount(sum(left.values()))} of {counted(len(left), 'product')}"
    example = quoted(max(left, key=left.__getitem__))
    return (
        f"this plan left film waiting for the machines: {amount}, such as {example}. It now counts "
        f"as not there, and may be made twice; {advice}"
    )


def _estimate_left_film(floor: ShopFloor, earlier: PreviousPlan) -> Iterator[tuple[str, float]]:
    """Estimate the film that the previous plan left waiting for the machines this morning.

    Yield a product's name and its grams for each step with such film. The plan does not say what
    waited when it began, so the estimate is the larger of two: what its past work brought to the
    step and did not take, and what its coming work takes there and does not bring.
    """
    if earlier.operations is None:
        return
    gains = defaultdict[tuple[str, str | None], list[float]](lambda: [0.0, 0.0])
    has_past = False
    for work, name, step, grams in _list_film_moves(floor, earlier):
        if work.row is not None:  # One with no row only says what was loaded.
            has_past |= work.day < 1
            gains[name, step][0 if work.day < 1 else 1] += grams
    for (name, step), (past, coming) in gains.items():
        if has_past and step and (grams := max(past, -coming)) >= _LEAST_WAITING_GRAMS:
            yield name, grams


def _list_film_moves(
    floor: ShopFloor, plan: PreviousPlan
) -> Iterator[tuple[Batch | Operation, str, str | None, float]]:
    """Yield how each batch and operation changes the film that waits for a step.

    Each item is (the work, the product's name, the step, the grams). Film that is taken has
    negative grams, and finished film has the step None. Work that the plant does not know is
    skipped.
    """
    for batch in plan.batches:
        extruder = floor.extruders.get(batch.extruder)
        for name in batch.products:
            if extruder and (product := floor.products.get(name)):
                grams = floor.film_rate(extruder, product) * batch.minutes
                yield batch, name, next_step(product, None), grams
    for one in plan.operations or ():
        machine = floor.finishing.machines.get(one.machine)
        product = floor.products.get(one.product)
        if machine and product and machine.step in product.steps:
            yield one, one.product, machine.step, -one.quantity
            yield one, one.product, next_step(product, machine.step), one.quantity
