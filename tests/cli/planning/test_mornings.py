"""Planning day after day, each time from the previous plan."""

import json
from datetime import date

import pytest

from copsolver_py.planning.solver.workers import strategy
from tests.cli.planning.mornings import Office
from tests.planning.plants import PLANTS
from tests.support import put


@pytest.fixture
def office(copsolver, short_rounds, monkeypatch):
    monkeypatch.setattr(strategy, "STRATEGY", strategy.STRATEGY._replace(round_moves=1500))
    return Office(copsolver, "--rounds", 1, "--jobs", 1)


def next_morning(office):
    """Plan a day, check its changed orders against our own comparison, and return the screen."""
    run, moved = office.plan_today(), office.moved_orders()
    assert "warning" not in run.stderr
    assert sorted((tuple(c.values()) for c in office.plan["changes"]["orders"]), key=str) == moved
    later = [name for name, _, was, now, new in moved if not new and (now or "z") > (was or "z")]
    calls = run.stdout.split("\n\n")[0]
    assert calls.startswith("Avise" if later else ("Avise", "Ninguém a avisar"))
    assert set(later) <= set(calls.split()) or "Aqui, só" in calls
    return run.stdout


@pytest.mark.long
def test_four_mornings_take_one_command_each(office):
    office.plan_today()
    office.work(0.8)
    office.orders.append(["9001", "Ana", "Sacola 50x60 branca", 900_000, date(2027, 1, 7), True])
    screen = next_morning(office)
    assert "9001" in screen
    titles = "Avise", "Atrasados: ", "Urgentes", "Produção de ter", "Lucro"
    assert sorted(titles, key=screen.index) == list(titles)
    assert "Supõe-se" in screen
    assert "plano anterior: lucro" not in screen

    office.work()
    office.stop("EXT-02")
    next_morning(office)
    today = [b for b in office.plan["batches"] if (b["extruder"], b["day"]) == ("EXT-02", 1)]
    assert 0 < sum(batch["setup"] + batch["minutes"] for batch in today) <= 1440 - 360

    office.work()
    swapped = office.swap_and_lock()
    next_morning(office)
    locked = [batch for batch in office.plan["batches"] if batch.get("locked")]
    assert [(b["extruder"], b["minutes"], b["products"]) for b in locked] == swapped

    office.work()
    next_morning(office)
    assert office.kept_share() >= 0.95


@pytest.mark.long
def test_yesterdays_stock_gets_a_warning_and_what_runs_can_be_corrected(office):
    office.plan_today()
    office.today = date(2027, 1, 5)
    run = office.plan_today("--loaded", "EXT-04=Saco de lixo 200 L preto")
    assert "the stock looks like the previous plan's" in run.stderr
    assert "EXT-04  Saco de lixo 200 L preto\n" in run.stdout


def test_a_start_that_is_past_gets_a_warning_unless_it_was_asked_for(copsolver):
    copsolver.env["COPSOLVER_TODAY"], plant = "2027-03-02", PLANTS / "week_25.toml"
    assert "which is past; to plan from now, add --start today" in copsolver("check", plant).stderr
    assert copsolver("check", plant, "--start", "2027-03-01").stderr == ""


def test_the_start_of_a_plant_that_counts_days_cannot_be_moved(copsolver, tmp_path):
    put(tmp_path / "p.toml", "start = 2027-03-01\n" + (PLANTS / "plant_06.toml").read_text())
    assert "demand in products" in copsolver("check", "p.toml", "--start", "today", status=1).stderr


def test_check_prints_json_for_a_plan_that_cannot_be_read(copsolver, tmp_path):
    put(tmp_path / "plan.csv", "nothing,here\n1,2\n")
    run = copsolver("check", PLANTS / "week_25.toml", "plan.csv", "--json", status=1)
    assert {violation["rule"] for violation in json.loads(run.stdout)["violations"]} == {"input"}
