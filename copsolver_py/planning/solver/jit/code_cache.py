"""Compiled code, kept in the user's cache folder. No fault of that folder is ever raised.

Numba's own cache will not do. It fails for good on a damaged file, and on Windows it hangs if the
package's folder is read-only (Numba issue 8755). Its folder can be set only for the whole program.
"""

import hashlib
import pickle
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from filelock import FileLock, Timeout
from numba.core import caching, compiler, serialize

from copsolver_py import __version__

_numba: Any = numba
_caching: Any = caching
_compiler: Any = compiler
_serialize: Any = serialize

_LONGEST_WAIT = 600  # Seconds, for another process that may have been suspended.
_LONGEST_UNUSED = 30 * 24 * 3600  # Seconds.
_FOLDER = re.compile(r"([0-9]+)\.([0-9]+)\.([0-9]+).*-[0-9a-f]{12}")


class CodeCache:
    """The machine code of one function on disk. Any change to `sources` gives it another folder."""

    def __init__(self, name: str, sources: bytes) -> None:
        python = "{}.{}".format(*sys.version_info)
        digest = hashlib.sha256(f"{python} {numba.__version__}".encode() + sources).hexdigest()
        root = Path(_numba.config.CACHE_DIR or platformdirs.user_cache_dir(), "copsolver-py")
        self.folder = root / f"{__version__}-{digest[:12]}"
        self._name = name
        self._file = _caching.IndexDataCacheFile(str(self.folder), name, digest)

    def load(self, signature: Any, context: Any) -> Any:
        """Return the function's saved code for this signature, or None if it is missing or damaged.

        A digest is checked first, since damaged machine code could do anything.
        """
        context.refresh()
        with suppress(Exception):
            key = signature, context.codegen().magic_tuple()
            digest, data = self._file.load(key)
            saved_key, parts = pickle.loads(data)
            if digest == hashlib.sha256(data).digest() and saved_key == key:
                with suppress(OSError):
                    self.folder.touch()
                return _compiler.CompileResult._rebuild(context, *parts)
        return None

    def save(self, signature: Any, result: Any) -> str | None:
        """Save compiled code, and return None, or else why it could not be saved."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._remove_outdated()
            key = signature, result.codegen.magic_tuple()
            data = _serialize.dumps((key, result._reduce()))
            entry = hashlib.sha256(data).digest(), data
            try:
                self._file.save(key, entry)
            except Exception:  # The index may be damaged.
                self._file.flush()
                self._file.save(key, entry)
        except Exception as error:
            return f"{self.folder.parent}: {getattr(error, 'strerror', None) or error}"
        return None

    @contextmanager
    def locked(self, on_wait: Callable[[], None]) -> Iterator[None]:
        """Hold the folder's lock, so that one process compiles while the others wait and then load.

        `on_wait` is called after each second of waiting. If no lock can be had, each process
        compiles.
        """
        with ExitStack() as stack:
            with suppress(OSError, NotImplementedError):
                self.folder.mkdir(parents=True, exist_ok=True)
                lock = FileLock(self.folder / "compiling.lock")
                for _ in range(_LONGEST_WAIT):
                    with suppress(Timeout):
                        stack.enter_context(lock.acquire(timeout=1))
                        break
                    on_wait()
            yield

    def _remove_outdated(self) -> None:
        """Remove the cache folders of older releases, and those unused for a month."""
        root = self.folder.parent
        for other in root.iterdir():
            with suppress(OSError):
                is_unused = time.time() - other.stat().st_mtime > _LONGEST_UNUSED
                release = _release(other)
                is_ours = release and other != self.folder
                if is_ours and (is_unused or release < _release(self.folder)):
                    shutil.rmtree(other)


def _release(folder: Path) -> list[int]:
    """Return the release numbers in a cache folder's name, or an empty list if it is not ours."""
    match = _FOLDER.fullmatch(folder.name)
    return list(map(int, match.groups())) if match else []
