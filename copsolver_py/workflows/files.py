"""Opening files: reading within the size limit, and writing so that nothing is lost."""

import errno
import os
import stat
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

from copsolver_py.errors import InputError
from copsolver_py.limits import MAX_FILE_BYTES

StrPath = str | os.PathLike[str]

_LARGE = 10**7
_START = 4096


def read_bytes(
    path: StrPath, limit: int = MAX_FILE_BYTES, check_start: Callable[[bytes], None] | None = None
) -> bytes:
    """`check_start` sees the start of a large file before all of it is read."""
    name = os.fspath(path)
    try:
        status = os.stat(name)
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a directory, not a file", path=name)
        if not (stat.S_ISREG(status.st_mode) or stat.S_ISFIFO(status.st_mode)):
            raise InputError("this is not a regular file", path=name)
        if status.st_size <= limit:
            with open(name, "rb") as file:
                if check_start and status.st_size > _LARGE:
                    check_start(file.read(_START))
                    file.seek(0)
                data = (
                    file.read() if status.st_size else file.read(limit + 1)
                )  # A pipe has no size.
            if len(data) <= limit:
                return data
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path=name) from error
    size = f"{limit // 10**9} GB" if limit >= 10**9 else f"{limit // 10**6} MB"
    raise InputError(f"the file is larger than the limit of {size}", path=name)


def write_files(files: Mapping[str, Iterable[bytes]]) -> None:
    """Write all files under hidden temporary names, and only then rename them into place."""
    staged: dict[str, str] = {}
    path = ""
    try:
        for path, chunks in files.items():
            folder, name = os.path.split(path)
            if folder and not os.path.isdir(folder):
                os.makedirs(folder, exist_ok=True)
            if os.path.exists(path) and not os.path.isfile(path):
                raise OSError(errno.EINVAL, "it exists and is not a regular file")
            staged[path] = os.path.join(folder, f".{name[:50]}.{os.urandom(6).hex()}.tmp")
            with open(staged[path], "xb") as file:
                file.writelines(chunks)
        for path in files:
            os.replace(staged[path], path)
            del staged[path]
    except OSError as error:
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise OSError(error.errno, f"cannot be written: {reason}", path) from error
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                os.unlink(temporary)


def write_new(path: StrPath, chunks: Iterable[bytes], *, force: bool) -> None:
    """For a file that the user named, and may have meant to keep."""
    if os.path.lexists(path) and not force:
        raise InputError("already exists; give --force to replace it", path=os.fspath(path))
    write_files({os.fspath(path): chunks})


def identity(path: StrPath) -> tuple[int, int] | None:
    """Equal for all paths that lead to the same file; None if there is no such file."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def check_not_inputs(targets: Iterable[StrPath], inputs: Iterable[StrPath]) -> None:
    existing = {key: target for target in targets if (key := identity(target))}
    for source in inputs if existing else ():
        if (key := identity(source)) and key in existing:
            message = "is an input, and would be overwritten; choose another place for the output"
            raise InputError(message, path=os.fspath(existing[key]))
