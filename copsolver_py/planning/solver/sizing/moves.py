"""Random changes to the extruders' sequences of runs. None gives a length: the LP finds those."""

from bisect import bisect_left, bisect_right
from random import Random

from copsolver_py.planning.solver.parameters import SIZING
from copsolver_py.planning.solver.sizing.model import RunStart, SizingModel

Change = dict[int, list[RunStart]]
"""New sequences of runs, by extruder."""


class Moves:
    """Draws random changes to the sequences of runs that a sizing model holds.

    Each move takes an extruder, its sequence, and the place in it of the run to work on.
    """

    def __init__(self, model: SizingModel, days: int, random: Random) -> None:
        self._model = model
        self._last_day = days - 1
        self._random = random
        self._extruders = [index for index, tubes in enumerate(model.extruders) if tubes.products]
        weights = {
            self._shift: 4,
            self._insert: 3,
            self._relocate: 2,
            self._remove: 1,
            self._swap: 1,
            self._replace: 1,
        }
        self._weighted_moves = [move for move, weight in weights.items() for _ in range(weight)]

    def draw(self) -> Change:
        """Draw an extruder, a move and a run, and return the sequences that the move changes."""
        extruder = self._random.choice(self._extruders)
        starts = self._model.layouts[extruder].starts
        if not starts:
            return self._insert(extruder, starts, 0)
        move = self._random.choice(self._weighted_moves)
        return move(extruder, starts, self._random.randrange(len(starts)))

    def _shift(self, extruder: int, starts: list[RunStart], place: int) -> Change:
        """Start a few runs from index `place` on a day earlier or later; return the new sequence.

        `starts` is the extruder's sequence of runs, and the result is keyed by extruder.
        """
        step = self._random.choice((-1, 1))
        stop = place + 1 + int(SIZING.most_shifted * self._random.random() ** 3)
        moved = [RunStart(self._clamp(day + step), product) for day, product in starts[place:stop]]
        shifted = starts[:place] + moved + starts[stop:]
        return {extruder: sorted(shifted, key=lambda start: start.day)}

    def _insert(self, extruder: int, starts: list[RunStart], _place: int) -> Change:
        """Add a run of a random product on a random day.

        Returns the new sequence of runs in place of `starts`, keyed by extruder.
        """
        new = RunStart(self._random.randint(0, self._last_day), self._draw_product(extruder))
        return {extruder: self._add_run(starts, new)}

    def _remove(self, extruder: int, starts: list[RunStart], place: int) -> Change:
        """Remove the run at index `place` of `starts`; return the new sequence, keyed by extruder.

        Sometimes the next run then starts on the removed one's day.
        """
        rest = starts[:place] + starts[place + 1 :]
        if place < len(rest) and self._random.random() < SIZING.move_up_chance:
            rest[place] = RunStart(starts[place].day, rest[place].product)
        return {extruder: rest}

    def _relocate(self, extruder: int, starts: list[RunStart], place: int) -> Change:
        """Move the run `starts[place]` to a day nearby, on any extruder that makes its product.

        Returns the changed sequences of runs, by extruder.
        """
        model = self._model
        day, product = starts[place]
        able = [other for other in self._extruders if product in model.extruders[other].products]
        target = self._random.choice(able)
        change = self._remove(extruder, starts, place)
        new = RunStart(self._clamp(day + self._random.choice(SIZING.relocation_days)), product)
        change[target] = self._add_run(change.get(target, model.layouts[target].starts), new)
        return change

    def _swap(self, extruder: int, starts: list[RunStart], place: int) -> Change:
        """Swap the products of the run `starts[place]` and of one shortly after it.

        Returns the new sequence of runs, keyed by extruder.
        """
        other = min(place + self._random.choice((1, 1, 1, 2)), len(starts) - 1)
        swapped = list(starts)
        swapped[place] = RunStart(starts[place].day, starts[other].product)
        swapped[other] = RunStart(starts[other].day, starts[place].product)
        return {extruder: swapped}

    def _replace(self, extruder: int, starts: list[RunStart], place: int) -> Change:
        """Give the run `starts[place]` a random product; return the new sequence, by extruder."""
        new = RunStart(starts[place].day, self._draw_product(extruder))
        return {extruder: [*starts[:place], new, *starts[place + 1 :]]}

    def _add_run(self, starts: list[RunStart], new: RunStart) -> list[RunStart]:
        """Return the sequence with a new run, at a random place among those that start on its day.

        Sometimes the run that it interrupts goes on again after it.
        """
        days = [start.day for start in starts]
        place = self._random.randint(bisect_left(days, new.day), bisect_right(days, new.day))
        added = [new]
        if place > 0 and self._random.random() < SIZING.resume_chance:
            latest = days[place] if place < len(days) else self._last_day
            day = min(new.day + self._random.randint(0, 2), latest)
            added.append(RunStart(day, starts[place - 1].product))
        return starts[:place] + added + starts[place:]

    def _draw_product(self, extruder: int) -> int:
        """Draw one of the products that the extruder can make."""
        return self._random.choice(self._model.extruders[extruder].products)

    def _clamp(self, day: int) -> int:
        """Return the nearest day within the horizon."""
        return min(max(day, 0), self._last_day)
