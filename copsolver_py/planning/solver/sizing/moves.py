"""Changes to the extruders' sequences of lots. None gives a length, since the LP finds those."""

from bisect import bisect_left, bisect_right
from random import Random

from copsolver_py.planning.solver.sizing.model import SizingModel, Start

Change = dict[int, list[Start]]
"""New sequences, by extruder."""

_NEARBY = (-2, -1, -1, 0, 0, 1, 1, 2)  # Days by which a lot moves.
_MOST_SHIFTED = 4
_INTERRUPTS = 0.3  # The lot that a new one follows goes on after it.
_HANDS_ON = 0.4  # The lot after one that goes starts in its place.


class Moves:
    def __init__(self, model: SizingModel, days: int, random: Random) -> None:
        self._model, self._last_day, self._random = model, days - 1, random
        self._extruders = [e for e, machine in enumerate(model.machines) if machine.products]
        self._urn = [
            *[self._shift] * 4,
            *[self._insert] * 3,
            *[self._relocate] * 2,
            *(self._remove, self._swap, self._replace),
        ]

    def draw(self) -> Change:
        extruder = self._random.choice(self._extruders)
        if not (starts := self._model.layouts[extruder].starts):
            return self._insert(extruder, starts, 0)
        return self._random.choice(self._urn)(extruder, starts, self._random.randrange(len(starts)))

    def _shift(self, extruder: int, starts: list[Start], place: int) -> Change:
        """A few neighbours start a day earlier or later."""
        step = self._random.choice((-1, 1))
        stop = place + 1 + int(_MOST_SHIFTED * self._random.random() ** 3)
        moved = [Start(self._within(day + step), product) for day, product in starts[place:stop]]
        shifted = starts[:place] + moved + starts[stop:]
        return {extruder: sorted(shifted, key=lambda start: start.day)}

    def _insert(self, extruder: int, starts: list[Start], _place: int) -> Change:
        new = Start(self._random.randint(0, self._last_day), self._any_product(extruder))
        return {extruder: self._with(starts, new)}

    def _remove(self, extruder: int, starts: list[Start], place: int) -> Change:
        rest = starts[:place] + starts[place + 1 :]
        if rest[place:] and self._random.random() < _HANDS_ON:
            rest[place] = Start(starts[place].day, rest[place].product)
        return {extruder: rest}

    def _relocate(self, extruder: int, starts: list[Start], place: int) -> Change:
        """To a day nearby, on any extruder that makes it."""
        (day, product), model = starts[place], self._model
        able = [e for e in self._extruders if product in model.machines[e].products]
        other, change = self._random.choice(able), self._remove(extruder, starts, place)
        new = Start(self._within(day + self._random.choice(_NEARBY)), product)
        return change | {other: self._with(change.get(other, model.layouts[other].starts), new)}

    def _swap(self, extruder: int, starts: list[Start], place: int) -> Change:
        """Two lots that are near each other trade their products."""
        other, swapped = min(place + self._random.choice((1, 1, 1, 2)), len(starts) - 1), [*starts]
        swapped[place] = Start(starts[place].day, starts[other].product)
        swapped[other] = Start(starts[other].day, starts[place].product)
        return {extruder: swapped}

    def _replace(self, extruder: int, starts: list[Start], place: int) -> Change:
        new = Start(starts[place].day, self._any_product(extruder))
        return {extruder: [*starts[:place], new, *starts[place + 1 :]]}

    def _with(self, starts: list[Start], new: Start) -> list[Start]:
        days, added = [*(start.day for start in starts), self._last_day], [new]
        ends = (find(days, new.day, hi=len(starts)) for find in (bisect_left, bisect_right))
        place = self._random.randint(*ends)
        if place and self._random.random() < _INTERRUPTS:
            day = min(new.day + self._random.randint(0, 2), days[place])
            added.append(Start(day, starts[place - 1].product))
        return starts[:place] + added + starts[place:]

    def _any_product(self, extruder: int) -> int:
        return self._random.choice(self._model.machines[extruder].products)

    def _within(self, day: int) -> int:
        return min(max(day, 0), self._last_day)
