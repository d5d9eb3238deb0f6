"""Find the results of COPSolver or LINGO that belong to an instance."""

import os
from collections import defaultdict

from copsolver_py.errors import InputError
from copsolver_py.io.files import Piped, identity
from copsolver_py.kinds import INSTANCES, Kind
from copsolver_py.mbptm.workflows.discovery import Input, kind_of, natural_key

_IN_A_FOLDER = ("output.txt", "report.lgr")


class References:
    """The files below a folder that may be results, by the instance name that they carry."""

    def __init__(self, against: str, *, alone: bool) -> None:
        is_file = isinstance(against, Piped) or os.path.isfile(against)
        self._always = [against] if is_file else []
        self._named: defaultdict[str, list[str]] = defaultdict(list)
        if is_file:
            return
        if not os.path.exists(against):
            raise InputError("there is no such file or folder", path=against)
        seen = {identity(against)}
        for folder, subfolders, names in os.walk(against, followlinks=True):
            for name in sorted(subfolders):
                key = identity(os.path.join(folder, name))
                if name.startswith(".") or (
                    key in seen and os.path.islink(os.path.join(folder, name))
                ):
                    subfolders.remove(name)
                seen.add(key)
            for name in names:
                path, (stem, extension) = os.path.join(folder, name), os.path.splitext(name)
                if name.lower() in _IN_A_FOLDER and alone and folder == against:
                    self._always.append(path)
                elif name.lower() in _IN_A_FOLDER:
                    self._named[os.path.basename(os.path.abspath(folder)).casefold()].append(path)
                elif extension.lower() in (".txt", ".lgr"):
                    self._named[stem.casefold()].append(path)

    def of(self, entry: Input) -> list[str]:
        """Where stems collide, results below the input's own folders or extension come first."""
        name = os.path.basename(entry.path).casefold()
        parents = os.path.join(os.sep, os.path.dirname(entry.folder).casefold(), "")
        stem = os.path.splitext(name)[0]
        with_extension, by_stem = self._named[name], self._named[stem]
        choices = [
            [path for path in paths if parents + stem in os.path.abspath(path).casefold()]
            for paths in (with_extension, by_stem)
        ]
        if os.path.basename(entry.folder).casefold() != name:
            choices = [list(dict.fromkeys(with_extension + by_stem))]
        results = (list(filter(_is_result, paths)) for paths in (*choices, by_stem))
        return sorted([*self._always, *next(filter(None, results), [])], key=natural_key)


def _is_result(path: str) -> bool:
    """A file with a result's own name counts even if it is too damaged to recognise."""
    kind = kind_of(path) if os.path.isfile(path) else None
    if path.lower().endswith((".lgr", os.sep + "output.txt")):
        return kind not in INSTANCES or kind is Kind.DATA
    return kind in (Kind.OUTPUT, Kind.REPORT, None)
