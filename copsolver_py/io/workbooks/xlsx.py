"""Survey an .xlsx or .xlsm workbook for hidden cells, errors and formulas without a value."""

import posixpath
import re
from collections.abc import Callable
from functools import lru_cache
from itertools import product
from zipfile import ZipFile

from copsolver_py.io.tables.cells import EXCEL_EPOCH, MAC_EPOCH
from copsolver_py.io.workbooks.survey import (
    UNSAVED,
    Place,
    Survey,
    check_area,
    error_cell,
    most_cells,
)
from copsolver_py.io.workbooks.xml import TRUE, Attributes, index_elements, local_name, new_parser

INDEX = "xl/workbook.xml"

# Libraries that cannot calculate give the number of Excel 2007's engine as their own.
_LIBRARY_ENGINE = "124519"
# Each pattern starts with a letter that is rare in a sheet, which makes its search fast.
_FORMULA = re.compile(rb"f(?<=[<:]f)[\s/>]")
_FORMULA_WITH_RESULT = re.compile(rb"f(?<=<f)(?: [^<>]*/>|(?: [^<>]*)?>[^<]*</f>)<v>[^<\s]")
_HIDDEN = re.compile(rb"""h(?:idden\s*=\s*["'](?:1|true)|t?\s*=\s*["']0[.0]*["'])""")
_ZERO = re.compile(r"[+-]?[0.]+(?:[eE][+-]?[0-9]+)?")
_PREFIXED_CELL = re.compile(rb":c[\s>]")


def sheet_names(archive: ZipFile) -> list[str]:
    return [sheet["name"] for sheet in index_elements(_read_part(archive, INDEX))("sheet")]


def survey(archive: ZipFile) -> list[Survey]:
    """Scan each sheet of an .xlsx workbook for hidden cells, errors and formulas with no result.

    A formula saved as 0 counts as having none if the workbook seems never to have been calculated.
    """
    index = index_elements(_read_part(archive, INDEX))
    links = index_elements(_read_part(archive, "xl/_rels/workbook.xml.rels"))("Relationship")
    targets = {link["Id"]: link["Target"] for link in links}
    calculation = next(iter(index("calcPr")), {})
    by_library = calculation.get("calcId") == _LIBRARY_ENGINE
    # Excel and LibreOffice save their results, and do not ask the next reader to calculate.
    is_pending = calculation.get("fullCalcOnLoad") in TRUE or (
        by_library and calculation.get("calcOnSave", "1") not in TRUE
    )
    is_mac = any(about.get("date1904") in TRUE for about in index("workbookPr"))
    sheets = []
    for about in index("sheet"):
        sheet = Survey(about["name"], MAC_EPOCH if is_mac else EXCEL_EPOCH)
        sheets.append(sheet)
        target = targets.get(about.get("id", ""))
        if target:  # A sheet of macros has none.
            below_xl = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
            xml = _read_part(archive, target if target.startswith("xl/") else below_xl)
            if not _is_plain(xml, trust_zeros=not is_pending):
                _SheetWalk(sheet).run(xml)
    if is_pending and (by_library or not any(sheet.has_results for sheet in sheets)):
        for sheet in sheets:
            sheet.distrust_zeros()
    return sheets


def _read_part(archive: ZipFile, path: str) -> bytes:
    """Read one file from the archive, whatever the case and the slashes of its name."""
    names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    return archive.read(names.get(path.lower(), path))


def _is_plain(xml: bytes, *, trust_zeros: bool) -> bool:
    """Whether a quick search proves that a sheet's XML needs no full scan.

    That is so if it has no errors, hidden cells or formulas without a result, and a small enough
    area. Unless `trust_zeros`, any formula needs the scan, since a saved 0 may be a placeholder.
    """
    if b"\0" in xml[:4] or b'"e"' in xml or b"'e'" in xml:
        return False
    if _HIDDEN.search(xml) or _PREFIXED_CELL.search(xml):
        return False
    formulas = len(_FORMULA.findall(xml))
    if formulas and not (trust_zeros and formulas == len(_FORMULA_WITH_RESULT.findall(xml))):
        return False
    return _is_compact(xml)


def _is_compact(xml: bytes) -> bool:
    """Whether every cell in a sheet's XML has an address, within an area that is small enough."""
    rows = str(xml.count(b"<row") + 1000)
    digits = len(rows) - 1
    columns = most_cells(len(xml)) // ((int(rows[0]) + 1) * 10**digits)
    letters = "[A-Z][A-Z]?" if columns >= 26 * 27 else f"[A-{chr(64 + max(1, min(columns, 26)))}]"
    line = f"(?:[1-9][0-9]{{0,{digits - 1}}}|[1-{rows[0]}][0-9]{{{digits}}})"
    return not re.search(rf'<c(?! r="{letters}{line}")[\s>]'.encode(), xml)


