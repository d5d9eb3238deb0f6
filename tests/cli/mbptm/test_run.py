"""`copsolver` with no arguments, and `copsolver run`."""

import pytest

from tests.support import SPARE_DEMAND_TXT, data_txt, put


def set_up(home, *config, data=None):
    put(home / "data/config.txt", "".join(f"// value\n{value}\n" for value in config))
    put(home / "data/data.txt", data or data_txt())
    return home


@pytest.mark.parametrize(
    ("config", "time"),
    [((1, 1, 0, 0, 0), 55), ((2, 1, 2, 2, 0, 0), 48), ((3, 1, 3, 0, 0, 50, 1), 98)],
)
def test_no_arguments_does_copsolvers_job(copsolver, tmp_path, config, time):
    home = set_up(tmp_path / "COPSolver", *config)
    line = f"batch processing time: {time}"
    assert line in copsolver().stdout.splitlines()
    assert line in (home / "results/output.txt").read_text().splitlines()
    assert (home / "results/problem.txt").read_text().endswith("processing time: 100\n")
    assert (home / "LINGOSolver/MBPTM/data.ldt").read_text().endswith("100 ~")


def test_the_environment_sets_the_method_and_the_layout(copsolver, tmp_path):
    home = set_up(tmp_path / "COPSolver", 1, 1, 0, 0, 0, data=SPARE_DEMAND_TXT)
    run = copsolver(env={"COPSOLVER_METHOD": "published", "COPSOLVER_LAYOUT": "3"})
    assert "infeasible" in run.stderr
    assert "Proessing time: 60\t" in (home / "results/output.txt").read_text()
    assert "COPSOLVER_METHOD" in copsolver(env={"COPSOLVER_METHOD": "fast"}, status=2).stderr


def test_run_takes_another_home(copsolver, tmp_path):
    home = set_up(tmp_path / "elsewhere", 1, 1, 0, 0, 0)
    (home / "data/data.txt").rename(home / "data/DATA.TXT")
    assert "batch processing time: 55" in copsolver("run", "--home", home).stdout
    assert (home / "results/output.txt").is_file()


def test_without_a_config_it_says_where_it_looked(copsolver, tmp_path):
    message = copsolver(status=1).stderr
    assert str(tmp_path / "COPSolver/data/config.txt") in message
    assert "copsolver solve" in message


def test_run_takes_the_totals_that_its_errors_recommend(copsolver, tmp_path):
    set_up(tmp_path / "COPSolver", 1, 1, 2, 1, 0)
    assert "batch processing time: 7" in copsolver("run", "--time-limit", 7).stdout


@pytest.mark.parametrize("env", [{}, {"COPSOLVER_METHOD": "published", "COPSOLVER_LAYOUT": ""}])
def test_no_arguments_prints_what_run_prints_without_loading_typer(copsolver, tmp_path, env):
    set_up(tmp_path / "COPSolver", 1, 1, 0, 0, 0, data=SPARE_DEMAND_TXT)
    bare = copsolver(env=env, prelude="import sys; sys.modules['typer'] = None")
    named = copsolver("run", env=env)
    assert (bare.stdout, bare.stderr) == (named.stdout, named.stderr)
