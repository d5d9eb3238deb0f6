"""Survey an Excel 97-2003 workbook. Its records are described in Microsoft's [MS-XLS]."""

import io
import struct
from collections.abc import Iterator

import olefile

from copsolver_py.errors import InputError
from copsolver_py.io.tables.cells import EXCEL_EPOCH, MAC_EPOCH
from copsolver_py.io.workbooks.survey import PROTECTED, Survey, check_area, check_size, error_cell

_FORMULA, _EOF, _FILE_PASS, _BOUND_SHEET, _MUL_RK = 0x06, 0x0A, 0x2F, 0x85, 0xBD
_RECALC_ID, _DIMENSIONS, _BOOL_ERR, _ROW, _BOF = 0x1C1, 0x200, 0x205, 0x208, 0x809
_COL_INFO, _DATE_1904 = 0x7D, 0x22
_CELLS = (_FORMULA, _MUL_RK, _BOOL_ERR, 0xD6, 0xFD, 0x203, 0x204, 0x27E)
_ERRORS = {
    0x00: "#NULL!",
    0x07: "#DIV/0!",
    0x0F: "#VALUE!",
    0x17: "#REF!",
    0x1D: "#NAME?",
    0x24: "#NUM!",
    0x2A: "#N/A",
}


def survey(data: bytes, most_bytes: int) -> list[Survey]:
    """Scan each sheet of an .xls workbook for hidden cells, errors and uncalculated formulas.

    A workbook that is too large for calamine, the library that reads the values, is refused.
    """
    stream = _read_stream(data, most_bytes)
    epoch = MAC_EPOCH if (_DATE_1904, b"\1\0") in _records(stream, 0) else EXCEL_EPOCH
    sheets = [_survey_sheet(Survey(name, epoch), stream, start) for name, start in _sheets(stream)]
    check_area(sheets, len(stream))
    names_its_engine = any(kind == _RECALC_ID for kind, _ in _records(stream, 0))
    if not (names_its_engine or any(sheet.has_results for sheet in sheets)):
        for sheet in sheets:
            sheet.distrust_zeros()
    return sheets


def _read_stream(data: bytes, most_bytes: int) -> bytes:
    """Return the stream of workbook records from its OLE container, unless that is damaged."""
    check_size(len(data), most_bytes)
    # calamine follows a broken chain of sectors without end, so every defect is refused here.
    with olefile.OleFileIO(io.BytesIO(data), raise_defects=olefile.DEFECT_INCORRECT) as file:
        if file.exists("EncryptedPackage"):
            raise InputError(PROTECTED)
        for name in ("Workbook", "Book"):
            if file.exists(name):
                return bytes(file.openstream(name).read())
    raise InputError("this is an Office file, but not a workbook")


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """Yield the type and body of each record of the workbook, or of the sheet, that is at `start`.

    The records of charts inside a sheet are passed over.
    """
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, start)
        start += 4 + size
        depth += (kind == _BOF) - (kind == _EOF)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[start - size : start]


def _sheets(stream: bytes) -> Iterator[tuple[str, int]]:
    """Yield each sheet's name and its offset in the stream.

    A workbook with a password is refused.
    """
    is_unicode = stream[4:6] == b"\x00\x06"  # Since Excel 97.
    for kind, body in _records(stream, 0):
        if kind == _FILE_PASS:
            raise InputError(PROTECTED)
        if kind == _BOUND_SHEET:
            encoding = "utf-16-le" if is_unicode and body[7] & 1 else "latin-1"
            name = body[7 + is_unicode :].decode(encoding, "replace")[: body[6]]
            yield name, int.from_bytes(body[:4], "little")


def _survey_sheet(sheet: Survey, stream: bytes, start: int) -> Survey:
    """Record an .xls sheet's used area, hidden cells and errors in `sheet`, and return that.

    The sheet's binary records begin at offset `start` in `stream`.
    """
    for kind, body in _records(stream, start):
        if kind in _CELLS:
            row, column = struct.unpack_from("<HH", body)
            place = (row + 1, column)
            sheet.extend_to(row + 1, column + (len(body) - 12) // 6 if kind == _MUL_RK else column)
            if kind == _BOOL_ERR and body[7]:
                sheet.no_values[place] = error_cell(_ERRORS.get(body[6], ""))
            elif kind == _FORMULA:
                special = body[6] if body[12:14] == b"\xff\xff" else None
                asks_to_be_calculated = body[14] & 3 == 3
                if special == 2:
                    sheet.no_values[place] = error_cell(_ERRORS.get(body[8], ""))
                elif special == 3 or (asks_to_be_calculated and not any(body[6:14])):
                    sheet.zeros.append(place)
                else:
                    sheet.has_results = True
        elif kind == _ROW and body[12] & 0x20:
            sheet.hidden_lines.add(int.from_bytes(body[:2], "little") + 1)
        elif kind == _COL_INFO:
            first, last, width, _, flags = struct.unpack_from("<4HB", body)
            if flags & 1 or not width:
                sheet.hide_columns(first, last + 1)
        elif kind == _DIMENSIONS:  # calamine reserves memory by it.
            top, bottom, left, right = struct.unpack_from(
                "<IIHH" if len(body) > 13 else "<4H", body
            )
            if not (top <= max(bottom - 1, 0) <= 65_536 and left <= max(right - 1, 0) <= 256):
                raise ValueError("a sheet has an impossible size")
    return sheet
