"""The file of expected results that `copsolver verify` checks, such as results/reference.toml."""

from dataclasses import dataclass
from typing import Any

from copsolver_py.errors import InputError, quoted
from copsolver_py.io.text import toml
from copsolver_py.mbptm.core.solution import SPLIT

DIGESTS = {"output_sha256": "output.txt", "problem_sha256": "problem.txt", "ldt_sha256": "data.ldt"}

_TYPES = {"instance": str, "time": int} | dict.fromkeys(SPLIT, list) | dict.fromkeys(DIGESTS, str)


@dataclass(frozen=True)
class Benchmark:
    """An instance's path, and what must come of it: `time`, lists of `SPLIT`, and `DIGESTS`."""

    name: str
    instance: str
    expected: dict[str, Any]


def parse(text: str) -> list[Benchmark]:
    document = toml.parse(text)
    tables = document.pop("benchmarks", None)
    if not isinstance(tables, dict) or not tables:
        raise InputError("the manifest has no [benchmarks.NAME] tables")
    if document:
        raise InputError(f"unknown key {quoted(next(iter(document)))}")
    return [_benchmark(name, table) for name, table in tables.items()]


def _benchmark(name: str, table: object) -> Benchmark:
    if not isinstance(table, dict) or not {"instance", "time"} <= table.keys():
        raise InputError(f"benchmark {name} needs an instance and a time")
    for key, value in table.items():
        if key not in _TYPES:
            raise InputError(f"benchmark {name}: unknown key {quoted(key)}")
        if type(value) is not _TYPES[key]:
            raise InputError(f"benchmark {name}: {key} must be of type {_TYPES[key].__name__}")
    return Benchmark(name, table.pop("instance"), table)
