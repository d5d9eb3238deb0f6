"""The summary of a plan that comes from another, and any summary in Portuguese."""

import json
import re
from dataclasses import replace
from datetime import timedelta

import pytest

from copsolver_py import Extruder, Order
from copsolver_py.cli.planning.common import report_saved
from copsolver_py.cli.planning.plan_view import show_plan
from copsolver_py.cli.planning.progress_view import live_progress
from copsolver_py.planning.checker import evaluate
from copsolver_py.planning.model.items import Resin
from copsolver_py.planning.model.result import Batch, Progress
from copsolver_py.planning.reports.data_files import to_json
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.folder import Saved
from tests.planning.reports.test_machines import works
from tests.planning.small_shop import MONDAY, bag, eight_weeks, planned, shop


@pytest.fixture
def screen(capsys, monkeypatch):
    """Return a function that shows a plan in 80 columns, and returns its lines."""
    monkeypatch.setenv("COLUMNS", "80")

    def show(plant, plan, has_moved=False):
        show_plan(ShopFloor(plant), plan, "saída", has_moved)
        lines = capsys.readouterr().out.splitlines()
        assert max(map(len, lines)) <= 80
        return [" ".join(line.split()) for line in lines]

    return show


def slipped(count=12):
    """Return a plant and a plan in which `count` lines slip a day, and 20 new ones are on time."""
    old = [Order(f"P{n}", "W", 60_000, 1, f"Cliente {n}") for n in range(count)]
    products = [bag("W", sales_unit="MIL", unit_weight=6000), bag("B", initial_stock=10**6)]
    plant = shop(products=products, orders=old, days=14, calendar=[])
    issued = evaluate(plant, [Batch("E", 1, 0, 60 * count, ("W",))])
    plant = replace(plant, orders=[*(Order(f"N{n}", "B", 1000, 1) for n in range(20)), *old])
    return plant, evaluate(plant, [Batch("E", 2, 0, 60 * count, ("W",))], against=issued)


def test_every_customer_to_phone_comes_first_and_new_orders_are_only_counted(screen):
    lines = screen(*slipped())
    assert lines[:3] == [
        "To phone, as later than was said: 12 orders.",
        "Customer Order Product Short Was Now",
        "Idle time unused:",
    ]
    assert set(lines[3:15]) == {f"Cliente {n} P{n} W 10 MIL 1 Mar 2 Mar" for n in range(12)}
    assert lines[15] == "20 new orders are on time."
    assert len(lines) <= 32


def test_a_new_late_line_is_a_call_and_one_that_was_said_to_be_late_is_not(screen):
    issued = planned(shop())
    assert screen(shop(), evaluate(shop(), issued.batches, against=issued))[0].startswith("Nobody")
    plant = shop(orders=[*shop().orders, Order("novo", "Wide", 1000, 2, "Bia")])
    lines = screen(plant, evaluate(plant, issued.batches, against=issued))
    assert lines[2:5] == ["Cannot be made:", "Bia novo Wide 1.0 kg 2 Mar no day", ""]
    assert "Late, but no later than was said: 2 lines." in lines


@pytest.mark.parametrize("days", [3, 14])
def test_an_extruder_with_a_late_line_is_in_the_load_however_idle(screen, days):
    names = [f"E{n}" for n in range(12)]
    plant = shop(
        extruders=[Extruder(name, 1, 50, 1440) for name in names],
        products=[bag("W"), *(bag(f"P{n}") for n in range(5))],
        orders=[Order(f"O{n}", f"P{n}", 10_000, 1) for n in range(5)],
        days=days,
    )
    batches = [Batch(name, 1, 0, 1400, ("W",)) for name in names[:7]]
    batches += [Batch(name, 2, 0, 10, (f"P{n}",)) for n, name in enumerate(names[7:])]
    text = " ".join(screen(plant, evaluate(plant, batches, against=batches)))
    assert all(f"{name} 0%" in text for name in names[7:])


