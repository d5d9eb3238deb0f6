"""Adjust paths that Windows would change or refuse. Elsewhere, every path stays as it is."""

import ntpath
import os
import re

_WINDOWS = os.name == "nt"
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))")
_VERBATIM = "\\\\?\\"
_LONG = 200  # The limit is 259 characters, and the names of our own files come on top.


def storable_path(folder: str) -> str:
    """Change a folder's path so that Windows can create it. Other systems get it unchanged.

    No name in it then ends in a space or a point, or is a device's, such as `con`.
    """
    if not _WINDOWS:
        return folder

    def mended(match: re.Match[str]) -> str:
        if (name := match[0]) in (".", ".."):
            return name
        name = name.rstrip(" .") or "_"
        return f"_{name}" if _DEVICE.match(name) else name

    drive, rest = ntpath.splitdrive(folder)
    return drive + re.sub(r"[^\\/]+", mended, rest)


def reachable_path(path: str) -> str:
    """Return a path in a form that Windows can open however long it is.

    The form needs no administrator. A short path, or any on another system, is unchanged.
    """
    if not _WINDOWS or path.startswith(_VERBATIM) or len(full := ntpath.abspath(path)) < _LONG:
        return path
    return _VERBATIM + (f"UNC{full[1:]}" if full.startswith("\\\\") else full)
