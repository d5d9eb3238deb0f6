"""The audit of presses and bag machines: whose rows hold, who is blamed, and what may be said."""

import csv
import warnings
from dataclasses import replace
from datetime import time

import pytest

from copsolver_py import (
    Batch,
    CalendarDay,
    Changeover,
    Operation,
    Rate,
    Stop,
    audit_plan,
    evaluate,
    read_batches,
    read_plant,
)
from copsolver_py.planning.audit.batches import BatchAudit
from copsolver_py.planning.audit.operations import OperationAudit, find_malformed_operations
from tests.planning.audit.small_works import KG, bag, extrude, extruder, press, run, works
from tests.support import INSTANCES

STOCKED = [bag(rolls=5000 * KG), bag("Black", "black", width=0.5, rolls=5000 * KG)]


def find_faults(plant, operations, batches=(), past=()):
    audit = OperationAudit(plant, batches, operations, past)
    return [(violation.rule, violation.index) for violation in audit.violations]


def test_the_reference_plan_of_the_whole_plant_is_valid():
    folder = INSTANCES / "planning" / "works"
    with (folder / "bags.operations.csv").open(encoding="utf-8") as file:
        operations = [
            Operation(machine, int(day), int(start), int(minutes), product, float(grams))
            for machine, day, start, minutes, product, grams in list(csv.reader(file))[1:]
        ]
    with warnings.catch_warnings(action="ignore"):
        plant = read_plant(folder / "bags.toml")
        plan = evaluate(
            plant, read_batches(folder / "bags.batches.csv", plant), operations=operations
        )
    assert len(plan.operations) == len(operations) > 100
    assert audit_plan(plant, plan) == []


def test_an_unknown_name_comes_with_the_nearest_and_the_operations_place():
    operations = [run(0), run(0, machine="Presss"), run(0, product="Bags")]
    found = [(v.index, v.message) for v in find_malformed_operations(works(), operations)]
    assert found == [
        (1, "the plant has no machine 'Presss' (the nearest is 'Press')"),
        (2, "the plant has no product 'Bags' (the nearest is 'Bag')"),
    ]


def test_each_operation_that_takes_film_too_soon_is_named_once_and_no_other():
    # 100 kg come off by 07:40, and 100 kg more on Tuesday. The second to run, which a stop cuts
    # in two, reaches 130 kg at 08:20. All of the third's 20 kg are lacking.
    plant = works(stops=[Stop(1, time(8), time(8, 10), machine="Press")])
    operations = [run(200, 20), run(0, 50), run(50, 80), run(100, 50, day=2)]
    audit = OperationAudit(plant, [extrude(), extrude(day=2)], operations)
    ending = "of 'Bag' more than is ready for print by Mon 1 Mar"
    assert [(v.index, v.message) for v in audit.violations] == [
        (0, f"an operation on Press on Monday takes 20 kg {ending} 09:40"),
        (2, f"an operation on Press on Monday takes 30 kg {ending} 08:20"),
    ]


@pytest.mark.parametrize(("grams", "faults"), [(0.9, []), (1.1, [("operation_film", 0)])])
def test_a_step_may_take_a_gram_too_much(grams, faults):
    assert find_faults(works(), [run(0, 101, kg=100 + grams / KG)], [extrude()]) == faults


def test_two_machines_of_one_step_share_its_film():
    plant = works(machines=[press(), press("Other")])
    halves = [run(0, kg=50), run(0, kg=50, machine="Other")]
    assert find_faults(plant, halves, [extrude()]) == []
    hasty = [run(0, 50), run(0, 50, machine="Other")]
    assert find_faults(plant, hasty, [extrude()]) == [("operation_film", 0), ("operation_film", 1)]


def test_a_batch_puts_out_no_film_while_it_stands_idle_after_a_stop():
    # It runs from 06:00 to 07:00, stops until 07:30, stands idle until 08:20, and runs to 09:00.
    plant = works(stops=[Stop(1, time(7), time(7, 30), extruder="E")])
    batches = [Batch("E", 1, 0, 100, ("Bag",), end=180)]
    assert find_faults(plant, [run(0, 60), run(140, 40)], batches) == []
    assert find_faults(plant, [run(0, 60), run(139, 40)], batches) == [("operation_film", 1)]


def test_operations_may_not_overlap_across_days():
    # Monday's shift runs from 22:00 to 08:00, and Tuesday's opens at 06:00.
    calendar = [CalendarDay(1, 600, opens=time(22), machine="Press")]
    plant = works(products=STOCKED, calendar=calendar)
    assert find_faults(plant, [run(0, 500), run(20, day=2)]) == []
    assert find_faults(plant, [run(0, 500), run(19, day=2)]) == [("operation_time", 1)]


