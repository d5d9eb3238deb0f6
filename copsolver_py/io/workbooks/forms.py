"""A sheet laid out for a person to fill in: explanations, cell formats and drop-down lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time
from functools import cache
from typing import Any, NamedTuple

from copsolver_py.io.workbooks.writer import write_cell

TEXT, DATE, TIME, PERCENT, NUMBER = "@", "yyyy-mm-dd", "hh:mm", "0.0#%", "General"

_SPARE_ROWS = 2000
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F4E79", "valign": "vcenter"}
_EXPLANATION = {"font_size": 9, "font_color": "#444444", "bg_color": "#EAF1F8", "valign": "top"}


class FormColumn(NamedTuple):
    """`choices` is a list, or a formula for a range. Unless `is_closed`, others may be typed."""

    title: str
    explanation: str = ""
    number_format: str = NUMBER
    choices: Sequence[str] | str = ()
    is_closed: bool = True


@dataclass(frozen=True)
class Form:
    """Explanations stand in a comment row above the header or, unless `shows_help`, in notes."""

    columns: Sequence[FormColumn]
    rows: Sequence[Sequence[Any]]
    shows_help: bool = True
    is_list: bool = True

    @property
    def table(self) -> list[Sequence[Any]]:
        return [[column.title for column in self.columns], *self.rows]

    def fill(self, book: Any, sheet: Any) -> None:
        @cache
        def style(number_format: str) -> Any:
            return book.add_format({"num_format": number_format, "align": "left"})

        top = int(self.shows_help)
        last = top + len(self.rows) + _SPARE_ROWS * self.is_list
        widths = list(map(self._width, range(len(self.columns))))
        for place, column in enumerate(self.columns):
            sheet.set_column(place, place, widths[place], style(column.number_format))
            if choices := column.choices:
                source = choices if isinstance(choices, str) else list(choices)
                rule = {"validate": "list", "source": source, "show_error": column.is_closed}
                sheet.data_validation(top + 1, place, last, place, rule)
        if self.shows_help:
            self._explain(book, sheet, widths)
        header = book.add_format(_HEADER)
        sheet.set_row(top, 21)
        for place, column in enumerate(self.columns):
            write_cell(sheet, top, place, column.title, header)
            if column.explanation and not self.shows_help:
                sheet.write_comment(top, place, column.explanation, {"x_scale": 1.5})
        for line, row in enumerate(self.rows, top + 1):
            for place, value in enumerate(row):
                own = self.columns[place].number_format
                if isinstance(value, date | time):
                    own = DATE if isinstance(value, date) else TIME
                elif own in (DATE, TEXT) and not isinstance(value, str | None):
                    own = NUMBER
                write_cell(sheet, line, place, value, style(own))
        if self.is_list and self.shows_help:  # It tells Excel which row is the header, for sorting.
            sheet.autofilter(top, 0, top + len(self.rows), len(self.columns) - 1)
        sheet.freeze_panes(top + 1, int(self.is_list))
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(top)

    def _width(self, place: int) -> int:
        texts = (len(row[place]) + 3 for row in self.rows if isinstance(row[place], str))
        least = 16 if self.shows_help else 12
        return min(60, max(least, len(self.columns[place].title) + 4, *texts))

    def _explain(self, book: Any, sheet: Any, widths: list[int]) -> None:
        texts = [column.explanation for column in self.columns]
        texts[0] = f"# {texts[0]}"
        lines = max(len(text) // width for text, width in zip(texts, widths, strict=True))
        sheet.set_row(0, 12 * (lines + 1) + 6)
        style = book.add_format(
            _EXPLANATION | {"text_wrap": True, "right": 1, "right_color": "white"}
        )
        for place, text in enumerate(texts):
            sheet.write_string(0, place, text, style)
