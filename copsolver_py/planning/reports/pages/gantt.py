"""The layout of a Gantt chart: time runs across, with a row for each extruder and machine."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, pairwise
from statistics import median
from typing import Literal, NamedTuple

from copsolver_py.planning.model.hours import MINUTES_IN_DAY, minute_of
from copsolver_py.planning.model.items import Extruder
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.reports.jobs import Job
from copsolver_py.planning.reports.stations import gather_shifts, group_machines
from copsolver_py.planning.reports.work_orders import TimedBatch
from copsolver_py.planning.rules.shop_floor import ShopFloor

_PANEL_PIXELS = 1000  # The width of a panel.
_NAME_PIXELS = 120  # The width that a product's name needs.
_TICK_PIXELS = 42  # The width that a time on the axis needs.
_LANE_PIXELS = 13  # The height that a product's name needs.
_UNSLIT_ROW_PIXELS = 36  # The height of an extruder that does not slit.
_LOWEST_ROW_PIXELS, _HIGHEST_ROW_PIXELS = 48, 104  # For the widest extruder.
_FEWEST_DAYS, _MOST_DAYS = 2, 7  # Working days in a panel.
_HALF_DAY = MINUTES_IN_DAY // 2
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 480, _HALF_DAY)
_CLOSED_DAY, _CLOSED_NIGHT = 0.2, 0.04  # As shares of the longest working day.


class Bar(NamedTuple):
    """One bar of the Gantt chart: a stretch of an extruder's or a machine's time.

    Attributes:
        kind: A `pause` joins two parts of a run that share a set-up. A `name` stands over all that
            a machine does in a row to one product. `overtime` underlines the hours to book.
        batches, job: The work that it shows, on an extruder or on a machine.
        note: A stop's note.
        label: From where to where its text has room. A stop's text lies under the row.
    """

    kind: Literal["open", "setup", "changeover", "run", "pause", "stop", "name", "overtime"]
    left: float
    right: float
    batches: tuple[TimedBatch, ...] = ()
    note: str = ""
    label: tuple[float, float] = (0.0, 0.0)
    job: Job | None = None


class Row(NamedTuple):
    """One extruder's row in a panel of the Gantt chart. `pixels` is the row's height."""

    extruder: Extruder
    pixels: int
    bars: list[Bar]


class MachineRow(NamedTuple):
    """The row of one press or bag machine in a panel of the Gantt chart."""

    machine: Machine
    bars: list[Bar]


class Day(NamedTuple):
    """One day on a panel's time axis. Each tick is a position, and its minute after midnight."""

    number: int
    left: float
    right: float
    ticks: list[tuple[float, int]]


class Panel(NamedTuple):
    """A part of the chart that shows a few days, and is as wide as the page.

    The positions in it are shares of that width. `rows` are the extruders', and `steps` has the
    machines' rows by the name of their step.
    """

    days: list[Day]
    rows: list[Row]
    steps: dict[str, list[MachineRow]]

    @property
    def has_work(self) -> bool:
        """Whether any extruder or machine has work on the panel's days."""
        rows: list[Row | MachineRow] = [*self.rows, *chain.from_iterable(self.steps.values())]
        return any(bar.batches or bar.job for row in rows for bar in row.bars)


class OpenHours(NamedTuple):
    """When an extruder or machine opens and closes on a day. The two are equal if it is shut."""

    opens: int
    closes: int

    @property
    def is_open(self) -> bool:
        """Whether the extruder or machine opens at all on the day."""
        return self.closes > self.opens


