import csv
import json
import os
import signal
from html.parser import HTMLParser

import pytest

from copsolver_py import read_plant
from tests.planning.plants import PLANTS
from tests.support import put

PROTOTYPE = PLANTS / "prototype_04.toml"


def test_a_planner_gets_tables_and_three_files(copsolver, tmp_path):
    run = copsolver("plan", PROTOTYPE, "--seconds", 300)
    assert all(
        title in run.stdout for title in ("Schedule", "Use of the", "Late demand", "Set-ups")
    )
    assert "Profit 504,010.20: optimal, proven." in run.stdout
    assert max(map(len, run.stdout.splitlines())) <= 80
    assert "bound" in run.stderr
    folder = tmp_path / "results/prototype_04"
    plan = json.loads((folder / "plan.json").read_text())
    assert (plan["status"], plan["profit"]) == ("optimal", pytest.approx(504010.2))
    assert list(plan["flows"]["P1"]) == ["produced", "delivered", "stock", "backlog", "outlets"]
    assert list(plan["flows"]["P1"]["outlets"]) == ["North", "South"]
    rows = list(csv.DictReader((folder / "batches.csv").read_text().splitlines()))
    assert list(rows[0]) == [*plan["batches"][0], "material", "color"]
    assert [row["products"].split(" + ") for row in rows] == [
        b["products"] for b in plan["batches"]
    ]
    assert (folder / "plan.html").read_text("utf-8").count('class="run"') == len(rows)


def test_names_stay_text_and_the_page_needs_nothing_else(copsolver, tmp_path):
    text = (
        PROTOTYPE.read_text().replace('"P2"', """'<img src="x">[red]'""").replace('"E1"', '"=E1"')
    )
    put(tmp_path / "<b>.toml", text.replace('"white"', """'red;"><script>'"""))
    assert '<img src="x">[red]' in copsolver("plan", "<b>.toml", env={"COLUMNS": "200"}).stdout
    assert "\n'=E1," in (tmp_path / "results/<b>/batches.csv").read_text()
    tags, words = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.extend([tag, *dict(attributes)])
    parser.handle_data = words.append
    parser.feed((tmp_path / "results/<b>/plan.html").read_text("utf-8"))
    assert not {"img", "script", "b", "src", "href"} & set(tags)
    assert '<img src="x">[red]' in words


def test_json_is_the_file_and_nothing_else(copsolver, tmp_path):
    run = copsolver("plan", PROTOTYPE, "--json", "--out", "o")
    assert (run.stdout, run.stderr) == ((tmp_path / "o/prototype_04/plan.json").read_text(), "")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_writes_the_best_plan_so_far_and_exits_130(copsolver, tmp_path):
    process = copsolver.start("plan", PLANTS / "plant_40.toml", "--seconds", 600)
    assert "profit" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    # The pipes close only when the second process, which shares standard error, is gone too.
    _, err = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in err) == (130, False)
    plan = json.loads((tmp_path / "results/plant_40/plan.json").read_text())
    assert (plan["interrupted"], plan["profit"] > 0) == (True, True)


def test_a_folder_that_cannot_be_written_is_reported_before_the_search(copsolver, tmp_path):
    put(tmp_path / "results", "")
    run = copsolver("plan", PLANTS / "plant_40.toml", "--seconds", 600, status=1)
    assert run.stderr == "error: results/plant_40: Not a directory\n"


def test_convert_turns_each_plant_format_into_the_other(copsolver, tmp_path):
    copsolver("convert", PROTOTYPE, "plant.xlsx")
    copsolver("convert", "plant.xlsx", "plant.toml")
    assert read_plant(tmp_path / "plant.toml") == read_plant(PROTOTYPE)
    assert ".toml or .xlsx" in copsolver("convert", "plant.toml", "a.csv", status=1).stderr
    for name in ("plant.toml", "plant.xlsx"):
        assert "copsolver plan" in copsolver("solve", name, status=1).stderr


def test_ctrl_c_while_the_plan_is_being_written_loses_nothing(copsolver, tmp_path):
    prelude = "import signal, sys\n"
    prelude += "sys.addaudithook(lambda e, _: e == 'os.rename' and signal.raise_signal(2))"
    copsolver("plan", PROTOTYPE, prelude=prelude, env={"PYTHONDONTWRITEBYTECODE": "1"}, status=130)
    assert len(list((tmp_path / "results/prototype_04").iterdir())) == 3
