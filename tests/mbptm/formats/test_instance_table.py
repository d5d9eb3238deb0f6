import io
import zipfile
from decimal import Decimal

import openpyxl
import pytest

from copsolver_py.io.tables import delimited
from copsolver_py.io.workbooks.writer import write_workbook
from copsolver_py.mbptm.formats import instance_table
from copsolver_py.mbptm.formats.detect import parse_instance
from tests.io.workbooks.test_sheets import edited
from tests.support import PAPER, parse, refusal

NAMED = PAPER.replace(names=["A", "B"])
CSV = """product,rate,demand,outlet_limit,factory_limit,time_limit
A,60,1000,600,3000,
B,40,500,600,2000,
total,,,1000,3000,100
"""


def xlsx(**sheets):
    """Return the bytes of a workbook with these rows on each named sheet."""
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def cells(rate=60, demand=1000):
    """Return the rows of a sheet with a title and two products; the arguments are the first's."""
    header = CSV.split("\n")[0].split(",")
    products = [["A", rate, demand, 600, 3000], ["B", 40, 500, 600, 2000]]
    return [["Week 12"], [], header, *products, ["total", None, None, 1000, 3000, 100]]


def short_id(value):
    """Return a test's id for a parameter, which is the same in every test process.

    A workbook's bytes hold the time, so they cannot serve as one.
    """
    return repr(value[:20]) if isinstance(value, str) else "bytes"


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.replace(",", "\t"),
        CSV.replace(",", ";").replace("60;", "60,0;", 1),
        "sep=|\n" + CSV.replace(",", "|"),
        "Plant 2, week 12\n,,,\n\n" + CSV.replace("\nB", "\n,,,,,\n# a note\nB"),
        CSV.replace("rate,demand,outlet_limit", '" Rate (g/min)", DEMAND ,Outlet Limit'),
        "Z,UI,note,UO,UD,p,Product\n100,3000,,1000,,,TOTAL\n,3000,x,600,1000,60,A\n,2000,,600,500,40,B",
        CSV.replace("3000,\n", "3000,100\n").replace("2000,\n", "2000,100\n"),
        "!!! URGENTE\n" + CSV,
        "#," + CSV.replace("\nA", "\n1,A").replace("\nB", "\n2,B").replace("\nt", "\n,t"),
        CSV.replace("\nB", "\n# May 3, 2024\nB").replace("3000,\n", "3000 // blue, thin\n"),
        CSV.replace("2000,", "2000, // was 50, 55"),
        "Produto,p,UD,UO,UI,O,I,Z\nA,60,1000,600,3000,1000,3000,100\nB,40,500,600,2000",
        xlsx(Extruders=cells()),
        xlsx(data=cells()),
        xlsx(data=cells(rate="60", demand=1.1 * 1000 / 1.1 + 1e-13)),
    ],
    ids=short_id,
)
def test_a_table_reads_the_same_in_every_form(content):
    assert parse(content) == NAMED


@pytest.mark.parametrize(
    ("separator", "first", "second", "rate"),
    [
        (",", "1.250", "40", 1.25),
        (",", '"1,250"', "40", 1250),
        (",", '"1,250"', '"40,5"', 1.25),
        (";", "1,250", "40", 1.25),
        (";", "1.250", "40", 1250),
        (";", "1.250", "40.5", 1.25),
        ("\t", "1,250", "40,5", 1.25),
    ],
)
def test_a_rate_in_doubt_follows_the_separator_and_the_other_numbers(
    separator, first, second, rate
):
    text = CSV.replace(",60,", ",@,").replace(",40,", ",&,").replace(",", separator)
    assert parse(text.replace("@", first).replace("&", second), []).rate[0] == rate


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV.replace(",", "\t").replace("60\t", "1.250\t", 1), "line 2: rate value '1.250' is amb"),
        (CSV.replace(",500,", ",,"), "line 3: demand is an empty cell"),
        (CSV.replace(",500,", ",,").replace("1000,600", "1 000,600"), "line 3: demand is an empty"),
        (CSV.replace("B,", ","), "line 3: product is an empty cell"),
        (CSV.replace(",500,", ",#N/A,"), "demand value '#N/A' is not a number"),
        (CSV.replace("A,60,", "A,60,5,"), "line 2: the row has 7 cells"),
        (CSV.replace("2000,", "2000,,9").replace(",", ";"), "line 3: the row has 7 cells"),
        (CSV.replace("2000,", "2000,90"), "line 3: time_limit is '90' here, but '100' on line 4"),
        (CSV.replace("demand", "orders"), "line 1: the header has no demand column"),
        (CSV.replace("time_limit", "p"), "both hold rate"),
        (CSV.replace("total,,", "total,100,1500"), "must leave rate and demand empty"),
        (CSV + "Total,100,1500,1200,5000,\n", "line 5: the total row must leave rate"),
        (CSV.replace("total", "all"), "line 4: rate and demand are empty cells"),
        (CSV + "total,,,1,1,1\n", "line 5: this is a second total row"),
        (CSV[: CSV.index("total")], "outlet_total is missing"),
        (CSV[: CSV.index("A,")], "number of products is 0"),
        ("a,b,c,d,e\n1,2,3,4,5\n", "header row is not understood"),
        (xlsx(data=[["a", "b"]]), "header row is not understood"),
        (xlsx(data=cells(demand=1.125)), "line 4: demand value '1.125' is not a whole number"),
        (xlsx(data=cells(rate="1,250")), "ambiguous"),
        (xlsx(data=cells(demand=True)), "not a number"),
        (xlsx(data=cells(demand="=2*500")), "line 4: product 'A': demand is a formula with no"),
        (CSV.replace("B,40,500,600,2000", ",".join(["#N/D"] * 5)), "line 3: demand value '#N/D'"),
        (CSV.replace("000,\n", '000,,"\n'), "line 2: a quote on this line runs on"),
        ("p,UD,UO,UI,obs\n60,5,1000,600,3000,urgent\n40,500,600,2000,ok", "the row has 6 cells"),
        (CSV + "Soma,100,1500,1200,5000,\n", "line 5: the total row must leave rate"),
        (CSV.replace("60,1000", "60.125,1.500"), "rate value '60.125' is ambiguous"),
    ],
    ids=short_id,
)
def test_a_fault_is_named_with_its_row_and_column(content, message):
    assert message in refusal(content)


