"""The cause that a late line is given, and the advice that goes with it."""

import json
import pickle
from dataclasses import replace
from datetime import time
from itertools import pairwise

import pytest

from copsolver_py import (
    Batch,
    Changeover,
    Extruder,
    InputWarning,
    Order,
    Plant,
    evaluate,
    plan,
    read_plant,
)
from copsolver_py.cli.planning.plan_view import show_plan
from copsolver_py.planning.explaining import causes
from copsolver_py.planning.model.items import CalendarDay, Stop, TimeGone
from copsolver_py.planning.reports import workbook
from copsolver_py.planning.reports.data_files import to_json
from copsolver_py.planning.reports.pages import html
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.plants import FAULTS
from tests.planning.small_shop import MONDAY, bag, planned, shop


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("extruder_closed", "Only EX1 can make it: closed"),
        (
            "store_too_small",
            "Its shortest batch makes 115.2 kg, and its orders and store take only 70",
        ),
    ],
)
def test_what_no_plan_could_get_round_is_named(name, words):
    assert words in plan(read_plant(FAULTS / f"{name}.toml"), jobs=1).orders[0].why


def test_an_order_that_is_free_to_be_late_gets_a_warning_and_that_reason():
    with pytest.warns(InputWarning, match="order 'SO-1' of 'A' may be late for free"):
        result = plan(read_plant(FAULTS / "free_lateness.toml"), jobs=1)
    assert result.orders[0].why.startswith("Being late costs it nothing.")


@pytest.mark.parametrize(
    ("setup_cost", "busy", "words"),
    [
        (0, 480, "Up to Day 1, the time on E went to B (8.0 h). Mark it urgent"),
        (500, 10, "A batch for it would cost 500.00, with its set-up, and gain only 110.00."),
        (0, 10, "There is idle time for it on E by Day 1, which this plan leaves unused."),
    ],
)
def test_other_work_is_blamed_only_if_it_took_the_time_of_an_able_extruder(setup_cost, busy, words):
    extruder = Extruder("E", 0.4, 50, 480, setup_cost=setup_cost)
    extruders = [extruder, replace(extruder, name="F")]
    products = [bag("A", extruders=["E"]), bag("B")]
    plant = Plant(
        1, None, extruders, products, orders=[Order("O", "A", 100_000, 1)], earn_on="sales"
    )
    batches = [Batch("E", 1, 0, busy, ("B",)), Batch("F", 1, 0, 480, ("B",))]
    assert words in evaluate(plant, batches).orders[0].why


def test_an_order_that_lead_days_make_late_anyway_is_not_blamed_on_other_work():
    products, orders = [bag("A", lead_days=1), bag("B")], [Order("O", "A", 100_000, 1)]
    plant = Plant(1, None, [Extruder("E", 0.4, 50, 480)], products, orders=orders)
    [order] = evaluate(plant, [Batch("E", 1, 0, 480, ("B",))]).orders
    assert order.why.startswith("Printing and cutting take 1 working day")


def from_white_to_green(order, **changeover):
    """Build a plant that has white loaded, and this changeover to green."""
    extruder = Extruder("E", 0.4, 50, 480, loaded=("W",), keeps_setup=True)
    products = [bag("W", color="white"), bag("G", color="green")]
    changeovers = [Changeover("color", "white", "green", **changeover)]
    return Plant(1, None, [extruder], products, orders=[order], changeovers=changeovers)


def test_a_forbidden_changeover_is_not_called_a_closed_extruder():
    plant = from_white_to_green(Order("O", "G", 100_000, 1), minutes=9999)
    assert evaluate(plant, []).orders[0].why.startswith("On E, the changeover from what is loaded")


@pytest.mark.parametrize("urgent", [False, True])
def test_only_an_order_that_is_not_urgent_yet_is_to_be_marked_so(urgent):
    plant = from_white_to_green(Order("O", "G", 100_000, 1, urgent=urgent), cost=100_000)
    why = evaluate(plant, []).orders[0].why
    assert why.startswith("A batch for it would cost 100,000")
    assert ("mark it urgent" in why) is not urgent


def test_a_plan_that_pays_what_was_meant_as_never_gets_a_warning():
    order = Order("O", "G", 100_000, 1, backlog_cost=10)
    with pytest.warns(InputWarning, match="from white to green at a cost of 100,000, more than"):
        plan(from_white_to_green(order, cost=100_000), jobs=1)
    assert plan(from_white_to_green(order, cost=5), jobs=1).orders[0].why is None


def by_way_of(*colors, minutes=480, due=1, quantity=100_000):
    """Build a plant that can change from white, which is loaded, to green only via `colors`."""
    way = ["white", *colors, "green"]
    extruder = Extruder("E", 0.4, 50, minutes, 10, loaded=("white",), keeps_setup=True)
    allowed = [Changeover("color", *pair, minutes=20) for pair in pairwise(way)]
    return Plant(
        *(due, None, [extruder], [bag(color, color) for color in way]),
        orders=[Order("O", "green", quantity, due)],
        changeovers=[Changeover("color", minutes=9999), *allowed],
        tolerance=0,
    )


