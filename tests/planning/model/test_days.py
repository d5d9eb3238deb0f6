"""Rates, stops, restarts, scrap and lead days, on plants small enough to follow by hand."""

from dataclasses import replace
from datetime import time

import pytest

from copsolver_py import (
    Batch,
    CalendarDay,
    Extruder,
    InputError,
    InvalidPlan,
    Order,
    Plant,
    Rate,
    Stop,
    evaluate,
    limits,
    plan,
    read_plant,
)
from tests.planning.plants import FAULTS, TUBES
from tests.planning.small_shop import MONDAY, bag

EXTRUDER = Extruder("E", 1, 50, 1440, 20, keeps_setup=True, opens=time(6), restart_cost=40)


def week(extruder=EXTRUDER, products=None, **changes):
    """Return a plant of seven days from a Monday, in which a lane makes 1 kg a minute."""
    return Plant(7, None, [extruder], products or [bag("A"), bag("B")], start=MONDAY, **changes)


def evaluate_rows(plant, *rows):
    """Evaluate batches on E, each given as its day, its minutes and a letter for each lane."""
    return evaluate(plant, [Batch("E", day, 0, minutes, (*lanes,)) for day, minutes, lanes in rows])


@pytest.mark.parametrize(
    ("keys", "rates", "kilograms"),
    [
        ({"max_output": 30_000}, [Rate("E", "A", 90_000)], 90),
        ({"max_output": 30_000}, [], 30),
        ({"max_output": 99_000}, [], 60),
        ({"max_output": 99_000, "speed": None}, [], 99),
    ],
)
def test_a_tube_runs_at_its_rate_or_else_at_the_lesser_of_its_limits(keys, rates, kilograms):
    result = evaluate_rows(week(replace(EXTRUDER, slits=False, **keys), rates=rates), (1, 60, "A"))
    assert result.flows["A"].produced[0] == pytest.approx(1000 * kilograms)


@pytest.mark.parametrize(
    ("plant", "lanes", "rule"),
    [
        (week(replace(EXTRUDER, slits=False)), "AA", "lanes"),
        (week(replace(EXTRUDER, slits=False, speed=None)), "A", "rate"),
        (week(products=[bag("A", extruders=[])]), "A", "extruder"),
    ],
)
def test_an_extruder_makes_only_what_it_can_and_may(plant, lanes, rule):
    with pytest.raises(InvalidPlan) as caught:
        evaluate_rows(plant, (1, 60, lanes))
    assert [violation.rule for violation in caught.value.violations] == [rule]


def test_scrap_is_taken_off_the_goods_and_stays_in_the_material():
    result = evaluate_rows(week(products=[bag("A", scrap=0.04)]), (2, 100, "A"))
    assert result.flows["A"].produced[1] == pytest.approx(96_000)
    assert result.materials["PE"][:2] == pytest.approx((0, 100_000))


def test_a_run_pauses_for_stops_that_count_once_and_go_on_past_midnight():
    plant = week(stops=[Stop("mon", time(22), time(1)), Stop(MONDAY, time(0), time(2), "E")])
    [batch] = evaluate_rows(plant, (1, 1000, "A")).batches
    assert (batch.start, batch.end) == (0, 20 + 1000 + 240)
    with pytest.raises(InvalidPlan, match=r"needs 1,210 minutes on Monday and has 1,200.*Cut 10 m"):
        evaluate_rows(plant, (1, 1190, "A"))


@pytest.mark.parametrize(
    ("rows", "changes", "restarts"),
    [
        ([(1, 1440, "A"), (2, 100, "A")], {}, 0),
        ([(1, 1439, "A"), (2, 100, "A")], {}, 1),
        ([(2, 100, "A")], {}, 1),
        ([(1, 100, "B"), (2, 100, "B")], {}, 0),
        ([(1, 100, "B"), (3, 100, "B")], {}, 1),
        ([(1, 100, "A"), (2, 100, "B")], {}, 0),
        ([(1, 100, "A"), (3, 100, "A")], {"calendar": [CalendarDay("tue", 1439)]}, 0),
        ([(1, 100, "A"), (2, 100, "A")], {"stops": [Stop("mon", time(9), time(10))]}, 0),
    ],
)
def test_a_restart_is_a_stop_in_mid_run_that_nothing_forced(rows, changes, restarts):
    result = evaluate_rows(week(replace(EXTRUDER, loaded=["A"]), **changes), *rows)
    assert result.parts.restart_cost == 40 * restarts


