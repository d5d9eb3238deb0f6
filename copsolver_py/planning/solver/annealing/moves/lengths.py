"""Moves that change how long blocks run."""

from copsolver_py.planning.solver.annealing.moves.line_search import (
    best_length,
    draw_time_price,
    find_peak,
)
from copsolver_py.planning.solver.annealing.moves.places import free_span
from copsolver_py.planning.solver.annealing.parameters import LENGTHS
from copsolver_py.planning.solver.annealing.schedule.editing import replace, rewrite, stage
from copsolver_py.planning.solver.annealing.schedule.estimates import pattern_worth
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import main_day
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import draw_uniform, flip_coin, happens


@compiled
def resize(state: State, extruder: int, place: int) -> bool:
    """Give a block its most profitable length, shifting or shortening its neighbours if need be.

    A block is one pattern's stretch of an extruder's time, and `place` is its index there. Returns
    whether the schedule was edited.
    """
    block = state.schedule.blocks[extruder, place]
    spec = state.plant.extruders[extruder]
    most = block.minutes + 1 + int(spec.longest * draw_uniform(state) ** 2)
    output = block.pattern, main_day(state, extruder, block), block.minutes
    minutes = best_length(state, extruder, output, most, draw_time_price(state, extruder))
    if minutes == block.minutes and happens(state, LENGTHS.nudge):
        step = 1 + int(block.minutes * draw_uniform(state) ** 4)
        minutes = max(minutes + (step if flip_coin(state) else -step), spec.shortest)
    return rewrite(state, extruder, place, block.pattern, minutes)


@compiled
def share_time(state: State, extruder: int, place: int) -> bool:
    """Give a block and its neighbour the best lengths that fit between the blocks around them.

    A block is one pattern's stretch of an extruder's time, and `place` is its index there. Returns
    whether the schedule was edited.
    """
    spec = state.plant.extruders[extruder]
    sequence = state.schedule.blocks[extruder]
    first, stop = _with_neighbour(state, extruder, place)
    floor, limit = free_span(state, extruder, first, stop, sequence[first].start)
    one = sequence[first]
    two = sequence[stop - 1]
    price = spec.cost_per_minute
    total = one.minutes + one.start - floor + limit - two.end
    own = one.pattern, main_day(state, extruder, one), one.minutes
    if stop - first == 1:
        minutes, rest = best_length(state, extruder, own, total, price), 0
    else:
        total += two.minutes + two.start - one.end
        day = main_day(state, extruder, two)
        most = total - spec.shortest
        minutes = best_length(state, extruder, own, most, price)
        rest = best_length(state, extruder, (two.pattern, day, two.minutes), most, price)
        if minutes + rest > total:
            other = two.pattern, day, two.minutes - total
            minutes = find_peak(state, extruder, own, other, total - rest, minutes, 0.0)
            rest = total - minutes
    if minutes == one.minutes and (not rest or rest == two.minutes):
        return False
    stage(state, 0, one.pattern, minutes)
    stage(state, 1, two.pattern, rest)
    time = max(floor, min(one.start, limit - one.setup - minutes - (two.setup + rest) * (rest > 0)))
    return replace(state, extruder, first, stop, time, 0, stop - first)


@compiled
def _with_neighbour(state: State, extruder: int, place: int) -> tuple[int, int]:
    """Return the index range of the block at `place` and of one block that touches it, if any.

    A block is one pattern's stretch of an extruder's time. The range is the first index, and the
    one after the last.
    """
    sequence = state.schedule.blocks[extruder]
    keeps = state.plant.extruders[extruder].keeps_setup
    block = sequence[place]
    stop = place + 1
    floor, limit = free_span(state, extruder, place, stop, block.start)
    opening = 0 if keeps else state.plant.day_start[extruder, block.day]
    joins_last = place > 0 and sequence[place - 1].end == floor > opening
    joins_next = stop < state.schedule.sizes[extruder] and sequence[stop].start == limit
    if (
        joins_next
        and (keeps or sequence[stop].day == block.day)
        and not (joins_last and flip_coin(state))
    ):
        return place, stop + 1
    return place - int(joins_last), stop


@compiled
def shrink_or_remove(state: State, extruder: int, place: int) -> bool:
    """Give a block its best length, or remove it if it would shrink and not pay for its set-up.

    A block is one pattern's stretch of an extruder's time, and `place` is its index there. Returns
    whether the schedule was edited.
    """
    block = state.schedule.blocks[extruder, place]
    price = draw_time_price(state, extruder)
    pattern = block.pattern
    day = main_day(state, extruder, block)
    length = block.minutes
    minutes = best_length(state, extruder, (pattern, day, length), 2 * length, price)
    if minutes < length:
        kept = pattern_worth(state, extruder, pattern, day, float(minutes - length))[0]
        gone = pattern_worth(state, extruder, pattern, day, float(-length))[0]
        if kept - gone < block.setup_cost + price * (block.setup + minutes):
            minutes = 0
    return rewrite(state, extruder, place, pattern, minutes)
