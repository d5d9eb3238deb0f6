"""Before a move is judged, the blocks around it adapt. Only changes that gain are kept."""

from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.moves import blocks, lanes, lengths, patterns
from copsolver_py.planning.solver.annealing.moves.places import NOWHERE, block_making
from copsolver_py.planning.solver.annealing.schedule.draws import below, uniform
from copsolver_py.planning.solver.annealing.schedule.journal import Mark, mark, undo
from copsolver_py.planning.solver.annealing.schedule.ledger import gain
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import block_at, day_at
from copsolver_py.planning.solver.jit.compiled import compiled


@compiled
def adapt(state: State, earned: float, threshold: float, help_reach: float) -> float:
    """Help a move that has `earned` a little less than the `threshold`. Returns its new gain."""
    if threshold - tuning.HELP_BY_GIVING_WAY * help_reach < earned < threshold:
        earned = _cut_surplus(state, earned)
    if threshold - tuning.HELP_BY_USING_TIME * help_reach < earned < threshold:
        earned = _use_time(state, earned)
    for _ in range(tuning.NEIGHBOURS_TRIED):
        is_near = threshold - tuning.HELP_BY_NEIGHBOURS * help_reach < earned < threshold
        if is_near and state.journal.counts[0].batches:
            earned = _adapt_neighbour(state, earned)
    return earned


@compiled
def _cut_surplus(state: State, earned: float) -> float:
    """Where there is now more of a product than earns anything, two of its old blocks give way."""
    ledger, first_new = state.ledger, state.journal.counts[0].patterns_before_move
    for product in ledger.touched[: ledger.totals[0].touched]:
        item, account = state.plant.products[product], ledger.accounts[product]
        useful = min(max(item.target, item.safety_stock), item.factory_limit + item.outlet_room)
        if ledger.levels[product, -1] > useful and account.trial_value <= account.value:
            for _ in range(2):
                day, start = below(state, ledger.levels.shape[1]), mark(state)
                extruder, place = block_making(state, product, day, NOWHERE)
                if extruder != NONE and state.schedule.blocks[extruder, place].pattern < first_new:
                    changed = lengths.shrink_or_remove(state, extruder, place)
                    earned = _keep_if_better(state, changed, earned, start)
    return earned


@compiled
def _use_time(state: State, earned: float) -> float:
    """Where blocks have changed, share out the time anew, and fill what is still free."""
    for edit in state.journal.edits[: state.journal.counts[0].edits]:
        extruder, line = edit.extruder, state.schedule.blocks[edit.extruder]
        time = min(edit.time, state.plant.machines[extruder].end - 1)
        for filling in (False, True):
            place, start = block_at(state, extruder, time), mark(state)
            size = state.schedule.sizes[extruder]
            is_free = place == size or line[place].start > time
            if filling:
                changed = is_free and blocks.fill_time(state, extruder, place, place, time)
            else:
                opening = state.plant.day_start[extruder, day_at(state, extruder, time)]
                if is_free and place and line[place - 1].end > opening:
                    place -= 1
                changed = place < size and lengths.share_time(state, extruder, place)
            earned = _keep_if_better(state, changed, earned, start)
    return earned


@compiled
def _adapt_neighbour(state: State, earned: float) -> float:
    """A block that makes one of the products whose output has changed."""
    batch = state.journal.batches[below(state, state.journal.counts[0].batches)]
    start, draw = mark(state), uniform(state)
    product = patterns.any_product(state, batch.pattern)
    extruder, place = block_making(state, product, batch.day, NOWHERE)
    if extruder == NONE:
        return earned
    if draw < tuning.NEIGHBOUR_RESIZES:
        changed = lengths.resize(state, extruder, place)
    elif draw < tuning.NEIGHBOUR_RESIZES + tuning.NEIGHBOUR_SHARES_TIME:
        changed = lengths.share_time(state, extruder, place)
    else:
        changed = lanes.refill_lanes(state, extruder, place)
    return _keep_if_better(state, changed, earned, start)


@compiled
def _keep_if_better(state: State, changed: bool, earned: float, start: Mark) -> float:
    better = gain(state) if changed else earned
    if better <= earned:
        undo(state, start)
    return max(better, earned)
