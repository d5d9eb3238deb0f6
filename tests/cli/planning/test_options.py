"""`--days`, `--rolls`, and a `--start` in mid-shift."""

import json
from dataclasses import replace
from datetime import date, time

import pytest

from copsolver_py import Extruder, Order, read_plant
from copsolver_py.planning.inputs.plants import toml
from copsolver_py.planning.rules.shop_floor import ShopFloor
from copsolver_py.planning.workflows.plants import Inputs
from tests.planning.small_shop import bag, shop
from tests.support import ROOT, put

FAULTS = ROOT / "tests/planning/faults"
QUICK = "--jobs", 1, "--seconds", 0
EXTRUDER = Extruder("E", 1, 50, 1440, 20, 5, keeps_setup=True, opens=time(6), restart_cost=9)
# White from 06:00 to 09:00, black from then to 20:00, and white again until 06:00.
MONDAY = "extruder,date,minutes,products\n" + "".join(
    f"E,2027-03-01,{minutes},{lanes}\n" for minutes, lanes in ((160, "W"), (600, "B"), (540, "W"))
)


@pytest.fixture
def write(tmp_path):
    """Write monday.csv, and return a function that writes a plant with some keys changed."""
    put(tmp_path / "monday.csv", MONDAY)

    def write(**changes):
        keys = {"days": None, "extruders": [EXTRUDER], "products": [bag("W"), bag("B", "black")]}
        keys |= {"orders": [Order("A", "W", 700_000, date(2027, 3, 2))], "calendar": []}
        return put(tmp_path / "p.toml", b"".join(toml.write(shop(**keys | changes))))

    return write


def result(run):
    """Return the printed JSON plan, and the start, set-up, minutes and lanes of its first day."""
    plan = json.loads(run.stdout)
    work = [(b["start"], b["setup"], b["minutes"], *b["products"]) for b in plan["batches"]]
    return plan, work[: sum(batch["day"] == 1 for batch in plan["batches"])]


def test_days_follow_the_book_and_the_start_unless_the_option_gives_them(copsolver, write):
    put(write(orders=[]).with_name("book.csv"), "Order,Product,Qty,Due\nA,W,5,2027-03-10")
    check = "check", "p.toml", "--orders", "book.csv"
    assert "Mon 1 Mar to Wed 17 Mar" in copsolver(*check).stdout
    assert "Fri 12 Mar to Thu 18 Mar" in copsolver(*check, "--start", "2027-03-12").stdout
    assert "Mon 1 Mar to Tue 2 Mar" in copsolver(*check, "--days", 2).stdout
    assert "left out" not in copsolver(*check, "--days", 10).stdout


def test_a_plant_with_no_days_and_no_orders_converts_and_waits_for_its_book(copsolver, write):
    path = write(orders=[])
    assert "p.toml: plant: days is missing" in copsolver("check", "p.toml", status=1).stderr
    assert "days" not in copsolver("convert", "p.toml", "-").stdout
    put(path, path.read_text() + '[order_book]\nproduct = "P"\nquantity = "Q"\ndue = "D"')
    assert "Ready for --orders" in copsolver("check", "p.toml").stdout
    assert "p.toml: plant: days is missing" in copsolver("plan", "p.toml", status=1).stderr


def test_the_morning_after_an_idle_day_gets_no_warning_about_its_dates(copsolver, write):
    put(write().with_name("later.csv"), "extruder,date,minutes,products\nE,2027-03-02,700,W")
    copsolver("check", "p.toml", "later.csv", "--out", "issued")
    assert (
        "day 1 of this"
        not in copsolver("check", "p.toml", "issued/p", "--start", "2027-03-02").stderr
    )


@pytest.mark.parametrize(("start", "is_stale"), [("2027-03-03", False), ("2027-06-01", True)])
def test_a_plan_whose_work_is_done_is_stale_only_after_its_last_day(
    copsolver, write, start, is_stale
):
    put(write().with_name("one.csv"), "extruder,date,minutes,products\nE,2027-03-01,700,W")
    copsolver("check", "p.toml", "one.csv", "--out", "issued")
    said = copsolver("check", "p.toml", "issued/p", "--start", start).stderr
    assert ("every batch is dated" in " ".join(said.split())) == is_stale


def test_a_plan_outlives_the_order_of_its_last_batch(copsolver, write):
    put(write().with_name("far.csv"), "extruder,date,minutes,products\nE,2027-03-25,100,B")
    assert "warning" not in copsolver("check", "p.toml", "far.csv", "--out", "issued").stderr
    for held, days in (((), 9), (("--freeze", 30), 25)):
        run = copsolver("plan", "p.toml", "--from", "issued/p", *held, *QUICK, "--json", "--quiet")
        assert len(result(run)[0]["flows"]["B"]["stock"]) == days
        assert ("no order needs it: B on E, 2027-03-25" in run.stderr) == bool(held)


