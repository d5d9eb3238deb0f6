"""The job shop that PyJobShop is given, and the plan that is made of its schedule."""

from dataclasses import replace
from datetime import date

import pytest

from benchmarks.jobshop.dispatch import find_first_schedule
from benchmarks.jobshop.problem import describe, list_jobs
from benchmarks.jobshop.retime import price_schedule, retime
from benchmarks.mornings.month import varied
from copsolver_py import Order
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.benchmarks.test_whole_mornings import KG, small


def shop_with(*lines):
    """Each line is a product, kilograms and a day of March. A has 100 kg in stock."""
    plant = small().plant
    orders = [Order(f"O{day}", name, kg * KG, date(2027, 3, day)) for name, kg, day in lines]
    products = [replace(plant.products[0], initial_stock=100 * KG), *plant.products[1:]]
    return ShopFloor(varied(plant, days=12, orders=orders, products=products))


def test_jobs_are_the_lines_less_the_stock_which_goes_to_the_earliest():
    jobs = list_jobs(shop_with(("A", 300, 3), ("A", 60, 2)))
    assert [(job.grams, job.due) for job in jobs] == [(260 * KG, 3)]


def test_closed_hours_are_breaks_and_the_first_schedule_keeps_the_lag():
    shop = shop_with(("A", 400, 2))
    problem = describe(shop, list_jobs(shop))
    assert problem["stations"]["P"]["breaks"][:2] == [(1, 6 * 60), (22 * 60, 30 * 60)]
    (_, extruding), (_, printing) = find_first_schedule(problem)
    assert extruding == 6 * 60
    assert printing + 150 >= extruding + 300 + 60


def test_retiming_lets_the_press_run_beside_the_extruder_and_catch_the_truck():
    shop = shop_with(("A", 690, 1))
    jobs, schedule = list_jobs(shop), [[("E", 0), ("P", 5000)]]
    _, operations = retime(shop, jobs, schedule, {"E": 12})
    assert sum(one.quantity for one in operations) == pytest.approx(590 * KG)
    assert price_schedule(shop, jobs, schedule).profit == pytest.approx(690 * 4)


def test_retiming_puts_off_film_that_would_only_be_held():
    shop = shop_with(("B", 300, 12))
    plan = price_schedule(shop, list_jobs(shop), [[("E", 0), ("P", 0)]])
    assert [batch.day for batch in plan.batches] == [9]
