"""A plan and its parts, as the planner returns them. The fields are the keys of plan.json."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

OPTIMAL_GAP = 1e-6
"""The widest gap at which a plan is called optimal."""
LEAST_GRAMS = 0.5
"""Less than this is the solver's rounding, and nothing to tell a person."""

Reason = Literal["cannot_be_made", "too_soon", "no_resin", "no_machine_time", "outbid"]


@dataclass(frozen=True)
class Batch:
    """What one extruder makes on one day without changing its lanes.

    `day` counts from 1, `start` is when the set-up begins, and `products` names each lane.

    Attributes:
        setup: The minutes of its set-up, changeovers included.
        date: The date of `day`, if the plant has a `start`.
        locked: Whether planning again must leave it as it is.
        row: Where it stood in the file that it was read from.
        end: When it ends. This and `start` are minutes after the extruder opens, stops included.
    """

    extruder: str
    day: int
    start: int
    minutes: int
    products: tuple[str, ...]
    setup: int | None = None
    metres: float | None = None
    date: datetime.date | None = None
    locked: bool = False
    row: int | None = field(default=None, compare=False, repr=False)
    end: int | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Operation:
    """What one machine does to one product on one day: `quantity` grams of film in `minutes`.

    `day` counts from 1. `start` is when its set-up begins, or its running if it needs none, in
    minutes by the clock after the machine opens. `setup`, `end`, `date`, `locked` and `row` are
    as for a `Batch`, and `step` is the machine's.
    """

    machine: str
    day: int
    start: int
    minutes: int
    product: str
    quantity: float
    step: str | None = field(default=None, compare=False)
    setup: int | None = field(default=None, compare=False)
    end: int | None = field(default=None, compare=False)
    date: datetime.date | None = None
    locked: bool = False
    row: int | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Booking:
    """The working minutes of overtime that a plan buys on one day, and what they cost.

    `machine` is the name of a press or a bag machine, or else of an extruder.
    """

    machine: str
    day: int
    date: datetime.date | None
    minutes: int
    cost: float


@dataclass(frozen=True)
class QuoteLine:
    """A line of a quote: an enquiry that is planned as an order, though none has come yet.

    `quantity` is in grams. `due` is the day that was promised, and `until` the last day on which
    the quote is held. Both are dates or, in a plan that has no dates, days' numbers.
    """

    name: str
    product: str
    quantity: float
    due: datetime.date | int
    until: datetime.date | int


@dataclass(frozen=True)
class DatedRolls:
    """The grams of a product's opening `rolls`, before scrap, that count as made on one date."""

    product: str
    made: datetime.date
    quantity: float


@dataclass(frozen=True)
class Flow:
    """One product's production, deliveries, stock and backlog, in grams for each day.

    Stock and backlog are those at the end of the day. `outlets` has what is sent to each outlet.
    """

    produced: tuple[float, ...]
    delivered: tuple[float, ...]
    stock: tuple[float, ...]
    backlog: tuple[float, ...]
    outlets: Mapping[str, tuple[float, ...]]


@dataclass(frozen=True)
class ResinFlow:
    """One resin's use on each day, and its stock at the end of each day, in grams."""

    used: tuple[float, ...]
    stock: tuple[float, ...]


class Shortage(NamedTuple):
    """The grams of a resin that a line lacks, and the day of the supply that completes it.

    Attributes:
        comes: None if the supplies are too little, or there are none.
        is_some_coming: Whether any of the resin is yet to come.
        safety_stocks: The other products whose safety stock the plan makes of it first.
        in_safety_stocks: The grams of the resin that go into those.
        spare_stocks: If the supply is enough for the orders, the products whose stock took it.
    """

    resin: str
    grams: float
    comes: int | None
    is_some_coming: bool = False
    safety_stocks: tuple[str, ...] = ()
    in_safety_stocks: float = 0.0
    spare_stocks: tuple[str, ...] = ()


class Outage(NamedTuple):
    """The working minutes that are lost on one day against the usual hours, as in a breakdown.

    `extruder` is the name of the extruder, or else of the press or bag machine, that loses them.
    """

    extruder: str
    day: int
    minutes: int
    note: str


class Holdup(NamedTuple):
    """The step at which a late line's film is held up, and what its machines do meanwhile.

    Attributes:
        machines: Those that can do the step to the line's product.
        since, until: The time in question, in minutes after the midnight that begins day 1.
        work: The other products that they run in that time, each with its minutes.
    """

    step: str
    machines: tuple[str, ...]
    since: int
    until: int
    work: tuple[tuple[str, int], ...] = ()
    outages: tuple[Outage, ...] = ()


