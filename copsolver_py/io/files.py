"""Reading files within the size limit, and telling whether two paths are one file."""

import os
import stat
from collections.abc import Callable, Iterable
from typing import BinaryIO

from copsolver_py.errors import InputError
from copsolver_py.io.paths import reachable
from copsolver_py.limits import MAX_FILE_BYTES

StrPath = str | os.PathLike[str]
Identity = tuple[int, int] | str

_LARGE = 10**7
_START = 4096


class Piped(str):
    """A stream's name with its content. It goes wherever a path does, to a worker too."""

    data: bytes
    identity: Identity | None

    @classmethod
    def read(cls, name: str, stream: BinaryIO) -> "Piped":
        piped = cls(name)
        try:
            status = os.fstat(stream.fileno())
            piped.data = stream.read(MAX_FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}", path=name) from error
        is_known = stat.S_ISREG(status.st_mode) and status.st_ino
        piped.identity = (status.st_dev, status.st_ino) if is_known else None
        return piped


def read_bytes(
    path: StrPath, limit: int = MAX_FILE_BYTES, check_start: Callable[[bytes], None] | None = None
) -> bytes:
    """`check_start` sees the start of a large file before all of it is read."""
    name = os.fspath(path)
    if isinstance(path, Piped):
        if len(path.data) > limit:
            raise _too_large(name, limit)
        if check_start and len(path.data) > _LARGE:
            check_start(path.data[:_START])
        return path.data
    try:
        status = os.stat(reachable(name))
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a directory, not a file", path=name)
        if not (stat.S_ISREG(status.st_mode) or stat.S_ISFIFO(status.st_mode)):
            raise InputError("this is not a regular file", path=name)
        if status.st_size <= limit:
            with open(reachable(name), "rb") as file:
                if check_start and status.st_size > _LARGE:
                    check_start(file.read(_START))
                    file.seek(0)
                # A pipe has no size.
                data = file.read() if status.st_size else file.read(limit + 1)
            if len(data) <= limit:
                return data
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path=name) from error
    raise _too_large(name, limit)


def _too_large(name: str, limit: int) -> InputError:
    size = f"{limit // 10**9} GB" if limit >= 10**9 else f"{limit // 10**6} MB"
    return InputError(f"the file is larger than the limit of {size}", path=name)


def identity(path: StrPath) -> Identity | None:
    """Equal for all paths that lead to the same file; None if there is no such file."""
    if isinstance(path, Piped):
        return path.identity
    try:
        status = os.stat(reachable(os.fspath(path)))
    except OSError:
        return None
    if not status.st_ino:  # Some network drives number no file.
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def check_not_inputs(targets: Iterable[StrPath], inputs: Iterable[StrPath]) -> None:
    existing = {key: target for target in targets if (key := identity(target))}
    for source in inputs if existing else ():
        if (key := identity(source)) and key in existing:
            message = "is an input, and would be overwritten; choose another place for the output"
            raise InputError(message, path=os.fspath(existing[key]))
