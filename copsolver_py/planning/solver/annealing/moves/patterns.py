"""Build lane patterns, greedily and with some noise. A pattern goes by its number."""

from copsolver_py.planning.solver.annealing.moves.line_search import best_length, draw_time_price
from copsolver_py.planning.solver.annealing.parameters import LANES
from copsolver_py.planning.solver.annealing.schedule.estimates import product_worth
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import MOST_OFFERS, State
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import draw_below, draw_uniform, happens


@compiled
def new_pattern(state: State, film: int) -> int:
    """Add a lane pattern of this film type with no lanes yet, and return its number.

    It is discarded unless the current move is kept. A pattern that the schedule uses is never
    changed.
    """
    counts = state.journal.counts[0]
    record = state.schedule.patterns[counts.patterns]
    record.lanes = 0
    record.film = film
    record.width = 0
    record.hash = 0
    counts.patterns += 1
    return counts.patterns - 1


@compiled
def copy_pattern(state: State, extruder: int, source: int) -> int:
    """Copy a pattern with as many lanes as this extruder takes, and return the copy's number."""
    record = state.schedule.patterns[source]
    pattern = new_pattern(state, record.film)
    count = record.lanes
    offset = draw_below(state, count)
    for lane in range(count):
        add_lane(state, extruder, pattern, state.schedule.lanes[source, (lane + offset) % count])
    return pattern


@compiled
def free_width(state: State, extruder: int, pattern: int) -> int:
    """Return the width that the pattern leaves for further lanes on this extruder."""
    spec = state.plant.extruders[extruder]
    record = state.schedule.patterns[pattern]
    return spec.width - record.width if spec.slits or not record.lanes else 0


@compiled
def add_lane(state: State, extruder: int, pattern: int, product: int) -> bool:
    """Add a lane of the product to the pattern if it fits, and return whether it did."""
    record = state.schedule.patterns[pattern]
    item = state.plant.products[product]
    if item.width > free_width(state, extruder, pattern):
        return False
    if count_lanes(state, pattern, product) >= state.plant.most_lanes[extruder, product]:
        return False
    lanes = state.schedule.lanes[pattern]
    lane = record.lanes
    while lane and lanes[lane - 1] > product:
        lanes[lane] = lanes[lane - 1]
        lane -= 1
    lanes[lane] = product
    record.lanes += 1
    record.width += item.width
    record.hash += item.hash
    return True


@compiled
def drop_lane(state: State, pattern: int) -> int:
    """Remove a random lane from the pattern and return its product, or NONE if it has no lanes."""
    record = state.schedule.patterns[pattern]
    lanes = state.schedule.lanes[pattern]
    if not record.lanes:
        return NONE
    dropped = draw_below(state, record.lanes)
    product: int = lanes[dropped]
    for lane in range(dropped + 1, record.lanes):
        lanes[lane - 1] = lanes[lane]
    record.lanes -= 1
    record.width -= state.plant.products[product].width
    record.hash -= state.plant.products[product].hash
    return product


@compiled
def force_lane(state: State, extruder: int, pattern: int, product: int) -> None:
    """Add a lane of the product to the pattern, dropping other lanes at random until it fits."""
    while (
        not add_lane(state, extruder, pattern, product) and state.schedule.patterns[pattern].lanes
    ):
        drop_lane(state, pattern)


@compiled
def count_lanes(state: State, pattern: int, product: int) -> int:
    """Count the pattern's lanes that make this product."""
    count = 0
    for lane in range(state.schedule.patterns[pattern].lanes):
        count += state.schedule.lanes[pattern, lane] == product
    return count


@compiled
def pick_product(state: State, pattern: int) -> int:
    """Return the product of a random lane of the pattern."""
    return int(
        state.schedule.lanes[pattern, draw_below(state, state.schedule.patterns[pattern].lanes)]
    )


@compiled
def complete(state: State, extruder: int, pattern: int, day: int, minutes: int, banned: int) -> int:
    """Fill a pattern's free width with lanes, and return how many minutes it should run.

    That is `minutes`, or by chance the best length for its lanes. The product `banned`, which may
    be NONE, gets no new lane.
    """
    record = state.schedule.patterns[pattern]
    output = (pattern, day, 0)
    most = minutes + 1 + int(state.plant.extruders[extruder].longest * draw_uniform(state))
    if record.lanes and happens(state, LANES.fit_before_filling):
        minutes = best_length(state, extruder, output, most, draw_time_price(state, extruder))
    fill(state, extruder, pattern, day, minutes, banned)
    if record.lanes and happens(state, LANES.fit_after_filling):
        minutes = best_length(state, extruder, output, most, draw_time_price(state, extruder))
    return minutes


@compiled
def fill(state: State, extruder: int, pattern: int, day: int, minutes: int, banned: int) -> None:
    """Fill a pattern's free width with the lanes that earn most in this many minutes on that day.

    The product `banned`, which may be NONE, gets no new lane.
    """
    plant = state.plant
    record = state.schedule.patterns[pattern]
    offers = state.scratch.offers
    members = plant.film_products[plant.film_start[record.film] : plant.film_start[record.film + 1]]
    room = free_width(state, extruder, pattern)
    offset = draw_below(state, len(members))
    count = tried = 0
    for step in range(len(members) if room else 0):
        product = members[(offset + step) % len(members)]
        width = plant.products[product].width
        most = plant.most_lanes[extruder, product]
        if width > room or product == banned or not most:
            continue
        held = count_lanes(state, pattern, product)
        grams = plant.rate[extruder, product] * minutes
        before, slope = product_worth(state, extruder, product, day, grams * held)
        if slope <= 0:
            continue
        first = count
        for lanes in range(held + 1, min(most, held + room // width) + 1):
            after = product_worth(state, extruder, product, day, grams * lanes)[0]
            if after <= before or count == MOST_OFFERS:
                break
            offer = offers[count]
            offer.product = product
            offer.gain = after - before
            offer.taken = 0
            before = after
            count += 1
        tried += count > first
        if tried == LANES.fill_candidates:
            break
    best, best_filling = 0.0, 0
    for filling in range(min(count, LANES.fillings)):
        earned = _try_filling(state, count, room, 1 << filling, plant.extruders[extruder].slits)
        if earned > best:
            best, best_filling = earned, 1 << filling
    for offer in offers[:count]:
        if offer.taken & best_filling:
            add_lane(state, extruder, pattern, offer.product)


@compiled
def _try_filling(state: State, count: int, room: int, bit: int, slits: bool) -> float:
    """Greedily fill the width `room` with candidate lanes, and return what the chosen ones earn.

    The candidates are the first `count` in `state.scratch.offers`, where each product's stand
    together and are taken in order. Each chosen one is marked with `bit`. Unless the extruder
    `slits`, only one lane is taken.
    """
    offers = state.scratch.offers
    products = state.plant.products
    earned = 0.0
    by_width = slits and happens(state, LANES.fill_by_width)
    while True:
        chosen = NONE
        best = 0.0
        seen = NONE
        for place in range(count):
            offer = offers[place]
            if offer.taken & bit or offer.product == seen:
                continue
            seen = offer.product
            width = products[offer.product].width
            if width <= room:
                noise = 1 + LANES.fill_noise * draw_uniform(state)
                score = offer.gain * noise / (width if by_width else 1)
                if score > best:
                    chosen, best = place, score
        if chosen == NONE:
            return earned
        offer = offers[chosen]
        offer.taken |= bit
        earned += offer.gain
        room = (room - products[offer.product].width) * slits
