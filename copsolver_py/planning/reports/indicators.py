"""The figures that a planner asks of a plan: how busy the plant is, what is late, what is kept."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, compress, groupby
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from copsolver_py.planning.explaining.causes import Why, word_cause
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import LEAST_GRAMS, Flow, Fulfilment, Plan
from copsolver_py.planning.reports.stations import gather_shifts, group_machines
from copsolver_py.planning.rules.film_flow import FilmFlow
from copsolver_py.planning.rules.shop_floor import ShopFloor

WEEK = 7


class Usage(NamedTuple):
    """How one extruder's time and width are used over the whole plan.

    Attributes:
        setup_minutes: The minutes of its set-ups, without their changeovers.
        grams: The film that it makes, before scrap.
        trim: The share of the width that no lane covers, over the minutes that the extruder runs.
            None if it does not slit.
    """

    extruder: str
    batches: int
    running_minutes: int
    setup_minutes: int
    changeover_minutes: int
    available_minutes: int
    grams: float
    trim: float | None

    @property
    def time_used(self) -> float:
        """The share of the working minutes that goes to running, set-ups and changeovers."""
        busy = self.running_minutes + self.setup_minutes + self.changeover_minutes
        return busy / self.available_minutes if self.available_minutes else 0.0


class MachineUsage(NamedTuple):
    """How the time of one press or bag machine is used over the whole plan.

    Attributes:
        setups: How many times it is set up for another product.
        setup_minutes: The minutes of those set-ups, with their changeovers.
        grams: The film that goes through it, before scrap.
    """

    machine: str
    step: str
    setups: int
    running_minutes: int
    setup_minutes: int
    available_minutes: int
    grams: float

    @property
    def time_used(self) -> float:
        """The share of the working minutes that goes to running and set-ups."""
        busy = self.running_minutes + self.setup_minutes
        return busy / self.available_minutes if self.available_minutes else 0.0


class Week(NamedTuple):
    """How busy the plant is in one week of a plan, and how many lines of orders are late.

    `busy` has, by the name of each extruder and machine, the share of its working minutes that is
    used. One with no working minutes in the week is left out. `extruders_busy` is that share for
    all extruders together.
    """

    first_day: int
    busy: dict[str, float]
    late_lines: int
    extruders_busy: float


class Standing(NamedTuple):
    """How much one line of an order lacks in a plan, and why it is late if it is.

    Attributes:
        short_when_due: The grams that it lacks on the day when its film is due.
        short_at_end: The grams that it lacks on the plan's last day.
        why: Why it is not on time, or None if it is.
    """

    order: Fulfilment
    short_when_due: float
    short_at_end: float
    why: Why | None


class CauseGroup(NamedTuple):
    """The late lines that have the same cause.

    `shared` has the sentences that all their reasons have in common. It is empty for one line.
    """

    label: str
    rows: list[Standing]
    shared: list[str]


class LateDemand(NamedTuple):
    """The backlog of one product's `demand`.

    Attributes:
        days: The days that end with a backlog.
        most, at_end: The grams of the largest backlog, and of the last.
        cost: What the backlog costs over all days.
    """

    product: str
    days: list[int]
    most: float
    at_end: float
    cost: float


class Shortfall(NamedTuple):
    """A product that falls below its safety stock: on which days, and its lowest grams in stock."""

    product: Product
    days: list[int]
    lowest: float


def measure_usage(floor: ShopFloor, plan: Plan) -> list[Usage]:
    """Measure how each extruder's time and width are used, in the plant's order of extruders."""
    batches, setups = defaultdict(list), defaultdict(list)
    for batch, setup in zip(plan.batches, floor.setups(plan.batches), strict=True):
        batches[batch.extruder].append(batch)
        setups[batch.extruder].append(setup)
    rows = []
    for name, extruder in floor.extruders.items():
        lanes = [
            (batch.minutes, floor.products[product])
            for batch in batches[name]
            for product in batch.products
        ]
        running = sum(batch.minutes for batch in batches[name])
        changing = sum(setup.changeover_minutes for setup in setups[name])
        covered = sum(minutes * product.width for minutes, product in lanes)
        trim = float(1 - covered / (running * extruder.width)) if running else 0.0
        film = sum(minutes * floor.film_rate(extruder, product) for minutes, product in lanes)
        rows.append(
            Usage(
                extruder=name,
                batches=len(batches[name]),
                running_minutes=running,
                setup_minutes=sum(setup.minutes for setup in setups[name]) - changing,
                changeover_minutes=changing,
                available_minutes=sum(shift.minutes for shift in floor.shifts[name]),
                grams=film,
                trim=trim if extruder.slits else None,
            )
        )
    return rows


def measure_machine_usage(floor: ShopFloor, plan: Plan) -> list[MachineUsage]:
    """Measure how the time of each press and bag machine is used, grouped by their step."""
    operations, setups = defaultdict(list), defaultdict(list)
    for one, setup in zip(plan.operations, floor.finishing.setups(plan.operations), strict=True):
        operations[one.machine].append(one)
        setups[one.machine].append(setup)
    return [
        MachineUsage(
            machine=name,
            step=step,
            setups=sum(not setup.is_kept for setup in setups[name]),
            running_minutes=sum(one.minutes for one in operations[name]),
            setup_minutes=sum(setup.minutes for setup in setups[name]),
            available_minutes=sum(shift.minutes for shift in floor.finishing.shifts[name]),
            grams=sum(one.quantity for one in operations[name]),
        )
        for step, machines in group_machines(floor).items()
        for name in (machine.name for machine in machines)
    ]


def measure_weeks(floor: ShopFloor, plan: Plan, late: list[Fulfilment]) -> list[Week]:
    """Measure each calendar week's load on the extruders and machines, and count its `late` lines.

    A late line is in the week in which its film is due. The first and last weeks may be short.
    """
    plant = floor.plant
    used = Counter[tuple[str, int]]()
    for batch, setup in zip(plan.batches, floor.setups(plan.batches), strict=True):
        used[batch.extruder, week_of(plant, batch.day)] += setup.minutes + batch.minutes
    for one, setup in zip(plan.operations, floor.finishing.setups(plan.operations), strict=True):
        used[one.machine, week_of(plant, one.day)] += setup.minutes + one.minutes
    late_lines = Counter(week_of(plant, line.due) for line in late)
    found = []
    for week, group in groupby(range(1, plant.days + 1), lambda day: week_of(plant, day)):
        days = list(group)
        working = {
            name: sum(shifts[day - 1].minutes for day in days)
            for name, shifts in gather_shifts(floor).items()
        }
        busy = {name: used[name, week] / minutes for name, minutes in working.items() if minutes}
        extruding = sum(used[name, week] for name in floor.extruders)
        available = sum(working[name] for name in floor.extruders)
        found.append(Week(days[0], busy, late_lines[week], extruding / max(available, 1)))
    return found


def week_of(plant: Plant, day: int) -> int:
    """Return the number of a day's week, which is 0 for that of day 1.

    Weeks begin on Monday, or on day 1 if the plant has no dates.
    """
    days_since_monday = plant.start.weekday() if plant.start else 0
    return (day - 1 + days_since_monday) // WEEK


def first_day_of_work(plan: Plan) -> int:
    """Return the first day on which any extruder or machine has work, or 1 if none ever has."""
    days = [batch.day for batch in plan.batches] + [one.day for one in plan.operations]
    return min(days, default=1)


def last_detailed_day(plan: Plan) -> int:
    """Return the last of the seven days that begin with the plan's first work.

    Reports give the work in detail only up to then. What comes later will be planned again before
    it runs.
    """
    return first_day_of_work(plan) + WEEK - 1


# The page, the workbook and the screen all list the lines, and a long book has many to word.
_latest_standings = WeakKeyDictionary[ShopFloor, tuple[Sequence[Fulfilment], str, list[Standing]]]()


def list_standings(floor: ShopFloor, plan: Plan, say: Wording) -> list[Standing]:
    """List what each line of an order lacks in the plan, and why it is late if it is.

    Lines that are not on time come first, and each group is sorted by the customer's date.
    """
    lines, language, rows = _latest_standings.get(floor, (None, "", []))
    if lines is plan.orders and language == say.tag:
        return list(rows)
    in_a_minute = {name: floor.fastest_rate(product) for name, product in floor.products.items()}
    rows = []
    for line in plan.orders:
        rounding = min(in_a_minute[line.product], line.tolerated)
        least_shown = max(rounding, LEAST_GRAMS)
        when_due = _zero_below(line.quantity - sum(line.delivered[: line.due]), least_shown)
        at_end = _zero_below(line.quantity - sum(line.delivered), least_shown)
        why = word_cause(line.cause, line, floor, say) if line.cause else None
        rows.append(Standing(line, when_due, at_end, why))
    rows.sort(key=lambda row: (row.order.is_on_time, row.order.customer_due))
    _latest_standings[floor] = plan.orders, say.tag, rows
    return list(rows)


def _zero_below(grams: float, least: float) -> float:
    """Return the grams, or 0 if they are fewer than `least`."""
    return grams if grams >= least else 0.0


def group_by_cause(rows: list[Standing]) -> list[CauseGroup]:
    """Group the late lines by their cause, the largest group first. Overdue lines are left out."""
    members, reasons = defaultdict(list), defaultdict(list)
    for row in rows:
        if row.why and not row.order.is_overdue:
            members[row.why.label].append(row)
            reasons[row.why.label].append(row.why.sentences)
    groups = []
    for label, (first, *others) in reasons.items():
        shared = [text for text in first if others and all(text in other for other in others)]
        heading = label[:1].upper() + label[1:]
        groups.append(CauseGroup(heading, members[label], shared))
    return sorted(groups, key=lambda group: -len(group.rows))


def count_goods(floor: ShopFloor, plan: Plan) -> dict[str, Sequence[float]]:
    """Count, by product and day, the grams of finished goods that are left after the day's truck.

    A plan's own `stock` also holds the film that is still on its way through the machines.
    """
    if not floor.plant.machines:
        return {name: flow.stock for name, flow in plan.flows.items()}
    film = FilmFlow(floor, plan.batches, plan.operations)
    goods: dict[str, Sequence[float]] = {}
    for name, flow in plan.flows.items():
        sent = np.sum([flow.delivered, *flow.outlets.values()], axis=0).cumsum()
        left = film.goods_by_day(floor.products[name]) - sent
        goods[name] = np.maximum(np.minimum(left, flow.stock), 0).round(3).tolist()
    return goods


def count_film_on_its_way(plan: Plan, goods: Mapping[str, Sequence[float]]) -> list[float]:
    """Count, for each day, the grams of film that are extruded but not yet finished.

    `goods` has each product's finished grams by day. The result is for all products, after scrap.
    """
    film = sum(np.subtract(flow.stock, goods[name]) for name, flow in plan.flows.items())
    return [_zero_below(grams, LEAST_GRAMS) for grams in np.atleast_1d(film).tolist()]


def tidy_flows(
    floor: ShopFloor, plan: Plan, goods: Mapping[str, Sequence[float]] | None = None
) -> dict[str, Flow]:
    """Return each product's daily production, deliveries, stock and backlog, for display.

    `stock` counts only finished goods. Tiny amounts of stock and backlog become 0, since batches of
    whole minutes seldom make exactly what is ordered. A caller that has `goods` from `count_goods`
    may pass them, to save time.
    """

    def tidy(series: Sequence[float], least_shown: list[float]) -> tuple[float, ...]:
        return tuple(
            _zero_below(grams, least) for grams, least in zip(series, least_shown, strict=True)
        )

    tolerance = float(floor.plant.tolerance)
    goods = goods or count_goods(floor, plan)
    flows = {}
    for name, flow in plan.flows.items():
        in_a_minute = floor.fastest_rate(floor.products[name]) if any(flow.produced) else 0
        least_shown = [
            max(min(in_a_minute, tolerance * made), LEAST_GRAMS)
            for made in accumulate(flow.produced)
        ]
        flows[name] = replace(
            flow, stock=tidy(goods[name], least_shown), backlog=tidy(flow.backlog, least_shown)
        )
    return flows


def find_shortfalls(floor: ShopFloor, goods: Mapping[str, Sequence[float]]) -> list[Shortfall]:
    """Find the products that end a day below their safety stock, the soonest first.

    `goods` has each product's finished grams by day. A shortfall that may be only rounding does
    not count.
    """
    rows = []
    for product in floor.plant.products:
        if not product.safety_stock:
            continue
        wanted = float(product.safety_stock)
        rounding = min(floor.fastest_rate(product), float(floor.plant.tolerance) * wanted)
        too_low = wanted - max(rounding, LEAST_GRAMS)
        stock = goods[product.name]
        if days := [day for day, grams in enumerate(stock, 1) if grams <= too_low]:
            rows.append(Shortfall(product, days, min(stock)))
    return sorted(rows, key=lambda row: row.days[0])


def find_demand_deliveries(plan: Plan) -> dict[str, list[float]]:
    """Find, for each product and day, the grams that go to its `demand` and not to an order."""
    delivered = {name: list(flow.delivered) for name, flow in plan.flows.items()}
    for line in plan.orders:
        for day, grams in compress(enumerate(line.delivered), line.delivered):
            delivered[line.product][day] -= grams
    return delivered


def find_late_demand(floor: ShopFloor, plan: Plan) -> list[LateDemand]:
    """Find the products whose `demand` has a backlog on any day, the costliest first."""
    delivered = find_demand_deliveries(plan)
    rows = []
    for name, product in floor.products.items():
        daily = zip(product.demand, delivered[name], strict=False)
        backlog = [max(0.0, owed) for owed in accumulate(float(due) - met for due, met in daily)]
        if days := [day for day, grams in enumerate(backlog, 1) if grams >= LEAST_GRAMS]:
            cost = float(product.backlog_cost) * sum(backlog)
            rows.append(LateDemand(name, days, max(backlog), backlog[-1], cost))
    return sorted(rows, key=lambda row: (-row.cost, -row.most))
