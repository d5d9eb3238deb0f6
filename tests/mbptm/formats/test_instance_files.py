"""data.txt, bare files, problem.txt and .ldt."""

import pytest

from copsolver_py import InputError
from copsolver_py.mbptm.formats.copsolver import data_txt as data_format
from copsolver_py.mbptm.formats.copsolver import problem_txt
from tests.support import PAPER, bare, data_txt, parse, refusal

PROBLEM = b"".join(problem_txt.write(PAPER)).decode()
LDT = "P1 P2 ~ 60 40 ~ 1000 500 ~ 1000 ~ 600 600 ~ 3000 ~ 3000 2000 ~ 100 ~"


@pytest.mark.parametrize(
    "text",
    [
        "// title\n\n" + data_txt().replace(";", ":"),
        data_txt(rate="60\n40", demand="1000\n\n500"),
        data_txt(rate="60\n// the second product\n40"),
        data_txt().replace("// demand;\n", ""),
        data_txt().replace("rate", "taxa: 3 ~ 4 kg, demand"),
        bare().replace("\n", " "),
        bare().replace(" ", "\n"),
        bare().replace(" ", ",").replace("\n", ","),
        "2 60\n40 1000\n500 1000 600\n600 3000 3000 2000 100",
        PROBLEM.replace("fatctory", "factory"),
        "\n".join(reversed(PROBLEM.replace(":\n\n", ": ").split("\n")[1:])),
        LDT,
        LDT.removesuffix("~"),
        LDT.replace("P1 P2", "P1..P2").replace("600 600", "600"),
        LDT.replace("P1 P2", "P1,P2").replace("60 40", "60,40"),
        LDT.replace("60 40", "60 ! a comment ~ over\n two lines; 40"),
    ],
)
def test_every_dialect_gives_the_same_instance(text):
    assert parse(text) == PAPER


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (data_txt(products=3, rate="1 2 3"), "line 6: demand has 2 values, expected 3"),
        (data_txt(demand="1 2 3"), "line 6: demand has 3 values, expected 2"),
        (data_txt(demand="1", outlet_limit="1 2 3"), "line 6: demand has 1 value, expected 2"),
        (bare(demand="1", outlet_limit="1 2 3"), "line 3: demand has 1 value, expected 2"),
        (data_txt(time_limit="1 2"), "line 16: time_limit has 2 values, expected 1"),
        (data_txt() + "// more;\n7\n", "line 18: too many values"),
        (bare() + "7\n", "line 9: too many values"),
        (bare().replace("\n", " ") + "7", "the file has 13 values, expected 12"),
        (data_txt(products=0), "line 2: the number of products is 0"),
        (data_txt(products=4_000_000_000), "from 1 to 20,000,000"),
        (data_txt(products=20_000_000), "rate has 2 values, expected 20000000"),
        (data_txt(outlet_total=None), "outlet_total is missing"),
        (bare(rate="60,5 40", time_limit=None), "time_limit is missing"),
        ("2 60,5 40 1,500 7 600 600 3000 3000 2000 100", "reads in two ways"),
        ("// only a comment\n", "no values"),
        (PROBLEM.replace("demand", "orders"), "line 9: 'orders' is not a label"),
        (PROBLEM + "demand: 1 2\n", "demand is given twice"),
        (PROBLEM.replace(" 500", ""), "line 11: demand has 1 value, expected 2"),
        (LDT + " 5 ~", "too many records"),
        (LDT.replace("60 40", "1 2 3"), "rate has 3 values, expected 2"),
        (LDT.replace("P1 P2", "P1..P4000000000"), "from 1 to 20,000,000"),
        (LDT.replace("P1 P2", "MON..FRI"), "P1..P10"),
        (LDT.replace("P1 P2", ""), "number of products is 0"),
    ],
)
def test_a_fault_is_named_with_its_line_and_field(text, message):
    assert message in refusal(text)


@pytest.mark.parametrize("text", [data_txt(), bare(), PROBLEM, LDT])
def test_a_file_cut_anywhere_before_its_last_value_is_refused(text):
    for end in range(text.rindex("100") + 1):
        with pytest.raises(InputError):
            parse(text[:end])


@pytest.mark.parametrize("form", [data_txt, bare])
@pytest.mark.parametrize("field", ["outlet_total", "factory_total", "time_limit"])
def test_a_total_can_be_supplied_or_overridden(form, field):
    changed = PAPER.replace(**{field: 7})
    assert parse(form(**{field: None}), **{field: 7}) == changed
    assert parse(form(), **{field: 7}) == changed


@pytest.mark.parametrize(
    ("record", "names"), [("1..2", ("1", "2")), ("b09..b10", ("b09", "b10")), ("A A", ("A", "A"))]
)
def test_a_ldt_keeps_its_names(record, names):
    assert parse(LDT.replace("P1 P2", record)).names == names


@pytest.mark.parametrize(("layout", "mark"), [(2, ";"), (3, ":")])
def test_a_written_data_txt_has_the_comments_that_copsolver_can_skip(layout, mark):
    lines = b"".join(data_format.write(PAPER, layout)).decode().splitlines()
    assert lines[1::2] == bare().splitlines()
    assert all(len(line) < 90 and line.index(mark) == len(line) - 1 for line in lines[::2])
