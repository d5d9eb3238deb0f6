"""Show a plan on the terminal, beginning with what a planner must act on."""

from collections import Counter
from collections.abc import Iterator
from textwrap import wrap

from rich.text import Text

from copsolver_py.cli.tables import Listing, fit_listings, new_console
from copsolver_py.cli.terminal import printable
from copsolver_py.errors import counted
from copsolver_py.planning.explaining.wording import Wording, format_day_ranges, format_lanes
from copsolver_py.planning.model.result import Changes, Plan
from copsolver_py.planning.reports import indicators, purchasing, work_orders
from copsolver_py.planning.reports.jobs import build_jobs
from copsolver_py.planning.reports.punctuality import Punctuality
from copsolver_py.planning.reports.stations import gather_shifts, group_machines
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.folder import FILES
from copsolver_py.planning.workflows.rolls import COUNT_SHEET

_SCREEN_LINES = 23  # The 24th is for the prompt.
_LINES_WITH_WEEKS = 29  # A console on Windows has 30.
_LINES_WITH_CHANGES = 48
_NAME_WIDTH = 15
_WEEK_WIDTH = 8  # Eight weeks fit the 79 columns of a Windows console.
_FEW_MINUTES = 5  # A batch whose length changes by no more than this is shown as unchanged.


def show_plan(
    floor: ShopFloor, plan: Plan, folder: str | None = None, has_moved: bool = False
) -> None:
    """Print a summary of a plan, with its lists cut to fit the screen.

    Args:
        folder: Where the plan's files were written, if they were.
        has_moved: Whether `--start` moved the plant's start. What is loaded is then an assumption,
            and is shown.
    """
    screen = new_console()
    width = screen.width
    say = Wording(floor)
    is_long = floor.plant.days > indicators.WEEK
    listings = list(_build_listings(floor, plan, say, width, has_moved))
    footer = [] if folder is None else _format_files(floor, folder, width)

    if plan.changes:
        room = _LINES_WITH_CHANGES
    elif is_long:
        room = _LINES_WITH_WEEKS
    else:
        room = _SCREEN_LINES
    if footer:
        room -= len(footer) + 1
    gaps = len(listings) - 1
    sections = list(fit_listings(listings, room - gaps, width))

    if not (plan.changes or is_long):
        _title, *usage = _list_usage(floor, plan, say).lines(len(floor.plant.extruders), width)
        if sum(len(section) + 1 for section in sections) + len(usage) <= room:
            sections.append(usage)
    if footer:
        sections.append(footer)
    for number, section in enumerate(sections):
        if number > 0:
            screen.print(Text(), soft_wrap=True)
        for line in section:
            screen.print(line, soft_wrap=True)


def _build_listings(
    floor: ShopFloor, plan: Plan, say: Wording, width: int, has_moved: bool
) -> Iterator[Listing]:
    """Yield the listings that apply to a plan, in the order in which they are shown."""
    changes = plan.changes
    standings = indicators.list_standings(floor, plan, say)
    punctuality = Punctuality(floor, plan, say)
    yield from _list_urgent_lines(standings, say)
    if changes and plan.orders:
        yield _list_changed_orders(changes, say)
    if standings:
        yield _list_late_lines(floor, standings, punctuality, say)
    yield from _list_late_demand(floor, plan, say)
    yield from _list_short_resins(floor, plan, say)
    yield _list_first_day(floor, plan, say)
    if floor.plant.days > indicators.WEEK and (plan.batches or plan.operations):
        yield _list_weeks(floor, plan, punctuality, say, width)
    if plan.past or has_moved:
        yield _list_loaded(floor, plan)
    yield Listing(say.verdict(plan))
    if changes:
        if changes.comparable:  # The difference would mislead if the plant had changed.
            yield Listing(f"Since the previous plan: profit {changes.profit:+,.2f}.")
        yield _list_changed_batches(floor, plan, changes, say)


