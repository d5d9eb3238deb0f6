import math
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest

from copsolver_py import Changeover, evaluate, read_batches, read_plant
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.annealing.cooling import Cooling, anneal
from copsolver_py.planning.solver.annealing.loading import build_empty_state
from copsolver_py.planning.solver.annealing.scales import measure_scales
from tests.planning.plants import PLANTS, tour

WEEK = read_plant(PLANTS / "week_25.toml")
KNOWN = read_batches(PLANTS / "week_25.batches.csv", WEEK)


def scales(plant):
    """Return the plant's scales, measured on the known plan for the week."""
    arrays = PlantArrays(ShopFloor(plant))
    return measure_scales(arrays, build_empty_state(arrays).plant, arrays.index_batches(KNOWN))


def annealed(plant, moves):
    """Return the priced plan that one cooling of this many moves finds."""
    arrays = PlantArrays(ShopFloor(plant))
    batches, *_ = anneal(arrays, Cooling([], 0, 0, []), moves, Clock(math.inf))
    return evaluate(plant, arrays.name_batches(batches))


def test_costs_that_a_good_plan_does_not_pay_leave_the_scales_about_as_they_were():
    never = [Changeover("color", "black", cost=100_000), Changeover("color", "white", cost=10**7)]
    orders = [replace(o, backlog_cost=1) if n % 10 == 0 else o for n, o in enumerate(WEEK.orders)]
    dear = scales(replace(WEEK, changeovers=[*WEEK.changeovers, *never], orders=orders))
    for key in ("batch_cost", "gram", "stiffness"):
        assert getattr(dear, key) == pytest.approx(getattr(scales(WEEK), key), rel=0.3)


@pytest.mark.parametrize("seed", range(2))
def test_sixty_batches_come_near_an_order_that_is_hidden_among_dearer_changeovers(seed):
    random = Random(seed)
    costs = [[random.choice([12, 20, 40, 80, 100_000]) for _ in range(61)] for _ in range(61)]
    for old, new in pairwise([0, *random.sample(range(1, 61), 60)]):
        costs[old][new] = 10
    assert -annealed(tour(costs), 100_000).profit <= 12 * 60
