"""Bounds against brute force in exact fractions, on plants whose values span the whole range."""

import itertools
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from copsolver_py import Extruder, Plant, plan
from copsolver_py.planning.evaluation.quick_bound import quick_bound
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.plants import product

pytestmark = pytest.mark.filterwarnings("ignore::copsolver_py.InputWarning")


def extreme_plant(seed):
    """Build a tiny plant in which some values are up to a billion times too large or small."""
    random = Random(seed)
    pick = random.choice
    share = pick([0.1, 0.25, 0.5])
    days = pick([1, 2])

    def value(*ordinary):
        power = random.randint(-9, 9) if random.random() < share else 0
        return min(Decimal(str(pick(ordinary))).scaleb(power), 10**10)

    minutes = 7 if days == 1 else 4
    extruder = Extruder("E", 0.4, value(1, 2), minutes, pick([1, 2]), value(0, 1), value(0, 0.5))
    products = [
        product(
            f"P{number}",
            color=pick(["white", "white", "black"]),
            width=pick([0.1, 0.2, 0.3]),
            weight=value(10, 15),
            contribution=value(0, 0.5, 2),
            holding_cost=value(0, 0.25, 1),
            backlog_cost=value(0, 0.5),
            factory_limit=value(0, 1.5, 6),
            demand=[value(0, 2.5, 9) for _ in range(days)],
        )
        for number in range(3)
    ]
    return Plant(days, value(3, 10), [extruder], products)


def list_day_outputs(plant, minutes):
    """Map every possible day's work, as each product's minutes on a lane, to its least cost."""
    [extruder] = plant.extruders
    options = {(0, 0, 0): 0}
    patterns = [
        lanes
        for lanes in itertools.product((0, 1), repeat=3)
        if len({p.color for p in itertools.compress(plant.products, lanes)}) == 1
        and sum(p.width for p in itertools.compress(plant.products, lanes)) <= extruder.width
    ]
    for length in range(1, minutes - extruder.setup_minutes + 1):
        rest = list_day_outputs(plant, minutes - extruder.setup_minutes - length)
        for lanes, (before, cost) in itertools.product(patterns, rest.items()):
            made = tuple(old + lane * length for old, lane in zip(before, lanes, strict=True))
            cost += Fraction(extruder.setup_cost) + Fraction(extruder.cost_per_minute) * length
            options[made] = min(cost, options.get(made, cost))
    return options


def brute_force_optimum(plant):
    """Return the highest profit of any plan, by trying every day's work in exact fractions.

    With no outlets, it is best to deliver all that one can, so the flows need no solver.
    """
    [extruder] = plant.extruders
    profits = []
    for choice in itertools.product(
        *(list_day_outputs(plant, m).items() for m in extruder.minutes)
    ):
        profit = -sum(cost for _, cost in choice)
        stocks = [0] * plant.days
        fits = True
        for index, p in enumerate(plant.products):
            net_stock = 0
            rate = Fraction(p.weight) * Fraction(p.width) * Fraction(extruder.speed)
            for day, (made, _) in enumerate(choice):
                net_stock += made[index] * rate - Fraction(p.demand[day])
                profit += made[index] * rate * Fraction(p.contribution)
                holding = net_stock * Fraction(p.holding_cost)
                profit -= max(holding, -net_stock * Fraction(p.backlog_cost))
                stocks[day] += max(net_stock, 0)
                fits &= net_stock <= Fraction(p.factory_limit)
        if fits and max(stocks) <= Fraction(plant.factory_limit):
            profits.append(profit)
    return float(max(profits))


@pytest.mark.parametrize("seed", [*range(30), 58, 341, 573, 1990])
@pytest.mark.long
def test_no_bound_is_below_the_optimum_whatever_the_size_of_the_values(seed, raw_bounds):
    plant = extreme_plant(seed)
    plan(plant, rounds=1, jobs=1)
    best, quick = brute_force_optimum(plant), quick_bound(PlantArrays(ShopFloor(plant)))
    assert min([*raw_bounds, quick]) >= best - 1e-6 * max(1, abs(best))
