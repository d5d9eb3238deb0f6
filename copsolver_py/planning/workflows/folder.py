"""The folder that holds a plan's files. The plan that is replaced is always kept."""

import os
import shutil
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from copsolver_py.errors import Notify, describe, ignore
from copsolver_py.io.files import Piped, StrPath, check_not_inputs, identity
from copsolver_py.io.paths import reachable, storable
from copsolver_py.io.tables import delimited
from copsolver_py.io.writing import check_writable, leftovers, remove, write_files, writing_of
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.reports import data_files, workbook
from copsolver_py.planning.reports.pages import html
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.checksums import CHECKSUMS, Stored
from copsolver_py.planning.workflows.plants import Inputs
from copsolver_py.planning.workflows.stored_plans import PlanFile
from copsolver_py.threads import WAIT_SECONDS

FILES = ("plan.html", "work_orders.html", "plan.xlsx", "batches.csv", "plan.json")

_KEPT_PLANS = 20
_LOCK_SECONDS = 30
_SILENT_SECONDS = 1  # Another run usually needs no longer.


class Saved(NamedTuple):
    folder: str
    previous: str | None = None  # Where the plan that was there is kept.
    edited: Sequence[str] = ()  # Its files with an edit that this run has not read.
    failure: str | None = None  # Why the plan is not in the usual folder.


def folder_for(out: str, inputs: Inputs) -> str:
    """Whatever would keep the plan from being written is better known before the work."""
    folder = reachable(storable(os.path.join(out, _name_for(inputs.plant))))
    paths = [os.path.join(folder, name) for name in (*FILES, CHECKSUMS)]
    check_not_inputs(paths, inputs.paths)
    check_writable(folder, paths)
    return folder


def write_plan(
    folder: str,
    floor: ShopFloor,
    plan: Plan,
    inputs: Inputs | None = None,
    source: PlanFile | None = None,
    notify: Notify = ignore,
    interrupted: threading.Event | None = None,
) -> Saved:
    """Into the folder or, if that fails, into a new one: beside it, or else within it."""
    files = _render(folder, floor, plan)
    origin = {"plan": source.path} if source else {}
    origin |= inputs.exports if inputs else {}
    if inputs and inputs.moment:
        origin["start"] = f"{inputs.moment:%Y-%m-%d %H:%M}"
    try:
        with _locked(folder, notify, interrupted or threading.Event()):
            return _replace(folder, files, origin, source)
    except OSError as error:
        for stem in (f"{folder}-new", os.path.join(folder, "new")):
            with suppress(OSError):
                spare = _new_folder(f"{stem}-{number}" for number in count(1))
                return _replace(spare, files, origin, source)._replace(failure=describe(error))
        raise


def _render(folder: str, floor: ShopFloor, plan: Plan) -> dict[str, bytes]:
    title, files = os.path.basename(folder), {}
    contents = (
        html.write(title, floor, plan),
        html.write_work_orders(title, floor, plan),
        workbook.write(floor, plan),
        delimited.write(data_files.batch_table(floor.plant, plan)),
        [data_files.to_json(plan).encode()],
    )
    for name, chunks in zip(FILES, contents, strict=True):
        with writing_of(os.path.join(folder, name)):
            files[name] = b"".join(chunks)
    return files


@contextmanager
def _locked(folder: str, notify: Notify, interrupted: threading.Event) -> Iterator[None]:
    """The lock is a file in the folder, so whoever can write a plan can lock, on any drive."""
    from filelock import SoftFileLock, Timeout

    lock, started = SoftFileLock(os.path.join(folder, ".writing.lock")), time.monotonic()
    while not lock.is_locked:
        try:
            lock.acquire(WAIT_SECONDS)
        except Timeout:
            if (waited := time.monotonic() - started) >= _LOCK_SECONDS or interrupted.is_set():
                held = f"another run is still writing here; if none is, delete {lock.lock_file}"
                raise OSError(None, held, folder) from None
            if waited >= _SILENT_SECONDS:
                notify(f"{folder}: another run is writing here; waiting up to {_LOCK_SECONDS} s")
                notify = ignore
    try:
        yield
    finally:
        lock.release()


def _replace(
    folder: str, files: Mapping[str, bytes], origin: Mapping[str, str], source: PlanFile | None
) -> Saved:
    old, kept = Stored.read(folder, FILES), None
    unread = _unread_edits(folder, old, source) if source else old.edited
    new = {CHECKSUMS: old.next_checksums(files, origin), **files}
    paths = {os.path.join(folder, name): [data] for name, data in new.items()}
    if old.files:
        numbers = _kept_numbers(folder)
        kept = _new_folder(_kept(folder, n) for n in count(max(numbers, default=0) + 1))
        copies = old.files | ({CHECKSUMS: old.checksums} if old.checksums else {})
        paths = {os.path.join(kept, name): [data] for name, data in copies.items()} | paths

    def check_as_kept(path: str) -> None:
        """Excel may save a file while we wait for it to let go."""
        name, file = os.path.basename(path), Path(path)
        if name in FILES and file.exists() and file.read_bytes() != old.files.get(name):
            raise OSError(None, "it was saved again just now")

    try:
        write_files(paths, check=check_as_kept)
    finally:
        for place in filter(None, (kept, folder)):
            with suppress(OSError):
                os.rmdir(place)  # It is empty only if the writing was undone.
    with suppress(OSError):
        remove(leftovers(folder, new))
        _prune(folder)
    return Saved(folder, kept, unread)


def _unread_edits(folder: str, old: Stored, source: PlanFile) -> list[str]:
    """Content counts, not the path: a file may have been saved again since it was read."""
    same = [n for n in old.files if identity(os.path.join(folder, n)) == identity(source.path)]
    suspects = old.edited if old.checksums else same
    return [name for name in suspects if old.files[name] != source.data]


def _prune(folder: str) -> None:
    """An old plan goes only if its folder holds just what was written, unchanged."""
    for number in _kept_numbers(folder)[:-_KEPT_PLANS]:
        with suppress(OSError):
            place = _kept(folder, number)
            is_ours = set(os.listdir(place)) <= {*FILES, CHECKSUMS}
            stored = Stored.read(place, FILES)
            if is_ours and not stored.edited and (stored.checksums or not stored.files):
                shutil.rmtree(place)


def _kept(folder: str, number: int) -> str:
    return os.path.join(folder, "previous", str(number))


def _kept_numbers(folder: str) -> list[int]:
    previous = os.path.join(folder, "previous")
    names = os.listdir(previous) if os.path.isdir(previous) else []
    return sorted(int(name) for name in names if name.isascii() and name.isdigit())


def _new_folder(paths: Iterator[str]) -> str:
    """The first that nothing has taken."""
    while True:
        try:
            os.makedirs(path := next(paths))
            return path
        except FileExistsError:
            if not os.path.lexists(path):  # It is a folder above that cannot be made.
                raise


def _name_for(plant: StrPath) -> str:
    stem = "stdin" if isinstance(plant, Piped) else os.path.splitext(os.path.basename(plant))[0]
    return stem if stem.strip(".") and stem.lower() != "summary.csv" else os.path.basename(plant)
