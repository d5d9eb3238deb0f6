"""A long CSV text is read in bulk exactly as it is read cell by cell."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from copsolver_py import InputError, generate
from copsolver_py.io.tables import body, bulk, delimited, reader
from copsolver_py.io.tables.sums import names as sum_names
from copsolver_py.mbptm.formats import instance_table

HEADERS = [
    "product|rate|demand|outlet_limit|factory_limit|time_limit",
    "Produto|Taxa|Demanda|UO|UI|Z|Obs",
    "rate|demand|uo|ui|z",
    "kind|rate|demand|uo|ui|z",
    "rate|demand|uo|ui|z|name|row_type",
]
NAMES = ["Bag", "Bag #1", "Sacola média", "袋", '12" bag', "a,b;c", "'=1", " padded ", "a/b", "7"]
ODD_NAMES = ["", "# 1", "// old", "#x", "Subtotal", "total", "product", '"', "two\nlines", "a//b"]
NUMBERS = ["0", "7", "40", "1500", "1000000000000000000", " 5"]
RATES = [*NUMBERS, "2.5", "2,5", "1.250", "007"]
ODD_NUMBERS = ["", "-", "-1", "x", "1,000", "1.000", "5 # kg", "5 // a", "#N/A", "9" * 19, "rate"]


def outcome(text, *, in_bulk, chunk=10**6):
    warnings = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bulk, "_LONG", 0 if in_bulk else 10**9)
        patch.setattr(reader, "WITHIN", 3)
        patch.setattr(bulk, "_CHUNK", chunk)
        totals = dict.fromkeys(("outlet_total", "factory_total", "time_limit"), 9)
        try:
            found = instance_table.parse(text, totals, lambda *warning: warnings.append(warning))
        except InputError as error:
            return str(error), warnings
    return (found, found.names), warnings


@st.composite
def tables(draw):
    """Ordinary rows, among which a few have one thing amiss."""
    titles, separator = draw(st.sampled_from(HEADERS)).split("|"), draw(st.sampled_from(",;\t"))
    rate, always_quoted = draw(st.sampled_from(RATES)), draw(st.booleans())
    usual = {"product": NAMES, "Produto": NAMES, "name": NAMES, "kind": NAMES, "Obs": ["", "new"]}
    usual |= {"rate": [rate, "3"], "Taxa": [rate, "3"], "row_type": ["", "product"]}
    usual |= {"time_limit": [""], "Z": ["60"], "z": ["", "60"]}

    def written(cell):
        needs_quotes = always_quoted or separator in cell or "\n" in cell
        return '"{}"'.format(cell.replace('"', '""')) if needs_quotes else cell

    rows = [
        [draw(st.sampled_from(usual.get(title, NUMBERS))) for title in titles]
        for _ in range(draw(st.integers(6, 14)))
    ]
    for _ in range(draw(st.integers(0, 2))):
        row = rows[draw(st.integers(2, len(rows) - 1))]
        if row and draw(st.booleans()):
            row[draw(st.integers(0, len(row) - 1))] = draw(st.sampled_from(ODD_NAMES + ODD_NUMBERS))
        else:
            others = [[], [""] * len(row), titles, row[:-1], [*row, ""], [*row, "5"], ["# note"]]
            row[:] = draw(st.sampled_from(others))
    lines = (separator.join(map(written, row)) for row in [titles, *rows])
    return "\n".join(lines) + draw(st.sampled_from(["", "\n", "\n\n"]))


@given(tables(), st.sampled_from([100, 10**6]))
def test_both_ways_give_the_same_instance_warnings_and_errors(text, chunk):
    assert outcome(text, in_bulk=True, chunk=chunk) == outcome(text, in_bulk=False)


@pytest.mark.parametrize("name", ["Bag {}", "Bag #{}", 'Saco {}, 12" médio'])
@pytest.mark.parametrize("separator", ",;")
def test_only_a_few_rows_of_a_clean_table_are_read_cell_by_cell(monkeypatch, name, separator):
    instance = generate(3000).replace(names=[name.format(number) for number in range(3000)])
    text = b"".join(delimited.write(instance_table.write(instance), separator)).decode("utf-8-sig")
    counts, by_column = [], body._gather_columns
    monkeypatch.setattr(
        body,
        "_gather_columns",
        lambda rows, *rest: counts.append(len(rows)) or by_column(rows, *rest),
    )
    assert instance_table.parse(text, {}, lambda *_: None) == instance
    assert counts[0] < 250


def test_a_fault_far_down_a_long_table_is_named_with_its_line():
    rows = [f"Bag {n};2,5;{1000 + n};500;700;" for n in range(5000)]
    rows[4000] = "Bag 4000;2,5;12x;500;700;"
    text = "\n".join([HEADERS[0].replace("|", ";"), "", *rows, "total;;;1;2;3"])
    with pytest.raises(InputError, match="line 4003: demand value '12x' is not a number"):
        instance_table.parse(text, {}, lambda *_: None)


WORDS = ["Total", "MÉDIA", "me\u0301dia", "sum", "合计", "ИТОГО", "\uff34\uff54\uff4c", "bag", "é"]


@given(st.lists(st.lists(st.sampled_from([*WORDS, *"1 _-\n\u2013\ud800"])).map("".join)))
def test_summary_names_are_found_at_once_as_they_are_one_by_one(names):
    read = enumerate(map(sum_names.classify, names))
    expected = {row: name for row, name in read if name is not sum_names.ORDINARY}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sum_names, "_BLOCK", 3)
        assert sum_names.find_summary_names(names) == expected
