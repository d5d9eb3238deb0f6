"""checksums.sha256, which tells what a folder's plan was made from and whether it was edited."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from copsolver_py.io.files import StrPath
from copsolver_py.io.writing import patiently

CHECKSUMS = "checksums.sha256"


class Origin(NamedTuple):
    """The plan that a plan started from, and its exports."""

    plan: StrPath | None = None
    orders: StrPath | None = None
    stock: StrPath | None = None


class Stored(NamedTuple):
    """A folder's files by their names, and its checksums, which are empty if it has none."""

    files: dict[str, bytes]
    checksums: bytes

    @classmethod
    def read(cls, folder: str, names: Iterable[str]) -> "Stored":
        files = {}
        for name in (*names, CHECKSUMS):
            with suppress(FileNotFoundError):
                files[name] = patiently(Path(folder, name).read_bytes)
        return cls(files, files.pop(CHECKSUMS, b""))

    @property
    def edited(self) -> list[str]:
        """Without checksums, any file may have been."""
        return [n for n, data in self.files.items() if _line(n, data) not in self.checksums]

    @property
    def outdated(self) -> list[str]:
        """Those that are still the previous plan's, since the writing was cut short."""
        own = self.checksums.splitlines(keepends=True)
        unedited = (name for name in self.files if name not in self.edited)
        return [name for name in unedited if _line(name, self.files[name]) not in own]

    @property
    def origin(self) -> Origin:
        noted = dict(
            re.findall(r"(?m)^# (\w+): ([^\r\n]+)", self.checksums.decode(errors="replace"))
        )
        return Origin(*map(noted.get, Origin._fields))


def checksums(files: Mapping[str, bytes], origin: Origin, before: Mapping[str, bytes]) -> bytes:
    """As sha256sum writes them. It passes over a line that starts with `#`.

    This file is replaced first, and knows the files `before` too, so a kill leaves none unknown.
    """
    named = ((key, os.path.basename(path)) for key, path in origin._asdict().items() if path)
    notes = "".join(f"# {key}: {' '.join(name.splitlines())}\n" for key, name in named)
    notes += "".join(f"# replaces {_line(*file).decode()}" for file in before.items())
    return notes.encode(errors="replace") + b"".join(_line(*file) for file in files.items())


def _line(name: str, data: bytes) -> bytes:
    return f"{hashlib.sha256(data).hexdigest()}  {name}\n".encode()
