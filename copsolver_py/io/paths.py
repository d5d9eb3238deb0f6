"""Paths that Windows would change or refuse. Elsewhere, every path stays as it is."""

import ntpath
import os
import re

_WINDOWS = os.name == "nt"
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))")
_VERBATIM = "\\\\?\\"
_LONG = 200  # The limit is 259 characters, and the names of our own files come on top.


def storable(folder: str) -> str:
    """With names that a folder can have: none ends in a space or a point, or is a device's."""
    if not _WINDOWS:
        return folder

    def mended(match: re.Match[str]) -> str:
        if (name := match[0]) in (".", ".."):
            return name
        name = name.rstrip(" .") or "_"
        return f"_{name}" if _DEVICE.match(name) else name

    drive, rest = ntpath.splitdrive(folder)
    return drive + re.sub(r"[^\\/]+", mended, rest)


def reachable(path: str) -> str:
    """A long path in the form that lifts the limit on length, with no administrator needed."""
    if not _WINDOWS or path.startswith(_VERBATIM) or len(full := ntpath.abspath(path)) < _LONG:
        return path
    return _VERBATIM + (f"UNC{full[1:]}" if full.startswith("\\\\") else full)
