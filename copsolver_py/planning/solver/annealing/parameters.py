"""The numbers that steer the search. None of them decides whether a schedule is valid.

Each class has one instance, at the end of this module, which Numba freezes as a constant. How often
each move is drawn is in `moves/catalogue.py`.

A **batch cost** is about what one more batch costs in the plant: see `scales.py`. A cooling's
**progress** goes from 0, when it is hot, to 1, when it is cold.
"""

import math
from typing import NamedTuple


class Conditions(NamedTuple):
    """The temperature and the penalties at one point of an annealing run.

    They are relative to the plant's typical costs, so that the same numbers suit every plant.
    """

    temperature: float  # In batch costs.
    overflow: float  # The penalty on a gram beyond a product's own limits; infinite for a wall.
    stores: float  # How fast the price of a shared store rises as it is overfilled.
    overrun: float  # How fast the price of a day rises as it runs over.
    cost_cap: float = math.inf  # The cap on a changeover, and on a day late, in batch costs.


class CoolingParameters(NamedTuple):
    """Settings for how the annealing's temperature falls and its penalties rise."""

    hot: Conditions = Conditions(temperature=0.22, overflow=1.0, stores=0.4, overrun=3.0)
    """The conditions at a progress of 0."""
    cold: Conditions = Conditions(temperature=0.02, overflow=3.0, stores=2.5, overrun=120.0)
    """The conditions at a progress of 1."""
    frozen: Conditions = Conditions(temperature=1e-5, overflow=300.0, stores=1000.0, overrun=120.0)
    """The conditions at the end of the quench, which follows every cooling."""
    steps: int = 200
    """The number of steps, each at fixed conditions, that a cooling aims for."""
    fewest_steps: int = 8
    """The number of steps into which even a short cooling is cut."""
    least_step_moves: int = 300
    """The fewest moves in a step, however short the time is."""
    paying_step_moves: int = 2_000
    """The fewest moves that repay starting a step, which takes about as long as 300 moves."""
    most_step_moves: int = 8_000
    """The most moves in a step."""


class QuenchParameters(NamedTuple):
    """Settings of the fast cooling that ends an annealing run and brings stores within limits."""

    steps: int = 10
    """The number of steps from cold to frozen."""
    base_moves: int = 2000
    """The moves that even the smallest plant gets."""
    moves_per_item: int = 70
    """The further moves for each product, and for each day of each extruder."""
    most_work: int = 1_500_000
    """The cap on all moves together, where a move counts as the horizon's days."""
    overhead_days: int = 40
    """The days that a move counts besides, for its work that does not grow with the horizon."""
    store_margin: int = 4
    """How far the shared stores shrink first, as a multiple of the overload that would pay."""


class OverrunParameters(NamedTuple):
    """Settings of the annealing's first phase, in which a day may use more minutes than it has.

    That applies only to days that begin with a set-up.
    """

    share_of_work: float = 0.75
    """The share of the moves and of the time that this part gets."""
    last_progress: float = 0.8
    """The progress at which overrun is cut off."""
    resumed_progress: float = 0.7
    """The progress at which the cooling then resumes, since the schedule needs more heat again."""
    longest_day: float = 2.5
    """How many times its own length a day may grow to."""
    guessed_minute_value: float = 0.15
    """The share of a minute's value that is still guessed. Days have prices then, so it is low."""


class PenaltyParameters(NamedTuple):
    """Settings for the annealing's penalties on broken limits, and its caps on very large costs."""

    forbidden_cost: float = 1e7
    """The batch costs paid for touching a batch that must stay, or for leaving a run too short."""
    store_learning: float = 0.05
    """How fast a store's or resin's price is learnt. Faster keeps nearer to it, and oscillates."""
    overrun_learning: float = 0.02
    """How fast a day's price is learnt, with the same trade-off."""
    moves_between_prices: int = 512
    """The number of moves after which those prices are updated."""
    first_cap: float = 0.3
    """The cap on large costs while the search is hot, in batch costs."""
    cap_growth: int = 3
    """The power by which the cap grows without end as the search cools."""
    power_beyond_cap: float = 0.2
    """The power to which a changeover counts above the cap, so that "never" stays the worst."""
    further_day: float = 0.1
    """The share of a broken promise's cost that each further day adds."""
    caps_if_never_made: int = 30
    """The fewest caps that an order may cost over all days: it is to wait, not to be dropped."""


