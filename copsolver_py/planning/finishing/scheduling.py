"""Schedule extruders and machines together, from some batches to timed batches and operations."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.evaluation.deliveries import choose_deliveries
from copsolver_py.planning.finishing.chain import Chain, Standing
from copsolver_py.planning.finishing.cooling import Candidate, Cooling, count_work
from copsolver_py.planning.finishing.first_schedule import build_first_schedule
from copsolver_py.planning.finishing.joining import join_operations
from copsolver_py.planning.finishing.loading import Brief, LoadedPlant
from copsolver_py.planning.finishing.parameters import COOLING
from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.model.result import Batch, Operation
from copsolver_py.planning.rules.timetable import build_timetable
from copsolver_py.planning.solver.annealing.scales import measure_batch_cost


class Start(NamedTuple):
    """Batches for a search to start from, and how many days sooner they may run at first."""

    batches: Sequence[IndexedBatch]
    days_sooner: int = 0


class Work(NamedTuple):
    """A schedule's timed batches and operations, and how good the search takes it to be."""

    batches: list[Batch]
    operations: list[Operation]
    standing: Standing


class Scheduler:
    """A search that schedules the extruders and machines together, by simulated annealing.

    Building the first one compiles the search's code.
    """

    def __init__(self, brief: Brief, starts: Sequence[Start], seed: int = 0, jobs: int = 1) -> None:
        self._plant = plant = LoadedPlant(brief)
        self._chains = [Chain(plant, seed * 1000 + number) for number in range(jobs)]
        self._found = []
        for start in starts:
            sequences = build_first_schedule(plant, self._chains[0], *start)
            self._found.append(Candidate(self._chains[0].standing, sequences))

    @property
    def size(self) -> int:
        """The size of the search: its pieces of machine work, known batches and products."""
        return count_work(self._plant)

    @property
    def round_moves(self) -> int:
        """The moves that each thread tries in one of `--rounds`."""
        return min(COOLING.round_moves * self.size, COOLING.most_round_moves)

    def improve(
        self,
        moves: float,
        clock: Clock,
        on_progress: Callable[[Standing], object] | None = None,
        temperature: float | None = None,
    ) -> None:
        """Anneal the schedule until each thread has tried `moves` moves, or the clock runs out."""
        enough = COOLING.most_moves * self.size * min(self.size / COOLING.small, 1)
        cooling = Cooling(
            self._plant, self._chains, min(moves, enough), clock, on_progress, temperature
        )
        self._found = cooling.run(self._found)

    def stir(
        self, moves: int, temperature: float, promise_costs: Floats, attention: Floats
    ) -> Floats:
        """Go on from the last schedule at one temperature, on the caller's thread.

        Returns the goods that have then been ready by each day, by product and day.

        Args:
            temperature: In what one more batch costs.
            promise_costs: By line, what it now pays for missing its day.
            attention: By product, the chance that a move takes its work when it has drawn that.
        """
        self._plant.set_promise_costs(promise_costs)
        self._plant.set_attention(attention)
        chain, batch_cost = self._chains[0], self._plant.brief.batch_cost
        chain.outdate_products()
        fault_cost = max(batch_cost, promise_costs.max(initial=0)) * COOLING.last_fault_cost
        chain.advance(moves, temperature * batch_cost, fault_cost)
        return chain.count_goods()

    def drop_holds(self) -> None:
        """Let `stir` go on with no reward for keeping the previous plan's work."""
        self._plant.drop_holds()
        self._chains[0].load(self._chains[0].copy_sequences())

    def read_stirred(self) -> Work | None:
        """Return the schedule that `stir` has come to, or None if it breaks a rule."""
        standing = self._chains[0].standing
        return self._read_work(self._chains[0], standing) if standing.validity == 0 else None

    def list_schedules(self) -> Iterator[Work]:
        """Yield the schedules that were kept on the way, the best first."""
        chain = self._chains[0]
        for standing, sequences in sorted(self._found, key=lambda one: one.standing, reverse=True):
            if chain.load(sequences):
                yield self._read_work(chain, standing)

    def _read_work(self, chain: Chain, standing: Standing) -> Work:
        """Return a chain's present schedule as timed batches and operations."""
        arrays = self._plant.arrays
        batches = build_timetable(arrays.floor, arrays.name_batches(chain.list_batches()))
        return Work(batches, join_operations(arrays, batches, chain.list_operations()), standing)


def schedule_machines(arrays: PlantArrays, batches: Sequence[Batch]) -> list[Operation]:
    """Schedule the presses and bag machines for valid batches, and return the operations.

    The batches stay as they are. The same input always gives the same result.
    """
    indexed = arrays.index_batches(build_timetable(arrays.floor, batches))
    to_outlets = plan_outlets(choose_deliveries(arrays, batches).flows)
    brief = Brief(
        arrays, indexed, to_outlets, measure_batch_cost(arrays, indexed), moves_batches=False
    )
    scheduler = Scheduler(brief, [Start(indexed)])
    scheduler.improve(scheduler.round_moves, Clock(math.inf))
    return next(scheduler.list_schedules()).operations


def plan_outlets(flows: Flows) -> Floats:
    """Return, by product, all that an LP sends to the outlets up to each day."""
    sent: Floats = np.minimum(flows.sent.cumsum(axis=1), flows.by_outlet.sum(axis=1)[:, None])
    return sent
