"""Write files so that they change together or not at all."""

import errno
import os
import signal
import stat
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import takewhile
from typing import NamedTuple, TypeVar

from copsolver_py.errors import ignore
from copsolver_py.io.paths import reachable_path
from copsolver_py.threads import thread_map

_T = TypeVar("_T")

_WINDOWS = os.name == "nt"
# Windows gives the same error for a file that is open elsewhere and for one that is read-only.
_IN_USE = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY)
_CLOSE_IT = (
    "it is open in Excel or another program, or is read-only. Close {} and run the command again"
)
_PAUSES = (0.05, 0.15, 0.4, 0.9, 1.5)  # Seconds. OneDrive and virus scanners soon let go of a file.

_writing_threads: set[int] = set()


class _NotWritten(OSError):
    """A failure to write that is already worded for the user.

    Its `filename` is the target file's, and not that of the temporary file.
    """


class _Change(NamedTuple):
    """The replacement of one file, with the temporary names of its new content and its backup."""

    path: str
    new: str
    """The hidden name of the new content, until it is renamed."""
    old: str | None
    """The hidden name that keeps the earlier content, if it may have to be put back."""


def write_files(
    files: Mapping[str, Iterable[bytes]],
    *,
    threads: bool = False,
    check: Callable[[str], None] = ignore,
) -> None:
    """Write the chunks for each path, so that the files all change or none does.

    All are written under hidden names, and then renamed. A failure or Ctrl-C undoes the renames.
    With `threads`, the files are rendered and written side by side. `check` sees a path just before
    each try to replace it, and may raise.
    """
    files = {reachable_path(path): chunks for path, chunks in files.items()}
    changes: list[_Change] = []
    folders: set[str] = set()
    path = ""  # The file in hand, which an error names.
    renaming = False
    stop = threading.Event()

    def fill(change: _Change) -> None:
        with explaining_write_errors(change.path), open(change.new, "xb") as file:
            file.writelines(takewhile(lambda _: not stop.is_set(), files[change.path]))

    def rename(new: str, path: str) -> None:
        check(path)
        os.replace(new, path)

    try:
        _writing_threads.add(threading.get_ident())
        for path in files:
            folder, name = os.path.split(path)
            if folder not in folders and folder and not os.path.isdir(folder):
                os.makedirs(folder, exist_ok=True)
            folders.add(folder)
            hidden = os.path.join(folder, f".{name[:50]}.{os.urandom(6).hex()}")
            # The last rename completes the change, so it is never undone.
            keep = _exists(path) and len(changes) < len(files) - 1
            changes.append(_Change(path, f"{hidden}.tmp", f"{hidden}.old.tmp" if keep else None))
        list(thread_map(fill, changes, stop) if threads else map(fill, changes))
        renaming = True
        for path, _, old in changes:
            if old:
                retry_while_in_use(_back_up, path, old)
        for path, new, _ in changes:
            retry_while_in_use(rename, new, path)
        remove(change.old for change in changes)
    except BaseException as error:
        with _signals_held():
            failed = isinstance(error, OSError) or any(os.path.exists(c.new) for c in changes)
            stuck = _undo(changes[:-1]) if renaming and failed else []
            remove(name for c in changes if c not in stuck for name in (c.new, c.old))
        if isinstance(error, OSError) and not isinstance(error, _NotWritten):
            raise _explain_error(error, path, renaming, stuck) from error
        raise
    finally:
        _writing_threads.discard(threading.get_ident())


def retry_while_in_use(action: Callable[..., _T], *arguments: object) -> _T:
    """Call a file operation, and retry for a few seconds while another program holds the file."""
    for pause in _PAUSES:
        try:
            return action(*arguments)
        except OSError as error:
            if error.errno not in _IN_USE:
                raise
        time.sleep(pause)
    return action(*arguments)


@contextmanager
def explaining_write_errors(path: str, *, may_be_held: bool = False) -> Iterator[None]:
    """Reword an `OSError` in the `with` block, even for a temporary file, as one writing `path`.

    With `may_be_held`, a refusal is blamed on another program that has the file open.
    """
    try:
        yield
    except OSError as error:
        raise _explain_error(error, path, may_be_held, []) from error


