"""Against the files of COPSolver and LINGO themselves. These skip where the files are absent."""

import re
import shutil
from collections import Counter

import pytest
import tomli

from copsolver_py import InputError, read_instance, solve, solve_files
from copsolver_py.mbptm.workflows import dropin
from copsolver_py.mbptm.workflows.comparing import compare
from copsolver_py.mbptm.workflows.inputs import find_inputs
from copsolver_py.mbptm.workflows.results import Options
from tests.mbptm.workflows.results import nonzeros_only
from tests.support import no_clock, put


@pytest.mark.parametrize(("method", "identical"), [("exact", 13), ("published", 18)])
def test_the_result_files_are_copsolvers_byte_for_byte(reference, tmp_path, method, identical):
    expected = tomli.loads((reference / "expected.toml").read_text())
    compared = 0
    for group, figures in expected.items():
        for outcome in solve_files(reference / group, tmp_path, method=method):
            name = (tmp_path / outcome.folder).name
            optimum, theirs = figures[name]["optimum"], figures[name]["copsolver"]
            assert outcome.solution.optimal_time == optimum
            if optimum == theirs or (method == "published" and name != "decimal_truncation"):
                compared += 1
                for file in (reference / "copsolver-2.0" / name).iterdir():
                    assert no_clock(tmp_path / name / file.name) == no_clock(file), file
    assert compared == identical


def test_layout_3_is_release_3s(reference, tmp_path):
    inputs = [reference / "benchmarks/MBPTM_02.txt", reference / "cases/time_limit.txt"]
    assert len(list(solve_files(inputs, tmp_path, layout=3))) == 2
    for path in inputs:
        theirs = reference / "copsolver-3.0" / path.stem / "output.txt"
        assert no_clock(tmp_path / path.stem / "output.txt") == no_clock(theirs)


def test_every_published_input_is_solved(reference):
    folder = reference / "upstream/inputs"
    times = {p.name: solve(read_instance(p, time_limit=100)).time for p in folder.iterdir()}
    assert sorted(times.values()) == [30, 30, 48, 55, 55, 55, 55, 78, 98]
    with pytest.raises(InputError, match="time_limit is missing"):
        read_instance(folder / "problem_no_time_limit.txt")


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("1.0", 98),
        ("2.0-1", 98),
        ("2.0-3", 55),
        ("3.0", 55),
        ("3.0_classification", "ABC"),
        ("3.0_demand_patterns", "demand pattern"),
    ],
)
def test_every_published_config_is_followed_or_refused_by_name(reference, tmp_path, name, answer):
    (tmp_path / "data").mkdir()
    shutil.copy(reference / f"upstream/configs/config_{name}.txt", tmp_path / "data/config.txt")
    shutil.copy(reference / "upstream/inputs/data_3.0.txt", tmp_path / "data/data.txt")
    assert find_inputs([tmp_path / "data"]).passed_over == {"config": 1}
    if isinstance(answer, int):
        assert dropin.run(str(tmp_path), Options(), print)[1].time == answer
    else:
        with pytest.raises(InputError, match=answer):
            dropin.run(str(tmp_path), Options(), print)


@pytest.mark.parametrize(
    ("folder", "identical", "equivalent", "infeasible"),
    [
        ("copsolver-2.0", 13, 0, 6),
        ("copsolver-3.0", 2, 0, 0),
        ("upstream/lingo-early", 1, 6, 0),
        ("upstream/lingo-final", 0, 7, 0),
        ("upstream/output-2023-08", 7, 1, 2),
    ],
)
def test_each_published_folder_gets_its_verdicts(
    reference, folder, identical, equivalent, infeasible
):
    inputs = find_inputs([reference / "benchmarks", reference / "cases"]).inputs
    found = compare(inputs, str(reference / folder), print, method="exact", diff=False)
    assert Counter(c.verdict for c in found if c.reference) == Counter(
        {"identical": identical, "equivalent": equivalent, "reference-infeasible": infeasible}
    )


def test_our_report_has_the_final_models_lines(reference, tmp_path):
    def table_lines(path):
        text = path.read_text()
        lines = text[text.rindex("\n", 0, text.index("Variable   ")) :].split("\n")
        lines = [line for line in lines if not re.search("PRIOR_|CALC_P[DO]", line)]
        by_split = "DELIVERED|SEND_TO|STOCK_IN|REST_(OUTLET|FACTORY|TOTAL)"
        return [line[:60] if re.search(by_split, line) else line for line in lines]

    reports = list((reference / "upstream/lingo-final").iterdir())
    assert len(reports) == 7
    for theirs in reports:
        list(solve_files(reference / f"benchmarks/{theirs.stem}.txt", tmp_path, lingo=True))
        ours = tmp_path / theirs.stem / "report.lgr"
        assert table_lines(ours) == table_lines(theirs)
        assert re.search("  Objective value.*\n", theirs.read_text())[0] in ours.read_text()


def verdict_of(reference, name, text, folder):
    inputs = find_inputs([reference / f"benchmarks/{name}.txt"]).inputs
    against = str(put(folder / "theirs", text))
    [comparison] = compare(inputs, against, print, method="exact", diff=False)
    return comparison.verdict


@pytest.mark.parametrize("model", ["early", "final"])
@pytest.mark.parametrize("name", ["MBPTM_02", "MBPTM_10", "RMBPTM_50"])
def test_a_report_keeps_its_verdict_with_nonzeros_only(reference, tmp_path, model, name):
    whole = (reference / f"upstream/lingo-{model}/{name}.lgr").read_text()
    full, short = (verdict_of(reference, name, t, tmp_path) for t in (whole, nonzeros_only(whole)))
    assert full == short != "unreadable"


@pytest.mark.parametrize(
    "file",
    [
        "copsolver-2.0/MBPTM_02/output.txt",
        "copsolver-3.0/MBPTM_02/output.txt",
        "upstream/output-2023-08/MBPTM_02.txt",
        "upstream/lingo-early/MBPTM_02.lgr",
        "upstream/lingo-final/MBPTM_02.lgr",
    ],
)
def test_a_published_result_cut_at_any_line_is_unreadable(reference, tmp_path, file):
    whole = (reference / file).read_text().rstrip()
    cuts = (whole[: match.end()] for match in re.finditer("\n", whole))
    assert {verdict_of(reference, "MBPTM_02", cut, tmp_path) for cut in cuts} == {"unreadable"}
