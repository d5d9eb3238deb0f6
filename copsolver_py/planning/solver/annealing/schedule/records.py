"""The records that the search keeps in arrays.

An extruder's working days are laid end to end as one **timeline**, in minutes. A **pattern** is
the products of some lanes. A **block** is a stretch of a timeline in which one pattern is set up
and runs. It becomes one **batch** on each day that it touches.

Each class only describes the fields of a NumPy record. Indexing an array gives a reference to its
record, and not a copy.
"""

from collections import Counter

NONE = -1
"""Stands for a missing index or time."""


class ExtruderSpec:
    """One extruder's width, batch lengths, costs and other figures, as the annealing reads them."""

    width: int  # In the plant's steps of width.
    shortest: int  # The minutes of its shortest batch.
    longest: int  # The minutes of its longest batch within a day.
    shortest_run: int  # The least minutes of any run, over all its days; 0 if none has a minimum.
    same_day_run: int  # A run whose minimum is no longer than this reaches it on its first day.
    setup_minutes: int  # The minutes of a set-up, without changeovers.
    setup_cost: float  # The cost of a set-up, without changeovers.
    cost_per_minute: float  # The cost of a minute of running.
    keeps_setup: bool  # Whether the same lanes need no second set-up.
    slits: bool  # Whether it can run several lanes. If not, a pattern has one.
    restart_cost: float  # The cost of a stop in mid-run that nothing forced.
    table: int  # The number of its changeover table.
    loaded: int  # The pattern that it starts with, or NONE.
    end: int  # The time at which its timeline ends.
    frozen_blocks: int  # So many of its first blocks stay as they are.
    frozen_until: int  # No other block starts before this time.
    minute_value: float  # What a minute might earn if it were free.
    overrun_stiffness: float  # How fast a day's price rises with overrun; 0 if none is allowed.
    cross_days: float  # The probability that an edit may push blocks into another day.


class Product:
    """One product's width, film type, costs and stock limits, as the annealing reads them."""

    width: int  # The width of one lane.
    film: int  # Its material, colour and thickness, as one number.
    hash: int  # Random, so that the sum over lanes tells patterns apart.
    first_pool: int  # A pool is its demand at one backlog cost. The dearest comes first.
    pools: int  # How many pools it has.
    contribution: float  # What a gram earns.
    holding_cost: float  # For a gram and a day in stock.
    backlog_cost: float  # For a gram and a day late, in its cheapest pool.
    late_guess: float  # Its lines' late costs, spread over their grams.
    safety_stock: float  # What should be in stock on every day.
    shortfall_cost: float  # For a gram and a day below that.
    target: float  # The closing stock above which a gram earns nothing.
    factory_limit: float  # Its own room in the factory.
    overflow_cost: float  # For a gram beyond its own limits.
    outlet_room: float  # Its own room in all outlets.
    sure_outlet_room: float  # What it can count on there if all products want theirs.


class OrderLine:
    """An order line with a cost for being late, which is due in full however little is missing."""

    due: int  # The day on which it is due.
    need: float  # What its pool must have delivered for it to be complete.
    late_cost: float  # For each day late.
    place: int  # Its index among the lines of `PlantArrays`.
    promised: int  # The day by which it was said to be complete.
    promise_cost: float  # For missing that day. Each further day adds a share of it.
    lack_share: float  # Of that cost, added for each gram that it then lacks.


class Account:
    """What one product earns, both before and with the move that is being tried."""

    value: float  # Its value before the move under way.
    trial_value: float  # Its value with that move.
    is_touched: bool  # Whether the move has changed its output.
    is_stale: bool  # Whether `trial_value` is older than that change.


class Pattern:
    """The lanes that an extruder runs side by side."""

    lanes: int  # How many lanes it has. `Schedule.lanes` has their products.
    film: int  # The film that all its lanes share.
    width: int  # The width of all its lanes together.
    hash: int  # The sum of its products' hashes.


class Block:
    """A stretch of an extruder's timeline in which one pattern is set up and runs."""

    pattern: int  # What it makes.
    previous: int  # The pattern after which its set-up was worked out.
    start: int  # When its set-up begins.
    end: int  # When it stops running; NONE while it has yet to be laid on the timeline.
    preferred_start: int  # Where it would start if there were room.
    day: int  # The day on which it starts.
    minutes: int  # How long it runs, without set-ups.
    setup: int  # The minutes of its first set-up, with changeovers; NONE until worked out.
    setup_cost: float  # The cost of that set-up, with changeovers.
    first_batch: int  # The least minutes of its first batch, if that is more than any batch's.
    least: int  # While it is in the window: the minutes below which it may not be cut.
    cost: float  # The cost of all its set-ups, and of its extruder's minutes.


class Batch:
    """One pattern's work on one extruder and day.

    In a move's undo log it is a change to a batch, whose minutes may be negative.
    """

    extruder: int  # Where it runs.
    pattern: int  # What it makes.
    day: int  # When it runs.
    minutes: int  # How long it runs, without its set-up.
    setup: int  # The minutes of its set-up.


class IssuedBatch:
    """A batch of the previous plan, on a known extruder and day."""

    hash: int  # The hash of its pattern.
    held_minutes: int  # The length that it must keep, or 0 if any will do.
    minutes: int  # Its length in this schedule.
    change_cost: float  # Paid while it is not kept.
    turn: int  # Its place in its day's order; NONE if its pattern ran several times that day.
    turn_cost: float  # Paid if it runs out of that turn.


class Edit:
    """An undo record: some consecutive blocks (patterns' stretches of time) were replaced."""

    extruder: int  # The extruder that has the blocks.
    time: int  # About where they are on its timeline.
    first: int  # The place of the first of them.
    added: int  # How many blocks came.
    removed: int  # How many blocks went. `Journal.removed` has them.


class Offer:
    """A lane that could be added to the pattern that is being filled."""

    product: int  # What the lane would make.
    gain: float  # What it would earn.
    taken: int  # A bit for each trial filling that has it.


class Sighting:
    """An entry in the index from products to blocks: where a block was when it was indexed.

    A block is one pattern's stretch of an extruder's time.
    """

    extruder: int  # The extruder that had the block.
    time: int  # The middle of the block, on that timeline.
    day: int  # The block's first day.


class Totals:
    """The sums of money for the whole schedule and for the move under way."""

    profit: float  # What the schedule earns before the move under way, with no penalties.
    saving: float  # What the move saves on set-ups, running, restarts and batches out of turn.
    penalty: float  # What the move pays for overrun, and for changing the previous plan.
    store_stiffness: float  # How fast a shared store's price rises with each gram too much.
    short_run_cost: float  # For a run below its least length: more than any move gains.
    threshold: float  # The least that the move under way must gain to be kept.
    touched: int  # How much of `Ledger.touched` is in use.


class Tally:
    """The counts of how often one kind of move was tried, made an edit, was kept and gained."""

    tries: int  # How often it was drawn.
    changes: int  # How often it came to an edit.
    kept: int  # How often that edit was kept.
    gains: int  # How often the schedule then earned more than before.


Tallies = Counter[tuple[str, str]]
"""The tallies as Python sees them: counts by a move's name and a field of `Tally`."""


class Counts:
    """How much of each preallocated list is in use."""

    batches: int  # Of `Journal.batches`.
    edits: int  # Of `Journal.edits`.
    removed: int  # Of `Journal.removed`.
    patterns: int  # Of `Schedule.patterns`.
    patterns_before_move: int  # Those after them are dropped if the move is.
    fixed_patterns: int  # Those that are loaded or suggested, which are never dropped.
