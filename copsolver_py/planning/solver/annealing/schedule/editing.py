"""The one way to change a schedule: replace some blocks by others, while neighbours give way."""

from typing import NamedTuple

from copsolver_py.planning.solver.annealing.parameters import LENGTHS, PLACES
from copsolver_py.planning.solver.annealing.schedule.estimates import pattern_worth
from copsolver_py.planning.solver.annealing.schedule.journal import apply_window
from copsolver_py.planning.solver.annealing.schedule.records import NONE, Block
from copsolver_py.planning.solver.annealing.schedule.runs import is_same_pattern, shortest_run
from copsolver_py.planning.solver.annealing.schedule.state import FARTHEST_PUSH, MOST_EDITS, State
from copsolver_py.planning.solver.annealing.schedule.timeline import copy_block, day_at, lay, set_up
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import draw_small, draw_uniform, happens


class Reach(NamedTuple):
    """The range of blocks that may shift in an edit, and the times between which they must stay.

    A block is one pattern's stretch of an extruder's time. Their copies, with the edit's new
    blocks, are the **window**.
    """

    low: int  # The place of the first block.
    high: int  # The place after the last.
    floor: int  # The time before which none may start.
    limit: int  # The time by which all must end.


@compiled
def stage(state: State, slot: int, pattern: int, minutes: int) -> Block:
    """Prepare a new block for `replace` to insert, and return it.

    A block is one pattern's stretch of an extruder's time. It is stored at index `slot` of
    `state.scratch.staged`. Unless the caller gives it a `start`, it follows the block before.
    """
    block = state.scratch.staged[slot]
    block.pattern, block.minutes = pattern, minutes
    block.setup = block.start = block.end = NONE
    return block


@compiled
def replace(
    state: State, extruder: int, first: int, stop: int, time: int, slot: int, count: int
) -> bool:
    """Replace the extruder's blocks from index `first` up to `stop` by `count` new ones.

    A block is one pattern's stretch of an extruder's time. The new ones are those that `stage`
    stored in `state.scratch.staged`, from index `slot` on, and start at about `time`. Their set-ups
    are worked out, and some neighbours shift to make room. If room is still lacking, blocks are
    shortened. Returns False, with nothing changed, if the edit cannot be made.
    """
    spec = state.plant.extruders[extruder]
    sequence = state.schedule.blocks[extruder]
    blocks = state.schedule.sizes[extruder]
    edits = state.journal.counts[0].edits
    is_full = blocks + count - (stop - first) >= len(sequence) - 1 or edits == MOST_EDITS
    if first < spec.frozen_blocks or is_full:
        return False
    state.journal.edits[edits].time = time
    reach = _pick_reach(state, extruder, first, stop, min(max(time, 0), spec.end - 1))
    previous = sequence[reach.low - 1].pattern if reach.low else spec.loaded
    size = 0
    for block in sequence[reach.low : first]:
        size = _add_to_window(state, extruder, size, previous, block, block.start)
    for block in state.scratch.staged[slot : slot + count]:
        start = time if block.start == NONE else block.start
        size = _add_to_window(state, extruder, size, previous, block, start)
        time = start + block.minutes + spec.setup_minutes
    for block in sequence[stop : reach.high]:
        size = _add_to_window(state, extruder, size, previous, block, block.start)
    following = sequence[reach.high].pattern if reach.high < blocks else NONE
    _lengthen_runs(state, extruder, size, previous, following)
    _make_room(state, extruder, size, reach.floor, reach.limit)
    laid = _lay_window(state, extruder, size, previous, reach)
    has_next = int(reach.high < blocks)
    if has_next and not _lay_next(state, extruder, laid, previous, reach):
        return False
    apply_window(state, extruder, reach.low, reach.high + has_next, laid + has_next)
    return True


