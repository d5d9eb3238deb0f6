"""The one way to change a schedule: replace some blocks by others, while neighbours give way."""

from typing import NamedTuple

from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.schedule.draws import happens, uniform, up_to
from copsolver_py.planning.solver.annealing.schedule.estimates import pattern_worth
from copsolver_py.planning.solver.annealing.schedule.journal import enter
from copsolver_py.planning.solver.annealing.schedule.lots import is_same, shortest_run
from copsolver_py.planning.solver.annealing.schedule.records import NONE, Block
from copsolver_py.planning.solver.annealing.schedule.state import FARTHEST_PUSH, MOST_EDITS, State
from copsolver_py.planning.solver.annealing.schedule.timeline import copy_block, day_at, lay, set_up
from copsolver_py.planning.solver.jit.compiled import compiled


class Reach(NamedTuple):
    """The blocks that give way in an edit. Their copies, with the new ones, are the **window**."""

    low: int  # The place of the first.
    high: int  # The place after the last.
    floor: int  # The time before which none may start.
    limit: int  # And by which all must end.


@compiled
def stage(state: State, slot: int, pattern: int, minutes: int) -> Block:
    """Describe a new block, for `replace`. Unless it gets a `start`, it follows the one before."""
    block = state.scratch.staged[slot]
    block.pattern, block.minutes = pattern, minutes
    block.setup = block.start = block.end = NONE
    return block


@compiled
def replace(
    state: State, extruder: int, first: int, stop: int, time: int, slot: int, count: int
) -> bool:
    """Replace the blocks from `first` up to `stop` by `count` staged ones, from `slot` on.

    They start at about `time`. Their set-ups are worked out, and some neighbours slide along. If
    that is not enough, runs are cut. On False, nothing has changed.
    """
    machine, line = state.plant.machines[extruder], state.schedule.blocks[extruder]
    blocks, edits = state.schedule.sizes[extruder], state.journal.counts[0].edits
    is_full = blocks + count - (stop - first) >= len(line) - 1 or edits == MOST_EDITS
    if first < machine.frozen_blocks or is_full:
        return False
    state.journal.edits[edits].time = time
    reach = _reach(state, extruder, first, stop, min(max(time, 0), machine.end - 1))
    previous, size = line[reach.low - 1].pattern if reach.low else machine.loaded, 0
    for block in line[reach.low : first]:
        size = _add_to_window(state, extruder, size, previous, block, block.start)
    for block in state.scratch.staged[slot : slot + count]:
        start = time if block.start == NONE else block.start
        size = _add_to_window(state, extruder, size, previous, block, start)
        time = start + block.minutes + machine.setup_minutes
    for block in line[stop : reach.high]:
        size = _add_to_window(state, extruder, size, previous, block, block.start)
    _lengthen_lots(
        state, extruder, size, previous, line[reach.high].pattern if reach.high < blocks else NONE
    )
    _make_room(state, extruder, size, reach.floor, reach.limit)
    laid = _lay_window(state, extruder, size, previous, reach)
    has_next = int(reach.high < blocks)
    if has_next and not _lay_next(state, extruder, laid, previous, reach):
        return False
    enter(state, extruder, reach.low, reach.high + has_next, laid + has_next)
    return True


@compiled
def _add_to_window(
    state: State, extruder: int, size: int, previous: int, source: Block, start: int
) -> int:
    """A block that continues the window's last is joined to it. Returns the window's new size."""
    block, last = state.scratch.window[size], state.scratch.window[max(size - 1, 0)]
    copy_block(source, block)
    block.preferred_start = start
    if size and _continues(state, last, block):
        last.minutes, last.end = last.minutes + block.minutes, NONE
        return size
    set_up(state, extruder, block, last.pattern if size else previous)
    return size + 1


@compiled
def _lengthen_lots(state: State, extruder: int, size: int, previous: int, following: int) -> None:
    """A block that is a run by itself gets its least length. `enter` judges the other runs."""
    machine, window = state.plant.machines[extruder], state.scratch.window
    for place in range(size):
        block, after = window[place], window[place + 1].pattern if place + 1 < size else following
        block.least, first = machine.shortest, 0
        if machine.shortest_run and block.minutes and not is_same(state, block.pattern, previous):
            lot = shortest_run(state, extruder, block.pattern)
            first = lot * (lot <= machine.same_day_lot)
            if first or not is_same(state, block.pattern, after):
                block.least = lot
            if block.minutes < block.least or block.first_batch < first:
                block.minutes, block.end = max(block.minutes, block.least), NONE
        block.first_batch = first
        previous = block.pattern