def is_writing() -> bool:
    """Whether ending this process now could leave files half changed."""
    return bool(_writing_threads)


def check_writable(folder: str, paths: Iterable[str]) -> None:
    """Raise now, before long work, what writing these files in the folder is likely to raise."""
    with explaining_write_errors(folder):
        os.makedirs(folder, exist_ok=True)
        # On Windows, `os.access` allows any folder, and `tempfile` tries one almost for ever.
        probe = os.path.join(folder, f".probe.{os.urandom(6).hex()}")
        open(probe, "xb").close()
        remove([probe])
    for path in paths:
        with explaining_write_errors(path, may_be_held=True):
            if _exists(path) and _WINDOWS:  # Elsewhere, an open file can be replaced.
                os.close(retry_while_in_use(os.open, path, os.O_RDWR))


def unfinished_files(folder: str, names: Iterable[str]) -> list[str]:
    """List the hidden files that a killed or running `write_files` has left for these names."""
    starts = tuple(f".{name}." for name in names)
    left = (name for name in os.listdir(folder or ".") if name.startswith(starts))
    return [os.path.join(folder, name) for name in left if name.endswith(".tmp")]


def stale_file_warning(path: str) -> str:
    """Return the warning that a result file is left over from an earlier run."""
    return f"{path}: this is from an earlier run, and may not match the new results"


def _exists(path: str) -> bool:
    """Whether a regular file is at the path. Anything else that is there raises `OSError`."""
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return False
    if not stat.S_ISREG(mode):
        raise OSError(errno.EINVAL, "it exists and is not a regular file")
    return True


def _back_up(path: str, old: str) -> None:
    """Link or copy a file to the name `old`, so that it can be put back.

    The file stays in its place, so that not even a kill leaves it missing.
    """
    if not _WINDOWS:  # There, a link to a file that Excel holds might not be removable.
        with suppress(OSError, NotImplementedError):
            os.link(path, old, follow_symlinks=False)
            return
    import shutil

    status = os.stat(path)
    shutil.copyfile(path, old)
    os.utime(old, ns=(status.st_atime_ns, status.st_mtime_ns))


def _undo(changes: list[_Change]) -> list[_Change]:
    """Undo the changes that were made, and return those that could not be undone.

    The disk says which were made: Ctrl-C can strike between a rename and any record of it.
    """
    stuck = []
    for change in changes:
        if not os.path.exists(change.new):
            try:
                if change.old:
                    retry_while_in_use(os.replace, change.old, change.path)
                else:
                    os.unlink(change.path)
            except OSError:
                stuck.append(change)
    return stuck


def remove(paths: Iterable[str | None]) -> None:
    """Delete files, passing over None and any file that cannot be deleted."""
    for path in filter(None, paths):
        with suppress(OSError):
            os.unlink(path)


def _explain_error(error: OSError, path: str, renaming: bool, stuck: list[_Change]) -> OSError:
    """Build the user's error for a failure to write `path`.

    `stuck` has the changes to other files that could not be undone, which the message names.
    `renaming` says that the failure came while replacing the file, so that another program may have
    it open.
    """
    if renaming and error.errno in _IN_USE:
        reason = _CLOSE_IT.format(os.path.basename(path))
    elif isinstance(error, FileExistsError | NotADirectoryError):
        reason = "a file is in the way"
    else:
        reason = error.strerror or str(error)
    for change in stuck:
        reason += f". {change.path} is already new, and could not be put back"
        reason += f"; its earlier content is in {change.old}" if change.old else ""
    return _NotWritten(error.errno, f"cannot be written: {reason}", path)


@contextmanager
def _signals_held() -> Iterator[None]:
    """Delay Ctrl-C and SIGTERM until the `with` block has ended, so that clean-up can finish."""
    if threading.current_thread() is not threading.main_thread():
        yield  # Python runs signal handlers in the main thread only.
        return
    arrived: list[int] = []
    previous = {
        number: signal.signal(number, lambda number, _: arrived.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if callable(signal.getsignal(number))
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        if arrived:
            signal.raise_signal(arrived[0])
