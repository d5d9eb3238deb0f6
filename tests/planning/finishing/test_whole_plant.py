"""Planning, checking and promising in plants with presses and bag machines."""

import math
from dataclasses import replace
from datetime import time, timedelta

import pytest

from copsolver_py import (
    Batch,
    Extruder,
    InputError,
    InvalidPlan,
    Machine,
    Order,
    Plant,
    Product,
    Stop,
    audit_plan,
    evaluate,
    plan,
    promise,
    read_batches,
    read_operations,
    read_plant,
)
from copsolver_py.planning.evaluation.appraising import appraise
from copsolver_py.planning.finishing import scheduling
from copsolver_py.planning.finishing.loading import Brief
from copsolver_py.planning.finishing.scheduling import Scheduler, Start
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.finishing.plants import MONDAY, tiny_works
from tests.planning.plants import PLANTS

pytestmark = [
    pytest.mark.filterwarnings("ignore::copsolver_py.InputWarning"),
    pytest.mark.usefixtures("short_rounds"),
]

WORKS = PLANTS / "works"
QUICKLY = {"rounds": 1, "jobs": 1}


def bag(name, **keys):
    """An extruder below makes 1 kg a minute of it, and each kilogram earns 2."""
    keys = {"steps": ("print",), "backlog_cost": 0.0001, "holding_cost": 0.00001} | keys
    return Product(name, "PE", "white", 1, 10, 0.002, **keys)


def works(products, orders, press_output=30_000, **keys):
    """One extruder round the clock, and one press for 600 minutes a day from 06:00."""
    extruder = Extruder("E", 1, 100, 1440, setup_cost=1, keeps_setup=True, opens=time(6))
    press = Machine("Press", "print", 600, time(6), max_output=press_output, setup_cost=5)
    keys = {"days": 6, "late_cost": 100, "machines": [press]} | keys
    return Plant(
        extruders=[extruder],
        products=products,
        orders=orders,
        start=MONDAY,
        earn_on="sales",
        **keys,
    )


def ships(result):
    return [line.ships for line in result.orders]


def test_the_reference_plan_earns_what_its_authors_found():
    plant = read_plant(WORKS / "bags.toml")
    path = WORKS / "bags.batches.csv"
    result = evaluate(plant, read_batches(path, plant), operations=read_operations(path, plant))
    assert result.profit == pytest.approx(132_172.58, abs=0.10)


@pytest.mark.parametrize("seed", range(16))
def test_a_tiny_plants_plan_is_valid_below_its_bounds_and_checks_at_its_own_profit(seed):
    """The fixture `no_fault_of_the_planners_own` fails this if any plan or bound was set aside."""
    plant = tiny_works(seed)
    result = plan(plant, seed=seed, **QUICKLY)
    assert audit_plan(plant, result) == []
    checked = evaluate(plant, result.batches, operations=result.operations)
    assert checked.profit == result.profit <= result.bound <= checked.bound + 1e-6


@pytest.mark.parametrize("seed", range(16, 36))
def test_what_the_search_takes_for_valid_is_so_and_earns_at_least_what_it_thought(seed):
    arrays = PlantArrays(ShopFloor(tiny_works(seed)))
    scheduler = Scheduler(Brief(arrays, [], 0 * arrays.demand, 500.0), [Start([])], seed)
    scheduler.improve(3000, Clock(math.inf))
    valid = [work for work in scheduler.list_schedules() if work.standing.validity == 0]
    assert valid
    for work in valid[::4]:
        result, violations = appraise(arrays, work.batches, work.operations)
        assert violations == []
        assert result.profit >= work.standing.profit - 1e-6


def test_a_full_press_gets_its_film_in_the_order_that_it_needs_and_no_sooner():
    # The press does 300 kg a day, so each line takes one whole day, and its film five hours.
    names = ["C", "A", "D", "B"]
    orders = [Order(name, name, 290_000, day) for day, name in enumerate(names, 1)]
    result = plan(works([bag(name) for name in sorted(names)], orders), **QUICKLY)
    assert ships(result) == [1, 2, 3, 4]
    assert [(b.products[0], b.day) for b in result.batches] == list(
        zip(names, [1, 2, 3, 4], strict=True)
    )


def test_making_ahead_fills_the_press_but_piles_no_film_before_it():
    orders = [Order(name, name, 290_000, 6) for name in "AB"]
    result = plan(works([bag("A"), bag("B")], orders, make_ahead=True, late_cost=0), **QUICKLY)
    assert {one.day for one in result.operations} == {1, 2}
    assert sum(flow.produced[0] for flow in result.flows.values()) < 400_000


def test_an_urgent_line_goes_first_on_the_press():
    orders = [Order("1", "A", 290_000, 1, late_cost=500), Order("2", "B", 290_000, 1, urgent=True)]
    assert ships(plan(works([bag("A"), bag("B")], orders), **QUICKLY)) == [2, 1]


def test_a_fast_press_waits_for_its_film_and_then_runs_once():
    orders = [Order(str(number), "A", 100_000, 1) for number in range(4)]
    [operation] = plan(works([bag("A")], orders, press_output=120_000), **QUICKLY).operations
    assert (operation.minutes, operation.quantity) == (200, pytest.approx(400_000))


