import gc
import os
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import ExitStack
from tempfile import TemporaryFile
from unittest import mock

import platformdirs
import pytest
from hypothesis import HealthCheck, settings

from copsolver_py.cli import main
from tests.support import ROOT

# A job in the background inherits a Ctrl-C that is ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
# A command that gets a temporary HOME would otherwise compile the search again.
os.environ.setdefault("NUMBA_CACHE_DIR", platformdirs.user_cache_dir())
# And each process that a test starts would translate the whole package to bytecode again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Numba's many objects make each collection slow. The command does the same.
gc.set_threshold(100_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark as long all but the first quarter of the seeds of each test that takes a `seed`."""
    seeded = [
        item for item in items if hasattr(item, "callspec") and "seed" in item.callspec.params
    ]
    seeds = defaultdict(dict)
    for item in seeded:
        seeds[item.function].setdefault(item.callspec.params["seed"], len(seeds[item.function]))
    for item in seeded:
        places = seeds[item.function]
        if places[item.callspec.params["seed"]] >= len(places) / 4:
            item.add_marker(pytest.mark.long)


@pytest.fixture(autouse=True)
def no_fault_of_the_planners_own(caplog):
    """Fail any test in which the audit sets a plan aside, or a plan refutes a bound.

    A test that provokes such a fault calls `caplog.clear()`.
    """
    yield
    caught = [r for r in caplog.get_records("call") if r.name.endswith("evaluation.safety_nets")]
    assert [record.message for record in caught] == []


@pytest.fixture
def raw_bounds(monkeypatch):
    """Collect in a list each bound that a search claims, even one that a plan then refutes."""
    from copsolver_py.planning.solver.workers.incumbent import Incumbent

    bounds = []
    take = Incumbent.take_bound

    def take_and_note(self, value, *proof):
        bounds.extend([self._quick_bound, value])
        take(self, value, *proof)

    monkeypatch.setattr(Incumbent, "take_bound", take_and_note)
    return bounds


@pytest.fixture
def tune(monkeypatch):
    """Give a function that changes some of a module's search parameters for one test.

    For example: `tune(strategy, "STRATEGY", round_moves=300)`.
    """

    def change(module, name, **fields):
        monkeypatch.setattr(module, name, getattr(module, name)._replace(**fields))

    return change


@pytest.fixture
def short_rounds(monkeypatch, tune):
    """Make a round quick: few moves and pricings, and no MILP to round the lengths."""
    from copsolver_py.planning.formulation.lp import rounding
    from copsolver_py.planning.solver import diving
    from copsolver_py.planning.solver.workers import strategy, worker

    tune(strategy, "STRATEGY", round_moves=300)
    tune(worker, "WORKER", round_pricings=8)
    tune(diving, "DIVE", first_pricings=8, pricings=2)
    tune(rounding, "ROUNDING", most_batches_for_milp=0)


@pytest.fixture(scope="session")
def reference():
    """Give the folder of COPSolver's and LINGO's own files, or skip the test without it.

    Their licence keeps them out of this repository.
    """
    folder = ROOT.parent / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip("../shared/reference, with COPSolver's own files, is not beside this checkout")
    return folder


class Command:
    """Runs the `copsolver` command, with a temporary HOME and working directory."""

    def __init__(self, folder):
        self.folder = folder
        self.env = {k: v for k, v in os.environ.items() if not k.startswith("COPSOLVER_")}
        self.env.update(HOME=str(folder), COLUMNS="80", PYTHONIOENCODING="utf-8", TERM="dumb")
        self.env["COPSOLVER_TODAY"] = "2026-12-21"  # Before the start of every plant here.
        self.env.pop("PYTHONUNBUFFERED", None)

    def start(self, *arguments, env=None, prelude=None, **options):
        """Start the command in a new process. `prelude` is Python code to run there first."""
        call = "from copsolver_py.cli.main import main; main()"
        program = ["-c", f"{prelude}\n{call}"] if prelude else ["-m", "copsolver_py"]
        streams = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
        }
        return subprocess.Popen(
            [sys.executable, *program, *map(str, arguments)],
            cwd=self.folder,
            env={**self.env, **(env or {})},
            encoding="utf-8",
            errors="replace",
            **{**streams, **options},
        )

    def __call__(self, *arguments, status=0, **options):
        """Run the command to its end, check its exit status, and return the completed process.

        It runs in this process, which is much faster, unless an option asks for one of its own.
        With `status=None`, it may end with any status.
        """
        if options:
            process = self.start(*arguments, **options)
            out, err = process.communicate(timeout=300)
            code = process.returncode
        else:
            code, out, err = self._run_here(arguments)
        assert "Traceback" not in err
        assert "set aside by its audit" not in " ".join(err.split())
        assert status in (code, None), err
        return subprocess.CompletedProcess(arguments, code, out, err)

    def _run_here(self, arguments):
        """Run the command in this process, and return its exit status, output and error output."""
        with pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
            out, err = (stack.enter_context(TemporaryFile("w+", encoding="utf-8")) for _ in "12")
            stack.enter_context(mock.patch.dict(os.environ, self.env, clear=True))
            patch.chdir(self.folder)
            patch.setattr(sys, "argv", ["copsolver", *map(str, arguments)])
            patch.setattr(sys, "stdin", stack.enter_context(open(os.devnull)))
            for name, file in (("stdout", out), ("stderr", err)):
                stream = open(os.dup(file.fileno()), "w", encoding="utf-8")  # noqa: SIM115
                patch.setattr(sys, name, stack.enter_context(stream))
            code = main.run()
            sys.stderr.flush()
            out.seek(0)
            err.seek(0)
            return code, out.read(), err.read()


@pytest.fixture
def copsolver(tmp_path):
    """Give a `Command` that runs in the test's temporary folder."""
    return Command(tmp_path)
