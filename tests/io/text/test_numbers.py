import re
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from copsolver_py.io.text import plain
from copsolver_py.io.text.numbers import Column, NumberReader
from tests.support import PAPER, bare, data_txt, parse, refusal

both = pytest.mark.parametrize("form", [data_txt, bare])


@both
@pytest.mark.parametrize("typed", ["1000.0", "1000,00", "1e3", "1.0E+03", "+1000", "01000"])
def test_a_whole_number_may_be_typed_with_empty_decimals(form, typed):
    assert parse(form(demand=f"{typed} 500", outlet_total=typed)) == PAPER


@both
@pytest.mark.parametrize("typed", ["1.000", "1,000", "1.000,00", "1,000.00"])
def test_a_grouped_whole_number_is_read_in_full_with_a_warning(form, typed):
    warnings = []
    assert parse(form(demand=f"{typed} 500"), warnings) == PAPER
    assert "thousands separator" in warnings[0]


@both
@pytest.mark.parametrize("typed", ["60, 40", "60,40", "60 ,40", "60;40"])
def test_commas_separate_values_when_the_count_fits(form, typed):
    assert parse(form(rate=typed)) == PAPER


@both
def test_commas_are_decimal_when_the_count_fits(form):
    assert parse(form(rate="60,5 40,25")).rate.tolist() == [60.5, 40.25]


@both
def test_a_grouped_number_is_never_split_to_fill_a_list(form):
    assert "demand has 1 value, expected 2" in refusal(form(demand="1,000"))


@both
def test_a_split_that_could_hide_a_missing_value_is_warned_of(form):
    warnings = []
    parse(form(demand="1,500"), warnings)
    assert "separate values" in warnings[0]


def test_a_point_in_a_rate_is_decimal_as_copsolver_reads_it():
    assert parse(data_txt(rate="1.250 40")).rate.tolist() == [1.25, 40]


@pytest.mark.parametrize(
    ("changes", "rate"),
    [
        ({"rate": "1,250 40,5"}, 1.25),
        ({"rate": "1,250 40", "demand": "1.000 500"}, 1.25),
        ({"rate": "1,250 40", "time_limit": "100,0"}, 1.25),
        ({"rate": "1,250 40.5"}, 1250),
        ({"rate": "1,250 40", "demand": "1,000 500"}, 1250),
    ],
)
def test_a_rate_in_doubt_follows_the_files_other_numbers(changes, rate):
    assert parse(data_txt(**changes), []).rate[0] == rate


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rate": "1,250 40"}, "line 4: rate value '1,250' is ambiguous"),
        ({"rate": "1,250 4.5", "demand": "1.000 500"}, "ambiguous"),
        ({"demand": "1000.000 500.000"}, "demand value '500.000' is ambiguous"),
        ({"rate": "0.33333333333333 1200.000", "demand": "1.000 5"}, "'1.000' is ambiguous"),
        ({"demand": "1000\n-5"}, "line 7: demand value '-5' is negative"),
        ({"demand": "1000 abc"}, "line 6: demand value 'abc' is not a number"),
        ({"demand": "1_000 500"}, "not a number"),
        ({"demand": "\u0661 500"}, "not a number"),
        ({"demand": "1000,,500"}, "demand has an empty value"),
        ({"rate": "NaN 40"}, "rate value 'NaN' is not a number"),
        ({"rate": "inf 40"}, "not a number"),
        ({"rate": "1.2.3 40"}, "not a number"),
        ({"time_limit": "99.5"}, "line 16: time_limit value '99.5' is not a whole number"),
        ({"time_limit": "1e999999999"}, "above the limit"),
        ({"time_limit": "1e" + "9" * 30}, "out of range"),
        ({"rate": "1e-999999999 1"}, "more than 30 decimal places"),
        ({"time_limit": "1000000000000000001"}, "above the limit of 10^18"),
        ({"time_limit": "18446744073709551716"}, "above the limit of 10^18"),
        ({"time_limit": "9" * 10_000}, "limit of 60 characters"),
    ],
)
def test_a_bad_number_is_refused_with_its_line_and_field(changes, message):
    assert message in refusal(data_txt(**changes))


def test_the_largest_value_and_a_long_rate_keep_every_digit():
    instance = parse(data_txt(rate="33.333333333333336 1", demand=f"{10**18} {10**18 - 1}"))
    assert instance.rate[0] == Decimal("33.333333333333336")
    assert instance.demand.tolist() == [10**18, 10**18 - 1]


@given(
    st.lists(st.from_regex(r"[0-9]{1,7}|[0-9]{0,7}\.[0-9]{1,7}", fullmatch=True), max_size=8),
    st.from_regex(r"[0-9]{0,22}|[0-9./:\x1f]{1,6}|10{18}|10{17}1", fullmatch=True),
    st.sampled_from([1, 25, 10**6]),
)
def test_the_fast_path_agrees_with_the_general_one(tokens, odd, chunk):
    text = " \n".join([*tokens[:1], odd, *tokens[1:]])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain, "_CHUNK", chunk)
        patch.setattr(plain, "_LONG", chunk)
        fast = plain.read_plain_values(text, fractions=True)
    if fast is None:
        assert not text.split() or not re.fullmatch("[0-9]{0,7}", odd)
    else:
        reader = NumberReader(None, point_is_decimal=True)
        general = reader.read_decimal(Column("rate", text.split(), lambda _: 1))
        assert (fast.units.tolist(), fast.places) == (general.units.tolist(), general.places)


@pytest.mark.parametrize(("last", "rate"), [("1,25", 1.25), ("1,250", 1.25), (",5", 5), ("7", 7)])
def test_a_long_list_with_decimal_commas_reads_as_a_short_one(last, rate):
    for count in (2, 1000):
        lists = dict.fromkeys(("demand", "outlet_limit", "factory_limit"), "1 " * count)
        instance = parse(data_txt(products=count, rate="60,5 " * (count - 1) + last, **lists))
        assert instance.rate[[0, -1]].tolist() == [60.5, rate]
