"""A move for the order of many blocks, which looks at their set-ups before it changes anything.

A **stretch** is a segment of any length, and a **cut** lies before a block's place. Two
neighbouring stretches lie between three cuts, so when they change places, only three set-ups
change. That is the one 3-opt move that reverses nothing:

    A | B C | D E F | G    becomes    A | D E F | B C | G
"""

from typing import NamedTuple

from copsolver_py.planning.solver.annealing.moves import places
from copsolver_py.planning.solver.annealing.parameters import PLACES, SEQUENCE
from copsolver_py.planning.solver.annealing.schedule.editing import replace, stage
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import LONGEST_STRETCH, State
from copsolver_py.planning.solver.annealing.schedule.timeline import block_at, setup_between
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import draw_below, draw_uniform, happens


class Circle(NamedTuple):
    """A range of consecutive cuts that wraps around, so that the first follows the last.

    A cut is the boundary before a block (one pattern's stretch of time), and has that block's
    index.
    """

    first: int
    size: int


@compiled
def exchange_stretches(state: State, extruder: int, place: int) -> bool:
    """Swap two adjacent groups of blocks, if the change in set-up costs alone justifies it.

    A block is one pattern's stretch of an extruder's time. The groups lie between three boundaries,
    one of them just before index `place`. As in Lin and Kernighan's method, the third is sought
    only if the second looks promising. Returns whether the schedule was edited.
    """
    circle = _pick_cuts_near(state, extruder, place)
    threshold = state.ledger.totals[0].threshold
    second = circle.first + draw_below(state, circle.size)
    for _ in range(circle.size):
        second = _cut_ahead(circle, second, 1)
        saving = _link_cost_at(state, extruder, place) - _link_cost(state, extruder, place, second)
        if second != place and saving > threshold:
            third = _find_third_cut(state, extruder, circle, place, second, saving)
            if third != NONE:
                first, stop = min(place, second, third), max(place, second, third)
                middle = place + second + third - first - stop
                return _exchange(state, extruder, first, middle, stop)
    return False


@compiled
def _find_third_cut(
    state: State, extruder: int, circle: Circle, first: int, second: int, saving: float
) -> int:
    """Find a third cut such that swapping the two groups of blocks between the cuts pays.

    A cut is the boundary before a block (one pattern's stretch of time), and has that block's
    index. The search goes from the cut `second` round the circle to `first`. `saving` is the set-up
    cost saved if the block before `first` leads to the one after `second`. Returns NONE if no cut
    pays.
    """
    threshold = state.ledger.totals[0].threshold
    saving += _link_cost_at(state, extruder, second)
    choices = (first - second) % circle.size - 1
    any_choice = draw_below(state, choices)
    for step in range(choices):
        third = _cut_ahead(circle, second, 1 + (any_choice + step) % choices)
        added = _link_cost(state, extruder, second, third) + _link_cost(
            state, extruder, third, first
        )
        gain = saving + _link_cost_at(state, extruder, third) - added
        if gain > threshold and abs(gain) > abs(threshold) * SEQUENCE.least_setup_change:
            return third
    return NONE


@compiled
def _cut_ahead(circle: Circle, cut: int, steps: int) -> int:
    """Return the index `steps` after `cut`, wrapping around within the range `circle`."""
    return circle.first + (cut - circle.first + steps) % circle.size


@compiled
def _pick_cuts_near(state: State, extruder: int, place: int) -> Circle:
    """Return the range of cuts within a random number of days of the block at index `place`.

    A cut is the boundary before a block (one pattern's stretch of time), and has that block's
    index.
    """
    starts = state.plant.day_start[extruder]
    day = state.schedule.blocks[extruder, place].day
    reach = int((PLACES.nearby_days + len(starts) * PLACES.nearby_share) * draw_uniform(state) ** 2)
    low = block_at(state, extruder, starts[max(day - reach, 0)])
    high = block_at(state, extruder, starts[min(day + reach + 1, len(starts) - 1)] - 1) + 1
    half = LONGEST_STRETCH // 2
    low, high = max(low, place - half), min(high, place + half, state.schedule.sizes[extruder])
    return Circle(low, high + 1 - low)


@compiled
def _link_cost_at(state: State, extruder: int, cut: int) -> float:
    """Return the present cost of the set-up before the block at index `cut`.

    A block is one pattern's stretch of an extruder's time.
    """
    return _link_cost(state, extruder, cut, cut)


@compiled
def _link_cost(state: State, extruder: int, before: int, after: int) -> float:
    """Return the set-up cost if the block at index `after` followed the one at `before - 1`.

    A block is one pattern's stretch of an extruder's time. The set-up's minutes count at what they
    could earn.
    """
    spec = state.plant.extruders[extruder]
    sequence = state.schedule.blocks[extruder]
    if after == state.schedule.sizes[extruder]:
        return 0.0
    previous = sequence[before - 1].pattern if before else spec.loaded
    minutes, cost = setup_between(state, extruder, previous, sequence[after].pattern)
    return cost + minutes * spec.minute_value


@compiled
def _exchange(state: State, extruder: int, first: int, cut: int, stop: int) -> bool:
    """Let the blocks from `first` up to `cut` change places with those from `cut` up to `stop`.

    A block is one pattern's stretch of an extruder's time. Returns whether the schedule was edited.
    """
    sequence = state.schedule.blocks[extruder]
    count = stop - first
    just_in_time = happens(state, SEQUENCE.reorder_just_in_time)
    for slot in range(count):
        source = first + (cut - first + slot) % count
        block = stage(state, slot, sequence[source].pattern, sequence[source].minutes)
        if just_in_time:
            block.start = places.latest_start(state, extruder, source)
    return replace(state, extruder, first, stop, sequence[first].start, 0, count)
