"""Enter changes in the schedule and the ledger in such a way that they can be undone."""

from copsolver_py.planning.solver.annealing.schedule.ledger import book_batch
from copsolver_py.planning.solver.annealing.schedule.neighbours import (
    overtaking_costs,
    restart_costs,
)
from copsolver_py.planning.solver.annealing.schedule.records import Block
from copsolver_py.planning.solver.annealing.schedule.runs import count_short_runs
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import copy_block, day_at, lay
from copsolver_py.planning.solver.jit.compiled import compiled
from copsolver_py.planning.solver.jit.records import Records

Mark = tuple[int, int, float]
"""A point within a move, to which `undo` goes back."""


@compiled
def mark(state: State) -> Mark:
    """Return a checkpoint within the current move, to which `undo` can go back."""
    counts = state.journal.counts[0]
    return counts.edits, counts.batches, state.ledger.totals[0].saving


@compiled
def undo(state: State, back_to: Mark) -> None:
    """Take back every change to the schedule and its accounts since the checkpoint `back_to`."""
    journal = state.journal
    counts = state.journal.counts[0]
    edits, batches, saving = back_to
    while counts.edits > edits:
        counts.edits -= 1
        edit = journal.edits[counts.edits]
        counts.removed -= edit.removed
        old = journal.removed[counts.removed : counts.removed + edit.removed]
        _splice(state, edit.extruder, edit.first, edit.first + edit.added, old)
    for batch in journal.batches[batches : counts.batches]:
        book_batch(state, batch, -1)
    counts.batches = batches
    state.ledger.totals[0].saving = saving


@compiled
def suppose(state: State, extruder: int, pattern: int, day: int, minutes: int) -> None:
    """Pretend that a pattern runs this many more minutes, so that other output can be valued.

    Only the ledger (the account of stock and profit) changes, and not the schedule. The caller must
    undo it.
    """
    _write_batch(state, extruder, pattern, day, minutes)
    book_batch(state, state.journal.batches[state.journal.counts[0].batches - 1], 1)


@compiled
def apply_window(state: State, extruder: int, low: int, high: int, size: int) -> None:
    """Put the window's first `size` blocks in place of the extruder's from `low` up to `high`.

    The window is the working copy of the blocks (patterns' stretches of time) that an edit changes.
    The account of stock and profit is updated, and both changes are logged for `undo`.
    """
    journal = state.journal
    counts = state.journal.counts[0]
    old, new = state.schedule.blocks[extruder, low:high], state.scratch.window[:size]
    totals = state.ledger.totals[0]
    first_batch = counts.batches
    first_day, last_day = _days_touched(state, extruder, old, new)
    totals.saving += restart_costs(state, extruder)
    totals.saving += overtaking_costs(state, extruder, first_day, last_day)
    were_short = count_short_runs(state, extruder, low, high)
    for blocks, others, sign in ((old, new, -1), (new, old, 1)):
        for block in blocks:
            if not _is_among(block, others):
                totals.saving -= sign * block.cost
                _add_batches(state, extruder, block, sign, first_batch)
    for batch in journal.batches[first_batch : counts.batches]:
        book_batch(state, batch, 1)
    edit = journal.edits[counts.edits]
    edit.extruder = extruder
    edit.first = low
    edit.added = size
    edit.removed = len(old)
    for place in range(len(old)):
        copy_block(old[place], journal.removed[counts.removed + place])
    counts.edits += 1
    counts.removed += len(old)
    _splice(state, extruder, low, high, new)
    more_short = count_short_runs(state, extruder, low, low + size) - were_short
    totals.saving -= restart_costs(state, extruder) + more_short * totals.short_run_cost
    totals.saving -= overtaking_costs(state, extruder, first_day, last_day)


@compiled
def _days_touched(
    state: State, extruder: int, old: Records[Block], new: Records[Block]
) -> tuple[int, int]:
    """Return the first and the last day on which any of the `old` or `new` blocks runs.

    A block is one pattern's stretch of an extruder's time. The days matter only when a previous
    plan is revised; otherwise the range is empty.
    """
    first, last = state.ledger.net_stock.shape[1], 0
    for blocks in (old, new):
        if len(blocks) and len(state.ledger.issued):
            first = min(first, blocks[0].day)
            last = max(last, day_at(state, extruder, blocks[len(blocks) - 1].end - 1))
    return first, last


@compiled
def _add_batches(state: State, extruder: int, block: Block, sign: int, first: int) -> None:
    """Log a block's daily batches in the journal as added, or with a `sign` of -1 as removed.

    A block is one pattern's stretch of an extruder's time. The journal is the undo log of the
    current move. The batches are netted against its entries from index `first` on, so that a block
    that only shifts changes little.
    """
    batches = state.journal.batches
    counts = state.journal.counts[0]
    base = counts.batches
    for laid in range(base, base + lay(state, extruder, block, block.start, block.end)):
        batch = batches[laid]
        twin = first
        minutes, setup = sign * batch.minutes, sign * batch.setup
        while twin < counts.batches and not (
            batches[twin].pattern == batch.pattern and batches[twin].day == batch.day
        ):
            twin += 1
        if twin == counts.batches:
            _write_batch(state, extruder, batch.pattern, batch.day, 0)
        batches[twin].minutes += minutes
        batches[twin].setup += setup


@compiled
def _is_among(block: Block, others: Records[Block]) -> bool:
    """Return whether one of `others`, which are in order of time, is the same as this block.

    A block is one pattern's stretch of an extruder's time.
    """
    for other in others:
        if other.start >= block.start:
            same = other.start == block.start and other.pattern == block.pattern
            same = same and other.minutes == block.minutes and other.setup == block.setup
            return same and other.cost == block.cost
    return False


@compiled
def _splice(state: State, extruder: int, low: int, high: int, blocks: Records[Block]) -> None:
    """Put `blocks` in place of the extruder's from `low` up to `high`, and shift the rest.

    A block is one pattern's stretch of an extruder's time.
    """
    sequence = state.schedule.blocks[extruder]
    size = state.schedule.sizes[extruder]
    growth = len(blocks) - (high - low)
    if growth > 0:
        for place in range(size - 1, high - 1, -1):
            sequence[place + growth] = sequence[place]
    elif growth < 0:
        for place in range(high, size):
            sequence[place + growth] = sequence[place]
    for place in range(len(blocks)):
        sequence[low + place] = blocks[place]
    state.schedule.sizes[extruder] += growth


@compiled
def _write_batch(state: State, extruder: int, pattern: int, day: int, minutes: int) -> None:
    """Append a batch with no set-up to the journal, the undo log of the current move."""
    batch = state.journal.batches[state.journal.counts[0].batches]
    batch.extruder = extruder
    batch.pattern = pattern
    batch.day = day
    batch.minutes = minutes
    batch.setup = 0
    state.journal.counts[0].batches += 1
