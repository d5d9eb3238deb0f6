"""The objective that guides the search: what a schedule earns, without a linear program.

Each product is valued alone. It delivers what it can, keeps stock back for its dearer orders, and
ships what its stock has no room for. The shared stores are paid for by an augmented Lagrangian.
"""

from copsolver_py.planning.formulation.arrays import Floats
from copsolver_py.planning.solver.annealing.parameters import PENALTIES
from copsolver_py.planning.solver.annealing.schedule.estimates import overrun_cost, overtime_cost
from copsolver_py.planning.solver.annealing.schedule.records import Batch
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def book_batch(state: State, batch: Batch, sign: int) -> None:
    """Add a batch's output, time and costs to the ledger, or with a `sign` of -1 take them away.

    The ledger is the running account of the schedule's stock and profit.
    """
    extruder = batch.extruder
    day = batch.day
    minutes = sign * batch.minutes
    ledger = state.ledger
    totals = state.ledger.totals[0]
    busy = minutes + sign * batch.setup
    totals.penalty += overrun_cost(state, extruder, day, float(busy))[0]
    totals.saving -= overtime_cost(state, extruder, day, float(busy))[0]
    ledger.overrun[extruder, day] += busy
    _charge_for_change(state, batch, minutes)
    lanes = state.schedule.lanes[batch.pattern]
    grams = 0.0
    count = state.schedule.patterns[batch.pattern].lanes if minutes else 0
    for lane in range(count):
        product = lanes[lane]
        grams += state.plant.rate[extruder, product] * minutes
        if lane + 1 < count and lanes[lane + 1] == product:
            continue
        cost = state.plant.gram_cost[extruder, product] + state.plant.delay_cost[product, day]
        totals.saving -= cost * grams
        net_stock = ledger.net_stock[product, day:]
        for later in range(len(net_stock)):
            net_stock[later] += grams
        account = ledger.accounts[product]
        grams = 0.0
        account.is_stale = True
        if not account.is_touched:
            account.is_touched = True
            ledger.touched[totals.touched] = product
            totals.touched += 1


@compiled
def _charge_for_change(state: State, batch: Batch, minutes: int) -> None:
    """Charge a penalty if a batch now departs from the previous plan, or refund it on a return.

    `minutes` is the change in the batch's length.
    """
    ledger = state.ledger
    slot = batch.extruder * state.ledger.net_stock.shape[1] + batch.day
    for issued in ledger.issued[ledger.issued_start[slot] : ledger.issued_start[slot + 1]]:
        if issued.hash == state.schedule.patterns[batch.pattern].hash:
            held = issued.held_minutes
            was_kept = issued.minutes == held if held else issued.minutes > 0
            issued.minutes += minutes
            is_kept = issued.minutes == held if held else issued.minutes > 0
            ledger.totals[0].penalty += issued.change_cost * (int(was_kept) - int(is_kept))


@compiled
def evaluate_move(state: State) -> float:
    """Return what the current move gains in profit, less penalties such as for overfull stores.

    It values the products that have changed, and updates how full the stores would be if the move
    were kept.
    """
    totals = state.ledger.totals[0]
    stores = state.stores
    overload = state.stores.trial_overload
    earned = totals.saving - totals.penalty
    _copy(stores.overload, overload)
    for product in state.ledger.touched[: totals.touched]:
        account = state.ledger.accounts[product]
        if account.is_stale:
            account.trial_value = _evaluate_product(state, product)
            account.is_stale = False
        earned += account.trial_value - account.value
        new, old = stores.trial_loads[product], stores.loads[product]
        for limit in range(len(overload)):
            overload[limit] += new[limit] - old[limit]
    multipliers = stores.multipliers
    before = stores.overload
    stiffness = totals.store_stiffness
    penalty = 0.0
    for limit in range(len(overload)):
        price = max(multipliers[limit] + stiffness * overload[limit], 0.0)
        old_price = max(multipliers[limit] + stiffness * before[limit], 0.0)
        penalty += (price - old_price) * (price + old_price)
    return earned - penalty / (2 * stiffness)


