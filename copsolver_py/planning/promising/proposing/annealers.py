"""The two compiled searches, each behind the few methods that fitting in an enquiry needs."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from copsolver_py.errors import ignore
from copsolver_py.planning.evaluation.deliveries import choose_deliveries
from copsolver_py.planning.finishing.loading import Brief
from copsolver_py.planning.finishing.previous_work import restore_locks, take_over_operations
from copsolver_py.planning.finishing.scheduling import Scheduler, Start, Work, plan_outlets
from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.rounding import make_valid
from copsolver_py.planning.model.result import LEAST_GRAMS, Operation
from copsolver_py.planning.problem import Hold
from copsolver_py.planning.promising.budget import measure_slowness
from copsolver_py.planning.promising.evaluated import Draft, EvaluatedPlan, evaluate_work
from copsolver_py.planning.promising.parameters import FOR_A_DRAFT, FOR_SETTLING, PACE, REPLANNING
from copsolver_py.planning.solver.annealing.chain import Chain
from copsolver_py.planning.solver.annealing.cooling import Cooling, anneal
from copsolver_py.planning.solver.annealing.parameters import COOLING


class ExtruderAnnealer:
    """Searches a plant that has no machines, from a `start`.

    `arrays` has the revision that says what is held, and what each line is promised.
    """

    def __init__(self, arrays: PlantArrays, start: Draft, seed: int) -> None:
        assert arrays.previous
        self._arrays, self._start, self._held = arrays, start, arrays.previous.batches
        self._pace = PACE.extruder_moves * 2 / (1 + arrays.days / PACE.usual_days)
        self._pace /= measure_slowness(arrays)
        if arrays.most_lanes.max() == 1:
            self._pace *= PACE.single_lane_speed
        # Any compiling happens here, on the thread whose watcher tells the user of it.
        self._chain = Chain(arrays, start.batches, seed, self._held)

    def stir(
        self, promise_costs: Floats, temperature: float, seconds: float, _lacking: Indices
    ) -> Floats:
        """Make some seconds' worth of moves. Returns the goods up to each day, by product."""
        conditions = COOLING.frozen._replace(temperature=temperature)
        self._chain.change_promise_costs(promise_costs)
        self._chain.advance(math.ceil(seconds * self._pace), conditions)
        return self._arrays.initial_stock[:, None] + self._sum_made(self._chain.batches())

    def read_draft(self) -> Draft | None:
        """Return the stirred schedule, or None if it needs more resin or store than there is."""
        arrays, batches = self._arrays, self._chain.batches()
        made = self._sum_made(batches)
        stock = np.maximum(arrays.idle_net_stock + made, 0).sum(axis=0)
        excesses = (
            made - arrays.room(),
            arrays.resin_use.T @ made - arrays.resin,
            stock - arrays.factory_total - arrays.outlet_total.sum(),
        )
        return None if any((grams > LEAST_GRAMS).any() for grams in excesses) else Draft(batches)

    def cool(self, seconds: float, priced: PlantArrays) -> Iterator[EvaluatedPlan | None]:
        """Anneal the start, and yield each result as a plan, cut to fit any store that it fills.

        `priced` is the plant as it really is, with nothing that only steers a search.
        """
        arrays, moves = self._arrays, max(seconds * self._pace, 1)

        def run(seed: int) -> list[IndexedBatch]:
            cooling = Cooling(self._start.batches, 1 - REPLANNING.extruder_heat, seed, self._held)
            return anneal(arrays, cooling, moves, Clock(math.inf))[0]

        with ThreadPoolExecutor(REPLANNING.chains) as threads:
            schedules = list(threads.map(run, range(REPLANNING.chains)))
        for batches in schedules:
            yield (work := evaluate_work(priced, batches))
            if work is None and (valid := make_valid(arrays, batches, Clock(math.inf), ignore)):
                yield evaluate_work(priced, valid[0])

    def _sum_made(self, batches: Sequence[IndexedBatch]) -> Floats:
        """Return the grams that batches make, by product and up to each day."""
        return self._arrays.production(batches).cumsum(axis=1)


class WholePlantAnnealer:
    """Does what `ExtruderAnnealer` does, for a plant with machines.

    Args:
        held: The operations that are rewarded for staying as they are.
    """

    def __init__(
        self,
        arrays: PlantArrays,
        start: Draft,
        seed: int,
        held: Sequence[Operation],
        batch_cost: float,
        *,
        is_for_draft: bool,
    ) -> None:
        assert arrays.previous
        self._arrays, self._start, self._steps = arrays, start, 0
        to_outlets = np.zeros(arrays.demand.shape)
        if arrays.outlet_room.any():
            deliveries = choose_deliveries(arrays, arrays.name_batches(start.batches))
            to_outlets = plan_outlets(deliveries.flows)
        hold = Hold(freeze=arrays.previous.frozen_days)
        operations = take_over_operations(arrays.floor, start.operations, hold)
        brief = Brief(
            arrays,
            start.batches,
            to_outlets,
            batch_cost,
            operations,
            held_operations=held,
            tactics=FOR_A_DRAFT if is_for_draft else FOR_SETTLING,
        )
        jobs = 1 if is_for_draft else REPLANNING.chains
        self._scheduler = Scheduler(brief, [Start(start.batches)], seed, jobs)
        slowness = max(self._scheduler.size / PACE.usual_size, 0.5) ** 1.5
        self._pace = (PACE.drafting_moves if is_for_draft else PACE.whole_plant_moves) / slowness

    def stir(
        self, promise_costs: Floats, temperature: float, seconds: float, lacking: Indices
    ) -> Floats:
        """Make some seconds' worth of moves. Returns the goods up to each day, by product.

        The products in `lacking` get more of the moves than their share. The first steps are cool
        and hold the issued work, so an easy day changes little. A hard one is better off without.
        """
        if self._steps == REPLANNING.gentle_steps:
            self._scheduler.drop_holds()
        self._steps += 1
        temperature *= min(self._steps / REPLANNING.gentle_steps, 1) ** 2
        products = self._arrays.products
        for_others = REPLANNING.other_attention * len(lacking) / max(products - len(lacking), 1)
        attention = np.full(products, for_others or 1.0)
        attention[lacking] = 1
        moves = math.ceil(seconds * self._pace)
        return self._scheduler.stir(moves, temperature, promise_costs, attention)

    def read_draft(self) -> Draft | None:
        """Return the stirred schedule, or None if it breaks a rule."""
        work = self._scheduler.read_stirred()
        return work and self._to_draft(work)

    def cool(self, seconds: float, priced: PlantArrays) -> Iterator[EvaluatedPlan | None]:
        """Anneal the start, and yield the result as a plan, or None if it breaks a rule."""
        moves = max(seconds * self._pace, 1)
        self._scheduler.improve(moves, Clock(math.inf), temperature=REPLANNING.cooling_from)
        yield evaluate_work(priced, *self._to_draft(next(self._scheduler.list_schedules())))

    def _to_draft(self, work: Work) -> Draft:
        """Return the search's work by index, with only the locks that the start had."""
        operations = restore_locks(work.operations, self._start.operations)
        return Draft(self._arrays.index_batches(work.batches), operations)


Annealer = ExtruderAnnealer | WholePlantAnnealer
