"""The files in samples/ are one workbook, calculated and saved in three formats by LibreOffice."""

import io
import struct
import sys
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest
import xlsxwriter

from copsolver_py.errors import InputError
from copsolver_py.io.tables.cells import Merge, NoValue
from copsolver_py.io.workbooks import xlsx
from copsolver_py.io.workbooks.sheets import read_sheets, sheet_names

FORMATS = ["xlsx", "xls", "ods"]
SHEET = "xl/worksheets/sheet2.xml"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def sample(extension):
    return (Path(__file__).parent / "samples" / f"calculated.{extension}").read_bytes()


def edited(data, part, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == part else old.read(name))
    return buffer.getvalue()


def with_rows(rows, prefix=""):
    xml = (
        f'<worksheet xmlns="{MAIN}"><dimension ref="A1"/><sheetData>{rows}</sheetData></worksheet>'
    )
    if prefix:
        xml = xml.replace("<", f"<{prefix}:").replace(f"<{prefix}:/", f"</{prefix}:")
        xml = xml.replace("xmlns", f"xmlns:{prefix}")
    return edited(sample("xlsx"), SHEET, lambda _: xml)


def with_ods_rows(rows):
    def change(xml):
        start, end = xml.index("<table:table "), xml.rindex("</table:table>")
        return f'{xml[:start]}<table:table table:name="data">{rows}{xml[end:]}'

    return edited(sample("ods"), "content.xml", change)


def rows_of(data):
    return read_sheets(data)[0].rows


@pytest.mark.parametrize("extension", FORMATS)
def test_every_format_gives_the_same_values(extension):
    values = {cells[0]: cells[1] for _, cells in rows_of(sample(extension))}
    for name, code in [("error", "#DIV/0!"), ("missing", "#N/A")]:
        assert isinstance(values[name], NoValue)
        assert code in values.pop(name)
    # LibreOffice saves this formula's TRUE as the number 1 in its own format.
    assert values.pop("yes") == (1 if extension == "ods" else "TRUE")
    assert values == {
        "name": "value",
        "zero": 0,
        "blank": "",
        "date": "2027-03-01",
        "moment": "2027-03-01 06:30:00",
        "time": "06:00:00",
        "span": "30:00:00",
        "sum": Decimal("0.3"),
        "merged": 7,
        "hidden": "",
    }


@pytest.mark.parametrize("extension", FORMATS)
def test_every_format_tells_what_is_merged_or_hidden(extension):
    data, notes = read_sheets(sample(extension))
    assert (data.merges, data.hidden_lines, data.is_hidden) == ([Merge(12, 13, 1, 2)], {13}, False)
    assert (notes.name, notes.rows, notes.is_hidden) == ("notes", [(3, ["", "", "x"])], True)
    assert sheet_names(io.BytesIO(sample(extension))) == ["notes", "data"]


@pytest.mark.parametrize("prefix", ["", "x"])
@pytest.mark.parametrize(
    "cell",
    [
        '<c r="B2"><f>1+1</f></c>',
        '<c r="B2"><f>1+1</f><v/></c>',
        '<c r="B2"><f>1+1</f><v></v></c>',
        '<c r="B2" t="str"><f>1+1</f></c>',
        "<c t='n' r='B2'>\n <f\n>1+1</f>\n <v/>\n</c>",
        '<c r="B2"><f t="shared" si="0"/></c>',
        "<c/><c><f>1+1</f></c>",
    ],
)
def test_a_formula_without_a_value_is_marked_however_it_is_spelt(cell, prefix):
    [(line, [first, second])] = rows_of(with_rows(f'<row r="2">{cell}</row>', prefix))
    assert (line, first, type(second)) == (2, "", NoValue)
    assert "formula" in second


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_the_zeros_of_a_workbook_that_was_never_calculated_are_marked(mode):
    book = xlsxwriter.Workbook(buffer := io.BytesIO())
    book.set_calc_mode(mode)
    sheet = book.add_worksheet()
    sheet.write_row("A1", [0, "=1+1"])
    sheet.write_formula("C1", "=2+3", None, 5)
    sheet.write_array_formula("D1:E1", "{=A1:B1+1}")
    book.close()
    [(_, cells)] = rows_of(buffer.getvalue())
    assert ["never calculated" in str(cell) or cell for cell in cells] == [0, True, 5, True, True]


