"""The `generate` command."""

import os
import re
from typing import Annotated

import typer

from copsolver_py.cli import options as opt
from copsolver_py.cli.streams import DASH, write_output
from copsolver_py.cli.terminal import report_warning, say
from copsolver_py.errors import counted, warn_about
from copsolver_py.limits import MAX_PRODUCTS

_MOST_FILES = 100_000
_OTHER_FORMATS = (".ldt", ".csv", ".tsv", ".xlsx", ".lp", ".mps")


def _parse_seed(text: str) -> int:
    """Parse one seed. A list or a range gets advice."""
    try:
        return int(text)
    except ValueError:
        advice = f"; for several, give --seeds {text}" if re.search(r"\d\s*[-,]", text) else ""
        raise typer.BadParameter(f"{text!r} is not a whole number{advice}") from None


def generate(
    products: Annotated[
        list[int],
        typer.Argument(
            metavar="N...",
            min=1,
            max=MAX_PRODUCTS,
            help="The number of products. Several numbers make a family.",
        ),
    ],
    seed: Annotated[
        int | None,
        typer.Option(
            metavar="S",
            parser=_parse_seed,
            help="As in COPSolver's config.txt; 0 unless given. 0 and 1 give the same instance.",
        ),
    ] = None,
    seeds: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="A family's seeds, such as 1-30 or 1,5,10-12."),
    ] = None,
    out: Annotated[
        str,
        typer.Option(
            metavar="PATH",
            help="The file, a data.txt unless it ends as for convert, or a family's folder; "
            "- is standard output.",
        ),
    ] = DASH,
    force: opt.Force = False,
) -> None:
    """Write the paper's random instance, or one for each size and seed."""
    from copsolver_py.mbptm.core import generator
    from copsolver_py.mbptm.formats.copsolver import data_txt

    if seed is not None and seeds is not None:
        raise typer.BadParameter("give --seed or --seeds, not both")
    is_folder = out != DASH and (os.path.isdir(out) or out.endswith(("/", os.sep)))
    if len(products) == 1 and seeds is None and not is_folder:
        instance, extension = (
            generator.generate(products[0], seed or 0),
            os.path.splitext(out)[1].lower(),
        )
        if extension in _OTHER_FORMATS:
            from copsolver_py.converting import render_instance_or_model

            warn = warn_about(out, report_warning)
            write_output(render_instance_or_model(instance, extension, 2, False, warn), out, force)
        else:
            write_output(data_txt.write(instance), out, force)
        return
    if out == DASH:
        raise typer.BadParameter("a family of instances needs a folder: give --out DIR")
    from copsolver_py.mbptm.workflows.saving import write_family

    chosen = [seed or 0] if seeds is None else _parse_seeds(seeds, _MOST_FILES // len(products))
    written = write_family(products, chosen, out, report_warning, force=force)
    say(f"Wrote {counted(len(written), 'instance')} in {out}")


def _parse_seeds(text: str, most: int) -> list[int]:
    """Parse a list of seeds and ranges, such as `1,5,10-12`, that has at most `most` seeds."""
    seeds: list[int] = []
    for part in text.split(","):
        ends = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", part.strip())
        span = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends else ()
        if not span:
            raise typer.BadParameter(
                "give whole numbers or rising ranges, such as 1-30 or 1,5,10-12",
                param_hint="--seeds",
            )
        if len(seeds) + len(span) > most:
            raise typer.BadParameter(f"a family may have at most {_MOST_FILES:,} instances")
        seeds += span
    return list(dict.fromkeys(seeds))
