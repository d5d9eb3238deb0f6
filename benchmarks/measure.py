"""Timing of whole processes and of calls, side by side."""

import compileall
import os
import platform
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from rich.console import Console
from rich.table import Table

import copsolver_py

COPSOLVER = str(Path(sys.executable).with_name("copsolver"))

# A child's peak memory starts at its parent's, so a small process starts the measured one.
_PEAK = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


class Row(NamedTuple):
    work: str
    ours: str
    beside: str
    result: str
    target: str
    met: bool | None
    """None if the row was skipped, or has no target."""


def prepare() -> None:
    """Compile the package, as installing it would, and say what is measured on what."""
    compileall.compile_dir(Path(copsolver_py.__file__).parent, quiet=1)
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "typer", "highspy", "numba")
    )
    print(f"{_processor()}, {os.cpu_count()} cores, {platform.platform()}")
    print(f"Python {platform.python_version()}, {packages}")


def _processor() -> str:
    with suppress(OSError):
        if name := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return name[1]
    return platform.processor() or platform.machine()


def process(*command: object, **variables: object) -> Callable[[], None]:
    environment = {**os.environ, **{name: str(value) for name, value in variables.items()}}

    def run() -> None:
        quiet = subprocess.DEVNULL
        arguments = list(map(str, command))
        subprocess.run(
            arguments, env=environment, stdin=quiet, stdout=quiet, stderr=quiet, check=True
        )

    return run


def peak_megabytes(*command: object) -> float:
    printed = subprocess.check_output([sys.executable, "-c", _PEAK, *map(str, command)])
    return int(printed) * (1 if sys.platform == "darwin" else 1024) / 1e6


def medians(
    runs: Sequence[Callable[[], object]], repeats: int, before: Callable[[], object] = int
) -> list[float]:
    """The runs take turns, so that a busy spell slows them alike. `before` is not timed."""
    seconds: list[list[float]] = [[] for _ in runs]
    for _ in range(repeats):
        for run, times in zip(runs, seconds, strict=True):
            before()
            start = time.perf_counter()
            run()
            times.append(time.perf_counter() - start)
    return [statistics.median(times) for times in seconds]


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def faster(work: str, ours: float, beside: str, theirs: float, target: float) -> Row:
    ratio = theirs / ours
    beside = f"{beside} {duration(theirs)}"
    return Row(work, duration(ours), beside, f"{ratio:.1f}x faster", f"{target}x", ratio >= target)


def at_most(work: str, ours: float, beside: str, theirs: float, target: float | None) -> Row:
    ratio = ours / theirs
    row = Row(work, duration(ours), f"{beside} {duration(theirs)}", f"{ratio:.2f}x", "", None)
    return row._replace(target=f"<= {target}x", met=ratio <= target) if target else row


def report(rows: Sequence[Row]) -> None:
    """Print the table, and exit with 1 if a target was missed."""
    table = Table("Work", "Ours", "Beside", "Result", "Target", "Met")
    for row in rows:
        table.add_row(*row[:-1], {True: "yes", False: "NO", None: "-"}[row.met])
    Console(markup=False, highlight=False).print(table)
    sys.exit(any(row.met is False for row in rows))
