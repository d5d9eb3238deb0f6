"""Files that only call themselves workbooks: HTML tables, and Excel's XML Spreadsheet 2003."""

import re
from contextlib import suppress
from decimal import Decimal
from html.parser import HTMLParser

from copsolver_py.decimals import FLOAT_DIGITS
from copsolver_py.errors import InputError
from copsolver_py.io.tables.cells import EXCEL_EPOCH, MAC_EPOCH, Merge, Sheet
from copsolver_py.io.text.decoding import decode, with_plain_spaces
from copsolver_py.io.text.packed import Token
from copsolver_py.io.workbooks.survey import UNSAVED, Survey, check_area, check_size, failed
from copsolver_py.io.workbooks.xml import TRUE, Attributes, local, new_parser

_CHARSET = re.compile(rb"""(?i)(?:charset|encoding)\s*=\s*["']?((?:cp|ibm|windows)[\w-]+)""")
_HEAD = 4096


def read(data: bytes, most_bytes: int, code_page: str | None) -> list[Sheet]:
    check_size(len(data), most_bytes)
    with suppress(LookupError):
        if not code_page and (stated := _CHARSET.search(data, 0, _HEAD)):
            code_page = stated[1].decode() if b"".decode(stated[1].decode()) == "" else None
    text = decode(data, code_page=code_page).lstrip()
    is_xml = re.search(r"<(\w+:)?Workbook[\s>]", text[:_HEAD])
    return (_XmlWalk if is_xml else _HtmlWalk)(len(data)).sheets(text)


class _Grid:
    """One sheet, filled from the top left. `size` is the file's, which limits its area."""

    def __init__(self, name: str, size: int) -> None:
        self.survey, self.size = Survey(name), size
        self.rows: dict[int, list[Token]] = {}
        self.line = self.column = 0

    def put(self, value: Token, down: int = 0, across: int = 0) -> None:
        """The next cell, which may cover some more."""
        line, column = self.line, self.column
        if min(line - 1, column, down, across) < 0:
            raise ValueError("a cell lies outside its sheet")
        if value != "" or down or across:
            self.survey.reach(line + down, column + across)
            check_area([self.survey], self.size)
        if value != "":
            cells = self.rows.setdefault(line, [])
            cells.extend([""] * (column + 1 - len(cells)))
            cells[column] = value
        if down or across:
            self.survey.merges.append(Merge(line, line + down, column, column + across))
        self.column += 1 + across

    def sheet(self, is_hidden: bool = False) -> Sheet:
        survey, width = self.survey, max(map(len, self.rows.values()), default=0)
        rows = [(n, cells + [""] * (width - len(cells))) for n, cells in sorted(self.rows.items())]
        hidden = frozenset(survey.hidden_lines & self.rows.keys())
        return Sheet(survey.name, rows, survey.merges, hidden, is_hidden, epoch=survey.epoch)


