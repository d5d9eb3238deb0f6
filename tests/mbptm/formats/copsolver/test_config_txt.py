import pytest

from copsolver_py import InputError
from copsolver_py.mbptm.formats.copsolver.config_txt import (
    Generated,
    Predefined,
    parse,
)


def config(*values, title="settings"):
    return f"// {title}\n" + "".join(f"// a value\n{value}\n" for value in values)


@pytest.mark.parametrize(
    ("text", "source"),
    [
        (config(1, 3, 3, 5, 100), Generated(100, 5)),
        (config(1, 3, 3, -5, 100), Generated(100, -5)),
        (config(2, 1, 2, 3, 0, 0, title="1 for classification"), Predefined(10)),
        (config(3, 1, 2, 1, 0, 0, 1), Predefined(2)),
        (config(3, 1, 2, 0, 0, 0, 1), None),
        (config(3, 1, 1, 2, 0, 0, 1), None),
    ],
)
def test_each_dialect_names_its_source(text, source):
    assert parse(text, None) == source


def test_a_wrong_problem_number_is_only_warned_of():
    warnings = []
    assert parse(config(3, 2, 1, 0, 0, 0, 1), lambda *w: warnings.append(w)) is None
    assert warnings == [("problem is 2, but 1 is the only one; going on with 1", 5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (config(1, 1, 1, 0, 1, title="multicriteria classification"), "ABC"),
        (config(2, 1, 1, 0, 1, title="Demand pattern classification"), "demand pattern"),
        (config(1, 1, 1, 0, 0, 0), "ABC"),
        (config(2, 1, 1, 0, 0, 0, 1), "demand pattern"),
        (config(1, 1), "2 values, expected 5, 6 or 7"),
        (config(1, 4, 0, 0, 0), "line 5: definition method is 4"),
        (config(1, 2, 9, 0, 0), "line 7: predefined problem is 9"),
        (config(1, 3, 0, 0, 0), "line 11: the number of products is 0"),
        (config(1, 3, 0, "x", 5), "line 9: seed value 'x' is not a number"),
    ],
)
def test_a_config_that_cannot_be_followed_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse(text, None)
