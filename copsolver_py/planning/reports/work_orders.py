"""A plan as the shop floor works it: each batch's times, set-up, lanes and the orders it serves."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from copsolver_py.planning.model.items import Extruder, Product
from copsolver_py.planning.model.result import Batch, Plan
from copsolver_py.planning.model.shop_floor import Setup, Shift, ShopFloor
from copsolver_py.planning.reports.pegging import Peg, Pegging

DAY = 24 * 60

_NOT_WORTH_A_STOP = 10  # Minutes. A day's whole-minute batches seldom fill it exactly.


class Lanes(NamedTuple):
    """A batch's lanes of one product. `grams` is for all of them together."""

    product: Product
    number: int
    grams: float
    serves: tuple[Peg, ...]


@dataclass
class Step:
    """One batch. Its times are minutes after the midnight with which its day's date begins.

    Attributes:
        before, after: The extruder's previous and next step, if they share this one's set-up.
    """

    batch: Batch
    setup: Setup
    begins: int
    metres: float
    lanes: list[Lanes] = field(default_factory=list)
    before: "Step | None" = field(default=None, repr=False, compare=False)
    after: "Step | None" = field(default=None, repr=False, compare=False)

    @property
    def runs(self) -> int:
        return self.begins + self.setup.minutes

    @property
    def ends(self) -> int:
        return self.runs + self.batch.minutes

    @property
    def grams(self) -> float:
        return sum(lanes.grams for lanes in self.lanes)

    @property
    def is_unbroken(self) -> bool:
        """Whether the extruder comes to this step without stopping."""
        if self.before is None:
            return False
        begins = self.begins + DAY * (self.batch.day - self.before.batch.day)
        return begins - self.before.ends <= _NOT_WORTH_A_STOP


class WorkOrder(NamedTuple):
    extruder: Extruder
    day: int
    opens: int
    closes: int
    steps: list[Step]


def opening_minute(shift: Shift) -> int:
    return shift.opens.hour * 60 + shift.opens.minute


def steps(floor: ShopFloor, plan: Plan) -> list[Step]:
    """One for each of the plan's batches, in their order."""
    found = []
    last: dict[str, Step] = {}
    for batch, setup in zip(plan.batches, floor.setups(plan.batches), strict=True):
        name = batch.extruder
        begins = opening_minute(floor.shifts[name][batch.day - 1]) + batch.start
        speed = floor.speed(floor.extruders[name], floor.films[batch.products[0]])
        step = Step(batch, setup, begins, speed * batch.minutes)
        if setup.is_kept and name in last:
            step.before, last[name].after = last[name], step
        last[name] = step
        found.append(step)
    pegging = Pegging(floor.plant, plan)
    for step in sorted(found, key=lambda step: (step.batch.day, step.ends)):
        extruder = floor.extruders[step.batch.extruder]
        for name, number in Counter(step.batch.products).items():
            product = floor.products[name]
            grams = number * step.batch.minutes * floor.rate(extruder, product)
            step.lanes.append(Lanes(product, number, grams, pegging.take(name, grams)))
    return found


def work_orders(floor: ShopFloor, all_steps: list[Step]) -> list[WorkOrder]:
    """By day and extruder, for those that have work."""
    slots = defaultdict(list)
    for step in all_steps:
        slots[step.batch.day, step.batch.extruder].append(step)
    orders = []
    for day in range(1, floor.plant.days + 1):
        for name, extruder in floor.extruders.items():
            if work := slots.get((day, name)):
                shift = floor.shifts[name][day - 1]
                opens = opening_minute(shift)
                orders.append(WorkOrder(extruder, day, opens, opens + shift.minutes, work))
    return orders
