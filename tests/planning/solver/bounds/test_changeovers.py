import math
from dataclasses import replace
from itertools import pairwise, permutations, product
from random import Random

import pytest

from copsolver_py import Changeover, Extruder, Plant
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.bounds.changeovers import compute_film_prices
from tests.planning import brute_force, plants
from tests.planning.solver.bounds.test_bounds import lagrangian_bound


def random_changeover_plant(seed):
    """Build five products on two extruders, where a detour may cost less than one changeover."""
    pick = Random(seed).choice
    products = [
        plants.product(
            f"P{n}",
            material=pick("AB"),
            color=pick("wxyz"),
            thickness=pick([None, 1]),
            demand=[pick([0, 10, 100])],
            extruders=pick([None, None, ["E"]]),
        )
        for n in range(5)
    ]
    entries = [Changeover(key, cost=pick([0, 3, 9])) for key in ("material", "color", "thickness")]
    entries += [
        Changeover("color", pick("wxyz"), pick("wxyz"), pick([None, "F"]), cost=pick([0, 1, 99]))
        for _ in range(9)
    ]
    extruders = [Extruder(name, 1, 1, 99, loaded=pick([[], ["P0"], ["P1"]])) for name in "EF"]
    return Plant(1, None, extruders, products, changeovers=entries)


def cheapest_walks(plant, extruder):
    """Map each set of products that an extruder makes in up to five batches to its least cost.

    Only changeovers count.
    """
    able = [p for p in plant.products if extruder.name in (p.extruders or [extruder.name])]
    loaded = [p for p in plant.products if p.name in extruder.loaded]
    least = {frozenset(): 0}
    # By the products made and the last of them: the least cost, and what is then loaded.
    ends = {(frozenset(), None): (0, loaded)}
    for _ in range(5):
        for ((made, _), (paid, last)), item in list(product(ends.items(), able)):
            cost = paid + brute_force.setup(plant, extruder, last, [item])[1]
            now_made = made | {item.name}
            if cost < ends.get((now_made, item.name), [math.inf])[0]:
                ends[now_made, item.name] = cost, [item]
                least[now_made] = min(cost, least.get(now_made, cost))
    return least


@pytest.mark.parametrize("seed", range(24))
def test_no_sequences_cost_less_than_the_prices_of_their_films(seed):
    plant = random_changeover_plant(seed)
    arrays = PlantArrays(ShopFloor(plant))
    prices, allowance = compute_film_prices(arrays, Clock(math.inf))
    walks = [cheapest_walks(plant, extruder).items() for extruder in plant.extruders]
    for (made_on_e, cost_on_e), (made_on_f, cost_on_f) in product(*walks):
        films = set(arrays.film[list(arrays.pattern(made_on_e | made_on_f))])
        assert sum(prices[film] for film in films) - allowance <= cost_on_e + cost_on_f


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_is_near_the_shortest_tour_though_colours_come_in_cheap_pairs(seed):
    random = Random(seed)
    costs = [[random.randint(50, 99) * (a // 2 != b // 2) for b in range(8)] for a in range(8)]
    tours = (pairwise((0, *order)) for order in permutations(range(1, 8)))
    shortest = min(sum(costs[a][b] for a, b in steps) for steps in tours)
    assert (
        0.8 * shortest <= -lagrangian_bound(PlantArrays(ShopFloor(plants.tour(costs)))) <= shortest
    )


def test_a_film_that_is_not_worth_its_changeover_costs_the_bound_only_its_orders():
    plant = plants.tour([[0, 5, 900], [5, 0, 900], [5, 5, 0]])
    cheap = replace(plant.products[2], backlog_cost=20)
    plant = replace(plant, products=[*plant.products[:2], cheap])
    assert lagrangian_bound(PlantArrays(ShopFloor(plant))) == pytest.approx(-25)
