"""One Markov chain of the whole plant's annealing, with loading and reading its schedule."""

from collections.abc import Sequence
from random import Random
from typing import Any, NamedTuple

import numpy as np

from copsolver_py.planning.finishing.loading import LoadedPlant
from copsolver_py.planning.finishing.parameters import CUTTING
from copsolver_py.planning.finishing.search import state
from copsolver_py.planning.finishing.search.lists import Lists, Marks, build_lists, build_marks
from copsolver_py.planning.finishing.search.metropolis import advance
from copsolver_py.planning.finishing.search.parameters import MOVES
from copsolver_py.planning.finishing.search.state import NONE, Outdated, Schedule, Scratch, State
from copsolver_py.planning.formulation.arrays import Floats, Indices
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.model.result import Operation
from copsolver_py.planning.rules.film_flow import opening_time, operation_streams
from copsolver_py.planning.solver.jit.records import zeros

_SPARE_BLOCKS = 40  # An extruder has room for so many, beside a few for each of its days.
_NO_FAULT = 0.1  # The least real fault is larger; this allows for rounding in their sum.


class Sequences(NamedTuple):
    """The order of work on each extruder and machine, from which a schedule's times follow.

    `blocks` has each extruder's work: amounts of a pattern of lanes. `queues` has each machine's
    piece numbers, where a piece is some of one product's film at one step. An extra, last queue has
    the pieces that are not to be done.
    """

    blocks: Sequence[Any]
    queues: Sequence[Sequence[int]]
    allowances: Indices  # The minutes of overtime that work may take, by station and day.


class Standing(NamedTuple):
    """The quality of a schedule, as the search estimates it. A greater tuple is better.

    Attributes:
        validity: 0 if it keeps every rule, or else below 0 by how far it is from that.
        score: The `profit`, plus what only steers the search.
    """

    validity: float
    score: float
    profit: float


class Chain:
    """One Markov chain of the annealing: a schedule of extruders and machines, and its moves."""

    def __init__(self, plant: LoadedPlant, seed: int) -> None:
        self._plant = plant
        self._state = _allocate(plant)
        self._state.random[0] = 1 + Random(seed).getrandbits(60)

    def load(self, sequences: Sequences) -> bool:
        """Make `sequences` the chain's schedule, and work out its times and value.

        Returns False if the machines' queues wait for each other in a circle, and so cannot be
        timed.
        """
        self._state = self._state._replace(plant=self._plant.data)
        data, schedule, outdated = self._plant.data, self._state.schedule, self._state.outdated
        for lists in schedule:
            lists.items[:] = lists.kept_items[:] = np.zeros(1, lists.items.dtype)
            _mark_all(lists.edited)
        for lists in (schedule.batches, schedule.stints):
            lists.sizes[:] = lists.kept_sizes[:] = 0
        for extruder, blocks in enumerate(sequences.blocks):
            _write(schedule.blocks, extruder, blocks)
        for machine, queue in enumerate(sequences.queues):
            _write(
                schedule.queues,
                machine,
                np.array(queue, np.int64).view(schedule.queues.items.dtype),
            )
            schedule.timings.items["machine"][list(queue)] = machine
        schedule.allowances.items["minutes"] = sequences.allowances.ravel()
        schedule.timings.items["free_before"] = NONE
        for piece, cut in enumerate(self._plant.cuts):
            if cut.previous and cut.is_locked:
                streams = operation_streams(self._plant.arrays.floor, cut.previous)
                rows = [(cut.previous.day - 1, *stream[:3]) for stream in streams]
                _write(schedule.stints, piece, np.array(rows, schedule.stints.items.dtype))
        for marks in (outdated.extruders, outdated.buffers, outdated.products):
            _mark_all(marks)
        outdated.makers[:] = True
        outdated.machines[: data.machines] = True
        return self.advance(0, 0.0, 0.0)

    def advance(self, moves: int, temperature: float, fault_cost: float) -> bool:
        """Try `moves` random moves of simulated annealing on the chain's schedule.

        `fault_cost` is the penalty for each unit of broken rules. Returns False if the schedule
        that was loaded cannot be timed.
        """
        return advance(self._state, int(moves), float(temperature), float(fault_cost))

    def outdate_products(self) -> None:
        """Have every product valued anew before the next move, since its lines' costs changed."""
        _mark_all(self._state.outdated.products)

    @property
    def standing(self) -> Standing:
        """The validity, score and profit of the chain's present schedule."""
        parts = self._state.schedule.values.items[state.SHARED_LIMITS :]
        profit, fault = float(parts["money"].sum()), float(parts["fault"].sum())
        score = profit + float(parts["steering"].sum())
        return Standing(-fault if fault > _NO_FAULT else 0.0, score, profit)

    def copy_sequences(self) -> Sequences:
        """Return the schedule in a form that `load` takes."""
        schedule = self._state.schedule
        queues = [queue["piece"] for queue in _read_all(schedule.queues)]
        allowances = schedule.allowances.items["minutes"].reshape(-1, self._plant.data.days)
        return Sequences(_read_all(schedule.blocks), queues, allowances.copy())

    def find_film_time(self, piece: int, grams: float) -> float:
        """Return the minute by which `grams` of film are ready for a piece of machine work.

        The grams count all film for that piece's product and step. If so much never comes, the
        result is when the last of it is ready.
        """
        curve = _read(
            self._state.schedule.curves, np.asarray(self._plant.data.pieces)["buffer"][piece]
        )
        return float(curve["time"][min(np.searchsorted(curve["grams"], grams), len(curve) - 1)])

    def count_goods(self) -> Floats:
        """Count the goods that have been ready to ship by each day, by product and day."""
        days = self._state.schedule.product_days.items
        return np.array(days["goods"]).reshape(-1, self._plant.data.days)

    def list_batches(self) -> list[IndexedBatch]:
        """List the schedule's batches, each extruder's in running order."""
        patterns = list(self._plant.patterns)
        return [
            IndexedBatch(extruder, day, patterns[pattern], minutes)
            for extruder, batches in enumerate(_read_all(self._state.schedule.batches))
            for day, pattern, minutes in batches[["day", "pattern", "minutes"]].tolist()
        ]

    def list_operations(self) -> list[Operation]:
        """List the machines' work in running order, as an operation for each unbroken stretch.

        Each has its `end` and `minutes`, and is yet to get its `start`.
        """
        schedule, plant = self._state.schedule, self._plant.arrays.plant
        shifts, operations = self._plant.arrays.floor.finishing.shifts, []
        for machine, queue in zip(plant.machines, _read_all(schedule.queues), strict=False):
            for piece in queue["piece"].tolist():
                cut = self._plant.cuts[piece]
                if cut.previous and cut.is_locked:
                    operations.append(cut.previous)
                    continue
                product = plant.products[cut.product].name
                for day, start, end, grams in _read(schedule.stints, piece).tolist():
                    opens = opening_time(shifts[machine.name][day], day + 1)
                    keys = machine.name, day + 1, 0, end - start, product, grams
                    operations.append(Operation(*keys, step=machine.step, end=end - opens))
        return operations