def _list_urgent_lines(standings: list[indicators.Standing], say: Wording) -> Iterator[Listing]:
    """Yield a listing of the urgent lines and when they ship, if there are any."""
    if urgent := [row.order for row in standings if row.order.urgent]:
        rows = [
            (o.name, o.product, say.day(o.customer_due), say.day(o.ships), say.status(o).lower())
            for o in urgent
        ]
        columns = "~Order", "~Product", "Due", "Ships", ""
        title = f"Urgent: {say.orders(order.name for order in urgent)}."
        yield Listing(title, columns, rows, min_rows=10, noun="line")


def _list_late_lines(
    floor: ShopFloor, standings: list[indicators.Standing], punctuality: Punctuality, say: Wording
) -> Listing:
    """List the lines that do not ship on time, each with its cause.

    Overdue lines come last, since the planner knows of them. Within that, they go by week, and
    then the largest shortfall first.
    """

    def rank(row: indicators.Standing) -> tuple[float, ...]:
        week = indicators.week_of(floor.plant, row.order.due)
        return row.order.is_overdue, week, -row.short_when_due

    rows = [
        (order.name, order.product, say.day(order.customer_due), say.day(order.ships), why.label)
        for order, _, _, why in sorted(standings, key=rank)
        if why
    ]
    columns = "~Order", "~Product", "Due", "Ships", "Why"
    noun = "line" if punctuality.lines_on_time() else ""
    return Listing(punctuality.headline(), columns, rows, notes=punctuality.notes(), noun=noun)


def _list_late_demand(floor: ShopFloor, plan: Plan, say: Wording) -> Iterator[Listing]:
    """Yield a listing of the products whose `demand` is late.

    If there are none, a plan without orders gets a sentence instead.
    """
    if demand := indicators.find_late_demand(floor, plan):
        yield Listing(
            f"Late demand: {counted(len(demand), 'product')}.",
            ("~Product", "~Late on days", f">Most {say.unit}", ">At the end", ">Cost"),
            [
                (
                    name,
                    format_day_ranges(days),
                    say.quantity(most),
                    say.quantity(at_end),
                    say.money(cost),
                )
                for name, days, most, at_end, cost in demand
            ],
        )
    elif not plan.orders:
        yield Listing(say.left_out() or "No demand is late.")


def _list_short_resins(floor: ShopFloor, plan: Plan, say: Wording) -> Iterator[Listing]:
    """Yield a listing of advice on the resins that run short, if any do."""
    needs = purchasing.find_resin_needs(floor, plan)
    if rows := [(need.resin, advice) for need in needs for advice in need.advice(say)]:
        yield Listing("Resin runs short for the open orders.", ("~", "~"), rows, min_rows=4)


def _list_first_day(floor: ShopFloor, plan: Plan, say: Wording) -> Listing:
    """List the batches of the first day that has work, and sum up what the machines do on it."""
    if not (plan.batches or plan.operations):
        return Listing("There is nothing to make.")
    day = indicators.first_day_of_work(plan)
    rows = []
    for step in sorted(work_orders.build_timed_batches(floor, plan), key=lambda step: step.begins):
        batch = step.batch
        if batch.day == day:
            begins = say.time(day, step.begins)
            rows.append(
                (batch.extruder, begins, f"{batch.minutes:,} min", format_lanes(batch.products))
            )
    title = f"Work on {say.day(day)}: {len(rows):,} of {len(plan.batches):,} batches."
    notes = list(_describe_machines(floor, plan, day, say))
    always_shown = 10 if plan.changes else min(len(floor.extruders), 5 - len(notes))
    return Listing(title, ("~", "", ">", "~"), rows, always_shown, notes=notes)


def _describe_machines(floor: ShopFloor, plan: Plan, day: int, say: Wording) -> Iterator[str]:
    """Yield a sentence on how many machines of each step work on a day, and how much they do.

    A plan too short to show its load by week gets a second one, on the busiest machines.
    """
    if not floor.plant.machines:
        return
    steps = []
    for step, machines in group_machines(floor).items():
        if work := [one for one in plan.operations if (one.day, one.step) == (day, step)]:
            at_work = len({one.machine for one in work})
            amount = say.amount(sum(one.quantity for one in work))
            steps.append(f"{step} {at_work} of {len(machines)} ({amount})")
    yield f"Machines at work: {say.some(steps) or 'none'}."
    if floor.plant.days <= indicators.WEEK and plan.operations:
        usage = sorted(
            indicators.measure_machine_usage(floor, plan), key=lambda row: -row.time_used
        )
        busiest = ", ".join(f"{row.machine} {row.time_used:.0%}" for row in usage[:3])
        yield f"Busiest over the whole plan: {busiest}."


