"""The listings on a plan's work: its first day, its load, what is running, and what has changed."""

from collections import Counter
from collections.abc import Iterator

from copsolver_py.cli.planning.summary.listings import Listing
from copsolver_py.planning.explaining.wording import Wording, format_lanes
from copsolver_py.planning.model.result import Changes, Plan
from copsolver_py.planning.reports import indicators, work_orders
from copsolver_py.planning.reports.jobs import build_jobs
from copsolver_py.planning.reports.punctuality import Punctuality
from copsolver_py.planning.reports.stations import gather_shifts, group_machines
from copsolver_py.planning.rules.shop_floor import ShopFloor

_NAME_WIDTH = 15
_WEEK_WIDTH = 8  # Eight weeks fit the 79 columns of a Windows console.
_BUSIEST_SHOWN = 3
_FEW_CHANGES = 3  # So few, as after an edit by hand, are always listed.
_FEW_MINUTES = 5  # A batch whose length changes by no more than this is shown as unchanged.


def list_first_day(floor: ShopFloor, plan: Plan, say: Wording) -> Listing:
    """List the batches of the first day that has work, and sum up what the machines do on it.

    A plan that comes from another only counts them.
    """
    if not (plan.batches or plan.operations):
        return Listing(say.text("There is nothing to make."))
    day = indicators.first_day_of_work(plan)
    title = say.plural(
        "Work on {day}: {some} of {n} batch.",
        "Work on {day}: {some} of {n} batches.",
        len(plan.batches),
        day=say.day(day),
        some=say.number(sum(batch.day == day for batch in plan.batches)),
    )
    if plan.changes:
        return Listing(f"{title} {say.text('See {file}.', file='work_orders.html')}")
    rows = []
    for step in sorted(work_orders.build_timed_batches(floor, plan), key=lambda step: step.begins):
        batch = step.batch
        if batch.day == day:
            begins, length = say.time(day, step.begins), f"{say.number(batch.minutes)} min"
            rows.append((batch.extruder, begins, length, format_lanes(batch.products)))
    notes = [_describe_machines(floor, plan, day, say)] if floor.plant.machines else []
    always_shown = min(len(floor.extruders), 5 - 2 * len(notes))
    return Listing(title, ("~", "", ">", "~"), rows, always_shown, notes=notes)


def _describe_machines(floor: ShopFloor, plan: Plan, day: int, say: Wording) -> str:
    """Say in a sentence how many machines of each step work on a day, and how much they do."""
    steps = []
    for step, machines in group_machines(floor).items():
        if work := [one for one in plan.operations if (one.day, one.step) == (day, step)]:
            at_work = len({one.machine for one in work})
            share = say.text("{some} of {all}", some=at_work, all=len(machines))
            steps.append(f"{step} {share} ({say.amount(sum(one.quantity for one in work))})")
    if not steps:
        return say.text("Machines at work: none.")
    return say.text("Machines at work: {steps}.", steps=say.some(steps))


def list_busiest(
    floor: ShopFloor, plan: Plan, punctuality: Punctuality, say: Wording
) -> Iterator[Listing]:
    """Yield a sentence on a short plan's load: the busiest machines, and all with a late line.

    Extruders count only in a plan that comes from another, since others have `list_usage`.
    """
    busy = {row.machine: row.time_used for row in indicators.measure_machine_usage(floor, plan)}
    if plan.changes:
        busy |= {row.extruder: row.time_used for row in indicators.measure_usage(floor, plan)}
    if any(busy.values()):
        with_late_lines = punctuality.stations_with_late_lines()
        loads = ", ".join(
            f"{name} {say.percent(busy[name])}"
            for place, name in enumerate(sorted(busy, key=lambda name: -busy[name]))
            if place < _BUSIEST_SHOWN or name in with_late_lines
        )
        note = say.text("Busiest over the whole plan: {loads}.", loads=loads)
        yield Listing("", notes=[note], is_attached=True)


