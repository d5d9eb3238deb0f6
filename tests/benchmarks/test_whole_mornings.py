"""The floor of a whole plant's month: its film, its sheets, its foreman and its report."""

import csv
from dataclasses import replace
from datetime import date, time

import pytest

from benchmarks.mornings.books import Score
from benchmarks.mornings.month import Breakdown, Line, Month
from benchmarks.mornings.record import Record, Result, Trial
from benchmarks.mornings.targets import compare_with_peer
from benchmarks.mornings.whole.floor import Floor, Sheets, live
from benchmarks.mornings.whole.month import WORKS, generate_month
from benchmarks.mornings.whole.policies import Leads, remove_machines
from copsolver_py import (
    Batch,
    CalendarDay,
    Extruder,
    Machine,
    Operation,
    Plant,
    Product,
    read_batches,
    read_plant,
)
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.rules.timetable import build_timetable

pytestmark = pytest.mark.filterwarnings("ignore::copsolver_py.InputWarning")

KG = 1000


def small(*lines, **keys):
    """An extruder of 1 kg a minute and a press of 2, both with A loaded. Day 1 is a Monday.

    They open at 06:00, and the truck goes 720 minutes later. Film waits 60 minutes after each.
    """
    common = {"opens": time(6), "wait_minutes": 60}
    extruder = Extruder("E", 1, 100, 1440, keeps_setup=True, loaded=["A"], **common)
    setups = {"setup_minutes": 10, "minutes_per_ink": 20, "setup_cost": 120, "loaded": "A"}
    press = Machine("P", "print", 960, max_output=120 * KG, **common, **setups)
    film = {"weight": 10, "contribution": 4 / KG, "holding_cost": 0.01 / KG}
    products = [Product(name, "PE", "white", 1, steps=["print"], inks=2, **film) for name in "ABC"]
    plant = Plant(
        26,
        None,
        [extruder],
        products,
        start=date(2027, 3, 1),
        late_cost=300,
        earn_on="sales",
        machines=[press],
        ships_at=time(18),
        calendar=[CalendarDay("sun", 0)],
    )
    return Month(plant, lines, **keys)


def extrude(product, minutes, day=1):
    return Batch("E", day, 0, minutes, (product,))