def _list_weeks(
    floor: ShopFloor, plan: Plan, punctuality: Punctuality, say: Wording, width: int
) -> Listing:
    """List how busy each extruder and machine is by week, for as many weeks as fit the width.

    A bottleneck comes first, then the busiest of the extruders and of each step, and then the
    rest, the busiest first. A row above them counts late lines.
    """
    bottlenecks = punctuality.bottlenecks()
    all_weeks = indicators.measure_weeks(floor, plan, punctuality.late)
    shown = all_weeks[: max((width - _NAME_WIDTH) // _WEEK_WIDTH, 1)]

    def load(name: str) -> tuple[bool, float]:
        return name in bottlenecks, max(week.busy.get(name, 0) for week in shown)

    steps = ([machine.name for machine in group] for group in group_machines(floor).values())
    leaders = {max(names, key=load) for names in (list(floor.extruders), *steps)}

    def rank(name: str) -> tuple[float, ...]:
        is_bottleneck, peak = load(name)
        return not is_bottleneck, name not in leaders, -peak

    def heading(day: int) -> str:
        return ">" + say.day(day).removeprefix(f"{say.weekday(day)} ")

    late = []
    if punctuality.late:
        late.append(("Late lines", *(f"{week.late_lines:,}" for week in shown)))
    busy = [
        (name, *(f"{week.busy[name]:.0%}" if name in week.busy else "closed" for week in shown))
        for name in sorted(gather_shifts(floor), key=rank)
    ]
    title = "Busy, by week"
    if len(shown) < len(all_weeks):
        title += f", for {len(shown)} of {len(all_weeks)}"
    busiest = "each step's busiest" if floor.plant.machines else "busiest"
    title += f", {'bottleneck' if bottlenecks else busiest} first."
    columns = "~From", *(heading(week.first_day) for week in shown)
    rows = [*late, *busy]
    noun = "machine" if floor.plant.machines else "extruder"
    return Listing(
        title, columns, rows, min_rows=3 + len(late), noun=noun, uncounted_rows=len(late)
    )


def _list_loaded(floor: ShopFloor, plan: Plan) -> Listing:
    """List what each extruder is assumed to be running when the plan begins, and count machines."""
    last_planned = {batch.extruder: batch.products for batch in plan.past if batch.minutes}
    rows = []
    for name, extruder in floor.extruders.items():
        note = "as last planned" if last_planned.get(name) == extruder.loaded else ""
        rows.append((name, format_lanes(extruder.loaded) or "nothing", note))
    title = 'Assumed to be running. To correct one, add --loaded "EXTRUDER=PRODUCT".'
    notes = []
    if machines := floor.plant.machines:
        loaded = sum(machine.loaded is not None for machine in machines)
        notes.append(
            f"Machines loaded: {loaded} of {len(machines)}. Their first work orders say with what."
        )
    return Listing(title, ("~", "~", ""), rows, min_rows=len(rows), notes=notes)


def _list_changed_orders(changes: Changes, say: Wording) -> Listing:
    """List the lines that are new or ship on another day than in the previous plan."""
    if changes.orders is None:
        return Listing("The previous plan's file does not say when its orders were to ship.")
    if not changes.orders:
        return Listing("Since the previous plan: every order ships on the day that it said.")
    orders = {(say.shipping_change(line), line.name) for line in changes.orders}
    counts = Counter(kind for kind, _ in orders)
    summary = ", ".join(f"{counts[kind]:,} {kind}" for kind in ("later", "sooner", "new"))
    if len(changes.orders) > len(orders):
        summary += f" ({len(changes.orders):,} lines)"
    lines = changes.worst_first
    rows = []
    for line in lines:
        was = "" if line.new else say.day(line.was)
        now = say.day(line.now)
        rows.append(
            (say.shipping_change(line), line.name, line.customer or "", line.product, was, now)
        )
    customer = "~Customer" if any(line.customer for line in lines) else ""
    columns = "", "~Order", customer, "~Product", "Was", "Ships"
    title = f"Orders since the previous plan: {summary}."
    return Listing(title, columns, rows, min_rows=12, noun="line")


def _list_changed_batches(floor: ShopFloor, plan: Plan, changes: Changes, say: Wording) -> Listing:
    """List the batches of the near days that differ from the previous plan, and count the rest."""
    all_changes = [
        *(("reordered", batch, "") for batch in changes.reordered),
        *(("removed", batch, "") for batch in changes.removed),
        *(("added", batch, "") for batch in changes.added),
        *(
            ("resized", new, f"{old.minutes:,} to ")
            for old, new in changes.resized
            if abs(old.minutes - new.minutes) > _FEW_MINUTES
        ),
    ]
    last_day = indicators.last_detailed_day(plan)
    rows = []
    kinds = Counter[str]()
    for kind, batch, old_length in all_changes:
        if batch.day <= last_day:
            length = f"{old_length}{batch.minutes:,} min"
            rows.append(
                (kind, say.day(batch.day), batch.extruder, length, format_lanes(batch.products))
            )
            kinds[kind] += 1

    near_batches = sum(batch.day <= last_day for batch in plan.batches)
    counts = [f"{near_batches - kinds['added'] - kinds['resized']:,} unchanged"]
    counts += [f"{count:,} {kind}" for kind, count in kinds.items()]
    later_changes = len(all_changes) - len(rows)
    notes = []
    if later_changes:
        later = counted(later_changes, "change")
        notes.append(f"After {say.day(last_day)}: {later}, in plan.json.")
    if floor.plant.machines:
        jobs = [job for job in build_jobs(floor, plan) if job.day <= last_day]
        setups = counted(sum(not job.setup.is_kept for job in jobs), "set-up")
        near = say.day(min(last_day, floor.plant.days))
        cost = f" Cost in all {changes.parts.finishing_cost:+,.2f}." if changes.comparable else ""
        notes.append(f"Machines to {near}: {counted(len(jobs), 'job')}, {setups}.{cost}")
    until = f" to {say.day(last_day)}" if later_changes or near_batches < len(plan.batches) else ""
    title = f"Batches{until}: {', '.join(counts)}."
    return Listing(
        title, ("", "", "~", ">", "~"), rows, min_rows=4, full_list_file="plan.json", notes=notes
    )


def _list_usage(floor: ShopFloor, plan: Plan, say: Wording) -> Listing:
    """List what each extruder makes over the whole plan, and how its time is spent."""
    hours = ">Run h", ">Set-up h", ">Changeover h"
    trim = ">Trim" if say.has_lanes else ""
    columns = "~Extruder", ">Batches", f">Made {say.unit}", ">Busy", *hours, trim
    rows = [
        (
            row.extruder,
            f"{row.batches:,}",
            say.quantity(row.grams),
            f"{row.time_used:.0%}",
            say.hours(row.running_minutes),
            say.hours(row.setup_minutes),
            say.hours(row.changeover_minutes),
            "" if row.trim is None else f"{row.trim:.1%}",
        )
        for row in indicators.measure_usage(floor, plan)
    ]
    return Listing("", columns, rows)


def _format_files(floor: ShopFloor, folder: str, width: int) -> list[Text]:
    """Return the lines that name the plan's folder and its files: one line, if they fit."""
    heading = f"In {printable(folder)}:"
    left_out = () if floor.plant.machines else ("operations.csv", COUNT_SHEET)
    names = ", ".join(name for name in FILES if name not in left_out)
    if len(heading) + len(names) < width:
        return [Text(f"{heading} {names}")]
    return [Text(heading), *map(Text, wrap(names, width))]
