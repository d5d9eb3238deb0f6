import math
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest

from copsolver_py import Extruder, InvalidPlan, Order, Outlet, Plant, Resin, Supply, read_plant
from copsolver_py.planning.checker import evaluate
from copsolver_py.planning.formulation import demand
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.rounding import make_valid
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.annealing import loading
from copsolver_py.planning.solver.annealing.chain import Chain
from copsolver_py.planning.solver.annealing.cooling import Cooling, anneal
from copsolver_py.planning.solver.annealing.parameters import Conditions
from tests.planning import brute_force
from tests.planning.plants import PLANTS, product, reference_batches, tiny_shop
from tests.support import ROOT

HOT = Conditions(temperature=1, overflow=math.inf, stores=1, overrun=1)


def without_stores(plant):
    """Return the plant with no store limits and one backlog cost for each product.

    The search's estimate of the profit then has nothing to guess.
    """
    products = [replace(p, factory_limit=None, outlet_limits={}) for p in plant.products]
    orders = [replace(order, backlog_cost=None, urgent=False) for order in plant.orders]
    return replace(plant, factory_limit=None, products=products, orders=orders)


@pytest.mark.parametrize(
    "name", ["tiny_1", "tiny_2", "week_25", "plant_12", "tubes/bags_filled_in"]
)
@pytest.mark.filterwarnings("ignore:.*If the point marks thousands")
def test_every_schedule_on_the_way_keeps_the_rules_and_earns_its_estimate(monkeypatch, name):
    monkeypatch.setattr(loading, "_LANE_SLOTS", 2000)  # So that the patterns are cleared out often.
    monkeypatch.setattr(
        demand, "FORMULATION", demand.FORMULATION._replace(most_late_days_for_milp=0)
    )
    plant = replace(without_stores(read_plant(PLANTS / f"{name}.toml")), late_cost=500)
    arrays = PlantArrays(ShopFloor(plant))
    chain = Chain(arrays, [], seed=1)
    for _ in range(15):
        chain.advance(1500, HOT)
        result = evaluate(plant, arrays.name_batches(chain.batches()))
        # Two blocks of one pattern that meet on a day are one batch, with one set-up less.
        assert -1e-6 < result.profit - chain.profit < 2 * arrays.setup_cost.max() + 1e-6


@pytest.mark.parametrize(("name", "grams"), [("week_25", 1_500_000), ("plant_12", 588_000)])
def test_with_a_tight_shared_store_and_urgent_orders_a_cooling_earns_its_estimate(name, grams):
    plant = read_plant(PLANTS / f"{name}.toml")
    orders = [replace(order, urgent=n % 3 == 0) for n, order in enumerate(plant.orders)]
    plant = replace(plant, factory_limit=grams, orders=orders)
    arrays = PlantArrays(ShopFloor(plant))
    batches, *_ = anneal(arrays, Cooling([], 0, 0, []), 60_000, Clock(math.inf))
    mended, _ = make_valid(arrays, batches, Clock(math.inf), lambda *_: None)
    result = evaluate(plant, arrays.name_batches(mended))
    fullest = max(map(sum, zip(*(flow.stock for flow in result.flows.values()), strict=True)))
    assert fullest > 0.8 * float(plant.factory_limit)
    assert Chain(arrays, batches, 0).profit == pytest.approx(result.profit, rel=0.03)


def estimates_and_profits(choose_keys):
    """Yield the search's estimate and the true profit of random valid schedules.

    Each plant has one product, so that no other competes for the stores. `choose_keys` returns
    that product's keys, and its order's backlog cost.
    """
    for seed in range(20):
        pick = Random(seed).choice
        keys, dear = choose_keys(pick)
        asked = [pick([0, 20, 60]) for _ in range(4)]
        item = product("A", demand=asked, backlog_cost=0.1, target_stock=pick([0, 15]), **keys)
        orders = [Order("O", "A", pick([10, 50]), pick([1, 2, 4]), backlog_cost=dear)]
        plant = Plant(4, None, [Extruder("E", 1, 1, 80)], [item], [Outlet("N", 100)], orders)
        plant = replace(plant, earn_on=pick(["sales", "production"]))
        arrays = PlantArrays(ShopFloor(plant))
        for _ in range(5):
            lengths = [pick([0, 0, 10, 30, 70]) for _ in range(4)]
            batches = [
                IndexedBatch(0, day, (0,), minutes)
                for day, minutes in enumerate(lengths)
                if minutes
            ]
            with suppress(InvalidPlan):
                yield (
                    Chain(arrays, batches, 0).profit,
                    evaluate(plant, arrays.name_batches(batches)).profit,
                )


