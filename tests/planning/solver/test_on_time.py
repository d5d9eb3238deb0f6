"""Late costs, making ahead, and what a revision holds."""

import json
from dataclasses import replace
from datetime import date

import pytest

from copsolver_py import Batch, Extruder, InputWarning, Order, Plant, evaluate, plan, read_plant
from copsolver_py.planning.formulation import demand
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.rounding import improve_lengths
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.workers import strategy, worker
from tests.planning.plants import FAULTS, PLANTS, product
from tests.support import put


@pytest.fixture(autouse=True)
def _short_rounds(tune):
    tune(strategy, "STRATEGY", round_moves=1000)


@pytest.fixture(params=["lines apart", "lines in a queue"])
def _either_size(request, monkeypatch):
    """Run a test twice: with a pool for each line, and with lines that share pools."""
    if request.param == "lines in a queue":
        monkeypatch.setattr(
            demand, "FORMULATION", demand.FORMULATION._replace(most_late_days_for_milp=0)
        )


def small_plant(*orders, days=12, stock=0, **keys):
    """Build a plant with one extruder, two products A and B, and these orders.

    A and B make 1 g a minute, and earn 1 a gram. A set-up takes 10 minutes and costs 5.
    """
    costs = {"backlog_cost": 0.01, "holding_cost": 0.001, "initial_stock": stock}
    items = [product(name, demand=(), factory_limit=None, **costs) for name in "AB"]
    extruder = Extruder("E", 0.1, 1, 100, 10, 5, cost_per_minute=0.01)
    keys = {"start": date(2027, 3, 1), "earn_on": "sales", "tolerance": 0, **keys}
    return Plant(days, None, [extruder], items, orders=orders, **keys)


def plan_one_round(plant, **options):
    return plan(plant, rounds=1, jobs=1, **options)


def summarise(result):
    """List each batch of a plan as its day, its products and its minutes."""
    return [(batch.day, *batch.products, batch.minutes) for batch in result.batches]


@pytest.mark.usefixtures("_either_size")
@pytest.mark.parametrize(("late_cost", "completed"), [(0, None), (1, 2)])
def test_a_last_sliver_is_worth_a_setup_only_with_a_late_cost(late_cost, completed):
    result = plan_one_round(small_plant(Order("O", "A", 52, 2), stock=50, late_cost=late_cost))
    assert result.orders[0].completed == completed


@pytest.mark.usefixtures("_either_size")
def test_a_line_pays_for_each_day_until_all_but_the_tolerance_is_there():
    plant = small_plant(Order("O", "A", 100, 2), late_cost=7, tolerance=0.1)
    for minutes, days_late in ((89, 11), (90, 3)):
        result = evaluate(plant, [Batch("E", 5, 0, minutes, ("A",))])
        assert result.parts.late_cost == 7 * days_late


@pytest.mark.usefixtures("_either_size")
def test_scarce_stock_goes_to_the_line_with_the_far_higher_late_cost():
    orders = Order("Cheap", "A", 50, 1, late_cost=1), Order("Dear", "A", 50, 2, late_cost=100)
    result = evaluate(small_plant(*orders, stock=50), [])
    assert [order.completed for order in result.orders] == [None, 2]


@pytest.mark.usefixtures("_either_size")
def test_freeing_the_lengths_undoes_no_completion():
    """B earns more than A, and would take all of its minutes but for the late cost."""
    plant = small_plant(Order("O", "A", 30.5, 1, late_cost=99), Order("P", "B", 90, 1), days=1)
    plant = replace(plant, products=[plant.products[0], replace(plant.products[1], contribution=2)])
    arrays = PlantArrays(ShopFloor(plant))
    start = [IndexedBatch(0, 0, (0,), 45), IndexedBatch(0, 0, (1,), 35)]
    found = []
    improve_lengths(arrays, start, Clock(60), -1e9, lambda batches, _: found.append(batches))
    assert {tuple(batch.minutes for batch in batches) for batches in found} == {(31, 49)}


