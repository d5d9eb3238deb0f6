"""Where a move goes: to a product that is short, or to a block that makes the same."""

from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.schedule.draws import below, happens, heads, uniform
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import block_at, day_at
from copsolver_py.planning.solver.jit.compiled import compiled

Where = tuple[int, int]
"""A block's extruder, and its place among that extruder's blocks."""

NOWHERE = NONE, NONE
_FAR = 1 << 30


@compiled
def update_directory(state: State) -> None:
    """List each product's blocks. The list goes out of date, so its users check what they find."""
    schedule, starts = state.schedule, state.schedule.directory_start
    for product in range(len(starts)):
        starts[product] = 0
    for writing in (False, True):
        total = 0
        for extruder in range(len(schedule.sizes)):
            for block in schedule.blocks[extruder, : schedule.sizes[extruder]]:
                count = schedule.patterns[block.pattern].lanes
                for product in schedule.lanes[block.pattern, :count]:
                    total = total + 1
                    if total > len(schedule.directory):
                        break
                    starts[product] += -1 if writing else 1
                    if writing:
                        seen = schedule.directory[starts[product]]
                        seen.extruder, seen.day = extruder, block.day
                        seen.time = (block.start + block.end) // 2
        if not writing:
            for product in range(1, len(starts)):
                starts[product] += starts[product - 1]


@compiled
def film_at(state: State, extruder: int, place: int) -> int:
    return state.schedule.patterns[state.schedule.blocks[extruder, place].pattern].film


@compiled
def block_making(state: State, product: int, day: int, other_than: Where) -> Where:
    """A block that makes the product, likely near that day; or NOWHERE."""
    schedule, first = state.schedule, state.schedule.directory_start[product]
    count, found, nearest = schedule.directory_start[product + 1] - first, NOWHERE, _FAR
    for _ in range(min(count, 1 + below(state, tuning.LOOKUP_TRIES))):
        seen = schedule.directory[first + below(state, count)]
        if abs(seen.day - day) < nearest:
            extruder, place = seen.extruder, block_at(state, seen.extruder, seen.time)
            is_same = extruder == other_than[0] and place == other_than[1]
            if place == schedule.sizes[extruder] or is_same:
                continue
            if film_at(state, extruder, place) == state.plant.products[product].film:
                found, nearest = (extruder, place), abs(seen.day - day)
    return found


@compiled
def block_of_film(state: State, film: int, day: int, other_than: Where) -> Where:
    """The nearer to that day of two; or NOWHERE."""
    plant, blocks, first = state.plant, state.schedule.blocks, state.plant.film_start[film]
    count, found, nearest = plant.film_start[film + 1] - first, NOWHERE, _FAR
    for _ in range(2 if count else 0):
        where = block_making(
            state, plant.film_products[first + below(state, count)], day, other_than
        )
        if where[0] != NONE and abs(blocks[where].day - day) < nearest:
            found, nearest = where, abs(blocks[where].day - day)
    return found


@compiled
def shortage(state: State) -> tuple[int, int]:
    """A product, and a day on which it falls behind. If none is found, any product and day."""
    makeable, days, product, day = state.plant.film_products, state.ledger.levels.shape[1], 0, 0
    for _ in range(1 + below(state, tuning.SHORTAGE_TRIES)):
        product, day = makeable[below(state, len(makeable))], below(state, days)
        levels, least = state.ledger.levels[product], state.plant.products[product].safety_stock
        for step in range(days):
            due = day + step if day + step < days else day + step - days
            if levels[due] < least - 1e-6 and (not due or levels[due] < levels[due - 1] - 1e-6):
                return product, due
    return product, day


@compiled
def gap_near(state: State, extruder: int, day: int) -> tuple[int, int]:
    """As `gap_at`, on that day or on one nearby."""
    starts = state.plant.day_start[extruder]
    if happens(state, tuning.ANOTHER_DAY):
        reach = tuning.NEARBY_DAYS + len(starts) * tuning.NEARBY_SHARE
        day += int((2 * uniform(state) - 1) * uniform(state) * reach)
    day = min(max(day, 0), len(starts) - 2)
    time = starts[day] + below(state, starts[day + 1] - starts[day])
    is_closed = starts[day + 1] == starts[day]
    return gap_at(state, extruder, max(min(time - is_closed, starts[-1] - 1), 0))


@compiled
def gap_at(state: State, extruder: int, time: int) -> tuple[int, int]:
    """The place between two blocks that is nearest to a time, and a time to start there."""
    place = block_at(state, extruder, time)
    block = state.schedule.blocks[extruder, place]
    if place == state.schedule.sizes[extruder] or block.start > time:
        return place, time
    return (
        (place, block.start) if 2 * time < block.start + block.end else (place + 1, block.end - 1)
    )


@compiled
def gap_beside(state: State, extruder: int, place: int) -> tuple[int, int]:
    """As `gap_at`, just before or just after a block."""
    block = state.schedule.blocks[extruder, place]
    return (place, block.start) if heads(state) else (place + 1, block.end - 1)


@compiled
def starts_at(state: State, extruder: int, place: int, time: int) -> bool:
    """Whether there is a block in that place, and it starts then."""
    exists = place < int(state.schedule.sizes[extruder])
    return exists and state.schedule.blocks[extruder, place].start == time


@compiled
def free_span(state: State, extruder: int, first: int, stop: int, time: int) -> tuple[int, int]:
    """The time between the blocks around these; within the day, unless set-ups are kept."""
    machine, line = state.plant.machines[extruder], state.schedule.blocks[extruder]
    floor = line[first - 1].end if first else 0
    limit = line[stop].start if stop < state.schedule.sizes[extruder] else machine.end
    if not machine.keeps_setup:
        last = line[stop - 1].end - 1 if stop > first else time
        floor = max(floor, state.plant.day_start[extruder, day_at(state, extruder, time)])
        limit = min(limit, state.plant.day_start[extruder, day_at(state, extruder, last) + 1])
    return floor, limit


@compiled
def latest_start(state: State, extruder: int, place: int) -> int:
    """Just in time: about the latest that a block can start before one of its products is short."""
    schedule, levels, starts = state.schedule, state.ledger.levels, state.plant.day_start[extruder]
    block, due = schedule.blocks[extruder, place], levels.shape[1] - 1
    last_day = day_at(state, extruder, block.end - 1)
    for product in schedule.lanes[block.pattern, : schedule.patterns[block.pattern].lanes]:
        for day in range(due):
            made = block.minutes * (day >= block.day)
            if block.day <= day < last_day:
                made = starts[day + 1] - block.start - block.setup
            if levels[product, day] < state.plant.rate[extruder, product] * made - 1e-6:
                due = day
                break
    span = block.setup + min(block.minutes, state.plant.machines[extruder].longest)
    return int(max(starts[due + 1] - span, 0))


@compiled
def campaign(state: State, extruder: int, place: int, longest: int) -> tuple[int, int]:
    """The blocks around this one that are of its film: the first, and the one after the last."""
    first, stop, film = place, place + 1, film_at(state, extruder, place)
    while first and stop - first < longest and film_at(state, extruder, first - 1) == film:
        first -= 1
    end = min(state.schedule.sizes[extruder], first + longest)
    while stop < end and film_at(state, extruder, stop) == film:
        stop += 1
    return first, stop
