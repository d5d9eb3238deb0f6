"""Moves that add and remove blocks."""

from copsolver_py.planning.solver.annealing.moves import lanes, lengths, patterns, places
from copsolver_py.planning.solver.annealing.moves.line_search import best_length, draw_time_price
from copsolver_py.planning.solver.annealing.moves.places import NOWHERE
from copsolver_py.planning.solver.annealing.parameters import SHORTAGES, SUGGESTIONS
from copsolver_py.planning.solver.annealing.schedule.editing import replace, rewrite, stage
from copsolver_py.planning.solver.annealing.schedule.estimates import product_worth
from copsolver_py.planning.solver.annealing.schedule.journal import mark, suppose, undo
from copsolver_py.planning.solver.annealing.schedule.records import NONE, Batch
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import day_at, main_day
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import (
    draw_below,
    draw_small,
    draw_uniform,
    flip_coin,
    happens,
)


@compiled
def cover_shortage(state: State, _extruder: int, _place: int) -> bool:
    """Pick a product that is short, and make more of it; return whether the schedule was edited."""
    product, due = places.pick_shortage(state)
    return _cover(state, product, due)


@compiled
def _cover(state: State, product: int, due: int) -> bool:
    """Make more of a product by about the day `due`; return whether the schedule was edited.

    The product goes into an existing block (one pattern's stretch of time) of its film type, or
    into a new one.
    """
    plant = state.plant
    day = max(due - int(SHORTAGES.most_days_early * draw_uniform(state) ** 3), 0)
    draw = draw_uniform(state)
    extruder, place = places.pick_block_of_film(state, plant.products[product].film, day, NOWHERE)
    has_film = extruder != NONE and plant.most_lanes[extruder, product] > 0
    if has_film and draw < SHORTAGES.in_a_block:
        present = patterns.count_lanes(
            state, state.schedule.blocks[extruder, place].pattern, product
        )
        if present and happens(state, SHORTAGES.lengthen_if_present):
            return lengths.resize(state, extruder, place)
        return lanes.add_product(state, extruder, place, product)
    if has_film and draw < SHORTAGES.in_a_block + SHORTAGES.beside_film:
        place, time = places.pick_gap_beside(state, extruder, place)
    else:
        extruder = draw_below(state, len(plant.extruders))
        if not plant.most_lanes[extruder, product]:
            return False
        place, time = places.pick_gap_near(state, extruder, day)
    return _insert_block(state, extruder, place, time, product)


@compiled
def _insert_block(state: State, extruder: int, place: int, time: int, product: int) -> bool:
    """Insert a new block with some lanes of the product, at index `place` and about `time`.

    A block is one pattern's stretch of an extruder's time. Returns whether the schedule was edited.
    """
    plant = state.plant
    day = day_at(state, extruder, time)
    pattern = patterns.new_pattern(state, plant.products[product].film)
    for _ in range(1 + draw_small(state, plant.most_lanes[extruder, product])):
        patterns.add_lane(state, extruder, pattern, product)
    most = 1 + int(plant.extruders[extruder].longest * (1 - draw_uniform(state) ** 2))
    minutes = best_length(
        state, extruder, (pattern, day, 0), most, draw_time_price(state, extruder)
    )
    stage(state, 0, pattern, patterns.complete(state, extruder, pattern, day, minutes, NONE))
    is_taken = places.starts_at(state, extruder, place, time)
    displaces = is_taken and happens(state, SHORTAGES.new_block_displaces)
    return replace(state, extruder, place, place + displaces, time, 0, 1)


@compiled
def remove(state: State, extruder: int, place: int) -> bool:
    """Remove a block, and perhaps make up elsewhere for the shortages that this leaves.

    A block is one pattern's stretch of an extruder's time, and `place` is its index there. Returns
    whether the schedule was edited.
    """
    block = state.schedule.blocks[extruder, place]
    net_stock = state.ledger.net_stock
    pattern, day = block.pattern, block.day
    if not rewrite(state, extruder, place, pattern, 0):
        return False
    for _ in range(draw_below(state, SHORTAGES.most_replacements + 1)):
        product = patterns.pick_product(state, pattern)
        later = min(day + draw_below(state, SHORTAGES.replacement_days), net_stock.shape[1] - 1)
        if net_stock[product, later] < 0:
            _cover(state, product, day)
    return True


