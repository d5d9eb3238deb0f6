"""Awkward files through the real command. inputs/cases.toml says what each must give."""

import json
import re

import pytest
import tomli

from copsolver_py import read_plant
from tests.support import INSTANCES, ROOT

INPUTS = ROOT / "tests/inputs"
CASES = tomli.loads((INPUTS / "cases.toml").read_text("utf-8"))["case"]
# Their licence keeps these out of the repository; test_comparing.py builds their like.
LICENSED = ("output_without_clock.txt", "output_time_only.txt", "nonzeros_only.lgr")


def cases(*commands):
    chosen = [case for case in CASES if case["run"] in commands]
    return pytest.mark.parametrize("case", chosen, ids=lambda case: case["file"])


def path_of(case):
    if case["file"] not in LICENSED:
        return INPUTS / case["file"]
    path = ROOT.parent / "shared/inputs" / case["file"]
    if not path.is_file():
        pytest.skip(f"../shared/inputs/{case['file']} is not beside this checkout")
    return path


def test_every_file_has_a_case_that_is_run():
    files = {path.name for path in INPUTS.iterdir()} - {"cases.toml"}
    assert files | set(LICENSED) == {case["file"] for case in CASES}
    assert {case["run"] for case in CASES} == {"solve", "plan", "round trip", "verify"}


@cases("solve", "plan")
def test_a_file_gives_its_result_or_is_refused_for_the_right_reason(copsolver, case):
    path = path_of(case)
    options = ["--no-files"] if case["run"] == "solve" else ["--rounds", 1, "--jobs", 1, "--json"]
    process = copsolver(case["run"], path, *options, status=None)
    # A file's name tells its fault, and must not pass for it.
    out, err = process.stdout, process.stderr.replace(str(path), "")
    if process.returncode or not case.keys() & {"gives", "warns"}:
        assert (process.returncode, "refused" in case) == (1, True), err
        assert re.search(f"(?is)error.*(?:{case['refused']})", err)
        return
    if "gives" in case and case["run"] == "solve":
        assert re.search(r"batch processing time: (\d+)", out)[1] == str(case["gives"])
    elif "gives" in case:
        assert json.loads(out)["profit"] == pytest.approx(case["gives"], abs=0.005)
    if "warns" in case:
        assert re.search(f"(?i)warning.*(?:{case['warns']})", err)
    if "never_prints" in case:
        assert not re.search(case["never_prints"], out + err)


@cases("round trip")
def test_a_plant_loses_nothing_in_a_workbook(copsolver, tmp_path, case):
    copsolver("convert", path_of(case), "plant.xlsx")
    copsolver("convert", "plant.xlsx", "back.toml")
    assert read_plant(tmp_path / "back.toml") == read_plant(path_of(case))


@cases("verify")
def test_a_result_gets_its_verdict(copsolver, case):
    run = copsolver("verify", INSTANCES / "MBPTM_02.txt", "--against", path_of(case), "--json")
    [record] = json.loads(run.stdout)
    assert re.fullmatch(case["verdict"], record["verdict"])
