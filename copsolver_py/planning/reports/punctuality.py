"""How many orders are on time, and what holds up the rest. An order's lines share its name."""

from collections import Counter, defaultdict

from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.result import Fulfilment, Plan
from copsolver_py.planning.reports.stations import gather_shifts
from copsolver_py.planning.rules.shop_floor import ShopFloor


class Punctuality:
    """Counts a plan's orders that are on time, late and overdue, and puts that in sentences.

    An order is on time if all its lines are. One with a late and an overdue line is both.

    Attributes:
        late: The lines that are neither on time nor overdue.
        late_orders, overdue_orders: How many orders have a late line, and an overdue one.
    """

    def __init__(self, floor: ShopFloor, plan: Plan, say: Wording) -> None:
        self._floor = floor
        self._say = say
        self._plan = plan
        self._lines = plan.orders
        self.late = [line for line in plan.orders if not (line.is_on_time or line.is_overdue)]
        self.late_orders = len({line.name for line in self.late})
        self.overdue_orders = len({line.name for line in plan.orders if line.is_overdue})
        # For each extruder and machine, how many late lines lack time on it.
        self._lines_waiting = Counter(
            name for line in self.late for name in _list_full_stations(floor, line)
        )
        # For each late line that lacks resin, what it lacks.
        self._shortages = [
            line.cause.shortages for line in self.late if line.cause and line.cause.shortages
        ]

    def orders_on_time(self) -> str:
        """Say how many orders are on time, as in `3 of 5`.

        The total counts the orders that are on time or late, but not those that are only overdue.
        """
        not_on_time = {line.name for line in self._lines if not line.is_on_time}
        on_time = len({line.name for line in self._lines} - not_on_time)
        some, every = map(self._say.number, (on_time, on_time + self.late_orders))
        return self._say.text("{some} of {all}", some=some, all=every)

    def lines_on_time(self) -> str:
        """Say how many lines are on time, as in `3 of 5 lines`; "" if all orders have one line."""
        if len({line.name for line in self._lines}) == len(self._lines):
            return ""
        on_time = sum(line.is_on_time for line in self._lines)
        some, every = map(self._say.number, (on_time, on_time + len(self.late)))
        return self._say.text("{some} of {all} lines", some=some, all=every)

    def headline(self) -> str:
        """Sum up, in a line of text, how many orders are on time, late and overdue."""
        say = self._say
        lines = self.lines_on_time()

        def count(orders: int) -> str:
            return say.plural("{n} order", "{n} orders", orders) if lines else say.number(orders)

        parts = []
        is_all_overdue = self._lines and all(line.is_overdue for line in self._lines)
        if not is_all_overdue:
            on_time = f"{say.text('Orders on time')}: {self.orders_on_time()}"
            parts.append(f"{on_time} ({lines})." if lines else f"{on_time}.")
        if self.late_orders:
            parts.append(f"{say.text('Late')}: {count(self.late_orders)}.")
        if self.overdue_orders:
            parts.append(say.text("Overdue: {n}.", n=count(self.overdue_orders)))
        return " ".join(parts)

    def notes(self) -> list[str]:
        """Return the sentences that follow the headline: on resin, bottlenecks and `late_cost`."""
        notes = self._describe_shortages(), self._describe_bottlenecks(), self._advise_late_cost()
        return [note for note in notes if note]

    def bottlenecks(self) -> list[str]:
        """Name the extruders or machines whose lack of time holds up the most late lines.

        The list is empty if none stands out, or if resin holds up more lines.
        """
        most = max(self._lines_waiting.values(), default=0)
        stations = gather_shifts(self._floor)
        names = [name for name in stations if self._lines_waiting[name] == most]
        if most < max(2, len(self._shortages)) or len(names) == len(stations):
            return []
        return names

    def stations_with_late_lines(self) -> set[str]:
        """Name the extruders and machines that work on a late line's product, or lack time for it.

        Only work up to the day on which the line ships counts.
        """
        floor, plan = self._floor, self._plan
        last_day = defaultdict[str, int](int)
        for line in self.late:
            last_day[line.product] = max(last_day[line.product], line.ships or floor.plant.days)
        return {
            *(+self._lines_waiting),
            *(b.extruder for b in plan.batches if any(b.day <= last_day[p] for p in b.products)),
            *(one.machine for one in plan.operations if one.day <= last_day[one.product]),
        }

    def _describe_shortages(self) -> str:
        """Say how many late lines lack resin, and which resins; or "" if none does."""
        if not self._shortages:
            return ""
        resins = (shortage.resin for of_line in self._shortages for shortage in of_line)
        return self._say.text(
            "Late lines that lack resin: {some} of {all} ({resins}).",
            some=self._say.number(len(self._shortages)),
            all=self._say.number(len(self.late)),
            resins=", ".join(dict.fromkeys(resins)),
        )

    def _describe_bottlenecks(self) -> str:
        """Say which extruders or machines hold up the most late lines; or "" if none stands out."""
        say = self._say
        names = self.bottlenecks()
        if not names:
            return ""
        return say.plural(
            "Bottleneck: {extruders} holds up {some} of the {all} late lines.",
            "Bottleneck: {extruders} each hold up {some} of the {all} late lines.",
            len(names),
            extruders=say.some(names) if self._floor.plant.machines else ", ".join(names),
            some=say.number(self._lines_waiting[names[0]]),
            all=say.number(len(self.late)),
        )

    def _advise_late_cost(self) -> str:
        """Advise setting `late_cost`, if the plant has none and it could help; or return ""."""
        plant = self._floor.plant
        is_given = plant.late_cost or any(order.late_cost is not None for order in plant.orders)
        if is_given or not any(line.cause and line.cause.is_choice for line in self.late):
            return ""
        return self._say.text(
            "Set late_cost, a price for each day a line is late, to aim for fewer late lines."
        )


def _list_full_stations(floor: ShopFloor, line: Fulfilment) -> list[str]:
    """Name the extruders and machines whose time a late line lost to other work or to a stop."""
    cause = line.cause
    names = []
    if cause and (cause.work or cause.outages):
        names += [maker.extruder.name for maker in floor.makers(line.product)]
    if cause and cause.holdup and (cause.holdup.work or cause.holdup.outages):
        names += cause.holdup.machines
    return names
