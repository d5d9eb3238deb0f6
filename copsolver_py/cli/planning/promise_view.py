"""Show the answer to an enquiry on the terminal."""

from collections.abc import Iterator

from copsolver_py.cli.terminal import printable
from copsolver_py.planning.explaining.promises import describe_answer
from copsolver_py.planning.explaining.wording import Wording, format_lanes
from copsolver_py.planning.model.languages import ENGLISH
from copsolver_py.planning.model.result import Batch, Changes
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.promising import Answered

_MOST_CHANGES = 15


def show_answer(answered: Answered) -> None:
    """Print the day for an enquiry and what it takes to keep it, or why there is no day."""
    for line in _format_answer(answered):
        print(printable(line))


def _format_answer(answered: Answered) -> Iterator[str]:
    """Yield the lines of the answer. The headline comes in English and in the plant's language."""
    enquiry, answer, needs_days, saved = answered
    floor = ShopFloor(answer.plant)
    say = Wording(floor)
    for language in dict.fromkeys((ENGLISH, answer.plant.language)):
        yield describe_answer(enquiry, answer, Wording(floor, language))
    if answer.why:
        yield answer.why
        return
    is_urgent = {(order.name, order.product): order.urgent for order in answer.plant.orders}
    for line in answer.later:
        urgency = "urgent" if is_urgent[line.name, line.product] else ""
        whose = ", ".join(filter(None, (line.name, line.customer, line.product, urgency)))
        yield f"  {whose}: from {say.day(line.was)} to {say.day(line.now)}"
    if not answer.later:
        yield "No other line ships later."
    if enquiry.due is None:
        yield "No plan ships it sooner." if answer.is_earliest else "No earlier day was found."
    changes = _format_changes(answer.plan.changes, say) if answer.plan.changes else []
    yield "The plan must change:" if changes else "The issued batches stay as they are."
    yield from changes[:_MOST_CHANGES]
    if rest := changes[_MOST_CHANGES:]:
        yield f"  and {len(rest):,} more"
    if needs_days:
        yield f"This takes a longer plan: give check and plan --days {answer.plant.days}."
    kept = f"The plan is in {saved.folder}" if saved else "Nothing was written"
    yield f"{kept}. If the customer agrees, add the order to the order book."
    if changes:
        how = "" if saved else "ask again with --out DIR, then "
        yield f"To keep the day, {how}plan --from that folder with the order marked urgent."


def _format_changes(changes: Changes, say: Wording) -> list[str]:
    """Return a line for each batch that changes, sorted by day and extruder."""
    rows: list[tuple[Batch, str]] = [(b, f"new, {b.minutes:,} min") for b in changes.added]
    rows += [(b, f"{old.minutes:,} to {b.minutes:,} min") for old, b in changes.resized]
    rows += [(b, "removed") for b in changes.removed]
    rows += [(b, "earlier in its day") for b in changes.reordered]
    rows.sort(key=lambda row: (row[0].day, row[0].extruder))
    return [
        f"  {say.day(b.day)}, {b.extruder}, {format_lanes(b.products)}: {how}" for b, how in rows
    ]
