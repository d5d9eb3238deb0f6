"""The costs that depend on several blocks together: restarts, and batches that run out of turn."""

from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import block_at
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def restart_costs(state: State, extruder: int) -> float:
    """Return the cost of the extruder's restarts: stops in mid-run that nothing forced.

    Rule 5 of docs/planning.md defines them.
    """
    spec = state.plant.extruders[extruder]
    patterns = state.schedule.patterns
    if not spec.restart_cost:
        return 0.0
    starts = state.plant.day_start[extruder]
    restarts = 0
    last_day = last_setup_day = -1  # What is loaded ran on day -1.
    lanes = 0 if spec.loaded == NONE else patterns[spec.loaded].hash
    for block in state.schedule.blocks[extruder, : state.schedule.sizes[extruder]]:
        day = block.day
        while starts[day] < block.end:  # Each of the block's batches.
            if patterns[block.pattern].hash != lanes:
                lanes = patterns[block.pattern].hash
                last_setup_day = day
            elif day > last_day:
                restarts += _has_paused(state, extruder, last_day, day, last_setup_day)
            day, last_day = day + 1, day
    return restarts * spec.restart_cost


@compiled
def _has_paused(state: State, extruder: int, last_day: int, day: int, last_setup_day: int) -> bool:
    """Return whether a pattern needlessly stands idle between its batches on `last_day` and `day`.

    A stop that closed hours force does not count. `last_setup_day` is the day of the extruder's
    latest set-up.
    """
    starts = state.plant.day_start[extruder]
    is_closed = starts[day] == starts[day + 1]
    if is_closed or last_day < state.plant.unbroken_since[extruder, day]:
        return False
    # A day with a set-up can take its idle time before that.
    ends_early = last_setup_day < last_day and state.ledger.overrun[extruder, last_day] < 0
    return bool(day > last_day + 1 or ends_early)


@compiled
def overtaking_costs(state: State, extruder: int, first_day: int, last_day: int) -> float:
    """Return the cost of the previous plan's batches that now run out of order on these days."""
    ledger = state.ledger
    starts = state.plant.day_start[extruder]
    cost = 0.0
    sequence = state.schedule.blocks[extruder, : state.schedule.sizes[extruder]]
    for day in range(first_day, last_day + 1):
        slot = extruder * ledger.net_stock.shape[1] + day
        turn = NONE
        held_turn = NONE
        batches = ledger.issued[ledger.issued_start[slot] : ledger.issued_start[slot + 1]]
        place = block_at(state, extruder, starts[day]) if len(batches) > 1 else len(sequence)
        while place < len(sequence) and sequence[place].day <= day:
            for issued in batches:
                is_same = issued.hash == state.schedule.patterns[sequence[place].pattern].hash
                if is_same and issued.turn != NONE:
                    cost += issued.turn_cost * (issued.turn < turn)
                    turn = issued.turn
                    if issued.held_minutes:
                        cost += issued.change_cost * (turn < held_turn)
                        held_turn = turn
            place += 1
    return cost
