"""Overtime: what the planner buys, what it says of it, and how a plan that has some is read back.

Unless a test says otherwise, everything works from 06:00 to 16:00 and runs 1 kg a minute. A
kilogram earns 10, and costs 1 for each day that it is late. Day 1 of 3 is a Monday.
"""

import json
from dataclasses import replace
from datetime import time, timedelta
from random import Random

import pytest

from copsolver_py import (
    CalendarDay,
    InvalidPlan,
    Order,
    Overtime,
    Stop,
    audit_plan,
    evaluate,
    plan,
)
from copsolver_py.planning.evaluation.quick_bound import quick_bound
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.model.result import Booking, Operation
from copsolver_py.planning.reports.overtime import advise_on_overtime
from copsolver_py.planning.reports.pages import html
from copsolver_py.planning.rules.overtime import build_booked_floor
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.short_overtime import drop_short_bookings
from tests.planning import brute_force
from tests.planning.audit.small_works import KG, MONDAY, bag, extrude, extruder, press, run, works
from tests.planning.explaining.small_works import random_work, random_works
from tests.planning.plants import tiny_overtime
from tests.planning.solver.bounds.test_bounds import lagrangian_bound
from tests.planning.workflows import test_operations as stored
from tests.support import put


def extruder_only(price=0.5, **changes):
    """Build a plant in which 690 kg are due on Monday, which takes 90 of 240 minutes on offer."""
    values = {
        "machines": [],
        "products": [bag(steps=[])],
        "orders": [Order("1", "Bag", 690 * KG, 1)],
        "overtime": [Overtime("mon", 240, price)],
        "tolerance": 0,
    }
    return works(**values | changes)


def short_press(price=0.5, **changes):
    """Build a plant whose press has 60 minutes, and 120 on offer, for 100 kg that are extruded."""
    values = {
        "machines": [press(minutes=60)],
        "products": [bag(rolls=100 * KG)],
        "overtime": [Overtime("mon", 120, price, machine="print")],
        "tolerance": 0,
    }
    return works(**values | changes)


def advice_for(plant, result):
    """Return the headline, and each row's name, times and saved lines."""
    floor = build_booked_floor(ShopFloor(plant), result)
    advice, say = advise_on_overtime(floor, result), Wording(floor)
    rows = [(row.booking.machine, row.word_times(say), row.word_saved(say)) for row in advice.rows]
    return advice.headline(say), rows


@pytest.mark.filterwarnings("ignore::copsolver_py.InputWarning")
@pytest.mark.parametrize("seed", range(30))
def test_a_tiny_plant_buys_the_overtime_of_brute_force_and_no_bound_is_below_it(seed):
    plant = tiny_overtime(seed)
    optimum, result = brute_force.optimum(plant), plan(plant, rounds=1, jobs=1)
    assert (result.status, result.profit) == ("optimal", pytest.approx(optimum, abs=1e-5))
    pays = optimum > brute_force.optimum(replace(plant, overtime=())) + 1e-5
    assert bool(result.overtime) == pays
    arrays = PlantArrays(ShopFloor(plant))
    bounds = quick_bound(arrays), lagrangian_bound(arrays), lagrangian_bound(arrays, 1)
    assert min(bounds) >= optimum - 1e-6


def test_an_extruder_buys_just_the_minutes_that_pay():
    result = plan(plant := extruder_only(), rounds=1, jobs=1)
    assert result.overtime == (Booking("E", 1, MONDAY, 90, 45),)
    assert result.profit == pytest.approx(6900 - 45)
    assert advice_for(plant, result) == (
        "Book 1 h 30 min of overtime, for 45.00. It keeps 1 order on time.",
        [("E", "16:00 to 17:30", "1 (Bag)")],
    )


def test_an_extruder_leaves_overtime_that_costs_more_than_lateness():
    result = plan(plant := extruder_only(price=2), rounds=1, jobs=1)
    assert (result.overtime, result.profit) == ((), pytest.approx(6900 - 90))
    assert "Making it in overtime would cost 180.00, and gain only 90.00." in result.orders[0].why
    assert advice_for(plant, result) == ("The plan buys none of the overtime on offer.", [])


def test_a_machine_buys_just_the_minutes_that_pay():
    result = plan(plant := short_press(), rounds=1, jobs=1)
    assert result.overtime == (Booking("Press", 1, MONDAY, 40, 20),)
    assert result.profit == pytest.approx(1000 - 20)
    assert advice_for(plant, result)[1] == [("Press", "07:00 to 07:40", "1 (Bag)")]


def test_a_machine_leaves_overtime_that_costs_more_than_lateness():
    result = plan(short_press(price=2), rounds=1, jobs=1)
    assert (result.overtime, result.profit) == ((), pytest.approx(1000 - 40))
    assert "Press would cost 80.00 in all, and gain only 40.00." in result.orders[0].why


def test_a_row_for_everything_may_have_room_only_on_a_machine():
    plant = short_press(extruders=[extruder(minutes=1440)], overtime=[Overtime("mon", 120, 0.5)])
    assert plan(plant, rounds=1, jobs=1).profit == pytest.approx(1000 - 20)


