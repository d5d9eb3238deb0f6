"""The costs that depend on how a day's batches stand to each other, and not on one block."""

from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import block_at
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def restart_costs(state: State, extruder: int) -> float:
    """Of all its restarts, by rule 5 of docs/planning.md."""
    machine, patterns = state.plant.machines[extruder], state.schedule.patterns
    if not machine.restart_cost:
        return 0.0
    starts, restarts = state.plant.day_start[extruder], 0
    last_day = last_setup_day = -1  # What is loaded ran on day -1.
    lanes = 0 if machine.loaded == NONE else patterns[machine.loaded].hash
    for block in state.schedule.blocks[extruder, : state.schedule.sizes[extruder]]:
        day = block.day
        while starts[day] < block.end:  # Each of the block's batches.
            if patterns[block.pattern].hash != lanes:
                lanes, last_setup_day = patterns[block.pattern].hash, day
            elif day > last_day:
                restarts += _has_paused(state, extruder, last_day, day, last_setup_day)
            day, last_day = day + 1, day
    return restarts * machine.restart_cost


@compiled
def _has_paused(state: State, extruder: int, last_day: int, day: int, last_setup_day: int) -> bool:
    """Whether a run stands idle between its batches of two days, though nothing forces it to."""
    starts = state.plant.day_start[extruder]
    is_closed = starts[day] == starts[day + 1]
    if is_closed or last_day < state.plant.unbroken_since[extruder, day]:
        return False
    # A day with a set-up can take its idle time before that.
    ends_early = last_setup_day < last_day and state.ledger.overtime[extruder, last_day] < 0
    return bool(day > last_day + 1 or ends_early)


@compiled
def overtaking_costs(state: State, extruder: int, first_day: int, last_day: int) -> float:
    """For the previous plan's batches on these days that run out of their turn."""
    ledger, starts, cost = state.ledger, state.plant.day_start[extruder], 0.0
    line = state.schedule.blocks[extruder, : state.schedule.sizes[extruder]]
    for day in range(first_day, last_day + 1):
        slot, turn, held_turn = extruder * ledger.levels.shape[1] + day, NONE, NONE
        batches = ledger.issued[ledger.issued_start[slot] : ledger.issued_start[slot + 1]]
        place = block_at(state, extruder, starts[day]) if len(batches) > 1 else len(line)
        while place < len(line) and line[place].day <= day:
            for issued in batches:
                is_same = issued.hash == state.schedule.patterns[line[place].pattern].hash
                if is_same and issued.turn != NONE:
                    cost += issued.turn_cost * (issued.turn < turn)
                    turn = issued.turn
                    if issued.held_minutes:
                        cost, held_turn = cost + issued.change_cost * (turn < held_turn), turn
            place += 1
    return cost
