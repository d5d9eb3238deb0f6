"""The books that a month of mornings keeps, and its rule of thumb."""

from dataclasses import replace
from datetime import date

import pytest

from benchmarks.mornings.floor import Floor, live
from benchmarks.mornings.leads import LeadFloor
from benchmarks.mornings.month import PLANTS, Breakdown, Line, Month, month
from benchmarks.mornings.rule import RuleOfThumb
from copsolver_py import Batch, Extruder, Plant, Product
from copsolver_py.planning.rules.shop_floor import ShopFloor

KG = 1000


def small(*lines, **keys):
    """One extruder, which makes a kilogram a minute round the clock, with A loaded."""
    costs = {"setup_minutes": 20, "setup_cost": 60, "restart_cost": 90}
    extruder = Extruder("E", 1, 100, 1440, keeps_setup=True, loaded=["A"], **costs)
    prices = {"contribution": 4 / KG, "holding_cost": 0.01 / KG, "backlog_cost": 0.5 / KG}
    products = [Product(name, "PE", "white", 1, weight=10, **prices) for name in "AB"]
    plant = Plant(26, None, [extruder], products, start=date(2027, 3, 1), late_cost=300)
    return Month(plant, lines, **keys)


def following(*runs):
    """Each run is a day of the month, a product and its minutes."""
    return lambda morning: [
        Batch("E", day - morning.day + 1, 0, minutes, (name,))
        for day, name, minutes in runs
        if day >= morning.day
    ]


def paid(score):
    return {part: round(cost, 2) for part, cost in score.costs.items() if round(cost, 2)}


def test_a_line_waits_whole_for_its_last_sliver():
    score = live(small(Line("1", "B", 500 * KG, 2)), following((1, "B", 490), (4, "B", 10)))
    assert (score.late, score.setups, score.steady) == (1, 1, 1)
    late = {"late days": 600, "backlog": 500}
    assert paid(score) == {"set-ups": 60, "restarts": 90, "holding": 14.7, **late}


def test_a_line_within_tolerance_is_on_time_and_loses_that_margin():
    score = live(small(Line("1", "A", 500 * KG, 1)), following((1, "A", 495)))
    assert (score.late, paid(score)) == (0, {"margin": 20})


def test_a_cancelled_line_is_not_scored_and_an_open_one_loses_what_is_missing():
    lines = Line("1", "B", 100 * KG, 5, cancelled=5), Line("2", "A", 100 * KG, 26)
    score = live(small(*lines), following((26, "A", 40)))
    assert (score.lines, score.late, paid(score)["margin"]) == (1, 1, 240)


def test_a_breakdown_cuts_the_day_short_and_is_a_stop_from_the_next_morning():
    floor = Floor(small(output={("E", 1): 0.9}, breakdown=Breakdown("E", 1, 100, 2880)))
    plant = floor.plant_on(1)
    floor.run(1, plant, [Batch("E", 1, 0, 200, ("A",)), Batch("E", 1, 0, 200, ("B",))])
    assert (plant.stops, floor.stock, floor.loaded) == ((), {"A": 90 * KG, "B": 0}, {"E": ("A",)})
    shifts = ShopFloor(floor.plant_on(2)).shifts["E"]
    assert [shift.minutes for shift in shifts[:3]] == [0, 1340, 1440]


def test_steady_is_the_share_that_the_plan_before_had():
    def policy(morning):
        return [Batch("E", 1, 0, 100, ("A",)), Batch("E", 2, 0, 75, ("A",))]

    assert live(small(), policy).steady == 0.75


def test_batches_that_do_not_fit_the_day_are_refused():
    with pytest.raises(ValueError, match="needs 1,460 minutes"):
        live(small(), following((1, "B", 1440)))


def test_the_rule_makes_a_weeks_orders_in_one_run():
    lines = [Line(str(due), "B", 100 * KG, due) for due in (9, 15, 16)]
    lines.append(Line("A", "A", 100 * KG, 12))
    mornings, rule = [], RuleOfThumb()
    live(small(*lines), lambda morning: mornings.append(rule(morning)) or mornings[-1])
    assert [(*b.products, b.minutes) for b in mornings[0]] == [("B", 200), ("A", 100), ("B", 100)]


@pytest.mark.parametrize("plant", PLANTS)
@pytest.mark.long
def test_the_rule_keeps_the_plants_rules_through_a_rough_month(plant):
    rough = month(plant, 0, rough=True)
    assert replace(rough, output={}, breakdown=None) == month(plant, 0)
    score = live(rough, RuleOfThumb())
    assert score.late < score.lines / 2


@pytest.mark.parametrize(
    ("due", "is_on_time", "alarms", "promises"),
    [(4, True, 0, 0), (4, False, 1, 0), (3, True, 0, 1), (3, False, 0, 0)],
)
def test_a_call_is_judged_by_the_day_on_which_the_rolls_are_ready(
    due, is_on_time, alarms, promises
):
    lived = small(Line("1", "A", 400 * KG, due))
    products = [replace(product, lead_days=3) for product in lived.plant.products]
    floor = LeadFloor(replace(lived, plant=replace(lived.plant, products=products)))
    floor.run(1, floor.plant_on(1), [Batch("E", 1, 0, 410, ("A",))])
    floor.end_day(1)
    floor.judge_calls(2, {"1": is_on_time})
    assert (floor.score.roll_alarms, floor.score.roll_promises) == (alarms, promises)
