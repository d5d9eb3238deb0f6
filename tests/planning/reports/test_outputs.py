"""The files that are written for a plan: JSON, CSV, the pages and the workbook."""

import io
import json
import re
import zipfile
from dataclasses import replace
from datetime import datetime, time
from html.parser import HTMLParser

import openpyxl
import pytest

from copsolver_py.io.tables import delimited
from copsolver_py.mbptm.formats import detect
from copsolver_py.planning.checker import evaluate
from copsolver_py.planning.model.items import CalendarDay, Order, Stop
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.reports import data_files, work_orders
from copsolver_py.planning.reports import workbook as plan_workbook
from copsolver_py.planning.reports.pages import gantt, html
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.small_shop import bag, eight_weeks, planned, shop

ODD_NAMES = {"white": '<img src="x">&ação', "black": "=1+1", "extruder": "<script>" + "x" * 60}


def parse_page(chunks):
    """Return a page's tag and attribute names in one list, and its text with single spaces."""
    tags, words, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.extend([tag, *dict(attributes)])
    parser.handle_data = words.append
    parser.feed(b"".join(chunks).decode())
    return tags, re.sub(r"\s+", " ", " ".join(words))


def open_workbook(plant, plan):
    """Write a plan's workbook, and read it back with openpyxl."""
    return openpyxl.load_workbook(io.BytesIO(b"".join(plan_workbook.write(ShopFloor(plant), plan))))


def first_row_bars(plant, plan):
    """Return the first extruder's bars in the Gantt chart, without its open hours."""
    floor = ShopFloor(plant)
    panels = gantt.lay_out_panels(floor, work_orders.build_timed_batches(floor, plan))
    return [bar for panel in panels for bar in panel.rows[0].bars if bar.kind != "open"]


def test_json_gains_its_new_keys_after_the_old_and_stays_in_grams():
    plan = json.loads(data_files.to_json(planned(shop())))
    old = ["status", "profit", "bound", "gap", "interrupted", "parts", "batches", "flows"]
    assert (list(plan), plan["parts"]["changeover_cost"]) == (
        [*old, "orders", "materials", "start", "resins", "overtime"],
        7,
    )
    assert list(plan["batches"][1].items()) == [
        *{"extruder": "E", "day": 1, "start": 120, "minutes": 1260, "products": ["B"]}.items(),
        *{"setup": 60, "metres": 63_000, "date": "2027-03-01", "end": 1440}.items(),
    ]
    assert plan["orders"][3] == {
        "name": "never",
        "customer": None,
        "product": "Wide",
        "due": 3,
        "quantity": 10_000,
        "delivered": [0, 0, 0],
        "completed": None,
        "reason": "cannot_be_made",
        "customer_due": 3,
        "ships": None,
        "urgent": False,
        "why": "No extruder can make it. Check its width, material, extruders and rates.",
        "ship_by": None,
        "waits_for": None,
    }
    assert plan["materials"] == {"PE": [1_460_000, 140_000, 0]}


def test_without_a_start_nothing_has_a_date_and_orders_is_still_there():
    plant = shop(start=None, orders=[])
    plan = planned(plant)
    keys = json.loads(data_files.to_json(plan))
    assert (keys["orders"], "date" in keys["batches"][0]) == ([], False)
    assert "date" not in next(iter(data_files.build_batch_table(plant, plan)))
    header = next(open_workbook(plant, plan)["batches"].values)
    assert header[:4] == ("extruder", "day", "minutes", "products")


def test_batches_csv_gains_columns_at_its_end():
    [data] = delimited.write(data_files.build_batch_table(shop(), planned(shop())))
    assert data.decode().splitlines()[:2] == [
        "extruder,day,start,minutes,products,material,color,thickness,setup,metres,date",
        "E,1,0,100,W + W,PE,white,,20,5000,2027-03-01",
    ]