@pytest.mark.long
def test_a_large_plants_plan_and_its_check_agree_on_the_profit():
    plant = replace(read_plant(PLANTS / "week_25.toml"), late_cost=40, make_ahead=True)
    orders = [replace(o, late_cost=[None, 0, 400][n % 3]) for n, o in enumerate(plant.orders)]
    plant = replace(plant, orders=orders)
    result = plan_one_round(plant)
    assert not PlantArrays(ShopFloor(plant)).lines.are_apart
    assert result.parts.late_cost > 0
    assert evaluate(plant, result.batches).parts == result.parts


@pytest.mark.parametrize(("make_ahead", "day", "profit"), [(False, 9, 44.5), (True, 1, 44.1)])
def test_making_ahead_uses_idle_time_and_is_no_part_of_the_profit(make_ahead, day, profit):
    result = plan_one_round(small_plant(Order("O", "A", 50, 9), make_ahead=make_ahead))
    assert (summarise(result), result.profit) == ([(day, "A", 50)], pytest.approx(profit))
    assert result.bound >= 44.5


@pytest.mark.parametrize("first", ["A", "B"])
def test_making_ahead_leaves_a_line_time_to_spare_before_it_is_due(first):
    """A day holds only one of the two orders. In either sequence, both would be on time."""
    orders = (Order(name, name, 90, 2 if name == first else 9) for name in "AB")
    result = plan_one_round(small_plant(*orders, make_ahead=True, late_cost=30))
    assert {batch.day for batch in result.batches if batch.products == (first,)} == {1}


@pytest.mark.parametrize(("issued", "planned"), [(1, 1), (2, 2), (8, 12)])
def test_for_a_trifle_a_far_batch_moves_and_a_near_one_does_not(issued, planned):
    result = plan_one_round(
        small_plant(Order("O", "A", 50, 12)), previous=[Batch("E", issued, 0, 50, ("A",))]
    )
    assert summarise(result) == [(planned, "A", 50)]


@pytest.mark.parametrize("change_cost", [None, 1000])
def test_no_batch_survives_the_order_that_it_served(change_cost):
    issued = [Batch("E", 1, 0, 40, ("B",)), Batch("E", 1, 0, 40, ("A",))]
    result = plan_one_round(
        small_plant(Order("O", "A", 40, 1)), previous=issued, change_cost=change_cost
    )
    assert summarise(result) == [(1, "A", 40)]


def test_a_frozen_batch_that_serves_nothing_stays_with_a_warning():
    with pytest.warns(InputWarning, match="no order needs it: B on E, 2027-03-01"):
        result = plan_one_round(
            small_plant(Order("O", "A", 40, 2)), previous=[Batch("E", 1, 0, 40, ("B",))], freeze=1
        )
    assert summarise(result)[0] == (1, "B", 40)


@pytest.mark.parametrize(("cost", "late"), [(0.02, "New"), (5, "Promised")])
def test_a_promise_gives_way_to_a_new_order_but_not_for_a_trifle(cost, late):
    """Neither order can be made ahead, and one day holds only one of them."""
    plant = replace(small_plant(Order("Promised", "A", 90, 8)), factory_limit=0)
    orders = [*plant.orders, Order("New", "B", 90, 8, backlog_cost=cost)]
    result = plan_one_round(replace(plant, orders=orders), previous=plan_one_round(plant))
    assert [order.name for order in result.orders if not order.is_on_time] == [late]


def test_a_line_that_lacks_a_quarter_hours_work_does_not_slip_for_days(
    copsolver, tmp_path, monkeypatch
):
    monkeypatch.setattr(worker, "solve_exactly", lambda *_, **__: None)  # The search alone does it.
    sliver = FAULTS / "sliver"
    text = (sliver / "plant.toml").read_text("utf-8")
    exports = "--orders", sliver / "orders.csv", "--stock", sliver / "stock.csv"
    process = copsolver(
        *("plan", put(tmp_path / "plant.toml", f"late_cost = 300\n{text}"), *exports),
        *("--start", "2027-03-10", "--from", sliver / "tuesday.csv"),
        *("--rounds", 1, "--jobs", 1, "--json"),
    )
    orders = json.loads(process.stdout)["orders"]
    lines = [order for order in orders if order["quantity"] == 1_550_000]
    assert [line["ships"] - line["customer_due"] for line in lines] == [0, 0]
