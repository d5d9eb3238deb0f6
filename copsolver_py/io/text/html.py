"""Read the table rows that an HTML page shows. Lexbor parses it as a browser would."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from selectolax.lexbor import LexborHTMLParser, LexborNode, SelectolaxError

from copsolver_py.errors import InputError
from copsolver_py.io.text.decoding import with_plain_spaces
from copsolver_py.io.text.numbers import looks_numeric

_TAG = re.compile(
    r"(?is)<!--.*?(?:-->|\Z)|<(script|style|textarea|title)[\s/>].*?(?:</\1|\Z)"
    r"""|<(/?)([a-z][^\s/>]*)((?:[^>=]+|=\s*"[^"]*"|=\s*'[^']*'|=)*)"""
)
_NEVER_NESTED = re.compile(r"[bh]r|col|img|input|li|link|meta|option|p|wbr")
_FORMATTING = re.compile(r"[bisu]|big|code|em|font|nobr|small|strike|strong|tt")
_BLOCK = re.compile(r"[bh]r|div|h[1-6]|li|p|t[dhr]")
_SET_APART = ("del", "s", "strike", "sub", "sup")
_SPILLS = re.compile(r"(?i)mso-ignore\s*:[^;]*(col|row)span")
_NOT_FOR_SCREENS = re.compile(r"(?i)@(?!media\s+(screen|all)\s*\{)[^{};@]*\{([^{}]*\{[^{}]*\})*")
_EXCEL = 'meta[name="generator" i][content^="Microsoft Excel"]'
_TANGLED = "the page is too tangled to be read; open it in Excel and save it as .xlsx"
_WIDEST = 1000  # The standard's limit on colspan.


class _Hiding(NamedTuple):
    """A CSS property that can hide an element.

    Attributes:
        name, values: The property, and a pattern for those of its values that hide.
        usual: A selector for what is hidden so without a rule in the page.
    """

    name: str
    values: str
    usual: str

    def hides(self, style: str) -> bool | None:
        """Whether some CSS declarations hide an element, or None if they lack this property."""
        found = re.findall(rf"(?<![\w-]){self.name}\s*:\s*(\w+)", style.lower())
        return bool(re.fullmatch(self.values, found[-1])) if found else None


_DISPLAY = _Hiding("display", "none", "[hidden], .hidden, .d-none, .sr-only, .visually-hidden")
_VISIBILITY = _Hiding("visibility", "hidden|collapse", ".invisible")


class Cell(NamedTuple):
    """A cell of an HTML table.

    Attributes:
        exact: The value that Excel and LibreOffice keep beside a number's rounded text.
        column: Its first column in its own table, from 0.
        down, across: How many further rows and columns the cell is merged with.
        is_hidden: Whether its whole column is hidden.
    """

    text: str
    exact: str | None
    column: int
    down: int
    across: int
    is_hidden: bool


class _Slot(NamedTuple):
    """A cell's element, its first column, and how many further rows and columns it takes up."""

    node: LexborNode
    column: int
    down: int
    across: int


class _Line(NamedTuple):
    """A row's cell elements. `rows_left` counts to the end of its group, and includes this row."""

    nodes: list[LexborNode]
    rows_left: int
    is_hidden: bool


class Row(NamedTuple):
    cells: list[Cell]
    is_hidden: bool


def read_rows(text: str) -> list[Row]:
    """Return the rows of all of a page's tables as one list.

    A report may have a table for its title, or one for each page.
    """
    page = _Page(_prepare_for_parser(text))
    try:
        return [row for table in page.tables(page.tree.body, []) for row in table]
    except RecursionError:
        raise InputError(_TANGLED) from None


