"""The layout of a Gantt chart: time runs across, and each extruder's width runs down."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, chain, pairwise
from statistics import median
from typing import Literal, NamedTuple

from copsolver_py.planning.model.hours import DAY, minute_of
from copsolver_py.planning.model.items import Extruder
from copsolver_py.planning.reports.work_orders import Step
from copsolver_py.planning.rules.shop_floor import ShopFloor

_PANEL_PIXELS = 1000
_NAME_PIXELS = 120
_TICK_PIXELS = 42
_LANE_PIXELS = 13
_TUBE_PIXELS = 36
_FEWEST_DAYS, _MOST_DAYS = 2, 7
_ROW_PIXELS = (48, 104)
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 480, 720)
_CLOSED_DAY, _CLOSED_NIGHT = 0.2, 0.04  # As shares of the longest working day.


class Bar(NamedTuple):
    """A stretch of an extruder's time. A `pause` joins two parts of a run that share a set-up.

    Attributes:
        label: From where to where its text has room. A stop's lies under the row.
    """

    kind: Literal["open", "setup", "changeover", "run", "pause", "stop"]
    left: float
    right: float
    steps: tuple[Step, ...] = ()
    note: str = ""
    label: tuple[float, float] = (0.0, 0.0)


class Row(NamedTuple):
    extruder: Extruder
    pixels: int
    bars: list[Bar]


class Day(NamedTuple):
    """`ticks` has a place and its minute after midnight."""

    number: int
    left: float
    right: float
    ticks: list[tuple[float, int]]


class Panel(NamedTuple):
    """Some days, as wide as the page. Its places are shares of that width."""

    days: list[Day]
    rows: list[Row]

    @property
    def has_work(self) -> bool:
        return any(bar.steps for row in self.rows for bar in row.bars)


class Timeline:
    """The time axis, on which the hours when all is closed are shrunk. A place is in minutes.

    Attributes:
        hours: When each extruder opens and closes on each day, in minutes after that midnight.
        edges: The place at which each day begins, and then the end of the last.
    """

    def __init__(self, floor: ShopFloor) -> None:
        self.hours = {
            name: [(minute_of(s.opens), minute_of(s.opens) + s.length) for s in shifts]
            for name, shifts in floor.shifts.items()
        }
        days = list(zip(*self.hours.values(), strict=True))
        # A day that lasts into the extruder's next one pushes that back, so that none overlap.
        lengths = (
            max(DAY, *(now[1] - then[0] for now, then in zip(today, tomorrow, strict=True)))
            for today, tomorrow in pairwise(days)
        )
        self._midnights = [0, *accumulate(lengths)]
        shifts = [
            [(midnight + opens, midnight + closes) for opens, closes in day]
            for midnight, day in zip(self._midnights, days, strict=True)
        ]
        working = sorted(shift for day in shifts for shift in day if shift[1] > shift[0])
        starts = [min([a for a, b in day if b > a] or [a for a, _ in day]) for day in shifts]
        closed_days = {
            s for s, day in zip(starts, shifts, strict=True) if all(a == b for a, b in day)
        }
        end = max([starts[-1] + DAY * (starts[-1] in closed_days), *(b for _, b in working)])
        self.longest_day = max((b - a for a, b in working), default=DAY)
        self._knots: list[int] = sorted({*starts, end, *chain.from_iterable(working)})
        self._places: list[float] = [0.0]
        open_until = list(accumulate((closes for _, closes in working), max))
        for begin, until in pairwise(self._knots):
            opened = bisect_right(working, begin, key=lambda shift: shift[0])
            width: float = until - begin
            if not opened or open_until[opened - 1] <= begin:
                share = _CLOSED_DAY if begin in closed_days else _CLOSED_NIGHT
                width = min(width, share * self.longest_day)
            self._places.append(self._places[-1] + width)
        self.edges = [self._place(minute) for minute in (*starts, end)]

    def place(self, day: int, minute: int) -> float:
        return self._place(self._midnights[day - 1] + minute)

    def _place(self, minute: int) -> float:
        knots, places = self._knots, self._places
        after = min(max(bisect_right(knots, minute), 1), len(knots) - 1)
        share = (minute - knots[after - 1]) / (knots[after] - knots[after - 1])
        return places[after - 1] + share * (places[after] - places[after - 1])


def panels(floor: ShopFloor, steps: list[Step]) -> Iterator[Panel]:
    """As many days to a panel as leave a typical run room for its products' names."""
    line = Timeline(floor)
    bars = _bars(floor, line, steps)
    runs = [b.right - b.left for row in bars.values() for b in row if b.kind == "run"]
    room = median(runs or [line.longest_day]) * _PANEL_PIXELS / _NAME_PIXELS
    pages = _pages(line, room)
    width = max(line.edges[page.stop] - line.edges[page.start] for page in pages) or 1.0
    pixels_a_metre = _pixels_a_metre(floor, steps)
    for page in pages:
        left, right = line.edges[page.start], line.edges[page.stop]
        rows = []
        for name, extruder in floor.extruders.items():
            shown = [
                Bar(kind, (max(a, left) - left) / width, (min(b, right) - left) / width, what, note)
                for kind, a, b, what, note, _ in bars[name]
                if min(b, right) > max(a, left)
            ]
            scaled = max(round(float(extruder.width) * pixels_a_metre), 2 * _LANE_PIXELS)
            rows.append(Row(extruder, scaled if extruder.slits else _TUBE_PIXELS, _labelled(shown)))
        yield Panel([_day(line, index + 1, left, width) for index in page], rows)


