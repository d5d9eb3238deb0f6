"""Refuse a LINGO report that is cut short or contradicts itself."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from copsolver_py.errors import InputError
from copsolver_py.mbptm.formats.lingo.report import DIGITS, SCALARS, Report, whole_range

Table = defaultdict[str, list[tuple[str, Decimal]]]
"""For each label, the product (or "") and the value of each of its lines."""

LAST_ROW = "REST_PROCESSING_TIME"


def check_end(report: Report, variables: Table, rows: Table, nonzeros_only: bool) -> None:
    """Rows come in a fixed order, and the variables tell which one a whole report ends with."""
    if any(label.startswith(("PRIOR_", "CALC_PD", "CALC_PO")) for label in [*variables, *rows]):
        label, name = "CALC_PO", report.names[-1]  # The last of the final model's helper rows.
    elif nonzeros_only and LAST_ROW not in rows:
        *_, (label, name) = _binding_rows(report)
    else:
        return
    if name not in dict(rows[label]):
        raise lacks(f"{label}( {name})" if name else label)


def _binding_rows(report: Report) -> Iterator[tuple[str, str]]:
    """In the report's order, those of which its seven digits leave no doubt."""
    yield "CALC_PROD_2", report.names[-1]
    for label, used, limit in (
        ("REST_DELIVERED", "delivered", "demand"),
        ("REST_OUTLET", "to_outlets", "outlet_limit"),
        ("REST_TOTAL_OUTLETS", "to_outlets", "outlet_total"),
        ("REST_FACTORY", "stocked", "factory_limit"),
        ("REST_TOTAL_FACTORY", "stocked", "factory_total"),
        (LAST_ROW, "time", "time_limit"),
    ):
        names, amounts = report.names, report.values[used]
        if limit in SCALARS.values():
            names, amounts = [""], [sum(amounts, Decimal(0))]
        for name, amount, room in zip(names, amounts, report.values[limit], strict=True):
            if room < 10**DIGITS and round(amount) == room:
                yield label, name


def lacks(what: str) -> InputError:
    return InputError(f"the report is cut short, or of another model: it has no {what}")


def check_quantities(report: Report) -> None:
    if not whole_range(report.values["time"][0]):
        raise InputError(f"the time {report.values['time'][0]} is not a whole number")
    split = (report.values[field] for field in ("production", "delivered", "to_outlets", "stocked"))
    for name, *quantities in zip(report.names, *split, strict=True):
        made, *placed = ranges = [whole_range(value) for value in quantities]
        if not all(ranges):
            raise InputError(f"a quantity of {name} is not a whole number")
        least, most = sum(part[0] for part in placed), sum(part[-1] for part in placed)
        if made[-1] < least or made[0] > most:
            raise InputError(f"{name} has a production of {quantities[0]}, but places {least}")
