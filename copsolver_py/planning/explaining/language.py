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
    """Translates texts, and writes numbers and dates, in one language.

    `tag` names the language as HTML does, such as `pt-BR`.
    """

    def __init__(self, code: str = ENGLISH) -> None:
        self.tag = code
        self._locale = None
        self._texts = gettext.NullTranslations()
        self._number_marks = {ord("."): "."}
        if code != ENGLISH:
            from babel import numbers

            self._locale = load_catalogue(code).locale
            self._texts = _compile_translations(code)
            self.tag = str(self._locale).replace("_", "-")
            self._number_marks[ord(".")] = numbers.get_decimal_symbol(self._locale)
            self._number_marks[ord(",")] = numbers.get_group_symbol(self._locale)

    def text(self, english: str, **values: object) -> str:
        """Translate an English text, and fill in the values that it names in braces."""
        translated = self._texts.gettext(english)
        return translated.format(**values) if values else translated

    def plural(self, one: str, several: str, count: int, **values: object) -> str:
        """Translate the singular or plural text that suits `count`, which fills its `{n}`."""
        return self._texts.ngettext(one, several, count).format(n=self.number(count), **values)

    def number(self, value: Any, form: str = ",") -> str:
        """Write a number with this language's marks. `form` is as for Python's `format`."""
        return format(value, form).translate(self._number_marks)

    def dated(self, when: date, year: bool = False) -> str:
        """Write a date briefly, as in `Mon 1 Mar`, and with its year if `year` is true."""
        if self._locale is None:
            text = f"{self.day_name(when)} {when.day} {_MONTHS[when.month - 1]}"
            return f"{text} {when.year}" if year else text
        return self._format_date(when, self.text("EEE d MMM y") if year else self.text("EEE d MMM"))

    def day_name(self, when: date) -> str:
        """Return the short name of a date's weekday, such as `Mon`."""
        if self._locale is None:
            return WEEKDAY_NAMES[when.weekday()][:3]
        return self._format_date(when, "EEE")

    def _format_date(self, when: date, pattern: str) -> str:
        """Write a date by a Babel pattern, without the full stop after a short weekday."""
        from babel.dates import format_date

        text = format_date(when, pattern, self._locale or ENGLISH)
        return text.replace(".", "", 1) if "EEE" in pattern else text


@cache
def load_catalogue(code: str) -> Any:
    """Read a language's `.po` file of translations, as a Babel catalogue."""
    from babel.messages.pofile import read_po

    with (CATALOGUES / f"{code}.po").open("rb") as file:
        return read_po(file, abort_invalid=True)


@cache
def _compile_translations(code: str) -> gettext.GNUTranslations:
    """Compile a language's translations for gettext.

    This is done in memory, so that the project keeps no second copy of a catalogue.
    """
    from babel.messages.mofile import write_mo

    compiled = io.BytesIO()
    write_mo(compiled, load_catalogue(code))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))
