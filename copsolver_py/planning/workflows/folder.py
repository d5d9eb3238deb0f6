"""Write a plan's files into its folder. The plan that they replace is kept under previous/."""

import os
import re
import shutil
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from copsolver_py.errors import InputError, Notify, describe, ignore
from copsolver_py.io.files import Piped, StrPath, check_not_inputs, file_identity
from copsolver_py.io.paths import reachable_path, storable_path
from copsolver_py.io.tables import delimited
from copsolver_py.io.writing import (
    check_writable,
    explaining_write_errors,
    remove,
    unfinished_files,
    write_files,
)
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.reports import count_sheet, data_files, workbook
from copsolver_py.planning.reports.pages import html
from copsolver_py.planning.rules.overtime import build_booked_floor
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.checksums import CHECKSUMS, StoredFiles
from copsolver_py.planning.workflows.plants import Inputs
from copsolver_py.planning.workflows.rolls import COUNT_SHEET, describe_count_dates
from copsolver_py.planning.workflows.stored_plans import PlanFile, open_plan
from copsolver_py.threads import WAIT_SECONDS

FILES = (
    *("plan.html", "work_orders.html", "plan.xlsx"),
    *("batches.csv", "operations.csv", COUNT_SHEET, "plan.json"),
)
"""The names of a plan's files. Only a plant with machines gets operations.csv and rolls.csv."""

_KEPT_PLANS = 20
_LOCK_SECONDS = 30
_UNSIGNED_SECONDS = 0.9  # A living run signs its lock at once, so an older blank one is left over.
_SILENT_SECONDS = 1  # A wait for the lock is announced after this. Most are shorter.


class Saved(NamedTuple):
    """Where a plan was written, and what became of the plan that was there."""

    folder: str
    previous: str | None = None  # Where the plan that was there is kept.
    edited: Sequence[str] = ()  # The files of that plan with an edit that was not read.
    failure: str | None = None  # Why the plan is not in the usual folder.
    unused_count: str | None = None  # Where a corrected count sheet that was not read is kept.


def prepare_folder(out: str, inputs: Inputs) -> str:
    """Return the path of the plan's folder under `out`, after checking that it can be written.

    Call this before the search, so that a folder that cannot be used raises an error early.
    """
    folder = reachable_path(storable_path(os.path.join(out, _folder_name(inputs.plant))))
    check_folder(folder, inputs)
    return folder


def check_folder(folder: str, inputs: Inputs) -> None:
    """Raise if a plan could not be written to a folder, or would replace one of its inputs."""
    paths = [os.path.join(folder, name) for name in (*FILES, CHECKSUMS)]
    # The count sheet is there to be given as --rolls, and is kept with the plan that it came with.
    sheet = file_identity(os.path.join(folder, COUNT_SHEET))
    other_rolls = [path for path in inputs.rolls if file_identity(path) != sheet]
    check_not_inputs(paths, replace(inputs, rolls=other_rolls).paths)
    check_writable(folder, paths)


def write_plan(
    folder: str,
    floor: ShopFloor,
    plan: Plan,
    inputs: Inputs | None = None,
    source: PlanFile | None = None,
    notify: Notify = ignore,
    interrupted: threading.Event | None = None,
    *,
    must_be_current: bool = False,
) -> Saved:
    """Write a plan's files into the folder or, if that fails, into a new one beside or within it.

    Args:
        inputs: What the plan was made from, which is noted with the checksums.
        source: The plan file that it started from. An edit that was read from there is not
            reported as unused.
        interrupted: Ends the wait for another process that is writing to the folder.
        must_be_current: Raise `InputError`, and write nothing, if `source` has changed since it
            was read.
    """
    files = _render_files(folder, floor, plan)
    origin = {"plan": source.path} if source else {}
    if inputs:
        origin |= inputs.export_paths
        if inputs.moment:
            origin["start"] = f"{inputs.moment:%Y-%m-%d %H:%M}"
    if COUNT_SHEET in files:
        origin["count"] = describe_count_dates(floor.plant, plan)
    try:
        with _lock_folder(folder, notify, interrupted or threading.Event()):
            if source and must_be_current and open_plan(source.path).parts != source.parts:
                changed = "the plan has changed since it was read, so nothing is held; ask again"
                raise InputError(changed, path=folder)
            return _replace_plan(folder, files, origin, source)
    except OSError as error:
        for stem in (f"{folder}-new", os.path.join(folder, "new")):
            with suppress(OSError):
                spare = _make_new_folder(f"{stem}-{number}" for number in count(1))
                saved = _replace_plan(spare, files, origin, source)
                return saved._replace(failure=describe(error))
        raise


