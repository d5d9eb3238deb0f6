"""A plan on the terminal, with what a planner acts on first."""

from collections import Counter
from collections.abc import Iterator
from textwrap import wrap

from rich.text import Text

from copsolver_py.cli.tables import Listing, console, shared
from copsolver_py.cli.terminal import printable
from copsolver_py.errors import counted
from copsolver_py.planning.explaining.wording import Wording, day_ranges, lanes
from copsolver_py.planning.model.result import Batch, Changes, Plan
from copsolver_py.planning.reports import indicators, purchasing, work_orders
from copsolver_py.planning.reports.punctuality import Punctuality
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.folder import FILES

_SCREEN_LINES = 23  # The 24th is for the prompt.
_WITH_WEEKS = 29  # A console on Windows has 30.
_WITH_CHANGES = 48
_WEEK_WIDTH, _NAME_WIDTH = 8, 15  # Eight weeks fit the 79 columns of a Windows console.
_FEW_MINUTES = 5  # A batch that changes by no more stays, for all that the shop floor cares.


def show_plan(
    floor: ShopFloor, plan: Plan, folder: str | None = None, has_moved: bool = False
) -> None:
    """If the plant's start `has_moved`, what is loaded is an assumption, and is shown."""
    screen, plant = console(), floor.plant
    say, width, changes = Wording(floor), screen.width, plan.changes
    standings, punctuality = indicators.standings(floor, plan, say), Punctuality(floor, plan, say)
    is_long = plant.days > indicators.WEEK
    listings = [
        *_urgent(standings, say),
        *([_changed_orders(changes, say)] if changes and plan.orders else []),
        *_late(standings, punctuality, say),
        *_late_demand(floor, plan, say),
        *_short_resins(floor, plan, say),
        _first_day(floor, plan, say),
        *([_weeks(floor, plan, punctuality, say, width)] if is_long and plan.batches else []),
        *([_assumed(floor, plan)] if plan.past or has_moved else []),
        Listing(say.verdict(plan)),
    ]
    if changes:
        if changes.comparable:  # The difference would mislead if the plant had changed.
            listings.append(Listing(f"Since the previous plan: profit {changes.profit:+,.2f}."))
        listings.append(_changed_batches(plan, changes, say))
    foot = [] if folder is None else [_files(folder, width)]
    room = _WITH_CHANGES if changes else _WITH_WEEKS if is_long else _SCREEN_LINES
    room -= sum(len(line) + 1 for line in foot)
    parts = list(shared(listings, room - len(listings) + 1, width))
    usage = _usage(floor, plan, say).lines(len(plant.extruders), width)[1:]
    if not (changes or is_long) and sum(len(part) + 1 for part in parts) + len(usage) <= room:
        parts.append(usage)
    for line in [line for part in [*parts, *foot] for line in (Text(), *part)][1:]:
        screen.print(line, soft_wrap=True)


def _urgent(standings: list[indicators.Standing], say: Wording) -> Iterator[Listing]:
    if urgent := [row.order for row in standings if row.order.urgent]:
        rows = [
            (o.name, o.product, say.day(o.customer_due), say.day(o.ships), say.status(o).lower())
            for o in urgent
        ]
        columns = "~Order", "~Product", "Due", "Ships", ""
        title = f"Urgent: {say.orders(o.name for o in urgent)}."
        yield Listing(title, columns, rows, least=10, noun="line")


def _late(
    standings: list[indicators.Standing], punctuality: Punctuality, say: Wording
) -> Iterator[Listing]:
    """The late before the overdue, which the planner knows of; by week, and the largest first."""

    def rank(row: indicators.Standing) -> tuple[float, ...]:
        return row.order.is_overdue, indicators.week_of(row.order.due), -row.short_when_due

    if not standings:
        return
    rows = [
        (order.name, order.product, say.day(order.customer_due), say.day(order.ships), why.label)
        for order, _, _, why in sorted(standings, key=rank)
        if why
    ]
    columns = "~Order", "~Product", "Due", "Ships", "Why"
    noun = "line" * bool(punctuality.lines_on_time())
    yield Listing(punctuality.headline(), columns, rows, notes=punctuality.notes(), noun=noun)


def _late_demand(floor: ShopFloor, plan: Plan, say: Wording) -> Iterator[Listing]:
    if demand := indicators.late_demand(floor, plan):
        yield Listing(
            f"Late demand: {counted(len(demand), 'product')}.",
            ("~Product", "~Late on days", f">Most {say.unit}", ">At the end", ">Cost"),
            [
                (name, day_ranges(days), *map(say.quantity, (most, at_end)), say.money(cost))
                for name, days, most, at_end, cost in demand
            ],
        )
    elif not plan.orders:
        yield Listing(say.left_out() or "No demand is late.")


def _short_resins(floor: ShopFloor, plan: Plan, say: Wording) -> Iterator[Listing]:
    needs = purchasing.needs(floor, plan)
    if rows := [(need.resin, advice) for need in needs for advice in need.advice(say)]:
        yield Listing("Resin runs short for the open orders.", ("~", "~"), rows, least=4)


def _first_day(floor: ShopFloor, plan: Plan, say: Wording) -> Listing:
    if not plan.batches:
        return Listing("There is nothing to make.")
    day = plan.batches[0].day
    rows = [
        (b.extruder, say.time(day, step.begins), f"{b.minutes:,} min", lanes(b.products))
        for step in sorted(work_orders.steps(floor, plan), key=lambda step: step.begins)
        if (b := step.batch).day == day
    ]
    title = f"Work on {say.day(day)}: {len(rows):,} of {len(plan.batches):,} batches."
    least = 10 if plan.changes else min(len(floor.extruders), 5)
    return Listing(title, ("~", "", ">", "~"), rows, least)


