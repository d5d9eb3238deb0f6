"""The cause that a late line is given in a plant with presses and bag machines."""

from dataclasses import replace
from datetime import time

import pytest

from copsolver_py import Batch, CalendarDay, Operation, Order, Resin, Stop, evaluate
from copsolver_py.planning.explaining.causes import word_cause
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.explaining.small_works import (
    CUTTER,
    EXTRUDER,
    KG,
    PRESS,
    printed,
    random_work,
    random_works,
    works,
)

pytestmark = pytest.mark.filterwarnings("ignore::copsolver_py.InputWarning")

MON = "Mon 1 Mar"


def extrude(product, minutes, day=1):
    return Batch("E", day, 0, minutes, (product,))


def run(machine, product, minutes, start=0, day=1):
    return Operation(machine, day, start, minutes, product, minutes * KG)


ON_TUESDAY = [run("Press", "A", 100, day=2), run("Cutter", "A", 100, day=2)]


def explain(plant, batches, operations, place=0):
    """Return the reason, the label and the sentences of one of a plan's lines."""
    line, floor = evaluate(plant, batches, operations=operations).orders[place], ShopFloor(plant)
    return line.reason, word_cause(line.cause, line, floor, Wording(floor)).label, line.why


def test_a_busy_press_is_named_with_the_work_that_took_its_time():
    assert explain(works(), [extrude("A", 100)], [run("Press", "B", 600), *ON_TUESDAY]) == (
        "no_machine_time",
        "machines full: print",
        f"From {MON} 08:00 to {MON} 18:00, time on Press (print) went to B (10.0 h). "
        "Mark it urgent, or add hours.",
    )


def test_an_idle_press_is_not_blamed_if_the_bag_machine_is_full():
    plant = works(products=[printed("A"), printed("B", waiting={"cut": 600 * KG})])
    _, label, why = explain(plant, [extrude("A", 100)], [run("Cutter", "B", 600), *ON_TUESDAY])
    assert (label, "Cutter (cut) went to B (10.0 h)" in why) == ("machines full: cut", True)


def test_idle_time_that_is_too_short_for_a_set_up_is_not_called_unused():
    plant = works(machines=[replace(PRESS, setup_minutes=60, loaded="B"), CUTTER])
    assert (
        explain(plant, [extrude("A", 100)], [run("Press", "B", 470)])[1] == "machines full: print"
    )


def test_a_breakdown_is_named_with_its_note():
    plant = works(stops=[Stop(1, time(9), time(18), note="gearbox", machine="Press")])
    _, label, why = explain(plant, [extrude("A", 100)], ON_TUESDAY)
    assert label == "machine stopped: print"
    assert f"Stopped: Press on {MON} (9.0 h, gearbox)." in why
    assert why.endswith("only 60.0 kg could be on its truck. Add hours, or agree a new date.")


def test_a_breakdown_that_is_over_before_the_film_comes_is_not_named():
    plant = works(stops=[Stop(1, time(8), time(10), machine="Press")])
    batches = [extrude("B", 120), extrude("A", 100)]
    assert "Stopped" not in explain(plant, batches, [run("Press", "B", 480, 120), *ON_TUESDAY])[2]


@pytest.mark.parametrize("batches", [[extrude("A", 100)], []])
def test_a_step_that_is_closed_is_named_with_or_without_film(batches):
    _, label, why = explain(works(calendar=[CalendarDay("mon", 0, machine="cut")]), batches, [])
    assert (label, "no working hours on Cutter (cut)" in why) == ("machine closed: cut", True)


def test_film_that_is_extruded_too_late_for_its_ink_to_dry_blames_the_extruders_work():
    plant = works(machines=[replace(PRESS, wait_minutes=240), CUTTER])
    assert explain(plant, [extrude("B", 400), extrude("A", 100)], ON_TUESDAY[:1])[1:] == (
        "extruded too late",
        f"The last of its film comes off the extruder at {MON} 16:20. To be on the truck, it had "
        f"to by {MON} 14:00. Before that, time on E went to B (6.0 h). "
        "The plan leaves 100.0 kg of it unfinished. Mark it urgent, or add hours.",
    )


@pytest.mark.parametrize(("minutes", "is_named"), [(600, True), (99, False)])
def test_an_idle_extruder_that_could_make_the_film_in_time_is_named(minutes, is_named):
    extruders = [EXTRUDER, replace(EXTRUDER, name="Spare", minutes=minutes)]
    plant = works(extruders=extruders, machines=[replace(PRESS, wait_minutes=240), CUTTER])
    _, _, why = explain(plant, [extrude("B", 400), extrude("A", 100)], ON_TUESDAY[:1])
    assert ("idle time for its film on Spare" in why) == is_named
    assert ("add hours" in why) != is_named


