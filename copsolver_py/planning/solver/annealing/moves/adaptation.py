"""Let the blocks around a move adapt to it before it is judged. Only changes that gain are kept."""

from copsolver_py.planning.solver.annealing.moves import blocks, lanes, lengths, patterns
from copsolver_py.planning.solver.annealing.moves.places import NOWHERE, pick_block_making
from copsolver_py.planning.solver.annealing.parameters import ADAPTATION
from copsolver_py.planning.solver.annealing.schedule.journal import Mark, mark, undo
from copsolver_py.planning.solver.annealing.schedule.ledger import evaluate_move
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import block_at, day_at
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.draws import draw_below, draw_uniform


@compiled
def adapt(state: State, earned: float, threshold: float, help_reach: float) -> float:
    """Try to rescue a narrowly failing move by adjusting the schedule around it; return its gain.

    The move has `earned` so much, and needs `threshold` to be accepted. `help_reach`, in money,
    scales how large a shortfall is still worth the try.
    """
    if threshold - ADAPTATION.cut_surplus_within * help_reach < earned < threshold:
        earned = _cut_surplus(state, earned)
    if threshold - ADAPTATION.use_time_within * help_reach < earned < threshold:
        earned = _use_time(state, earned)
    for _ in range(ADAPTATION.neighbours_tried):
        is_near = threshold - ADAPTATION.neighbours_within * help_reach < earned < threshold
        if is_near and state.journal.counts[0].batches:
            earned = _adapt_neighbour(state, earned)
    return earned


@compiled
def _cut_surplus(state: State, earned: float) -> float:
    """Cut back other output of the products that the current move left in surplus.

    A surplus is stock beyond what earns anything. For each such product, two older blocks
    (patterns' stretches of time) are tried. Takes the gain that the move has `earned` so far, and
    returns its new gain.
    """
    ledger = state.ledger
    first_new = state.journal.counts[0].patterns_before_move
    for product in ledger.touched[: ledger.totals[0].touched]:
        item = state.plant.products[product]
        account = ledger.accounts[product]
        useful = min(max(item.target, item.safety_stock), item.factory_limit + item.outlet_room)
        if ledger.net_stock[product, -1] > useful and account.trial_value <= account.value:
            for _ in range(2):
                day = draw_below(state, ledger.net_stock.shape[1])
                start = mark(state)
                extruder, place = pick_block_making(state, product, day, NOWHERE)
                if extruder != NONE and state.schedule.blocks[extruder, place].pattern < first_new:
                    changed = lengths.shrink_or_remove(state, extruder, place)
                    earned = _keep_if_better(state, changed, earned, start)
    return earned


@compiled
def _use_time(state: State, earned: float) -> float:
    """Redivide and fill the extruder's time around each edit of the current move.

    Takes the gain that the move has `earned` so far, and returns its new gain.
    """
    for edit in state.journal.edits[: state.journal.counts[0].edits]:
        extruder = edit.extruder
        sequence = state.schedule.blocks[edit.extruder]
        time = min(edit.time, state.plant.extruders[extruder].end - 1)
        for filling in (False, True):
            place = block_at(state, extruder, time)
            start = mark(state)
            size = state.schedule.sizes[extruder]
            is_free = place == size or sequence[place].start > time
            if filling:
                changed = is_free and blocks.fill_time(state, extruder, place, place, time)
            else:
                opening = state.plant.day_start[extruder, day_at(state, extruder, time)]
                if is_free and place and sequence[place - 1].end > opening:
                    place -= 1
                changed = place < size and lengths.share_time(state, extruder, place)
            earned = _keep_if_better(state, changed, earned, start)
    return earned


@compiled
def _adapt_neighbour(state: State, earned: float) -> float:
    """Change the length or lanes of a block that makes a product which the current move touched.

    A block is one pattern's stretch of an extruder's time. The change is kept only if it raises the
    gain that the move has `earned` so far. Returns the new gain.
    """
    batch = state.journal.batches[draw_below(state, state.journal.counts[0].batches)]
    start = mark(state)
    draw = draw_uniform(state)
    product = patterns.pick_product(state, batch.pattern)
    extruder, place = pick_block_making(state, product, batch.day, NOWHERE)
    if extruder == NONE:
        return earned
    if draw < ADAPTATION.neighbour_resizes:
        changed = lengths.resize(state, extruder, place)
    elif draw < ADAPTATION.neighbour_resizes + ADAPTATION.neighbour_shares_time:
        changed = lengths.share_time(state, extruder, place)
    else:
        changed = lanes.refill_lanes(state, extruder, place)
    return _keep_if_better(state, changed, earned, start)


@compiled
def _keep_if_better(state: State, changed: bool, earned: float, start: Mark) -> float:
    """Undo the changes since `start` unless they raised the move's gain; return the better gain.

    `earned` is the gain at `start`, and `changed` says whether anything was edited since.
    """
    better = evaluate_move(state) if changed else earned
    if better <= earned:
        undo(state, start)
    return max(better, earned)
