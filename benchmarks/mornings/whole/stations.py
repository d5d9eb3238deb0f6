"""Extruders and machines at work, one minute at a time. Either of them is called a station.

Minutes count from the hour at which the plant opens that day.
"""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass

from benchmarks.mornings.books import Books
from benchmarks.mornings.month import Month
from benchmarks.mornings.whole.film import CRUMB, FilmStore, Place
from copsolver_py import Batch, Extruder, Machine
from copsolver_py.planning.model.hours import MINUTES_IN_DAY
from copsolver_py.planning.rules.shop_floor import ShopFloor


@dataclass
class Job:
    """Film that a station is to do today.

    Attributes:
        grams, left: All of it, and what is not done yet.
        start, minutes: When a machine's sheet has it begin to run, or an extruder's has it set up,
            and for how long it is to run. A foreman's job has neither.
    """

    product: str
    grams: float
    left: float
    start: int = 0
    minutes: int = 1


class Station:
    """What extruders and machines share: their hours, their jobs, and their set-ups.

    Attributes:
        jobs: Those that are left today, the one in hand first.
        run: Today's minutes of running, by product.
        grams_done: Today's film, of all products.
        rates: The grams of film a minute that the plant's file gives, for each product it can do.
    """

    def __init__(
        self, item: Extruder | Machine, month: Month, shop: ShopFloor, books: Books
    ) -> None:
        self.name, self._wait = item.name, item.wait_minutes
        self._item, self._month, self._shop, self._books = item, month, shop, books
        self.loaded: str | None = None
        self.rates: dict[str, float] = {}
        self.jobs, self.run, self.grams_done = deque[Job](), Counter[str](), 0.0
        self._output, self._setup_left, self._closes = 1.0, 0, 0
        self._is_working: list[bool] = []

    def open(self, day: int) -> None:
        """Begin a day with no jobs. Stops and breakdowns come off its shift."""
        shift = self._shop.hours.shift(self._item, day)
        pauses = [(stop.start, stop.end) for stop in shift.stops]
        for name, first, minute, minutes in self._month.breakdowns:
            if name == self.name:
                start = (first - day) * MINUTES_IN_DAY + minute
                pauses.append((start, start + minutes))
        self._is_working = [
            minute < shift.length and not any(start <= minute < end for start, end in pauses)
            for minute in range(MINUTES_IN_DAY)
        ]
        self._closes = max((m + 1 for m, works in enumerate(self._is_working) if works), default=0)
        self._output, self._setup_left = self._month.output.get((self.name, day), 1.0), 0
        self.jobs, self.run, self.grams_done = deque(), Counter(), 0.0

    def is_working(self, minute: int) -> bool:
        return self._is_working[minute]

    def grams_to_do(self, product: str, minute: int) -> float:
        """Return what its jobs have left of a product, or 0 if it works no more today."""
        if minute >= self._closes:
            return 0.0
        return sum(job.left for job in self.jobs if job.product == product)

    def _has_time(self, minute: int, setup_minutes: int) -> bool:
        """Whether a set-up that begins now leaves some of the day for running."""
        return sum(self._is_working[minute:]) > setup_minutes

    def _put_out(self, film: FilmStore, place: Place, most: float, minute: int) -> float:
        """Run the job in hand for a minute, on `most` grams at the most, and return the grams."""
        job = self.jobs[0]
        rate = self.rates[job.product] * self._output
        grams = min(rate, job.left, most)
        film.put(place, grams, minute + self._wait)
        film.release(minute)
        self.run[job.product] += grams / rate
        self.grams_done += grams
        job.left -= grams
        if job.left < CRUMB / 1000:
            self.jobs.popleft()
        return grams


class ExtruderAtWork(Station):
    """An extruder with one lane. It makes its batches' film in order, none before its time."""

    def __init__(self, extruder: Extruder, month: Month, shop: ShopFloor, books: Books) -> None:
        super().__init__(extruder, month, shop, books)
        self._extruder, self._was_set_up, self._busy = extruder, False, 0
        self.loaded = next(iter(extruder.loaded), None)
        self.rates = {name: shop.film_rate(extruder, p) for name, p in shop.products.items()}

    def take_batches(self, batches: Sequence[Batch]) -> None:
        """Take today's batches as jobs, each for the film that its minutes should make."""
        self._was_set_up, self._busy = False, 0
        for batch in batches:
            [product] = batch.products
            grams = self.rates[product] * batch.minutes
            self.jobs.append(Job(product, grams, grams, batch.start, batch.minutes))

    def work(self, film: FilmStore, minute: int) -> None:
        """Spend a working minute on the job in hand, if its time has come."""
        if not self.jobs or minute < (job := self.jobs[0]).start:
            return
        if job.product != self.loaded:
            before = [self.loaded] if self.loaded else []
            setup = self._shop.setup(self._extruder, before, [job.product])
            if not self._has_time(minute, setup.minutes):
                self.jobs.clear()
                return
            self.loaded, self._setup_left, self._was_set_up = job.product, setup.minutes, True
            self._books.score.setups += 1
            self._books.score.costs["set-ups"] += setup.cost + setup.changeover_cost
        elif not self._busy:
            self._books.continue_run(self._extruder)
        self._busy += 1
        if self._setup_left:
            self._setup_left -= 1
        else:
            self._put_out(film, (job.product, 0), job.left, minute)

    def close(self) -> None:
        """End the day, and tell the books whether going on tomorrow would be a restart."""
        has = sum(self._is_working)
        idled = self._busy < has and not self._was_set_up
        self._books.end_day(self.name, has, ran=bool(self._busy), idled=idled)


class MachineAtWork(Station):
    """A press or bag machine. `places` says where it takes each product's film from."""

    def __init__(self, machine: Machine, month: Month, shop: ShopFloor, books: Books) -> None:
        super().__init__(machine, month, shop, books)
        self.loaded, self.step = machine.loaded, machine.step
        rates = {name: shop.finishing.rate(machine, p) for name, p in shop.products.items()}
        self.rates = {name: rate for name, rate in rates.items() if rate}
        self.places = {n: (n, shop.products[n].steps.index(machine.step)) for n in self.rates}

    def work(self, film: FilmStore, minute: int, most: float) -> None:
        """Spend a working minute on the job in hand: set up, or take up to `most` ready grams."""
        job = self.jobs[0]
        if job.product != self.loaded:
            setup = self._shop.finishing.setup(self.name, self.loaded, job.product)
            if not self._has_time(minute, setup.minutes):
                return
            self.loaded, self._setup_left = job.product, setup.minutes
            self._books.score.machine_setups += 1
            self._books.score.costs["machines' set-ups"] += setup.cost + setup.changeover_cost
        name, done = place = self.places[job.product]
        if self._setup_left:
            self._setup_left -= 1
        elif (most := min(most, film.ready[place])) > 0:
            film.ready[place] -= self._put_out(film, (name, done + 1), most, minute)
