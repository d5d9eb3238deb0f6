"""Check the names by which a plant's products and rows refer to extruders, machines and steps."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from copsolver_py.errors import quoted
from copsolver_py.planning.model.items import CalendarDay, Changeover, Extruder, Product, Rate, Stop
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.overtime import Overtime
from copsolver_py.planning.model.schema.checks import Fault, Names, canonical

Row = CalendarDay | Changeover | Overtime | Rate | Stop
"""An entry of a plant that may be for one `extruder`, or for one `machine` in its place."""

ROW_TABLES = ("changeovers", "calendar", "rates", "stops", "overtime")
"""The plant's tables whose entries may name an extruder or a machine."""


class Stations:
    """The names of a plant's extruders, its machines, and the steps (such as print) that those do.

    No name is of two of these kinds. So a row's name alone says what the row is for, whether it
    stands under `extruder` or under `machine`: in Portuguese, both are a "máquina".
    """

    def __init__(self, extruders: Sequence[Extruder], machines: Sequence[Machine]) -> None:
        self._extruders = {canonical(extruder.name) for extruder in extruders}
        self._machines = {canonical(machine.name) for machine in machines}
        # A step is spelt as its first machine spells it.
        self._steps = {canonical(machine.step): machine.step for machine in reversed(machines)}
        names = [machine.name for machine in machines]
        self._machines_and_steps = Names("machine or step", [*names, *self._steps.values()])
        self._step_names = Names("step", self._steps.values())

    def ignores(self, item: object) -> bool:
        """Whether `item` is to be ignored, because it names a machine in a plant with none."""
        if self._machines or not isinstance(item, Row) or item.machine is None:
            return False
        return canonical(item.machine) not in self._extruders

    def resolve(self, item: Any) -> Any:
        """Return a plant's item with its machines and steps spelt as the machines spell them.

        A name that is unknown, or is of two kinds, raises `Fault`.
        """
        if isinstance(item, Machine):
            changes = self._resolve_machine(item)
        elif isinstance(item, Product):
            changes = self._resolve_route(item)
        elif isinstance(item, Row):
            changes = self._resolve_row(item)
        else:
            return item
        is_same = all(getattr(item, key) == value for key, value in changes.items())
        return item if is_same else replace(item, **changes)

    def _resolve_machine(self, machine: Machine) -> dict[str, Any]:
        """Return `{"step": ...}` with the plant's one spelling of the machine's step.

        Raises `Fault` if the machine shares its name with an extruder or a step, or its step with
        an extruder.
        """
        name, step = canonical(machine.name), canonical(machine.step)
        if name in self._extruders:
            fault = "the name is also that of an extruder"
        elif name in self._steps:
            fault = "the name is also that of a step"
        elif step in self._extruders:
            fault = f"step {quoted(step)} is also the name of an extruder"
        else:
            return {"step": self._steps[step]}
        advice = "a row of calendar or stops could not tell them apart, so rename one"
        raise Fault(f"{machine.subject}: {fault}; {advice}")

    def _resolve_route(self, product: Product) -> dict[str, Any]:
        """Return new values for a product's fields, with `steps` spelt as the machines do.

        In a plant with no machines the steps are dropped, and film that waited for one joins
        `rolls`.
        """
        if not self._machines:
            rolls = product.rolls + sum(product.waiting.values()) if product.waiting else None
            return {"steps": (), "waiting": {}, "rolls": rolls or product.rolls}
        for name in product.extruders or ():
            if self._is_machine_or_step(name):
                fault = f"extruders names {quoted(name)}, which is not an extruder"
                advice = "what follows the extruder goes in steps, such as print; cut"
                raise Fault(f"{product.subject}: {fault}; {advice}")
        for step in product.steps:
            if canonical(step) not in self._steps:
                fault = f"steps names an unknown step, {quoted(step)}, which no machine has"
                raise Fault(f"{product.subject}: {fault}{self._step_names.suggest_nearest(step)}")
        return {"steps": tuple(self._steps[canonical(step)] for step in product.steps)}

    def _resolve_row(self, row: Row) -> dict[str, Any]:
        """Return a row's `extruder` and `machine`, with its name moved to the right one of them.

        A user may have typed a machine's name under `extruder`, or the other way round.
        """
        name = row.extruder or row.machine
        is_for_machines = name is not None and (
            self._is_machine_or_step(name)
            or (row.machine is not None and canonical(name) not in self._extruders)
        )
        if name is None or not is_for_machines:
            if isinstance(row, Changeover) and row.of == "width":
                advice = "give it a machine or a step, since extruders have no such changeover"
                raise Fault(f'changeovers: of is "width", but machine is missing; {advice}')
            return {"extruder": name, "machine": None}
        if not isinstance(row, Rate):
            name = self._machines_and_steps.find(name, "machine")
        elif canonical(name) in self._steps:
            raise Fault(f"{row.title} names a step; give each of its machines a rate of its own")
        return {"extruder": None, "machine": name}

    def _is_machine_or_step(self, name: str) -> bool:
        """Whether a name is that of a machine or of a step, and not that of an extruder."""
        name = canonical(name)
        return name not in self._extruders and (name in self._machines or name in self._steps)
