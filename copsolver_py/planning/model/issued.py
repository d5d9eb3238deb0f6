"""What a previous plan said when it was issued, and which shipping days a new plan changes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import (
    Batch,
    DatedRolls,
    Flow,
    Fulfilment,
    Operation,
    OrderChange,
    Plan,
    QuoteLine,
    ordinal,
)
from copsolver_py.planning.model.schema.checks import canonical

When = date | int
"""A date or, in a plan that has no dates, a day's number."""


class IssuedLine(NamedTuple):
    """An order's line as an issued plan stated it: the customer's date, and when it was to ship.

    `name` is the order's. `ships` is None if the line was never to ship.
    """

    name: str
    product: str
    due: When
    ships: When | None
    quantity: float


class IssuedFigures(NamedTuple):
    """The figures that a plan stated when it was issued, before any edit of its batches.

    Attributes:
        opening_stock: Each product's stock before day 1, in grams.
        overdue_on: The one day that release 0.2.0's plan.json gives as due for every overdue order.
        last_day: The plan's last day. It says nothing of the orders whose film is due later.
        start: The date of day 1, which only a plan.json states.
        lateness_cost: What the plan paid for backlog and late lines; likewise.
        rolls: When the rolls that it began with were made.
    """

    lines: Sequence[IssuedLine]
    opening_stock: Mapping[str, float]
    profit: float | None = None
    overdue_on: When | None = None
    last_day: When | None = None
    start: date | None = None
    lateness_cost: float | None = None
    rolls: Sequence[DatedRolls] = ()

    @classmethod
    def of(cls, plan: Plan) -> "IssuedFigures":
        """Return the figures of a `Plan`."""
        last = next(
            (date_or_day(plan.start, len(flow.stock)) for flow in plan.flows.values()), None
        )
        lines = [_as_issued_line(plan, order) for order in plan.orders]
        lateness_cost = plan.parts.backlog_cost + plan.parts.late_cost
        opening = {name: _opening_stock(flow) for name, flow in plan.flows.items()}
        return cls(lines, opening, plan.profit, None, last, plan.start, lateness_cost, plan.rolls)

    def match_lines(self, plan: Plan) -> Iterator[tuple[IssuedLine | None, Fulfilment]]:
        """Yield pairs of an order line as it was issued, or None, and that line in a new `plan`.

        Lines are matched by order name, product and the customer's date. Lines that are alike in
        all three are matched by their quantity, and then in turn.
        """
        lines = [_as_issued_line(plan, order) for order in plan.orders]
        return zip(self._match(lines), plan.orders, strict=True)

    def find_unknown_orders(self, plant: Plant) -> list[int]:
        """Return the places of those of a plant's orders that were no lines of the issued plan."""
        dues = (date_or_day(plant.start, plant.day_of(order.due)) for order in plant.orders)
        lines = [
            IssuedLine(order.name, order.product, due, None, float(order.quantity))
            for order, due in zip(plant.orders, dues, strict=True)
        ]
        return [place for place, old in enumerate(self._match(lines)) if old is None]

    def _match(self, lines: Sequence[IssuedLine]) -> list[IssuedLine | None]:
        """Return the issued line that each of today's lines is, or None for one that is new."""
        earlier = defaultdict(list)
        for old in self.lines:
            earlier[self._matching_key(old)].append(old)
        alike = defaultdict(list)
        for place, line in enumerate(lines):
            alike[self._matching_key(line)].append(place)
        found: dict[int, IssuedLine] = {}
        for key, places in alike.items():
            candidates = earlier[key]
            if len(candidates) > 1 or len(places) > 1:
                for place in places:
                    grams = lines[place].quantity
                    if same := next(
                        (old for old in candidates if abs(old.quantity - grams) < 1), None
                    ):
                        found[place] = candidates.pop(candidates.index(same))
            unmatched = [place for place in places if place not in found]
            found.update(zip(unmatched, candidates, strict=False))
        return [found.get(place) for place in range(len(lines))]

    def find_changes(self, plan: Plan) -> Iterator[OrderChange]:
        """Yield the lines of a new plan that are new, or ship on another day than was issued.

        A line that only enters the horizon is not new: it was to ship on its date.
        """
        for old, order in self.match_lines(plan):
            now = _as_issued_line(plan, order)
            film_due = min(order.due, order.customer_due)
            if old is None and self.was_beyond_horizon(date_or_day(plan.start, film_due)):
                old = now if order.is_on_time else now._replace(ships=now.due)
            if old is None or old.ships != now.ships:
                was = old.ships if old else None
                yield OrderChange(now.name, now.product, was, now.ships, not old, order.customer)

    def was_beyond_horizon(self, film_due: When) -> bool:
        """Return whether film due on this day lay after the issued plan's last day.

        The answer is no if one is a date and the other a day's number, which do not compare.
        """
        last = self.last_day
        return isinstance(last, type(film_due)) and ordinal(film_due) > ordinal(last)

    def _matching_key(self, line: IssuedLine) -> tuple[object, ...]:
        """Return the order name, product and due day by which lines of two plans are matched."""
        due = ordinal(line.due)
        if self.overdue_on is not None:
            due = max(due, ordinal(self.overdue_on))
        return canonical(line.name).strip(), canonical(line.product).strip(), due


class PreviousPlan(NamedTuple):
    """A previous plan: its batches, which may have been edited since, and its issued figures.

    `operations` is None if the plan says nothing of the machines. `done_today` has those of the
    past `batches` that ran on day 1, before a mid-shift start.
    """

    batches: Sequence[Batch]
    issued: IssuedFigures | None = None
    operations: Sequence[Operation] | None = None
    quotes: Sequence[QuoteLine] = ()
    done_today: Sequence[Batch] = ()

    @classmethod
    def of(cls, given: Iterable[Batch] | Plan) -> "PreviousPlan":
        """Build a previous plan from a `Plan`, with its past batches, or from batches alone."""
        if isinstance(given, Plan):
            operations = [*given.past_operations, *given.operations]
            return cls(
                [*given.past, *given.batches], IssuedFigures.of(given), operations, given.quotes
            )
        return cls(list(given))


def date_or_day(start: date | None, day: int) -> When:
    """Return a day's date if there is a `start`, and otherwise its number."""
    return start + timedelta(day - 1) if start else day


def _opening_stock(flow: Flow) -> float:
    """Work out a product's stock before day 1 from its daily flows."""
    gone = flow.delivered[0] + sum(sent[0] for sent in flow.outlets.values())
    return flow.stock[0] - flow.produced[0] + gone


def _as_issued_line(plan: Plan, order: Fulfilment) -> IssuedLine:
    """Return one of a plan's lines as it is issued, with dates if the plan has a `start`."""
    ships = order.ships and date_or_day(plan.start, order.ships)
    due = date_or_day(plan.start, order.customer_due)
    return IssuedLine(order.name, order.product, due, ships, order.quantity)
