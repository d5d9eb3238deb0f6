"""The `promise` command."""

import json

import pytest

from tests.support import put

PLANT = """
start = 2027-03-01
days = 2
unit = "kg"
language = "pt"
extruders = [{ name = "E", width = 1, speed = 50, minutes = 500, slits = false }]
orders = [{ name = "7", product = "Liner", quantity = 500, due = 2027-03-01 }]

[[products]]
name = "Liner"
code = "0012"
material = "PE"
color = "black"
width = 0.4
weight = 50
contribution = 1
sales_unit = "FD"
unit_weight = 5
"""


@pytest.fixture
def ask(copsolver, tmp_path):
    """Issue a small plan, and return a function that runs `promise` against it."""
    put(tmp_path / "week.toml", PLANT)
    put(tmp_path / "rows.csv", "extruder,day,minutes,products\nE,1,500,Liner\n")
    copsolver("check", "week.toml", "rows.csv", "--out", "results", "--quiet")
    head = "promise", "week.toml", "--from", "results/week", "--seconds", 0
    return lambda *words, **options: copsolver(*head, *words, **options)


def files(folder):
    """Return the content of every file under a folder, by path."""
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_day_comes_first_and_nothing_is_written(ask, tmp_path):
    before = files(tmp_path)
    shown = ask("Liner", "1,5 t").stdout.splitlines()
    assert shown[:3] == [
        "Podemos expedir 1.500,0 kg (300 FD) de Liner: quinta-feira, 4 de março de 2027.",
        "Nenhum outro item sai mais tarde.",
        "Não foi encontrado um dia mais cedo.",
    ]
    assert "--days 4" in shown[-2]
    assert "--hold NOME" in shown[-1]
    assert files(tmp_path) == before


@pytest.mark.parametrize("quantity", ["100 FD", "500kg", "0.5 t", "500"])
def test_a_quantity_may_be_in_any_unit(ask, quantity):
    done = ask("12", quantity, "--json")
    answer = json.loads(done.stdout)
    assert (answer["ships"], answer["later"]) == ("2027-03-02", [])
    assert [batch["minutes"] for batch in answer["batches"]] == [500, 500]
    assert ("taken as kg" in done.stderr) == (quantity == "500")


def test_a_date_that_cannot_be_met_has_no_day(ask):
    answer = json.loads(ask("Liner", "2 t", "--due", "02/03/2027", "--json").stdout)
    assert answer["ships"] is None
    assert "only 1,000.0 kg" in answer["why"]
    assert "só haveria 1.000,0 kg" in ask("Liner", "2 t", "--due", "02/03/2027").stdout


def test_the_plan_that_is_written_holds_its_enquiry(ask, copsolver):
    ask("Liner", "1 t", "--out", "offer")
    again = copsolver(
        "promise", "week.toml", "Liner", "1 t", "--from", "offer/week", "--seconds", 0
    )
    assert "sexta-feira, 5 de março" in again.stdout


@pytest.mark.parametrize(
    ("words", "error"),
    [
        (("Linner", "1 t"), "the nearest: 'Liner'"),
        (("Liner", "1.500 kg"), "two ways"),
        (("Liner", "3 MIL"), "is sold in 'FD'"),
        (("Liner", "much"), "the quantity 'much'"),
        (("Liner", "1 t", "--due", "soon"), "--due 'soon'"),
        (("Liner", "1 t", "--due", "2027-02-01"), "before the plan's first day"),
        (("Liner", "1 t", "--out", "results"), "would replace the issued plan"),
    ],
)
def test_a_bad_question_is_refused(ask, words, error):
    assert error in ask(*words, status=1).stderr


def test_a_plan_that_no_longer_fits_promises_nothing(ask, tmp_path):
    put(tmp_path / "week.toml", PLANT.replace("minutes = 500", "minutes = 400"))
    assert "no longer fits" in ask("Liner", "1 t", status=1).stderr