def _render_files(folder: str, floor: ShopFloor, plan: Plan) -> dict[str, bytes]:
    """Return the content of each of the `FILES` that this plan has, by name."""
    title, floor = os.path.basename(folder), build_booked_floor(floor, plan)
    has_machines = bool(floor.plant.machines)
    contents: dict[str, Iterable[bytes]] = {
        "plan.html": html.write(title, floor, plan),
        "work_orders.html": html.write_work_orders(title, floor, plan),
        "plan.xlsx": workbook.write(floor, plan),
        "batches.csv": delimited.write(data_files.build_batch_table(floor.plant, plan)),
    }
    if has_machines:
        contents["operations.csv"] = delimited.write(data_files.build_operation_table(plan))
        contents[COUNT_SHEET] = count_sheet.write(floor, plan)
    contents["plan.json"] = [data_files.to_json(plan, has_machines=has_machines).encode()]
    files = {}
    for name, chunks in contents.items():
        with explaining_write_errors(os.path.join(folder, name)):
            files[name] = b"".join(chunks)
    return files


@contextmanager
def _lock_folder(folder: str, notify: Notify, interrupted: threading.Event) -> Iterator[None]:
    """Keep other processes from writing to the folder, after waiting for any that is doing so.

    The lock is a file in the folder, so whoever can write a plan can lock, on any drive. A wait
    that is too long, or is interrupted, raises `OSError`.
    """
    from filelock import SoftFileLock, Timeout

    lock = SoftFileLock(os.path.join(folder, ".writing.lock"))
    started, started_on = time.monotonic(), _stamp_of(lock.lock_file)
    while not lock.is_locked:
        try:
            lock.acquire(WAIT_SECONDS)
        except Timeout:
            waited = time.monotonic() - started
            if waited >= _UNSIGNED_SECONDS and _remove_unsigned_lock(lock.lock_file, started_on):
                continue
            if waited >= _LOCK_SECONDS or interrupted.is_set():
                held = f"another run is still writing here; if none is, delete {lock.lock_file}"
                raise OSError(None, held, folder) from None
            if waited >= _SILENT_SECONDS:
                notify(f"{folder}: another run is writing here; waiting up to {_LOCK_SECONDS} s")
                notify = ignore
    try:
        yield
    finally:
        lock.release()


def _stamp_of(path: str) -> tuple[int, int] | None:
    """Return what tells a file from a later one of the same name, or None if there is none."""
    with suppress(OSError):
        status = os.stat(path)
        return status.st_ino, status.st_mtime_ns
    return None


def _remove_unsigned_lock(path: str, stamp: tuple[int, int] | None) -> bool:
    """Remove a lock file that names no process and still has this stamp. Returns whether it did.

    A run that is killed between making the file and writing to it leaves one, and nothing else
    would ever clear it.
    """
    with suppress(OSError):
        is_signed = re.match(rb"[0-9]+\r?\n.+\n", Path(path).read_bytes())
        if stamp and not is_signed and _stamp_of(path) == stamp:
            os.remove(path)
            return True
    return False


