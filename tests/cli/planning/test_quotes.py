"""Quotes: held by `promise`, counted by every later command, and ended in one of four ways."""

import json

import openpyxl
import pytest

from copsolver_py.planning.workflows import promising
from tests.support import put

PLANT = """
start = 2027-03-01
unit = "kg"
earn_on = "sales"
extruders = [{ name = "E", width = 1, speed = 50, minutes = 500, slits = false }]
products = [
  { name = "Liner", material = "PE", color = "black", width = 0.4, weight = 50, contribution = 1 },
  { name = "Sack", material = "PE", color = "black", width = 0.4, weight = 50, contribution = 1 },
]
orders = [{ name = "7", product = "Liner", quantity = 500, due = 2027-03-01 }, MORE]
"""
QUICK = "--rounds", 1, "--jobs", 1


def write_plant(folder, *orders, head=""):
    """Write the plant, which makes 500 kg a day, with more orders: name, product, kg and day."""
    lines = (
        f'{{ name = "{name}", product = "{product}", quantity = {kg}, due = 2027-03-{day:02} }}'
        for name, product, kg, day in orders
    )
    put(folder / "week.toml", head + PLANT.replace("MORE", ", ".join(lines)))


@pytest.fixture
def ask(copsolver, tmp_path, short_rounds):
    """Issue a plan, and return a function that runs `promise` against it."""
    write_plant(tmp_path)
    put(tmp_path / "rows.csv", "extruder,day,minutes,products\nE,1,500,Liner\n")
    copsolver("check", "week.toml", "rows.csv", "--out", "results", "--quiet")
    head = "promise", "week.toml", "--from", "results/week", "--seconds", 0
    return lambda *words, **options: copsolver(*head, *words, **options)


@pytest.fixture
def replan(copsolver):
    """Return a function that plans again, and gives the plan's JSON and what else was said."""

    def run(*words, source="results/week"):
        done = copsolver("plan", "week.toml", "--from", source, *QUICK, "--json", *words)
        return json.loads(done.stdout), " ".join(done.stderr.split())

    return run


def test_each_line_has_its_own_day_and_all_ship_on_the_last(ask):
    answer = json.loads(ask("Liner", "500 kg", "Sack", "1 t", "--json").stdout)
    assert answer["ships"] == "2027-03-04"
    assert answer["lines"] == [
        {"product": "Liner", "quantity": 500_000, "ships": "2027-03-02"},
        {"product": "Sack", "quantity": 1_000_000, "ships": "2027-03-04"},
    ]


def test_two_customers_are_not_promised_the_same_hours(ask, copsolver, replan):
    assert "Q-1 is held until Thu 4 Mar" in ask("Sack", "500 kg", "--hold", "Q-1").stdout
    assert "Wednesday 3 March" in ask("Liner", "500 kg", "--hold", "Q-2").stdout
    plan, _ = replan()
    assert [(line["name"], line["ships"]) for line in plan["orders"][1:]] == [
        ("Q-1", 2),
        ("Q-2", 3),
    ]
    assert [line["name"] for line in plan["quotes"]] == ["Q-1", "Q-2"]
    assert "Quotes that are held" in copsolver("check", "week.toml", "results/week").stdout


@pytest.mark.parametrize("language", ["en", "pt"])
@pytest.mark.parametrize("file", ["plan.xlsx", "batches.csv"])
def test_a_quote_is_read_back_from_any_file(ask, replan, tmp_path, file, language):
    write_plant(tmp_path, head=f'language = "{language}"')
    ask("Sack", "499.55 kg", "--hold", "0017", "--until", "2027-03-09")
    line = {"name": "0017", "product": "Sack", "quantity": 499_550, "due": "2027-03-02"}
    assert replan(source=f"results/week/{file}")[0]["quotes"] == [line | {"until": "2027-03-09"}]


@pytest.mark.parametrize(
    ("orders", "words", "reason"),
    [
        ([], ("--release", "q-1"), "was released."),
        ([], ("--start", "2027-03-05"), "lapsed after Thu 4 Mar."),
        ([("Q-1", "Sack", 300, 2)], (), "has ended: order Q-1 has come."),
        ([("8", "Sack", 500, 2)], (), "has ended: order 8 has come."),
    ],
)
def test_the_end_of_a_quote_is_reported(ask, replan, tmp_path, orders, words, reason):
    ask("Sack", "500 kg", "--hold", "Q-1")
    write_plant(tmp_path, *orders)
    plan, said = replan(*words)
    assert f"Quote Q-1 {reason}" in said
    assert "quotes" not in plan
    assert [line["ships"] for line in plan["orders"][1:]] == [2] * len(orders)


