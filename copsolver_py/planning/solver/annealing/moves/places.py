"""Find where a move should act: a product that is short, a block of the same film, or a gap."""

from copsolver_py.planning.solver.annealing.parameters import PLACES
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import block_at, day_at
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import (
    draw_below,
    draw_uniform,
    flip_coin,
    happens,
)

Where = tuple[int, int]
"""A block's extruder, and its place among that extruder's blocks."""

NOWHERE = NONE, NONE
_FAR = 1 << 30


@compiled
def update_directory(state: State) -> None:
    """Rebuild the directory: the index from each product to the blocks that make it.

    A block is one pattern's stretch of an extruder's time. The index goes out of date as moves are
    made, so its users check what they find.
    """
    schedule = state.schedule
    starts = state.schedule.directory_start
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
                        seen.extruder = extruder
                        seen.day = block.day
                        seen.time = (block.start + block.end) // 2
        if not writing:
            for product in range(1, len(starts)):
                starts[product] += starts[product - 1]


@compiled
def film_at(state: State, extruder: int, place: int) -> int:
    """Return the film type of the extruder's block (one pattern's stretch of time) at `place`."""
    return state.schedule.patterns[state.schedule.blocks[extruder, place].pattern].film


@compiled
def pick_block_making(state: State, product: int, day: int, other_than: Where) -> Where:
    """Pick a random block that makes the product, preferably near `day`, but not `other_than`.

    A block is one pattern's stretch of an extruder's time. Returns its extruder and its index
    there, or NOWHERE if none is found.
    """
    schedule = state.schedule
    first = state.schedule.directory_start[product]
    count = schedule.directory_start[product + 1] - first
    found = NOWHERE
    nearest = _FAR
    for _ in range(min(count, 1 + draw_below(state, PLACES.lookup_tries))):
        seen = schedule.directory[first + draw_below(state, count)]
        if abs(seen.day - day) < nearest:
            extruder, place = seen.extruder, block_at(state, seen.extruder, seen.time)
            is_same = extruder == other_than[0] and place == other_than[1]
            if place == schedule.sizes[extruder] or is_same:
                continue
            if film_at(state, extruder, place) == state.plant.products[product].film:
                found, nearest = (extruder, place), abs(seen.day - day)
    return found


@compiled
def pick_block_of_film(state: State, film: int, day: int, other_than: Where) -> Where:
    """Pick a block of this film type, but not `other_than`: the nearer to `day` of two tries.

    A block is one pattern's stretch of an extruder's time. Returns its extruder and its index
    there, or NOWHERE if none is found.
    """
    plant = state.plant
    blocks = state.schedule.blocks
    first = state.plant.film_start[film]
    count = plant.film_start[film + 1] - first
    found = NOWHERE
    nearest = _FAR
    for _ in range(2 if count else 0):
        where = pick_block_making(
            state, plant.film_products[first + draw_below(state, count)], day, other_than
        )
        if where[0] != NONE and abs(blocks[where].day - day) < nearest:
            found, nearest = where, abs(blocks[where].day - day)
    return found


@compiled
def pick_shortage(state: State) -> tuple[int, int]:
    """Pick a product and a day on which it falls behind, or any such pair if none is found."""
    makeable = state.plant.film_products
    days = state.ledger.net_stock.shape[1]
    product = 0
    day = 0
    for _ in range(1 + draw_below(state, PLACES.shortage_tries)):
        product = makeable[draw_below(state, len(makeable))]
        day = draw_below(state, days)
        net_stock = state.ledger.net_stock[product]
        least = state.plant.products[product].safety_stock
        for step in range(days):
            due = day + step if day + step < days else day + step - days
            if net_stock[due] < least - 1e-6 and (
                not due or net_stock[due] < net_stock[due - 1] - 1e-6
            ):
                return product, due
    return product, day


