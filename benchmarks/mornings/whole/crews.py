"""The two ways to give work to presses and bag machines: by a plan's sheets, or by a foreman."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from benchmarks.mornings.month import Line
from benchmarks.mornings.whole.film import CRUMB, FilmStore
from benchmarks.mornings.whole.stations import ExtruderAtWork, Job, MachineAtWork, Station
from copsolver_py import Operation

ROLL = 60_000  # Grams.
PATIENCE = 2  # The days by which the loaded product's line may be later, and still go first.


class Crew(ABC):
    """Works the machines for one day. Its subclasses decide on what."""

    def __init__(
        self,
        film: FilmStore,
        extruders: Sequence[ExtruderAtWork],
        machines: Sequence[MachineAtWork],
    ) -> None:
        self._film, self._extruders, self._machines = film, extruders, machines

    @abstractmethod
    def work(self, machine: MachineAtWork, minute: int) -> None:
        """Let a machine spend one of its working minutes."""

    def _wanted_by_others(self, machine: MachineAtWork, product: str, minute: int) -> float:
        """Return the grams of a product that the step's other machines have yet to take."""
        others = (m for m in self._machines if m.step == machine.step and m is not machine)
        return sum(other.grams_to_do(product, minute) for other in others)


class SheetCrew(Crew):
    """Does each machine's operations in their order and quantities, as film and the shift allow.

    A machine goes on to its next operation as soon as it is free, but ahead of its sheet it leaves
    the film that other machines need today. It waits for film that is late, and gives up an
    operation when no more of its film can come that day.
    """

    def hand_out(self, operations: Iterable[Operation]) -> None:
        """Give the machines today's operations."""
        machines = {machine.name: machine for machine in self._machines}
        for one in operations:
            job = Job(
                one.product, one.quantity, one.quantity, one.start + (one.setup or 0), one.minutes
            )
            machines[one.machine].jobs.append(job)

    def work(self, machine: MachineAtWork, minute: int) -> None:
        while machine.jobs and not self._can_get_film(machine, machine.jobs[0].product, minute):
            machine.jobs.popleft()
        if machine.jobs:
            job = machine.jobs[0]
            behind = job.grams * (minute + 1 - job.start) / job.minutes - (job.grams - job.left)
            ready = self._film.ready[machine.places[job.product]]
            spare = ready - self._wanted_by_others(machine, job.product, minute)
            machine.work(self._film, minute, max(behind, spare))

    def _can_get_film(self, machine: MachineAtWork, product: str, minute: int) -> bool:
        """Whether a product's film is there for a machine, or the step before has more to do."""
        _, done = place = machine.places[product]
        if self._film.ready[place] + self._film.resting[place] >= CRUMB / 1000:
            return True
        before = [m for m in self._machines if m.places.get(product) == (product, done - 1)]
        feeders: Sequence[Station] = before if done else self._extruders
        return any(station.grams_to_do(product, minute) for station in feeders)


class Need(NamedTuple):
    """The grams of film that a step must yet do for a line, and that line's day."""

    due: int
    product: str
    grams: float


class Foreman(Crew):
    """Gives a free machine the earliest line whose film is there.

    The loaded product goes first if it has such a line that is due within two days of that one.
    Film is there once a roll of it is ready, or all that the line lacks. A machine is free again
    when its line is done or the film has run out.
    """

    def read_orders(self, lines: Iterable[Line], tolerance: float) -> None:
        """Learn the open lines, earliest first, and the share of a line that may be missing."""
        self._tolerance, self._lines = tolerance, defaultdict[str, list[Line]](list)
        for line in lines:
            self._lines[line.product].append(line)

    def work(self, machine: MachineAtWork, minute: int) -> None:
        if machine.jobs and self._film.ready[machine.places[machine.jobs[0].product]] < CRUMB:
            machine.jobs.clear()
        if not machine.jobs and (need := self._choose_line(machine, minute)):
            machine.jobs.append(Job(need.product, need.grams, need.grams))
        if machine.jobs:
            machine.work(self._film, minute, machine.jobs[0].left)

    def _choose_line(self, machine: MachineAtWork, minute: int) -> Need | None:
        waiting = [name for name, at in machine.places.items() if self._film.ready[at] >= CRUMB]
        needs = [need for name in waiting if (need := self._find_need(machine, name, minute))]
        if not needs:
            return None
        first = min(needs)
        loaded = (n for n in needs if n.product == machine.loaded and n.due <= first.due + PATIENCE)
        return next(loaded, first)

    def _find_need(self, machine: MachineAtWork, product: str, minute: int) -> Need | None:
        """Return what the product's first line that lacks this step needs, if its film is there."""
        film, place = self._film, machine.places[product]
        claimed = self._wanted_by_others(machine, product, minute)
        done = film.goods_beyond(place) / film.yields[product] + claimed
        for line in self._lines[product]:
            grams = line.grams / film.yields[product]
            least = grams * (1 - self._tolerance) - done
            if least > CRUMB:
                is_there = film.ready[place] - claimed >= min(ROLL, least - CRUMB)
                return Need(line.due, product, grams - done) if is_there else None
            done -= grams
        return None
