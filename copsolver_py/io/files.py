"""Reading files within the size limit, and telling whether two paths are one file."""

import os
import stat
from collections.abc import Callable, Iterable
from typing import BinaryIO

from copsolver_py.errors import InputError
from copsolver_py.io.paths import reachable_path
from copsolver_py.limits import MAX_FILE_BYTES

StrPath = str | os.PathLike[str]
Identity = tuple[int, int] | str

_LARGE_FILE_BYTES = 10**7
_START_BYTES = 4096


class Piped(str):
    """The name of a stream, such as standard input, that carries the stream's content.

    As a `str` it can be passed wherever a path can, to a worker process too.
    """

    data: bytes
    identity: Identity | None

    @classmethod
    def read(cls, name: str, stream: BinaryIO) -> "Piped":
        """Read a stream to its end, or to one byte past the limit on a file's size."""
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
    """Return a file's content, or raise `InputError` if it is unreadable or over `limit` bytes.

    `check_start` sees the start of a large file before all of it is read, and may raise.
    """
    name = os.fspath(path)
    if isinstance(path, Piped):
        if len(path.data) > limit:
            raise _too_large_error(name, limit)
        if check_start and len(path.data) > _LARGE_FILE_BYTES:
            check_start(path.data[:_START_BYTES])
        return path.data
    try:
        status = os.stat(reachable_path(name))
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a directory, not a file", path=name)
        if not (stat.S_ISREG(status.st_mode) or stat.S_ISFIFO(status.st_mode)):
            raise InputError("this is not a regular file", path=name)
        if status.st_size <= limit:
            with open(reachable_path(name), "rb") as file:
                if check_start and status.st_size > _LARGE_FILE_BYTES:
                    check_start(file.read(_START_BYTES))
                    file.seek(0)
                # A pipe has no size.
                data = file.read() if status.st_size else file.read(limit + 1)
            if len(data) <= limit:
                return data
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path=name) from error
    raise _too_large_error(name, limit)


def _too_large_error(name: str, limit: int) -> InputError:
    size = f"{limit // 10**9} GB" if limit >= 10**9 else f"{limit // 10**6} MB"
    return InputError(f"the file is larger than the limit of {size}", path=name)


def file_identity(path: StrPath) -> Identity | None:
    """Return a key that is equal for all paths to the same file, or None if there is no file."""
    if isinstance(path, Piped):
        return path.identity
    try:
        status = os.stat(reachable_path(os.fspath(path)))
    except OSError:
        return None
    if not status.st_ino:  # Some network drives number no file.
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def check_not_inputs(targets: Iterable[StrPath], inputs: Iterable[StrPath]) -> None:
    """Raise `InputError` if writing one of the targets would overwrite one of the inputs."""
    existing = {key: target for target in targets if (key := file_identity(target))}
    if not existing:
        return
    for source in inputs:
        if (key := file_identity(source)) and key in existing:
            message = "is an input, and would be overwritten; choose another place for the output"
            raise InputError(message, path=os.fspath(existing[key]))