def test_a_machine_pays_for_its_set_up_in_overtime_but_not_for_standing_idle():
    plant = short_press(machines=[press(minutes=60, setup_minutes=10)])
    result = evaluate(plant, [], operations=[run(55, 20), run(100, 80)])
    assert result.overtime == (Booking("Press", 1, MONDAY, 25 + 80, 52.5),)
    assert advice_for(plant, result)[1] == [("Press", "07:00 to 07:25, 07:40 to 09:00", "1 (Bag)")]


def test_a_stop_in_overtime_is_not_paid_for_and_shortens_it():
    plant = extruder_only(stops=[Stop("mon", time(16), time(17))])
    result = evaluate(plant, [extrude(690)])
    assert result.parts.overtime_cost == 45
    assert advice_for(plant, result)[1] == [("E", "17:00 to 18:30", "1 (Bag)")]
    with pytest.raises(InvalidPlan, match="has 780, with 180 of overtime"):
        evaluate(plant, [extrude(781)])


def test_overtime_makes_no_working_day():
    plant = extruder_only(
        products=[bag(steps=[], lead_days=1)],
        orders=[Order("1", "Bag", 100 * KG, 2)],
        calendar=[CalendarDay("tue", 0)],
        overtime=[Overtime("tue", 240, 1)],
    )
    assert evaluate(plant, [extrude(), extrude(day=2)]).orders[0].ships == 3


def test_overtime_up_to_midnight_does_not_make_a_pause_a_restart():
    keys = {"minutes": 1200, "keeps_setup": True, "loaded": ["Bag"], "restart_cost": 50}
    result = evaluate(extruder_only(extruders=[extruder(**keys)]), [extrude(), extrude(day=2)])
    assert result.parts.restart_cost == 0


def test_only_the_lines_that_need_the_hours_are_said_to_be_saved():
    # Monday's 690 kg serve 500 kg that day, and with Tuesday's 100 kg another 250.
    orders = [Order("1", "Bag", 500 * KG, 1), Order("2", "Bag", 250 * KG, 2)]
    plant = extruder_only(orders=orders)
    result = evaluate(plant, [extrude(690), extrude(day=2)])
    assert advice_for(plant, result)[1] == [("E", "16:00 to 17:30", "2 (Bag)")]
    result = evaluate(plant, [extrude(690), extrude(150, day=2)])
    gain = "No line that is on time depends on it. It adds 90.0 kg of goods, to sell or to stock."
    assert advice_for(plant, result)[0].endswith(gain)


def test_overtime_that_saves_no_line_is_said_to_shorten_a_delay():
    plant = extruder_only(orders=[Order("1", "Bag", 1290 * KG, 1)])
    result = evaluate(plant, [extrude(690), extrude(600, day=2)])
    assert advice_for(plant, result)[0].endswith("It shortens the delay of 1 order.")


def test_the_most_needed_and_then_the_longest_bookings_come_first():
    orders = [Order("1", "Bag", 610 * KG, 1)]
    plant = extruder_only(orders=orders, overtime=[Overtime(day, 240, 1) for day in (1, 2, 3)])
    result = evaluate(plant, [extrude(610), extrude(601, day=2), extrude(800, day=3)])
    advice = advise_on_overtime(build_booked_floor(ShopFloor(plant), result), result)
    assert [row.booking.minutes for row in advice.rank_rows()] == [10, 200, 1]


def test_overtime_that_is_past_is_not_said_to_be_on_offer():
    plant = extruder_only(overtime=[Overtime(MONDAY - timedelta(2), 240, 1)])
    result = evaluate(plant, [extrude(600)])
    assert advise_on_overtime(build_booked_floor(ShopFloor(plant), result), result) is None


@pytest.mark.parametrize(
    ("start", "first", "due", "locked", "booked"),
    [(1, 60, 1, False, []), (0, 61, 2, False, []), (0, 61, 1, False, [1]), (0, 61, 2, True, [1])],
)
def test_a_minute_of_overtime_is_dropped_unless_it_is_needed(start, first, due, locked, booked):
    orders = [Order("1", "Bag", first * KG, due), Order("2", "Bag", (100 - first) * KG, 2)]
    plant = replace(short_press(orders=orders), machines=[press(minutes=60, setup_minutes=0)])
    operations = [
        Operation("Press", 1, start, first, "Bag", first * KG, locked=locked),
        Operation("Press", 2, 0, 100 - first, "Bag", (100 - first) * KG),
    ]
    before = evaluate(plant, [], operations=operations)
    after = drop_short_bookings(PlantArrays(ShopFloor(plant)), before)
    assert [one.minutes for one in before.overtime] == [1]
    assert [one.minutes for one in after.overtime] == booked
    assert [line.ships for line in after.orders] == [due, 2]
    assert not list(audit_plan(plant, after))


