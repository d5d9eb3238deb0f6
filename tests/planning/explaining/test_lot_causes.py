"""When a least lot is blamed for a late line, or gets a warning.

One extruder has 480 minutes a day, and makes 1 kg a minute. 100 kg are due on day 1.
"""

import warnings
from dataclasses import replace

import pytest

from copsolver_py import Batch, Extruder, Order, Plant, Rate, evaluate
from copsolver_py.planning.explaining.plant_warnings import find_plant_warnings
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.small_shop import bag

ORDER = Order("O", "A", 100_000, 1)


def shop(kg, days=2, extruder_keys=None, item=None, **keys):
    """Build the plant, with a `min_lot` of `kg` for product A, whose other keys are `item`."""
    extruder = replace(Extruder("E", 0.4, 50, 480, keeps_setup=True), **extruder_keys or {})
    products = [bag("A", min_lot=1000 * kg, **item or {}), bag("B")]
    keys = {"orders": [ORDER], "earn_on": "sales", "unit": "kg", "factory_limit": None} | keys
    return Plant(days, extruders=[extruder], products=products, **keys)


def work(day, minutes, *lanes):
    return Batch("E", day, 0, minutes, lanes)


SMALL = {"factory_limit": 50_000}
IDLE = ("idle time unused", "There is idle time for it")
DEAR = [Rate("E", "A", cost=0.0005)]
CASES = {
    "longer than the plan": (shop(961), [], "lot too long", "longer than the whole plan has on E"),
    "spans the night": (shop(960, item={"holding_cost": 0}), [], *IDLE),
    "one day": (shop(600, days=1), [], "lot too long", "Plan more days"),
    "continues loaded": (
        shop(5000, extruder_keys={"loaded": ("A",)}, item=SMALL, rates=DEAR),
        [],
        *IDLE,
    ),
    "loaded beside another": (
        shop(5000, extruder_keys={"loaded": ("B", "A"), "width": 0.8}),
        [],
        *IDLE,
    ),
    "lengthens a run": (shop(400, rates=DEAR), [work(2, 400, "A")], *IDLE),
    "never has room": (shop(151, item=SMALL), [], "store too small", "151.0 kg, and its"),
    "just has room": (shop(150, item=SMALL), [], *IDLE),
    "by its minutes": (
        shop(0, extruder_keys={"min_run_minutes": 200}, item=SMALL),
        *([], "store too small", "is 200.0 kg, and its orders and store take only 150.0 kg"),
    ),
    "store is taken": (
        shop(300, factory_limit=250_000),
        *([work(1, 100, "B")], "store full", "too full for its least lot, 300.0 kg"),
    ),
    "time is broken up": (
        shop(400),
        *([work(1, 200, "B"), work(2, 480, "B")], "no time for a lot", "least lot, 400.0 kg"),
    ),
    "rest is dear": (shop(400, rates=DEAR), [], "lot would not pay", "cost 203.00, and gain this"),
    "rest earns": (shop(400, rates=DEAR, earn_on="production"), [], *IDLE),
    "film is dear": (
        shop(0, rates=[Rate("E", "A", cost=0.002)]),
        *([], "too little margin", "cost 200.00, with its set-up, and gain only 120.00"),
    ),
    "a sliver needs a lot": (
        shop(400, rates=DEAR, item={"initial_stock": 99_500}, tolerance=0),
        *([], "lot would not pay", "Its least lot is 400.0 kg"),
    ),
}


@pytest.mark.parametrize(("plant", "batches", "label", "words"), CASES.values(), ids=CASES)
def test_a_lot_is_blamed_only_if_it_is_in_the_way(plant, batches, label, words):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        [line] = evaluate(plant, batches).orders
    assert line.cause.label == label
    assert words in line.why


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        (shop(961), "takes 961 minutes on 'E', which has 960 for it in 2 days"),
        (shop(600, days=1), "480 for it in 1 day. Plan more days"),
        (shop(950, extruder_keys={"keeps_setup": False, "setup_minutes": 10}), "which has 940"),
        (shop(151, item=SMALL), "is 151 kg, and its orders and store take only 150 kg"),
        (shop(961, orders=[], earn_on="production"), "takes 961 minutes"),
        (shop(961, orders=[], item={"demand": [0, 5]}), "takes 961 minutes"),
        (shop(960), None),
        (shop(1900, extruder_keys={"width": 0.8}), None),
        (shop(961, extruder_keys={"loaded": ("A",)}), None),
        (shop(961, orders=[]), None),
        (shop(961, item={"initial_stock": 100_000}), None),
        (shop(600, days=1, orders=[replace(ORDER, due=2)]), None),
        (shop(200, item=SMALL, orders=[ORDER, Order("P", "A", 50_000, 2)]), None),
    ],
)
def test_a_lot_that_no_plan_can_make_gets_a_warning_if_it_is_missed(plant, words):
    found = list(find_plant_warnings(ShopFloor(plant)))
    assert len(found) == bool(words)
    assert all(text.startswith("product 'A' cannot be made") and words in text for text in found)
