import pytest
from hypothesis import given
from hypothesis import strategies as st

from copsolver_py import Instance
from copsolver_py.mbptm.formats.copsolver import config_txt, problem_txt
from copsolver_py.mbptm.formats.copsolver import data_txt as data_format
from copsolver_py.mbptm.formats.lingo import ldt
from tests.mbptm.formats.lingo.test_ldt import data_ldt
from tests.support import INSTANCES, PAPER, bare, data_txt, parse, refusal


def labelled(demand):
    return b"".join(problem_txt.write(PAPER)).decode().replace("1000\t  500", demand)


def one_line(**changes):
    return bare(**changes).replace("\n", " ")


@pytest.mark.parametrize("form", [data_txt, bare, one_line, labelled, data_ldt])
@pytest.mark.parametrize("typed", ["1 500", "1\u00a0500", "1\u202f000", "12 500", "120 050"])
def test_a_space_that_may_group_thousands_is_warned_of(form, typed):
    warnings = []
    assert parse(form(demand=typed), warnings).demand.tolist() == list(map(int, typed.split()))
    [warning] = warnings
    assert f"demand: '{' '.join(typed.split())}' is read as two values" in warning


@pytest.mark.parametrize(
    ("typed", "pair"),
    [
        ("1 500 000", "500 000"),
        ("9; 120 500", "120 500"),
    ],
)
def test_it_is_noticed_among_other_values(typed, pair):
    warnings = []
    parse(
        data_ldt(products="A B C", rate=1, demand=typed, outlet_limit=1, factory_limit=1), warnings
    )
    assert f"'{pair}' is read as two values" in warnings[0]


@pytest.mark.parametrize("form", [data_txt, bare, one_line])
@pytest.mark.parametrize("typed", ["2 712", "2 712 950", "700 1 500", "1 500 0", "900 800 700 2"])
def test_the_right_count_of_values_settles_it(form, typed):
    count = len(typed.split())
    lists = dict.fromkeys(["rate", "demand", "outlet_limit", "factory_limit"], typed)
    instance = parse(form(products=count, outlet_total=712, **lists))
    assert instance.demand.tolist() == list(map(int, typed.split()))


def test_the_count_settles_nothing_where_one_value_may_stand_for_all():
    warnings = []
    parse(data_ldt(demand="2 712"), warnings)
    assert "'2 712' is read as two values" in warnings[0]


@pytest.mark.parametrize("typed", ["1 000", "1 500"])
@pytest.mark.parametrize("form", [bare, one_line])
def test_it_is_noticed_where_its_halves_fall_in_two_fields(form, typed):
    warnings = []
    parse(form(outlet_total=typed, time_limit=None), warnings)
    assert f"outlet_total: '{typed}' is read as two values" in warnings[0]


@pytest.mark.parametrize("changes", [{"demand": "1 500 700"}, {"outlet_total": "120 500"}])
def test_the_error_for_too_many_values_points_to_it(changes):
    assert " 500' is read as two values" in refusal(data_txt(**changes))


def test_it_is_noticed_in_a_config():
    warnings = []
    config_txt.parse("2\n1\n3\n0\n1 500\n", lambda *warning: warnings.append(warning))
    [(message, line)] = warnings
    assert (message[:29], line) == ("'1 500' is read as two values", 5)


@pytest.mark.parametrize("typed", ["600 600", "50 600", "0 500", "1 5000", "1  500", "1\n500"])
def test_an_ordinary_list_is_not_warned_of(typed):
    assert parse(data_txt(demand=typed)).demand.tolist() == list(map(int, typed.split()))


def test_our_instances_are_not_warned_of():
    paths = [*INSTANCES.glob("*.txt"), *INSTANCES.glob("examples/*.[tl][xd]t")]
    assert len([parse(path.read_bytes()) for path in paths]) >= 14


def test_the_reference_inputs_are_not_warned_of(reference):
    patterns = ("benchmarks/*", "cases/*", "upstream/inputs/*", "*/*/problem.txt", "*/*/data.ldt")
    paths = [path for pattern in patterns for path in reference.glob(pattern)]
    assert len([parse(path.read_bytes(), time_limit=100) for path in paths]) > 60


@given(st.lists(st.sampled_from([0, 1, 12, 500, 999, 4000]), min_size=1, max_size=25))
def test_what_we_write_is_not_warned_of(values):
    instance = Instance(values, values, values, values, 1, 500, 100)
    for chunks in (
        data_format.write(instance),
        problem_txt.write(instance),
        ldt.write(instance, None),
    ):
        assert parse(b"".join(chunks)) == instance


def test_a_data_txt_of_ours_is_warned_of_once_it_is_edited():
    warnings = []
    parse(b"".join(data_format.write(PAPER)).replace(b"1000 500", b"1 500"), warnings)
    assert "'1 500' is read as two values" in warnings[0]