@compiled
def pick_gap_near(state: State, extruder: int, day: int) -> tuple[int, int]:
    """Pick where to insert a block on or near `day`; return its index and a start time.

    A block is one pattern's stretch of an extruder's time.
    """
    starts = state.plant.day_start[extruder]
    if happens(state, PLACES.another_day):
        reach = PLACES.nearby_days + len(starts) * PLACES.nearby_share
        day += int((2 * draw_uniform(state) - 1) * draw_uniform(state) * reach)
    day = min(max(day, 0), len(starts) - 2)
    time = starts[day] + draw_below(state, starts[day + 1] - starts[day])
    is_closed = starts[day + 1] == starts[day]
    return gap_at(state, extruder, max(min(time - is_closed, starts[-1] - 1), 0))


@compiled
def gap_at(state: State, extruder: int, time: int) -> tuple[int, int]:
    """Return the index at which to insert a block nearest to `time`, and a time to start it.

    A block is one pattern's stretch of an extruder's time.
    """
    place = block_at(state, extruder, time)
    block = state.schedule.blocks[extruder, place]
    if place == state.schedule.sizes[extruder] or block.start > time:
        return place, time
    return (
        (place, block.start) if 2 * time < block.start + block.end else (place + 1, block.end - 1)
    )


@compiled
def pick_gap_beside(state: State, extruder: int, place: int) -> tuple[int, int]:
    """Pick the gap just before or after a block; return the index and time to insert one there.

    A block is one pattern's stretch of an extruder's time, and `place` is its index there.
    """
    block = state.schedule.blocks[extruder, place]
    return (place, block.start) if flip_coin(state) else (place + 1, block.end - 1)


@compiled
def starts_at(state: State, extruder: int, place: int, time: int) -> bool:
    """Return whether the extruder has a block at index `place` that starts exactly at `time`.

    A block is one pattern's stretch of an extruder's time.
    """
    exists = place < int(state.schedule.sizes[extruder])
    return exists and state.schedule.blocks[extruder, place].start == time


@compiled
def free_span(state: State, extruder: int, first: int, stop: int, time: int) -> tuple[int, int]:
    """Return the start and end of the time that the blocks from `first` up to `stop` could fill.

    A block is one pattern's stretch of an extruder's time. The span lies between the neighbouring
    blocks. Unless the extruder keeps its set-up overnight, it also stays within the days from that
    of `time` to that on which the blocks end.
    """
    spec = state.plant.extruders[extruder]
    sequence = state.schedule.blocks[extruder]
    floor = sequence[first - 1].end if first else 0
    limit = sequence[stop].start if stop < state.schedule.sizes[extruder] else spec.end
    if not spec.keeps_setup:
        last = sequence[stop - 1].end - 1 if stop > first else time
        floor = max(floor, state.plant.day_start[extruder, day_at(state, extruder, time)])
        limit = min(limit, state.plant.day_start[extruder, day_at(state, extruder, last) + 1])
    return floor, limit


@compiled
def latest_start(state: State, extruder: int, place: int) -> int:
    """Return about the latest start at which a block leaves none of its products short.

    A block is one pattern's stretch of an extruder's time, and `place` is its index there.
    """
    schedule = state.schedule
    net_stock = state.ledger.net_stock
    starts = state.plant.day_start[extruder]
    block = schedule.blocks[extruder, place]
    due = net_stock.shape[1] - 1
    last_day = day_at(state, extruder, block.end - 1)
    for product in schedule.lanes[block.pattern, : schedule.patterns[block.pattern].lanes]:
        for day in range(due):
            made = block.minutes * (day >= block.day)
            if block.day <= day < last_day:
                made = starts[day + 1] - block.start - block.setup
            if net_stock[product, day] < state.plant.rate[extruder, product] * made - 1e-6:
                due = day
                break
    span = block.setup + min(block.minutes, state.plant.extruders[extruder].longest)
    return int(max(starts[due + 1] - span, 0))


@compiled
def campaign_around(state: State, extruder: int, place: int, longest: int) -> tuple[int, int]:
    """Return the index range of the consecutive blocks around `place` that share its film type.

    A block is one pattern's stretch of an extruder's time. The range is the first index and the one
    after the last, and covers at most `longest` blocks.
    """
    first = place
    stop = place + 1
    film = film_at(state, extruder, place)
    while first and stop - first < longest and film_at(state, extruder, first - 1) == film:
        first -= 1
    end = min(state.schedule.sizes[extruder], first + longest)
    while stop < end and film_at(state, extruder, stop) == film:
        stop += 1
    return first, stop
