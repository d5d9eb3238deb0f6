"""The cooling schedule of simulated annealing. As the temperature falls, soft limits harden."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.solver.annealing.chain import Chain
from copsolver_py.planning.solver.annealing.parameters import (
    COOLING,
    OVERRUN,
    PENALTIES,
    QUENCH,
    Conditions,
)
from copsolver_py.planning.solver.annealing.schedule.records import Tallies


class Cooling(NamedTuple):
    """The start of one annealing run: its schedule, heat, seed and suggested batches."""

    start: Sequence[IndexedBatch]  # The first schedule, which may be empty.
    progress: float  # How far the cooling counts as having come: 0 for hot, and 1 for cold.
    seed: int
    suggestions: Sequence[IndexedBatch]  # The relaxation's batches, which a move may take.


def anneal(
    arrays: PlantArrays, cooling: Cooling, moves: float, clock: Clock
) -> tuple[list[IndexedBatch], float, Tallies]:
    """Improve a schedule by simulated annealing, for this many moves or until the clock ends.

    Returns the batches, the moves made a second, and what each kind of move achieved. `cooling` has
    the schedule to start from, and how hot to start.
    """
    batches, progress, seed, suggestions = cooling
    tallies = Tallies()
    if arrays.plant.changeovers and not batches:
        batches = _descend(arrays, seed)
    allows_overrun = not (arrays.runs_overnight.all() or arrays.previous)
    if allows_overrun and progress < OVERRUN.resumed_progress:
        share = OVERRUN.share_of_work
        chain = Chain(arrays, batches, seed, suggestions, overrun=True)
        part = clock.until(clock.elapsed() + share * max(clock.left(), 0))
        _cool(chain, progress, OVERRUN.last_progress, share * moves, part)
        batches = chain.batches()
        tallies = chain.tallies()
        progress = OVERRUN.resumed_progress
        moves = (1 - share) * moves
    chain = Chain(arrays, batches, seed, suggestions)
    speed = _cool(chain, progress, 1, moves, clock)
    chain.shrink_stores(COOLING.frozen.stores)
    for step in range(1, QUENCH.steps + 1):
        conditions = _interpolate(COOLING.cold, COOLING.frozen, step / QUENCH.steps)
        chain.advance(_quench_moves(arrays) // QUENCH.steps, conditions)
    return chain.batches(), speed, tallies + chain.tallies()


def _descend(arrays: PlantArrays, seed: int) -> list[IndexedBatch]:
    """Build a quick schedule at zero temperature, from which the temperatures can be scaled."""
    chain = Chain(arrays, [], seed)
    chain.advance(_quench_moves(arrays), COOLING.cold._replace(temperature=0))
    return chain.batches()


def _quench_moves(arrays: PlantArrays) -> int:
    """Return the number of moves in the quench, the fast cooling that ends a search.

    They are made whatever the time, since they bring the stores within their limits.
    """
    wanted = QUENCH.base_moves + QUENCH.moves_per_item * (arrays.products + arrays.minutes.size)
    return min(wanted, QUENCH.most_work // (arrays.days + QUENCH.overhead_days))


def _cool(
    chain: Chain, first_progress: float, last_progress: float, moves: float, clock: Clock
) -> float:
    """Anneal a chain at falling temperatures, and return the moves that it made a second.

    The temperature goes from `first_progress` to `last_progress`, where 0 is hot and 1 is cold. It
    stops when the moves or the time run out.
    """
    began = clock.elapsed()
    seconds = clock.left()
    done = 0
    share_done = 0.0
    while share_done < 1 and clock.left() > 0:
        count = max(moves / COOLING.steps, COOLING.paying_step_moves)
        count = min(count, COOLING.most_step_moves, moves / COOLING.fewest_steps)
        if seconds < math.inf:
            speed = done / max(clock.elapsed() - began, 1e-6)
            count = min(count, speed * seconds / COOLING.steps)
        count = max(int(count), COOLING.least_step_moves)
        progress = first_progress + (last_progress - first_progress) * share_done
        cap = PENALTIES.first_cap / max(1 - progress, 1e-9) ** PENALTIES.cap_growth
        conditions = _interpolate(COOLING.hot, COOLING.cold, progress)
        chain.advance(count, conditions._replace(cost_cap=cap))
        done += count
        share_done = max(done / moves, (clock.elapsed() - began) / seconds)
    return done / max(clock.elapsed() - began, 1e-6)


def _interpolate(start: Conditions, end: Conditions, share: float) -> Conditions:
    """Interpolate the temperature and penalties geometrically, `share` of the way to `end`."""
    pairs = zip(start, end, strict=True)
    return Conditions(*(old if old == new else old * (new / old) ** share for old, new in pairs))
