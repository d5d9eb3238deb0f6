"""The answer to an enquiry, in sentences for the telephone and for the planner."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from copsolver_py.planning.explaining.wording import Wording, format_lanes
from copsolver_py.planning.model.enquiry import Answer, Enquiry, EnquiryLine
from copsolver_py.planning.model.issued import When
from copsolver_py.planning.model.result import Batch, Changes, Operation, Plan

_MOST_CHANGES = 12
_FEW_MINUTES = 5  # A batch whose length changes by no more than this is not worth a line.


class Keeping(NamedTuple):
    """What it takes to keep an answer's day, and what has been done about it.

    Attributes:
        needs_days: Whether the plan is longer than the plant would be with the new order.
        new_operations: The work of presses and bag machines that the issued plan did not have so.
        folder: Where the new plan was written, if it was.
        is_issued: Whether it has taken the place of the issued plan.
    """

    needs_days: bool
    new_operations: Sequence[Operation]
    folder: str | None
    is_issued: bool


def describe_answer(
    enquiry: Enquiry, answer: Answer, keeping: Keeping, say: Wording
) -> Iterator[str]:
    """Yield the lines that say when an enquiry can ship and what must change, or why it cannot."""
    yield _describe_day(enquiry, answer, say)
    for line in answer.lines if len(answer.lines) > 1 else ():
        yield f"  {_name_line(line, say)}" + (f": {say.day(line.ships)}" if line.ships else "")
    if answer.ships is None:
        yield answer.local_why or ""
        return
    is_urgent = {(order.name, order.product): order.urgent for order in answer.plant.orders}
    for late in answer.later:
        urgency = say.text("urgent") if is_urgent[late.name, late.product] else ""
        whose = ", ".join(filter(None, (late.name, late.customer, late.product, urgency)))
        days = say.text("from {was} to {now}", was=say.day(late.was), now=say.day(late.now))
        yield f"  {whose}: {days}"
    if not answer.later:
        yield say.text("No other line ships later.")
    if enquiry.due is None and answer.is_earliest:
        yield say.text("No plan ships it sooner.")
    elif enquiry.due is None:
        yield say.text("No earlier day was found.")
    yield from _describe_work(answer.plan.changes, keeping.new_operations, say)
    yield from _describe_cost(answer.plan.changes, say)
    yield from _advise(answer, keeping, say)


def describe_quotes(plan: Plan, say: Wording) -> list[tuple[str, ...]]:
    """Return each quoted line's name, product, amount, shipping day and last day held."""
    lines = plan.orders[len(plan.orders) - len(plan.quotes) :]
    return [
        (
            one.name,
            one.product,
            say.amount_of(one.product, one.quantity),
            *map(say.day, (line.ships, one.until)),
        )
        for one, line in zip(plan.quotes, lines, strict=True)
    ]


def _describe_day(enquiry: Enquiry, answer: Answer, say: Wording) -> str:
    """Say in one sentence when all of an enquiry can ship, or that no day was found."""
    what, count = _name_line(enquiry.lines[0], say), len(enquiry.lines)
    if answer.ships is None:
        what = what if count == 1 else say.text("these {n} lines", n=count)
        if enquiry.due is None:
            return say.text("No day was found for {what}.", what=what)
        day = _spell_out_day(enquiry.due, say)
        return say.text("No way was found to ship {what} by {day}.", what=what, day=day)
    what = what if count == 1 else say.text("The {n} lines", n=count)
    day = _spell_out_day(answer.ships, say)
    if not answer.later:
        return say.text("{what} can ship on {day}.", what=what, day=day)
    return say.plural(
        "{what} can ship on {day}, if {n} other line ships later.",
        "{what} can ship on {day}, if {n} other lines ship later.",
        len(answer.later),
        what=what,
        day=day,
    )


def _name_line(line: EnquiryLine, say: Wording) -> str:
    """Name a line's quantity and product, as in `1,824.0 kg (304 MIL) of Liner`."""
    amount = say.amount_of(line.product, line.quantity)
    return say.text("{amount} of {name}", amount=amount, name=line.product)


def _describe_work(
    changes: Changes | None, new_operations: Sequence[Operation], say: Wording
) -> Iterator[str]:
    """Yield a line for each batch that changes, by day and extruder, and one for the machines."""
    rows: list[tuple[Batch, str]] = []
    if changes:
        rows += [(b, say.text("new, {n} min", n=say.number(b.minutes))) for b in changes.added]
        resized = [
            (old, new)
            for old, new in changes.resized
            if abs(old.minutes - new.minutes) > _FEW_MINUTES
        ]
        for old, new in resized if resized or rows else changes.resized:
            minutes = {"was": say.number(old.minutes), "now": say.number(new.minutes)}
            rows.append((new, say.text("{was} to {now} min", **minutes)))
        rows += [(batch, say.text("removed")) for batch in changes.removed]
        rows += [(batch, say.text("earlier in its day")) for batch in changes.reordered]
    if not (rows or new_operations):
        yield say.text("The issued batches stay as they are.")
        return
    yield say.text("The plan must change:")
    rows.sort(key=lambda row: (row[0].day, row[0].extruder))
    for batch, how in rows[:_MOST_CHANGES]:
        yield f"  {say.day(batch.day)}, {batch.extruder}, {format_lanes(batch.products)}: {how}"
    if rest := rows[_MOST_CHANGES:]:
        yield "  " + say.text("and {n} more", n=say.number(len(rest)))
    if new_operations:
        yield "  " + say.plural(
            "{n} operation of the machines, from {day} on",
            "{n} operations of the machines, from {day} on",
            len(new_operations),
            day=say.day(new_operations[0].day),
        )


def _describe_cost(changes: Changes | None, say: Wording) -> Iterator[str]:
    """Yield what the extruders' added set-ups cost, if other work has to make way."""
    is_shortened = changes and any(new.minutes < old.minutes for old, new in changes.resized)
    if changes and (changes.removed or changes.reordered or is_shortened):
        parts = changes.parts
        if (cost := parts.setup_cost + parts.changeover_cost + parts.restart_cost) >= 0.01:
            yield say.text(
                "The extruders' set-ups then cost {cost} more. A later --due may cost less.",
                cost=say.money(cost),
            )


def _advise(answer: Answer, keeping: Keeping, say: Wording) -> Iterator[str]:
    """Yield what has been written, and what to do if the customer agrees."""
    if keeping.needs_days:
        yield say.text(
            "This takes a longer plan: give check and plan --days {n}.", n=answer.plant.days
        )
    if keeping.folder is None:
        yield say.text("Nothing was written. To keep the day for the customer, add --hold NAME.")
        return
    quote = answer.plan.quotes[-1]
    values = {"name": quote.name, "day": say.day(quote.until), "folder": keeping.folder}
    if keeping.is_issued:
        yield say.text("{name} is held until {day}. The new work orders are in {folder}.", **values)
        yield say.text("If the customer agrees, enter the order. It takes the quote's place.")
    else:
        yield say.text("The plan is in {folder}, and holds {name} until {day}.", **values)
        yield say.text("If the customer agrees, enter the order and plan --from that folder.")


def _spell_out_day(day: When, say: Wording) -> str:
    """Write a day in full, as in `Monday 1 March 2027`, or as `day 3` if it has no date."""
    if isinstance(day, date):
        from babel.dates import format_date

        return str(format_date(day, say.text("EEEE d MMMM y"), say.tag.replace("-", "_")))
    return say.day(day).lower()