@compiled
def end_move(state: State, keep: bool) -> None:
    """End the current move. With `keep`, its provisional profit and store use become final.

    To keep it, `evaluate_move` must have run since its last change.
    """
    totals = state.ledger.totals[0]
    stores = state.stores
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
    totals.touched = 0
    totals.saving = 0.0
    totals.penalty = 0.0


@compiled
def learn_prices(state: State) -> None:
    """Update the Lagrange multipliers of the stores, resins and days: up if overused, else down."""
    ledger = state.ledger
    stores = state.stores
    days = len(state.stores.price)
    for extruder, spec in enumerate(state.plant.extruders):
        prices = ledger.overrun_multipliers[extruder]
        for day in range(days if spec.overrun_stiffness else 0):
            push = spec.overrun_stiffness * ledger.overrun[extruder, day]
            prices[day] = max(prices[day] + PENALTIES.overrun_learning * push, 0.0)
    for day in range(days):
        stores.price[day] = 0
    prices = stores.multipliers
    first_resin = len(stores.multipliers) - len(stores.resin_day)
    for limit in range(len(prices)):
        push = ledger.totals[0].store_stiffness * stores.overload[limit]
        prices[limit] = max(prices[limit] + PENALTIES.store_learning * push, 0.0)
        if limit >= first_resin:
            stores.resin_price[limit - first_resin] = max(prices[limit] + push, 0.0)
        elif limit < first_resin - stores.room_elsewhere.shape[1]:
            stores.price[limit % days] += max(prices[limit] + push, 0.0)


@compiled
def _evaluate_product(state: State, product: int) -> float:
    """Return what a product earns with its present net stock (stock less backlog).

    Also records its provisional use of the shared stores and resins.
    """
    item = state.plant.products[product]
    net_stock = state.ledger.net_stock[product]
    value = item.contribution * net_stock[-1]
    loads = state.stores.trial_loads[product]
    first_resin = len(loads) - len(state.stores.resin_day)
    for limit, day in enumerate(state.stores.resin_day):
        loads[first_resin + limit] = state.stores.resin_use[product, limit] * net_stock[day]
    if item.outlet_room > 0 or state.stores.room_elsewhere.shape[1] > 1:
        net_stock = state.scratch.days[0]
        _ship(state, product, net_stock)
    elif first_resin:
        for day in range(len(net_stock)):
            loads[day] = max(net_stock[day], 0.0)
    late = item.backlog_cost
    holding = item.holding_cost
    top = 0.0
    bottom = 0.0
    for day in range(len(net_stock)):
        net = net_stock[day]
        value -= max(holding * net, -late * net)
        top, bottom = max(top, net), min(bottom, net)
    for day in range(len(net_stock) if item.safety_stock else 0):
        value -= item.shortfall_cost * max(item.safety_stock - max(net_stock[day], 0.0), 0.0)
    value -= item.contribution * max(net_stock[-1] - item.target, 0.0)
    value -= item.overflow_cost * max(top - item.factory_limit - 1e-6, 0.0)
    if item.pools and bottom < -1e-6:
        value += state.plant.delay_cost[product, -1] * min(net_stock[-1], 0.0)
        if item.pools > 1:
            reserved = state.scratch.days[3]
            days = len(net_stock)
            value -= _evaluate_priorities(state, product, net_stock, reserved)
            for group in range(state.stores.room_elsewhere.shape[1] if first_resin else 0):
                for day in range(days):
                    loads[group * days + day] += reserved[day]
        else:
            value -= _late_costs(state, item.first_pool, net_stock)
    return float(value)


