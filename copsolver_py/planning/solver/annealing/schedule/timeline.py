"""Lay blocks on an extruder's timeline. Whatever is laid keeps the rules on time and set-ups."""

from copsolver_py.planning.solver.annealing.schedule.records import NONE, Block
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def day_at(state: State, extruder: int, time: int) -> int:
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
    """The day on which most of it is made."""
    return day_at(state, extruder, block.end - (block.minutes + 1) // 2)


@compiled
def block_at(state: State, extruder: int, time: int) -> int:
    """The place of the first block that ends after this time, or else the number of blocks."""
    line, low, high = state.schedule.blocks[extruder], 0, state.schedule.sizes[extruder]
    while low < high:
        middle = (low + high) >> 1
        if line[middle].end > time:
            high = middle
        else:
            low = middle + 1
    return low


@compiled
def setup_between(state: State, extruder: int, previous: int, pattern: int) -> tuple[int, float]:
    """Its minutes and its cost, with changeovers. `previous` may be NONE."""
    plant, machine = state.plant, state.plant.machines[extruder]
    minutes, cost = machine.setup_minutes, machine.setup_cost
    if previous != NONE:
        old, new = state.schedule.patterns[previous], state.schedule.patterns[pattern]
        if machine.keeps_setup and old.hash == new.hash:
            return 0, 0.0
        for key in range(plant.film_values.shape[1] if old.film != new.film else 0):
            if plant.film_values[old.film, key] != plant.film_values[new.film, key]:
                before, after = plant.film_places[old.film, key], plant.film_places[new.film, key]
                minutes += plant.changeover_minutes[machine.table, key, before, after]
                cost += plant.changeover_cost[machine.table, key, before, after]
    return minutes, cost


@compiled
def set_up(state: State, extruder: int, block: Block, previous: int) -> None:
    """Give the block the set-up that it needs after this pattern."""
    if block.previous == previous and block.setup != NONE:
        return
    minutes, cost = setup_between(state, extruder, previous, block.pattern)
    if minutes != block.setup or cost != block.setup_cost:
        block.setup, block.setup_cost, block.end = minutes, cost, NONE
    block.previous = previous


@compiled
def lay(state: State, extruder: int, block: Block, start: int, limit: int) -> int:
    """Run for the block's minutes, or as many as fit before `limit`. Returns how many batches.

    Those are written after the last of the journal's batches, and not counted there.
    """
    machine, starts = state.plant.machines[extruder], state.plant.day_start[extruder]
    batches, first = state.journal.batches, state.journal.counts[0].batches
    shortest, setup, day = machine.shortest, block.setup, day_at(state, extruder, start)
    wanted, made, count = max(block.minutes, shortest), 0, 0
    while made < wanted and start < limit:
        close = min(starts[day + 1], limit)
        room = close - start - setup
        if room >= max(shortest, 0 if count else block.first_batch):
            run = min(room, wanted - made)
            if run < shortest:  # The last batch is too short, unless the one before gives way.
                before = batches[first + count - 1]
                if before.minutes + run < 2 * shortest:
                    break
                before.minutes -= shortest - run
                made, run = made - (shortest - run), shortest
            if not count:
                block.start, block.day = start, day
            batch = batches[first + count]
            batch.extruder, batch.pattern = extruder, block.pattern
            batch.day, batch.minutes, batch.setup = day, run, setup
            block.end, made, count = start + setup + run, made + run, count + 1
            setup = 0 if machine.keeps_setup else machine.setup_minutes
        start, day = close, day + 1
    later_setups = 0.0 if machine.keeps_setup else (count - 1) * machine.setup_cost
    block.minutes = made
    block.cost = block.setup_cost + later_setups + made * machine.cost_per_minute
    return count


@compiled
def copy_block(source: Block, target: Block) -> None:
    """The copy prefers to start where the source does."""
    target.pattern, target.previous = source.pattern, source.previous
    target.start, target.preferred_start, target.end = source.start, source.start, source.end
    target.day, target.minutes, target.setup = source.day, source.minutes, source.setup
    target.setup_cost, target.cost = source.setup_cost, source.cost
    target.first_batch = source.first_batch
