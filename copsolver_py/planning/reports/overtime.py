"""Which overtime to book, what it costs, and which order lines it saves.

A line is saved if it is on time, and would not be complete on its day without the work that is done
in those hours. All other work stays as planned, so no search is needed.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.hours import minute_of
from copsolver_py.planning.model.items import Order, Product
from copsolver_py.planning.model.result import LEAST_GRAMS, Booking, Fulfilment, Plan
from copsolver_py.planning.reports.stations import gather_shifts
from copsolver_py.planning.rules.film_flow import (
    Curve,
    FilmFlow,
    Stream,
    batch_spans,
    opening_time,
    operation_streams,
)
from copsolver_py.planning.rules.shop_floor import ShopFloor

Floats = NDArray[np.float64]
_Slot = tuple[str, int]  # An extruder's or a machine's name, and a day.

_ROUNDING = 0.01  # Grams.


class OvertimeRow(NamedTuple):
    """One extruder's or machine's overtime on one day.

    Attributes:
        spans: From when to when it works, in minutes after the midnight that begins that day.
        saved: The lines that would be late without these hours, even with all other overtime.
    """

    booking: Booking
    spans: list[tuple[int, int]]
    saved: list[Fulfilment]

    def word_times(self, say: Wording) -> str:
        """Say when the overtime is worked, as in `16:00 to 18:30`."""
        day = self.booking.day
        return ", ".join(
            say.text("{first} to {last}", first=say.time(day, begins), last=say.time(day, ends))
            for begins, ends in self.spans
        )

    def word_saved(self, say: Wording, most: int = 3) -> str:
        """Name the first `most` lines that it saves, as in `1042 (Bag)`; or "" if it saves none."""
        return say.some([f"{line.name} ({line.product})" for line in self.saved], most)


class OvertimeAdvice(NamedTuple):
    """A plan's overtime by day, and what all of it buys.

    Attributes:
        saved: The lines that would be late without it.
        less_late: The late lines that would be complete later still.
        goods: The grams of finished goods that it adds by the plan's end.
    """

    rows: list[OvertimeRow]
    saved: list[Fulfilment]
    less_late: list[Fulfilment]
    goods: float

    def rank_rows(self) -> list[OvertimeRow]:
        """Return the rows with those that save the most lines first, and then the longest."""
        return sorted(self.rows, key=lambda row: (-len(row.saved), -row.booking.minutes))

    def headline(self, say: Wording) -> str:
        """Say how many hours to book, what they cost, and what they buy."""
        if not self.rows:
            return say.text("The plan buys none of the overtime on offer.")
        minutes = sum(row.booking.minutes for row in self.rows)
        book = say.text(
            "Book {time} of overtime, for {cost}.",
            time=word_minutes(minutes, say),
            cost=say.money(math.fsum(row.booking.cost for row in self.rows)),
        )
        return f"{book} {self._word_gain(say)}"

    def _word_gain(self, say: Wording) -> str:
        """Say what the overtime buys: orders on time, or else less delay, or else more goods."""
        if self.saved:
            orders = say.orders(line.name for line in self.saved)
            return say.text("It keeps {orders} on time.", orders=orders)
        if self.less_late:
            orders = say.orders(line.name for line in self.less_late)
            gain = say.text("It shortens the delay of {orders}.", orders=orders)
        elif self.goods >= LEAST_GRAMS:
            gain = say.text(
                "It adds {amount} of goods, to sell or to stock.", amount=say.amount(self.goods)
            )
        else:
            gain = say.text("It gets work done sooner.")
        return f"{say.text('No line that is on time depends on it.')} {gain}"


def word_minutes(minutes: int, say: Wording) -> str:
    """Write a length of time exactly, as in `2 h 30 min`."""
    parts = zip(divmod(minutes, 60), ("h", "min"), strict=True)
    return " ".join(f"{say.number(count)} {unit}" for count, unit in parts if count)


def advise_on_overtime(floor: ShopFloor, plan: Plan) -> OvertimeAdvice | None:
    """Return the overtime to book, and the lines that it saves; None if the plant offers none.

    `floor` is that of `build_booked_floor`, which has none if none is on offer in the plan's days.
    """
    if not floor.plant.overtime:
        return None
    lines = defaultdict[str, list[tuple[int, Order]]](list)
    for place, (order, _due) in enumerate(floor.orders()):
        lines[order.product].append((place, order))
    flow = FilmFlow(floor, plan.batches, plan.operations) if floor.plant.machines else None
    saved_by = defaultdict[_Slot, list[int]](list)
    needing, goods = [], 0.0
    for name, pieces in _list_overtime_work(floor, plan).items():
        product = _ProductMargins(floor, plan, flow, floor.products[name], lines[name])
        needing += product.find_lines_later_without(pieces)
        goods += float(product.count_lost_goods(pieces)[-1])
        by_slot = defaultdict[_Slot, list[_Piece]](list)
        for piece in pieces:
            by_slot[piece.stream.station, piece.day].append(piece)
        for slot, own in by_slot.items():
            saved_by[slot] += product.find_lines_later_without(own)

    def list_lines(places: list[int], on_time: bool = True) -> list[Fulfilment]:
        found = (plan.orders[place] for place in sorted(places))
        return sorted((o for o in found if o.is_on_time == on_time), key=lambda line: line.due)

    spans = _find_spans(floor, plan)
    rows = [
        OvertimeRow(one, spans[one.machine, one.day], list_lines(saved_by[one.machine, one.day]))
        for one in plan.overtime
    ]
    return OvertimeAdvice(rows, list_lines(needing), list_lines(needing, on_time=False), goods)


def _find_spans(floor: ShopFloor, plan: Plan) -> dict[_Slot, list[tuple[int, int]]]:
    """Find from when to when each day's overtime is worked, in minutes after its midnight."""
    shifts = gather_shifts(floor)
    work = [(batch.extruder, batch.day, batch.start, batch.end or 0) for batch in plan.batches]
    work += [(one.machine, one.day, one.start, one.end or 0) for one in plan.operations]
    found = defaultdict[_Slot, list[tuple[int, int]]](list)
    for name, day, start, end in sorted(work):
        shift = shifts[name][day - 1]
        start = max(start, shift.to_clock_minutes(shift.usual.minutes, resuming=True))
        if start < end:
            spans, opens = found[name, day], minute_of(shift.opens)
            follows_on = spans and spans[-1][1] == opens + start
            begins = spans.pop()[0] if follows_on else opens + start
            spans.append((begins, opens + end))
    return found


