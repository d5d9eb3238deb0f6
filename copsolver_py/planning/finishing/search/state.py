"""What the search knows of the plant, and the schedule that it changes.

A schedule is two kinds of sequence. An extruder has **blocks**: a pattern of lanes with an amount.
A machine has a queue of **pieces**: some of one product's film, for one step. All times follow
from those, since everything runs as soon as it can.

Film waits in **buffers**. A product has one before each step, and a last one for its goods. A
buffer's **curve** says how much has become ready in it by each moment. A piece is a fixed range of
its buffer's grams, so no two pieces take the same film.

Times are minutes after the midnight that begins day 1. Days count from 0. Where extruders and
machines share an array, the extruders come first, and the index is called a `station`.
"""

from typing import Any, NamedTuple

from copsolver_py.planning.finishing.search.lists import Lists, Marks
from copsolver_py.planning.formulation.arrays import Floats, Indices
from copsolver_py.planning.solver.jit.records import RecordRows, Records

NONE = -1
NEVER = 1e9
"""The time of something that does not happen."""


class Station:
    """The search's record of an extruder or a machine, with its set-up times and costs."""

    setup_minutes: int
    setup_cost: float
    cost_per_minute: float
    wait: int  # The minutes from coming off it until film is ready.
    loaded: int  # The pattern or the product that it starts with, or NONE.
    table: int  # The number of its changeover table.
    minutes_per_ink: int
    step: int  # A machine's step. Steps are numbered in the order in which routes tend to go.
    keeps_setup: bool
    restart_cost: float
    shortest_batch: int
    same_day_run: int  # A run whose minimum is no longer than this reaches it on its first day.


class Shift:
    """The working time of one extruder or machine on one day."""

    minutes: int  # Its usual working minutes.
    overtime: int  # The further ones that may be bought.
    overtime_cost: float  # For each of those.
    first_window: int
    end_window: int
    is_unbroken: bool  # Whether it works round the clock.
    runs_to_the_end: bool  # Whether it is still working when the next day begins.
    last_stop: int  # The working minutes before its last stop, or NONE.


class Window:
    """A stretch of a shift that no stop interrupts."""

    start: int
    end: int
    day: int
    worked: int  # The shift's working minutes before it.


class ProductSpec:
    """The search's record of a product, with its stock, prices and limits.

    Pairs such as `first_pool` and `end_pool` are index ranges into the arrays of `PlantData`.
    """

    first_buffer: int
    goods_buffer: int
    first_pool: int
    end_pool: int
    first_pattern: int
    end_pattern: int
    first_line_end: int
    end_line_end: int
    inks: int
    good_share: float  # What scrap leaves of a gram of film.
    initial_stock: float  # Goods.
    opening_stock: float  # Goods, and film on its way less its scrap.
    wanted: float  # The grams that must be produced for all that could earn.
    contribution: float
    holding_cost: float
    shortfall_cost: float
    safety_stock: float
    target: float
    factory_limit: float
    attention: float  # The chance that a move takes its work, when it has drawn that at random.


class Pool:
    """A pool of demand: those order lines of one product that cost the same when late."""

    cost: float  # For a gram and a day.
    first_line: int
    end_line: int


class PoolLine:
    """An order line as the search sees it: its due day, the grams it needs, and its costs."""

    due: int
    need: float  # What the pool must have delivered for it to be complete.
    late_cost: float
    promised: int  # The day by which it was said to be complete.
    promise_cost: float  # For missing that day. Each further day adds a share of it.
    lack_share: float  # Of that cost, added for each gram that it lacks on that day.
    delay_share: float  # Likewise for every 24 hours until it is complete, counted to the minute.


class LineEnd:
    """How much of a product must be produced to cover its demand up to some line, and by when."""

    grams: float
    due: int


class Lane:
    """One product in a pattern of lanes made side by side, with its number of lanes.

    A pattern's first product is called its lead.
    """

    product: int
    lanes: int


class PatternOnExtruder:
    """The rate, cost and shortest run of one pattern of lanes on one extruder."""

    rate: float  # Grams a minute of its lead product; 0 if it cannot run there.
    cost_per_minute: float
    shortest_run: int


class BufferSpec:
    """A buffer: the place where one product's film waits for one step, or ends up as goods.

    The machine work that takes its film is `PlantData.pieces[first_piece:end_piece]`.
    """

    product: int
    step: int  # The step that it waits for; NONE for goods.
    opening: float  # The film that waits in it when day 1 begins.
    first_piece: int
    end_piece: int


class Piece:
    """A piece of machine work: the grams from `low` to `high` of a product's film at one step.

    `buffer` is where that film waits. A locked piece is an operation whose times are fixed.
    """

    buffer: int
    product: int
    low: float
    high: float
    is_locked: bool
    line: int  # The first that waits for it and pays for each minute's delay, or NONE.


class Changeovers(NamedTuple):
    """The minutes and costs of changing from one product to another, for the compiled search.

    `minutes` and `cost` are indexed by an extruder's or machine's table, by the attribute that
    changes (such as colour), and by the `places` of its values before and after.
    """

    minutes: Indices
    cost: Floats
    places: Indices  # By product and key.
    values: Indices  # By product and key: equal values have equal numbers.


class Holds(NamedTuple):
    """The previous plan's work, and the reward that the search gets for keeping it."""

    minutes: Any  # By extruder, day and pattern; or by machine, day and product.
    turn: Any  # Likewise: its place within that day.
    worth: Floats  # By day, for keeping one piece of work on its day and in its turn.
    for_length: float  # The share of that which is added for keeping all of its minutes.
    unforeseen_minute: float  # The share that each minute loses which the plan did not have.


