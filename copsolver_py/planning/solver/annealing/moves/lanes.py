"""Moves that change the lanes of blocks."""

from typing import NamedTuple

from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.moves import patterns
from copsolver_py.planning.solver.annealing.moves.patterns import (
    add_lane,
    complete,
    copy_pattern,
    drop_lane,
)
from copsolver_py.planning.solver.annealing.moves.places import Where, block_of_film, film_at
from copsolver_py.planning.solver.annealing.schedule.draws import (
    below,
    happens,
    heads,
    uniform,
    up_to,
)
from copsolver_py.planning.solver.annealing.schedule.editing import replace, rewrite, stage
from copsolver_py.planning.solver.annealing.schedule.journal import mark, suppose, undo
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import block_at, main_day
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def refill_lanes(state: State, extruder: int, place: int) -> bool:
    """A block drops some lanes, and its width is filled again."""
    pattern = copy_pattern(state, extruder, state.schedule.blocks[extruder, place].pattern)
    dropped = NONE
    for _ in range(up_to(state, state.schedule.patterns[pattern].lanes + 1)):
        dropped = drop_lane(state, pattern)
    return refill(state, extruder, place, pattern, _perhaps_banned(state, dropped))


@compiled
def add_product(state: State, extruder: int, place: int, product: int) -> bool:
    """A block gets a lane of the product, for which others make way."""
    pattern = copy_pattern(state, extruder, state.schedule.blocks[extruder, place].pattern)
    patterns.force_lane(state, extruder, pattern, product)
    return refill(state, extruder, place, pattern, _perhaps_banned(state, NONE))


@compiled
def _perhaps_banned(state: State, dropped: int) -> int:
    return dropped if happens(state, tuning.BAN_DROPPED_PRODUCT) else NONE


@compiled
def refill(state: State, extruder: int, place: int, pattern: int, banned: int) -> bool:
    """A block gets this pattern, completed for what is wanted if the block makes nothing."""
    block, start = state.schedule.blocks[extruder, place], mark(state)
    day = main_day(state, extruder, block)
    suppose(state, extruder, block.pattern, day, -block.minutes)
    minutes = complete(state, extruder, pattern, day, block.minutes, banned)
    undo(state, start)
    return rewrite(state, extruder, place, pattern, minutes)


@compiled
def split(state: State, extruder: int, place: int) -> bool:
    """A block runs for less, and other lanes of its film take over."""
    block, start = state.schedule.blocks[extruder, place], mark(state)
    shortest, day = state.plant.machines[extruder].shortest, main_day(state, extruder, block)
    if block.minutes < 2 * shortest:
        return False
    rest = shortest + below(state, block.minutes - 2 * shortest + 1)
    kept, pattern = block.minutes - rest, copy_pattern(state, extruder, block.pattern)
    suppose(state, extruder, block.pattern, day, -rest)
    rest = complete(state, extruder, pattern, day, rest, drop_lane(state, pattern))
    undo(state, start)
    slot = below(state, 2)
    stage(state, slot, block.pattern, kept)
    stage(state, 1 - slot, pattern, rest)
    has_lanes = state.schedule.patterns[pattern].lanes > 0
    return has_lanes and replace(state, extruder, place, place + 1, block.start, 0, 2)


class Trade(NamedTuple):
    """Two blocks of one film, copies of their patterns, and the lane that was taken from each."""

    ours: Where
    theirs: Where
    our_pattern: int
    their_pattern: int
    our_product: int
    their_product: int


@compiled
def trade_lanes(state: State, extruder: int, place: int) -> bool:
    """Choose another block of this one's film, and one of the four trades below."""
    blocks, ours = state.schedule.blocks, (extruder, place)
    day = main_day(state, extruder, blocks[ours])
    theirs = block_of_film(state, film_at(state, extruder, place), day, ours)
    if theirs[0] == NONE:
        return False
    first = copy_pattern(state, extruder, blocks[ours].pattern)
    second, draw = copy_pattern(state, theirs[0], blocks[theirs].pattern), uniform(state)
    trade = Trade(ours, theirs, first, second, drop_lane(state, first), drop_lane(state, second))
    if draw < tuning.TRADE_SWAPS:
        return _swap_lanes(state, trade)
    if draw < tuning.TRADE_SWAPS + tuning.TRADE_GIVES:
        return _give_lane(state, trade)
    if draw < tuning.TRADE_SWAPS + tuning.TRADE_GIVES + tuning.TRADE_REBUILDS:
        return _rebuild_both(state, trade)
    return _merge(state, trade)


@compiled
def _swap_lanes(state: State, trade: Trade) -> bool:
    patterns.force_lane(state, trade.theirs[0], trade.their_pattern, trade.our_product)
    patterns.force_lane(state, trade.ours[0], trade.our_pattern, trade.their_product)
    return _refill_both(state, trade, trade.our_pattern, trade.their_pattern, NONE)


@compiled
def _give_lane(state: State, trade: Trade) -> bool:
    add_lane(state, trade.theirs[0], trade.their_pattern, trade.their_product)
    patterns.force_lane(state, trade.theirs[0], trade.their_pattern, trade.our_product)
    return _refill_both(state, trade, trade.our_pattern, trade.their_pattern, NONE)


@compiled
def _rebuild_both(state: State, trade: Trade) -> bool:
    empty = patterns.new_pattern(state, film_at(state, *trade.ours))
    return _refill_both(state, trade, _one_lane(state, trade), empty, NONE)


@compiled
def _merge(state: State, trade: Trade) -> bool:
    """Their block goes, and ours is rebuilt with some of its minutes."""
    pattern = _one_lane(state, trade)
    empty = patterns.new_pattern(state, film_at(state, *trade.ours))
    extra = below(state, state.schedule.blocks[trade.theirs].minutes + 1)
    return _refill_both(state, trade, pattern, empty, extra)


@compiled
def _one_lane(state: State, trade: Trade) -> int:
    pattern = patterns.new_pattern(state, film_at(state, *trade.ours))
    product = trade.our_product if heads(state) else trade.their_product
    add_lane(state, trade.ours[0], pattern, product)
    return pattern


@compiled
def _refill_both(state: State, trade: Trade, first: int, second: int, extra: int) -> bool:
    """As `refill`. Unless `extra` is NONE, theirs goes, and ours may run that much longer."""
    (extruder, place), other, start = trade.ours, trade.theirs[0], mark(state)
    ours, theirs = state.schedule.blocks[trade.ours], state.schedule.blocks[trade.theirs]
    day, other_day = main_day(state, extruder, ours), main_day(state, other, theirs)
    old, middle, other_minutes = theirs.pattern, (theirs.start + theirs.end) // 2, 0
    suppose(state, extruder, ours.pattern, day, -ours.minutes)
    suppose(state, other, old, other_day, -theirs.minutes)
    if extra == NONE:
        suppose(state, other, second, other_day, theirs.minutes)
    minutes = complete(state, extruder, first, day, ours.minutes + max(extra, 0), NONE)
    if extra == NONE:
        suppose(state, extruder, first, day, minutes)
        suppose(state, other, second, other_day, -theirs.minutes)
        other_minutes = complete(state, other, second, other_day, theirs.minutes, NONE)
    undo(state, start)
    changed = rewrite(state, extruder, place, first, minutes)
    place = block_at(state, other, middle)  # That edit may have moved theirs.
    if place == state.schedule.sizes[other] or state.schedule.blocks[other, place].pattern != old:
        return changed
    return rewrite(state, other, place, second, other_minutes) or changed
