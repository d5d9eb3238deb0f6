"""`check` with a plan, and the folder that it writes."""

import json

import pytest

from tests.planning.plants import PLANTS
from tests.support import put

PLANT, PLAN = PLANTS / "week_25.toml", PLANTS / "week_25.batches.csv"


def edited(tmp_path, old, new):
    """Write a copy of the sample plan with some text replaced, and return its path."""
    return put(tmp_path / "edited.csv", PLAN.read_text().replace(old, new))


def test_a_valid_plan_is_shown_beside_the_one_before_and_can_be_issued(copsolver, tmp_path):
    plan = edited(tmp_path, "EX1,6,571", "EX1,6,271")
    shown = copsolver("check", PLANT, plan, "--against", PLAN, "--out", "issued").stdout
    assert "40 unchanged, 1 resized" in shown
    assert "571 to 271 min" in shown
    assert max(map(len, shown.splitlines())) <= 80
    written = json.loads((tmp_path / "issued/week_25/plan.json").read_text())
    assert round(written["profit"] - written["changes"]["profit"], 2) == 16982.12
    assert written["changes"]["late"] != []


def test_json_has_the_violations_or_else_the_plan(copsolver, tmp_path):
    valid = json.loads(copsolver("check", PLANT, PLAN, "--json").stdout)
    assert (valid["violations"], round(valid["profit"], 2)) == ([], 16982.12)
    plan = edited(tmp_path, "EX2,2,833", "EX2,2,903")
    [violation] = json.loads(copsolver("check", PLANT, plan, "--json", status=1).stdout)[
        "violations"
    ]
    assert violation["rule"] == "time"
    assert violation["message"].startswith("row 21: EX2 needs 1,5")
    run = copsolver("check", PLANT, plan, "--out", "issued", status=1)
    assert "on Tuesday and has 1,440" in run.stderr
    assert not (tmp_path / "issued").exists()


@pytest.mark.long
def test_the_plan_that_is_replaced_is_kept(copsolver, tmp_path):
    folder, issue = tmp_path / "results/week_25", ("check", PLANT, PLAN, "--out", "results")
    assert copsolver(*issue).stderr == ""
    first = (folder / "plan.xlsx").read_bytes()
    run = copsolver("plan", PLANT, "--from", folder / "plan.xlsx", "--seconds", 0, "--json")
    assert json.loads(run.stdout)["changes"]["profit"] >= 0
    assert str(folder.relative_to(tmp_path) / "previous/1") in run.stderr
    assert (folder / "previous/1/plan.xlsx").read_bytes() == first
    put(folder / "batches.csv", "my notes")
    assert "batches.csv was edited" in copsolver(*issue, "--quiet").stderr
    assert (folder / "previous/2/batches.csv").read_text() == "my notes"
    assert copsolver(*issue, "--quiet").stderr == ""


def test_freeze_needs_a_plan(copsolver):
    assert "--from" in copsolver("plan", PLANT, "--freeze", 1, status=2).stderr


def test_an_issued_edit_is_kept_from_a_plain_plan(copsolver, tmp_path):
    copsolver("check", PLANT, edited(tmp_path, "EX1,6,571", "EX1,6,271"), "--out", "results")
    assert "is kept" in copsolver("plan", PLANT, "--seconds", 0, "--jobs", 1).stderr
    assert ",271," in (tmp_path / "results/week_25/previous/1/batches.csv").read_text()


def test_a_forgotten_order_book_and_an_edit_to_another_form_get_warnings(copsolver, tmp_path):
    put(tmp_path / "book.csv", "order,product,quantity,due\n")
    copsolver("check", PLANT, PLAN, "--orders", "book.csv", "--out", ".")
    sheet = tmp_path / "week_25/batches.csv"
    put(sheet, sheet.read_text().replace(",571,", ",271,"))
    warnings = copsolver("check", PLANT, "week_25/plan.json").stderr
    assert "batches.csv: this was edited, but it is plan.json that is read" in warnings
    assert "made with the order book book.csv" in warnings
    call = ("check", PLANT, sheet, "--orders", "book.csv", "--against", "week_25/plan.json")
    assert "batches.csv" not in copsolver(*call).stderr


def test_planning_again_says_what_it_cannot_take_from_the_plan(copsolver, tmp_path):
    plan = edited(tmp_path, "EX1,6,571", "EX 1,6,571")
    warnings = copsolver("plan", PLANT, "--from", plan, "--seconds", 0, "--jobs", 1).stderr
    assert "the plant has no extruder 'EX 1' (the nearest is 'EX1'). The batch is left" in warnings
    assert "the plan has no dates, so its day 1 is taken as 2027-03-01" in warnings


def test_an_edited_folder_is_compared_with_the_plan_that_it_was_issued_as(copsolver, tmp_path):
    copsolver("check", PLANT, PLAN, "--out", ".")
    put(tmp_path / "week_25/batches.csv", PLAN.read_text().replace("EX1,6,571", "EX1,6,271"))
    run = copsolver("check", PLANT, "week_25", "--against", "week_25")
    assert "571 to 271 min" in run.stdout
    assert "batches.csv: this was changed, so it is the file that is read" in run.stderr
