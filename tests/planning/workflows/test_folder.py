"""Writing a plan's folder: kept plans, edits, locks, and writes that fail or are killed."""

import errno
import hashlib
import json
import os
import shutil
import signal
import sys
import threading
from contextlib import ExitStack
from dataclasses import replace

import pytest

from copsolver_py.errors import ignore
from copsolver_py.io import writing
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows import folder, planning
from copsolver_py.planning.workflows.checksums import StoredFiles
from tests.planning.plants import PLANTS
from tests.planning.small_shop import planned, shop
from tests.support import put

IS_READ = "this was changed, so it is the file that is read"
ISSUE = ("check", PLANTS / "week_25.toml", PLANTS / "week_25.batches.csv", "--out", ".")
QUICKLY = ("--seconds", 0, "--jobs", 1, "--out", ".", "--quiet")


@pytest.fixture(autouse=True)
def empty_pages(monkeypatch):
    """Replace the HTML pages with stubs, since they are slow to draw and are never read back."""
    for name in ("write", "write_work_orders"):
        monkeypatch.setattr(folder.html, name, lambda *_: [b"<html>"])


def write(place, minutes=1260):
    """Write a small plan into a folder. Different minutes give different plans."""
    plant = replace(shop(), orders=())
    return folder.write_plan(str(place), ShopFloor(plant), planned(plant, minutes))


