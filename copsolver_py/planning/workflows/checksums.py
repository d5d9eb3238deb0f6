"""checksums.sha256, which tells what a folder's plan was made from and whether it was edited."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

CHECKSUMS = "checksums.sha256"


class Origin(NamedTuple):
    """The plan that a plan started from, and its order book."""

    plan: str | None = None
    orders: str | None = None


class Stored(NamedTuple):
    """A folder's files by their names, and its checksums, which are empty if it has none."""

    files: dict[str, bytes]
    checksums: bytes

    @classmethod
    def read(cls, folder: str, names: Iterable[str]) -> "Stored":
        files = {}
        for name in (*names, CHECKSUMS):
            with suppress(FileNotFoundError), open(os.path.join(folder, name), "rb") as file:
                files[name] = file.read()
        return cls(files, files.pop(CHECKSUMS, b""))

    @property
    def edited(self) -> list[str]:
        """Without checksums, any file may have been."""
        return [n for n, data in self.files.items() if _line(n, data) not in self.checksums]

    @property
    def origin(self) -> Origin:
        noted = dict(
            re.findall(r"(?m)^# (\w+): ([^\r\n]+)", self.checksums.decode(errors="replace"))
        )
        return Origin(*map(noted.get, Origin._fields))


def checksums(files: Mapping[str, bytes], origin: Origin) -> bytes:
    """As sha256sum writes them. It passes over a line that starts with `#`."""
    named = ((key, os.path.basename(path)) for key, path in origin._asdict().items() if path)
    notes = "".join(f"# {key}: {' '.join(name.splitlines())}\n" for key, name in named)
    return notes.encode(errors="replace") + b"".join(_line(*file) for file in files.items())


def _line(name: str, data: bytes) -> bytes:
    return f"{hashlib.sha256(data).hexdigest()}  {name}\n".encode()
