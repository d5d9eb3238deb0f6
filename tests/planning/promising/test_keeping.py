"""Planning again keeps every date, and drops no much better plan in silence."""

from dataclasses import replace

import pytest

from copsolver_py import InputWarning, Resin, evaluate, plan
from copsolver_py.planning import planner
from copsolver_py.planning.formulation.arrays import PlantArrays
from tests.planning.promising.test_promise import KG, batch, plant
from tests.planning.small_shop import bag

SHORT = plant(
    ("B", 100, 1),
    ("W", 400, 2),
    products=[bag("W"), bag("B", "black")],
    resins=[Resin("PE", initial_stock=100 * KG)],
)
SUPPLIED = replace(SHORT, resins=[Resin("PE", initial_stock=500 * KG)])
DELAYING = [batch(2, 400, "W"), batch(3, 100)]


def plan_again(monkeypatch, *misses):
    """Plan again once resin has come. The first searches end with the batches in `misses`."""
    search, results = planner._search, list(misses)

    def miss_first(problem, *others):
        if results:
            return evaluate(SUPPLIED, results.pop(0)), True, PlantArrays(problem.floor)
        return search(problem, *others)

    monkeypatch.setattr(planner, "_search", miss_first)
    result = plan(SUPPLIED, previous=evaluate(SHORT, [batch(1, 100)]), rounds=1, jobs=1)
    return [line.ships for line in result.orders]


@pytest.mark.usefixtures("short_rounds")
def test_a_much_better_plan_that_misses_a_date_is_mended(monkeypatch):
    assert plan_again(monkeypatch, DELAYING) == [1, 2]


def test_one_that_cannot_be_mended_is_set_aside_with_a_warning(monkeypatch):
    with pytest.warns(InputWarning, match=r"more was set aside, since it ships o0 \(B\) later"):
        assert plan_again(monkeypatch, DELAYING, DELAYING) == [1, None]


@pytest.mark.filterwarnings("error")
def test_one_that_gains_nothing_is_set_aside_without_a_word(monkeypatch):
    assert plan_again(monkeypatch, [batch(2, 100)]) == [1, None]
