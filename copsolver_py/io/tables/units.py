"""The one list of units that a header may state, in English and Portuguese."""

import re
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from copsolver_py.io.tables.cells import fold_text

_PIECES = "nos ea each pce ud unidad unidades pieza pz pza st stk stuck unite"
# Each symbol's size in its dimension's base unit, and its other spellings, without a plural's s.
_KNOWN = {
    "length": {
        "µm": ("1e-6", "um micron micra micrometre micrometer micrometro µ"),
        "mm": ("0.001", "millimetre millimeter milimetro"),
        "cm": ("0.01", "centimetre centimeter centimetro"),
        "m": ("1", "metre meter metro"),
        "km": ("1000", "kilometre kilometer quilometro"),
        "in": ("0.0254", "inch inches pol polegada"),
        "ft": ("0.3048", "foot feet"),
    },
    "mass": {
        "g": ("1", "gr gram gramme grama"),
        "kg": ("1000", "kilo kilogram kilogramme quilo quilograma kilograma"),
        "t": ("1000000", "ton tonne tonnen tonelada"),
        "lb": ("453.59237", "pound libra"),
    },
    "time": {
        "s": ("1/60", "sec second seg segundo"),
        "min": ("1", "minute minuto"),
        "h": ("60", "hr hs hour hora"),
        "day": ("1440", "d dia"),
        "week": ("10080", "semana"),
    },
    "count": {
        "unit": ("1", "un und unid unidade pc piece peca bag saco sacola lane pista " + _PIECES),
        "milheiro": ("1000", "mil mi mlh milhar milhares thousand millar millares"),
    },
    "money": {
        "R$": ("1", "brl real reais"),
        "US$": ("1", "usd dollar dolar dolares"),
        "€": ("1", "eur euro"),
        "£": ("1", "gbp"),
        "$": ("1", ""),
    },
}
_SPELLINGS = {
    fold_text(spelling): (dimension, symbol, Fraction(size))
    for dimension, units in _KNOWN.items()
    for symbol, (size, others) in units.items()
    for spelling in (symbol, *others.split())
}
_REWRITTEN = (
    (r"^(in|em) (?=\w)|\^|\.$|(?<=\w)\(s\)$", ""),
    (r"\b(per|por)\b|\bp/", "/"),
    (r"\bgsm\b", "g/m2"),
    (r"\bmpm\b", "m/min"),
    (r"\bcc\b", "cm3"),
    (r"\b(?:square|sq) (\w+)", r"\g<1>2"),
    (r"(\w+) quadrados?", r"\g<1>2"),
    (r"\bcubic (\w+)", r"\g<1>3"),
    (r"(\w+) cubicos?", r"\g<1>3"),
)
EXACT = Context(prec=200)
_AS_EXCEL = Context(prec=15)


class Unit(NamedTuple):
    """A unit of measure, such as kg/h.

    Attributes:
        powers: The dimension, as an exponent for each base. Money has none, so `per kg` and `R$/kg`
            measure the same.
        size: The unit in metres, grams, minutes and pieces.
    """

    powers: frozenset[tuple[str, int]]
    size: Fraction
    symbol: str
    currency: str | None


@lru_cache(maxsize=1024)
def parse(text: str) -> Unit | None:
    """Parse a unit such as `kg`, `g/m²`, `metros por minuto` or `R$/kg/day`.

    None if it is unknown.
    """
    text = fold_text(text)
    for pattern, replacement in _REWRITTEN:
        text = re.sub(pattern, replacement, text)
    above, slash, below = text.partition("/")
    terms = [(above.strip(), 1)] if above.strip() else []
    terms += [(term, -1) for term in re.findall(r"[^/\s.·*()-]+", below)]
    if not terms or (slash and terms[-1][1] > 0):
        return None
    powers: dict[str, int] = {}
    size, symbol, currency = Fraction(1), "", None
    for term, sign in terms:
        exponent = term[-1] if term[-1] in "23" else ""
        word = term.removesuffix(exponent)
        known = _SPELLINGS.get(word) or (len(word) > 2 and _SPELLINGS.get(word.removesuffix("s")))
        if not known:
            return None
        dimension, name, base = known
        power = sign * int(exponent or 1)
        if dimension == "money":
            currency = name
        else:
            powers[dimension] = powers.get(dimension, 0) + power
        size *= base**power
        symbol += ("/" if sign < 0 else "") + name + exponent
    return Unit(frozenset(powers.items()), size, symbol, currency)


def find_bracketed(title: str) -> list[str]:
    """Return the texts that a title has in round, square or full-width brackets, such as a unit."""
    return re.findall(r"[(\[\uff08]([^()\[\]\uff08\uff09]+)[)\]\uff09]", title)


def conversion_factor(stated: str, targets: tuple[str, ...]) -> Fraction | None:
    """Return the factor from a unit to the first of `targets` with its dimension, or None."""
    if unit := parse(stated):
        for target in filter(None, map(parse, targets)):
            if target.powers == unit.powers:
                return unit.size / target.size
    return None


def convert(value: Decimal, by: Fraction) -> Decimal:
    """Multiply a value by a factor, exactly. A decimal with no end, such as 100/60, keeps 15
    digits.
    """
    product = EXACT.multiply(value, by.numerator)
    quotient = EXACT.divide(product, by.denominator)
    exact = Fraction(quotient) == Fraction(value) * by
    return quotient if exact else _AS_EXCEL.divide(product, by.denominator)


def split_rate(text: str) -> tuple[str, str]:
    """Split a rate's unit at its first `/` or `per`, even if neither side is a known unit."""
    above, *below = re.split(r"(?i)/|\b(?:per|por)\b", text, maxsplit=1)
    return above.strip(), "".join(below).strip()
