"""The costs that depend on how a day's batches stand to each other, and not on one block."""

from copsolver_py.planning.solver.compiled import compiled
from copsolver_py.planning.solver.search.schedule.records import NONE
from copsolver_py.planning.solver.search.schedule.state import State
from copsolver_py.planning.solver.search.schedule.timeline import block_at


@compiled
def restart_costs(state: State, extruder: int) -> float:
    """Of all its restarts, by rule 5 of docs/planning.md."""
    machine, patterns = state.plant.machines[extruder], state.schedule.patterns
    if not machine.restart_cost:
        return 0.0
    starts, since = state.plant.day_start[extruder], state.plant.unbroken_since[extruder]
    count, last_day, setup_day = 0, -1, -1
    previous = 0 if machine.loaded == NONE else patterns[machine.loaded].hash
    for block in state.schedule.blocks[extruder, : state.schedule.sizes[extruder]]:
        day, is_kept = block.day, patterns[block.pattern].hash == previous
        while starts[day] < block.end:
            if is_kept and since[day] <= last_day < day and starts[day] < starts[day + 1]:
                idles = setup_day < last_day and state.ledger.overtime[extruder, last_day] < 0
                count += day > last_day + 1 or idles
            setup_day = setup_day if is_kept else day
            day, last_day, is_kept = day + 1, day, True
        previous = patterns[block.pattern].hash
    return count * machine.restart_cost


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
                    cost += ledger.totals[0].change_cost * (issued.turn < turn)
                    turn = issued.turn
                    if issued.held_minutes:
                        cost, held_turn = cost + issued.change_cost * (turn < held_turn), turn
            place += 1
    return cost
