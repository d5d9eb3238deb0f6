"""The `example` command."""

import os
from typing import Annotated

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.streams import write_output


def example(
    target: Annotated[
        str, typer.Argument(metavar="FILE", help="Ends in .xlsx for Excel, or in .toml for text.")
    ],
    language: Annotated[
        str, typer.Option(metavar="CODE", help="en, or pt for Brazilian Portuguese.")
    ] = "en",
    force: opt.Force = False,
) -> None:
    """Write next week at a small bag plant, to plan and to fill in with your own."""
    from copsolver_py.planning.inputs.plants.example import (
        write_example_toml,
        write_example_workbook,
    )
    from copsolver_py.planning.model.languages import languages

    extension = os.path.splitext(target)[1].lower()
    if extension not in (".xlsx", ".toml"):
        raise typer.BadParameter("FILE must end in .xlsx or .toml")
    if language not in languages():
        raise typer.BadParameter(f"--language must be one of {', '.join(languages())}")
    write = write_example_workbook if extension == ".xlsx" else write_example_toml
    write_output([write(opt.today(), language)], target, force)
