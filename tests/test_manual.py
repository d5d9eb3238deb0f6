"""A reader can do what the tutorial and the recipes say, and sees what their samples show."""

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
