"""A reader can do what the tutorial and the recipes say, and sees what their samples show."""

import json

import openpyxl
import pytest

from docs.samples import TODAY, Reader
from tests.support import ROOT


@pytest.fixture
def reader(copsolver):
    copsolver.env.update(COPSOLVER_TODAY=TODAY, COLUMNS="120")
    return Reader(copsolver.folder, lambda *arguments: copsolver(*arguments).stdout, seconds=0)


def test_the_tutorial_can_be_followed(reader):
    reader.follow((ROOT / "docs/tutorial.md").read_text("utf-8"))
    assert (reader.folder / "results/week/previous/1/plan.json").exists()


def test_each_recipe_can_be_followed(reader):
    reader.plan_the_example()
    reader.follow_recipes((ROOT / "docs/recipes.md").read_text("utf-8"))
    assert (reader.folder / "results/week/previous/1/plan.json").exists()


def test_the_recipe_for_only_the_bottleneck_can_be_followed(reader, copsolver):
    reader.type("copsolver example week.xlsx")
    book = openpyxl.load_workbook(reader.folder / "week.xlsx")
    for sheet in book["machines"], book["changeovers"]:
        for row in reversed(list(sheet.rows)):
            if "cut" in [cell.value for cell in row]:
                sheet.delete_rows(row[0].row)
    products = book["products"]
    columns = {column[1].value: column[2:] for column in products.columns}
    for steps, lead_days in zip(columns["steps"], columns["lead_days"], strict=True):
        if steps.value:
            steps.value, lead_days.value = "print" if "print" in steps.value else None, 1
    products.delete_cols(columns["waiting cut (kg)"][0].column)
    book.save(reader.folder / "week.xlsx")

    run = copsolver("plan", "week.xlsx", "--seconds", 0, "--jobs", 1, "--json")
    plan = json.loads(run.stdout)
    assert "warning" not in run.stderr
    assert {operation["machine"] for operation in plan["operations"]} == {"Press 1"}
    assert all(line["ships"] > line["completed"] > 1 for line in plan["orders"] if line["due"] > 1)
