"""Small plants and exports on which an earlier release answered wrongly. They are in ../shared."""

import json
import re
import shlex
import shutil

import pytest
import tomli

from tests.support import ROOT

FOLDER = ROOT.parent / "shared" / "answers"
LIST = FOLDER / "cases.toml"
CASES = tomli.loads(LIST.read_text("utf-8"))["case"] if LIST.exists() else []


def to_words(command):
    """Split a command, and let a plan end by its work done and not by the clock."""
    return shlex.split(re.sub(r"^(plan .*)--seconds 2", r"\1--rounds 1 --jobs 1", command))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["folder"])
def test_the_answer_is_right(copsolver, tmp_path, short_rounds, case):
    shutil.copytree(FOLDER / case["folder"], tmp_path, dirs_exist_ok=True)
    for command in case["commands"]:
        done = copsolver(*to_words(command))
    printed = done.stdout + done.stderr
    result = json.loads(done.stdout) if "--json" in command else {}
    lines = (line for export in result.get("exports", ()) for line in export["lines"])
    names = {
        "r": result,
        "found": lambda pattern: re.search(pattern, " ".join(printed.split())),
        "taken": round(sum(line["quantity"] for line in lines) / 1000, 6),
        "seconds": 0,  # Speed is for the benchmarks.
        "stored": lambda folder: json.loads((tmp_path / folder / "plan.json").read_text("utf-8")),
    }
    assert eval(case["holds"], names), f"{case['right']}\n{printed}"
