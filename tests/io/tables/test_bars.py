import pytest

from copsolver_py import InputError
from copsolver_py.io.tables import reader
from copsolver_py.io.tables.schema import Field, Kind, Schema
from copsolver_py.mbptm.formats.detect import kind_of_text

FIELDS = tuple(Field(key, Kind.TEXT, required=True) for key in ("product", "store"))
EXPORT = Schema("line", FIELDS, has_end_comments=False, keeps_all=True)
PAGE = "+---------+-------+\n| product | store |\n|=========+=======|\n"


def read(text):
    records = reader.read_text(text, EXPORT, lambda *_: None)
    return [*zip(*(records.columns[field.key].cells for field in FIELDS), strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        "product|store\nA|1,5\nB|\n",
        "product|store\nA|1,5|\nB||\n",
        "|product|store\nx|A|1,5\n|B|\n",
        "| product | store |\n|:--|--:|\n| A | 1,5 |\n| B | |\n",
        f"Stock, by store\n{PAGE}| A | 1,5 |\n---------\n\f{PAGE}| B | |\n+----+----+\n",
    ],
)
def test_bars_separate_cells_with_borders_or_without(text):
    assert read(text) == [("A", "1,5"), ("B", "")]


def test_a_bar_is_text_where_something_else_separates():
    assert read("product;store;a|b|c|d\nA|B;1;\n") == [("A|B", "1")]


@pytest.mark.parametrize(
    ("row", "message"), [("| A|x | 1 |", r"more \| than the header"), ('| "A | x |', "a quote")]
)
def test_a_row_that_would_shift_or_swallow_cells_is_refused(row, message):
    with pytest.raises(InputError, match=message) as caught:
        read(f"{PAGE}{row}\n| B | y |\n")
    assert caught.value.line == 4


def test_a_banner_with_bars_does_not_make_an_instance_a_table():
    banner = "| rate | demand | outlet_limit | factory_limit |\n"
    assert kind_of_text(f"{banner}2\n60 40\n").name == "DATA"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Stock\nMATNR|LABST\nA|1\n", "header row is not understood. Found: 'MATNR', 'LABST'"),
        ("A,North,1\nB,South,2\n", "no header row was found"),
    ],
)
def test_only_a_header_that_is_missing_is_called_so(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
