"""A move for the order of many blocks, which looks at their set-ups before it changes anything.

A **stretch** is a segment of any length, and a **cut** lies before a block's place. Two
neighbouring stretches lie between three cuts, so when they change places, only three set-ups
change. That is the one 3-opt move that reverses nothing:

    A | B C | D E F | G    becomes    A | D E F | B C | G
"""

from typing import NamedTuple

from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.moves import places
from copsolver_py.planning.solver.annealing.schedule.draws import below, happens, uniform
from copsolver_py.planning.solver.annealing.schedule.editing import replace, stage
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import LONGEST_STRETCH, State
from copsolver_py.planning.solver.annealing.schedule.timeline import block_at, setup_between
from copsolver_py.planning.solver.jit.compiled import compiled


class Circle(NamedTuple):
    """Some neighbouring cuts, in which the first counts as following the last."""

    first: int
    size: int


@compiled
def exchange_stretches(state: State, extruder: int, place: int) -> bool:
    """Two stretches of any length change places, if their set-ups alone would let that be kept.

    As in Lin and Kernighan's method, a third cut is sought only if the second looks promising.
    """
    circle, threshold = _cuts_near(state, extruder, place), state.ledger.totals[0].threshold
    second = circle.first + below(state, circle.size)
    for _ in range(circle.size):
        second = _ahead(circle, second, 1)
        saving = _link_at(state, extruder, place) - _link(state, extruder, place, second)
        if second != place and saving > threshold:
            third = _third_cut(state, extruder, circle, place, second, saving)
            if third != NONE:
                first, stop = min(place, second, third), max(place, second, third)
                middle = place + second + third - first - stop
                return _exchange(state, extruder, first, middle, stop)
    return False


@compiled
def _third_cut(
    state: State, extruder: int, circle: Circle, first: int, second: int, saving: float
) -> int:
    """Any on the way from the second round to the first with which the move pays; or NONE."""
    threshold = state.ledger.totals[0].threshold
    saving += _link_at(state, extruder, second)
    choices = (first - second) % circle.size - 1
    any_choice = below(state, choices)
    for step in range(choices):
        third = _ahead(circle, second, 1 + (any_choice + step) % choices)
        added = _link(state, extruder, second, third) + _link(state, extruder, third, first)
        gain = saving + _link_at(state, extruder, third) - added
        if gain > threshold and abs(gain) > abs(threshold) * tuning.LEAST_SETUP_CHANGE:
            return third
    return NONE


@compiled
def _ahead(circle: Circle, cut: int, steps: int) -> int:
    return circle.first + (cut - circle.first + steps) % circle.size


@compiled
def _cuts_near(state: State, extruder: int, place: int) -> Circle:
    """Those of some days around this block."""
    starts, day = state.plant.day_start[extruder], state.schedule.blocks[extruder, place].day
    reach = int((tuning.NEARBY_DAYS + len(starts) * tuning.NEARBY_SHARE) * uniform(state) ** 2)
    low = block_at(state, extruder, starts[max(day - reach, 0)])
    high = block_at(state, extruder, starts[min(day + reach + 1, len(starts) - 1)] - 1) + 1
    half = LONGEST_STRETCH // 2
    low, high = max(low, place - half), min(high, place + half, state.schedule.sizes[extruder])
    return Circle(low, high + 1 - low)


@compiled
def _link_at(state: State, extruder: int, cut: int) -> float:
    """What the set-up at this cut costs now."""
    return _link(state, extruder, cut, cut)


@compiled
def _link(state: State, extruder: int, before: int, after: int) -> float:
    """What it costs if the block before one cut is followed by the block after another."""
    machine, line = state.plant.machines[extruder], state.schedule.blocks[extruder]
    if after == state.schedule.sizes[extruder]:
        return 0.0
    previous = line[before - 1].pattern if before else machine.loaded
    minutes, cost = setup_between(state, extruder, previous, line[after].pattern)
    return cost + minutes * machine.minute_value


@compiled
def _exchange(state: State, extruder: int, first: int, cut: int, stop: int) -> bool:
    line, count = state.schedule.blocks[extruder], stop - first
    just_in_time = happens(state, tuning.REORDER_JUST_IN_TIME)
    for slot in range(count):
        source = first + (cut - first + slot) % count
        block = stage(state, slot, line[source].pattern, line[source].minutes)
        if just_in_time:
            block.start = places.latest_start(state, extruder, source)
    return replace(state, extruder, first, stop, line[first].start, 0, count)
