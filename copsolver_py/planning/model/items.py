"""What a plant is made of. Each item checks itself; the plant checks how they refer to each other.

Numbers may be given as int, float or Decimal, and are kept as exact Decimals. Quantities are in
grams, and prices per gram, whatever the plant's `unit`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Context, Decimal
from numbers import Real
from typing import Any

from copsolver_py import limits
from copsolver_py.planning.model.checks import Checker

ZERO = Decimal(0)
FILM_KEYS = ("material", "color", "thickness")

_NOT_GIVEN: Any = None  # For a field that is never None once its item is built.
_WEIGHT_KEYS = "thickness, density and plies, or else weight"
_WEIGHTS_AGREE = Decimal("0.02")


@dataclass(frozen=True)
class Extruder:
    """`minutes` has one value a day; a plant spreads a single number over all of its days.

    Attributes:
        materials: What it may run; None for all.
        max_output: Grams an hour.
        keeps_setup: Whether a batch with the lanes of the one before it needs no set-up.
        loaded: The lanes of its last batch before day 1.
        opens: When its day begins, from which the plant's `stops` count.
        slits: If not, it blows one tube at a time, and needs no `speed`.
        restart_cost: For each stop in mid-run that closing time or a stop did not force.
    """

    name: str
    width: Decimal
    speed: Decimal | None = None
    minutes: tuple[int, ...] = _NOT_GIVEN
    setup_minutes: int = 0
    setup_cost: Decimal = ZERO
    cost_per_minute: Decimal = ZERO
    min_batch_minutes: int = 0
    materials: tuple[str, ...] | None = None
    max_output: Decimal | None = None
    keeps_setup: bool = False
    loaded: tuple[str, ...] = ()
    opens: time = time()
    slits: bool = True
    restart_cost: Decimal = ZERO

    def __post_init__(self) -> None:
        with Checker(self, "extruder") as check:
            check.flags("keeps_setup", "slits")
            check.decimals("width", *(["speed"] if self.slits is True else check.given("speed")))
            check.decimals("setup_cost", "cost_per_minute", "restart_cost")
            check.decimals(*check.given("max_output"))
            check.wholes("setup_minutes", "min_batch_minutes", most=limits.MAX_PLANT_MINUTES)
            if isinstance(self.minutes, Real | Decimal | str | None):
                check.wholes("minutes", most=limits.MAX_PLANT_MINUTES)
            else:
                check.daily("minutes", most=limits.MAX_PLANT_MINUTES, whole=True)
            check.text_lists("loaded", *check.given("materials"))
            check.times("opens")


@dataclass(frozen=True)
class Outlet:
    """`limit` is what the outlet takes of all products over the whole horizon."""

    name: str
    limit: Decimal

    def __post_init__(self) -> None:
        with Checker(self, "outlet") as check:
            check.decimals("limit", most=limits.MAX_VALUE)


class _ComputedWeight(Decimal):
    """Told apart from a given weight, so that it follows when `replace` changes the thickness."""


@dataclass(frozen=True)
class Product:
    """One lane makes `weight * width * speed` grams a minute. Money is per gram, and per day.

    Attributes:
        weight: In g/m². Unless given, it is `thickness * density * plies`.
        contribution: Required.
        factory_limit: None for no limit.
        demand: One value a day, or empty.
        target_stock: With `earn_on="sales"`, closing stock up to this earns its contribution.
        code: The sales system's name for it.
        sales_unit, unit_weight: What it is sold in, such as `MIL`, and the grams in one of those.
        extruders: Those that may make it; None for all.
        scrap: The share of its film that printing and cutting lose.
        lead_days: The working days that they take.
        note: For its work orders.
    """

    name: str
    material: str
    color: str
    width: Decimal
    weight: Decimal = _NOT_GIVEN
    contribution: Decimal = _NOT_GIVEN
    factory_limit: Decimal | None = None
    demand: tuple[Decimal, ...] = ()
    holding_cost: Decimal = ZERO
    backlog_cost: Decimal = ZERO
    initial_stock: Decimal = ZERO
    outlet_limits: Mapping[str, Decimal] = field(default_factory=dict)
    max_lanes: int = 1
    thickness: Decimal | None = None
    density: Decimal | None = None
    plies: int | None = None
    target_stock: Decimal = ZERO
    code: str | None = None
    sales_unit: str | None = None
    unit_weight: Decimal | None = None
    extruders: tuple[str, ...] | None = None
    scrap: Decimal = ZERO
    lead_days: int = 0
    note: str | None = None

    def __post_init__(self) -> None:
        with Checker(self, "product") as check:
            check.texts("material", "color")
            check.decimals("width", "contribution", "holding_cost", "backlog_cost")
            check.decimals("initial_stock", "target_stock", *check.given("thickness", "density"))
            check.decimals(*check.given("factory_limit"), most=limits.MAX_VALUE)
            check.wholes("max_lanes", *check.given("plies"), most=limits.MAX_LANES)
            check.daily("demand", most=limits.MAX_PLANT_VALUE, whole=False)
            check.texts(*check.given("code", "sales_unit", "note"))
            check.text_lists(*check.given("extruders"))
            check.wholes("lead_days", most=limits.MAX_LEAD_DAYS)
            check.decimals("scrap")
            with check.trying("scrap"):
                if check.given("scrap") and self.scrap >= 1:
                    raise check.fault(f"scrap is {self.scrap:%}; it must be below 100%, as 0.03 is")
            check.decimals(*check.given("unit_weight"))
            if check.are_sound("thickness", "density", "plies"):
                with check.trying("weight"):
                    self._check_weight(check)
            with check.trying("unit_weight"):
                is_amiss = self.unit_weight == 0 or (self.sales_unit is None) != (
                    self.unit_weight is None
                )
                if is_amiss and check.are_sound("sales_unit", "unit_weight"):
                    raise check.fault("give both sales_unit and unit_weight, which is above 0")
            if not isinstance(self.outlet_limits, Mapping):
                raise check.fault("outlet_limits must be a table, such as { North = 1000 }")
            shares = {
                outlet: check.number(value, f"outlet_limits.{outlet}", limits.MAX_VALUE)
                for outlet, value in self.outlet_limits.items()
            }
            check.store("outlet_limits", shares)

    @property
    def weight_is_given(self) -> bool:
        return not isinstance(self.weight, _ComputedWeight)

    def _check_weight(self, check: Checker) -> None:
        if self.thickness is None or self.density is None or self.plies is None:
            if self.weight is None:
                keys = [k for k in ("thickness", "density", "plies") if getattr(self, k) is None]
                lacking = "weight" if keys[2:] else keys[0]
                raise check.fault(f"{lacking} is missing; give {_WEIGHT_KEYS}")
            check.decimals("weight")
            return
        exact = Context(prec=100)
        computed = exact.multiply(exact.multiply(self.thickness, self.density), self.plies)
        computed = check.number(computed, "thickness x density x plies", limits.MAX_PLANT_VALUE)
        if self.weight is None or not self.weight_is_given:
            check.store("weight", _ComputedWeight(computed))
            return
        check.decimals("weight")
        if check.given("weight") and abs(self.weight - computed) > _WEIGHTS_AGREE * computed:
            raise check.fault(
                f"weight is {self.weight}, but thickness x density x plies is {computed}; "
                "give one or the other"
            )


@dataclass(frozen=True)
class Order:
    """One line of an order. `due` is a date or a day's number. Names may repeat.

    Attributes:
        backlog_cost: None for the product's.
        urgent: Its backlog cost is then at least ten times the plant's largest contribution.
    """

    name: str
    product: str
    quantity: Decimal
    due: date | int
    customer: str | None = None
    backlog_cost: Decimal | None = None
    urgent: bool = False

    def __post_init__(self) -> None:
        with Checker(self, "order") as check:
            if self.customer == "":
                check.store("customer", None)
            check.texts("product", *check.given("customer"))
            check.decimals("quantity", *check.given("backlog_cost"))
            check.day("due")
            check.flags("urgent")


@dataclass(frozen=True)
class Changeover:
    """What a change of material, color or thickness adds to a set-up. None matches any."""

    of: str
    from_: str | Decimal | None = None
    to: str | Decimal | None = None
    extruder: str | None = None
    minutes: int = 0
    cost: Decimal = ZERO

    def __post_init__(self) -> None:
        with Checker(self, "changeover") as check:
            check.choice("of", FILM_KEYS)
            ends = check.given("from_", "to") if check.given("of") else ()
            (check.decimals if self.of == "thickness" else check.texts)(*ends)
            check.texts(*check.given("extruder"))
            check.wholes("minutes", most=limits.MAX_PLANT_MINUTES)
            check.decimals("cost")


@dataclass(frozen=True)
class CalendarDay:
    """Other hours on a weekday (`mon` to `sun`), a date or a day's number, for one or for all."""

    day: str | date | int
    minutes: int
    extruder: str | None = None
    opens: time | None = None

    def __post_init__(self) -> None:
        with Checker(self, "calendar") as check:
            check.day("day", weekdays=True)
            check.wholes("minutes", most=limits.MAX_PLANT_MINUTES)
            check.texts(*check.given("extruder"))
            check.times(*check.given("opens"))


@dataclass(frozen=True)
class Rate:
    """The grams an hour that an extruder which does not slit makes of a product, before scrap."""

    extruder: str
    product: str
    output: Decimal

    def __post_init__(self) -> None:
        with Checker(self, "rate") as check:
            check.texts("extruder", "product")
            check.decimals("output")


@dataclass(frozen=True)
class Stop:
    """Clock times within a working day, which is named as in `CalendarDay`. For one or for all."""

    day: str | date | int
    from_: time
    to: time
    extruder: str | None = None
    note: str | None = None

    def __post_init__(self) -> None:
        with Checker(self, "stop") as check:
            check.day("day", weekdays=True)
            check.times("from_", "to")
            check.texts(*check.given("extruder", "note"))
            if check.given("to") and self.from_ == self.to:
                advice = "to close a whole day, give it 0 minutes in calendar"
                raise check.fault(
                    f"from and to are both {self.to:%H:%M}, so it has no length; {advice}"
                )