class ScaleParameters(NamedTuple):
    """Thresholds for when a plant's costs and gains count as typical, alike or negligible."""

    dearest_changeover: int = 4
    """A changeover is typical up to this many times the median one paid, each with its set-up."""
    dearest_gram: int = 10
    """A gram's worth is typical up to this many times that of the median product."""
    alike_backlog_costs: float = 2.0
    """Backlog costs within this factor of each other are pooled."""
    least_gain: float = 1e-3
    """A move that earns less than this share of the threshold is not tallied as a gain."""


class ShortageParameters(NamedTuple):
    """Settings of the moves that make more of a product that is short.

    Making it with others of its film type saves a changeover, but leaves fewer places to choose.
    """

    most_days_early: int = 4
    """How far ahead of the shortage it may be made. Earlier finds more room, and costs holding."""
    in_a_block: float = 0.35
    """The share of tries in which a block of its film takes it: no set-up, but lanes may go."""
    beside_film: float = 0.3
    """The share in which a new block stands next to that one. The rest go anywhere."""
    lengthen_if_present: float = 0.5
    """The chance that a block which has the product runs longer and keeps its lanes."""
    new_block_displaces: float = 0.3
    """The chance that a new block takes the next one's place, which helps where days are full."""
    rival_products: int = 6
    """The products that are compared for some free time. More choose better, and vary less."""
    most_replacements: int = 2
    """The most shortages that are covered at once when a block is removed."""
    replacement_days: int = 4
    """How many days ahead such a shortage is looked for."""


class SuggestionParameters(NamedTuple):
    """Settings of the move that copies a batch from the LP relaxation into the schedule.

    Such a batch has good lanes, but only rough times.
    """

    takes_over: float = 0.6
    """The chance that it replaces the lanes of a block of its film, which saves a set-up."""
    refilled: float = 0.5
    """The chance that its lanes and length are then fitted to this schedule."""
    displaces: float = 0.5
    """The chance that, as a new block, it takes the next block's place."""
    keeps_length: float = 0.7
    """The chance that it then takes that block's length too, so that no neighbour has to move."""


class LaneParameters(NamedTuple):
    """Settings for choosing a pattern's lanes, and for exchanging lanes between two patterns."""

    fit_before_filling: float = 0.4
    """The chance that the best length is found for the lanes that stay, before others are added."""
    fit_after_filling: float = 0.6
    """The chance that it is found for the finished pattern: slower, but judged at a fair length."""
    ban_dropped_product: float = 0.5
    """The chance that a dropped product may not return, as filling would mostly restore it."""
    trade_swaps: float = 0.45
    """The share of trades in which the blocks swap a lane, which is the smallest change."""
    trade_gives: float = 0.15
    """The share in which one gives the other a lane."""
    trade_rebuilds: float = 0.25
    """The share in which both start afresh. In the rest they merge, and save a set-up."""
    fill_candidates: int = 24
    """The most products that are offered a lane. More pack better, and take longer."""
    fillings: int = 3
    """The greedy fillings of which the best is taken. More pack better, and take longer."""
    fill_noise: float = 0.5
    """The share by which chance may raise an offer. With none, all fillings are alike."""
    fill_by_width: float = 0.6
    """The chance that offers rank by gain for their width. Plain gain favours wide lanes."""


class LengthParameters(NamedTuple):
    """Settings for choosing the length of a block, one pattern's stretch of an extruder's time."""

    shrink_from_front: float = 0.3
    """The chance that a shortened block keeps its end, which saves holding and risks lateness."""
    nudge: float = 0.3
    """The chance that another length is tried where the rough estimate sees no better one."""
    line_search_steps: int = 6
    """The most steps of a line search. More come nearer to the best, at one estimate each."""
    lowest_time_price: float = -0.5
    """The least share of a minute's value that is drawn as its price. Below 0 it is free."""
    highest_time_price: float = 1.0
    """The greatest such share. A high price makes blocks shorter."""


