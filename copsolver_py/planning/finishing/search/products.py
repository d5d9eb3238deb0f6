"""Value a product from its goods and its stock, by one simple way of delivering.

Each day serves the dearest backlog first and holds nothing back. The LP that prices the final
plan may only do better.
"""

from copsolver_py.planning.finishing.search.curves import find_ready_grams, find_ready_time
from copsolver_py.planning.finishing.search.lists import edit, read, read_kept
from copsolver_py.planning.finishing.search.parameters import STEERING
from copsolver_py.planning.finishing.search.state import FIRST_STATION, SHARED_LIMITS, State
from copsolver_py.planning.finishing.search.values import count_fault, set_value
from copsolver_py.planning.formulation.demand import GRAM_TOLERANCE
from copsolver_py.planning.solver.jit.compiled import compiled

_DAY = 1440


@compiled
def update_product(state: State, product: int) -> None:
    """Recompute a product's deliveries and profit, and its use of the store and the resins."""
    plant, spec = state.plant, state.plant.products[product]
    served, next_line = state.scratch.served, state.scratch.next_line
    for pool in range(spec.first_pool, spec.end_pool):
        served[pool], next_line[pool] = 0.0, plant.pools[pool].first_line
    curve = read(state.schedule.curves, spec.goods_buffer)
    days = edit(state.schedule.product_days, product)
    goods = in_store = spec.initial_stock
    produced = spec.opening_stock
    money = steering = fault = gone = sent = owed = 0.0

    for day in range(plant.days):
        while len(curve) > 1 and curve[1].time < plant.trucks[day]:
            curve = curve[1:]
        ready = spec.initial_stock + spec.good_share * find_ready_grams(curve, plant.trucks[day])
        steering -= plant.delay_costs[product, day] * (ready - goods)
        goods, in_store, owed = ready, ready - gone, 0.0
        for pool in range(spec.first_pool, spec.end_pool):
            backlog = plant.asked[pool, day] - served[pool]
            given = min(backlog, in_store)
            served[pool] += given
            in_store -= given
            owed += backlog - given
            late_cost, promise_cost = _complete_lines(state, pool, day)
            money -= plant.pools[pool].cost * (backlog - given) + late_cost
            steering -= promise_cost
            if backlog > given:
                steering -= _price_lacks(state, product, pool, day)
        given = min(plant.to_outlets[product, day] - sent, in_store)
        sent += given
        in_store -= given
        gone = goods - in_store
        produced += days[day].made
        days[day].stock, days[day].goods = produced - gone, goods
        money -= spec.holding_cost * days[day].stock
        money -= spec.shortfall_cost * max(spec.safety_stock - in_store, 0.0)
        fault += count_fault(days[day].stock - spec.factory_limit, plant.fault_grams)

    for pool in range(spec.first_pool, spec.end_pool):
        late_cost, promise_cost = _complete_lines(state, pool, plant.days)
        money -= late_cost
        steering -= promise_cost
    money += spec.contribution * (gone + min(in_store, spec.target))
    steering -= plant.delay_costs[product, plant.days - 1] * owed
    set_value(
        state, FIRST_STATION + len(plant.stations) + spec.goods_buffer, money, steering, fault
    )
    if len(plant.limits):
        _update_taken(state, product)


@compiled
def _complete_lines(state: State, pool: int, day: int) -> tuple[float, float]:
    """Advance past the order lines that are complete on `day`, and return what lateness costs.

    Only the lines of one `pool` of demand count. Returns their late costs, and the search's
    penalties for broken promises. The day after the plan's last stands for never.
    """
    plant, next_line = state.plant, state.scratch.next_line
    late_cost = promise_cost = 0.0
    while next_line[pool] < plant.pools[pool].end_line:
        line = plant.lines[next_line[pool]]
        is_short = state.scratch.served[pool] < line.need - GRAM_TOLERANCE
        if day < plant.days and (day < line.due or is_short):
            break
        late_cost += line.late_cost * (day - line.due)
        if day > line.promised:
            promise_cost += line.promise_cost * (
                1 + STEERING.further_day * (day - line.promised - 1)
            )
        next_line[pool] += 1
    return late_cost, promise_cost


@compiled
def _price_lacks(state: State, product: int, pool: int, day: int) -> float:
    """Return the search's penalty for what a pool's lines lack on `day`, if promised for then."""
    plant, cost = state.plant, 0.0
    for line in plant.lines[state.scratch.next_line[pool] : plant.pools[pool].end_line]:
        lacking = line.need - state.scratch.served[pool]
        if line.promised == day and line.lack_share > 0 and lacking > GRAM_TOLERANCE:
            delay = _measure_delay(state, product, day, lacking)
            cost += line.promise_cost * (line.lack_share * lacking + line.delay_share * delay)
    return cost


@compiled
def _measure_delay(state: State, product: int, day: int, grams: float) -> float:
    """Return how long after a day's truck so many more grams of a product are ready, in days.

    Goods that never come count as ready a day after the last truck.
    """
    plant, spec = state.plant, state.plant.products[product]
    curve = read(state.schedule.curves, spec.goods_buffer)
    film = find_ready_grams(curve, plant.trucks[day]) + grams / spec.good_share
    ready = min(find_ready_time(curve, film), plant.trucks[plant.days - 1] + _DAY)
    return float(max(ready - plant.trucks[day], 0.0) / _DAY)


@compiled
def _update_taken(state: State, product: int) -> None:
    """Update the plant's totals of stock and resin use by what a move changed for one product."""
    plant, lists = state.plant, state.schedule.product_days
    new, old = read(lists, product), read_kept(lists, product)
    stock = edit(state.schedule.taken, 0)
    for day in range(plant.days):
        stock[day].grams += new[day].stock - old[day].stock
    for resin in range(plant.resin_use.shape[1]):
        use, more = plant.resin_use[product, resin], 0.0
        if use > 0:
            used = edit(state.schedule.taken, 1 + resin)
            for day in range(plant.days):
                more += use * (new[day].made - old[day].made)
                used[day].grams += more


@compiled
def update_shared_limits(state: State) -> None:
    """Record how far the schedule exceeds the plant's storage limit and its resin supplies."""
    plant, fault = state.plant, 0.0
    for limit in range(len(plant.limits)):
        taken = read(state.schedule.taken, limit)
        for day in range(plant.days):
            fault += count_fault(taken[day].grams - plant.limits[limit, day], plant.fault_grams)
    set_value(state, SHARED_LIMITS, 0.0, 0.0, fault)