def _weeks(
    floor: ShopFloor, plan: Plan, punctuality: Punctuality, say: Wording, width: int
) -> Listing:
    """As many as fit. A bottleneck comes first, and then the busiest extruders."""
    bottlenecks = punctuality.bottlenecks()
    every = indicators.weeks(floor, plan, punctuality.late)
    weeks = every[: max((width - _NAME_WIDTH) // _WEEK_WIDTH, 1)]

    def rank(name: str) -> tuple[float, ...]:
        return name not in bottlenecks, -max(week.busy.get(name, 0) for week in weeks)

    def heading(day: int) -> str:
        return ">" + say.day(day).removeprefix(f"{say.weekday(day)} ")

    late = [("Late lines", *(f"{week.late_lines:,}" for week in weeks))] * bool(punctuality.late)
    busy = [
        (name, *(f"{week.busy[name]:.0%}" if name in week.busy else "closed" for week in weeks))
        for name in sorted(floor.extruders, key=rank)
    ]
    title = "Busy, by week" + f", for {len(weeks)} of {len(every)}" * (weeks != every)
    title += ", bottleneck first." if bottlenecks else ", busiest first."
    columns = "~From", *(heading(week.first_day) for week in weeks)
    apart = len(late)
    return Listing(title, columns, [*late, *busy], 3 + apart, noun="extruder", apart=apart)


def _assumed(floor: ShopFloor, plan: Plan) -> Listing:
    planned = {batch.extruder: batch.products for batch in plan.past if batch.minutes}
    rows = [
        (name, lanes(e.loaded) or "nothing", "as last planned" * (planned.get(name) == e.loaded))
        for name, e in floor.extruders.items()
    ]
    title = 'Assumed to be running. To correct one, add --loaded "EXTRUDER=PRODUCT".'
    return Listing(title, ("~", "~", ""), rows, least=len(rows))


def _changed_orders(changes: Changes, say: Wording) -> Listing:
    if changes.orders is None:
        return Listing("The previous plan's file does not say when its orders were to ship.")
    if not changes.orders:
        return Listing("Since the previous plan: every order ships on the day that it said.")
    orders = {(say.shift_of(line), line.name) for line in changes.orders}
    counts = Counter(word for word, _ in orders)
    title = ", ".join(f"{counts[word]:,} {word}" for word in ("later", "sooner", "new"))
    title += f" ({len(changes.orders):,} lines)" * (len(changes.orders) > len(orders))
    rows = [
        (
            *(say.shift_of(order), order.name, order.customer or "", order.product),
            *("" if order.new else say.day(order.was), say.day(order.now)),
        )
        for order in changes.worst_first
    ]
    customer = "~Customer" if any(row[2] for row in rows) else ""
    columns = "", "~Order", customer, "~Product", "Was", "Ships"
    title = f"Orders since the previous plan: {title}."
    return Listing(title, columns, rows, least=12, noun="line")


def _changed_batches(plan: Plan, changes: Changes, say: Wording) -> Listing:
    """Those of the near days. The later ones are only counted."""

    def row(word: str, batch: Batch, minutes: str = "") -> tuple[str, ...]:
        length = f"{minutes}{batch.minutes:,} min"
        return word, say.day(batch.day), batch.extruder, length, lanes(batch.products)

    resized = [(a, b) for a, b in changes.resized if abs(a.minutes - b.minutes) > _FEW_MINUTES]
    every = [
        *(("reordered", batch, "") for batch in changes.reordered),
        *(("removed", batch, "") for batch in changes.removed),
        *(("added", batch, "") for batch in changes.added),
        *(("resized", new, f"{old.minutes:,} to ") for old, new in resized),
    ]
    last = indicators.last_near_day(plan)
    rows = [row(word, batch, minutes) for word, batch, minutes in every if batch.day <= last]
    kinds, near = Counter(row[0] for row in rows), sum(b.day <= last for b in plan.batches)
    counts = [f"{near - kinds['added'] - kinds['resized']:,} unchanged"]
    counts += [f"{count:,} {kind}" for kind, count in kinds.items()]
    later = len(every) - len(rows)
    until = f" to {say.day(last)}" if later or near < len(plan.batches) else ""
    notes = [f"After {say.day(last)}: {counted(later, 'change')}, in plan.json."] * bool(later)
    title, columns = f"Batches{until}: {', '.join(counts)}.", ("", "", "~", ">", "~")
    return Listing(title, columns, rows, least=4, rest="plan.json", notes=notes)


def _usage(floor: ShopFloor, plan: Plan, say: Wording) -> Listing:
    hours = ">Run h", ">Set-up h", ">Changeover h"
    columns = "~Extruder", ">Batches", f">Made {say.unit}", ">Busy", *hours, ">Trim" * say.has_lanes
    rows = [
        (
            *(row.extruder, f"{row.batches:,}", say.quantity(row.grams), f"{row.time_used:.0%}"),
            *map(say.hours, (row.running_minutes, row.setup_minutes, row.changeover_minutes)),
            "" if row.trim is None else f"{row.trim:.1%}",
        )
        for row in indicators.usage(floor, plan)
    ]
    return Listing("", columns, rows)


def _files(folder: str, width: int) -> list[Text]:
    place, names = f"In {printable(folder)}:", ", ".join(FILES)
    fits = len(place) + len(names) < width
    return [Text(f"{place} {names}")] if fits else [Text(place), *map(Text, wrap(names, width))]
