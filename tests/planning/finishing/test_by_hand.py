"""Tiny plants with presses and bag machines, whose plans are priced by hand.

Unless a test says otherwise, everything opens at 06:00 and runs 1 kg a minute. A kilogram earns 10,
and costs 1 for each day that it is late. 100 kg are due on Monday, and the plan has three days.
"""

from datetime import time

import pytest

from copsolver_py import InvalidPlan, Order, Rate, Stop, evaluate
from tests.planning.audit.small_works import KG, bag, extrude, extruder, press, run, works


def in_kg(grams):
    return pytest.approx([amount / KG for amount in grams], abs=1e-6)


def describe_rejection(plant, batches, operations):
    with pytest.raises(InvalidPlan) as error:
        evaluate(plant, batches, operations=operations)
    return str(error.value)


def test_a_press_may_run_while_the_extruder_does_but_not_overtake_it():
    plant = works(machines=[press(speed=100)])
    # At 2 kg a minute from 06:50, it catches up with the extruder just as both end, at 07:40.
    plan = evaluate(plant, [extrude()], operations=[run(50, 50, kg=100)])
    assert plan.profit == pytest.approx(100 * 10)
    assert plan.orders[0].ships == 1
    # Ten minutes sooner, it has taken 100 kg by 07:30, when 90 kg are made.
    message = describe_rejection(plant, [extrude()], [run(40, 50, kg=100)])
    assert "takes 10 kg of 'Bag' more than is ready for print by Mon 1 Mar 07:30" in message


def test_film_waits_after_the_extruder_and_after_each_machine():
    plant = works(
        extruders=[extruder(wait_minutes=30)],
        machines=[press(wait_minutes=240), press("Bags", "cut")],
        products=[bag(steps=["print", "cut"])],
    )
    # Printing may begin at minute 30, and cutting at 30 + 240.
    plan = evaluate(plant, [extrude()], operations=[run(30), run(270, machine="Bags")])
    assert plan.profit == pytest.approx(100 * 10)
    early_print = describe_rejection(plant, [extrude()], [run(29), run(270, machine="Bags")])
    assert "takes 1 kg of 'Bag' more than is ready for print" in early_print
    early_cut = describe_rejection(plant, [extrude()], [run(30), run(265, machine="Bags")])
    assert "takes 5 kg of 'Bag' more than is ready for cut" in early_cut


def test_only_what_is_ready_by_the_trucks_hour_leaves_that_day():
    # Printing runs from 10:00 to 11:40. With 20 minutes' wait, 40 kg are ready at 11:00.
    plant = works(machines=[press(wait_minutes=20)], ships_at=time(11))
    plan = evaluate(plant, [extrude()], operations=[run(240)])
    assert in_kg(plan.flows["Bag"].delivered) == [40, 60, 0]
    assert plan.profit == pytest.approx(100 * 10 - 60 * 1)
    assert plan.orders[0].ships == 2


def test_the_trucks_hour_holds_for_a_product_with_no_steps_too():
    # By 07:00 there are the 10 kg of rolls, and 60 kg from the extruder.
    plant = works(products=[bag(steps=[], rolls=10 * KG)], ships_at=time(7))
    plan = evaluate(plant, [extrude(90)], operations=[])
    assert in_kg(plan.flows["Bag"].delivered) == [70, 30, 0]


def test_a_set_up_takes_minutes_for_each_ink_and_is_kept_while_the_press_is_idle():
    plant = works(
        machines=[press(setup_minutes=10, minutes_per_ink=20, setup_cost=35, cost_per_minute=0.5)],
        products=[bag(inks=3)],
        rates=[Rate(machine="Press", product="Bag", cost=2 / KG)],
    )
    plan = evaluate(plant, [extrude()], operations=[run(0, 60), run(300, 40)])
    # The first needs 10 + 3 x 20 minutes, and the second none.
    assert [(o.setup, o.end) for o in plan.operations] == [(70, 130), (0, 340)]
    assert plan.parts.finishing_cost == pytest.approx(35 + 100 * 0.5 + 100 * 2)
    assert plan.profit == pytest.approx(100 * 10 - 285)


