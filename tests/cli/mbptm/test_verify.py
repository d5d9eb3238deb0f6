import json
import os
import re
import shutil

import pytest

from copsolver_py import solve_files
from tests.support import INSTANCES, NO_FILE, ROOT, SPARE_DEMAND_TXT, data_txt, put

MANIFEST = (ROOT / "results/reference.toml").read_text("utf-8")


def test_the_ten_benchmarks_agree_with_the_paper_and_with_copsolver(copsolver):
    assert "10 of 10 benchmarks agree" in copsolver("verify").stdout


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("time = 55", "time = 56", "time is 55, expected 56"),
        ("[300, 600, 600]", "[600, 300, 600]", "to_outlets is [300, 600, 600]"),
        ('output_sha256 = "c', 'output_sha256 = "0', "output.txt has the digest"),
        ('problem_sha256 = "a', 'problem_sha256 = "0', "problem.txt has the digest"),
        ('ldt_sha256 = "3', 'ldt_sha256 = "0', "data.ldt has the digest"),
        ("MBPTM_02.txt", "absent.txt", NO_FILE),
        ("ldt_sha256", "ldt_sha", "unknown key 'ldt_sha'"),
        ("time = 55", "time = ", "not valid TOML"),
    ],
)
def test_any_difference_from_the_manifest_fails(copsolver, tmp_path, old, new, message):
    shutil.copytree(INSTANCES, tmp_path / "instances")
    put(tmp_path / "mine/list.toml", MANIFEST.replace(old, new, 1))
    run = copsolver("verify", "--manifest", "mine/list.toml", status=1)
    assert message in run.stdout + run.stderr


def test_one_instance_is_compared_with_a_copsolver_folder(copsolver, tmp_path):
    put(tmp_path / "COPSolver/data/config.txt", "1\n1\n0\n0\n0\n")
    put(tmp_path / "COPSolver/data/data.txt", SPARE_DEMAND_TXT)
    copsolver("run", "--method", "published")
    call = ["verify", "COPSolver/data/data.txt", "--against", "COPSolver/results"]
    [record] = json.loads(copsolver(*call, "--json").stdout)
    assert "factory_total" in record.pop("notes")[0]
    assert record == {
        "instance": "COPSolver/data/data.txt",
        "reference": os.path.join("COPSolver/results", "output.txt"),
        "verdict": "reference-infeasible",
        "time": 20,
        "reference_time": 60,
    }
    assert "+ batch processing time: 20" in copsolver(*call, "--strict", "--diff", status=1).stdout
    copsolver(*call, "--strict", "--method", "published")


def test_a_missing_reference_fails_only_if_all_are_missing_or_if_strict(copsolver, tmp_path):
    for name in ("a", "b", "c"):
        put(tmp_path / f"in/{name}.txt", data_txt())
    copsolver("solve", "in/a.txt")
    assert "1 identical, 2 missing" in copsolver("verify", "in", "--against", "results").stdout
    copsolver("verify", "in", "--against", "results", "--strict", status=1)
    assert (
        "no reference" in copsolver("verify", "in/b.txt", "--against", "results", status=1).stderr
    )
    copsolver("verify", "in", "--against", "results/a/output.txt", status=2)
    put(tmp_path / "results/b/output.txt", "")
    assert "unreadable" in copsolver("verify", "in", "--against", "results", status=1).stdout


@pytest.mark.parametrize(
    ("field", "value"), [("outlet_total", 1000), ("factory_total", 3000), ("time_limit", 100)]
)
def test_the_option_that_an_error_recommends_supplies_the_total(copsolver, tmp_path, field, value):
    list(solve_files(put(tmp_path / "whole.txt", data_txt()), tmp_path))
    put(tmp_path / "short.txt", data_txt(**{field: None}))
    call = ["verify", "short.txt", "--against", "whole"]
    option = re.search(r"give (--[a-z-]+)", copsolver(*call, status=1).stdout)[1]
    assert "1 identical" in copsolver(*call, option, value).stdout


def test_a_total_can_be_supplied_to_a_manifests_instances(copsolver, tmp_path):
    put(tmp_path / "short.txt", data_txt(time_limit=None))
    put(tmp_path / "list.toml", '[benchmarks.a]\ninstance = "short.txt"\ntime = 50\n')
    assert "1 of 1" in copsolver("verify", "--manifest", "list.toml", "--time-limit", 50).stdout


def test_a_result_may_come_on_standard_input(copsolver, tmp_path):
    copsolver("solve", put(tmp_path / "a.txt", data_txt()), "--out", "out")
    with open(tmp_path / "out/a/output.txt") as result:
        run = copsolver("verify", "a.txt", "--against", "-", "--json", stdin=result)
    assert [(r["reference"], r["verdict"]) for r in json.loads(run.stdout)] == [("-", "identical")]
    assert "only one of" in copsolver("verify", "-", "--against", "-", status=2).stderr