def cancelled(due=2, others=(), stock=100_000, **keys):
    """Return Tuesday's plant and plan, once an order that was made on Monday has left the book."""
    plant = shop(products=[bag("W")], orders=[Order("X1", "W", 100_000, due)], calendar=[], **keys)
    issued = evaluate(plant, [Batch("E", 1, 0, 100, ("W",))])
    products = [bag("W", initial_stock=stock)]
    plant = replace(plant, start=MONDAY + timedelta(1), products=products, orders=others)
    return plant, evaluate(plant, [], against=issued)


@pytest.mark.parametrize(
    ("case", "named"),
    [
        ({}, ["X1 W 100.0 kg"]),
        ({"stock": 0}, ["X1 W 100.0 kg"]),
        ({"others": [Order("Y", "W", 60_000, 40)]}, ["X1 W 40.0 kg"]),
        ({"others": [Order("Y", "W", 100_000, 40)]}, []),
        ({"others": [Order("X1", "W", 10_000, 3)]}, []),
        ({"due": 1}, []),
    ],
    ids=["in stock", "in a past batch", "partly wanted", "wanted", "changed", "shipped"],
)
def test_a_cancelled_order_is_named_if_its_film_is_made_and_unwanted(screen, case, named):
    plant, plan = cancelled(**case)
    assert [line for line in screen(plant, plan) if line.endswith(" kg")] == named
    assert not {"cancelled", "delayed"} & set(json.loads(to_json(plan))["changes"])


def build_screens():
    """Yield plants and plans that between them have every listing."""
    yield shop(), planned(shop())
    yield slipped(20)
    yield cancelled()
    plant, plan = eight_weeks()
    yield plant, plan
    yield plant, evaluate(plant, plan.batches, against=plan.batches[1:-2])
    for plant, plan in (works(), works(days=14)):
        yield plant, plan
        yield plant, evaluate(plant, plan.batches, operations=plan.operations, against=plan)
    orders = [Order("O", "W", 2_000_000, 1, urgent=True)]
    products = [bag("W", demand=[2_000_000] * 3)]
    plant = shop(products=products, orders=orders, resins=[Resin("PE", None, 0)])
    yield plant, evaluate(plant, [])
    yield plant, evaluate(plant, [], against=evaluate(plant, []))


def test_a_portuguese_screen_has_no_english_word_or_number(screen):
    def find_words(text):
        return set(re.findall(r"[^\W\d]{2,}", text))

    for plant, plan in build_screens():
        english, portuguese = (
            re.sub(r"\w+\.(html|xlsx|csv|json)|--\w+", "", "\n".join(screen(one, plan, True)))
            for one in (plant, replace(plant, language="pt"))
        )
        items = *plant.products, *plant.extruders, *plant.machines, *plant.orders
        names = " ".join(item.name for item in items)
        allowed = find_words(f"{names} Cliente MIL PE print cut saída min kg late_cost no")
        assert find_words(english) & find_words(portuguese) <= allowed
        assert not re.search(r"\d\.\d{1,2}\b|\d,\d{3}|(?<![\d/.,])\d{4}", portuguese), portuguese


def test_the_note_on_the_previous_plan_is_in_the_plants_language(capsys):
    report_saved(Saved("a", "b"), quiet=False, language="pt")
    assert capsys.readouterr().err == "O plano anterior fica guardado em b\n"


def test_progress_does_not_show_the_loss_of_making_nothing(capsys):
    with live_progress(60) as show:
        for seconds, profit in (0, -1_314_718), (5, -1_314_718), (10, -20):
            show(Progress(seconds, profit, 0))
    assert capsys.readouterr().err.splitlines() == [
        "0 of 60 s   looking for a first plan",
        "5 of 60 s   looking for a first plan",
        "10 of 60 s   profit -20.00   at most 20.00 more",
    ]