class Timeline:
    """The chart's time axis, on which the hours when the whole plant is closed are shrunk.

    A position on it is in minutes from its beginning, after that shrinking.

    Attributes:
        hours: By extruder or machine, its hours on each day, in minutes after that day's midnight.
        longest_day: The most minutes for which any of them is open on one day.
        edges: The position at which each day begins, and then the end of the last.
    """

    def __init__(self, floor: ShopFloor) -> None:
        self.hours = {
            name: [
                OpenHours(minute_of(shift.opens), minute_of(shift.opens) + shift.length)
                for shift in shifts
            ]
            for name, shifts in gather_shifts(floor).items()
        }
        hours_by_day = list(zip(*self.hours.values(), strict=True))
        self._midnights = _find_midnights(hours_by_day)
        # From here on, minutes count from the first day's midnight.
        days = [
            [OpenHours(midnight + opens, midnight + closes) for opens, closes in day]
            for midnight, day in zip(self._midnights, hours_by_day, strict=True)
        ]
        working = sorted(hours for day in days for hours in day if hours.is_open)
        starts = []
        closed_starts = set()
        for day in days:
            open_hours = [hours for hours in day if hours.is_open]
            starts.append(min(hours.opens for hours in open_hours or day))
            if not open_hours:
                closed_starts.add(starts[-1])
        last_day_ends = starts[-1] + MINUTES_IN_DAY if starts[-1] in closed_starts else starts[-1]
        end = max([last_day_ends, *(hours.closes for hours in working)])
        self.longest_day = max(
            (closes - opens for opens, closes in working), default=MINUTES_IN_DAY
        )
        # The axis has one scale from each of these minutes to the next.
        self._knots: list[int] = sorted({*starts, end, *chain.from_iterable(working)})
        self._positions = self._position_knots(working, closed_starts)
        self.edges = [self._interpolate(minute) for minute in (*starts, end)]

    def position(self, day: int, minute: int) -> float:
        """Return where a minute after a day's midnight lies on the axis."""
        return self._interpolate(self._midnights[day - 1] + minute)

    def _position_knots(self, working: list[OpenHours], closed_starts: set[int]) -> list[float]:
        """Return the position on the chart's time axis of each minute at which its scale changes.

        Time outside the sorted `working` hours is shrunk. `closed_starts` has the minute at which
        each wholly closed day begins.
        """
        positions = [0.0]
        open_until = list(accumulate((hours.closes for hours in working), max))
        for begin, until in pairwise(self._knots):
            opened = bisect_right(working, begin, key=lambda hours: hours.opens)
            width: float = until - begin
            if not opened or open_until[opened - 1] <= begin:
                share = _CLOSED_DAY if begin in closed_starts else _CLOSED_NIGHT
                width = min(width, share * self.longest_day)
            positions.append(positions[-1] + width)
        return positions

    def _interpolate(self, minute: int) -> float:
        """Return where a minute after the first day's midnight lies on the axis."""
        knots, positions = self._knots, self._positions
        after = min(max(bisect_right(knots, minute), 1), len(knots) - 1)
        share = (minute - knots[after - 1]) / (knots[after] - knots[after - 1])
        return positions[after - 1] + share * (positions[after] - positions[after - 1])


def _find_midnights(hours_by_day: list[tuple[OpenHours, ...]]) -> list[int]:
    """Return the minute at which each day begins on the chart, counting from the first midnight.

    `hours_by_day` has the hours of every extruder and machine on each day. If one of them works
    past its next opening, the next day is pushed later, so that the two do not overlap.
    """
    midnights = [0]
    for today, tomorrow in pairwise(hours_by_day):
        needed = (now.closes - then.opens for now, then in zip(today, tomorrow, strict=True))
        midnights.append(midnights[-1] + max(MINUTES_IN_DAY, *needed))
    return midnights


def lay_out_panels(
    floor: ShopFloor, timed_batches: list[TimedBatch], jobs: Sequence[Job] = ()
) -> Iterator[Panel]:
    """Lay out a plan's chart as panels of a few days each, all at one scale.

    A panel has as many days as leave a typical run room for its products' names.
    """
    timeline = Timeline(floor)
    bars = _build_bars(floor, timeline, timed_batches, jobs)
    run_widths = [
        bar.right - bar.left
        for name, row in bars.items()
        for bar in row
        if bar.kind == ("run" if name in floor.extruders else "name")
    ]
    panel_minutes = median(run_widths or [timeline.longest_day]) * _PANEL_PIXELS / _NAME_PIXELS
    parts = _split_days(timeline, panel_minutes)
    width = max(timeline.edges[part.stop] - timeline.edges[part.start] for part in parts) or 1.0
    pixels_a_metre = _choose_pixels_a_metre(floor, timed_batches)
    groups = group_machines(floor)
    for part in parts:
        left, right = timeline.edges[part.start], timeline.edges[part.stop]
        rows = [
            Row(
                extruder,
                _row_height(extruder, pixels_a_metre),
                _place_labels(_clip_bars(bars[name], left, right, width)),
            )
            for name, extruder in floor.extruders.items()
        ]
        steps = {
            step: [
                MachineRow(
                    machine,
                    _place_names(
                        _clip_bars(bars[machine.name], left, right, width), (right - left) / width
                    ),
                )
                for machine in machines
            ]
            for step, machines in groups.items()
        }
        yield Panel([_lay_out_day(timeline, index + 1, left, width) for index in part], rows, steps)


