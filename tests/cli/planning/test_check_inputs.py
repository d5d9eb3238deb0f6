"""`check` with no plan."""

import json

from tests.planning.inputs.exports.test_cases import FOLDER
from tests.support import put

PLANT = FOLDER / "plant.toml"


def test_the_table_that_it_proposes_reads_the_same_and_ends_the_guessing(copsolver, tmp_path):
    book = FOLDER / "cancelled_order.xlsx"
    guessed = copsolver("check", PLANT, "--orders", book)
    assert "left out 2 with Status 'Cancelled'" in guessed.stdout
    assert "Not read: 'Order Date'" in guessed.stderr
    assert max(map(len, guessed.stdout.splitlines())) <= 80
    table = guessed.stdout[guessed.stdout.index("\n[order_book]") :].partition("Ready")[0]
    declared = put(tmp_path / "plant.toml", PLANT.read_text() + table)
    one, two = (
        json.loads(copsolver("check", plant, "--orders", book, "--json").stdout)
        for plant in (PLANT, declared)
    )
    assert (two["warnings"], two["exports"][0]["declared"]) == ([], True)
    assert one["exports"][0]["lines"] == two["exports"][0]["lines"]
    assert [line["quantity"] for line in two["exports"][0]["lines"]][:2] == [600_000, 400_000]
    assert not (tmp_path / "results").exists()


def test_a_book_that_cannot_be_guessed_is_still_shown(copsolver):
    run = copsolver("check", PLANT, "--orders", FOLDER / "protheus.csv", status=1)
    assert 'product = "C6_PRODUTO"\nquantity = ""' in run.stdout
    assert "600; 400; 2000" in run.stdout


def test_one_run_names_the_faults_of_every_file(copsolver, tmp_path):
    faulty = PLANT.read_text().replace("speed", "sped").replace("width = 0.3", "width = -1")
    faulty = faulty.replace("contribution = 2.0", "contribution = 'x'\nmax_lanse = 1", 1)
    put(tmp_path / "plant.toml", faulty + "\n[[calendar]]\nday = 1\nminutes = 0\nextruder = 'EX'")
    rows = "".join(f"{n},X{n % 300},1,2\n" for n in range(600))
    put(tmp_path / "book.csv", f"Order,Product,Qty,Due\nA,BOB-2030,many,2\n{rows}")
    put(tmp_path / "stock.csv", "Item,Qty,UOM\nBOB-2030,5,FD")
    files = ("plant.toml", "--orders", "book.csv", "--stock", "stock.csv")
    errors = json.loads(copsolver("check", *files, "--json", status=1).stdout)["errors"]
    assert [e["path"] for e in errors] == ["plant.toml"] * 5 + ["book.csv"] * 301 + ["stock.csv"]
    lines = copsolver("plan", *files, status=1).stderr.splitlines()
    assert (len(lines), lines[-1]) == (21, "error: and 287 more errors")
    assert not (tmp_path / "results").exists()


def test_a_plan_says_what_it_took_and_remembers_its_stock_list(copsolver, tmp_path):
    put(tmp_path / "book.csv", "Order,Product,Qty,Due\nA,BOB-2030,5,2\nB,BOB-2030,7.5,2027-04-02")
    put(tmp_path / "stock.csv", "Item,Qty\nBOB-2030,5\nGlue,1")
    files = (PLANT, "--orders", "book.csv")
    run = copsolver("plan", *files, "--stock", "stock.csv", "--jobs", 1, "--seconds", 0, "--json")
    assert run.stderr.splitlines() == [
        "book.csv: took 2 lines, 12.5 kg",
        "stock.csv: took 1 line, 5 kg; left out 1 that the plant does not make",
        "1 order is due after the last day, 2027-03-19, and is left out: "
        "7.5 kg, from 2027-04-02 on. To plan it, add --days 19, or leave days out",
    ]
    assert "stock list stock.csv" in copsolver("check", *files, "results/plant/plan.json").stderr


def test_a_plan_from_mid_shift_remembers_its_moment(copsolver, tmp_path):
    put(tmp_path / "book.csv", "Order,Product,Qty,Due\nA,BOB-2030,5,2027-03-18")
    files, moment = (PLANT, "--orders", "book.csv"), "2027-03-16 14:30"
    copsolver("plan", *files, "--start", moment, "--jobs", 1, "--seconds", 0)
    for start, is_warned in ((moment, False), ("2027-03-16", True), ("2027-03-17", False)):
        run = copsolver("check", *files, "results/plant", "--start", start)
        assert (f'made with --start "{moment}"' in run.stderr) is is_warned
