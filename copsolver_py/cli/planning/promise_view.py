"""The answer to an enquiry, on the terminal."""

from collections.abc import Iterator

from copsolver_py.cli.terminal import printable
from copsolver_py.planning.explaining.promises import headline
from copsolver_py.planning.explaining.wording import Wording, lanes
from copsolver_py.planning.model.languages import ENGLISH
from copsolver_py.planning.model.result import Batch, Changes
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.promising import Answered

_MOST_CHANGES = 15


def show(answered: Answered) -> None:
    for line in _lines(answered):
        print(printable(line))


def _lines(answered: Answered) -> Iterator[str]:
    enquiry, answer, needs_days, saved = answered
    say = Wording(floor := ShopFloor(answer.plant))
    for language in dict.fromkeys((ENGLISH, answer.plant.language)):
        yield headline(enquiry, answer, Wording(floor, language))
    if answer.why:
        yield answer.why
        return
    urgent = {(order.name, order.product): "urgent" * order.urgent for order in answer.plant.orders}
    for line in answer.later:
        marks = line.name, line.customer, line.product, urgent[line.name, line.product]
        whose = ", ".join(filter(None, marks))
        yield f"  {whose}: from {say.day(line.was)} to {say.day(line.now)}"
    if not answer.later:
        yield "No other line ships later."
    if enquiry.due is None:
        yield "No plan ships it sooner." if answer.is_earliest else "No earlier day was found."
    changes = _changes(answer.plan.changes, say) if answer.plan.changes else []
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


def _changes(changes: Changes, say: Wording) -> list[str]:
    rows: list[tuple[Batch, str]] = [(b, f"new, {b.minutes:,} min") for b in changes.added]
    rows += [(b, f"{old.minutes:,} to {b.minutes:,} min") for old, b in changes.resized]
    rows += [(b, "removed") for b in changes.removed]
    rows += [(b, "earlier in its day") for b in changes.reordered]
    rows.sort(key=lambda row: (row[0].day, row[0].extruder))
    return [f"  {say.day(b.day)}, {b.extruder}, {lanes(b.products)}: {how}" for b, how in rows]