class PlantData(NamedTuple):
    """The plant as the compiled search reads it: all the data that no move changes."""

    days: int
    extruders: int
    machines: int  # Also the number of one more queue, for pieces that are not to be done.
    steps: int
    frozen_days: int
    frozen_machine_days: int
    block_work: float  # The most of the work that moves of blocks get; 0 keeps all blocks.
    move_weights: Floats  # These four are as in `Tactics`.
    longest_shift: float
    follow: float
    sorts_pieces: bool
    fault_grams: float  # So many grams over a limit count as one fault.
    stations: Records[Station]
    shifts: RecordRows[Shift]
    windows: Records[Window]
    offers: Indices  # The shifts that have overtime, each as station * days + day.
    trucks: Floats  # By day, the time by which goods must be ready.
    products: Records[ProductSpec]
    pools: Records[Pool]
    asked: Floats  # By pool, its demand up to each day.
    lines: Records[PoolLine]
    line_ends: Records[LineEnd]
    to_outlets: Floats  # By product, the most that goes there up to each day.
    delay_costs: Floats  # By product and day, what `make_ahead` charges for a gram of goods.
    limits: Floats  # By day: the plant's store, and then each resin. No rows if none can bind.
    resin_use: Floats  # By product and resin.
    lanes: RecordRows[Lane]
    lane_counts: Indices  # By pattern, its different products.
    patterns: RecordRows[PatternOnExtruder]
    product_patterns: Indices
    extruder_rates: Floats  # By extruder and product: grams a minute from a lane, after scrap.
    machine_rates: Floats  # By machine and product: grams of film a minute, or 0.
    gram_costs: Floats  # By machine and product, beside its minutes.
    buffers: Records[BufferSpec]
    pieces: Records[Piece]
    extruder_changeovers: Changeovers
    machine_changeovers: Changeovers
    batch_holds: Holds
    operation_holds: Holds


class Block:
    """An amount of one pattern of lanes in an extruder's sequence of work.

    It becomes one batch on each day that it touches.
    """

    pattern: int
    grams: float  # Of the pattern's lead product.
    release: int  # It begins no sooner than this day. A locked block is one batch on this day.
    is_locked: bool
    day: int  # When it really begins, as last laid out.
    start: float


class LaidBatch:
    """One day's batch on an extruder, as the search has timed it, in working minutes."""

    day: int
    pattern: int
    minutes: int
    setup: int
    begins: int  # When it begins to run, if the day had no idle time.
    idle_at: int  # The day's idle time comes after so many minutes of work.
    idle: int
    is_kept: bool  # Whether it needs no set-up.
    is_locked: bool


class Allowance:
    """The overtime that a station's work may run on into on one day. Only what it uses is paid."""

    minutes: int


class Queued:
    """A piece in a machine's queue."""

    piece: int


class Timing:
    """The times and cost of a piece of machine work, as they were last computed.

    They stay right while its film, `machine`, `free_before` and `loaded_before` are unchanged.
    """

    machine: int
    free_before: int  # When the machine was free for it.
    loaded_before: int
    start: int
    free_after: int
    loaded_after: int
    cost: float
    fault: float


class Stint:
    """An unbroken stretch in which a machine runs one piece of work, with its grams."""

    day: int
    start: int
    end: int
    grams: float


class Point:
    """A point of a piecewise linear curve of cumulative film: the `grams` ready by `time`."""

    time: float
    grams: float


class ProductDay:
    """One product's grams on one day."""

    made: float
    stock: float  # At its close, with the film.
    goods: float  # All that have been ready to ship by then.


class Amount:
    """The grams in the plant's store on one day, or those of one resin used up to that day."""

    grams: float


class Value:
    """What one part of the schedule earns, and how far it breaks the rules."""

    money: float
    steering: float  # What only steers the search, such as holding on to a previous plan.
    fault: float


class Schedule(NamedTuple):
    """The search's schedule: the order of work, and the times and values that follow from it.

    Each field is a set of lists whose edits by a move can be undone.
    """

    blocks: Lists  # Of Block, by extruder.
    queues: Lists  # Of Queued, by machine.
    allowances: Lists  # Of Allowance, by station, with one for each day.
    batches: Lists  # Of LaidBatch, by extruder.
    timings: Lists  # One Timing, by piece.
    stints: Lists  # Of Stint, by piece.
    curves: Lists  # Of Point, by buffer.
    product_days: Lists  # Of ProductDay, by product.
    taken: Lists  # Of Amount, by shared limit.
    values: Lists  # One Value: for the whole, for the shared limits, by station, then by buffer.


class Outdated(NamedTuple):
    """The parts of the schedule that a move has affected, and that must be recomputed."""

    extruders: Marks
    buffers: Marks
    products: Marks
    machines: Any  # A flag for each.
    pieces: Any  # A flag for each: its film has changed.
    makers: Any  # A flag by product and extruder: that extruder may have batches of it.


class Scratch(NamedTuple):
    """Temporary arrays for the compiled search, which cannot allocate memory itself."""

    events: Records[Point]  # Each is a change in a curve's slope.
    served: Floats  # By pool.
    next_line: Indices  # By pool.
    minutes: Floats  # By pattern or product; all 0 between uses.
    blocks: Records[Block]
    pieces: Indices
    stake: Floats  # One number: what the present move may yet lose. See `screening.py`.


class State(NamedTuple):
    """All the data of one annealing chain: the plant, its schedule and its working memory."""

    plant: PlantData
    schedule: Schedule
    outdated: Outdated
    scratch: Scratch
    random: Indices
    work: Indices  # The pieces timed so far: in all, and for the moves of blocks.


TOTAL, SHARED_LIMITS, FIRST_STATION = 0, 1, 2
"""Indices into `Schedule.values`: the total, the shared limits, and the first extruder."""
