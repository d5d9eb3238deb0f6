"""The records that the search keeps in arrays.

An extruder's working days are laid end to end as one **timeline**, in minutes. A **pattern** is
the products of some lanes. A **block** is a stretch of a timeline in which one pattern is set up
and runs. It becomes one **batch** on each day that it touches.

Each class only describes the fields of a NumPy record. Indexing an array gives a reference to its
record, and not a copy.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, Protocol, TypeVar, overload

import numpy as np

NONE = -1
"""In place of an index or a time."""

_Record = TypeVar("_Record")


class Machine:
    width: int  # In the plant's steps of width.
    shortest: int  # The minutes of its shortest batch.
    longest: int  # And of its longest within a day.
    shortest_run: int  # Of any pattern, over however many days; 0 if no run has a minimum.
    same_day_lot: int  # A run whose minimum is no longer than this reaches it on its first day.
    setup_minutes: int  # Without changeovers.
    setup_cost: float  # Likewise.
    cost_per_minute: float  # While it runs.
    keeps_setup: bool  # Whether the same lanes need no second set-up.
    slits: bool  # If not, a pattern has one lane.
    restart_cost: float  # For a stop in mid-run that nothing forced.
    table: int  # Its changeover table.
    loaded: int  # The pattern that it starts with, or NONE.
    end: int  # Of its timeline.
    frozen_blocks: int  # So many of its first blocks stay as they are.
    frozen_until: int  # And no other starts before this time.
    minute_value: float  # What a minute might earn if it were free.
    overtime_stiffness: float  # How fast a day's price rises with overtime; 0 if none is allowed.
    cross_days: float  # The probability that an edit may push blocks into another day.


class Product:
    width: int  # Of one lane.
    film: int  # Its material, colour and thickness, as one number.
    hash: int  # Random, so that the sum over lanes tells patterns apart.
    first_pool: int  # A pool is its demand at one backlog cost. The dearest comes first.
    pools: int  # How many it has.
    contribution: float  # By the gram, as are the two costs.
    holding_cost: float  # For a day.
    backlog_cost: float  # That of its cheapest pool.
    late_guess: float  # Its lines' late costs, spread over their grams.
    safety_stock: float  # What should be in stock on every day.
    shortfall_cost: float  # For a gram and a day below that.
    target: float  # The closing stock above which a gram earns nothing.
    factory_limit: float  # Its own room in the factory.
    overflow_cost: float  # For a gram beyond its own limits.
    outlet_room: float  # Its own room in all outlets.
    sure_outlet_room: float  # What it can count on there if all products want theirs.


class Line:
    """One of an order, whose lateness costs something however little is missing."""

    due: int  # A day.
    need: float  # What its pool must have delivered for it to be complete.
    late_cost: float  # For each day late.
    promise_cost: float  # For the first of them, besides.


class Account:
    """What one product earns."""

    value: float  # Before the move under way.
    trial_value: float  # With it.
    is_touched: bool  # Whether the move has changed its output.
    is_stale: bool  # Whether `trial_value` is older than that change.


class Pattern:
    lanes: int  # How many. `Schedule.lanes` has their products.
    film: int  # Of all its lanes.
    width: int  # Of all its lanes.
    hash: int  # The sum of its products' hashes.


class Block:
    pattern: int  # What it makes.
    previous: int  # The pattern after which its set-up was worked out.
    start: int  # When its set-up begins.
    end: int  # NONE while it has yet to be laid on the timeline.
    preferred_start: int  # Where it would start if there were room.
    day: int  # Of its start.
    minutes: int  # Of running.
    setup: int  # The minutes of its first set-up, with changeovers; NONE until worked out.
    setup_cost: float  # Likewise.
    first_batch: int  # The least minutes of that, if more than any batch's.
    least: int  # While it is in the window: the minutes below which it may not be cut.
    cost: float  # Of all its set-ups, and of its extruder's minutes.


class Batch:
    """In the journal it is a change to a batch, whose minutes may be negative."""

    extruder: int  # Where it runs.
    pattern: int  # What it makes.
    day: int  # When.
    minutes: int  # Of running.
    setup: int  # In minutes.


class IssuedBatch:
    """A batch of the previous plan, on a known extruder and day."""

    hash: int  # Of its pattern.
    held_minutes: int  # The length that it must keep, or 0 if any will do.
    minutes: int  # Its length in this schedule.
    change_cost: float  # Paid while it is not kept.
    turn: int  # Its place in its day; NONE if its pattern had several.
    turn_cost: float  # For running out of that turn.


class Edit:
    """Some neighbouring blocks were replaced by others."""

    extruder: int  # Whose blocks.
    time: int  # About where.
    first: int  # The place of the first.
    added: int  # How many came.
    removed: int  # How many went. `Journal.removed` has them.


class Offer:
    """One more lane for a pattern."""

    product: int  # Of the lane.
    gain: float  # What it would earn.
    taken: int  # A bit for each trial filling that has it.


class Sighting:
    """Where a block was when the directory was last written."""

    extruder: int  # Whose block.
    time: int  # Its middle.
    day: int  # Its first.


class Totals:
    profit: float  # Of the schedule before the move under way, with no penalties.
    saving: float  # What the move saves on set-ups, running, restarts and batches out of turn.
    penalty: float  # What it pays for overtime, and for changing the previous plan.
    store_stiffness: float  # How fast a shared store's price rises with each gram too much.
    short_run_cost: float  # For a run below its least length: more than any move gains.
    threshold: float  # The least that the move under way must gain to be kept.
    touched: int  # How much of `Ledger.touched` is in use.


class Tally:
    """What one kind of move has achieved."""

    tries: int  # How often it was drawn.
    changes: int  # How often it came to an edit.
    kept: int  # How often that was kept.
    gains: int  # And how often it then earned more than before.


Tallies = Counter[tuple[str, str]]
"""For Python: by the name of a move, and a field of `Tally`."""


class Counts:
    """How much of each list is in use."""

    batches: int  # Of `Journal.batches`.
    edits: int  # Of `Journal.edits`.
    removed: int  # Of `Journal.removed`.
    patterns: int  # Of `Schedule.patterns`.
    patterns_before_move: int  # Those after them are dropped if the move is.
    fixed_patterns: int  # Those that are loaded or suggested, which are never dropped.


class Records(Protocol[_Record]):
    @overload
    def __getitem__(self, index: int, /) -> _Record: ...
    @overload
    def __getitem__(self, index: slice, /) -> "Records[_Record]": ...
    def __setitem__(self, index: int, record: _Record, /) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[_Record]: ...


class RecordRows(Protocol[_Record]):
    @overload
    def __getitem__(self, index: int | tuple[int, slice], /) -> Records[_Record]: ...
    @overload
    def __getitem__(self, index: tuple[int, int], /) -> _Record: ...


def zeros(record: type, *shape: int) -> Any:
    fields = [(name, np.int64 if of is int else of) for name, of in record.__annotations__.items()]
    return np.zeros(shape, np.dtype(fields, align=True)).view(np.recarray)


def columns(records: Records[Any] | RecordRows[Any]) -> Any:
    """For Python, which reads and writes a field of all records at once."""
    return records
