"""The machines' operations in a plan's files: written, edited, cut in mid-shift, and counted."""

import json
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

from copsolver_py import InputError, read_operations, read_plant
from copsolver_py.planning.workflows.plants import Inputs
from copsolver_py.planning.workflows.stored_plans import load_plan, open_plan
from tests.support import put

# The extruder makes 1 kg a minute from 06:00. The press does up to 2 kg, and the bag machine 1 kg.
PLANT = """
language = "{language}"
start = 2027-03-01
days = 3
unit = "kg"
earn_on = "sales"
extruders = [{{ name = "EX", width = 1, speed = 20, minutes = 600, opens = 06:00:00 }}]
orders = [{{ name = "A1", product = "Bag", quantity = 300, due = 2027-03-03, backlog_cost = 1 }}]
{machines}
[[products]]
name = "Bag"
material = "PE"
color = "white"
width = 1
weight = 50
contribution = 2
{steps}
"""
MACHINES = """machines = [
{ name = "Press", step = "print", max_output = 120, minutes = 600, opens = 07:00:00, setup_minutes = 30 },
{ name = "Cutter", step = "cut", max_output = 60, minutes = 960, opens = 14:00:00 },
]"""  # noqa: E501
BATCHES = "extruder,day,minutes,products\nEX,1,300,Bag\n"
OPERATIONS = """machine,day,start,minutes,product,quantity,locked
Press,1,240,100,Bag,200000,
Cutter,1,660,67,Bag,66666.666666667,yes
Press,2,0,50,Bag,100000,
Cutter,2,0,234,Bag,233333.333333333,
"""
FOLDER = "results/works"


def write_plant(folder, language="en", *, has_machines=True, more=""):
    machines, steps = (MACHINES, 'steps = ["print", "cut"]') if has_machines else ("", "")
    text = PLANT.format(language=language, machines=machines, steps=steps)
    put(folder / "works.toml", text + more)


def issue(copsolver, language="en"):
    """Write the plant and its plan, issue that plan to its folder, and return its plan.json."""
    write_plant(copsolver.folder, language)
    put(copsolver.folder / "my.batches.csv", BATCHES)
    put(copsolver.folder / "my.operations.csv", OPERATIONS)
    return check(copsolver, "my.batches.csv", "--out", "results")[0]


def check(copsolver, *arguments):
    """Check a valid plan, and return its JSON and the messages on one line."""
    run = copsolver("check", "works.toml", *arguments, "--json")
    return json.loads(run.stdout), " ".join(run.stderr.split())


def refusal(copsolver, *arguments):
    return " ".join(copsolver("check", "works.toml", *arguments, status=1).stderr.split())


def edit(path, old, new):
    assert old.encode() in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))


def cut_at(folder, moment, name="my.batches.csv"):
    """Return the operations that are left at a moment, as machine, day, start, minutes and kg."""
    plant = Inputs(folder / "works.toml", start=moment).load(pytest.fail)
    plan = load_plan(open_plan(str(folder / name)), plant, print, datetime.fromisoformat(moment))
    left = (one for one in plan.operations if one.day >= 1)
    return [(o.machine, o.day, o.start, o.minutes, round(o.quantity / 1000)) for o in left]


@pytest.mark.parametrize("language", ["en", "pt"])
def test_every_unedited_file_gives_the_plan_itself(copsolver, language):
    issued = issue(copsolver, language)
    assert issued["profit"] == pytest.approx(600)
    assert issued["operations"][0] == {
        "machine": "Press",
        "step": "print",
        "product": "Bag",
        "day": 1,
        "date": "2027-03-01",
        "start": 240,
        "end": 370,
        "setup": 30,
        "minutes": 100,
        "quantity": 200_000,
    }
    assert issued["operations"][1]["locked"] is True
    for name in ("", "plan.xlsx", "batches.csv", "operations.csv"):
        again, messages = check(copsolver, f"{FOLDER}/{name}")
        assert again["operations"] == [pytest.approx(o, abs=1e-9) for o in issued["operations"]]
        assert (again["profit"], messages) == (pytest.approx(issued["profit"], abs=1e-9), "")


