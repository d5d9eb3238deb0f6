"""Lay blocks on an extruder's timeline. Whatever is laid keeps the rules on time and set-ups."""

from copsolver_py.planning.solver.annealing.schedule.records import NONE, Block
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def day_at(state: State, extruder: int, time: int) -> int:
    """Return the day in which a time on the extruder's timeline falls.

    The timeline is its working minutes, with all days laid end to end.
    """
    starts = state.plant.day_start[extruder]
    low, high = 0, len(starts) - 2
    while low < high:
        middle = (low + high + 1) >> 1
        if starts[middle] <= time:
            low = middle
        else:
            high = middle - 1
    return low


@compiled
def main_day(state: State, extruder: int, block: Block) -> int:
    """Return the day of the middle of a block's output, taken as the day that makes most of it.

    A block is one pattern's stretch of an extruder's time.
    """
    return day_at(state, extruder, block.end - (block.minutes + 1) // 2)


@compiled
def block_at(state: State, extruder: int, time: int) -> int:
    """Return the index of the extruder's first block that ends after `time`, or else their count.

    A block is one pattern's stretch of an extruder's time.
    """
    sequence = state.schedule.blocks[extruder]
    low = 0
    high = state.schedule.sizes[extruder]
    while low < high:
        middle = (low + high) >> 1
        if sequence[middle].end > time:
            high = middle
        else:
            low = middle + 1
    return low


@compiled
def setup_between(state: State, extruder: int, previous: int, pattern: int) -> tuple[int, float]:
    """Return the minutes and the cost of setting `pattern` up after `previous`, with changeovers.

    `previous` may be NONE.
    """
    plant = state.plant
    spec = state.plant.extruders[extruder]
    minutes, cost = spec.setup_minutes, spec.setup_cost
    if previous != NONE:
        old, new = state.schedule.patterns[previous], state.schedule.patterns[pattern]
        if spec.keeps_setup and old.hash == new.hash:
            return 0, 0.0
        for key in range(plant.film_values.shape[1] if old.film != new.film else 0):
            if plant.film_values[old.film, key] != plant.film_values[new.film, key]:
                before, after = plant.film_places[old.film, key], plant.film_places[new.film, key]
                minutes += plant.changeover_minutes[spec.table, key, before, after]
                cost += plant.changeover_cost[spec.table, key, before, after]
    return minutes, cost


@compiled
def set_up(state: State, extruder: int, block: Block, previous: int) -> None:
    """Give a block the set-up minutes and cost that it needs after the pattern `previous`.

    A block is one pattern's stretch of an extruder's time. If its set-up changes, `lay` must work
    out its times again.
    """
    if block.previous == previous and block.setup != NONE:
        return
    minutes, cost = setup_between(state, extruder, previous, block.pattern)
    if minutes != block.setup or cost != block.setup_cost:
        block.setup = minutes
        block.setup_cost = cost
        block.end = NONE
    block.previous = previous


@compiled
def lay(state: State, extruder: int, block: Block, start: int, limit: int) -> int:
    """Fit a block into the extruder's days from `start`; return how many daily batches it makes.

    A block is one pattern's stretch of an extruder's time. It runs for its minutes, or as many as
    fit before the time `limit`, and gets its times and its cost. Its batches are written just past
    the used part of `state.journal.batches`, whose count stays as it is.
    """
    spec = state.plant.extruders[extruder]
    starts = state.plant.day_start[extruder]
    batches = state.journal.batches
    first = state.journal.counts[0].batches
    shortest = spec.shortest
    setup = block.setup
    day = day_at(state, extruder, start)
    wanted = max(block.minutes, shortest)
    made = 0
    count = 0
    while made < wanted and start < limit:
        close = min(starts[day + 1], limit)
        room = close - start - setup
        if room >= max(shortest, 0 if count else block.first_batch):
            minutes = min(room, wanted - made)
            if minutes < shortest:  # The last batch is too short, unless the one before gives way.
                before = batches[first + count - 1]
                if before.minutes + minutes < 2 * shortest:
                    break
                before.minutes -= shortest - minutes
                made -= shortest - minutes
                minutes = shortest
            if not count:
                block.start, block.day = start, day
            batch = batches[first + count]
            batch.extruder = extruder
            batch.pattern = block.pattern
            batch.day = day
            batch.minutes = minutes
            batch.setup = setup
            block.end = start + setup + minutes
            made += minutes
            count += 1
            setup = 0 if spec.keeps_setup else spec.setup_minutes
        start = close
        day += 1
    later_setups = 0.0 if spec.keeps_setup else (count - 1) * spec.setup_cost
    block.minutes = made
    block.cost = block.setup_cost + later_setups + made * spec.cost_per_minute
    return count


@compiled
def copy_block(source: Block, target: Block) -> None:
    """Copy one block's record into another, which then prefers to start where the source does.

    A block is one pattern's stretch of an extruder's time.
    """
    target.pattern, target.previous = source.pattern, source.previous
    target.start, target.preferred_start, target.end = source.start, source.start, source.end
    target.day, target.minutes, target.setup = source.day, source.minutes, source.setup
    target.setup_cost, target.cost = source.setup_cost, source.cost
    target.first_batch = source.first_batch
