"""The lead days of rolls go on from one morning's plan to the next."""

import json
from dataclasses import replace
from datetime import date, time, timedelta

import pytest

from copsolver_py import Batch, CalendarDay, Extruder, Order, Plant, evaluate
from copsolver_py.planning.audit import audit_plan
from copsolver_py.planning.model.items import TimeGone
from copsolver_py.planning.model.result import DatedRolls
from tests.planning.small_shop import MONDAY, bag

KG = 1000
EXTRUDER = Extruder("E", 1, 50, 480, opens=time(6))


def on(day):
    return MONDAY + timedelta(day - 1)


def live(*mornings, lead_days=3, scrap=0, **keys):
    """Return the last morning's plant and plan. A lane makes 1 kg a minute, and Monday is day 1.

    A morning is its day, the kilograms of rolls and of stock, and the minutes planned for that day.
    """
    plan = None
    for day, rolls, stock, minutes in mornings:
        stocks = {"rolls": rolls * KG, "initial_stock": stock * KG}
        product = bag("A", lead_days=lead_days, scrap=scrap, **stocks)
        plant = Plant(9, None, [EXTRUDER], [product], start=on(day), **keys)
        batches = [Batch("E", 1, 0, minutes, ("A",))] if minutes else []
        plan = evaluate(plant, batches, against=plan)
    return plant, plan


def ages(*mornings, **keys):
    _, plan = live(*mornings, **keys)
    return {(rolls.made - on(0)).days: round(rolls.quantity / KG) for rolls in plan.rolls}


MONDAY_AND_TUESDAY = (1, 0, 0, 400), (2, 400, 0, 300)


@pytest.mark.parametrize(
    ("wednesday", "made"),
    [
        ((700, 0), {1: 400, 2: 300}),
        ((680, 0), {1: 400, 2: 280}),  # The extruder ran slowly.
        ((900, 0), {1: 400, 2: 500}),  # What nobody planned is new.
        ((300, 400), {2: 300}),  # Monday's film was finished early.
        ((700, 400), {2: 700}),  # So it was here, and other film has taken its place.
        ((400, 0), {1: 160, 2: 240}),  # So much is missing that an old roll may be lost.
    ],
)
def test_the_rolls_are_dated_by_the_plans_before(wednesday, made):
    assert ages(*MONDAY_AND_TUESDAY, (3, *wednesday, 0)) == made


def test_planning_again_on_one_morning_ages_nothing():
    again = [(3, 700, 0, 100)] * 3
    assert ages(*MONDAY_AND_TUESDAY, *again) == {1: 400, 2: 300}


def test_film_that_has_shipped_lends_no_age_to_new_rolls():
    orders = [Order("1", "A", 400 * KG, on(4))]
    _, thursday = live((1, 0, 0, 400), (4, 400, 0, 0), orders=orders, tolerance=0)
    plant = Plant(9, None, [EXTRUDER], [bag("A", lead_days=3, rolls=400 * KG)], start=on(5))
    friday = evaluate(replace(plant, tolerance=0), [], against=thursday)
    assert friday.rolls == (DatedRolls("A", on(4), 400 * KG),)


@pytest.mark.parametrize(("last", "ships"), [(2, 10), (5, 10), (7, 10), (10, 10), (11, 11)])
def test_a_line_keeps_its_day_over_many_mornings_and_days_off(last, ships):
    keys = {
        "calendar": [CalendarDay("sat", 0), CalendarDay("sun", 0), CalendarDay(on(3), 0)],
        "orders": [Order("1", "A", 360 * KG, on(4))],
    }
    later = [(day, 400, 0, 0) for day in range(2, last + 1) if day in (2, 4, 5, 7, 10, 11)]
    _, plan = live((1, 0, 0, 400), *later, lead_days=6, scrap=0.1, **keys)
    assert on(last - 1 + plan.orders[0].ships) == on(ships)


def test_each_line_waits_for_its_own_rolls():
    orders = [Order("1", "A", 400 * KG, on(3)), Order("2", "A", 300 * KG, on(4))]
    _, plan = live(*MONDAY_AND_TUESDAY, (3, 700, 0, 0), orders=orders)
    assert [line.ships for line in plan.orders] == [2, 3]


def test_a_day_whose_hours_are_gone_counts_only_for_film_that_is_known_to_be_older():
    keys = {"stops": [TimeGone(on(2), time(6), time(14), "E")]}
    keys["orders"] = [Order("1", "A", 400 * KG, on(4))]
    assert live((1, 0, 0, 400), (2, 400, 0, 0), **keys)[1].orders[0].ships == 3
    assert live((2, 400, 0, 0), **keys)[1].orders[0].ships == 4


@pytest.mark.parametrize("wrong", [{"made": on(2)}, {"made": on(9)}, {"quantity": 500 * KG}])
def test_the_audit_holds_a_plan_to_its_dated_rolls(wrong):
    orders = [Order("1", "A", 400 * KG, on(4))]
    plant, plan = live((1, 0, 0, 400), (3, 400, 0, 0), orders=orders)
    assert audit_plan(plant, plan) == []
    assert audit_plan(plant, replace(plan, rolls=(replace(plan.rolls[0], **wrong),)))


PLANT = """
start = 2027-03-15
unit = "kg"
language = "pt"
earn_on = "sales"
extruders = [{ name = "E", width = 1, speed = 50, minutes = 480, opens = 06:00:00 }]
orders = [{ name = "1", product = "A", quantity = 400, due = 2027-03-18 }]
[[products]]
name = "A"
material = "PE"
color = "white"
width = 1
weight = 20
contribution = 1
backlog_cost = 1
lead_days = 3
rolls = 400
"""


def rolls_in(done):
    return {
        date.fromisoformat(r["made"]).day: r["quantity"] for r in json.loads(done.stdout)["rolls"]
    }


def test_the_dates_of_rolls_are_read_back_from_each_of_a_plans_files(copsolver, tmp_path):
    (tmp_path / "p.toml").write_text(PLANT, "utf-8")
    copsolver("plan", "p.toml", "--seconds", 0)
    for name in ("plan.json", "plan.xlsx", "batches.csv"):
        done = copsolver("check", "p.toml", f"results/p/{name}", "--start", "2027-03-17", "--json")
        assert rolls_in(done) == {14: 400 * KG}


def test_film_that_is_made_before_a_mid_shift_start_is_todays(copsolver, tmp_path):
    (tmp_path / "p.toml").write_text(PLANT.replace("rolls = 400", "rolls = 240"), "utf-8")
    (tmp_path / "b.csv").write_text("extruder,date,minutes,products\nE,2027-03-15,400,A\n", "utf-8")
    done = copsolver("check", "p.toml", "b.csv", "--start", "2027-03-15 10:00", "--json")
    assert rolls_in(done) == {15: 240 * KG}
