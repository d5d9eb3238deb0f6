"""LINGO's solution report: written in the final model's layout, read in that and the early one."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal

from copsolver_py import __version__
from copsolver_py.decimals import exact_sum
from copsolver_py.errors import InputError, quoted
from copsolver_py.io.text.decoding import significant_lines
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.core.solution import Solution

SCALARS = {
    "TOTAL_FREE_OUTLET_INVENTORY": "outlet_total",
    "TOTAL_FREE_FACTORY_INVENTORY": "factory_total",
    "PROCESSING_TIME_LIMIT": "time_limit",
    "BATCH_PROCESSING_TIME": "time",
}
VECTORS = {
    "PRODUCTION_RATE": "rate",
    "DEMAND": "demand",
    "FREE_OUTLET_INVENTORY": "outlet_limit",
    "FREE_FACTORY_INVENTORY": "factory_limit",
    "PRODUCTION": "production",
    "DELIVERED": "delivered",
    "SEND_TO_OUTLET": "to_outlets",
    "STOCK_IN_FACTORY": "stocked",
}
DIGITS = 7

_ROUNDING = Context(prec=DIGITS, rounding=ROUND_HALF_UP)
_NOISE = Decimal("5e-7")
_EARLY_NAMES = {"SEND_TO_FACTORY": "STOCK_IN_FACTORY"}
_NUMBER = r"-?[0-9]{1,40}(?:\.[0-9]{0,40})?(?:E[+-]?[0-9]{1,2})?"
_ROW = re.compile(rf"(\w+)(?: ?\( ?([^()]*?) ?\))? ({_NUMBER})( {_NUMBER})?")
_Table = defaultdict[str, list[tuple[str, Decimal]]]
"""For each label, the product (or "") and the value of each of its lines."""

_LAST_ROW = "REST_PROCESSING_TIME"


@dataclass(frozen=True)
class Report:
    """The product names and the values that a LINGO report prints.

    `values` is keyed by our names for the variables. A scalar has one value.
    """

    names: list[str]
    values: dict[str, list[Decimal]]


def format_value(value: Decimal | int) -> str:
    """Format a number with seven significant digits, as LINGO prints it."""
    rounded = _ROUNDING.create_decimal(value)
    if not rounded:
        return "0.000000"
    sign = "-" if rounded < 0 else ""
    figures = "".join(map(str, rounded.as_tuple().digits)).ljust(DIGITS, "0")
    point = rounded.adjusted() + 1
    if 0 <= point <= DIGITS:
        return f"{sign}{figures[:point] or 0}.{figures[point:]}"
    return f"{sign}0.{figures}E{point:+03}"


def possible_integers(value: Decimal) -> range:
    """Return the whole numbers that LINGO may have printed as this value; empty for a fraction."""
    nearest = round(value)
    if abs(nearest) < 10**DIGITS:
        is_whole = abs(value - nearest) < _NOISE
        return range(nearest, nearest + 1 if is_whole else nearest)
    half = 10 ** (value.adjusted() + 1 - DIGITS) // 2
    return range(nearest - half, nearest + half + 1)


def report_values(instance: Instance, solution: Solution) -> dict[str, list[Decimal | int]]:
    """Return the values that a report of this solution holds, keyed like `Report.values`."""

    def owner(field: str) -> object:
        return solution if hasattr(solution, field) else instance

    scalars = {field: [getattr(owner(field), field)] for field in SCALARS.values()}
    return scalars | {field: getattr(owner(field), field).tolist() for field in VECTORS.values()}


def parse(text: str) -> Report:
    """Read a LINGO report, full or of nonzeros only. One cut short or inconsistent is an error."""
    objectives, variables, rows = _read_tables(text)
    if not objectives or not rows:
        raise _missing_part_error("table of rows" if objectives else "Objective value")
    # Such a report leaves out each variable that is zero, and each row whose slack is not.
    nonzeros_only = all(_all_values(variables)) and all(
        0 in possible_integers(v) for v in _all_values(rows)
    )
    if not (nonzeros_only or _LAST_ROW in rows):
        raise _missing_part_error(_LAST_ROW)
    lists = [variables["PRODUCTION_RATE"], rows["CALC_PROD_1"] if nonzeros_only else []]
    names = [name for name, _ in max(lists, key=len)]
    values = {
        field: _read_column(
            label, variables[label], names if label in VECTORS else [""], nonzeros_only
        )
        for label, field in (SCALARS | VECTORS).items()
    }
    report = Report(names, values)
    _check_end(report, variables, rows, nonzeros_only)
    time = values["time"][0]
    # The early model numbers the objective's row.
    for value in [*objectives, *(value for _, value in rows["OBJ_FUNC"] + rows["1"])]:
        if value != time:
            raise InputError(f"the objective is {value}, but BATCH_PROCESSING_TIME is {time}")
    _check_quantities(report)
    return report


def _read_tables(text: str) -> tuple[list[Decimal], _Table, _Table]:
    """Read a report's objective values, its table of variables and its table of rows.

    The objective value is listed as often as the report gives it.
    """
    objectives = []
    variables: _Table = defaultdict(list)
    rows: _Table = defaultdict(list)
    table = stray_error = above = None
    lines = significant_lines(text.upper())
    unterminated_line = None if text.rstrip(" \t").endswith("\n") or not lines else lines[-1][0]
    for number, line in lines:
        if match := re.fullmatch(rf"OBJECTIVE VALUE ?: ?({_NUMBER})", line):
            objectives.append(Decimal(match[1]))
        elif line.startswith(("VARIABLE VALUE", "ROW SLACK")):
            table = rows if line.startswith("ROW") else variables
        elif table is not None and (match := _ROW.fullmatch(line)):
            if stray_error and _LAST_ROW not in rows:
                raise stray_error
            if number == unterminated_line and _is_cut_short(match, above):
                raise InputError("the report is cut short in its last line", number)
            above = match
            label = _EARLY_NAMES.get(match[1], match[1])
            table[label].append((match[2] or "", Decimal(match[3])))
        elif table is not None:
            message = f"{quoted(line)} is not a name and a value; is it cut short?"
            stray_error = InputError(message, number)
            # Other text may follow the rows, such as LINGO's prompt, but not the start of one.
            if not rows or "CALC_".startswith(line[:5]) or "REST_".startswith(line[:5]):
                raise stray_error
    return objectives, variables, rows


def _is_cut_short(line: re.Match[str], above: re.Match[str] | None) -> bool:
    """Whether a line lacks a column of the line above, or some of its last number's digits."""
    if above and above[4] and not line[4]:
        return True
    return sum(map(str.isdigit, line[4] or line[3])) < DIGITS


