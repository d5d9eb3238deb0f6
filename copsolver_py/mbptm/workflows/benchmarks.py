"""Solve the benchmarks of a manifest, and check them against its figures."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from copsolver_py.errors import InputError, Notify, naming, warn_about
from copsolver_py.io.files import read_bytes
from copsolver_py.io.text.decoding import decode
from copsolver_py.mbptm.core.audit import audit
from copsolver_py.mbptm.core.solution import SPLIT
from copsolver_py.mbptm.formats import manifest
from copsolver_py.mbptm.formats.copsolver.output_txt import without_clock
from copsolver_py.mbptm.formats.fields import Totals
from copsolver_py.mbptm.workflows.reading import load
from copsolver_py.mbptm.workflows.results import Options, solve_and_render

DEFAULT_MANIFEST = os.path.join("results", "reference.toml")


@dataclass(frozen=True)
class Check:
    """One benchmark: which of the manifest's keys were compared, and what differs."""

    name: str
    instance: str
    expected_time: int
    time: int | None
    compared: tuple[str, ...]
    differences: list[str]


def find_manifest() -> str:
    """In the working directory, or else in the checkout from which the package runs."""
    checkout = Path(__file__).absolute().parents[3]
    for path in (DEFAULT_MANIFEST, os.path.join(checkout, DEFAULT_MANIFEST)):
        if os.path.isfile(path):
            return path
    raise InputError(
        f"no manifest was found at {os.path.abspath(DEFAULT_MANIFEST)}. Run this in a checkout of "
        "copsolver-py, name one with --manifest FILE, or compare files of your own with "
        "`copsolver verify INSTANCE --against PATH`"
    )


def check_manifest(path: str, method: str, totals: Totals, notify: Notify) -> list[Check]:
    with naming(path):
        benchmarks = manifest.parse(decode(read_bytes(path)))
    folder = os.path.dirname(path)
    return [_check(benchmark, folder, method, totals, notify) for benchmark in benchmarks]


def _check(
    benchmark: manifest.Benchmark, folder: str, method: str, totals: Totals, notify: Notify
) -> Check:
    path, expected = os.path.join(folder, benchmark.instance), benchmark.expected
    try:
        instance = load(path, totals, notify)
    except InputError as error:
        return Check(benchmark.name, path, expected["time"], None, (), [str(error)])
    solution, files = solve_and_render(instance, Options(method=method), warn_about(path, notify))
    differences = []
    for key, wanted in expected.items():
        if key == "time" and solution.time != wanted:
            differences.append(f"time is {solution.time}, expected {wanted}")
        elif key in SPLIT and (found := getattr(solution, key).tolist()) != wanted:
            differences.append(f"{key} is {found[:20]}, expected {wanted[:20]}")
        elif name := manifest.DIGESTS.get(key):
            digest = hashlib.sha256(without_clock(b"".join(files[name]))).hexdigest()
            if digest != wanted.lower():
                differences.append(f"{name} has the digest {digest[:12]}, expected {wanted[:12]}")
    differences += map(str, audit(instance, solution)[:3])
    return Check(
        benchmark.name, path, expected["time"], solution.time, tuple(expected), differences
    )
