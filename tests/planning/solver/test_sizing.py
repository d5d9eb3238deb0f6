"""Annealing over sequences of lots, which an LP sizes."""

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
from copsolver_py.planning.solver.sizing.annealing import size_lots, suits
from copsolver_py.planning.solver.sizing.model import SizingModel
from copsolver_py.planning.solver.sizing.moves import Moves
from copsolver_py.planning.solver.workers import strategy, worker
from tests.planning.plants import product
from tests.support import put

ENDLESS = Clock(math.inf)


def tubes(seed, lot=30):
    """Two extruders that are nearly full for eight days. A lane makes 1 g a minute."""
    pick = Random(seed).choice
    costs = {"contribution": 0, "holding_cost": 0.1, "backlog_cost": 1, "factory_limit": None}
    items = [
        product(f"P{n}", color=f"C{n}", demand=[pick([0, 20, 70]) for _ in range(8)], **costs)
        for n in range(5)
    ]
    keys = {"keeps_setup": True, "slits": False, "min_run_minutes": lot}
    lines = [Extruder(name, 1, 1, [100, 100, 100, 0] * 2, 2, 3, **keys) for name in "EF"]
    lines[0] = replace(lines[0], loaded=["P0"])
    rates = [Rate(e.name, p.name, cost=pick([0, 0.2])) for e in lines for p in items]
    changes = [Changeover("color", to=p.color, minutes=pick([0, 5]), cost=4) for p in items]
    return Plant(8, None, lines, items, changeovers=changes, rates=rates, earn_on="sales")


@pytest.mark.parametrize("lot", [0, 30, 130])
def test_every_sequence_on_the_way_keeps_the_rules_and_earns_what_its_lp_says(lot):
    plant = tubes(lot, lot)
    arrays, checked = PlantArrays(ShopFloor(plant)), 0
    model = SizingModel(arrays, ENDLESS)
    moves = Moves(model, arrays.days, Random(0))
    for _ in range(150):
        layouts = {e: model.machines[e].lay(starts) for e, starts in moves.draw().items()}
        if all(layouts.values()) and model.adopt(layouts, -20):
            pairs = zip(model.machines, model.layouts, strict=True)
            runs = [
                run for machine, layout in pairs for run in machine.batches(layout, model.values)
            ]
            assert evaluate(plant, arrays.name_batches(runs)).profit == pytest.approx(model.profit)
            checked += 1
    assert checked > 20


def test_a_change_is_refused_only_if_it_gains_too_little():
    arrays = PlantArrays(ShopFloor(tubes(1)))
    model, twin = SizingModel(arrays, ENDLESS), SizingModel(arrays, ENDLESS)
    moves, answers = Moves(model, arrays.days, Random(0)), set()
    for _ in range(300):
        layouts = {e: model.machines[e].lay(starts) for e, starts in moves.draw().items()}
        if all(layouts.values()) and twin.adopt(
            dict(enumerate(model.layouts)) | layouts, -math.inf
        ):
            pays = twin.profit - model.profit >= -5.001
            assert model.adopt(layouts, -5.001) == pays
            answers.add(pays)
    assert answers == {True, False}


@pytest.mark.parametrize("seed", range(3))
def test_it_improves_on_a_short_cooling(seed):
    arrays = PlantArrays(ShopFloor(plant := tubes(seed)))
    start, *_ = anneal(arrays, Cooling([], 0, 0, []), 200, ENDLESS)
    before, after = (
        evaluate(plant, arrays.name_batches(runs)).profit
        for runs in (start, size_lots(arrays, start, 0, 1000, ENDLESS))
    )
    assert after > before + 0.01


def test_the_planner_tries_it_on_tubes_alone(monkeypatch):
    calls = []
    monkeypatch.setattr(strategy, "_ROUND_MOVES", 100)
    monkeypatch.setattr(strategy, "_ROUND_SIZINGS", 10)
    monkeypatch.setattr(worker.Worker, "_prove", lambda *_: None)
    monkeypatch.setattr(worker, "size_lots", lambda *a: calls.append(a) or size_lots(*a))
    plan(plant := tubes(3), rounds=2, jobs=1)
    assert len(calls) == 1
    assert not suits(
        PlantArrays(ShopFloor(replace(plant, extruders=[Extruder(n, 1, 1, 9) for n in "EF"])))
    )


def test_the_papers_rules_size_a_lot_within_the_week_in_which_it_begins(tmp_path):
    """One machine makes a unit an hour, in lots of 4. Five units of product 2 are due in week 2."""
    text = (
        "2 2 14 1\n100\n1 2\n4 4\n10 10\n1 1\n0 0\n0 0\n4 0\n0 5\n0 1\n1 0\n2 2\n9 9\n1 1\n0 7\n7 0"
    )
    path = put(tmp_path / "P.txt", text)
    result = plan(factory.plant(path), rounds=1, jobs=1)
    assert result.profit == pytest.approx(-16)
    early = [replace(batch, day=1) for batch in result.batches[:2]]
    assert factory.priced(factory.read(path), early) == (pytest.approx(16 + 4 * 2), 0)
