"""Overtime: working minutes that the planner may buy for an extruder or a machine."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from copsolver_py.planning.model.items import WORKING_MINUTES, machine_or_step, refuse_both
from copsolver_py.planning.model.schema import values
from copsolver_py.planning.model.schema.keys import Checker, Item, key
from copsolver_py.planning.model.schema.values import Day, Text


@dataclass(frozen=True)
class Overtime(Item):
    """An offer of minutes that may be bought, straight after a day's usual hours.

    It is for one `extruder`, for one `machine` or all those of a step, or else for everything.
    `day` is a weekday (`mon` to `sun`), a date or a day's number.
    """

    NOUN = "overtime"

    day: str | date | int = key(
        Day(weekdays=True),
        "dia,date,data",
        "Optional: a weekday or a date. Where several rows match, the last counts",
    )
    minutes: int = key(
        values.MINUTES_A_DAY, WORKING_MINUTES, "The most that may be bought after the usual hours"
    )
    cost_per_minute: Decimal = key(
        values.MONEY_A_MINUTE,
        "custo por minuto,cost per hour (per h),custo por hora (per h)",
        "What it costs, on top of the usual cost of running",
    )
    extruder: str | None = key(Text(of="extruders"), "extrusora,máquina", "Empty: all", None)
    machine: str | None = machine_or_step()

    def check_together(self, check: Checker) -> None:
        """Refuse a row that is for both an extruder and a machine."""
        refuse_both(self.extruder, self.machine, check)
