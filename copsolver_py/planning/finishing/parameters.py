"""The tuning of the whole plant's search, outside its compiled moves."""

from typing import NamedTuple


class Weights(NamedTuple):
    """How often each move is tried, in the order of `search.metropolis._make_move`."""

    relocate_pieces: float = 36.0
    swap_pieces: float = 12.0
    relocate_blocks: float = 24.0
    swap_blocks: float = 10.0
    resize_block: float = 7.0
    add_block: float = 5.0
    change_lanes: float = 2.0
    change_release: float = 4.0


class Tactics(NamedTuple):
    """The tuning that depends on what a search is for. The defaults are for the most profit."""

    weights: Weights = Weights()
    piece_minutes: float = 420.0  # A longer line is cut up, so that machines can share it.
    longest_shift: float = 8 * 1440.0  # The farthest that work moves, unless it joins its like.
    follow: float = 0.7  # The chance that a product's pieces move along with its film.
    sorts_pieces: bool = False  # Whether a machine takes each product's pieces in the film's order.
    extruder_setup: float = 0.0  # A further penalty for one, as a share of what a batch costs.


class Cutting(NamedTuple):
    """How the machines' work is cut into pieces, which are the least that a move handles."""

    most_pieces: int = 4000  # In a larger plant, pieces grow until there are only about this many.
    least_cut: float = 0.05  # A previous plan's cut is left out if it is this near a line's end.
    most_stints: int = 12  # What is left of a piece after so many stretches of work is not done.


class Cooling(NamedTuple):
    """The annealing's temperatures, stages and limits on effort.

    Temperatures and costs are shares of what one more batch costs.
    """

    hottest: float = 0.6
    hottest_revision: float = 0.2  # When it starts from a previous plan.
    coldest: float = 0.008
    hot_moves: float = 600.0  # With fewer moves than this for each piece, it starts cooler.
    quench: float = 0.03  # The share of the work at the end, in which no loss is accepted.
    first_fault_cost: float = 0.5
    last_fault_cost: float = 300.0
    valid_by: float = 0.55  # From this share of the way on, no schedule with a fault is passed on.
    stages: int = 12  # After each, the worse half of the chains take over the best schedule.
    slices: int = 20  # A stage of so many moves has this many temperatures.
    slice_seconds: float = 0.02  # How long a chain runs between looks at the clock.
    round_moves: int = 400  # For each piece and block, in one of `--rounds`.
    most_round_moves: int = 300_000
    most_moves: int = 100_000  # For each piece and block. A search then ends before its time.
    small: int = 100  # With fewer pieces and blocks than this, each needs fewer moves too.
    relaxation_share: float = 0.12  # Of the time, for the extruders alone and the bound.
    large_relaxation_share: float = 0.45  # Likewise, in a large plant.
    large_block_work: float = 0.6  # Of the work in a large plant, for moving the extruders' blocks.
    large_lines: int = 500  # From so many lines on, a plant is large.
    solves_to_finish: float = 5.0  # The time kept back at the end, in solutions of the LP.
    least_seconds: float = 0.3  # It anneals for this long even if the time is up.
    lead_days: int = 2  # How much sooner than for the extruders alone film is first tried.


class Preferences(NamedTuple):
    """The penalties and rewards that steer the search, but are no part of the profit.

    `setup` and `hour` are shares of what one more batch costs. The others are shares of the cost of
    changing a previous plan.
    """

    setup: float = 0.002  # So that of two plans that earn the same, the one with fewer wins.
    hour: float = 0.0001  # Likewise for running.
    batch_hold: float = 0.5  # Of the change cost that the extruders alone would have, for a batch.
    operation_hold: float = 0.15  # Likewise, for a machine's day of one product.
    length_hold: float = 1.0  # Of a change cost, for keeping the minutes too.
    unforeseen_hour: float = 0.05  # Of a change cost, for each hour that the plan did not have.


FOR_PROFIT = Tactics()
CUTTING = Cutting()
COOLING = Cooling()
PREFERENCES = Preferences()
