"""The resin that the open orders need, and the advice on what to buy."""

import io
from dataclasses import replace

import openpyxl
import pytest

from copsolver_py import (
    Batch,
    CalendarDay,
    Extruder,
    Machine,
    Order,
    Outlet,
    Resin,
    Supply,
    evaluate,
    read_batches,
)
from copsolver_py.cli.planning.plan_view import show_plan
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.reports import purchasing, work_orders, workbook
from copsolver_py.planning.reports.pages import html
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.reports.test_outputs import parse_page
from tests.planning.small_shop import bag, shop


def resin_plant(has, *comes, **keys):
    """Build a plant that `has` so many kg of resin. Each of `comes` is a day and its kg.

    The film takes 10 kg on day 1, 100 kg on day 2 and 200 kg on day 19.
    """
    item = bag(
        "W", scrap=0.2, initial_stock=12_000, rolls=10_000, demand=[28_000, 0, 0], lead_days=1
    )
    return shop(
        products=[item],
        calendar=[],
        orders=[Order("near", "W", 80_000, 3), Order("far", "W", 160_000, 20)],
        resins=[Resin("PE", None, 1000 * has)],
        supplies=[Supply("PE", day, 1000 * kg) for day, kg in comes],
        **keys,
    )


@pytest.mark.parametrize(
    ("has", "comes", "deficits"),
    [
        (310, [], []),
        (10, [(2, 100), (19, 200)], []),
        (110, [(0, 500)], [(200, 19, None)]),
        (50, [(5, 500)], [(60, 2, 5)]),
        (0, [(5, 30), (25, 100)], [(30, 1, 5), (100, 2, 25), (180, 19, None)]),
    ],
)
def test_what_comes_too_late_is_told_from_what_must_be_bought(has, comes, deficits):
    plant = resin_plant(has, *comes)
    [need] = purchasing.find_resin_needs(ShopFloor(plant), evaluate(plant, []))
    assert need.needed == pytest.approx(310_000)
    assert [(round(d.grams / 1000, 6), d.day, d.comes) for d in need.find_deficits()] == deficits


def test_resin_is_needed_when_a_long_run_must_begin_and_never_on_a_closed_day():
    plant = shop(
        days=4,
        extruders=[Extruder("E", 0.4, 50, 500)],
        products=[bag("W")],
        calendar=[CalendarDay(4, 0)],
        orders=[Order("long", "W", 700_000, 4)],
        resins=[Resin("PE", None, 0)],
    )
    [need] = purchasing.find_resin_needs(ShopFloor(plant), evaluate(plant, []))
    assert [(entry.day, round(entry.needed)) for entry in need.days] == [(2, 200_000), (3, 500_000)]


def test_the_screen_speaks_of_resin_only_when_it_runs_short(capsys):
    for has in (310, 300):
        show_plan(
            ShopFloor(resin_plant(has)), evaluate(resin_plant(has), [Batch("E", 1, 0, 110, ("W",))])
        )
        assert ("resin" in (out := capsys.readouterr().out).lower()) == (has == 300)
    assert "PE  Too little: buy 10.0 kg, needed from Fri 19 Mar." in out


@pytest.mark.parametrize(
    ("language", "sheet", "words"),
    [("en", "purchasing", "Too late: 60.0 kg"), ("pt", "compras", "Chega tarde: 60,0 kg")],
)
def test_the_page_and_the_workbook_tell_purchasing(language, sheet, words, tmp_path):
    plant = resin_plant(50, (5, 100), language=language)
    plan, path = evaluate(plant, [Batch("E", 1, 0, 50, ("W",))]), tmp_path / "plan.xlsx"
    assert words in parse_page(html.write("x", ShopFloor(plant), plan))[1]
    path.write_bytes(b"".join(workbook.write(ShopFloor(plant), plan)))
    row = [cell.value for cell in openpyxl.load_workbook(io.BytesIO(path.read_bytes()))[sheet][2]]
    assert (row[:5], row[5].day, words in row[6]) == (["PE", 50, 100, 310, 160], 19, True)
    assert [batch.minutes for batch in read_batches(path, plant)] == [50]


def liners(*orders, has=0, comes=(), products=None, **keys):
    """Build a plant that makes 480 kg a day. An order is a product, its kg and its day."""
    keys = {"days": 5, "extruders": [Extruder("E", 0.4, 50, 480)], "calendar": [], **keys}
    return shop(
        products=products or [bag("A"), bag("B")],
        orders=[Order(f"O{n}", name, 1000 * kg, due) for n, (name, kg, due) in enumerate(orders)],
        resins=[Resin("PE", None, 1000 * has)],
        supplies=[Supply("PE", day, 1000 * kg) for day, kg in comes],
        **keys,
    )


