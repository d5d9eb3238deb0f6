"""The runs that are set up only for the last few kilograms of some lines, and what they cost."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.result import Fulfilment, Plan
from copsolver_py.planning.reports.work_orders import TimedBatch
from copsolver_py.planning.rules.shop_floor import ShopFloor

_SMALL_SHARE = 0.1  # Of what was ordered. A customer may well take a line that is this much short.


class SmallRun(NamedTuple):
    """A run that could be dropped if some customers took their lines a little short.

    Attributes:
        first: Its first batch.
        grams: What each of those lines gets from it.
        minutes, cost: Of its set-up and its running together.
    """

    first: TimedBatch
    grams: dict[Fulfilment, float]
    minutes: int
    cost: float

    def describe(self, say: Wording) -> str:
        """Say in a sentence who lacks how much, and what the run for that takes."""
        lines = [
            say.text(
                "{amount} of {name}",
                amount=say.amount(grams),
                name=" ".join(filter(None, (line.name, line.customer and f"({line.customer})"))),
            )
            for line, grams in self.grams.items()
        ]
        return say.text(
            "{lines}: {hours} h on {extruder}, {day}, costing {cost}.",
            lines=say.some(lines),
            hours=say.hours(self.minutes),
            extruder=self.first.batch.extruder,
            day=say.day(self.first.batch.day),
            cost=say.money(self.cost),
        )


def find_small_runs(floor: ShopFloor, plan: Plan, batches: Iterable[TimedBatch]) -> list[SmallRun]:
    """List the runs that need a set-up, and serve only a tenth or less of each of their lines.

    The dearest come first. Where all that is made earns, no run is needless.
    """
    if floor.plant.earn_on != "sales":
        return []
    orders = [order for order, _day in floor.orders()]
    found = []
    for first in batches:
        if first.previous or not (first.setup.minutes or first.setup.cost):
            continue
        run, grams = first.run or [first], Counter[int]()
        for place, goods in _list_served_lines(run):
            grams[place] += goods  # type: ignore[assignment]
        if (
            grams
            and -1 not in grams
            and all(
                goods <= _SMALL_SHARE * float(orders[place].quantity + orders[place].sent_before)
                for place, goods in grams.items()
            )
        ):
            running = sum(timed.batch.minutes for timed in run)
            cost = first.setup.cost + first.setup.changeover_cost
            cost += running * float(floor.extruders[first.batch.extruder].cost_per_minute)
            by_line = {plan.orders[place]: float(goods) for place, goods in grams.items()}
            found.append(SmallRun(first, by_line, first.setup.minutes + running, cost))
    return sorted(found, key=lambda run: (-run.cost, -run.minutes))


def _list_served_lines(run: Iterable[TimedBatch]) -> Iterator[tuple[int, float]]:
    """Yield the place of each line that a run serves, with its grams of goods.

    Goods that are wanted for anything but a line have the place -1. Mere surplus is left out.
    """
    for timed in run:
        for lanes in timed.lanes:
            for use, film in lanes.serves:
                if isinstance(use.key, int):
                    yield use.key, lanes.to_goods(film)
                elif use.kind != "stock" or lanes.product.target_stock:
                    yield -1, lanes.to_goods(film)
