"""What an export needs to know of the plant: its products' names and codes, and their units."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from copsolver_py.errors import quoted
from copsolver_py.io.tables import units
from copsolver_py.io.tables.cells import squeezed
from copsolver_py.planning.inputs.keys import Record
from copsolver_py.planning.model.checks import Names, canonical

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


class Catalogue:
    """`mass` is the plant's unit, `period` its first and last date, and `tolerance` its own."""

    def __init__(
        self,
        products: Iterable[Record],
        mass: str,
        period: tuple[date, date] | None,
        tolerance: Decimal,
        resins: Iterable[Record] = (),
    ) -> None:
        self.tolerance = tolerance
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
        sold_in, weight = article.sales_unit or "", Fraction(article.unit_weight or 0)
        if by := units.factor(unit or sold_in or self.mass, (self.mass,)):
            return by
        if sold_in and _singular(unit or sold_in) == _singular(sold_in):
            return weight
        if units.factor(sold_in, _PIECES) and (by := units.factor(unit, (sold_in,))):
            return by * weight
        product, keys = quoted(article.name), "sales_unit and unit_weight"
        if sold_in:
            sold = f"{product} is sold in {quoted(sold_in)}"
            raise ValueError(f"is in {quoted(unit)}, but {sold}; check its {keys}")
        fault = f"is in {quoted(unit)}, which is not a unit of weight"
        advice = f"list the resin {product} by weight" * article.is_resin
        raise ValueError(f"{fault}; {advice or f'give {product} a {keys}'}")


def _articles(products: Iterable[Record]) -> Iterator[Article]:
    """From products as a file has them. Their faults are reported elsewhere."""
    for keys in products:
        texts = (keys.get(key) for key in ("name", "code", "sales_unit"))
        name, code, unit = (str(text) if isinstance(text, str | int) else None for text in texts)
        weight: Any = keys.get("unit_weight")
        is_number = isinstance(weight, int | Decimal) and Decimal(weight).is_finite()
        sound = Decimal(weight) if is_number and 1e-60 < weight < 1e60 else Decimal(1)
        if name:
            yield Article(name, code, unit, sound)


def loosely(text: str) -> str:
    """Without case, accents and spaces, or the zeros that a spreadsheet takes off a code."""
    text = squeezed(text)
    return text.lstrip("0") or text[:1]


def _singular(unit: str) -> str:
    return squeezed(unit).removesuffix(".").removesuffix("(s)").removesuffix("s")
