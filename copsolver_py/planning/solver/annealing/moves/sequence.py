"""Moves that change when and where blocks run.

A **segment** is some neighbouring blocks, and a **campaign** is a segment of one film.
"""

from typing import NamedTuple

from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.moves import patterns, places
from copsolver_py.planning.solver.annealing.schedule.draws import below, happens, heads, uniform
from copsolver_py.planning.solver.annealing.schedule.editing import replace, stage
from copsolver_py.planning.solver.annealing.schedule.journal import mark, suppose, undo
from copsolver_py.planning.solver.annealing.schedule.records import NONE, Block
from copsolver_py.planning.solver.annealing.schedule.state import LONGEST_SEGMENT, State
from copsolver_py.planning.solver.jit.compiled import compiled

_LONGEST_EXCHANGE = LONGEST_SEGMENT // 2


class Segment(NamedTuple):
    """With no blocks, it is a gap."""

    extruder: int
    first: int  # A place.
    size: int  # In blocks.
    start: int  # A time.


@compiled
def slide(state: State, extruder: int, place: int) -> bool:
    """A block starts earlier or later, or only its end does."""
    block, machine = state.schedule.blocks[extruder, place], state.plant.machines[extruder]
    step = 1 + int(machine.longest * 2 * uniform(state) ** 2)
    time, stays = block.start + (step if heads(state) else -step), 0
    if happens(state, tuning.SLIDE_JUST_IN_TIME):
        time = places.latest_start(state, extruder, place)
    spare = block.minutes - 2 * machine.shortest
    if time > block.start and spare >= 0 and happens(state, tuning.SLIDE_LEAVES_PART):
        stays = machine.shortest + below(state, spare + 1)
    stage(state, 0, block.pattern, stays).start = block.start
    stage(state, 1, block.pattern, block.minutes - stays).start = max(time + stays, 0)
    slot, count = (0, 2) if stays else (1, 1)
    return replace(state, extruder, place, place + 1, max(time, 0), slot, count)


@compiled
def reorder(state: State, extruder: int, place: int) -> bool:
    """A segment and some blocks beside it get another order, across days.

    The two change places (or-opt), all run backwards (2-opt), or the outer two are swapped.
    """
    line, draw = state.schedule.blocks[extruder], uniform(state)
    first, stop = _segment_around(state, extruder, place)
    distance = 1 + int((LONGEST_SEGMENT - (stop - first)) * uniform(state) ** 2)
    if heads(state):
        first, cut = max(first - distance, 0), first
    else:
        cut, stop = stop, min(stop + distance, state.schedule.sizes[extruder])
    count, just_in_time = stop - first, happens(state, tuning.REORDER_JUST_IN_TIME)
    if count < 2:
        return False
    for slot in range(count):
        if draw < tuning.REORDER_REVERSES:
            source = stop - 1 - slot
        elif draw < tuning.REORDER_REVERSES + tuning.REORDER_SWAPS_ENDS:
            source = stop - 1 - slot if slot in (0, count - 1) else first + slot
        else:
            source = first + (cut - first + slot) % count
        block = stage(state, slot, line[source].pattern, line[source].minutes)
        if just_in_time:
            block.start = places.latest_start(state, extruder, source)
    return replace(state, extruder, first, stop, line[first].start, 0, count)


@compiled
def relocate(state: State, extruder: int, place: int) -> bool:
    """Choose a segment, a gap on any extruder, and how the one gets to the other."""
    line, film = state.schedule.blocks[extruder], places.film_at(state, extruder, place)
    first, stop = _segment_around(state, extruder, place)
    ours = Segment(extruder, first, stop - first, line[first].start)
    other, gap = places.block_of_film(state, film, line[first].day, (extruder, place))
    if other != NONE and happens(state, tuning.RELOCATE_BESIDE_FILM):
        gap, time = places.gap_beside(state, other, gap)
    else:
        other = below(state, len(state.plant.machines))
        gap, time = places.gap_near(state, other, line[first].day)
    theirs, draw = Segment(other, gap, 0, time), uniform(state)
    if draw < tuning.RELOCATE_SWAPS and gap < state.schedule.sizes[other]:
        theirs = _segment_from(state, other, gap, line[stop - 1].end - line[first].start)
    overlaps = extruder == other and first <= gap + theirs.size and gap <= stop
    if overlaps or not state.plant.machines[other].end:
        return False
    shortest = state.plant.machines[extruder].shortest
    can_split = ours.size == 1 and line[first].minutes >= 2 * shortest
    if can_split and draw > tuning.RELOCATE_SWAPS + tuning.RELOCATE_WHOLE:
        return _move_part(state, ours, theirs)
    return _swap_segments(state, ours, theirs)


