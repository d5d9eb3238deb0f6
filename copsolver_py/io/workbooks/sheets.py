"""Read workbooks into sheets of cells. calamine reads the values; a survey finds what it omits."""

import io
import os
import sys
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import IO, TYPE_CHECKING, Any

from copsolver_py.decimals import FLOAT_DIGITS
from copsolver_py.errors import InputError
from copsolver_py.io.tables.cells import Merge, Row, Sheet
from copsolver_py.io.text.decoding import is_markup, with_plain_spaces
from copsolver_py.io.text.packed import Token
from copsolver_py.io.workbooks import ods, xlsx
from copsolver_py.io.workbooks.survey import PROTECTED, Survey, check_size, error_cell
from copsolver_py.limits import MAX_WORKBOOK_BYTES

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_OLE, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"


def sheet_names(file: IO[bytes], most_bytes: int = MAX_WORKBOOK_BYTES) -> list[str]:
    """Return the names of a workbook's sheets, if possible without reading their cells."""
    file.seek(0)
    with _reporting_damage():
        if (head := file.read(len(_ZIP))) == _ZIP:
            with _open_archive(file, most_bytes) as archive:
                names = (ods if ods.is_spreadsheet(archive) else xlsx).sheet_names(archive)
        else:
            read = _survey_sheets if head == _OLE else read_sheets
            names = [sheet.name for sheet in read(head + file.read(most_bytes), most_bytes)]
    return [name.strip() for name in names]


def read_sheets(
    data: bytes, most_bytes: int = MAX_WORKBOOK_BYTES, code_page: str | None = None
) -> list[Sheet]:
    """Read a workbook of any kind into sheets, without empty rows and with hidden sheets last."""
    with _reporting_damage():
        if is_markup(data):
            from copsolver_py.io.workbooks import markup

            sheets = markup.read(data, most_bytes, code_page)
        else:
            sheets = _read_binary(data, most_bytes)
    return sorted(sheets, key=lambda sheet: sheet.is_hidden)


def _read_binary(data: bytes, most_bytes: int) -> list[Sheet]:
    """Read an .xlsx, .ods or .xls workbook into sheets, with the calamine library.

    It is first scanned to check that it is safe to open, and unpacks to at most `most_bytes`.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets = []
    surveys = _survey_sheets(data, most_bytes)
    with _without_stderr() if data.startswith(_OLE) else nullcontext():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    # The survey of an .ods has its merges. The last calamine for Python 3.10 always loads them.
    is_ods = not data.startswith(_OLE) and ods.is_spreadsheet(zipfile.ZipFile(io.BytesIO(data)))
    options = {"load_merged_cells": not is_ods} if sys.version_info >= (3, 11) else {}
    for about, survey in zip(book.sheets_metadata, surveys, strict=True):
        if about.typ != SheetTypeEnum.WorkSheet or ods.is_linked_copy(about.name):
            continue
        sheet = book.get_sheet_by_name(about.name, **options)
        survey.name, survey.is_hidden = about.name, about.visible != SheetVisibleEnum.Visible
        ranges = [] if is_ods else sheet.merged_cell_ranges or []
        survey.merges += [Merge(a[0] + 1, b[0] + 1, a[1], b[1]) for a, b in ranges]
        sheets.append(survey.to_sheet(_read_rows(sheet, survey)))
    return sheets


def _survey_sheets(data: bytes, most_bytes: int) -> list[Survey]:
    """Scan each sheet of an .xlsx, .ods or .xls workbook for hidden cells, errors and its size."""
    if data.startswith(_OLE):
        from copsolver_py.io.workbooks import xls

        return xls.survey(data, most_bytes)
    with _open_archive(io.BytesIO(data), most_bytes) as archive:
        if damaged := archive.testzip():  # It also finds a part that is larger than it claims.
            raise ValueError(f"{damaged} fails its checksum")
        if ods.is_spreadsheet(archive):
            return ods.survey(archive, most_bytes)
        return xlsx.survey(archive)


def _open_archive(file: IO[bytes], most_bytes: int) -> zipfile.ZipFile:
    """Open a workbook's ZIP archive. Refuse one that is too large, protected or of another kind."""
    archive = zipfile.ZipFile(file)
    check_size(sum(member.file_size for member in archive.infolist()), most_bytes)
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise InputError(PROTECTED)
    names = {name.replace("\\", "/").lower() for name in archive.namelist()}
    if "xl/workbook.bin" in names:
        raise InputError("this is a binary workbook (.xlsb); save it as .xlsx")
    if xlsx.INDEX not in names and not ods.is_spreadsheet(archive):
        raise InputError("this is a ZIP archive or a document, not a workbook")
    return archive