def test_the_sheet_is_edited_by_the_clock_and_in_the_plants_unit(copsolver):
    issue(copsolver, "pt")
    book = openpyxl.load_workbook(path := copsolver.folder / FOLDER / "plan.xlsx")
    sheet = book["operações"]
    assert [sheet[cell].value for cell in ("D2", "G2", "D3")] == ["11:00", 200, "01:00"]
    sheet["D2"], sheet["H2"], sheet["G5"], sheet["K4"] = "11h30", "sim", 230, "09:00"
    book.save(path)
    plan, messages = check(copsolver, FOLDER)
    first, *_, last = plan["operations"]
    assert (first["start"], first["locked"], last["quantity"]) == (270, True, 230_000)
    assert "plan.xlsx:4: sheet operações: 'termina' was edited, which has no effect" in messages


def test_two_edited_csv_files_are_one_edit(copsolver):
    issue(copsolver)
    edit(copsolver.folder / FOLDER / "batches.csv", ",300,Bag", ",310,Bag")
    edit(copsolver.folder / FOLDER / "operations.csv", ",240,", ",250,")
    plan, messages = check(copsolver, FOLDER, "--out", "results")
    assert (plan["batches"][0]["minutes"], plan["operations"][0]["start"]) == (310, 250)
    assert "edited" not in messages
    assert ",250," in (copsolver.folder / FOLDER / "previous/1/operations.csv").read_text()


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        (",100,Bag,200000", "it has no start or begins"),
        ("soon,100,Bag,200000", "start value 'soon' is not a time of day"),
        ("240,100,Bag,", "quantity is empty"),
        ("240,100,Bag,9000000000000000", "quantity is too large"),
        ("240,100,,200000", "product is empty"),
    ],
)
def test_a_bad_cell_is_named_with_its_file_and_row(tmp_path, cells, fault):
    write_plant(tmp_path)
    put(tmp_path / "batches.csv", BATCHES)
    put(tmp_path / "operations.csv", OPERATIONS.replace("240,100,Bag,200000", cells))
    with pytest.raises(InputError, match=f"operations.csv: operation's row 2: {fault}"):
        read_operations(tmp_path / "batches.csv", read_plant(tmp_path / "works.toml"))


def test_batches_alone_have_no_operations_and_check_says_so(copsolver):
    write_plant(folder := copsolver.folder)
    put(folder / "alone.csv", BATCHES)
    assert read_operations(folder / "alone.csv", read_plant(folder / "works.toml")) is None
    assert "scheduled the machines itself" in check(copsolver, "alone.csv")[1]


def test_a_broken_rule_names_the_file_of_operations(copsolver):
    issue(copsolver)
    edit(copsolver.folder / "my.operations.csv", "Press,1,240", "Press,1,0")
    assert "my.operations.csv: " in refusal(copsolver, "my.batches.csv")


def test_a_previous_plans_unknown_machine_gets_a_warning(copsolver):
    issue(copsolver)
    edit(copsolver.folder / "my.operations.csv", "Cutter,2", "Sold,2")
    messages = check(copsolver, FOLDER, "--against", "my.batches.csv")[1]
    assert "my.operations.csv: operation's row 5: the plant has no machine 'Sold'" in messages


def test_a_plan_with_no_machines_leaves_no_files_of_theirs(copsolver):
    issue(copsolver)
    folder = copsolver.folder / FOLDER
    write_plant(copsolver.folder, has_machines=False)
    plan, messages = check(copsolver, FOLDER, "--out", "results")
    assert "operations" not in plan
    assert "the plan's operations are left out" in messages
    for name in ("operations.csv", "rolls.csv"):
        assert [path.parent.name for path in folder.rglob(name)] == ["1"]

    put(folder / "rolls.csv", "the user's own")
    check(copsolver, FOLDER, "--out", "results")
    assert (folder / "rolls.csv").read_text() == "the user's own"
    write_plant(copsolver.folder)
    put(folder / "operations.csv", OPERATIONS)
    assert read_operations(folder / "batches.csv", read_plant(folder / "../../works.toml")) is None


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "batches.csv"])
def test_what_a_machine_has_loaded_is_kept_in_the_plans_files(copsolver, name):
    issue(copsolver)
    check(copsolver, FOLDER, "--loaded", "Press=bag", "--out", "results")
    plan, _ = check(copsolver, f"{FOLDER}/{name}")
    assert plan["operations"][0]["setup"] == 0
    assert [(o["machine"], o["date"]) for o in plan["past_operations"]] == [("Press", "2027-02-28")]


