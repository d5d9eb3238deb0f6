"""What an export needs to know of the plant: its products' names and codes, and their units."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from copsolver_py.errors import quoted
from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import squeezed
from copsolver_py.planning.inputs.keys import Record
from copsolver_py.planning.model.schema.checks import Names, canonical

_BRACKETED = re.compile(r"\[([^\[\]]+)\]")
_NEAR = 0.5
_PIECES = ("unit",)


class Article(NamedTuple):
    """A product as it is sold, or a resin. `unit_weight` is in the plant's unit."""

    name: str
    code: str | None = None
    sales_unit: str | None = None
    unit_weight: Decimal | None = None
    is_resin: bool = False
    unit_weights: tuple[tuple[str, Decimal], ...] = ()


class Settings(NamedTuple):
    """The plant's keys of these names."""

    tolerance: Decimal = Decimal(0)
    timezone: str | None = None
    units: Mapping[str, str] = {}


class Catalogue:
    """`mass` is the plant's unit, and `period` its first and last date."""

    def __init__(
        self,
        products: Iterable[Record],
        mass: str,
        period: tuple[date, date] | None,
        settings: Settings,
        resins: Iterable[Record] = (),
    ) -> None:
        self.tolerance, self.timezone = settings.tolerance, settings.timezone
        self._spellings = {squeezed(own): unit for own, unit in settings.units.items()}
        self.mass, self.period, articles = mass, period, list(_articles(products))
        articles += [Article(a.name, a.code, is_resin=True) for a in _articles(resins)]
        self._exact = {canonical(a.code): a for a in articles if a.code}
        self._exact |= {canonical(a.name): a for a in articles}
        self._loose: defaultdict[str, set[Article]] = defaultdict(set)
        for text, article in self._exact.items():
            self._loose[loosely(text)].add(article)
        self._names = Names("product", self._exact, _NEAR)
        self.candidates = cache(self._candidates)
        self.factor = cache(self._factor)
        self.unknown = cache(self._unknown)

    def find(self, text: str) -> Article | None:
        found = self.candidates(text)
        return found[0] if len(found) == 1 else None

    def is_exact(self, text: str) -> bool:
        return canonical(text) in self._exact

    def spelt(self, unit: str) -> str:
        """In place of the system's own spelling."""
        return self._spellings.get(squeezed(unit), unit)

    def is_unit(self, text: str) -> bool:
        return bool(units.parse(text)) or squeezed(text) in self._spellings

    def _unknown(self, text: str) -> str:
        """Why a text names no product. It completes the sentence "the line ..."."""
        if rivals := self.candidates(text):
            both = " or ".join(quoted(article.name) for article in rivals[:2])
            return f"names {quoted(text)}, which may be {both}"
        advice = self._names.advice(text) or "; add it to the plant, or to skip in [order_book]"
        return f"names an unknown product, {quoted(text)}{advice}"

    def _candidates(self, text: str) -> list[Article]:
        texts = [text, *(match[1] for match in [_BRACKETED.match(text)] if match)]
        for text in texts:
            if self.is_exact(text):
                return [self._exact[canonical(text)]]
        found = (self._loose.get(loosely(text)) for text in texts)
        return sorted(next(filter(None, found), ()), key=lambda article: article.name)

    def _factor(self, article: Article, unit: str) -> Fraction:
        """From a line's unit to the plant's. A ValueError completes the sentence "it ..."."""
        sold_in = article.sales_unit or ""
        meant = self.spelt(unit or sold_in or self.mass)
        if by := units.factor(meant, (self.mass,)):
            return by
        sold = [(sold_in, article.unit_weight or 0)] * bool(sold_in) + list(article.unit_weights)
        weights = {self.spelt(name): Fraction(weight) for name, weight in sold}
        for name, weight in weights.items():
            if _singular(name) == _singular(meant):
                return weight
        for name, weight in weights.items():
            if units.factor(name, _PIECES) and (by := units.factor(meant, (name,))):
                return by * weight
        product, keys = quoted(article.name), "sales_unit and unit_weight"
        spell = "" if self.is_unit(unit) else ", or say in [units] what it stands for"
        if sold:
            listed = f"{product} is sold in {' or '.join(quoted(name) for name, _ in sold)}"
            advice = f"check its {keys}, or add it to unit_weights{spell}"
            raise ValueError(f"is in {quoted(unit)}, but {listed}; {advice}")
        fault = f"is in {quoted(unit)}, which is not a unit of weight"
        advice = f"list the resin {product} by weight" * article.is_resin
        raise ValueError(f"{fault}; {advice or f'give {product} a {keys}'}{spell}")


def _articles(products: Iterable[Record]) -> Iterator[Article]:
    """From products as a file has them. Their faults are reported elsewhere."""
    for keys in products:
        texts = (keys.get(key) for key in ("name", "code", "sales_unit"))
        name, code, unit = (str(text) if isinstance(text, str | int) else None for text in texts)
        given = keys.get("unit_weights")
        further = tuple((u, _sound(w)) for u, w in given.items()) if isinstance(given, dict) else ()
        if name:
            yield Article(name, code, unit, _sound(keys.get("unit_weight")), unit_weights=further)


def _sound(weight: Any) -> Decimal:
    is_number = isinstance(weight, int | Decimal) and Decimal(weight).is_finite()
    return Decimal(weight) if is_number and 1e-60 < weight < 1e60 else Decimal(1)


def loosely(text: str) -> str:
    """Without case, accents and spaces, or the zeros that a spreadsheet takes off a code."""
    text = squeezed(text)
    return text.lstrip("0") or text[:1]


def _singular(unit: str) -> str:
    return squeezed(unit).removesuffix(".").removesuffix("(s)").removesuffix("s")
