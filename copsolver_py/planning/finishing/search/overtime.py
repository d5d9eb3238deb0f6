"""Overtime in the search: how long a station may work on a day, and the move that changes that."""

from copsolver_py.planning.finishing.search.lists import edit, mark, read
from copsolver_py.planning.finishing.search.parameters import MOVES, STEERING
from copsolver_py.planning.finishing.search.state import State
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import draw_below, draw_uniform, flip_coin, happens


@compiled
def count_allowed_minutes(state: State, station: int, day: int) -> int:
    """Return the working minutes that an extruder or a machine may use on a day."""
    shift = state.plant.shifts[station, day]
    if not shift.overtime:
        return shift.minutes
    return int(shift.minutes + read(state.schedule.allowances, station)[day].minutes)


@compiled
def price_overtime(state: State, station: int, day: int, begins: int, ends: int) -> float:
    """Return the cost of the overtime in some work, whose times are working minutes of its day."""
    shift = state.plant.shifts[station, day]
    return shift.overtime_cost * max(ends - max(begins, shift.minutes), 0)


@compiled
def charge_allowances(state: State, station: int) -> float:
    """Return a small charge for a station's allowed overtime, so that what is unused lapses."""
    charge, allowances = 0.0, read(state.schedule.allowances, station)
    for day in range(state.plant.days if len(state.plant.offers) else 0):
        charge += state.plant.shifts[station, day].overtime_cost * allowances[day].minutes
    return STEERING.allowance * charge


@compiled
def change_allowance(state: State) -> bool:
    """Allow a station none of one day's overtime, or all of it, or a little more or less."""
    plant = state.plant
    offer = plant.offers[draw_below(state, len(plant.offers))]
    station, day = offer // plant.days, offer % plant.days
    allowance = edit(state.schedule.allowances, station)[day]
    old, most = allowance.minutes, plant.shifts[station, day].overtime
    if happens(state, MOVES.all_or_nothing):
        allowance.minutes = most if old == 0 or (old < most and flip_coin(state)) else 0
    else:
        step = 1 + int(most * draw_uniform(state) ** 3)
        allowance.minutes = min(max(old + step if flip_coin(state) else old - step, 0), most)

    if station < plant.extruders:
        mark(state.outdated.extruders, station)
    else:
        state.outdated.machines[station - plant.extruders] = True
        queue = read(state.schedule.queues, station - plant.extruders)
        for place in range(len(queue)):
            state.outdated.pieces[queue[place].piece] = True
    return bool(allowance.minutes != old)
