"""The least length of a run: neighbouring blocks of one pattern, whatever lies idle between."""

import math

from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def shortest_run(state: State, extruder: int, pattern: int) -> int:
    lanes, count = state.schedule.lanes[pattern], state.schedule.patterns[pattern].lanes
    least, alike = state.plant.machines[extruder].shortest_run, 0
    for lane in range(count):
        alike += 1
        if lane + 1 == count or lanes[lane + 1] != lanes[lane]:
            least = max(least, math.ceil(state.plant.lot_minutes[extruder, lanes[lane]] / alike))
            alike = 0
    return least


@compiled
def is_same(state: State, pattern: int, other: int) -> bool:
    """`other` may be NONE."""
    patterns = state.schedule.patterns
    return other != NONE and patterns[pattern].hash == patterns[other].hash


@compiled
def short_runs(state: State, extruder: int, low: int, high: int) -> int:
    """How many are too short, of those that have or touch the blocks from `low` up to `high`."""
    machine, line = state.plant.machines[extruder], state.schedule.blocks[extruder]
    if not machine.shortest_run:
        return 0
    size, place, count = state.schedule.sizes[extruder], max(low - 1, 0), 0
    while place and is_same(state, line[place].pattern, line[place - 1].pattern):
        place -= 1
    while place < min(high + 1, size):
        first = place
        while place < size and is_same(state, line[first].pattern, line[place].pattern):
            place += 1
        count += _is_short(state, extruder, first, place)
    return count


@compiled
def _is_short(state: State, extruder: int, first: int, stop: int) -> bool:
    machine, block = state.plant.machines[extruder], state.schedule.blocks[extruder, first]
    if not first and is_same(state, block.pattern, machine.loaded):
        return False
    lot, minutes = shortest_run(state, extruder, block.pattern), 0
    if lot <= machine.same_day_lot:
        close = min(int(state.plant.day_start[extruder, block.day + 1]), block.end)
        return close - block.start - block.setup < lot
    for own in state.schedule.blocks[extruder, first:stop]:
        minutes += own.minutes
    return minutes < lot
