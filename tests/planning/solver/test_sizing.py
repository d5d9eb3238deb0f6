"""Annealing over sequences of runs, whose lengths an LP chooses."""

import math
from dataclasses import replace
from random import Random

import pytest

from benchmarks import factory
from copsolver_py import Changeover, Extruder, Plant, Rate, evaluate, plan
from copsolver_py.planning.formulation.arrays import PlantArrays
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.solver.annealing.cooling import Cooling, anneal
from copsolver_py.planning.solver.sizing.annealing import can_size_runs, size_runs
from copsolver_py.planning.solver.sizing.model import SizingModel
from copsolver_py.planning.solver.sizing.moves import Moves
from copsolver_py.planning.solver.workers import strategy, worker
from tests.planning.plants import product
from tests.support import put

ENDLESS = Clock(math.inf)


def tube_plant(seed, least_run=30):
    """Build a plant of two tube extruders, nearly full for eight days. Each makes 1 g a minute."""
    pick = Random(seed).choice
    costs = {"contribution": 0, "holding_cost": 0.1, "backlog_cost": 1, "factory_limit": None}
    items = [
        product(f"P{n}", color=f"C{n}", demand=[pick([0, 20, 70]) for _ in range(8)], **costs)
        for n in range(5)
    ]
    keys = {"keeps_setup": True, "slits": False, "min_run_minutes": least_run}
    extruders = [Extruder(name, 1, 1, [100, 100, 100, 0] * 2, 2, 3, **keys) for name in "EF"]
    extruders[0] = replace(extruders[0], loaded=["P0"])
    rates = [Rate(e.name, p.name, cost=pick([0, 0.2])) for e in extruders for p in items]
    changes = [Changeover("color", to=p.color, minutes=pick([0, 5]), cost=4) for p in items]
    return Plant(8, None, extruders, items, changeovers=changes, rates=rates, earn_on="sales")


@pytest.mark.parametrize("least_run", [0, 30, 130])
@pytest.mark.long
def test_every_sequence_on_the_way_keeps_the_rules_and_earns_what_its_lp_says(least_run):
    plant = tube_plant(least_run, least_run)
    arrays = PlantArrays(ShopFloor(plant))
    checked = 0
    model = SizingModel(arrays, ENDLESS)
    moves = Moves(model, arrays.days, Random(0))
    for _ in range(150):
        layouts = model.lay_out(moves.draw())
        if layouts and model.adopt(layouts, -20):
            batches = arrays.name_batches(model.read_batches(model.layouts, model.values))
            assert evaluate(plant, batches).profit == pytest.approx(model.profit)
            checked += 1
    assert checked > 20


def test_a_change_is_refused_only_if_it_gains_too_little():
    arrays = PlantArrays(ShopFloor(tube_plant(1)))
    model, twin = SizingModel(arrays, ENDLESS), SizingModel(arrays, ENDLESS)
    moves = Moves(model, arrays.days, Random(0))
    answers = set()
    for _ in range(300):
        layouts = model.lay_out(moves.draw())
        if layouts and twin.adopt(dict(enumerate(model.layouts)) | layouts, -math.inf):
            pays = twin.profit - model.profit >= -5.001
            assert model.adopt(layouts, -5.001) == pays
            answers.add(pays)
    assert answers == {True, False}


@pytest.mark.parametrize("seed", range(3))
def test_sizing_improves_on_a_short_cooling(seed):
    plant = tube_plant(seed)
    arrays = PlantArrays(ShopFloor(plant))
    start, *_ = anneal(arrays, Cooling([], 0, 0, []), 200, ENDLESS)
    before, after = (
        evaluate(plant, arrays.name_batches(batches)).profit
        for batches in (start, size_runs(arrays, start, 0, 1000, ENDLESS))
    )
    assert after > before + 0.01


def test_the_planner_tries_sizing_on_tubes_alone(monkeypatch, tune):
    calls = []

    def size_and_note(*arguments):
        calls.append(arguments)
        return size_runs(*arguments)

    tune(strategy, "STRATEGY", round_moves=100, round_sizing_moves=10)
    monkeypatch.setattr(worker.Worker, "_prove", lambda *_: None)
    monkeypatch.setattr(worker, "size_runs", size_and_note)
    plant = tube_plant(3)
    plan(plant, rounds=2, jobs=1)
    assert len(calls) == 1
    slitting = replace(plant, extruders=[Extruder(name, 1, 1, 9) for name in "EF"])
    assert not can_size_runs(PlantArrays(ShopFloor(slitting)))


def test_the_papers_rules_size_a_run_within_the_week_in_which_it_begins(tmp_path):
    """One extruder makes a unit an hour, at least 4 a run. Week 2 needs 5 units of product 2."""
    text = (
        "2 2 14 1\n100\n1 2\n4 4\n10 10\n1 1\n0 0\n0 0\n4 0\n0 5\n0 1\n1 0\n2 2\n9 9\n1 1\n0 7\n7 0"
    )
    path = put(tmp_path / "P.txt", text)
    result = plan(factory.plant(path), rounds=1, jobs=1)
    assert result.profit == pytest.approx(-16)
    early = [replace(batch, day=1) for batch in result.batches[:2]]
    assert factory.priced(factory.read(path), early) == (pytest.approx(16 + 4 * 2), 0)
