import errno
import os
import threading
from dataclasses import replace

import pytest

from copsolver_py.io import writing
from copsolver_py.planning.workflows import folder
from copsolver_py.planning.workflows.checksums import Stored
from tests.planning.plants import PLANTS
from tests.planning.small_shop import planned, shop
from tests.support import put

ISSUE = ("check", PLANTS / "week_25.toml", PLANTS / "week_25.batches.csv", "--out", ".")


def write(place, minutes=1260):
    plant = replace(shop(), orders=())
    return folder.write_plan(str(place), plant, planned(plant, minutes))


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


def test_two_runs_at_once_lose_no_plan(tmp_path, monkeypatch):
    """The second starts while the first has read the folder, and not yet written it."""
    week, write_files = tmp_path / "week", folder.write_files
    write(week, 1)
    second = threading.Thread(target=write, args=(week, 3))

    def overtaken(files):
        if not second.ident:
            second.start()
            second.join(1)
        write_files(files)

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
    before = Stored.read(str(tmp_path / "week_25"), folder.FILES)
    monkeypatch.setattr(writing, "_PAUSES", (0,))
    monkeypatch.setattr(os, "replace", rename)
    said = copsolver(*ISSUE, status=1).stderr
    assert ("open in Excel" in said, said.split(os.sep)[-1]) == (True, "week_25-new-1\n")
    assert Stored.read(str(tmp_path / "week_25"), folder.FILES) == before
    assert Stored.read(str(tmp_path / "week_25-new-1"), folder.FILES).files == before.files


def test_after_a_killed_write_nothing_counts_as_edited(copsolver, tmp_path):
    shorter = ISSUE[2].read_text().replace("EX1,6,571", "EX1,6,271")
    copsolver(*ISSUE[:2], put(tmp_path / "shorter.csv", shorter), *ISSUE[3:])
    kill = "import os, sys\nlast = os.path.join('week_25', 'batches.csv')\n"
    kill += (
        "sys.addaudithook(lambda e, a: e == 'os.rename' and a[1].endswith(last) and os._exit(9))"
    )
    copsolver(*ISSUE, prelude=kill, status=9)
    said = copsolver(*ISSUE[:2], "week_25/plan.json", *ISSUE[3:]).stderr
    assert ("edited" in said, "writing was cut short" in said) == (False, True)
    assert list((tmp_path / "week_25").glob("*.tmp")) == []


@pytest.mark.skipif(os.name != "posix", reason="Windows has no limit on a file's size to set")
def test_a_file_that_is_too_large_is_named(copsolver):
    prelude = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))"
    run = copsolver(*ISSUE, prelude=prelude, status=1)
    assert run.stderr == "error: ./week_25/plan.xlsx: cannot be written: File too large\n"
