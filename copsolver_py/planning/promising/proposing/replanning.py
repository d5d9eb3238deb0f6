"""Move other work out of an enquiry's way, by annealing with a price on each line's day."""

from collections.abc import Collection, Iterator

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Revision
from copsolver_py.planning.promising.budget import Budget
from copsolver_py.planning.promising.evaluated import (
    EvaluatedPlan,
    lines_in_horizon,
)
from copsolver_py.planning.promising.parameters import REPLANNING


class Replanner:
    """Searches for work that ships each line by a given day. It only proposes; the caller judges.

    It counts moves and not time, so it always finds the same. The compiled searches are imported
    only when they are needed, since that takes a while.

    Args:
        arrays: The plant, with any new lines as its last orders.
        owed: The work to change little, with the day that each firm line must keep.
        locked: The batches that must stay.
        hold: How firmly the rest is held: 1 is as usual, and 0 not at all.
    """

    def __init__(
        self,
        arrays: PlantArrays,
        owed: EvaluatedPlan,
        locked: Collection[IndexedBatch],
        frozen_days: int,
        hold: float,
    ) -> None:
        from copsolver_py.planning.solver.annealing.scales import measure_batch_cost
        from copsolver_py.planning.solver.warm_start import find_default_change_costs

        self._arrays, self._owed = arrays, owed
        self._places = {line: place for place, line in enumerate(lines_in_horizon(arrays))}
        self._batch_cost = measure_batch_cost(arrays, owed.batches)
        usual = find_default_change_costs(arrays, self._batch_cost)
        least = REPLANNING.least_change_cost * self._batch_cost
        self._revision = Revision(
            batches=tuple(owed.batches),
            held=frozenset(locked),
            frozen_days=frozen_days,
            change_cost=hold * np.maximum(REPLANNING.near_change_share * usual, least),
            needless=frozenset(),
            promised_days=arrays.lines.due,
            promise_cost=arrays.promise_cost,
        )

    def propose(
        self,
        start: EvaluatedPlan,
        new_days: dict[int, int],
        budget: Budget,
        *,
        hoped: Collection[int] = (),
        may_delay: bool = False,
    ) -> Iterator[EvaluatedPlan]:
        """Yield the valid plans that seem to keep the days, from one attempt after another.

        A line that misses its day in an attempt is dearer in the next.

        Args:
            new_days: The day on which each new line is to ship, by its index in the orders.
            hoped: Lines that should ship on their due days, unless others would then be later.
            may_delay: Whether the new lines go before all others but the urgent ones.
        """
        from copsolver_py.planning.promising.proposing.annealers import (
            ExtruderAnnealer,
            WholePlantAnnealer,
        )

        days, costs = self._price_days(new_days, hoped, may_delay)
        must_keep = np.zeros(len(days), bool)
        kept_lines = new_days if may_delay else self._owed.ship_days | new_days
        must_keep[[self._places[line] for line in kept_lines]] = True
        # A line that must give way should then be complete soon, and not nearly so on its old day.
        weight = 0.0 if may_delay else REPLANNING.lack_weight
        revision = self._revision._replace(
            promised_days=days, promise_cost=costs, lack_weight=weight
        )
        arrays = self._arrays.with_previous(revision)
        annealer: ExtruderAnnealer | WholePlantAnnealer
        if arrays.plant.machines:
            annealer = WholePlantAnnealer(arrays, start, self._batch_cost)
        else:
            annealer = ExtruderAnnealer(arrays, start)

        for share, heat in zip(REPLANNING.attempt_shares, REPLANNING.attempt_heats, strict=True):
            budget.spend(share * budget.seconds)
            misses = [
                must_keep & (arrays.lines.completion_days(arrays.backlogs.share_out(goods)) > days)
                for goods in annealer.anneal(costs, share * budget.seconds, heat)
            ]
            for chain, missed in enumerate(misses):
                for work in () if missed.any() else annealer.evaluate(chain):
                    budget.spend_on_evaluating(arrays)
                    if work and revision.allows(work.batches):
                        yield work
            if not budget.spend_on_attempt(arrays):
                return
            costs = np.where(np.any(misses, axis=0), REPLANNING.growth * costs, costs)

    def _price_days(
        self, new_days: dict[int, int], hoped: Collection[int], may_delay: bool
    ) -> tuple[Indices, Floats]:
        """Return, for each line, the last day for its film and the cost of missing that."""
        from copsolver_py.planning.solver.warm_start import (
            find_last_film_day,
        )

        arrays, owed = self._arrays, self._owed
        unit = REPLANNING.promise_cost * self._batch_cost
        days, costs = arrays.lines.due.copy(), np.zeros(len(arrays.lines.due))
        for line, ships in owed.ship_days.items():
            place, order = self._places[line], owed.lines[line]
            days[place] = find_last_film_day(arrays.floor, order, ships)
            goes_first = bool(hoped) or (may_delay and order.urgent)
            costs[place] = unit * (REPLANNING.precedence**2 if goes_first else 1)
        costs[[self._places[line] for line in hoped]] = unit
        own_cost = unit * (REPLANNING.precedence if may_delay else 1)
        costs[[self._places[line] for line in new_days]] = own_cost
        return days, costs
