"""Reading a plan back from its files, as written or as edited by hand."""

import re
from dataclasses import replace
from datetime import date

import openpyxl
import pytest

from copsolver_py import (
    Batch,
    Extruder,
    InputError,
    InputWarning,
    Plant,
    evaluate,
    read_batches,
    read_plant,
)
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.folder import write_plan
from tests.planning.plants import PLANTS, product
from tests.support import put

NAMES = ("A", "B", "A + C", "Saco 40+10", "=1")
PLANT = Plant(
    3,
    None,
    [Extruder("E", 1, 1, 100)],
    [product(name, demand=(), factory_limit=None, max_lanes=3) for name in NAMES],
    start=date(2027, 3, 1),
)
HEADER = "extruder,day,date,minutes,products\n"
THREE = "".join(f"E,{day},2027-03-0{day},10,A\n" for day in (1, 2, 3))


def read(tmp_path, text, plant=PLANT):
    return read_batches(put(tmp_path / "plan.csv", text), plant)


@pytest.mark.parametrize("name", ["plan.json", "batches.csv", "plan.xlsx"])
def test_each_file_gives_back_its_plan_with_locks_and_past(tmp_path, name):
    week = read_plant(PLANTS / "week_25.toml")
    first = evaluate(week, read_batches(PLANTS / "week_25.batches.csv", week)).batches
    lines = [replace(extruder, loaded=()) for extruder in week.extruders]
    tuesday = replace(week, start=date(2027, 3, 2), extruders=lines)
    written = evaluate(tuesday, [replace(b, locked=b.day == 3) for b in first])
    write_plan(str(tmp_path), ShopFloor(tuesday), written)
    back = evaluate(tuesday, read_batches(tmp_path / name, tuesday))
    assert (back.batches, back.profit) == (written.batches, written.profit)
    assert len(back.past) == 3


@pytest.mark.parametrize(
    ("cell", "lanes"),
    [
        ("A + C + B", ("A + C", "B")),
        ("Saco 40+10 + a+B", ("Saco 40+10", "A", "B")),
        ("2 x B + A", ("B", "B", "A")),
        ("'=1 + A", ("=1", "A")),
        ("A + Z", ("A", "Z")),
    ],
)
def test_lanes_are_split_by_the_plants_names(tmp_path, cell, lanes):
    assert read(tmp_path, f"{HEADER}E,1,,10,{cell}\n")[0].products == lanes


@pytest.mark.parametrize("edited", ["E,3,2027-03-02,10,B", "E,2,2027-03-03,10,B"])
def test_an_edit_to_the_day_or_the_date_alone_is_not_lost(tmp_path, edited):
    with pytest.raises(InputError, match=r"row 5: day . is .*, but the date is"):
        read(tmp_path, f"{HEADER}{THREE}{edited}\n")


@pytest.mark.parametrize("edited", ["E,3,,10,B", "E,,2027-03-03,10,B"])
def test_a_row_with_one_of_the_two_is_matched_by_date_on_a_later_morning(tmp_path, edited):
    tuesday = replace(PLANT, start=date(2027, 3, 2))
    batches = read(tmp_path, f"{HEADER}{THREE}{edited}\n", tuesday)
    assert [batch.day for batch in batches] == [0, 1, 2, 2]


