"""What a rule is lowered to reaches every algorithm."""

import math
from dataclasses import replace
from decimal import Decimal

import pytest

from copsolver_py import read_plant
from copsolver_py.planning.evaluation.deliveries import Deliveries
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.rounding import make_valid
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.annealing.chain import Chain, Conditions
from copsolver_py.planning.solver.bounds.master import Master
from copsolver_py.planning.solver.bounds.relaxation import generate
from tests.planning.plants import PLANTS


def test_a_cost_for_each_gram_made_does_what_a_lower_contribution_does():
    plant, cost, endless = read_plant(PLANTS / "plant_06.toml"), Decimal("0.001"), Clock(math.inf)
    products = [replace(p, contribution=p.contribution - cost) for p in plant.products]
    lowered, charged = (
        PlantArrays(ShopFloor(replace(plant, products=products))),
        PlantArrays(ShopFloor(plant)),
    )
    charged.gram_cost[:] = cost
    chain = Chain(charged, [], seed=0)
    chain.advance(2000, Conditions(temperature=0.1, overflow=math.inf, stores=1, overtime=1))
    runs = chain.batches()

    def figures(arrays):
        found = []
        _, by_lp = make_valid(arrays, runs, endless, lambda *plan: found.append(plan))
        profit = Deliveries(arrays, arrays.name_batches(found[0][0]), found[0][1]).profit
        bound = min(generate(Master(arrays, endless), cuts=False))
        return by_lp, profit, bound, Chain(arrays, runs, seed=0).profit

    assert figures(charged) == pytest.approx(figures(lowered), rel=1e-4)
    assert figures(charged)[0] < 0.99 * figures(PlantArrays(ShopFloor(plant)))[0]
    assert chain.profit == pytest.approx(figures(lowered)[3], abs=2 * charged.setup_cost.max())
