import math
from random import Random

import pytest

from copsolver_py import Extruder, Plant, plan
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.diving import Dive
from tests.planning.plants import product


def cutting_stock_plant(rolls, seed):
    """Build a cutting stock problem as a plant, in which a minute stands for a roll.

    Each roll is cut in three with nothing left, so no fewer rolls will do.
    """
    random = Random(seed)
    widths = []
    for _ in range(rolls):
        first, second = random.randint(380, 490), random.randint(250, 255)
        widths += [first, second, 1000 - first - second]
    items = [
        product(
            f"P{width}",
            width=width,
            weight=1,
            contribution=0,
            factory_limit=None,
            demand=[width * widths.count(width)],
            backlog_cost=2 / width,
            max_lanes=3,
        )
        for width in sorted(set(widths))
    ]
    return Plant(1, None, [Extruder("E", 1000, 1, len(widths), cost_per_minute=1)], items)


@pytest.mark.parametrize("seed", range(3))
def test_one_dive_meets_all_demand_within_a_roll_of_the_optimum(seed):
    arrays = PlantArrays(ShopFloor(cutting_stock_plant(25, seed)))
    batches = Dive(arrays, Clock(math.inf), seed).build_schedule([])
    assert all(arrays.fits(0, batch.lanes) for batch in batches)
    assert (arrays.production(batches) >= arrays.demand).all()
    assert sum(batch.minutes for batch in batches) in (25, 26)


def test_the_planner_finds_and_proves_a_perfect_cutting():
    result = plan(cutting_stock_plant(25, 0), rounds=20, jobs=1)
    assert (result.status, result.profit) == ("optimal", pytest.approx(-25))
