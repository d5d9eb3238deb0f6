"""When resin is blamed for a late line. One extruder has 480 minutes a day, at 1 kg a minute."""

import json
from dataclasses import replace
from random import Random

import pytest

from copsolver_py import (
    Batch,
    Extruder,
    InvalidPlan,
    Order,
    Plant,
    Resin,
    Supply,
    audit_plan,
    evaluate,
)
from copsolver_py.planning.explaining.causes import word_cause
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.reports.data_files import to_json
from copsolver_py.planning.reports.purchasing import find_resin_needs
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.plants import tiny_resin
from tests.planning.small_shop import bag


def shop(has, comes=(), kg=100, due=1, **item):
    """Build a plant that `has` so many kg of resin, and an order for `kg` of product A.

    Each of `comes` is a day, and the kg of resin that come on it.
    """
    products = [bag("A", **item), replace(bag("B"), material="PP"), bag("C")]
    keys = {"orders": [Order("O", "A", 1000 * kg, due)], "unit": "kg", "tolerance": 0}
    keys["resins"] = [Resin("PE", None, 1000 * has)]
    keys["supplies"] = [Supply("PE", day, 1000 * more) for day, more in comes]
    return Plant(3, None, [Extruder("E", 0.4, 50, 480)], products, **keys)


def work(*rows):
    """Build a batch of one lane from each row's day, minutes and product."""
    return [Batch("E", day, 0, minutes, (name,)) for day, minutes, name in rows]


CASES = {
    "none comes": (shop(40), work((1, 40, "A")), "no_resin", "60.0 kg of PE, and no more is"),
    "comes later": (shop(0, [(3, 100)]), work((3, 100, "A")), "no_resin", "more comes on Day 3"),
    "comes after the plan": (shop(0, [(9, 100)]), [], "no_resin", "more comes on Day 9"),
    "the next truck is too small": (
        shop(0, [(2, 10), (3, 90)]),
        *(work((3, 100, "A")), "no_resin", "more comes on Day 3"),
    ),
    "the second truck comes after the plan": (
        shop(0, [(2, 10), (9, 90)]),
        *(work((2, 10, "A")), "no_resin", "more comes on Day 9"),
    ),
    "too little comes": (shop(0, [(2, 10)]), [], "no_resin", "too little more is coming"),
    "goes to later work": (shop(100), work((2, 100, "C")), "no_resin", "100.0 kg of PE"),
    "other work fills the wait": (shop(0), work((1, 480, "B")), "no_resin", "Nor is there"),
    "comes too late to run": (
        shop(0, [(2, 900)], kg=600, due=2),
        *(
            work((2, 480, "A"), (3, 120, "A")),
            "no_resin",
            "120.0 kg of PE, and more comes on Day 2",
        ),
    ),
    "less than a lot": (shop(200, min_lot=300_000), [], "no_resin", "100.0 kg of PE"),
    "scrap takes some": (shop(100, scrap=0.2), [], "no_resin", "25.0 kg of PE"),
    "lead days too": (shop(0, lead_days=2), [], "no_resin", "new date. It lacks 100.0 kg of PE"),
    "time lacks too": (shop(0, kg=500), [], "too_soon", "new date. It lacks 500.0 kg of PE"),
    "just enough": (shop(100), work((1, 480, "B"), (2, 100, "A")), "outbid", "went to B"),
    "plenty": (shop(900), [], "outbid", "idle time"),
}


@pytest.mark.parametrize(("plant", "batches", "reason", "words"), CASES.values(), ids=list(CASES))
def test_resin_is_blamed_only_where_it_lacks(plant, batches, reason, words):
    [order] = evaluate(plant, batches).orders
    assert (order.reason, "PE" in order.why) == (reason, reason != "outbid")
    assert words in order.why


@pytest.mark.parametrize(("has", "wrong"), [(99, "outbid"), (101, "no_resin")])
def test_the_audit_refuses_the_other_reason(has, wrong):
    plan = evaluate(shop(has), [])
    plan = replace(plan, orders=(replace(plan.orders[0], reason=wrong),))
    assert [violation.rule for violation in audit_plan(shop(has), plan)] == ["order"]


def test_a_cause_says_how_much_of_the_resin_a_safety_stock_took():
    plant = replace(shop(30, due=3), products=[bag("A"), bag("C", safety_stock=20_000)])
    [order] = evaluate(plant, work((1, 30, "C"))).orders
    assert "It lacks 90.0 kg of PE" in order.why
    assert "The safety stock of C takes 20.0 kg of that resin." in order.why


@pytest.mark.parametrize(("has", "to_buy"), [(100, None), (90, 10_000)])
def test_resin_that_went_into_spare_stock_is_not_bought_again(has, to_buy):
    plant = shop(has, due=3)
    plan = evaluate(plant, work((1, 30, "C"), (2, has - 30, "A")))
    [need], [order] = find_resin_needs(ShopFloor(plant), plan), plan.orders
    assert (need.to_buy and need.to_buy.grams) == to_buy
    assert ("enough, but this plan puts it into stock of C" in order.why) == (not to_buy)
    assert ("Get the resin" in order.why) == bool(to_buy)


def test_plan_json_has_each_days_use_and_stock():
    plan = evaluate(shop(50, [(3, 5)]), work((2, 40, "A")))
    grams = {"used": [0, 40_000, 0], "stock": [50_000, 10_000, 15_000]}
    assert json.loads(to_json(plan))["resins"] == {"PE": grams}


@pytest.mark.parametrize("seed", range(30))
def test_the_audit_and_the_solver_agree_on_resin(seed):
    plant, random = tiny_resin(seed), Random(seed)
    for _ in range(4):
        extruder, item = random.choice(plant.extruders), random.choice(plant.products)
        batch = Batch(
            extruder.name, random.randint(1, plant.days), 0, extruder.shortest_batch, (item.name,)
        )
        try:
            plan = evaluate(plant, [batch])
        except InvalidPlan as error:
            broken = {violation.rule for violation in error.violations}
            assert not broken & {"order", "materials", "shape"}
        else:
            assert all("It lacks" in o.why for o in plan.orders if o.reason == "no_resin")


def test_a_line_that_resin_stops_for_good_is_not_called_due_too_soon():
    plant = shop(0, kg=500)
    floor = ShopFloor(plant)
    [line] = evaluate(plant, []).orders
    assert word_cause(line.cause, line, floor, Wording(floor)).label == "lacks PE"
