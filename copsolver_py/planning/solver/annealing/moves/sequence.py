"""Moves that change when and where blocks run.

A **segment** is some neighbouring blocks, and a **campaign** is a segment of one film.
"""

from typing import NamedTuple

from copsolver_py.planning.solver.annealing.moves import patterns, places
from copsolver_py.planning.solver.annealing.parameters import RELOCATION, SEQUENCE
from copsolver_py.planning.solver.annealing.schedule.editing import replace, stage
from copsolver_py.planning.solver.annealing.schedule.journal import mark, suppose, undo
from copsolver_py.planning.solver.annealing.schedule.records import NONE, Block
from copsolver_py.planning.solver.annealing.schedule.state import LONGEST_SEGMENT, State
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import (
    draw_below,
    draw_uniform,
    flip_coin,
    happens,
)

_LONGEST_EXCHANGE = LONGEST_SEGMENT // 2


class Segment(NamedTuple):
    """Some neighbouring blocks of one extruder. With no blocks, it is a gap.

    A block is one pattern's stretch of an extruder's time.
    """

    extruder: int
    first: int  # The place of its first block.
    size: int  # How many blocks it has.
    start: int  # The time at which it begins.


@compiled
def slide(state: State, extruder: int, place: int) -> bool:
    """Move a block earlier or later in time, or split off its end and move only that later.

    A block is one pattern's stretch of an extruder's time, and `place` is its index there. Returns
    whether the schedule was edited.
    """
    block = state.schedule.blocks[extruder, place]
    spec = state.plant.extruders[extruder]
    step = 1 + int(spec.longest * 2 * draw_uniform(state) ** 2)
    time = block.start + (step if flip_coin(state) else -step)
    stays = 0
    if happens(state, SEQUENCE.slide_just_in_time):
        time = places.latest_start(state, extruder, place)
    spare = block.minutes - 2 * spec.shortest
    if time > block.start and spare >= 0 and happens(state, SEQUENCE.slide_leaves_part):
        stays = spec.shortest + draw_below(state, spare + 1)
    stage(state, 0, block.pattern, stays).start = block.start
    stage(state, 1, block.pattern, block.minutes - stays).start = max(time + stays, 0)
    slot, count = (0, 2) if stays else (1, 1)
    return replace(state, extruder, place, place + 1, max(time, 0), slot, count)


@compiled
def reorder(state: State, extruder: int, place: int) -> bool:
    """Reorder a few consecutive blocks around index `place`, even across days.

    A block is one pattern's stretch of an extruder's time. Two adjacent groups of them change
    places (or-opt), all run backwards (2-opt), or the first and the last are swapped. Returns
    whether the schedule was edited.
    """
    sequence = state.schedule.blocks[extruder]
    draw = draw_uniform(state)
    first, stop = _pick_segment_around(state, extruder, place)
    distance = 1 + int((LONGEST_SEGMENT - (stop - first)) * draw_uniform(state) ** 2)
    if flip_coin(state):
        first, cut = max(first - distance, 0), first
    else:
        cut, stop = stop, min(stop + distance, state.schedule.sizes[extruder])
    count = stop - first
    just_in_time = happens(state, SEQUENCE.reorder_just_in_time)
    if count < 2:
        return False
    for slot in range(count):
        if draw < SEQUENCE.reorder_reverses:
            source = stop - 1 - slot
        elif draw < SEQUENCE.reorder_reverses + SEQUENCE.reorder_swaps_ends:
            source = stop - 1 - slot if slot in (0, count - 1) else first + slot
        else:
            source = first + (cut - first + slot) % count
        block = stage(state, slot, sequence[source].pattern, sequence[source].minutes)
        if just_in_time:
            block.start = places.latest_start(state, extruder, source)
    return replace(state, extruder, first, stop, sequence[first].start, 0, count)


@compiled
def relocate(state: State, extruder: int, place: int) -> bool:
    """Move some blocks around index `place`, or part of one, to a gap on any extruder.

    A block is one pattern's stretch of an extruder's time. They may instead be swapped with blocks
    there. Returns whether the schedule was edited.
    """
    sequence = state.schedule.blocks[extruder]
    film = places.film_at(state, extruder, place)
    first, stop = _pick_segment_around(state, extruder, place)
    ours = Segment(extruder, first, stop - first, sequence[first].start)
    other, gap = places.pick_block_of_film(state, film, sequence[first].day, (extruder, place))
    if other != NONE and happens(state, RELOCATION.beside_film):
        gap, time = places.pick_gap_beside(state, other, gap)
    else:
        other = draw_below(state, len(state.plant.extruders))
        gap, time = places.pick_gap_near(state, other, sequence[first].day)
    theirs = Segment(other, gap, 0, time)
    draw = draw_uniform(state)
    if draw < RELOCATION.swaps and gap < state.schedule.sizes[other]:
        theirs = _pick_segment_from(
            state, other, gap, sequence[stop - 1].end - sequence[first].start
        )
    overlaps = extruder == other and first <= gap + theirs.size and gap <= stop
    if overlaps or not state.plant.extruders[other].end:
        return False
    shortest = state.plant.extruders[extruder].shortest
    can_split = ours.size == 1 and sequence[first].minutes >= 2 * shortest
    if can_split and draw > RELOCATION.swaps + RELOCATION.whole:
        return _move_part(state, ours, theirs)
    return _swap_segments(state, ours, theirs)


