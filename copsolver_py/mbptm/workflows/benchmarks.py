"""Solve the benchmarks of a manifest, and check them against its figures."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from copsolver_py.errors import InputError, Notify, naming_file, quoted, warn_about
from copsolver_py.io.files import read_bytes
from copsolver_py.io.text import toml
from copsolver_py.io.text.decoding import decode
from copsolver_py.mbptm.core.audit import audit
from copsolver_py.mbptm.core.solution import SPLIT
from copsolver_py.mbptm.formats.copsolver.output_txt import without_clock
from copsolver_py.mbptm.formats.fields import Totals
from copsolver_py.mbptm.workflows.inputs import load_instance
from copsolver_py.mbptm.workflows.results import Options, solve_and_render

DEFAULT_MANIFEST = os.path.join("results", "reference.toml")
DIGESTS = {"output_sha256": "output.txt", "problem_sha256": "problem.txt", "ldt_sha256": "data.ldt"}

_TYPES = {"instance": str, "time": int} | dict.fromkeys(SPLIT, list) | dict.fromkeys(DIGESTS, str)


@dataclass(frozen=True)
class Check:
    """The result of checking one benchmark: the expected values compared, and what differs."""

    name: str
    instance: str
    expected_time: int
    time: int | None
    compared: tuple[str, ...]
    differences: list[str]


def find_manifest() -> str:
    """Return the path of the default manifest, the file of benchmarks and their expected results.

    It is sought in the working directory, and then in the checkout from which the package runs.
    """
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
    """Solve each benchmark of the manifest at `path`, and compare it with the expected results."""
    with naming_file(path):
        tables = _parse_manifest(decode(read_bytes(path)))
    checks, options = [], Options(method=method, totals=totals)
    for name, expected in tables.items():
        instance = os.path.join(os.path.dirname(path), expected.pop("instance"))
        checks.append(_check_benchmark(name, instance, expected, options, notify))
    return checks


def _parse_manifest(text: str) -> dict[str, dict[str, Any]]:
    """Parse the TOML list of benchmarks, and return each one's table by its name.

    A table has an instance's path and its expected `time`. It may also have the expected quantities
    by product (`SPLIT`), and checksums of the result files (`DIGESTS`).
    """
    document = toml.parse(text)
    tables = document.pop("benchmarks", None)
    if not isinstance(tables, dict) or not tables:
        raise InputError("the manifest has no [benchmarks.NAME] tables")
    if document:
        raise InputError(f"unknown key {quoted(next(iter(document)))}")
    for name, table in tables.items():
        if not isinstance(table, dict) or not {"instance", "time"} <= table.keys():
            raise InputError(f"benchmark {name} needs an instance and a time")
        for key, value in table.items():
            if key not in _TYPES:
                raise InputError(f"benchmark {name}: unknown key {quoted(key)}")
            if type(value) is not _TYPES[key]:
                raise InputError(f"benchmark {name}: {key} must be of type {_TYPES[key].__name__}")
    return tables


def _check_benchmark(
    name: str, path: str, expected: dict[str, Any], options: Options, notify: Notify
) -> Check:
    """Solve and audit the instance at `path`, and compare the results with the `expected`."""
    try:
        instance = load_instance(path, options.totals, notify)
    except InputError as error:
        return Check(name, path, expected["time"], None, (), [str(error)])
    solution, _, files = solve_and_render(instance, options, warn_about(path, notify))
    differences = []
    for key, wanted in expected.items():
        if key == "time" and solution.time != wanted:
            differences.append(f"time is {solution.time}, expected {wanted}")
        elif key in SPLIT and (found := getattr(solution, key).tolist()) != wanted:
            differences.append(f"{key} is {found[:20]}, expected {wanted[:20]}")
        elif file := DIGESTS.get(key):
            digest = hashlib.sha256(without_clock(b"".join(files[file]))).hexdigest()
            if digest != wanted.lower():
                differences.append(f"{file} has the digest {digest[:12]}, expected {wanted[:12]}")
    differences += map(str, audit(instance, solution)[:3])
    return Check(name, path, expected["time"], solution.time, tuple(expected), differences)