@pytest.mark.parametrize(
    ("start", "language", "day", "minutes"),
    [
        ("2027-03-02 14:30", "en", 2, [930, 1440]),
        ("2027-03-02T03:00", "en", 1, [180, 1440]),
        ("2027-03-02 06:00", "en", 2, [1440, 1440]),
        ("02/03/2027 às 14h30", "pt", 2, [930, 1440]),
        ("13/03/2027", "en", 13, [1440, 1440]),
        ("2 Mar 2027 2 PM", "en", 2, [960, 1440]),
    ],
)
def test_day_1_is_the_working_day_of_the_moment(write, start, language, day, minutes):
    plant = Inputs(write(language=language), start=start).load(pytest.fail)
    assert plant.start == date(2027, 3, day)
    assert [shift.minutes for shift in ShopFloor(plant).shifts["E"][:2]] == minutes


def test_each_extruder_loses_its_own_time(write):
    path = write(extruders=[EXTRUDER, replace(EXTRUDER, name="F", opens=time(0))])
    shifts = ShopFloor(Inputs(path, start="2027-03-02 03:00").load(pytest.fail)).shifts
    assert [[s.minutes for s in shifts[name][:2]] for name in "EF"] == [[180, 1440], [0, 1260]]


def test_a_start_that_is_ambiguous_or_no_date_is_refused(copsolver, write):
    check = "check", write(), "--start"
    assert "may be 2027-03-02 or 2027-02-03" in copsolver(*check, "02/03/2027", status=1).stderr
    for text in ("5", "2027-03-02 25:00", "soon"):
        assert "give today, now" in copsolver(*check, text, status=2).stderr


@pytest.mark.parametrize(
    ("clock", "changes", "expected"),
    [
        ("14:30", {}, [(510, 0, 330, "B"), (840, 60, 540, "W")]),
        ("09:00", {}, [(180, 60, 600, "B"), (840, 60, 540, "W")]),
        ("09:30", {}, [(210, 0, 600, "B"), (840, 60, 540, "W")]),
        ("14:30", {"keeps_setup": False}, [(510, 20, 310, "B"), (840, 60, 540, "W")]),
        ("19:50", {"min_batch_minutes": 60}, [(840, 60, 540, "W")]),
    ],
)
def test_a_frozen_day_goes_on_from_the_moment(copsolver, write, clock, changes, expected):
    start = (
        write(extruders=[replace(EXTRUDER, loaded=(), **changes)]),
        "--start",
        f"2027-03-01 {clock}",
    )
    run = copsolver("plan", *start, "--from", "monday.csv", "--freeze", 1, *QUICK, "--json")
    plan, work = result(run)
    assert (work, plan["parts"]["restart_cost"]) == (expected, 0)
    assert f"of running before {clock} are taken as done" in run.stderr


@pytest.mark.parametrize("language", ["en", "pt"])
@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "batches.csv"])
def test_a_plan_from_mid_shift_is_checked_and_cut_again(copsolver, write, name, language):
    path = write(language=language, extruders=[replace(EXTRUDER, loaded=["W"], setup_minutes=0)])
    copsolver.env["COPSOLVER_TODAY"] = "2027-03-01 14:30"
    frozen = "--from", "monday.csv", "--freeze", 1, *QUICK
    plan, work = result(copsolver("plan", path, "--start", "now", *frozen, "--json"))
    check = "check", path, f"results/p/{name}", "--json", "--start"
    same = copsolver(*check, "now")
    assert (result(same)[0]["profit"], result(same)[1], same.stderr) == (plan["profit"], work, "")
    assert result(copsolver(*check, "today 15:30"))[1][0] == (570, 0, work[0][2] - 60, "B")


def test_a_remainder_within_the_tolerance_is_not_made(copsolver):
    files = FAULTS / "remainder.toml", "--orders", FAULTS / "remainder.csv"
    run = copsolver("plan", *files, "--jobs", 1, "--rounds", 1, "--json")
    assert "left out 1 with nothing left to deliver" in run.stderr
    assert result(run)[0]["batches"] == []


def test_a_list_of_rolls_replaces_the_rolls_and_not_the_stock(copsolver, write, tmp_path):
    path = write(products=[bag("W", initial_stock=3000), bag("B", rolls=2000)])
    rolls = put(tmp_path / "rolls.csv", "Product,Qty\nW,7")
    held = [(p.initial_stock, p.rolls) for p in read_plant(path, rolls=rolls).products]
    assert held == [(3000, 7000), (0, 0)]
    both = copsolver("check", path, "--stock", rolls, "--rolls", rolls, status=1)
    assert "would count double" in both.stderr
    moved = "check", path, "--stock", rolls, "--start", "2027-03-02"
    assert "give today's with --rolls" in copsolver(*moved).stderr
    assert not copsolver(*moved, "--rolls", put(tmp_path / "none.csv", "Product,Qty\n")).stderr


def test_rolls_show_what_was_made_and_are_missed_when_left_out(copsolver, tmp_path):
    plant, rolls = FAULTS / "rolls.toml", ("--rolls", FAULTS / "rolls.csv")
    copsolver("plan", plant, "--jobs", 1, "--rounds", 1)
    tuesday = "check", plant, "results/rolls", "--start", "09/03/2027"
    assert "the stock looks like" in copsolver(*tuesday).stderr
    assert "the stock looks like" not in copsolver(*tuesday, *rolls).stderr
    copsolver(*tuesday, "--rolls", put(tmp_path / "none.csv", "Product,Qty"), "--out", "results")
    assert "made with the list of rolls none.csv" in copsolver(*tuesday).stderr
