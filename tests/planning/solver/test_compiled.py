"""The cache of compiled code, and the compiler's fallback, on a function that compiles quickly."""

import errno
import os
import threading
from typing import NamedTuple

import numba
import numpy as np
import platformdirs
import pytest
from numba.core import caching

from copsolver_py.planning.solver.jit import code_cache, compiled
from tests.support import put


class Pair(NamedTuple):
    left: np.ndarray
    right: np.ndarray


class Log(list):
    """A watcher that lists what it hears."""

    def compiling(self):
        self.append("compiling")

    def compiled(self, unsaved):
        self.append(unsaved)


@compiled.compiled
def first(values):
    return values[0]


@compiled.compiled
def product(pair):
    return first(pair.left) * first(pair.right)


def area(pair, margin):
    return product(pair) + margin


def call():
    """Call a compiled function as a new process would, and return what its watcher heard."""
    token = compiled.WATCHER.set(log := Log())
    assert compiled.entry(area)(Pair(np.array([6]), np.array([7])), 1) == 43
    compiled.WATCHER.reset(token)
    return log


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    """Give each test an empty cache, and yield its folder."""
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    numba.config.reload_config()
    monkeypatch.setattr(platformdirs, "user_cache_dir", lambda: str(tmp_path))
    monkeypatch.setattr(compiled, "_defers", True)
    yield tmp_path / "copsolver-py"
    monkeypatch.undo()
    numba.config.reload_config()


def test_code_is_kept_in_the_users_cache_and_numbas_settings_stay(root):
    assert (call(), call()) == (["compiling", None], [])
    assert (len(list(root.glob("*/*.nbi"))), numba.config.CACHE_DIR) == (1, "")


def test_numba_cache_dir_names_another_place(root, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(root.parent / "mine"))
    numba.config.reload_config()
    call()
    assert (len(list(root.parent.glob("mine/*/*/*.nbi"))), root.exists()) == (1, False)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", ["emptied", "zeroed"])
def test_a_damaged_file_is_repaired(root, suffix, damage):
    call()
    [file] = root.glob(f"*/*.{suffix}")
    data, third = file.read_bytes(), file.stat().st_size // 3
    file.write_bytes(b"" if damage == "emptied" else data[:third] + bytes(99) + data[third + 99 :])
    assert (call(), call()) == (["compiling", None], [])


def test_a_cache_that_cannot_be_written_is_done_without(root, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    put(root, "a file in the way")
    assert call()[-1].startswith(str(root))
    root.unlink()
    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert call()[-1] == f"{root}: No space left on device"


def test_only_what_is_outdated_is_removed(root):
    stay = [root / "99.0.0-0123456789ab/a.nbi", root / "notes/a"]
    go = [root / "0.0.1-0123456789ab/a.nbi", root / "98.0.0-0123456789ab/a.nbi"]
    for path in stay + go:
        put(path, "")
    os.utime(go[1].parent, (10**9, 10**9))
    call()
    assert [path for path in stay + go if path.exists()] == stay


def test_a_second_process_waits_for_the_one_that_compiles(root):
    one, two = (code_cache.CodeCache(name, b"") for name in "ab")
    order, is_waiting = [], threading.Event()

    def second():
        with two.locked(is_waiting.set):
            order.append(2)

    with one.locked(pytest.fail):
        (thread := threading.Thread(target=second)).start()
        assert is_waiting.wait(60)
        order.append(1)
    thread.join()
    assert order == [1, 2]


@pytest.mark.parametrize("step", ["__init__", "compile_extra"])
def test_the_stock_compiler_takes_over_if_ours_fails(monkeypatch, step):
    def failing(*arguments, works=getattr(compiled._Deferred, step)):  # noqa: B008
        works(*arguments)
        raise AttributeError("Numba has changed")

    monkeypatch.setattr(compiled._Deferred, step, failing)
    assert (call(), compiled._defers, call()) == (["compiling", None], False, [])
