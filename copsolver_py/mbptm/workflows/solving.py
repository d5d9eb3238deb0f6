"""Solve many files, in this process or on an executor, with the results in a fixed order."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from copsolver_py.errors import InputError, describe, naming_file, warn_about, with_location
from copsolver_py.io.files import Piped, StrPath, check_not_inputs
from copsolver_py.io.writing import stale_file_warning
from copsolver_py.kinds import INSTANCES
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.core.solution import Solution
from copsolver_py.mbptm.workflows.inputs import (
    SUMMARY,
    Input,
    find_inputs,
    given_totals,
    kind_of_path,
    load_instance,
)
from copsolver_py.mbptm.workflows.results import Options, solve_and_render, write_results
from copsolver_py.threads import WAIT_SECONDS, cores

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

_Work = Callable[[list[Input]], list["Outcome"]]

_OPTIONAL_FILES = ("report.lgr", "solution.csv", "solution.xlsx")

# One task's share: enough to outweigh sending it, and little enough to keep memory flat.
_TASK_FILES = 32
_TASK_BYTES = 200_000
# What a pool must save to be worth starting: a small file costs about as much as 15 kB of a large.
_FILE_COST_BYTES = 15_000
_POOL_FROM_BYTES = 5_000_000
# Solving takes about eight times a file's size in memory.
_BYTES_IN_WORK = 500_000_000


@dataclass(frozen=True)
class Outcome:
    """What came of one input: an `instance` and its `solution`, or else an `error`.

    Attributes:
        path: The input file.
        folder: Where its result files are, if any were written.
        warnings: One line each, which names the file.
        seconds: How long the method took to find the time and the split, without reading or
            writing. Outcomes that differ only in this are equal.
    """

    path: str
    instance: Instance | None = None
    solution: Solution | None = None
    folder: str | None = None
    error: str | None = None
    warnings: tuple[str, ...] = ()
    seconds: float | None = field(default=None, compare=False)


def solve_files(
    paths: StrPath | Iterable[StrPath],
    out: StrPath | None = None,
    *,
    method: str = "exact",
    layout: int = 2,
    recursive: bool = False,
    lingo: bool = False,
    table: str | None = None,
    outlet_total: int | None = None,
    factory_total: int | None = None,
    time_limit: int | None = None,
    executor: "Executor | None" = None,
    max_pending: int = 64,
) -> Iterator[Outcome]:
    """Solve files and directories as `copsolver solve` does, and yield an `Outcome` for each input.

    The work is done as the iterator is consumed. Result files go below `out`, if it is given.
    With an `executor`, at most `max_pending` tasks are under way at once; its workers must see the
    same paths. The outcomes and their order do not depend on it.
    """
    folder = None if out is None else os.fspath(out)
    totals = given_totals(outlet_total, factory_total, time_limit)
    options = Options(folder, method, layout, lingo, table, totals)
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    inputs = find_inputs(listed, recursive=recursive, out=out).inputs
    return warn_of_stale_summary(_solve_in_order(inputs, options, executor, max_pending), folder)


def solve_in_processes(
    inputs: list[Input], options: Options, jobs: int | None
) -> Generator[Outcome, None, None]:
    """Solve the input files on `jobs` processes, and yield their results in order.

    With `jobs` None, extra processes are started only if the files are large enough to gain by it.
    """
    workers = min(len(inputs), jobs or _count_useful_workers(inputs))
    if workers <= 1:
        yield from _solve_in_order(inputs, options, None, 0)
        return
    from copsolver_py.mbptm.workflows.pool import WorkerPool

    with WorkerPool(workers) as pool:
        yield from _solve_in_order(inputs, options, pool, 2 * workers)


def stale_summary_warnings(out: str | None) -> tuple[str, ...]:
    """Return a warning if `out` holds an earlier run's summary.csv, and otherwise nothing.

    This is for a run that leaves that file as it was.
    """
    path = os.path.join(out or "", SUMMARY)
    is_there = out is not None and os.path.isfile(path) and kind_of_path(path) not in INSTANCES
    return (stale_file_warning(path),) if is_there else ()


def warn_of_stale_summary(outcomes: Iterator[Outcome], out: str | None) -> Iterator[Outcome]:
    """Yield the results, with a warning added if `out` holds an earlier run's summary.csv.

    The warning goes on the first result that wrote files. This is for a run that writes no summary
    of its own.
    """
    for outcome in outcomes:
        if outcome.folder:
            yield replace(outcome, warnings=outcome.warnings + stale_summary_warnings(out))
            break
        yield outcome
    yield from outcomes


def _solve_in_order(
    inputs: list[Input], options: Options, executor: "Executor | None", max_pending: int
) -> Iterator[Outcome]:
    """Yield each input's outcome in order, solved on the executor or else in this process."""
    protected = [entry.path for entry in inputs if _may_be_overwritten(entry.path)]
    work = partial(_solve_inputs, options=options, protected=protected)
    if executor is None:
        for entry in inputs:
            yield from work([entry])
        return
    pending: deque[tuple[list[Input], Future[list[Outcome]]]] = deque()
    try:
        for task in _group_into_tasks(inputs, max_pending):
            pending.append((task, _submit(executor, work, task)))
            if len(pending) >= max_pending:
                yield from _collect(executor, work, *pending.popleft())
        while pending:
            yield from _collect(executor, work, *pending.popleft())
    finally:
        for _, future in pending:
            future.cancel()


