"""Live a month in a plant with lead days, and see what each plan says of the film in its rolls."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from benchmarks.mornings.books import Score
from benchmarks.mornings.floor import Floor, score_steadiness
from benchmarks.mornings.month import DAYS, Month, month, varied
from benchmarks.mornings.planner import Film, read_batches, read_calls
from copsolver_py import Batch, Plant
from copsolver_py.planning.model.hours import Hours

PLANT = "leads"
LEAD_DAYS = 2, 3, 4  # For the products in turn.
_SCALES = 50  # Grams that decide nothing, since the lists have whole ones and are read many times.

Policy = Callable[[Plant, Film], Mapping[str, Any]]
"""Plans a morning's plant with its rolls, and returns the contents of plan.json."""


class Roll(NamedTuple):
    """Film that gives so many `grams` of goods in time for the truck of the day `ready`."""

    ready: int
    grams: float


def generate_month(seed: int, *, rough: bool = False) -> Month:
    """Generate a month of the plant `tubes`, with lead days for all its products."""
    plain = month("tubes", seed, rough=rough)
    products = [
        replace(product, lead_days=LEAD_DAYS[place % len(LEAD_DAYS)])
        for place, product in enumerate(plain.plant.products)
    ]
    return replace(plain, plant=varied(plain.plant, products=products))


def live(lived: Month, policy: Policy, days: int = DAYS) -> Score:
    """Follow a policy for the month's first `days`, and judge each morning's calls."""
    floor, batches = LeadFloor(lived), list[Batch]()
    for day in range(1, days + 1):
        plant = floor.plant_on(day)
        plan = policy(plant, floor.count_rolls())
        floor.judge_calls(day, read_calls(plan))
        previous, batches = batches, read_batches(plan)
        run = floor.run(day, plant, [batch for batch in batches if batch.day == 1])
        floor.end_day(day)
        if day > 1:
            score_steadiness(floor.score, previous, run)
    floor.stock.update(floor.count_goods())
    return floor.books.close(days)


class LeadFloor(Floor):
    """Extruders whose film waits as rolls, and becomes goods when its lead days are over."""

    def __init__(self, lived: Month) -> None:
        super().__init__(lived)
        self._hours = Hours(lived.plant)
        self._rolls = defaultdict[str, list[Roll]](list)

    def put_out(self, day: int, product: str, grams: float) -> None:
        self._rolls[product].append(Roll(self._ready_day(day, product), grams))

    def count_rolls(self) -> Film:
        """Return the morning's list of rolls, which says nothing of their age."""
        return {
            (name, None): sum(roll.grams for roll in rolls) / float(1 - self._products[name].scrap)
            for name, rolls in self._rolls.items()
            if rolls
        }

    def count_goods(self, by: float = float("inf")) -> dict[str, float]:
        """Count each product's stock, with what its rolls will have given by a day."""
        return {
            name: grams + sum(roll.grams for roll in self._rolls[name] if roll.ready <= by)
            for name, grams in self.stock.items()
        }

    def end_day(self, day: int) -> None:
        """Finish the rolls whose lead days are over, ship, and pay for what is held."""
        self.stock.update(self.count_goods(day))
        for rolls in self._rolls.values():
            rolls[:] = [roll for roll in rolls if roll.ready > day]
        self.books.ship(day, has_truck=self._hours.ship_by(day) == day)
        self.books.pay_holding(self.count_goods())

    def judge_calls(self, day: int, calls: Mapping[str, bool]) -> None:
        """Score a morning's calls on the lines whose fate the stock and the rolls decide.

        An alarm is false if those give a line, and all that are due by then, their goods in time. A
        promise is false if they cannot, and new film would come too late.
        """
        lines, score = self.books.open_lines(day), self.score
        least = float(1 - self._month.plant.tolerance)
        for line in (line for line in lines if line.due >= day and line.name in calls):
            goods = self.count_goods(line.due)[line.product]
            rivals = [o for o in lines if o.product == line.product and o.due <= line.due]
            wanted = sum(other.grams for other in rivals)
            if self.stock[line.product] < wanted <= goods - _SCALES:
                score.roll_calls += 1
                score.roll_alarms += not calls[line.name]
            elif calls[line.name] and self._ready_day(day, line.product) > line.due:
                promised = sum(other.grams for other in rivals if calls.get(other.name))
                score.roll_promises += least * promised > goods + _SCALES

    def _ready_day(self, made: int, product: str) -> int:
        ready = self._hours.add_working_days(made, self._products[product].lead_days)
        assert ready is not None
        return ready
