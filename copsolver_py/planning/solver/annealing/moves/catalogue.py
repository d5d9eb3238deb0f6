"""Every move that the search draws, and how often. docs/search.md shows how to add one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from copsolver_py.planning.solver.annealing.moves import blocks, lanes, lengths, sequence, stretches
from copsolver_py.planning.solver.annealing.schedule.state import State
from copsolver_py.planning.solver.jit.compiled import compiled


class Move(NamedTuple):
    """One kind of annealing move: its function, how often it is drawn, and how it is applied."""

    function: Callable[[State, int, int], bool]
    """The move itself. It gets a random block, as an extruder and a place, and returns False if it
    came to nothing. Either way, its caller keeps or undoes whatever it has done."""
    weight: int  # How often it is drawn where the order of batches does not matter.
    weight_in_order: int  # How often where it does, as with changeovers or overnight runs.
    adapts: bool = True  # Whether the blocks around it may adapt, if it falls short.
    needs_block: bool = True  # Whether it starts from a block. If not, its place is NONE.


MOVES = (
    Move(lengths.resize, 2, 2, adapts=False),
    Move(lengths.share_time, 2, 2, adapts=False),
    Move(sequence.slide, 0, 1, adapts=False),
    Move(lanes.refill_lanes, 3, 4),
    Move(lanes.trade_lanes, 3, 4),
    Move(lanes.split, 1, 1),
    Move(sequence.reorder, 1, 4),
    Move(stretches.exchange_stretches, 0, 2, adapts=False),
    Move(sequence.relocate, 9, 6),
    Move(blocks.remove, 2, 2),
    Move(blocks.make_best_product, 2, 1),
    Move(blocks.cover_shortage, 4, 4, needs_block=False),
    Move(blocks.take_suggestion, 12, 3, needs_block=False),
)


def _build_switch(moves: Sequence[Move]) -> Callable[[State, int, int, int], bool]:
    """Build a compiled function that makes the move with a given number in `moves`.

    Compiled code has no list of functions, so the move is found by halving.
    """
    half = len(moves) // 2
    only = moves[0].function
    if not half:
        return compiled(lambda state, _, extruder, place: only(state, extruder, place))
    lower = _build_switch(moves[:half])
    upper = _build_switch(moves[half:])

    def switch(state: State, number: int, extruder: int, place: int) -> bool:
        if number < half:
            return lower(state, number, extruder, place)
        return upper(state, number - half, extruder, place)

    return compiled(switch)


attempt = _build_switch(MOVES)
"""Make the move with a given number: `attempt(state, number, extruder, place)`."""