@pytest.mark.parametrize("write", [html.write, html.write_work_orders])
def test_a_work_order_says_when_what_and_for_whom(write):
    tags, text = parse_page(write("shop", ShopFloor(shop()), planned(shop())))
    assert tags.count("article") == 2
    for words in (
        "Work order 270301-1: E Mon 1 Mar 2027",
        "1. Start at 22:00",
        "2 × W 40 100.0 200.0 first (Ana): 30.0, due Mon 1 Mar;",  # noqa: RUF001
        "second: 120.0, due Tue 2 Mar; stock: 50.0",
        "2. Start at Tue 00:00",
        "Set up (20 min). Run 5,000 m",
        "(60 min), after 2 x W.",
        "Change over colour from white to black; width from 2 x 40 to 40 cm.",
        "Run 63,000 m at 50.0 m/min, from Tue 01:00 to Tue 22:00",
        "Keep running",
    ):
        assert words in text
    assert ("Profit" in text) == (write is html.write)


def test_sales_sees_dates_shortfalls_and_reasons():
    _, text = parse_page(html.write("shop", ShopFloor(shop()), planned(shop())))
    assert (
        "007 B 1,400.0 Mon 1 Mar Tue 2 Mar 1 day late 140.0 Up to Mon 1 Mar, the time on E" in text
    )
    assert "never Wide 10.0 Wed 3 Mar not in plan Not complete 10.0 10.0 No extruder can" in text
    assert "due after the last day: 1 order" in text


def test_late_lines_are_grouped_by_cause_and_what_they_share_is_said_once():
    lines = [("a", "B", 1_400_000), ("b", "Wide", 1000), ("c", "Wide", 2000)]
    plant = shop(orders=[Order(*line, 1) for line in lines])
    _, text = parse_page(html.write("shop", ShopFloor(plant), planned(plant)))
    glance = text.index("Cannot be made 2 orders b, c Extruders full 1 order a")
    assert glance < text.index("Time runs across") < text.index("No extruder can make it.")
    assert text.count("No extruder can make it.") == 1


def test_the_chart_of_later_weeks_comes_after_the_late_lines():
    plant, plan = eight_weeks()
    page = b"".join(html.write("x", ShopFloor(plant), plan)).decode()
    before, after = page.split('id="cause-1"')
    near, later = (part.count('class="run"') for part in (before, after))
    assert 7 <= near < near + later == 14


def test_weeks_with_no_work_are_named_and_have_no_chart_or_table_of_material():
    plant = shop(days=21, calendar=[])
    [page] = html.write("x", ShopFloor(plant), evaluate(plant, [Batch("E", 21, 0, 1000, ("B",))]))
    text = parse_page([page])[1]
    assert page.count(b'<table class="gantt') == 1
    assert "No work: Mon 1 Mar to " in text
    assert re.findall(r"Material (Mon \d+ Mar)", text) == ["Mon 15 Mar"]


@pytest.mark.parametrize(("days", "figures"), [(7, ["50.0"] * 7), (56, ["25.0", "50.0"])])
def test_a_stock_chart_has_a_figure_on_each_bar_for_a_week_and_else_a_scale(days, figures):
    plant = shop(days=days, products=[bag("W", initial_stock=50_000)], orders=[])
    page = b"".join(html.write("x", ShopFloor(plant), evaluate(plant, []))).decode()
    assert re.findall(r">([\d.]+)</text>", page.split("</svg>")[0]) == figures


def test_lines_that_only_wait_for_their_order_have_no_columns_for_what_is_short():
    orders = [Order("a", "W", 1000, 1), Order("a", "Wide", 1000, 1)]
    plant = shop(orders=orders, ships_whole=True)
    text = parse_page(html.write("x", ShopFloor(plant), planned(plant)))[1]
    assert "Status Why a W " in text
    assert "Status Short when due Short at the end Why a Wide " in text


def test_a_run_is_named_clear_of_stops_and_a_note_ends_at_the_next():
    stops = [Stop(1, time(2), time(3), note="Die"), Stop(1, time(20), time(21), note="Peak")]
    plant = shop(stops=stops)
    shown = first_row_bars(plant, planned(plant, overnight=1140))
    die, peak = (bar for bar in shown if bar.kind == "stop")
    assert [bar for bar in shown if bar.kind == "run"][1].label == (die.right, peak.left)
    assert (die.label, peak.label) == ((die.left, peak.left), (peak.left, 1))


