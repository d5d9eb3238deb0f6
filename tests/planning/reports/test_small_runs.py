"""Lines that lack a little: what the tolerance covers, and the runs that the rest takes."""

from dataclasses import replace

import pytest

from copsolver_py import Batch, Extruder, Order, evaluate
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.reports.small_runs import find_small_runs
from copsolver_py.planning.reports.work_orders import build_timed_batches
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.small_shop import bag, shop

KG = 1000
RUN = [Batch("E", 1, 0, 180, ("W",))]


def plant(order, stock, **changes):
    """Return a plant that makes 1 kg a minute, after a set-up of 60 minutes that costs 40."""
    extruder = Extruder("E", 1, 50, 500, 60, 40, cost_per_minute=0.5, slits=False)
    keys = {"extruders": [extruder], "products": [bag("W", initial_stock=stock * KG)]}
    keys |= {"orders": [order], "changeovers": [], "calendar": [], "earn_on": "sales"}
    return shop(**keys | changes)


def describe(plant):
    floor, plan = ShopFloor(plant), evaluate(plant, RUN)
    runs = find_small_runs(floor, plan, build_timed_batches(floor, plan))
    return [run.describe(Wording(floor)) for run in runs]


@pytest.mark.parametrize(("stock", "completed"), [(100, 1), (99, None)])
def test_the_tolerance_is_a_share_of_all_that_was_ordered(stock, completed):
    order = Order("A", "W", 200 * KG, 1, sent_before=800 * KG)
    [line] = evaluate(plant(order, stock, tolerance=0.1), []).orders
    assert line.completed == completed


def test_a_run_for_a_small_rest_is_named_with_its_time_and_cost():
    assert describe(plant(Order("A", "W", 500 * KG, 1, "Acme"), 470)) == [
        "30.0 kg of A (Acme): 4.0 h on E, Mon 1 Mar, costing 130.00."
    ]


def test_the_rest_of_a_line_that_went_in_part_is_small_too():
    order = Order("A", "W", 30 * KG, 1)
    assert describe(plant(order, 0)) == []
    assert len(describe(plant(replace(order, sent_before=470 * KG), 0))) == 1


def test_a_run_that_also_fills_the_safety_stock_is_not_named():
    products = [bag("W", initial_stock=470 * KG, safety_stock=100 * KG)]
    assert describe(plant(Order("A", "W", 500 * KG, 1), 470, products=products)) == []
