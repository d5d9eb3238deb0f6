"""From an input file to its `Outcome`: read it, solve it, and write its results."""

import os
from dataclasses import dataclass

from copsolver_py.errors import InputError, describe, located, naming, warn_about
from copsolver_py.io.files import Piped, check_not_inputs
from copsolver_py.io.writing import left_over
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.core.solution import Solution
from copsolver_py.mbptm.workflows.discovery import Input
from copsolver_py.mbptm.workflows.reading import load
from copsolver_py.mbptm.workflows.results import Options, solve_and_render, write_results

_ON_REQUEST = ("report.lgr", "solution.csv", "solution.xlsx")


@dataclass(frozen=True)
class Outcome:
    """What came of one input: an `instance` and its `solution`, or else an `error`.

    Attributes:
        path: The input file.
        folder: Where its result files are, if any were written.
        warnings: One line each, which names the file.
    """

    path: str
    instance: Instance | None = None
    solution: Solution | None = None
    folder: str | None = None
    error: str | None = None
    warnings: tuple[str, ...] = ()


def solve_inputs(inputs: list[Input], options: Options, protected: list[str]) -> list[Outcome]:
    """`protected` are the run's inputs that a result file could overwrite."""
    return [_solve_input(entry, options, protected) for entry in inputs]


def may_be_overwritten(path: str) -> bool:
    """Whether an input has the name of a result file. Standard input may be any file."""
    if isinstance(path, Piped):
        return path.identity is not None
    name = os.path.basename(os.path.realpath(path) if os.path.islink(path) else path)
    return name.lower().startswith(
        ("output.txt", "problem.txt", "data.ldt", "report.", "solution.")
    )


def _solve_input(entry: Input, options: Options, protected: list[str]) -> Outcome:
    remarks: list[str] = []
    folder = None
    try:
        with naming(entry.path):
            instance = load(entry.path, options.totals, remarks.append)
            solution, files = solve_and_render(
                instance, options, warn_about(entry.path, remarks.append)
            )
            if options.out is not None:
                folder = os.path.join(options.out, entry.folder)
                targets = {os.path.join(folder, name): chunks for name, chunks in files.items()}
                if protected:
                    check_not_inputs(targets, protected)
                write_results(targets, instance, options)
                others = (os.path.join(folder, name) for name in _ON_REQUEST if name not in files)
                remarks += [left_over(path) for path in others if os.access(path, os.F_OK)]
    except (InputError, OSError) as error:
        return Outcome(entry.path, error=describe(error))
    except MemoryError:
        return Outcome(entry.path, error=located("there is not enough memory", None, entry.path))
    return Outcome(entry.path, instance, solution, folder, None, tuple(remarks))
