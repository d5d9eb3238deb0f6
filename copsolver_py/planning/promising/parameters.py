"""The tuning of the search for an enquiry's day."""

from typing import NamedTuple

from copsolver_py.planning.finishing.parameters import Tactics, Weights


class DaySearch(NamedTuple):
    """Which days and horizons are tried, and how the work is shared among them."""

    seconds: float = 4.0  # Unless the user gives others.
    spare_days: int = 7  # The first horizon goes so far past the last order, or the day asked for.
    spare_days_with_machines: int = 14  # There, a longer horizon needs a search of its own.
    horizons_with_machines: int = 3  # So many are tried, each twice as long as the last.
    most_placed_needs: int = 150  # Up to so many, open lines get time by product and due day.
    reserved_span_days: int = 7  # With more, they get it by product and span of so many days.
    idle_failures: int = 5  # After every so many days that fail in idle time, more are skipped.
    search_share: float = 0.58  # Of `--seconds`, for moving other work. Reading and pricing follow.
    trial_share: float = 0.02  # Of that, the most for a day, unless it is just before the best.
    next_day_share: float = 0.6  # Of what is left of it, for that day.
    settle_share: float = 0.2  # So much more goes to making the work that was found cheap.
    retry_share: float = 0.2  # So much more to later days, if that work then fails.
    reserving_share: float = 0.3  # And so much, at most, to the firm lines that have no day.
    least_trial_share: float = 0.02  # With less than this left, no further day is tried.
    least_seconds: float = 0.6  # With machines, there is a search of so long even with 0 seconds.
    revert_seconds: float = 0.4  # For taking back the changes that a promise does not need.


class Replanning(NamedTuple):
    """What steers the search for a day. Costs are multiples of what one more batch costs."""

    near_change_share: float = 0.6  # Of what `plan --from` charges for changing a batch.
    least_change_cost: float = 0.04  # For changing any batch, however far off.
    precedence: float = 10.0  # Times a line's costs, if others must give way to it.
    fewest_steps: int = 10  # Even a short search for a draft has so many steps.
    gentle_steps: int = 8  # With machines, it warms up for so many, and holds the issued work.
    other_attention: float = 1.5  # Moves on other products, for each on one that misses a day.

    # Settling a draft.
    promise_cost: float = 3.0  # For missing its day, of a line that may.
    kept_rank: float = 1000.0  # Times that, for a line that may not.
    settling_hold: float = 5.0  # Times the costs of changing the issued work, with machines.
    cooling_from: float = 0.2  # The first temperature, with machines.
    extruder_heat: float = 0.8  # Without: from 0, for a cold start, to 1.

    chains: int = 2  # Whatever the computer's cores, so that all find the same day.


class Drafting(NamedTuple):
    """The costs in the search for a draft, as multiples of what one more batch costs."""

    temperature: float
    hold: float  # Times the usual costs of changing the issued work.
    miss_cost: float  # For a line's missing its day, at first.
    lack_weight: float  # Times that, for lacking as many grams as a usual line has.
    delay_weight: float  # Times that, for every 24 hours that its goods then take.
    step_seconds: float  # After so long, the lines' costs change.
    growth: float  # After a step, a line that missed its day costs so much more,
    decay: float  # and any other so much less,
    most_weight: float  # between its first cost and so many times that.


class Pace(NamedTuple):
    """About how fast an ordinary computer is. Work is counted by this, and not by a clock."""

    extruder_moves: float = 210_000.0  # A second, in a plant of `usual_days`.
    single_lane_speed: float = 2.0  # Times that, if no extruder makes several lanes at once.
    usual_days: int = 30
    usual_resins: int = 10  # With more that could run out, a move is slower in proportion.
    whole_plant_moves: float = 48_000.0  # A second, in a plant of `usual_size`.
    drafting_moves: float = 80_000.0  # Likewise for a draft, where most are given up early.
    usual_size: int = 300  # Pieces of work that the search can move.
    solves_to_evaluate: float = 1.0  # Pricing and auditing a plan, in solutions of its LP.
    evaluated_lines: float = 4000.0  # A second. On a long book, they take longer than the LP.
    setting_up_share: float = 0.3  # Of that time, for setting a search up.
    least_step_share: float = 0.05  # Of that time, the least for a step, so that it pays to start.
    glanced_batches: float = 300_000.0  # A second, in the quick tests that spare an evaluation.


DAY_SEARCH = DaySearch()
REPLANNING = Replanning()
PACE = Pace()

DRAFTING_EXTRUDERS = Drafting(
    temperature=0.5,
    hold=1.0,
    miss_cost=3.0,
    lack_weight=100.0,
    delay_weight=0.0,
    step_seconds=0.01,
    growth=1.6,
    decay=0.98,
    most_weight=300.0,
)
DRAFTING_WHOLE_PLANT = Drafting(
    temperature=2.75,
    hold=50.0,
    miss_cost=5.0,
    lack_weight=6.0,
    delay_weight=7.0,
    step_seconds=0.008,
    growth=1.5,
    decay=0.97,
    most_weight=300.0,
)

# A draft needs film in another order, from far and near. Other amounts and days of release mostly
# use up time that is to spare, and so do needless set-ups.
FOR_A_DRAFT = Tactics(
    Weights(
        relocate_pieces=14.0,
        swap_pieces=16.0,
        relocate_blocks=65.0,
        swap_blocks=6.0,
        resize_block=0.3,
        add_block=5.0,
        change_lanes=0.3,
        change_release=0.3,
    ),
    piece_minutes=1500.0,
    longest_shift=14 * 1440.0,
    follow=0.9,
    sorts_pieces=True,
    extruder_setup=1.5,
)
FOR_SETTLING = Tactics(piece_minutes=900.0)  # A short search does better with longer pieces.
