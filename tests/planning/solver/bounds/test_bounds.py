import math

import pytest

from copsolver_py import evaluate, plan, read_plant
from copsolver_py.planning.evaluation.quick_bound import quick_bound
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.bounds import pricing
from copsolver_py.planning.solver.bounds.changeovers import compute_film_prices
from copsolver_py.planning.solver.bounds.master import Master
from copsolver_py.planning.solver.bounds.periods import join_into_periods
from copsolver_py.planning.solver.bounds.relaxation import generate_columns
from tests.planning import brute_force
from tests.planning.plants import (
    PLANTS,
    TUBES,
    tiny,
    tiny_daily,
    tiny_late,
    tiny_lots,
    tiny_resin,
    tiny_shop,
)

pytestmark = pytest.mark.filterwarnings("ignore::copsolver_py.InputWarning")


def lagrangian_bound(arrays, periods=None, **options):
    """Return the lowest bound that column generation reaches, by default with a period a day."""
    films = compute_film_prices(arrays, Clock(math.inf))
    master = Master(join_into_periods(arrays, periods or arrays.days), Clock(math.inf), films)
    return min(generate_columns(master, **options))


def read_arrays(name):
    """Read one of the sample plants, by name, as arrays."""
    return PlantArrays(ShopFloor(read_plant(PLANTS / f"{name}.toml")))


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("kind", [tiny, tiny_shop, tiny_late, tiny_lots, tiny_resin])
def test_a_tiny_plant_gets_the_optimum_of_brute_force_and_no_bound_is_below_it(kind, seed):
    plant = kind(seed)
    optimum, result = brute_force.optimum(plant), plan(plant, rounds=1, jobs=1)
    assert (result.status, result.profit) == ("optimal", pytest.approx(optimum, abs=1e-5))
    assert evaluate(plant, result.batches).profit == pytest.approx(result.profit, abs=1e-5)
    arrays = PlantArrays(ShopFloor(plant))
    assert (
        min(quick_bound(arrays), lagrangian_bound(arrays), lagrangian_bound(arrays, 1))
        >= optimum - 1e-6
    )


@pytest.mark.parametrize("seed", range(20))
def test_with_the_keys_of_a_days_work_no_rule_is_broken_and_no_bound_is_below_a_plan(seed):
    plant = tiny_daily(seed)
    found, result = brute_force.optimum(plant), plan(plant, rounds=1, jobs=1)
    assert result.profit >= found - 1e-5
    assert seed % 2 or result.profit == pytest.approx(found, abs=1e-5)
    arrays = PlantArrays(ShopFloor(plant))
    assert (
        min(quick_bound(arrays), lagrangian_bound(arrays), lagrangian_bound(arrays, 1))
        >= result.profit - 1e-6
    )


@pytest.mark.parametrize(("name", "profit"), [("tiny_21", 192.36), ("tiny_22", -2566.87)])
@pytest.mark.long
def test_the_tiny_plants_of_tubes_reach_their_reference_profits(name, profit):
    assert round(plan(read_plant(TUBES / f"{name}.toml"), rounds=1, jobs=1).profit, 2) == profit


@pytest.mark.parametrize(("name", "listed"), [("plant_12", 13968.00), ("plant_40", 35640.51)])
def test_without_cuts_the_bound_equals_that_of_listing_every_pattern(name, listed):
    assert lagrangian_bound(read_arrays(name), cuts=False) == pytest.approx(listed, rel=1e-3)


@pytest.mark.parametrize(("name", "listed"), [("plant_12", 13735), ("plant_40", 34821)])
def test_with_cuts_the_bound_equals_that_of_listing_every_pattern_and_length(name, listed):
    assert lagrangian_bound(read_arrays(name)) == pytest.approx(listed, rel=2e-3)


@pytest.mark.parametrize("coarse", [{"least_cells": 2, "total_cells": 0}, {"lanes_in_table": 1}])
def test_a_coarser_knapsack_only_raises_the_bound(tune, coarse):
    tune(pricing, "PRICING", **coarse)
    assert lagrangian_bound(read_arrays("plant_12"), cuts=False) > 14_000
