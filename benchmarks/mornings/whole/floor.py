"""Live a month in a plant with presses and bag machines, minute by minute.

The plant's rates, shifts and set-ups are the planner's, but the film, the times and the costs are
the floor's own. A day lasts from one morning's opening to the next. Film that still has to wait
then counts as ready, both on the morning's list and on the floor, whichever policy is followed.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from benchmarks.mornings.books import Books, Score
from benchmarks.mornings.month import DAYS, Line, Month
from benchmarks.mornings.planner import Film
from benchmarks.mornings.whole.crews import Crew, Foreman, SheetCrew
from benchmarks.mornings.whole.film import FilmStore
from benchmarks.mornings.whole.stations import ExtruderAtWork, MachineAtWork, Station
from copsolver_py import Batch, Operation, Plant
from copsolver_py.planning.model.hours import MINUTES_IN_DAY, minute_of
from copsolver_py.planning.rules.shop_floor import ShopFloor

CALL_DAYS = 2  # A line's call is that of the last plan that is so many days ahead of its date.


class Morning(NamedTuple):
    """All that a policy may know on a `day` of the month.

    Attributes:
        plant: It starts today, with the open orders, the goods, what is loaded and the known stops.
        film: What waits for a step.
    """

    day: int
    plant: Plant
    film: Film


class Sheets(NamedTuple):
    """A morning's plan, whose day 1 is today. Each station's work is in running order.

    Attributes:
        operations: None leaves the presses and bag machines to the foreman.
        calls: By line's name, whether the plan has it on time.
    """

    batches: Sequence[Batch]
    operations: Sequence[Operation] | None = None
    calls: Mapping[str, bool] = {}


Policy = Callable[[Morning], Sheets]


def live(month: Month, policy: Policy, days: int = DAYS) -> Score:
    """Follow a policy for the month's first `days`. It is not asked on days when nothing works."""
    floor, issued = Floor(month), dict[int, Sheets]()
    for day in range(1, days + 1):
        before = max(issued, default=None)
        if floor.is_open(day):
            issued[day] = policy(floor.morning(day))
        due = [line for line in floor.books.open_lines(day) if line.due == day]
        late = floor.run(day, issued.get(day, Sheets([], [])))
        if before:
            floor.score_steadiness(issued[before], day - before + 1)
        if called := [morning for morning in issued if morning <= day - CALL_DAYS]:
            _score_calls(floor.books.score, issued[max(called)].calls, due, late)
    return floor.close(days)


def _score_calls(
    score: Score, calls: Mapping[str, bool], due: Sequence[Line], late: Sequence[Line]
) -> None:
    for line in (line for line in due if line.name in calls):
        score.calls += 1
        score.false_promises += calls[line.name] and line in late
        score.false_alarms += not calls[line.name] and line not in late


class Floor:
    """A plant's extruders, machines, film and books. All its stations must open at one hour."""

    def __init__(self, month: Month) -> None:
        self._month, plant, shop = month, month.plant, ShopFloor(month.plant)
        self._shop, self.books = shop, Books(month)
        self.film = FilmStore(plant.products, self.books.stock)
        self._extruders = [ExtruderAtWork(e, month, shop, self.books) for e in plant.extruders]
        self._machines = [MachineAtWork(m, month, shop, self.books) for m in plant.machines]
        self._stations: list[Station] = [*self._extruders, *self._machines]
        self._shifts = [*shop.shifts.values(), *shop.finishing.shifts.values()]
        [opens] = {shift.opens for shifts in self._shifts for shift in shifts}
        self._truck = shop.finishing.truck_time(1) - minute_of(opens)

    def is_open(self, day: int) -> bool:
        """Whether the calendar lets any extruder or machine work on a day."""
        return any(shifts[day - 1].minutes for shifts in self._shifts)

    def morning(self, day: int) -> Morning:
        """Return what is known before the day's work begins."""
        loaded = {s.name: (s.loaded,) for s in self._stations if s.loaded}
        return Morning(day, self.books.plant_on(day, loaded), self.film.count_waiting())

    def run(self, day: int, sheets: Sheets) -> list[Line]:
        """Work day 1 of a plan, and return the lines that were due and missed the truck."""
        for station in self._stations:
            station.open(day)
        for extruder in self._extruders:
            own = [b for b in sheets.batches if (b.extruder, b.day) == (extruder.name, 1)]
            extruder.take_batches(own)
        crew = self._call_crew(day, sheets)
        self._work(crew, range(self._truck))
        late = self.books.ship(day, has_truck=self._shop.hours.ship_by(day) == day)
        if isinstance(crew, Foreman):
            self._show_orders(crew, day)
        self._work(crew, range(self._truck, MINUTES_IN_DAY))
        for extruder in self._extruders:
            extruder.close()
        self.film.release_all()
        self.books.pay_holding(self.film.count_stock())
        if sheets.operations is not None:
            self._score_undone(sheets.operations)
        return late

    def score_steadiness(self, before: Sheets, day: int) -> None:
        """Compare the day that has just run with that `day` of the plan before."""
        score, foreseen = self.books.score, {s.name: Counter[str]() for s in self._stations}
        for batch in (batch for batch in before.batches if batch.day == day):
            foreseen[batch.extruder][batch.products[0]] += batch.minutes
        for extruder in self._extruders:
            score.minutes += extruder.run.total()
            score.steady_minutes += (extruder.run & foreseen[extruder.name]).total()
        if before.operations is None:
            return
        for machine in self._machines:
            # Minutes at full rate on both sides, so that a slow operation foresees no more.
            for one in (o for o in before.operations if (o.machine, o.day) == (machine.name, day)):
                foreseen[machine.name][one.product] += one.quantity / machine.rates[one.product]
            score.machine_minutes += machine.run.total()
            score.steady_machine_minutes += (machine.run & foreseen[machine.name]).total()

    def close(self, day: int) -> Score:
        """End the month. Film counts as the goods that it will give, for lines that are open."""
        self.books.stock.update(self.film.count_stock())
        return self.books.close(day)

    def _call_crew(self, day: int, sheets: Sheets) -> Crew:
        if sheets.operations is None:
            foreman = Foreman(self.film, self._extruders, self._machines)
            self._show_orders(foreman, day)
            return foreman
        crew = SheetCrew(self.film, self._extruders, self._machines)
        crew.hand_out(one for one in sheets.operations if one.day == 1)
        return crew

    def _show_orders(self, foreman: Foreman, day: int) -> None:
        foreman.read_orders(self.books.open_lines(day), float(self._month.plant.tolerance))

    def _work(self, crew: Crew, minutes: range) -> None:
        for minute in minutes:
            self.film.release(minute)
            for extruder in self._extruders:
                if extruder.is_working(minute):
                    extruder.work(self.film, minute)
            for machine in self._machines:
                if machine.is_working(minute):
                    crew.work(machine, minute)

    def _score_undone(self, operations: Sequence[Operation]) -> None:
        asked = sum(one.quantity for one in operations if one.day == 1)
        self.books.score.undone_grams += asked - sum(m.grams_done for m in self._machines)
