"""A plant: its extruders, products and orders over some days. A plant that exists is valid."""

from collections import defaultdict
from collections.abc import Mapping, Sized
from dataclasses import dataclass, replace
from datetime import date, time
from decimal import Decimal
from itertools import filterfalse
from typing import Any, NamedTuple

from copsolver_py import limits
from copsolver_py.errors import InputError, counted, quoted
from copsolver_py.planning.model import items
from copsolver_py.planning.model.exports import OrderColumns, Spellings, StockColumns, TimeZone
from copsolver_py.planning.model.hours import MINUTES_IN_DAY, Horizon, Hours
from copsolver_py.planning.model.items import FACTORY_LIMIT, MACHINE_KEYS, Extruder, Product, Rate
from copsolver_py.planning.model.languages import ENGLISH, languages
from copsolver_py.planning.model.machines import Machine
from copsolver_py.planning.model.overtime import Overtime
from copsolver_py.planning.model.schema import values
from copsolver_py.planning.model.schema.checks import WEEKDAYS, Fault, Names, canonical
from copsolver_py.planning.model.schema.keys import Checker, Item, Section, Table, key, table
from copsolver_py.planning.model.stations import ROW_TABLES, Stations

GRAMS_IN = {"g": 1, "kg": 1000, "t": 1_000_000}
UNIT = values.Choice(dict.fromkeys(GRAMS_IN, ""))

_EARN_ON = values.Choice({"production": "produção", "sales": "vendas,venda"})
_LANGUAGE = values.Choice(
    dict.fromkeys(languages(), "") | {"en": "en,english", "pt": "pt,português,pt-br"}
)


class Film(NamedTuple):
    """A film type: the material, colour and thickness that all lanes of a batch share."""

    material: str
    color: str
    thickness: Decimal | None


def film_of(product: Product) -> Film:
    """Return the product's film type, with its names in the form in which they are compared."""
    return Film(canonical(product.material), canonical(product.color), product.thickness)


class _ComputedDays(int):
    """A plant's number of days that was computed from its orders.

    This type marks the days as not given, so that they are computed anew if `replace` changes the
    orders.
    """


