"""Survey an OpenDocument workbook for merges, hidden cells, errors and formulas without a value."""

import html
import re
from datetime import date, timedelta
from itertools import filterfalse, product
from zipfile import ZipFile

from copsolver_py.errors import InputError
from copsolver_py.io.tables.cells import EXCEL_EPOCH, Merge
from copsolver_py.io.workbooks.survey import (
    MOST_LINES,
    PROTECTED,
    UNSAVED,
    Survey,
    check_area,
    check_size,
    error_cell,
)
from copsolver_py.io.workbooks.xml import Attributes, new_parser

_CELLS = ("table:table-cell", "table:covered-table-cell")
_VALUES = frozenset(f"office:{kind}value" for kind in ("", "date-", "time-", "boolean-", "string-"))
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def is_spreadsheet(archive: ZipFile) -> bool:
    """Whether a ZIP archive is an OpenDocument spreadsheet."""
    return "mimetype" in archive.namelist() and b".spreadsheet" in archive.read("mimetype")


def sheet_names(archive: ZipFile) -> list[str]:
    pattern = rb"""<table:table\s[^<>]*?\btable:name\s*=\s*(["'])(.*?)\1"""
    found = re.findall(pattern, _read_content(archive))
    return list(filterfalse(is_linked_copy, (html.unescape(name.decode()) for _, name in found)))


def is_linked_copy(name: str) -> bool:
    """Whether a sheet only keeps the values that formulas took from another workbook.

    LibreOffice names it as `'file:///prices.ods'#Sheet1`, and never shows it.
    """
    return name.startswith("'") and "'#" in name


def survey(archive: ZipFile, most_bytes: int) -> list[Survey]:
    """Scan each sheet of an .ods workbook for merges, hidden cells, errors and unsaved formulas.

    A workbook that is too large for calamine, the library that reads the values, is refused.
    """
    xml = _read_content(archive)
    walk = _Walk(len(xml), most_bytes)
    walk.parser.Parse(xml, True)
    check_area(walk.sheets, len(xml))
    return walk.sheets


def _read_content(archive: ZipFile) -> bytes:
    """Return the XML that holds the workbook's cells. A workbook with a password is refused."""
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise InputError(PROTECTED)
    return archive.read("content.xml")


