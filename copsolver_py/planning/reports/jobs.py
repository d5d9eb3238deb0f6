"""The work of presses and bag machines as a foreman reads it: one job for each product in turn."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from copsolver_py.planning.model.hours import MINUTES_IN_DAY, minute_of
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.result import Operation, Plan
from copsolver_py.planning.reports.handovers import Destination, Handover, Handovers
from copsolver_py.planning.reports.uses import Peg, Pegging, Use
from copsolver_py.planning.rules.changeovers import Setup
from copsolver_py.planning.rules.film_flow import next_step, operation_streams
from copsolver_py.planning.rules.shop_floor import ShopFloor

_LONG_PAUSE = 30  # A work order gives the times of a pause of so many minutes, or more.


@dataclass
class Job:
    """The operations that one machine does in a row to one product on one day.

    Times are minutes after the midnight with which the day's date begins. Grams are of film,
    before scrap. `trace_film` fills in `serves`, `sources` and `destination`.

    Attributes:
        previous_product: What the machine ran before, if that is known.
        begins: When the set-up begins, or the running if there is no set-up.
        changeover_begins: When the changeovers begin, which are the last part of the set-up.
        spans: From when to when the machine runs, between its stops and its idle time.
        continues_on: The next day on which the machine works, if it goes on with this product.
        serves: The orders and other uses that the film is for.
        sources: Where the film comes from, and when it is ready.
        destination: Where the film goes next. None after the product's last step.
    """

    machine: Machine
    product: Product
    day: int
    setup: Setup
    previous_product: str | None
    begins: int
    changeover_begins: int
    running_begins: int
    ends: int
    operations: list[Operation] = field(default_factory=list)
    spans: list[tuple[int, int]] = field(default_factory=list)
    continues_on: int | None = None
    serves: list[Peg] = field(default_factory=list)
    sources: list[Handover] = field(default_factory=list)
    destination: Destination | None = None

    @property
    def grams(self) -> float:
        """The weight of the film that goes through the machine."""
        return sum(operation.quantity for operation in self.operations)

    @property
    def minutes(self) -> int:
        """The minutes of running, without the set-up and the pauses."""
        return sum(operation.minutes for operation in self.operations)

    @property
    def long_pauses(self) -> list[tuple[int, int]]:
        """From when to when the machine stands still within the job, for half an hour or more."""
        pauses = ((end, start) for (_, end), (start, _) in pairwise(self.spans))
        return [(start, end) for start, end in pauses if end - start >= _LONG_PAUSE]

    @property
    def short_pause_minutes(self) -> int:
        """The minutes that the machine stands still within the job, outside its `long_pauses`."""
        long_minutes = sum(end - start for start, end in self.long_pauses)
        return self.ends - self.running_begins - self.minutes - long_minutes

    def to_metres(self, grams: float) -> float:
        """Convert a weight of the job's film into its length."""
        grams_a_metre = float(self.product.width * self.product.weight)
        return grams / grams_a_metre if grams_a_metre else 0.0

    def to_sales_units(self, grams: float) -> float | None:
        """Convert a weight of film into sales units, after scrap; None if sold by weight."""
        product = self.product
        if not product.unit_weight:
            return None
        return grams * float((1 - product.scrap) / product.unit_weight)


def build_jobs(floor: ShopFloor, plan: Plan) -> list[Job]:
    """Join a plan's operations into jobs, which keep their order: by day, machine and time."""
    jobs = []
    latest: dict[str, Job] = {}
    setups = floor.finishing.setups(plan.operations)
    for operation, setup in zip(plan.operations, setups, strict=True):
        job = latest.get(operation.machine)
        if job is None or not setup.is_kept or job.day != operation.day:
            if job and setup.is_kept:
                job.continues_on = operation.day
            job = latest[operation.machine] = _begin_job(floor, operation, setup, job)
            jobs.append(job)
        _add_operation(floor, job, operation)
    return jobs


def _begin_job(floor: ShopFloor, first: Operation, setup: Setup, previous: Job | None) -> Job:
    """Return a new job with the times of its `first` operation, but with no operations yet.

    A job is a machine's consecutive work on one product in a day. `previous` is its last job.
    """
    machine = floor.finishing.machines[first.machine]
    shift = floor.finishing.shifts[first.machine][first.day - 1]
    opens = minute_of(shift.opens)
    setup_ends = shift.to_working_minutes(first.start) + setup.minutes  # In working minutes.
    running_begins = opens + shift.to_clock_minutes(setup_ends, resuming=True)
    return Job(
        machine,
        floor.products[first.product],
        first.day,
        setup,
        previous_product=previous.product.name if previous else machine.loaded,
        begins=opens + first.start,
        changeover_begins=opens
        + shift.to_clock_minutes(setup_ends - setup.changeover_minutes, resuming=True),
        running_begins=running_begins,
        ends=running_begins,
    )


def _add_operation(floor: ShopFloor, job: Job, operation: Operation) -> None:
    """Lengthen a job by the operation that follows it."""
    job.operations.append(operation)
    midnight = (job.day - 1) * MINUTES_IN_DAY
    for stream in operation_streams(floor, operation):
        start, job.ends = stream.start - midnight, stream.end - midnight
        if job.spans and job.spans[-1][1] == start:
            start = job.spans.pop()[0]
        job.spans.append((start, job.ends))


def trace_film(floor: ShopFloor, plan: Plan, jobs: list[Job], handovers: Handovers) -> None:
    """Note on each job what its film is for, where it comes from, and where it goes.

    `jobs` must be all of the plan's jobs up to some day.
    """
    by_step = defaultdict(list)
    for job in jobs:
        by_step[job.machine.step].append(job)
        name, midnight = job.product.name, (job.day - 1) * MINUTES_IN_DAY
        begins, ends = midnight + job.running_begins, midnight + job.ends
        job.sources = handovers.find_sources(name, job.machine.step, begins, ends)
        if step := next_step(job.product, job.machine.step):
            wait = job.machine.wait_minutes
            job.destination = handovers.find_destination(
                name, step, begins + wait, ends + wait, job.grams
            )
    for step, of_step in by_step.items():
        _peg_jobs(floor, Pegging(floor, plan, step), of_step)


def _peg_jobs(floor: ShopFloor, pegging: Pegging, jobs: list[Job]) -> None:
    """Record in each job's `serves` which orders or other uses its film is for.

    All `jobs` are of one step, whose uses `pegging` hands out. Film that is finished first goes to
    the earliest uses.
    """

    def ending(work: tuple[Operation, int]) -> tuple[int, int]:
        operation = work[0]
        shift = floor.finishing.shifts[operation.machine][operation.day - 1]
        return operation.day, minute_of(shift.opens) + (operation.end or 0)

    shares = [defaultdict[Use, float](float) for _ in jobs]
    work = [(operation, place) for place, job in enumerate(jobs) for operation in job.operations]
    for operation, place in sorted(work, key=ending):
        good_share = float(1 - jobs[place].product.scrap)
        goods = operation.quantity * good_share
        in_a_minute = goods / max(operation.minutes, 1)
        for use, grams in pegging.take(operation.product, goods, operation.day, in_a_minute):
            shares[place][use] += grams / good_share
    for job, of_job in zip(jobs, shares, strict=True):
        job.serves = [Peg(use, grams) for use, grams in of_job.items()]
