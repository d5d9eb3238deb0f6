"""Closed output, `-` as a path, and wildcards on Windows."""

import json
import os

import pytest

from copsolver_py import read_instance, read_plant
from tests.support import INSTANCES, PAPER, data_txt, put

PLANT = INSTANCES / "planning/prototype_04.toml"

WINDOWS_PIPES = """
import errno, io, sys
class Closed(io.FileIO):
    def write(self, data):
        raise OSError(errno.EINVAL, "Invalid argument")
sys.stdout = io.TextIOWrapper(Closed(1, "w", closefd=False), write_through=True)
"""
WINDOWS_ARGUMENTS = """
import os, types, typer.core, copsolver_py.cli.main
windows = types.SimpleNamespace(**{**vars(os), "name": "nt"})
typer.core.os = copsolver_py.cli.main.os = windows
"""


@pytest.fixture
def closed():
    read_end, write_end = os.pipe()
    os.close(read_end)
    yield write_end
    os.close(write_end)


def two_instances(folder):
    for name in "ab":
        put(folder / f"in/{name}.txt", data_txt(demand="1.000 500"))  # Each gives a warning.


@pytest.mark.parametrize(
    ("call", "files"),
    [
        (["solve", "in"], 7),
        (["solve", "in", "--json", "--jobs", 2], 7),
        (["run", "--home", "."], 2),
        (["plan", PLANT, "--seconds", 0.2], 6),
    ],
)
@pytest.mark.long
def test_closed_output_and_error_cost_no_result_file(copsolver, tmp_path, closed, call, files):
    two_instances(tmp_path)
    put(tmp_path / "data/config.txt", "".join(f"// value\n{v}\n" for v in (1, 1, 0, 0, 0)))
    put(tmp_path / "data/data.txt", data_txt(demand="1.000 500"))
    process = copsolver.start(*call, stdout=closed, stderr=closed, env={"PYTHONUNBUFFERED": "1"})
    assert process.wait(60) == 1
    assert sum(path.is_file() for path in (tmp_path / "results").rglob("*")) == files


def test_a_pipe_closed_on_windows_ends_quietly_with_all_files(copsolver, tmp_path):
    run = copsolver("solve", INSTANCES / "examples", "--json", prelude=WINDOWS_PIPES, status=1)
    assert "error" not in run.stderr
    rows = (tmp_path / "results/summary.csv").read_text().splitlines()[1:]
    assert len(rows) == len(list((INSTANCES / "examples").iterdir()))


def test_a_summary_that_a_run_leaves_behind_gets_a_warning(copsolver, tmp_path):
    two_instances(tmp_path)
    warning = "summary.csv: this is from an earlier run"
    put(tmp_path / "results/summary.csv", "instance,status,products\n")
    assert warning not in copsolver("solve", "in", "--quiet").stderr
    assert warning in copsolver("solve", "in/a.txt", "--quiet").stderr
    ctrl_c = "import os, signal; real = os.replace\n"
    ctrl_c += (
        "os.replace = lambda a, b: signal.raise_signal(2) if 'b' + os.sep in b else real(a, b)"
    )
    assert warning in copsolver("solve", "in", "--quiet", prelude=ctrl_c, status=130).stderr


def test_solve_reads_standard_input_even_with_workers(copsolver, tmp_path):
    put(tmp_path / "a.txt", data_txt(time_limit=9))
    with open(INSTANCES / "examples/workbook.xlsx", "rb") as source:
        run = copsolver("solve", "-", "a.txt", "--json", "--jobs", 2, stdin=source)
    assert [(r["instance"], r["time"]) for r in json.loads(run.stdout)] == [("-", 55), ("a.txt", 9)]
    assert read_instance(tmp_path / "results/stdin/problem.txt").time_limit == 100


def test_commands_chain_through_pipes(copsolver, tmp_path):
    with (
        copsolver.start("generate", 20, "--out", "-") as first,
        copsolver.start("convert", "-", "-", "--to", "xlsx", stdin=first.stdout) as second,
    ):
        run = copsolver("solve", "-", "--json", "--no-files", stdin=second.stdout)
    assert json.loads(run.stdout)[0]["time"] == 100
    assert list(tmp_path.iterdir()) == []


@pytest.mark.long
def test_a_plant_goes_through_pipes_as_toml(copsolver, tmp_path):
    with open(PLANT) as source:
        copy = put(tmp_path / "copy", copsolver("convert", "-", "-", stdin=source).stdout)
    assert read_plant(copy) == read_plant(PLANT)
    with open(copy) as source:
        copsolver("plan", "-", "--seconds", 0.2, "--quiet", stdin=source)
    assert (tmp_path / "results/stdin/plan.json").is_file()


def test_a_file_on_standard_input_is_never_overwritten(copsolver, tmp_path):
    with open(put(tmp_path / "a.txt", data_txt())) as source:
        run = copsolver("convert", "-", "a.txt", "--force", stdin=source, status=1)
    assert "is an input" in run.stderr


def test_to_python_a_dash_is_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(put(tmp_path / "-", data_txt()).parent)
    assert read_instance("-") == PAPER


@pytest.mark.parametrize(
    "call", ["solve a --out -", "convert a b.csv --to lp", "convert a b.csv --minimize"]
)
def test_options_that_cannot_be_met_are_refused(copsolver, call):
    assert "Usage" in copsolver(*call.split(), status=2).stderr


def test_on_windows_wildcards_are_expanded_and_brackets_are_not(copsolver, tmp_path):
    for name in ("a.csv", "b.csv", "c1.txt", "c[1].txt"):
        put(tmp_path / name, data_txt())
    put(tmp_path / "~$a.csv", "Excel's lock file")
    run = copsolver("solve", "*.csv", "c[1].txt", "--json", prelude=WINDOWS_ARGUMENTS)
    assert sorted(r["instance"] for r in json.loads(run.stdout)) == ["a.csv", "b.csv", "c[1].txt"]
