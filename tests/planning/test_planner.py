import math
import signal
from dataclasses import replace

import pytest

from copsolver_py import (
    Changeover,
    Extruder,
    InputError,
    InputWarning,
    Order,
    Outlet,
    Plant,
    evaluate,
    plan,
    read_plant,
)
from copsolver_py.planning import checker as evaluation
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.lp import highs
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.workers import incumbent, worker
from copsolver_py.planning.solver.workers.incumbent import Incumbent
from tests.planning.plants import PLANTS, TUBES, product, sized, tiny

pytestmark = pytest.mark.filterwarnings("ignore:.*no day is long enough")


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize(
    ("name", "optimum"), [("prototype_04", 504010.20), ("plant_06", 12285.62), ("tiny_3", 230.24)]
)
@pytest.mark.long
def test_the_small_plants_are_proven_optimal(name, optimum):
    seen = []
    result = plan(read_plant(PLANTS / f"{name}.toml"), seconds=300, on_progress=seen.append)
    assert (result.status, round(result.profit, 2)) == ("optimal", optimum)
    assert [now.profit for now in seen] == sorted(now.profit for now in seen) != []
    assert all(now.bound >= optimum - 0.01 for now in seen)


@pytest.mark.long
def test_one_colour_with_60_narrow_products_is_planned_and_bounded(short_rounds, raw_bounds):
    plant = sized(60, 2, 3, colors=1, widths=(0.05, 0.061, 0.083, 0.1))
    result = plan(plant, jobs=1, rounds=1)
    assert result.status == "feasible"
    assert 0 < result.profit < min(raw_bounds) == result.bound


def test_widths_are_compared_exactly():
    products = [product("A", width=0.1), product("B", width=0.2, demand=[200])]
    for width, lanes in [(0.3, ("A", "B")), (0.2999999999, ("B",))]:
        result = plan(Plant(1, 0, [Extruder("E", width, 1, 100)], products))
        assert [batch.products for batch in result.batches] == [lanes]


def test_a_product_that_fits_no_extruder_is_warned_of_and_the_rest_is_planned():
    products = [product("A"), product("Wide", width=2, backlog_cost=0.25)]
    with pytest.warns(InputWarning, match="'Wide' is wider than every extruder"):
        result = plan(Plant(1, 0, [Extruder("E", 1, 1, 100)], products))
    assert (result.status, result.profit, result.flows["Wide"].backlog) == ("optimal", 75, (100,))


@pytest.mark.parametrize(
    ("extruder", "item"),
    [({"minutes": 0}, {}), ({"speed": 0}, {}), ({}, {"max_lanes": 0})],
)
def test_a_plant_that_can_make_nothing_has_an_optimal_empty_plan(extruder, item):
    idle = replace(Extruder("E", 1, 1, 100), **extruder)
    result = plan(Plant(1, 0, [idle], [product("A", backlog_cost=2, **item)]))
    assert (result.status, result.profit, result.batches) == ("optimal", -200, ())


def test_with_no_time_there_is_still_a_valid_plan_and_no_claim_of_optimality():
    plant = read_plant(PLANTS / "plant_120.toml")
    result = plan(plant, seconds=0)
    assert (result.status, result.bound >= 164084) == ("feasible", True)


def test_a_time_that_is_not_a_number_is_refused():
    with pytest.raises(InputError, match="seconds"):
        plan(tiny(0), seconds=float("nan"))


def test_opening_stock_is_sent_to_the_outlets_if_they_can_take_it_all():
    stocked = {"initial_stock": 130, "factory_limit": 20}
    products = [
        product("A", outlet_limits={"N": 30, "S": 30}, **stocked),
        product("B", outlet_limits={"N": 30}, **stocked),
    ]
    plant = Plant(1, 20, [Extruder("E", 1, 1, 0)], products, [Outlet("N", 20), Outlet("S", 20)])
    flows = plan(plant, seconds=0).flows.values()
    assert sum(flow.outlets["N"][0] + flow.outlets["S"][0] for flow in flows) == 40
    with pytest.raises(InputError, match="the products' initial_stock cannot"):
        plan(replace(plant, factory_limit=19))


