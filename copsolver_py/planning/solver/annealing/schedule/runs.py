"""Check the least length of runs.

A **run** is neighbouring blocks of one pattern, whatever idle time lies between them.
"""

import math

from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def shortest_run(state: State, extruder: int, pattern: int) -> int:
    """Return the fewest minutes for which this pattern may run in a row on this extruder.

    That covers both the extruder's minimum run and its products' minimum lots.
    """
    lanes = state.schedule.lanes[pattern]
    count = state.schedule.patterns[pattern].lanes
    least = state.plant.extruders[extruder].shortest_run
    alike = 0
    for lane in range(count):
        alike += 1
        if lane + 1 == count or lanes[lane + 1] != lanes[lane]:
            least = max(least, math.ceil(state.plant.lot_minutes[extruder, lanes[lane]] / alike))
            alike = 0
    return least


@compiled
def is_same_pattern(state: State, pattern: int, other: int) -> bool:
    """Return whether two patterns have the same lanes. `other` may be NONE."""
    patterns = state.schedule.patterns
    return other != NONE and patterns[pattern].hash == patterns[other].hash


@compiled
def count_short_runs(state: State, extruder: int, low: int, high: int) -> int:
    """Count the runs that are too short, among and beside the blocks from `low` up to `high`.

    A run is consecutive blocks of one pattern, and a block is a stretch of an extruder's time.
    """
    spec = state.plant.extruders[extruder]
    sequence = state.schedule.blocks[extruder]
    if not spec.shortest_run:
        return 0
    size = state.schedule.sizes[extruder]
    place = max(low - 1, 0)
    count = 0
    while place and is_same_pattern(state, sequence[place].pattern, sequence[place - 1].pattern):
        place -= 1
    while place < min(high + 1, size):
        first = place
        while place < size and is_same_pattern(
            state, sequence[first].pattern, sequence[place].pattern
        ):
            place += 1
        count += _is_short(state, extruder, first, place)
    return count


@compiled
def _is_short(state: State, extruder: int, first: int, stop: int) -> bool:
    """Return whether the blocks from `first` up to `stop`, one run, are below its minimum length.

    A block is one pattern's stretch of an extruder's time. A run that continues the pattern loaded
    at the start is never too short. A small minimum must be reached on the run's first day.
    """
    spec = state.plant.extruders[extruder]
    block = state.schedule.blocks[extruder, first]
    if not first and is_same_pattern(state, block.pattern, spec.loaded):
        return False
    least_run = shortest_run(state, extruder, block.pattern)
    minutes = 0
    if least_run <= spec.same_day_run:
        close = min(int(state.plant.day_start[extruder, block.day + 1]), block.end)
        return close - block.start - block.setup < least_run
    for own in state.schedule.blocks[extruder, first:stop]:
        minutes += own.minutes
    return minutes < least_run