class _Piece(NamedTuple):
    """Film that passes one step in overtime. A `step` of None is extruding."""

    day: int
    step: str | None
    stream: Stream


def _list_overtime_work(floor: ShopFloor, plan: Plan) -> dict[str, list[_Piece]]:
    """List, by product, the film that is extruded, printed or cut after the usual hours."""
    shifts = gather_shifts(floor)
    booked = {(booking.machine, booking.day) for booking in plan.overtime}
    pieces = defaultdict[str, list[_Piece]](list)

    def add(product: str, day: int, step: str | None, stream: Stream) -> None:
        shift = shifts[stream.station][day - 1]
        start = max(stream.start, opening_time(shift, day) + shift.usual.length)
        if start < stream.end:
            grams = stream.grams * (stream.end - start) / (stream.end - stream.start)
            pieces[product].append(_Piece(day, step, stream._replace(start=start, grams=grams)))

    for batch in (batch for batch in plan.batches if (batch.extruder, batch.day) in booked):
        for start, end in batch_spans(floor, batch):
            for name in batch.products:
                rate = floor.film_rate(floor.extruders[batch.extruder], floor.products[name])
                add(name, batch.day, None, Stream(start, end, rate * (end - start), batch.extruder))
    for one in (one for one in plan.operations if (one.machine, one.day) in booked):
        for stream in operation_streams(floor, one):
            add(one.product, one.day, floor.finishing.machines[one.machine].step, stream)
    return pieces


class _Stage(NamedTuple):
    """One step of a product's route, as the plan runs it.

    Attributes:
        times, queue: The grams that wait for the step, at each time when their pace changes.
        wait: The least minutes from coming off one of its machines until film is ready.
    """

    step: str
    times: Floats
    queue: Floats
    wait: int


