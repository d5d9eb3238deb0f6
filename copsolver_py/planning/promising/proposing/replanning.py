"""Move other work out of an enquiry's way, by annealing with a price on each line's day."""

import math
from collections.abc import Collection, Iterator
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Revision
from copsolver_py.planning.promising.budget import Budget
from copsolver_py.planning.promising.evaluated import (
    Draft,
    EvaluatedPlan,
    evaluate_work,
    lines_in_horizon,
)
from copsolver_py.planning.promising.parameters import (
    DRAFTING_EXTRUDERS,
    DRAFTING_WHOLE_PLANT,
    REPLANNING,
    Drafting,
)
from copsolver_py.planning.promising.proposing.racing import race

if TYPE_CHECKING:
    from copsolver_py.planning.promising.proposing.annealers import Annealer


class Goal(NamedTuple):
    """What a search must achieve, beside keeping the firm lines' days. Lines are by order index.

    Attributes:
        new_days: The day on which each new line is to ship.
        hoped: Lines that should ship on their due days, unless others would then be later.
        may_delay: Whether firm lines may ship later for the new ones. Urgent ones give way last.
    """

    new_days: dict[int, int]
    hoped: Collection[int] = ()
    may_delay: bool = False


class Replanner:
    """Searches for work that reaches a goal. It only proposes; the caller judges.

    `find_draft` looks for any such work, and `settle` then makes it cheap and like the owed work.
    Both count moves and not time, so they always find the same. The compiled searches are imported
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
        goal: Goal,
        owed: EvaluatedPlan,
        locked: Collection[IndexedBatch],
        frozen_days: int,
        hold: float,
    ) -> None:
        from copsolver_py.planning.solver.annealing.scales import measure_batch_cost
        from copsolver_py.planning.solver.warm_start import find_default_change_costs

        self.arrays, self._owed = arrays, owed
        self._batch_cost = measure_batch_cost(arrays, owed.batches)
        self._days, self._ranks, self._must_keep = _rank_lines(arrays, goal, owed)
        self._as_served = arrays
        if arrays.plant.machines:
            due = _postpone_passed_lines(arrays, goal, owed, self._days)
            self._as_served = arrays.with_lines_due(due)
        usual = find_default_change_costs(arrays, self._batch_cost)
        least = REPLANNING.least_change_cost * self._batch_cost
        self._revision = Revision(
            batches=tuple(owed.batches),
            held=frozenset(locked),
            frozen_days=frozen_days,
            change_cost=hold * np.maximum(REPLANNING.near_change_share * usual, least),
            needless=frozenset(),
            promised_days=self._days,
            promise_cost=arrays.promise_cost,
        )

    def find_draft(self, start: Draft, budget: Budget, seed: int = 0) -> Draft | None:
        """Return the first work that any thread finds, and that seems to keep every day."""
        tuning = DRAFTING_WHOLE_PLANT if self.arrays.plant.machines else DRAFTING_EXTRUDERS
        seconds = budget.measure_step(self.arrays, tuning.step_seconds)
        costs = tuning.miss_cost * self._batch_cost * self._ranks
        revision = self._revision._replace(
            change_cost=tuning.hold * self._revision.change_cost,
            promise_cost=costs,
            lack_weight=tuning.lack_weight,
            delay_weight=tuning.delay_weight,
        )
        annealers = [
            self._build_annealer(revision, start, own_seed, is_for_draft=True)
            for own_seed in range(seed * REPLANNING.chains, (seed + 1) * REPLANNING.chains)
        ]
        searches = [self._seek_draft(annealer, costs, tuning, seconds) for annealer in annealers]
        draft, steps = race(searches, max(math.ceil(budget.left / seconds), 1))
        budget.spend(steps * seconds)
        return draft

    def _seek_draft(
        self, annealer: "Annealer", costs: Floats, tuning: Drafting, seconds: float
    ) -> Iterator[Draft | None]:
        """Search in steps of so many seconds, and after each yield a draft, or None.

        The search stays warm. After each step, a line that misses its day gets dearer than its
        first `costs`, and any other cheaper. So the lack passes on until it finds room.
        """
        arrays = self.arrays
        weights, missed = np.ones(len(costs)), np.zeros(len(costs), bool)
        while True:
            lacking = np.unique(arrays.backlogs.product[arrays.lines.pool[missed]])
            goods = annealer.stir(costs * weights, tuning.temperature, seconds, lacking)
            missed = self._find_misses(goods)
            yield None if missed.any() else annealer.read_draft()
            weights *= np.where(missed, tuning.growth, tuning.decay)
            weights = np.clip(weights, 1, tuning.most_weight)

    def settle(self, draft: Draft, seconds: float) -> Iterator[EvaluatedPlan]:
        """Yield valid plans: a draft after cooling for profit and few changes, then the draft."""
        ranks = np.where(self._must_keep, REPLANNING.kept_rank, self._ranks)
        costs = REPLANNING.promise_cost * self._batch_cost * ranks
        revision = self._revision._replace(promise_cost=costs)
        # With machines, no later step takes changes back. But a line's day counts for more.
        if self.arrays.plant.machines and not self._ranks[~self._must_keep].any():
            firmer = REPLANNING.settling_hold * revision.change_cost
            revision = revision._replace(change_cost=firmer)
        annealer = self._build_annealer(revision, draft, 0)
        as_it_is = (evaluate_work(self.arrays, *work) for work in [draft])
        for work in chain(annealer.cool(seconds, self.arrays), as_it_is):
            if work and self._revision.allows(work.batches):
                yield work

    def _build_annealer(
        self, revision: Revision, start: Draft, seed: int, *, is_for_draft: bool = False
    ) -> "Annealer":
        """Return the compiled search that suits the plant."""
        from copsolver_py.planning.promising.proposing import annealers

        arrays, held = self._as_served.with_previous(revision), self._owed.plan.operations
        if not arrays.plant.machines:
            return annealers.ExtruderAnnealer(arrays, start, seed)
        return annealers.WholePlantAnnealer(
            arrays, start, seed, held, self._batch_cost, is_for_draft=is_for_draft
        )

    def _find_misses(self, goods: Floats) -> np.ndarray:
        """Flag the lines that must keep their days and do not, given the goods up to each day."""
        arrays = self._as_served
        completed = arrays.lines.completion_days(arrays.backlogs.share_out(goods))
        return np.asarray(self._must_keep & (completed > self._days))


def _rank_lines(
    arrays: PlantArrays, goal: Goal, owed: EvaluatedPlan
) -> tuple[Indices, Floats, np.ndarray]:
    """Return, by line, the last day for its film, how much that counts, and if it must hold."""
    from copsolver_py.planning.solver.warm_start import find_last_film_day

    places = {line: place for place, line in enumerate(lines_in_horizon(arrays))}
    days = arrays.lines.due.copy()
    ranks, must_keep = np.zeros(len(days)), np.zeros(len(days), bool)
    for line, ships in owed.ship_days.items():
        place, order = places[line], owed.lines[line]
        days[place] = find_last_film_day(arrays.floor, order, ships)
        ranks[place] = REPLANNING.precedence if goal.may_delay and order.urgent else 1
        must_keep[place] = not goal.may_delay
    ranks[[places[line] for line in goal.hoped]] = 1
    new = [places[line] for line in goal.new_days]
    ranks[new], must_keep[new] = REPLANNING.precedence if goal.may_delay else 1, True
    return days, ranks, must_keep


def _postpone_passed_lines(
    arrays: PlantArrays, goal: Goal, owed: EvaluatedPlan, days: Indices
) -> Indices:
    """Return each line's due day, but a later one for a late line that the owed plan lets wait.

    The search serves a product's lines in a fixed order, while a plan may let a smaller line go
    ahead of a late one. The search would take that for a missed day, which it might never mend.

    Args:
        days: By line, the last day for its film, if the owed plan ships it.
    """
    lines, orders = arrays.lines, lines_in_horizon(arrays)
    has_day = np.isin(orders, list(owed.ship_days))
    may_wait = ~np.isin(orders, [*goal.new_days, *goal.hoped])
    days = np.where(has_day, np.minimum(days, arrays.days - 1), arrays.days - 1)
    product, due = arrays.backlogs.product[lines.pool], lines.due.copy()
    turn = np.argsort(np.lexsort((lines.before, lines.pool)))
    for line in np.flatnonzero(may_wait & (days > due)).tolist():
        is_behind = has_day & (product == product[line]) & (turn > turn[line])
        if np.any(is_behind & (due[line] <= days) & (days < days[line])):
            due[line] = days[line]
    return due