def _prepare_for_parser(text: str) -> str:
    """Check an HTML page before parsing, and return it with a table around any bare rows.

    A browser would run together rows that have no table. A page that is cut short is refused, since
    the parser would silently repair it. So is one that is estimated to parse too slowly: at each
    tag, the parser may scan all open tags, or compare all attributes in pairs.
    """
    unclosed: Counter[str] = Counter()
    strays: set[str] = set()  # Formatting between rows, which no end of a cell closes.
    tables = depth = work = 0
    in_cell = False
    is_bare = False  # Whether rows without a table are being read.
    starts = [0]
    most_work = 300_000 + 2 * len(text)
    for tag in _TAG.finditer(text):
        ends, name = tag[2], (tag[3] or "br").lower()
        if name in ("td", "th", "tr"):
            if not (tables or is_bare or ends):
                starts.append(tag.start())
                is_bare = True
            in_cell = not ends and name != "tr"
            if depth and name != "tr":
                unclosed, depth = Counter(), 0
        elif name == "table":
            is_bare = is_bare and not (ends and not tables)
            tables = max(tables + (-1 if ends else 1), 0)
        elif name == "html" and ends:
            tables = 0
        elif unclosed[name] if ends else not _NEVER_NESTED.fullmatch(name):
            unclosed[name] += -1 if ends else 1
            depth += -1 if ends else 1
            if not in_cell and _FORMATTING.fullmatch(name):
                strays.add(tag[0])
                work += len(strays)
        work += depth + (len(tag[4].split()) ** 2 // 500 if tag[4] else 0)
        if work > most_work:
            raise InputError(_TANGLED)
    if tables:
        raise InputError("the file is cut short: its table does not end; export it again")
    return "<table>".join(text[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True))


class _Page:
    """A parsed HTML page.

    `hidden` has the ids of the elements that a browser would not show, and `removed` those of them
    that leave no gap.
    """

    def __init__(self, text: str) -> None:
        self.tree = tree = LexborHTMLParser(text)
        self._size, self._columns_spanned = len(text), 0
        css = "".join(style.text() for style in tree.css("style"))
        css = _NOT_FOR_SCREENS.sub("", re.sub(r"(?s)/\*.*?(\*/|\Z)|<!--|-->", "", css))
        self.removed = self._find_hidden(css, _DISPLAY)
        self.hidden = self.removed | self._find_hidden(css, _VISIBILITY)
        tree.strip_tags(["script", "style"])
        for choice in tree.css("select"):
            chosen = choice.css_first("[selected]") or choice.css_first("option")
            self.hidden.update(node.mem_id for node in choice.css("option"))
            self.hidden.discard(chosen.mem_id if chosen else 0)

    def _find_hidden(self, css: str, way: _Hiding) -> set[int]:
        """Return the ids of the elements that the page's `css`, or their own style, hides so."""
        rules = (rule.rpartition("{") for rule in css.split("}"))
        hiding = {re.split("[{;]", which)[-1] for which, _, how in rules if way.hides(how)}
        if sum(which.count(",") + 1 for which in hiding) * self._size > 10**9:
            raise InputError(_TANGLED)
        found: set[int] = set()
        for selector in (way.usual, *hiding):
            with suppress(SelectolaxError):
                found.update(node.mem_id for node in self.tree.css(selector))
        # Excel hides the end of a text that is too long for its column.
        but = ":not(span)" if self.tree.css_first(_EXCEL) else ""
        for node in self.tree.css(f'[style*="{way.name}" i]{but}'):
            if hides := way.hides(node.attrs.get("style") or ""):
                found.add(node.mem_id)
            elif hides is not None:
                found.discard(node.mem_id)
        return found

    def tables(
        self, parent: LexborNode | None, texts: list[str], is_hidden: bool = False
    ) -> list[list[Row]]:
        """Return the rows of each outermost table within an element.

        The text that the element shows is appended to `texts`, with NUL around each part that is
        set apart, such as a paragraph or a superscript.
        """
        found = []
        for node in parent.iter(include_text=True) if parent else ():
            if (tag := node.tag or "") == "-text":
                texts.append(node.text_content or "")
                continue
            is_off = node.mem_id in self.hidden
            inner = [] if is_off else texts
            if _BLOCK.fullmatch(tag):
                gap = " \0"
            elif tag in _SET_APART:
                gap = "\0"
            else:
                gap = ""
            inner.append(gap)
            if tag == "table":
                table = list(self._read_table(node, is_hidden or is_off))
                found.append(table)
                shown = (row for row in table if is_hidden or not row.is_hidden)
                inner += (f" \0{cell.text} \0" for row in shown for cell in row.cells)
            else:
                found += self.tables(node, inner, is_hidden or is_off)
            inner.append(gap)
        return found

    def _read_table(self, table: LexborNode, is_hidden: bool) -> Iterator[Row]:
        """Return the rows of an HTML table, including those of tables nested in it for layout.

        A nested table counts as its cell's text, unless it has its row to itself or is the larger
        table. Its rows then follow that row. `is_hidden` says that the table is within a hidden
        element.
        """
        lines = [
            _Line(_children(row, "td", "th"), len(group) - place, is_hidden or bool(hidden))
            for part in _children(table, "thead", "tbody", "tfoot")
            for group in [_children(part, "tr")]
            for place, row in enumerate(group)
            for hidden in [{part.mem_id, row.mem_id} & self.hidden]
        ]
        size = sum(len(line.nodes) for line in lines)
        columns = self._find_hidden_columns(table, lines)
        rows, nested = [], []
        for line, slots in zip(lines, self._lay_out(lines, columns), strict=True):
            found = [self._read_cell(x, line.is_hidden, x.column in columns) for x in slots]
            least = size if sum(bool(cell.text) for cell, _ in found) > 1 else 1
            cells, below = [], []
            for cell, inner in found:
                is_frame = bool(inner) and sum(len(row.cells) for row in inner) > least
                cells.append(cell._replace(text="") if is_frame else cell)
                below += inner if is_frame else []
            rows.append(Row(cells, line.is_hidden))
            nested.append(below)
        return _join_nested(rows, nested)

    def _lay_out(self, lines: list[_Line], kept: set[int] | None) -> Iterator[list[_Slot]]:
        """Give the cells of each of a table's rows their columns, as a browser does.

        A cell that leaves no gap is dropped, unless it is in one of the columns `kept`. With None,
        none is dropped.
        """
        covered: dict[int, int] = {}  # By column, the last row of a cell from above.
        for row, (nodes, rows_left, _) in enumerate(lines):
            slots, column = [], 0
            for node in nodes:
                start = column
                while covered.get(column, -1) >= row:
                    column += 1
                self._columns_spanned += column - start
                if kept is not None and node.mem_id in self.removed and column not in kept:
                    continue
                stated = node.attributes.get
                height = min(_parse_span(stated("rowspan")) or rows_left, rows_left)
                width = min(_parse_span(stated("colspan")) or 1, _WIDEST)
                slots.append(_Slot(node, column, height - 1, width - 1))
                if height > 1:
                    covered.update(dict.fromkeys(range(column, column + width), row + height - 1))
                    self._columns_spanned += width
                if self._columns_spanned > 10**6 + 2 * self._size:
                    raise InputError(_TANGLED)
                column += width
            yield slots

    def _find_hidden_columns(self, table: LexborNode, lines: list[_Line]) -> set[int]:
        """Return the columns that a `col` element hides, or whose cells are hidden in every row.

        Such columns are read, as a sheet's are.
        """
        if not self.hidden:
            return set()
        rows = [
            slots
            for slots in self._lay_out(lines, None)
            if len(slots) > 1 and not any(slot.across for slot in slots)
        ]
        found = {slot.column for slots in rows[:1] for slot in slots}
        found -= {x.column for slots in rows for x in slots if x.node.mem_id not in self.hidden}
        start = 0
        for group in _children(table, "colgroup"):
            for node in _children(group, "col") or [group]:
                stop = min(start + (_parse_span(node.attrs.get("span")) or 1), _WIDEST)
                if {group.mem_id, node.mem_id} & self.hidden:
                    found.update(range(start, stop))
                start = stop
        return found

    def _read_cell(
        self, slot: _Slot, in_hidden_row: bool, in_hidden_column: bool
    ) -> tuple[Cell, list[Row]]:
        """Return a cell, and the rows of the tables inside it. A stray hidden cell is empty."""
        node, column, down, across = slot
        if node.mem_id in self.hidden and not (in_hidden_row or in_hidden_column):
            return Cell("", None, column, 0, 0, False), []
        texts: list[str] = []
        inner = [row for table in self.tables(node, texts, in_hidden_row) for row in table]
        parts = with_plain_spaces("".join(texts)).split("\0")
        text = " ".join("".join(parts).split())
        if len(parts) > 1 and looks_numeric(text):  # 200 above 200 is not 200 200.
            text = "; ".join(filter(None, map(str.strip, parts)))
        stated = node.attributes.get
        exact = stated("x:num") or (stated("sdval") if "/" not in text else None)
        if (down or across) and _SPILLS.search(stated("style") or ""):
            down = across = 0  # Excel lets a text or a picture spill over empty cells so.
        return Cell(text, exact, column, down, across, in_hidden_column), inner


def _join_nested(rows: list[Row], nested: list[list[Row]]) -> Iterator[Row]:
    """Yield each of a table's rows, and after it its entry in `nested`: the rows of tables in it.

    A merge that would reach into those ends above them, and begins again below.
    """
    breaks = [place for place, inner in enumerate(nested) if inner]
    for place, (row, inner) in enumerate(zip(rows, nested, strict=True)):
        if (ahead := bisect_left(breaks, place)) < len(breaks):
            room = breaks[ahead] - place
            for index, cell in enumerate(row.cells):
                if cell.down > room:
                    row.cells[index] = cell._replace(down=room)
                    rows[place + room + 1].cells.append(cell._replace(down=cell.down - room - 1))
        yield row
        yield from inner


def _children(node: LexborNode, *tags: str) -> list[LexborNode]:
    return [child for child in node.iter() if child.tag in tags]


def _parse_span(text: str | None) -> int:
    """Read a `rowspan` or `colspan` attribute. One that is missing or invalid is 1."""
    digits = text and re.match(r"\s*\+?0*([0-9]{1,9})", text)
    return int(digits[1]) if digits else 1
