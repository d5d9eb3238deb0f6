"""The times and uses of batches, the work orders that show them, and the indicators."""

import re
from dataclasses import replace
from datetime import date
from random import Random

import pytest

from copsolver_py.planning.checker import evaluate
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.items import CalendarDay, Order
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.reports import indicators, work_orders
from copsolver_py.planning.reports.pages import html
from copsolver_py.planning.reports.uses import Use
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.reports.test_outputs import parse_page
from tests.planning.small_shop import bag, eight_weeks, planned, shop


def time_small_plan(plant, **options):
    """Return the timed batches of the small shop's usual plan, made on this plant."""
    return work_orders.build_timed_batches(ShopFloor(plant), planned(plant, **options))


def test_a_batch_serves_orders_in_order_of_delivery_after_the_opening_stock():
    white, monday, tuesday = (timed.lanes[0] for timed in time_small_plan(shop()))
    assert (white.number, white.grams) == (2, pytest.approx(200_000))
    assert [(use, round(grams)) for use, grams in white.serves] == [
        (Use("order", 1), 30_000),
        (Use("order", 0), 120_000),
        (Use("stock"), 50_000),
    ]
    assert dict(monday.serves) == {Use("order", 2): pytest.approx(1_260_000)}
    assert dict(tuesday.serves) == {Use("order", 2): pytest.approx(140_000)}


def test_times_count_from_when_the_extruder_opens():
    times = [
        (timed.begins, timed.running_begins, timed.ends, timed.metres)
        for timed in time_small_plan(shop())
    ]
    assert times == [(1320, 1340, 1440, 5000), (1440, 1500, 2760, 63_000), (1320, 1320, 1460, 7000)]


@pytest.mark.parametrize(("day", "begins", "unbroken"), [(1440, 1500, True), (1439, 1440, False)])
def test_idle_time_comes_before_a_set_up_if_the_run_can_then_go_on(day, begins, unbroken):
    first, second, third = time_small_plan(shop(calendar=[CalendarDay(1, day)]), overnight=1200)
    assert (first.next, third.previous, third.is_unbroken) == (None, second, unbroken)
    assert second.begins == begins


def test_less_than_a_minutes_output_is_not_shown_as_serving_an_order():
    orders = [Order("a", "W", 249_500, 1), Order("b", "W", 90_000, 2)]
    assert [use for use, _ in time_small_plan(shop(orders=orders))[0].lanes[0].serves] == [
        Use("order", 0)
    ]


@pytest.mark.parametrize(
    ("width", "change"), [(0.3, "Change over width from 40 to 30 cm. "), (0.4, "")]
)
def test_a_set_up_without_a_changeover_says_what_changes(width, change):
    extruder = replace(shop().extruders[0], loaded=["W"])
    plant = shop(extruders=[extruder], products=[bag("W"), bag("N", width=width)], orders=[])
    plan = evaluate(plant, [Batch("E", 1, 0, 10, ("N",))])
    text = parse_page(html.write_work_orders("x", ShopFloor(plant), plan))[1]
    assert f"Set up (20 min), after W. {change}Run" in text


@pytest.mark.parametrize(("minutes", "lines"), [(480, "1"), (600, "1 2"), (1440, "1 2 3")])
def test_each_shift_has_a_line(minutes, lines):
    plant = shop(calendar=[CalendarDay(1, minutes)])
    plan = evaluate(plant, [Batch("E", 1, 0, 10, ("W",))])
    text = parse_page(html.write_work_orders("x", ShopFloor(plant), plan))[1]
    assert text.strip().endswith(f"Shift Operator Starts Ends Made, kg Scrap, kg {lines}")


def test_a_days_first_sheet_names_the_extruders_with_no_work():
    plant = shop(extruders=[replace(shop().extruders[0], name=name) for name in "EFG"])
    batches = [
        Batch(name, day, 0, 10, ("W",)) for name, day in zip("EFGEG", (1, 1, 1, 2, 2), strict=True)
    ]
    [page] = html.write_work_orders("x", ShopFloor(plant), evaluate(plant, batches))
    notes = [re.findall(rb"No work on this day: (.*)\.", s) for s in page.split(b"<article")[1:]]
    assert notes == [[], [], [], [b"F"], []]


