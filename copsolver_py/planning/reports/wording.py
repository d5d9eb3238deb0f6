"""How a plan is put to people, on the terminal, the pages and the workbook alike."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import time
from decimal import Decimal
from itertools import groupby

from copsolver_py.errors import counted
from copsolver_py.planning.model.checks import WEEKDAY_NAMES
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.plant import GRAMS_IN
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.model.shop_floor import Change, ShopFloor
from copsolver_py.planning.reports.indicators import LEAST_GRAMS, Standing
from copsolver_py.planning.reports.pegging import Use
from copsolver_py.planning.reports.work_orders import DAY

DECIMALS = {"g": 0, "kg": 1, "t": 3}
REASONS = {
    "cannot_be_made": "cannot be made",
    "too_soon": "due too soon",
    "outbid": "other work first",
}
EXPLANATIONS = {
    "cannot_be_made": "No extruder can make this product.",
    "too_soon": "Its stock, and every extruder making nothing else, would not meet it in time.",
    "outbid": "The time went to other work, or a set-up cost more than the delay.",
}

# Not from `strftime`, whose language follows the locale.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Wording:
    """Quantities in the plant's unit, and dates and clock times if it has them."""

    def __init__(self, floor: ShopFloor) -> None:
        self._plant = floor.plant
        self.unit = floor.plant.unit
        opens = {shift.opens for shifts in floor.shifts.values() for shift in shifts}
        self.has_clock = floor.plant.start is not None or opens != {time()}

    def quantity(self, grams: float | Decimal) -> str:
        places = DECIMALS[self.unit]
        amount = round(float(grams) / GRAMS_IN[self.unit], places)
        if not amount and grams >= LEAST_GRAMS:
            return f"<{10**-places:.{places}f}"
        return f"{amount or 0:,.{places}f}"

    def day(self, day: int, year: bool = False) -> str:
        if (date := self._plant.date_of(day)) is None:
            return f"Day {day}"
        text = f"{WEEKDAY_NAMES[date.weekday()][:3]} {date.day} {_MONTHS[date.month - 1]}"
        return f"{text} {date.year}" if year else text

    def weekday(self, day: int) -> str:
        date = self._plant.date_of(day)
        return f"Day {day}" if date is None else WEEKDAY_NAMES[date.weekday()][:3]

    def horizon(self) -> str:
        days = self._plant.days
        if self._plant.start is None:
            return counted(days, "day")
        return f"{self.day(1)} to {self.day(days, True)}" if days > 1 else self.day(1, True)

    def clock(self, minute: int) -> str:
        return f"{minute % DAY // 60:02}:{minute % 60:02}" if self.has_clock else f"{minute:,}"

    def time(self, day: int, minute: int) -> str:
        """A time in a day's work. Past midnight, it names the day that has begun."""
        if not self.has_clock:
            return f"minute {minute:,}"
        later = f"{self.weekday(day + minute // DAY)} " if minute >= DAY else ""
        return later + self.clock(minute)

    def moment(self, day: int, minute: int) -> str:
        if not self.has_clock:
            return f"Day {day}, minute {minute:,}"
        return f"{self.day(day + minute // DAY)} {self.clock(minute)}"


def verdict(plan: Plan) -> str:
    return f"Profit {plan.profit:,.2f}: {proof(plan)}"


def proof(plan: Plan) -> str:
    if plan.status == "optimal":
        return "optimal, proven."
    return f"feasible. No plan exceeds {plan.bound:,.2f}; gap {plan.gap:.2%}."


def costs(plan: Plan) -> dict[str, float]:
    parts = plan.parts
    return {
        "Running": parts.running_cost,
        "Set-ups": parts.setup_cost,
        "Changeovers": parts.changeover_cost,
        "Holding stock": parts.holding_cost,
        "Lateness": parts.backlog_cost,
    }


def status(standing: Standing) -> str:
    order = standing.order
    if order.completed is None:
        return "Not complete"
    if standing.is_late:
        return f"{counted(order.completed - standing.promised, 'day')} late"
    return "On time" if standing.promised == order.due else "Overdue at the start"


def left_out(floor: ShopFloor) -> str:
    """A sentence on the orders that the plan does not cover, if there are any."""
    count = len(floor.plant.orders) - len(floor.orders())
    return f"Left out, as due after the last day: {counted(count, 'order')}." if count else ""


def hours(minutes: float) -> str:
    return f"{minutes / 60:,.1f}"


def centimetres(metres: Decimal) -> str:
    return _plain(metres * 100)


def film(product: Product) -> str:
    thickness = "" if product.thickness is None else f" {_microns(product.thickness)}"
    return f"{product.material} {product.color}{thickness}"


def change(change: Change) -> str:
    before, after = (
        value if isinstance(value, str) else _microns(value)
        for value in (change.before, change.after)
    )
    return f"{'colour' if change.of == 'color' else change.of} from {before} to {after}"


def lanes(products: Iterable[str]) -> str:
    counts = Counter(products).items()
    return " + ".join(name if count == 1 else f"{count} x {name}" for name, count in counts)


def use(plan: Plan, use: Use) -> str:
    if isinstance(use.key, int):
        return plan.orders[use.key].name
    return use.kind if use.key is None else f"{use.kind} {use.key}"


def day_ranges(days: Sequence[int]) -> str:
    """`1-3, 5`."""
    runs = ([day for _, day in run] for _, run in groupby(enumerate(days), lambda e: e[1] - e[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _microns(thickness: Decimal | None) -> str:
    return "unstated" if thickness is None else f"{_plain(thickness)} µm"


def _plain(number: Decimal) -> str:
    return f"{number.normalize():f}"