class _Walk:
    """A parser of an .ods workbook's XML, which notes each sheet's merges, hidden cells and errors.

    It fills a `Survey` for each sheet. It matches tags by their usual namespace prefixes, as the
    calamine library does, so that both see the same cells. A row or a cell may be repeated, so the
    current `lines` and `columns` are ranges.
    """

    def __init__(self, size: int, most_bytes: int) -> None:
        self.size, self.most_bytes = size, most_bytes
        self.sheets: list[Survey] = []
        self.epoch = EXCEL_EPOCH
        self.lines, self.columns = range(1, 1), range(0)
        self.cell: Attributes = {}
        self.cell_start = 0
        self.has_paragraph = False
        self.text: list[str] = []
        self.parser = new_parser()
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end

    def _start(self, tag: str, attributes: Attributes) -> None:
        if tag in _CELLS:
            self.columns = _next_range(
                self.columns, attributes.get("table:number-columns-repeated")
            )
            self.cell, self.cell_start = attributes, self.parser.CurrentByteIndex
            self.has_paragraph = False
            if "table:formula" in attributes or attributes.get("calcext:value-type") == "error":
                self.text = []
                self.parser.CharacterDataHandler = self.text.append
        elif tag == "text:p":
            self.has_paragraph = True
        elif tag == "table:table-row":
            self.lines = _next_range(self.lines, attributes.get("table:number-rows-repeated"))
            self.columns = range(0)
            if attributes.get("table:visibility", "visible") != "visible":
                stop = min(self.lines.stop, MOST_LINES + 1)
                self.sheets[-1].hidden_lines.update(range(self.lines.start, stop))
        elif tag == "table:table-column":
            self.columns = _next_range(
                self.columns, attributes.get("table:number-columns-repeated")
            )
            if attributes.get("table:visibility", "visible") != "visible":
                self.sheets[-1].hide_columns(self.columns.start, self.columns.stop)
        elif tag == "table:table":
            self.sheets.append(Survey(attributes.get("table:name", ""), self.epoch))
            self.lines, self.columns = range(1, 1), range(0)
        elif tag == "table:null-date" and "table:date-value" in attributes:
            self.epoch = date.fromisoformat(attributes["table:date-value"][:10])
        elif tag == "text:s":
            self._count_repeated_bytes(
                int(attributes.get("text:c", 1)) * len(self.lines) * len(self.columns)
            )

    def _end(self, tag: str) -> None:
        """At a cell's end, record its extent, any duration or merge, and its formula's state."""
        if tag not in _CELLS:
            return
        cell, sheet = self.cell, self.sheets[-1]
        if "office:value-type" in cell or "table:formula" in cell or not _VALUES.isdisjoint(cell):
            sheet.extend_to(self.lines.stop - 1, self.columns.stop - 1)
            if copies := len(self.lines) * len(self.columns) - 1:
                self._count_repeated_bytes(
                    copies * (self.parser.CurrentByteIndex - self.cell_start)
                )
                check_area([sheet], self.size)
            if match := _DURATION.fullmatch(cell.get("office:time-value", "")):
                days, hours, minutes, seconds = map(float, match.groups("0")[1:])
                length = timedelta(days, seconds, minutes=minutes, hours=hours)
                places = product(self.lines, self.columns)
                sheet.durations.update(dict.fromkeys(places, -length if match[1] else length))
            if "table:number-rows-spanned" in cell or "table:number-columns-spanned" in cell:
                down = int(cell.get("table:number-rows-spanned", 1)) - 1
                across = int(cell.get("table:number-columns-spanned", 1)) - 1
                if down or across:
                    places = product(self.lines, self.columns)
                    sheet.merges += [Merge(r, r + down, c, c + across) for r, c in places]
        if self.parser.CharacterDataHandler:
            self.parser.CharacterDataHandler = None
            self._close_formula(sheet)

    def _close_formula(self, sheet: Survey) -> None:
        """Mark the formula cell that has just ended, if it shows an error or has no saved value."""
        cell, text = self.cell, "".join(self.text).strip()
        kind, places = cell.get("office:value-type"), product(self.lines, self.columns)
        # Without LibreOffice's own mark, an error shows a text that is not its saved value.
        shows_error = text.startswith(("#", "Err:")) and (
            cell.get("office:string-value") == "" or cell.get("office:value") == "0" or not kind
        )
        if cell.get("calcext:value-type") == "error" or (shows_error and text.strip("#")):
            sheet.no_values.update(dict.fromkeys(places, error_cell(text)))
        elif _VALUES.isdisjoint(cell):
            is_text = self.has_paragraph and (kind == "string" or not (kind or text))
            if not is_text:
                sheet.no_values.update(dict.fromkeys(places, UNSAVED))
        elif not self.has_paragraph and not cell.get("office:value", "1").strip("0."):
            # A program that calculates also saves the result as it is shown.
            sheet.no_values.update(dict.fromkeys(places, UNSAVED))

    def _count_repeated_bytes(self, size: int) -> None:
        """Count `size` bytes of repeated rows or cells towards the limit on the unpacked size.

        An .ods file stores a repeated row or cell once, which compresses it beyond what the ZIP
        archive shows.
        """
        self.size += max(size, 0)
        check_size(self.size, self.most_bytes)


def _next_range(previous: range, repeats: str | None) -> range:
    """Return the rows or columns that follow `previous`: as many as `repeats` says, or one."""
    count = 1 if repeats is None else int(repeats)
    if count < 1:
        raise ValueError(f"a row or a cell is repeated {count} times")
    return range(previous.stop, previous.stop + count)
