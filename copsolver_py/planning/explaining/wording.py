"""How a plan is put to people, on the terminal, the pages and the workbook alike."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal
from itertools import groupby

from copsolver_py.planning.explaining.language import Language
from copsolver_py.planning.explaining.plant_warnings import days_for_all
from copsolver_py.planning.model.hours import DAY
from copsolver_py.planning.model.items import Product
from copsolver_py.planning.model.languages import ENGLISH
from copsolver_py.planning.model.plant import GRAMS_IN
from copsolver_py.planning.model.result import (
    LEAST_GRAMS,
    Fulfilment,
    OrderChange,
    Outage,
    Plan,
    Shortage,
)
from copsolver_py.planning.rules.shop_floor import Change, ShopFloor

DECIMALS = {"g": 0, "kg": 1, "t": 3}


class Wording(Language):
    """Quantities in the plant's unit, and dates and clock times if it has them."""

    def __init__(self, floor: ShopFloor, language: str = ENGLISH) -> None:
        super().__init__(language)
        self._floor, self._plant, self.unit = floor, floor.plant, floor.plant.unit
        opens = {shift.opens for shifts in floor.shifts.values() for shift in shifts}
        self.has_clock = bool(floor.plant.start or floor.plant.stops or opens != {time()})
        self.has_lanes = any(extruder.slits for extruder in floor.plant.extruders)

    def quantity(self, grams: float | Decimal) -> str:
        places = DECIMALS[self.unit]
        amount = round(float(grams) / GRAMS_IN[self.unit], places)
        if not amount and grams >= LEAST_GRAMS:
            return "<" + self.number(10**-places, f".{places}f")
        return self.number(amount or 0, f",.{places}f")

    def amount(self, grams: float | Decimal) -> str:
        return f"{self.quantity(grams)} {self.unit}"

    def money(self, amount: float) -> str:
        return self.number(amount, ",.2f")

    def hours(self, minutes: float) -> str:
        return self.number(minutes / 60, ",.1f")

    def centimetres(self, metres: Decimal) -> str:
        return self.number((metres * 100).normalize(), "f")

    def day(self, day: int | date | None, year: bool = False) -> str:
        if day is None:
            return self.text("not in plan")
        when = day if isinstance(day, date) else self._plant.date_of(day)
        return self.text("Day {n}", n=day) if when is None else self.dated(when, year)

    def weekday(self, day: int) -> str:
        when = self._plant.date_of(day)
        return self.day(day) if when is None else self.day_name(when)

    def spans(self, days: Sequence[int]) -> str:
        return ", ".join(
            self.text("{first} to {last}", first=self.day(run[0]), last=self.day(run[-1]))
            if run[1:]
            else self.day(run[0])
            for run in _runs(days)
        )

    def horizon(self) -> str:
        days = self._plant.days
        if self._plant.start is None:
            return self.plural("{n} day", "{n} days", days)
        last = self.day(days, True)
        return self.text("{first} to {last}", first=self.day(1), last=last) if days > 1 else last

    def clock(self, minute: int) -> str:
        if not self.has_clock:
            return self.number(minute)
        return f"{minute % DAY // 60:02}:{minute % 60:02}"

    def time(self, day: int, minute: int) -> str:
        """A time in a day's work. Past midnight, it names the day that has begun."""
        if not self.has_clock:
            return self.text("minute {n}", n=self.number(minute))
        later = f"{self.weekday(day + minute // DAY)} " if minute >= DAY else ""
        return later + self.clock(minute)

    def moment(self, day: int, minute: int) -> str:
        if not self.has_clock:
            return f"{self.day(day)}, {self.time(day, minute)}"
        return f"{self.day(day + minute // DAY)} {self.clock(minute)}"

    def film(self, product: Product) -> str:
        thickness = "" if product.thickness is None else f" {self._microns(product.thickness)}"
        return f"{product.material} {product.color}{thickness}"

    def change(self, change: Change) -> str:
        before, after = (
            value if isinstance(value, str) else self._microns(value)
            for value in (change.before, change.after)
        )
        if change.of == "color":
            return self.text("colour from {before} to {after}", before=before, after=after)
        if change.of == "material":
            return self.text("material from {before} to {after}", before=before, after=after)
        return self.text("thickness from {before} to {after}", before=before, after=after)

    def widths(self, before: Sequence[str], after: Sequence[str]) -> str:
        """The change between two sets of lanes, if their widths differ and both are known."""
        old, new = (
            lanes(map(self.centimetres, sorted(self._floor.products[p].width for p in names)))
            for names in (before, after)
        )
        if old in ("", new):
            return ""
        return self.text("width from {before} to {after} cm", before=old, after=new)

    def outage(self, outage: Outage) -> str:
        hours = ", ".join(filter(None, (f"{self.hours(outage.minutes)} h", outage.note)))
        when = self.text("{extruder} on {day}", extruder=outage.extruder, day=self.day(outage.day))
        return f"{when} ({hours})"

    def shortage(self, shortage: Shortage) -> str:
        resin, grams, comes = shortage
        values = {"resin": resin, "amount": self.amount(max(grams, LEAST_GRAMS))}
        if comes is None:
            return self.text("It lacks {amount} of {resin}, and no more is coming.", **values)
        return self.text(
            "It lacks {amount} of {resin}, and more comes on {day}.", day=self.day(comes), **values
        )

    def orders(self, names: Iterable[str]) -> str:
        """From the name of each line."""
        lines = Counter(names)
        orders = self.plural("{n} order", "{n} orders", len(lines))
        if lines.total() == len(lines):
            return orders
        return self.text("{orders} ({n} lines)", orders=orders, n=self.number(lines.total()))

    def some(self, texts: Sequence[str], most: int = 3) -> str:
        shown, rest = ", ".join(texts[:most]), len(texts) - most
        return self.text("{first} and {n} more", first=shown, n=rest) if rest > 0 else shown

    def status(self, order: Fulfilment) -> str:
        if order.is_overdue:
            return self.text("Overdue")
        if order.ships is None:
            return self.text("Not complete")
        late = order.days_late
        return self.plural("{n} day late", "{n} days late", late) if late else self.text("On time")

    def shift_of(self, change: OrderChange) -> str:
        if change.new:
            return self.text("new")
        return self.text("later") if change.is_later else self.text("sooner")

    def verdict(self, plan: Plan) -> str:
        profit = self.money(plan.profit)
        if plan.status == "optimal":
            return self.text("Profit {profit}: optimal, proven.", profit=profit)
        return self.text(
            "Profit {profit}: feasible. Another plan could earn at most {gain} more.",
            profit=profit,
            gain=self.money(max(plan.bound - plan.profit, 0.01)),
        )

    def costs(self, plan: Plan) -> dict[str, float]:
        parts, restarts = plan.parts, any(e.restart_cost for e in self._plant.extruders)
        by_day = any(map(self._floor.late_cost, self._plant.orders))
        is_kept = any(product.safety_stock for product in self._plant.products)
        return {
            self.text("Running"): parts.running_cost,
            self.text("Set-ups"): parts.setup_cost,
            self.text("Changeovers"): parts.changeover_cost,
            **({self.text("Restarts"): parts.restart_cost} if restarts else {}),
            self.text("Holding stock"): parts.holding_cost,
            **({self.text("Below safety stock"): parts.shortfall_cost} if is_kept else {}),
            self.text("Lateness"): parts.backlog_cost,
            **({self.text("Late lines, by the day"): parts.late_cost} if by_day else {}),
        }

    def resin_note(self) -> str:
        if self._plant.resins:
            return self.text(
                "The plan keeps within the resins that the plant lists, and no others."
            )
        return self.text("This is a report: the plan does not check that the resin is there.")

    def left_out(self) -> str:
        """A sentence on the orders that the plan does not cover, if there are any."""
        floor, plant = self._floor, self._plant
        if not (later := [o.name for o in plant.orders if floor.due_day(o) > plant.days]):
            return ""
        text = self.text(
            "Left out, as due after the last day: {orders}.", orders=self.orders(later)
        )
        days = days_for_all(self._floor)
        return f"{text} {self.text('To plan all, add --days {n}.', n=days)}" if days else text

    def _microns(self, thickness: Decimal | None) -> str:
        if thickness is None:
            return self.text("unstated")
        return f"{self.number(thickness.normalize(), 'f')} µm"


def lanes(products: Iterable[str]) -> str:
    counts = Counter(products).items()
    return " + ".join(name if count == 1 else f"{count} x {name}" for name, count in counts)


def day_ranges(days: Sequence[int]) -> str:
    """`1-3, 5`."""
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in _runs(days))


def _runs(days: Sequence[int]) -> list[list[int]]:
    return [[day for _, day in run] for _, run in groupby(enumerate(days), lambda e: e[1] - e[0])]
