"""How orders on time, bottlenecks and weekly load are counted and shown."""

from dataclasses import replace

import pytest

from copsolver_py import Batch, Extruder, Order, Plant, evaluate
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.reports import indicators
from copsolver_py.planning.reports.pages import html
from copsolver_py.planning.reports.punctuality import Punctuality
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.reports.test_outputs import open_workbook, parse_page
from tests.planning.small_shop import bag, eight_weeks, planned, shop


def punctuality(plant, plan):
    floor = ShopFloor(plant)
    return Punctuality(floor, plan, Wording(floor))


def test_an_order_is_on_time_only_if_all_its_lines_are():
    lines = [("a", "W", 1), ("a", "W", 2), ("b", "W", 1), ("b", "Wide", 1), ("b", "Wide", 2)]
    lines += [("c", "W", -1), ("c", "B", -1)]
    plant = shop(orders=[Order(name, product, 1000, due) for name, product, due in lines])
    plan = planned(plant)
    headline = "Orders on time: 1 of 2 (3 of 5 lines). Late: 1 order. Overdue: 1 order."
    assert list(open_workbook(plant, plan)["summary"].values)[1:] == [(headline,)]
    _, text = parse_page(html.write("shop", ShopFloor(plant), plan))
    assert "Late: 1 order (2 lines)" in text
    assert "1 of 2 3 of 5 lines · 1 order was overdue" in text


@pytest.mark.parametrize(
    ("product", "plants", "own", "is_advised"),
    [("B", 0, None, True), ("Wide", 0, None, False), ("B", 5, None, False), ("B", 0, 0, False)],
)
def test_late_cost_is_advised_if_it_is_not_given_and_could_help(product, plants, own, is_advised):
    plant = shop(orders=[Order("O", product, 1000, 1, late_cost=own)], late_cost=plants)
    notes = punctuality(plant, evaluate(plant, [])).notes()
    assert any("late_cost" in note for note in notes) is is_advised


@pytest.mark.parametrize("late_cost", [0, 300])
def test_the_costs_add_up_and_late_cost_is_listed_only_where_it_is_used(late_cost):
    plant = shop(late_cost=late_cost)
    plan = planned(plant)
    costs = Wording(ShopFloor(plant)).costs(plan)
    assert plan.parts.contribution - sum(costs.values()) == pytest.approx(plan.profit)
    assert costs.get("Late lines, by the day") == (2 * late_cost or None)


@pytest.mark.parametrize(
    ("able", "notes"),
    [
        ("E", ["Bottleneck: E holds up 2 of the 3 late lines."]),
        ("EF", ["Bottleneck: E, F each hold up 2 of the 3 late lines."]),
        ("EFG", []),
    ],
)
def test_the_extruder_that_most_lines_wait_for_is_named(able, notes):
    extruders = [Extruder(name, 0.4, 50, 480) for name in "EFG"]
    products = [bag("A", extruders=list(able)), bag("B"), bag("Wide", width=2)]
    orders = [Order("O", product, 100_000, 1) for product in ("A", "A", "Wide")]
    plant = Plant(1, None, extruders, products, orders=orders, late_cost=1)
    plan = evaluate(plant, [Batch(name, 1, 0, 480, ("B",)) for name in "EFG"])
    assert punctuality(plant, plan).notes() == notes


def test_load_is_by_week_with_set_ups_and_a_closed_week_has_none():
    plant, plan = eight_weeks()
    weeks = indicators.measure_weeks(ShopFloor(plant), plan, punctuality(plant, plan).late)
    assert weeks[:3] == [(1, {"E": 0.5}, 1, 0.5), (8, {"E": 1}, 0, 1), (15, {}, 1, 0)]
    assert "E 50% 100% closed 0%" in parse_page(html.write("shop", ShopFloor(plant), plan))[1]


@pytest.mark.parametrize("write", [html.write, html.write_work_orders])
def test_work_orders_cover_a_week_from_the_first_work_and_say_where_the_rest_is(write):
    plant, plan = eight_weeks()
    tags, text = parse_page(write("shop", ShopFloor(plant), plan))
    assert tags.count("article") == 7
    assert "go up to Sun 7 Mar. The plan has 7 later batches, in plan.xlsx." in text
    tags, text = parse_page(write("shop", ShopFloor(plant), evaluate(plant, plan.batches[7:])))
    assert (tags.count("article"), "later batch" in text) == (7, False)


def test_rolls_serve_the_first_orders_and_are_in_the_opening_stock():
    plant = shop()
    plant = replace(plant, products=[bag("W", rolls=80_000), *plant.products[1:]])
    plan = planned(plant)
    assert open_workbook(plant, plan)["batches"]["N2"].value == "second, stock"
    assert list(open_workbook(plant, plan)["stock"].values)[3][1:3] == ("in stock", 80)


def test_nothing_is_counted_as_on_time_if_every_line_is_overdue():
    plant = shop(orders=[Order("old", "W", 1000, -1)])
    assert punctuality(plant, planned(plant)).headline() == "Overdue: 1."
