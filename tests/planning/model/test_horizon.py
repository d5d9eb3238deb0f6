"""The horizon of a plant that gives no `days`."""

from dataclasses import replace
from datetime import timedelta

import pytest

from copsolver_py import Batch, InputError, Order, evaluate, plan
from copsolver_py.planning.explaining.plant_warnings import describe_later_orders
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.small_shop import MONDAY, bag, shop


def due_on(*days, **changes):
    """Return a plant without `days` that has one order due on each of these days."""
    orders = [Order(f"O{day}", "W", 100_000, MONDAY + timedelta(day - 1)) for day in days]
    return shop(**{"days": None, "orders": orders, "products": [bag("W")], **changes})


@pytest.mark.parametrize(("dues", "days"), [((2, 10), 17), ((-30, 0), 7), ((2, 300), 56)])
def test_the_horizon_reaches_a_week_past_the_last_order_within_eight_weeks(dues, days):
    plant = due_on(*dues)
    assert (plant.days, plant.extruders[0].minutes) == (days, (1440,) * days)


def test_the_horizon_stays_within_the_limits_on_size():
    assert due_on(40, products=[bag("W"), *(bag(f"P{n}") for n in range(999))]).days == 20


def test_the_days_follow_the_orders_and_the_start_unless_they_are_given():
    plant = replace(due_on(), orders=due_on(10).orders)
    assert (plant.days, replace(plant, start=MONDAY + timedelta(4)).days) == (17, 13)
    given = replace(plant, days=3)
    assert replace(given, orders=due_on(20).orders).extruders[0].minutes == (1440,) * 3


def test_a_list_by_day_needs_days_and_so_does_a_plan_without_orders():
    with pytest.raises(InputError, match="days is missing; a list by day"):
        due_on(2, products=[bag("W", demand=[1] * 9)])
    for use in (plan, lambda plant: evaluate(plant, [])):
        with pytest.raises(InputError, match="days is missing, and there are no orders"):
            use(due_on())


@pytest.mark.parametrize(
    ("plant", "remedy"),
    [
        (due_on(5, 20, days=3), "To plan them, add --days 20, or leave days out"),
        (due_on(5, 70, days=3), "To plan them, add --days 70"),
        (due_on(5, 70), "To plan it, add --days 70"),
        (due_on(5, 500), ""),
        (due_on(5, days=3, products=[bag("W", demand=[1] * 3)]), ""),
    ],
)
def test_orders_that_are_left_out_come_with_a_remedy_that_works(plant, remedy):
    [note] = describe_later_orders(ShopFloor(plant))
    assert note.partition(" on. ")[2] == remedy
    assert ("--days" in Wording(ShopFloor(plant)).left_out()) == bool(remedy)


@pytest.mark.filterwarnings("ignore:locked or frozen")
def test_the_horizon_reaches_a_batch_that_is_checked_or_locked_but_no_other():
    plant, far = due_on(2), Batch("E", 20, 0, 100, ("W",))

    def days(result):
        return len(result.flows["W"].stock)

    assert days(evaluate(plant, [far])) == 20
    assert days(plan(plant, 0, jobs=1, previous=[replace(far, locked=True)])) == 20
    assert days(plan(plant, 0, jobs=1, previous=[far])) == 9
    with pytest.raises(InputError, match="outside the plant's days"):
        evaluate(plant, [replace(far, day=57)])