def list_weeks(
    floor: ShopFloor, plan: Plan, punctuality: Punctuality, say: Wording, width: int
) -> Listing:
    """List how busy each extruder and machine is by week, for as many weeks as fit the width.

    A bottleneck comes first, then those with a late line, then the busiest of the extruders and of
    each step, and then the rest. A row above them counts late lines. If too many have a late line
    for each to get a row, a note gives the others' highest load.
    """
    _ = say.text
    bottlenecks, with_late_lines = punctuality.bottlenecks(), punctuality.stations_with_late_lines()
    all_weeks = indicators.measure_weeks(floor, plan, punctuality.late)
    shown = all_weeks[: max((width - _NAME_WIDTH) // _WEEK_WIDTH, 1)]
    peaks = {name: max(week.busy.get(name, 0) for week in shown) for name in gather_shifts(floor)}
    steps = ([machine.name for machine in group] for group in group_machines(floor).values())
    leaders = {max(names, key=peaks.__getitem__) for names in (list(floor.extruders), *steps)}

    def rank(name: str) -> tuple[float, ...]:
        return (
            name not in bottlenecks,
            name not in with_late_lines,
            name not in leaders,
            -peaks[name],
        )

    def format_load(name: str, week: indicators.Week) -> str:
        return say.percent(week.busy[name]) if name in week.busy else _("closed")

    names = sorted(peaks, key=rank)
    late = []
    if punctuality.late:
        late.append((_("Late lines"), *(say.number(week.late_lines) for week in shown)))
    rows = [*late, *((name, *(format_load(name, week) for week in shown)) for name in names)]
    always_shown = len(late) + _BUSIEST_SHOWN
    notes = []
    if others := [name for name in names[_BUSIEST_SHOWN:] if name in with_late_lines]:
        loads = ", ".join(f"{name} {say.percent(peaks[name])}" for name in others)
        notes.append(_("Also with late lines, at their busiest: {loads}.", loads=loads))

    def count_stations(count: int) -> str:
        if floor.plant.machines:
            return say.plural("{n} machine", "{n} machines", count - len(late))
        return say.plural("{n} extruder", "{n} extruders", count - len(late))

    title = _("Busy, by week")
    if len(shown) < len(all_weeks):
        title = _("Busy, by week, for {some} of {all}", some=len(shown), all=len(all_weeks))
    if bottlenecks:
        title = _("{busy}, bottleneck first.", busy=title)
    elif with_late_lines:
        title = _("{busy}, late work first.", busy=title)
    elif floor.plant.machines:
        title = _("{busy}, each step's busiest first.", busy=title)
    else:
        title = _("{busy}, busiest first.", busy=title)
    return Listing(
        title,
        (f"~{_('From')}", *(f">{say.short_day(week.first_day)}" for week in shown)),
        rows,
        min_rows=always_shown,
        max_rows=always_shown if others or plan.changes else None,
        notes=notes,
        count_rows=count_stations,
    )


def list_loaded(floor: ShopFloor, plan: Plan, say: Wording) -> Listing:
    """List what each extruder is assumed to be running when the plan begins, and count machines.

    In a plan that comes from another, those that are as last planned are only counted.
    """
    _ = say.text
    last_planned = {batch.extruder: batch.products for batch in plan.past if batch.minutes}
    rows = []
    for name, extruder in floor.extruders.items():
        note = _("as last planned") if last_planned.get(name) == extruder.loaded else ""
        rows.append((name, format_lanes(extruder.loaded) or _("nothing"), note))
    title = _('Assumed to be running. To correct one, add --loaded "EXTRUDER=PRODUCT".')
    if plan.changes:
        others = [row for row in rows if not row[-1]]
        if len(others) < len(rows):
            title = _(
                "Assumed to be running as last planned: {some} of {all} extruders. See --loaded.",
                some=len(rows) - len(others),
                all=len(rows),
            )
        return Listing(title, ("~", "~", ""), others, len(others), is_attached=True)
    notes = []
    if machines := floor.plant.machines:
        loaded = sum(machine.loaded is not None for machine in machines)
        notes.append(
            _(
                "Machines loaded: {some} of {all}. Their first work orders say with what.",
                some=loaded,
                all=len(machines),
            )
        )
    return Listing(title, ("~", "~", ""), rows, min_rows=len(rows), notes=notes)


def list_changed_batches(floor: ShopFloor, plan: Plan, changes: Changes, say: Wording) -> Listing:
    """List the batches of the near days that differ from the previous plan, and count the rest."""
    _ = say.text
    resized = [
        pair for pair in changes.resized if abs(pair[0].minutes - pair[1].minutes) > _FEW_MINUTES
    ]
    all_changes = [
        *((_("reordered"), batch, None) for batch in changes.reordered),
        *((_("removed"), batch, None) for batch in changes.removed),
        *((_("added"), batch, None) for batch in changes.added),
        *((_("resized"), new, old) for old, new in resized),
    ]
    last_day = indicators.last_detailed_day(plan)
    rows = []
    for kind, batch, old in all_changes:
        if batch.day <= last_day:
            length = say.number(batch.minutes)
            if old:
                length = _("{first} to {last}", first=say.number(old.minutes), last=length)
            lanes = format_lanes(batch.products)
            rows.append((kind, say.day(batch.day), batch.extruder, f"{length} min", lanes))

    kinds = Counter(row[0] for row in rows)
    near_batches = sum(batch.day <= last_day for batch in plan.batches)
    unchanged = near_batches - kinds[_("added")] - kinds[_("resized")]
    counts = ", ".join(
        f"{say.number(count)} {kind}"
        for kind, count in {_("unchanged"): unchanged, **kinds}.items()
    )
    later_changes = len(all_changes) - len(rows)
    notes = []
    if later_changes:
        notes.append(
            say.plural(
                "After {day}: {n} change, in plan.json.",
                "After {day}: {n} changes, in plan.json.",
                later_changes,
                day=say.day(last_day),
            )
        )
    if floor.plant.machines:
        notes.append(_describe_jobs(floor, plan, changes, say))
    title = _("Batches: {counts}.", counts=counts)
    if later_changes or near_batches < len(plan.batches):
        title = _("Batches to {day}: {counts}.", day=say.day(last_day), counts=counts)
    columns = "", "", "~", ">", "~"
    always_shown = len(rows) if len(rows) <= _FEW_CHANGES else 0
    return Listing(title, columns, rows, always_shown, "plan.json", notes, is_attached=True)


def _describe_jobs(floor: ShopFloor, plan: Plan, changes: Changes, say: Wording) -> str:
    """Count the machines' jobs and set-ups on the near days, and give the change in their cost."""
    last_day = min(indicators.last_detailed_day(plan), floor.plant.days)
    jobs = [job for job in build_jobs(floor, plan) if job.day <= last_day]
    text = say.text(
        "Machines to {day}: {jobs}, {setups}.",
        day=say.day(last_day),
        jobs=say.plural("{n} job", "{n} jobs", len(jobs)),
        setups=say.plural("{n} set-up", "{n} set-ups", sum(not job.setup.is_kept for job in jobs)),
    )
    if not changes.comparable:
        return text
    cost = say.number(changes.parts.finishing_cost, "+,.2f")
    return f"{text} {say.text('Cost in all {change}.', change=cost)}"


def list_usage(floor: ShopFloor, plan: Plan, say: Wording) -> Listing:
    """List what each extruder makes over the whole plan, and how its time is spent."""
    _ = say.text
    hours = _("Run h"), f"{_('Set-up')} h", f"{_('Changeover')} h"
    figures = _("Batches"), f"{_('Made')} {say.unit}", _("Busy"), *hours
    trim = f">{_('Trim')}" if say.has_lanes else ""
    rows = [
        (
            row.extruder,
            say.number(row.batches),
            say.quantity(row.grams),
            say.percent(row.time_used),
            say.hours(row.running_minutes),
            say.hours(row.setup_minutes),
            say.hours(row.changeover_minutes),
            "" if row.trim is None else say.number(row.trim, ".1%"),
        )
        for row in indicators.measure_usage(floor, plan)
    ]
    return Listing("", (f"~{_('Extruder')}", *(f">{name}" for name in figures), trim), rows)