def _labelled(bars: list[Bar]) -> list[Bar]:
    """A run is named in its longest part between stops, and a note may reach to the next one."""
    stops, placed = [bar for bar in bars if bar.kind == "stop"], []
    for bar in bars:
        if bar.kind == "stop":
            label = (
                bar.left,
                min((s.left for s in stops if s.note and s.left > bar.left), default=1),
            )
        else:
            within = [s for s in stops if s.left < bar.right and s.right > bar.left]
            lefts, rights = [bar.left, *(s.right for s in within)], [s.left for s in within]
            label = max(zip(lefts, [*rights, bar.right], strict=True), key=lambda p: p[1] - p[0])
        placed.append(bar._replace(label=label))
    return placed


def _bars(floor: ShopFloor, line: Timeline, steps: list[Step]) -> dict[str, list[Bar]]:
    bars = defaultdict(list)
    for name, days in line.hours.items():
        for day, (opens, closes) in enumerate(days, 1):
            bars[name].append(Bar("open", line.place(day, opens), line.place(day, closes)))
    for step in steps:
        row, times = bars[step.batch.extruder], (step.begins, step.changes, step.runs, step.ends)
        begins, changing, runs, ends = (line.place(step.batch.day, minute) for minute in times)
        if step.is_unbroken:
            row[-1] = row[-1]._replace(right=ends, steps=(*row[-1].steps, step))
            continue
        if step.before:
            row.append(Bar("pause", row[-1].right, runs))
        row.append(Bar("setup", begins, changing, (step,)))
        row.append(Bar("changeover", changing, runs, (step,)))
        row.append(Bar("run", runs, ends, (step,)))
    # The stops come last, so that they lie over the runs that pause for them.
    longer = {(s.batch.extruder, s.batch.day, p.start): p for s in steps for p in s.pauses}
    for name, shifts in floor.shifts.items():
        for day, (shift, (opens, _)) in enumerate(zip(shifts, line.hours[name], strict=True), 1):
            for stop in (stop.after(opens) for stop in shift.stops):
                start, end, note = longer.get((name, day, stop.start), stop)
                left, right = line.place(day, start), line.place(day, end)
                bars[name].append(Bar("stop", left, right, note=note))
    return bars


def _pages(line: Timeline, room: float) -> list[range]:
    """The days' indices, in parts with about as many working days. A closed day begins none."""
    days = range(len(line.edges) - 1)
    working = [d for d in days if any(hours[d][0] < hours[d][1] for hours in line.hours.values())]
    fit = max(_FEWEST_DAYS, min(_MOST_DAYS, round(room / line.longest_day)))
    count = math.ceil(len(working) / fit)
    cuts = [working[math.ceil(len(working) * k / count)] for k in range(1, count)]
    return [range(first, stop) for first, stop in pairwise([0, *cuts, len(days)])]


def _pixels_a_metre(floor: ShopFloor, steps: list[Step]) -> float:
    """Enough, within bounds, to write a name in the narrowest band of lanes."""
    widest = float(max(extruder.width for extruder in floor.plant.extruders)) or 1.0
    bands = (float(n.number * n.product.width) for step in steps for n in step.lanes)
    least, most = _ROW_PIXELS
    wanted = _LANE_PIXELS / (min(bands, default=0.0) or widest)
    return min(max(least / widest, wanted), most / widest)


def _day(line: Timeline, day: int, left: float, width: float) -> Day:
    needed = _TICK_PIXELS * width / _PANEL_PIXELS
    every = next((m for m in _TICK_MINUTES if m >= needed), 720 * math.ceil(needed / 720))
    hours = [(a, b) for a, b in (days[day - 1] for days in line.hours.values()) if b > a]
    opens, closes = min((a for a, _ in hours), default=0), max((b for _, b in hours), default=0)
    begin, end = line.edges[day - 1], line.edges[day]
    ticks: list[tuple[float, int]] = []
    free = begin
    for minute in range(opens, closes, every):
        if free - 1e-6 <= (place := line.place(day, minute)) <= end - 0.7 * needed:
            ticks.append(((place - left) / width, minute))
            free = place + needed
    return Day(day, (begin - left) / width, (end - left) / width, ticks)