@compiled
def make_best_product(state: State, extruder: int, place: int) -> bool:
    """Give a block's time, or the free time after it, to the product that earns most there.

    A block is one pattern's stretch of an extruder's time, and `place` is its index there. Returns
    whether the schedule was edited.
    """
    block = state.schedule.blocks[extruder, place]
    first, time = (place, block.start) if flip_coin(state) else (place + 1, block.end - 1)
    return fill_time(state, extruder, first, place + 1, time)


@compiled
def fill_time(state: State, extruder: int, first: int, stop: int, time: int) -> bool:
    """Replace the blocks from index `first` up to `stop` by one new block, at about `time`.

    A block is one pattern's stretch of an extruder's time. The new one is built around the best of
    a few random products. If `first` equals `stop`, it fills the free time there. Returns whether
    the schedule was edited.
    """
    plant = state.plant
    spec = state.plant.extruders[extruder]
    start = mark(state)
    floor, limit = places.free_span(state, extruder, first, stop, time)
    floor = max(floor, time - spec.longest)
    day = day_at(state, extruder, time)
    minutes = min(limit - floor - spec.setup_minutes, spec.longest)
    if minutes < spec.shortest:
        return False
    for block in state.schedule.blocks[extruder, first:stop]:
        suppose(state, extruder, block.pattern, main_day(state, extruder, block), -block.minutes)
    chosen, best = NONE, 0.0
    for _ in range(SHORTAGES.rival_products):
        product = plant.film_products[draw_below(state, len(plant.film_products))]
        if plant.most_lanes[extruder, product]:
            grams = plant.rate[extruder, product] * minutes
            width = plant.products[product].width if spec.slits else 1
            gain = product_worth(state, extruder, product, day, grams)[0]
            gain -= product_worth(state, extruder, product, day, 0.0)[0]
            if gain > best * width:
                chosen, best = product, gain / width
    if chosen == NONE:
        return False
    pattern = patterns.new_pattern(state, plant.products[chosen].film)
    patterns.add_lane(state, extruder, pattern, chosen)
    stage(state, 0, pattern, patterns.complete(state, extruder, pattern, day, minutes, NONE))
    undo(state, start)
    return replace(state, extruder, first, stop, floor, 0, 1)


@compiled
def take_suggestion(state: State, _extruder: int, _place: int) -> bool:
    """Put a random batch of the LP relaxation into the schedule; return whether that succeeded.

    Its lanes go to an existing block (one pattern's stretch of time) of its film type, or to a new
    one.
    """
    batch = state.plant.suggestions[draw_below(state, len(state.plant.suggestions))]
    wanted = state.schedule.patterns[batch.pattern]
    extruder, place = places.pick_block_of_film(state, wanted.film, batch.day, NOWHERE)
    takes_over = extruder != NONE and happens(state, SUGGESTIONS.takes_over)
    if takes_over and wanted.width <= state.plant.extruders[extruder].width:
        return _adopt_lanes(state, extruder, place, batch.pattern)
    return _insert_batch(state, batch)


@compiled
def _adopt_lanes(state: State, extruder: int, place: int, source: int) -> bool:
    """Give a block the lanes of the pattern `source`, perhaps refilled to suit this schedule.

    A block is one pattern's stretch of an extruder's time, and `place` is its index there. Returns
    whether the schedule was edited.
    """
    pattern = patterns.copy_pattern(state, extruder, source)
    if happens(state, SUGGESTIONS.refilled):
        return lanes.refill(state, extruder, place, pattern, NONE)
    return rewrite(state, extruder, place, pattern, state.schedule.blocks[extruder, place].minutes)


@compiled
def _insert_batch(state: State, batch: Batch) -> bool:
    """Insert a batch that the LP relaxation suggests, on its extruder and near its day.

    It becomes a new block (one pattern's stretch of time) with the batch's lanes. Returns whether
    the schedule was edited.
    """
    extruder = batch.extruder
    pattern = patterns.copy_pattern(state, batch.extruder, batch.pattern)
    if not state.schedule.patterns[pattern].lanes:
        return False
    place, time = places.pick_gap_near(state, extruder, batch.day)
    new = stage(state, 0, pattern, 1 + int(batch.minutes * draw_uniform(state)))
    is_taken = places.starts_at(state, extruder, place, time)
    displaces = is_taken and happens(state, SUGGESTIONS.displaces)
    if displaces and happens(state, SUGGESTIONS.keeps_length):
        new.minutes = state.schedule.blocks[extruder, place].minutes
    return replace(state, extruder, place, place + displaces, time, 0, 1)
