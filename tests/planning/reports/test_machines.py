"""Presses and bag machines on the pages, in a plant that is small enough to follow by hand."""

import re
from dataclasses import replace
from datetime import date, time

import pytest

from copsolver_py.planning.checker import evaluate
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.model.items import Changeover, Extruder, Order, Stop
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.result import Batch, Cause, Holdup, Operation
from copsolver_py.planning.reports import indicators, work_orders
from copsolver_py.planning.reports.jobs import build_jobs
from copsolver_py.planning.reports.pages import gantt, html
from copsolver_py.planning.reports.punctuality import Punctuality
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.reports.test_outputs import parse_page
from tests.planning.small_shop import bag, shop


def works(**changes):
    """Return a plant with a press and a bag machine, and its plan.

    On Monday the extruder makes 200 kg from 06:20 to 09:40, which is ready an hour later. The press
    prints it in two halves. The bag machine cuts 30 kg that was waiting and 70 kg more on Monday,
    and 100 kg on Tuesday. A tenth is scrap.
    """
    hours = {"minutes": 720, "opens": time(6)}
    keys = {"steps": ["print", "cut"], "inks": 2, "scrap": 0.1, "waiting": {"cut": 30_000}}
    keys |= {"sales_unit": "MIL", "unit_weight": 5000, "safety_stock": 20_000}
    values = {
        "extruders": [Extruder("EX1", 1, 50, setup_minutes=20, wait_minutes=60, **hours)],
        "machines": [
            Machine("Bags", "cut", speed=100, loaded="Plain", cost_per_minute=0.5, **hours),
            Machine("Press", "print", speed=100, minutes_per_ink=20, wait_minutes=30, **hours),
        ],
        "products": [bag("Logo", **keys), bag("Plain", width=0.3, steps=["cut"])],
        "changeovers": [Changeover("width", machine="cut", minutes=10)],
        "calendar": [],
        "orders": [Order("SO-0", "Logo", 27_000, 1), Order("SO-1", "Logo", 153_000, 2, "Ana")],
    }
    plant = shop(**values | changes)
    operations = [
        Operation("Press", 1, 180, 50, "Logo", 100_000),
        Operation("Press", 1, 340, 50, "Logo", 100_000),
        Operation("Bags", 1, 480, 25, "Logo", 50_000),
        Operation("Bags", 1, 520, 25, "Logo", 50_000),
        Operation("Bags", 2, 0, 50, "Logo", 100_000),
    ]
    return plant, evaluate(plant, [Batch("EX1", 1, 0, 200, ("Logo",))], operations=operations)


def read_sheets(plant, plan):
    """Return the text of each sheet of work_orders.html."""
    page = b"".join(html.write_work_orders("x", ShopFloor(plant), plan))
    texts = (parse_page([sheet])[1] for sheet in re.findall(rb"(?s)<article.*?</article>", page))
    return [re.sub(r" ([:,.])", r"\1", text).strip() for text in texts]


@pytest.fixture(scope="module")
def sheets():
    return read_sheets(*works())


def test_sheets_follow_the_film_and_keep_the_numbers_of_the_plants_list(sheets):
    assert [sheet.split(" 2027")[0] for sheet in sheets[:4]] == [
        "Work order 270301-1: EX1 Mon 1 Mar",
        "Work order 270301-3: Press Mon 1 Mar",
        "Work order 270301-2: Bags Mon 1 Mar",
        "Work order 270302-2: Bags Tue 2 Mar",
    ]


def test_an_extruders_sheet_says_where_its_rolls_go(sheets):
    assert "Then: print, on Press from Mon 1 Mar 09:40." in sheets[0]


@pytest.mark.parametrize(
    "text",
    [
        "1. Start at 09:00 Logo PE white · 40 cm wide · 2 inks Set up (40 min).",
        "Film: from EX1, arriving from Mon 1 Mar 07:20 to Mon 1 Mar 10:40.",
        "Run 200.0 kg from 09:40 to 12:30 (100 min of running). Pause: 10:30 \u2013 11:40.",
        # SO-0 is served by the film that was printed before.
        "Scrap, kg SO-1 Ana Tue 2 Mar 170.0 8,500 30.6 safety stock 22.2",
        "In all 200.0 10,000 36.0",
        "Then: cut, on Bags from Mon 1 Mar 14:25. 30.0 kg is left waiting when the plan ends.",
    ],
)
def test_two_operations_of_one_product_are_one_job_on_the_press(sheets, text):
    assert text in sheets[1]
    assert "2. Start" not in sheets[1]