def test_a_start_inside_a_stop_means_when_that_ends():
    plant = works(products=STOCKED, stops=[Stop(1, time(7), time(8), machine="print")])
    assert find_faults(plant, [replace(run(70, 30), end=150)]) == []
    assert find_faults(plant, [run(70, 30), run(149)]) == [("operation_time", 1)]


@pytest.mark.parametrize(
    ("whose", "closes_press", "closes_extruder"),
    [
        ({}, True, True),
        ({"machine": "Press"}, True, False),
        ({"machine": "print"}, True, False),
        ({"machine": "Bags"}, False, False),
        ({"extruder": "E"}, False, True),
    ],
)
def test_a_row_of_calendar_or_stops_holds_only_for_what_it_names(
    whose, closes_press, closes_extruder
):
    machines = [press(), press("Bags", "cut")]
    calendar, stops = [CalendarDay("mon", 0, **whose)], [Stop(1, time(6), time(16), **whose)]
    for rows in ({"calendar": calendar}, {"stops": stops}):
        plant = works(products=STOCKED, machines=machines, **rows)
        assert bool(find_faults(plant, [run(0)])) == closes_press
        assert bool(BatchAudit(plant, [extrude()]).violations) == closes_extruder


def test_extruders_and_machines_keep_to_their_own_changeovers_and_rates():
    plant = works(
        products=STOCKED,
        extruders=[extruder(loaded=["Black"])],
        machines=[press(loaded="Black")],
        changeovers=[
            Changeover("color", minutes=1, cost=100),
            Changeover("color", minutes=2, cost=200, machine="Press"),
            Changeover(
                "color", to="white", minutes=4, cost=400, machine="print"
            ),  # The last counts.
            Changeover("width", from_=0.5, minutes=8, cost=800, machine="Press"),
            Changeover("width", from_=0.4, minutes=16, cost=1600, machine="Press"),
            Changeover("material", minutes=32, cost=3200, machine="Press"),
        ],
        rates=[Rate(machine="Press", product="Bag", output=120 * KG, cost=0.5 / KG)],
    )
    batches = BatchAudit(plant, [replace(extrude(), setup=1)])
    assert batches.violations == []
    assert sum(map(sum, batches.money.values())) == 100
    operations = OperationAudit(plant, [], [replace(run(0, 50, kg=100), setup=4 + 8)])
    assert operations.violations == []
    assert sum(operations.costs) == pytest.approx(400 + 800 + 100 * 0.5)


@pytest.mark.parametrize(
    ("loaded", "last", "setup"),
    [(None, "Bag", 0), (None, "Black", 30), ("Black", "Bag", 30), (None, "Gone", 30)],
)
def test_a_machine_is_set_up_for_what_is_loaded_or_else_for_its_past(loaded, last, setup):
    plant = works(products=STOCKED, machines=[press(setup_minutes=30, loaded=loaded)])
    past = [run(0, product=last, day=0)]
    assert find_faults(plant, [replace(run(0), setup=setup)], past=past) == []


@pytest.mark.parametrize(
    ("changes", "reason", "is_allowed"),
    [
        ({}, "no_machine_time", True),
        ({"machines": [], "products": [bag(steps=[])]}, "no_machine_time", False),
        ({}, "cannot_be_made", False),
        ({"machines": [press(width=0.3)]}, "cannot_be_made", True),
    ],
)
def test_the_reasons_that_a_late_line_may_give(changes, reason, is_allowed):
    plant = works(**changes)
    plan = evaluate(plant, [], operations=[])
    plan = replace(plan, orders=(replace(plan.orders[0], reason=reason),))
    assert [v.rule for v in audit_plan(plant, plan)] == ([] if is_allowed else ["order"])


def test_a_bound_need_not_count_on_selling_waiting_film():
    # Nothing is printed, so the 100 kg are late on all three days.
    plant = works(products=[bag(waiting={"print": 100 * KG})])
    plan = evaluate(plant, [], operations=[])
    assert audit_plan(plant, replace(plan, bound=-300)) == []


@pytest.mark.parametrize(("machines", "ships"), [([], 1), ([press()], 2)])
def test_rolls_count_as_made_yesterday_unless_they_have_machines_to_go_through(machines, ships):
    steps = ["print"] * len(machines)
    plant = works(machines=machines, products=[bag(rolls=100 * KG, lead_days=1, steps=steps)])
    plan = evaluate(plant, [], operations=[run(0)] * len(machines))
    assert plan.orders[0].ships == ships
    assert audit_plan(replace(plant, products=[bag(rolls=100 * KG, lead_days=1)]), plan) == []