def test_with_stores_the_estimate_is_one_valid_way_to_ship_and_mostly_the_best():
    def stores(pick):
        limits = {"factory_limit": pick([10, 40, 200]), "outlet_limits": {"N": pick([0, 30, 100])}}
        return {"holding_cost": pick([0, 0.1]), **limits}, None

    losses = [profit - estimate for estimate, profit in estimates_and_profits(stores)]
    assert min(losses) > -1e-4
    assert sum(loss < 1e-4 for loss in losses) > 0.8 * len(losses) > 40


@pytest.mark.long
def test_with_room_to_keep_stock_for_a_far_dearer_order_the_estimate_is_the_profit():
    estimates, profits = zip(
        *estimates_and_profits(lambda _: ({"factory_limit": None}, 3)), strict=True
    )
    assert estimates == pytest.approx(profits, abs=1e-4)


@pytest.mark.long
def test_with_safety_stock_the_estimate_is_the_profit():
    def keys(pick):
        return {"factory_limit": None, "safety_stock": pick([5, 40]), "holding_cost": 0.01}, None

    estimates, profits = zip(*estimates_and_profits(keys), strict=True)
    assert estimates == pytest.approx(profits, abs=1e-4)


def test_a_cooling_ends_within_its_resin_and_uses_nearly_all():
    resins, supplies = [Resin("HDPE", None, 2e6)], [Supply("HDPE", 4, 3e6)]
    plant = replace(read_plant(PLANTS / "week_25.toml"), resins=resins, supplies=supplies)
    arrays = PlantArrays(ShopFloor(plant))
    batches, *_ = anneal(arrays, Cooling([], 0, 0, []), 60_000, Clock(math.inf))
    shares = (arrays.resin_use.T @ arrays.production(batches)).cumsum(axis=1) / arrays.resin
    assert shares[0, [2, -1]] == pytest.approx([0.97, 0.97], abs=0.031)


def test_each_move_counts_its_tries_and_what_came_of_them():
    chain = Chain(PlantArrays(ShopFloor(read_plant(PLANTS / "week_25.toml"))), [], seed=0)
    chain.advance(3000, HOT)
    tallies = chain.tallies()
    assert sum(count for (_, field), count in tallies.items() if field == "tries") == 3000
    tries, changes, kept, gains = (
        tallies["relocate", field] for field in ("tries", "changes", "kept", "gains")
    )
    assert tries > changes > kept > gains > 0


def test_a_schedule_is_loaded_as_it_is():
    arrays = PlantArrays(ShopFloor(read_plant(PLANTS / "week_25.toml")))
    batches = arrays.index_batches(reference_batches(PLANTS / "week_25.batches.csv"))
    chain = Chain(arrays, batches, seed=0)
    assert (chain.batches(), chain.profit) == (batches, pytest.approx(16982.12, abs=10))


@pytest.mark.parametrize("seed", range(6))
def test_annealing_alone_finds_the_optimum_of_a_tiny_plant(seed):
    plant = without_stores(tiny_shop(seed))
    arrays = PlantArrays(ShopFloor(plant))
    batches, *_ = anneal(arrays, Cooling([], 0, 0, []), 20_000, Clock(math.inf))
    unlimited = replace(plant, factory_limit=10**6, outlets=())
    assert evaluate(plant, arrays.name_batches(batches)).profit == pytest.approx(
        brute_force.optimum(unlimited)
    )


@pytest.mark.long
def test_no_index_is_out_of_range_when_the_loops_run_as_python():
    program = """
from tests.planning.solver.annealing.test_chain import *
for name in ("tiny_1", "plant_06"):
    arrays = PlantArrays(ShopFloor(read_plant(PLANTS / f"{name}.toml")))
    chain = Chain(arrays, [], 0, overrun=True)
    chain.advance(250, HOT)
    print(len(chain.batches()) > 0)
"""
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, env=environment)
    assert printed.split() == [b"True", b"True"]
