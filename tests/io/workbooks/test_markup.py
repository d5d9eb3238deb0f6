from decimal import Decimal

import pytest

from copsolver_py import InputError, InputWarning, read_instance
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


@pytest.mark.parametrize(
    "hiding",
    ['style="visibility: hidden"', "class=ghost", 'class=ghost style="display:table-cell"'],
)
def test_an_invisible_cell_is_empty_and_keeps_its_column(hiding):
    style = "<style>.ghost { visibility: collapse }</style>"
    page = f"{style}<table><tr><td>A<td>1<td>2<tr><td>B<td {hiding}>3<td>4</table>"
    assert table(page) == [["A", "1", "2"], ["B", "", "4"]]


@pytest.mark.parametrize(
    ("spans", "below"),
    [
        ("colspan=2 style='height:9pt;mso-ignore:colspan'", ["2", "", ""]),
        ("colspan=2 rowspan=2 style='mso-ignore:\n colspan-rowspan'", ["", "", "2"]),
    ],
)
def test_what_excel_spills_over_empty_cells_is_no_merge(spans, below):
    [sheet] = read_sheets(f"<table><tr><td {spans}>Long<td>1<tr><td>2</table>".encode())
    assert (sheet.rows, sheet.merges) == ([(1, ["Long", "", "1"]), (2, below)], [])


def test_a_cell_spans_only_the_rows_of_its_own_table():
    inner = "<table><tr><td rowspan=9>A<td>1<tr><td>2<tr><td>3<td></table>"
    page = f"<table><tr><td rowspan=3>Menu<td>{inner}<tr><td>x<tr><td>y</table>"
    [sheet] = read_sheets(page.encode())
    rows = [["Menu", ""], ["A", "1"], ["", "2"], ["", "3"], ["Menu", "x"], ["", "y"]]
    assert [cells for _, cells in sheet.rows] == rows
    assert sheet.merges == [Merge(2, 4, 0, 0), Merge(5, 6, 0, 0)]


def test_rows_and_columns_outside_an_xml_sheets_table_are_not_its_own():
    link = "<ExcelWorkbook><SupBook><Xct><Crn><Row>0</Row></Crn></Xct></SupBook></ExcelWorkbook>"
    breaks = "<PageBreaks><ColBreak><Column>1</Column></ColBreak></PageBreaks>"
    book = xml(f"<Row>{cell('Number', 7)}</Row>").replace("<Worksheet", f"{link}<Worksheet")
    book = book.replace("</Cell>", "<Comment><Data>8</Data></Comment></Cell>")
    assert table(book.replace("</Table>", f"</Table>{breaks}")) == [[7]]


@pytest.mark.parametrize(
    "page",
    [
        "<table><col span=2><col span=2 style='display:none'><td>a<td>b<td>c<td hidden>d</table>",
        "<table><colgroup span=2><colgroup hidden><col><col><tr><td>a<td>b<td>c<td>d</table>",
        "<table><td rowspan=2>a<td>b<td hidden>c<td hidden>d<tr><td><td hidden><td hidden></table>",
        "<table><td>a<td>b<td class=invisible>c<td style='visibility:hidden'>d</table>",
        xml(
            '<Column ss:Index="2"/><Column ss:Hidden="1" ss:Span="1"/><Column/>'
            f"<Row>{''.join(cell('String', text) for text in 'abcd')}</Row>"
        ),
    ],
    ids=range(5),
)
def test_hidden_columns_are_read_and_known(page):
    [sheet] = read_sheets(page.encode())
    assert (sheet.rows, sheet.hidden_columns) == ([(1, list("abcd"))], {2, 3})


def test_a_hidden_product_of_a_page_on_its_side_gets_a_warning(tmp_path):
    path = INSTANCES / "examples/table.csv"
    columns = zip(*(line.split(",") for line in path.read_text().splitlines()), strict=True)
    rows = "".join("<tr><td>" + "<td>".join(column) for column in columns)
    page = put(tmp_path / "table.xls", f"<table><col><col style='display:none'>{rows}</table>")
    with pytest.warns(InputWarning, match="the hidden column B is read"):
        assert read_instance(page) == read_instance(path)
