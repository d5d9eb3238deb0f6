"""Read files that only call themselves workbooks: HTML tables, and Excel's XML Spreadsheet 2003."""

import codecs
import re
from contextlib import suppress
from decimal import Decimal

from copsolver_py.decimals import FLOAT_DIGITS
from copsolver_py.errors import InputError
from copsolver_py.io.tables.cells import EXCEL_EPOCH, MAC_EPOCH, Merge, Sheet
from copsolver_py.io.text.decoding import decode, with_plain_spaces
from copsolver_py.io.text.packed import Token
from copsolver_py.io.workbooks.survey import UNSAVED, Survey, check_area, check_size, error_cell
from copsolver_py.io.workbooks.xml import TRUE, Attributes, local_name, new_parser

_CHARSET = re.compile(rb"""(?i)<(?:meta|\?xml)[^<>]*?(?:charset|encoding)\s*=[\s"']*([\w-]+)""")
_DEFAULT = ("ascii", "iso8859-1")  # On the web, these names stand for Windows-1252.
_HEAD = 4096


def read(data: bytes, most_bytes: int, code_page: str | None) -> list[Sheet]:
    """Read the sheets of an XML spreadsheet, or an HTML page's tables as one sheet."""
    check_size(len(data), most_bytes)
    with suppress(LookupError):
        if not code_page and (stated := _CHARSET.search(data)):
            name = codecs.lookup(stated[1].decode()).name
            code_page = None if name in _DEFAULT else name
    text = decode(data, code_page=code_page).lstrip()
    is_xml = re.search(r"<(\w+:)?Workbook[\s>]", text[:_HEAD])
    return _XmlWalk(len(data)).sheets(text) if is_xml else [_read_page(text, len(data))]


class _Grid:
    """A sheet that is being filled cell by cell, from the top left.

    `size` is the file's in bytes, which limits the sheet's area.
    """

    def __init__(self, survey: Survey, size: int) -> None:
        self.survey, self.size = survey, size
        self.rows: dict[int, list[Token]] = {}
        self.line = self.column = self.merged = 0
        self.covered: dict[int, int] = {}  # By column, the last line of a merge from above.

    def start_row(self, line: int, is_hidden: bool) -> None:
        self.line, self.column = line, 0
        if is_hidden:
            self.survey.hidden_lines.add(line)

    def skip_covered(self) -> None:
        """Move the current position right, past cells merged with one in a row above."""
        while self.covered.get(self.column, 0) >= self.line > 0:
            self.column += 1

    def put(self, value: Token, down: int = 0, across: int = 0) -> None:
        """Add the next cell, which is merged with `down` more rows and `across` more columns."""
        line, column = self.line, self.column
        if min(line - 1, column, down, across) < 0:
            raise ValueError("a cell lies outside its sheet")
        if value != "" or down or across:
            self.survey.extend_to(line + down, column + across)
            check_area([self.survey], self.size)
        if value != "":
            cells = self.rows.setdefault(line, [])
            cells.extend([""] * (column + 1 - len(cells)))
            cells[column] = value
        if down or across:
            self.survey.merges.append(Merge(line, line + down, column, column + across))
        self.column += 1 + across
        if down:
            self.merged += down * (1 + across)
            if self.merged > 10**6 + self.size:
                raise InputError("merged cells cover over a million others; unmerge them")
            self.covered.update(dict.fromkeys(range(column, self.column), line + down))

    def sheet(self) -> Sheet:
        """Return the finished sheet, with its rows padded to one width."""
        width = max(map(len, self.rows.values()), default=0)
        rows = [(n, cells + [""] * (width - len(cells))) for n, cells in sorted(self.rows.items())]
        return self.survey.to_sheet(rows)


def _read_page(text: str, size: int) -> Sheet:
    """Read all the tables of an HTML page as one sheet. `size` is the file's, in bytes."""
    from copsolver_py.io.text import html

    grid = _Grid(Survey("table"), size)
    for row in html.read_rows(text):
        grid.start_row(grid.line + 1, row.is_hidden)
        for cell in row.cells:
            grid.column = cell.column
            grid.put(
                _convert_number(cell.exact) if cell.exact else cell.text, cell.down, cell.across
            )
            if cell.is_hidden:
                grid.survey.hide_columns(cell.column, cell.column + 1)
    return grid.sheet()


