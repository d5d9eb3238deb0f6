"""The folder that holds a plan's files. The plan that is replaced is always kept."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from typing import NamedTuple

from copsolver_py.errors import describe
from copsolver_py.io.files import Piped, StrPath, check_not_inputs, identity
from copsolver_py.io.paths import reachable, storable
from copsolver_py.io.tables import delimited
from copsolver_py.io.writing import check_writable, remove_leftovers, write_files, writing_of
from copsolver_py.planning.model.past import with_loaded
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.reports import data_files, workbook
from copsolver_py.planning.reports.pages import html
from copsolver_py.planning.workflows.checksums import CHECKSUMS, Origin, Stored, checksums
from copsolver_py.planning.workflows.plants import Inputs

FILES = ("plan.html", "work_orders.html", "plan.xlsx", "batches.csv", "plan.json")

_KEPT_PLANS = 20
_LOCK_SECONDS = 30
_FROM_PLANT_ALONE = Origin()


class Saved(NamedTuple):
    folder: str
    previous: str | None = None  # Where the plan that was there is kept.
    edited: str | None = None  # A file of it that someone had changed, and that was not read.
    failure: str | None = None  # Why the plan is not in the usual folder.


def folder_for(out: str, inputs: Inputs) -> str:
    """Whatever would keep the plan from being written is better known before the work."""
    folder = reachable(storable(os.path.join(out, _name_for(inputs.plant))))
    paths = [os.path.join(folder, name) for name in (*FILES, CHECKSUMS)]
    check_not_inputs(paths, inputs.paths)
    check_writable(folder, paths)
    return folder


def write_plan(folder: str, plant: Plant, plan: Plan, origin: Origin = _FROM_PLANT_ALONE) -> Saved:
    """Into the folder or, if that fails, into a new one beside it."""
    files = _render(folder, plant, plan)
    try:
        with _locked(folder):
            return _replace(folder, files, origin)
    except OSError as error:
        with suppress(OSError):
            beside = _new_folder(f"{folder}-new-{number}" for number in count(1))
            return _replace(beside, files, origin)._replace(failure=describe(error))
        raise


def _render(folder: str, plant: Plant, plan: Plan) -> dict[str, bytes]:
    title, plant, files = os.path.basename(folder), with_loaded(plant, plan.past), {}
    contents = (
        html.write(title, plant, plan),
        html.write_work_orders(title, plant, plan),
        workbook.write(plant, plan),
        delimited.write(data_files.batch_table(plant, plan)),
        [data_files.to_json(plan).encode()],
    )
    for name, chunks in zip(FILES, contents, strict=True):
        with writing_of(os.path.join(folder, name)):
            files[name] = b"".join(chunks)
    return files


@contextmanager
def _locked(folder: str) -> Iterator[None]:
    """The lock is a hidden file beside the folder. A drive that has no locks does without."""
    from filelock import FileLock, Timeout

    parent, name = os.path.split(folder)
    lock = FileLock(os.path.join(parent, f".{name[:50]}.lock"), _LOCK_SECONDS)
    with ExitStack() as stack:
        try:
            stack.enter_context(lock)
        except Timeout:
            raise OSError(None, "another run is still writing here", folder) from None
        except (OSError, NotImplementedError):
            pass
        try:
            yield
        finally:
            with suppress(OSError):
                os.unlink(lock.lock_file)


def _replace(folder: str, files: Mapping[str, bytes], origin: Origin) -> Saved:
    old, kept = Stored.read(folder, FILES), None
    source = origin.plan and identity(origin.plan)
    unread = [n for n in old.edited if not source or identity(os.path.join(folder, n)) != source]
    new = {CHECKSUMS: checksums(files, origin, old.files), **files}
    paths = {os.path.join(folder, name): [data] for name, data in new.items()}
    if old.files:
        numbers = _kept_numbers(folder)
        kept = _new_folder(_kept(folder, n) for n in count(max(numbers, default=0) + 1))
        copies = old.files | ({CHECKSUMS: old.checksums} if old.checksums else {})
        paths = {os.path.join(kept, name): [data] for name, data in copies.items()} | paths
    try:
        write_files(paths)
    finally:
        for place in filter(None, (kept, folder)):
            with suppress(OSError):
                os.rmdir(place)  # It is empty only if the writing was undone.
    with suppress(OSError):
        remove_leftovers(folder, new)
        _prune(folder)
    return Saved(folder, kept, next(iter(unread), None) if old.checksums else None)


def _prune(folder: str) -> None:
    """An old plan goes only if its folder holds just what was written, unchanged."""
    for number in _kept_numbers(folder)[:-_KEPT_PLANS]:
        with suppress(OSError):
            place = _kept(folder, number)
            is_ours = set(os.listdir(place)) <= {*FILES, CHECKSUMS}
            if is_ours and not Stored.read(place, FILES).edited:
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
