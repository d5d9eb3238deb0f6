"""The late costs and the machines' costs that a bound on the profit counts."""

from dataclasses import replace
from datetime import time
from decimal import Decimal

import pytest

from copsolver_py import Batch, CalendarDay, Operation, Order, Rate, Resin, Stop, evaluate
from copsolver_py.planning.evaluation.late_bound import unavoidable_late_cost
from copsolver_py.planning.evaluation.machine_bound import relax_machines
from copsolver_py.planning.evaluation.quick_bound import quick_bound
from copsolver_py.planning.explaining.timelines import Routes
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.rules.film_flow import FilmFlow
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.workers.incumbent import Incumbent
from tests.planning.explaining.small_works import (
    CUTTER,
    EXTRUDER,
    KG,
    PRESS,
    printed,
    random_work,
    random_works,
    works,
)
from tests.planning.small_shop import bag

pytestmark = pytest.mark.filterwarnings("ignore::copsolver_py.InputWarning")


def arrays_of(plant):
    return PlantArrays(ShopFloor(plant))


def extruder_only(lines, **changes):
    """Build a plant that makes 600 kg on each of two days. A line is its kg and its late cost."""
    orders = [Order(f"O{n}", "A", kg * KG, 1, late_cost=cost) for n, (kg, cost) in enumerate(lines)]
    return works(machines=[], ships_at=None, products=[bag("A")], orders=orders, **changes)


@pytest.mark.parametrize(
    ("lines", "cost"),
    [
        ([(600, 10)], 0),
        ([(601, 10)], 10),
        ([(1201, 10)], 20),
        ([(400, 10), (400, 30)], 10),
        ([(400, 10)] * 4, 30 + 10),
        ([(400, 0), (400, 30)], 0),
        ([(700, 50), (100, 1)], 50),
        ([(600, 100), (300, 10), (300, 10)], 20),
    ],
)
def test_lines_that_cannot_all_be_complete_pay_for_each_such_day(lines, cost):
    assert unavoidable_late_cost(arrays_of(extruder_only(lines))) == pytest.approx(cost, abs=1e-5)


def test_a_line_for_which_there_is_never_enough_resin_pays_for_every_day():
    plant = extruder_only([(100, 10)], resins=[Resin("PE", initial_stock=99 * KG)])
    assert unavoidable_late_cost(arrays_of(plant)) == 20


@pytest.mark.parametrize(
    ("changes", "kg"),
    [
        ({}, 600),
        ({"ships_at": time(12)}, 240),
        ({"extruders": [replace(EXTRUDER, wait_minutes=100)]}, 500),
        ({"machines": [replace(PRESS, wait_minutes=240), CUTTER]}, 360),
        ({"machines": [replace(PRESS, setup_minutes=50), CUTTER]}, 550),
        ({"machines": [replace(PRESS, setup_minutes=50, loaded="A"), CUTTER]}, 600),
        ({"machines": [PRESS, replace(CUTTER, max_output=30 * KG)]}, 300),
        ({"machines": [PRESS, replace(CUTTER, minutes=120, max_output=600 * KG)]}, 120),
        ({"stops": [Stop(1, time(9), time(11), machine="print")]}, 480),
        (
            {
                "calendar": [CalendarDay(1, 0, machine="print")],
                "products": [printed("A", waiting={"cut": 100 * KG}, scrap=0.1, initial_stock=KG)],
            },
            91,
        ),
    ],
)
def test_a_line_pays_if_its_steps_cannot_finish_it_by_the_truck(changes, kg):
    def late_cost(grams):
        plant = works(orders=[Order("O", "A", grams, 1, late_cost=10)], **changes)
        return unavoidable_late_cost(arrays_of(plant))

    assert (late_cost(kg * KG), late_cost(kg * KG + 10)) == (0, 10)


def test_the_late_costs_come_off_the_lagrangian_bound_and_not_off_the_integer_models():
    incumbent = Incumbent(arrays_of(extruder_only([(700, 10)])))
    incumbent.take_bound(500, "lagrangian")
    assert (incumbent.bound, incumbent.bound_without_late_costs) == (490, 500)
    incumbent.take_bound(480, "integer")
    assert (incumbent.bound, incumbent.bound_without_late_costs) == (480, 500)


def test_the_quick_bound_counts_the_late_costs_once():
    free, dear = (Incumbent(arrays_of(extruder_only([(700, cost)]))) for cost in (0, 10))
    assert (dear.bound + 10, dear.bound_without_late_costs) == pytest.approx([free.bound] * 2)


COSTLY = [replace(PRESS, setup_cost=12), replace(CUTTER, cost_per_minute=0.08)]


def test_the_relaxed_plant_earns_less_by_the_machines_least_costs():
    # A kg of goods is 1.25 kg of film. Cutting costs 0.10 + 0.05, and the 90 kg that are not in
    # stock need it. Printing costs 12 over the 50 kg that are not past it, or 0.24 a kg.
    item = printed("A", scrap=0.2, initial_stock=10 * KG, waiting={"cut": 50 * KG}, rolls=KG)
    rates = [Rate(None, "A", cost=0.00004, machine="Cutter")]
    stops = [Stop(1, time(9), time(11), machine="print")]
    plant = works(machines=COSTLY, products=[item], rates=rates, stops=stops)
    relaxed, refund = relax_machines(ShopFloor(plant))
    [product] = relaxed.products
    assert float(product.contribution) * KG == pytest.approx(1 - 0.15 - 0.24)
    assert refund == pytest.approx(10 * 0.15 + 50 * 0.24)
    assert (product.rolls, product.steps, dict(product.waiting)) == (51 * KG, (), {})
    assert (relaxed.machines, relaxed.rates, relaxed.stops, relaxed.ships_at) == ((), (), (), None)


def test_a_contribution_stops_at_zero_and_an_urgent_line_keeps_its_cost():
    orders = [Order("O", "A", KG, 1, urgent=True)]
    plant = works(machines=COSTLY, products=[printed("A")], orders=orders)
    relaxed, _ = relax_machines(ShopFloor(plant))
    assert relaxed.products[0].contribution == 0
    assert ShopFloor(relaxed).backlog_cost(relaxed.orders[0]) == Decimal("0.01")


def test_the_quick_bound_proves_the_only_sensible_plan_optimal():
    plant = works(machines=COSTLY, products=[printed("A")])
    operations = [Operation(name, 1, 0, 100, "A", 100 * KG) for name in ("Press", "Cutter")]
    result = evaluate(plant, [Batch("E", 1, 0, 100, ("A",))], operations=operations)
    assert (result.profit, quick_bound(arrays_of(plant))) == pytest.approx([100 - 12 - 8] * 2)


@pytest.mark.parametrize("seed", range(25))
def test_no_random_valid_plan_passes_any_part_of_the_bound(seed):
    plant = random_works(seed)
    arrays = arrays_of(plant)
    batches, operations = random_work(plant, seed)
    result = evaluate(plant, batches, operations=operations)
    flow = FilmFlow(arrays.floor, result.batches, result.operations)
    for item in plant.products:
        assert all(flow.goods_by_day(item) <= Routes(arrays.floor).most_goods(item.name) + 1e-6)
    assert unavoidable_late_cost(arrays) <= result.parts.late_cost
    assert result.profit <= quick_bound(arrays) + 1e-6
    relaxed, refund = relax_machines(arrays.floor)
    before_late_costs = evaluate(replace(relaxed, late_cost=0), batches).profit + refund
    assert result.profit + result.parts.late_cost <= before_late_costs + 1e-6