def _replace_plan(
    folder: str, files: Mapping[str, bytes], origin: Mapping[str, str], source: PlanFile | None
) -> Saved:
    """Copy the folder's plan to previous/ and write the new files in its place, or do neither.

    `files` has the new contents by name, and `origin` the inputs to note with their checksums.
    `source` is the plan file that was read, whose edits are not reported as unused.
    """
    old = StoredFiles.read(folder, FILES)
    if COUNT_SHEET not in files and not old.lists(COUNT_SHEET):
        old = old.without(COUNT_SHEET)  # It is the user's own, and no plan's.
    unread = _find_unread_edits(folder, old.without(COUNT_SHEET), source)
    new = {CHECKSUMS: old.build_next_checksums(files, origin), **files}

    kept = None
    contents = {}
    if old.files:
        next_number = max(_kept_numbers(folder), default=0) + 1
        kept = _make_new_folder(_kept_path(folder, number) for number in count(next_number))
        contents = {os.path.join(kept, name): [data] for name, data in old.files.items()}
        if old.checksums:
            contents[os.path.join(kept, CHECKSUMS)] = [old.checksums]
    contents |= {os.path.join(folder, name): [data] for name, data in new.items()}

    def check_unchanged(path: str) -> None:
        """Raise if a file has changed since it was read, as when Excel saves it while we wait."""
        name, file = os.path.basename(path), Path(path)
        if name in FILES and file.exists() and file.read_bytes() != old.files.get(name):
            raise OSError(None, "it was saved again just now")

    try:
        write_files(contents, check=check_unchanged)
    finally:
        for directory in filter(None, (kept, folder)):
            with suppress(OSError):
                os.rmdir(directory)  # It is empty only if the writing was undone.
    with suppress(OSError):
        for name in old.files.keys() - files.keys():  # Such a file would pass for this plan's.
            check_unchanged(path := os.path.join(folder, name))
            remove([path])
    with suppress(OSError):
        remove(unfinished_files(folder, new))
        _prune_kept_plans(folder)
    if kept and COUNT_SHEET in old.edited and "rolls" not in origin:
        return Saved(folder, kept, unread, unused_count=os.path.join(kept, COUNT_SHEET))
    return Saved(folder, kept, unread)


def _find_unread_edits(folder: str, old: StoredFiles, source: PlanFile | None) -> list[str]:
    """Name the files in a plan's folder with edits that the new plan did not take into account.

    `old` is the folder's content, and `source` the plan file that was read, if any. They are
    compared by content, since a file may have been saved again after it was read. Without
    checksums, only such a later save can be detected.
    """
    parts = source.parts if source else []
    suspects = old.edited
    if not old.checksums:
        read = [file_identity(part.path) for part in parts]
        suspects = [name for name in old.files if file_identity(os.path.join(folder, name)) in read]
    return [name for name in suspects if all(old.files[name] != part.data for part in parts)]


def _prune_kept_plans(folder: str) -> None:
    """Delete the oldest replaced plans in previous/, except any with an edited or added file.

    A change to rolls.csv does not count as an edit, since that file is corrected every morning.
    """
    for number in _kept_numbers(folder)[:-_KEPT_PLANS]:
        with suppress(OSError):
            path = _kept_path(folder, number)
            has_only_our_files = set(os.listdir(path)) <= {*FILES, CHECKSUMS}
            stored = StoredFiles.read(path, FILES)
            if stored.lists(COUNT_SHEET):
                stored = stored.without(COUNT_SHEET)
            may_be_edited = stored.edited or (stored.files and not stored.checksums)
            if has_only_our_files and not may_be_edited:
                shutil.rmtree(path)


def _kept_path(folder: str, number: int) -> str:
    """Return the path of the folder that keeps the replaced plan with this number."""
    return os.path.join(folder, "previous", str(number))


def _kept_numbers(folder: str) -> list[int]:
    """Return the numbers of the replaced plans in previous/, the oldest first."""
    previous = os.path.join(folder, "previous")
    names = os.listdir(previous) if os.path.isdir(previous) else []
    return sorted(int(name) for name in names if name.isascii() and name.isdigit())


def _make_new_folder(paths: Iterator[str]) -> str:
    """Make a folder at the first of the paths that does not exist yet, and return that path."""
    while True:
        path = next(paths)
        try:
            os.makedirs(path)
            return path
        except FileExistsError:
            if not os.path.lexists(path):  # It is a folder above that cannot be made.
                raise


def _folder_name(plant: StrPath) -> str:
    """Return the name of a plant's folder of results: its file's name, less the extension.

    The extension stays if the rest is only dots, or would clash with the solver's summary.csv.
    """
    stem = "stdin" if isinstance(plant, Piped) else os.path.splitext(os.path.basename(plant))[0]
    return stem if stem.strip(".") and stem.lower() != "summary.csv" else os.path.basename(plant)
