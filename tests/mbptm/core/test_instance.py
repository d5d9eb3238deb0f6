import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from copsolver_py import InputError
from tests.support import PAPER


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate": []}, "number of products is 0"),
        ({"rate": 5}, "rate must be a list"),
        ({"rate": [1, float("nan")]}, "rate value 'nan' is not a number"),
        ({"rate": [1, Fraction(1, 3)]}, "decimal places"),
        ({"rate": [[1], [1, 2]]}, "not a regular array"),
        ({"demand": [1]}, "demand has 1 value, expected 2"),
        ({"demand": [1, -2]}, "demand value '-2' is negative"),
        ({"demand": [1, 2.5]}, "demand value '2.5' is not a whole number"),
        ({"demand": [True, False]}, "not a number"),
        ({"outlet_limit": [1, 10**18 + 1]}, "above the limit"),
        ({"outlet_total": 10**5000}, "above the limit"),
        ({"time_limit": None}, "time_limit value 'None' is not a number"),
        ({"time_limit": [1]}, "one number"),
        ({"names": ["A"]}, "names has 1 value"),
        ({"names": "AB"}, "list of texts"),
    ],
)
def test_bad_values_are_refused_by_field(change, message):
    with pytest.raises(InputError, match=message):
        PAPER.replace(**change)


def test_an_instance_cannot_change_after_its_check():
    demand = np.array([1, 2])
    instance = PAPER.replace(demand=demand)
    demand[0] = -1
    assert instance.demand.tolist() == [1, 2]
    with pytest.raises(ValueError, match="read-only"):
        instance.demand[0] = -1
    with pytest.raises(AttributeError):
        instance.time_limit = -1


def test_a_large_integer_beside_a_float_keeps_its_digits():
    assert PAPER.replace(demand=[10**18 - 1, 2.0]).demand.tolist() == [10**18 - 1, 2]


def test_rates_come_back_as_they_were_given():
    assert PAPER.replace(rate=[0.1, Fraction(5, 4)]).rate.tolist() == [Decimal("0.1"), 1.25]
    assert PAPER.rate.dtype == np.int64


def test_names_default_to_numbers_and_may_repeat():
    assert PAPER.names == ("P1", "P2")
    assert PAPER.replace(names=["P1", "P2"]) == PAPER
    assert PAPER.replace(names=["A", "A"]) != PAPER


def test_an_instance_survives_pickling():
    assert pickle.loads(pickle.dumps(PAPER)) == PAPER
