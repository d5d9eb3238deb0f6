"""One short row for each input of a run, and summary.csv."""

import os
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from copsolver_py.io.files import check_not_inputs
from copsolver_py.io.writing import write_files
from copsolver_py.mbptm.workflows.inputs import SUMMARY, Input, natural_key
from copsolver_py.mbptm.workflows.solving import Outcome


class SummaryRow(NamedTuple):
    """One input's row in summary.csv. The fields are the file's columns."""

    instance: str
    status: str
    products: int | None = None
    time: int | None = None
    published_time: int | None = None
    limited_by: str | None = None
    shortfall: int | None = None
    folder: str | None = None
    error: str | None = None
    seconds: Decimal | None = None
    optimal_time: int | None = None


def summarise(outcomes: Iterable[Outcome]) -> list[SummaryRow]:
    """Return a summary row for each input's result, sorted by path, with 20 before 100."""
    return sorted(map(_summary_row, outcomes), key=lambda row: natural_key(row.instance))


def _summary_row(outcome: Outcome) -> SummaryRow:
    instance, solution = outcome.instance, outcome.solution
    if instance is None or solution is None:
        return SummaryRow(outcome.path, "error", error=outcome.error)
    first = solution.limited_by[0]
    return SummaryRow(
        instance=outcome.path,
        status="ok",
        products=len(instance),
        time=solution.time,
        published_time=solution.published_time,
        limited_by=first.limit if first.product is None else f"product {first.product}",
        shortfall=first.shortfall,
        folder=outcome.folder,
        seconds=Decimal(f"{outcome.seconds:.9f}"),
        optimal_time=solution.optimal_time,
    )


def check_summary_path(out: str, inputs: list[Input]) -> None:
    """Raise an `InputError` if summary.csv in `out` would replace an input.

    Call it before any work is done.
    """
    check_not_inputs([os.path.join(out, SUMMARY)], (entry.path for entry in inputs))


def write_summary(rows: list[SummaryRow], out: str) -> str:
    """Write summary.csv in the folder `out`, and return its path."""
    from copsolver_py.io.tables import delimited

    path = os.path.join(out, SUMMARY)
    write_files({path: delimited.write([SummaryRow._fields, *rows])})
    return path
