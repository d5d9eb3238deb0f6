"""How to read what a plant's sales system exports: `[order_book]` and `[stock_list]`."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from copsolver_py.errors import quoted
from copsolver_py.planning.model.checks import Checker

Filter = Mapping[str, Sequence[str]]
"""By header, some values of that column. In a value, `*` stands for any text."""


@dataclass(frozen=True, kw_only=True)
class StockColumns:
    """Headers, and what settles a doubt. `unit` may also be one unit for all, such as `(t)`."""

    KEY: ClassVar[str] = "stock_list"
    HEADERS: ClassVar[tuple[str, ...]] = ("product", "quantity", "unit")
    FILTERS: ClassVar[tuple[str, ...]] = ("skip", "only")
    SETTINGS: ClassVar[tuple[str, ...]] = ("decimal", "encoding")

    product: str
    quantity: str
    unit: str | None = None
    skip: Filter = field(default_factory=dict)
    only: Filter = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        with Checker(self, self.KEY, is_named=False) as check:
            check.texts(*check.given(*self.HEADERS, *self.SETTINGS))
            for key, options in (("decimal", (",", ".")), ("dates", ("dmy", "mdy"))):
                if key in self.SETTINGS and check.given(key):
                    check.choice(key, options)
            for key in self.FILTERS:
                with check.trying(key):
                    check.store(key, _filter(getattr(self, key), key, check))
            if check.given("encoding") and not _is_code_page(self.encoding or ""):
                raise check.fault(f"encoding is {quoted(self.encoding)}; give one such as cp850")

    @property
    def roles(self) -> list[tuple[str, str]]:
        """Each key that names a column, with that header."""
        named = [(key, getattr(self, key)) for key in self.HEADERS]
        named += [(key, header) for key in self.FILTERS for header in getattr(self, key)]
        return [(key, h) for key, h in named if h and not (key == "unit" and self.unit_of_all)]

    @property
    def unit_of_all(self) -> str:
        unit = self.unit or ""
        return unit[1:-1] if unit.startswith("(") and unit.endswith(")") else ""


@dataclass(frozen=True, kw_only=True)
class OrderColumns(StockColumns):
    KEY = "order_book"
    HEADERS = (
        *("name", "customer", "product", "quantity", "delivered", "unit", "due", "backlog_cost"),
    )
    FILTERS = ("skip", "only", "urgent")
    SETTINGS = ("dates", "decimal", "encoding")

    due: str
    name: str | None = None
    customer: str | None = None
    delivered: str | None = None
    backlog_cost: str | None = None
    dates: str | None = None
    urgent: Filter = field(default_factory=dict)


def _filter(given: object, key: str, check: Checker) -> Filter:
    if isinstance(given, Mapping):
        lists = {h: v if isinstance(v, list | tuple) else [v] for h, v in given.items()}
        if all(v and all(isinstance(value, str | int) for value in v) for v in lists.values()):
            return {header: tuple(map(str, values)) for header, values in lists.items()}
    raise check.fault(f'{key} must give values by header, such as {{ Status = ["Cancelled"] }}')


def _is_code_page(name: str) -> bool:
    try:
        return isinstance(codecs.decode(b"", name), str)
    except (LookupError, ValueError, TypeError):
        return False