@compiled
def _add_to_window(
    state: State, extruder: int, size: int, previous: int, source: Block, start: int
) -> int:
    """Append a copy of the block `source` to the window, and return the window's new size.

    The window is the working copy of the blocks (patterns' stretches of time) that an edit changes.
    It has `size` blocks so far, and follows the pattern `previous`. The copy prefers to begin at
    `start`, and is joined to the last block if it continues that.
    """
    block = state.scratch.window[size]
    last = state.scratch.window[max(size - 1, 0)]
    copy_block(source, block)
    block.preferred_start = start
    if size and _continues(state, last, block):
        last.minutes += block.minutes
        last.end = NONE
        return size
    set_up(state, extruder, block, last.pattern if size else previous)
    return size + 1


@compiled
def _lengthen_runs(state: State, extruder: int, size: int, previous: int, following: int) -> None:
    """Lengthen each block in the window that is a whole run to that run's minimum length.

    The window is the working copy of the blocks (patterns' stretches of time) that an edit changes.
    It has `size` blocks, between the patterns `previous` and `following`. A run is consecutive
    blocks of one pattern; `apply_window` judges runs of several.
    """
    spec = state.plant.extruders[extruder]
    window = state.scratch.window
    for place in range(size):
        block = window[place]
        after = window[place + 1].pattern if place + 1 < size else following
        block.least = spec.shortest
        first = 0
        if (
            spec.shortest_run
            and block.minutes
            and not is_same_pattern(state, block.pattern, previous)
        ):
            least_run = shortest_run(state, extruder, block.pattern)
            first = least_run * (least_run <= spec.same_day_run)
            if first or not is_same_pattern(state, block.pattern, after):
                block.least = least_run
            if block.minutes < block.least or block.first_batch < first:
                block.minutes = max(block.minutes, block.least)
                block.end = NONE
        block.first_batch = first
        previous = block.pattern


@compiled
def _lay_window(state: State, extruder: int, size: int, previous: int, reach: Reach) -> int:
    """Give the window's `size` blocks their times within `reach`; return how many found room.

    The window is the working copy of the blocks (patterns' stretches of time) that an edit changes.
    `previous` is the pattern before it. Blocks that find no room drop out, and the others close up.
    """
    window = state.scratch.window
    laid = 0
    free = reach.floor
    for block in window[:size]:
        set_up(state, extruder, block, previous)
        start = max(block.preferred_start, free)
        stays = block.end != NONE and start == block.start and block.end <= reach.limit
        if stays or (block.minutes > 0 and lay(state, extruder, block, start, reach.limit)):
            copy_block(block, window[laid])
            laid += 1
            free = block.end
            previous = block.pattern
    return laid


@compiled
def rewrite(state: State, extruder: int, place: int, pattern: int, minutes: int) -> bool:
    """Give one block this pattern and this length, and return whether anything changed.

    With no lanes or no minutes, the block is removed. A block is one pattern's stretch of an
    extruder's time, and `place` is its index there.
    """
    block = state.schedule.blocks[extruder, place]
    patterns = state.schedule.patterns
    if patterns[pattern].hash == patterns[block.pattern].hash:
        pattern = block.pattern
        if minutes == block.minutes:
            return False
    stage(state, 0, pattern, minutes)
    delay = max(block.minutes - minutes, 0) * happens(state, LENGTHS.shrink_from_front)
    count = int(minutes > 0 and patterns[pattern].lanes > 0)
    return replace(state, extruder, place, place + 1, block.start + delay, 0, count)