def test_a_bag_machine_uses_waiting_film_first_and_keeps_its_setup_overnight(sheets):
    monday, tuesday = sheets[2:4]
    assert "Set up (10 min), after Plain. Change over width from 30 to 40 cm." in monday
    assert "when the plan begins; from Press, all ready by Mon 1 Mar 10:45." in monday
    assert "from 14:10 to 15:05 (50 min of running). Short waits take 5 min." in monday
    assert "SO-0 Mon 1 Mar 30.0 1,500 5.4 SO-1 Ana Tue 2 Mar 70.0 3,500 12.6" in monday
    assert "Then: finished goods. Leave the set-up in place" in monday
    assert "No set-up" in tuesday
    assert "No work on this day: EX1, Press." in tuesday


def test_the_count_sheet_comes_last_with_the_film_that_monday_leaves(sheets):
    assert sheets[-1].startswith("Count sheet Tue 2 Mar 2027")
    assert "Planned, kg Counted, kg Logo print cut 130.0 Then correct" in sheets[-1]


def test_the_chart_groups_machines_by_step_and_names_a_product_once():
    plant, plan = works(days=2)
    floor = ShopFloor(plant)
    timed_batches = work_orders.build_timed_batches(floor, plan)
    [panel] = gantt.lay_out_panels(floor, timed_batches, build_jobs(floor, plan))
    assert list(panel.steps) == ["print", "cut"]
    kinds = [bar.kind for bar in panel.steps["cut"][0].bars]
    assert (kinds.count("run"), kinds.count("name"), kinds.count("changeover")) == (3, 1, 1)


def test_film_on_its_way_is_neither_stock_nor_safety_stock():
    plant, plan = works(orders=[Order("SO-1", "Logo", 180_000, 2)])
    floor = ShopFloor(plant)
    goods = indicators.count_goods(floor, plan)
    assert indicators.tidy_flows(floor, plan)["Logo"].stock == pytest.approx([90_000, 0, 0])
    assert indicators.count_film_on_its_way(plan, goods) == pytest.approx([117_000, 27_000, 27_000])
    assert [row.days for row in indicators.find_shortfalls(floor, goods)] == [[2, 3]]


def test_weeks_begin_on_monday_and_cover_the_machines():
    plant, plan = works(start=date(2027, 3, 7))  # A Sunday.
    sunday, rest = indicators.measure_weeks(ShopFloor(plant), plan, [])
    assert (sunday.first_day, rest.first_day) == (1, 2)
    assert sunday.busy == pytest.approx({"EX1": 220 / 720, "Press": 140 / 720, "Bags": 60 / 720})
    assert rest.busy == pytest.approx({"EX1": 0, "Press": 0, "Bags": 50 / 1440})


def test_a_machine_that_holds_up_most_late_lines_is_the_bottleneck():
    plant, plan = works()
    floor = ShopFloor(plant)
    on_press = Cause("full", holdup=Holdup("print", ("Press",), 0, 600, work=(("Plain", 240),)))
    on_extruder = Cause("full", work=(("Plain", 240),))
    lines = [replace(plan.orders[1], ships=3, cause=c) for c in (on_press, on_press, on_extruder)]
    punctuality = Punctuality(floor, replace(plan, orders=tuple(lines)), Wording(floor))
    assert "Bottleneck: Press holds up 2 of the 3 late lines." in punctuality.notes()


def test_the_page_shows_the_machines_hours_and_cost():
    plant, plan = works()
    _, text = parse_page(html.write("x", ShopFloor(plant), plan))
    assert "Machines: running and set-ups \u221250.00" in text
    assert "Press print 1 200.0 1.7 0.7 36.0 6%" in text


def test_names_in_a_machines_row_and_sheets_are_not_read_as_html():
    odd = '"><img src="x">'
    plant = shop(
        products=[bag(odd, odd, steps=[odd], rolls=1000)],
        machines=[Machine("M" + odd, odd, 600, speed=100)],
        stops=[Stop(1, time(5), time(6), note=odd)],
        orders=[],
    )
    plan = evaluate(plant, [], operations=[Operation("M" + odd, 1, 0, 5, odd, 1000)])
    tags, text = parse_page(html.write("x", ShopFloor(plant), plan))
    assert "img" not in tags
    assert f"1. Start at 00:00 {odd}" in text


def test_a_machines_sheet_is_in_portuguese_too():
    plant, plan = works()
    press = read_sheets(replace(plant, language="pt"), plan)[1]
    assert "2 cores" in press
    assert "Filme: da EX1, chegando de seg 01/03 07:20 até seg 01/03 10:40." in press
