"""Options that several commands share."""

import os
import re
from contextlib import suppress
from datetime import date, datetime
from typing import Annotated, Literal

import typer

from copsolver_py.cli import LAYOUT_VARIABLE, METHOD_VARIABLE
from copsolver_py.io.paths import storable_path
from copsolver_py.limits import FIRST_YEAR, LAST_YEAR, MAX_PLANT_DAYS, MAX_VALUE

FileFormat = Literal["txt", "ldt", "csv", "tsv", "xlsx", "lp", "mps", "toml"]


def _quantity(text: str) -> int:
    """Parse an option's value as a whole number from 0 to 10^18."""
    if not (text.isascii() and text.isdigit() and len(text) < 20 and int(text) <= MAX_VALUE):
        raise typer.BadParameter("give a whole number from 0 to 10^18, without separators")
    return int(text)


def _check_folder(path: str) -> str:
    """Return an output folder's path in a form that can be stored. `-` is refused."""
    if path == "-":
        raise typer.BadParameter("give a folder; for results on standard output, use --json")
    return storable_path(path)


def now() -> datetime:
    """Return the current moment, unless COPSOLVER_TODAY overrides the date or the time too.

    It has no time zone if that variable gives none, and is then the plant's own time.
    """
    given = os.environ.get("COPSOLVER_TODAY", "")
    real = datetime.now().astimezone()
    if not given[:1].isdigit():
        return real
    with suppress(ValueError):
        then = datetime.fromisoformat(re.sub("Z$", "+00:00", given))
        if FIRST_YEAR <= then.year <= LAST_YEAR:
            return then if ":" in given else datetime.combine(then, real.time())
    raise typer.BadParameter("COPSOLVER_TODAY must be a date such as 2027-03-01")


def today() -> date:
    """Return today's date, or the one that COPSOLVER_TODAY gives."""
    return now().date()


def _start(text: str) -> str:
    """Check the value of `--start`.

    It stays a text, since the plant's time zone says when "today" is, and its language may have to
    say whether the day comes first.
    """
    from copsolver_py.planning.inputs.starts import is_start, replace_now

    if is_start(replace_now(text, now())):
        return text
    raise typer.BadParameter('give today, now, or a date such as 2027-03-01 or "2027-03-01 14:30"')


def _check_one_order_book(paths: list[str] | None) -> list[str] | None:
    """Refuse the option for an order book if it is given more than once."""
    if paths and len(paths) > 1:
        raise typer.BadParameter("give one order book, with all of the open orders in it")
    return paths


def _total_option(name: str, meaning: str) -> object:
    """Declare an option that supplies or overrides one of an instance's totals."""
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
    str, typer.Option(metavar="DIR", callback=_check_folder, help="Where the result folders go.")
]
OutletTotal = Annotated[int | None, _total_option("--outlet-total", "the outlets' total room")]
FactoryTotal = Annotated[int | None, _total_option("--factory-total", "the factory's total room")]
TimeLimit = Annotated[int | None, _total_option("--time-limit", "the time limit, in minutes")]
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
        callback=_check_one_order_book,
        help="An order book, CSV or a workbook, to add to the plant's.",
    ),
]
Start = Annotated[
    str | None,
    typer.Option(
        parser=_start,
        metavar="DATE",
        help="The first day, in place of the plant's: today, or a date. In mid-shift: now, or a "
        "date and a time.",
    ),
]
Days = Annotated[
    int | None,
    typer.Option(
        min=1, max=MAX_PLANT_DAYS, metavar="N", help="How many days, in place of the plant's days."
    ),
]
Loaded = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=PRODUCT",
        help="What an extruder or a machine is running now, with + between lanes.",
    ),
]
StockLists = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FILE", help="A stock list, in place of the plant's initial_stock. Several add up."
    ),
]
RollLists = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FILE",
        help="A list of film that waits for printing or cutting, in place of the plant's rolls.",
    ),
]
