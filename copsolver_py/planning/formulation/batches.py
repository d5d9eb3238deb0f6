"""Batches as the algorithms see them, and the plan that a revision starts from."""

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from copsolver_py.planning.formulation.demand import Floats, Indices

_Extruder = TypeVar("_Extruder", int, str)

Pattern = tuple[int, ...]
"""The lanes of a batch: a product's index for each lane, in rising order."""


class IndexedBatch(NamedTuple):
    """A batch whose extruder, day and products are indices, counted from 0.

    In a list, an extruder's batches of one day are in running order.
    """

    extruder: int
    day: int
    lanes: Pattern
    minutes: int

    @property
    def slot(self) -> tuple[int, int]:
        """The extruder and the day, as a key to sort by or to index an array with."""
        return self[:2]

    @property
    def identity(self) -> tuple[int, int, Pattern]:
        """The key that identifies a batch whatever its length: its extruder, day and lanes."""
        return self[:3]


class Run(NamedTuple):
    """An extruder's batches in a row that have the same lanes, and their minimum length."""

    places: list[int]  # Where its batches stand in their list.
    least: int  # The minutes that it must last.
    spare: int  # The minutes that it has beyond those; below 0 if it is too short.


class Revision(NamedTuple):
    """The plan that is being revised, with what must stay of it and what changes cost.

    Attributes:
        held: The batches that must stay as they are, and in their order.
        frozen_days: The number of days, from the first, on which nothing may change.
        change_cost: By day, the cost of changing any other batch.
        needless: The batches that serve nothing, and may go at no cost.
        promised_days: By line of an order, the day by which it should be complete.
        promise_cost: By line, the cost of missing that day.
        lack_weight: A line pays so many times that cost besides, for each usual line's worth of
            grams that it lacks on that day. So the search sees that it is getting nearer.
        delay_weight: With machines, such a line also pays so many times that cost for every 24
            hours until it is complete, counted to the minute.
    """

    batches: tuple[IndexedBatch, ...]
    held: frozenset[IndexedBatch]
    frozen_days: int
    change_cost: Floats
    needless: frozenset[IndexedBatch]
    promised_days: Indices
    promise_cost: Floats
    lack_weight: float = 0.0
    delay_weight: float = 0.0

    def allows(self, batches: Sequence[IndexedBatch]) -> bool:
        """Whether `batches` keep the previous plan's locked batches and frozen days intact.

        The locked and frozen batches must also keep their order.
        """
        old = sorted(self.batches, key=lambda batch: batch.slot)
        new = sorted(batches, key=lambda batch: batch.slot)
        remaining = iter(new)  # Each search goes on from the last match, which checks the order.
        if not all(batch in remaining for batch in old if batch in self.held):
            return False
        frozen = [batch for batch in old if batch.day < self.frozen_days]
        return frozen == [batch for batch in new if batch.day < self.frozen_days]

    def penalty(self, batches: Sequence[IndexedBatch]) -> float:
        """Return the cost of the changes from the previous plan to these batches.

        An old batch pays if it has lost its extruder, day or lanes, or its turn within that day.
        """
        old = [batch.identity for batch in self.batches]
        new = [batch.identity for batch in batches]
        wanted = Counter(batch.identity for batch in self.batches if batch not in self.needless)
        days = [day for _, day, _ in (wanted - Counter(new)).elements()]
        days += [batches[place].day for place in find_overtaking(old, new)]
        return float(self.change_cost[days].sum())


def find_overtaking(
    old: Sequence[tuple[_Extruder, int, Hashable]], new: Sequence[tuple[_Extruder, int, Hashable]]
) -> list[int]:
    """Find the batches that now run just before one that they used to follow on their day.

    Each batch is given as its extruder, day and lanes. The result has places in `new`. Only batches
    that `old` has exactly once are compared.
    """
    counts = Counter(old)
    old_places = {batch: place for place, batch in enumerate(old) if counts[batch] == 1}
    kept = []
    for place, batch in enumerate(new):
        if batch in old_places:
            extruder, day, _ = batch
            kept.append(((extruder, day), place, old_places[batch]))
    return [
        place
        for (slot, place, old_place), (next_slot, _, next_old_place) in pairwise(sorted(kept))
        if slot == next_slot and old_place > next_old_place
    ]