class _XmlWalk:
    """A parser of an XML Spreadsheet 2003 file, which fills a grid for each sheet."""

    def __init__(self, size: int) -> None:
        self.size, self.epoch = size, EXCEL_EPOCH
        self.grids: list[_Grid] = []
        self.cell: Attributes = {}
        self.texts: list[str] = []
        self.value: Token | None = None
        self.kind = ""
        self.open_tags = [""]
        self.columns_declared = 0
        self.parser = new_parser()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self.texts.append

    def sheets(self, text: str) -> list[Sheet]:
        """Parse the file's text, and return its sheets."""
        self.parser.Parse(text, True)
        check_area([grid.survey for grid in self.grids], self.size)
        return [grid.sheet() for grid in self.grids]

    def _start(self, tag: str, prefixed: Attributes) -> None:
        """Begin an element, which is known by its parent too.

        A link to another workbook has a `Row` of its own, a page break a `Column`, and a comment
        `Data`.
        """
        attributes = {local_name(key): value for key, value in prefixed.items()}
        self.open_tags.append(local_name(tag))
        match self.open_tags[-2:]:
            case ["Cell", "Data"] | ["WorksheetOptions", "Visible"]:
                self.kind = attributes.get("Type", "")
                self.texts.clear()
            case ["Row", "Cell"]:
                grid = self.grids[-1]
                self.cell, self.value = attributes, None
                grid.skip_covered()
                grid.column = int(attributes.get("Index", grid.column + 1)) - 1
            case ["Table", "Row"]:
                grid = self.grids[-1]
                line = int(attributes.get("Index", grid.line + 1))
                grid.start_row(line, attributes.get("Hidden") in TRUE)
                grid.line += int(attributes.get("Span", 0))
            case ["Table", "Column"]:
                first = int(attributes.get("Index", self.columns_declared + 1))
                self.columns_declared = first + int(attributes.get("Span", 0))
                if attributes.get("Hidden") in TRUE:
                    self.grids[-1].survey.hide_columns(first - 1, self.columns_declared)
            case [_, "Date1904"]:
                self.epoch = MAC_EPOCH
            case ["Workbook", "Worksheet"]:
                self.grids.append(_Grid(Survey(attributes.get("Name", ""), self.epoch), self.size))
                self.columns_declared = 0

    def _end(self, _: str) -> None:
        match self.open_tags[-2:]:
            case ["Cell", "Data"]:
                text = with_plain_spaces("".join(self.texts)).strip()
                self.value = _convert_cell(text, self.kind)
            case ["Row", "Cell"]:
                missing = UNSAVED if "Formula" in self.cell else ""
                spans = (int(self.cell.get(key, 0)) for key in ("MergeDown", "MergeAcross"))
                self.grids[-1].put(missing if self.value is None else self.value, *spans)
            case ["WorksheetOptions", "Visible"] if self.grids:
                self.grids[-1].survey.is_hidden |= "Hidden" in "".join(self.texts)
        self.open_tags.pop()


def _convert_cell(text: str, kind: str) -> Token:
    """Convert an XML spreadsheet cell's text to a number or a text, by its declared type `kind`."""
    if kind == "DateTime":  # A time of day is dated at the eve of Excel's first day.
        moment = text[:19].replace("T", " ").removeprefix("1899-12-31 ")
        return moment.removesuffix(" 00:00:00")
    if kind == "Boolean":
        return "TRUE" if text in TRUE else "FALSE"
    if kind == "Number":
        return _convert_number(text)
    return error_cell(text) if kind == "Error" else text


def _convert_number(text: str) -> Token:
    """Convert a number in XML's notation to a Decimal of 15 digits.

    Any other text is returned as it is, to be read as people type numbers.
    """
    if not re.fullmatch(r"[+-]?[0-9]{0,30}\.?[0-9]{1,30}([eE][+-]?[0-9]{1,2})?", text):
        return text
    return Decimal(f"{float(text):.{FLOAT_DIGITS}g}")