def test_totals_can_come_from_options_alone():
    text = "p,UD,UO,UI\n60,1000,600,3000\n40,500,600,2000\n"
    assert parse(text, outlet_total=1000, factory_total=3000, time_limit=100) == PAPER


def test_a_numeric_cell_needs_no_convention():
    assert parse(xlsx(data=cells(rate=1.125))).rate[0] == Decimal("1.125")


def test_a_second_sheet_of_products_and_a_footer_are_warned_of():
    warnings = []
    assert parse(xlsx(a=[*cells(), ["Printed on Monday"]], b=cells(rate=1)), warnings) == NAMED
    assert "only 'a' is read" in warnings[0]
    assert "passed over" in warnings[1]


def test_a_workbook_that_unpacks_past_the_limit_is_refused():
    buffer = io.BytesIO(xlsx(data=cells()))
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.writestr("padding", b"")
        archive.getinfo("padding").file_size = 501 * 10**6
    assert "unpacks to 501 MB; the limit is 500 MB" in refusal(buffer.getvalue())


def test_a_name_never_becomes_a_formula():
    instance = PAPER.replace(names=["=1+1", "@x"])
    lines = b"".join(delimited.write(instance_table.write(instance))).decode().splitlines()
    assert [line.split(",")[0] for line in lines[1:3]] == ["'=1+1", "'@x"]
    data = b"".join(write_workbook({"instance": instance_table.write(instance)}))
    cell = openpyxl.load_workbook(io.BytesIO(data)).active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_product_named_total_is_warned_of():
    warnings = []
    assert parse(CSV.replace("B,", "Total,"), warnings).names == ("A", "Total")
    assert "read as a product" in warnings[0]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CSV + "// C,40,500,600,2000,\n", "starts as a comment"),
        (CSV.replace("rate,demand", "rate (g/min),demand (kg)"), "mixes g and kg"),
    ],
)
def test_a_row_that_is_commented_out_and_mixed_units_are_warned_of(text, warning):
    warnings = []
    assert parse(text, warnings) == NAMED
    assert warning in warnings[0]


def read_with_warnings(data):
    warnings = []
    return parse_instance(data, {}, lambda message, line: warnings.append(message)), warnings


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("rate,demand (day 1),outlet_limit,factory_limit", "min"),
        ("rate,demand (kg; semana 12),outlet_limit,factory_limit", "min"),
        ("rate,demand,Free outlet inventory,Free factory inventory", "min"),
        ("rate_kg_h,demand_kg,outlet_limit,factory_limit", "h"),
    ],
)
def test_plain_headers_are_read_without_a_warning(header, unit):
    text = CSV.replace("rate,demand,outlet_limit,factory_limit", header)
    assert read_with_warnings(text.encode()) == (NAMED.replace(time_unit=unit), [])


@pytest.mark.parametrize(
    ("rate", "demand", "time", "mixes"),
    [
        ("caixas/turno", "caixa", "turnos", False),
        ("box/shift", "boxes", "shifts", False),
        ("galão/turno", "galões", "turno", False),
        ("caixas/turno", "fardos", "turnos", True),
        ("caixas/turno", "caixas", "h", True),
    ],
)
def test_a_plural_is_not_another_unit(rate, demand, time, mixes):
    text = CSV.replace("rate,demand", f"rate ({rate}),demand ({demand})")
    _, warnings = read_with_warnings(text.replace("time_limit", f"time_limit ({time})").encode())
    assert any("mixes" in warning for warning in warnings) == mixes


@pytest.mark.parametrize(("column", "warns"), [("C", True), ("F", False)])
@pytest.mark.parametrize("how", [{"hidden": True}, {"width": 1e-9}], ids=["hidden", "no width"])
def test_a_product_in_a_hidden_column_gets_a_warning(column, warns, how):
    book = openpyxl.Workbook()
    for row in zip(*(line.split(",") for line in CSV.splitlines()), strict=True):
        book.active.append(row)
    for key, value in how.items():
        setattr(book.active.column_dimensions[column], key, value)
    book.save(buffer := io.BytesIO())
    data = edited(buffer.getvalue(), "xl/worksheets/sheet1.xml", lambda x: x.replace("1e-09", "0"))
    warning = "the hidden column C is read with the others; delete a column to leave it out"
    assert read_with_warnings(data) == (NAMED, [warning] * warns)
