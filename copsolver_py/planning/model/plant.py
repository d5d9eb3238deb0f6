"""A plant: its extruders, products and orders over some days. A plant that exists is valid."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from copsolver_py import limits
from copsolver_py.errors import InputError, counted, quoted
from copsolver_py.planning.model.checks import Checker, Fault, Names, canonical
from copsolver_py.planning.model.exports import OrderColumns, StockColumns
from copsolver_py.planning.model.hours import Hours
from copsolver_py.planning.model.items import (
    FILM_KEYS,
    CalendarDay,
    Changeover,
    Extruder,
    Order,
    Outlet,
    Product,
    Rate,
    Stop,
)
from copsolver_py.planning.model.languages import ENGLISH, languages

GRAMS_IN = {"g": 1, "kg": 1000, "t": 1_000_000}

_ForExtruder = TypeVar("_ForExtruder", Changeover, CalendarDay, Stop)


class Film(NamedTuple):
    """What the lanes of a batch have in common."""

    material: str
    color: str
    thickness: Decimal | None


def film_of(product: Product) -> Film:
    return Film(canonical(product.material), canonical(product.color), product.thickness)


@dataclass(frozen=True)
class Plant:
    """Quantities are in grams, and prices per gram.

    Attributes:
        factory_limit: What the factory stocks of all products at the end of a day; None for any.
        start: The date of day 1.
        unit: `g`, `kg` or `t`: how quantities are written in its files, and shown to people.
        earn_on: Whether the contribution is earned on `production` or on `sales`.
        tolerance: The share of an order that may be missing when it is reported complete.
        language: That of the pages and of plan.xlsx.
        order_book, stock_list: How to read its exports. Two plants may be equal without them.
    """

    days: int
    factory_limit: Decimal | None = None
    extruders: tuple[Extruder, ...] = ()
    products: tuple[Product, ...] = ()
    outlets: tuple[Outlet, ...] = ()
    orders: tuple[Order, ...] = ()
    changeovers: tuple[Changeover, ...] = ()
    calendar: tuple[CalendarDay, ...] = ()
    start: date | None = None
    unit: str = "g"
    earn_on: str = "production"
    tolerance: Decimal = Decimal("0.01")
    rates: tuple[Rate, ...] = ()
    stops: tuple[Stop, ...] = ()
    language: str = ENGLISH
    order_book: OrderColumns | None = field(default=None, compare=False)
    stock_list: StockColumns | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        with Checker(self, "plant") as check:
            check.wholes("days", most=limits.MAX_PLANT_DAYS)
            check.decimals(*check.given("factory_limit"), most=limits.MAX_VALUE)
            check.decimals("tolerance", most=1)
            check.choice("unit", tuple(GRAMS_IN))
            check.choice("earn_on", ("production", "sales"))
            check.choice("language", languages())
            if self.start is not None:
                check.day("start", numbers=False)
            if check.given("days"):
                check_size(self.days, len(self.extruders), len(self.products), len(self.outlets))
                check_lists(vars(self))
                self._check_references(check)
                self._check_variety()
            if not check.errors:
                self._check_stops(check)

    def _check_references(self, check: Checker) -> None:
        """Each item comes back with the names that it refers to as their own items spell them."""
        extruders = Names("extruder", (e.name for e in self.extruders))
        products = Names("product", (p.name for p in self.products))
        outlets = Names("outlet", (o.name for o in self.outlets))
        rated = set[tuple[str, str]]()
        checks: dict[str, Callable[[Any], Any]] = {
            "outlets": lambda outlet: outlet,
            "products": lambda product: self._product(product, outlets, extruders),
            "extruders": lambda extruder: self._extruder(extruder, products),
            "orders": lambda order: self._order(order, products),
            "changeovers": lambda entry: self._entry(entry, "changeovers", extruders),
            "calendar": lambda entry: self._entry(entry, "calendar", extruders),
            "rates": lambda rate: self._rate(rate, extruders, products, rated),
            "stops": lambda entry: self._entry(entry, "stops", extruders),
        }
        for key, checked in checks.items():
            items, taken = list(getattr(self, key)), set[str]()
            for place, item in enumerate(items):
                try:
                    if key in ("outlets", "products", "extruders"):
                        _take_names(item, key[:-1], taken)
                    items[place] = checked(item)
                except Fault as fault:
                    fault.item = key, place
                    check.errors.append(fault)
            check.store(key, tuple(items))

    def date_of(self, day: int) -> date | None:
        """The date of a day's number, if the plant has a `start`."""
        return self.start and self.start + timedelta(day - 1)

    def day_of(self, when: date | int) -> int:
        """The number of a date. It may lie outside the plant's days."""
        if isinstance(when, int):
            return when
        if self.start is None:
            raise InputError(f"plant: it has no start, so the date {when} is none of its days")
        return (when - self.start).days + 1

    def _product(self, product: Product, outlets: Names, extruders: Names) -> Product:
        subject = f"product {quoted(product.name)}"
        if product.demand:
            self._check_days(f"{subject}: demand", product.demand)
        shares = {
            outlets.find(name, f"{subject}: outlet_limits"): share
            for name, share in product.outlet_limits.items()
        }
        if len(shares) < len(product.outlet_limits):
            raise Fault(f"{subject}: outlet_limits names an outlet twice")
        makers = product.extruders and tuple(
            extruders.find(name, f"{subject}: extruders") for name in product.extruders
        )
        respelt = (shares, makers) != (product.outlet_limits, product.extruders)
        return replace(product, outlet_limits=shares, extruders=makers) if respelt else product

    def _extruder(self, extruder: Extruder, products: Names) -> Extruder:
        subject, minutes = f"extruder {quoted(extruder.name)}", extruder.minutes
        minutes = (minutes,) * self.days if isinstance(minutes, int) else minutes
        self._check_days(f"{subject}: minutes", minutes)
        loaded = tuple(products.find(name, f"{subject}: loaded") for name in extruder.loaded)
        if len({film_of(p) for p in self.products if p.name in loaded}) > 1:
            raise Fault(f"{subject}: loaded mixes materials, colours or thicknesses")
        if loaded[1:] and not extruder.slits:
            raise Fault(f"{subject}: loaded has {len(loaded)} lanes, but it does not slit")
        return replace(extruder, minutes=minutes, loaded=loaded)

    def _rate(
        self, rate: Rate, extruders: Names, products: Names, taken: set[tuple[str, str]]
    ) -> Rate:
        subject = f"the rate of {quoted(rate.product)} on {quoted(rate.extruder)}"
        pair = extruders.find(rate.extruder, subject), products.find(rate.product, subject)
        if any(extruder.slits for extruder in self.extruders if extruder.name == pair[0]):
            advice = "if it blows one tube at a time, give it slits = false"
            raise Fault(f"{subject} is for an extruder that slits; {advice}")
        if pair in taken:
            raise Fault(f"{subject} is given twice")
        taken.add(pair)
        return Rate(*pair, rate.output)

    def _check_stops(self, check: Checker) -> None:
        for place, opens in Hours(self).across_opening().items() if self.stops else ():
            stop, at = self.stops[place], f"{opens:%H:%M}"
            fault = Fault(
                f"the stop on {stop.day} from {stop.from_:%H:%M} to {stop.to:%H:%M} lies in two "
                f"working days, since one begins at {at}; unless from and to are swapped, give "
                f"one stop to {at}, and one from {at}"
            )
            fault.item = "stops", place
            check.errors.append(fault)

    def _order(self, order: Order, products: Names) -> Order:
        subject = f"order {quoted(order.name)}"
        self._check_dated(f"{subject}: due", order.due)
        product = products.find(order.product, subject)
        return order if product == order.product else replace(order, product=product)

    def _entry(self, entry: _ForExtruder, key: str, extruders: Names) -> _ForExtruder:
        self._check_dated(f"{key}: day", getattr(entry, "day", 1))
        if entry.extruder is None:
            return entry
        return replace(entry, extruder=extruders.find(entry.extruder, f"an entry of {key}"))

    def _check_days(self, subject: str, values: Sequence[object]) -> None:
        if len(values) != self.days:
            found = counted(len(values), "value")
            raise Fault(f"{subject} has {found}, expected {self.days}, one for each day")

    def _check_dated(self, subject: str, when: object) -> None:
        if self.start is None and not isinstance(when, int):
            raise Fault(f"{subject} is {when}, so the plant needs a start: the date of day 1")

    def _check_variety(self) -> None:
        """The planner's tables grow with these."""
        for key in FILM_KEYS:
            named = {v for c in self.changeovers if c.of == key for v in (c.from_, c.to)} - {None}
            _within(f"values of {key} in its changeovers", len(named), 0, limits.MAX_FILM_VALUES)
        costs = {(o.product, o.backlog_cost) for o in self.orders if o.backlog_cost is not None}
        subject = "days x different backlog costs of a product's orders"
        _within(subject, len(costs) * self.days, 0, limits.MAX_BACKLOG_COST_DAYS)


