"""One solution on the terminal."""

from copsolver_py.cli.mbptm import piped_table
from copsolver_py.cli.terminal import printable, say
from copsolver_py.decimals import total
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.core.solution import SPLIT, Solution, explain

_HEADINGS = ("Product", "Production", "Delivered", "To outlets", "Stocked")
_WHOLE_UP_TO = 25
_FIRST, _LAST = 12, 3
_LIMITS_SHOWN = 4
_BAR = 20


def show_solution(instance: Instance, solution: Solution) -> None:
    say(f"batch processing time: {solution.time}")  # Scripts written for COPSolver look for this.
    _show_split(instance, solution)
    _show_fill("Outlets", total(solution.to_outlets), instance.outlet_total)
    _show_fill("Factory", total(solution.stocked), instance.factory_total)

    say(f"To run longer than {solution.optimal_time:,} {instance.time_unit}:")
    for limit in solution.limited_by[:_LIMITS_SHOWN]:
        say(f"  - {explain(limit, instance.time_unit)}")
    if rest := solution.limited_by[_LIMITS_SHOWN:]:
        say(f"  - and {len(rest):,} more; `copsolver solve --json` lists them all")


def _show_split(instance: Instance, solution: Solution) -> None:
    columns = [getattr(solution, field) for field in SPLIT]
    count = len(instance)
    left_out = count - _FIRST - _LAST if count > _WHOLE_UP_TO else 0
    shown = [*range(_FIRST), *range(count - _LAST, count)] if left_out else range(count)
    rows = [[printable(instance.name(i)), *(f"{column[i]:,}" for column in columns)] for i in shown]
    if left_out:
        rows.insert(_FIRST, [f"({left_out:,} more)", *[""] * len(columns)])
    totals = ["Total", *(f"{total(column):,}" for column in columns)]
    if text := piped_table.drawn([[_HEADINGS], rows, [totals]]):
        print(text, end="")
        return
    from copsolver_py.cli.tables import add_row, console, new_table

    table = new_table(_HEADINGS[0], *(f">{heading}" for heading in _HEADINGS[1:]))
    for place, row in enumerate(rows):
        add_row(table, *row, style="dim" if left_out and place == _FIRST else None)
    table.add_section()
    add_row(table, *totals, style="bold")
    console().print(table)


def _show_fill(store: str, used: int, room: int) -> None:
    filled = min(_BAR, used * _BAR // room) if room else _BAR
    share = f"{used * 100 // room}% full" if room else "no room"
    say(f"{store} [{'#' * filled}{'.' * (_BAR - filled)}] {share}: {used:,} of {room:,}")
