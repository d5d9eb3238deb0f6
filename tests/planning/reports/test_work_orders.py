from dataclasses import replace
from datetime import date

import pytest

from copsolver_py.planning.model.items import CalendarDay, Order
from copsolver_py.planning.model.shop_floor import ShopFloor
from copsolver_py.planning.reports import indicators, work_orders
from copsolver_py.planning.reports.work_orders import Use
from copsolver_py.planning.words.wording import Wording
from tests.planning.small_shop import bag, planned, shop


def steps(plant, **options):
    return work_orders.steps(ShopFloor(plant), planned(plant, **options))


def test_a_batch_serves_orders_in_order_of_delivery_after_the_opening_stock():
    white, monday, tuesday = (step.lanes[0] for step in steps(shop()))
    assert (white.number, white.grams) == (2, pytest.approx(200_000))
    assert [(use, round(grams)) for use, grams in white.serves] == [
        (Use("order", 1), 30_000),
        (Use("order", 0), 120_000),
        (Use("stock"), 50_000),
    ]
    assert dict(monday.serves) == {Use("order", 2): pytest.approx(1_260_000)}
    assert dict(tuesday.serves) == {Use("order", 2): pytest.approx(140_000)}


def test_times_count_from_when_the_extruder_opens():
    times = [(step.begins, step.runs, step.ends, step.metres) for step in steps(shop())]
    assert times == [(1320, 1340, 1440, 5000), (1440, 1500, 2760, 63_000), (1320, 1320, 1460, 7000)]


@pytest.mark.parametrize(("day", "begins", "unbroken"), [(1440, 1500, True), (1439, 1440, False)])
def test_idle_time_comes_before_a_set_up_if_the_run_can_then_go_on(day, begins, unbroken):
    first, second, third = steps(shop(calendar=[CalendarDay(1, day)]), overnight=1200)
    assert (first.after, third.before, third.is_unbroken) == (None, second, unbroken)
    assert second.begins == begins


def test_less_than_a_minutes_output_is_not_shown_as_serving_an_order():
    orders = [Order("a", "W", 249_500, 1), Order("b", "W", 90_000, 2)]
    assert [use for use, _ in steps(shop(orders=orders))[0].lanes[0].serves] == [Use("order", 0)]


def standings(plant):
    floor = ShopFloor(plant)
    return indicators.standings(floor, planned(plant), Wording(floor))


def test_use_tells_changeovers_from_set_ups_and_follows_the_calendar():
    [use] = indicators.usage(ShopFloor(shop()), planned(shop()))
    assert use[:6] == ("E", 3, 1500, 40, 40, 2880)
    assert use.trim == pytest.approx((100 * 0.2 + 1400 * 0.6) / 1500)


def test_late_orders_come_first_with_what_is_short():
    rows = standings(shop())
    assert [(r.order.name, round(r.short_when_due), round(r.short_at_end)) for r in rows] == [
        ("007", 140_000, 0),
        ("never", 10_000, 10_000),
        ("first", 0, 0),
        ("second", 0, 0),
    ]


def test_an_overdue_order_keeps_its_own_date():
    plant = shop(orders=[Order("old", "W", 1000, date(2027, 2, 26))])
    [row] = standings(plant)
    assert plant.date_of(row.order.customer_due) == date(2027, 2, 26)


def test_late_demand_leaves_the_orders_backlog_out():
    plant = shop()
    plant = replace(plant, products=[*plant.products[:2], bag("Wide", width=2, demand=[0, 5, 1])])
    [late] = indicators.late_demand(ShopFloor(plant), planned(plant))
    assert late[:4] == ("Wide", [2, 3], 6, 6)
