"""The wording of a plan's figures, shared by the terminal, the HTML pages and the workbook."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal

from copsolver_py.planning.explaining.language import Language
from copsolver_py.planning.model.hours import CLOCKS_FORWARD, MINUTES_IN_DAY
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
from copsolver_py.planning.rules.changeovers import Change
from copsolver_py.planning.rules.shop_floor import ShopFloor

DECIMALS = {"g": 0, "kg": 1, "t": 3}


class Wording(Language):
    """Puts a plant's quantities, days, times and results into words, in one language.

    Callers name it `say`, so that a call reads as `say.day(3)`.

    Attributes:
        unit: The plant's unit of weight, in which quantities are given.
        has_clock: Whether times are given by the clock. If not, they are counts of minutes.
        has_lanes: Whether any extruder slits its film into lanes.
    """

    def __init__(self, floor: ShopFloor, language: str = ENGLISH) -> None:
        super().__init__(language)
        self._floor = floor
        self._plant = floor.plant
        self._day_names: dict[tuple[int | date, bool], str] = {}
        self.unit = floor.plant.unit
        opens = {shift.opens for shifts in floor.shifts.values() for shift in shifts}
        self.has_clock = bool(floor.plant.start or floor.plant.stops or opens != {time()})
        self.has_lanes = any(extruder.slits for extruder in floor.plant.extruders)

    def quantity(self, grams: float | Decimal) -> str:
        """Write grams as a number in the plant's unit, without the unit's name.

        An amount that would round to 0 is written as in `<0.1`.
        """
        places = DECIMALS[self.unit]
        amount = round(float(grams) / GRAMS_IN[self.unit], places)
        if not amount and grams >= LEAST_GRAMS:
            return "<" + self.number(10**-places, f".{places}f")
        return self.number(amount or 0, f",.{places}f")

    def amount(self, grams: float | Decimal) -> str:
        """Write grams in the plant's unit, with the unit's name, as in `12.5 kg`."""
        return f"{self.quantity(grams)} {self.unit}"

    def sales_units(self, product_name: str, grams: float | Decimal) -> str:
        """Write grams of finished goods as they are sold, as in `304 MIL`; or "" if by weight."""
        product = self._floor.products[product_name]
        if not product.unit_weight:
            return ""
        units = max(float(grams), 0.0) / float(product.unit_weight)
        rounded = Decimal(f"{units:.{1 if units >= 10 else 2}f}").normalize()
        if not rounded and grams >= LEAST_GRAMS:
            return f"<{self.number(0.01)} {product.sales_unit}"
        return f"{self.number(rounded, ',f')} {product.sales_unit}"

    def amount_of(self, product_name: str, grams: float | Decimal) -> str:
        """Write grams of finished goods by weight, and in sales units if the product has them.

        An example is `1,824.0 kg (304 MIL)`. Scrap must be taken off a weight of film first.
        """
        units = self.sales_units(product_name, grams)
        return f"{self.amount(grams)} ({units})" if units else self.amount(grams)

    def percent(self, share: float) -> str:
        """Write a share as a whole percentage."""
        return self.number(share, ".0%")

    def money(self, amount: float) -> str:
        """Write a sum of money with two decimals and no currency."""
        return self.number(amount, ",.2f")

    def hours(self, minutes: float) -> str:
        """Write minutes as a number of hours, with one decimal and no unit."""
        return self.number(minutes / 60, ",.1f")

    def centimetres(self, metres: Decimal) -> str:
        """Write a width in metres as a number of centimetres, with no unit."""
        return self.number((metres * 100).normalize(), "f")

    def day(self, day: int | date | None, year: bool = False) -> str:
        """Name a day by its date, or as `Day 3` if there are no dates. None is `not in plan`."""
        if day is None:
            return self.text("not in plan")
        if (day, year) not in self._day_names:  # A page names a day thousands of times.
            when = day if isinstance(day, date) else self._plant.date_of(day)
            name = self.text("Day {n}", n=day) if when is None else self.dated(when, year)
            self._day_names[day, year] = name
        return self._day_names[day, year]

    def short_day(self, day: int | date | None) -> str:
        """Name a day as `day` does, but without its weekday, as in `1 Mar`."""
        when = self._plant.date_of(day) if isinstance(day, int) else day
        name = self.day(day)
        return name.removeprefix(f"{self.day_name(when)} ") if when else name

    def weekday(self, day: int) -> str:
        """Name a day by its weekday, or as `Day 3` if the plant has no dates."""
        when = self._plant.date_of(day)
        return self.day(day) if when is None else self.day_name(when)

    def day_spans(self, days: Sequence[int]) -> str:
        """Name some days, joining those in a row, as in `Day 1 to Day 3, Day 5`."""
        return ", ".join(
            self.text("{first} to {last}", first=self.day(span[0]), last=self.day(span[-1]))
            if len(span) > 1
            else self.day(span[0])
            for span in _group_consecutive(days)
        )

    def horizon(self) -> str:
        """Name the plan's first and last dates, or its number of days if it has no dates."""
        days = self._plant.days
        if self._plant.start is None:
            return self.plural("{n} day", "{n} days", days)
        last = self.day(days, year=True)
        return self.text("{first} to {last}", first=self.day(1), last=last) if days > 1 else last

    def clock(self, minute: int) -> str:
        """Write a minute after midnight as in `06:30`, or as a number if the plant has no clock."""
        if not self.has_clock:
            return self.number(minute)
        return f"{minute % MINUTES_IN_DAY // 60:02}:{minute % 60:02}"

    def time(self, day: int, minute: int) -> str:
        """Write the time that is `minute` minutes after the midnight that begins `day`.

        A time on a later date begins with that date's weekday.
        """
        if not self.has_clock:
            return self.text("minute {n}", n=self.number(minute))
        later = (
            f"{self.weekday(day + minute // MINUTES_IN_DAY)} " if minute >= MINUTES_IN_DAY else ""
        )
        return later + self.clock(minute)

    def moment(self, day: int, minute: int) -> str:
        """Write the date and time that is `minute` minutes after the midnight that begins `day`."""
        if not self.has_clock:
            return f"{self.day(day)}, {self.time(day, minute)}"
        return f"{self.day(day + minute // MINUTES_IN_DAY)} {self.clock(minute)}"

    def film(self, product: Product) -> str:
        """Name a product's film type: its material, its colour, and its thickness if it has one."""
        thickness = "" if product.thickness is None else f" {self._microns(product.thickness)}"
        return f"{product.material} {product.color}{thickness}"

    def change(self, change: Change) -> str:
        """Describe one part of a changeover, as in `colour from white to black`."""
        if change.of == "width":
            before, after = (
                self.centimetres(Decimal(w or 0)) for w in (change.before, change.after)
            )
            return self.text("width from {before} to {after} cm", before=before, after=after)
        before, after = (
            value if isinstance(value, str) else self._microns(value)
            for value in (change.before, change.after)
        )
        if change.of == "color":
            return self.text("colour from {before} to {after}", before=before, after=after)
        if change.of == "material":
            return self.text("material from {before} to {after}", before=before, after=after)
        return self.text("thickness from {before} to {after}", before=before, after=after)

    def width_change(self, before: Sequence[str], after: Sequence[str]) -> str:
        """Describe how the lanes' widths change from one batch's products to the next's.

        The text is empty if the widths are the same, or if the lanes before are not known.
        """

        def format_widths(products: Sequence[str]) -> str:
            widths = sorted(self._floor.products[name].width for name in products)
            return format_lanes(map(self.centimetres, widths))

        old, new = format_widths(before), format_widths(after)
        if not old or old == new:
            return ""
        return self.text("width from {before} to {after} cm", before=old, after=new)

    def stop_note(self, note: str) -> str:
        """Return a stop's note, with the words for the time that the clocks skip translated."""
        return note.replace(CLOCKS_FORWARD, self.text("Clocks go forward"))

    def outage(self, outage: Outage) -> str:
        """Describe an extruder's or machine's lost time: `EX1 on Mon 1 Mar (2.0 h, gearbox)`."""
        hours = ", ".join(filter(None, (f"{self.hours(outage.minutes)} h", outage.note)))
        when = self.text("{extruder} on {day}", extruder=outage.extruder, day=self.day(outage.day))
        return f"{when} ({hours})"

    def shortage(self, shortage: Shortage) -> str:
        """Say how much of a resin a line lacks, when it comes, and what stock took it."""
        values = {"resin": shortage.resin, "amount": self.amount(max(shortage.grams, LEAST_GRAMS))}
        if shortage.spare_stocks:
            values["products"] = self.some(shortage.spare_stocks)
            lack = self.text(
                "It lacks {amount} of {resin}. The supply is enough, but this plan puts it into "
                "stock of {products} that no order needs.",
                **values,
            )
        elif shortage.comes is not None:
            values["day"] = self.day(shortage.comes)
            lack = self.text("It lacks {amount} of {resin}, and more comes on {day}.", **values)
        elif shortage.is_some_coming:
            lack = self.text(
                "It lacks {amount} of {resin}, and too little more is coming.", **values
            )
        else:
            lack = self.text("It lacks {amount} of {resin}, and no more is coming.", **values)
        if not shortage.safety_stocks:
            return lack
        taken = self.text(
            "The safety stock of {products} takes {amount} of that resin.",
            products=self.some(shortage.safety_stocks),
            amount=self.amount(max(shortage.in_safety_stocks, LEAST_GRAMS)),
        )
        return f"{lack} {taken}"

    def orders(self, names: Iterable[str]) -> str:
        """Count orders from the order name of each line, as in `2 orders (3 lines)`."""
        lines = Counter(names)
        orders = self.plural("{n} order", "{n} orders", len(lines))
        if lines.total() == len(lines):
            return orders
        return self.text("{orders} ({n} lines)", orders=orders, n=self.number(lines.total()))

    def lines(self, count: int) -> str:
        """Count lines of orders, as in `3 lines`."""
        return self.plural("{n} line", "{n} lines", count)

    def some(self, texts: Sequence[str], most: int = 3) -> str:
        """Join the first `most` texts and count the rest, as in `a, b, c and 2 more`."""
        shown = ", ".join(texts[:most])
        rest = len(texts) - most
        if rest <= 0:
            return shown
        return self.text("{first} and {n} more", first=shown, n=self.number(rest))

    def status(self, order: Fulfilment) -> str:
        """Say whether a line is on time, some days late, overdue or not complete."""
        if order.is_overdue:
            return self.text("Overdue")
        if order.ships is None:
            return self.text("Not complete")
        late = order.days_late
        return self.plural("{n} day late", "{n} days late", late) if late else self.text("On time")

    def shipping_change(self, change: OrderChange) -> str:
        """Say in a word whether a line is new since the previous plan, or ships later or sooner."""
        if change.new:
            return self.text("new")
        return self.text("later") if change.is_later else self.text("sooner")

    def verdict(self, plan: Plan) -> str:
        """Give a plan's profit, and say that it is optimal or how much more another could earn."""
        profit = self.money(plan.profit)
        if plan.status == "optimal":
            return self.text("Profit {profit}: optimal, proven.", profit=profit)
        return self.text(
            "Profit {profit}: feasible. Another plan could earn at most {gain} more.",
            profit=profit,
            gain=self.money(max(plan.bound - plan.profit, 0.01)),
        )

    def costs(self, plan: Plan) -> dict[str, float]:
        """Return a plan's costs by heading, without the optional ones that the plant lacks."""
        plant, parts = self._plant, plan.parts
        costs = {
            self.text("Running"): parts.running_cost,
            self.text("Set-ups"): parts.setup_cost,
            self.text("Changeovers"): parts.changeover_cost,
        }
        if any(extruder.restart_cost for extruder in plant.extruders):
            costs[self.text("Restarts")] = parts.restart_cost
        if plant.machines:
            costs[self.text("Machines: running and set-ups")] = parts.finishing_cost
        if plant.overtime:
            costs[self.text("Overtime")] = parts.overtime_cost
        costs[self.text("Holding stock")] = parts.holding_cost
        if any(product.safety_stock for product in plant.products):
            costs[self.text("Below safety stock")] = parts.shortfall_cost
        costs[self.text("Lateness")] = parts.backlog_cost
        if any(map(self._floor.late_cost, plant.orders)):
            costs[self.text("Late lines, by the day")] = parts.late_cost
        return costs

    def resin_note(self) -> str:
        """Return the report's note on whether the plan is limited by the stocks of resin."""
        if self._plant.resins:
            return self.text(
                "The plan keeps within the resins that the plant lists, and no others."
            )
        return self.text("This is a report: the plan does not check that the resin is there.")

    def left_out(self) -> str:
        """Say how many orders are left out as due after the last day; or "" if none is."""
        floor, plant = self._floor, self._plant
        later = [order.name for order in plant.orders if floor.due_day(order) > plant.days]
        if not later:
            return ""
        text = self.text(
            "Left out, as due after the last day: {orders}.", orders=self.orders(later)
        )
        days = self._floor.plant.count_days_for_all_orders()
        return f"{text} {self.text('To plan all, add --days {n}.', n=days)}" if days else text

    def _microns(self, thickness: Decimal | None) -> str:
        """Write a thickness in microns, or `unstated` if there is none."""
        if thickness is None:
            return self.text("unstated")
        return f"{self.number(thickness.normalize(), 'f')} µm"


def format_lanes(products: Iterable[str]) -> str:
    """Write the products of a batch's lanes, as in `2 x A + B`."""
    counts = Counter(products).items()
    return " + ".join(name if count == 1 else f"{count} x {name}" for name, count in counts)


def format_day_ranges(days: Sequence[int]) -> str:
    """Write days' numbers, joining those in a row, as in `1-3, 5`."""
    spans = _group_consecutive(days)
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)


def _group_consecutive(days: Sequence[int]) -> list[list[int]]:
    """Split days into lists of days that follow one another with no gap."""
    spans: list[list[int]] = []
    for day in days:
        if spans and day == spans[-1][-1] + 1:
            spans[-1].append(day)
        else:
            spans.append([day])
    return spans