def test_running_pauses_during_a_stop():
    # It runs from 10:00 to 10:30, and from 11:30 to 12:40. By noon that is 30 + 30 kg.
    stop = Stop(1, time(10, 30), time(11, 30), machine="print")
    plan = evaluate(works(stops=[stop], ships_at=time(12)), [extrude()], operations=[run(240)])
    assert plan.operations[0].end == 240 + 100 + 60
    assert in_kg(plan.flows["Bag"].delivered) == [60, 40, 0]


def test_waiting_film_needs_only_the_steps_that_are_left():
    product = bag(steps=["print", "cut"], rolls=30 * KG, waiting={"cut": 70 * KG})
    plant = works(machines=[press(), press("Bags", "cut")], products=[product])
    plan = evaluate(plant, [], operations=[run(0, 30), run(0, machine="Bags")])
    assert plan.profit == pytest.approx(100 * 10)
    # With nothing printed, only the 70 kg can be cut. The other 30 kg are late on all three days.
    plan = evaluate(plant, [], operations=[run(0, 70, machine="Bags")])
    assert plan.profit == pytest.approx(70 * 10 - 30 * 3)
    assert in_kg(plan.flows["Bag"].stock) == [30, 30, 30]


def test_machines_take_film_before_scrap_and_scrap_is_taken_off_once():
    product = bag(steps=["print", "cut"], scrap=0.2)
    plant = works(machines=[press(), press("Bags", "cut")], products=[product])
    operations = [run(0, 125), run(0, 125, machine="Bags")]
    plan = evaluate(plant, [extrude(125)], operations=operations)
    assert in_kg(plan.flows["Bag"].delivered) == [125 * 0.8, 0, 0]
    assert in_kg(plan.flows["Bag"].stock) == [0, 0, 0]


def test_only_goods_count_for_safety_and_target_stock_but_film_is_held_too():
    costs = {"shortfall_cost": 0.5 / KG, "holding_cost": 0.1 / KG}
    product = bag(safety_stock=50 * KG, target_stock=80 * KG, **costs)
    # Of Monday's 100 kg of film, 30 kg are printed on Tuesday.
    plan = evaluate(
        works(products=[product], orders=[]), [extrude()], operations=[run(0, 30, day=2)]
    )
    assert plan.parts.shortfall_cost == pytest.approx((50 + 20 + 20) * 0.5)
    assert plan.parts.contribution == pytest.approx(30 * 10)
    assert plan.parts.holding_cost == pytest.approx(3 * 100 * 0.1)


def test_the_store_counts_film_less_its_scrap():
    # 100 kg of film count as 80 kg until they are printed and sold, on Tuesday.
    operations = [run(0, day=2)]
    roomy, tight = (works(products=[bag(scrap=0.2)], factory_limit=kg * KG) for kg in (80, 79))
    plan = evaluate(roomy, [extrude()], operations=operations)
    assert in_kg(plan.flows["Bag"].stock) == [80, 0, 0]
    assert "Monday ends with 80 kg in stock" in describe_rejection(tight, [extrude()], operations)


@pytest.mark.parametrize(("printed", "ships", "profit"), [(1, 2, 1000), (2, 3, 1000 - 100 * 1)])
def test_lead_days_follow_the_last_step(printed, ships, profit):
    # The customer wants it on Tuesday and packing takes a day, so it must be printed on Monday.
    product = bag(lead_days=1, rolls=100 * KG)
    plant = works(products=[product], orders=[Order("1", "Bag", 100 * KG, 2)])
    plan = evaluate(plant, [], operations=[run(0, day=printed)])
    assert plan.orders[0].ships == ships
    assert plan.profit == pytest.approx(profit)