class _HtmlWalk(HTMLParser):
    """All tables make one sheet, since a report may have one for its title or for each page."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.grid, self.depth = _Grid("table", size), 0
        self.covered: list[Merge] = []  # From a row above.
        self.cell: dict[str, str | None] | None = None
        self.texts: list[str] = []

    def sheets(self, text: str) -> list[Sheet]:
        self.feed(text)
        self.close()
        if self.depth:
            raise InputError("the file is cut short: its table does not end; export it again")
        return [self.grid.sheet()]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._close_cell()
        if tag == "table":
            self.depth, self.covered = self.depth + 1, []
        elif tag == "tr":
            self.grid.line, self.grid.column = self.grid.line + 1, 0
            self.covered = [merge for merge in self.covered if merge.last_line >= self.grid.line]
        elif tag in ("td", "th"):
            self.cell, self.texts, self.grid.line = dict(attrs), [], max(self.grid.line, 1)
        elif tag in ("br", "p", "div"):
            self.texts.append(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th", "html"):
            self._close_cell()
        self.depth = 0 if tag == "html" else max(self.depth - (tag == "table"), 0)

    def handle_data(self, data: str) -> None:
        if self.cell is not None and not self.cdata_elem:
            self.texts.append(data)

    def _close_cell(self) -> None:
        cell, self.cell, grid = self.cell, None, self.grid
        if cell is None:
            return
        for merge in sorted(self.covered, key=lambda merge: merge.first_column):
            if merge.first_column <= grid.column <= merge.last_column:
                grid.column = merge.last_column + 1
        spans = ((cell.get(key) or "").strip() for key in ("rowspan", "colspan"))
        down, across = (max(int(span) - 1, 0) if span.isdigit() else 0 for span in spans)
        text = " ".join(with_plain_spaces("".join(self.texts)).split())
        # Excel and LibreOffice keep a number's value beside the text that shows it, rounded.
        exact = cell.get("x:num") or (cell.get("sdval") if "/" not in text else None)
        grid.put(_number(exact) if exact else text, down, across)
        self.covered += grid.survey.merges[-1:] if down else []


class _XmlWalk:
    def __init__(self, size: int) -> None:
        self.size, self.epoch = size, EXCEL_EPOCH
        self.grids: list[_Grid] = []
        self.hidden: list[_Grid] = []
        self.cell: Attributes = {}
        self.texts: list[str] = []
        self.value: Token | None = None
        self.kind = self.parent = ""
        self.parser = new_parser()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self.texts.append

    def sheets(self, text: str) -> list[Sheet]:
        self.parser.Parse(text, True)
        check_area([grid.survey for grid in self.grids], self.size)
        return [grid.sheet(grid in self.hidden) for grid in self.grids]

    def _start(self, tag: str, prefixed: Attributes) -> None:
        tag, attributes = local(tag), {local(key): value for key, value in prefixed.items()}
        if tag in ("Data", "Visible"):
            self.kind = attributes.get("Type", "")
            self.texts.clear()
        elif tag == "Cell":
            grid, self.cell, self.value = self.grids[-1], attributes, None
            grid.column, self.parent = int(attributes.get("Index", grid.column + 1)) - 1, tag
        elif tag == "Row":
            grid = self.grids[-1]
            grid.line, grid.column = int(attributes.get("Index", grid.line + 1)), 0
            if attributes.get("Hidden") in TRUE:
                grid.survey.hidden_lines.add(grid.line)
            grid.line += int(attributes.get("Span", 0))
        elif tag == "Comment":
            self.parent = tag
        elif tag == "Date1904":
            self.epoch = MAC_EPOCH
        elif tag == "Worksheet":
            self.grids.append(_Grid(attributes.get("Name", "").strip(), self.size))
            self.grids[-1].survey.epoch = self.epoch

    def _end(self, tag: str) -> None:
        if (tag := local(tag)) == "Data" and self.parent == "Cell":
            self.value = _typed(with_plain_spaces("".join(self.texts)).strip(), self.kind)
        elif tag == "Comment":
            self.parent = "Cell"
        elif tag == "Cell":
            missing = UNSAVED if "Formula" in self.cell else ""
            spans = (int(self.cell.get(key, 0)) for key in ("MergeDown", "MergeAcross"))
            self.grids[-1].put(missing if self.value is None else self.value, *spans)
        elif tag == "Visible" and "Hidden" in "".join(self.texts):
            self.hidden += self.grids[-1:]


def _typed(text: str, kind: str) -> Token:
    if kind == "DateTime":  # A time of day is dated at the eve of Excel's first day.
        moment = text[:19].replace("T", " ").removeprefix("1899-12-31 ")
        return moment.removesuffix(" 00:00:00")
    if kind == "Boolean":
        return "TRUE" if text in TRUE else "FALSE"
    return _number(text) if kind == "Number" else failed(text) if kind == "Error" else text


def _number(text: str) -> Token:
    """One that is not written as XML's numbers are is left to be read as people type them."""
    if not re.fullmatch(r"[+-]?[0-9]{0,30}\.?[0-9]{1,30}([eE][+-]?[0-9]{1,2})?", text):
        return text
    return Decimal(f"{float(text):.{FLOAT_DIGITS}g}")
