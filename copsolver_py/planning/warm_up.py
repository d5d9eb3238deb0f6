"""Compile the search ahead of the first plan: `python -m copsolver_py.planning.warm_up`."""

import math
from decimal import Decimal

from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.model.items import Extruder, Product
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.annealing.chain import Chain
from copsolver_py.planning.solver.bounds.relaxation import generate_bounds


def warm_up() -> None:
    """Start the annealing and the bound on a tiny plant, so that their code is compiled."""
    one = Decimal(1)
    product = Product("P", "PE", "white", one, one, one)
    extruder = Extruder("E", one, one, (1,))
    arrays = PlantArrays(ShopFloor(Plant(1, None, (extruder,), (product,))))
    Chain(arrays, [], 0)
    next(generate_bounds(arrays, Clock(math.inf), lambda _: None))


if __name__ == "__main__":
    warm_up()
