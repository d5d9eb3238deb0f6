"""Keep the sum of the schedule's values, and price set-ups."""

from copsolver_py.planning.finishing.search.lists import edit, read
from copsolver_py.planning.finishing.search.state import NONE, TOTAL, Changeovers, State
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def set_value(state: State, part: int, money: float, steering: float, fault: float) -> None:
    """Set the value of one part of the schedule, such as an extruder, and update the total.

    `part` indexes `state.schedule.values`. `money` is its profit, `steering` the rewards that only
    guide the search, and `fault` how far it breaks the rules.
    """
    values = state.schedule.values
    own = read(values, part)[0]
    if own.money != money or own.steering != steering or own.fault != fault:
        own, total = edit(values, part)[0], edit(values, TOTAL)[0]
        total.money += money - own.money
        total.steering += steering - own.steering
        total.fault += fault - own.fault
        own.money, own.steering, own.fault = money, steering, fault


@compiled
def count_fault(excess: float, unit: float) -> float:
    """Return the penalty for passing a limit by `excess`: 0.25, plus 1 for each `unit` of it.

    The result is 0 if there is no excess beyond rounding.
    """
    return 0.25 + excess / unit if excess > 1e-4 else 0.0


@compiled
def price_setup(
    state: State, tables: Changeovers, station: int, before: int, after: int
) -> tuple[int, float]:
    """Return the minutes and cost of setting up an extruder or machine for product `after`.

    `before` is the product that it ran last, or NONE for no changeover.
    """
    spec = state.plant.stations[station]
    minutes = spec.setup_minutes + spec.minutes_per_ink * state.plant.products[after].inks
    cost = spec.setup_cost
    if before != NONE:
        for key in range(tables.places.shape[1]):
            if tables.values[before, key] != tables.values[after, key]:
                old, new = tables.places[before, key], tables.places[after, key]
                minutes += tables.minutes[spec.table, key, old, new]
                cost += tables.cost[spec.table, key, old, new]
    return minutes, cost
