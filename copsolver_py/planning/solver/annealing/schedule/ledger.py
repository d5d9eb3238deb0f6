"""The objective that guides the search: what a schedule earns, without a linear program.

Each product is valued alone. It delivers what it can, keeps stock back for its dearer orders, and
ships what its stock has no room for. The shared stores are paid for by an augmented Lagrangian.
"""

from copsolver_py.planning.formulation.arrays import Floats
from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.schedule.estimates import overtime_cost
from copsolver_py.planning.solver.annealing.schedule.records import Batch
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def produce(state: State, batch: Batch, sign: int) -> None:
    """With a sign of -1, take it away again."""
    extruder, day, minutes = batch.extruder, batch.day, sign * batch.minutes
    ledger, totals, busy = state.ledger, state.ledger.totals[0], minutes + sign * batch.setup
    totals.penalty += overtime_cost(state, extruder, day, float(busy))[0]
    ledger.overtime[extruder, day] += busy
    _charge_for_change(state, batch, minutes)
    lanes, grams = state.schedule.lanes[batch.pattern], 0.0
    count = state.schedule.patterns[batch.pattern].lanes if minutes else 0
    for lane in range(count):
        product = lanes[lane]
        grams += state.plant.rate[extruder, product] * minutes
        if lane + 1 < count and lanes[lane + 1] == product:
            continue
        cost = state.plant.gram_cost[extruder, product] + state.plant.delay_cost[product, day]
        totals.saving -= cost * grams
        levels = ledger.levels[product, day:]
        for later in range(len(levels)):
            levels[later] += grams
        account, grams = ledger.accounts[product], 0.0
        account.is_stale = True
        if not account.is_touched:
            account.is_touched, ledger.touched[totals.touched] = True, product
            totals.touched += 1


@compiled
def _charge_for_change(state: State, batch: Batch, minutes: int) -> None:
    """Pay for leaving a batch of the previous plan, or be paid for coming back to it."""
    ledger, slot = state.ledger, batch.extruder * state.ledger.levels.shape[1] + batch.day
    for issued in ledger.issued[ledger.issued_start[slot] : ledger.issued_start[slot + 1]]:
        if issued.hash == state.schedule.patterns[batch.pattern].hash:
            held = issued.held_minutes
            was_kept = issued.minutes == held if held else issued.minutes > 0
            issued.minutes += minutes
            is_kept = issued.minutes == held if held else issued.minutes > 0
            ledger.totals[0].penalty += issued.change_cost * (int(was_kept) - int(is_kept))


@compiled
def gain(state: State) -> float:
    """What the move under way earns, penalties included."""
    totals, stores, overload = state.ledger.totals[0], state.stores, state.stores.trial_overload
    earned = totals.saving - totals.penalty
    _copy(stores.overload, overload)
    for product in state.ledger.touched[: totals.touched]:
        account = state.ledger.accounts[product]
        if account.is_stale:
            account.trial_value, account.is_stale = _value(state, product), False
        earned += account.trial_value - account.value
        new, old = stores.trial_loads[product], stores.loads[product]
        for limit in range(len(overload)):
            overload[limit] += new[limit] - old[limit]
    multipliers, before = stores.multipliers, stores.overload
    stiffness, penalty = totals.store_stiffness, 0.0
    for limit in range(len(overload)):
        price = max(multipliers[limit] + stiffness * overload[limit], 0.0)
        old_price = max(multipliers[limit] + stiffness * before[limit], 0.0)
        penalty += (price - old_price) * (price + old_price)
    return earned - penalty / (2 * stiffness)


@compiled
def close_books(state: State, keep: bool) -> None:
    """End the move. To `keep` it, `gain` must be up to date."""
    totals, stores = state.ledger.totals[0], state.stores
    for product in state.ledger.touched[: totals.touched]:
        account = state.ledger.accounts[product]
        account.is_touched = False
        if keep:
            totals.profit += account.trial_value - account.value
            account.value = account.trial_value
            _copy(stores.trial_loads[product], stores.loads[product])
    if keep:
        totals.profit += totals.saving
        _copy(stores.trial_overload, stores.overload)
    totals.touched, totals.saving, totals.penalty = 0, 0.0, 0.0


@compiled
def learn_prices(state: State) -> None:
    """Raise the price of a store, resin or day that is overdrawn, and lower that of the others."""
    ledger, stores, days = state.ledger, state.stores, len(state.stores.price)
    for extruder, machine in enumerate(state.plant.machines):
        prices = ledger.overtime_multipliers[extruder]
        for day in range(days if machine.overtime_stiffness else 0):
            push = machine.overtime_stiffness * ledger.overtime[extruder, day]
            prices[day] = max(prices[day] + tuning.OVERTIME_LEARNING * push, 0.0)
    for day in range(days):
        stores.price[day] = 0
    prices, first_resin = stores.multipliers, len(stores.multipliers) - len(stores.resin_day)
    for limit in range(len(prices)):
        push = ledger.totals[0].store_stiffness * stores.overload[limit]
        prices[limit] = max(prices[limit] + tuning.STORE_LEARNING * push, 0.0)
        if limit >= first_resin:
            stores.resin_price[limit - first_resin] = max(prices[limit] + push, 0.0)
        elif limit < first_resin - stores.room_elsewhere.shape[1]:
            stores.price[limit % days] += max(prices[limit] + push, 0.0)