CUTTER = Machine("C", "cut", minutes=480, max_output=15_000)  # 120 kg a day.
ADVICE = {
    "a least lot": (
        liners(("A", 150, 3), has=50, products=[bag("A", min_lot=400_000)]),
        ["Too little: buy 350.0 kg, needed from Wed 3 Mar."],
    ),
    "one lot for two lines": (
        liners(("A", 150, 3), ("A", 200, 5), products=[bag("A", min_lot=400_000)]),
        ["Too little: buy 400.0 kg, needed from Wed 3 Mar."],
    ),
    "a supply whose day has passed": (
        liners(("A", 900, 3), has=100, comes=[(-2, 2000)]),
        [
            "Too little: buy 800.0 kg, needed from Tue 2 Mar.",
            "Past its day, so not counted: 2,000.0 kg (Fri 26 Feb). "
            "If it is yet to come, move its day.",
        ],
    ),
    "a past supply that is not missed": (liners(("A", 90, 3), has=100, comes=[(-2, 2000)]), []),
    "whole minutes, rounded up": (
        liners(("A", 100.2, 3), has=0.07),
        ["Too little: buy 101.0 kg, needed from Wed 3 Mar."],
    ),
    "two products and their set-up": (
        liners(
            *(("A", 300, 3), ("B", 300, 3)),
            comes=[(3, 600)],
            extruders=[Extruder("E", 0.4, 50, 480, setup_minutes=20, keeps_setup=True)],
        ),
        ["Too late: 140.0 kg of the supply of Wed 3 Mar is needed from Tue 2 Mar."],
    ),
    "another product's safety stock": (
        liners(("A", 100, 4), has=100, products=[bag("A"), bag("B", safety_stock=70_000)]),
        ["Too little: buy 70.0 kg, needed from Thu 4 Mar."],
    ),
    "its own safety stock": (
        liners(("A", 100, 4), has=100, products=[bag("A", safety_stock=70_000)]),
        [],
    ),
    "the queue at a bag machine": (
        liners(
            ("A", 300, 4), products=[bag("A", steps=["cut"])], machines=[CUTTER], comes=[(3, 300)]
        ),
        # Film comes a day ahead of its machine, which cuts 60, 120 and 120 kg from Tuesday on.
        # Only Thursday's, less its first hour, can wait for the supply.
        ["Too late: 195.0 kg of the supply of Wed 3 Mar is needed from Mon 1 Mar."],
    ),
}


@pytest.mark.parametrize(("plant", "advice"), ADVICE.values(), ids=list(ADVICE))
def test_the_advice_counts(plant, advice):
    floor = ShopFloor(plant)
    [need] = purchasing.find_resin_needs(floor, evaluate(plant, [], operations=[]))
    assert need.advice(Wording(floor)) == advice


def test_a_plan_with_nothing_late_asks_for_no_safety_stock():
    plant = liners(("A", 100, 4), has=100, products=[bag("A"), bag("B", safety_stock=70_000)])
    plan = evaluate(plant, [Batch("E", 4, 0, 100, ("A",))])
    [need] = purchasing.find_resin_needs(ShopFloor(plant), plan)
    assert not list(need.find_deficits())


def test_resin_that_a_plan_spends_on_goods_that_it_sells_is_never_called_enough():
    plant = liners(("A", 100, 1), has=100, tolerance=0)
    sold = [replace(p, outlet_limits={"N": 30_000}) if p.name == "B" else p for p in plant.products]
    plant = replace(plant, products=sold, outlets=[Outlet("N", 30_000)])
    plan = evaluate(plant, [Batch("E", 1, 0, 30, ("B",))])
    [need] = purchasing.find_resin_needs(ShopFloor(plant), plan)
    assert (plan.orders[0].reason, need.to_buy) == ("no_resin", (30_000, 1, None))


def test_the_balance_by_day_is_the_plans_own():
    plant = liners(("A", 400, 4), has=300, comes=[(5, 50)])
    plan = evaluate(plant, [Batch("E", 1, 0, 280, ("A",))])
    book = openpyxl.load_workbook(io.BytesIO(b"".join(workbook.write(ShopFloor(plant), plan))))
    rows = [(row[1].day, *row[2:]) for row in list(book["resin by day"].values)[1:]]
    assert rows == [(1, 0, 280, 20, 0, 0), (4, 0, 0, 20, 400, 100), (5, 50, 0, 70, 0, 50)]


def test_safety_stock_is_on_the_page_and_its_film_is_pegged_to_it():
    plant = shop(
        products=[bag("W", safety_stock=60_000, initial_stock=10_000)], orders=[], calendar=[]
    )
    plan = evaluate(plant, [Batch("E", 3, 0, 80, ("W",))])
    text = " ".join(parse_page(html.write("x", ShopFloor(plant), plan))[1].split())
    assert "W 60.0 10.0 Mon 1 Mar to Tue 2 Mar" in text
    assert "Below safety stock \N{MINUS SIGN}5.00" in text
    [timed] = work_orders.build_timed_batches(ShopFloor(plant), plan)
    pegs = [(use.kind, round(grams)) for use, grams in timed.lanes[0].serves]
    assert pegs == [("safety", 50_000), ("stock", 30_000)]
    assert "afety" not in parse_page(html.write("x", ShopFloor(shop()), evaluate(shop(), [])))[1]