@compiled
def _pick_reach(state: State, extruder: int, first: int, stop: int, time: int) -> Reach:
    """Pick the neighbours that may shift when the blocks from `first` up to `stop` are replaced.

    A block is one pattern's stretch of an extruder's time. `time` is about where the new ones
    start.
    """
    spec = state.plant.extruders[extruder]
    sequence = state.schedule.blocks[extruder]
    floor = 0
    limit = spec.end
    back = FARTHEST_PUSH
    ahead = FARTHEST_PUSH
    if happens(state, spec.cross_days):
        back, ahead = draw_small(state, back + 1), draw_small(state, ahead + 1)
    else:
        earliest, latest = time, time
        if first < stop:
            earliest = min(time, sequence[first].start)
            latest = max(time, sequence[stop - 1].end - 1)
        floor = state.plant.day_start[extruder, day_at(state, extruder, earliest)]
        limit = state.plant.day_start[extruder, day_at(state, extruder, latest) + 1]
    low = first
    high = stop
    size = state.schedule.sizes[extruder]
    while low > max(first - back, spec.frozen_blocks) and sequence[low - 1].end > floor:
        low -= 1
        floor = min(floor, sequence[low].start)
    while high < min(stop + ahead, size) and sequence[high].start < limit:
        limit = max(limit, sequence[high].end)
        high += 1
    if low:
        floor = max(floor, sequence[low - 1].end)
    if high < size:
        limit = min(limit, sequence[high].start)
    return Reach(low, high, max(floor, spec.frozen_until), limit)


@compiled
def _continues(state: State, block: Block, following: Block) -> bool:
    """Return whether `following` has the same lanes as `block`, and would start by its end.

    A block is one pattern's stretch of an extruder's time.
    """
    patterns = state.schedule.patterns
    end = block.preferred_start + block.setup + block.minutes
    same = patterns[block.pattern].hash == patterns[following.pattern].hash
    return same and following.preferred_start <= end


@compiled
def _make_room(state: State, extruder: int, size: int, floor: int, limit: int) -> None:
    """Shorten the window's `size` blocks until they fit between the times `floor` and `limit`.

    The window is the working copy of the blocks (patterns' stretches of time) that an edit changes.
    Those that lose least by it are cut first. Preferred starts then move earlier, so that the last
    block ends by the limit.
    """
    window = state.scratch.window[:size]
    over = floor - limit
    for block in window:
        over += block.setup + block.minutes
    while over > 0:
        cheapest, least = NONE, 1e300
        for place, block in enumerate(window):
            if block.minutes > block.least:
                day = day_at(state, extruder, block.preferred_start + block.minutes)
                cut = min(over, block.minutes - block.least) / 2
                unmade = block.minutes if block.end == NONE else 0
                loss = pattern_worth(state, extruder, block.pattern, day, unmade - cut)[1]
                loss = loss + abs(loss) * draw_uniform(state)
                if loss < least:
                    cheapest, least = place, loss
        if cheapest == NONE:
            break
        block = window[cheapest]
        minutes = max(block.minutes - over, block.least)
        over = over - block.minutes + minutes
        block.minutes = minutes
        block.end = NONE
    pushes = happens(state, PLACES.earlier_pushes)
    for place in range(size - 1, -1, -1):
        block = window[place]
        limit -= block.setup + block.minutes
        block.preferred_start = min(block.preferred_start, limit)
        if pushes:
            limit = block.preferred_start


@compiled
def _lay_next(state: State, extruder: int, laid: int, previous: int, reach: Reach) -> bool:
    """Append the first block after `reach` to the window, and return whether it still fits.

    The window is the working copy of the blocks (patterns' stretches of time) that an edit changes.
    It has `laid` blocks so far, and follows the pattern `previous`. The appended block may need a
    different set-up after the edit.
    """
    spec = state.plant.extruders[extruder]
    sequence = state.schedule.blocks[extruder]
    place = reach.high
    block = state.scratch.window[laid]
    free = reach.floor
    if laid:
        previous = state.scratch.window[laid - 1].pattern
        free = state.scratch.window[laid - 1].end
    old = sequence[place]
    starts = state.plant.day_start[extruder]
    copy_block(old, block)
    set_up(state, extruder, block, previous)
    if block.end != NONE:
        return True
    start = max(block.start + min(old.setup - block.setup, 0), free, starts[block.day])
    limit = sequence[place + 1].start if place + 1 < state.schedule.sizes[extruder] else spec.end
    if not spec.keeps_setup:
        limit = min(limit, starts[day_at(state, extruder, old.end - 1) + 1])
    return lay(state, extruder, block, start, limit) > 0
