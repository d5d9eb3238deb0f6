"""The compiled loop of simulated annealing, and the ways into it and out of it."""

import math

from copsolver_py.planning.formulation.arrays import Indices
from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.moves.adaptation import adapt
from copsolver_py.planning.solver.annealing.moves.blocks import cover_shortage
from copsolver_py.planning.solver.annealing.moves.catalogue import MOVES, attempt
from copsolver_py.planning.solver.annealing.moves.places import update_directory
from copsolver_py.planning.solver.annealing.schedule.draws import below, uniform
from copsolver_py.planning.solver.annealing.schedule.journal import mark, undo
from copsolver_py.planning.solver.annealing.schedule.ledger import (
    close_books,
    gain,
    learn_prices,
    produce,
)
from copsolver_py.planning.solver.annealing.schedule.neighbours import restart_costs
from copsolver_py.planning.solver.annealing.schedule.records import NONE
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import lay, set_up, setup_between
from copsolver_py.planning.solver.jit.compiled import compiled, entry

_PATTERNS_A_MOVE = 128  # More than any move makes.
_ADAPTS = tuple(move.adapts for move in MOVES)
_NEEDS_BLOCK = tuple(move.needs_block for move in MOVES)


@entry
def anneal(state: State, moves: int, urn: Indices, temperature: float, help_reach: float) -> int:
    """Draw moves' numbers from the urn. Returns how many: fewer, if patterns need clearing out.

    `help_reach`, in money, scales how far a move may fall short and still be helped by `adapt`.
    """
    counts, directory_due = state.journal.counts[0], 0
    for done in range(moves):
        if counts.patterns + _PATTERNS_A_MOVE > len(state.schedule.patterns):
            return done
        if done == directory_due:  # The longer it is, the less often it is worth writing.
            update_directory(state)
            directory_due += 16 + state.schedule.directory_start[-1] // 4
        if done % tuning.MOVES_BETWEEN_PRICES == 0:
            learn_prices(state)
        counts.edits = counts.batches = counts.removed = 0
        counts.patterns_before_move = counts.patterns
        start, move, keep = mark(state), urn[below(state, len(urn))], False
        threshold = state.ledger.totals[0].threshold = temperature * math.log(1 - uniform(state))
        tally = state.tallies[move]
        tally.tries += 1
        if _attempt_somewhere(state, move):
            earned = gain(state)
            if _ADAPTS[move]:
                earned = adapt(state, earned, threshold, help_reach)
            keep = earned >= threshold
            tally.changes, tally.kept = tally.changes + 1, tally.kept + keep
            tally.gains += earned > abs(threshold) * tuning.LEAST_GAIN
        if keep:
            gain(state)
        else:
            undo(state, start)
            counts.patterns = counts.patterns_before_move
        close_books(state, keep)
    return moves


@compiled
def _attempt_somewhere(state: State, move: int) -> bool:
    extruder, place = below(state, len(state.plant.machines)), NONE
    if _NEEDS_BLOCK[move]:
        if not state.schedule.sizes[extruder]:
            return cover_shortage(state, extruder, place)
        place = below(state, state.schedule.sizes[extruder])
    return attempt(state, move, extruder, place)


@entry
def load(state: State, runs: Indices) -> None:
    """Lay runs, each an extruder, a day, a pattern and minutes. What a day cannot hold is cut.

    All products and set-ups are then valued anew.
    """
    ledger, sizes = state.ledger, state.schedule.sizes
    for product, account in enumerate(ledger.accounts):
        account.is_touched, account.is_stale, ledger.touched[product] = True, True, product
    ledger.totals[0].touched, state.journal.counts[0].batches = len(ledger.accounts), 0
    for run in runs:
        extruder, day = run[0], run[1]
        line, starts = state.schedule.blocks[extruder], state.plant.day_start[extruder]
        block, start = line[sizes[extruder]], starts[day]
        previous = state.plant.machines[extruder].loaded
        if sizes[extruder]:
            last = line[sizes[extruder] - 1]
            start, previous = max(start, last.end), last.pattern
        block.pattern, block.minutes, block.setup, block.first_batch = run[2], run[3], NONE, 0
        set_up(state, extruder, block, previous)
        if lay(state, extruder, block, start, starts[day + 1]):
            produce(state, state.journal.batches[0], 1)
            ledger.totals[0].saving -= block.cost
            sizes[extruder] += 1
    for extruder in range(len(sizes)):
        ledger.totals[0].saving -= restart_costs(state, extruder) if len(runs) else 0.0
        previous = state.plant.machines[extruder].loaded
        for block in state.schedule.blocks[extruder, : sizes[extruder]]:
            more = setup_between(state, extruder, previous, block.pattern)[1] - block.setup_cost
            block.setup_cost, block.cost = block.setup_cost + more, block.cost + more
            ledger.totals[0].saving, previous = ledger.totals[0].saving - more, block.pattern
    gain(state)
    close_books(state, True)


@entry
def unload(state: State, runs: Indices) -> int:
    """Write the blocks' batches, as `load` takes them. Returns how many."""
    count = state.journal.counts[0].batches = 0
    for extruder, size in enumerate(state.schedule.sizes):
        for block in state.schedule.blocks[extruder, :size]:
            for batch in state.journal.batches[
                : lay(state, extruder, block, block.start, block.end)
            ]:
                run, count = runs[count], count + 1
                run[0], run[1], run[2], run[3] = extruder, batch.day, batch.pattern, batch.minutes
    return count
