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
_LONGEST_UNUSED = 30 * 24 * 3600
_FOLDER = re.compile(r"([0-9]+)\.([0-9]+)\.([0-9]+).*-[0-9a-f]{12}")
_OF_RELEASE_0_2 = "compiled.*_????????????-*.nb[ic]"


class CodeCache:
    """For one function. Any change to `sources` gives it another folder."""

    def __init__(self, name: str, sources: bytes) -> None:
        python = "{}.{}".format(*sys.version_info)
        digest = hashlib.sha256(f"{python} {numba.__version__}".encode() + sources).hexdigest()
        root = Path(_numba.config.CACHE_DIR or platformdirs.user_cache_dir(), "copsolver-py")
        self.folder, self._name = root / f"{__version__}-{digest[:12]}", name
        self._file = _caching.IndexDataCacheFile(str(self.folder), name, digest)

    def load(self, signature: Any, context: Any) -> Any:
        """None if it is not there, or not whole: damaged machine code could do anything."""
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
        """Returns why it could not."""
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
        """So that one process compiles, and the others load. Without a lock, each compiles."""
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
        """What older releases left, and what nothing has used for a month."""
        root = self.folder.parent
        for other in root.iterdir():
            with suppress(OSError):
                is_unused = time.time() - other.stat().st_mtime > _LONGEST_UNUSED
                is_ours = (release := _release(other)) and other != self.folder
                if is_ours and (is_unused or release < _release(self.folder)):
                    shutil.rmtree(other)
        planning = Path(__file__).parent.parent
        for place, pattern in (
            (planning / "__pycache__", _OF_RELEASE_0_2),
            (root.parent, f"planning_*/{_OF_RELEASE_0_2}"),
            (root.parent / "numba", f"**/planning_*/{_OF_RELEASE_0_2}"),
        ):
            with suppress(OSError):
                for file in place.glob(pattern):
                    file.unlink()


def _release(folder: Path) -> list[int]:
    match = _FOLDER.fullmatch(folder.name)
    return list(map(int, match.groups())) if match else []
