"""Read and write the cells of a plant's workbook that hold more than a name or a number."""

import csv
import re
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from typing import TypeVar

from copsolver_py.errors import InputError, quoted
from copsolver_py.io.tables import dates, units
from copsolver_py.io.tables.cells import fold_text, read_yes_or_no, text_of
from copsolver_py.io.tables.records import Records, Series
from copsolver_py.io.text.packed import Token
from copsolver_py.planning.model.items import MEASURES
from copsolver_py.planning.model.plant import GRAMS_IN
from copsolver_py.planning.model.schema.checks import WEEKDAYS, canonical
from copsolver_py.planning.model.schema.values import WEEKDAY, Kind, ListOf, Weekdays

_Value = TypeVar("_Value")
_EXAMPLES = {"thickness": "25 µm", "width": "40 cm"}
_NONE = ("none", "nenhum")
_NUMBER_AND_UNIT = re.compile(r"([0-9]*[.,]?[0-9]+) ?(.*)")


def read_cell(table: Records, series: Series, row: int, read: Callable[[Token], _Value]) -> _Value:
    """Read the cell of the column `series` at index `row`, with the function `read`.

    A ValueError from `read` becomes an InputError, with the cell's key and value before its text.
    """
    cell = series.cells[row]
    try:
        return read(cell)
    except ValueError as fault:
        message = (
            f"{table.message_prefix(row)}{series.label.field.key} value {quoted(cell)} {fault}"
        )
        raise InputError(message, series.line or table.lines[row]) from None


def read_flag(cell: Token) -> bool:
    """Read a cell that says yes or no."""
    if (value := read_yes_or_no(cell)) is None:
        raise ValueError("is not yes or no")
    return value


def read_choice(cell: Token, kind: Kind) -> str:
    """Return the choice of `kind` that a cell spells, perhaps in another language.

    If it spells none, return the cell's text in lower case and without accents.
    """
    text = fold_text(text_of(cell))
    meant = (word for word, others in kind.words.items() if text in fold_text(others).split(","))
    return next(meant, text) if text else text


def read_weekdays(cell: Token, kind: Kind) -> list[str] | Weekdays | str | None:
    """Read a cell such as `sat` or `mon-fri` as a value of `kind`: a day, or a list of weekdays.

    Return None if `kind` takes no weekdays, or if the cell holds anything else.
    """
    entry = kind.entry if isinstance(kind, ListOf) else kind
    if entry.words is not WEEKDAY.words or not (found := dates.read_weekdays(cell)):
        return None
    days = [WEEKDAYS[day] for day in found]
    if isinstance(kind, ListOf):
        return days
    return Weekdays(days) if len(days) > 1 else days[0]


def read_mass_unit(cell: Token) -> str:
    """Read a cell that names a unit of weight, and return `g`, `kg` or `t`."""
    unit = units.parse(text_of(cell))
    if not unit or unit.symbol not in GRAMS_IN:
        raise ValueError("is not one of g, kg, t")
    return unit.symbol


def read_share(cell: Token, title: str, *, may_be_all: bool = False) -> Decimal:
    """Read a cell such as `0.01` or `1%` as a fraction, or raise ValueError.

    A bare number is a percentage if the column's `title` has a percent sign. Under any other title,
    a bare 1 is accepted as 100% only with `may_be_all`.
    """
    match = _NUMBER_AND_UNIT.fullmatch(text_of(cell))
    if not match or match[2] not in ("", "%"):
        raise ValueError("is not a share, such as 1%")
    number = match[1].replace(",", ".")
    value = Decimal(number)
    may_be_fraction = value <= 1 if may_be_all else value < Decimal("0.1")
    if not match[2] and "%" in title and value and may_be_fraction:
        raise ValueError("is ambiguous; take the % out of the header, and write it in the cell")
    if match[2] or "%" in title:
        return Decimal(f"{number}e-2")
    if value > 1 or (value == 1 and not may_be_all):
        raise ValueError(f"would be all of it, or more; write {number}%")
    return value


def read_measure(cell: Token, title: str, of: str) -> Decimal:
    """Read a thickness in microns or a width in metres, as `of` says.

    The cell, or else its column's `title`, may state another unit.
    """
    own_units = MEASURES[of].dimension.units
    match = _NUMBER_AND_UNIT.fullmatch(text_of(cell))
    unit = (match and match[2]) or " ".join(units.find_bracketed(title)) or own_units[0]
    if not match or not (by := units.conversion_factor(unit, own_units)):
        raise ValueError(f"is not a {of}, such as {_EXAMPLES[of]}")
    return units.convert(Decimal(match[1].replace(",", ".")), by)


def read_names(cell: Token, known: Collection[str]) -> list[str]:
    """Split a cell into names at its semicolons or, if it has none, at plus signs or commas.

    Names may be quoted. A cell that is one of the `known` names is not split at its commas or plus
    signs, and `none` is an empty list.
    """
    text = text_of(cell)
    if canonical(text) in known and not re.search('[;"]', text) and fold_text(text) not in _NONE:
        return [text]
    if fold_text(text) in _NONE:
        return []
    bare = re.sub(r'"[^"]*"', "", text)
    return split(text, next((mark for mark in (";", " + ") if mark in bare), ",").strip())


def split(text: str, separator: str) -> list[str]:
    """Split a text at `separator`, except within quotes, and drop the empty parts."""
    try:
        [found] = csv.reader([text], delimiter=separator, skipinitialspace=True)
    except csv.Error:
        raise InputError("is not a list of names, such as A; B") from None
    return [name.strip() for name in found if name.strip()]


def read_pairs(cell: Token) -> dict[str, str]:
    """Read a cell such as `TO = t; TSD = thousand` as a dict."""
    found = [re.split("[=:]", pair) for pair in re.split("[;,\n]", text_of(cell)) if pair.strip()]
    if any(len(pair) != 2 for pair in found):
        raise ValueError("is not a list such as TO = t; TSD = thousand")
    return {own.strip(' "'): meant.strip(' "') for own, meant in found}


def write_names(values: Sequence[str]) -> str:
    """Join names into one cell's text, which `read_names` reads back."""

    def quote_if_needed(name: str) -> str:
        is_plain = not re.search('[;,+"]', name) and fold_text(name) not in _NONE
        return name if is_plain else '"' + name.replace('"', '""') + '"'

    return "; ".join(map(quote_if_needed, values)) or _NONE[0]
