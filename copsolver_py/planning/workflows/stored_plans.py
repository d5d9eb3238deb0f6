"""Read a stored plan from a file or a folder, and warn where it is at odds with today."""

import os
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

from copsolver_py.errors import InputError, Notify, counted, ignore, naming, warn_about
from copsolver_py.io.files import read_bytes
from copsolver_py.io.paths import reachable
from copsolver_py.kinds import is_workbook
from copsolver_py.limits import MAX_PLAN_BYTES
from copsolver_py.planning.audit.batches import foreign_batches
from copsolver_py.planning.evaluation.evaluate import with_rows
from copsolver_py.planning.inputs.plans import reader
from copsolver_py.planning.inputs.starts import time_gone
from copsolver_py.planning.model.issued import Earlier
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.rules.past import reaching, split_past
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.checksums import Stored
from copsolver_py.planning.workflows.mid_shift import what_is_left
from copsolver_py.planning.workflows.morning import warn_of_old_stock
from copsolver_py.planning.workflows.plants import Inputs

_READABLE = ("plan.xlsx", "batches.csv", "plan.json")


class PlanFile(NamedTuple):
    """It is read once, so that what is saved later can be told from what was used."""

    path: str
    data: bytes


def open_plan(path: str, on_note: Notify = ignore, *, as_issued: bool = False) -> PlanFile:
    """A plan's folder stands for the file that was edited, unless `as_issued`; or for plan.json."""
    if os.path.isdir(path):
        stored = Stored.read(reachable(path), _READABLE)
        edited = [] if as_issued else stored.edited
        if edited[1:]:
            raise InputError(f"{' and '.join(edited)} were edited; name the one to read", path=path)
        if not stored.files:
            raise InputError("this folder has no plan.xlsx, batches.csv or plan.json", path=path)
        path = os.path.join(path, (edited or [*stored.files])[-1])
        if edited:
            on_note(f"{path}: this was changed, so it is the file that is read")
    return PlanFile(path, read_bytes(path, MAX_PLAN_BYTES))


def load_plan(
    source: PlanFile,
    plant: Plant,
    notify: Notify,
    moment: datetime | None = None,
    on_note: Notify = ignore,
) -> Earlier:
    """What it had done by the `moment` is past."""
    (path, data), warn = source, warn_about(source.path, notify)
    with naming(path):
        parsed = reader.parse(data, plant, warn, is_workbook=is_workbook(data))
    batches, running_on, issued, begins = parsed
    last = issued.last_day if issued else None
    reaches_today = isinstance(last, date) and plant.start and last >= plant.start
    if batches and not reaches_today and all(batch.date and batch.day < 1 for batch in batches):
        warn(f"every batch is dated before the plant's start, {plant.start}", None)
    folder, name = os.path.split(path)
    if name == "batches.csv":
        # A CSV file has no place for the past or the orders, which the plan.json beside it lists.
        with suppress(InputError):
            beside, issued = load_plan(open_plan(os.path.join(folder, "plan.json")), plant, ignore)
            first = min((batch.date for batch in batches if batch.date), default=date.min)
            batches[:0] = [b for b in beside if b.day < 1 and b.date and b.date < first]
    running_on -= {batch.extruder for batch in batches if batch.day < 1}
    unloaded = (e for e in plant.extruders if e.keeps_setup and e.setup_minutes and not e.loaded)
    if cold := [e.name for e in unloaded if e.name in running_on]:
        warn(
            f"the plan starts with no set-up on {', '.join(cold)}, but does not say what ran "
            "before, so one is counted; fill in the plant's loaded to avoid that",
            None,
        )
    if moment:
        batches, done = what_is_left(plant, batches, begins, moment)
        if done:
            work = counted(done, "minute")
            on_note(f"{path}: its {work} of running before {moment:%H:%M} are taken as done")
    return Earlier(batches, issued)


def warn_of_previous_plan(
    source: PlanFile, earlier: Earlier, floor: ShopFloor, inputs: Inputs, notify: Notify
) -> None:
    """Give every warning about a plan that a new plan or a promise is to start from."""
    warn_of_unusable_rows(source.path, earlier, floor.plant, notify)
    warn_of_stale_inputs(source.path, earlier, floor, inputs, notify)
    warn_of_other_edits([source], notify)
    start = floor.plant.start
    if start and earlier.batches and not any(batch.date for batch in earlier.batches):
        undated = f"the plan has no dates, so its day 1 is taken as {start}"
        notify(f"{source.path}: {undated}, and no batch as past")


def warn_of_unusable_rows(path: str, earlier: Earlier, plant: Plant, notify: Notify) -> None:
    """Warn of a previous plan's batches that the plant does not know, and that are left out."""
    warn = warn_about(path, notify)
    coming = split_past(plant, earlier.batches)[1]
    foreign = list(with_rows(foreign_batches(reaching(plant, coming), coming), coming))
    if foreign:
        warn(f"{foreign[0].message}. The batch is left out, also from that plan's profit", None)
    if others := foreign[1:]:
        warn(f"{counted(len(others), 'more row')} likewise; `copsolver check` names each", None)


def warn_of_other_edits(read: list[PlanFile], notify: Notify) -> None:
    """A plan is stored in three forms, and an edit is in one of them."""
    known = {source.data for source in read}
    for path in dict.fromkeys(source.path for source in read):
        stored, (folder, own) = _stored_with(path), os.path.split(path)
        if own in stored.outdated:
            cause = "whose writing was cut short"
            notify(f"{path}: this is still the plan before the last one, {cause}")
        for name in stored.edited:
            if stored.files[name] not in known:
                known.add(stored.files[name])
                other = os.path.join(folder, name)
                notify(f"{other}: this was edited, but it is {own} that is read")


def warn_of_stale_inputs(
    path: str, plan: Earlier, floor: ShopFloor, inputs: Inputs, notify: Notify
) -> None:
    """Warn if an export or a time of day that a plan was made with is missing now, or is old."""
    plant = floor.plant
    stored = _stored_with(path)
    if (stock := stored.made_from("stock")) and not inputs.stock:
        missing = "without --stock, the plant's initial_stock counts"
        notify(f"{path}: this plan was made with the stock list {stock}; {missing}")
    if (rolls := stored.made_from("rolls")) and not inputs.rolls:
        missing = "without --rolls, the plant's own rolls count"
        notify(f"{path}: this plan was made with the list of rolls {rolls}; {missing}")
    if (book := stored.made_from("orders")) and inputs.orders is None:
        missing = "without --orders, its orders are left out"
        notify(f"{path}: this plan was made with the order book {book}; {missing}")
    if (begun := stored.made_from("start")) and plant.start and not inputs.moment:
        with suppress(ValueError, TypeError):
            if time_gone(plant, datetime.fromisoformat(begun)):
                missing = "without a time of day in --start, the hours before that count as free"
                notify(f'{path}: this plan was made with --start "{begun}"; {missing}')
    warn_of_old_stock(floor, plan, warn_about(inputs.exports.get("stock", inputs.plant), notify))


def _stored_with(path: str) -> Stored:
    """The plan's files, if the path is one of them."""
    folder, name = os.path.split(path)
    with suppress(OSError):
        if name in _READABLE:
            return Stored.read(reachable(folder), _READABLE)
    return Stored({}, b"", [], [])