def test_film_that_begins_too_late_for_a_slow_machine_says_when():
    plant = works(machines=[replace(PRESS, max_output=15 * KG), CUTTER])
    _, label, why = explain(plant, [extrude("B", 400), extrude("A", 100)], [])
    assert label == "extruded too late"
    assert why.startswith(f"Its film begins to come off the extruder only at {MON} 14:40.")


@pytest.mark.parametrize(
    ("setup_cost", "operations", "label", "words"),
    [
        (0, ON_TUESDAY, "machine time unused: print", "Run it sooner there"),
        (0, [run("Press", "A", 100)], "left unfinished: cut", "Add an operation"),
        (500, [run("Press", "A", 100)], "left unfinished: cut", "500.00, and gain only 120.00"),
    ],
)
def test_film_that_waits_for_an_idle_machine_is_the_plans_doing(
    setup_cost, operations, label, words
):
    plant = works(machines=[PRESS, replace(CUTTER, setup_cost=setup_cost)])
    _, found, why = explain(plant, [extrude("A", 100)], operations)
    assert (found, words in why) == (label, True)


def test_film_on_its_way_counts_only_for_the_line_that_is_served_first():
    plant = works(orders=[Order("O", "A", 100 * KG, 1), Order("P", "A", 101 * KG, 1)])
    lines = evaluate(plant, [extrude("A", 150)], operations=[]).orders
    assert [line.reason for line in lines] == ["no_machine_time", "outbid"]


@pytest.mark.parametrize(
    ("waiting", "reason", "words"),
    [({}, "cannot_be_made", "its step print"), ({"cut": 100 * KG}, "no_machine_time", "for cut")],
)
def test_a_step_that_no_machine_can_do_matters_unless_the_film_is_past_it(waiting, reason, words):
    plant = works(
        machines=[replace(PRESS, max_inks=2), CUTTER],
        products=[printed("A", inks=4, waiting=waiting)],
    )
    found, _, why = explain(plant, [extrude("A", 100)], [])
    assert (found, words in why) == (reason, True)


def test_the_extruders_set_up_is_not_blamed_if_more_film_would_wait_for_the_press():
    plant = works(extruders=[replace(EXTRUDER, setup_cost=500)])
    reason, label, why = explain(plant, [], [run("Press", "B", 600)])
    assert (reason, label, "cost" in why) == ("outbid", "machines full: print", False)
    assert why.startswith("More film would only wait.")


def test_the_extruders_idle_time_after_the_truck_is_not_called_unused():
    plant = works(extruders=[replace(EXTRUDER, minutes=900)])
    _, label, why = explain(plant, [extrude("B", 600)], [])
    assert label == "extruders full"
    assert f"Up to {MON} 18:00, the time on E went to B (10.0 h)." in why


def test_the_machines_set_ups_count_in_the_price_of_a_batch():
    plant = works(machines=[replace(PRESS, setup_cost=500), CUTTER])
    assert "Making and finishing it would cost 500.00" in explain(plant, [], [])[2]


@pytest.mark.parametrize(("minutes", "lacks"), [(100, []), (70, [30 * KG])])
def test_film_on_its_way_needs_no_more_resin(minutes, lacks):
    plant = works(resins=[Resin("PE", initial_stock=minutes * KG)])
    [line] = evaluate(plant, [extrude("A", minutes)], operations=[]).orders
    assert [shortage.grams for shortage in line.cause.shortages] == pytest.approx(lacks)


def test_a_line_that_rolls_would_cover_is_not_blamed_on_lead_days_that_it_has_not():
    orders = [Order(name, "A", 100 * KG, 1) for name in "OP"]
    plant = works(products=[printed("A", steps=(), rolls=100 * KG)], orders=orders)
    assert explain(plant, [], [], place=1)[1] == "idle time unused"


@pytest.mark.parametrize("seed", range(25))
def test_every_late_line_of_a_random_plan_has_a_cause_in_both_languages(seed):
    plant = random_works(seed)
    floor = ShopFloor(plant)
    batches, operations = random_work(plant, seed)
    for line in evaluate(plant, batches, operations=operations).orders:
        assert (line.cause is None) == line.is_on_time
        if line.cause:
            holdup = line.cause.holdup
            assert not holdup or 0 <= holdup.since <= holdup.until
            portuguese = word_cause(line.cause, line, floor, Wording(floor, "pt"))
            assert not any(sentence in line.why for sentence in portuguese.sentences)
