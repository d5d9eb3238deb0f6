"""Options that several commands share."""

import os
from contextlib import suppress
from datetime import date
from typing import Annotated, Literal

import typer

from copsolver_py.cli import LAYOUT_VARIABLE, METHOD_VARIABLE
from copsolver_py.io.paths import storable
from copsolver_py.limits import FIRST_YEAR, LAST_YEAR, MAX_VALUE

FileFormat = Literal["txt", "ldt", "csv", "tsv", "xlsx", "lp", "mps", "toml"]


def _quantity(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 20 and int(text) <= MAX_VALUE):
        raise typer.BadParameter("give a whole number from 0 to 10^18, without separators")
    return int(text)


def _folder(path: str) -> str:
    if path == "-":
        raise typer.BadParameter("give a folder; for results on standard output, use --json")
    return storable(path)


def today() -> date:
    given = os.environ.get("COPSOLVER_TODAY")
    return _day(given) if given and given[0].isdigit() else date.today()


def _day(text: str) -> date:
    if text.lower() in ("today", "hoje"):
        return today()
    with suppress(ValueError):
        if FIRST_YEAR <= (day := date.fromisoformat(text)).year <= LAST_YEAR:
            return day
    raise typer.BadParameter("give today, or a date such as 2027-03-01")


def _once(paths: list[str] | None) -> list[str] | None:
    if paths and paths[1:]:
        raise typer.BadParameter("give one order book, with all of the open orders in it")
    return paths


def _total(name: str, meaning: str) -> object:
    help_text = f"Supply or override {meaning}."
    return typer.Option(
        name, parser=_quantity, metavar="N", help=help_text, rich_help_panel="What if"
    )


MethodOption = Annotated[
    Literal["exact", "published"],
    typer.Option(
        envvar=METHOD_VARIABLE,
        metavar="NAME",
        help="exact: the optimum. published: the paper's formula, which may be infeasible.",
    ),
]
LayoutOption = Annotated[
    Literal["2", "3"],
    typer.Option(
        envvar=LAYOUT_VARIABLE, metavar="2|3", help="The COPSolver release whose files to write."
    ),
]
OutFolder = Annotated[
    str, typer.Option(metavar="DIR", callback=_folder, help="Where the result folders go.")
]
OutletTotal = Annotated[int | None, _total("--outlet-total", "the outlets' total room")]
FactoryTotal = Annotated[int | None, _total("--factory-total", "the factory's total room")]
TimeLimit = Annotated[int | None, _total("--time-limit", "the time limit, in minutes")]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print only warnings and errors.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the output file if it exists.")]
PlantFile = Annotated[
    str, typer.Argument(metavar="PLANT", help="A TOML file or a workbook; - is standard input.")
]
OrderBook = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FILE",
        callback=_once,
        help="An order book, CSV or a workbook, to add to the plant's.",
    ),
]
Start = Annotated[
    date | None,
    typer.Option(
        parser=_day,
        metavar="DATE",
        help="The first day, in place of the plant's: today, or a date.",
    ),
]
Loaded = Annotated[
    list[str] | None,
    typer.Option(
        metavar="EXTRUDER=PRODUCT", help="What an extruder is running now, with + between lanes."
    ),
]
StockLists = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FILE", help="A stock list, in place of the plant's initial_stock. Several add up."
    ),
]