@pytest.mark.parametrize(
    ("first", "orders", "words", "held", "in_doubt"),
    [
        (("Liner", "500 kg"), ["8"], ("--release", "Q-1"), {"Q-2"}, 0),
        (("Liner", "500 kg"), ["8"], (), {"Q-1", "Q-2"}, 2),
        (("Liner", "500 kg"), ["8", "9"], ("--release", "Q-1"), set(), 0),
        ((), ["8"], (), {"Q-1", "Q-2"}, 2),
        ((), ["8", "9"], (), set(), 0),
    ],
)
def test_an_order_ends_only_a_quote_that_it_surely_confirms(
    ask, replan, tmp_path, first, orders, words, held, in_doubt
):
    ask("Sack", "500 kg", *first, "--hold", "Q-1")
    ask("Sack", "500 kg", "--hold", "Q-2")
    write_plant(tmp_path, *((name, "Sack", 500, 4) for name in orders))
    plan, said = replan(*words)
    assert {line["name"] for line in plan.get("quotes", ())} == held
    assert said.count("If 8 confirms it, plan again with --release") == in_doubt
    assert "does not hold" not in said


def test_a_portuguese_plant_is_told_of_a_lapse_and_of_progress_in_portuguese(
    ask, copsolver, tmp_path
):
    ask("Sack", "500 kg", "--hold", "Q-1")
    write_plant(tmp_path, ("8", "Liner", 100, 9), head='language = "pt"')
    done = copsolver("plan", "week.toml", "--from", "results/week", *QUICK, "--start", "2027-03-05")
    assert "A cotação Q-1 venceu: valia até qui 04/03." in done.stdout
    assert "Ninguém a avisar" not in done.stdout
    assert not any(word in done.stderr for word in ("Q-1", "profit", "looking"))


def test_another_order_of_the_same_product_leaves_the_quote(ask, replan, tmp_path):
    ask("Sack", "500 kg", "--hold", "Q-1")
    write_plant(tmp_path, ("8", "Sack", 400, 5))
    assert len(replan()[0]["quotes"]) == 1


def test_an_order_that_was_not_held_still_gets_its_day(ask, replan, tmp_path):
    """Nothing costs anything here, so only the promise makes the plan ship it on time."""
    assert json.loads(ask("Sack", "1 t", "--json").stdout)["ships"] == "2027-03-03"
    write_plant(tmp_path, ("8", "Sack", 1000, 3))
    assert [line["ships"] for line in replan()[0]["orders"]] == [1, 3]


def test_a_plan_that_drops_quotes_says_so(ask, copsolver):
    ask("Sack", "500 kg", "--hold", "Q-1")
    said = copsolver("plan", "week.toml", *QUICK, "--quiet").stderr
    assert "does not hold the previous plan's quotes: 'Q-1'" in " ".join(said.split())


def test_a_quote_that_was_held_meanwhile_is_not_overwritten(ask, monkeypatch, tmp_path):
    stored, answer = tmp_path / "results/week/plan.json", promising.answer_enquiry

    def answer_while_another_holds(*arguments):
        stored.write_text(stored.read_text() + "\n")
        return answer(*arguments)

    monkeypatch.setattr(promising, "answer_enquiry", answer_while_another_holds)
    assert "nothing is held" in ask("Sack", "1 t", "--hold", "Q-2", status=1).stderr
    assert "Q-2" not in stored.read_text()


def test_no_day_is_in_the_past_when_the_plan_is_some_days_old(ask, copsolver):
    copsolver.env["COPSOLVER_TODAY"] = "2027-03-03"
    answer = json.loads(ask("Sack", "1 t", "--json").stdout)
    assert (answer["ships"], [b["day"] for b in answer["batches"]]) == ("2027-03-04", [1, 3, 4])


@pytest.mark.parametrize(
    ("words", "error"),
    [
        (("Liner", "1 t", "300 kg"), "'300 kg' has no product"),
        (("Liner", "1 t", "Sack"), "'Sack' has no quantity"),
        (("Liner", "1 t", "--hold", "7"), "is the name of an order"),
        (("Liner", "1 t", "--hold", " "), "needs a name"),
        (("Liner", "1 t", "--hold", "Q", "--until", "2027-02-28"), "is past"),
        (("Liner", "1 t", "--hold", "Q", "--from", "rows.csv"), "needs a plan's folder"),
        (("Liner", "1 t", "--hold", "Q", "--out", "x"), "does not go with --out"),
        (("Liner", "1 t", "--until", "2027-03-09"), "--until needs --hold"),
    ],
)
def test_a_bad_question_changes_nothing(ask, tmp_path, words, error):
    before = sorted((tmp_path / "results").rglob("*"))
    done = ask(*words, status=None)
    assert done.returncode
    assert error in " ".join(done.stderr.replace("│", "").split())
    assert sorted((tmp_path / "results").rglob("*")) == before


def test_an_unknown_or_spoilt_quote_is_refused(ask, copsolver, tmp_path):
    ask("Sack", "500 kg", "--hold", "Q-1")
    again = "plan", "week.toml", "--from", "results/week"
    assert "held are: 'Q-1'" in copsolver(*again, "--release", "Q-2", status=1).stderr
    book = openpyxl.load_workbook(tmp_path / "results/week/plan.xlsx")
    book["quotes"].cell(book["quotes"].max_row, 3, "much")
    book.save(tmp_path / "results/week/plan.xlsx")
    assert "this quote is not as it was written" in copsolver(*again, status=1).stderr
