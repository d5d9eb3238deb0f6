"""Move other work out of an enquiry's way, by annealing with a price on each line's day."""

import math
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from copsolver_py.errors import ignore
from copsolver_py.planning.evaluation.deliveries import choose_deliveries
from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch, Revision
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.rounding import make_valid
from copsolver_py.planning.problem import Hold
from copsolver_py.planning.promising.budget import Budget
from copsolver_py.planning.promising.evaluated import (
    EvaluatedPlan,
    evaluate_work,
    lines_in_horizon,
)
from copsolver_py.planning.promising.parameters import PACE, REPLANNING


class Replanner:
    """Searches for work that ships each line by a given day. It only proposes; the caller judges.

    It counts moves and not time, so it always finds the same. The compiled searches are imported
    only when they are needed, since that takes a while.

    Args:
        arrays: The plant, with any new lines as its last orders.
        owed: The work to change little, with the day that each firm line must keep.
        locked: The batches that must stay.
        change_cost: What a change must gain, in the cost of one more batch.
    """

    def __init__(
        self,
        arrays: PlantArrays,
        owed: EvaluatedPlan,
        locked: Collection[IndexedBatch],
        frozen_days: int,
        change_cost: float,
    ) -> None:
        from copsolver_py.planning.solver.annealing.scales import measure_batch_cost

        self._arrays, self._owed = arrays, owed
        self._places = {line: place for place, line in enumerate(lines_in_horizon(arrays))}
        self._batch_cost = measure_batch_cost(arrays, owed.batches)
        self._revision = Revision(
            batches=tuple(owed.batches),
            held=frozenset(locked),
            frozen_days=frozen_days,
            change_cost=np.full(arrays.days, change_cost * self._batch_cost),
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
        """Yield valid plans from ever longer attempts. A line that misses its day gets dearer.

        Args:
            new_days: The day on which each new line is to ship, by its index in the orders.
            hoped: Lines that should ship on their due days, unless others would then be later.
            may_delay: Whether the new lines go before all others but the urgent ones.
        """
        ship_days = self._owed.ship_days | new_days
        days, costs = self._price_days(new_days, hoped, may_delay)
        for attempt, share in enumerate(REPLANNING.attempt_shares):
            revision = self._revision._replace(promised_days=days, promise_cost=costs.copy())
            anneal = self._anneal_whole_plant if self._arrays.plant.machines else self._anneal
            found = []
            budget.spend(seconds := share * budget.seconds)
            for work in anneal(self._arrays.with_previous(revision), start, seconds, attempt):
                budget.spend_on_evaluating(self._arrays)
                if work and revision.allows(work.batches):
                    found.append(work)
                    yield work
            if budget.left <= 0:
                return
            start = min(
                found, key=lambda one: len(one.find_delayed_lines(ship_days)), default=start
            )
            for line in start.find_delayed_lines(new_days if may_delay else ship_days):
                costs[self._places[line]] *= REPLANNING.growth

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

    def _anneal(
        self, arrays: PlantArrays, start: EvaluatedPlan, seconds: float, attempt: int
    ) -> Iterator[EvaluatedPlan | None]:
        """Anneal the extruders on several threads, and evaluate each result in turn."""
        from copsolver_py.planning.solver.annealing.cooling import Cooling, anneal

        moves = seconds * PACE.extruder_moves * 2 / (1 + arrays.days / PACE.usual_days)

        def run(chain: int) -> Sequence[IndexedBatch]:
            seed = attempt * REPLANNING.chains + chain
            cooling = Cooling(start.batches, REPLANNING.progress, seed, self._owed.batches)
            return anneal(arrays, cooling, max(moves, 1), Clock(math.inf))[0]

        with ThreadPoolExecutor(REPLANNING.chains) as threads:
            schedules = list(threads.map(run, range(REPLANNING.chains)))
        for batches in schedules:
            work = evaluate_work(self._arrays, batches)
            if work is None and (valid := make_valid(arrays, batches, Clock(math.inf), ignore)):
                work = evaluate_work(self._arrays, valid[0])
            yield work

    def _anneal_whole_plant(
        self, arrays: PlantArrays, start: EvaluatedPlan, seconds: float, attempt: int
    ) -> Iterator[EvaluatedPlan | None]:
        """Anneal extruders and machines together, and evaluate the best schedule."""
        from copsolver_py.planning.finishing.loading import Brief
        from copsolver_py.planning.finishing.previous_work import (
            restore_locks,
            take_over_operations,
        )
        from copsolver_py.planning.finishing.scheduling import Scheduler, Start, plan_outlets

        operations, hold = start.plan.operations, Hold(self._revision.frozen_days)
        to_outlets = np.zeros(arrays.demand.shape)
        if arrays.outlet_room.any():
            to_outlets = plan_outlets(choose_deliveries(arrays, start.plan.batches).flows)
        brief = Brief(
            arrays,
            known=start.batches,
            to_outlets=to_outlets,
            batch_cost=self._batch_cost,
            operations=take_over_operations(arrays.floor, operations, hold),
            has_own_change_cost=True,
        )
        scheduler = Scheduler(brief, [Start(start.batches)], attempt, REPLANNING.chains)
        slowness = max(scheduler.size / PACE.usual_size, 0.25) ** 1.5
        scheduler.improve(max(seconds * PACE.whole_plant_moves / slowness, 1), Clock(math.inf))
        work = next(scheduler.list_schedules())
        batches = arrays.index_batches(work.batches)
        yield evaluate_work(self._arrays, batches, restore_locks(work.operations, operations))
