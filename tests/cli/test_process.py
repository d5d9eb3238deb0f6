"""How the process starts and ends: imports, signals, pipes, full disks and odd terminals."""

import ast
import json
import os
import signal
import sys
from pathlib import Path

import pytest

import copsolver_py
from tests.support import INSTANCES, data_txt, put

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and /dev/full")

SMALL = INSTANCES / "MBPTM_02.txt"
HEAVY = {"numpy", "highspy", "tomli", "tomli_w", "multiprocessing", "rich", "pydantic"}
HEAVY |= {"openpyxl", "python_calamine", "xlsxwriter", "olefile", "selectolax"}


@pytest.mark.parametrize(
    ("call", "loaded"),
    [
        (["--version"], set()),
        (["--help"], {"rich"}),
        (["solve", SMALL, "--quiet"], {"numpy"}),
        (["solve", SMALL], {"numpy", "rich"} if os.name == "nt" else {"numpy"}),
        (["solve", INSTANCES], {"numpy", "rich"}),
        (["convert", SMALL, "a.lp"], {"numpy"}),
        (["generate", 3], {"numpy"}),
    ],
)
def test_a_command_loads_only_what_it_uses(copsolver, call, loaded):
    prelude = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    assert HEAVY.intersection(copsolver(*call, prelude=prelude).stderr.split()) == loaded


def test_every_public_name_can_be_imported():
    assert all(getattr(copsolver_py, name).__name__ == name for name in copsolver_py.__all__)


def test_a_type_checker_sees_the_same_public_names():
    nodes = ast.walk(ast.parse(Path(copsolver_py.__file__).read_bytes()))
    exported = [node.asname for node in nodes if isinstance(node, ast.alias) and node.asname]
    assert sorted(exported) == copsolver_py.__all__


@pytest.mark.parametrize("call", [["generate", 3], ["generate", 99_999], ["solve", INSTANCES]])
def test_a_closed_pipe_ends_quietly(copsolver, call):
    read_end, write_end = os.pipe()
    os.close(read_end)
    assert copsolver(*call, stdout=write_end, status=1).stderr == ""
    os.close(write_end)


@linux
def test_a_full_standard_output_gets_one_message(copsolver):
    with open("/dev/full", "w") as full:
        run = copsolver("generate", 3, stdout=full, status=1)
    assert run.stderr == "error: No space left on device\n"


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_terminal_without_utf8_gets_its_tables(copsolver, tmp_path, encoding):
    put(tmp_path / "in/袋.txt", data_txt())
    env = {"PYTHONIOENCODING": encoding}
    assert "| ?.txt" in copsolver("solve", "in", env=env).stdout
    assert "3,300" in copsolver("solve", "in/袋.txt", env=env).stdout


@posix
def test_a_full_disk_leaves_the_old_results_whole(copsolver, tmp_path):
    copsolver("solve", INSTANCES / "RMBPTM_1000.txt")
    folder = tmp_path / "results/RMBPTM_1000"
    before = {path: path.read_bytes() for path in folder.iterdir()}
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))"
    prelude = f"import sys; sys.dont_write_bytecode = True; {limit}"  # That would be cut short too.
    run = copsolver("solve", INSTANCES / "RMBPTM_1000.txt", prelude=prelude, status=1)
    assert "output.txt: cannot be written" in run.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def start_blocked(copsolver, tmp_path, jobs):
    """A run that is stuck reading a pipe, and the open end that keeps it so."""
    os.mkfifo(tmp_path / "slow")
    inputs = [put(tmp_path / f"{name}.txt", data_txt()).name for name in "abc"]
    call = ["solve", inputs[0], "slow", *inputs[1:], "--json", "--jobs", jobs]
    process = copsolver.start(*call, start_new_session=True)
    return process, open(tmp_path / "slow", "w")


@posix
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_exits_130_and_leaves_no_process(copsolver, tmp_path, jobs):
    process, pipe = start_blocked(copsolver, tmp_path, jobs)
    with pipe:
        os.killpg(process.pid, signal.SIGINT)
        _, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (130, "")
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert list(tmp_path.rglob("*.tmp")) == []


@linux
def test_every_input_gets_its_own_result_when_the_workers_die(copsolver, tmp_path):
    process, pipe = start_blocked(copsolver, tmp_path, 2)
    with pipe, open(f"/proc/{process.pid}/task/{process.pid}/children") as children:
        os.replace(put(tmp_path / "ready", data_txt()), tmp_path / "slow")
        workers = children.read().split()
        for pid in workers:
            os.kill(int(pid), signal.SIGKILL)
        out, _ = process.communicate(timeout=60)
    assert len(workers) == 2
    assert [record.get("time") for record in json.loads(out)] == [55] * 4


@linux
def test_an_input_that_always_kills_its_worker_fails_alone(copsolver, tmp_path):
    hook = "import os, sys\n"
    hook += "sys.addaudithook(lambda e, a: e == 'open' and a[0] == 'b.txt' and os._exit(9))"
    put(tmp_path / "site/sitecustomize.py", hook)
    inputs = [put(tmp_path / f"{name}.txt", data_txt()).name for name in "abcdefghijkl"]
    env = {"PYTHONPATH": str(tmp_path / "site")}
    records = json.loads(
        copsolver("solve", *inputs, "--json", "--jobs", 2, env=env, status=1).stdout
    )
    assert "worker process died" in records.pop(1)["error"]
    assert [record["time"] for record in records] == [55] * 11


@posix
def test_a_closed_standard_output_is_no_fault(copsolver):
    assert copsolver("generate", 3, preexec_fn=lambda: os.close(1)).stderr == ""
