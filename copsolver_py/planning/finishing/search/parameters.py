"""The tuning of the search's compiled moves. Times are in minutes.

Changing any value here makes the moves compile anew.
"""

from typing import NamedTuple


class Moves(NamedTuple):
    """The probabilities and sizes that shape the search's random moves. Times are in minutes."""

    join_product: float = 0.25  # Work goes next to other work on the same product.
    with_neighbours: float = 0.65  # A piece takes its product's pieces on one side along.
    interrupt: float = 0.25  # A piece may land amid another product's.
    to_film: float = 0.15  # A piece goes to the time at which its film is ready.
    set_aside: float = 0.01  # A piece is not done at all.
    same_machine: float = 0.8  # A piece that gets film joins the piece before it.
    least_followed: float = 120.0  # A smaller shift of the film moves no piece.
    step_lag: float = 360.0  # About how long film takes from one step to the next.
    joined_within: float = 1440.0  # A piece that follows its film stays with one this near.
    split: float = 0.35  # Only a part of a block moves.
    split_anywhere: float = 0.25  # That part does not end where a line does.
    least_part: float = 0.02  # The least share of a block that is split off.
    several_blocks: float = 0.25  # Some blocks in a row move together.
    most_blocks: int = 6  # So many, at most.
    keep_release: float = 0.3  # A block that moves still waits for the same day.
    most_days_waited: int = 3  # How far the day that a block waits for changes at once.
    resize_to_line: float = 0.7  # A block's new amount ends a line, and is not random.
    most_draws: int = 100  # So many pieces or blocks are drawn, to find one that has attention.
    product_draws: int = 8  # So many products are drawn, to find one that lacks something.
    change_allowance: float = 0.08  # With overtime on offer, a move changes how much is allowed.
    all_or_nothing: float = 0.3  # It then allows all of a day's, or none.
    remove_block: float = 0.05  # A block that is drawn for resizing goes.


class Pieces(NamedTuple):
    """The smallest amounts of film and time for which the search starts a machine."""

    least_share: float = 0.005  # A piece with less of its film is not begun.
    shortest_stint: int = 30  # A piece does not begin or go on for less, after standing idle.


class Steering(NamedTuple):
    """The weights of the penalties that steer the search, but are no part of the profit."""

    allowance: float = 0.02  # Of the price of overtime, for a minute that is allowed.
    further_day: float = 0.1  # Of a broken promise's cost, for each further day.


class Screening(NamedTuple):
    """When a move is given up for the delays that it causes."""

    temperatures: float = 4.0  # A loss of more than so many is hardly ever accepted.
    margin: float = 2.0  # The delays are only estimated, and must cost so many times too much.
    step_lag: float = 100.0  # About the least that film takes for each step.


MOVES = Moves()
PIECES = Pieces()
STEERING = Steering()
SCREENING = Screening()