class Cause(NamedTuple):
    """Why an order line is late: English text templates, and the figures that fill them in.

    The two are kept apart so that the texts can be translated.

    Attributes:
        grams, money, times: Figures, by their names in the texts. Times are minutes after the
            midnight that begins day 1.
        work: The products that took the extruders' time, each with its minutes.
        outages: The time that those extruders lost.
        is_choice: Whether another plan might have had the line on time.
        holdup: Where presses or bag machines hold the line up, if they do.
        idle: The extruders that stand idle for long enough to make its film in time.
    """

    label: str
    sentences: tuple[str, ...] = ()
    grams: Mapping[str, float] = {}
    money: Mapping[str, float] = {}
    work: tuple[tuple[str, int], ...] = ()
    outages: tuple[Outage, ...] = ()
    is_choice: bool = False
    shortages: tuple[Shortage, ...] = ()
    times: Mapping[str, int] = {}
    holdup: Holdup | None = None
    idle: tuple[str, ...] = ()


@dataclass(frozen=True)
class Fulfilment:
    """What a plan does for one line of an order. Days are given by their numbers.

    Attributes:
        due: The day for its film: the customer's, less the product's `lead_days`.
        delivered: Grams, day by day.
        completed: When no more than the plant's `tolerance` is missing; None if that is never.
        reason: Why it is not complete on the day `due`; None if it is. `no_machine_time` means
            that its film is extruded by then, but is not finished for that day's truck.
        ships: When it leaves, printed and cut, with its order if that is whole; None if never.
        why: A sentence on why it ships after `customer_due`; None if it does not.
        cause: What `why` was made from. It is not in plan.json.
        ship_by: The last shipping day before `customer_due`, if that is itself none.
        waits_for: The product of its whole order's last line, if that holds it up.
        tolerated: The grams that it may lack when it is complete. It is not in plan.json.
    """

    name: str
    customer: str | None
    product: str
    due: int
    quantity: float
    delivered: tuple[float, ...]
    completed: int | None
    reason: Reason | None
    customer_due: int = 0
    ships: int | None = None
    urgent: bool = False
    why: str | None = None
    cause: Cause | None = field(default=None, compare=False, repr=False)
    ship_by: int | None = None
    waits_for: str | None = None
    tolerated: float = field(default=0.0, compare=False, repr=False)

    @property
    def enough(self) -> float:
        """The grams that make the line complete."""
        return self.quantity - self.tolerated

    @property
    def is_overdue(self) -> bool:
        """Whether the line had to ship before day 1, so that no plan could have it on time."""
        return (self.customer_due if self.ship_by is None else self.ship_by) < 1

    @property
    def days_late(self) -> int | None:
        """The days by which the line ships after the customer's date; None if it never ships."""
        return None if self.ships is None else max(self.ships - self.customer_due, 0)

    @property
    def is_on_time(self) -> bool:
        """Whether the line ships by the customer's date."""
        return self.days_late == 0


@dataclass(frozen=True)
class ProfitParts:
    """A plan's contribution, and each of the costs that are taken off it to give the profit."""

    contribution: float
    holding_cost: float
    backlog_cost: float
    setup_cost: float
    running_cost: float
    changeover_cost: float = 0.0
    restart_cost: float = 0.0
    late_cost: float = 0.0
    shortfall_cost: float = 0.0
    finishing_cost: float = 0.0
    overtime_cost: float = 0.0

    @property
    def profit(self) -> float:
        """The contribution less all the costs."""
        costs = self.holding_cost + self.backlog_cost + self.setup_cost + self.running_cost
        further = self.changeover_cost + self.restart_cost + self.late_cost + self.shortfall_cost
        return self.contribution - costs - further - self.finishing_cost - self.overtime_cost


@dataclass(frozen=True)
class OrderChange:
    """An order line that is new since a previous plan, or whose shipping day has changed.

    `was` and `now` are the two shipping days, as dates or days' numbers. None stands for never.
    """

    name: str
    product: str
    was: datetime.date | int | None
    now: datetime.date | int | None
    new: bool
    customer: str | None = None

    @property
    def is_later(self) -> bool:
        """Whether the line now ships later than it was to, or never."""
        return self.now is None or (self.was is not None and ordinal(self.now) > ordinal(self.was))


