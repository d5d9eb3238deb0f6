"""Both jobs from end to end, each command in a process of its own. CI runs it on Windows too."""

import json

from tests.support import INSTANCES


def test_solve_and_verify(copsolver):
    instance = INSTANCES / "MBPTM_02.txt"
    assert "batch processing time: 55" in copsolver("solve", instance, env={}).stdout
    run = copsolver("verify", instance, "--against", "results", "--json", env={})
    assert [record["verdict"] for record in json.loads(run.stdout)] == ["identical"]


def test_example_plan_and_check(copsolver, tmp_path):
    copsolver("example", "week 12 .xlsx", env={})
    run = copsolver("plan", "week 12 .xlsx", "--jobs", 2, "--seconds", 2, "--json", env={})
    plan, [written] = json.loads(run.stdout), tmp_path.glob("results/*/plan.xlsx")
    assert (run.stderr, len(plan["batches"]) > 0) == ("", True)
    checked = json.loads(copsolver("check", "week 12 .xlsx", written, "--json", env={}).stdout)
    assert round(checked["profit"], 2) == round(plan["profit"], 2)
