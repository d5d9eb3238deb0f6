import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from copsolver_py import Instance
from copsolver_py.mbptm.formats.lingo import ldt
from tests.support import FIELDS, PAPER, parse, refusal


def data_ldt(**changes):
    return "".join(f"{text} ~\n" for text in {**FIELDS, "products": "P1 P2", **changes}.values())


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize("typed", ["1000,", "1,,2", ",5", " , 5", "1, \n ,2", ",", "1, ! gone;"])
def test_an_omitted_value_is_an_error_that_names_the_field(field, typed):
    line = list(FIELDS).index(field) + 1
    assert f"line {line}: {field} has an empty value" in refusal(data_ldt(**{field: typed}))


def test_commas_between_values_and_in_comments_omit_nothing():
    assert parse(data_ldt(rate="60 ,40", demand="1000,\n500 ! a,, b,;")) == PAPER


@pytest.mark.parametrize(
    ("field", "typed"),
    [
        ("demand", "1000 500.000"),
        ("demand", "1000.000 500.000"),
        ("demand", "1000,500.000"),
        ("outlet_limit", "600.000"),
        ("time_limit", "100.000"),
    ],
)
def test_three_decimals_are_read_as_lingo_reads_them_with_a_warning(field, typed):
    warnings = []
    assert parse(data_ldt(**{field: typed}), warnings) == PAPER
    [warning] = warnings
    assert re.match(rf"{field} value '(\d00)\.000' is read as \1, as LINGO", warning)


def test_a_point_never_groups_thousands():
    assert parse(data_ldt(outlet_total="1.000"), []).outlet_total == 1
    assert "line 3: demand value '1.500' is not a whole number" in refusal(
        data_ldt(demand="1.000 1.500")
    )


def test_decimals_that_leave_no_doubt_get_no_warning():
    assert parse(data_ldt(rate="60.000 40.000", demand="1000.000 500.0000")) == PAPER


@pytest.mark.parametrize("end", ["\0", "\0\n", "\r\n\0", "\0" * 500, "\0\x1a"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_trailing_nul_is_harmless(end, encoding):
    assert parse((data_ldt().rstrip() + end).encode(encoding)) == PAPER


def test_nuls_that_may_have_replaced_values_are_refused():
    unclosed = data_ldt().rstrip("~ \n")
    assert parse(unclosed + "\0") == PAPER
    assert "binary" in refusal(unclosed[:-1] + "\0\0\0")
    assert "binary" in refusal(data_ldt(demand="1000\0 500"))


AWKWARD = ["# 2", "// c", "total", "Shop (in town)", "a~b", "!", "1..3", "P1", "p1", "P2", "1,"]
AWKWARD += ["007", "7", "ß", "SS", "x" * 64, "x" * 65, "P_", "P__2", "é", "e\u0301", "a\n", "\0"]


@given(st.lists(st.sampled_from(AWKWARD) | st.text(min_size=1), min_size=1, max_size=25))
def test_any_names_survive_or_are_made_valid_and_unique_with_a_warning(names):
    values = range(1, len(names) + 1)
    instance = Instance(values, values, values, values, 1, 2, 3, names)
    warnings = []
    back = parse(b"".join(ldt.write(instance, lambda message, _: warnings.append(message))))
    assert back.replace(names=names) == instance
    assert bool(warnings) == (back.names != tuple(names))
    assert len({name.upper() for name in back.names}) == len(names)
    assert all(re.fullmatch(r"[A-Za-z]\w{0,63}|\d{1,64}", name, re.ASCII) for name in back.names)
    assert parse(b"".join(ldt.write(back, None))) == back
