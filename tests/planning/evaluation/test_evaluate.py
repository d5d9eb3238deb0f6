"""The profit of given batches, and how their goods are divided among the orders."""

from dataclasses import replace

import pytest

from copsolver_py import Extruder, Order, Plant, read_plant
from copsolver_py.planning.checker import evaluate
from copsolver_py.planning.model.result import Batch
from tests.planning.plants import PLANTS, product, reference_batches

REFERENCES = {
    "tiny_1": 742.12,
    "tiny_2": 468.88,
    "tiny_3": 230.24,
    "tubes/tiny_21": 192.36,
    "tubes/tiny_22": -2566.87,
    "week_25": 16982.12,
    "large/fortnight_120": 92644.16,
    "large/month_400": 381860.89,
}


@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.long
def test_a_reference_plan_earns_its_published_profit(name):
    plant = read_plant(PLANTS / f"{name}.toml")
    result = evaluate(plant, reference_batches(PLANTS / f"{name}.batches.csv"))
    assert round(result.profit, 2) == REFERENCES[name]
    assert result.bound > result.profit


def with_orders(*orders, stock=0):
    """Build a plant of three days with these orders. It makes 1 g of A a minute, 100 a day."""
    items = [
        product("A", demand=(), factory_limit=None, backlog_cost=0.1, initial_stock=stock),
        product("Wide", demand=(), width=2),
    ]
    return Plant(3, None, [Extruder("E", 1, 1, 100)], items, orders=orders)


def test_stock_is_kept_back_for_a_dearer_order():
    plant = with_orders(Order("old", "A", 50, 1), Order("rush", "A", 50, 2, None, 5), stock=50)
    old, rush = evaluate(plant, [Batch("E", 3, 0, 50, ("A",))]).orders
    assert (old.delivered, old.completed, old.reason) == ((0, 0, 50), 3, "outbid")
    assert (rush.delivered, rush.completed, rush.reason) == ((0, 50, 0), 2, None)


@pytest.mark.parametrize(
    ("order", "completed", "reason"),
    [
        (Order("O", "A", 101, 1), 1, None),
        (Order("O", "A", 102, 1), None, "too_soon"),
        (Order("O", "A", 150, 2), None, "outbid"),
        (Order("O", "A", 100, -5), 1, None),
        (Order("O", "A", 0, 2), 2, None),
        (Order("O", "Wide", 1, 3), None, "cannot_be_made"),
    ],
)
def test_an_order_is_complete_within_the_tolerance_or_has_a_reason(order, completed, reason):
    [result] = evaluate(with_orders(order), [Batch("E", 1, 0, 100, ("A",))]).orders
    assert (result.completed, result.reason) == (completed, reason)


def test_an_order_that_costs_nothing_to_delay_is_still_delivered_at_once():
    plant = with_orders(Order("a", "A", 9, 1, None, 0), Order("b", "A", 9, 1), stock=18)
    assert [order.completed for order in evaluate(plant, []).orders] == [1, 1]


def test_under_sales_only_stock_up_to_the_target_earns():
    plant = with_orders(Order("O", "A", 30, 1), stock=5)
    stocked = [replace(plant.products[0], target_stock=20)]
    batches = [Batch("E", 1, 0, 100, ("A",))]
    assert evaluate(plant, batches).profit == 100
    assert evaluate(replace(plant, earn_on="sales", products=stocked), batches).profit == 50
