"""Read the table rows that an HTML page shows. Lexbor parses it as a browser would."""

import re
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
_HIDES = re.compile(r"(?i)(?<![\w-])(display\s*:\s*none|visibility\s*:\s*(hidden|collapse))")
_SHOWS = re.compile(r"(?i)(?<![\w-])display\s*:\s*(?!none)\w")
_NOT_FOR_SCREENS = re.compile(r"(?i)@(?!media\s+(screen|all)\s*\{)[^{};@]*\{([^{}]*\{[^{}]*\})*")
_USUALLY_HIDDEN = "[hidden], .hidden, .d-none, .sr-only, .visually-hidden"
_EXCEL = 'meta[name="generator" i][content^="Microsoft Excel"]'
_TANGLED = "the page is too tangled to be read; open it in Excel and save it as .xlsx"
_WIDEST = 1000  # The standard's limit on colspan.


class Cell(NamedTuple):
    """A cell of an HTML table.

    Attributes:
        exact: The value that Excel and LibreOffice keep beside a number's rounded text.
        down, across: How many further rows and columns the cell spans.
    """

    text: str
    exact: str | None
    down: int
    across: int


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
    """A parsed HTML page. `hidden` has the ids of the elements that a browser would not show."""

    def __init__(self, text: str) -> None:
        self.tree = tree = LexborHTMLParser(text)
        css = "".join(style.text() for style in tree.css("style"))
        css = _NOT_FOR_SCREENS.sub("", re.sub(r"(?s)/\*.*?(\*/|\Z)|<!--|-->", "", css))
        rules = (rule.rpartition("{") for rule in css.split("}"))
        hiding = {re.split("[{;]", which)[-1] for which, _, how in rules if _HIDES.search(how)}
        if sum(which.count(",") + 1 for which in hiding) * len(text) > 10**9:
            raise InputError(_TANGLED)
        self.hidden: set[int] = set()
        for selector in (_USUALLY_HIDDEN, *hiding):
            with suppress(SelectolaxError):
                self.hidden.update(node.mem_id for node in tree.css(selector))
        # Excel hides the end of a text that is too long for its column.
        for node in tree.css("[style]:not(span)" if tree.css_first(_EXCEL) else "[style]"):
            if _HIDES.search(style := node.attrs.get("style") or ""):
                self.hidden.add(node.mem_id)
            elif _SHOWS.search(style):
                self.hidden.discard(node.mem_id)
        tree.strip_tags(["script", "style"])
        for choice in tree.css("select"):
            chosen = choice.css_first("[selected]") or choice.css_first("option")
            self.hidden.update(node.mem_id for node in choice.css("option"))
            self.hidden.discard(chosen.mem_id if chosen else 0)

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
        """Yield the rows of an HTML table, including those of tables nested in it for layout.

        A nested table counts as its cell's text, unless it has its row to itself or is the larger
        table. Its rows then follow that row. `is_hidden` says that the table is within a hidden
        element.
        """
        lines = [
            (cells, len(group) - place, is_hidden or bool({part.mem_id, row.mem_id} & self.hidden))
            for part in _children(table, "thead", "tbody", "tfoot")
            for group in [_children(part, "tr")]
            for place, row in enumerate(group)
            for cells in [_children(row, "td", "th")]
        ]
        size = sum(len(cells) for cells, *_ in lines)
        columns = self._hidden_columns([cells for cells, *_ in lines])
        for nodes, left, is_off in lines:
            kept = (n for i, n in enumerate(nodes) if i in columns or n.mem_id not in self.hidden)
            found = [self._read_cell(node, left, is_off) for node in kept]
            least = size if sum(bool(cell.text) for cell, _ in found) > 1 else 1
            cells, below = [], []
            for cell, inner in found:
                is_frame = bool(inner) and sum(len(row.cells) for row in inner) > least
                cells.append(cell._replace(text="") if is_frame else cell)
                below += inner if is_frame else []
            yield Row(cells, is_off)
            yield from below

    def _hidden_columns(self, table: list[list[LexborNode]]) -> set[int]:
        """Return the places of the columns that are hidden in every row.

        Such columns are read, as a sheet's are. Any other hidden cell would shift its row.
        """
        if not self.hidden:
            return set()
        places = [
            {place for place, cell in enumerate(cells) if cell.mem_id in self.hidden}
            for cells in table
            if len(cells) > 1
            and not any(_parse_span(cell.attrs.get("colspan")) > 1 for cell in cells)
        ]
        return set.intersection(*places) if places else set()

    def _read_cell(
        self, node: LexborNode, rows_left: int, is_hidden: bool
    ) -> tuple[Cell, list[Row]]:
        """Return a cell, and the rows of the tables inside it.

        It spans at most `rows_left` rows.
        """
        texts: list[str] = []
        inner = [row for table in self.tables(node, texts, is_hidden) for row in table]
        parts = with_plain_spaces("".join(texts)).split("\0")
        text = " ".join("".join(parts).split())
        if len(parts) > 1 and looks_numeric(text):  # 200 above 200 is not 200 200.
            text = "; ".join(filter(None, map(str.strip, parts)))
        stated = node.attributes.get
        exact = stated("x:num") or (stated("sdval") if "/" not in text else None)
        down = min(_parse_span(stated("rowspan")) or rows_left, rows_left)
        return Cell(
            text, exact, down - 1, min(_parse_span(stated("colspan")) or 1, _WIDEST) - 1
        ), inner


def _children(node: LexborNode, *tags: str) -> list[LexborNode]:
    return [child for child in node.iter() if child.tag in tags]


def _parse_span(text: str | None) -> int:
    """Read a `rowspan` or `colspan` attribute. One that is missing or invalid is 1."""
    digits = text and re.match(r"\s*\+?0*([0-9]{1,9})", text)
    return int(digits[1]) if digits else 1