def check_size(days: int, extruders: int, products: int, outlets: int) -> None:
    _within("days", days, 1, limits.MAX_PLANT_DAYS)
    _within("extruders", extruders, 1, limits.MAX_PLANT_EXTRUDERS)
    _within("products", products, 1, limits.MAX_PLANT_PRODUCTS)
    _within("outlets", outlets, 0, limits.MAX_PLANT_OUTLETS)
    _within("products x days", products * days, 1, limits.MAX_PRODUCT_DAYS)
    _within("extruders x days", extruders * days, 1, limits.MAX_EXTRUDER_DAYS)


def check_lists(lists: Mapping[str, Any]) -> None:
    _within("orders", len(lists["orders"]), 0, limits.MAX_ORDERS)
    _within("changeovers", len(lists["changeovers"]), 0, limits.MAX_CHANGEOVERS)
    _within("calendar entries", len(lists["calendar"]), 0, limits.MAX_CALENDAR_ENTRIES)
    _within("rates", len(lists["rates"]), 0, limits.MAX_RATES)
    _within("stops", len(lists["stops"]), 0, limits.MAX_STOPS)


def _within(subject: str, count: int, least: int, most: int) -> None:
    if not least <= count <= most:
        raise InputError(f"plant: it has {count:,} {subject}; the limit is {least} to {most:,}")


def _take_names(item: Any, noun: str, taken: set[str]) -> None:
    """An order book may use a product's name or its code, so neither may be another's."""
    own = {key: canonical((getattr(item, key, None) or "").strip()) for key in ("name", "code")}
    repeated = [key for key, text in own.items() if text and text in taken]
    taken.update(own.values())
    if repeated:
        raise Fault(f"{noun} {quoted(own['name'])}: the {repeated[0]} is repeated")
