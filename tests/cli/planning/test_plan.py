"""The `plan` command: its screen, its files, and Ctrl-C."""

import _thread
import csv
import json
import os
import re
import signal
import threading

import pytest

from copsolver_py import read_plant
from copsolver_py.cli.planning.progress_view import live_progress
from copsolver_py.planning.model.result import Progress
from copsolver_py.planning.solver.workers.worker import Worker
from tests.planning.plants import PLANTS
from tests.support import put

PROTOTYPE = PLANTS / "prototype_04.toml"
FILES = {"plan.html", "work_orders.html", "plan.xlsx", "batches.csv", "plan.json"}


def test_a_planner_gets_one_screen_and_the_files(copsolver, tmp_path):
    run = copsolver("plan", PROTOTYPE, "--seconds", 300)
    assert all(title in run.stdout for title in ("Work on Day 1", "Extruder", "Late demand"))
    assert "Profit 504,010.20: optimal, proven." in run.stdout
    assert max(map(len, run.stdout.splitlines())) <= 80
    assert re.search("at most|looking for a first plan", run.stderr)
    assert "%" not in run.stderr
    folder = tmp_path / "results/prototype_04"
    plan = json.loads((folder / "plan.json").read_text())
    assert (plan["status"], plan["profit"]) == ("optimal", pytest.approx(504010.2))
    assert list(plan["flows"]["P1"]) == ["produced", "delivered", "stock", "backlog", "outlets"]
    assert list(plan["flows"]["P1"]["outlets"]) == ["North", "South"]
    rows = list(csv.DictReader((folder / "batches.csv").read_text().splitlines()))
    assert {path.name for path in folder.iterdir()} == {*FILES, "checksums.sha256"}
    assert [row["products"].split(" + ") for row in rows] == [
        b["products"] for b in plan["batches"]
    ]
    assert (folder / "plan.html").read_text("utf-8").count('class="run"') == len(rows)


def test_an_order_book_adds_its_orders(copsolver, tmp_path):
    put(tmp_path / "book.csv", "name,product,quantity,due\nSO-1,P1,500,1\n")
    run = copsolver("plan", PROTOTYPE, "--orders", "book.csv", "--seconds", 0, "--json")
    [order] = json.loads(run.stdout)["orders"]
    assert (order["name"], order["quantity"], order["due"]) == ("SO-1", 500, 1)


def test_the_order_book_is_never_overwritten(copsolver, tmp_path):
    text, book = "name,product,quantity,due\nSO-1,P1,500,1\n", "results/prototype_04/batches.csv"
    put(tmp_path / book, text)
    assert "is an input" in copsolver("plan", PROTOTYPE, "--orders", book, status=1).stderr
    assert (tmp_path / book).read_text() == text


def test_json_is_the_file_and_nothing_else(copsolver, tmp_path):
    run = copsolver("plan", PROTOTYPE, "--json", "--out", "o")
    assert (run.stdout, run.stderr) == ((tmp_path / "o/prototype_04/plan.json").read_text(), "")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.long
def test_ctrl_c_writes_the_best_plan_so_far_and_exits_130(copsolver, tmp_path):
    process = copsolver.start("plan", PLANTS / "plant_40.toml", "--seconds", 600)
    assert any(re.search("profit [1-9]", line) for line in process.stderr)
    process.send_signal(signal.SIGINT)
    # The pipes close only when the second process, which shares standard error, is gone too.
    _, err = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in err) == (130, False)
    plan = json.loads((tmp_path / "results/plant_40/plan.json").read_text())
    assert (plan["interrupted"], plan["profit"] > 0) == (True, True)


def test_a_folder_that_cannot_be_written_is_reported_before_the_search(copsolver, tmp_path):
    put(tmp_path / "results", "")
    run = copsolver("plan", PLANTS / "plant_40.toml", "--seconds", 600, status=1)
    assert run.stderr.startswith(f"error: results{os.sep}plant_40: cannot be written")


def test_convert_turns_each_plant_format_into_the_other(copsolver, tmp_path):
    copsolver("convert", PROTOTYPE, "plant.xlsx")
    copsolver("convert", "plant.xlsx", "plant.toml")
    assert read_plant(tmp_path / "plant.toml") == read_plant(PROTOTYPE)
    assert ".toml or .xlsx" in copsolver("convert", "plant.toml", "a.csv", status=1).stderr
    for name in ("plant.toml", "plant.xlsx"):
        assert "copsolver plan" in copsolver("solve", name, status=1).stderr


@pytest.mark.long
def test_ctrl_c_while_the_plan_is_being_written_loses_nothing(copsolver, tmp_path):
    prelude = "import signal, sys\n"
    prelude += "sys.addaudithook(lambda e, _: e == 'os.rename' and signal.raise_signal(2))"
    copsolver("plan", PROTOTYPE, prelude=prelude, env={"PYTHONDONTWRITEBYTECODE": "1"}, status=130)
    assert {path.name for path in (tmp_path / "results/prototype_04").iterdir()} == {
        *FILES,
        "checksums.sha256",
    }


def test_if_no_search_ran_nothing_is_written(copsolver, tmp_path, monkeypatch):
    issued = put(tmp_path / "results/prototype_04/plan.json", "issued")
    monkeypatch.setattr(Worker, "perform", lambda *_: 1 / 0)
    run = copsolver("plan", PROTOTYPE, "--jobs", 1, "--quiet", status=1)
    assert run.stderr.startswith("error: the search could not run")
    assert "ZeroDivisionError" in run.stderr
    assert [(path, path.read_text()) for path in issued.parent.iterdir()] == [(issued, "issued")]


def test_ctrl_c_while_compiling_writes_nothing(copsolver, tmp_path, monkeypatch):
    def compile_until_interrupted(worker, _task):
        if not over.is_set():
            worker.compiling()
            _thread.interrupt_main()
            over.wait(60)

    issued, over = put(tmp_path / "results/prototype_04/plan.json", "issued"), threading.Event()
    monkeypatch.setattr(Worker, "perform", compile_until_interrupted)
    assert "nothing was written" in copsolver("plan", PROTOTYPE, "--jobs", 1, status=130).stderr
    over.set()
    assert [(path, path.read_text()) for path in issued.parent.iterdir()] == [(issued, "issued")]


def test_progress_is_in_the_plants_language_with_its_numbers(capsys):
    with live_progress(60, lambda: "pt") as show:
        show(Progress(1, 20_743.34, 22_000))
    assert capsys.readouterr().err == "1 de 60 s   lucro 20.743,34   no máximo 1.256,66 a mais\n"


def test_a_log_says_once_that_the_search_is_being_prepared(capsys):
    with live_progress(60) as show:
        for seconds in range(60):
            show(Progress(seconds, 1, 2, compiling=0 < seconds < 50))
    log = capsys.readouterr().err
    assert (log.count("preparing"), log.count("profit")) == (1, 3)
