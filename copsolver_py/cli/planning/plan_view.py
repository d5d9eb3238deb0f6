"""Show a plan on the terminal in its plant's language, beginning with what needs action."""

from collections.abc import Iterator, Sequence

from rich.text import Text

from copsolver_py.cli.planning.summary import orders, work
from copsolver_py.cli.planning.summary.listings import Listing, fit_listings, wrap_text
from copsolver_py.cli.tables import new_console
from copsolver_py.cli.terminal import printable
from copsolver_py.planning.explaining.promises import describe_quotes
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.reports import indicators, purchasing
from copsolver_py.planning.reports.overtime import advise_on_overtime
from copsolver_py.planning.reports.punctuality import Punctuality
from copsolver_py.planning.reports.small_runs import find_small_runs
from copsolver_py.planning.reports.work_orders import build_timed_batches
from copsolver_py.planning.rules.overtime import build_booked_floor
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.folder import FILES
from copsolver_py.planning.workflows.rolls import COUNT_SHEET

_SCREEN_LINES = 23  # The 24th is for the prompt.
_LONG_SCREEN_LINES = 29  # A console on Windows has 30.


def show_plan(
    floor: ShopFloor,
    plan: Plan,
    folder: str | None = None,
    has_moved: bool = False,
    quote_news: Sequence[str] = (),
) -> None:
    """Print a summary of a plan, with its lists cut to fit the screen.

    Args:
        folder: Where the plan's files were written, if they were.
        has_moved: Whether `--start` moved the plant's start. What is loaded is then an assumption,
            and is shown.
        quote_news: Sentences on the quotes that have ended, or are in doubt.
    """
    floor = build_booked_floor(floor, plan)
    screen = new_console()
    width = screen.width
    say = Wording(floor, floor.plant.language)
    listings = list(_build_listings(floor, plan, say, width, has_moved, quote_news))
    footer = [] if folder is None else [Text(), *_format_files(floor, plan, folder, say, width)]

    is_long = plan.changes or floor.plant.days > indicators.WEEK
    room = (_LONG_SCREEN_LINES if is_long else _SCREEN_LINES) - len(footer)
    lines = list(fit_listings(listings, room, width, say))
    if not is_long:
        usage = work.list_usage(floor, plan, say).lines(len(floor.plant.extruders), width, say)
        if len(lines) + 1 + len(usage) <= room:
            lines += [Text(), *usage]
    for line in [*lines, *footer]:
        screen.print(line, soft_wrap=True)


def _build_listings(
    floor: ShopFloor,
    plan: Plan,
    say: Wording,
    width: int,
    has_moved: bool,
    quote_news: Sequence[str],
) -> Iterator[Listing]:
    """Yield the listings that apply to a plan, in the order in which they are shown."""
    changes = plan.changes
    standings = indicators.list_standings(floor, plan, say)
    punctuality = Punctuality(floor, plan, say)

    # What needs action.
    if quote_news:
        yield Listing(say.text("News of quotes."), notes=quote_news)
    if not changes:
        yield from orders.list_urgent_lines(standings, say)
        if standings:
            yield orders.list_late_lines(floor, standings, punctuality, say)
        yield from orders.list_late_demand(floor, plan, say)
    elif standings:
        yield orders.list_calls(changes, standings, say, has_other_news=bool(quote_news))
    yield from _list_short_resins(floor, plan, say)
    yield from _list_overtime(floor, plan, say)
    yield from _list_small_runs(floor, plan, say)

    # How the orders stand.
    if changes:
        yield from orders.list_cancelled(changes, say)
        if standings:
            yield from orders.list_known_late_lines(floor, changes, standings, punctuality, say)
        yield from orders.list_late_demand(floor, plan, say)
    yield from _list_quotes(plan, say)

    # The work and the profit.
    has_weeks = floor.plant.days > indicators.WEEK and bool(plan.batches or plan.operations)
    weeks = [work.list_weeks(floor, plan, punctuality, say, width)] if has_weeks else []
    if changes:
        yield from weeks
    yield work.list_first_day(floor, plan, say)
    if not has_weeks:
        yield from work.list_busiest(floor, plan, punctuality, say)
    if changes:
        yield work.list_changed_batches(floor, plan, changes, say)
    else:
        yield from weeks
    if plan.past or has_moved:
        yield work.list_loaded(floor, plan, say)
    yield _state_profit(plan, say)


def _list_short_resins(floor: ShopFloor, plan: Plan, say: Wording) -> Iterator[Listing]:
    """Yield a listing of advice on the resins that run short, if any do."""
    needs = purchasing.find_resin_needs(floor, plan)
    if rows := [(need.resin, advice) for need in needs for advice in need.advice(say)]:
        title = say.text("Resin runs short for the open orders.")
        yield Listing(title, ("~", "~"), rows, min_rows=4)


def _list_overtime(floor: ShopFloor, plan: Plan, say: Wording) -> Iterator[Listing]:
    """Yield a listing of the overtime to book, with the lines that it saves, if any is on offer."""
    if advice := advise_on_overtime(floor, plan):
        rows = [
            (
                say.day(row.booking.day),
                row.booking.machine,
                row.word_times(say),
                row.word_saved(say, 2),
            )
            for row in advice.rank_rows()
        ]
        columns = "", "~", "", f"~{say.text('Saves')}" if any(row[-1] for row in rows) else ""
        yield Listing(advice.headline(say), columns, rows)


def _list_small_runs(floor: ShopFloor, plan: Plan, say: Wording) -> Iterator[Listing]:
    """Yield a listing of the runs that only complete some lines, if there are any."""
    if runs := find_small_runs(floor, plan, build_timed_batches(floor, plan)):
        title = say.text("Runs for a small rest. Ask if the line may go short.")
        yield Listing(title, ("~",), [(run.describe(say),) for run in runs], min_rows=2)


def _list_quotes(plan: Plan, say: Wording) -> Iterator[Listing]:
    """Yield a listing of the quotes that are held, if there are any."""
    if rows := describe_quotes(plan, say):
        columns = "~", "~", ">", say.text("Ships"), say.text("Held until")
        yield Listing(say.text("Quotes that are held, and planned as orders."), columns, rows)


def _state_profit(plan: Plan, say: Wording) -> Listing:
    """Give the profit, and how it differs from the previous plan's unless the plant has changed."""
    notes = []
    if plan.changes and plan.changes.comparable:
        change = say.number(plan.changes.profit, "+,.2f")
        notes.append(say.text("Since the previous plan: profit {change}.", change=change))
    return Listing(say.verdict(plan), notes=notes, is_attached=bool(plan.changes))


def _format_files(
    floor: ShopFloor, plan: Plan, folder: str, say: Wording, width: int
) -> list[Text]:
    """Return the lines that name the plan's folder and its files: one line, if they fit.

    A plan that comes from another names only the pages, since its user knows the rest.
    """
    heading = say.text("In {folder}:", folder=printable(folder))
    left_out = () if floor.plant.machines else ("operations.csv", COUNT_SHEET)
    files = [name for name in FILES if name not in left_out]
    names = say.some(files, 2 if plan.changes else len(files))
    if len(heading) + len(names) < width:
        return [Text(f"{heading} {names}")]
    return [Text(heading), *map(Text, wrap_text(names, width))]
