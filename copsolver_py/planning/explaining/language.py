"""Texts, numbers and dates in one language. English needs no catalogue, and does not load Babel."""

import gettext
import io
from datetime import date
from functools import cache
from typing import Any

from copsolver_py.planning.model.languages import CATALOGUES, ENGLISH
from copsolver_py.planning.model.schema.checks import WEEKDAY_NAMES

PORTUGUESE = "pt-BR"

# Not from `strftime`, whose language follows the computer's.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Language:
    """`tag` is as in HTML, such as `pt-BR`. A text names its values in braces."""

    def __init__(self, code: str = ENGLISH) -> None:
        self.tag, self._locale = code, None
        self._texts, self._marks = gettext.NullTranslations(), {ord("."): "."}
        if code != ENGLISH:
            from babel import numbers

            self._locale, self._texts = catalogue(code).locale, _translations(code)
            self.tag = str(self._locale).replace("_", "-")
            self._marks[ord(".")] = numbers.get_decimal_symbol(self._locale)
            self._marks[ord(",")] = numbers.get_group_symbol(self._locale)

    def text(self, english: str, **values: object) -> str:
        translated = self._texts.gettext(english)
        return translated.format(**values) if values else translated

    def plural(self, one: str, several: str, count: int, **values: object) -> str:
        return self._texts.ngettext(one, several, count).format(n=self.number(count), **values)

    def number(self, value: Any, form: str = ",") -> str:
        """`form` is as for `format`."""
        return format(value, form).translate(self._marks)

    def dated(self, when: date, year: bool = False) -> str:
        if self._locale is None:
            text = f"{self.day_name(when)} {when.day} {_MONTHS[when.month - 1]}"
            return f"{text} {when.year}" if year else text
        return self._formatted(when, self.text("EEE d MMM y") if year else self.text("EEE d MMM"))

    def day_name(self, when: date) -> str:
        if self._locale is None:
            return WEEKDAY_NAMES[when.weekday()][:3]
        return self._formatted(when, "EEE")

    def _formatted(self, when: date, pattern: str) -> str:
        from babel.dates import format_date

        text = format_date(when, pattern, self._locale or ENGLISH)
        return text.replace(".", "", "EEE" in pattern)


@cache
def catalogue(code: str) -> Any:
    from babel.messages.pofile import read_po

    with (CATALOGUES / f"{code}.po").open("rb") as file:
        return read_po(file, abort_invalid=True)


@cache
def _translations(code: str) -> gettext.GNUTranslations:
    """Compiled in memory, so that the project keeps no second copy of a catalogue."""
    from babel.messages.mofile import write_mo

    write_mo(compiled := io.BytesIO(), catalogue(code))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
