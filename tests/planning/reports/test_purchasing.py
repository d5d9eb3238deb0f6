"""The resin that the open orders need, and the advice on what to buy."""

import io

import openpyxl
import pytest

from copsolver_py import Batch, CalendarDay, Extruder, Order, Resin, Supply, evaluate, read_batches
from copsolver_py.cli.planning.plan_view import show_plan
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


@pytest.mark.parametrize(("comes", "is_tight"), [(1, False), (2, True)])
def test_resin_that_a_late_line_lacks_is_never_called_enough(comes, is_tight, capsys):
    """The plan spreads the order over two days, so resin on its due day is too late for it."""
    plant = shop(
        products=[bag("W")],
        calendar=[],
        orders=[Order("long", "W", 2_000_000, 2)],
        resins=[Resin("PE", None, 0)],
        supplies=[Supply("PE", comes, 2_000_000)],
    )
    plan = evaluate(plant, [Batch("E", day, 0, 1000, ("W",)) for day in (comes, comes + 1)])
    show_plan(ShopFloor(plant), plan)
    sheet = openpyxl.load_workbook(io.BytesIO(b"".join(workbook.write(ShopFloor(plant), plan))))[
        "purchasing"
    ]
    for text in (
        capsys.readouterr().out,
        parse_page(html.write("x", ShopFloor(plant), plan))[1],
        sheet["G2"].value,
    ):
        assert ("this plan lacks it for long." in " ".join(text.split())) == is_tight
        assert not (is_tight and "Enough" in text)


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
