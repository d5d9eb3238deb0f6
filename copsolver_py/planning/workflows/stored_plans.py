"""Read a stored plan from a file or a folder, and warn where it is at odds with today."""

import os
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

from copsolver_py.errors import InputError, Notify, counted, ignore, naming_file, warn_about
from copsolver_py.io.files import read_bytes
from copsolver_py.io.paths import reachable_path
from copsolver_py.kinds import is_workbook
from copsolver_py.limits import MAX_PLAN_BYTES
from copsolver_py.planning.audit.batches import find_malformed_batches
from copsolver_py.planning.evaluation.appraising import add_row_numbers
from copsolver_py.planning.inputs.plans import reader
from copsolver_py.planning.inputs.starts import stops_for_time_gone
from copsolver_py.planning.model.issued import IssuedFigures, PreviousPlan
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.rules.past import extend_horizon, split_past
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.checksums import StoredFiles
from copsolver_py.planning.workflows.mid_shift import split_at_moment
from copsolver_py.planning.workflows.morning import warn_of_old_stock
from copsolver_py.planning.workflows.plants import Inputs

_READABLE = ("plan.xlsx", "batches.csv", "plan.json")


class PlanFile(NamedTuple):
    """A plan file's path and content. It is read once, so a later edit is never taken as read."""

    path: str
    data: bytes


def open_plan(path: str, on_note: Notify = ignore, *, as_issued: bool = False) -> PlanFile:
    """Read the bytes of a plan file, or of the right file in a plan's folder.

    In a folder, that is the one that was edited. With no edit, or with `as_issued`, it is plan.json
    or, failing that, batches.csv or plan.xlsx.
    """
    if os.path.isdir(path):
        stored = StoredFiles.read(reachable_path(path), _READABLE)
        edited = [] if as_issued else stored.edited
        if len(edited) > 1:
            raise InputError(f"{' and '.join(edited)} were edited; name the one to read", path=path)
        if not stored.files:
            raise InputError("this folder has no plan.xlsx, batches.csv or plan.json", path=path)
        name = edited[0] if edited else list(stored.files)[-1]
        path = os.path.join(path, name)
        if edited:
            on_note(f"{path}: this was changed, so it is the file that is read")
    return PlanFile(path, read_bytes(path, MAX_PLAN_BYTES))


def load_plan(
    source: PlanFile,
    plant: Plant,
    notify: Notify,
    moment: datetime | None = None,
    on_note: Notify = ignore,
) -> PreviousPlan:
    """Parse a plan file into its batches and what it promised.

    With a `moment`, the work that the plan had done by then counts as past.
    """
    path, data = source
    warn = warn_about(path, notify)
    with naming_file(path):
        parsed = reader.parse(data, plant, warn, is_workbook=is_workbook(data))
    batches, running_on, issued, begins = parsed
    if _has_expired(batches, issued, plant):
        warn(f"every batch is dated before the plant's start, {plant.start}", None)
    folder, name = os.path.split(path)
    if name == "batches.csv":
        # A CSV file has no place for the past or the orders, which the plan.json beside it lists.
        with suppress(InputError):
            beside, issued, _ = load_plan(
                open_plan(os.path.join(folder, "plan.json")), plant, ignore
            )
            first_date = min((batch.date for batch in batches if batch.date), default=date.min)
            past = [b for b in beside if b.day < 1 and b.date and b.date < first_date]
            batches = past + batches
    without_past = running_on - {batch.extruder for batch in batches if batch.day < 1}
    needing_setup = [
        extruder.name
        for extruder in plant.extruders
        if extruder.name in without_past
        if extruder.keeps_setup and extruder.setup_minutes and not extruder.loaded
    ]
    if needing_setup:
        warn(
            f"the plan starts with no set-up on {', '.join(needing_setup)}, but does not say what "
            "ran before, so one is counted; fill in the plant's loaded to avoid that",
            None,
        )
    if moment:
        batches, minutes_done = split_at_moment(plant, batches, begins, moment)
        if minutes_done:
            work = counted(minutes_done, "minute")
            on_note(f"{path}: its {work} of running before {moment:%H:%M} are taken as done")
    return PreviousPlan(batches, issued)


