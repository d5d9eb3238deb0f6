"""Compile the search ahead of the first plan: `python -m copsolver_py.planning.warm_up`."""

import math
from dataclasses import replace
from datetime import date
from decimal import Decimal

from copsolver_py.planning.finishing.scheduling import schedule_machines
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.items import Extruder, Product
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.annealing.chain import Chain
from copsolver_py.planning.solver.bounds.relaxation import generate_bounds


def warm_up() -> None:
    """Start the searches and the bound on a tiny plant, so that their code is compiled."""
    one = Decimal(1)
    product = Product("P", "PE", "white", one, one, one)
    extruder = Extruder("E", one, one, (1,))
    arrays = PlantArrays(ShopFloor(Plant(1, None, (extruder,), (product,))))
    Chain(arrays, [], 0)
    next(generate_bounds(arrays, Clock(math.inf), lambda _: None))
    machines = (Machine("M", "cut", (1,), speed=one),)
    whole = replace(arrays.plant, start=date(2000, 1, 1), earn_on="sales", machines=machines)
    schedule_machines(PlantArrays(ShopFloor(whole)), [])


if __name__ == "__main__":
    warm_up()
