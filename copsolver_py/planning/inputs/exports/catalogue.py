"""Look up the plant's products by the names, codes and units that an export uses."""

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
from copsolver_py.io.tables.cells import fold_without_spaces
from copsolver_py.planning.inputs.keys import Record
from copsolver_py.planning.model.schema.checks import Names, canonical

_BRACKETED = re.compile(r"\[([^\[\]]+)\]")
_NEAR = 0.5
_PIECES = ("unit",)


class Article(NamedTuple):
    """A product or resin as exports name and measure it: its name, code and sales units.

    `unit_weight` is the weight of one `sales_unit`, in the plant's unit of weight.
    """

    name: str
    code: str | None = None
    sales_unit: str | None = None
    unit_weight: Decimal | None = None
    is_resin: bool = False
    unit_weights: tuple[tuple[str, Decimal], ...] = ()


class Settings(NamedTuple):
    """The plant's keys that affect how an export is read, under the same names."""

    tolerance: Decimal = Decimal(0)
    timezone: str | None = None
    units: Mapping[str, str] = {}


class Catalogue:
    """The plant's products and resins, to look up by name or code when reading an export.

    `mass` is the plant's unit of weight, and `period` the plan's first and last date.
    """

    def __init__(
        self,
        products: Iterable[Record],
        mass: str,
        period: tuple[date, date] | None,
        settings: Settings,
        resins: Iterable[Record] = (),
    ) -> None:
        self.tolerance, self.timezone = settings.tolerance, settings.timezone
        self._spellings = {fold_without_spaces(own): unit for own, unit in settings.units.items()}
        self.mass, self.period = mass, period
        articles = list(_read_articles(products))
        articles += [a._replace(is_resin=True) for a in _read_articles(resins)]
        self._exact = {canonical(a.code): a for a in articles if a.code}
        self._exact |= {canonical(a.name): a for a in articles}
        self._loose: defaultdict[str, set[Article]] = defaultdict(set)
        for text, article in self._exact.items():
            self._loose[loose_form(text)].add(article)
        self._names = Names("product", self._exact, _NEAR)
        self.candidates = cache(self._candidates)
        self.unit_factor = cache(self._unit_factor)
        self.explain_unknown = cache(self._explain_unknown)

    def find(self, text: str) -> Article | None:
        """Return the product or resin that a text names, or None if it names none or several."""
        found = self.candidates(text)
        return found[0] if len(found) == 1 else None

    def is_exact(self, text: str) -> bool:
        """Whether a text is exactly the name or the code of a product or resin."""
        return canonical(text) in self._exact

    def _respell(self, unit: str) -> str:
        """Return the unit that the plant's `units` gives for this spelling, or else `unit`."""
        return self._spellings.get(fold_without_spaces(unit), unit)

    def is_unit(self, text: str) -> bool:
        """Whether a text is a known unit, or a spelling that the plant's `units` lists."""
        return bool(units.parse(text)) or fold_without_spaces(text) in self._spellings

    def suggest_nearest(self, text: str) -> str:
        """Return a hint, for the end of a message, with the name or code most like `text`.

        The hint is empty if no name or code is close.
        """
        return self._names.suggest_nearest(text)

    def _explain_unknown(self, text: str) -> str:
        """Say why a text names no product, in words that complete the sentence "the line ..."."""
        if rivals := self.candidates(text):
            both = " or ".join(quoted(article.name) for article in rivals[:2])
            return f"names {quoted(text)}, which may be {both}"
        advice = self.suggest_nearest(text) or "; add it to the plant, or to skip in [order_book]"
        return f"names an unknown product, {quoted(text)}{advice}"

    def _candidates(self, text: str) -> list[Article]:
        """Return the articles that a text may name: its exact match, or else all loose ones.

        A text such as `[SAC-4050] Sacola` may name its article in the brackets.
        """
        texts = [text]
        if bracketed := _BRACKETED.match(text):
            texts.append(bracketed[1])
        for text in texts:
            if self.is_exact(text):
                return [self._exact[canonical(text)]]
        found = (self._loose.get(loose_form(text)) for text in texts)
        return sorted(next(filter(None, found), ()), key=lambda article: article.name)

    def _unit_factor(self, article: Article, unit: str) -> Fraction:
        """Return the factor that converts an amount of `article` from `unit` to the plant's unit.

        Raise ValueError if there is none. Its message has no subject, as in "is in 'box', but ...".
        """
        sold_in = article.sales_unit or ""
        meant = self._respell(unit or sold_in or self.mass)
        if by := units.conversion_factor(meant, (self.mass,)):
            return by
        sold = [(sold_in, article.unit_weight or 0)] if sold_in else []
        sold += article.unit_weights
        weights = {self._respell(name): Fraction(weight) for name, weight in sold}
        for name, weight in weights.items():
            if _singular(name) == _singular(meant):
                return weight
        for name, weight in weights.items():
            if units.conversion_factor(name, _PIECES) and (
                by := units.conversion_factor(meant, (name,))
            ):
                return by * weight
        product, keys = quoted(article.name), "sales_unit and unit_weight"
        spell = "" if self.is_unit(unit) else ", or say in [units] what it stands for"
        if article.is_resin:
            advice = f"give the resin {product} unit_weights, such as {{ {unit} = 25 }}{spell}"
            raise ValueError(f"is in {quoted(unit)}, which is not a unit of weight; {advice}")
        if sold:
            listed = f"{product} is sold in {' or '.join(quoted(name) for name, _ in sold)}"
            advice = f"check its {keys}, or add it to unit_weights{spell}"
            raise ValueError(f"is in {quoted(unit)}, but {listed}; {advice}")
        fault = f"is in {quoted(unit)}, which is not a unit of weight"
        raise ValueError(f"{fault}; give {product} a {keys}{spell}")


def _read_articles(products: Iterable[Record]) -> Iterator[Article]:
    """Yield an `Article` for each product's table that has a name, ignoring faulty values."""
    for keys in products:
        texts = (keys.get(key) for key in ("name", "code", "sales_unit"))
        name, code, unit = (str(text) if isinstance(text, str | int) else None for text in texts)
        given = keys.get("unit_weights")
        further = (
            tuple((u, _weight_or_one(w)) for u, w in given.items())
            if isinstance(given, dict)
            else ()
        )
        if name:
            yield Article(
                name, code, unit, _weight_or_one(keys.get("unit_weight")), unit_weights=further
            )


def _weight_or_one(weight: Any) -> Decimal:
    """Return a weight as a Decimal, or 1 in place of one that is not a usable number."""
    is_number = isinstance(weight, int | Decimal) and Decimal(weight).is_finite()
    return Decimal(weight) if is_number and 1e-60 < weight < 1e60 else Decimal(1)


def loose_form(text: str) -> str:
    """Reduce a name or code to a form for loose matching: no case, accents or spaces.

    Leading zeros go too, since a spreadsheet takes them off a code.
    """
    text = fold_without_spaces(text)
    return text.lstrip("0") or text[:1]


def _singular(unit: str) -> str:
    """Reduce a unit's name to a form in which `Box(s)`, `boxs.` and `box` are equal."""
    return fold_without_spaces(unit).removesuffix(".").removesuffix("(s)").removesuffix("s")
