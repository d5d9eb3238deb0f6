"""Shipping days, rolls and whole orders, on plants small enough to follow by hand."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from copsolver_py import (
    Batch,
    CalendarDay,
    Extruder,
    InputError,
    Order,
    Plant,
    evaluate,
    plan,
    read_plant,
)
from copsolver_py.planning.explaining.plant_warnings import find_plant_warnings
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.plants import FAULTS
from tests.planning.small_shop import MONDAY, bag

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def week(products, orders, start=MONDAY, **changes):
    """Build a plant of seven days, on each of which its one lane makes 1 kg a minute."""
    return Plant(
        7, None, [Extruder("E", 1, 50, 1440)], products, orders=orders, start=start, **changes
    )


def evaluate_days(plant, against=None, **days):
    """Evaluate a plan that makes 50 kg of each named product, on the day given for it."""
    batches = [Batch("E", day, 0, 50, (name,)) for name, day in days.items()]
    return evaluate(plant, batches, against=against)


@pytest.mark.parametrize(
    ("due", "lead_days", "made_on", "closed", "film_due", "ships", "days_late"),
    [
        (6, 0, 5, [], 5, 5, 0),  # For Saturday, it ships on Friday.
        (6, 0, 6, [], 5, 8, 2),  # Made on Saturday, it waits for Monday.
        (6, 0, 1, [5], 4, 4, 0),  # Friday is a holiday.
        (8, 1, 7, [], 7, 8, 0),  # Sunday's film is cut on Monday.
        (8, 2, 4, [], 4, 8, 0),
        (8, 2, 5, [], 4, 9, 1),
        (8, 0, 5, [8], 5, 5, 0),  # A holiday after the last day brings it into the plan.
    ],
)
def test_goods_are_cut_and_shipped_only_on_shipping_days(
    due, lead_days, made_on, closed, film_due, ships, days_late
):
    keys = {"shipping_days": WEEKDAYS, "calendar": [CalendarDay(day, 0) for day in closed]}
    plant = week([bag("A", lead_days=lead_days)], [Order("O", "A", 50_000, due)], **keys)
    [order] = evaluate_days(plant, A=made_on).orders
    assert (order.customer_due, order.due, order.ships) == (due, film_due, ships)
    assert (order.days_late, order.is_overdue) == (days_late, False)
    assert order.is_on_time == (order.why is None) == (not days_late)


def test_on_saturday_a_line_for_sunday_has_missed_its_truck():
    products, orders = [bag("A", initial_stock=9)], [Order("O", "A", 9, 2)]
    [order] = evaluate_days(
        week(products, orders, MONDAY - timedelta(2), shipping_days=WEEKDAYS)
    ).orders
    assert (order.ship_by, order.ships, order.is_overdue, order.is_on_time) == (0, 3, True, False)
    assert order.why.startswith("Its last shipping day was before the plan's first day.")


def test_shipping_days_need_a_start():
    with pytest.raises(InputError, match=r"shipping_days.*start"):
        evaluate_days(week([bag("A")], [Order("O", "A", 9, 2)], None, shipping_days=WEEKDAYS))


def test_a_line_for_saturday_is_the_same_line_the_next_morning():
    orders = [Order("O", "A", 9, MONDAY + timedelta(5))]
    plant = week([bag("A", initial_stock=9)], orders, shipping_days=WEEKDAYS)
    tuesday = replace(plant, start=MONDAY + timedelta(1))
    assert evaluate_days(tuesday, evaluate_days(plant)).changes.orders == ()
    [moved] = evaluate_days(
        replace(tuesday, calendar=[CalendarDay("fri", 0)]), evaluate_days(plant)
    ).changes.orders
    assert (moved.was, moved.now, moved.new) == (date(2027, 3, 5), date(2027, 3, 4), False)


@pytest.mark.parametrize("late_cost", [0, 100])
def test_finished_stock_goes_first_then_rolls_less_their_scrap_then_new_film(late_cost):
    item = bag("A", lead_days=2, initial_stock=10_000, rolls=25_000, scrap=0.2)
    orders = [Order("O", "A", 1000 * kg, 1) for kg in (11, 10, 12)]
    result = evaluate_days(week([item], orders, late_cost=late_cost), A=1)
    assert [order.ships for order in result.orders] == [2, 1, 3]


def test_who_gets_the_stock_does_not_depend_on_late_costs():
    orders = [Order("small", "A", 10_000, 1), Order("large", "A", 20_000, 1, late_cost=900)]
    result = evaluate_days(week([bag("A", lead_days=1, initial_stock=20_000)], orders), A=1)
    assert [order.ships for order in result.orders] == [1, 2]


def test_yesterdays_film_ships_no_sooner_for_having_become_rolls():
    plant = read_plant(FAULTS / "rolls.toml")
    monday = plan(plant, rounds=1, jobs=1)
    rolls = [replace(plant.products[0], rolls=700_000)]
    tuesday = evaluate(replace(plant, start=date(2027, 3, 9), products=rolls), [], against=monday)
    assert [result.orders[0].ships for result in (monday, tuesday)] == [3, 2]
    assert tuesday.changes.orders == ()
    assert tuesday.orders[0].why.startswith("Printing and cutting take 2 working days")


@pytest.mark.parametrize(
    ("kg", "reason", "words"), [(60, "too_soon", "Only E can make it: closed"), (40, "outbid", "")]
)
def test_a_reason_counts_the_rolls(kg, reason, words):
    orders = [Order("O", "A", 1000 * kg, 1), Order("rush", "A", 50_000, 1, urgent=True)]
    plant = week([bag("A", rolls=50_000)], orders, calendar=[CalendarDay(1, 0)])
    order, _ = evaluate_days(plant).orders
    assert (order.reason, order.why.startswith(words)) == (reason, True)


def test_a_line_that_the_rolls_would_have_served_in_time_is_not_blamed_on_lead_days():
    orders = [Order("O", "A", 50_000, 2), Order("rush", "A", 50_000, 2, urgent=True)]
    order, rush = evaluate_days(week([bag("A", rolls=50_000, lead_days=2)], orders)).orders
    assert rush.is_on_time
    assert order.cause.label == "idle time unused"


@pytest.mark.parametrize(
    ("whole", "first", "second", "ships"),
    [
        (False, {}, {}, 2),
        (True, {}, {}, 4),
        (False, {"ships_whole": True}, {}, 4),
        (False, {}, {"ships_whole": True}, 4),
        (True, {"ships_whole": False}, {}, 2),
        (True, {}, {"ships_whole": False}, 2),
        (True, {}, {"name": "other"}, 2),
        (True, {}, {"due": 3}, 2),
        (True, {}, {"due": MONDAY + timedelta(1)}, 4),
        (True, {}, {"quantity": 60_000}, None),
    ],
)
def test_the_lines_of_a_whole_order_leave_with_its_last(whole, first, second, ships):
    orders = [Order("O", "A", 50_000, 2), Order("O", "B", 50_000, 2)]
    apart = week([bag("A"), bag("B")], [orders[0], replace(orders[1], **second)], late_cost=70)
    lines = [replace(orders[0], **first), apart.orders[1]]
    result = evaluate_days(replace(apart, orders=lines, ships_whole=whole), A=1, B=4)
    ready, last = result.orders
    assert (ready.ships, ready.reason, last.waits_for) == (ships, None, None)
    assert ready.why is None if ships == 2 else "waits for B. Hasten" in ready.why
    assert result.profit == evaluate_days(apart, A=1, B=4).profit


def test_a_line_that_is_late_itself_names_the_later_one_that_it_waits_for():
    orders = [Order("O", "A", 50_000, 1), Order("O", "B", 50_000, 1)]
    first, last = evaluate_days(
        week([bag("A"), bag("B")], orders, ships_whole=True), A=2, B=4
    ).orders
    assert (first.completed, first.ships, first.waits_for, last.waits_for) == (2, 4, "B", None)
    assert "waits for B" in first.why


def test_a_whole_order_has_no_day_while_one_of_its_lines_is_left_out():
    orders = [Order("O", "A", 50_000, 8), Order("O", "B", 50_000, 8)]
    [order] = evaluate_days(
        week([bag("A", lead_days=2), bag("B")], orders, ships_whole=True), A=1
    ).orders
    assert (order.completed, order.ships) == (6, None)
    assert order.why.endswith("waits for B. That line is due after the last day. Plan more days.")


def test_a_line_with_nothing_left_does_not_hold_its_order():
    products = [bag("A", initial_stock=9), bag("B", lead_days=2)]
    orders = [Order("O", "A", 9, 1), Order("O", "B", 0, 1), Order("rush", "B", 9, 1, urgent=True)]
    result = evaluate_days(week(products, orders, ships_whole=True), B=1)
    assert [order.ships for order in result.orders] == [1, 1, 3]


@pytest.mark.parametrize(
    ("minutes", "lead_days", "weekdays", "warning"),
    [
        ([480] * 6 + [0], 0, WEEKDAYS, "put days off in calendar"),
        ([480] * 6 + [0], 1, None, "after 2027-03-07, no extruder works, so"),
        ([480] * 6 + [0], 0, ["sun"], "no extruder ever works on any of the shipping_days"),
        ([480] * 6 + [0], 0, None, None),
        ([0] + [480] * 6, 1, WEEKDAYS, None),
    ],
)
def test_a_plant_that_runs_out_of_days_to_ship_on_is_told(minutes, lead_days, weekdays, warning):
    products = [replace(bag("A"), lead_days=lead_days)]
    plant = week(products, [Order("O", "A", 1000, 5, backlog_cost=1)], shipping_days=weekdays)
    plant = replace(plant, extruders=[Extruder("E", 1, 50, minutes)])
    warnings = list(find_plant_warnings(ShopFloor(plant)))
    assert [warning in text for text in warnings] == ([True] if warning else [])
