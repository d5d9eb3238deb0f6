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

    A file that does not match counts as `edited`. It is `outdated` instead if it is still the
    previous plan's, and an interrupted write has left its replacement under a hidden name.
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
            """Whether a file is still the previous plan's, after an interrupted write."""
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
        """Return a copy of this record that leaves out the named file."""
        return self._replace(
            files={other: data for other, data in self.files.items() if other != name},
            edited=[other for other in self.edited if other != name],
            outdated=[other for other in self.outdated if other != name],
        )

    def origin(self, key: str) -> str | None:
        """Return what checksums.sha256 notes about one of the plan's inputs, or None if nothing.

        For the `key` "stock", for example, that is the file name of the stock list that was used.
        """
        noted = re.search(rf"(?m)^# {key}: ([^\r\n]+)", self.checksums.decode(errors="replace"))
        return noted[1] if noted else None

    def build_next_checksums(self, files: Mapping[str, bytes], origin: Mapping[str, str]) -> bytes:
        """Return the bytes of checksums.sha256 for new `files` that replace the stored ones.

        `origin` names the inputs of the new plan, which are noted in comments that sha256sum skips.
        The old files' checksums are noted too, so that an interrupted write makes none of them look
        edited.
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
