"""Find the instance files that a user names, give each a result folder, and read them."""

import io
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from copsolver_py.errors import InputError, Notify, ignore, naming_file, warn_about
from copsolver_py.io.files import Identity, Piped, StrPath, file_identity, read_bytes
from copsolver_py.io.paths import reachable_path, storable_path
from copsolver_py.kinds import HEAD_SIZE, INSTANCES, Kind
from copsolver_py.mbptm.core.instance import TOTALS, Instance
from copsolver_py.mbptm.formats.detect import check_start, is_prose, kind_of_file, parse_instance
from copsolver_py.mbptm.formats.fields import Totals

SUMMARY = "summary.csv"

_HIDDEN = re.compile(r"(?i)\.|~\$|thumbs\.db$|desktop\.ini$")  # ~$ starts Excel's lock files.
_DOCUMENT = re.compile(
    r"(?i)^(read_?me|leia-?me|licen[cs]e)|\.(md|rst|tex|bib|cff|pdf|docx?|odt|png|jpe?g|svg)$"
)
_PIPED_AS = "stdin.pipe"  # Gives the results of standard input their folder.
_PASSED_OVER = {Kind.MODEL: "model", Kind.CONFIG: "config", Kind.PLANT: "plant file"}


class Input(NamedTuple):
    """An instance file to solve, and the folder for its results."""

    path: str
    folder: str
    """Where the file's results go, below the output folder."""


@dataclass
class FoundInputs:
    """The instance files that were found, and how many others of each kind were passed over."""

    inputs: list[Input] = field(default_factory=list)
    passed_over: Counter[str] = field(default_factory=Counter)


def natural_key(text: str) -> tuple[list[str | int], str]:
    """Return a sort key that ignores case and orders numbers by value, so 20 comes before 100."""
    parts = re.split(r"([0-9]+)", text.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], text


def find_inputs(
    paths: Iterable[StrPath], *, recursive: bool = False, out: StrPath | None = None
) -> FoundInputs:
    """Find the instance files among some files and directories, and give each a result folder.

    Files come in the order given, and each directory's in natural order. None is listed twice. The
    results in `out` are passed over.
    """
    found = FoundInputs()
    files: dict[str, str] = {}
    roots = []
    named = [os.fspath(path) for path in paths]
    for path in named:
        if isinstance(path, Piped):
            roots.append(os.getcwd())
            files.setdefault(os.path.abspath(_PIPED_AS), path)
            continue
        if len(named) > 1 and os.path.basename(path).startswith("~$"):
            found.passed_over["hidden file"] += 1  # *.xlsx matches an open workbook's lock file.
            continue
        is_directory = os.path.isdir(reachable_path(path))
        roots.append(os.path.abspath(path if is_directory else os.path.dirname(path)))
        output = file_identity(out) if is_directory and out is not None else None
        listed = _walk(path, recursive, output, found.passed_over) if is_directory else [path]
        for file in listed:
            files.setdefault(os.path.abspath(file), file)
    folders = _name_result_folders(list(files), roots)
    found.inputs = [Input(*pair) for pair in zip(files.values(), folders, strict=True)]
    return found


def kind_of_path(path: str) -> Kind | None:
    """Return which kind of file is at `path`, or None if it cannot be read at all.

    The error is not reported here, but when the file is read in full.
    """
    try:
        if isinstance(path, Piped):
            return kind_of_file(io.BytesIO(path.data))
        with open(reachable_path(path), "rb") as file:
            return kind_of_file(file)
    except (OSError, InputError):
        return None


def load_instance(path: StrPath, totals: Totals, notify: Notify) -> Instance:
    """Read the instance in a file of any format. Errors and warnings name the file."""
    with naming_file(path):
        data = read_bytes(path, check_start=check_start)
        return parse_instance(data, totals, warn_about(path, notify))


def given_totals(
    outlet_total: int | None, factory_total: int | None, time_limit: int | None
) -> Totals:
    """Return those of the arguments that are not None, keyed by their names."""
    values = zip(TOTALS, (outlet_total, factory_total, time_limit), strict=True)
    return {field: value for field, value in values if value is not None}


def _walk(
    directory: str, recursive: bool, output: Identity | None, passed_over: Counter[str]
) -> Iterator[str]:
    """Yield a directory's instance files, and count all else in `passed_over`.

    `output` identifies the output folder, whose results are no inputs.
    """
    try:
        names = sorted(os.listdir(reachable_path(directory)), key=natural_key)
    except OSError:
        yield directory  # It gets a row with its error.
        return
    is_output = file_identity(directory) == output
    for name in names:
        path = os.path.join(directory, name)
        if _HIDDEN.match(name):
            passed_over["hidden file"] += 1
        elif os.path.isdir(reachable_path(path)):
            holds_results = is_output and os.path.exists(os.path.join(path, "output.txt"))
            if holds_results or file_identity(path) == output:
                passed_over["output folder"] += 1
            elif recursive and not os.path.islink(path):
                yield from _walk(path, recursive, output, passed_over)
            else:
                passed_over["subfolder"] += 1
        elif os.path.exists(path) and not os.path.isfile(path):
            passed_over["special file"] += 1
        elif name.lower().endswith((".html", ".htm")):
            passed_over["result file"] += 1
        elif other := _name_other_kind(path):
            passed_over[other] += 1
        else:
            yield path


def _name_other_kind(path: str) -> str | None:
    """Say what a file in a directory is, such as "config", or return None if it may be an instance.

    A damaged instance must get its error, so a file in doubt counts as an instance.
    """
    if _DOCUMENT.search(os.path.basename(path)) and not _holds_instance(path):
        return "document"
    try:
        with open(reachable_path(path), "rb") as file:
            if (kind := kind_of_file(file)) not in INSTANCES:
                return _PASSED_OVER.get(kind, "result file")
            file.seek(0)
            return "document" if is_prose(file.read(HEAD_SIZE)) else None
    except (OSError, InputError):
        return None


def _holds_instance(path: str) -> bool:
    """Whether a file can be read as a whole instance."""
    try:
        load_instance(path, {}, ignore)
    except InputError:
        return False
    return True


def _name_result_folders(files: list[str], roots: list[str]) -> list[str]:
    """Return a distinct name for each file's result folder.

    It is the file's stem or, where stems collide, its path below the folder that the `roots` (the
    folders that the user named) share. Names are compared without their case, as Windows and macOS
    compare them.
    """
    folders = [storable_path(os.path.splitext(os.path.basename(file))[0]) for file in files]
    uses = Counter([SUMMARY, "", ".", "..", *map(str.casefold, folders)])
    pending = set(range(len(files)))
    while collided := [index for index in pending if uses[folders[index].casefold()] > 1]:
        pending.difference_update(collided)
        paths = _relative_paths([files[index] for index in collided], roots)
        for index, path in zip(collided, paths, strict=True):
            folders[index] = storable_path(path)
            uses[folders[index].split(os.sep)[0].casefold()] += 1
    taken = {SUMMARY}
    for index, folder in enumerate(folders):
        copy = 1
        while folders[index].casefold() in taken:
            copy += 1
            folders[index] = f"{folder}-{copy}"
        taken.add(folders[index].casefold())
    return folders


def _relative_paths(files: list[str], roots: list[str]) -> list[str]:
    """Return each file's path below the folder that all the `roots` share."""
    try:
        base = os.path.commonpath(roots)
    except ValueError:  # On Windows, the inputs may be on several drives.
        return [file.replace(":", "").lstrip(os.sep) for file in files]
    return [os.path.relpath(file, base) for file in files]