@compiled
def _lay_window(state: State, extruder: int, size: int, previous: int, reach: Reach) -> int:
    """Blocks that find no room drop out, and the others close up. Returns how many are left."""
    window, laid, free = state.scratch.window, 0, reach.floor
    for block in window[:size]:
        set_up(state, extruder, block, previous)
        start = max(block.preferred_start, free)
        stays = block.end != NONE and start == block.start and block.end <= reach.limit
        if stays or (block.minutes > 0 and lay(state, extruder, block, start, reach.limit)):
            copy_block(block, window[laid])
            laid, free, previous = laid + 1, block.end, block.pattern
    return laid


@compiled
def rewrite(state: State, extruder: int, place: int, pattern: int, minutes: int) -> bool:
    """Give one block these lanes and this length. With none of either, it is removed."""
    block, patterns = state.schedule.blocks[extruder, place], state.schedule.patterns
    if patterns[pattern].hash == patterns[block.pattern].hash:
        pattern = block.pattern
        if minutes == block.minutes:
            return False
    stage(state, 0, pattern, minutes)
    delay = max(block.minutes - minutes, 0) * happens(state, tuning.SHRINK_FROM_FRONT)
    count = int(minutes > 0 and patterns[pattern].lanes > 0)
    return replace(state, extruder, place, place + 1, block.start + delay, 0, count)


@compiled
def _reach(state: State, extruder: int, first: int, stop: int, time: int) -> Reach:
    machine, line = state.plant.machines[extruder], state.schedule.blocks[extruder]
    floor, limit, back, ahead = 0, machine.end, FARTHEST_PUSH, FARTHEST_PUSH
    if happens(state, machine.cross_days):
        back, ahead = up_to(state, back + 1), up_to(state, ahead + 1)
    else:
        earliest, latest = time, time
        if first < stop:
            earliest, latest = min(time, line[first].start), max(time, line[stop - 1].end - 1)
        floor = state.plant.day_start[extruder, day_at(state, extruder, earliest)]
        limit = state.plant.day_start[extruder, day_at(state, extruder, latest) + 1]
    low, high, size = first, stop, state.schedule.sizes[extruder]
    while low > max(first - back, machine.frozen_blocks) and line[low - 1].end > floor:
        low -= 1
        floor = min(floor, line[low].start)
    while high < min(stop + ahead, size) and line[high].start < limit:
        limit = max(limit, line[high].end)
        high += 1
    if low:
        floor = max(floor, line[low - 1].end)
    if high < size:
        limit = min(limit, line[high].start)
    return Reach(low, high, max(floor, machine.frozen_until), limit)


@compiled
def _continues(state: State, block: Block, following: Block) -> bool:
    patterns, end = state.schedule.patterns, block.preferred_start + block.setup + block.minutes
    same = patterns[block.pattern].hash == patterns[following.pattern].hash
    return same and following.preferred_start <= end


@compiled
def _make_room(state: State, extruder: int, size: int, floor: int, limit: int) -> None:
    """Cut the blocks that lose least by it, until all fit. Then move them off the limit."""
    window, over = state.scratch.window[:size], floor - limit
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
                loss = loss + abs(loss) * uniform(state)
                if loss < least:
                    cheapest, least = place, loss
        if cheapest == NONE:
            break
        block = window[cheapest]
        minutes = max(block.minutes - over, block.least)
        over, block.minutes, block.end = over - block.minutes + minutes, minutes, NONE
    pushes = happens(state, tuning.EARLIER_PUSHES)
    for place in range(size - 1, -1, -1):
        block = window[place]
        limit -= block.setup + block.minutes
        block.preferred_start = min(block.preferred_start, limit)
        if pushes:
            limit = block.preferred_start


@compiled
def _lay_next(state: State, extruder: int, laid: int, previous: int, reach: Reach) -> bool:
    """The first block beyond the reach may need another set-up now, and so joins the window."""
    machine, line = state.plant.machines[extruder], state.schedule.blocks[extruder]
    place, block, free = reach.high, state.scratch.window[laid], reach.floor
    if laid:
        previous, free = state.scratch.window[laid - 1].pattern, state.scratch.window[laid - 1].end
    old, starts = line[place], state.plant.day_start[extruder]
    copy_block(old, block)
    set_up(state, extruder, block, previous)
    if block.end != NONE:
        return True
    start = max(block.start + min(old.setup - block.setup, 0), free, starts[block.day])
    limit = line[place + 1].start if place + 1 < state.schedule.sizes[extruder] else machine.end
    if not machine.keeps_setup:
        limit = min(limit, starts[day_at(state, extruder, old.end - 1) + 1])
    return lay(state, extruder, block, start, limit) > 0