class _SheetWalk:
    """A parser of one .xlsx sheet's XML, which notes hidden cells and errors in a `Survey`."""

    def __init__(self, sheet: Survey) -> None:
        self.sheet = sheet
        self.parser = new_parser()
        self.line, self.column = 0, -1
        self.cell: Attributes = {}
        self.is_formula = False
        self.value: list[str] | None = None
        self.arrays: list[tuple[Place, Place]] = []

    def run(self, xml: bytes) -> None:
        """Scan the sheet's XML, note the findings in `self.sheet`, and refuse too large an area."""
        self.parser.StartElementHandler = self._start
        self.parser.Parse(xml, True)
        self._close_cell()
        check_area([self.sheet], len(xml))
        # An array formula is stored in its first cell only, and the others share its fate.
        zeros = set(self.sheet.zeros)
        for first, last in self.arrays:
            places = product(range(first[0], last[0] + 1), range(first[1], last[1] + 1))
            if self.sheet.no_values.get(first) is UNSAVED:
                self.sheet.no_values.update(dict.fromkeys(places, UNSAVED))
            elif first in zeros:
                self.sheet.zeros.extend(places)

    def _start(self, tag: str, attributes: Attributes) -> None:
        tag = local_name(tag)
        if tag == "c":
            self._close_cell()
            self.cell = attributes
            if address := attributes.get("r"):
                self.line, self.column = _parse_address(address)
            else:
                self.column += 1
        elif tag in ("v", "is"):
            self.sheet.extend_to(self.line, self.column)
            if self.is_formula or self.cell.get("t") == "e":
                self.value = []
                self._collect_value(self.value.append)
        elif tag == "f":
            self.is_formula = True
            if attributes.get("t") == "array" and ":" in attributes.get("ref", ""):
                first, last = map(_parse_address, attributes["ref"].split(":"))
                self.arrays.append((first, last))
                self.sheet.extend_to(*last)
        elif tag == "row":
            self._close_cell()
            self.line, self.column = int(attributes.get("r", self.line + 1)), -1
            if attributes.get("hidden") in TRUE or float(attributes.get("ht") or 1) == 0:
                self.sheet.hidden_lines.add(self.line)
        elif tag == "col":
            if attributes.get("hidden") in TRUE or float(attributes.get("width") or 1) == 0:
                self.sheet.hide_columns(int(attributes["min"]) - 1, int(attributes["max"]))
        elif tag == "extLst":  # Its rules and lists have formulas that belong to no cell.
            self._close_cell()
            self.parser.StartElementHandler = self._start_in_extension

    def _start_in_extension(self, tag: str, attributes: Attributes) -> None:
        """Handle an opening XML tag after `<extLst>`: ignore it unless it starts a cell or a row.

        That element holds Excel's add-on features, whose formulas belong to no cell. A cell or a
        row restores the normal handler.
        """
        if local_name(tag) in ("c", "row"):
            self.parser.StartElementHandler = self._start
            self._start(tag, attributes)

    def _collect_value(self, add: Callable[[str], None]) -> None:
        """Pass the parser's text to `add` until the cell's value ends."""

        def stop(tag: str) -> None:
            if local_name(tag) in ("v", "is"):
                self.parser.CharacterDataHandler = self.parser.EndElementHandler = None

        self.parser.CharacterDataHandler, self.parser.EndElementHandler = add, stop

    def _close_cell(self) -> None:
        """Finish the cell just read, and record its state if it is an error or a formula.

        A formula has no saved result, a zero or empty one that may be a placeholder, or a real one.
        """
        kind = self.cell.get("t")
        if not (self.is_formula or kind == "e"):
            return
        place, text = (self.line, self.column), "".join(self.value or ()).strip()
        if kind == "e":
            self.sheet.no_values[place] = error_cell(text)
        elif self.value is None or not (text or kind in ("str", "inlineStr")):
            self.sheet.no_values[place] = UNSAVED
        elif kind != "s" and (not text or _ZERO.fullmatch(text)):
            self.sheet.zeros.append(place)
        else:
            self.sheet.has_results = True
        self.sheet.extend_to(*place)
        self.cell, self.is_formula, self.value = {}, False, None


def _parse_address(address: str) -> Place:
    """Return the line and column of an address such as `B7`."""
    letters = address.rstrip("0123456789")
    line = int(address[len(letters) :])
    if line < 1:
        raise ValueError(f"a cell has the address {address}")
    return line, _parse_column(letters)


@lru_cache(maxsize=1024)
def _parse_column(letters: str) -> int:
    """Return the index of the column with these letters, where `A` is 0."""
    number = 0
    for letter in letters.strip("$").upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