@contextmanager
def _reporting_damage() -> Iterator[None]:
    """Turn a library's error in the `with` block into an `InputError` about a damaged workbook."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # Each library has its own, and Rust's is no `Exception`.
        raise InputError(f"this is a damaged workbook ({error})") from None


@contextmanager
def _without_stderr() -> Iterator[None]:
    """Silence the process's standard error during the `with` block.

    A damaged .xls can make the calamine library panic, and Rust prints that before Python can catch
    it.
    """
    with ExitStack() as stack:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # There may be no stderr.
            stderr = os.dup(2)
            stack.callback(os.close, stderr)
            stack.callback(os.dup2, stderr, 2)
            os.dup2(nowhere.fileno(), 2)
        yield


def _read_rows(sheet: "CalamineSheet", survey: Survey) -> list[Row]:
    """Return a sheet's non-empty rows, as the calamine library reads them.

    The durations and error cells that it misses are filled in from `survey`, our own scan of the
    sheet.
    """
    top, left = sheet.start or (0, 0)
    every = enumerate(sheet.to_python(), top + 1)
    filled = {line: row for line, row in every if any(row) or row.count("") < len(row)}
    columns = [[""] * len(filled)] * left + list(
        map(_convert_column, zip(*filled.values(), strict=True))
    )
    rows = dict(zip(filled, map(list, zip(*columns, strict=True)), strict=True))
    durations = {place: _format_duration(length) for place, length in survey.durations.items()}
    for (line, column), text in (durations | survey.no_values).items():
        cells = rows.setdefault(line, [""] * (left + sheet.width))
        cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = text
    return [row for row in sorted(rows.items()) if any(row[1]) or Decimal(0) in row[1]]


def _convert_column(column: Sequence[Any]) -> list[Token]:
    """Convert a column of the calamine library's cell values to texts and Decimals.

    For speed, each different value is converted once, and a column of ordinary texts is only
    stripped.
    """
    kinds = set(map(type, column))
    if kinds == {str} and with_plain_spaces(text := "".join(column)) == text:
        return list(map(str.strip, column))
    if bool in kinds:  # As a key, True is the same as 1.
        return [_CONVERTERS[type(value)](value) for value in column]
    known = {value: _CONVERTERS[type(value)](value) for value in set(column)}
    return list(map(known.__getitem__, column))


def _convert_number(value: float) -> Token:
    """Round a float to the 15 digits that Excel shows; more are a formula's rounding error."""
    if value.is_integer() and -1e15 < value < 1e15:
        return Decimal(int(value))
    number = Decimal(f"{value:.{FLOAT_DIGITS}g}")
    return number if number.is_finite() else error_cell("#NUM!")


def _format_duration(value: timedelta) -> str:
    """Format a duration as `hh:mm:ss`, with a sign if it is negative."""
    total = round(value.total_seconds())
    minutes, seconds = divmod(abs(total), 60)
    return f"{'-' if total < 0 else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _format_datetime(value: datetime) -> str:
    """Format a date and time as ISO text, to the nearest second. Midnight gives the date alone."""
    if value.microsecond >= 500_000 and value.year < datetime.max.year:
        value += timedelta(seconds=1)
    return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")


_CONVERTERS: dict[type, Callable[[Any], Token]] = {
    float: _convert_number,
    int: lambda value: _convert_number(float(value)),
    str: lambda value: with_plain_spaces(value).strip(),
    bool: lambda value: "TRUE" if value else "FALSE",
    date: date.isoformat,
    datetime: _format_datetime,
    time: lambda value: _format_duration(datetime.combine(datetime.min, value) - datetime.min),
    timedelta: _format_duration,
}
