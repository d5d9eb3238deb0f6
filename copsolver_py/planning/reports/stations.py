"""A plant's extruders and machines taken together. Either of them is called a station."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from copsolver_py.planning.model.hours import Shift
from copsolver_py.planning.model.items import Extruder
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.rules.shop_floor import ShopFloor


def gather_shifts(floor: ShopFloor) -> dict[str, list[Shift]]:
    """Return the daily working hours of every extruder and then every machine, by name."""
    return {**floor.shifts, **floor.finishing.shifts}


def group_machines(floor: ShopFloor) -> dict[str, list[Machine]]:
    """Group the machines by their step, with the steps in the order in which film passes them.

    If the products' routes disagree on that, the steps keep the order of the plant's machines.
    """
    groups: dict[str, list[Machine]] = {}
    for machine in floor.plant.machines:
        groups.setdefault(machine.step, []).append(machine)
    sorter = TopologicalSorter[str](dict.fromkeys(groups, ()))
    for product in floor.plant.products:
        for earlier, later in pairwise(product.steps):
            sorter.add(later, earlier)
    try:
        return {step: groups[step] for step in sorter.static_order() if step in groups}
    except CycleError:
        return groups


def list_stations(floor: ShopFloor) -> list[Extruder | Machine]:
    """List the extruders, and then the machines step by step."""
    machines = (machine for group in group_machines(floor).values() for machine in group)
    return [*floor.plant.extruders, *machines]
