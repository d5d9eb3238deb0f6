"""checksums.sha256, which tells what a folder's plan was made from and whether it was edited."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from copsolver_py.io.writing import leftovers, patiently

CHECKSUMS = "checksums.sha256"


class Stored(NamedTuple):
    """A file that is not as it was written is edited, wherever its content came from.

    The one exception needs proof: a killed writing leaves the new content under a hidden name.
    """

    files: dict[str, bytes]
    checksums: bytes  # Empty if the folder has none. No edit can then be told.
    edited: list[str]
    outdated: list[str]  # Still the previous plan's, since the writing was cut short.

    @classmethod
    def read(cls, folder: str, names: Iterable[str]) -> "Stored":
        files = {}
        for name in (*names, CHECKSUMS):
            with suppress(FileNotFoundError):
                files[name] = patiently(Path(folder, name).read_bytes)
        checksums = files.pop(CHECKSUMS, b"")
        lines = checksums.splitlines()

        def is_outdated(name: str) -> bool:
            with suppress(OSError):
                hidden = (Path(path).read_bytes() for path in leftovers(folder, [name]))
                is_pending = any(_line(name, data) in lines for data in hidden)
                return is_pending and _line(name, files[name], "# replaces ") in lines
            return False

        changed = [name for name, data in files.items() if lines and _line(name, data) not in lines]
        outdated = list(filter(is_outdated, changed))
        return cls(files, checksums, [name for name in changed if name not in outdated], outdated)

    def made_from(self, key: str) -> str | None:
        noted = re.search(rf"(?m)^# {key}: ([^\r\n]+)", self.checksums.decode(errors="replace"))
        return noted[1] if noted else None

    def next_checksums(self, files: Mapping[str, bytes], origin: Mapping[str, str]) -> bytes:
        """As sha256sum writes them. It passes over a line that starts with `#`.

        This file is replaced first, and knows the old files too, so a kill makes none look edited.
        """
        names = {key: " ".join(os.path.basename(path).splitlines()) for key, path in origin.items()}
        lines = [f"# {key}: {name}".encode(errors="replace") for key, name in names.items()]
        unedited = (file for file in self.files.items() if file[0] not in self.edited)
        lines += [_line(*file, "# replaces ") for file in unedited]
        lines += [_line(*file) for file in files.items()]
        return b"\n".join(lines) + b"\n"


def _line(name: str, data: bytes, remark: str = "") -> bytes:
    return f"{remark}{hashlib.sha256(data).hexdigest()}  {name}".encode()
