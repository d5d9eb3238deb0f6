"""Which cases `make bench-plan` runs, and what it says of the files that it lacks."""

import pytest

from benchmarks.plan import choose_cases
from tests.support import put


@pytest.mark.parametrize(
    ("family", "file", "origin"),
    [
        ("factory", "lot-sizing/P4.txt", "github.com/kennedy94/GLSPPL-RF"),
        ("cutting", "cutting-stock/Hard28_BPP14.txt", "mdelorme2/BPPLIB"),
        ("pigment", "pigment/PSP_200_1.psp", "asbestian/lot-sizing"),
        ("sequencing", "sequencing/br17.atsp", "TSPLIB95"),
    ],
)
def test_a_named_family_with_no_files_fails_and_says_where_to_get_them(
    tmp_path, capsys, family, file, origin
):
    with pytest.raises(SystemExit, match=f"nothing to run for the family {family}$"):
        choose_cases(tmp_path, ["preprint", family], None)
    place = str(tmp_path / "public" / file)
    [line] = [line for line in capsys.readouterr().err.splitlines() if line.endswith(place)]
    assert origin in line


def test_a_family_with_some_of_its_files_runs_and_names_the_others(tmp_path, capsys):
    put(tmp_path / "public/lot-sizing/P1.txt", "")
    assert list(choose_cases(tmp_path, ["factory"], None)) == ["factory"]
    named = [line.split()[0] for line in capsys.readouterr().err.splitlines()]
    assert named == ["P2.txt", "P4.txt", "P6.txt"]


@pytest.mark.parametrize(
    ("asked", "only"), [([], ["P1"]), ([], ["week_25", "week_52"]), (["shop"], ["plant_06"])]
)
def test_a_named_case_that_cannot_run_fails(tmp_path, asked, only):
    with pytest.raises(SystemExit, match=f"the case {only[-1]}$"):
        choose_cases(tmp_path, asked, only)


def test_every_invented_plant_is_in_the_project(tmp_path):
    lacking = {
        family
        for family, cases in choose_cases(tmp_path, [], None).items()
        if not all(callable(case.source) or case.source.exists() for case in cases)
    }
    assert lacking == {"cutting", "pigment", "sequencing", "factory"}
