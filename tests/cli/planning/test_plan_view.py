"""The summary of a plan on the terminal."""

import csv
from dataclasses import replace
from itertools import takewhile

import pytest

from copsolver_py import Extruder, Order, read_plant
from copsolver_py.cli.planning.plan_view import show_plan
from copsolver_py.planning.checker import evaluate
from copsolver_py.planning.model.result import Batch, Changes
from copsolver_py.planning.rules.shop_floor import ShopFloor
from tests.planning.plants import PLANTS
from tests.planning.reports.test_machines import works
from tests.planning.small_shop import bag, eight_weeks, planned, shop


@pytest.fixture
def screen(capsys, monkeypatch):
    """Return a function that shows a plan, checks that it fits, and returns the lines."""
    monkeypatch.setenv("COLUMNS", "80")

    def show(plant, plan):
        show_plan(ShopFloor(plant), plan, "results/week")
        lines = capsys.readouterr().out.splitlines()
        assert (len(lines) < (30 if plan.changes else 24), max(map(len, lines)) <= 80) == (
            True,
            True,
        )
        return [" ".join(line.split()) for line in lines]

    return show


def test_a_week_fits_one_screen_and_says_what_was_cut(screen):
    plant = read_plant(PLANTS / "week_25.toml")
    rows = csv.reader((PLANTS / "week_25.batches.csv").read_text().splitlines()[1:])
    batches = [Batch(e, int(d), 0, int(m), tuple(lanes.split(" + "))) for e, d, m, lanes in rows]
    text = "\n".join(screen(plant, evaluate(plant, batches)))
    assert text.startswith("Orders on time: 81 of 91. Late: 10.")
    assert "of 41 batches. The first" in text
    assert text.index("Work on Mon 1 Mar") < text.index("Profit 16,982.12: feasible.")
    assert text.endswith(
        "results/week: plan.html, work_orders.html, plan.xlsx, batches.csv, plan.json"
    )


def test_late_orders_and_use_are_in_the_plants_unit_and_dates(screen):
    lines = screen(shop(), planned(shop()))
    assert "Orders on time: 2 of 4. Late: 2." in lines
    assert "never Wide Wed 3 Mar not in plan cannot be made" in lines
    assert "E 3 1,600.0 55% 25.0 0.7 0.7 57.3%" in lines
    assert "E Tue 00:00 1,260 min B" in lines


def test_long_names_go_on_in_another_line_so_that_two_never_look_alike(screen):
    names = [f"Sacola camiseta reforçada impressa {size} branca leitosa" for size in (30, 40)]
    plant = shop(*names)
    plant = replace(plant, orders=[Order("O", name, 5_000_000, 1) for name in names])
    late = " ".join(takewhile(bool, screen(plant, planned(plant))))
    assert all(word in late.split() for name in names for word in name.split())


def test_an_overdue_order_is_counted_apart_and_is_never_on_time(screen):
    plant = shop(orders=[Order("old", "W", 1000, -18), Order("new", "W", 1000, 1)])
    lines = screen(plant, planned(plant))
    assert lines[0] == "Orders on time: 1 of 1. Overdue: 1."
    assert "old W Wed 10 Feb Mon 1 Mar overdue" in lines


def test_a_plant_of_single_tubes_is_shown_no_trim(screen):
    plant = shop(extruders=[Extruder("E", 1, 50, 1440, slits=False)], orders=[])
    text = "\n".join(screen(plant, evaluate(plant, [Batch("E", 1, 0, 10, ("W",))])))
    assert ("Busy" in text, "Trim" in text) == (True, False)


def test_a_plant_without_orders_shows_its_late_demand(screen):
    plant = read_plant(PLANTS / "plant_12.toml")
    text = "\n".join(screen(plant, evaluate(plant, [])))
    assert "Late demand: " in text
    assert "Product Late on days Most g" in text
    assert "There is nothing to make." in text


