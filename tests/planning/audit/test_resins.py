"""The audit's rule that no resin runs out."""

from dataclasses import replace

import pytest

from copsolver_py import Batch, InvalidPlan, Recipe, Resin, Supply, evaluate
from tests.planning.small_shop import bag, shop

WORK = [(1, 100, "W"), (2, 50, "W"), (2, 100, "B"), (2, 10, "W")]
BATCHES = [Batch("E", d, 0, m, (name,), row=row) for row, (d, m, name) in enumerate(WORK, 2)]


def faults(**keys):
    """Return the messages about resin that the batches get in a plant with these keys."""
    try:
        evaluate(shop(**keys), BATCHES)
    except InvalidPlan as error:
        return [v.message for v in error.violations if v.rule == "resin"]
    return []


def test_the_first_day_and_the_batch_that_overdraws_are_named_once_for_each_resin():
    resins = [Resin("PE", None, 200_000), Resin("dye", None, 1000)]
    pe, dye = faults(resins=resins, recipes=[Recipe("PE", "dye", 0.05, "black")])
    assert pe.startswith("row 4: a batch on E on ")
    assert pe.endswith("uses 260 kg and has 200 kg, so it lacks 60 kg")
    assert dye.startswith("row 4: ")
    assert dye.endswith("dye; up to that day the plan uses 5 kg and has 1 kg, so it lacks 4 kg")
    [early] = faults(resins=[Resin("PE", None, 99_000)])
    assert (early[:5], early[-10:]) == ("row 2", "lacks 1 kg")


@pytest.mark.parametrize(("day", "count"), [(0, 1), (1, 0), (2, 0), (3, 1), (9, 1)])
def test_a_supply_counts_from_its_day_unless_it_is_past(day, count):
    supplies = [Supply("PE", day, 160_000)]
    assert len(faults(resins=[Resin("PE", None, 100_000)], supplies=supplies)) == count


def test_film_counts_before_scrap_and_by_every_recipe_that_matches():
    products = [bag("W", scrap=0.5), *shop().products[1:]]
    recipes = [Recipe("PE", "PE", 0.5), Recipe("PE", "PE", 0.25, "white")]
    resin = Resin("PE", None, 170_000)
    assert not faults(products=products, recipes=recipes, resins=[resin])
    assert faults(
        products=products, recipes=recipes, resins=[replace(resin, initial_stock=169_999)]
    )
