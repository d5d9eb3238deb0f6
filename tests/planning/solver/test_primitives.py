"""A rule that becomes one of the numbers in `PlantArrays` reaches every algorithm."""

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
from copsolver_py.planning.solver.annealing.chain import Chain
from copsolver_py.planning.solver.annealing.parameters import Conditions
from copsolver_py.planning.solver.bounds.master import Master
from copsolver_py.planning.solver.bounds.relaxation import generate_columns
from tests.planning.plants import PLANTS


def test_a_cost_for_each_gram_made_does_what_a_lower_contribution_does():
    plant = read_plant(PLANTS / "plant_06.toml")
    cost = Decimal("0.001")
    endless = Clock(math.inf)
    products = [replace(p, contribution=p.contribution - cost) for p in plant.products]
    lowered = PlantArrays(ShopFloor(replace(plant, products=products)))
    charged = PlantArrays(ShopFloor(plant))
    charged.gram_cost[:] = cost
    chain = Chain(charged, [], seed=0)
    chain.advance(2000, Conditions(temperature=0.1, overflow=math.inf, stores=1, overrun=1))
    batches = chain.batches()

    def profits_and_bound(arrays):
        """Return the LP's profit, the true profit, the bound, and the annealing's profit."""
        found = []
        _, by_lp = make_valid(arrays, batches, endless, lambda *plan: found.append(plan))
        valid, flows = found[0]
        profit = Deliveries(arrays, arrays.name_batches(valid), flows).profit
        bound = min(generate_columns(Master(arrays, endless), cuts=False))
        return by_lp, profit, bound, Chain(arrays, batches, seed=0).profit

    assert profits_and_bound(charged) == pytest.approx(profits_and_bound(lowered), rel=1e-4)
    assert (
        profits_and_bound(charged)[0] < 0.99 * profits_and_bound(PlantArrays(ShopFloor(plant)))[0]
    )
    assert chain.profit == pytest.approx(
        profits_and_bound(lowered)[3], abs=2 * charged.setup_cost.max()
    )