def test_only_old_plans_that_nobody_touched_are_pruned(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_KEPT_PLANS", 2)
    week = tmp_path / "week"
    put(week / "plan.json", "from release 0.1.0")
    for number in range(1, 9):
        assert write(week, number).previous == str(week / "previous" / str(number))
        if number == 1:
            put(week / "batches.csv", "edited")
        if number == 4:
            put(week / "previous/4/notes.txt", "mine")
    assert sorted(os.listdir(week / "previous")) == ["1", "2", "4", "7", "8"]


def make_read_only(monkeypatch, place):
    """Refuse new entries in a folder, which permissions would not do for root or on Windows."""

    def guarded(make):
        def guard(path, *rest, **options):
            if os.path.dirname(path) == str(place) and not os.path.exists(path):
                raise PermissionError(errno.EROFS, "Read-only file system", path)
            return make(path, *rest, **options)

        return guard

    for name in ("open", "mkdir"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


def without_flock(number):
    """Return a function that makes `flock` fail with this errno, as on some network drives."""

    def flock(*_):
        raise OSError(number, os.strerror(number))

    return lambda monkeypatch, _: (
        sys.platform == "win32" or monkeypatch.setattr("fcntl.flock", flock)
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "drive", [ignore, make_read_only, without_flock(errno.ENOSYS), without_flock(errno.ENOLCK)]
)
@pytest.mark.long
def test_two_runs_at_once_lose_no_plan(tmp_path, monkeypatch, drive):
    """The second writer starts after the first has read the folder, and before it writes."""
    week, write_files = tmp_path / "week", folder.write_files
    write(week, 1)
    drive(monkeypatch, tmp_path)
    second = threading.Thread(target=write, args=(week, 3))

    def overtaken(files, **options):
        if not second.ident:
            second.start()
            second.join(1)
        write_files(files, **options)

    monkeypatch.setattr(folder, "write_files", overtaken)
    write(week, 2)
    second.join()
    assert len({path.read_text() for path in week.rglob("plan.json")}) == 3


def test_a_plan_that_cannot_be_put_in_place_is_saved_beside(copsolver, tmp_path, monkeypatch):
    def rename(source, target, rename=os.replace):
        if target.endswith(os.path.join("week_25", "plan.xlsx")):
            raise PermissionError(errno.EACCES, "Access is denied")
        rename(source, target)

    copsolver(*ISSUE)
    before = StoredFiles.read(str(tmp_path / "week_25"), folder.FILES)
    monkeypatch.setattr(writing, "_PAUSES", (0,))
    monkeypatch.setattr(os, "replace", rename)
    said = copsolver(*ISSUE, status=1).stderr
    assert ("open in Excel" in said, said.split(os.sep)[-1]) == (True, "week_25-new-1\n")
    assert StoredFiles.read(str(tmp_path / "week_25"), folder.FILES) == before
    assert StoredFiles.read(str(tmp_path / "week_25-new-1"), folder.FILES).files == before.files


def test_an_edit_saved_while_its_file_is_waited_for_stays(tmp_path, monkeypatch):
    def rename(source, target, rename=os.replace):
        if target == str(book) and book.read_bytes() != b"saved":
            put(book, "saved")
            raise PermissionError(errno.EACCES, "Access is denied")
        rename(source, target)

    book = tmp_path / "week/plan.xlsx"
    write(book.parent, 1)
    monkeypatch.setattr(os, "replace", rename)
    saved = write(book.parent, 2)
    assert (book.read_bytes(), saved.folder) == (b"saved", str(tmp_path / "week-new-1"))
    assert "saved again" in saved.failure
    assert StoredFiles.read(str(book.parent), folder.FILES).edited == ["plan.xlsx"]


def shorten(path, minutes=271):
    """Edit a batches.csv of week_25, so that its batch of 571 minutes is shorter."""
    return put(path, path.read_text("utf-8").replace(",571,", f",{minutes},"))


def minutes_in(copsolver, plan):
    """Check a plan of week_25, and return its batches' minutes and the standard error."""
    run = copsolver(*ISSUE[:2], plan, "--json")
    return [batch["minutes"] for batch in json.loads(run.stdout)["batches"]], run.stderr


def issue_shorter(copsolver):
    """Issue the plan of week_25 with one batch cut from 571 minutes to 271."""
    shorter = ISSUE[2].read_text().replace("EX1,6,571", "EX1,6,271")
    copsolver(*ISSUE[:2], put(copsolver.folder / "shorter.csv", shorter), *ISSUE[3:])


def issue_but_die_before(copsolver, name):
    """Issue the plan in a process that is killed just before it puts this file in place."""
    kill = f"import os, sys\nlast = os.path.join('week_25', '{name}')\n"
    kill += (
        "sys.addaudithook(lambda e, a: e == 'os.rename' and a[1].endswith(last) and os._exit(9))"
    )
    copsolver(*ISSUE, prelude=kill, status=9)


@pytest.mark.parametrize("as_release_0_3", [False, True])
def test_an_edit_that_is_copied_back_is_read(copsolver, tmp_path, as_release_0_3):
    week = tmp_path / "week_25"
    copsolver(*ISSUE)
    edit = shorten(week / "batches.csv").read_bytes()
    copsolver(*ISSUE)
    if as_release_0_3:  # It listed an edited file too among those that it replaced.
        line = f"# replaces {hashlib.sha256(edit).hexdigest()}  batches.csv\n".encode()
        put(week / "checksums.sha256", line + (week / "checksums.sha256").read_bytes())
    shutil.copy(week / "previous/1/batches.csv", week)
    minutes, said = minutes_in(copsolver, week)
    assert (271 in minutes, said) == (True, f"{week / 'batches.csv'}: {IS_READ}\n")
    assert "batches.csv was edited" in copsolver(*ISSUE).stderr


@pytest.mark.parametrize("name", ["plan.xlsx", "batches.csv", "plan.json"])
def test_an_earlier_plan_that_is_copied_back_is_read(copsolver, tmp_path, name):
    issue_shorter(copsolver)
    copsolver(*ISSUE)
    shutil.copy(tmp_path / "week_25/previous/1" / name, tmp_path / "week_25")
    minutes, said = minutes_in(copsolver, "week_25")
    assert (271 in minutes, said) == (True, f"{os.path.join('week_25', name)}: {IS_READ}\n")


@pytest.mark.parametrize("has_checksums", [True, False])
@pytest.mark.parametrize("saved_again", [True, False])
@pytest.mark.long
def test_an_edit_during_the_search_gets_a_warning(
    copsolver, tmp_path, monkeypatch, has_checksums, saved_again
):
    def search(*arguments, plan_problem=planning.plan_problem):
        if saved_again:
            put(sheet, sheet.read_text("utf-8").replace(",271,", ",171,"))
        return plan_problem(*arguments)

    copsolver(*ISSUE)
    sheet = shorten(tmp_path / "week_25/batches.csv")
    if not has_checksums:
        os.remove(tmp_path / "week_25/checksums.sha256")
    monkeypatch.setattr(planning, "plan_problem", search)
    said = copsolver("plan", ISSUE[1], "--from", sheet, *QUICKLY).stderr
    assert ("batches.csv was edited" in said) == saved_again


def test_every_edited_file_that_is_replaced_is_named(copsolver, tmp_path):
    copsolver(*ISSUE)
    put(tmp_path / "week_25/plan.html", "saved by a browser")
    shorten(tmp_path / "week_25/batches.csv")
    assert "plan.html and batches.csv were edited" in copsolver(*ISSUE).stderr


def test_an_edit_beside_the_plan_to_compare_with_gets_a_warning(copsolver, tmp_path):
    copsolver(*ISSUE)
    shorten(tmp_path / "week_25/batches.csv")
    said = copsolver(*ISSUE[:3], "--against", "week_25/plan.json").stderr
    assert said.count("batches.csv: this was edited") == 1


@pytest.mark.parametrize("interrupted", [False, True])
def test_a_wait_for_another_run_is_announced_and_can_be_ended(
    copsolver, tmp_path, monkeypatch, interrupted
):
    """The other run ends, or Ctrl-C comes, only once the wait has been announced."""
    week, said, other = tmp_path / "week_25", [], ExitStack()

    def warn(message):
        said.append(message)
        signal.raise_signal(signal.SIGINT) if interrupted else other.close()

    monkeypatch.setattr(folder, "_SILENT_SECONDS", 0)
    monkeypatch.setattr(folder, "_LOCK_SECONDS", 3600)
    monkeypatch.setattr("copsolver_py.cli.planning.plan.report_warning", warn)
    with other:
        other.enter_context(folder._lock_folder(str(week), pytest.fail, threading.Event()))
        copsolver("plan", ISSUE[1], *QUICKLY, status=int(interrupted))
    assert len(said) == 1
    assert "another run is writing here" in said[0]
    assert (week / "plan.json").exists() != interrupted
    assert (tmp_path / "week_25-new-1/plan.json").exists() == interrupted


def test_a_run_that_cannot_wait_or_write_beside_keeps_its_plan_within(tmp_path, monkeypatch):
    week = tmp_path / "week"
    write(week, 1)
    make_read_only(monkeypatch, tmp_path)
    monkeypatch.setattr(folder, "_LOCK_SECONDS", 0)
    with folder._lock_folder(str(week), pytest.fail, threading.Event()):
        saved = write(week, 2)
    assert (saved.folder, "another run" in saved.failure) == (str(week / "new-1"), True)
    assert len({path.read_text() for path in week.rglob("plan.json")}) == 2


@pytest.mark.parametrize("left", [b"", b"12", b"\0\0\0\0"])
@pytest.mark.long
def test_a_lock_that_a_killed_run_never_signed_is_cleared(tmp_path, left):
    week = tmp_path / "week"
    write(week, 1)
    (week / ".writing.lock").write_bytes(left)
    assert write(week, 2).failure is None
    assert not (week / ".writing.lock").exists()


def test_a_killed_write_hides_no_edit(copsolver, tmp_path):
    copsolver(*ISSUE)
    shorten(tmp_path / "week_25/batches.csv")
    issue_but_die_before(copsolver, "batches.csv")
    assert 271 in minutes_in(copsolver, "week_25")[0]


@pytest.mark.long
def test_after_a_killed_write_nothing_counts_as_edited(copsolver, tmp_path):
    issue_shorter(copsolver)
    issue_but_die_before(copsolver, "batches.csv")
    said = copsolver(*ISSUE[:2], "week_25/plan.json", *ISSUE[3:]).stderr
    assert ("edited" in said, "writing was cut short" in said) == (False, True)
    assert list((tmp_path / "week_25").glob("*.tmp")) == []


@pytest.mark.skipif(os.name != "posix", reason="Windows has no limit on a file's size to set")
def test_a_file_that_is_too_large_is_named(copsolver):
    prelude = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))"
    run = copsolver(*ISSUE, prelude=prelude, status=1)
    assert run.stderr == "error: ./week_25/plan.xlsx: cannot be written: File too large\n"
