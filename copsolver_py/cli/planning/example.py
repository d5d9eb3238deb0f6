"""The `example` command."""

import os
from datetime import date
from typing import Annotated

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.streams import deliver


def example(
    target: Annotated[
        str, typer.Argument(metavar="FILE", help="Ends in .xlsx for Excel, or in .toml for text.")
    ],
    force: opt.Force = False,
) -> None:
    """Write next week at a small bag plant, to plan and to fill in with your own."""
    from copsolver_py.planning.inputs.plants.example import as_toml, as_workbook

    extension = os.path.splitext(target)[1].lower()
    if extension not in (".xlsx", ".toml"):
        raise typer.BadParameter("FILE must end in .xlsx or .toml")
    write = as_workbook if extension == ".xlsx" else as_toml
    deliver([write(date.today())], target, force)
