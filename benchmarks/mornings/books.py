"""A month's books: the goods in store, the open lines, and the score."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from decimal import Decimal

from benchmarks.mornings.month import Line, Month, varied
from copsolver_py import Extruder, Plant
from copsolver_py.planning.model.hours import MINUTES_IN_DAY

_SCALES = 1.0  # Grams that nobody misses, since the stock list has whole ones.


@dataclass
class Score:
    """What came of a month, or of several.

    Attributes:
        lines, late: The lines that were not cancelled, and those that did not leave on their day.
        calls: The lines of which a plan had said, two mornings before, whether they would be late.
        false_promises, false_alarms: The late lines that it called on time, and the reverse.
        roll_calls: With lead days, the lines that their rolls had on time, counted each morning.
        roll_alarms: Those of them that the morning's plan called late.
        roll_promises: The lines that a plan called on time, though their rolls would not be ready.
        setups, machine_setups: Those of the extruders, and those of presses and bag machines.
        minutes: What the extruders ran after day 1, which no plan preceded.
        steady_minutes: The part of those that the plan before had for that day and product.
        machine_minutes, steady_machine_minutes: The same for machines, if plans cover them.
        undone_grams: What the machines' sheets asked for and the floor could not do that day.
        costs: The parts of the waste, which is lost margin and every cost but running.
    """

    lines: int = 0
    late: int = 0
    calls: int = 0
    false_promises: int = 0
    false_alarms: int = 0
    roll_calls: int = 0
    roll_alarms: int = 0
    roll_promises: int = 0
    setups: int = 0
    machine_setups: int = 0
    minutes: float = 0
    steady_minutes: float = 0
    machine_minutes: float = 0
    steady_machine_minutes: float = 0
    undone_grams: float = 0
    costs: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def waste(self) -> float:
        return sum(self.costs.values())

    @property
    def wrong_calls(self) -> int:
        return self.false_promises + self.false_alarms

    @property
    def steady(self) -> float:
        """The share of all minutes run that the plan before had foreseen."""
        minutes = self.minutes + self.machine_minutes
        return (self.steady_minutes + self.steady_machine_minutes) / minutes if minutes else 1.0


def total(scores: Iterable[Score]) -> Score:
    """Add up the scores of several months."""
    whole = Score()
    counts = [one.name for one in fields(Score) if one.name != "costs"]
    for score in scores:
        for name in counts:
            setattr(whole, name, getattr(whole, name) + getattr(score, name))
        for part, cost in score.costs.items():
            whole.costs[part] += cost
    return whole


class Books:
    """Ships a month's lines from `stock`, the grams of goods by product, and keeps the `score`."""

    def __init__(self, month: Month) -> None:
        self._month = month
        self._products = {product.name: product for product in month.plant.products}
        self.score = Score(lines=sum(line.cancelled is None for line in month.lines))
        self.stock = {name: float(p.initial_stock) for name, p in self._products.items()}
        self._unshipped = list(month.lines)
        # Since its last run, an extruder has stood by choice, or had to stand.
        self._idled, self._halted = set[str](), set[str]()

    def open_lines(self, day: int) -> list[Line]:
        """List the lines that are in the order book on a day, the earliest date first."""
        return [line for line in self._unshipped if line.is_booked(day)]

    def plant_on(self, day: int, loaded: Mapping[str, tuple[str, ...]]) -> Plant:
        """Return the plant that starts on a day, with its open lines, goods and known stops."""
        month = self._month
        return varied(
            month.plant,
            loaded,
            start=month.date_of(day),
            days=None,
            orders=[month.order(line) for line in self.open_lines(day)],
            products=[
                replace(product, initial_stock=Decimal(int(self.stock[name])))
                for name, product in self._products.items()
            ],
            stops=[*month.plant.stops, *month.repairs(day)],
        )

    def continue_run(self, extruder: Extruder) -> None:
        """Charge a restart if an extruder goes on with what is loaded after standing by choice."""
        if extruder.name in self._idled - self._halted:
            self.score.costs["restarts"] += float(extruder.restart_cost)

    def end_day(self, extruder: str, working_minutes: int, *, ran: bool, idled: bool) -> None:
        """Note whether an extruder `ran` today, and whether it `idled` with no set-up to follow."""
        if ran:
            self._idled.discard(extruder)
            self._halted.discard(extruder)
        if idled:
            self._idled.add(extruder)
        if working_minutes < MINUTES_IN_DAY:
            self._halted.add(extruder)

    def ship(self, day: int, *, has_truck: bool = True) -> list[Line]:
        """Send off the lines that are due and in stock, charge for the rest, and return those.

        The oldest go first, as many as can go, and then they are made as full as can be.
        """
        costs, plant, going, staying = self.score.costs, self._month.plant, [], []
        for line in (line for line in self.open_lines(day) if line.due <= day):
            least = line.grams * float(1 - plant.tolerance)
            if has_truck and self.stock[line.product] >= least - _SCALES:
                going.append((line, self._take(line, least)))
                self._unshipped.remove(line)
            else:
                staying.append(line)
                self.score.late += line.due == day
                costs["late days"] += float(plant.late_cost)
                costs["backlog"] += line.grams * float(self._products[line.product].backlog_cost)
        for line, taken in going:
            self._fill(line, line.grams - taken)
        return staying

    def pay_holding(self, grams: Mapping[str, float]) -> None:
        """Charge a day's holding cost on so many grams of each product."""
        for name, held in grams.items():
            self.score.costs["holding"] += held * float(self._products[name].holding_cost)

    def close(self, day: int) -> Score:
        """End the month. A line that is due and open loses the margin on what the stock lacks."""
        for line in (line for line in self.open_lines(day) if line.due <= day):
            self._fill(line, line.grams)
        return self.score

    def _take(self, line: Line, grams: float) -> float:
        taken = min(grams, self.stock[line.product])
        self.stock[line.product] -= taken
        return taken

    def _fill(self, line: Line, grams: float) -> None:
        missing = grams - self._take(line, grams)
        self.score.costs["margin"] += missing * float(self._products[line.product].contribution)