@pytest.mark.parametrize(("cost", "restarts"), [(0.5, 1), (40, 0)])
def test_the_extruder_stops_to_save_holding_only_if_that_pays_for_the_restart(cost, restarts):
    extruder = replace(EXTRUDER, loaded=["A"], restart_cost=cost, setup_cost=50)
    orders = [Order("O", "A", 100_000, 3)]
    result = plan(week(extruder, [bag("A", max_lanes=1)], orders=orders, earn_on="sales"), jobs=1)
    assert result.parts.restart_cost == cost * restarts
    assert [batch.day for batch in result.batches] == [3 if restarts else 1]


@pytest.mark.parametrize(
    ("due", "stock", "made_on", "film_due", "ships"),
    [
        (8, 0, 4, 4, 8),  # For Monday: Friday and Monday follow Thursday.
        (8, 0, 5, 4, 9),
        (8, 0, 1, 4, 8),
        (7, 0, 3, 3, 7),  # For Sunday, it must be cut by Friday.
        (1, 0, 1, 1, 3),
        (1, 50_000, 1, 1, 1),
    ],
)
def test_lead_days_are_working_days_and_stock_needs_none(due, stock, made_on, film_due, ships):
    weekend = [CalendarDay("sat", 0), CalendarDay("sun", 0)]
    products, orders = [bag("A", lead_days=2, initial_stock=stock)], [Order("O", "A", 50_000, due)]
    [order] = evaluate_rows(
        week(EXTRUDER, products, orders=orders, calendar=weekend), (made_on, 50, "A")
    ).orders
    assert (order.customer_due, order.due, order.ships) == (due, film_due, ships)
    assert (order.why is None) == (ships == due)


def test_stock_goes_to_the_customers_earliest_date_where_film_is_due_on_one_day():
    orders = [Order("small", "A", 50_000, 2), Order("first", "A", 70_000, 1)]
    plant = week(EXTRUDER, [bag("A", lead_days=1, initial_stock=70_000)], orders=orders)
    assert [order.ships for order in evaluate_rows(plant, (1, 50, "A")).orders] == [2, 1]


def test_an_urgent_order_costs_ten_times_the_largest_contribution_a_day():
    products = [bag("A"), bag("B", contribution=0.003)]
    result = evaluate_rows(week(EXTRUDER, products, orders=[Order("O", "A", 1000, 6, urgent=True)]))
    assert result.parts.backlog_cost == pytest.approx(2 * 1000 * 0.03)


def test_each_new_list_has_a_limit():
    with pytest.raises(InputError, match="5,001 stops"):
        week(stops=[Stop(1, time(9), time(10))] * (limits.MAX_STOPS + 1))
    with pytest.raises(InputError, match="20,001 rates"):
        week(rates=[Rate("E", "A", 1)] * (limits.MAX_RATES + 1))


@pytest.mark.filterwarnings("ignore::copsolver_py.InputWarning")
def test_no_batch_serves_nothing():
    result = plan(read_plant(FAULTS / "needless_batches.toml"), rounds=1, jobs=1)
    assert (result.status, len(result.batches) <= 3) == ("optimal", True)
    assert min(batch.minutes for batch in result.batches) > 100


@pytest.mark.filterwarnings("ignore:.*If the point marks thousands")
def test_the_exports_as_they_are_give_the_plant_that_was_filled_in():
    read = read_plant(TUBES / "bags.toml", TUBES / "orders.csv", TUBES / "stock.csv")
    open_parts = [replace(order, sent_before=0) for order in read.orders]
    assert replace(read, orders=open_parts) == read_plant(TUBES / "bags_filled_in.toml")
