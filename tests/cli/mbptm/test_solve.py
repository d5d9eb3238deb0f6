import csv
import json
import os
import re

import openpyxl
import pytest

from tests.support import INSTANCES, NO_FILE, SPARE_DEMAND_TXT, data_txt, no_clock, put

NAMED = """product,p,UD,UO,UI,Z
[bold]x,60,1000,600,3000
=1+1\x9b,40,500,600,1100
total,,,1000,3000,100
"""


def test_one_instance_shows_its_time_split_fill_and_limit(copsolver, tmp_path):
    out = copsolver("solve", INSTANCES / "MBPTM_03.txt").stdout
    assert out.startswith("batch processing time: 48\n")
    total = next(line for line in out.splitlines() if "Total" in line)
    assert total.replace("│", " ").split() == ["Total", "7,200", "2,300", "1,500", "3,400"]
    assert "97% full: 3,400 of 3,500" in out
    assert "product P3 needs 50 more of outlet or factory room" in out
    written = sorted(path.name for path in (tmp_path / "results").rglob("*"))
    assert written == ["MBPTM_03", "data.ldt", "output.txt", "problem.txt"]


def test_a_long_table_is_cut_and_fits_80_columns(copsolver):
    lines = copsolver("solve", INSTANCES / "RMBPTM_10000.txt", "--no-files").stdout.splitlines()
    assert len(lines) < 35
    assert max(map(len, lines)) <= 80
    assert any("(9,985 more)" in line for line in lines)


def test_the_exact_method_warns_where_copsolver_is_wrong(copsolver, tmp_path):
    run = copsolver("solve", put(tmp_path / "a.txt", SPARE_DEMAND_TXT), "--quiet")
    assert run.stdout == ""
    assert all(part in run.stderr for part in ("T = 60", "T = 20", "factory_total"))
    assert "T': 0\t T'': 20\t" in (tmp_path / "results/a/output.txt").read_text()


def test_a_bad_file_gets_a_row_and_the_rest_are_solved(copsolver, tmp_path):
    put(tmp_path / "in/n100.txt", data_txt())
    put(tmp_path / "in/n20.txt", data_txt(products=3, rate="1 2 3"))
    put(tmp_path / "in/.hidden", "")
    run = copsolver("solve", "in", "--out", "out", status=1)
    assert run.stderr == f"error: in{os.sep}n20.txt:6: demand has 2 values, expected 3\n"
    assert "Passed over 1: 1 hidden file" in run.stdout
    assert run.stdout.index("n20.txt") < run.stdout.index("n100.txt")
    bad, good = csv.DictReader((tmp_path / "out/summary.csv").read_text().splitlines())
    assert (bad["status"], bad["error"]) == ("error", run.stderr[7:-1])
    assert (good["status"], good["time"], good["limited_by"]) == ("ok", "55", "combined_storage")


def test_json_is_all_that_is_printed(copsolver, tmp_path):
    put(tmp_path / "a.txt", data_txt(factory_limit="3000 1100"))
    run = copsolver("solve", "a.txt", "absent", "--json", "--no-files", status=1)
    records = json.loads(run.stdout)
    assert records[0].pop("seconds") > 0
    assert records == [
        {
            "instance": "a.txt",
            "status": "ok",
            "time": 55,
            "published_time": 55,
            "optimal_time": 55,
            "limited_by": [
                {"limit": "product", "shortfall": 40, "product": "P2", "index": 1},
                {"limit": "combined_storage", "shortfall": 100},
            ],
            "names": ["P1", "P2"],
            "production": [3300, 2200],
            "delivered": [1000, 500],
            "to_outlets": [400, 600],
            "stocked": [1900, 1100],
        },
        {
            "instance": "absent",
            "status": "error",
            "error": f"absent: cannot be read: {NO_FILE}",
        },
    ]
    assert not (tmp_path / "results").exists()


def test_options_answer_what_if(copsolver):
    changes = ["--outlet-total", 1200, "--factory-total", 9000, "--time-limit", 70]
    run = copsolver("solve", INSTANCES / "MBPTM_02.txt", "--json", *changes)
    assert json.loads(run.stdout)[0]["time"] == 70


def test_names_stay_text_everywhere(copsolver, tmp_path):
    put(tmp_path / "[red]=x.csv", NAMED)
    out = copsolver("solve", "[red]=x.csv", "--table", "xlsx", "--lingo").stdout
    assert "[bold]x" in out
    assert "product =1+1\\x9b needs 40 more" in out
    folder = tmp_path / "results/[red]=x"
    assert "bold_x P_1_1 ~" in (folder / "data.ldt").read_text()
    assert "DEMAND( bold_x)" in (folder / "report.lgr").read_text()
    sheet = openpyxl.load_workbook(folder / "solution.xlsx").active
    assert [cell.value for cell in sheet[4]] == ["total", 5500, 1500, 1000, 3000, 55]
    assert sheet["A3"].data_type == "s"

    put(tmp_path / "=1+1.txt", data_txt())
    assert "[red]=x.csv" in copsolver("solve", "[red]=x.csv", "=1+1.txt", "--table", "csv").stdout
    assert "\n'=1+1.txt,ok" in (tmp_path / "results/summary.csv").read_text("utf-8")
    assert "\nP1,3300,1000,400,1900,\n" in (tmp_path / "results/=1+1/solution.csv").read_text()


def test_results_do_not_depend_on_the_number_of_jobs(copsolver, tmp_path):
    runs = [copsolver("solve", INSTANCES, "--json", "--jobs", n, "--out", n) for n in (1, 3)]
    assert len({re.sub(r'"seconds": [^,]+', "", run.stdout) for run in runs}) == 1
    files = list((tmp_path / "1").glob("*/*"))
    assert len(files) == 30
    for path in files:
        assert no_clock(path) == no_clock(tmp_path / "3" / path.relative_to(tmp_path / "1"))


def test_a_directory_without_instances_is_an_error(copsolver):
    assert "no instance files were found" in copsolver("solve", ".", status=1).stderr


def test_the_summary_never_replaces_an_input(copsolver, tmp_path):
    source = put(tmp_path / "summary.csv", data_txt())
    assert "is an input" in copsolver("solve", ".", "--out", ".", status=1).stderr
    assert source.read_text() == data_txt()


@pytest.mark.parametrize(
    "call",
    [
        "solve",
        "solve a --method fast",
        "solve a --layout 4",
        "solve a --jobs 0",
        "solve a --time-limit -1",
        "solve a --time-limit 1.000",
        "generate 0",
        "generate 3 0 --out d",
        "generate 3 4",
        "generate 3 --seeds 1-2",
        "generate 3 --seed 1 --seeds 2 --out d",
        "generate 3 --seeds 1,5-2 --out d",
        "generate 3 --seeds 1..2 --out d",
        "generate 3 --seeds 1-999999999999 --out d",
        "convert a b.pdf",
        "verify a",
        "verify --against a",
        "unknown",
    ],
)
def test_a_wrong_call_exits_2(copsolver, call):
    assert "Usage" in copsolver(*call.split(), status=2).stderr
