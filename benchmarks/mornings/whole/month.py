"""Months of a plant with presses and bag machines, whose orders fill it to a given load."""

from collections import Counter
from itertools import accumulate
from random import Random
from typing import NamedTuple

from benchmarks.mornings.month import (
    CANCELLED,
    DAYS,
    INSTANCES,
    Line,
    Month,
    draw_due_days,
    draw_line,
    read_for_month,
    roughen,
)
from copsolver_py import Plant
from copsolver_py.planning.rules.shop_floor import ShopFloor

WORKS = INSTANCES / "works" / "bags.toml"
MOST_LOAD = 0.78  # Of an extruder or a bag machine.
SETUPS_A_LINE = 0.5  # Lines of one product often share a set-up.
DRAWS = 1000


class Kind(NamedTuple):
    """How a month's lines are drawn.

    Attributes:
        press_load: The most that a press is loaded.
        printed: How much more often a printed product is ordered than another.
        lines: The most lines that are not cancelled.
        skew: A higher one gives more small lines.
    """

    press_load: float
    printed: float
    lines: int
    skew: float


PLANTS = {"works": Kind(MOST_LOAD, 1, 132, 1.2), "presses": Kind(0.94, 5, 132, 1.2)}


class Loads:
    """The work that lines give to the extruders and machines, with half a set-up for each line.

    Each step of a line goes whole to the station (an extruder or a machine) that is then least
    loaded. A station's load is its work over its working minutes in the month.
    """

    def __init__(self, plant: Plant) -> None:
        self._shop = shop = ShopFloor(plant)
        self._open_by = {
            name: [0, *accumulate(shift.minutes for shift in shifts)]
            for name, shifts in (shop.shifts | shop.finishing.shifts).items()
        }
        self._work = {name: Counter[int]() for name in self._open_by}  # Minutes, by due day.

    def load(self, station: str, more_minutes: float = 0) -> float:
        """Return a station's load, or what it would be with more work."""
        return (self._work[station].total() + more_minutes) / self._open_by[station][DAYS]

    def add(self, line: Line, most: dict[str, float]) -> bool:
        """Add a line's work if it fits, and return whether it did.

        It fits if no load passes `most`, and all work can be done by the day before it is due.
        """
        chosen = []
        for ways in self._list_ways(line):
            fitting = [way for way in ways if self._fits(*way, line.due, most[way[0]])]
            if not fitting:
                return False
            chosen.append(min(fitting, key=lambda way: self.load(*way)))
        for station, minutes in chosen:
            self._work[station][line.due] += minutes
        return True

    def _fits(self, station: str, minutes: int, due: int, most: float) -> bool:
        work = self._work[station] + Counter({due: minutes})
        due_by = accumulate(work[day + 1] for day in range(DAYS))
        is_in_time = all(w <= has for w, has in zip(due_by, self._open_by[station], strict=False))
        return is_in_time and self.load(station, minutes) <= most

    def _list_ways(self, line: Line) -> list[list[tuple[str, int]]]:
        """List for each step, extruding first, the stations that can do it and their minutes."""
        shop, product = self._shop, self._shop.products[line.product]
        film, machines = line.grams / float(1 - product.scrap), shop.finishing
        ways = [
            [
                (e.name, line.grams / rate, e.setup_minutes)
                for e, _, rate in shop.makers(product.name)
            ]
        ]
        ways += [
            [
                (
                    m.name,
                    film / machines.rate(m, product),
                    machines.setup(m.name, None, product.name).minutes,
                )
                for m in machines.able_machines(product, step)
            ]
            for step in product.steps
        ]
        return [
            [(name, round(run + SETUPS_A_LINE * setup)) for name, run, setup in w] for w in ways
        ]


def generate_month(name: str, seed: int, *, rough: bool = False) -> tuple[Month, dict[str, float]]:
    """Return a month of one of the `PLANTS`, and the load of each extruder and machine in it.

    Lines are drawn at random, and kept if they fit. The cancelled ones come on top of the load.
    A rough month has the orders of the smooth one.
    """
    kind, plant, random = PLANTS[name], read_for_month(WORKS), Random(f"{name} {seed}")
    most = {extruder.name: MOST_LOAD for extruder in plant.extruders}
    most |= {m.name: kind.press_load if m.minutes_per_ink else MOST_LOAD for m in plant.machines}
    weights = [kind.printed if product.inks else 1 for product in plant.products]
    products = random.choices([product.name for product in plant.products], weights, k=DRAWS)
    loads, lines = Loads(plant), list[Line]()
    for product, due in zip(products, draw_due_days(plant, random, DRAWS), strict=True):
        line = draw_line(random, len(lines), product, due, kind.skew, is_cancelled=False)
        if len(lines) < kind.lines and loads.add(line, most):
            lines.append(line)
    for like in random.sample(lines, round(len(lines) * CANCELLED / (1 - CANCELLED))):
        lines.append(
            draw_line(random, len(lines), like.product, like.due, kind.skew, is_cancelled=True)
        )
    month = Month(plant, tuple(sorted(lines, key=lambda line: line.due)))
    return roughen(month, random) if rough else month, {name: loads.load(name) for name in most}