class SequenceParameters(NamedTuple):
    """Settings of the moves that shift and reorder blocks (patterns' stretches of time)."""

    slide_just_in_time: float = 0.3
    """The chance that a block slides to the latest start that is on time, not to a random one."""
    slide_leaves_part: float = 0.3
    """The chance that only the block's end moves later: less stock, perhaps a set-up more."""
    segment_of_one: float = 0.5
    """The share of moving segments that are one block, which fits in most easily."""
    segment_of_campaign: float = 0.35
    """The share that are a campaign, which adds no changeover. The rest are the next few blocks."""
    reorder_reverses: float = 0.15
    """The share of reorderings that are 2-opt, which seldom pays if changeovers are asymmetric."""
    reorder_swaps_ends: float = 0.15
    """The share in which the first and last block change places. The rest are or-opt."""
    reorder_just_in_time: float = 0.4
    """The chance that each reordered block starts as late as it may, and not as early."""
    least_setup_change: float = 0.01
    """Stretches whose set-ups differ by under this share of the threshold stay for `reorder`."""


class RelocationParameters(NamedTuple):
    """Settings of the move that takes blocks (patterns' stretches of time) to any extruder."""

    beside_film: float = 0.5
    """The chance that they go next to a block of their film, and not to a random extruder."""
    swaps: float = 0.55
    """The share of moves in which blocks from there come back, which keeps both loads."""
    whole: float = 0.25
    """The share in which none comes back. In the rest only a part moves, for a set-up more."""
    swap_equal_time: float = 0.7
    """The chance that as many blocks come back as take the same time, and not just one."""


class PlaceParameters(NamedTuple):
    """Settings for where in the schedule a move acts, and how the work already there makes room."""

    another_day: float = 0.4
    """The chance that a place is sought on a day nearby, and not on the day itself."""
    nearby_days: int = 3
    """The days that count as nearby in any plant. Far moves are seldom kept."""
    nearby_share: float = 1 / 8
    """The share of the horizon that counts as nearby besides."""
    shortage_tries: int = 4
    """The most products tried for a shortage. More aim at lateness, fewer at products that earn."""
    lookup_tries: int = 4
    """The most blocks that are compared for nearness to a day. More stay local."""
    cross_days_overnight: float = 0.9
    """The chance that an edit may push blocks into another day, if runs can go on overnight."""
    cross_days_otherwise: float = 0.05
    """The same chance where they cannot, so that crossing a day costs a set-up."""
    earlier_pushes: float = 0.5
    """The chance that a block which wants to start earlier pushes those before it, or it waits."""


class AdaptationParameters(NamedTuple):
    """Settings for rescuing a narrowly failing move by adjusting the schedule around it.

    That takes the time of several moves, so they say how near to acceptance a move must come.
    """

    cut_surplus_within: float = 6.0
    """The shortfall, in batch costs, within which blocks that now make too much give way."""
    use_time_within: float = 3.0
    """The shortfall within which the time around the move's edits is shared out anew."""
    neighbours_within: float = 1.5
    """The shortfall within which other blocks of the same products adapt."""
    share_if_order_matters: float = 0.2
    """The share of those three that applies where order matters: more moves then pay better."""
    neighbours_tried: int = 3
    """The most such blocks that try to adapt."""
    neighbour_resizes: float = 0.3
    """The share of them that change their length, which is the cheapest help."""
    neighbour_shares_time: float = 0.3
    """The share that share time. The rest change lanes, which is dearest and does most."""


COOLING = CoolingParameters()
QUENCH = QuenchParameters()
OVERRUN = OverrunParameters()
PENALTIES = PenaltyParameters()
SCALES = ScaleParameters()
SHORTAGES = ShortageParameters()
SUGGESTIONS = SuggestionParameters()
LANES = LaneParameters()
LENGTHS = LengthParameters()
SEQUENCE = SequenceParameters()
RELOCATION = RelocationParameters()
PLACES = PlaceParameters()
ADAPTATION = AdaptationParameters()
