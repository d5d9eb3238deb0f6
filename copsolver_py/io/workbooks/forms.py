"""A sheet laid out for a person to fill in: explanations, cell formats and drop-down lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time
from typing import Any, NamedTuple

from copsolver_py.io.workbooks.writer import TEXT, Layout, Styles

DATE, TIME, PERCENT, NUMBER = "yyyy-mm-dd", "hh:mm", "0.0#%", "General"

_SPARE_ROWS = 2000
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F4E79", "valign": "vcenter"}
_EXPLANATION = {"font_size": 9, "font_color": "#444444", "bg_color": "#EAF1F8", "valign": "top"}
_MAIN = "#2E9E4F"
_GUIDE = {"width": 720, "height": 70, "x_offset": 8, "line": {"color": _MAIN, "width": 2}}


class FormColumn(NamedTuple):
    """`choices` is a list, or a formula for a range. Unless `is_closed`, others may be typed."""

    title: str
    explanation: str = ""
    number_format: str = NUMBER
    choices: Sequence[str] | str = ()
    is_closed: bool = True


@dataclass
class Form(Layout):
    """Explanations stand in a comment row above the header or, unless `shows_help`, in notes.

    A sheet that `is_main` has a green tab. Its `guide` stands in a box below the rows.
    """

    columns: Sequence[FormColumn]
    rows: Sequence[Sequence[Any]]
    shows_help: bool = True
    is_list: bool = True
    is_main: bool = False
    guide: str = ""

    def __post_init__(self) -> None:
        self.table = [[column.title for column in self.columns], *self.rows]
        self.top = int(self.shows_help)

    def set_up(self, sheet: Any, styles: Styles) -> None:
        top, last = self.top, self.top + len(self.rows)
        widths = list(map(self._width, range(len(self.columns))))
        for place, (_, explanation, shows, choices, is_closed) in enumerate(self.columns):
            sheet.set_column(place, place, widths[place], styles(num_format=shows, align="left"))
            if choices:
                source = choices if isinstance(choices, str) else list(choices)
                rule = {"validate": "list", "source": source, "show_error": is_closed}
                bottom = last + _SPARE_ROWS * self.is_list
                sheet.data_validation(top + 1, place, bottom, place, rule)
            if explanation and not top:
                sheet.write_comment(top, place, explanation, {"x_scale": 1.5})
        if top:
            self._explain(sheet, styles, widths)
        if top and self.is_list:  # It tells Excel which row is the header, for sorting.
            sheet.autofilter(top, 0, last, len(self.columns) - 1)
        if self.is_main:
            sheet.set_tab_color(_MAIN)
        if self.guide:
            sheet.insert_textbox(last + 2, 0, self.guide, dict(_GUIDE))
        sheet.set_row(top, 21)
        sheet.freeze_panes(top + 1, int(self.is_list))
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(top)

    def style(self, line: int, column: int, styles: Styles) -> Any:
        value, shows = self.table[line][column], self.columns[column].number_format
        if isinstance(value, date | time):
            shows = DATE if isinstance(value, date) else TIME
        elif shows in (DATE, TEXT) and not isinstance(value, str | None):
            shows = NUMBER
        return styles(num_format=shows, align="left") if line else styles(**_HEADER)

    def _width(self, place: int) -> int:
        texts = (len(row[place]) + 3 for row in self.rows if isinstance(row[place], str))
        return min(60, max(16 if self.top else 12, len(self.columns[place].title) + 4, *texts))

    def _explain(self, sheet: Any, styles: Styles, widths: list[int]) -> None:
        texts = [column.explanation for column in self.columns]
        texts[0] = f"# {texts[0]}"
        lines = max(len(text) // width for text, width in zip(texts, widths, strict=True))
        sheet.set_row(0, 12 * (lines + 1) + 6)
        style = styles(**_EXPLANATION, text_wrap=True, right=1, right_color="white")
        for place, text in enumerate(texts):
            sheet.write_string(0, place, text, style)