def _all_values(table: _Table) -> Iterator[Decimal]:
    return (value for lines in table.values() for _, value in lines)


def _read_column(
    label: str, lines: list[tuple[str, Decimal]], names: list[str], nonzeros_only: bool
) -> list[Decimal]:
    """Return a variable's value for each of the `names`, from its lines in the report.

    In a report of nonzeros only, a name without a line has 0.
    """
    if not (names and (lines or nonzeros_only)):
        raise _missing_part_error(label)
    given = dict(lines)
    expected = [name for name in names if name in given or not nonzeros_only]
    if [name for name, _ in lines] != expected:
        raise InputError(f"{label} does not have one line for each of the report's products")
    if len(lines) == len(names):
        return [value for _, value in lines]
    return [given.get(name, Decimal(0)) for name in names]


def _check_end(report: Report, variables: _Table, rows: _Table, nonzeros_only: bool) -> None:
    """Raise an `InputError` if a LINGO report is cut short, and so lacks its last constraint row.

    Rows come in a fixed order, and the variables tell which one is the last. `nonzeros_only` says
    that the report leaves out lines whose value is 0.
    """
    if any(label.startswith(("PRIOR_", "CALC_PD", "CALC_PO")) for label in [*variables, *rows]):
        label, name = "CALC_PO", report.names[-1]  # The last of the final model's helper rows.
    elif nonzeros_only and _LAST_ROW not in rows:
        *_, (label, name) = _binding_rows(report)
    else:
        return
    if name not in dict(rows[label]):
        raise _missing_part_error(f"{label}( {name})" if name else label)


