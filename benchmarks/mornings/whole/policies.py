"""What plans a whole plant each morning: the planner, and two policies that need a foreman."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from benchmarks.mornings import floor
from benchmarks.mornings.month import varied
from benchmarks.mornings.planner import Command, read_batches, read_calls, read_operations
from benchmarks.mornings.rule import RuleOfThumb
from benchmarks.mornings.whole.floor import Morning, Sheets
from copsolver_py import Plant


class Leads(NamedTuple):
    """The `lead_days` of printed products, and those of all others."""

    printed: int
    other: int

    @classmethod
    def parse(cls, text: str) -> "Leads":
        """Read two numbers with a comma between them, such as `3,1`."""
        return cls(*map(int, text.split(",")))


class Planner:
    """The planner, which knows the machines and writes their sheets."""

    def __init__(self, command: Command) -> None:
        self._command = command

    def __call__(self, morning: Morning) -> Sheets:
        plan = self._command.run(morning.plant, morning.film)
        return Sheets(read_batches(plan), read_operations(plan), read_calls(plan))


class FixedLeads:
    """The planner with lead days in place of machines. All unfinished film is its `rolls`."""

    def __init__(self, command: Command, leads: Leads) -> None:
        self._command, self._leads = command, leads

    def __call__(self, morning: Morning) -> Sheets:
        rolls = {(name, None): grams for name, grams in _sum_film(morning).items()}
        plan = self._command.run(remove_machines(morning.plant, self._leads), rolls)
        return Sheets(read_batches(plan), calls=read_calls(plan))


class Rule:
    """The rule of thumb for the extruders, which counts unfinished film as stock."""

    def __init__(self) -> None:
        self._rule = RuleOfThumb()

    def __call__(self, morning: Morning) -> Sheets:
        plant, film = remove_machines(morning.plant, Leads(0, 0)), _sum_film(morning)
        products = [
            replace(p, initial_stock=p.initial_stock + int(Decimal(film[p.name]) * (1 - p.scrap)))
            for p in plant.products
        ]
        return Sheets(
            self._rule(floor.Morning(morning.day, varied(plant, products=products, days=None), []))
        )


def remove_machines(plant: Plant, leads: Leads) -> Plant:
    """Return the plant with lead days, and with none of the keys that go with machines."""
    rows = {
        key: [row for row in getattr(plant, key) if not row.machine]
        for key in ("rates", "calendar", "stops", "changeovers")
    }
    products = [
        replace(p, steps=(), inks=0, lead_days=leads.printed if p.inks else leads.other)
        for p in plant.products
    ]
    extruders = [replace(extruder, wait_minutes=0) for extruder in plant.extruders]
    return varied(
        plant, extruders=extruders, machines=(), products=products, ships_at=None, days=None, **rows
    )


def _sum_film(morning: Morning) -> defaultdict[str, float]:
    grams = defaultdict[str, float](float)
    for (name, _), waiting in morning.film.items():
        grams[name] += waiting
    return grams