@compiled
def _value(state: State, product: int) -> float:
    """It also sets the product's trial loads."""
    item, levels = state.plant.products[product], state.ledger.levels[product]
    value, loads = item.contribution * levels[-1], state.stores.trial_loads[product]
    first_resin = len(loads) - len(state.stores.resin_day)
    for limit, day in enumerate(state.stores.resin_day):
        loads[first_resin + limit] = state.stores.resin_use[product, limit] * levels[day]
    if item.outlet_room > 0 or state.stores.room_elsewhere.shape[1] > 1:
        levels = state.scratch.days[0]
        _ship(state, product, levels)
    elif first_resin:
        for day in range(len(levels)):
            loads[day] = max(levels[day], 0.0)
    late, holding, top, bottom = item.backlog_cost, item.holding_cost, 0.0, 0.0
    for day in range(len(levels)):
        level = levels[day]
        value -= max(holding * level, -late * level)
        top, bottom = max(top, level), min(bottom, level)
    for day in range(len(levels) if item.safety_stock else 0):
        value -= item.shortfall_cost * max(item.safety_stock - max(levels[day], 0.0), 0.0)
    value -= item.contribution * max(levels[-1] - item.target, 0.0)
    value -= item.overflow_cost * max(top - item.factory_limit - 1e-6, 0.0)
    if item.pools and bottom < -1e-6:
        value += state.plant.delay_cost[product, -1] * min(levels[-1], 0.0)
        if item.pools > 1:
            reserved, days = state.scratch.days[3], len(levels)
            value -= _cost_of_priority(state, product, levels, reserved)
            for group in range(state.stores.room_elsewhere.shape[1] if first_resin else 0):
                for day in range(days):
                    loads[group * days + day] += reserved[day]
        else:
            value -= _late_costs(state, item.first_pool, levels)
    return float(value)


@compiled
def _ship(state: State, product: int, kept: Floats) -> None:
    """Set `kept` to the levels less what has gone to the outlets, and the product's trial loads.

    As in the batch time problem, a group of stores must hold all that has no other place.
    """
    item, levels = state.plant.products[product], state.ledger.levels[product]
    loads, elsewhere = state.stores.trial_loads[product], state.stores.room_elsewhere[product]
    days, groups, room = len(levels), len(elsewhere), item.outlet_room
    # Until a day is worked out, `kept` holds its spare stock: what no later day will want.
    spare, peak = 1e300, 0.0
    for day in range(days - 1, -1, -1):
        spare = kept[day] = max(min(spare, levels[day] - item.safety_stock), 0.0)
        peak = max(peak, levels[day])
    unsold = levels[-1] - item.target
    must_go = min(max(peak - item.factory_limit, unsold, 0.0), room)  # By the last day.
    may_go_early = max(item.sure_outlet_room, min(unsold, room))  # To save on holding.
    pushed_out = 0.0  # So far, by its own limit in the factory.
    for day in range(days):
        level, spare = levels[day], kept[day]
        pushed_out = min(max(pushed_out, level - item.factory_limit), room)
        kept[day] = level - max(pushed_out, min(spare, may_go_early))
        could_be_gone = max(pushed_out, spare)
        # What must go later, and cannot go yet, takes the outlets' room all the same.
        needs_a_place = max(level, pushed_out) + max(must_go - could_be_gone, 0.0)
        for group in range(groups):
            outside = min(elsewhere[group], max(could_be_gone, must_go))
            loads[group * days + day] = needs_a_place - outside
    for group in range(groups):
        loads[groups * days + group] = max(must_go - elsewhere[group], 0.0)


@compiled
def _cost_of_priority(state: State, product: int, levels: Floats, reserved: Floats) -> float:
    """What the backlog costs beyond its cheapest rate, if each pool may reserve all it needs.

    It sets `reserved` to the stock that is kept back meanwhile, which the levels do not show.
    """
    plant, item, free = state.plant, state.plant.products[product], state.scratch.days[1]
    pools, cost = range(item.first_pool, item.first_pool + item.pools), 0.0
    own = state.scratch.days[2]
    for day in range(len(levels)):
        free[day], reserved[day] = levels[day], min(levels[day], 0.0)
        cost += item.backlog_cost * reserved[day]
    for pool in pools:
        for day in range(len(levels)):
            free[day] += plant.pool_demand[pool, day]
    for pool in pools:
        spare, short, demand = 1e300, 0.0, plant.pool_demand[pool]
        for day in range(len(levels) - 1, -1, -1):
            left = own[day] = free[day] - demand[day]
            short += max(-left, 0.0)
            reserved[day] += max(-left, 0.0)
            spare = free[day] = min(spare, max(left, 0.0))
        cost += plant.pool_cost[pool] * short + _late_costs(state, pool, own)
    return float(cost)


@compiled
def _late_costs(state: State, pool: int, levels: Floats) -> float:
    """Of a pool's lines, if it has this stock less backlog. Each is complete after the last."""
    plant, demand, day, cost = state.plant, state.plant.pool_demand[pool], 0, 0.0
    for line in plant.lines[plant.line_start[pool] : plant.line_start[pool + 1]]:
        day = max(day, line.due)
        while day < len(levels) and demand[day] + levels[day] < line.need:
            day += 1
        cost += line.late_cost * (day - line.due) + line.promise_cost * (day > line.due)
    return cost


@compiled
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]