class _ProductMargins:
    """How many grams of one product could be lost before each of its lines would be later.

    Goods go to the lines by their days, and within a day as the plan serves them. `lines` has each
    one's place in `plan.orders`. `flow` is None in a plant with no machines.
    """

    def __init__(
        self,
        floor: ShopFloor,
        plan: Plan,
        flow: FilmFlow | None,
        product: Product,
        lines: list[tuple[int, Order]],
    ) -> None:
        self._floor, self._has_machines = floor, flow is not None
        self._product = product
        days = range(1, floor.plant.days + 1)
        self._trucks = np.array([floor.finishing.truck_time(day) for day in days], float)
        self._stages = [self._build_stage(flow, step) for step in product.steps] if flow else []
        if flow:
            goods = flow.goods_by_day(product)
        else:
            goods = float(product.opening_stock) + np.cumsum(plan.flows[product.name].produced)

        lines = sorted(lines, key=lambda x: (plan.orders[x[0]].due, floor.serving_priority(x[1])))
        delivered = [plan.orders[place].delivered for place, _order in lines]
        got = np.array(delivered, float).reshape(-1, len(days)).cumsum(axis=1)
        ahead = got.cumsum(axis=0) - got
        to_demand = np.append(0, np.cumsum(plan.flows[product.name].delivered) - got.sum(axis=0))
        margins = []
        for turn, (place, order) in enumerate(lines):
            line = plan.orders[place]
            if line.completed and line.completed >= line.due and line.quantity:
                day = line.completed - 1
                demand_goes_first = product.backlog_cost > floor.backlog_cost(order)
                needed = ahead[turn, day] + to_demand[day + 1 if demand_goes_first else day]
                needed += line.enough
                margins.append((place, day, max(goods[day] - needed, 0)))
        places, due_days, self._margins = np.array(margins, float).reshape(-1, 3).T
        self._places, self._days = places.astype(int), due_days.astype(int)

    def count_lost_goods(self, pieces: Sequence[_Piece]) -> Floats:
        """Return how many grams fewer of goods there would be by each day without this work."""
        return self._count_lost_film(pieces) * float(1 - self._product.scrap)

    def find_lines_later_without(self, pieces: Sequence[_Piece]) -> list[int]:
        """Return the places in `plan.orders` of the lines that need this work for their day."""
        lost = self.count_lost_goods(pieces)
        return [*map(int, self._places[lost[self._days] > self._margins + _ROUNDING])]

    def _build_stage(self, flow: FilmFlow, step: str) -> _Stage:
        """Measure the film that waits for one of the product's steps."""
        product: Product = self._product
        ready, taken = flow.ready(product, step), flow.taken(product, step)
        machines = self._floor.finishing.machines
        wait = min((machines[stream.station].wait_minutes for stream in taken.streams), default=0)
        times = np.unique(np.concatenate([ready.times, taken.times, self._trucks - wait]))
        queue = np.maximum(ready.grams_by(times) - taken.grams_by(times), 0)
        return _Stage(step, times, queue, wait)

    def _count_lost_film(self, pieces: Sequence[_Piece]) -> Floats:
        """Return how much less film would be finished by each day without some pieces of work."""
        if not self._has_machines:
            days, grams = zip(*((p.day - 1, p.stream.grams) for p in pieces), strict=True)
            return np.bincount(days, grams, len(self._trucks)).cumsum(dtype=float)
        extruders = self._floor.extruders
        extruded = [piece.stream for piece in pieces if piece.step is None]
        curve = Curve([s.shifted_by(extruders[s.station].wait_minutes) for s in extruded])
        times, lost = curve.times, curve.grams
        for stage in self._stages:
            own = Curve([piece.stream for piece in pieces if piece.step == stage.step])
            knots = np.unique(np.concatenate([times, stage.times, own.times]))
            skipped = own.grams_by(knots)
            # The step starves once the film that waits for it is used up, and never catches up.
            queue = np.interp(knots, stage.times, stage.queue) + skipped
            starved = np.maximum.accumulate(np.maximum(np.interp(knots, times, lost) - queue, 0))
            times, lost = knots + stage.wait, skipped + starved
        return np.asarray(np.interp(self._trucks, times, lost))
