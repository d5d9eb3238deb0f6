from decimal import Decimal

import pytest

from copsolver_py import InputError, read_instance
from copsolver_py.io.tables.cells import Merge, NoValue
from copsolver_py.io.text.decoding import is_markup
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
        ("<table><td colspan=999 rowspan=0>a" + "<tr>" * 20_000 + "</table>", "far from the"),
        ("<table><td colspan=999 rowspan=0>a" + "<tr>" * 2000 + "</table>", "over a million"),
        ("<table>" + "".join(f"<tr><b id={n}>x<td>" for n in range(2000)), "too tangled"),
        ("<div>" * 5000, "too tangled"),
        ("<table><td>" * 5000 + "</html>", "too tangled"),
        ("<a " + "b " * 50_000, "too tangled"),
        ("<table><tr><td>a<tr><td>1", "cut short"),
        (xml("<Row>")[:-20], "damaged"),
        ("<table>" + " " * 10**6, "the limit is 1 MB"),
    ],
    ids=range(11),
)
def test_the_limits_of_other_workbooks_hold(text, message):
    with pytest.raises(InputError, match=message):
        read_sheets(text.encode(), 10**6)


def test_an_instance_may_be_one(tmp_path):
    path = INSTANCES / "examples/table.csv"
    rows = ("<tr><td>" + line.replace(",", "<td>") for line in path.read_text().splitlines())
    page = put(tmp_path / "table.xls", f"<!DOCTYPE html><table>{''.join(rows)}</table>")
    assert read_instance(page) == read_instance(path)


def table(page, encoding="utf-8"):
    return [cells for _, cells in read_sheets(page.encode(encoding))[0].rows]


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ('<span style="DISPLAY: none">200</span>200', "200"),
        ("<span hidden><b>1</b></span>200<!-- 1 --><script>1</script>", "200"),
        ("<i class=key>1</i><i class=screen>200</i>", "200"),
        ('<i class=key style="display:inline">200</i>', "200"),
        ("<select><option>Open<option selected>Cancelled</select>", "Cancelled"),
        ("<table><tr><td>front<tr><td>back</table>", "front back"),
        ("<table><tr><td>200</table>", "200"),
        ("<b>2</b>00", "200"),
        ("200<br>200", "200; 200"),
        ("200<sup>1</sup>", "200; 1"),
    ],
)
def test_a_cell_is_what_it_shows_and_its_row_stays_whole(content, text):
    style = "<style>@media print { .screen {display:none} } td .key { display: none }</style>"
    assert table(f"{style}<table><tr><td>A<td>{content}<td>X</table>") == [["A", text, "X"]]


def test_the_end_of_a_text_that_excel_clipped_is_read():
    top = '<meta name=Generator content="Microsoft Excel 15">'
    assert table(f"{top}<table><td>SAC-40<span style='display:none'>50</table>") == [["SAC-4050"]]


@pytest.mark.parametrize(
    "page",
    [
        "<h1>Stock</h1><table>{}</table>",
        "Stock<br/><table>{}</table>",
        "<html>{}</html>",
        "<table><td><table><td><table>{}</table></table></table>",
        "<table><td>Menu<td><table>{}</table></table>",
    ],
)
def test_rows_are_found_whatever_surrounds_them(page):
    assert table(page.format("<tr><td>A<td>1<tr><td>B<td>2"))[-2:] == [["A", "1"], ["B", "2"]]


def test_html_in_a_cell_does_not_make_a_page_of_a_csv_file():
    assert not is_markup(b"product,notes\nA,<table><tr><td>1</table>\n")


def test_a_hidden_column_or_row_is_read_and_a_stray_hidden_cell_is_not():
    page = b"<table><tr><td hidden>id<td>A<tr hidden><td hidden>7<td hidden>key<td>1</table>"
    [sheet] = read_sheets(page)
    assert (sheet.rows, sheet.hidden_lines) == ([(1, ["id", "A"]), (2, ["7", "1"])], {2})


@pytest.mark.parametrize("span", [0, 2, 99])
def test_a_cell_spans_rows_as_far_as_the_end_of_their_group(span):
    page = f"<table><tr><td rowspan={span}>A<td>1<tr><td>2<tbody><tr><td>B<td>3</table>"
    assert table(page) == [["A", "1"], ["", "2"], ["B", "3"]]


@pytest.mark.parametrize("index", ["", 'ss:Index="2"'])
def test_an_xml_cell_comes_after_those_merged_from_above(index):
    first = cell("String", "A", 'ss:MergeDown="1"') + cell("Number", 1)
    page = xml(f"<Row>{first}</Row><Row>{cell('Number', 2, index)}</Row>")
    assert table(page) == [["A", 1], ["", 2]]


@pytest.mark.parametrize(
    ("charset", "encoding", "text"),
    [("ISO-8859-2", "iso8859-2", "Łódź"), ("ISO-8859-1", "cp1252", "€"), ("x", "cp1252", "ã")],
)
def test_a_declared_charset_is_heeded(charset, encoding, text):
    assert table(f'<meta charset="{charset}"><table><td>{text}</table>', encoding) == [[text]]
    book = xml(f"<Row>{cell('String', text)}</Row>").replace("?>", f' encoding="{charset}"?>')
    assert table(book, encoding) == [[text]]
