"""Check the overtime that a plan says it buys: rule 16 of docs/planning.md."""

from collections import Counter
from collections.abc import Iterator
from math import isclose

from copsolver_py.errors import counted
from copsolver_py.planning.audit.days import Calendar, date_of
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Plan
from copsolver_py.violation import Violation


class OvertimeAudit:
    """Prices the overtime that the work takes, and compares it with what the plan lists.

    `taken` has the minutes of that overtime, by extruder's or machine's name and day.

    Attributes:
        costs: What each of those days' overtime costs.
    """

    def __init__(self, plant: Plant, calendar: Calendar, taken: Counter[tuple[str, int]]) -> None:
        self._plant, self._calendar, self._taken = plant, calendar, +taken
        extruders = {extruder.name for extruder in plant.extruders}
        self.costs: dict[tuple[str, int], float] = {}
        for (name, day), minutes in self._taken.items():
            find_shift = calendar.extruder_shift if name in extruders else calendar.machine_shift
            self.costs[name, day] = minutes * find_shift(name, day).overtime_price

    def check_bookings(self, plan: Plan) -> Iterator[Violation]:
        """Report each booking that is missing, repeated, or misstates its minutes, cost or date."""
        if not (plan.overtime or plan.materials):  # A plan that was built by hand need list none.
            return
        listed = Counter((booking.machine, booking.day) for booking in plan.overtime)
        for slot, minutes in self._taken.items():
            if not listed[slot]:
                yield self._report(slot, f"takes {counted(minutes, 'minute')}, but is not listed")
        for slot in (slot for slot, times in listed.items() if times > 1):
            yield self._report(slot, "is listed more than once")
        for booking in plan.overtime:
            slot = booking.machine, booking.day
            if slot not in self._taken:
                yield self._report(slot, "is listed, but the work takes none")
            elif booking.minutes != (minutes := self._taken[slot]):
                text = f"takes {counted(minutes, 'minute')}, not {booking.minutes}"
                yield self._report(slot, text)
            elif not isclose(booking.cost, self.costs[slot], abs_tol=1e-6):
                yield self._report(slot, f"costs {self.costs[slot]}, not {booking.cost}")
            elif booking.date not in (None, date_of(self._plant, booking.day)):
                yield self._report(slot, f"is dated {booking.date}")

    def _report(self, slot: tuple[str, int], text: str) -> Violation:
        """Return a violation about one extruder's or machine's day. `text` ends the sentence."""
        name, day = slot
        when = self._calendar.day_name(day) if 1 <= day <= self._plant.days else f"day {day}"
        return Violation("overtime", f"the overtime of {name} on {when} {text}")