@pytest.mark.parametrize("penalty", [1, 10**4, 10**6])
def test_a_large_penalty_on_backlog_does_not_hide_the_margins(penalty):
    alike = {"width": 0.5, "weight": 50, "holding_cost": 0.0002, "factory_limit": 100_000}
    products = [
        product("A", contribution=0.0025, demand=[20_000, 10_000], backlog_cost=penalty, **alike),
        product(
            "B",
            contribution=0.0017,
            demand=[40_000, 80_000],
            backlog_cost=penalty,
            color="b",
            **alike,
        ),
    ]
    result = plan(Plant(2, 200_000, [Extruder("E", 1.2, 60, 480, 20, 50, 0.5)], products), 300)
    assert (result.status, result.parts.backlog_cost) == ("optimal", 0)
    assert result.profit == pytest.approx(351.4)


@pytest.mark.parametrize(
    ("changes", "minutes", "warning"),
    [
        ({"weight": 0}, 99, "product 'B' has a width or weight of 0"),
        ({"color": "White "}, 99, "color 'White ' counts as different from 'white'"),
        ({}, 5, "extruder 'E': no day is long enough"),
    ],
)
def test_a_likely_mistake_is_warned_of(changes, minutes, warning):
    plant = Plant(1, 0, [Extruder("E", 1, 1, minutes, 5)], [product("A"), product("B", **changes)])
    with pytest.warns(InputWarning, match=warning):
        plan(plant, seconds=0)


@pytest.mark.long
def test_ctrl_c_returns_the_best_plan_so_far():
    seen = []

    def interrupt(now):
        if now.profit > 0:
            seen.append(now.profit)
            signal.raise_signal(signal.SIGINT)

    result = plan(read_plant(PLANTS / "plant_40.toml"), seconds=600, on_progress=interrupt)
    assert (result.interrupted, result.profit >= seen[0]) == (True, True)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("module", "name", "wrong_bound"),
    [
        (incumbent, "quick_bound", lambda *_: -(10**6)),
        (worker, "generate_bounds", lambda *_: iter([-(10**6)])),
        (worker, "solve_exactly", lambda *args, steered: steered or args[-1](-(10**6))),
        (worker, "solve_exactly", lambda *args, steered: steered and args[-1](-(10**6))),
    ],
)
def test_a_bound_that_a_plan_refutes_is_warned_of_and_proves_nothing(
    short_rounds, monkeypatch, caplog, module, name, wrong_bound
):
    monkeypatch.setattr(module, name, wrong_bound)
    if name == "solve_exactly":
        monkeypatch.setattr(worker, "list_candidates", lambda _: [])
    plant = replace(read_plant(PLANTS / "week_25.toml"), make_ahead=True)
    with pytest.warns(InputWarning, match="a bound of -1,000,000.00 was wrong"):
        result = plan(plant, jobs=1, rounds=1)
    assert (result.status, result.profit > 10_000) == ("feasible", True)
    assert [record.levelname for record in caplog.records] == ["ERROR"]
    caplog.clear()


