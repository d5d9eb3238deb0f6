import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

from tests.support import ROOT

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=200,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """COPSolver's and LINGO's own files, which their licence keeps out of this repository."""
    folder = ROOT.parent / "shared" / "reference"
    if not folder.is_dir():
        pytest.skip("../shared/reference, with COPSolver's own files, is not beside this checkout")
    return folder


class Command:
    """`copsolver` as a process, with a temporary HOME and working directory."""

    def __init__(self, folder):
        self.folder = folder
        self.env = {k: v for k, v in os.environ.items() if not k.startswith("COPSOLVER_")}
        self.env.update(HOME=str(folder), COLUMNS="80", PYTHONIOENCODING="utf-8", TERM="dumb")
        self.env.pop("PYTHONUNBUFFERED", None)

    def start(self, *arguments, env=None, prelude=None, **options):
        """`prelude` is Python code to run in the process first."""
        main = "from copsolver_py.cli.main import main; main()"
        program = ["-c", f"{prelude}\n{main}"] if prelude else ["-m", "copsolver_py"]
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
        process = self.start(*arguments, **options)
        out, err = process.communicate(timeout=300)
        assert "Traceback" not in err
        assert process.returncode == status, err
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)


@pytest.fixture
def copsolver(tmp_path):
    return Command(tmp_path)