@pytest.mark.parametrize("zero", ["0.0", "-0", "0E0", "0.00e+00"])
def test_a_placeholder_is_marked_however_its_zero_is_spelt(zero):
    book = xlsxwriter.Workbook(buffer := io.BytesIO())
    book.add_worksheet().write_formula("A1", "=1+1", None, float(12345))
    book.close()
    with zipfile.ZipFile(buffer) as old, zipfile.ZipFile(respelt := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b">12345.0<", f">{zero}<".encode()))
    [(_, [cell])] = rows_of(respelt.getvalue())
    assert "never calculated" in cell


def test_a_calculated_zero_stands_even_if_it_is_the_only_formula():
    data = with_rows('<row r="1" hidden="1"><c r="A1"><f>1-1</f><v>0</v></c></row>')
    assert rows_of(data) == [(1, [0])]


@pytest.mark.skipif(sys.version_info < (3, 11), reason="the last calamine for 3.10 lacks this")
def test_a_row_of_errors_alone_is_not_empty():
    [(line, [cell])] = rows_of(with_rows('<row r="4"><c r="A4" t="e"><v>#SPILL!</v></c></row>'))
    assert (line, type(cell)) == (4, NoValue)


@pytest.mark.parametrize(
    "cell",
    [
        '<table:table-cell table:formula="of:=1+1"/>',
        '<table:table-cell table:formula="of:=1+1" office:value-type="float" office:value="0"/>',
    ],
)
def test_an_ods_formula_without_a_value_is_marked(cell):
    [(_, [value])] = rows_of(with_ods_rows(f"<table:table-row>{cell}</table:table-row>"))
    assert isinstance(value, NoValue)


def test_the_values_that_an_ods_keeps_of_a_linked_workbook_are_no_sheet():
    link = """<table:table table:name="'file:///prices.ods'#Sheet1"></table:table>"""
    data = edited(
        sample("ods"), "content.xml", lambda x: x.replace("</table:table>", f"</table:table>{link}")
    )
    own = sheet_names(io.BytesIO(sample("ods")))
    assert sheet_names(io.BytesIO(data)) == own
    assert {sheet.name for sheet in read_sheets(data)} == set(own)


def test_a_plain_sheet_is_not_parsed_twice(monkeypatch):
    monkeypatch.delattr(xlsx, "_SheetWalk")
    data = with_rows('<row r="1"><c r="A1"><f>1-1</f><v>0</v></c></row>')
    assert rows_of(data) == [(1, [0])]


@pytest.mark.parametrize("prefix", ["", "x"])
def test_a_far_cell_is_refused_before_memory_is_taken(prefix):
    rows = '<row><c r="A1"><v>1</v></c></row><row><c r="XFD1048576"><v>1</v></c></row>'
    with pytest.raises(InputError, match="row 1,048,576 and column XFD"):
        read_sheets(with_rows(rows, prefix))


def test_a_far_cell_with_only_a_style_is_harmless():
    rows = '<row><c r="A1"><v>1</v></c></row><row><c r="XFD1048576" s="0"/></row>'
    assert rows_of(with_rows(rows)) == [(1, [1])]


def test_vast_repeats_are_refused_before_memory_is_taken():
    rows = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
        "</table:table-row>"
    )
    with pytest.raises(InputError, match="unpacks to"):
        read_sheets(with_ods_rows(rows))


@pytest.mark.parametrize("extension", FORMATS)
def test_the_size_is_checked_and_a_cut_file_is_damaged(extension):
    with pytest.raises(InputError, match="the limit is"):
        read_sheets(sample(extension), 1000)
    with pytest.raises(InputError, match="damaged workbook"):
        read_sheets(sample(extension)[:3000])


def test_a_password_is_named():
    def directory_entry(name):
        text = f"{name}\0".encode("utf-16-le")
        return text.ljust(64, b"\0") + struct.pack("<H", len(text))

    encrypted = [
        sample("xls").replace(directory_entry("Workbook"), directory_entry("EncryptedPackage")),
        sample("xls").replace(b"\xe1\x00\x02\x00", b"\x2f\x00\x02\x00", 1),
        edited(sample("ods"), "META-INF/manifest.xml", lambda _: "<manifest:encryption-data/>"),
    ]
    for data in encrypted:
        with pytest.raises(InputError, match="password"):
            read_sheets(data)


@pytest.mark.parametrize(
    ("part", "message"), [("xl/workbook.bin", "xlsb"), ("word/document.xml", "not a workbook")]
)
def test_other_archives_are_named(part, message):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(part, "")
    with pytest.raises(InputError, match=message):
        read_sheets(buffer.getvalue())


def test_a_panic_in_calamine_is_an_error_and_prints_nothing(capfd):
    data = bytearray(sample("xls"))
    data[4963] = 91
    with pytest.raises(InputError, match="damaged workbook"):
        read_sheets(bytes(data))
    assert capfd.readouterr().err == ""
