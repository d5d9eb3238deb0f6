"""A plan as the shop floor works it: each batch's times and lanes, and each day's work orders."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from copsolver_py.planning.model.hours import MINUTES_IN_DAY, Pause, minute_of
from copsolver_py.planning.model.items import Extruder, Product
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.result import Batch, Fulfilment, Plan
from copsolver_py.planning.reports.handovers import Destination, Handovers
from copsolver_py.planning.reports.indicators import last_detailed_day
from copsolver_py.planning.reports.jobs import Job, trace_film
from copsolver_py.planning.reports.stations import gather_shifts, list_stations
from copsolver_py.planning.reports.uses import Peg, Pegging
from copsolver_py.planning.rules.changeovers import Setup
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import pauses_within

_CREW_MINUTES = 8 * 60


class ProductLanes(NamedTuple):
    """The lanes that one product has in a batch, and what their film is for.

    `grams` is for all `number` lanes together. It and the shares in `serves` are before scrap.
    """

    product: Product
    number: int
    grams: float
    serves: tuple[Peg, ...]

    def to_goods(self, film: float) -> float:
        """Convert grams of this product's film into the grams of goods that scrap leaves of it."""
        return film * float(1 - self.product.scrap)


@dataclass
class TimedBatch:
    """A batch with its set-up, its times by the clock, and what its lanes make.

    Times are minutes after the midnight with which its day's date begins.

    Attributes:
        begins: When its set-up begins.
        changeover_begins: When its changeovers begin, which are the last part of its set-up.
        running_begins: When its set-up is over, and it begins to make film.
        previous_lanes: The product in each lane of what the extruder ran last, if that is known.
        destinations: By product, where its rolls go next. `build_work_orders` fills it in.
        previous, next: The extruder's batches before and after, if they share this one's set-up.
        run: All of the batches that share its set-up, itself included, in their order.
    """

    batch: Batch
    setup: Setup
    begins: int
    changeover_begins: int
    running_begins: int
    ends: int
    pauses: list[Pause]
    previous_lanes: tuple[str, ...]
    lanes: list[ProductLanes] = field(default_factory=list)
    destinations: dict[str, Destination] = field(default_factory=dict)
    previous: "TimedBatch | None" = field(default=None, repr=False, compare=False)
    next: "TimedBatch | None" = field(default=None, repr=False, compare=False)
    run: list["TimedBatch"] = field(default_factory=list, repr=False, compare=False)

    @property
    def metres(self) -> float:
        """The length of the film that the batch makes."""
        return self.batch.metres or 0.0

    @property
    def grams(self) -> float:
        """The weight of the film in all lanes, before scrap."""
        return sum(lanes.grams for lanes in self.lanes)

    @property
    def is_unbroken(self) -> bool:
        """Whether the extruder goes from its previous batch into this one without stopping."""
        if self.previous is None:
            return False
        days_between = self.batch.day - self.previous.batch.day
        return self.begins + MINUTES_IN_DAY * days_between <= self.previous.ends


class WorkOrder(NamedTuple):
    """The sheet that tells the crews of one `station`, an extruder or a machine, a day's work.

    An extruder has `batches`, and a machine `jobs`. `number` is made of the date and the station's
    place in the plant, so that a new plan keeps it. Times are minutes after midnight.
    """

    number: str
    station: Extruder | Machine
    day: int
    opens: int
    closes: int
    stops: list[Pause]
    batches: list[TimedBatch]
    jobs: list[Job]

    @property
    def crews(self) -> int:
        """The number of eight-hour shifts that cover the day.

        A plant does not say when its crews change.
        """
        return math.ceil((self.closes - self.opens) / _CREW_MINUTES)


def build_timed_batches(floor: ShopFloor, plan: Plan) -> list[TimedBatch]:
    """Give each of the plan's batches its clock times and the orders that it serves, in order."""
    timed_batches = []
    latest: dict[str, TimedBatch] = {}
    for batch, setup in zip(plan.batches, floor.setups(plan.batches), strict=True):
        previous = latest.get(batch.extruder)
        loaded = previous.batch.products if previous else floor.extruders[batch.extruder].loaded
        timed = _time_batch(floor, batch, setup, loaded)
        if setup.is_kept and previous:
            timed.previous = previous
            previous.next = timed
            timed.run = previous.run
        timed.run.append(timed)
        latest[batch.extruder] = timed
        timed_batches.append(timed)
    pegging = Pegging(floor, plan)
    for timed in sorted(timed_batches, key=lambda timed: (timed.batch.day, timed.ends)):
        timed.lanes.extend(_peg_lanes(floor, pegging, timed.batch))
    return timed_batches


