"""A plan on one screen of the terminal."""

from collections.abc import Iterator
from textwrap import wrap
from typing import NamedTuple

from rich.text import Text

from copsolver_py.cli.planning import changes_view
from copsolver_py.cli.tables import compact_lines, console
from copsolver_py.cli.terminal import printable
from copsolver_py.errors import counted
from copsolver_py.planning.model.past import with_loaded
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.model.shop_floor import ShopFloor
from copsolver_py.planning.reports import indicators, wording, work_orders
from copsolver_py.planning.reports.wording import Wording
from copsolver_py.planning.workflows.folder import FILES

_SCREEN_LINES = 23  # The 24th is for the prompt.
_FEW_ROWS = 3
_NO_BREAK = "\N{NO-BREAK SPACE}"


class _Listing(NamedTuple):
    """`cut` is added to the title when only so many of the rows are shown."""

    title: str
    cut: str = ""
    columns: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()

    @property
    def has_headings(self) -> bool:
        return bool(self.rows) and any(column.strip(">~") for column in self.columns)

    def lines(self, count: int, width: int) -> Iterator[Text]:
        cut = self.cut.format(count) if count else "See plan.html."
        if len(f"{self.title} {cut}") > width:
            cut = cut.replace("; all are in plan.html.", ".")
        yield Text()
        yield Text.assemble((self.title, "bold"), f" {cut}" if count < len(self.rows) else "")
        if rows := self.rows[:count]:
            heading, *body = compact_lines(self.columns, rows, width)
            yield from [Text(heading, "dim")] if self.has_headings else []
            yield from map(Text, body)


def show_plan(plant: Plant, plan: Plan, folder: str | None = None) -> None:
    """Every extruder is shown. The late orders, and then the schedule, get the lines left."""
    screen, floor = console(), ShopFloor(with_loaded(plant, plan.past))
    say, width = Wording(floor), screen.width
    head = [*_profit(plan, width), Text(), *_usage(floor, plan, say, width)]
    foot = [] if folder is None else [Text(), *_files(folder, width)]
    late, schedule = list(_late(floor, plan, say)), _schedule(floor, plan, say)
    room = (
        _SCREEN_LINES - len(head) - len(foot) - sum(2 + p.has_headings for p in [*late, schedule])
    )
    body: list[Text] = []
    for place, listing in enumerate(late, 1):
        reserved = sum(min(len(later.rows), _FEW_ROWS) for later in [*late[place:], schedule])
        count = min(len(listing.rows), max(room - reserved, _FEW_ROWS))
        body += listing.lines(count, width)
        room -= count
    lines = [*head, *body, *schedule.lines(max(room, 0), width), *foot]
    if len(lines) > _SCREEN_LINES >= sum(map(bool, lines)):
        lines = list(filter(None, lines))
    if plan.changes:
        lines += changes_view.lines(plan.changes, say, width)
    for line in lines:
        screen.print(line, soft_wrap=True)


def _profit(plan: Plan, width: int) -> Iterator[Text]:
    yield Text(wording.verdict(plan), "bold")
    costs = [
        f"{name.lower()} {cost:,.2f}".replace(" ", _NO_BREAK)
        for name, cost in wording.costs(plan).items()
        if round(cost, 2)
    ]
    less = f", less {', '.join(costs)}" if costs else ""
    parts = f"Contribution {plan.parts.contribution:,.2f}{less}."
    for line in wrap(parts, width, break_on_hyphens=False):
        yield Text(line.replace(_NO_BREAK, " "))


def _usage(floor: ShopFloor, plan: Plan, say: Wording, width: int) -> Iterator[Text]:
    hours = ">Run h", ">Set-up h", ">Changeover h"
    columns = "~Extruder", ">Batches", f">Made {say.unit}", ">Busy", *hours, ">Trim"
    rows = [
        (
            *(row.extruder, f"{row.batches:,}", say.quantity(row.grams), f"{row.time_used:.0%}"),
            *map(wording.hours, (row.running_minutes, row.setup_minutes, row.changeover_minutes)),
            f"{row.trim:.1%}",
        )
        for row in indicators.usage(floor, plan)
    ]
    heading, *body = compact_lines(columns, rows, width)
    yield Text(heading, "dim")
    yield from map(Text, body)


def _late(floor: ShopFloor, plan: Plan, say: Wording) -> Iterator[_Listing]:
    if plan.orders:
        late = [row for row in indicators.standings(floor, plan) if row.is_late]
        late.sort(key=lambda row: -row.short_when_due)
        title = f"Orders on time: {len(plan.orders) - len(late):,} of {len(plan.orders):,}."
        yield _Listing(
            f"{title} Late: {len(late):,}." if late else title,
            "The worst {}; all are in plan.html.",
            ("~Order", "~Product", "Due", "Complete", f">Short {say.unit}", "Why"),
            tuple(
                (
                    *(order.name, order.product, say.day(promised)),
                    say.day(order.completed) if order.completed else "not in plan",
                    say.quantity(short),
                    wording.REASONS[order.reason or ""],
                )
                for order, promised, short, _ in late
            ),
        )
    if demand := indicators.late_demand(floor, plan):
        yield _Listing(
            f"Late demand: {counted(len(demand), 'product')}.",
            "The {} costliest; all are in plan.html.",
            ("~Product", "~Late on days", f">Most {say.unit}", ">At the end", ">Cost"),
            tuple(
                (name, wording.day_ranges(days), *map(say.quantity, (most, at_end)), f"{cost:,.2f}")
                for name, days, most, at_end, cost in demand
            ),
        )
    elif not plan.orders:
        yield _Listing(wording.left_out(floor) or "No demand is late.")


def _schedule(floor: ShopFloor, plan: Plan, say: Wording) -> _Listing:
    steps = sorted(work_orders.steps(floor, plan), key=lambda step: (step.batch.day, step.begins))
    rows = tuple(
        (
            say.moment(step.batch.day, step.begins),
            step.batch.extruder,
            f"{step.batch.minutes:,} min",
            wording.lanes(step.batch.products),
        )
        for step in steps
    )
    count = {0: "nothing to make", 1: "1 batch"}.get(len(rows), f"{len(rows):,} batches")
    cut = "The first {}; all are in plan.html."
    return _Listing(f"Schedule: {count}.", cut, ("", "~", ">", "~"), rows)


def _files(folder: str, width: int) -> list[Text]:
    place, names = f"In {printable(folder)}:", ", ".join(FILES)
    fits = len(place) + len(names) < width
    return [Text(f"{place} {names}")] if fits else [Text(place), Text(names)]