def press(product, kilograms, start=0, day=1):
    return Operation("P", day, start, kilograms // 2, product, kilograms * KG)


def with_rolls(month, **kilograms):
    floor = Floor(month)
    for name, amount in kilograms.items():
        floor.film.ready[name, 0] = amount * KG
    return floor


def goods(floor):
    return {name: round(grams / KG) for name, grams in floor.books.stock.items() if grams > 1}


@pytest.mark.parametrize(("kilograms", "is_late"), [(600, False), (610, True)])
def test_a_press_keeps_pace_with_the_extruder_and_both_waits_come_before_the_truck(
    kilograms, is_late
):
    floor = Floor(small(Line("1", "A", kilograms * KG, 1)))
    late = floor.run(1, Sheets([extrude("A", 700)], [press("A", 700)]))
    assert bool(late) == is_late


def test_an_operation_gets_only_the_film_that_there_is_and_the_next_one_follows():
    floor = with_rolls(small(), A=100, B=200)
    floor.run(1, Sheets([], [press("A", 300), press("C", 100, 200), press("B", 200, 900)]))
    assert goods(floor) == {"A": 100, "B": 200}
    assert (floor.books.score.machine_setups, floor.books.score.undone_grams) == (1, 300 * KG)


def test_a_slow_press_makes_its_quantity_as_far_as_the_shift_allows():
    floor = with_rolls(small(output={("P", 1): 0.5}), A=500, B=600)
    floor.run(1, Sheets([], [press("A", 500), press("B", 600, 250)]))
    assert goods(floor) == {"A": 500, "B": 960 - 500 - 50}
    assert floor.morning(2).film == {("B", None): 190 * KG}


def test_a_machines_breakdown_ends_its_day_and_is_a_stop_from_the_next_morning():
    floor = with_rolls(small(machine_breakdown=Breakdown("P", 1, 100, 1500)), A=500)
    floor.run(1, Sheets([], [press("A", 500)]))
    shifts = ShopFloor(floor.morning(2).plant).finishing.shifts["P"]
    assert (goods(floor), [shift.minutes for shift in shifts[:2]]) == ({"A": 200}, [800, 960])


def test_the_nights_last_film_is_listed_in_the_morning_and_pays_for_its_holding():
    floor = Floor(small())
    floor.run(1, Sheets([extrude("A", 1440)], []))
    assert floor.morning(2).film == {("A", None): 1440 * KG}
    assert floor.books.score.costs["holding"] == pytest.approx(14.4)


@pytest.mark.parametrize(("due", "made"), [(4, {"A": 1920}), (5, {"B": 1820})])
def test_the_foreman_stays_with_the_loaded_product_if_it_is_due_within_two_days(due, made):
    lines = (
        Line("1", "C", 100 * KG, 2),
        Line("2", "B", 2000 * KG, 2),
        Line("3", "A", 2000 * KG, due),
    )
    floor = with_rolls(small(*lines), A=2000, B=2000)
    floor.run(1, Sheets([]))
    assert goods(floor) == made


def test_a_call_is_that_of_the_last_plan_two_days_ahead_and_sunday_has_no_plan():
    asked = []

    def policy(morning):
        asked.append(morning.day)
        return Sheets([], [], {"1": morning.day == 6, "2": morning.day != 1})

    score = live(small(Line("2", "A", KG, 3), Line("1", "A", KG, 9)), policy, 9)
    assert asked == [1, 2, 3, 4, 5, 6, 8, 9]
    assert (score.calls, score.false_promises, score.false_alarms) == (2, 1, 0)


def test_steadiness_counts_the_machines_minutes_too():
    sheets = Sheets(
        [extrude("A", 200), extrude("A", 200, day=2)], [press("A", 200), press("A", 80, day=2)]
    )
    assert live(small(), lambda morning: sheets, 2).steady == pytest.approx(
        (200 + 40) / (200 + 100)
    )


def test_the_floor_can_do_all_of_a_valid_plan_when_nothing_goes_wrong():
    plant = read_plant(WORKS)
    shop = ShopFloor(plant)
    batches = build_timetable(shop, read_batches(WORKS.with_suffix(".batches.csv"), plant))
    with WORKS.with_suffix(".operations.csv").open(encoding="utf-8") as file:
        rows = list(csv.reader(file))[1:]
    operations = shop.finishing.build_timetable(
        Operation(machine, *map(int, times), product, float(grams))
        for machine, *times, product, grams in rows
    )
    floor = Floor(Month(plant, ()))
    for day in range(1, plant.days + 1):
        today = (
            [replace(one, day=1) for one in work if one.day == day]
            for work in (batches, operations)
        )
        floor.run(day, Sheets(*today))
    assert floor.books.score.undone_grams < 10
    assert floor.books.score.machine_setups == sum(one.setup > 0 for one in operations)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_months_have_the_loads_that_their_plants_are_named_for(seed):
    works, presses = (generate_month(name, seed)[1] for name in ("works", "presses"))
    assert all(0.5 <= load <= 0.85 for name, load in works.items() if not name.startswith("EXT"))
    assert all(0.9 < presses[name] < 1 for name in ("IMP-01", "IMP-02"))


def test_the_peers_plant_has_lead_days_in_place_of_machines():
    plant = remove_machines(Floor(small(Line("1", "A", KG, 9))).morning(1).plant, Leads(3, 1))
    assert (plant.machines, plant.ships_at, plant.products[0].lead_days) == ((), None, 3)


def test_recorded_months_are_compared_with_the_complete_lead_days_that_waste_least(tmp_path):
    wastes = {"planner": [40, 40], "peer 3,1": [70, 70], "peer 4,3": [90, 10], "peer 1,1": [1]}
    record = Record(tmp_path / "months.jsonl")
    for policy, months in wastes.items():
        for seed, waste in enumerate(months):
            score = Score(lines=100, costs={"holding": waste})
            record.add(Trial("works", seed, False, policy, 26), Result(score, "", 0))
    scores = {t: r.score for t, r in Record(tmp_path / "months.jsonl").results.items()}
    [row] = [row for row in compare_with_peer(scores, False) if row.work.endswith("waste")]
    assert (row.beside, row.result, row.met) == ("peer 4,3: 100", "80%", True)