def _time_batch(
    floor: ShopFloor, batch: Batch, setup: Setup, previous_lanes: tuple[str, ...]
) -> TimedBatch:
    """Work out a batch's times by the clock. The result's `lanes` are left empty."""
    shift = floor.shifts[batch.extruder][batch.day - 1]
    opens = minute_of(shift.opens)
    setup_ends = shift.to_working_minutes(batch.start) + setup.minutes  # In working minutes.
    return TimedBatch(
        batch,
        setup,
        begins=opens + batch.start,
        changeover_begins=opens
        + shift.to_clock_minutes(setup_ends - setup.changeover_minutes, resuming=True),
        running_begins=opens + shift.to_clock_minutes(setup_ends, resuming=True),
        ends=opens + (batch.end or 0),
        pauses=[pause.shifted_by(opens) for pause in pauses_within(shift, batch)],
        previous_lanes=previous_lanes,
    )


def _peg_lanes(floor: ShopFloor, pegging: Pegging, batch: Batch) -> Iterator[ProductLanes]:
    """Yield each product's lanes in a batch, with the orders or other uses that they serve.

    `pegging` hands out those uses in turn, so batches must be passed in the order in which they
    end.
    """
    extruder = floor.extruders[batch.extruder]
    for name, number in Counter(batch.products).items():
        product = floor.products[name]
        film = number * batch.minutes * floor.film_rate(extruder, product)
        good_share = float(1 - product.scrap)
        pegs = pegging.take(name, film * good_share, batch.day, floor.fastest_rate(product))
        serves = tuple(Peg(use, grams / good_share) for use, grams in pegs)
        yield ProductLanes(product, number, film, serves)


def sum_remainders(plan: Plan, timed_batches: list[TimedBatch]) -> dict[Fulfilment, float]:
    """Sum, for each line, the grams after scrap that are ready only once the line has shipped."""
    grams: defaultdict[int, float] = defaultdict(float)
    for timed in timed_batches:
        for lanes in timed.lanes:
            for use, film in lanes.serves:
                if use.kind == "remainder" and isinstance(use.key, int):
                    grams[use.key] += lanes.to_goods(film)
    return {plan.orders[place]: remainder for place, remainder in grams.items()}


def build_work_orders(
    floor: ShopFloor, plan: Plan, timed_batches: list[TimedBatch], jobs: list[Job]
) -> list[WorkOrder]:
    """Build a work order for each extruder and machine, on each day of its work in the first week.

    The week begins with the plan's first work. Its batches and jobs are updated in place with where
    their film comes from and goes to.
    """
    last_day = min(last_detailed_day(plan), floor.plant.days)
    timed_batches = [timed for timed in timed_batches if timed.batch.day <= last_day]
    jobs = [job for job in jobs if job.day <= last_day]
    if floor.plant.machines:
        handovers = Handovers(floor, plan)
        trace_film(floor, plan, jobs, handovers)
        for timed in timed_batches:
            _find_destinations(floor, timed, handovers)

    batches_of, jobs_of = defaultdict(list), defaultdict(list)
    for timed in timed_batches:
        batches_of[timed.batch.day, timed.batch.extruder].append(timed)
    for job in jobs:
        jobs_of[job.day, job.machine.name].append(job)
    shifts, stations = gather_shifts(floor), list_stations(floor)
    places = {name: place for place, name in enumerate(shifts, 1)}
    orders = []
    for day in range(1, last_day + 1):
        date = floor.plant.date_of(day)
        prefix = f"{date:%y%m%d}" if date else day
        for station in stations:
            name = station.name
            if (day, name) in batches_of or (day, name) in jobs_of:
                shift = shifts[name][day - 1]
                opens = minute_of(shift.opens)
                orders.append(
                    WorkOrder(
                        number=f"{prefix}-{places[name]}",
                        station=station,
                        day=day,
                        opens=opens,
                        closes=opens + shift.length,
                        stops=[stop.shifted_by(opens) for stop in shift.stops],
                        batches=batches_of.get((day, name), []),
                        jobs=jobs_of.get((day, name), []),
                    )
                )
    return orders


def _find_destinations(floor: ShopFloor, timed: TimedBatch, handovers: Handovers) -> None:
    """Note on a batch which machines take the rolls of each of its products."""
    wait = floor.extruders[timed.batch.extruder].wait_minutes
    later = (timed.batch.day - 1) * MINUTES_IN_DAY + wait
    begins, ends = later + timed.running_begins, later + timed.ends
    for product, _, grams, _ in timed.lanes:
        if product.steps:
            timed.destinations[product.name] = handovers.find_destination(
                product.name, product.steps[0], begins, ends, grams
            )
