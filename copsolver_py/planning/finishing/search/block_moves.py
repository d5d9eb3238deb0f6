"""The search's moves on blocks, which are an extruder's amounts of one pattern of lanes.

A move may also shift the machines' work, to follow the film that it has moved.
"""

from copsolver_py.planning.finishing.search.curves import find_ready_grams, update_buffer
from copsolver_py.planning.finishing.search.extruders import count_minutes, update_extruder
from copsolver_py.planning.finishing.search.lists import (
    edit,
    mark,
    open_gap,
    pop_mark,
    read,
    remove,
)
from copsolver_py.planning.finishing.search.parameters import MOVES
from copsolver_py.planning.finishing.search.piece_moves import attends_to, draw_shift, follow_film
from copsolver_py.planning.finishing.search.screening import charge_later_film, is_hopeless
from copsolver_py.planning.finishing.search.state import NEVER, NONE, Block, State
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import (
    draw_below,
    draw_small,
    draw_uniform,
    flip_coin,
    happens,
)

_DAY = 1440


@compiled
def relocate_blocks(state: State) -> bool:
    """Try moving some random extruder work to another time or extruder.

    The work is a block (an amount of one pattern of lanes), part of one, or a few in a row. Returns
    False if the move cannot be made.
    """
    source, place = _draw_block(state)
    if place == NONE:
        return False
    lifted, block = state.scratch.blocks, read(state.schedule.blocks, source)[place]
    head = _draw_head(state, source, block) if happens(state, MOVES.split) else 0.0
    if 0 < head < block.grams:
        count, lifted[0] = 1, block
        lifted[0].grams = head if flip_coin(state) else block.grams - head
        edit(state.schedule.blocks, source)[place].grams -= lifted[0].grams
        mark(state.outdated.extruders, source)
    else:
        count = _lift_blocks(state, source, place, 0)
    target = source if flip_coin(state) else _draw_extruder(state, lifted[0].pattern)
    start = min(lifted[0].start, state.plant.trucks[state.plant.days - 1]) + draw_shift(state)
    place = _find_turn(state, target, lifted[0].pattern, start)
    return _put_down(state, target, place, 0, count) and _follow(state, count)


@compiled
def swap_blocks(state: State) -> bool:
    """Try swapping random blocks of extruder work that run at about the same time.

    They may be on one extruder or on two. Returns False if the move cannot be made.
    """
    one, place = _draw_block(state)
    if place == NONE:
        return False
    block = read(state.schedule.blocks, one)[place]
    other = _draw_extruder(state, block.pattern)
    other_place = _find_turn(state, other, NONE, block.start + draw_shift(state))
    count = _lift_blocks(state, one, place, 0)
    if one == other and other_place > place:
        other_place = max(other_place - count, place)
    other_count = _lift_blocks(state, other, other_place, count)
    if not other_count:
        return False
    if one == other and other_place < place:
        place = max(place - other_count, other_place) + count
    return (
        _put_down(state, other, other_place, 0, count)
        and _put_down(state, one, place, count, other_count)
        and _follow(state, count + other_count)
    )


@compiled
def resize_block(state: State) -> bool:
    """Try changing the amount of a random block of extruder work, or removing the block.

    The new amount covers a product's demand, in all or up to some order line, or else is random.
    Returns False if the move cannot be made.
    """
    plant = state.plant
    extruder, place = _draw_block(state)
    if place == NONE:
        return False
    block = edit(state.schedule.blocks, extruder)[place]
    pattern, lead_rate = block.pattern, plant.patterns[extruder, block.pattern].rate
    minutes = count_minutes(state, extruder, pattern, block.grams)
    lane = plant.lanes[pattern, draw_below(state, plant.lane_counts[pattern])]
    if happens(state, MOVES.resize_to_line):
        more = _draw_shortage(state, lane.product)
        more_minutes = more / (plant.extruder_rates[extruder, lane.product] * lane.lanes)
    else:
        more_minutes = minutes * draw_shift(state) / plant.longest_shift
        more_minutes += 1 if more_minutes > 0 else -1
    block.grams = (minutes + more_minutes) * lead_rate
    state.scratch.blocks[0] = block
    if block.grams <= 0 or happens(state, MOVES.remove_block):
        remove(state.schedule.blocks, extruder, place)
    mark(state.outdated.extruders, extruder)
    return _follow(state, 1)