def _row_height(extruder: Extruder, pixels_a_metre: float) -> int:
    """Return the height of an extruder's row, in pixels. If it slits, that follows its width."""
    if not extruder.slits:
        return _UNSLIT_ROW_PIXELS
    return max(round(float(extruder.width) * pixels_a_metre), 2 * _LANE_PIXELS)


def _clip_bars(bars: list[Bar], left: float, right: float, width: float) -> list[Bar]:
    """Clip the chart's bars to the part of the time axis from `left` to `right`.

    The positions returned are measured from `left`, as fractions of the panel's `width`.
    """
    clipped = []
    for bar in bars:
        if bar.left < right and left < bar.right and bar.left < bar.right:
            begins, ends = max(bar.left, left), min(bar.right, right)
            clipped.append(Bar(bar.kind, (begins - left) / width, (ends - left) / width, *bar[3:]))
    return clipped


def _place_labels(bars: list[Bar]) -> list[Bar]:
    """Return a chart row's bars, each with `label` set to the span in which its text may go.

    A run's text goes in its longest part between stops. A stop's note may reach to the next note.
    """
    stops = [bar for bar in bars if bar.kind == "stop"]
    placed = []
    for bar in bars:
        if bar.kind == "stop":
            later_notes = (stop.left for stop in stops if stop.note and stop.left > bar.left)
            label = bar.left, min(later_notes, default=1)
        else:
            within = [stop for stop in stops if stop.left < bar.right and stop.right > bar.left]
            lefts = [bar.left, *(stop.right for stop in within)]
            rights = [*(stop.left for stop in within), bar.right]
            label = max(zip(lefts, rights, strict=True), key=lambda part: part[1] - part[0])
        placed.append(bar._replace(label=label))
    return placed


def _place_names(bars: list[Bar], panel_ends: float) -> list[Bar]:
    """Return a machine's bars in a chart panel, with each product's name widened to the next.

    The last name reaches to the position `panel_ends`. A name begins where its product's work does
    in this panel, and is dropped if the panel has none of that work.
    """
    others = [bar for bar in bars if bar.kind != "name"]
    starts = sorted(bar.left for bar in others if bar.job)
    names: list[tuple[float, Job | None]] = []
    for bar in bars:
        if bar.kind == "name":
            first = bisect_left(starts, bar.left)
            if first < len(starts) and starts[first] < bar.right:
                names.append((starts[first], bar.job))
    edges = [*(left for left, _job in names), panel_ends]
    widened = (
        Bar("name", left, right, job=job)
        for (left, job), right in zip(names, edges[1:], strict=True)
    )
    return [*others, *widened]


def _build_bars(
    floor: ShopFloor, timeline: Timeline, timed_batches: list[TimedBatch], jobs: Sequence[Job]
) -> dict[str, list[Bar]]:
    """Build the bars of each extruder and machine along the whole axis, in drawing order."""
    bars = defaultdict(list)
    for name, days in timeline.hours.items():
        for day, (opens, closes) in enumerate(days, 1):
            left, right = timeline.position(day, opens), timeline.position(day, closes)
            bars[name].append(Bar("open", left, right))
    for timed in timed_batches:
        _add_batch(bars[timed.batch.extruder], timeline, timed)
    for in_a_row in _group_jobs(jobs):
        bars[in_a_row[0].machine.name].extend(_build_job_bars(timeline, in_a_row))
    # The stops come last, so that they lie over the runs that pause for them. Such a pause may
    # last longer than its stop, and is then drawn in its place.
    batch_pauses = {
        (timed.batch.extruder, timed.batch.day, pause.start): pause
        for timed in timed_batches
        for pause in timed.pauses
    }
    for name, shifts in gather_shifts(floor).items():
        for day, (shift, hours) in enumerate(zip(shifts, timeline.hours[name], strict=True), 1):
            for stop in (stop.shifted_by(hours.opens) for stop in shift.stops):
                start, end, note = batch_pauses.get((name, day, stop.start), stop)
                left, right = timeline.position(day, start), timeline.position(day, end)
                bars[name].append(Bar("stop", left, right, note=note))
            if shift.overtime_length:
                left = timeline.position(day, hours.closes - shift.overtime_length)
                bars[name].append(Bar("overtime", left, timeline.position(day, hours.closes)))
    return bars


