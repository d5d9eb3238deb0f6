"""Batches as the algorithms see them, and the plan that a revision starts from."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from copsolver_py.planning.formulation.demand import Floats

Pattern = tuple[int, ...]
"""A product for each lane, in rising order."""


class IndexedBatch(NamedTuple):
    """A batch, by index. In a list, an extruder's runs of one day are in running order."""

    extruder: int
    day: int
    lanes: Pattern
    minutes: int


class Run(NamedTuple):
    """What the manual calls a run: an extruder's batches in a row that have the same lanes."""

    places: list[int]
    least: int  # Minutes.
    spare: int  # How many more it has.


class Previous(NamedTuple):
    """The plan that is being revised.

    Attributes:
        held: Its runs that must stay, and in their order.
        change_cost: By day, for any other that does not stay.
        needless: Those that serve nothing, and may go at no cost.
        promise_cost: By line of an order, for being late.
    """

    batches: tuple[IndexedBatch, ...]
    held: frozenset[IndexedBatch]
    frozen_days: int
    change_cost: Floats
    needless: frozenset[IndexedBatch]
    promise_cost: Floats

    def allows(self, runs: Sequence[IndexedBatch]) -> bool:
        def frozen(some: Sequence[IndexedBatch]) -> list[IndexedBatch]:
            return sorted((r for r in some if r.day < self.frozen_days), key=lambda r: r[:2])

        own = iter(sorted(runs, key=lambda run: run[:2]))
        held = sorted((run for run in self.batches if run in self.held), key=lambda run: run[:2])
        return all(run in own for run in held) and frozen(runs) == frozen(self.batches)

    def penalty(self, runs: Sequence[IndexedBatch]) -> float:
        """For the runs that have lost their extruder, day or lanes, or their turn in that day."""
        wanted = Counter(run[:3] for run in self.batches if run not in self.needless)
        days = [day for _, day, _ in (wanted - Counter(run[:3] for run in runs)).elements()]
        days += [runs[place].day for place in overtaking(self.batches, runs)]
        return float(self.change_cost[days].sum())


def overtaking(old: Sequence[tuple[Any, ...]], new: Sequence[tuple[Any, ...]]) -> list[int]:
    """The places of new runs that come next before one that they used to follow on their day.

    Each starts with its extruder, its day and its lanes.
    """
    counts = Counter(run[:3] for run in old)
    turn = {run[:3]: place for place, run in enumerate(old) if counts[run[:3]] == 1}
    kept = sorted(
        (run[:2], place, turn[run[:3]]) for place, run in enumerate(new) if run[:3] in turn
    )
    return [a[1] for a, b in pairwise(kept) if a[0] == b[0] and a[2] > b[2]]
