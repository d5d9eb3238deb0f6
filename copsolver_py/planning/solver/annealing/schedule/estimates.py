"""Quick guesses at what more output would earn, for choosing lanes and lengths.

Each gives a value and its slope. `ledger.evaluate_move` is slower and more exact, and has the last
word.
"""

from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def overrun_cost(state: State, extruder: int, day: int, minutes: float) -> tuple[float, float]:
    """Return the added penalty for using `minutes` more of a day, and the penalty per minute.

    The penalty is on overrun: using more minutes than the day has. Both are 0 where no overrun is
    allowed.
    """
    stiffness = state.plant.extruders[extruder].overrun_stiffness
    ledger = state.ledger
    if not stiffness:
        return 0.0, 0.0
    before = ledger.overrun_multipliers[extruder, day] + stiffness * ledger.overrun[extruder, day]
    before, after = max(before, 0.0), max(before + stiffness * minutes, 0.0)
    return (after - before) * (after + before) / (2 * stiffness), after


@compiled
def overtime_cost(state: State, extruder: int, day: int, minutes: float) -> tuple[float, float]:
    """Return the added cost of overtime for using `minutes` more of a day, and that of one more."""
    offered = state.plant.overtime[extruder, day]
    if not offered:
        return 0.0, 0.0
    price = state.plant.overtime_cost[extruder, day]
    before = state.ledger.overrun[extruder, day] + offered
    after = before + minutes
    return price * (max(after, 0.0) - max(before, 0.0)), price * (after >= 0)


@compiled
def product_worth(
    state: State, extruder: int, product: int, day: int, grams: float
) -> tuple[float, float]:
    """Estimate a product's value with `grams` more made that day, and the value of a gram more."""
    item = state.plant.products[product]
    prices = state.stores.price[day:]
    net_stock = state.ledger.net_stock[product, day:]
    delays = state.plant.delay_cost[product, day:]
    late = item.backlog_cost + item.late_guess
    holding = item.holding_cost
    slope = item.contribution - state.plant.gram_cost[extruder, product] - delays[0]
    for limit, last_day in enumerate(state.stores.resin_day):
        price = state.stores.resin_price[limit] * (day <= last_day)
        slope -= price * state.stores.resin_use[product, limit]
    value = slope * grams
    top = -1e300
    room = item.factory_limit + item.outlet_room
    overfull = 0.0
    for later in range(len(net_stock)):
        net = net_stock[later] + grams
        keeping = holding + prices[later]
        per_gram = (late + keeping) * (net < 0) - keeping
        value, slope = value + per_gram * net, slope + per_gram
        overfull += net > room
    for later in range(len(net_stock) if item.safety_stock else 0):
        net = net_stock[later] + grams
        value += item.shortfall_cost * min(max(net, 0.0), item.safety_stock)
        slope += item.shortfall_cost * (0 <= net < item.safety_stock)
    if net_stock[-1] + grams < 0:
        value, slope = value + delays[-1] * (net_stock[-1] + grams), slope + delays[-1]
    unsold = net_stock[-1] + grams - item.target
    if unsold > 0:
        value, slope = value - item.contribution * unsold, slope - item.contribution
    if overfull:
        for net in net_stock:
            top = max(top, net)
        cost = item.overflow_cost
        value, slope = value - cost * (top + grams - room), slope - cost
    if item.pools > 1:  # The dearest orders go short only when all cheaper ones have.
        extra = state.plant.pool_cost[item.first_pool] - item.backlog_cost
        cheaper = state.plant.pool_demand[item.first_pool + item.pools - 1, day:]
        for later in range(len(net_stock)):
            net = net_stock[later] + grams + cheaper[later]
            per_gram = extra * (net < 0)
            value, slope = value + per_gram * net, slope + per_gram
    return value, slope


@compiled
def pattern_worth(
    state: State, extruder: int, pattern: int, day: int, minutes: float
) -> tuple[float, float]:
    """Estimate the value of a pattern's products if it ran `minutes` longer on that day.

    Also returns the value of one minute more.
    """
    lanes = state.schedule.lanes[pattern]
    count = state.schedule.patterns[pattern].lanes
    cost, minute_cost = overrun_cost(state, extruder, day, minutes)
    bought, minute_bought = overtime_cost(state, extruder, day, minutes)
    value = -cost - bought
    slope = -minute_cost - minute_bought
    rate = 0.0
    for lane in range(count):
        product = lanes[lane]
        rate += state.plant.rate[extruder, product]
        if lane + 1 == count or lanes[lane + 1] != product:
            own, own_slope = product_worth(state, extruder, product, day, rate * minutes)
            value += own
            slope += own_slope * rate
            rate = 0.0
    return value, slope
