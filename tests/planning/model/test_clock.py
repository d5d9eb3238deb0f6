"""Stops that last for days, the days on which clocks change, and when the dock is open."""

from dataclasses import replace
from datetime import date, time, timedelta

import pytest

from copsolver_py import Extruder, InputError, Order, Plant, Stop, evaluate
from copsolver_py.planning.audit.days import Calendar
from copsolver_py.planning.explaining.outages import Outages
from copsolver_py.planning.model.items import TimeGone
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.small_shop import MONDAY, bag

EXTRUDER = Extruder("E", 1, 50, 1440, opens=time(6))
PRESS = Machine("Press", "print", 600, speed=50, opens=time(8))
WEDNESDAY = MONDAY + timedelta(2)


def works(start=MONDAY, extruder=EXTRUDER, **keys):
    keys = {"start": start, "earn_on": "sales", "machines": [PRESS], **keys}
    return Plant(4, None, [extruder], [bag("A", steps=["print"])], **keys)


def minutes_of(plant):
    """Return each day's working minutes of E and of the press, on which the audit must agree."""
    floor, calendar = ShopFloor(plant), Calendar(plant)
    found = []
    for shifts, name, audited in (
        (floor.shifts, "E", calendar.extruder_shift),
        (floor.finishing.shifts, "Press", calendar.machine_shift),
    ):
        for day, shift in enumerate(shifts[name], 1):
            assert [list(stop[:2]) for stop in shift.stops] == audited(name, day).stops
        found.append([shift.minutes for shift in shifts[name]])
    return found


@pytest.mark.parametrize(
    ("whose", "extruder", "press"),
    [
        ({"extruder": "E"}, [240, 0, 1260, 1440], [600] * 4),
        ({"machine": "print"}, [1440] * 4, [120, 0, 540, 600]),
        ({}, [240, 0, 1260, 1440], [120, 0, 540, 600]),
    ],
)
def test_a_stop_lasts_until_a_time_on_a_later_date(whose, extruder, press):
    stop = Stop(MONDAY, time(10), time(9), end_day=WEDNESDAY, **whose)
    assert minutes_of(works(stops=[stop])) == [extruder, press]


def test_a_stop_that_began_before_the_plan_goes_on_and_keeps_its_note():
    stop = Stop(MONDAY - timedelta(9), time(10), time(2), "E", "Gearbox", end_day=WEDNESDAY)
    plant = works(stops=[stop])
    assert minutes_of(plant)[0] == [0, 240, 1440, 1440]
    outages = Outages(ShopFloor(plant)).every
    assert outages == [("E", 1, 1440, "Gearbox"), ("E", 2, 1200, "Gearbox")]


def test_a_stop_with_its_end_day_may_span_an_opening():
    stop = Stop(WEDNESDAY, time(5), time(7), "E", end_day=WEDNESDAY)
    assert minutes_of(works(stops=[stop]))[0] == [1440, 1380, 1380, 1440]


@pytest.mark.parametrize(
    ("day", "end_day", "fault"),
    [(WEDNESDAY, MONDAY, "not after"), (MONDAY, MONDAY, "not after"), ("mon", MONDAY, "as dates")],
)
def test_a_stop_must_end_after_it_begins(day, end_day, fault):
    with pytest.raises(InputError, match=fault):
        Stop(day, time(10), time(9), end_day=end_day)


@pytest.mark.parametrize(
    ("zone", "start", "opens", "minutes"),
    [
        ("Europe/Lisbon", date(2027, 3, 26), time(6), [1440, 1380, 1440, 1440]),
        ("Europe/Lisbon", date(2027, 3, 26), time(0), [1440, 1440, 1380, 1440]),
        ("Europe/Lisbon", date(2027, 3, 26), time(1, 20), [1440, 1420, 1400, 1440]),
        ("America/Sao_Paulo", date(2018, 11, 2), time(0), [1440, 1440, 1380, 1440]),
        ("Australia/Lord_Howe", date(2021, 10, 1), time(6), [1440, 1410, 1440, 1440]),
        ("Europe/Lisbon", date(2027, 10, 29), time(6), [1440] * 4),
        (None, date(2027, 3, 26), time(6), [1440] * 4),
    ],
)
def test_time_that_the_clocks_skip_is_not_worked(zone, start, opens, minutes):
    plant = works(start, replace(EXTRUDER, opens=opens), timezone=zone)
    assert minutes_of(plant) == [minutes, [600] * 4]
    assert not Outages(ShopFloor(plant)).every


@pytest.mark.parametrize(
    ("stop", "from_stock", "from_rolls"),
    [
        (Stop(MONDAY, time(6), time(14), "E"), 1, 2),
        (Stop(MONDAY, time(6), time(6), "E", end_day=WEDNESDAY), 1, 2),
        (Stop(MONDAY, time(6), time(14)), 2, 3),
        (TimeGone(MONDAY, time(6), time(14), "E"), 2, 3),
    ],
)
def test_only_a_stop_of_the_whole_plant_halts_finishing_and_shipping(stop, from_stock, from_rolls):
    products = [bag("A", initial_stock=500), bag("B", rolls=500, lead_days=2)]
    orders = [Order("1", "A", 400, MONDAY), Order("2", "B", 400, MONDAY + timedelta(1))]
    keys = {"start": MONDAY, "shipping_days": ["mon", "tue", "wed"], "stops": [stop]}
    plant = Plant(4, None, [replace(EXTRUDER, minutes=480)], products, orders=orders, **keys)
    result = evaluate(plant, [])
    assert [line.ships for line in result.orders] == [from_stock, from_rolls]
