"""Moves that change how long blocks run."""

from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.moves.line_search import best_length, peak, time_price
from copsolver_py.planning.solver.annealing.moves.places import free_span
from copsolver_py.planning.solver.annealing.schedule.draws import happens, heads, uniform
from copsolver_py.planning.solver.annealing.schedule.editing import replace, rewrite, stage
from copsolver_py.planning.solver.annealing.schedule.estimates import pattern_worth
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import main_day
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def resize(state: State, extruder: int, place: int) -> bool:
    """A block gets its best length, at its neighbours' cost if need be."""
    block, machine = state.schedule.blocks[extruder, place], state.plant.machines[extruder]
    most = block.minutes + 1 + int(machine.longest * uniform(state) ** 2)
    output = block.pattern, main_day(state, extruder, block), block.minutes
    minutes = best_length(state, extruder, output, most, time_price(state, extruder))
    if minutes == block.minutes and happens(state, tuning.NUDGE_LENGTH):
        step = 1 + int(block.minutes * uniform(state) ** 4)
        minutes = max(minutes + (step if heads(state) else -step), machine.shortest)
    return rewrite(state, extruder, place, block.pattern, minutes)


@compiled
def share_time(state: State, extruder: int, place: int) -> bool:
    """A block and its neighbour get the best lengths for the time that lies between the others."""
    machine, line = state.plant.machines[extruder], state.schedule.blocks[extruder]
    first, stop = _with_neighbour(state, extruder, place)
    floor, limit = free_span(state, extruder, first, stop, line[first].start)
    one, two, price = line[first], line[stop - 1], machine.cost_per_minute
    total = one.minutes + one.start - floor + limit - two.end
    own = one.pattern, main_day(state, extruder, one), one.minutes
    if stop - first == 1:
        minutes, rest = best_length(state, extruder, own, total, price), 0
    else:
        total += two.minutes + two.start - one.end
        day, most = main_day(state, extruder, two), total - machine.shortest
        minutes = best_length(state, extruder, own, most, price)
        rest = best_length(state, extruder, (two.pattern, day, two.minutes), most, price)
        if minutes + rest > total:
            other = two.pattern, day, two.minutes - total
            minutes = peak(state, extruder, own, other, total - rest, minutes, 0.0)
            rest = total - minutes
    if minutes == one.minutes and (not rest or rest == two.minutes):
        return False
    stage(state, 0, one.pattern, minutes)
    stage(state, 1, two.pattern, rest)
    time = max(floor, min(one.start, limit - one.setup - minutes - (two.setup + rest) * (rest > 0)))
    return replace(state, extruder, first, stop, time, 0, stop - first)


@compiled
def _with_neighbour(state: State, extruder: int, place: int) -> tuple[int, int]:
    """A block and, if there is one, a neighbour that a change of its length would touch."""
    line, keeps = state.schedule.blocks[extruder], state.plant.machines[extruder].keeps_setup
    block, stop = line[place], place + 1
    floor, limit = free_span(state, extruder, place, stop, block.start)
    opening = 0 if keeps else state.plant.day_start[extruder, block.day]
    joins_last = place > 0 and line[place - 1].end == floor > opening
    joins_next = stop < state.schedule.sizes[extruder] and line[stop].start == limit
    if joins_next and (keeps or line[stop].day == block.day) and not (joins_last and heads(state)):
        return place, stop + 1
    return place - int(joins_last), stop


@compiled
def shrink_or_remove(state: State, extruder: int, place: int) -> bool:
    """A block gets its best length, or goes if that does not pay for its set-up."""
    block, price = state.schedule.blocks[extruder, place], time_price(state, extruder)
    pattern, day, length = block.pattern, main_day(state, extruder, block), block.minutes
    minutes = best_length(state, extruder, (pattern, day, length), 2 * length, price)
    if minutes < length:
        kept = pattern_worth(state, extruder, pattern, day, float(minutes - length))[0]
        gone = pattern_worth(state, extruder, pattern, day, float(-length))[0]
        if kept - gone < block.setup_cost + price * (block.setup + minutes):
            minutes = 0
    return rewrite(state, extruder, place, pattern, minutes)
