"""Moves that change the lanes of blocks."""

from typing import NamedTuple

from copsolver_py.planning.solver.annealing.moves import patterns
from copsolver_py.planning.solver.annealing.moves.patterns import (
    add_lane,
    complete,
    copy_pattern,
    drop_lane,
)
from copsolver_py.planning.solver.annealing.moves.places import Where, film_at, pick_block_of_film
from copsolver_py.planning.solver.annealing.parameters import LANES
from copsolver_py.planning.solver.annealing.schedule.editing import replace, rewrite, stage
from copsolver_py.planning.solver.annealing.schedule.journal import mark, suppose, undo
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import block_at, main_day
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import (
    draw_below,
    draw_small,
    draw_uniform,
    flip_coin,
    happens,
)


@compiled
def refill_lanes(state: State, extruder: int, place: int) -> bool:
    """Drop some of a block's lanes, and fill its width again.

    A block is one pattern's stretch of an extruder's time, and `place` is its index there. Returns
    whether the schedule was edited.
    """
    pattern = copy_pattern(state, extruder, state.schedule.blocks[extruder, place].pattern)
    dropped = NONE
    for _ in range(draw_small(state, state.schedule.patterns[pattern].lanes + 1)):
        dropped = drop_lane(state, pattern)
    return refill(state, extruder, place, pattern, _draw_ban(state, dropped))


@compiled
def add_product(state: State, extruder: int, place: int, product: int) -> bool:
    """Give a block a lane of the product, for which other lanes make way.

    A block is one pattern's stretch of an extruder's time, and `place` is its index there. Returns
    whether the schedule was edited.
    """
    pattern = copy_pattern(state, extruder, state.schedule.blocks[extruder, place].pattern)
    patterns.force_lane(state, extruder, pattern, product)
    return refill(state, extruder, place, pattern, _draw_ban(state, NONE))


@compiled
def _draw_ban(state: State, dropped: int) -> int:
    """Decide at random whether a product just dropped from a pattern is barred from returning.

    Returns `dropped` if it is barred, and otherwise NONE.
    """
    return dropped if happens(state, LANES.ban_dropped_product) else NONE


@compiled
def refill(state: State, extruder: int, place: int, pattern: int, banned: int) -> bool:
    """Fill up `pattern` with the most useful lanes, and give it to the block at index `place`.

    A block is one pattern's stretch of an extruder's time. Lanes are valued as if the block's
    present output were not made. The product `banned`, which may be NONE, gets no new lane. Returns
    whether the schedule was edited.
    """
    block = state.schedule.blocks[extruder, place]
    start = mark(state)
    day = main_day(state, extruder, block)
    suppose(state, extruder, block.pattern, day, -block.minutes)
    minutes = complete(state, extruder, pattern, day, block.minutes, banned)
    undo(state, start)
    return rewrite(state, extruder, place, pattern, minutes)


@compiled
def split(state: State, extruder: int, place: int) -> bool:
    """Shorten a block, and put a new block with other lanes of its film before or after it.

    A block is one pattern's stretch of an extruder's time, and `place` is its index there. Returns
    whether the schedule was edited.
    """
    block = state.schedule.blocks[extruder, place]
    start = mark(state)
    shortest = state.plant.extruders[extruder].shortest
    day = main_day(state, extruder, block)
    if block.minutes < 2 * shortest:
        return False
    rest = shortest + draw_below(state, block.minutes - 2 * shortest + 1)
    kept = block.minutes - rest
    pattern = copy_pattern(state, extruder, block.pattern)
    suppose(state, extruder, block.pattern, day, -rest)
    rest = complete(state, extruder, pattern, day, rest, drop_lane(state, pattern))
    undo(state, start)
    slot = draw_below(state, 2)
    stage(state, slot, block.pattern, kept)
    stage(state, 1 - slot, pattern, rest)
    has_lanes = state.schedule.patterns[pattern].lanes > 0
    return has_lanes and replace(state, extruder, place, place + 1, block.start, 0, 2)


class Trade(NamedTuple):
    """Two blocks of one film type, ours and theirs, between which a move exchanges lanes.

    A block is one pattern's stretch of an extruder's time. The record also has a copy of each one's
    pattern less one lane, and the products of those two lanes.
    """

    ours: Where
    theirs: Where
    our_pattern: int
    their_pattern: int
    our_product: int
    their_product: int