def _solve_inputs(inputs: list[Input], options: Options, protected: list[str]) -> list[Outcome]:
    """Solve the inputs of one task, refusing to overwrite any `protected` path with a result."""
    return [_solve_input(entry, options, protected) for entry in inputs]


def _may_be_overwritten(path: str) -> bool:
    """Whether writing results could overwrite this input, because it is named like a result file.

    Standard input counts if it is redirected from a file, whose name is unknown.
    """
    if isinstance(path, Piped):
        return path.identity is not None
    name = os.path.basename(os.path.realpath(path) if os.path.islink(path) else path)
    starts = ("output.txt", "problem.txt", "data.ldt", "report.", "solution.")
    return name.lower().startswith(starts)


def _solve_input(entry: Input, options: Options, protected: list[str]) -> Outcome:
    """Read and solve one input, and write its files. A failure becomes the outcome's error.

    A result file may not overwrite any `protected` path.
    """
    warnings: list[str] = []
    folder = None
    try:
        with naming_file(entry.path):
            instance = load_instance(entry.path, options.totals, warnings.append)
            warn = warn_about(entry.path, warnings.append)
            solution, seconds, files = solve_and_render(instance, options, warn)
            if options.out is not None:
                folder = os.path.join(options.out, entry.folder)
                targets = {os.path.join(folder, name): chunks for name, chunks in files.items()}
                if protected:
                    check_not_inputs(targets, protected)
                write_results(targets, instance, options)
                others = (
                    os.path.join(folder, name) for name in _OPTIONAL_FILES if name not in files
                )
                warnings += [
                    stale_file_warning(path) for path in others if os.access(path, os.F_OK)
                ]
    except (InputError, OSError) as error:
        return Outcome(entry.path, error=describe(error))
    except MemoryError:
        return Outcome(
            entry.path, error=with_location("there is not enough memory", None, entry.path)
        )
    return Outcome(entry.path, instance, solution, folder, None, tuple(warnings), seconds)


def _submit(executor: "Executor", work: _Work, task: list[Input]) -> "Future[list[Outcome]]":
    """Submit a task to the executor. A broken executor gives a future that has failed."""
    from concurrent.futures import BrokenExecutor, Future

    try:
        return executor.submit(work, task)
    except BrokenExecutor as error:
        failed: Future[list[Outcome]] = Future()
        failed.set_exception(error)
        return failed


def _collect(
    executor: "Executor", work: _Work, task: list[Input], future: "Future[list[Outcome]]"
) -> list[Outcome]:
    """Wait for the `future` of a task, which is a group of inputs, and return their results.

    If the task fails as a whole, each input is submitted to `work` once more, alone, so that one
    bad input does not fail the others.
    """
    if _wait_for_failure(future) is None:
        return future.result()
    outcomes = []
    for entry in task:
        retry = _submit(executor, work, [entry])
        if error := _wait_for_failure(retry):
            message = f"not solved: {str(error) or type(error).__name__}"
            outcomes.append(Outcome(entry.path, error=with_location(message, None, entry.path)))
        else:
            outcomes += retry.result()
    return outcomes


def _wait_for_failure(future: "Future[list[Outcome]]") -> BaseException | None:
    """Wait until the future is done, and return its exception, or None if it succeeded."""
    from concurrent.futures import TimeoutError

    while True:
        with suppress(TimeoutError):
            return future.exception(WAIT_SECONDS)


def _group_into_tasks(inputs: list[Input], min_tasks: int) -> Iterator[list[Input]]:
    """Group the inputs, in order, into small tasks: at least `min_tasks` if there are enough."""
    most_files = min(_TASK_FILES, max(1, len(inputs) // max(1, min_tasks)))
    task: list[Input] = []
    size = 0
    for entry in inputs:
        task.append(entry)
        size += _file_size(entry.path)
        if len(task) >= most_files or size >= _TASK_BYTES:
            yield task
            task, size = [], 0
    if task:
        yield task


def _count_useful_workers(inputs: list[Input]) -> int:
    """Return how many processes are worth starting, given the inputs' sizes, cores and memory."""
    costs = [_file_size(entry.path) + _FILE_COST_BYTES for entry in inputs]
    if not costs or sum(costs) - max(costs) < _POOL_FROM_BYTES:
        return 1
    return min(cores(), _BYTES_IN_WORK // max(costs), 1 + sum(costs) // _POOL_FROM_BYTES)


def _file_size(path: str) -> int:
    """Return a file's size in bytes, or 0 if that cannot be found."""
    try:
        return os.path.getsize(path)
    except OSError:
        return 0
