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
    """A column of a form: its title, its help text, its format and its drop-down list.

    `choices` is a list, or a formula for a range. Unless `is_closed`, other values may be typed.
    """

    title: str
    explanation: str = ""
    number_format: str = NUMBER
    choices: Sequence[str] | str = ()
    is_closed: bool = True


@dataclass
class Form(Layout):
    """A sheet for a person to fill in, with an explanation for each column.

    Attributes:
        shows_help: Whether the explanations stand in a comment row above the header, not in notes.
        is_list: Whether rows may be added and sorted.
        is_main: Whether the sheet has a green tab.
        guide: A text that stands in a box below the rows.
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
        """Set the sheet's widths, drop-down lists, explanations and printing."""
        top, last = self.top, self.top + len(self.rows)
        widths = list(map(self._width, range(len(self.columns))))
        for place, (_, explanation, number_format, choices, is_closed) in enumerate(self.columns):
            sheet.set_column(
                place, place, widths[place], styles(num_format=number_format, align="left")
            )
            if choices:
                source = choices if isinstance(choices, str) else list(choices)
                rule = {"validate": "list", "source": source, "show_error": is_closed}
                bottom = last + _SPARE_ROWS if self.is_list else last
                sheet.data_validation(top + 1, place, bottom, place, rule)
            if explanation and not top:
                sheet.write_comment(top, place, explanation, {"x_scale": 1.5})
        if top:
            self._write_explanations(sheet, styles, widths)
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
        value, number_format = self.table[line][column], self.columns[column].number_format
        if isinstance(value, date | time):
            number_format = DATE if isinstance(value, date) else TIME
        elif number_format in (DATE, TEXT) and not isinstance(value, str | None):
            number_format = NUMBER
        return styles(num_format=number_format, align="left") if line else styles(**_HEADER)

    def _width(self, place: int) -> int:
        """Return the width in characters that fits a column's title and texts, up to 60."""
        texts = (len(row[place]) + 3 for row in self.rows if isinstance(row[place], str))
        return min(60, max(16 if self.top else 12, len(self.columns[place].title) + 4, *texts))

    def _write_explanations(self, sheet: Any, styles: Styles, widths: list[int]) -> None:
        """Write the columns' explanations in the first row, which is marked as a comment."""
        texts = [column.explanation for column in self.columns]
        texts[0] = f"# {texts[0]}"
        lines = max(len(text) // width for text, width in zip(texts, widths, strict=True))
        sheet.set_row(0, 12 * (lines + 1) + 6)
        style = styles(**_EXPLANATION, text_wrap=True, right=1, right_color="white")
        for place, text in enumerate(texts):
            sheet.write_string(0, place, text, style)
