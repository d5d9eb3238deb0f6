import io
import sys
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from copsolver_py.errors import InputError
from copsolver_py.io.workbooks.sheets import read_sheets
from copsolver_py.io.workbooks.writer import write_workbook

NAMES = [
    *("=1+1", "{=A1}", "http://example.com", "<r>a&</r>", "007", "#N/A", "PT30H00M00S", "a😀"),
    *("_x0041_", "_x0041_x0042_", "_x005F_", "_x0041\x01", "a\x00b", "a\r\nb", "a\ufffeb"),
]
PIECES = st.sampled_from(["_", "x", "_x", "0041", "005F", "\x01", "\r", "\n", "<r>", "&", " "])


def written(rows):
    return b"".join(write_workbook({"table": rows}))


def read_back(row):
    return read_sheets(written([row]))[0].rows[0][1]


@pytest.mark.skipif(sys.version_info < (3, 11), reason="the last calamine for 3.10 lacks this")
def test_any_name_comes_back():
    assert read_back(NAMES) == NAMES


@settings(max_examples=20, deadline=None)
@given(st.lists(st.lists(PIECES).map(lambda pieces: f"a{''.join(pieces)}z"), min_size=1))
def test_escapes_come_back_however_they_overlap(names):
    assert read_back(names) == names


def test_another_library_sees_text_as_text():
    sheet = openpyxl.load_workbook(io.BytesIO(written([NAMES[:8]]))).active
    assert [(c.value, c.data_type, c.hyperlink) for c in sheet[1]] == [
        (name, "s", None) for name in NAMES[:8]
    ]


def test_a_number_keeps_every_digit():
    row = [0, None, Decimal("0.07"), 10**15 - 1, 10**17 + 1, Decimal("0.1234567890123456")]
    assert read_back(row) == [0, "", *row[2:4], "100000000000000001", "0.1234567890123456"]


@pytest.mark.parametrize("rows", [[["a" * 32_768]], [["a"], [1] * 16_385], [[1]] * 1_048_577])
def test_what_does_not_fit_is_refused(rows):
    with pytest.raises(InputError, match="holds"):
        written(rows)
