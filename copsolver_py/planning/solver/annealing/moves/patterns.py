"""Build lane patterns, greedily and with some noise. A pattern goes by its number."""

from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.moves.line_search import best_length, time_price
from copsolver_py.planning.solver.annealing.schedule.draws import below, happens, uniform
from copsolver_py.planning.solver.annealing.schedule.estimates import product_worth
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import MOST_OFFERS, State
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def new_pattern(state: State, film: int) -> int:
    """It lasts if the move is kept. A pattern that a block has is never changed."""
    counts = state.journal.counts[0]
    record = state.schedule.patterns[counts.patterns]
    record.lanes, record.film, record.width, record.hash = 0, film, 0, 0
    counts.patterns += 1
    return counts.patterns - 1


@compiled
def copy_pattern(state: State, extruder: int, source: int) -> int:
    """With as many of its lanes as this extruder takes."""
    record = state.schedule.patterns[source]
    pattern, count = new_pattern(state, record.film), record.lanes
    offset = below(state, count)
    for lane in range(count):
        add_lane(state, extruder, pattern, state.schedule.lanes[source, (lane + offset) % count])
    return pattern


@compiled
def free_width(state: State, extruder: int, pattern: int) -> int:
    machine, record = state.plant.machines[extruder], state.schedule.patterns[pattern]
    return machine.width - record.width if machine.slits or not record.lanes else 0


@compiled
def add_lane(state: State, extruder: int, pattern: int, product: int) -> bool:
    """False if it does not fit."""
    record, item = state.schedule.patterns[pattern], state.plant.products[product]
    if item.width > free_width(state, extruder, pattern):
        return False
    if lanes_of(state, pattern, product) >= state.plant.most_lanes[extruder, product]:
        return False
    lanes, lane = state.schedule.lanes[pattern], record.lanes
    while lane and lanes[lane - 1] > product:
        lanes[lane], lane = lanes[lane - 1], lane - 1
    lanes[lane] = product
    record.lanes += 1
    record.width += item.width
    record.hash += item.hash
    return True


@compiled
def drop_lane(state: State, pattern: int) -> int:
    """Any one. Returns its product."""
    record, lanes = state.schedule.patterns[pattern], state.schedule.lanes[pattern]
    if not record.lanes:
        return NONE
    dropped = below(state, record.lanes)
    product: int = lanes[dropped]
    for lane in range(dropped + 1, record.lanes):
        lanes[lane - 1] = lanes[lane]
    record.lanes -= 1
    record.width -= state.plant.products[product].width
    record.hash -= state.plant.products[product].hash
    return product


@compiled
def force_lane(state: State, extruder: int, pattern: int, product: int) -> None:
    """Other lanes make way."""
    while (
        not add_lane(state, extruder, pattern, product) and state.schedule.patterns[pattern].lanes
    ):
        drop_lane(state, pattern)


@compiled
def lanes_of(state: State, pattern: int, product: int) -> int:
    count = 0
    for lane in range(state.schedule.patterns[pattern].lanes):
        count += state.schedule.lanes[pattern, lane] == product
    return count


@compiled
def any_product(state: State, pattern: int) -> int:
    return int(state.schedule.lanes[pattern, below(state, state.schedule.patterns[pattern].lanes)])


@compiled
def complete(state: State, extruder: int, pattern: int, day: int, minutes: int, banned: int) -> int:
    """Fill a pattern, and return its length. It is `minutes`, or else what its lanes ask for."""
    record, output = state.schedule.patterns[pattern], (pattern, day, 0)
    most = minutes + 1 + int(state.plant.machines[extruder].longest * uniform(state))
    if record.lanes and happens(state, tuning.FIT_BEFORE_FILLING):
        minutes = best_length(state, extruder, output, most, time_price(state, extruder))
    fill(state, extruder, pattern, day, minutes, banned)
    if record.lanes and happens(state, tuning.FIT_AFTER_FILLING):
        minutes = best_length(state, extruder, output, most, time_price(state, extruder))
    return minutes


@compiled
def fill(state: State, extruder: int, pattern: int, day: int, minutes: int, banned: int) -> None:
    """Use the width that is left for the lanes that earn most in a run of this length."""
    plant, record, offers = state.plant, state.schedule.patterns[pattern], state.scratch.offers
    members = plant.film_products[plant.film_start[record.film] : plant.film_start[record.film + 1]]
    room, offset = free_width(state, extruder, pattern), below(state, len(members))
    count = tried = 0
    for step in range(len(members) if room else 0):
        product = members[(offset + step) % len(members)]
        width, most = plant.products[product].width, plant.most_lanes[extruder, product]
        if width > room or product == banned or not most:
            continue
        held, grams = lanes_of(state, pattern, product), plant.rate[extruder, product] * minutes
        before, slope = product_worth(state, extruder, product, day, grams * held)
        if slope <= 0:
            continue
        first = count
        for lanes in range(held + 1, min(most, held + room // width) + 1):
            after = product_worth(state, extruder, product, day, grams * lanes)[0]
            if after <= before or count == MOST_OFFERS:
                break
            offer = offers[count]
            offer.product, offer.gain, offer.taken = product, after - before, 0
            before, count = after, count + 1
        tried += count > first
        if tried == tuning.FILL_CANDIDATES:
            break
    best, best_filling = 0.0, 0
    for filling in range(min(count, tuning.FILLINGS)):
        earned = _try_filling(state, count, room, 1 << filling, plant.machines[extruder].slits)
        if earned > best:
            best, best_filling = earned, 1 << filling
    for offer in offers[:count]:
        if offer.taken & best_filling:
            add_lane(state, extruder, pattern, offer.product)


@compiled
def _try_filling(state: State, count: int, room: int, bit: int, slits: bool) -> float:
    """Take offers until none fits. A product's offers stand together, and are taken in order."""
    offers, products = state.scratch.offers, state.plant.products
    earned, by_width = 0.0, slits and happens(state, tuning.FILL_BY_WIDTH)
    while True:
        chosen, best, seen = NONE, 0.0, NONE
        for place in range(count):
            offer = offers[place]
            if offer.taken & bit or offer.product == seen:
                continue
            seen, width = offer.product, products[offer.product].width
            if width <= room:
                noise = 1 + tuning.FILL_NOISE * uniform(state)
                score = offer.gain * noise / (width if by_width else 1)
                if score > best:
                    chosen, best = place, score
        if chosen == NONE:
            return earned
        offer = offers[chosen]
        offer.taken |= bit
        earned, room = earned + offer.gain, (room - products[offer.product].width) * slits
