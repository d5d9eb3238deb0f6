"""Changes are entered in the schedule and the ledger in such a way that they can be undone."""

from copsolver_py.planning.solver.annealing.schedule.ledger import produce
from copsolver_py.planning.solver.annealing.schedule.lots import short_runs
from copsolver_py.planning.solver.annealing.schedule.neighbours import (
    overtaking_costs,
    restart_costs,
)
from copsolver_py.planning.solver.annealing.schedule.records import Block, Records
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.annealing.schedule.timeline import copy_block, day_at, lay
from copsolver_py.planning.solver.jit.compiled import compiled

Mark = tuple[int, int, float]
"""A point within a move, to which `undo` goes back."""


@compiled
def mark(state: State) -> Mark:
    counts = state.journal.counts[0]
    return counts.edits, counts.batches, state.ledger.totals[0].saving


@compiled
def undo(state: State, back_to: Mark) -> None:
    journal, counts = state.journal, state.journal.counts[0]
    edits, batches, saving = back_to
    while counts.edits > edits:
        counts.edits -= 1
        edit = journal.edits[counts.edits]
        counts.removed -= edit.removed
        old = journal.removed[counts.removed : counts.removed + edit.removed]
        _splice(state, edit.extruder, edit.first, edit.first + edit.added, old)
    for batch in journal.batches[batches : counts.batches]:
        produce(state, batch, -1)
    counts.batches, state.ledger.totals[0].saving = batches, saving


@compiled
def suppose(state: State, extruder: int, pattern: int, day: int, minutes: int) -> None:
    """Change the levels alone, to see what would then be wanted. It must be undone."""
    _write_batch(state, extruder, pattern, day, minutes)
    produce(state, state.journal.batches[state.journal.counts[0].batches - 1], 1)


@compiled
def enter(state: State, extruder: int, low: int, high: int, size: int) -> None:
    """Put the first `size` blocks of the window in place of the blocks from `low` up to `high`."""
    journal, counts = state.journal, state.journal.counts[0]
    old, new = state.schedule.blocks[extruder, low:high], state.scratch.window[:size]
    totals, first_batch = state.ledger.totals[0], counts.batches
    first_day, last_day = _days_of(state, extruder, old, new)
    totals.saving += restart_costs(state, extruder)
    totals.saving += overtaking_costs(state, extruder, first_day, last_day)
    were_short = short_runs(state, extruder, low, high)
    for blocks, others, sign in ((old, new, -1), (new, old, 1)):
        for block in blocks:
            if not _is_among(block, others):
                totals.saving -= sign * block.cost
                _add_batches(state, extruder, block, sign, first_batch)
    for batch in journal.batches[first_batch : counts.batches]:
        produce(state, batch, 1)
    edit = journal.edits[counts.edits]
    edit.extruder, edit.first, edit.added, edit.removed = extruder, low, size, len(old)
    for place in range(len(old)):
        copy_block(old[place], journal.removed[counts.removed + place])
    counts.edits, counts.removed = counts.edits + 1, counts.removed + len(old)
    _splice(state, extruder, low, high, new)
    more_short = short_runs(state, extruder, low, low + size) - were_short
    totals.saving -= restart_costs(state, extruder) + more_short * totals.short_run_cost
    totals.saving -= overtaking_costs(state, extruder, first_day, last_day)


@compiled
def _days_of(
    state: State, extruder: int, old: Records[Block], new: Records[Block]
) -> tuple[int, int]:
    """The first and the last that these blocks touch. With no previous plan, none matter."""
    first, last = state.ledger.levels.shape[1], 0
    for blocks in (old, new):
        if len(blocks) and len(state.ledger.issued):
            first = min(first, blocks[0].day)
            last = max(last, day_at(state, extruder, blocks[len(blocks) - 1].end - 1))
    return first, last


@compiled
def _add_batches(state: State, extruder: int, block: Block, sign: int, first: int) -> None:
    """Netted against those from `first` on, so that a block that only slides changes little."""
    batches, counts = state.journal.batches, state.journal.counts[0]
    base = counts.batches
    for laid in range(base, base + lay(state, extruder, block, block.start, block.end)):
        batch, twin = batches[laid], first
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
    for other in others:
        if other.start >= block.start:
            same = other.start == block.start and other.pattern == block.pattern
            same = same and other.minutes == block.minutes and other.setup == block.setup
            return same and other.cost == block.cost
    return False


@compiled
def _splice(state: State, extruder: int, low: int, high: int, blocks: Records[Block]) -> None:
    line, size = state.schedule.blocks[extruder], state.schedule.sizes[extruder]
    growth = len(blocks) - (high - low)
    if growth > 0:
        for place in range(size - 1, high - 1, -1):
            line[place + growth] = line[place]
    elif growth < 0:
        for place in range(high, size):
            line[place + growth] = line[place]
    for place in range(len(blocks)):
        line[low + place] = blocks[place]
    state.schedule.sizes[extruder] += growth


@compiled
def _write_batch(state: State, extruder: int, pattern: int, day: int, minutes: int) -> None:
    batch = state.journal.batches[state.journal.counts[0].batches]
    batch.extruder, batch.pattern, batch.day = extruder, pattern, day
    batch.minutes, batch.setup = minutes, 0
    state.journal.counts[0].batches += 1