@compiled
def add_block(state: State) -> bool:
    """Try adding extruder work for a product that is short, a little before it is due.

    Returns False if the move cannot be made.
    """
    plant = state.plant
    product, lacking = 0, 0.0
    for _ in range(MOVES.product_draws):
        if lacking <= 0:
            product = draw_below(state, len(plant.products))
            lacking = _draw_shortage(state, product)
    spec = plant.products[product]
    if lacking <= 0 or spec.first_pattern == spec.end_pattern:
        return False
    pattern = _draw_pattern(state, product)
    extruder = _draw_extruder(state, pattern)
    made, due = _sum_made(state, product), plant.days - 1
    for end in range(spec.end_line_end - 1, spec.first_line_end - 1, -1):
        if plant.line_ends[end].grams > made:
            due = plant.line_ends[end].due
    block = state.scratch.blocks[0]
    block.pattern, block.is_locked = pattern, False
    block.grams = _convert_to_lead(state, extruder, pattern, product, lacking)
    start = (
        plant.trucks[due]
        - abs(draw_shift(state))
        - lacking / plant.extruder_rates[extruder, product]
    )
    block.release = max(int(start // _DAY) - 1, 0)
    place = _find_turn(state, extruder, pattern, start)
    return _put_down(state, extruder, place, 0, 1) and _follow(state, 1)


@compiled
def change_lanes(state: State) -> bool:
    """Try giving a random block of extruder work another pattern of lanes.

    The block still makes the same grams of one of its products. Returns False if the move cannot be
    made.
    """
    plant = state.plant
    extruder, place = _draw_block(state)
    if place == NONE:
        return False
    block = edit(state.schedule.blocks, extruder)[place]
    lane = plant.lanes[block.pattern, draw_below(state, plant.lane_counts[block.pattern])]
    pattern = _draw_pattern(state, lane.product)
    if pattern == block.pattern or plant.patterns[extruder, pattern].rate == 0:
        return False
    minutes = block.grams / plant.patterns[extruder, block.pattern].rate
    grams = minutes * plant.extruder_rates[extruder, lane.product] * lane.lanes
    block.pattern = pattern
    block.grams = _convert_to_lead(state, extruder, pattern, lane.product, grams)
    state.scratch.blocks[0] = block
    mark(state.outdated.extruders, extruder)
    return _follow(state, 1)


@compiled
def change_release(state: State) -> bool:
    """Try changing the earliest day on which a random block of extruder work may begin.

    Returns False if the move cannot be made.
    """
    extruder, place = _draw_block(state)
    if place == NONE:
        return False
    block = edit(state.schedule.blocks, extruder)[place]
    days = 1 + draw_small(state, MOVES.most_days_waited)
    if flip_coin(state) and block.release:
        block.release = max(min(block.release, block.day) - days, 0)
    else:
        block.release = block.day + days
    state.scratch.blocks[0] = block
    mark(state.outdated.extruders, extruder)
    return block.release < state.plant.days and _follow(state, 1)


@compiled
def _follow(state: State, count: int) -> bool:
    """Finish a move on the extruders by recomputing the batches of those that it changed.

    At random, the machines' work on the moved products is also shifted to follow their film. The
    moved work is the first `count` of `state.scratch.blocks`. Returns False if it is hopeless.
    """
    plant, outdated = state.plant, state.outdated
    while outdated.extruders.size[0]:
        extruder = pop_mark(outdated.extruders)
        _join_blocks(state, extruder)
        update_extruder(state, extruder)
    while outdated.buffers.size[0]:
        buffer = pop_mark(outdated.buffers)
        update_buffer(state, buffer)
        charge_later_film(state, buffer)
        if is_hopeless(state):
            return False
    if happens(state, plant.follow):
        for number in range(count):
            pattern = state.scratch.blocks[number].pattern
            for lane in range(plant.lane_counts[pattern]):
                follow_film(state, plant.lanes[pattern, lane].product)
    return True


@compiled
def _join_blocks(state: State, extruder: int) -> None:
    """Merge an extruder's neighbouring blocks of work that have the same pattern of lanes.

    Two stay apart if either is locked, or if the second must wait for a later day.
    """
    blocks = edit(state.schedule.blocks, extruder)
    for place in range(state.schedule.blocks.sizes[extruder] - 1, 0, -1):
        first, second = blocks[place - 1], blocks[place]
        is_free = not (first.is_locked or second.is_locked)
        if is_free and first.pattern == second.pattern and second.release <= first.release:
            first.grams += second.grams
            remove(state.schedule.blocks, extruder, place)


@compiled
def _draw_block(state: State) -> tuple[int, int]:
    """Pick a random block of extruder work, and return (extruder, index in its sequence).

    The index is NONE if the block is locked, or the extruder has none. The products that have most
    `attention` are preferred.
    """
    for _ in range(MOVES.most_draws):
        extruder = draw_below(state, state.plant.extruders)
        blocks = read(state.schedule.blocks, extruder)
        place = draw_below(state, len(blocks))
        if not len(blocks):
            break
        if attends_to(state, state.plant.lanes[blocks[place].pattern, 0].product):
            break
    return extruder, NONE if not len(blocks) or blocks[place].is_locked else place


@compiled
def _draw_extruder(state: State, pattern: int) -> int:
    """Return a random extruder that can run this pattern of lanes, or NONE if none can."""
    chosen, count = NONE, 0
    for extruder in range(state.plant.extruders):
        if state.plant.patterns[extruder, pattern].rate > 0:
            count += 1
            if draw_below(state, count) == 0:
                chosen = extruder
    return chosen


@compiled
def _draw_pattern(state: State, product: int) -> int:
    """Return the number of a random pattern of lanes that includes `product`."""
    spec = state.plant.products[product]
    place = spec.first_pattern + draw_below(state, spec.end_pattern - spec.first_pattern)
    return int(state.plant.product_patterns[place])


@compiled
def _convert_to_lead(
    state: State, extruder: int, pattern: int, product: int, grams: float
) -> float:
    """Return the grams of a pattern's first product that are made beside `grams` of `product`.

    A pattern is products made side by side. The search measures its amount by the first, its lead.
    """
    plant, lanes = state.plant, 1
    for number in range(plant.lane_counts[pattern]):
        if plant.lanes[pattern, number].product == product:
            lanes = plant.lanes[pattern, number].lanes
    minutes = grams / (plant.extruder_rates[extruder, product] * lanes)
    return float(minutes * plant.patterns[extruder, pattern].rate)


@compiled
def _sum_made(state: State, product: int) -> float:
    """Return the total grams of a product that the schedule produces over all days."""
    days, made = read(state.schedule.product_days, product), 0.0
    for day in range(len(days)):
        made += days[day].made
    return made


@compiled
def _draw_shortage(state: State, product: int) -> float:
    """Return the grams by which a product's production falls short of a random target.

    The target is all that could earn, or the demand up to one order line. A surplus is negative.
    """
    spec, wanted = state.plant.products[product], state.plant.products[product].wanted
    if spec.end_line_end > spec.first_line_end and flip_coin(state):
        end = spec.first_line_end + draw_below(state, spec.end_line_end - spec.first_line_end)
        wanted = state.plant.line_ends[end].grams
    return wanted - _sum_made(state, product)


@compiled
def _draw_head(state: State, extruder: int, block: Block) -> float:
    """Pick where to split a block of extruder work, and return the grams before the split.

    The split mostly falls where the block completes an order line; the result is 0 if it has no
    such point.
    """
    plant = state.plant
    spec = plant.products[plant.lanes[block.pattern, 0].product]
    if block.start == NEVER or happens(state, MOVES.split_anywhere):
        return block.grams * draw_uniform(state)
    curve = read(state.schedule.curves, spec.first_buffer)
    film = find_ready_grams(curve, block.start + plant.stations[extruder].wait)
    before = (film - plant.buffers[spec.first_buffer].opening) * spec.good_share
    head, count = 0.0, 0
    for end in range(spec.first_line_end, spec.end_line_end):
        grams = plant.line_ends[end].grams - before
        if MOVES.least_part < grams / block.grams < 1 - MOVES.least_part:
            count += 1
            if draw_below(state, count) == 0:
                head = grams
    return head


@compiled
def _find_turn(state: State, extruder: int, pattern: int, time: float) -> int:
    """Return the index in an extruder's sequence at which to insert work that starts at `time`.

    At random, the index is instead just after the nearest work with the same `pattern` of lanes.
    """
    blocks = read(state.schedule.blocks, extruder)
    if pattern != NONE and happens(state, MOVES.join_product):
        nearest, distance = NONE, NEVER / 2
        for place in range(len(blocks)):
            if blocks[place].pattern == pattern and abs(blocks[place].start - time) < distance:
                nearest, distance = place, abs(blocks[place].start - time)
        if nearest != NONE:
            return nearest + 1
    place = 0
    while place < len(blocks) and blocks[place].start < time:
        place += 1
    return place


@compiled
def _lift_blocks(state: State, extruder: int, place: int, slot: int) -> int:
    """Remove one or a few blocks of work from an extruder, and return how many were removed.

    They are taken from index `place` on, up to any that is locked, and are copied to
    `state.scratch.blocks` from index `slot` on.
    """
    wanted = 1
    if happens(state, MOVES.several_blocks):
        wanted = 2 + draw_small(state, MOVES.most_blocks - 2)
    for count in range(wanted):
        blocks = read(state.schedule.blocks, extruder)
        if place >= len(blocks) or blocks[place].is_locked:
            return count
        state.scratch.blocks[slot + count] = blocks[place]
        remove(state.schedule.blocks, extruder, place)
        mark(state.outdated.extruders, extruder)
    return wanted


@compiled
def _put_down(state: State, extruder: int, place: int, slot: int, count: int) -> bool:
    """Insert `count` blocks of work into an extruder's sequence at index `place`.

    They come from `state.scratch.blocks`, from index `slot` on. Returns False if the extruder
    cannot run one of them, or its list is full.
    """
    lists = state.schedule.blocks
    place, keeps_release = min(place, lists.sizes[extruder]), happens(state, MOVES.keep_release)
    mark(state.outdated.extruders, extruder)
    for number in range(count):
        block = state.scratch.blocks[slot + number]
        can_run = state.plant.patterns[extruder, block.pattern].rate > 0
        if not (can_run and open_gap(lists, extruder, place + number)):
            return False
        if not keeps_release:
            block.release = 0
        edit(lists, extruder)[place + number] = block
    return True