def _has_expired(batches: list[Batch], issued: IssuedFigures | None, plant: Plant) -> bool:
    """Return whether a plan's batches, and any last day it states, all precede today's start."""
    last_day = issued.last_day if issued else None
    if isinstance(last_day, date) and plant.start and last_day >= plant.start:
        return False
    return bool(batches) and all(batch.date and batch.day < 1 for batch in batches)


def warn_of_previous_plan(
    source: PlanFile, earlier: PreviousPlan, floor: ShopFloor, inputs: Inputs, notify: Notify
) -> None:
    """Give every warning about a plan that a new plan or a promise is to start from."""
    warn_of_unusable_rows(source.path, earlier, floor.plant, notify)
    warn_of_stale_inputs(source.path, earlier, floor, inputs, notify)
    warn_of_other_edits([source], notify)
    start = floor.plant.start
    if start and earlier.batches and not any(batch.date for batch in earlier.batches):
        undated = f"the plan has no dates, so its day 1 is taken as {start}"
        notify(f"{source.path}: {undated}, and no batch as past")


def warn_of_unusable_rows(path: str, earlier: PreviousPlan, plant: Plant, notify: Notify) -> None:
    """Warn of a previous plan's batches that the plant does not know, and that are left out."""
    warn = warn_about(path, notify)
    _, coming = split_past(plant, earlier.batches)
    foreign = list(
        add_row_numbers(find_malformed_batches(extend_horizon(plant, coming), coming), coming)
    )
    if foreign:
        warn(f"{foreign[0].message}. The batch is left out, also from that plan's profit", None)
    if others := foreign[1:]:
        warn(f"{counted(len(others), 'more row')} likewise; `copsolver check` names each", None)


def warn_of_other_edits(read: list[PlanFile], notify: Notify) -> None:
    """Warn if a plan's folder has an edit in a file that was not read, or a killed write."""
    known = {source.data for source in read}
    for path in dict.fromkeys(source.path for source in read):
        stored = _read_folder_of(path)
        folder, name_read = os.path.split(path)
        if name_read in stored.outdated:
            cause = "whose writing was cut short"
            notify(f"{path}: this is still the plan before the last one, {cause}")
        for name in stored.edited:
            if stored.files[name] not in known:
                known.add(stored.files[name])
                other = os.path.join(folder, name)
                notify(f"{other}: this was edited, but it is {name_read} that is read")


def warn_of_stale_inputs(
    path: str, plan: PreviousPlan, floor: ShopFloor, inputs: Inputs, notify: Notify
) -> None:
    """Warn if an export or a time of day that a plan was made with is missing now, or is old."""
    plant = floor.plant
    stored = _read_folder_of(path)
    if (stock := stored.origin("stock")) and not inputs.stock:
        missing = "without --stock, the plant's initial_stock counts"
        notify(f"{path}: this plan was made with the stock list {stock}; {missing}")
    if (rolls := stored.origin("rolls")) and not inputs.rolls:
        missing = "without --rolls, the plant's own rolls count"
        notify(f"{path}: this plan was made with the list of rolls {rolls}; {missing}")
    if (orders := stored.origin("orders")) and inputs.orders is None:
        missing = "without --orders, its orders are left out"
        notify(f"{path}: this plan was made with the order book {orders}; {missing}")
    if (begun := stored.origin("start")) and plant.start and not inputs.moment:
        with suppress(ValueError, TypeError):
            if stops_for_time_gone(plant, datetime.fromisoformat(begun)):
                missing = "without a time of day in --start, the hours before that count as free"
                notify(f'{path}: this plan was made with --start "{begun}"; {missing}')
    stock_source = inputs.export_paths.get("stock", inputs.plant)
    warn_of_old_stock(floor, plan, warn_about(stock_source, notify))


def _read_folder_of(path: str) -> StoredFiles:
    """Read the plan's folder that a file belongs to. Any other file gives an empty result."""
    folder, name = os.path.split(path)
    with suppress(OSError):
        if name in _READABLE:
            return StoredFiles.read(reachable_path(folder), _READABLE)
    return StoredFiles(files={}, checksums=b"", edited=[], outdated=[])
