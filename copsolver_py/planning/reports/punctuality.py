"""How many orders are on time, and what holds up the rest. An order's lines share its name."""

from collections import Counter

from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.result import Plan
from copsolver_py.planning.rules.shop_floor import ShopFloor


class Punctuality:
    """An order is on time if all its lines are. One with a late and an overdue line is both.

    Attributes:
        late: The lines that are neither on time nor overdue.
        waiting: For each extruder, how many of those lack time on it.
    """

    def __init__(self, floor: ShopFloor, plan: Plan, say: Wording) -> None:
        self._floor, self._say, self._lines = floor, say, plan.orders
        self.late = [line for line in plan.orders if not (line.is_on_time or line.is_overdue)]
        self.waiting = Counter(
            maker.extruder.name
            for line in self.late
            if line.cause and (line.cause.work or line.cause.outages)
            for maker in floor.makers(line.product)
        )
        self._shortages = [o.cause.shortages for o in self.late if o.cause and o.cause.shortages]
        self.late_orders = len({line.name for line in self.late})
        self.overdue_orders = len({line.name for line in plan.orders if line.is_overdue})

    def orders_on_time(self) -> str:
        others = {line.name for line in self._lines if not line.is_on_time}
        on_time = len({line.name for line in self._lines} - others)
        some, every = map(self._say.number, (on_time, on_time + self.late_orders))
        return self._say.text("{some} of {all}", some=some, all=every)

    def lines_on_time(self) -> str:
        """Nothing, if each order has one line."""
        if len({line.name for line in self._lines}) == len(self._lines):
            return ""
        on_time = sum(line.is_on_time for line in self._lines)
        some, every = map(self._say.number, (on_time, on_time + len(self.late)))
        return self._say.text("{some} of {all} lines", some=some, all=every)

    def headline(self) -> str:
        say, lines = self._say, self.lines_on_time()

        def count(orders: int) -> str:
            return say.plural("{n} order", "{n} orders", orders) if lines else say.number(orders)

        on_time = f"{say.text('Orders on time')}: {self.orders_on_time()}"
        parts = [f"{on_time} ({lines})." if lines else f"{on_time}."]
        if self._lines and all(line.is_overdue for line in self._lines):
            parts.clear()
        if self.late_orders:
            parts.append(f"{say.text('Late')}: {count(self.late_orders)}.")
        if self.overdue_orders:
            parts.append(say.text("Overdue: {n}.", n=count(self.overdue_orders)))
        return " ".join(parts)

    def notes(self) -> list[str]:
        return [note for note in (self._resins(), self._bottleneck(), self._advice()) if note]

    def _resins(self) -> str:
        if not (lacking := self._shortages):
            return ""
        return self._say.text(
            "Late lines that lack resin: {some} of {all} ({resins}).",
            some=self._say.number(len(lacking)),
            all=self._say.number(len(self.late)),
            resins=", ".join(dict.fromkeys(one.resin for some in lacking for one in some)),
        )

    def bottlenecks(self) -> list[str]:
        """None, if no extruder stands out, or resin holds up more lines."""
        most = max(self.waiting.values(), default=0)
        names = [name for name in self._floor.extruders if self.waiting[name] == most]
        if most < max(2, len(self._shortages)) or len(names) == len(self._floor.extruders):
            return []
        return names

    def _bottleneck(self) -> str:
        say, names = self._say, self.bottlenecks()
        if not names:
            return ""
        return say.plural(
            "Bottleneck: {extruders} holds up {some} of the {all} late lines.",
            "Bottleneck: {extruders} each hold up {some} of the {all} late lines.",
            len(names),
            extruders=", ".join(names),
            some=say.number(self.waiting[names[0]]),
            all=say.number(len(self.late)),
        )

    def _advice(self) -> str:
        plant = self._floor.plant
        is_given = plant.late_cost or any(order.late_cost is not None for order in plant.orders)
        if is_given or not any(line.cause and line.cause.is_choice for line in self.late):
            return ""
        return self._say.text(
            "Set late_cost, a price for each day a line is late, to aim for fewer late lines."
        )
