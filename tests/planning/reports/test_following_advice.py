"""Resin advice is followed to the letter on random plants, which are then planned again."""

import warnings
from dataclasses import replace
from datetime import time
from random import Random

import pytest

from copsolver_py import (
    CalendarDay,
    Changeover,
    Extruder,
    InputWarning,
    Machine,
    Order,
    Plant,
    Product,
    Recipe,
    Resin,
    Supply,
    evaluate,
    plan,
)
from copsolver_py.planning.explaining.wording import Wording
from copsolver_py.planning.reports.purchasing import find_resin_needs
from copsolver_py.planning.rules.resin_curves import ResinCurves
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.finishing.test_whole_plant import bag, works
from tests.planning.small_shop import MONDAY

KG = 1000


def short_of_resin(seed):
    """Build a week's plant with too little resin. Every third has presses and bag machines."""
    random = Random(seed)
    pick, has_machines = random.choice, seed % 3 == 0
    extruders = [
        Extruder(
            f"E{number}",
            width=1,
            speed=pick([37, 50]),
            minutes=pick([480, 960]),
            opens=time(6),
            setup_minutes=pick([0, 30]),
            setup_cost=5,
            min_batch_minutes=pick([0, 30]),
            keeps_setup=pick([True, False]),
        )
        for number in range(pick([1, 2]))
    ]
    machines = [
        Machine(f"M {step}", step, minutes=480, opens=time(7), max_output=output, setup_minutes=20)
        for step, output in (("print", pick([60, 120]) * KG), ("cut", pick([45, 90]) * KG))
    ]
    products = [
        Product(
            f"P{number}",
            pick(["LDPE", "LDPE", "HDPE"]),
            pick(["white", "black"]),
            width=pick([0.5, 1]),
            weight=20,
            contribution=pick([0.0008, 0.0012]),
            holding_cost=0.000002,
            backlog_cost=0.0002,
            scrap=pick([0, 0.04]),
            initial_stock=pick([0, 0, 60]) * KG,
            min_lot=pick([0, 0, 300]) * KG,
            safety_stock=pick([0, 0, 0, 150]) * KG,
            steps=pick([(), ("cut",), ("print", "cut")]) if has_machines else (),
        )
        for number in range(random.randint(2, 4))
    ]
    orders = [
        Order(f"O{number}", pick(products).name, random.randint(40, 450) * KG, random.randint(2, 7))
        for number in range(random.randint(3, 7))
    ]
    supplies = [
        Supply(pick(["LDPE", "LDPE", "HDPE"]), random.randint(2, 9), pick([100, 400, 900]) * KG)
        for _ in range(3)
    ]
    return Plant(
        9,
        None,
        extruders,
        products,
        orders=orders,
        start=MONDAY,
        unit="kg",
        earn_on="sales",
        late_cost=pick([0, 50]),
        changeovers=[Changeover("color", minutes=pick([0, 40]), cost=5)],
        calendar=pick([[], [CalendarDay(4, 0)]]),
        machines=machines if has_machines else [],
        resins=[
            Resin("LDPE", None, pick([0, 200, 600]) * KG),
            Resin("HDPE", None, pick([0, 300]) * KG),
            Resin("black", None, pick([2, 50]) * KG),
        ],
        supplies=supplies,
        recipes=pick(
            [[], [Recipe("LDPE", "LDPE", 0.95, "black"), Recipe("LDPE", "black", 0.05, "black")]]
        ),
    )


def planned(plant):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        return plan(plant, rounds=10 if plant.machines else 1, jobs=1)


def follow_advice(plant, issued):
    """Return the plant with the amounts that the advice prints brought forward or bought."""
    floor, supplies = ShopFloor(plant), []
    for need in find_resin_needs(floor, issued):
        comes = {entry.day: entry.comes for entry in need.days}
        for deficit in need.find_deficits():
            grams = round(KG * float(Wording(floor).quantity(deficit.grams).replace(",", "")))
            supplies.append(Supply(need.resin, deficit.day, grams))
            if deficit.comes:
                comes[deficit.comes] -= grams
        supplies += [Supply(need.resin, day, grams) for day, grams in comes.items() if grams > 0]
    return replace(plant, supplies=supplies)


def lacking_resins(issued):
    return {s.resin for line in issued.orders if line.cause for s in line.cause.shortages}


def does_as_well(followed, unlimited):
    """Whether a plan has no more late lines than one with unlimited resin, or no less profit."""
    late = [sum(not line.is_on_time for line in one.orders) for one in (followed, unlimited)]
    return late[0] <= late[1] or followed.profit >= unlimited.profit - 1e-6


@pytest.mark.usefixtures("short_rounds")
@pytest.mark.parametrize("seed", [1, 2, 4, *range(0, 18, 3)])
def test_no_line_lacks_resin_once_the_advice_is_followed(seed):
    plant = short_of_resin(seed)
    issued = planned(plant)
    short = {n.resin for n in find_resin_needs(ShopFloor(plant), issued) if any(n.find_deficits())}
    assert lacking_resins(issued) <= short
    followed = planned(follow_advice(plant, issued))
    assert not lacking_resins(followed)
    if not all(line.is_on_time for line in followed.orders):
        assert does_as_well(followed, planned(replace(plant, resins=[], supplies=[], recipes=[])))


def stocking_works(kg):
    """Build a plant with a press, `kg` of resin, an order for 100 kg and a target stock of 50."""
    products = [bag("A"), bag("B", target_stock=50 * KG)]
    return works(products, [Order("1", "A", 100 * KG, 4)], resins=[Resin("PE", None, kg * KG)])


@pytest.mark.parametrize(("kg", "target"), [(100, 0), (120, 20), (900, 50), (60, 50)])
def test_target_stock_gets_only_the_resin_that_the_orders_leave(kg, target):
    curves = ResinCurves(ShopFloor(stocking_works(kg)))
    assert curves.find_affordable_targets() == pytest.approx([0, target * KG])


@pytest.mark.parametrize(("kg", "to_buy"), [(60, 42 * KG), (100, None)])
def test_with_machines_an_amount_to_buy_has_a_margin_which_is_no_shortage_itself(kg, to_buy):
    plant = stocking_works(kg)
    [need] = find_resin_needs(ShopFloor(plant), evaluate(plant, []))
    assert (need.to_buy and need.to_buy.grams) == to_buy
