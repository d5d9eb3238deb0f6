"""Files change together or not at all, and what an earlier run left is pointed out."""

import errno
import os
import signal
import threading
import time

import pytest

from copsolver_py import solve_files
from copsolver_py.io import writing
from copsolver_py.mbptm.workflows.pool import WorkerPool
from copsolver_py.planning.workflows import planning
from tests.support import INSTANCES, data_txt, put

NAMES = ["a", "b", "c"]
rename = os.replace


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(writing, "_PAUSES", (0, 0))


@pytest.fixture(params=["links", "no links", "windows"])
def system(request, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(writing, "_WINDOWS", request.param == "windows")
    if request.param == "no links":
        monkeypatch.setattr(os, "link", refuse)


def write(folder):
    writing.write_files({str(folder / name): [b"new"] for name in NAMES})


def state(folder):
    return {path.name: (path.read_text(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def earlier(folder, names=NAMES):
    for name in names:
        os.utime(put(folder / name, "old"), (10**9, 10**9))
    return state(folder)


def held_open(*_):
    raise PermissionError(errno.EACCES, "Access is denied")


def test_replacing_leaves_only_the_new_files(tmp_path, system):
    earlier(tmp_path)
    write(tmp_path)
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == dict.fromkeys(NAMES, "new")


@pytest.mark.parametrize(("names", "held"), [("abc", "a"), ("abc", "b"), ("abc", "c"), ("c", "c")])
def test_a_file_that_excel_holds_is_named_and_nothing_changes(
    tmp_path, monkeypatch, system, names, held
):
    before = earlier(tmp_path, names)
    locked = str(tmp_path / held)
    monkeypatch.setattr(os, "replace", lambda a, b: (held_open if b == locked else rename)(a, b))
    with pytest.raises(OSError, match=f"open in Excel.*Close {held} and run"):
        write(tmp_path)
    assert state(tmp_path) == before


@pytest.mark.parametrize("first", NAMES)
def test_ctrl_c_after_every_rename_leaves_files_of_one_run(tmp_path, monkeypatch, system, first):
    pressed = []

    def interrupted(source, target):
        rename(source, target)
        if pressed or target == str(tmp_path / first):
            pressed.append(target)
            signal.raise_signal(signal.SIGINT)

    earlier(tmp_path)
    monkeypatch.setattr(os, "replace", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert [p.read_text() for p in tmp_path.iterdir()] == ["new" if first == "c" else "old"] * 3


@pytest.mark.parametrize("threads", [False, True])
@pytest.mark.parametrize("failing", NAMES)
def test_a_file_that_fails_halfway_is_named_and_nothing_changes(tmp_path, threads, failing):
    def chunks(name):
        yield b"new"
        if name == failing:
            raise OSError(errno.ENOSPC, "No space left on device")

    before = earlier(tmp_path)
    with pytest.raises(OSError, match="cannot be written: No space") as caught:
        writing.write_files({str(tmp_path / n): chunks(n) for n in NAMES}, threads=threads)
    assert (caught.value.filename, state(tmp_path)) == (str(tmp_path / failing), before)


def test_ctrl_c_does_not_wait_for_another_threads_file(tmp_path, monkeypatch):
    both = threading.Barrier(2, timeout=60)
    left = iter(range(10_000))

    def chunks():
        both.wait()
        if threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt
        for _ in left:
            time.sleep(0.001)
            yield b"new"

    monkeypatch.setattr("copsolver_py.threads.cores", lambda: 2)
    before = earlier(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        writing.write_files({str(tmp_path / name): chunks() for name in "ab"}, threads=True)
    assert next(left, None) is not None
    assert state(tmp_path) == before


def test_a_file_that_cannot_be_put_back_is_kept_and_named(tmp_path, monkeypatch):
    earlier(tmp_path)
    calls = iter([rename, *[held_open] * 6])
    monkeypatch.setattr(os, "replace", lambda a, b: next(calls)(a, b))
    with pytest.raises(OSError, match="could not be put back") as caught:
        write(tmp_path)
    [kept] = tmp_path.glob(".*")
    assert kept.read_text() == "old"
    assert str(kept) in caught.value.strerror


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    earlier(tmp_path)
    calls = iter([rename, held_open, held_open, rename, rename])
    monkeypatch.setattr(os, "replace", lambda a, b: next(calls)(a, b))
    write(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"] * 3


def test_a_folder_that_only_seems_writable_is_found_out(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "open", held_open, raising=False)
    with pytest.raises(OSError, match="cannot be written: Access is denied"):
        writing.check_writable(str(tmp_path), [])


def stall_between_renames(folder, sign):
    def stall(source, target):
        rename(source, target)
        os.replace = rename
        sign.mkdir()
        while True:
            time.sleep(0.01)

    os.replace = stall
    write(folder)


def test_a_worker_that_is_stopped_between_renames_puts_the_files_back(tmp_path, tmp_path_factory):
    before, sign = earlier(tmp_path), tmp_path_factory.mktemp("signs") / "stalled"
    with WorkerPool(1) as pool:
        task = pool.submit(stall_between_renames, tmp_path, sign)
        while not sign.exists():  # Windows cannot rename a file while it is being read.
            assert not task.done()
            time.sleep(0.01)
        assert (tmp_path / "a").read_text() != "old"
    assert state(tmp_path) == before


def test_on_windows_a_held_plan_file_is_named_before_the_search(tmp_path, monkeypatch):
    put(tmp_path / "plant_06/batches.csv", "old")
    monkeypatch.setattr(writing, "_WINDOWS", True)
    monkeypatch.setattr(planning, "plan_problem", lambda *_: pytest.fail("the search began"))
    plant = str(INSTANCES / "planning/plant_06.toml")
    with monkeypatch.context() as patch:
        patch.setattr(os, "open", held_open)
        with pytest.raises(OSError, match=r"Close batches\.csv"):
            planning.plan_file(
                planning.Request(planning.Inputs(plant), str(tmp_path), None, planning.Hold()),
                1,
                None,
                print,
                None,
            )


def test_a_report_or_table_from_an_earlier_run_is_kept_with_a_warning(tmp_path):
    def left(**options):
        [outcome] = solve_files(put(tmp_path / "a.txt", data_txt()), tmp_path, **options)
        assert all("earlier run" in warning for warning in outcome.warnings)
        return [os.path.basename(warning.split(": ")[0]) for warning in outcome.warnings]

    assert left(lingo=True, table="csv") == []
    assert left(lingo=True, table="xlsx") == ["solution.csv"]
    assert left() == ["report.lgr", "solution.csv", "solution.xlsx"]


def test_an_earlier_summary_gets_one_warning(tmp_path):
    put(tmp_path / "summary.csv", "instance,status,products\n")
    inputs = [put(tmp_path / f"{name}.txt", data_txt()) for name in NAMES]
    [warning] = [line for outcome in solve_files(inputs, tmp_path) for line in outcome.warnings]
    assert warning.startswith(f"{tmp_path / 'summary.csv'}: this is from an earlier run")
