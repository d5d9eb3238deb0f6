"""LINGO reports and MILP models."""

import re
import shutil
import subprocess
from decimal import Decimal

import highspy
import pytest
from hypothesis import example, given, settings

from copsolver_py import generate, solve
from copsolver_py.io import milp
from copsolver_py.mbptm.formats.lingo import lgr
from copsolver_py.mbptm.formats.milp import build_model
from tests.support import PAPER, SPARE_DEMAND, instances, put


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (55, "55.00000"),
        (1441500, "1441500."),
        (0, "0.000000"),
        (Decimal("0.5"), "0.5000000"),
        (Decimal(1) / -60, "-0.1666667E-01"),
        (10**7, "0.1000000E+08"),
        (Decimal("9999999.6"), "0.1000000E+08"),
        (123456789, "0.1234568E+09"),
    ],
)
def test_values_have_lingos_seven_digits(value, text):
    assert lgr.format_value(value) == text


def highs_time(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return round(highs.getObjectiveValue())


formats = pytest.mark.parametrize(
    ("name", "write"), [("m.lp", milp.write_lp), ("m.mps", milp.write_mps)]
)


@formats
@settings(max_examples=80)
@given(instance=instances(largest=300) | instances(largest=300, places=2))
def test_highs_reads_the_model_and_finds_the_same_time(tmp_path, name, write, instance):
    path = put(tmp_path / name, b"".join(write(build_model(instance))))
    assert highs_time(path) == solve(instance).time


@formats
def test_highs_finds_the_known_optima_whatever_the_names(tmp_path, name, write):
    named = PAPER.replace(names=["a~b; End", "=1+1\nENDATA"])
    for instance, time in [(named, 55), (SPARE_DEMAND, 20), (generate(100), 98)]:
        assert highs_time(put(tmp_path / name, b"".join(write(build_model(instance))))) == time


def cbc_objective(path):
    result = path.with_suffix(".out")
    subprocess.run(["cbc", path, "solve", "solution", result], check=True, capture_output=True)
    return float(re.match(r"Optimal - objective value (\S+)", result.read_text())[1])


def glpsol_objective(path):
    result, kind = path.with_suffix(".out"), "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", kind, path, "-o", result], check=True, capture_output=True)
    return float(re.search(r"INTEGER OPTIMAL\s+Objective: +time = (\S+)", result.read_text())[1])


def with_program(name, objective):
    """Return a test parameter that is skipped unless the named program is installed."""
    absent = pytest.mark.skipif(not shutil.which(name), reason=f"{name} is not installed")
    return pytest.param(objective, marks=absent)


@pytest.mark.parametrize(
    "objective",
    [highs_time, with_program("cbc", cbc_objective), with_program("glpsol", glpsol_objective)],
)
@pytest.mark.parametrize(
    ("name", "write", "minimize"),
    [
        ("m.lp", milp.write_lp, False),
        ("m.lp", milp.write_lp, True),
        ("m.mps", milp.write_mps, True),
    ],
)
@settings(max_examples=15)
@given(instance=instances(largest=300) | instances(largest=300, places=2))
@example(instance=PAPER)
@example(instance=SPARE_DEMAND)
@example(instance=generate(100))
def test_other_solvers_find_the_same_time(
    tmp_path_factory, objective, name, write, minimize, instance
):
    chunks = write(build_model(instance), minimize=minimize)
    path = put(tmp_path_factory.mktemp("m") / name, b"".join(chunks))
    assert objective(path) == solve(instance).time * (-1 if minimize else 1)
