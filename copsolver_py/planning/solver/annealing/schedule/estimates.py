"""Quick guesses at what more output would earn, for choosing lanes and lengths.

Each gives a value and its slope. `ledger.gain` is slower and more exact, and has the last word.
"""

from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def overtime_cost(state: State, extruder: int, day: int, minutes: float) -> tuple[float, float]:
    """What this much more of a day costs, if overtime is allowed."""
    stiffness, ledger = state.plant.machines[extruder].overtime_stiffness, state.ledger
    if not stiffness:
        return 0.0, 0.0
    before = ledger.overtime_multipliers[extruder, day] + stiffness * ledger.overtime[extruder, day]
    before, after = max(before, 0.0), max(before + stiffness * minutes, 0.0)
    return (after - before) * (after + before) / (2 * stiffness), after


@compiled
def product_worth(
    state: State, extruder: int, product: int, day: int, grams: float
) -> tuple[float, float]:
    """A product's value if that extruder made this much more of it that day."""
    item, prices = state.plant.products[product], state.stores.price[day:]
    levels, delays = state.ledger.levels[product, day:], state.plant.delay_cost[product, day:]
    late, holding = item.backlog_cost + item.late_guess, item.holding_cost
    slope = item.contribution - state.plant.gram_cost[extruder, product] - delays[0]
    for limit, last_day in enumerate(state.stores.resin_day):
        price = state.stores.resin_price[limit] * (day <= last_day)
        slope -= price * state.stores.resin_use[product, limit]
    value, top = slope * grams, -1e300
    room, overfull = item.factory_limit + item.outlet_room, 0.0
    for later in range(len(levels)):
        level = levels[later] + grams
        keeping = holding + prices[later]
        per_gram = (late + keeping) * (level < 0) - keeping
        value, slope = value + per_gram * level, slope + per_gram
        overfull += level > room
    for later in range(len(levels) if item.safety_stock else 0):
        level = levels[later] + grams
        value += item.shortfall_cost * min(max(level, 0.0), item.safety_stock)
        slope += item.shortfall_cost * (0 <= level < item.safety_stock)
    if levels[-1] + grams < 0:
        value, slope = value + delays[-1] * (levels[-1] + grams), slope + delays[-1]
    unsold = levels[-1] + grams - item.target
    if unsold > 0:
        value, slope = value - item.contribution * unsold, slope - item.contribution
    if overfull:
        for level in levels:
            top = max(top, level)
        cost = item.overflow_cost
        value, slope = value - cost * (top + grams - room), slope - cost
    if item.pools > 1:  # The dearest orders go short only when all cheaper ones have.
        extra = state.plant.pool_cost[item.first_pool] - item.backlog_cost
        cheaper = state.plant.pool_demand[item.first_pool + item.pools - 1, day:]
        for later in range(len(levels)):
            level = levels[later] + grams + cheaper[later]
            per_gram = extra * (level < 0)
            value, slope = value + per_gram * level, slope + per_gram
    return value, slope


@compiled
def pattern_worth(
    state: State, extruder: int, pattern: int, day: int, minutes: float
) -> tuple[float, float]:
    """The value of a pattern's products if it ran this much longer."""
    lanes, count = state.schedule.lanes[pattern], state.schedule.patterns[pattern].lanes
    cost, minute_cost = overtime_cost(state, extruder, day, minutes)
    value, slope, rate = -cost, -minute_cost, 0.0
    for lane in range(count):
        product = lanes[lane]
        rate += state.plant.rate[extruder, product]
        if lane + 1 == count or lanes[lane + 1] != product:
            own, own_slope = product_worth(state, extruder, product, day, rate * minutes)
            value, slope, rate = value + own, slope + own_slope * rate, 0.0
    return value, slope
