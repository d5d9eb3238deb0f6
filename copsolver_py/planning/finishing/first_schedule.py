"""Build the schedule that a search starts from, out of some batches."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from copsolver_py.planning.finishing.chain import Chain, Sequences
from copsolver_py.planning.finishing.loading import LoadedPlant
from copsolver_py.planning.finishing.search.state import Block
from copsolver_py.planning.formulation.arrays import Indices
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.rules.film_flow import operation_streams
from copsolver_py.planning.solver.jit.records import zeros


def build_first_schedule(
    plant: LoadedPlant, chain: Chain, batches: Sequence[IndexedBatch], days_sooner: int = 0
) -> Sequences:
    """Load a chain with these batches, and with machines' queues that suit them.

    Work that the previous plan had keeps its machine and turn. The rest follows, step by step, in
    the order in which each line's film is ready, on the machine that would end it first.

    Args:
        days_sooner: How much sooner than its own day a batch that follows idle time may begin.
    """
    blocks = _build_blocks(plant, batches, days_sooner)
    allowances = _allow_overtime(plant, batches)
    machines = [_MachineTime(plant, number) for number in range(plant.data.machines)]
    by_name = dict(zip(plant.arrays.floor.finishing.machines, machines, strict=True))
    for piece, cut in enumerate(plant.cuts):
        if cut.previous:
            streams = operation_streams(plant.arrays.floor, cut.previous)
            by_name[cut.previous.machine].keep(piece, streams[0].start, streams[-1].end)
    left = {piece for piece, cut in enumerate(plant.cuts) if not cut.previous}

    def load() -> bool:
        queues = [*(machine.list_queue() for machine in machines), sorted(left)]
        return chain.load(Sequences(blocks, queues, allowances))

    if not load():  # Without all but the locked pieces, no queue can wait for another.
        for machine in machines:
            left.update(machine.drop_unlocked())
        load()
    for step in plant.steps:
        last_timed = chain.copy_sequences()
        own = [piece for piece in left if plant.cuts[piece].step == step]
        ready = {piece: chain.find_film_time(piece, plant.cuts[piece].line_end) for piece in own}
        for piece in sorted(own, key=lambda piece: (ready[piece], piece)):
            film_time = chain.find_film_time(piece, plant.cuts[piece].high)
            able = (machine for machine in machines if machine.can_do(piece))
            min(able, key=lambda machine: machine.weigh(piece, film_time)).add(piece, film_time)
            left.remove(piece)
        if not load():
            chain.load(last_timed)
            break
    return chain.copy_sequences()


def _allow_overtime(plant: LoadedPlant, batches: Sequence[IndexedBatch]) -> Indices:
    """Return the overtime that the batches and the previous operations take, by station and day."""
    finishing = plant.arrays.floor.finishing
    by_machine = {name: [0] * plant.data.days for name in finishing.machines}
    for one in plant.brief.operations or ():
        shift, own = finishing.shifts[one.machine][one.day - 1], by_machine[one.machine]
        past_usual = shift.to_working_minutes(one.end or 0) - shift.usual.minutes
        own[one.day - 1] = max(own[one.day - 1], min(past_usual, shift.overtime))
    return np.vstack([plant.arrays.count_overtime(batches), *by_machine.values()])


def _build_blocks(
    plant: LoadedPlant, batches: Sequence[IndexedBatch], days_sooner: int
) -> list[np.ndarray]:
    """Join each extruder's batches into blocks: stretches of work with the same lanes.

    Returns an array of blocks for each extruder. A block that follows idle time may begin at most
    `days_sooner` days before its batch's day.
    """
    arrays, rates = plant.arrays, np.asarray(plant.data.patterns)["rate"]
    batches = sorted(batches, key=lambda batch: batch.slot)
    free = arrays.floor.count_free_minutes(arrays.name_batches(batches))
    free = np.maximum(free - arrays.overtime, 0)
    rows: list[list[tuple[int, float, int, bool, int, float]]] = [[] for _ in free]
    last_days = [0] * len(free)
    for batch in batches:
        extruder, day, own = batch.extruder, batch.day, rows[batch.extruder]
        pattern = plant.patterns[batch.lanes]
        grams = batch.minutes * rates[extruder, pattern]
        is_locked = arrays.is_held(batch) or not plant.brief.moves_batches
        follows_idle_time = free[extruder, last_days[extruder] : day].sum() > 0
        release = day if is_locked else max(day - days_sooner, 0) * follows_idle_time
        goes_on = bool(own) and own[-1][0] == pattern and not (is_locked or own[-1][3])
        if goes_on and release <= last_days[extruder]:
            _, made, release, *_ = own.pop()
            grams += made
        own.append((pattern, grams, release, is_locked, 0, 0.0))
        last_days[extruder] = day
    return [np.array(own, np.asarray(zeros(Block, 0)).dtype) for own in rows]


class _MachineTime:
    """A machine's queue as it is built, with a rough idea of when the machine is free again."""

    def __init__(self, plant: LoadedPlant, number: int) -> None:
        self._plant, self._number = plant, number
        self._machine = plant.arrays.plant.machines[number]
        shifts = np.asarray(plant.data.shifts)[plant.data.extruders + number]
        own = slice(shifts["first_window"][0], shifts["end_window"][-1])
        windows = np.asarray(plant.data.windows)[own]
        self._starts: list[int] = windows["start"].tolist()
        self._worked = [0, *accumulate((windows["end"] - windows["start"]).tolist())]
        self._queue: list[tuple[float, int]] = []
        self._free, self._loaded = 0.0, self._machine.loaded

    def can_do(self, piece: int) -> bool:
        """Whether this machine can do the step and the product of a piece of work."""
        cut = self._plant.cuts[piece]
        rate = self._plant.data.machine_rates[self._number, cut.product]
        return cut.step == self._machine.step and bool(rate > 0)

    def keep(self, piece: int, start: float, end: float) -> None:
        """Queue a piece of work that the previous plan ran on this machine, `start` to `end`."""
        self._queue.append((start, piece))
        self._free = max(self._free, end)

    def add(self, piece: int, film_time: float) -> None:
        """Append a piece of work to the machine's queue. Its film is all ready at `film_time`."""
        self._free = self._find_end(piece, film_time)
        self._queue.append((self._free, piece))
        self._loaded = self._product_of(piece)

    def weigh(self, piece: int, film_time: float) -> float:
        """Score this machine for a piece of work whose film is ready at `film_time`; low is good.

        The score is the minute at which the piece would end, plus a penalty for any set-up.
        """
        return self._find_end(piece, film_time) + 4 * self._count_setup(piece)

    def list_queue(self) -> list[int]:
        """List the numbers of the pieces of work in the machine's queue, in running order."""
        return [piece for _, piece in sorted(self._queue, key=lambda entry: entry[0])]

    def drop_unlocked(self) -> list[int]:
        """Remove the unlocked pieces of work from the queue, and return their numbers."""
        cuts, pieces = self._plant.cuts, self.list_queue()
        self._queue = [entry for entry in self._queue if cuts[entry[1]].is_locked]
        return [piece for piece in pieces if not cuts[piece].is_locked]

    def _product_of(self, piece: int) -> str:
        return self._plant.arrays.plant.products[self._plant.cuts[piece].product].name

    def _count_setup(self, piece: int) -> int:
        """Return the set-up minutes for a piece of work, if it were added to the queue's end."""
        finishing = self._plant.arrays.floor.finishing
        return finishing.setup(self._machine.name, self._loaded, self._product_of(piece)).minutes

    def _find_end(self, piece: int, film_time: float) -> float:
        """Estimate the minute at which a piece of work would end, if it were queued last.

        Its film is all ready at `film_time`. After the plan's last day, the machine is taken to run
        nonstop.
        """
        if not self._starts:
            return np.inf
        cut = self._plant.cuts[piece]
        minutes = (cut.high - cut.low) / self._plant.data.machine_rates[self._number, cut.product]
        busy = self._count_worked(self._free) + self._count_setup(piece) + minutes
        worked = max(busy, self._count_worked(film_time) + 1)
        window = min(bisect_right(self._worked, worked), len(self._starts)) - 1
        return float(self._starts[window] + worked - self._worked[window])

    def _count_worked(self, time: float) -> float:
        """Return the machine's working minutes before a time."""
        window = max(bisect_right(self._starts, time) - 1, 0)
        worked = self._worked[window] + max(time - self._starts[window], 0)
        return worked if window + 1 == len(self._starts) else min(worked, self._worked[window + 1])