def test_an_integer_model_that_is_too_tight_is_refuted_before_it_is_believed(monkeypatch):
    def halved(arrays, every=worker.list_candidates):
        return [batch._replace(minutes=batch.minutes // 2) for batch in every(arrays)]

    # 1 g a minute for 100 minutes, each worth 1. A run's least length keeps diving out of it.
    only = product("P", width=1, weight=1, contribution=1, factory_limit=None, demand=[100])
    plant = Plant(1, None, [Extruder("E", 1, 1, 100, min_run_minutes=2)], [only])
    monkeypatch.setattr(worker, "list_candidates", halved)
    assert plan(plant, rounds=1, jobs=1).profit == pytest.approx(100)


def test_checked_batches_that_refute_the_bound_are_not_called_optimal(monkeypatch, caplog):
    monkeypatch.setattr(evaluation, "quick_bound", lambda _: -(10**6))
    with pytest.warns(InputWarning, match="was wrong"):
        assert evaluate(read_plant(PLANTS / "week_25.toml"), []).status == "feasible"
    caplog.clear()


def test_a_plan_that_fails_its_audit_is_set_aside_and_that_is_logged(monkeypatch, caplog):
    monkeypatch.setattr(incumbent, "audit_plan", lambda _, plan: ["a fault"] * len(plan.batches))
    with pytest.warns(InputWarning, match="set aside by its audit: a fault"):
        assert plan(Plant(1, 0, [Extruder("E", 1, 1, 100)], [product("A")])).batches == ()
    assert {record.levelname for record in caplog.records} == {"ERROR"}
    caplog.clear()


@pytest.mark.filterwarnings("ignore::copsolver_py.InputWarning")
@pytest.mark.long
def test_a_round_ends_a_proof_whose_first_node_alone_is_long(short_rounds, monkeypatch, tune):
    ends = []
    solve = highs.Model.solve_integer

    def solve_and_note(model, *arguments):
        ends.append((solve(model, *arguments), model._highs.getInfo().mip_node_count))

    monkeypatch.setattr(highs.Model, solve.__name__, solve_and_note)
    tune(worker, "WORKER", base_integer_work=0)
    bags = read_plant(TUBES / "bags_filled_in.toml")
    names = [item.name for item in bags.products[:8]]
    small = replace(
        bags,
        products=bags.products[:8],
        orders=[order for order in bags.orders if order.product in names],
        rates=[rate for rate in bags.rates if rate.product in names],
        extruders=[replace(extruder, loaded=()) for extruder in bags.extruders],
    )
    plan(small, jobs=1, rounds=1)
    assert ends == [(False, 0)]


@pytest.mark.parametrize("claim", [-math.inf, math.nan, -(10**9)])
def test_the_lagrangian_bound_stands_if_the_integer_models_is_no_bound(claim):
    incumbent = Incumbent(PlantArrays(ShopFloor(read_plant(PLANTS / "plant_06.toml"))))
    incumbent.take_bound(12_300, "lagrangian")
    incumbent.take_bound(claim, "integer")
    assert incumbent.bound == 12_300


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"orders": [Order("O", "A", 5, 2, backlog_cost=1)]}, "1 order is due after the last day"),
        ({"orders": [Order("O", "A", 5, 1)]}, "being late costs nothing"),
        ({"changeovers": [Changeover("color", to="White")]}, "'White' counts as different"),
        ({"changeovers": [Changeover("thickness", to=14)]}, "no product has any thickness"),
        ({"extruders": [Extruder("E", 1, 1, 99, materials=["PP"])]}, "no extruder may run"),
        ({"products": [product("A", target_stock=5)]}, "target_stock has no effect"),
    ],
)
def test_a_likely_mistake_in_the_shop_floor_keys_is_warned_of(changes, message):
    plant = replace(Plant(1, 0, [Extruder("E", 1, 1, 99)], [product("A")]), **changes)
    with pytest.warns(InputWarning) as caught:
        plan(plant, seconds=0, jobs=1)
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.parametrize(("name", "jobs"), [("week_25", 2), ("plant_40", 1)])
@pytest.mark.long
def test_rounds_repeat_a_search_whatever_the_seconds(short_rounds, name, jobs):
    plant = read_plant(PLANTS / f"{name}.toml")
    first, again = (plan(plant, seconds, 1, jobs=jobs, rounds=2) for seconds in (0, 99))
    assert first == again


def test_another_seed_gives_another_plan(short_rounds):
    plant = read_plant(PLANTS / "week_25.toml")
    assert len({plan(plant, seed=seed, jobs=1, rounds=1).batches for seed in (1, 2)}) == 2


@pytest.mark.parametrize("effort", [{"jobs": 0}, {"jobs": 1.5}, {"jobs": 65}, {"rounds": 0}])
def test_an_impossible_number_of_jobs_or_rounds_is_refused(effort):
    with pytest.raises(InputError, match=next(iter(effort))):
        plan(tiny(0), **effort)