@compiled
def trade_lanes(state: State, extruder: int, place: int) -> bool:
    """Exchange lanes between the block at index `place` and another block of its film type.

    A block is one pattern's stretch of an extruder's time. At random, the two swap a lane, one
    gives a lane, both are rebuilt, or they merge. Returns whether the schedule was edited.
    """
    blocks = state.schedule.blocks
    ours = (extruder, place)
    day = main_day(state, extruder, blocks[ours])
    theirs = pick_block_of_film(state, film_at(state, extruder, place), day, ours)
    if theirs[0] == NONE:
        return False
    first = copy_pattern(state, extruder, blocks[ours].pattern)
    second = copy_pattern(state, theirs[0], blocks[theirs].pattern)
    draw = draw_uniform(state)
    trade = Trade(ours, theirs, first, second, drop_lane(state, first), drop_lane(state, second))
    if draw < LANES.trade_swaps:
        return _swap_lanes(state, trade)
    if draw < LANES.trade_swaps + LANES.trade_gives:
        return _give_lane(state, trade)
    if draw < LANES.trade_swaps + LANES.trade_gives + LANES.trade_rebuilds:
        return _rebuild_both(state, trade)
    return _merge(state, trade)


@compiled
def _swap_lanes(state: State, trade: Trade) -> bool:
    """Give each block of the trade the lane that was taken from the other.

    A trade is a move between two blocks (patterns' stretches of time), ours and theirs. Returns
    whether the schedule was edited.
    """
    patterns.force_lane(state, trade.theirs[0], trade.their_pattern, trade.our_product)
    patterns.force_lane(state, trade.ours[0], trade.our_pattern, trade.their_product)
    return _refill_both(state, trade, trade.our_pattern, trade.their_pattern, NONE)


@compiled
def _give_lane(state: State, trade: Trade) -> bool:
    """Give their block the lane taken from ours; it keeps its own lane too if there is room.

    A trade is a move between two blocks (patterns' stretches of time), ours and theirs. Returns
    whether the schedule was edited.
    """
    add_lane(state, trade.theirs[0], trade.their_pattern, trade.their_product)
    patterns.force_lane(state, trade.theirs[0], trade.their_pattern, trade.our_product)
    return _refill_both(state, trade, trade.our_pattern, trade.their_pattern, NONE)


@compiled
def _rebuild_both(state: State, trade: Trade) -> bool:
    """Build both patterns of the trade afresh, ours around one of the two lanes that were taken.

    A trade is a move between two blocks (patterns' stretches of time), ours and theirs. Returns
    whether the schedule was edited.
    """
    empty = patterns.new_pattern(state, film_at(state, *trade.ours))
    return _refill_both(state, trade, _start_with_one_lane(state, trade), empty, NONE)


@compiled
def _merge(state: State, trade: Trade) -> bool:
    """Remove their block, and rebuild ours with some of its minutes.

    A trade is a move between two blocks (patterns' stretches of time), ours and theirs. Returns
    whether the schedule was edited.
    """
    pattern = _start_with_one_lane(state, trade)
    empty = patterns.new_pattern(state, film_at(state, *trade.ours))
    extra = draw_below(state, state.schedule.blocks[trade.theirs].minutes + 1)
    return _refill_both(state, trade, pattern, empty, extra)


@compiled
def _start_with_one_lane(state: State, trade: Trade) -> int:
    """Create a pattern with one lane for our block of the trade, and return its number.

    A trade is a move between two blocks (patterns' stretches of time), ours and theirs. The lane
    makes one of the two products that were taken from them, at random.
    """
    pattern = patterns.new_pattern(state, film_at(state, *trade.ours))
    product = trade.our_product if flip_coin(state) else trade.their_product
    add_lane(state, trade.ours[0], pattern, product)
    return pattern


@compiled
def _refill_both(state: State, trade: Trade, first: int, second: int, extra: int) -> bool:
    """Give our block the pattern `first` and theirs `second`, each filled up with wanted lanes.

    Unless `extra` is NONE, their block is removed instead, and ours may run that many minutes
    longer. A trade is a move between two blocks (patterns' stretches of time), ours and theirs.
    Returns whether the schedule was edited.
    """
    (extruder, place) = trade.ours
    other = trade.theirs[0]
    start = mark(state)
    ours, theirs = state.schedule.blocks[trade.ours], state.schedule.blocks[trade.theirs]
    day, other_day = main_day(state, extruder, ours), main_day(state, other, theirs)
    old = theirs.pattern
    middle = (theirs.start + theirs.end) // 2
    other_minutes = 0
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
