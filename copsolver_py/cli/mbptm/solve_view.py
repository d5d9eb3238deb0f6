"""One solution on the terminal."""

from copsolver_py.cli.mbptm import piped_table
from copsolver_py.cli.terminal import printable, say
from copsolver_py.decimals import exact_sum
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.core.solution import SPLIT, Solution, explain_limit

_HEADINGS = ("Product", "Production", "Delivered", "To outlets", "Stocked")
_MOST_ROWS_IN_FULL = 25
_FIRST_ROWS, _LAST_ROWS = 12, 3
_LIMITS_SHOWN = 4
_BAR_WIDTH = 20


def show_solution(instance: Instance, solution: Solution) -> None:
    """Print the batch time, where the output goes, how full the stores are, and what limits it."""
    say(f"batch processing time: {solution.time}")  # Scripts written for COPSolver look for this.
    _show_split(instance, solution)
    _show_fill("Outlets", exact_sum(solution.to_outlets), instance.outlet_total)
    _show_fill("Factory", exact_sum(solution.stocked), instance.factory_total)

    say(f"To run longer than {solution.optimal_time:,} {instance.time_unit}:")
    for limit in solution.limited_by[:_LIMITS_SHOWN]:
        say(f"  - {explain_limit(limit, instance.time_unit)}")
    if rest := solution.limited_by[_LIMITS_SHOWN:]:
        say(f"  - and {len(rest):,} more; `copsolver solve --json` lists them all")


def _show_split(instance: Instance, solution: Solution) -> None:
    """Print the table of where each product goes. A long one shows only its first and last rows."""
    columns = [getattr(solution, field) for field in SPLIT]
    count = len(instance)
    left_out = count - _FIRST_ROWS - _LAST_ROWS if count > _MOST_ROWS_IN_FULL else 0
    shown = [*range(_FIRST_ROWS), *range(count - _LAST_ROWS, count)] if left_out else range(count)
    rows = [[printable(instance.name(i)), *(f"{column[i]:,}" for column in columns)] for i in shown]
    if left_out:
        rows.insert(_FIRST_ROWS, [f"({left_out:,} more)", *[""] * len(columns)])
    totals = ["Total", *(f"{exact_sum(column):,}" for column in columns)]
    if text := piped_table.draw([[_HEADINGS], rows, [totals]]):
        print(text, end="")
        return
    from copsolver_py.cli.tables import add_row, new_console, new_table

    table = new_table(_HEADINGS[0], *(f">{heading}" for heading in _HEADINGS[1:]))
    for place, row in enumerate(rows):
        add_row(table, *row, style="dim" if left_out and place == _FIRST_ROWS else None)
    table.add_section()
    add_row(table, *totals, style="bold")
    new_console().print(table)


def _show_fill(store: str, used: int, room: int) -> None:
    """Print a bar that shows how much of a store's room is used."""
    filled = min(_BAR_WIDTH, used * _BAR_WIDTH // room) if room else _BAR_WIDTH
    share = f"{used * 100 // room}% full" if room else "no room"
    say(f"{store} [{'#' * filled}{'.' * (_BAR_WIDTH - filled)}] {share}: {used:,} of {room:,}")
