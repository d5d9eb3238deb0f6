"""Read a stored plan from a file or a folder, and warn where it is at odds with today."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime

from copsolver_py.errors import InputError, Notify, counted, ignore, naming_file, warn_about
from copsolver_py.io.files import read_bytes
from copsolver_py.io.paths import reachable_path
from copsolver_py.kinds import is_workbook
from copsolver_py.limits import MAX_PLAN_BYTES
from copsolver_py.planning.audit.batches import find_malformed_batches
from copsolver_py.planning.audit.operations import find_malformed_operations
from copsolver_py.planning.evaluation.appraising import add_row_numbers
from copsolver_py.planning.inputs.plans import reader
from copsolver_py.planning.inputs.starts import stops_for_time_gone
from copsolver_py.planning.model.issued import IssuedFigures, PreviousPlan
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Operation
from copsolver_py.planning.rules.past import extend_horizon, split_past
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.checksums import StoredFiles
from copsolver_py.planning.workflows.mid_shift import split_at_moment, split_operations_at_moment
from copsolver_py.planning.workflows.morning import describe_old_stock
from copsolver_py.planning.workflows.plants import Inputs
from copsolver_py.planning.workflows.rolls import check_count_is_todays, describe_unlisted_film

_READABLE = ("plan.xlsx", "operations.csv", "batches.csv", "plan.json")
_CSV_NAME = re.compile(r"(?is)(.*)(batches|operations)(\.csv)")


@dataclass(frozen=True)
class PlanFile:
    """A plan file's path and bytes, read once so that a later edit is not mistaken for them.

    `operations` is the CSV file of the machines' work that goes with a CSV file of batches.
    """

    path: str
    data: bytes
    operations: "PlanFile | None" = None

    @property
    def parts(self) -> list["PlanFile"]:
        """This file, and its file of operations if it has one."""
        return [self, self.operations] if self.operations else [self]

    def path_of(self, subject: str) -> str:
        """Return the path of the file to name in an error: that of the batches or the operations.

        `subject` is a rule's name or a message. If it begins with "operation", the file of
        operations is chosen, if there is one.
        """
        return self.parts[-1].path if subject.startswith("operation") else self.path


def open_plan(path: str, on_note: Notify = ignore, *, as_issued: bool = False) -> PlanFile:
    """Read the bytes of a plan file, or of the right file in a plan's folder.

    In a folder, that is the one that was edited. With no edit, or with `as_issued`, it is plan.json
    or, failing that, batches.csv or plan.xlsx. A batches.csv and the operations.csv beside it are
    read together, whichever is named, and so are two such as week.batches.csv.
    """
    if os.path.isdir(path):
        path = _choose_file(path, on_note, as_issued)
    data = read_bytes(path, MAX_PLAN_BYTES)
    if not (named := _CSV_NAME.fullmatch(path)):
        return PlanFile(path, data)
    if named[2].lower() == "operations":
        batches = f"{named[1]}batches{named[3]}"
        if not os.path.exists(reachable_path(batches)):
            needed = f"its batches must be beside it, in {os.path.basename(batches)}"
            raise InputError(f"operations are only half of a plan; {needed}", path=path)
        return PlanFile(batches, read_bytes(batches, MAX_PLAN_BYTES), PlanFile(path, data))
    operations = f"{named[1]}operations{named[3]}"
    if not os.path.exists(reachable_path(operations)):
        return PlanFile(path, data)
    if _is_left_over(_read_folder_of(path)):
        on_note(f"{operations}: this was not written with the plan; to have it read, name it")
        return PlanFile(path, data)
    return PlanFile(path, data, PlanFile(operations, read_bytes(operations, MAX_PLAN_BYTES)))


def _choose_file(folder: str, on_note: Notify, as_issued: bool) -> str:
    """Choose which file of a plan's folder to read, and return its path.

    That is the edited file, if there is one and `as_issued` is false. Otherwise it is plan.json or,
    failing that, a CSV file or plan.xlsx.
    """
    stored = _read_folder(folder)
    edited = [] if as_issued else stored.edited
    if len(edited) > 1 and not all(map(_CSV_NAME.fullmatch, edited)):
        raise InputError(f"{' and '.join(edited)} were edited; name the one to read", path=folder)
    if not stored.files:
        raise InputError("this folder has no plan.xlsx, batches.csv or plan.json", path=folder)
    for name in edited:
        on_note(f"{os.path.join(folder, name)}: this was changed, so it is the file that is read")
    return os.path.join(folder, (edited or list(stored.files))[-1])


def load_plan(
    source: PlanFile,
    plant: Plant,
    notify: Notify,
    moment: datetime | None = None,
    on_note: Notify = ignore,
) -> PreviousPlan:
    """Parse a plan file into its batches, its operations and what it promised.

    With a `moment`, the work that the plan had done by then counts as past.
    """
    path, data = source.path, source.data
    warn = warn_about(path, notify)
    with naming_file(path):
        parsed = reader.parse(data, plant, warn, is_workbook=is_workbook(data))
    batches, running_on, issued, begins, operations, start, quotes = parsed
    if (other := source.operations) and plant.machines:
        with naming_file(other.path):
            warn_of_other = warn_about(other.path, notify)
            operations = reader.parse_operations(other.data, plant, warn_of_other, start)
    if not plant.machines:
        if operations or source.operations:
            warn("the plant has no machines, so the plan's operations are left out", None)
        operations = None
    if _has_expired(batches, issued, plant):
        warn(f"every batch is dated before the plant's start, {plant.start}", None)
    folder, name = os.path.split(path)
    if name == "batches.csv":
        # A CSV file has no place for the past or the orders, which the plan.json beside it lists.
        with suppress(InputError):
            beside, issued, operations_beside, held, _ = load_plan(
                open_plan(os.path.join(folder, "plan.json")), plant, ignore
            )
            first_date = min((batch.date for batch in batches if batch.date), default=date.min)
            past = [b for b in beside if b.day < 1 and b.date and b.date < first_date]
            batches, quotes = past + batches, list(held)
            if operations is not None:
                operations = _list_earlier(operations_beside or (), operations) + operations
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
    done: list[Batch] = []
    if moment:
        batches, done = split_at_moment(plant, batches, begins, moment)
        operations = operations and split_operations_at_moment(plant, operations, moment)
        if minutes_done := sum(batch.minutes for batch in done):
            work = counted(minutes_done, "minute")
            on_note(f"{path}: its {work} of running before {moment:%H:%M} are taken as done")
    return PreviousPlan(batches, issued, operations, quotes, done)


def _list_earlier(others: Sequence[Operation], own: Sequence[Operation]) -> list[Operation]:
    """List the operations in `others` that are before day 1, and dated before all of `own`."""
    first_date = min((one.date for one in own if one.date), default=date.max)
    return [one for one in others if one.day < 1 and one.date and one.date < first_date]


def _has_expired(batches: list[Batch], issued: IssuedFigures | None, plant: Plant) -> bool:
    """Return whether a plan's batches, and any last day it states, all precede today's start."""
    last_day = issued.last_day if issued else None
    if isinstance(last_day, date) and plant.start and last_day >= plant.start:
        return False
    return bool(batches) and all(batch.date and batch.day < 1 for batch in batches)


def warn_of_previous_plan(
    source: PlanFile, earlier: PreviousPlan, floor: ShopFloor, inputs: Inputs, notify: Notify
) -> None:
    """Warn of problems with the `earlier` plan that a new plan or a promise is to start from.

    These are unusable rows, missing or outdated inputs, edits that were not read, and a lack of
    dates.
    """
    warn_of_unusable_rows(source, earlier, floor.plant, notify)
    warn_of_stale_inputs(source.path, earlier, floor, inputs, notify)
    warn_of_other_edits([source], notify)
    start = floor.plant.start
    if start and earlier.batches and not any(batch.date for batch in earlier.batches):
        undated = f"the plan has no dates, so its day 1 is taken as {start}"
        notify(f"{source.path}: {undated}, and no batch as past")


def find_own_folder(source: PlanFile) -> str | None:
    """Return the plan's folder that a file was written to, or None if it stands by itself."""
    if not _read_folder_of(source.path).checksums:
        return None
    return os.path.dirname(source.path) or os.curdir