@compiled
def _swap_segments(state: State, ours: Segment, theirs: Segment) -> bool:
    """Let two segments change places. If theirs is empty, ours just moves there.

    A segment is some neighbouring blocks, each one pattern's stretch of an extruder's time. Returns
    whether the schedule was edited.
    """
    start = mark(state)
    slot = 0
    for source, target in ((ours, theirs), (theirs, ours)):
        for place in range(source.first, source.first + source.size):
            block = state.schedule.blocks[source.extruder, place]
            if not _stage_for(state, target.extruder, slot, source.extruder, block, block.minutes):
                return False
            slot += 1
    undo(state, start)
    return _replace_both(state, ours, theirs, theirs.size)


@compiled
def _move_part(state: State, ours: Segment, gap: Segment) -> bool:
    """Split a random number of minutes off the one block in `ours`, and move them to `gap`.

    A block is one pattern's stretch of an extruder's time. Returns whether the schedule was edited.
    """
    block = state.schedule.blocks[ours.extruder, ours.first]
    shortest = state.plant.extruders[ours.extruder].shortest
    start = mark(state)
    moved = shortest + draw_below(state, block.minutes - 2 * shortest + 1)
    stage(state, 1, block.pattern, block.minutes - moved)
    if not _stage_for(state, gap.extruder, 0, ours.extruder, block, moved):
        return False
    undo(state, start)
    return _replace_both(state, ours, gap, 1)


@compiled
def _replace_both(state: State, ours: Segment, theirs: Segment, arriving: int) -> bool:
    """Replace two segments by blocks prepared with `stage`; return whether both edits succeeded.

    A segment is some neighbouring blocks, each one pattern's stretch of an extruder's time. The
    first `ours.size` prepared blocks replace `theirs`, and the next `arriving` replace `ours`.
    """
    stop = ours.first + ours.size
    if not replace(state, ours.extruder, ours.first, stop, ours.start, ours.size, arriving):
        return False
    first = theirs.first
    if theirs.extruder == ours.extruder:  # The blocks there may have new places.
        first = places.gap_at(state, theirs.extruder, theirs.start)[0]
    stop = min(first + theirs.size, state.schedule.sizes[theirs.extruder])
    return replace(state, theirs.extruder, first, stop, theirs.start, 0, ours.size)


@compiled
def _pick_segment_around(state: State, extruder: int, place: int) -> tuple[int, int]:
    """Pick consecutive blocks to move; return the first index and the one after the last.

    A block is one pattern's stretch of an extruder's time. The pick is the block at `place` alone,
    with its neighbours of the same film type, or with the next few.
    """
    draw = draw_uniform(state)
    if draw < SEQUENCE.segment_of_one:
        return place, place + 1
    if draw < SEQUENCE.segment_of_one + SEQUENCE.segment_of_campaign:
        return places.campaign_around(state, extruder, place, _LONGEST_EXCHANGE)
    stop = place + 2 + draw_below(state, _LONGEST_EXCHANGE - 1)
    return place, min(stop, state.schedule.sizes[extruder])


@compiled
def _pick_segment_from(state: State, extruder: int, first: int, minutes: int) -> Segment:
    """Pick the block at index `first`, alone or with enough later ones to last about `minutes`.

    A block is one pattern's stretch of an extruder's time.
    """
    time = state.schedule.blocks[extruder, first].start
    stop = first + 1
    if happens(state, RELOCATION.swap_equal_time):
        stop = max(stop, places.gap_at(state, extruder, time + minutes)[0])
    return Segment(extruder, first, min(stop - first, _LONGEST_EXCHANGE), time)


@compiled
def _stage_for(
    state: State, target: int, slot: int, source: int, block: Block, minutes: int
) -> bool:
    """Prepare `minutes` of a block on the extruder `source` for insertion on `target`.

    A block is one pattern's stretch of an extruder's time. The copy makes as many metres, with
    lanes that suit the target's width, and is stored at index `slot` of the list from which
    `replace` takes new blocks. Returns False if no lane fits.
    """
    plant = state.plant
    pattern = block.pattern
    length = minutes
    if source != target:
        pattern = patterns.copy_pattern(state, target, block.pattern)
        if not state.schedule.patterns[pattern].lanes:
            return False
        rates = plant.rate[:, state.schedule.lanes[pattern, 0]]
        length = max(int(min(minutes * rates[source] / rates[target], 1e8) + 0.5), 1)
        if plant.extruders[target].width != plant.extruders[source].width:
            suppose(state, source, block.pattern, block.day, -minutes)
            patterns.fill(state, target, pattern, block.day, length, NONE)
            suppose(state, target, pattern, block.day, length)
    stage(state, slot, pattern, length)
    return True
