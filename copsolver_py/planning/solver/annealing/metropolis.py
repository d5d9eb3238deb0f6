"""The compiled Metropolis loop, and the functions that move batches into and out of its state."""

import math

from copsolver_py.planning.formulation.arrays import Indices
from copsolver_py.planning.solver.annealing.moves.adaptation import adapt
from copsolver_py.planning.solver.annealing.moves.blocks import cover_shortage
from copsolver_py.planning.solver.annealing.moves.catalogue import MOVES, attempt
from copsolver_py.planning.solver.annealing.moves.places import update_directory
from copsolver_py.planning.solver.annealing.parameters import PENALTIES, SCALES
from copsolver_py.planning.solver.annealing.schedule.journal import mark, undo
from copsolver_py.planning.solver.annealing.schedule.ledger import (
    book_batch,
    end_move,
    evaluate_move,
    learn_prices,
)
from copsolver_py.planning.solver.annealing.schedule.neighbours import restart_costs
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import lay, set_up, setup_between
from copsolver_py.planning.solver.jit.compiled import compiled, entry
from copsolver_py.planning.solver.jit.draws import draw_below, draw_uniform

_PATTERNS_A_MOVE = 128  # More than any move makes.
_ADAPTS = tuple(move.adapts for move in MOVES)
_NEEDS_BLOCK = tuple(move.needs_block for move in MOVES)


@entry
def anneal(state: State, moves: int, urn: Indices, temperature: float, help_reach: float) -> int:
    """Try this many annealing moves at one temperature, and return how many were tried.

    It stops early if the table of patterns is full, so that the caller can drop unused ones. Each
    move's number is drawn from the array `urn`. `help_reach`, in money, scales how far a move may
    miss acceptance and still be improved by `adapt`.
    """
    counts = state.journal.counts[0]
    directory_due = 0
    for done in range(moves):
        if counts.patterns + _PATTERNS_A_MOVE > len(state.schedule.patterns):
            return done
        if done == directory_due:  # The longer the directory, the less often it is rewritten.
            update_directory(state)
            directory_due += 16 + state.schedule.directory_start[-1] // 4
        if done % PENALTIES.moves_between_prices == 0:
            learn_prices(state)
        counts.edits = counts.batches = counts.removed = 0
        counts.patterns_before_move = counts.patterns
        start = mark(state)
        move = urn[draw_below(state, len(urn))]
        keep = False
        threshold = temperature * math.log(1 - draw_uniform(state))
        state.ledger.totals[0].threshold = threshold
        tally = state.tallies[move]
        tally.tries += 1
        if _attempt_somewhere(state, move):
            earned = evaluate_move(state)
            if _ADAPTS[move]:
                earned = adapt(state, earned, threshold, help_reach)
            keep = earned >= threshold
            tally.changes += 1
            tally.kept += keep
            tally.gains += earned > abs(threshold) * SCALES.least_gain
        if keep:
            evaluate_move(state)
        else:
            undo(state, start)
            counts.patterns = counts.patterns_before_move
        end_move(state, keep)
    return moves


@compiled
def _attempt_somewhere(state: State, move: int) -> bool:
    """Try the move with this number at a random place; return whether it edited the schedule.

    It acts on a random block (one pattern's stretch of time) of a random extruder. If the move
    needs a block and the extruder has none, more is made of a product that is short instead.
    """
    extruder, place = draw_below(state, len(state.plant.extruders)), NONE
    if _NEEDS_BLOCK[move]:
        if not state.schedule.sizes[extruder]:
            return cover_shortage(state, extruder, place)
        place = draw_below(state, state.schedule.sizes[extruder])
    return attempt(state, move, extruder, place)


@entry
def load_batches(state: State, table: Indices) -> None:
    """Append batches to the schedule as blocks, and value all products and set-ups anew.

    Each row of `table` is an extruder, a day, a pattern and minutes. What a day cannot hold is cut.
    A block is one pattern's stretch of an extruder's time.
    """
    ledger = state.ledger
    sizes = state.schedule.sizes
    for product, account in enumerate(ledger.accounts):
        account.is_touched = True
        account.is_stale = True
        ledger.touched[product] = product
    ledger.totals[0].touched = len(ledger.accounts)
    state.journal.counts[0].batches = 0
    for row in table:
        extruder, day, pattern, minutes = row[0], row[1], row[2], row[3]
        sequence = state.schedule.blocks[extruder]
        starts = state.plant.day_start[extruder]
        block = sequence[sizes[extruder]]
        start = starts[day]
        previous = state.plant.extruders[extruder].loaded
        if sizes[extruder]:
            last = sequence[sizes[extruder] - 1]
            start = max(start, last.end)
            previous = last.pattern
        block.pattern = pattern
        block.minutes = minutes
        block.setup = NONE
        block.first_batch = 0
        set_up(state, extruder, block, previous)
        if lay(state, extruder, block, start, starts[day + 1]):
            book_batch(state, state.journal.batches[0], 1)
            ledger.totals[0].saving -= block.cost
            sizes[extruder] += 1
    for extruder in range(len(sizes)):
        ledger.totals[0].saving -= restart_costs(state, extruder) if len(table) else 0.0
        previous = state.plant.extruders[extruder].loaded
        for block in state.schedule.blocks[extruder, : sizes[extruder]]:
            setup_cost = setup_between(state, extruder, previous, block.pattern)[1]
            extra_cost = setup_cost - block.setup_cost
            block.setup_cost += extra_cost
            block.cost += extra_cost
            ledger.totals[0].saving -= extra_cost
            previous = block.pattern
    evaluate_move(state)
    end_move(state, True)


@entry
def unload_batches(state: State, table: Indices) -> int:
    """Write the schedule's batches into `table`, and return how many there are.

    Each row is an extruder, a day, a pattern and minutes, as `load_batches` takes them.
    """
    count = state.journal.counts[0].batches = 0
    for extruder, size in enumerate(state.schedule.sizes):
        for block in state.schedule.blocks[extruder, :size]:
            laid = lay(state, extruder, block, block.start, block.end)
            for batch in state.journal.batches[:laid]:
                row = table[count]
                count += 1
                row[0], row[1], row[2], row[3] = extruder, batch.day, batch.pattern, batch.minutes
    return count
