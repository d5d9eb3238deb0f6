"""Simulated annealing: the cooling schedule. As the temperature falls, the soft limits harden."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.solver.annealing.chain import Chain, Conditions
from copsolver_py.planning.solver.annealing.schedule.records import Tallies

_HOT = Conditions(temperature=0.22, overflow=1.0, stores=0.4, overtime=3.0)
_COLD = Conditions(temperature=0.02, overflow=3.0, stores=2.5, overtime=120.0)
_FROZEN = Conditions(temperature=1e-5, overflow=300.0, stores=1000.0, overtime=120.0)

# The cap on large costs while it is hot, and the power by which that grows without end as it cools.
_FIRST_CAP, _CAP_GROWTH = 0.3, 3

# Overtime is allowed for this share of the work, down to this coldness. Once it is cut off, the
# schedule needs a little more heat again.
_SOFT_SHARE, _SOFT_UNTIL, _HARD_SINCE = (0.75, 0.8, 0.7)

_STEPS = 200
_LEAST_MOVES_A_STEP = 300
_FEWEST_MOVES_THAT_PAY = 2_000  # A step takes about as long to begin as 300 moves take.
_MOST_MOVES_A_STEP = 8_000
_QUENCH_STEPS = 10


class Cooling(NamedTuple):
    """From `start` at the coldness `since`, which is 0 for hot and 1 for cold."""

    start: Sequence[IndexedBatch]
    since: float
    seed: int
    suggestions: Sequence[IndexedBatch]


def anneal(
    arrays: PlantArrays, cooling: Cooling, moves: float, clock: Clock
) -> tuple[list[IndexedBatch], float, Tallies]:
    """In this many moves, or by the clock's end. Also returns the moves a second."""
    (runs, since, seed, suggestions), tallies = cooling, Tallies()
    if arrays.plant.changeovers and not runs:
        runs = _descent(arrays, seed)
    if not (arrays.runs_overnight.all() or arrays.previous) and since < _HARD_SINCE:
        chain = Chain(arrays, runs, seed, suggestions, overtime=True)
        part = clock.until(clock.elapsed() + _SOFT_SHARE * max(clock.left(), 0))
        _cool(chain, since, _SOFT_UNTIL, _SOFT_SHARE * moves, part)
        runs, since, moves = chain.batches(), _HARD_SINCE, (1 - _SOFT_SHARE) * moves
        tallies = chain.tallies()
    chain = Chain(arrays, runs, seed, suggestions)
    speed = _cool(chain, since, 1, moves, clock)
    chain.keep_clear(_FROZEN.stores)
    for step in range(1, _QUENCH_STEPS + 1):
        chain.advance(
            _quench_moves(arrays) // _QUENCH_STEPS, _between(_COLD, _FROZEN, step / _QUENCH_STEPS)
        )
    return chain.batches(), speed, tallies + chain.tallies()


def _descent(arrays: PlantArrays, seed: int) -> list[IndexedBatch]:
    """A quick schedule that needs no temperature, from which the temperatures are then taken."""
    chain = Chain(arrays, [], seed)
    chain.advance(_quench_moves(arrays), _COLD._replace(temperature=0))
    return chain.batches()


def _quench_moves(arrays: PlantArrays) -> int:
    """They are made whatever the time, since they bring the stores within their limits."""
    return min(2000 + 70 * (arrays.products + arrays.minutes.size), 1_500_000 // (arrays.days + 40))


def _cool(chain: Chain, since: float, until: float, moves: float, clock: Clock) -> float:
    began, seconds, done, progress = clock.elapsed(), clock.left(), 0, 0.0
    while progress < 1 and clock.left() > 0:
        count = min(max(moves / _STEPS, _FEWEST_MOVES_THAT_PAY), _MOST_MOVES_A_STEP, moves / 8)
        if seconds < math.inf:
            count = min(count, done / max(clock.elapsed() - began, 1e-6) * seconds / _STEPS)
        count = max(int(count), _LEAST_MOVES_A_STEP)
        coldness = since + (until - since) * progress
        cap = _FIRST_CAP / max(1 - coldness, 1e-9) ** _CAP_GROWTH
        chain.advance(count, _between(_HOT, _COLD, coldness)._replace(dearest=cap))
        done += count
        progress = max(done / moves, (clock.elapsed() - began) / seconds)
    return done / max(clock.elapsed() - began, 1e-6)


def _between(start: Conditions, end: Conditions, share: float) -> Conditions:
    return Conditions(
        *(a if a == b else a * (b / a) ** share for a, b in zip(start, end, strict=True))
    )