def _allocate(plant: LoadedPlant) -> State:
    """Allocate an empty schedule, with room for any that the search may come to."""
    data, arrays = plant.data, plant.arrays
    shifts, buffers, pieces = (np.asarray(a) for a in (data.shifts, data.buffers, data.pieces))
    windows = shifts["end_window"] - shifts["first_window"]
    known = np.bincount([batch.extruder for batch in plant.brief.known], minlength=data.extruders)
    own_lines = (arrays.rate > 0) @ np.bincount(
        arrays.backlogs.product[arrays.lines.pool], minlength=arrays.products
    )
    blocks = _SPARE_BLOCKS + 2 * known + np.minimum(own_lines, 12 * data.days) + data.days
    stints = max(CUTTING.most_stints, int(windows.max()))
    # A stream of film has two corners, and so has a locked piece's taking.
    extruded = (arrays.rate > 0).T @ (windows[: data.extruders].sum(axis=1) + data.days)
    extruded += np.bincount(
        np.array([p for b in plant.brief.known for p in b.lanes], int), minlength=arrays.products
    )
    taken = stints * (buffers["end_piece"] - buffers["first_piece"])
    is_first = np.diff(buffers["product"], prepend=NONE) > 0
    streams = np.where(is_first, extruded[buffers["product"]], np.roll(taken, 1)) + taken
    points = 2 * (streams + _SPARE_BLOCKS)
    batches = blocks + data.days
    most_events = int(points.max() + 2 * (2 * batches.sum() + windows.sum()))
    schedule = Schedule(
        blocks=build_lists(state.Block, blocks.tolist()),
        queues=build_lists(state.Queued, [len(pieces)] * (data.machines + 1)),
        allowances=build_lists(state.Allowance, [data.days] * len(shifts), full=True),
        batches=build_lists(state.LaidBatch, batches.tolist()),
        timings=build_lists(state.Timing, [1] * len(pieces), full=True),
        stints=build_lists(state.Stint, [stints] * len(pieces)),
        curves=build_lists(state.Point, points.tolist()),
        product_days=build_lists(state.ProductDay, [data.days] * arrays.products, full=True),
        taken=build_lists(state.Amount, [data.days] * len(data.limits), full=True),
        values=build_lists(
            state.Value, [1] * (state.FIRST_STATION + len(shifts) + len(buffers)), full=True
        ),
    )
    outdated = Outdated(
        extruders=build_marks(data.extruders),
        buffers=build_marks(len(buffers)),
        products=build_marks(arrays.products),
        machines=np.zeros(data.machines + 1, bool),
        pieces=np.zeros(len(pieces), bool),
        makers=np.ones((arrays.products, data.extruders), bool),
    )
    scratch = Scratch(
        events=np.asarray(zeros(state.Point, most_events)),
        served=np.zeros(len(data.asked)),
        next_line=np.zeros(len(data.asked), np.int64),
        minutes=np.zeros(arrays.products),
        blocks=np.asarray(zeros(state.Block, 2 * MOVES.most_blocks + 2)),
        pieces=np.zeros(len(pieces), np.int64),
        stake=np.zeros(1),
    )
    return State(data, schedule, outdated, scratch, np.ones(1, np.int64), np.zeros(2, np.int64))


def _mark_all(marks: Marks) -> None:
    """Fill the set `marks` with all its possible numbers, to be popped in rising order."""
    marks.is_marked[:], marks.size[0] = True, len(marks.marked)
    marks.marked[:] = np.arange(len(marks.marked))[::-1]


def _write(lists: Lists, number: int, records: Any) -> None:
    """Replace the contents of list `number` in `lists` with `records`."""
    lists.sizes[number] = len(records)
    _read(lists, number)[:] = records


def _read(lists: Lists, number: int) -> Any:
    """Return a view of the records of list `number` in `lists`."""
    first, end = lists.offsets[number : number + 2]
    return lists.items[first:end][: lists.sizes[number]]


def _read_all(lists: Lists) -> list[Any]:
    """Return a copy of every list in `lists`, each as an array of records."""
    return [_read(lists, number).copy() for number in range(len(lists.sizes))]
