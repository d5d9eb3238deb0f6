"""The `convert` command."""

import os
import sys
from itertools import chain
from typing import Annotated, get_args

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.streams import DASH, with_stdin, write_output
from copsolver_py.cli.terminal import report_warning


def convert(
    source: Annotated[
        str, typer.Argument(metavar="IN", help="An instance or a plant; - is standard input.")
    ],
    target: Annotated[
        str,
        typer.Argument(
            metavar="OUT",
            help="Ends in .txt, .ldt, .csv, .tsv, .xlsx, .lp or .mps; a plant in .toml, .xlsx, "
            ".lp or .mps. - is standard output.",
        ),
    ],
    to: Annotated[
        opt.FileFormat | None,
        typer.Option(
            metavar="FORMAT",
            case_sensitive=False,
            help="The format, such as csv, if OUT does not show it. For -, txt or toml by default.",
        ),
    ] = None,
    minimize: Annotated[
        bool,
        typer.Option(
            "--minimize",
            help="Minimise the negated objective in .lp or .mps. CBC and GLPK need it in MPS.",
        ),
    ] = False,
    batches: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            help="The most batches for each extruder and day in a plant's .lp or .mps: the "
            "preprint's NB. The default loses no optimum, or else says so.",
        ),
    ] = None,
    layout: opt.LayoutOption = "2",
    force: opt.Force = False,
    outlet_total: opt.OutletTotal = None,
    factory_total: opt.FactoryTotal = None,
    time_limit: opt.TimeLimit = None,
) -> None:
    """Write an instance or a plant in the format of OUT's extension."""
    from copsolver_py import converting
    from copsolver_py.io.files import check_not_inputs
    from copsolver_py.mbptm.workflows.inputs import given_totals

    extension = _choose_extension(target, to)
    if (minimize or batches) and extension not in converting.MODELS:
        option = "--minimize" if minimize else "--batches"
        raise typer.BadParameter(f"{option} is for .lp and .mps only")
    if target == DASH and extension == ".xlsx" and sys.stdout.isatty():
        raise typer.BadParameter("a workbook cannot be shown on a terminal; name a file as OUT")
    [source] = with_stdin([source])
    if target != DASH:
        check_not_inputs([target], [source])
    chunks = converting.convert(
        source,
        target,
        extension,
        report_warning,
        layout=int(layout),
        totals=given_totals(outlet_total, factory_total, time_limit),
        minimize=minimize,
        batches=batches,
    )
    # The first chunk reads the input, so a bad one is refused before any folder is made.
    write_output(chain([next(chunks)], chunks), target, force)


def _choose_extension(target: str, to: opt.FileFormat | None) -> str | None:
    """Return the extension of the format to write, from the target's name or else from `--to`.

    None means standard output with no format asked for.
    """
    known = [f".{kind}" for kind in get_args(opt.FileFormat)]
    own = os.path.splitext(target)[1].lower()
    asked = f".{to}" if to else None
    if own in known:
        if asked not in (None, own):
            raise typer.BadParameter(f"OUT ends in {own}, but --to asks for {asked}")
        return own
    if asked is None and target != DASH:
        raise typer.BadParameter(f"OUT must end in {', '.join(known)}, unless --to is given")
    return asked