@compiled
def _ship(state: State, product: int, kept: Floats) -> None:
    """Work out a product's shipments to the outlets, and its provisional use of the shared stores.

    `kept` is filled with the stock less backlog that stays in the factory, by day. As in the batch
    time problem, a group of stores must hold all that has no other place.
    """
    item = state.plant.products[product]
    net_stock = state.ledger.net_stock[product]
    loads = state.stores.trial_loads[product]
    elsewhere = state.stores.room_elsewhere[product]
    days = len(net_stock)
    groups = len(elsewhere)
    room = item.outlet_room
    # Until a day is worked out, `kept` holds its spare stock: what no later day will want.
    spare = 1e300
    peak = 0.0
    for day in range(days - 1, -1, -1):
        spare = kept[day] = max(min(spare, net_stock[day] - item.safety_stock), 0.0)
        peak = max(peak, net_stock[day])
    unsold = net_stock[-1] - item.target
    must_go = min(max(peak - item.factory_limit, unsold, 0.0), room)  # By the last day.
    may_go_early = max(item.sure_outlet_room, min(unsold, room))  # To save on holding.
    pushed_out = 0.0  # So far, by its own limit in the factory.
    for day in range(days):
        net = net_stock[day]
        spare = kept[day]
        pushed_out = min(max(pushed_out, net - item.factory_limit), room)
        kept[day] = net - max(pushed_out, min(spare, may_go_early))
        could_be_gone = max(pushed_out, spare)
        # What must go later, and cannot go yet, takes the outlets' room all the same.
        needs_a_place = max(net, pushed_out) + max(must_go - could_be_gone, 0.0)
        for group in range(groups):
            outside = min(elsewhere[group], max(could_be_gone, must_go))
            loads[group * days + day] = needs_a_place - outside
    for group in range(groups):
        loads[groups * days + group] = max(must_go - elsewhere[group], 0.0)


@compiled
def _evaluate_priorities(state: State, product: int, net_stock: Floats, reserved: Floats) -> float:
    """Return a product's backlog cost beyond its cheapest rate, if dearer demand is served first.

    `net_stock` is stock less backlog, by day. Each pool (the demand at one backlog cost) may
    reserve all that it needs, and the late costs of its order lines count too. `reserved` is filled
    with the stock that is kept back meanwhile, which the net stock does not show.
    """
    plant = state.plant
    item = state.plant.products[product]
    free = state.scratch.days[1]
    pools = range(item.first_pool, item.first_pool + item.pools)
    cost = 0.0
    own = state.scratch.days[2]
    for day in range(len(net_stock)):
        free[day] = net_stock[day]
        reserved[day] = min(net_stock[day], 0.0)
        cost += item.backlog_cost * reserved[day]
    for pool in pools:
        for day in range(len(net_stock)):
            free[day] += plant.pool_demand[pool, day]
    for pool in pools:
        spare = 1e300
        short = 0.0
        demand = plant.pool_demand[pool]
        for day in range(len(net_stock) - 1, -1, -1):
            left = own[day] = free[day] - demand[day]
            short += max(-left, 0.0)
            reserved[day] += max(-left, 0.0)
            spare = free[day] = min(spare, max(left, 0.0))
        cost += plant.pool_cost[pool] * short + _late_costs(state, pool, own)
    return float(cost)


@compiled
def _late_costs(state: State, pool: int, net_stock: Floats) -> float:
    """Return the late costs of a pool's order lines, given its stock less backlog by day.

    A pool is a product's demand at one backlog cost. The lines are completed in the order in which
    they are served.
    """
    plant = state.plant
    demand = state.plant.pool_demand[pool]
    day = 0
    cost = 0.0
    for line in plant.lines[plant.line_start[pool] : plant.line_start[pool + 1]]:
        day = max(day, line.due)
        while day < len(net_stock) and demand[day] + net_stock[day] < line.need:
            day += 1
        cost += line.late_cost * (day - line.due)
        if day > line.promised:
            lacking = max(line.need - demand[line.promised] - net_stock[line.promised], 0.0)
            further = PENALTIES.further_day * (day - line.promised - 1)
            cost += line.promise_cost * (1 + further + line.lack_share * lacking)
    return cost


@compiled
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]
