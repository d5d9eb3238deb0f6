"""Read amounts of money that are typed with their currency, such as `R$ 300,00`."""

import re
from collections.abc import Iterable

from copsolver_py.errors import InputError
from copsolver_py.io.tables import units
from copsolver_py.io.text.numbers import looks_numeric
from copsolver_py.io.text.packed import Token
from copsolver_py.limits import MAX_NUMBER_LENGTH

_CURRENCY = r"(?:[^\W\d_]|[$€£])*"
_AMOUNT = re.compile(rf"([(-]?) ?({_CURRENCY}) ?([0-9., ()-]+?) ?({_CURRENCY})(\)?)")


def is_money(measures: tuple[str, ...]) -> bool:
    """Whether a field with these units holds money, by itself or per something."""
    return any(unit and unit.currency for unit in map(units.parse, measures))


def split_currency(cell: Token) -> tuple[Token, str | None]:
    """Split an amount such as `$1,200.50` or `300 reais` into its number and its currency's symbol.

    An accountant's `$ -` is 0, and `($5)` is -5. Any other cell is returned as it is, with None.
    """
    is_short_text = type(cell) is str and len(cell) <= MAX_NUMBER_LENGTH
    if not is_short_text or not (match := _AMOUNT.fullmatch(str(cell))):
        return cell, None
    sign, before, digits, after, end = match.groups()
    unit = None if before and after else units.parse(before or after)
    number = "0" if digits == "-" else re.sub(r"^\((.*)\)$", r"-\1", sign + digits + end)
    if not unit or not unit.currency or not looks_numeric(number):
        return cell, None
    return number, unit.currency


def check_one_currency(currencies: Iterable[str | None], line: int | None = None) -> None:
    """Raise InputError if there is more than one currency. A bare `$` fits any."""
    if len(named := sorted(set(filter(None, currencies)) - {"$"})) > 1:
        fault = f"the amounts mix {' and '.join(named)}; give all money in one currency"
        raise InputError(fault, line)