@pytest.mark.parametrize(
    ("loaded", "fault"),
    [("Pres=Bag", "extruder or machine"), ("Press=Box", "product"), ("Press=Bag+Bag", "has lanes")],
)
def test_a_wrong_loaded_is_refused(copsolver, loaded, fault):
    issue(copsolver)
    assert fault in refusal(copsolver, FOLDER, "--loaded", loaded)


@pytest.mark.parametrize(
    ("clock", "first"),
    [
        ("11:00", ("Press", 1, 240, 100, 200)),
        ("11:10", ("Press", 1, 270, 100, 200)),
        ("12:00", ("Press", 1, 300, 70, 140)),
        ("13:10", ("Cutter", 1, 660, 67, 67)),
    ],
)
def test_an_operation_under_way_keeps_what_is_left(copsolver, clock, first):
    issue(copsolver)
    assert cut_at(copsolver.folder, f"2027-03-01 {clock}")[0] == first


def test_a_plan_from_mid_shift_is_valid_and_can_be_cut_again(copsolver):
    issue(copsolver)
    write_plant(copsolver.folder, more="rolls = 240\nwaiting = { cut = 60 }")
    plan, _ = check(copsolver, FOLDER, "--start", "2027-03-01 12:00", "--out", "results")
    assert (plan["operations"][0]["setup"], plan["profit"]) == (0, pytest.approx(600))
    assert cut_at(copsolver.folder, "2027-03-01 12:30", FOLDER)[0] == ("Press", 1, 330, 40, 80)


@pytest.mark.parametrize(("cutter_minutes", "day"), [(960, 2), (990, 1)])
def test_only_a_machine_that_still_works_holds_back_the_day(tmp_path, cutter_minutes, day):
    write_plant(tmp_path)
    edit(tmp_path / "works.toml", "960", str(cutter_minutes))
    plant = Inputs(tmp_path / "works.toml", start="2027-03-02 06:15").load(print)
    assert plant.start == date(2027, 3, day)
    assert "Cutter" in {stop.machine for stop in plant.stops} or day == 2


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("en", "product,done,quantity (kg),waits for\nBag,,100,print\nBag,print,133.3330,cut\n"),
        (
            "pt",
            "produto;etapa concluída;quantidade (kg);aguarda\n"
            "Bag;;100;print\nBag;print;133,3330;cut\n",
        ),
    ],
)
def test_the_count_sheet_is_read_back_from_its_own_folder(copsolver, language, text):
    issue(copsolver, language)
    sheet = Path(FOLDER, "rolls.csv")
    assert (copsolver.folder / sheet).read_text("utf-8-sig") == text
    edit(copsolver.folder / sheet, "100", "110")
    put(copsolver.folder / "stock.csv", "product,quantity\nBag,67\n")
    options = "--start", "2027-03-02", "--stock", "stock.csv", "--rolls", sheet
    plan, messages = check(copsolver, FOLDER, *options, "--out", "results")
    assert plan["profit"] == pytest.approx(600)
    assert "warning" not in messages.lower()
    kept = Path(FOLDER, "previous", "1", "rolls.csv")
    assert "110" in (copsolver.folder / kept).read_text("utf-8-sig")
    assert f"the one for that day is kept as {kept}" in refusal(copsolver, FOLDER, *options)


def test_a_corrected_count_sheet_that_is_not_used_gets_a_warning(copsolver):
    issue(copsolver)
    edit(copsolver.folder / FOLDER / "rolls.csv", "100", "110")
    messages = check(copsolver, FOLDER, "--out", "results")[1]
    assert "rolls.csv: this count sheet was corrected, but not used" in messages
    assert "edit" not in messages


@pytest.mark.parametrize(
    ("own", "stock", "warning"),
    [
        ("", 66, "left film waiting for the machines: 233"),
        ("", None, "the stock looks like the previous plan's"),
        ("rolls = 5", 66, "those of its own start"),
    ],
)
def test_one_warning_asks_for_todays_rolls(copsolver, own, stock, warning):
    issue(copsolver)
    write_plant(copsolver.folder, more=own)
    put(copsolver.folder / "stock.csv", f"product,quantity\nBag,{stock}\n")
    options = ("--stock", "stock.csv") if stock else ()
    messages = refusal(copsolver, FOLDER, "--start", "2027-03-02", *options)
    assert warning in messages
    assert messages.count("--rolls") == 1
