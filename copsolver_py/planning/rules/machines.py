"""The rules of the presses and bag machines: rates, set-ups and operations' times."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

from copsolver_py.planning.model.hours import MINUTES_IN_DAY, Hours, minute_of
from copsolver_py.planning.model.items import MACHINE_KEYS, Product
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.plant import Plant, film_of
from copsolver_py.planning.model.result import Operation
from copsolver_py.planning.rules.changeovers import ChangeoverTables, Setup


class MachineFloor:
    """A plant's machines with their rules worked out. A `ShopFloor` has one as its `finishing`.

    Attributes:
        machines: By name. There may be none.
        shifts: By machine's name, its working hours on each day. Day 1 is at place 0.
        sizes: By product's name, its material, colour, thickness and width.
        setup: A cached form of the private method of that name.
    """

    def __init__(self, plant: Plant, hours: Hours) -> None:
        self._plant = plant
        self._products = {product.name: product for product in plant.products}
        self.machines = {machine.name: machine for machine in plant.machines}
        self.shifts = {
            machine.name: [hours.shift(machine, day + 1) for day in range(plant.days)]
            for machine in plant.machines
        }
        self.sizes = {p.name: (*film_of(p), p.width) for p in plant.products}
        self.changeovers = ChangeoverTables(
            [(entry, entry.machine) for entry in plant.changeovers if entry.machine],
            MACHINE_KEYS,
            self.sizes.values(),
            {machine.name: {machine.name, machine.step} for machine in plant.machines},
        )
        self._rates = {(rate.machine, rate.product): rate for rate in plant.rates if rate.machine}
        self.setup = cache(self._setup)

    def rate(self, machine: Machine, product: Product) -> float:
        """Return the grams of a product's film that a machine does in a minute; 0 if it cannot."""
        is_too_wide = machine.width is not None and product.width > machine.width
        has_too_many_inks = machine.max_inks is not None and product.inks > machine.max_inks
        if machine.step not in product.steps or is_too_wide or has_too_many_inks:
            return 0.0
        listed = self._rates.get((machine.name, product.name))
        if listed and listed.output is not None:
            return float(listed.output) / 60
        limits = []
        if machine.speed is not None:
            limits.append(float(machine.speed * product.width * product.weight))
        if machine.max_output is not None:
            limits.append(float(machine.max_output) / 60)
        return min(limits, default=0.0)

    def gram_cost(self, machine: Machine, product: Product) -> float:
        """Return what a gram of a product's film costs on a machine, apart from its minutes."""
        listed = self._rates.get((machine.name, product.name))
        return float(listed.cost or 0) if listed else 0.0

    def able_machines(self, product: Product, step: str) -> list[Machine]:
        """List the machines that can do one step to a product."""
        return [m for m in self._plant.machines if m.step == step and self.rate(m, product) > 0]

    def _setup(self, name: str, previous: str | None, product: str) -> Setup:
        """Return the named machine's set-up for a product, after another one or after nothing."""
        if previous == product:
            return Setup(0, 0.0, is_kept=True)
        machine = self.machines[name]
        sizes = self.sizes[previous or product], self.sizes[product]
        changes = tuple(
            c for c in self.changeovers.list_changes(name, *sizes) if c.minutes or c.cost
        )
        minutes = machine.setup_minutes + machine.minutes_per_ink * self._products[product].inks
        minutes += sum(change.minutes for change in changes)
        return Setup(minutes, float(machine.setup_cost), changes)

    def setups(self, operations: Iterable[Operation]) -> list[Setup]:
        """Return each operation's set-up. A machine's operations must be in running order."""
        loaded = {name: machine.loaded for name, machine in self.machines.items()}
        setups = []
        for operation in operations:
            name = operation.machine
            setups.append(self.setup(name, loaded[name], operation.product))
            loaded[name] = operation.product
        return setups

    def build_timetable(self, operations: Iterable[Operation]) -> list[Operation]:
        """Return the operations with their step, set-up minutes, end and date filled in.

        They are sorted by day, machine and start.
        """
        places = {name: place for place, name in enumerate(self.machines)}
        ordered = sorted(operations, key=lambda one: (one.day, places[one.machine], one.start))
        timed = []
        for operation, setup in zip(ordered, self.setups(ordered), strict=True):
            shift = self.shifts[operation.machine][operation.day - 1]
            begins = shift.to_working_minutes(operation.start)
            timed.append(
                replace(
                    operation,
                    step=self.machines[operation.machine].step,
                    start=shift.to_clock_minutes(begins, resuming=True),
                    setup=setup.minutes,
                    end=shift.to_clock_minutes(begins + setup.minutes + operation.minutes),
                    date=self._plant.date_of(operation.day),
                )
            )
        return timed

    def total_cost(self, operations: Sequence[Operation]) -> float:
        """Return what operations in running order cost: set-ups, changeovers and running."""
        costs = []
        for operation, setup in zip(operations, self.setups(operations), strict=True):
            machine = self.machines[operation.machine]
            costs.append(setup.cost + setup.changeover_cost)
            costs.append(float(machine.cost_per_minute) * operation.minutes)
            product = self._products[operation.product]
            costs.append(self.gram_cost(machine, product) * operation.quantity)
        return math.fsum(costs)

    def truck_time(self, day: int) -> int:
        """Return by when goods must be ready to ship on a day, in minutes after day 1 begins."""
        hour = self._plant.ships_at
        return (day - 1) * MINUTES_IN_DAY + (MINUTES_IN_DAY if hour is None else minute_of(hour))