class Delay(NamedTuple):
    """A line that ships after the day which its customer expects.

    `was` is the day that the previous plan gave, or the due day of a line that it did not have.
    """

    line: Fulfilment
    was: datetime.date | int


class Cancellation(NamedTuple):
    """A line that has left the order book unshipped, and the grams that were already made of it."""

    name: str
    product: str
    grams: float


@dataclass(frozen=True)
class Changes:
    """How a plan differs from a previous one. `profit` and `parts` are the new less the old.

    Attributes:
        resized: Pairs of a batch as it was and as it is.
        late, on_time: The lines that have become late, and those that have become on time.
        previous_fits: Whether the previous plan still keeps the rules. If not, its figures are as
            if it could still run.
        reordered: The batches that now run ahead of one that they followed on their day.
        orders: The lines that are new, or ship on another day than the previous plan said when it
            was issued. None if only its batches are known.
        comparable: False if the plant has changed since, so that `profit` says little.
        delayed: The lines whose customers must be told of a later day. It is not in plan.json.
        cancelled: The lines whose goods are made, and no longer wanted. Nor is this.
    """

    profit: float
    parts: ProfitParts
    unchanged: int
    added: tuple[Batch, ...]
    removed: tuple[Batch, ...]
    resized: tuple[tuple[Batch, Batch], ...]
    late: tuple[Fulfilment, ...]
    on_time: tuple[Fulfilment, ...]
    previous_fits: bool
    reordered: tuple[Batch, ...] = ()
    orders: tuple[OrderChange, ...] | None = None
    comparable: bool = True
    delayed: tuple[Delay, ...] = ()
    cancelled: tuple[Cancellation, ...] = ()

    @property
    def worst_first(self) -> list[OrderChange]:
        """The changed order lines, sorted: first the later ones, then the sooner, then the new."""
        return sorted(self.orders or (), key=lambda order: (order.new, not order.is_later))


@dataclass(frozen=True)
class Plan:
    """A production plan: the batches to run, where their goods go, and the profit.

    Attributes:
        bound: A proven upper bound on the profit of any plan.
        interrupted: Whether Ctrl-C ended the search before its time.
        orders: One for each of the plant's orders within the horizon, in their order.
        past: Each extruder's last batch before day 1, if a previous plan told of one.
        changes: How it differs from the previous plan, if there was one.
        materials: For each material, the grams of film made on each day, scrap included.
        start: The date of day 1, if the plant has one.
        resins: For each of the plant's resins, what is used and what is left.
        operations: The work of the presses and bag machines, by day and machine, in running order.
        past_operations: Each machine's last operation before day 1, as for `past`.
        overtime: The overtime to book, by day.
        quotes: The lines of the quotes that are held. Each is among the `orders` too.
        rolls: When the opening rolls that wait out lead days were made, for the next plan to know.
    """

    profit: float
    bound: float
    parts: ProfitParts
    batches: tuple[Batch, ...]
    flows: Mapping[str, Flow]
    interrupted: bool = False
    orders: tuple[Fulfilment, ...] = ()
    past: tuple[Batch, ...] = ()
    changes: Changes | None = None
    materials: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    start: datetime.date | None = None
    resins: Mapping[str, ResinFlow] = field(default_factory=dict)
    operations: tuple[Operation, ...] = ()
    past_operations: tuple[Operation, ...] = ()
    overtime: tuple[Booking, ...] = ()
    quotes: tuple[QuoteLine, ...] = ()
    rolls: tuple[DatedRolls, ...] = ()

    @property
    def gap(self) -> float:
        """How far the profit is below the bound, as a share of the bound."""
        return gap(self.profit, self.bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """`optimal` if the gap is within a millionth, and otherwise `feasible`."""
        return "optimal" if self.gap <= OPTIMAL_GAP else "feasible"


@dataclass(frozen=True)
class Progress:
    """A report from a running search: the seconds spent, and the best profit and bound so far.

    `compiling` is true while the search's inner loops are being prepared.
    """

    seconds: float
    profit: float
    bound: float
    compiling: bool = False

    @property
    def gap(self) -> float:
        """How far the profit so far is below the bound, as a share of the bound."""
        return gap(self.profit, self.bound)


def ordinal(when: datetime.date | int) -> int:
    """Return a date, or a day's number, as an integer that counts days."""
    return when.toordinal() if isinstance(when, datetime.date) else when


def gap(profit: float, bound: float) -> float:
    """Return how far the profit is below the bound, divided by `max(1, abs(bound))`."""
    return (bound - profit) / max(1.0, abs(bound))