@compiled
def _swap_segments(state: State, ours: Segment, theirs: Segment) -> bool:
    """If theirs is empty, ours just moves there."""
    start, slot = mark(state), 0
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
    """Some minutes of one block go to the gap."""
    block = state.schedule.blocks[ours.extruder, ours.first]
    shortest = state.plant.machines[ours.extruder].shortest
    start, moved = mark(state), shortest + below(state, block.minutes - 2 * shortest + 1)
    stage(state, 1, block.pattern, block.minutes - moved)
    if not _stage_for(state, gap.extruder, 0, ours.extruder, block, moved):
        return False
    undo(state, start)
    return _replace_both(state, ours, gap, 1)


@compiled
def _replace_both(state: State, ours: Segment, theirs: Segment, arriving: int) -> bool:
    """First staged is a block for each of ours, which goes there; then those `arriving` here."""
    stop = ours.first + ours.size
    if not replace(state, ours.extruder, ours.first, stop, ours.start, ours.size, arriving):
        return False
    first = theirs.first
    if theirs.extruder == ours.extruder:  # The blocks there may have new places.
        first = places.gap_at(state, theirs.extruder, theirs.start)[0]
    stop = min(first + theirs.size, state.schedule.sizes[theirs.extruder])
    return replace(state, theirs.extruder, first, stop, theirs.start, 0, ours.size)


@compiled
def _segment_around(state: State, extruder: int, place: int) -> tuple[int, int]:
    """The block alone, its campaign, or a few blocks from it on."""
    draw = uniform(state)
    if draw < tuning.SEGMENT_OF_ONE:
        return place, place + 1
    if draw < tuning.SEGMENT_OF_ONE + tuning.SEGMENT_OF_CAMPAIGN:
        return places.campaign(state, extruder, place, _LONGEST_EXCHANGE)
    stop = place + 2 + below(state, _LONGEST_EXCHANGE - 1)
    return place, min(stop, state.schedule.sizes[extruder])


@compiled
def _segment_from(state: State, extruder: int, first: int, minutes: int) -> Segment:
    """That block alone, or as many as take about so long."""
    time, stop = state.schedule.blocks[extruder, first].start, first + 1
    if happens(state, tuning.SWAP_EQUAL_TIME):
        stop = max(stop, places.gap_at(state, extruder, time + minutes)[0])
    return Segment(extruder, first, min(stop - first, _LONGEST_EXCHANGE), time)


@compiled
def _stage_for(
    state: State, target: int, slot: int, source: int, block: Block, minutes: int
) -> bool:
    """Stage some of a block for an extruder: as many metres, with lanes that suit its width."""
    plant, pattern, length = state.plant, block.pattern, minutes
    if source != target:
        pattern = patterns.copy_pattern(state, target, block.pattern)
        if not state.schedule.patterns[pattern].lanes:
            return False
        rates = plant.rate[:, state.schedule.lanes[pattern, 0]]
        length = max(int(min(minutes * rates[source] / rates[target], 1e8) + 0.5), 1)
        if plant.machines[target].width != plant.machines[source].width:
            suppose(state, source, block.pattern, block.day, -minutes)
            patterns.fill(state, target, pattern, block.day, length, NONE)
            suppose(state, target, pattern, block.day, length)
    stage(state, slot, pattern, length)
    return True
