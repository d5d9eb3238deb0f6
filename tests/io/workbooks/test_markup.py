from decimal import Decimal

import pytest

from copsolver_py import InputError, read_instance
from copsolver_py.io.tables.cells import Merge, NoValue
from copsolver_py.io.workbooks.sheets import read_sheets
from tests.support import INSTANCES, put


def xml(rows, prologue=""):
    book = f'<Worksheet ss:Name="S"><Table>{rows}</Table></Worksheet>'
    return f'<?xml version="1.0"?>{prologue}<Workbook xmlns:ss="x">{book}</Workbook>'


def cell(kind, text, attributes=""):
    return f'<Cell {attributes}><Data ss:Type="{kind}">{text}</Data></Cell>'


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_the_tables_of_a_page_make_one_sheet(encoding):
    page = """<html><style>td {}</style><table><tr><th colspan=2>Relatório</table>
    <table><tr><td rowspan="2">A&amp;B<br>C<td x:num="1250.5">1.251<tr><td>&nbsp;1.250</table>"""
    [sheet] = read_sheets(page.encode(encoding))
    assert sheet.rows == [
        (1, ["Relatório", ""]),
        (2, ["A&B C", Decimal("1250.5")]),
        (3, ["", "1.250"]),
    ]
    assert sheet.merges == [Merge(1, 1, 0, 1), Merge(2, 3, 0, 0)]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_an_xml_spreadsheet_keeps_its_types_and_places(encoding):
    first = cell("String", "Pó") + cell("Number", "1.250", 'ss:Index="3"')
    second = cell("DateTime", "2027-03-16T00:00:00.000") + cell("Error", "#N/A")
    rows = f'<Row>{first}</Row><Row ss:Index="5" ss:Hidden="1">{second}</Row>'
    [sheet] = read_sheets(xml(rows).encode(encoding))
    assert sheet.rows[0] == (1, ["Pó", "", Decimal("1.25")])
    assert (sheet.rows[1][1][0], type(sheet.rows[1][1][1])) == ("2027-03-16", NoValue)
    assert sheet.hidden_lines == {5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xml("<Row>&a;</Row>", '<!DOCTYPE W [<!ENTITY a "b">]>'), "declares an entity"),
        (xml('<Row ss:Index="999999">' + cell("Number", 1, 'Index="9999"') + "</Row>"), "far"),
        ("<table><tr><td colspan=99999 rowspan=99999>a</table>", "far from the table"),
        ("<table><tr><td>a<tr><td>1", "cut short"),
        (xml("<Row>")[:-20], "damaged"),
        ("<table>" + " " * 10**6, "the limit is 1 MB"),
    ],
    ids=range(6),
)
def test_the_limits_of_other_workbooks_hold(text, message):
    with pytest.raises(InputError, match=message):
        read_sheets(text.encode(), 10**6)


def test_an_instance_may_be_one(tmp_path):
    path = INSTANCES / "examples/table.csv"
    rows = ("<tr><td>" + line.replace(",", "<td>") for line in path.read_text().splitlines())
    page = put(tmp_path / "table.xls", f"<!DOCTYPE html><table>{''.join(rows)}</table>")
    assert read_instance(page) == read_instance(path)
