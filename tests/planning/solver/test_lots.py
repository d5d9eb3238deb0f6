"""Mornings at a plant whose runs have a minimum. A lane makes 1 kg a minute."""

from dataclasses import replace
from datetime import timedelta

import pytest

from copsolver_py import Batch, Extruder, InputError, Order, Plant, plan
from copsolver_py.planning.inputs.plants import toml
from copsolver_py.planning.solver.workers import strategy
from tests.planning.small_shop import MONDAY, bag
from tests.support import put

TUESDAY = MONDAY + timedelta(1)
PLANT = Plant(
    3,
    None,
    [Extruder("E", 0.4, 50, 480, setup_minutes=20, keeps_setup=True)],
    [bag("A", min_lot=600_000), bag("B", min_lot=100_000)],
    orders=[Order("a", "A", 500_000, TUESDAY), Order("b", "B", 400_000, TUESDAY)],
    start=MONDAY,
    unit="kg",
    earn_on="sales",
)


@pytest.fixture(autouse=True)
def _short_rounds(tune):
    tune(strategy, "STRATEGY", round_moves=1000)


def replan(plant, batches, **options):
    """Revise a plan of these batches in one round, and return the new batches."""
    return plan(plant, rounds=1, jobs=1, previous=batches, **options).batches


def minutes_of(name, batches):
    """Return the minutes of all batches that make the named product."""
    return sum(batch.minutes for batch in batches if name in batch.products)


def test_check_names_the_row_of_a_run_that_was_cut_short(copsolver, tmp_path):
    put(tmp_path / "plant.toml", b"".join(toml.write(PLANT)))
    rows = "extruder,day,minutes,products\nE,1,100,B\nE,1,340,A\nE,2,{},A\n"
    put(tmp_path / "plan.csv", rows.format(260))
    copsolver("check", "plant.toml", "plan.csv")
    put(tmp_path / "plan.csv", rows.format(259))
    fault = copsolver("check", "plant.toml", "plan.csv", status=1).stderr
    assert "row 3: a run on E from Monday" in fault
    assert "makes 599 kg of A; its min_lot is 600 kg" in fault


def test_the_next_morning_a_run_that_began_yesterday_has_no_new_minimum():
    rows = [(1, MONDAY, 460), (2, TUESDAY, 140)]
    issued = [Batch("E", day, 0, minutes, ("A",), date=date) for day, date, minutes in rows]
    stocked = replace(PLANT.products[0], initial_stock=460_000)
    batches = replan(replace(PLANT, start=TUESDAY, products=[stocked, PLANT.products[1]]), issued)
    assert batches[0].products == ("A",)
    assert 40 <= minutes_of("A", batches) <= 140


def test_a_frozen_day_whose_run_spans_the_night_is_followed_by_the_rest():
    rush = Order("b", "B", 460_000, TUESDAY, urgent=True)
    issued = [Batch("E", 1, 20, 460, ("A",)), Batch("E", 2, 0, 140, ("A",))]
    batches = replan(replace(PLANT, orders=[PLANT.orders[0], rush]), issued, freeze=1)
    assert [(b.day, b.minutes, *b.products) for b in batches[:2]] == [(1, 460, "A"), (2, 140, "A")]
    assert minutes_of("B", batches) == 460


@pytest.mark.parametrize("day", [1, 2])
def test_a_locked_batch_that_is_shorter_than_its_least_lot_gets_a_longer_run(day):
    batches = replan(PLANT, [Batch("E", day, 20, 200, ("A",), locked=True)])
    assert [(b.day, b.minutes) for b in batches if b.locked] == [(day, 200)]
    assert minutes_of("A", batches) >= 600


def test_a_short_run_between_locked_batches_is_an_error_that_names_its_least_lot():
    rows = [(100, "B"), (200, "A"), (100, "B")]
    locked = [Batch("E", 1, 0, minutes, (name,), locked=True) for minutes, name in rows]
    with pytest.raises(InputError, match=r"locked or frozen.*200 kg of A; its min_lot is 600 kg"):
        replan(PLANT, locked)
