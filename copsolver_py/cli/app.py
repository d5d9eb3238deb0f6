"""The Typer application. Each command imports what it needs when it runs, to start quickly."""

from typing import Annotated

import typer

from copsolver_py import __version__
from copsolver_py.cli import convert
from copsolver_py.cli.mbptm import generate, solve, verify
from copsolver_py.cli.planning import check, example, plan, promise

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    """Print the version and exit, if `--version` was given."""
    if wanted:
        print(f"copsolver-py {__version__}")
        raise typer.Exit


@app.callback()
def copsolver(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Batch times and production plans for extruders.

    With no arguments, it does what COPSolver does: see `copsolver run --help`.
    """


for command in (
    solve.solve,
    solve.run,
    example.example,
    plan.plan,
    check.check,
    promise.promise,
    verify.verify,
    convert.convert,
    generate.generate,
):
    app.command()(command)
