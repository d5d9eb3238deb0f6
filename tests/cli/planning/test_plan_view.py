import csv

import pytest

from copsolver_py import read_plant
from copsolver_py.cli.planning.plan_view import show_plan
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.solver.evaluation import evaluate
from tests.planning.plants import PLANTS
from tests.planning.small_shop import planned, shop


@pytest.fixture
def screen(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")

    def show(plant, plan):
        show_plan(plant, plan, "results/week")
        lines = capsys.readouterr().out.splitlines()
        assert (len(lines) < 24, max(map(len, lines)) <= 80) == (True, True)
        return [" ".join(line.split()) for line in lines]

    return show


def test_a_week_fits_one_screen_and_says_what_was_cut(screen):
    plant = read_plant(PLANTS / "week_25.toml")
    rows = csv.reader((PLANTS / "week_25.batches.csv").read_text().splitlines()[1:])
    batches = [Batch(e, int(d), 0, int(m), tuple(lanes.split(" + "))) for e, d, m, lanes in rows]
    text = "\n".join(screen(plant, evaluate(plant, batches)))
    assert text.startswith("Profit 16,982.12")
    assert "of 91. Late:" in text
    assert "Schedule: 41 batches. The first 3; all are in plan.html." in text
    assert "results/week" in text


def test_late_orders_and_use_are_in_the_plants_unit_and_dates(screen):
    lines = screen(shop(), planned(shop()))
    assert "Orders on time: 2 of 4. Late: 2." in lines
    assert "never Wide Wed 3 Mar not in plan 10.0 cannot be made" in lines
    assert "E 3 1,600.0 55% 25.0 0.7 0.7 57.3%" in lines
    assert "Tue 2 Mar 00:00 E 1,260 min B" in lines


def test_long_names_lose_their_middle_and_numbers_stay_whole(screen):
    plant = shop(black="[red]" + "袋" * 40 + "end", extruder="Extrusora São João " * 4 + "2")
    [late] = (line for line in screen(plant, planned(plant)) if line.startswith("007"))
    assert late.startswith("007 [red]")
    assert late.endswith("end Mon 1 Mar Tue 2 Mar 140.0 other work first")


def test_a_plant_without_orders_shows_its_late_demand(screen):
    plant = read_plant(PLANTS / "plant_12.toml")
    text = "\n".join(screen(plant, evaluate(plant, [])))
    assert "Late demand: " in text
    assert "Product Late on days Most g" in text
    assert "Schedule: nothing to make." in text


def test_a_title_is_shortened_to_fit_the_screen(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    plant = read_plant(PLANTS / "week_25.toml")
    show_plan(plant, evaluate(plant, []))
    [title] = (line for line in capsys.readouterr().out.splitlines() if "on time" in line)
    assert (len(title) <= 60, "The worst" in title) == (True, True)