@pytest.mark.parametrize(
    ("colors", "minutes", "due", "most"),
    [
        (["grey"], 480, 1, 480 - 31 - 30),
        (["grey", "blue"], 480, 1, 480 - 31 - 31 - 30),
        (["grey"], [31, 100], 2, 100 - 30),
    ],
)
def test_an_order_is_too_soon_only_if_no_detour_would_serve(colors, minutes, due, most):
    def plant(kg):
        return by_way_of(*colors, minutes=minutes, due=due, quantity=1000 * kg)

    detour = [Batch("E", 1, 0, 1, (color,)) for color in colors]
    [served] = evaluate(plant(most), [*detour, Batch("E", due, 0, most, ("green",))]).orders
    assert served.is_on_time
    assert evaluate(plant(most), []).orders[0].reason == "outbid"
    [too_much] = evaluate(plant(most + 1), []).orders
    assert too_much.reason == "too_soon"
    assert f"only {most * 1000:,} g could be ready" in too_much.why


def test_an_order_is_not_too_soon_if_the_loaded_lanes_could_run_on():
    extruder = Extruder("E", 0.8, 50, 100, 90, loaded=("A", "B"), keeps_setup=True)
    plant = Plant(1, None, [extruder], [bag("A"), bag("B")], orders=[Order("O", "A", 100_000, 1)])
    assert evaluate(plant, [Batch("E", 1, 0, 100, ("A", "B"))]).orders[0].is_on_time
    assert evaluate(plant, []).orders[0].reason == "outbid"


@pytest.mark.parametrize("language", ["en", "pt"])
def test_a_cause_is_worked_out_once_for_the_screen_and_all_files(monkeypatch, language):
    asked = []
    find = causes._CauseFinder.find

    def find_and_record(finder, line, costs):
        asked.append(line.name)
        return find(finder, line, costs)

    monkeypatch.setattr(causes._CauseFinder, "find", find_and_record)
    plant = shop(language=language)
    result = pickle.loads(pickle.dumps(planned(plant)))
    show_plan(ShopFloor(plant), result)
    page = b"".join(html.write("x", ShopFloor(plant), result))
    list(workbook.write(ShopFloor(plant), result))
    assert asked == ["007", "never"]
    assert (b"No extruder can make it." in page) == (language == "en")
    assert "cause" not in json.loads(to_json(result))["orders"][2]


def evaluate_one_line(order, *batches, product=None, setup_cost=0, **keys):
    """Return what becomes of a plant's only order, given these batches.

    The plant has two days of 480 minutes from a Monday, at 1 kg a minute.
    """
    extruder = Extruder("E", 0.4, 50, 480, setup_cost=setup_cost)
    keys |= {"orders": [order], "earn_on": "sales", "start": MONDAY}
    plant = Plant(2, None, [extruder], [product or bag("A"), bag("B")], **keys)
    return evaluate(plant, [Batch("E", *batch) for batch in batches]).orders[0]


@pytest.mark.parametrize(
    ("late_cost", "words"),
    [(100, "gain only 300.00. Raise its late_cost"), (201, "There is idle time for it")],
)
def test_a_batch_gains_the_late_cost_of_each_day(late_cost, words):
    order = Order("O", "A", 100_000, 1, backlog_cost=0, late_cost=late_cost)
    assert words in evaluate_one_line(order, setup_cost=500).why


@pytest.mark.parametrize(
    ("kg", "label", "words"),
    [
        (100, "extruder stopped", "Stopped: E on Mon 1 Mar (2.0 h, gearbox). Up to Mon 1 Mar"),
        (200, "extruders full", "Stopped: E on Mon 1 Mar (2.0 h, gearbox). Up to Mon 1 Mar"),
        (400, "extruder stopped", "Stopped: E on Mon 1 Mar (2.0 h, gearbox). Even with"),
        (9000, "due too soon", "Even with"),
    ],
)
def test_a_stop_is_the_cause_if_its_time_would_have_done(kg, label, words):
    stops = [Stop(MONDAY, time(0), time(2), "E", "gearbox")]
    line = evaluate_one_line(Order("O", "A", 1000 * kg, 1), (1, 0, 360, ("B",)), stops=stops)
    assert (line.cause.label, line.why[: len(words)]) == (label, words)


@pytest.mark.parametrize(
    ("keys", "label"),
    [
        ({"calendar": [CalendarDay(MONDAY, 0, "E")]}, "extruder stopped"),
        ({"calendar": [CalendarDay(MONDAY, 0)]}, "extruder closed"),
        ({"calendar": [CalendarDay("mon", 0, "E")]}, "extruder closed"),
        ({"stops": [Stop(MONDAY, time(0), time(7))]}, "extruder stopped"),
        ({"stops": [TimeGone(MONDAY, time(0), time(7), "E")]}, "due too soon"),
        ({"stops": [Stop("mon", time(0), time(7)), Stop(2, time(0), time(7))]}, "due too soon"),
    ],
)
def test_holidays_time_gone_and_weekly_or_later_stops_are_not_blamed(keys, label):
    assert evaluate_one_line(Order("O", "A", 100_000, 1), **keys).cause.label == label


def test_rolls_do_not_hide_that_the_extruder_is_closed():
    order, closed = Order("O", "A", 100_000, 1), [CalendarDay(1, 0)]
    line = evaluate_one_line(order, product=bag("A", rolls=10_000), calendar=closed)
    assert line.cause.label == "extruder closed"
