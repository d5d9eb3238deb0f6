"""A reader can do what the README and the manual say, and sees what their samples show."""

import json
import re
import shutil

import openpyxl
import pytest

from copsolver_py import read_plant
from docs.samples import TODAY, Reader
from tests.support import INSTANCES, ROOT


@pytest.fixture
def reader(copsolver):
    copsolver.env.update(COPSOLVER_TODAY=TODAY, COLUMNS="120")
    return Reader(copsolver.folder, lambda *arguments: copsolver(*arguments).stdout, seconds=0)


def follow_in_a_clone(reader, page):
    """Run a page's blocks, and then each whole command in its text, such as a table's.

    A command with a word in capitals, such as DIR, or with no argument, is only a mention. The
    samples must be what is printed, except those of a plan, which depend on the time to search.
    """
    if not (shutil.which("make") and shutil.which("diff")):
        pytest.skip("the page's commands need make and diff")
    text = (ROOT / page).read_text("utf-8")
    reader.copy_the_clone()
    fresh = reader.follow(text)
    assert without_plans(fresh) == without_plans(text)
    prose = re.sub(r"(?s)```.*?```", "", text)
    for command in re.findall(r"`((?:copsolver\s\w+|make)\s[^`]+)`", prose):
        if not re.search(r"[\s=][A-Z]+\b", command):
            reader.type(command)


def without_plans(text):
    return re.sub(r"(?s)copsolver (plan|promise) [^`]*```.*?(?=```sh|\Z)", "", text)


def test_each_command_in_the_readme_can_be_run(reader):
    follow_in_a_clone(reader, "README.md")


def test_the_papers_can_be_reproduced(reader):
    pytest.importorskip("matplotlib", reason="the page's plot needs Matplotlib")
    follow_in_a_clone(reader, "docs/papers.md")
    for made in ("study/seconds.png", "split/MBPTM_03/output.txt", "model.lp", "plant.lp"):
        assert (reader.folder / made).stat().st_size


def test_plant_12_has_the_demand_of_the_preprints_table_3():
    table = [
        [10, 15, 20, 5, 7, 30, 0, 0, 0, 20, 5, 10],
        [5, 0, 0, 15, 15, 0, 10, 10, 15, 5, 15, 20],
        [0, 5, 10, 5, 7, 0, 0, 8, 0, 20, 0, 10],
    ]
    products = read_plant(INSTANCES / "planning/plant_12.toml").products
    assert [[product.demand[day] / 5000 for product in products] for day in range(3)] == table


def test_the_tutorial_can_be_followed(reader):
    reader.follow((ROOT / "docs/tutorial.md").read_text("utf-8"))
    assert (reader.folder / "results/week/previous/1/plan.json").exists()


@pytest.mark.long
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
