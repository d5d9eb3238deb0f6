"""The two compiled searches, each behind the few methods that fitting in an enquiry needs."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from copsolver_py.errors import ignore
from copsolver_py.planning.evaluation.deliveries import choose_deliveries
from copsolver_py.planning.finishing.loading import Brief
from copsolver_py.planning.finishing.previous_work import restore_locks, take_over_operations
from copsolver_py.planning.finishing.scheduling import Scheduler, Start, plan_outlets
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.rounding import make_valid
from copsolver_py.planning.problem import Hold
from copsolver_py.planning.promising.budget import measure_slowness
from copsolver_py.planning.promising.evaluated import EvaluatedPlan, evaluate_work
from copsolver_py.planning.promising.parameters import PACE, REPLANNING
from copsolver_py.planning.solver.annealing.cooling import Cooling, anneal


class ExtruderAnnealer:
    """Anneals a plant that has no machines, again and again, from a `start`.

    `arrays` has the revision that says what is held, and what each line is promised.
    """

    def __init__(self, arrays: PlantArrays, start: EvaluatedPlan) -> None:
        assert arrays.previous
        self._arrays, self._revision = arrays, arrays.previous
        self._schedules: list[Sequence[IndexedBatch]] = [start.batches] * REPLANNING.chains
        self._runs = 0

    def anneal(self, promise_costs: Floats, seconds: float, heat: float) -> list[Floats]:
        """Anneal for some seconds' worth of moves. Returns each schedule's goods up to each day.

        `heat` is from 0, for a start that is cold, to 1.
        """
        arrays = self._arrays.with_previous(self._revision._replace(promise_cost=promise_costs))
        moves = seconds * PACE.extruder_moves * 2 / (1 + arrays.days / PACE.usual_days)
        moves /= measure_slowness(arrays)

        def run(chain: int) -> Sequence[IndexedBatch]:
            start, seed = self._schedules[chain], self._runs + chain
            cooling = Cooling(start, 1 - heat, seed, self._revision.batches)
            return anneal(arrays, cooling, max(moves, 1), Clock(math.inf))[0]

        with ThreadPoolExecutor(REPLANNING.chains) as threads:
            self._schedules = list(threads.map(run, range(REPLANNING.chains)))
        self._runs += REPLANNING.chains
        made = (arrays.production(batches).cumsum(axis=1) for batches in self._schedules)
        return [arrays.initial_stock[:, None] + grams for grams in made]

    def evaluate(self, chain: int) -> Iterator[EvaluatedPlan | None]:
        """Yield one of the last schedules as a plan, cut to fit the stores if it overfills them."""
        arrays, batches = self._arrays, self._schedules[chain]
        yield (work := evaluate_work(arrays, batches))
        if work is None and (valid := make_valid(arrays, batches, Clock(math.inf), ignore)):
            yield evaluate_work(arrays, valid[0])


class WholePlantAnnealer:
    """Does what `ExtruderAnnealer` does, for a plant with machines. It has one schedule."""

    def __init__(self, arrays: PlantArrays, start: EvaluatedPlan, batch_cost: float) -> None:
        assert arrays.previous
        self._arrays, self._operations = arrays, start.plan.operations
        to_outlets = np.zeros(arrays.demand.shape)
        if arrays.outlet_room.any():
            to_outlets = plan_outlets(choose_deliveries(arrays, start.plan.batches).flows)
        hold = Hold(freeze=arrays.previous.frozen_days)
        operations = take_over_operations(arrays.floor, self._operations, hold)
        brief = Brief(arrays, start.batches, to_outlets, batch_cost, operations)
        self._scheduler = Scheduler(brief, [Start(start.batches)], jobs=REPLANNING.chains)

    def anneal(self, promise_costs: Floats, seconds: float, heat: float) -> list[Floats]:
        """Anneal for some seconds' worth of moves. Returns the schedule's goods up to each day."""
        scheduler = self._scheduler
        scheduler.change_promise_costs(promise_costs)
        slowness = max(scheduler.size / PACE.usual_size, 0.5) ** 1.5
        moves = max(seconds * PACE.whole_plant_moves / slowness, 1)
        scheduler.improve(moves, Clock(math.inf), temperature=REPLANNING.hottest * heat**2)
        return [scheduler.count_goods()]

    def evaluate(self, _chain: int) -> Iterator[EvaluatedPlan | None]:
        """Yield the last schedule as a plan, or None if it breaks a rule."""
        work = next(self._scheduler.list_schedules())
        operations = restore_locks(work.operations, self._operations)
        yield evaluate_work(self._arrays, self._arrays.index_batches(work.batches), operations)
