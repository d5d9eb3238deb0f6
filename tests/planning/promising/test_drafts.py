"""The search that moves a whole plant's work out of an enquiry's way."""

from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from copsolver_py import evaluate, promise, read_batches, read_operations, read_plant
from copsolver_py.planning.finishing.chain import Chain
from copsolver_py.planning.finishing.first_schedule import build_first_schedule
from copsolver_py.planning.finishing.loading import Brief, LoadedPlant
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.batches import Revision
from copsolver_py.planning.promising.budget import Budget
from copsolver_py.planning.promising.earliest_day import DayFinder
from copsolver_py.planning.promising.parameters import FOR_A_DRAFT
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.finishing.plants import tiny_works

WORKS = Path(__file__).parents[3] / "instances" / "planning" / "works"


@pytest.fixture(scope="module")
def issued_works():
    plant = read_plant(WORKS / "bags.toml")
    batches = read_batches(WORKS / "bags.batches.csv", plant)
    operations = read_operations(WORKS / "bags.operations.csv", plant)
    return plant, evaluate(plant, batches, operations=operations)


@pytest.fixture(scope="module")
def answer(issued_works):
    return promise(*issued_works, "Saco de lixo 100 L preto", 200_000, seconds=2)


def count_batches(some_plan):
    return Counter((batch.extruder, batch.day, batch.products) for batch in some_plan.batches)


def test_a_plan_that_lets_a_line_go_ahead_of_a_late_one_still_gets_a_day(issued_works, answer):
    plant, issued = issued_works
    late, small = (line for line in issued.orders if line.product == "Sacola 30x40 branca")
    assert late.due < small.due <= small.ships < late.ships
    assert (answer.ships, answer.later) == (plant.start, ())


def test_a_small_enquiry_leaves_nearly_all_batches_on_their_days(issued_works, answer):
    _, issued = issued_works
    moved = count_batches(issued) - count_batches(answer.plan)
    assert moved.total() <= len(issued.batches) // 10


def start_drafting(seed):
    """Return a tiny plant whose lines pay for each minute past their due days, and a chain."""
    arrays = PlantArrays(ShopFloor(tiny_works(seed)))
    costs = np.full(len(arrays.lines.due), 50.0)
    revision = Revision(
        (), frozenset(), 0, np.zeros(arrays.days), frozenset(), arrays.lines.due, costs, 5.0, 5.0
    )
    arrays = arrays.with_previous(revision)
    plant = LoadedPlant(Brief(arrays, [], np.zeros(arrays.demand.shape), 10.0, tactics=FOR_A_DRAFT))
    chain = Chain(plant, seed)
    build_first_schedule(plant, chain, [])
    return plant, chain


@pytest.mark.parametrize("seed", range(8))
def test_moves_that_are_given_up_leave_no_trace_in_the_schedule(seed):
    plant, chain = start_drafting(seed)
    chain.advance(5000, 10.0, 1000.0)
    plant.set_promise_costs(np.full(len(plant.arrays.lines.due), 200.0))
    chain.outdate_products()
    chain.advance(5000, 1.0, 1000.0)
    afresh = Chain(plant, 0)
    assert afresh.load(chain.copy_sequences())
    assert chain.list_batches()
    assert afresh.list_operations() == chain.list_operations()
    assert afresh.standing == pytest.approx(chain.standing)
    assert afresh.count_goods() == pytest.approx(chain.count_goods())


def test_a_day_that_fails_does_not_hide_the_one_before_it():
    def find_draft(day, _start, seconds):
        """Find the days from 9 on at once, and day 7 only with more than a quick trial."""
        is_found = day >= 9 or (day == 7 and seconds > 0.1)
        fitter.budget.spend(0.01 if is_found else seconds)
        fitter.can_search = fitter.budget.left > 0.02
        return is_found and SimpleNamespace(day=day, draft=None)

    fitter = SimpleNamespace(budget=Budget(1.0), can_search=True, find_draft=find_draft)
    finder = SimpleNamespace(
        fitter=fitter, _enquiry=SimpleNamespace(lines=[None]), _to_orders=lambda days: days[0]
    )
    found = DayFinder._find_ever_sooner(finder, list(range(1, 15)), None)
    assert [one.day for one in found][-1] == 7