def test_a_plan_as_a_brazilian_excel_saves_it(tmp_path):
    text = "Extrusora;Data;Minutos;Produtos;Travado\ne;13/03/2027;10,0;A + B;sim\n"
    [batch] = read(tmp_path, text)
    assert (batch.extruder, batch.day, batch.minutes, batch.locked) == ("E", 13, 10, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}E,,,10,A\n", "row 2: it has no day or date"),
        (f"{HEADER}E,1,,,A\n", "row 2: minutes is empty"),
        (f"{HEADER}E,soon,,10,A\n", "row 2: day value 'soon'"),
        ("extruder,day,minutes,products,locked\nE,1,10,A,maybe\n", "row 2: locked is 'maybe'"),
        ("extruder,minutes,products\nE,10,A\n", "no column day or date"),
        ('{"batches": 3}', "no list of batches"),
        ('{"batches": [', "not valid JSON"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("name", ["plan.json", "batches.csv", "plan.xlsx"])
def test_an_empty_plan_reads_back(tmp_path, name):
    write_plan(str(tmp_path), ShopFloor(PLANT), evaluate(PLANT, []))
    assert read_batches(tmp_path / name, PLANT) == []


@pytest.mark.parametrize("title", ["locked", "Travado", "congelar"])
def test_a_second_column_of_locks_counts(tmp_path, title):
    write_plan(str(tmp_path), ShopFloor(PLANT), evaluate(PLANT, read(tmp_path, HEADER + THREE)))
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    column = book["batches"].max_column + 1
    book["batches"].cell(1, column, title)
    book["batches"].cell(3, column, True)
    book.save(tmp_path / "plan.xlsx")
    assert [b.locked for b in read_batches(tmp_path / "plan.xlsx", PLANT)] == [False, True, False]


@pytest.mark.parametrize(
    ("text", "warning", "days"),
    [
        (f"{HEADER}{THREE}E,,2027-02-03,10,B\n", "row 5 is dated 2027-02-03", [0, 1, 2, -26]),
        ("extruder,date,minutes,products\nE,2027-03-02,9,A\nE,2026-03-02,9,A", "row 3", [1, -364]),
        (f"{HEADER}{THREE}Total,,,30,\n", ":5: this row has no products", [0, 1, 2]),
        (
            HEADER + "".join(f"E,{d + 1},2027-03-0{d},9,A\n" for d in (1, 2, 3)),
            "by their date",
            [0, 1, 2],
        ),
    ],
)
def test_a_typo_that_would_lose_an_edit_or_a_batch_gets_a_warning(tmp_path, text, warning, days):
    with pytest.warns(InputWarning, match=warning):
        batches = read(tmp_path, text, replace(PLANT, start=date(2027, 3, 2)))
    assert [batch.day for batch in batches] == days


def test_a_plan_that_runs_on_from_a_batch_that_it_does_not_list_gets_a_warning(tmp_path):
    line = Extruder("E", 1, 1, 100, setup_minutes=5, keeps_setup=True)
    text = "extruder,day,minutes,products,set-up (min)\nE,2,10,A,5\nE,1,10,A,0\n"
    read(tmp_path, text, replace(PLANT, extruders=[replace(line, loaded=["A"])]))
    with pytest.warns(InputWarning, match="starts with no set-up on E"):
        read(tmp_path, text, replace(PLANT, extruders=[line]))


def test_what_was_past_does_not_return_when_the_start_is_moved_back(tmp_path):
    tuesday = replace(PLANT, start=date(2027, 3, 2))
    write_plan(str(tmp_path), ShopFloor(tuesday), evaluate(tuesday, read(tmp_path, HEADER + THREE)))
    with pytest.warns(InputWarning, match="by their date"):
        assert [batch.day for batch in read_batches(tmp_path / "plan.xlsx", PLANT)] == [2, 3]


@pytest.mark.parametrize("file", ["batches.csv", "plan.xlsx"])
@pytest.mark.parametrize("name", ["// x", "# x", "#1", "Bag;=1+1;", "Bag #2", "a\t-b;'=c"])
def test_a_name_that_looks_like_a_comment_or_a_formula_comes_back(tmp_path, file, name):
    item = product(name, demand=(), factory_limit=None)
    plant = replace(PLANT, extruders=[Extruder(name, 1, 1, 100)], products=[item])
    plan = evaluate(plant, [Batch(name, 1, 0, 10, (name,), locked=True)])
    write_plan(str(tmp_path / "plan"), ShopFloor(plant), plan)
    assert evaluate(plant, read_batches(tmp_path / "plan" / file, plant)).batches == plan.batches
    split = re.split("[;\t\n]", (tmp_path / "plan/batches.csv").read_text())
    assert [cell for cell in split if cell.startswith(tuple("=+-@"))] == []


def test_a_column_that_is_not_read_is_named(tmp_path):
    with pytest.warns(InputWarning, match="'lockd' is not read; did you mean locked") as caught:
        read(tmp_path, "extruder,day,minutes,products,lockd,Notes,film\nE,1,10,A,yes,x,y\n")
    assert len(caught) == 1


def test_a_row_of_units_and_a_total_are_passed_over_and_minutes_are_whole(tmp_path):
    text = "extruder;day;minutes;products\n;;min;\nE;1;1.420;A\nE;2;20;B\nTotal;3;1.440;\n"
    with pytest.warns(InputWarning, match=":5: this row has no products"):
        assert [batch.minutes for batch in read(tmp_path, text)] == [1420, 20]


def test_a_day_may_be_a_weekday_that_the_plan_has_once(tmp_path):
    text, dated = "extruder,day,minutes,products\nE,terça,9,A\n", {"start": date(2027, 3, 1)}
    assert read(tmp_path, text, replace(PLANT, **dated))[0].day == 2
    with pytest.raises(InputError, match="the plan has no such day"):
        read(tmp_path, text.replace("terça", "Sunday"), replace(PLANT, **dated))
