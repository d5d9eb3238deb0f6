"""How to read what a plant's sales system exports: `[order_book]` and `[stock_list]`."""

import codecs
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar
from zoneinfo import ZoneInfo

from copsolver_py.errors import quoted
from copsolver_py.planning.model.schema.checks import Fault
from copsolver_py.planning.model.schema.keys import Checker, Item, key
from copsolver_py.planning.model.schema.values import Choice, Flag, Kind, Text

Filter = Mapping[str, Sequence[str]]
"""For each header, the values that pick a row. In a value, `*` stands for any text."""


class _Filter(Kind):
    """The kind of a key that picks an export's rows by the values in some of their columns."""

    def validate(self, value: Any, key: str) -> Filter:
        if isinstance(value, Mapping):
            lists = {
                header: given if isinstance(given, list | tuple) else [given]
                for header, given in value.items()
            }
            entries = (entry for values in lists.values() for entry in values)
            if all(lists.values()) and all(isinstance(entry, str | int) for entry in entries):
                return {header: tuple(map(str, values)) for header, values in lists.items()}
        raise Fault(f'{key} must give values by header, such as {{ Status = ["Cancelled"] }}')


class _Headers(Text):
    """The kind of a key that names one column's header, or a list of several."""

    def validate(self, value: Any, key: str) -> Any:
        if not (isinstance(value, list | tuple) and value):
            return super().validate(value, key)
        headers = tuple(Text().validate(header, key) for header in value)
        return headers if len(headers) > 1 else headers[0]


class TimeZone(Text):
    """The kind of a key that names a time zone, such as America/Sao_Paulo."""

    def validate(self, value: Any, key: str) -> Any:
        with suppress(LookupError, ValueError, OSError):
            return ZoneInfo(super().validate(value, key)).key
        raise Fault(f"{key} is {quoted(value)}; give one such as America/Sao_Paulo")


class Spellings(Kind):
    """The kind of a key that maps the sales system's spellings of units to known units."""

    def validate(self, value: Any, key: str) -> Any:
        if not isinstance(value, Mapping):
            raise Fault(f'{key} must be a table, such as {{ TO = "t" }}')
        return {own: Text().validate(unit, f"{key}.{own}") for own, unit in value.items()}


class _CodePage(Text):
    """The kind of a key that names a text encoding, such as cp850."""

    def validate(self, value: Any, key: str) -> Any:
        with suppress(LookupError, ValueError, TypeError):
            if isinstance(codecs.decode(b"", super().validate(value, key)), str):
                return value
        raise Fault(f"{key} is {quoted(value)}; give one such as cp850")


@dataclass(frozen=True, kw_only=True)
class StockColumns(Item):
    """How to read a stock list: its columns' headers, its rows to leave out, and its formats.

    `unit` may be a header, or one unit for all rows in brackets, such as `(t)`. `done` is only
    read in a list of rolls. That column has the last step, such as print, that the film has had.
    """

    NOUN = "export"
    KEY: ClassVar[str] = "stock_list"
    HEADERS: ClassVar[tuple[str, ...]] = ("product", "quantity", "unit", "done")
    FILTERS: ClassVar[tuple[str, ...]] = ("skip", "only")
    SETTINGS: ClassVar[tuple[str, ...]] = ("decimal", "encoding", "subtotals")
    LISTS: ClassVar[tuple[str, ...]] = ("quantity", "due")

    product: str = key(Text(), "produto", "Required. It holds a product's name or code")
    quantity: str | tuple[str, ...] = key(
        _Headers(),
        "quantidade",
        "Required. Give it a row for each of several columns, and they add up",
    )
    unit: str | None = key(
        Text(), "unidade", "It holds KG, MIL and so on. Or one unit for all, in brackets: (t)", None
    )
    done: str | None = key(
        Text(),
        "etapa concluída",
        "Only for --rolls. It holds the last step that the film has had, or yes for its first",
        None,
    )
    skip: Filter = key(
        _Filter(), "ignorar", "Leave out lines with these values. One row for each header", {}
    )
    only: Filter = key(
        _Filter(), "somente", "Leave out lines without these values. One row for each header", {}
    )
    decimal: str | None = key(
        Choice({",": "", ".": ""}),
        "separador decimal",
        "The decimal mark, a comma or a point, if 1.250 could be either",
        None,
    )
    encoding: str | None = key(
        _CodePage(), "codificação", "A code page such as cp850, if accents come out wrong", None
    )
    subtotals: bool | None = key(
        Flag(), "subtotais", "yes or no: whether it has rows that sum up others", None
    )

    @property
    def subject(self) -> str:
        """The name by which a message calls this section of the plant file."""
        return self.KEY

    @property
    def headers_by_role(self) -> list[tuple[str, str]]:
        """The export's columns that are named here, as pairs such as ("product", header)."""
        named: list[tuple[str, str]] = []
        for role in self.HEADERS:
            if role == "unit" and self.unit_of_all:
                continue
            given = getattr(self, role)
            headers = given if isinstance(given, tuple) else [given]
            named += [(role, header) for header in headers]
        named += [(role, header) for role in self.FILTERS for header in getattr(self, role)]
        return [(role, header) for role, header in named if header]

    @property
    def unit_of_all(self) -> str:
        """The unit of every row, if `unit` gives one in brackets; otherwise an empty text."""
        unit = self.unit or ""
        return unit[1:-1] if unit.startswith("(") and unit.endswith(")") else ""


@dataclass(frozen=True, kw_only=True)
class OrderColumns(StockColumns):
    """How to read an order book: the keys of a stock list, and those that only orders have."""

    KEY = "order_book"
    HEADERS = (
        *("name", "customer", "product", "quantity", "delivered", "unit", "due"),
        *("backlog_cost", "late_cost"),
    )
    FILTERS = ("skip", "only", "urgent", "ships_whole")
    SETTINGS = ("dates", "decimal", "encoding", "subtotals")

    due: str | tuple[str, ...] = key(
        _Headers(),
        "prazo",
        "Required. The date promised. Of several rows, the first with a date counts",
    )
    name: str | None = key(Text(), "pedido", "The order's number", None)
    customer: str | None = key(Text(), "cliente", "Shown on the plan", None)
    delivered: str | None = key(Text(), "entregue", "It is taken off the quantity", None)
    backlog_cost: str | None = key(
        Text(), "custo de atraso", "The cost of being late, if not the product's", None
    )
    dates: str | None = key(
        Choice({"dmy": "", "mdy": ""}), "datas", "dmy or mdy, if 03/04 could be either", None
    )
    urgent: Filter = key(_Filter(), "urgente", "Lines with these values are urgent", {})
    late_cost: str | None = key(
        Text(), "multa por dia", "For each day that the line is late, if not the plant's", None
    )
    ships_whole: Filter = key(
        _Filter(), "entrega completa", "Orders with these values leave whole", {}
    )

    def check_together(self, check: Checker) -> None:
        """Refuse `done`, the one key of a stock list that an order book does not have."""
        if self.done is not None:
            check.refuse("done", "done is only for stock_list; did you mean delivered?")