def test_an_extruders_spare_minute_of_overtime_moves_to_its_next_batch():
    plant = extruder_only(orders=[Order("1", "Bag", 701 * KG, 2)])
    before = evaluate(plant, [extrude(601), extrude(100, day=2)])
    after = drop_short_bookings(PlantArrays(ShopFloor(plant)), before)
    assert ([batch.minutes for batch in after.batches], after.overtime) == ([600, 101], ())


@pytest.mark.parametrize(("prints_on", "saved"), [(2, "1 (Bag)"), (3, "")])
def test_film_from_overtime_saves_a_line_only_if_the_press_would_starve_without_it(
    prints_on, saved
):
    plant = works(
        extruders=[extruder(minutes=[60, 0, 600])],
        machines=[press()],
        orders=[Order("1", "Bag", 100 * KG, 3)],
        overtime=[Overtime(1, 60, 1, "E")],
    )
    result = evaluate(plant, [extrude(), extrude(day=3)], operations=[run(0, day=prints_on)])
    assert advice_for(plant, result)[1] == [("E", "07:00 to 07:40", saved)]


def test_overtime_that_is_not_bought_is_not_called_idle_time():
    late = evaluate(extruder_only(), [extrude(600), extrude(90, day=2)]).orders[0]
    assert late.cause.label == "overtime not bought"
    late = evaluate(short_press(), [], operations=[run(0, 60), run(0, 40, day=2)]).orders[0]
    assert "overtime on offer on Press, which this plan does not buy" in late.why
    assert "idle" not in late.why


def test_a_line_is_too_soon_only_if_all_the_overtime_is_too_little():
    plant = extruder_only(orders=[Order("1", "Bag", 900 * KG, 1)])
    assert "only 840.0 kg could be ready" in evaluate(plant, [extrude(600)]).orders[0].why


def test_the_page_lists_and_marks_only_the_overtime_that_is_booked():
    plant = extruder_only(overtime=[Overtime(day, 240, 0.5) for day in (1, 2)])
    result = evaluate(plant, [extrude(690)])
    [page] = html.write("x", build_booked_floor(ShopFloor(plant), result), result)
    assert b"<td>16:00 to 17:30<td" in page
    assert page.count(b'<div class="overtime"') == 1


@pytest.mark.parametrize("seed", range(25))
def test_random_work_in_overtime_is_valid_with_only_what_it_books(seed):
    pick = Random(seed).choice
    plant = random_works(seed)
    plant = replace(
        plant,
        extruders=[replace(plant.extruders[0], minutes=pick([100, 300]))],
        overtime=[Overtime(day, pick([0, 200, 500]), pick([0, 0.01, 3])) for day in (1, 2, 3)],
    )
    batches, operations = random_work(plant, seed)
    result = evaluate(plant, batches, operations=operations)
    booked = build_booked_floor(ShopFloor(plant), result)
    assert {violation.rule for violation in audit_plan(booked.plant, result)} <= {"order"}
    assert all(row.spans for row in advise_on_overtime(booked, result).rows)
    assert all(line.why for line in result.orders if not line.is_on_time)
    assert list(html.write("x", booked, result))


OFFER = '\n[[overtime]]\nday = "mon"\nminutes = 300\ncost_per_minute = 0.1\n'


def issue_with_overtime(copsolver):
    """Issue a plan that extrudes until 17:40 and prints until 19:10, each with locked work."""
    stored.write_plant(copsolver.folder, more=OFFER)
    batches = "extruder,day,minutes,products,locked\nEX,1,700,Bag,yes\n"
    operations = stored.OPERATIONS.splitlines()[0] + "\nPress,1,550,150,Bag,300000,yes\n"
    put(copsolver.folder / "my.batches.csv", batches)
    put(copsolver.folder / "my.operations.csv", operations)
    return stored.check(copsolver, "my.batches.csv", "--out", "results")[0]


def minutes_booked(document):
    return {row["machine"]: row["minutes"] for row in document["overtime"]}


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "batches.csv"])
def test_each_file_of_a_plan_reads_back_with_its_overtime(copsolver, name):
    assert minutes_booked(issue_with_overtime(copsolver)) == {"EX": 100, "Press": 130}
    again, _ = stored.check(copsolver, f"{stored.FOLDER}/{name}")
    assert minutes_booked(again) == {"EX": 100, "Press": 130}


@pytest.mark.parametrize(
    ("clock", "left"), [("12:00", {"EX": 100, "Press": 130}), ("17:10", {"EX": 30, "Press": 120})]
)
def test_a_plan_from_mid_shift_pays_only_for_the_overtime_still_to_come(copsolver, clock, left):
    issue_with_overtime(copsolver)
    stored.write_plant(copsolver.folder, more="rolls = 360" + OFFER)
    cut, _ = stored.check(copsolver, stored.FOLDER, "--start", f"2027-03-01 {clock}")
    assert minutes_booked(cut) == left


def test_locked_work_keeps_its_overtime(copsolver):
    issue_with_overtime(copsolver)
    options = "--from", stored.FOLDER, "--rounds", "1", "--jobs", "1", "--json"
    again = json.loads(copsolver("plan", "works.toml", *options).stdout)
    assert minutes_booked(again) == {"EX": 100, "Press": 130}
