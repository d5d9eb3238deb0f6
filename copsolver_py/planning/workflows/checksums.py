"""Read and write checksums.sha256, which shows a plan's origin and any edits to its files."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from copsolver_py.io.writing import retry_while_in_use, unfinished_files

CHECKSUMS = "checksums.sha256"

_REPLACES = "# replaces "  # Marks the checksum of a file of the plan before.


class StoredFiles(NamedTuple):
    """The files in a plan's folder, and which of them do not match their checksums.

    A file that is not as it was written counts as edited, wherever its content came from. The one
    exception needs proof: a write that was killed leaves the new content under a hidden name.
    """

    files: dict[str, bytes]
    checksums: bytes  # Empty if the folder has none. No edit can then be detected.
    edited: list[str]
    outdated: list[str]  # The files that are still the previous plan's, after a killed write.

    @classmethod
    def read(cls, folder: str, names: Iterable[str]) -> "StoredFiles":
        """Read those of the named files that exist, and compare them with the checksums."""
        files = {}
        for name in (*names, CHECKSUMS):
            with suppress(FileNotFoundError):
                files[name] = retry_while_in_use(Path(folder, name).read_bytes)
        checksums = files.pop(CHECKSUMS, b"")
        lines = checksums.splitlines()

        def is_outdated(name: str) -> bool:
            """Return whether the file is the old one, and its replacement waits beside it."""
            with suppress(OSError):
                hidden = (Path(path).read_bytes() for path in unfinished_files(folder, [name]))
                is_pending = any(_checksum_line(name, data) in lines for data in hidden)
                return is_pending and _checksum_line(name, files[name], _REPLACES) in lines
            return False

        edited, outdated = [], []
        for name, data in files.items():
            if lines and _checksum_line(name, data) not in lines:
                if is_outdated(name):
                    outdated.append(name)
                else:
                    edited.append(name)
        return cls(files, checksums, edited, outdated)

    def lists(self, name: str) -> bool:
        """Return whether the checksums name a file as one that was written with this plan."""
        return bool(
            re.search(rb"(?m)^[0-9a-f]+  %b\r?$" % re.escape(name.encode()), self.checksums)
        )

    def without(self, name: str) -> "StoredFiles":
        """Return the same, as if the named file were not in the folder."""
        return self._replace(
            files={other: data for other, data in self.files.items() if other != name},
            edited=[other for other in self.edited if other != name],
            outdated=[other for other in self.outdated if other != name],
        )

    def origin(self, key: str) -> str | None:
        """Return what the plan was made with for an input such as "stock", if that is noted."""
        noted = re.search(rf"(?m)^# {key}: ([^\r\n]+)", self.checksums.decode(errors="replace"))
        return noted[1] if noted else None

    def build_next_checksums(self, files: Mapping[str, bytes], origin: Mapping[str, str]) -> bytes:
        """Return the checksums.sha256 for new files that will replace these, and their origin.

        The format is that of sha256sum, which skips a line that starts with `#`. This file is
        replaced first, and lists the old files too, so a kill makes none of them look edited.
        """
        lines = []
        for key, path in origin.items():
            name = " ".join(os.path.basename(path).splitlines())
            lines.append(f"# {key}: {name}".encode(errors="replace"))
        for name, data in self.files.items():
            if name not in self.edited:
                lines.append(_checksum_line(name, data, _REPLACES))
        lines += [_checksum_line(name, data) for name, data in files.items()]
        return b"\n".join(lines) + b"\n"


def _checksum_line(name: str, data: bytes, prefix: str = "") -> bytes:
    """Return a file's line in checksums.sha256."""
    return f"{prefix}{hashlib.sha256(data).hexdigest()}  {name}".encode()
