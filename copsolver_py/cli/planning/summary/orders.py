"""The listings on a plan's orders: whom to phone, and what is urgent, late or cancelled."""

from collections.abc import Iterator, Sequence

from copsolver_py.cli.planning.summary.listings import Listing
from copsolver_py.planning.explaining.wording import Wording, format_day_ranges
from copsolver_py.planning.model.result import (
    LEAST_GRAMS,
    Changes,
    Delay,
    Fulfilment,
    Plan,
    ordinal,
)
from copsolver_py.planning.reports import indicators
from copsolver_py.planning.reports.indicators import Standing
from copsolver_py.planning.reports.punctuality import Punctuality
from copsolver_py.planning.rules.shop_floor import ShopFloor

_CALLS_ALWAYS_SHOWN = 15


def list_calls(
    changes: Changes, standings: list[Standing], say: Wording, *, has_other_news: bool = False
) -> Listing:
    """List the lines whose customers must be told of a later day, under their causes.

    Urgent lines come first, and then those that were expected soonest. A note counts the other
    orders that have changed. With `has_other_news`, it never says that there is nobody to phone.
    """
    _ = say.text
    notes = list(_count_other_changes(changes, say))
    if not changes.delayed:
        title = _("Nobody to phone: no line ships later than was said.")
        if has_other_news:
            title = _("No line ships later than was said.")
        if changes.orders is None:
            title = _("No line ships later than with the previous plan's batches.")
        return Listing(title, notes=notes)

    def rank(delay: Delay) -> tuple[bool, int, str, str]:
        line = delay.line
        return not line.urgent, ordinal(delay.was), line.customer or "", line.name

    delays = sorted(changes.delayed, key=rank)
    lines = [delay.line for delay in delays]
    labels = {id(row.order): row.why.label for row in standings if row.why}
    shortfalls = {id(row.order): row.short_when_due for row in standings}
    causes = [labels.get(id(line)) or _("On time") for line in lines]
    table = {
        f"~{_('Customer')}": [line.customer or "" for line in lines],
        f"~{_('Order')}": [line.name for line in lines],
        f"~{_('Product')}": [line.product for line in lines],
        f">{_('Short')}": [
            _format_amount(line.product, shortfalls.get(id(line), 0.0), say) for line in lines
        ],
        _("Was"): [say.short_day(delay.was) for delay in delays],
        _("Now"): [say.short_day(line.ships) if line.ships else _("no day") for line in lines],
    }
    orders = say.orders(line.name for line in lines)
    return Listing(
        _("To phone, as later than was said: {orders}.", orders=orders),
        *_drop_empty_columns(table),
        min_rows=_CALLS_ALWAYS_SHOWN,
        notes=notes,
        count_rows=say.lines,
        groups=[f"{cause[:1].upper()}{cause[1:]}:" for cause in causes],
    )


def _count_other_changes(changes: Changes, say: Wording) -> Iterator[str]:
    """Yield a sentence that counts the orders which are new and on time, or ship sooner."""
    if changes.orders is None:
        yield say.text("The previous plan's file does not say when its orders were to ship.")
        return
    delayed = {delay.line.name for delay in changes.delayed}
    new = {line.name for line in changes.orders if line.new} - delayed
    sooner = {line.name for line in changes.orders if not (line.new or line.is_later)}
    counts = []
    if new:
        counts.append(
            say.plural("{n} new order is on time.", "{n} new orders are on time.", len(new))
        )
    if sooner:
        counts.append(say.plural("{n} order ships sooner.", "{n} orders ship sooner.", len(sooner)))
    if counts:
        yield " ".join(counts)


def _format_amount(product: str, grams: float, say: Wording) -> str:
    """Write some of a product as it is sold, or "" if it is next to nothing."""
    if grams < LEAST_GRAMS:
        return ""
    return say.sales_units(product, grams) or say.amount(grams)


def _format_sales_units(lines: Sequence[Fulfilment], say: Wording) -> list[str]:
    """Write each line's quantity as it is sold. All are empty if all are sold by weight."""
    units = [say.sales_units(line.product, line.quantity) for line in lines]
    if not any(units):
        return units
    return [text or say.amount(line.quantity) for text, line in zip(units, lines, strict=True)]


def _drop_empty_columns(
    table: dict[str, list[str]],
) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """Return the headings and the rows of a table that is given by column, less the empty ones."""
    filled = {heading: cells for heading, cells in table.items() if any(cells)}
    return tuple(filled), list(zip(*filled.values(), strict=True))


