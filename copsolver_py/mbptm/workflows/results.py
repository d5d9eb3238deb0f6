"""Solve one instance, and render and write its result files."""

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from copsolver_py.decimals import exact_sum
from copsolver_py.errors import InputError, Warn, ignore, quoted
from copsolver_py.io.writing import write_files
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.core.solution import SPLIT, Solution
from copsolver_py.mbptm.core.solver import check_method, describe_published_fault, solve_and_time
from copsolver_py.mbptm.formats.copsolver import output_txt, problem_txt
from copsolver_py.mbptm.formats.fields import Totals
from copsolver_py.mbptm.formats.lingo import ldt
from copsolver_py.mbptm.formats.lingo.names import format_lingo_names

_THREADS_FROM_PRODUCTS = 50_000


@dataclass(frozen=True)
class Options:
    """How to solve, and what to write. With `out` None, nothing is written."""

    out: str | None = None
    method: str = "exact"
    layout: int = 2
    lingo: bool = False
    table: str | None = None
    totals: Totals = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_method(self.method)
        if self.layout not in (2, 3):
            raise InputError(f"layout is {quoted(self.layout)}; it must be 2 or 3")
        if self.table not in (None, "csv", "xlsx"):
            raise InputError(f"table is {quoted(self.table)}; it must be csv or xlsx")


def solve_and_render(
    instance: Instance, options: Options, warn: Warn
) -> tuple[Solution, float, dict[str, Iterable[bytes]]]:
    """Solve the instance, and return the solution, the method's seconds and the result files.

    Each file's bytes stand under its name, and are rendered as they are consumed.
    """
    started = time.time_ns()
    solution, seconds = solve_and_time(instance, options.method)
    finished = started + round(seconds * 1e9)
    if fault := describe_published_fault(instance, solution):
        warn(fault, None)
    output = output_txt.build_output(instance, solution, options.layout)
    files: dict[str, Iterable[bytes]] = {
        "output.txt": output_txt.write(output, started, finished),
        "problem.txt": problem_txt.write(instance),
        "data.ldt": ldt.write(instance, warn),
    }
    if options.lingo:
        from copsolver_py.mbptm.formats.lingo import lgr

        names = format_lingo_names(instance.names, ignore)  # data.ldt gives the warning.
        files["report.lgr"] = lgr.write(instance, solution, names.decode().split())
    if options.table:
        from copsolver_py.io.tables import delimited
        from copsolver_py.io.workbooks.writer import write_workbook

        if options.table == "csv":
            files["solution.csv"] = delimited.write(_solution_table(instance, solution))
        else:
            files["solution.xlsx"] = write_workbook(
                {"solution": _solution_table(instance, solution)}
            )
    return solution, seconds, files


def write_results(
    files: Mapping[str, Iterable[bytes]], instance: Instance, options: Options
) -> None:
    """Write an instance's result files, given by path, on several threads if that is faster.

    It is faster only for a large instance, and only for COPSolver's three files, which NumPy
    renders.
    """
    only_copsolver_files = not (options.lingo or options.table)
    write_files(files, threads=only_copsolver_files and len(instance) >= _THREADS_FROM_PRODUCTS)


def _solution_table(
    instance: Instance, solution: Solution
) -> Iterator[tuple[str | int | None, ...]]:
    """Yield the solution as a table: a row for each product, and one for the totals and the time.

    The shape is that of an instance's table.
    """
    yield ("product", *SPLIT, "time")
    columns = [getattr(solution, field) for field in SPLIT]
    for row in zip(instance.names, *(column.tolist() for column in columns), strict=True):
        yield (*row, None)
    yield ("total", *map(exact_sum, columns), solution.time)
