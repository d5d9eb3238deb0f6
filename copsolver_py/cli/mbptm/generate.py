"""The `generate` command."""

from typing import Annotated

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.streams import DASH, write_output
from copsolver_py.limits import MAX_PRODUCTS


def generate(
    products: Annotated[
        int, typer.Argument(metavar="N", min=1, max=MAX_PRODUCTS, help="The number of products.")
    ],
    seed: Annotated[int, typer.Option(metavar="S", help="As in COPSolver's config.txt.")] = 0,
    out: Annotated[
        str, typer.Option(metavar="FILE", help="Where to write; - is standard output.")
    ] = DASH,
    force: opt.Force = False,
) -> None:
    """Write the paper's random instance as a data.txt."""
    from copsolver_py.mbptm.core import generator
    from copsolver_py.mbptm.formats.copsolver import data_txt

    write_output(data_txt.write(generator.generate(products, seed)), out, force)
