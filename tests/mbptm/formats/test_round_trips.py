"""What is written reads back the same, and a damaged file never crashes the reader."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from copsolver_py import InputError, audit, generate, solve
from copsolver_py.decimals import Decimals
from copsolver_py.io.tables import delimited
from copsolver_py.io.text import digits
from copsolver_py.io.text.decoding import decode, with_plain_spaces
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.mbptm.formats import instance_table
from copsolver_py.mbptm.formats.copsolver import (
    config_txt,
    data_txt,
    output_reader,
    output_txt,
    problem_txt,
)
from copsolver_py.mbptm.formats.lingo import ldt, lgr
from tests.support import PAPER, bare, instances, parse

WRITERS = {
    "data.txt 2": data_txt.write,
    "data.txt 3": lambda i: data_txt.write(i, 3),
    "problem.txt": problem_txt.write,
    "ldt": lambda i: ldt.write(i, None),
    "csv": lambda i: delimited.write(instance_table.write(i)),
    "tsv": lambda i: delimited.write(instance_table.write(i), "\t"),
    "xlsx": lambda i: write_workbook({"instance": instance_table.write(i)}),
}
each_writer = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


@each_writer
@settings(max_examples=40)
@given(instances(25) | instances(places=3) | instances(largest=10**18, places=22))
def test_an_instance_reads_back_the_same(write, instance):
    assert parse(b"".join(write(instance))) == instance


@each_writer
def test_a_long_instance_with_decimals_reads_back_the_same(write):
    instance = generate(1001).replace(rate=np.arange(1001) / 8)
    assert parse(b"".join(write(instance))) == instance


@pytest.mark.parametrize("name", ["csv", "tsv", "xlsx"])
@pytest.mark.parametrize(
    "names", [("=1+1", "'=x"), ("total", "#1 bag"), ('a,"b";c', "a~b // c"), ("007", "saco\nç")]
)
def test_odd_names_read_back_from_a_table(name, names):
    assert parse(b"".join(WRITERS[name](PAPER.replace(names=names))), []).names == names


TRICKY = ["# 2", "// c", "total", "Total geral", "Bags Total", "Média", "Shop (in town)", "x (kg)"]
TRICKY += [
    "#N/A",
    "#",
    "rate",
    "product",
    "name",
    "kg",
    "1",
    "1,5",
    "'# 2",
    "_x0041_",
    "_a",
    "p,ud,",
]
# Spaces around a name, odd spaces and control characters are the only things that may change.
NAMES = (
    st.sampled_from(TRICKY)
    | st.lists(st.sampled_from([*TRICKY, *" ,;\t\"'=()[]"]), max_size=4).map("".join)
    | st.text(st.characters(exclude_categories=["Cs", "Cc"]), max_size=12)
).map(lambda name: with_plain_spaces(name).strip() or "blank")


@pytest.mark.parametrize("name", ["csv", "tsv", "xlsx"])
@settings(max_examples=60)
@given(instance=instances(largest=3), data=st.data())
def test_any_names_read_back_from_a_table_without_a_warning(name, instance, data):
    names = data.draw(st.lists(NAMES, min_size=len(instance), max_size=len(instance)))
    instance = instance.replace(names=names)
    back = parse(b"".join(WRITERS[name](instance)))
    assert (back, back.names) == (instance, instance.names)


@given(
    st.lists(st.integers(0, 99) | st.integers(0, 10**9) | st.integers(0, 2**63 - 1), min_size=1),
    st.integers(0, 18),
    st.sampled_from([0, 3, 4]),
)
def test_digits_built_in_arrays_agree_with_pythons(values, places, width):
    array = np.array(values, np.int64)

    def rendered(arrays_from):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(digits, "ARRAYS_FROM", arrays_from)
            patch.setattr(digits, "_CHUNK", 6)
            numbers = Decimals(array, places if width < 4 else 0)
            return (
                b"".join(digits.join_values(numbers, "\t ", prefix="P", width=width, per_line=3)),
                b"".join(digits.numbered_lines(("O", array), ("I", array[::-1]))),
            )

    assert rendered(0) == rendered(10**9)


PIECES = [
    b"",
    b"\n",
    b" ",
    b",",
    b";",
    b".",
    b"-",
    b"~",
    b"!",
    b'"',
    b":",
    b"//",
    b"#",
    b"..",
    b"e",
]
PIECES += [b"0", b"9" * 25, b"1,500", b"e999999999", b"\0", b"\xff", b"\r", b"total", b"\xc2\xb2"]


@st.composite
def damaged(draw, content):
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 0, 1, 1, 3, 20, 10**6]))
        content = (
            content[:start] + draw(st.sampled_from(PIECES) | st.binary(max_size=2)) + content[end:]
        )
    return content


VALID = {name: b"".join(write(PAPER)) for name, write in WRITERS.items()} | {
    "bare": bare().encode()
}


@pytest.mark.parametrize("content", VALID.values(), ids=VALID)
@settings(max_examples=80)
@given(data=st.data())
@pytest.mark.long
def test_a_mutated_instance_gives_a_result_or_an_input_error(content, data):
    with contextlib.suppress(InputError):
        instance = parse(data.draw(damaged(content)), [])
        assert audit(instance, solve(instance)) == []


OTHERS = {
    "output": (
        output_reader.parse,
        output_txt.write(output_txt.build_output(PAPER, solve(PAPER), 2)),
    ),
    "report": (lgr.parse, lgr.write(PAPER, solve(PAPER), PAPER.names)),
    "config": (lambda text: config_txt.parse(text, print), [b"// a\n3\n1\n3\n0\n7\n20\n1\n"]),
}


@pytest.mark.parametrize(
    ("read", "content"), [(read, b"".join(chunks)) for read, chunks in OTHERS.values()], ids=OTHERS
)
@given(data=st.data())
def test_other_mutated_files_give_a_result_or_an_input_error(read, content, data):
    with contextlib.suppress(InputError):
        assert read(decode(data.draw(damaged(content)))) is not None