def warn_of_unusable_rows(
    source: PlanFile, earlier: PreviousPlan, plant: Plant, notify: Notify
) -> None:
    """Warn of a previous plan's batches and operations that the plant does not know."""
    _, batches = split_past(plant, earlier.batches)
    _, operations = split_past(plant, earlier.operations or ())
    plant = extend_horizon(plant, [*batches, *operations])
    faults = {
        "batch": [
            fault.message
            for fault in add_row_numbers(find_malformed_batches(plant, batches), batches)
        ],
        "operation": [
            f"operation's row {operations[fault.index or 0].row}: {fault.message}"
            for fault in find_malformed_operations(plant, operations)
        ],
    }
    for noun, messages in faults.items():
        warn = warn_about(source.path_of(noun), notify)
        if messages:
            warn(f"{messages[0]}. The {noun} is left out, also from that plan's profit", None)
        if others := messages[1:]:
            warn(f"{counted(len(others), 'more row')} likewise; `copsolver check` names each", None)


def warn_of_other_edits(read: list[PlanFile], notify: Notify) -> None:
    """Warn of edited files that lie beside the plan files in `read`, but were not read.

    Also warn if a file that was read is an older plan's, because a write was interrupted.
    """
    known = {part.data for source in read for part in source.parts}
    for source in {source.path: source for source in read}.values():
        stored = _read_folder_of(source.path)
        folder, name_read = os.path.split(source.path)
        for part in source.parts:
            if os.path.basename(part.path) in stored.outdated:
                cause = "whose writing was cut short"
                notify(f"{part.path}: this is still the plan before the last one, {cause}")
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
    if (orders := stored.origin("orders")) and inputs.orders is None:
        missing = "without --orders, its orders are left out"
        notify(f"{path}: this plan was made with the order book {orders}; {missing}")
    if (begun := stored.origin("start")) and plant.start and not inputs.moment:
        with suppress(ValueError, TypeError):
            if stops_for_time_gone(plant, datetime.fromisoformat(begun)):
                missing = "without a time of day in --start, the hours before that count as free"
                notify(f'{path}: this plan was made with --start "{begun}"; {missing}')
    if old_stock := describe_old_stock(floor, plan):
        warn_about(inputs.export_paths.get("stock", inputs.plant), notify)(old_stock, None)
    # One warning about the film that waits is enough, and that about old stock speaks of it too.
    if not old_stock and (unlisted := describe_unlisted_film(floor, plan, inputs)):
        notify(f"{path}: {unlisted}")
    elif (rolls := stored.origin("rolls")) and not inputs.rolls:
        missing = "without --rolls, the plant's own rolls count"
        notify(f"{path}: this plan was made with the list of rolls {rolls}; {missing}")
    check_count_is_todays(plant, inputs, notify)


def _read_folder_of(path: str) -> StoredFiles:
    """Read the plan's folder that a file belongs to. Any other file gives an empty result."""
    folder, name = os.path.split(path)
    with suppress(OSError):
        if name in _READABLE:
            return _read_folder(folder)
    return StoredFiles(files={}, checksums=b"", edited=[], outdated=[])


def _read_folder(folder: str) -> StoredFiles:
    """Read the files in a folder from which its plan can be read back."""
    stored = StoredFiles.read(reachable_path(folder), _READABLE)
    return stored.without("operations.csv") if _is_left_over(stored) else stored


def _is_left_over(stored: StoredFiles) -> bool:
    """Whether a folder's checksums show that its plan was written with no operations.csv.

    Any file of that name is then left over from another plan.
    """
    return bool(stored.checksums) and not stored.lists("operations.csv")
