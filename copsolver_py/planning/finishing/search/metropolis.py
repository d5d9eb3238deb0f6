"""The compiled loop: make a move, work out what follows from it, and keep or undo it."""

import math

from copsolver_py.planning.finishing.search import block_moves, piece_moves
from copsolver_py.planning.finishing.search.curves import update_buffer
from copsolver_py.planning.finishing.search.extruders import update_extruder
from copsolver_py.planning.finishing.search.lists import close_edits, pop_mark, read, read_kept
from copsolver_py.planning.finishing.search.machines import update_machine
from copsolver_py.planning.finishing.search.overtime import change_allowance
from copsolver_py.planning.finishing.search.parameters import MOVES
from copsolver_py.planning.finishing.search.products import update_product, update_shared_limits
from copsolver_py.planning.finishing.search.screening import is_hopeless, set_stake
from copsolver_py.planning.finishing.search.state import TOTAL, State
from copsolver_py.planning.solver.jit.compiled import compiled, entry
from copsolver_py.planning.solver.jit.draws import draw_uniform, happens

_MOST_PASSES, _MOST_PASSES_TO_LOAD = 8, 500
_FIRST_BLOCK_MOVE = 2
_NO_LIMIT = 1e300


@entry
def advance(state: State, moves: int, temperature: float, fault_cost: float) -> bool:
    """Run `moves` steps of simulated annealing: make a random move, then keep or undo it.

    `fault_cost` is the penalty for each unit of broken rules. Returns False if a schedule that was
    just loaded could not be timed.
    """
    state.scratch.stake[0] = _NO_LIMIT
    if not _update_schedule(state, _MOST_PASSES_TO_LOAD):
        return False
    _close_move(state, True)
    for _ in range(moves):
        work = state.work[0]
        set_stake(state, temperature)
        move, has_moved = _make_move(state)
        keep = has_moved and _update_schedule(state, _MOST_PASSES)
        if keep:
            values = state.schedule.values
            new, old = read(values, TOTAL)[0], read_kept(values, TOTAL)[0]
            gain = new.money - old.money + new.steering - old.steering
            gain -= fault_cost * (new.fault - old.fault)
            keep = gain >= temperature * math.log(1 - draw_uniform(state))
        state.work[0] += 1
        if move >= _FIRST_BLOCK_MOVE:
            state.work[1] += state.work[0] - work
        _close_move(state, keep)
    return True


@compiled
def _make_move(state: State) -> tuple[int, bool]:
    """Make one random move on the schedule, chosen by the moves' weights.

    Returns the move's index in `Weights`, and whether the move could be made.
    """
    weights = state.plant.move_weights
    if len(state.plant.offers) and happens(state, MOVES.change_allowance):
        return len(weights), change_allowance(state)
    piece_weight = weights[:_FIRST_BLOCK_MOVE].sum()
    least = 0.0 if len(state.plant.pieces) else piece_weight
    # In a large plant, one move of a block shifts hundreds of pieces, and would take all the time.
    has_work_left = state.work[1] < state.plant.block_work * (state.work[0] + 1)
    most = weights.sum() if has_work_left else piece_weight
    if least == most:
        return 0, False
    drawn, move = least + (most - least) * draw_uniform(state), 0
    while drawn >= weights[move] and move < len(weights) - 1:
        drawn -= weights[move]
        move += 1
    if move == 0:
        return move, piece_moves.relocate_pieces(state)
    if move == 1:
        return move, piece_moves.swap_pieces(state)
    if move == 2:
        return move, block_moves.relocate_blocks(state)
    if move == 3:
        return move, block_moves.swap_blocks(state)
    if move == 4:
        return move, block_moves.resize_block(state)
    if move == 5:
        return move, block_moves.add_block(state)
    if move == 6:
        return move, block_moves.change_lanes(state)
    return move, block_moves.change_release(state)


@compiled
def _update_schedule(state: State, most_passes: int) -> bool:
    """Recompute the outdated parts of the schedule: extruders, then machines, then products.

    One pass is enough unless products take the steps in different orders. Machines may then wait
    for each other in a circle. Returns False if the times have not settled after `most_passes`, or
    if the move has proved hopeless.
    """
    plant, outdated = state.plant, state.outdated
    while outdated.extruders.size[0]:
        update_extruder(state, pop_mark(outdated.extruders))
    for _ in range(most_passes):
        has_changed = False
        for step in range(plant.steps):
            while outdated.buffers.size[0]:
                update_buffer(state, pop_mark(outdated.buffers))
            for machine in range(plant.machines):
                is_its_turn = plant.stations[plant.extruders + machine].step == step
                if is_its_turn and outdated.machines[machine]:
                    outdated.machines[machine], has_changed = False, True
                    update_machine(state, machine)
                    if is_hopeless(state):
                        return False
        if not has_changed:
            while outdated.products.size[0]:
                update_product(state, pop_mark(outdated.products))
            update_shared_limits(state)
            return True
    return False


@compiled
def _close_move(state: State, keep: bool) -> None:
    """Commit the last move's edits to the schedule if `keep`, and otherwise undo them.

    Any marks of outdated extruders, buffers, products and machines are cleared.
    """
    schedule, outdated = state.schedule, state.outdated
    close_edits(schedule.blocks, keep)
    close_edits(schedule.queues, keep)
    close_edits(schedule.allowances, keep)
    close_edits(schedule.batches, keep)
    close_edits(schedule.timings, keep)
    close_edits(schedule.stints, keep)
    close_edits(schedule.curves, keep)
    close_edits(schedule.product_days, keep)
    close_edits(schedule.taken, keep)
    close_edits(schedule.values, keep)
    while outdated.extruders.size[0]:
        pop_mark(outdated.extruders)
    while outdated.buffers.size[0]:
        pop_mark(outdated.buffers)
    while outdated.products.size[0]:
        pop_mark(outdated.products)
    for machine in range(len(outdated.machines)):
        outdated.machines[machine] = False
