import os

import pytest

from copsolver_py.io import files, paths
from tests.planning.plants import PLANTS
from tests.support import data_txt, put

PLANT, PLAN = PLANTS / "week_25.toml", PLANTS / "week_25.batches.csv"


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ("results\\week 12 ", "results\\week 12"),
        ("C:\\out. \\week..", "C:\\out\\week"),
        ("../aux/Com1.old/console", "../_aux/_Com1.old/console"),
        ("\\\\server\\share\\nul \\...", "\\\\server\\share\\_nul\\_"),
    ],
)
def test_on_windows_a_folder_gets_a_name_that_it_can_have(monkeypatch, given, stored):
    monkeypatch.setattr(paths, "_WINDOWS", True)
    assert paths.storable_path(given) == stored
    monkeypatch.setattr(paths, "_WINDOWS", False)
    assert paths.storable_path(given) == given


@pytest.mark.parametrize(
    ("root", "lifted"), [("C:\\", "\\\\?\\C:\\"), ("\\\\pc\\d\\", "\\\\?\\UNC\\pc\\d\\")]
)
def test_on_windows_a_long_path_is_freed_of_the_limit(monkeypatch, root, lifted):
    monkeypatch.setattr(paths, "_WINDOWS", True)
    long = paths.reachable_path(root + "week/" * 50 + "a")
    assert long == paths.reachable_path(long) == lifted + "week\\" * 50 + "a"
    assert paths.reachable_path(root + "a") == root + "a"


def test_both_jobs_write_below_a_long_path(copsolver, tmp_path):
    out = os.path.join(*["a long folder name " * 3 + "x"] * 5)
    copsolver("solve", put(tmp_path / "a .txt", data_txt()), "--out", out)
    copsolver("check", PLANT, PLAN, "--out", out)
    written = os.path.join(out, "week_25", "plan.xlsx")
    assert "is kept" in copsolver("check", PLANT, written, "--out", out).stderr


def test_a_drive_that_numbers_no_file_still_tells_them_apart(copsolver, tmp_path, monkeypatch):
    class WithoutNumbers:
        def __getattr__(self, name):
            return getattr(os, name)

        def stat(self, path):
            mode, _, *rest = os.stat(path)
            return os.stat_result((mode, 0, *rest))

    monkeypatch.setattr(files, "os", WithoutNumbers())
    for _ in range(2):
        copsolver("check", put(tmp_path / "week.toml", PLANT.read_bytes()), PLAN, "--out", "out")
    put(tmp_path / "in/deep/a.txt", data_txt())
    copsolver("solve", "in", "--recursive", "--out", "out")
    assert (tmp_path / "out/a/output.txt").exists()
    run = copsolver("convert", "week.toml", "./week.toml", "--force", status=1)
    assert "is an input" in run.stderr