def test_given_batches_alone_the_machines_are_scheduled_and_the_batches_stay():
    plant = works([bag("A")], [Order("1", "A", 450_000, 2)])
    result = evaluate(plant, [Batch("E", 1, 0, 450, ("A",))])
    assert [(batch.day, batch.minutes) for batch in result.batches] == [(1, 450)]
    assert [(one.day, one.minutes) for one in result.operations] == [(1, 600), (2, 300)]
    with pytest.raises(InvalidPlan, match="minutes"):
        evaluate(plant, [Batch("E", 1, 0, 1500, ("A",))])


def test_the_same_rounds_and_seed_give_the_same_plan_on_two_threads(tune):
    tune(scheduling, "COOLING", round_moves=100)
    plant = replace(tiny_works(3), make_ahead=False)
    arrays = PlantArrays(ShopFloor(plant))

    def search():
        scheduler = Scheduler(Brief(arrays, [], 0 * arrays.demand, 100.0), [Start([])], 5, jobs=2)
        scheduler.improve(scheduler.round_moves, Clock(math.inf))
        return next(scheduler.list_schedules())

    assert search() == search()
    assert search().operations


def test_planning_again_with_nothing_changed_keeps_each_machines_days_and_every_date():
    plant = read_plant(WORKS / "bags.toml")
    path = WORKS / "bags.batches.csv"
    issued = evaluate(plant, read_batches(path, plant), operations=read_operations(path, plant))
    result = plan(plant, previous=issued, change_cost=10**6, **QUICKLY)

    def near_work(some):
        return {(one.machine, one.day, one.product) for one in some.operations if one.day < 3}

    assert near_work(result) >= near_work(issued)
    assert result.changes.removed == ()


@pytest.mark.parametrize("hold", ["freeze", "lock"])
@pytest.mark.long
def test_held_operations_stay_where_they_are_although_an_urgent_line_comes(hold):
    plant = works([bag("A"), bag("B")], [Order("1", "A", 290_000, 1)])
    issued = plan(plant, **QUICKLY)
    plant = replace(plant, orders=[*plant.orders, Order("2", "B", 290_000, 1, urgent=True)])
    assert ships(plan(plant, previous=issued, **QUICKLY)) == [2, 1]

    if hold == "lock":
        issued = replace(issued, operations=[replace(o, locked=True) for o in issued.operations])
    result = plan(plant, previous=issued, freeze=int(hold == "freeze"), **QUICKLY)
    assert ships(result) == [1, 2]
    assert set(issued.operations) <= set(result.operations)


@pytest.mark.parametrize("broken", [{"machine": "Press"}, {"extruder": "E"}])
def test_a_locked_operation_that_no_longer_fits_is_an_error(broken):
    plant = works([bag("A")], [Order("1", "A", 290_000, 1)])
    issued = plan(plant, **QUICKLY)
    issued = replace(issued, operations=[replace(one, locked=True) for one in issued.operations])
    plant = replace(plant, stops=[Stop(1, time(6), time(14), **broken)])
    with pytest.raises(InputError, match="locked or frozen no longer fits"):
        plan(plant, previous=issued, **QUICKLY)


@pytest.mark.parametrize("seed", range(36, 42))
def test_a_tiny_plant_can_be_planned_again_with_its_first_day_frozen(seed):
    plant = tiny_works(seed)
    issued = plan(plant, **QUICKLY)
    result = plan(plant, seed=1, previous=issued, freeze=1, **QUICKLY)

    def first_day(some):
        return [work for work in (*some.batches, *some.operations) if work.day == 1]

    assert [work.minutes for work in first_day(result)] == [w.minutes for w in first_day(issued)]


def test_the_next_morning_a_machine_keeps_the_set_up_that_it_ended_with():
    plant = works([bag("A")], [Order("1", "A", 590_000, MONDAY + timedelta(1))])
    issued = plan(plant, **QUICKLY)
    tuesday = replace(
        plant, start=MONDAY + timedelta(1), products=[bag("A", initial_stock=300_000)]
    )
    result = plan(tuesday, previous=issued, **QUICKLY)
    assert (ships(result), result.parts.finishing_cost) == ([1], 0)


def test_a_promise_waits_for_the_press_and_moves_no_other_line():
    # The press is full until Wednesday, though the extruder has time on Monday.
    plant = works([bag("A"), bag("B")], [Order("1", "A", 880_000, 3)])
    issued = plan(plant, **QUICKLY)
    answer = promise(plant, issued, "B", 250_000, seconds=0)
    assert (answer.ships, answer.later) == (MONDAY + timedelta(3), ())
    assert ships(answer.plan) == [3, 4]
    assert audit_plan(answer.plant, answer.plan) == []

    forced = promise(plant, issued, "B", 250_000, due=MONDAY + timedelta(1), seconds=0)
    assert forced.ships == MONDAY + timedelta(1)
    assert [(line.name, line.now) for line in forced.later] == [("1", MONDAY + timedelta(3))]


def test_a_promise_that_the_press_could_never_keep_says_so():
    plant = works([bag("A")], [])
    answer = promise(plant, evaluate(plant, []), "A", 500_000, due=MONDAY, seconds=0)
    assert answer.ships is None
    assert "idle machines, only 300,000 g could be ready" in answer.why