def plan_one_product(orders, minutes, item, **keys):
    """Build a plant of one product, and a plan that runs one lane for each day's `minutes`."""
    keys |= {"days": 6, "calendar": [], "changeovers": []}
    plant = shop(products=[bag("W", **item)], orders=orders, **keys)
    batches = [
        Batch("E", day, 0, length, ("W",)) for day, length in enumerate(minutes, 1) if length
    ]
    return plant, evaluate(plant, batches)


def test_both_pages_tell_of_film_that_follows_a_line_shipped_from_stock():
    item = {"initial_stock": 920_000, "lead_days": 2}
    plant, plan = plan_one_product([Order("O", "W", 1_000_000, 1)], [80], item, tolerance=0.1)
    text = parse_page(html.write("x", ShopFloor(plant), plan))[1]
    assert "Mon 1 Mar Mon 1 Mar On time 80.0 kg to follow" in text
    assert "remainder of O: 80.0" in text


@pytest.mark.parametrize("seed", range(30))
def test_film_is_for_a_line_only_if_it_is_ready_when_that_ships(seed):
    pick = Random(seed).choice
    item = {"initial_stock": pick([0, 95_000, 190_000]), "rolls": pick([0, 95_000])}
    item |= {
        "lead_days": pick([0, 1, 2]),
        "scrap": pick([0, 0.2]),
        "demand": pick([(), [9000] * 6]),
    }
    orders = [
        Order(
            f"O{n}", "W", pick([100_000, 200_000]), pick([0, 1, 2, 4]), urgent=pick([0, 0, 1]) > 0
        )
        for n in range(4)
    ]
    keys = {"tolerance": pick([0, 0.1]), "shipping_days": pick([None, ["mon", "wed", "thu"]])}
    plant, plan = plan_one_product(orders, [pick([0, 150, 300]) for _ in range(6)], item, **keys)
    floor, follows = ShopFloor(plant), [0.0] * len(plan.orders)
    for timed in work_orders.build_timed_batches(floor, plan):
        ready = floor.hours.add_working_days(timed.batch.day, item["lead_days"])
        for use, grams in timed.lanes[0].serves:
            if use.kind == "order":
                assert ready <= (plan.orders[use.key].ships or ready)
            elif use.kind == "remainder":
                follows[use.key] += grams * (1 - item["scrap"])
    slivers = 3 * floor.fastest_rate(plant.products[0])
    for line, grams in zip(plan.orders, follows, strict=True):
        assert grams <= keys["tolerance"] * line.quantity + slivers


def small_plan_standings(plant):
    floor = ShopFloor(plant)
    return indicators.list_standings(floor, planned(plant), Wording(floor))


def test_use_tells_changeovers_from_set_ups_and_follows_the_calendar():
    [use] = indicators.measure_usage(ShopFloor(shop()), planned(shop()))
    assert use[:6] == ("E", 3, 1500, 40, 40, 2880)
    assert use.trim == pytest.approx((100 * 0.2 + 1400 * 0.6) / 1500)


def test_late_orders_come_first_with_what_is_short():
    rows = small_plan_standings(shop())
    assert [(r.order.name, round(r.short_when_due), round(r.short_at_end)) for r in rows] == [
        ("007", 140_000, 0),
        ("never", 10_000, 10_000),
        ("first", 0, 0),
        ("second", 0, 0),
    ]


def test_an_overdue_order_keeps_its_own_date():
    plant = shop(orders=[Order("old", "W", 1000, date(2027, 2, 26))])
    [row] = small_plan_standings(plant)
    assert plant.date_of(row.order.customer_due) == date(2027, 2, 26)


def test_late_demand_leaves_the_orders_backlog_out():
    plant = shop()
    plant = replace(plant, products=[*plant.products[:2], bag("Wide", width=2, demand=[0, 5, 1])])
    [late] = indicators.find_late_demand(ShopFloor(plant), planned(plant))
    assert late[:4] == ("Wide", [2, 3], 6, 6)


def test_each_day_of_a_run_gives_the_whole_runs_total():
    text = parse_page(html.write_work_orders("x", ShopFloor(shop()), planned(shop())))[1]
    assert text.count("The whole run is") == 2
    assert "The whole run is 1,400.0 kg and 70,000 m, from Mon 1 Mar to Tue 2 Mar." in text


def test_a_long_plans_headline_gives_this_weeks_load():
    plant, plan = eight_weeks()
    text = parse_page(html.write("x", ShopFloor(plant), plan))[1]
    assert "50% in the week from Mon 1 Mar · 21% over the whole plan" in text
