from dataclasses import replace

import pytest

from copsolver_py import Instance, Solution, audit, solve
from tests.support import PAPER


@pytest.mark.parametrize(
    ("limits", "split", "rule", "amounts"),
    [
        ({"time_limit": 54}, {}, "time_limit", ("55", "54")),
        ({"demand": [999, 500]}, {}, "demand", ("1000", "999")),
        ({"outlet_limit": [600, 599]}, {}, "outlet_limit", ("600", "599")),
        ({"factory_limit": [1899, 2000]}, {}, "factory_limit", ("1900", "1899")),
        ({"outlet_total": 999}, {}, "outlet_total", ("1000", "999")),
        ({"factory_total": 2999}, {}, "factory_total", ("3000", "2999")),
        ({"factory_total": 2999}, {}, "combined_storage", ("4000", "3999")),
        ({"factory_limit": [1699, 2000]}, {}, "product", ("2300", "2299")),
        ({"demand": [1007, 500]}, {}, "demand_priority", ("2300", "7")),
        ({"outlet_total": 1050}, {}, "outlet_priority", ("1900", "50")),
        ({}, {"time": 54}, "production", ("3300", "3240")),
        ({}, {"stocked": [1899, 1100]}, "balance", ("3300", "3299")),
        ({}, {"to_outlets": [-1, 600]}, "negative", ("-1",)),
        ({}, {"stocked": [1900.5, 1100]}, "whole", ("1900.5",)),
        ({}, {"stocked": [1900]}, "shape", ("1", "2")),
    ],
)
def test_each_broken_rule_is_named_with_its_amounts(limits, split, rule, amounts):
    violations = audit(PAPER.replace(**limits), replace(solve(PAPER), **split))
    message = next(v.message for v in violations if v.rule == rule)
    assert all(amount in message for amount in amounts)


def test_another_valid_split_passes():
    assert audit(PAPER, Solution(55, [3300, 2200], [1000, 500], [600, 400], [1700, 1300])) == []


def test_fractions_that_the_split_leaves_out_still_count():
    instance = Instance(["1.5"], [1], [0], [0], 0, 0, 9)
    violations = audit(instance, Solution(1, [1], [1], [0], [0]))
    assert str(violations[0]) == "product: P1 has a surplus of 0.5, with room for 0"