def list_cancelled(changes: Changes, say: Wording) -> Iterator[Listing]:
    """Yield a listing of the cancelled lines whose film is already made, if there are any."""
    rows = [
        (name, product, say.amount_of(product, grams)) for name, product, grams in changes.cancelled
    ]
    if rows:
        yield Listing(f"{say.text('No longer ordered, but already made')}.", ("~", "~", ">"), rows)


def list_urgent_lines(standings: list[Standing], say: Wording) -> Iterator[Listing]:
    """Yield a listing of the urgent lines and when they ship, if there are any."""
    _ = say.text
    if urgent := [row.order for row in standings if row.order.urgent]:
        rows = [
            (o.name, o.product, say.day(o.customer_due), say.day(o.ships), say.status(o).lower())
            for o in urgent
        ]
        columns = f"~{_('Order')}", f"~{_('Product')}", _("Due"), _("Ships"), ""
        title = f"{_('Urgent')}: {say.orders(order.name for order in urgent)}."
        yield Listing(title, columns, rows, min_rows=10, count_rows=say.lines)


def list_late_lines(
    floor: ShopFloor, standings: list[Standing], punctuality: Punctuality, say: Wording
) -> Listing:
    """List the lines that do not ship on time, each with its cause."""
    return Listing(
        punctuality.headline(),
        *_tabulate_late_lines(floor, standings, say),
        notes=punctuality.notes(),
        count_rows=say.lines if punctuality.lines_on_time() else None,
    )


def list_known_late_lines(
    floor: ShopFloor,
    changes: Changes,
    standings: list[Standing],
    punctuality: Punctuality,
    say: Wording,
) -> Iterator[Listing]:
    """Yield the count of late and urgent orders, and then the late lines that need no call."""
    urgent = [row.order for row in standings if row.order.urgent]
    late = dict.fromkeys(line.name for line in urgent if not line.is_on_time)
    on_time = dict.fromkeys(line.name for line in urgent if line.name not in late)
    sentences = []
    if late:
        sentences.append(say.text("Urgent and late: {orders}.", orders=say.some([*late], 5)))
    if on_time:
        sentences.append(say.text("Urgent and on time: {orders}.", orders=say.some([*on_time], 5)))
    yield Listing(punctuality.headline(), notes=[" ".join(sentences), *punctuality.notes()])

    delayed = {id(delay.line) for delay in changes.delayed}
    if known := [row for row in standings if row.why and id(row.order) not in delayed]:
        title = say.text("Late, but no later than was said: {lines}.", lines=say.lines(len(known)))
        yield Listing(title, *_tabulate_late_lines(floor, known, say), min_rows=3, is_attached=True)


def _tabulate_late_lines(
    floor: ShopFloor, standings: list[Standing], say: Wording
) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """Return the headings and the rows of a table of the late lines among `standings`.

    Overdue lines come last, since the planner knows of them. Within that, they go by week, and
    then the largest shortfall first.
    """

    def rank(row: Standing) -> tuple[float, ...]:
        week = indicators.week_of(floor.plant, row.order.due)
        return row.order.is_overdue, week, -row.short_when_due

    _ = say.text
    late = sorted((row for row in standings if row.why), key=rank)
    lines = [row.order for row in late]
    return _drop_empty_columns(
        {
            f"~{_('Order')}": [line.name for line in lines],
            f"~{_('Product')}": [line.product for line in lines],
            ">": _format_sales_units(lines, say),
            _("Due"): [say.day(line.customer_due) for line in lines],
            _("Ships"): [say.day(line.ships) for line in lines],
            f"~{_('Why')}": [row.why.label for row in late if row.why],
        }
    )


def list_late_demand(floor: ShopFloor, plan: Plan, say: Wording) -> Iterator[Listing]:
    """Yield a listing of the products whose `demand` is late.

    If there are none, a plan without orders gets a sentence instead.
    """
    _ = say.text
    if demand := indicators.find_late_demand(floor, plan):
        products = say.plural("{n} product", "{n} products", len(demand))
        names = f"~{_('Product')}", f"~{_('Late on days')}"
        figures = _("Most {unit}", unit=say.unit), _("At the end"), _("Cost")
        rows = [
            (name, format_day_ranges(days), say.quantity(most), say.quantity(last), say.money(cost))
            for name, days, most, last, cost in demand
        ]
        columns = *names, *(f">{heading}" for heading in figures)
        yield Listing(f"{_('Late demand')}: {products}.", columns, rows)
    elif not plan.orders:
        yield Listing(say.left_out() or _("No demand is late."))