def test_a_title_is_shortened_to_fit_the_screen(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    plant = read_plant(PLANTS / "week_25.toml")
    show_plan(ShopFloor(plant), evaluate(plant, []))
    [title] = (line for line in capsys.readouterr().out.splitlines() if "on time" in line)
    assert (len(title) <= 60, "The first" in title) == (True, True)


def test_urgent_and_changed_orders_are_counted_with_their_lines(screen):
    plant = shop(orders=[Order("O", "W", 1000, due, urgent=True) for due in (1, 2)])
    plan = evaluate(plant, [], against=evaluate(shop(orders=[]), []))
    lines = screen(plant, plan)
    assert screen(plant, evaluate(plant, []))[0] == "Urgent: 1 order (2 lines)."
    assert lines[1] == "1 new order is on time."
    assert "Urgent and on time: O." in lines


def test_eight_weeks_show_the_near_days_first_and_sum_up_the_rest(screen):
    plant, plan = eight_weeks()
    lines = screen(plant, evaluate(plant, plan.batches, against=plan.batches[1:-2]))
    assert [line.split()[0] for line in lines[6:8]] == ["near", "far"]
    assert "From 1 Mar 8 Mar 15 Mar 22 Mar 29 Mar 5 Apr 12 Apr 19 Apr" in lines
    assert "E 50% 100% closed 0% 0% 0% 0% 0%" in lines
    first = lines.index("Batches to Sun 7 Mar: 6 unchanged, 1 added.")
    assert lines[first + 1 : first + 3] == [
        "added Mon 1 Mar E 220 min W",
        "After Sun 7 Mar: 2 changes, in plan.json.",
    ]


def test_a_cut_list_says_whether_it_counts_lines_or_extruders(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    extruders = [Extruder(name, 1, 50, 1440) for name in "EFGHIJ"]
    plant = shop(extruders=extruders, orders=[Order("O", "W", 10**8, 1)] * 40)
    plant = replace(plant, days=14)
    show_plan(ShopFloor(plant), evaluate(plant, [Batch("J", 1, 0, 100, ("W",))]))
    late, _, busy = capsys.readouterr().out.split("\n\n")[:3]
    assert f"The first {late.count(' W ')} lines" in late
    assert busy.startswith("Busy, by week, late work first. The first 3 extruders;")
    assert [line.split()[0] for line in busy.splitlines()[2:]] == ["Late", "J", "E", "F"]


def test_the_weeks_say_when_a_bottleneck_comes_before_the_busiest(screen):
    extruders = [Extruder("F", 1, 50, 1440), Extruder("E", 1, 50, 1440)]
    products = [bag("W"), bag("B", extruders=["E"]), bag("C", extruders=["E"])]
    orders = [Order(name, "B", 100_000, 1) for name in "ab"]
    plant = shop(extruders=extruders, products=products, orders=orders, days=14, calendar=[])
    batches = [Batch("F", day, 0, 1400, ("W",)) for day in (1, 2)]
    lines = screen(plant, evaluate(plant, [*batches, Batch("E", 1, 0, 1400, ("C",))]))
    assert lines[lines.index("Busy, by week, bottleneck first.") + 3].startswith("E ")


def test_the_first_day_sums_up_the_machines_by_step(screen):
    lines = screen(*works())
    assert "Machines at work: print 1 of 1 (200.0 kg), cut 1 of 1 (100.0 kg)." in lines
    assert "Busiest over the whole plan: Press 6%, Bags 5%." in lines
    assert "operations.csv, rolls.csv" in " ".join(lines[-2:])


def test_the_changes_count_the_machines_jobs_and_what_their_cost_has_become(screen):
    plant, plan = works()
    parts = replace(plan.parts, finishing_cost=-12.5)
    changes = Changes(12.5, parts, 1, (), (), (), (), (), previous_fits=True)
    lines = screen(plant, replace(plan, changes=changes))
    assert "Machines to Wed 3 Mar: 3 jobs, 2 set-ups. Cost in all -12.50." in lines


def test_forty_machines_fit_the_screen_with_each_steps_busiest_first(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    bags, press = works()[0].machines
    spares = [replace(press, name=f"Spare {number}") for number in range(38)]
    plant, plan = works(days=14, machines=[*spares, bags, press])
    show_plan(ShopFloor(plant), plan, "results/week")
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) < 30
    assert max(map(len, lines)) <= 80
    first = next(place for place, line in enumerate(lines) if line.startswith("From")) + 1
    rows = [line.split()[:2] for line in lines[first : first + 3]]
    assert rows == [["EX1", "4%"], ["Press", "3%"], ["Bags", "2%"]]