def test_an_overnight_run_is_one_bar_and_a_changeover_has_its_own():
    shown = first_row_bars(shop(), planned(shop()))
    assert [bar.kind for bar in shown] == ["setup", "run", "setup", "changeover", "run"]
    minute = (shown[0].right - shown[0].left) / 20
    assert [round((bar.right - bar.left) / minute) for bar in shown] == [20, 100, 20, 40, 1400]


def test_a_run_that_stops_for_the_night_is_joined_to_its_rest():
    plant = shop(calendar=[CalendarDay(1, 1400)])
    *_, before, pause, after = first_row_bars(plant, planned(plant, overnight=1200))
    assert (pause.kind, pause.left, pause.right) == ("pause", before.right, after.left)


def test_days_longer_than_24_hours_do_not_overlap():
    plant = shop(calendar=[CalendarDay(1, 3000)])
    shown = first_row_bars(plant, planned(plant, overnight=2820))
    assert sum(b.right - b.left for b in shown) / (shown[0].right / 20) == pytest.approx(3140)


def test_names_stay_text_and_the_pages_need_nothing_else():
    plant = shop(**ODD_NAMES)
    for write in (html.write, html.write_work_orders):
        [page] = write("<b>", ShopFloor(plant), planned(plant))
        tags, text = parse_page([page])
        assert not {"img", "script", "b", "src", "link"} & set(tags)
        assert all(name in text for name in ODD_NAMES.values())
        assert not re.search(rb'href="[^#]|url\(|@import', page)


def test_the_workbook_has_real_dates_and_numbers_and_names_as_text():
    plant = shop(**ODD_NAMES)
    book = open_workbook(plant, planned(plant))
    assert book.sheetnames == ["batches", "orders", "stock", "materials", "summary", "issued"]
    header, _, row, _ = book["batches"].values
    assert header[:5] == ("extruder", "day", "date", "minutes", "products")
    assert row[:5] == (ODD_NAMES["extruder"], 1, datetime(2027, 3, 1), 1260, "=1+1")
    assert book["batches"]["E3"].data_type == "s"
    dates = datetime(2027, 3, 1), datetime(2027, 3, 2)
    late = ("007", None, "=1+1", 1400, *dates, "1 day late", 140, None)
    assert list(book["orders"].values)[1][:9] == late
    assert list(book["stock"].values)[3][1:] == ("in stock", 50, 170, 50, 50)


def test_the_workbook_holds_no_time_of_writing():
    first, second = (
        b"".join(plan_workbook.write(ShopFloor(shop()), planned(shop()))) for _ in range(2)
    )
    archive = zipfile.ZipFile(io.BytesIO(first))
    assert first == second
    assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
    assert set(re.findall(rb">(\d{4})-", archive.read("docProps/core.xml"))) == {b"2000"}


@pytest.mark.parametrize("minutes", [0, 1440])
def test_an_empty_plan_is_written(minutes):
    plant = shop(calendar=[])
    plant = replace(plant, extruders=[replace(plant.extruders[0], minutes=minutes)])
    plan = evaluate(plant, [])
    assert "There is nothing to make." in parse_page(html.write("shop", ShopFloor(plant), plan))[1]
    assert open_workbook(plant, plan)["batches"].max_row == 1


@pytest.mark.parametrize("write", [html.write_work_orders, html.write])
def test_a_page_is_known_for_a_result(write):
    [page] = write("shop", ShopFloor(shop()), planned(shop()))
    assert detect.kind_of_file(io.BytesIO(page)) is detect.Kind.OTHER_RESULT


def test_the_workbook_is_known_as_a_result_file():
    data = b"".join(plan_workbook.write(ShopFloor(shop()), planned(shop())))
    assert detect.kind_of_file(io.BytesIO(data)) is detect.Kind.OTHER_RESULT


@pytest.mark.parametrize(
    ("profit", "bound", "gain"), [(-500, -120, "380.00"), (-9, 0.5, "9.50"), (1, 1.001, "0.01")]
)
def test_the_page_says_in_money_what_another_plan_could_gain(profit, bound, gain):
    result = replace(planned(shop()), profit=profit, bound=bound)
    page = b"".join(html.write("x", ShopFloor(shop()), result)).decode()
    assert f"feasible. Another plan could earn at most {gain} more.</p>" in page