def _binding_rows(report: Report) -> Iterator[tuple[str, str]]:
    """Yield the label and product of each constraint that surely has no slack, in report order.

    A row is left out if the report's seven digits leave that in doubt.
    """
    yield "CALC_PROD_2", report.names[-1]
    for label, used, limit in (
        ("REST_DELIVERED", "delivered", "demand"),
        ("REST_OUTLET", "to_outlets", "outlet_limit"),
        ("REST_TOTAL_OUTLETS", "to_outlets", "outlet_total"),
        ("REST_FACTORY", "stocked", "factory_limit"),
        ("REST_TOTAL_FACTORY", "stocked", "factory_total"),
        (_LAST_ROW, "time", "time_limit"),
    ):
        names, amounts = report.names, report.values[used]
        if limit in SCALARS.values():
            names, amounts = [""], [sum(amounts, Decimal(0))]
        for name, amount, room in zip(names, amounts, report.values[limit], strict=True):
            if room < 10**DIGITS and round(amount) == room:
                yield label, name


def _missing_part_error(what: str) -> InputError:
    return InputError(f"the report is cut short, or of another model: it has no {what}")


def _check_quantities(report: Report) -> None:
    """Raise an `InputError` unless a report's time and quantities are whole numbers that add up.

    Each product's production must equal what is delivered, sent to outlets and stocked.
    """
    if not possible_integers(report.values["time"][0]):
        raise InputError(f"the time {report.values['time'][0]} is not a whole number")
    split = (report.values[field] for field in ("production", "delivered", "to_outlets", "stocked"))
    for name, *quantities in zip(report.names, *split, strict=True):
        made, *placed = ranges = [possible_integers(value) for value in quantities]
        if not all(ranges):
            raise InputError(f"a quantity of {name} is not a whole number")
        least, most = sum(part[0] for part in placed), sum(part[-1] for part in placed)
        if made[-1] < least or made[0] > most:
            raise InputError(f"{name} has a production of {quantities[0]}, but places {least}")


def write(instance: Instance, solution: Solution, names: Sequence[str]) -> Iterator[bytes]:
    """Yield a LINGO report of the solution, in which the products have the given `names`."""

    def format_line(label: str, value: Decimal | int) -> bytes:
        return f"{label:>60}{format_value(value):>16}\n".encode()

    def format_lines(label: str, values: Sequence[Decimal | int]) -> Iterator[bytes]:
        return (format_line(f"{label}( {name})", v) for name, v in zip(names, values, strict=True))

    feasible = solution.time == solution.optimal_time
    status = "Global optimal solution found." if feasible else "The published method; infeasible."
    yield (
        f"  Written by copsolver-py {__version__}\n\n  {status}\n"
        f"  Objective value:{format_value(solution.time):>38}\n\n\n\n"
        f"{'Variable':>60}{'Value':>16}\n"
    ).encode()
    values = report_values(instance, solution)
    for label, field in SCALARS.items():
        yield format_line(label, values[field][0])
    for label, field in VECTORS.items():
        yield from format_lines(label, values[field])
    yield f"\n{'Row':>60}{'Slack or Surplus':>20}\n".encode()
    yield format_line("OBJ_FUNC", solution.time)
    yield from format_lines("CALC_PROD_1", [0] * len(instance))
    yield from format_lines("CALC_PROD_2", [0] * len(instance))
    yield from format_lines("REST_DELIVERED", (instance.demand - solution.delivered).tolist())
    yield from format_lines("REST_OUTLET", (instance.outlet_limit - solution.to_outlets).tolist())
    yield format_line("REST_TOTAL_OUTLETS", instance.outlet_total - exact_sum(solution.to_outlets))
    yield from format_lines("REST_FACTORY", (instance.factory_limit - solution.stocked).tolist())
    yield format_line("REST_TOTAL_FACTORY", instance.factory_total - exact_sum(solution.stocked))
    yield format_line(_LAST_ROW, instance.time_limit - solution.time)
    yield b"\n"
