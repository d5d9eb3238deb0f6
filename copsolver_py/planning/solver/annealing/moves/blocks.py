"""Moves that add and remove blocks."""

from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.moves import lanes, lengths, patterns, places
from copsolver_py.planning.solver.annealing.moves.line_search import best_length, time_price
from copsolver_py.planning.solver.annealing.moves.places import NOWHERE
from copsolver_py.planning.solver.annealing.schedule.draws import (
    below,
    happens,
    heads,
    uniform,
    up_to,
)
from copsolver_py.planning.solver.annealing.schedule.editing import replace, rewrite, stage
from copsolver_py.planning.solver.annealing.schedule.estimates import product_worth
from copsolver_py.planning.solver.annealing.schedule.journal import mark, suppose, undo
from copsolver_py.planning.solver.annealing.schedule.records import NONE, Batch
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import day_at, main_day
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def cover_shortage(state: State, _extruder: int, _place: int) -> bool:
    """More is made of some product that is short."""
    product, due = places.shortage(state)
    return _cover(state, product, due)


@compiled
def _cover(state: State, product: int, due: int) -> bool:
    """Choose the move that makes it by about that day: in a block of its film, or in a new one."""
    plant, day = state.plant, max(due - int(tuning.MOST_DAYS_EARLY * uniform(state) ** 3), 0)
    draw = uniform(state)
    extruder, place = places.block_of_film(state, plant.products[product].film, day, NOWHERE)
    has_film = extruder != NONE and plant.most_lanes[extruder, product] > 0
    if has_film and draw < tuning.COVER_IN_A_BLOCK:
        present = patterns.lanes_of(state, state.schedule.blocks[extruder, place].pattern, product)
        if present and happens(state, tuning.LENGTHEN_IF_PRESENT):
            return lengths.resize(state, extruder, place)
        return lanes.add_product(state, extruder, place, product)
    if has_film and draw < tuning.COVER_IN_A_BLOCK + tuning.COVER_BESIDE_FILM:
        place, time = places.gap_beside(state, extruder, place)
    else:
        extruder = below(state, len(plant.machines))
        if not plant.most_lanes[extruder, product]:
            return False
        place, time = places.gap_near(state, extruder, day)
    return _insert_block(state, extruder, place, time, product)


@compiled
def _insert_block(state: State, extruder: int, place: int, time: int, product: int) -> bool:
    """A new block is built around some lanes of the product."""
    plant, day = state.plant, day_at(state, extruder, time)
    pattern = patterns.new_pattern(state, plant.products[product].film)
    for _ in range(1 + up_to(state, plant.most_lanes[extruder, product])):
        patterns.add_lane(state, extruder, pattern, product)
    most = 1 + int(plant.machines[extruder].longest * (1 - uniform(state) ** 2))
    minutes = best_length(state, extruder, (pattern, day, 0), most, time_price(state, extruder))
    stage(state, 0, pattern, patterns.complete(state, extruder, pattern, day, minutes, NONE))
    is_taken = places.starts_at(state, extruder, place, time)
    displaces = is_taken and happens(state, tuning.NEW_BLOCK_DISPLACES)
    return replace(state, extruder, place, place + displaces, time, 0, 1)


@compiled
def remove(state: State, extruder: int, place: int) -> bool:
    """A block goes, and others may take up its products."""
    block, levels = state.schedule.blocks[extruder, place], state.ledger.levels
    pattern, day = block.pattern, block.day
    if not rewrite(state, extruder, place, pattern, 0):
        return False
    for _ in range(below(state, tuning.MOST_REPLACEMENTS + 1)):
        product = patterns.any_product(state, pattern)
        later = min(day + below(state, tuning.REPLACEMENT_DAYS), levels.shape[1] - 1)
        if levels[product, later] < 0:
            _cover(state, product, day)
    return True


@compiled
def make_best_product(state: State, extruder: int, place: int) -> bool:
    """A block's time, or the free time after it, goes to the product that earns most there."""
    block = state.schedule.blocks[extruder, place]
    first, time = (place, block.start) if heads(state) else (place + 1, block.end - 1)
    return fill_time(state, extruder, first, place + 1, time)


@compiled
def fill_time(state: State, extruder: int, first: int, stop: int, time: int) -> bool:
    """In place of some blocks, or of none: a block around the best of a few products."""
    plant, machine, start = state.plant, state.plant.machines[extruder], mark(state)
    floor, limit = places.free_span(state, extruder, first, stop, time)
    floor, day = max(floor, time - machine.longest), day_at(state, extruder, time)
    minutes = min(limit - floor - machine.setup_minutes, machine.longest)
    if minutes < machine.shortest:
        return False
    for block in state.schedule.blocks[extruder, first:stop]:
        suppose(state, extruder, block.pattern, main_day(state, extruder, block), -block.minutes)
    chosen, best = NONE, 0.0
    for _ in range(tuning.RIVAL_PRODUCTS):
        product = plant.film_products[below(state, len(plant.film_products))]
        if plant.most_lanes[extruder, product]:
            grams = plant.rate[extruder, product] * minutes
            width = plant.products[product].width if machine.slits else 1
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
    """Choose a batch of the relaxation, and whether a block of its film or a new one makes it."""
    batch = state.plant.suggestions[below(state, len(state.plant.suggestions))]
    wanted = state.schedule.patterns[batch.pattern]
    extruder, place = places.block_of_film(state, wanted.film, batch.day, NOWHERE)
    takes_over = extruder != NONE and happens(state, tuning.SUGGESTION_TAKES_OVER)
    if takes_over and wanted.width <= state.plant.machines[extruder].width:
        return _adopt_lanes(state, extruder, place, batch.pattern)
    return _insert_batch(state, batch)


@compiled
def _adopt_lanes(state: State, extruder: int, place: int, source: int) -> bool:
    pattern = patterns.copy_pattern(state, extruder, source)
    if happens(state, tuning.SUGGESTION_REFILLED):
        return lanes.refill(state, extruder, place, pattern, NONE)
    return rewrite(state, extruder, place, pattern, state.schedule.blocks[extruder, place].minutes)


@compiled
def _insert_batch(state: State, batch: Batch) -> bool:
    extruder, pattern = batch.extruder, patterns.copy_pattern(state, batch.extruder, batch.pattern)
    if not state.schedule.patterns[pattern].lanes:
        return False
    place, time = places.gap_near(state, extruder, batch.day)
    new = stage(state, 0, pattern, 1 + int(batch.minutes * uniform(state)))
    is_taken = places.starts_at(state, extruder, place, time)
    displaces = is_taken and happens(state, tuning.SUGGESTION_DISPLACES)
    if displaces and happens(state, tuning.SUGGESTION_KEEPS_LENGTH):
        new.minutes = state.schedule.blocks[extruder, place].minutes
    return replace(state, extruder, place, place + displaces, time, 0, 1)
