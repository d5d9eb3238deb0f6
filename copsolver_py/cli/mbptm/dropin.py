"""The drop-in for COPSolver.

With no arguments there is nothing to parse, so Typer is not loaded.
"""

import os
from collections.abc import Mapping

from copsolver_py.cli import LAYOUT_VARIABLE, METHOD_VARIABLE
from copsolver_py.cli.terminal import report_warning, say


def run(home: str | None, method: str, layout: int, totals: Mapping[str, int]) -> None:
    """Solve the instance that COPSolver's config.txt chooses, and write the results as it does.

    `home` replaces $HOME/COPSolver, `layout` is the COPSolver release to imitate (2 or 3), and
    `totals` override the instance's. Prints the solution and the paths written.
    """
    from copsolver_py.cli.mbptm.solve_view import show_solution
    from copsolver_py.mbptm.workflows import dropin
    from copsolver_py.mbptm.workflows.results import Options

    options = Options(method=method, layout=layout, totals=totals)
    instance, solution, written = dropin.run(home, options, report_warning)
    show_solution(instance, solution)
    for path in written:
        say(f"Wrote {path}")


def run_without_arguments() -> bool:
    """Act as COPSolver does, with the method and layout from the environment, and return True.

    If either environment variable has a wrong value, do nothing and return False, so that Typer can
    explain it.
    """
    from copsolver_py.mbptm.core.solver import METHODS

    method = os.environ.get(METHOD_VARIABLE) or "exact"
    layout = os.environ.get(LAYOUT_VARIABLE) or "2"
    if method not in METHODS or layout not in ("2", "3"):
        return False
    run(None, method, int(layout), {})
    return True