def _add_batch(row: list[Bar], timeline: Timeline, timed: TimedBatch) -> None:
    """Add a batch's bars to its extruder's row, or lengthen the last bar if the run never stops."""
    times = timed.begins, timed.changeover_begins, timed.running_begins, timed.ends
    begins, changes, runs, ends = (timeline.position(timed.batch.day, minute) for minute in times)
    if timed.is_unbroken:
        row[-1] = row[-1]._replace(right=ends, batches=(*row[-1].batches, timed))
        return
    if timed.previous:
        row.append(Bar("pause", row[-1].right, runs))
    row.append(Bar("setup", begins, changes, (timed,)))
    row.append(Bar("changeover", changes, runs, (timed,)))
    row.append(Bar("run", runs, ends, (timed,)))


def _group_jobs(jobs: Sequence[Job]) -> list[list[Job]]:
    """Group each machine's consecutive jobs that continue one product with no new set-up."""
    groups: list[list[Job]] = []
    latest: dict[str, list[Job]] = {}
    for job in jobs:
        name = job.machine.name
        if not (job.setup.is_kept and name in latest):
            latest[name] = []
            groups.append(latest[name])
        latest[name].append(job)
    return groups


def _build_job_bars(timeline: Timeline, jobs: list[Job]) -> Iterator[Bar]:
    """Yield the chart's bars for a machine's consecutive `jobs` on one product.

    They show the set-up, the running and the pauses, under a single bar with the product's name.
    """
    first = jobs[0]
    times = first.begins, first.changeover_begins, first.running_begins
    begins, changes, runs = (timeline.position(first.day, minute) for minute in times)
    ends = timeline.position(jobs[-1].day, jobs[-1].ends)
    yield Bar("name", begins, ends, job=first)
    yield Bar("setup", begins, changes, job=first)
    yield Bar("changeover", changes, runs, job=first)
    if len(jobs) > 1 or len(first.spans) > 1:
        yield Bar("pause", runs, ends)
    for job in jobs:
        for start, end in job.spans:
            left, right = timeline.position(job.day, start), timeline.position(job.day, end)
            yield Bar("run", left, right, job=job)


def _split_days(timeline: Timeline, panel_minutes: float) -> list[range]:
    """Split the plan's days among the chart's panels, as a range of indices from 0 for each.

    A panel covers about `panel_minutes` of the time axis. The panels have about equal numbers of
    working days, and no cut comes before a closed day.
    """
    days = range(len(timeline.edges) - 1)
    working = [day for day in days if any(hours[day].is_open for hours in timeline.hours.values())]
    days_a_panel = max(_FEWEST_DAYS, min(_MOST_DAYS, round(panel_minutes / timeline.longest_day)))
    count = math.ceil(len(working) / days_a_panel)
    cuts = [working[math.ceil(len(working) * panel / count)] for panel in range(1, count)]
    return [range(first, stop) for first, stop in pairwise([0, *cuts, len(days)])]


def _choose_pixels_a_metre(floor: ShopFloor, timed_batches: list[TimedBatch]) -> float:
    """Choose how many pixels of a chart row's height stand for a metre of an extruder's width.

    Within the limits on a row's height, the narrowest product's lanes get room for its name.
    """
    widest = float(max(extruder.width for extruder in floor.plant.extruders)) or 1.0
    bands = (
        float(lanes.number * lanes.product.width)
        for timed in timed_batches
        for lanes in timed.lanes
    )
    wanted = _LANE_PIXELS / (min(bands, default=0.0) or widest)
    return min(max(_LOWEST_ROW_PIXELS / widest, wanted), _HIGHEST_ROW_PIXELS / widest)


def _lay_out_day(timeline: Timeline, day: int, left: float, width: float) -> Day:
    """Place a day and its ticks on the time axis of a panel of the Gantt chart.

    The panel begins at the position `left` on the whole axis, and is `width` long.
    """
    tick_width = _TICK_PIXELS * width / _PANEL_PIXELS
    in_half_days = _HALF_DAY * math.ceil(tick_width / _HALF_DAY)
    interval = next((minutes for minutes in _TICK_MINUTES if minutes >= tick_width), in_half_days)
    open_hours = [days[day - 1] for days in timeline.hours.values() if days[day - 1].is_open]
    opens = min((hours.opens for hours in open_hours), default=0)
    closes = max((hours.closes for hours in open_hours), default=0)
    begin, end = timeline.edges[day - 1], timeline.edges[day]
    ticks: list[tuple[float, int]] = []
    free_from = begin
    for minute in range(opens, closes, interval):
        position = timeline.position(day, minute)
        if free_from - 1e-6 <= position <= end - 0.7 * tick_width:
            ticks.append(((position - left) / width, minute))
            free_from = position + tick_width
    return Day(day, (begin - left) / width, (end - left) / width, ticks)