@dataclass(frozen=True)
class Plant(Item, Horizon):
    """A plant to be planned: its extruders, products, orders and settings, checked when built.

    Quantities are in grams, and prices per gram. `unit` is only for its files, and for what people
    are shown.

    `days` is never None once built: unless given, it reaches a week past the last order.

    A plant with no `machines` drops what was meant for them when it is built: its products' `steps`
    and the rows that name a machine. Film that was `waiting` for a step is then among the `rolls`.
    """

    NOUN = "plant"

    days: int = key(
        values.Number(values.DAYS, most=limits.MAX_PLANT_DAYS),
        "dias",
        "How many days to plan. Empty: until a week after the last order",
        None,
    )
    factory_limit: Decimal | None = key(
        values.STORAGE, FACTORY_LIMIT, "Room for all stock together. Empty: no limit", None
    )
    extruders: tuple[Extruder, ...] = table(
        Extruder, "extrusoras", limits.MAX_PLANT_EXTRUDERS, least=1, is_unique=True
    )
    products: tuple[Product, ...] = table(
        Product, "produtos", limits.MAX_PLANT_PRODUCTS, least=1, is_unique=True
    )
    outlets: tuple[items.Outlet, ...] = table(
        items.Outlet, "lojas", limits.MAX_PLANT_OUTLETS, is_unique=True
    )
    orders: tuple[items.Order, ...] = table(
        items.Order, "pedidos,carteira,carteira de pedidos,order book", limits.MAX_ORDERS
    )
    changeovers: tuple[items.Changeover, ...] = table(
        items.Changeover, "trocas", limits.MAX_CHANGEOVERS
    )
    calendar: tuple[items.CalendarDay, ...] = table(
        items.CalendarDay, "calendário", limits.MAX_CALENDAR_ENTRIES
    )
    start: date | None = key(
        values.Day(numbers=False),
        "início,start date,data de início,data inicial",
        "The date of the first day to plan",
        None,
    )
    unit: str = key(
        UNIT, "unidade", "For results, and for quantities whose header has no unit", "g"
    )
    earn_on: str = key(
        _EARN_ON,
        "ganho sobre,margem sobre",
        "sales: earn on what is delivered. production: on all that is made",
        "production",
    )
    tolerance: Decimal = key(
        values.Share(most=1),
        "tolerância,tolerance %,tolerância %",
        "An order counts as complete with this much missing",
        Decimal("0.01"),
    )
    rates: tuple[Rate, ...] = table(Rate, "vazões,produção por hora", limits.MAX_RATES)
    stops: tuple[items.Stop, ...] = table(items.Stop, "paradas", limits.MAX_STOPS)
    language: str = key(
        _LANGUAGE, "idioma,língua", "Of the pages and of plan.xlsx: en or pt", ENGLISH
    )
    order_book: OrderColumns | tuple[OrderColumns, ...] | None = key(
        Section(OrderColumns), "colunas dos pedidos", default=None
    )
    stock_list: StockColumns | tuple[StockColumns, ...] | None = key(
        Section(StockColumns), "colunas do estoque", default=None
    )
    late_cost: Decimal = key(
        values.MONEY_A_DAY,
        "multa por dia,multa por atraso,multa",
        "For each day that an order's line is late, however little is missing",
        items.ZERO,
    )
    make_ahead: bool = key(
        values.Flag(),
        "adiantar produção,adiantar,produzir adiantado",
        "yes: known orders go into idle time, so that later days stay free",
        False,
    )
    ships_whole: bool = key(
        values.Flag(),
        "entrega completa,sai completo",
        "yes: the lines of an order with one date leave together",
        False,
    )
    shipping_days: tuple[str, ...] | None = key(
        values.ListOf(values.WEEKDAY),
        "dias de expedição,dias de entrega",
        "When goods are printed, cut and shipped, with ; between. Empty: any working day",
        None,
    )
    resins: tuple[items.Resin, ...] = table(
        items.Resin, "resinas", limits.MAX_RESINS, is_unique=True
    )
    supplies: tuple[items.Supply, ...] = table(items.Supply, "recebimentos", limits.MAX_SUPPLIES)
    recipes: tuple[items.Recipe, ...] = table(
        items.Recipe, "receitas,formulações", limits.MAX_RECIPES
    )
    timezone: str | None = key(
        TimeZone(),
        "fuso horário,fuso",
        "Such as America/Sao_Paulo: for today, for times in UTC, and for summer time",
        None,
    )
    units: Mapping[str, str] = key(
        Spellings(),
        "siglas de unidades,siglas",
        "The sales system's own spellings, such as TO = t; TSD = thousand",
        {},
    )
    machines: tuple[Machine, ...] = table(
        Machine, "máquinas,acabamento", limits.MAX_PLANT_MACHINES, is_unique=True
    )
    ships_at: time | None = key(
        values.Clock(),
        "hora da expedição,hora do caminhão",
        "With machines: when goods must be ready to ship that day. Empty: midnight",
        None,
    )
    overtime: tuple[Overtime, ...] = table(
        Overtime, "horas extras,hora extra", limits.MAX_OVERTIME_ENTRIES
    )

    def __post_init__(self) -> None:
        if not self.days_are_given:
            object.__setattr__(self, "days", None)
        super().__post_init__()

    @property
    def days_are_given(self) -> bool:
        """Whether `days` was given, and not computed from the orders."""
        return not isinstance(self.days, _ComputedDays | None)

    @property
    def has_lists_by_day(self) -> bool:
        """Whether any minutes or demand are listed day by day, which fixes the number of days."""
        minutes = [e.minutes for e in self.extruders] + [m.minutes for m in self.machines]
        is_listed = any(isinstance(m, tuple) and not isinstance(m, values.Spread) for m in minutes)
        return is_listed or any(product.demand for product in self.products)

    def most_days(self, most: int = limits.MAX_DAYS_BY_ORDERS) -> int:
        """Return the longest horizon that the limits on size allow, up to `most` days."""
        sizes = (
            (limits.MAX_PRODUCT_DAYS, len(self.products)),
            (limits.MAX_EXTRUDER_DAYS, len(self.extruders)),
            (limits.MAX_MACHINE_DAYS, len(self.machines)),
            (limits.MAX_BACKLOG_COST_DAYS, self._count_backlog_costs()),
        )
        return min(most, *(limit // max(count, 1) for limit, count in sizes))

    def count_days_for_all_orders(self) -> int | None:
        """Count the days that a plan needs to reach the last order's date.

        Returns None if the plant has lists by day, or would then pass the limits on size.
        """
        days = max((self.day_of(order.due) for order in self.orders), default=0)
        is_too_long = days > self.most_days(limits.MAX_PLANT_DAYS)
        return None if self.has_lists_by_day or is_too_long else days

    def recipes_by_product(self) -> list[list[int]]:
        """Return, for each product, the indices of the `recipes` for its material and colour."""
        places = defaultdict[object, list[int]](list)
        for place, recipe in enumerate(self.recipes):
            places[canonical(recipe.material), recipe.color and canonical(recipe.color)] += [place]
        films = map(film_of, self.products)
        return [places[material, None] + places[material, color] for material, color, _ in films]

    def check_horizon(self) -> None:
        """Raise `InputError` if the plant has neither `days` nor orders to compute them from.

        This is not checked when the plant is built, since its orders may yet come from an order
        book.
        """
        if not (self.days_are_given or self.orders):
            advice = "give days, or an order book with --orders"
            raise InputError(f"plant: days is missing, and there are no orders to go by; {advice}")

    def check_together(self, check: Checker) -> None:
        """Settle the number of days, and check the plant's size and how its items fit together."""
        self._check_shipping_days(check)
        self._check_needs_of_machines(check)
        stations = Stations(self.extruders, self.machines)
        if check.are_valid("days") and not self.days_are_given:
            self._compute_days(check)
        if check.are_valid("days"):
            check_size(self.days, vars(self))
            names = self._names_by_table()
            if not check.errors:
                for attribute, value in self._resolve_fields(self, "plant", names).items():
                    check.store(attribute, value)
            for role in TABLES:
                check.store(role, self._check_table(role, names, stations, check))
            self._check_variety()
            self._check_shares(check)
        if not check.errors:
            self._check_stops(check)
            self._check_overtime(check)
            for role in ROW_TABLES:
                check.store(role, tuple(filterfalse(stations.ignores, getattr(self, role))))

    def _check_needs_of_machines(self, check: Checker) -> None:
        """Refuse a plant with machines that has no `start`, or does not earn on sales."""
        if self.machines and self.start is None:
            check.refuse("start", "start is missing; a plant with machines needs the date of day 1")
        if self.machines and self.earn_on != "sales" and check.are_valid("earn_on"):
            fault = f'earn_on is {quoted(self.earn_on)}; a plant with machines needs "sales"'
            check.refuse("earn_on", fault)

    def _check_shipping_days(self, check: Checker) -> None:
        """Refuse `shipping_days` if it is empty, or if the plant has no `start`."""
        if self.shipping_days == ():
            fault = "shipping_days is empty, so nothing could ship; leave it out for any day"
            check.refuse("shipping_days", fault)
        elif self.shipping_days and self.start is None and check.are_valid("shipping_days"):
            fault = "shipping_days has weekdays, so the plant needs a start: the date of day 1"
            check.refuse("shipping_days", fault)

    def _compute_days(self, check: Checker) -> None:
        """Set `days` to reach a week past the last order, within the limits on size."""
        if self.has_lists_by_day:
            check.refuse("days", "days is missing; a list by day, of demand or minutes, needs it")
            return
        has_dates = self.start is not None and check.are_valid("start")
        dues = (self.day_of(o.due) for o in self.orders if has_dates or isinstance(o.due, int))
        days = min(max([0, *dues]) + len(WEEKDAYS), self.most_days())
        check.store("days", _ComputedDays(max(days, 1)))

    def _names_by_table(self) -> dict[str, Names]:
        """Return the items' names for each table that others may refer to, such as `products`."""
        return {
            role: Names(kind.item.NOUN, (item.name for item in getattr(self, role)))
            for role, kind in TABLES.items()
            if kind.is_unique
        }

    def _check_table(
        self, role: str, names: dict[str, Names], stations: Stations, check: Checker
    ) -> tuple[Any, ...]:
        """Check the items of the table `role` against the plant, and return them resolved.

        Resolving spreads single numbers over the days, and spells names as their items do. Faults
        are added to `check`.
        """
        found = list(getattr(self, role))
        taken = set[object]()
        rivals = self.products if role == "resins" and found else ()
        goods = {text: p for p in rivals for text in _name_and_code(p).values() if text}
        for place, item in enumerate(found):
            if stations.ignores(item):
                continue
            try:
                if TABLES[role].is_unique:
                    _claim_names(item, taken, goods)
                found[place] = item = stations.resolve(item)
                if changes := self._resolve_fields(item, role, names):
                    found[place] = item = replace(item, **changes)
                if isinstance(item, Extruder):
                    self._check_loaded(item)
                elif isinstance(item, Rate):
                    self._check_rate(item, taken)
            except Fault as fault:
                fault.item = role, place
                check.errors.append(fault)
        return tuple(found)

    def _resolve_fields(self, item: Item, role: str, names: dict[str, Names]) -> dict[str, Any]:
        """Return new values for those of an item's fields that must change to fit the plant.

        A single number is spread over the days, and a name is spelt as its item spells it. An
        unknown name, a list of the wrong length, or a date without a `start` raises `Fault`.
        """
        item_name = item.subject if hasattr(item, "name") or item is self else None
        changes = {}
        for name, attribute, _, kind, *_ in item.declared().values():
            value = given = getattr(item, attribute)
            if value is None or not (kind.of or isinstance(kind, values.Daily | values.Day)):
                continue
            subject = f"{item_name or role}: {name}"
            if isinstance(kind, values.Daily):
                value = value[0] if isinstance(value, values.Spread) else value
                value = value if isinstance(value, tuple) else values.Spread([value] * self.days)
                if len(value) != self.days and (value or kind.allows_single_number):
                    found = counted(len(value), "value")
                    raise Fault(f"{subject} has {found}, expected {self.days}, one for each day")
            elif kind.of:
                title = item_name or getattr(item, "title", f"an entry of {role}")
                value = names[kind.of].respell(value, title if isinstance(value, str) else subject)
            elif self.start is None and not isinstance(value, int):
                raise Fault(f"{subject} is {value}, so the plant needs a start: the date of day 1")
            if value != given:
                changes[attribute] = value
        return changes

    def _check_loaded(self, extruder: Extruder) -> None:
        """Raise `Fault` if `loaded` mixes film types, or has several lanes without slitting."""
        subject, loaded = extruder.subject, extruder.loaded
        if len({film_of(p) for p in self.products if p.name in loaded}) > 1:
            raise Fault(f"{subject}: loaded mixes materials, colours or thicknesses")
        if len(loaded) > 1 and not extruder.slits:
            raise Fault(f"{subject}: loaded has {len(loaded)} lanes, but it does not slit")

    def _check_rate(self, rate: Rate, taken: set[object]) -> None:
        """Raise `Fault` if a rate gives an output for an extruder that slits, or is repeated.

        `taken` has the pairs of extruder or machine and product so far, and gains this one.
        """
        slits = any(e.slits for e in self.extruders if e.name == rate.extruder)
        if slits and rate.output is not None:
            advice = "if it blows one tube at a time, give it slits = false"
            fault = "is for an extruder that slits, which takes a cost but no output"
            raise Fault(f"{rate.title} {fault}; {advice}")
        if (rate.extruder or rate.machine, rate.product) in taken:
            raise Fault(f"{rate.title} is given twice")
        taken.add((rate.extruder or rate.machine, rate.product))

    def _check_shares(self, check: Checker) -> None:
        """Refuse recipes whose shares add up to over 100% for a product.

        The fault is put on the last of those recipes, and each recipe gets one fault at most.
        """
        faults: dict[int, Fault] = {}
        for product, places in zip(self.products, self.recipes_by_product(), strict=True):
            if (total := sum(self.recipes[place].share for place in places)) > 1:
                parts = (
                    f"{quoted(self.recipes[p].resin)} {self.recipes[p].share:%}" for p in places
                )
                fault = Fault(
                    f"recipes: share adds up to {total:%} for {product.subject}, which is over "
                    f"100%: {', '.join(parts)}. Every row that matches a product counts"
                )
                fault.item = "recipes", max(places)
                faults.setdefault(max(places), fault)
        check.errors += faults.values()

    def _check_stops(self, check: Checker) -> None:
        """Refuse each stop that spans an extruder's or machine's opening, and so is in two days."""
        if not self.stops:
            return
        for place, (station, opens) in Hours(self).find_stops_across_opening().items():
            stop = self.stops[place]
            at = f"{opens:%H:%M}"
            where = f" on {station.subject}" if isinstance(station, Machine) else ""
            fault = Fault(
                f"the stop on {stop.day} from {stop.from_:%H:%M} to {stop.to:%H:%M} lies in two "
                f"working days, since one begins at {at}{where}; unless from and to are swapped, "
                "give the date on which it ends as end_day"
            )
            fault.item = "stops", place
            check.errors.append(fault)

    def _check_overtime(self, check: Checker) -> None:
        """Refuse each row of overtime that would go past the day's end wherever it counts."""
        if not self.overtime:
            return
        for place, (station, usual) in Hours(self).find_overtime_past_the_day().items():
            row = self.overtime[place]
            fault = Fault(
                f"overtime: minutes is {row.minutes:,} on {row.day}, but {station.subject} works "
                f"{usual:,} already, and a day has {MINUTES_IN_DAY:,}; "
                f"give {max(MINUTES_IN_DAY - usual, 0):,} at most"
            )
            fault.item = "overtime", place
            check.errors.append(fault)

    def _check_variety(self) -> None:
        """Raise `InputError` if there are too many different film values or backlog costs.

        The planner's tables grow with the values that changeovers name, and with the orders' costs.
        """
        for of in MACHINE_KEYS:
            named = {e for c in self.changeovers if c.of == of for e in (c.from_, c.to)} - {None}
            _check_count(
                f"values of {of} in its changeovers", len(named), 0, limits.MAX_FILM_VALUES
            )
        subject = "days x different backlog costs of a product's orders"
        _check_count(
            subject, self._count_backlog_costs() * self.days, 0, limits.MAX_BACKLOG_COST_DAYS
        )

    def _count_backlog_costs(self) -> int:
        """Count the different pairs of product and backlog cost that the orders state."""
        return len({(o.product, o.backlog_cost) for o in self.orders if o.backlog_cost is not None})


_KEYS = Plant.declared()
TABLES = {
    role: kind
    for role in ("extruders", "outlets", *_KEYS)
    if isinstance(kind := _KEYS[role].kind, Table)
}
"""The plant's tables by name, in the order of a file.

Outlets come before the products, whose headers name them.
"""
SECTIONS = {role: k.kind.item for role, k in _KEYS.items() if isinstance(k.kind, Section)}
SHEET_NAMES = {role: _KEYS[role].spellings.split(",") for role in (*TABLES, *SECTIONS)}
ITEMS: dict[str, Any] = {"plant": Plant} | {role: kind.item for role, kind in TABLES.items()}


def check_size(days: int, lists: Mapping[str, Sized]) -> None:
    """Raise `InputError` if the days, or the tables in `lists`, break a limit on size."""
    _check_count("days", days, 1, limits.MAX_PLANT_DAYS)
    for role, kind in TABLES.items():
        subject = "calendar entries" if role == "calendar" else role
        _check_count(subject, len(lists[role]), kind.least, kind.most)
    _check_count("products x days", len(lists["products"]) * days, 1, limits.MAX_PRODUCT_DAYS)
    _check_count("extruders x days", len(lists["extruders"]) * days, 1, limits.MAX_EXTRUDER_DAYS)
    _check_count("machines x days", len(lists["machines"]) * days, 0, limits.MAX_MACHINE_DAYS)


def _check_count(subject: str, count: int, least: int, most: int) -> None:
    """Raise `InputError` unless the plant's `count` of `subject` is from `least` to `most`."""
    if not least <= count <= most:
        raise InputError(f"plant: it has {count:,} {subject}; the limit is {least} to {most:,}")


def _name_and_code(item: Item) -> dict[str, str]:
    """Return an item's `name` and `code` as they are compared; a missing one is empty."""
    return {key: canonical((getattr(item, key, None) or "").strip()) for key in ("name", "code")}


def _claim_names(item: Item, taken: set[object], goods: Mapping[str, Product]) -> None:
    """Add an item's name and code to `taken`, and raise `Fault` if either is already in use.

    An export may use an item's name or its code, so neither may be another's. `goods` has the
    products by name and code, if this item must differ from those too.
    """
    own = _name_and_code(item)
    repeated = [key for key, text in own.items() if text and text in taken]
    taken.update(own.values())
    if repeated:
        raise Fault(f"{item.NOUN} {quoted(own['name'])}: the {repeated[0]} is repeated")
    if shared := next((key for key, text in own.items() if text in goods), None):
        fault = f"the {shared} is also that of {goods[own[shared]].subject}"
        raise Fault(f"{item.subject}: {fault}, so a stock list could not tell them apart")
