"""What a plant is made of. Each item checks itself; the plant checks how they refer to each other.

Numbers may be given as int, float or Decimal, and are kept as exact Decimals. Quantities are in
grams, and prices per gram, whatever the plant's `unit`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Context, Decimal
from typing import Any

from copsolver_py.errors import quoted
from copsolver_py.limits import MAX_LANES, MAX_LEAD_DAYS, MAX_STEPS
from copsolver_py.planning.model.schema import values
from copsolver_py.planning.model.schema.checks import canonical
from copsolver_py.planning.model.schema.keys import Checker, Item, key
from copsolver_py.planning.model.schema.values import Clock, Day, Flag, ListOf, Number, Text

ZERO = Decimal(0)
FILM = values.Choice(
    {"material": "material,matéria-prima", "color": "cor,colour", "thickness": "espessura"}
)
FILM_KEYS = tuple(FILM.words)
MACHINE_KEYS = (*FILM_KEYS, "width")
"""The product attributes whose change can cause a changeover on a press or bag machine."""
WAIT = "minutos de espera,tempo de espera,espera"
FACTORY_LIMIT = "limite na fábrica,limite de estoque,capacidade da fábrica,estoque máximo"

WORKING_MINUTES = "minutos,hours (h),horas (h),minutos disponíveis,tempo disponível"
OPENS = "abre,abertura,início do turno,hora de início"
_WEIGHT_FACTORS = ("thickness", "density", "plies")
_WEIGHT_TOLERANCE = Decimal("0.02")


MEASURES = {"thickness": Number(values.THICKNESS), "width": Number(values.LENGTH)}
"""The changeover attributes whose values are numbers, each with its kind of number."""


def machine_or_step() -> Any:
    """Declare the key by which a row is for a machine, or for all machines of a step."""
    return key(
        Text(), "máquina de acabamento", "In place of an extruder: a machine or a step", None
    )


def refuse_both(extruder: str | None, machine: str | None, check: Checker) -> None:
    """Refuse a row that names both an extruder and a machine."""
    if extruder is not None and machine is not None:
        both = f"extruder is {quoted(extruder)} and machine is {quoted(machine)}"
        check.refuse("machine", f"{both}; give each a row of its own")


@dataclass(frozen=True)
class Extruder(Item):
    """An extruder, with its width, speed, working minutes and set-ups.

    `minutes` has one value a day. A plant spreads a single number over all of its days.
    """

    NOUN = "extruder"

    name: str = key(Text(), "nome,extruder,extrusora,máquina", "One row for each extruder")
    width: Decimal = key(
        Number(values.LENGTH, usual=(10, 2500, "cm")),
        "largura",
        "Usable width. The lanes side by side must fit in it",
    )
    speed: Decimal | None = key(
        values.SPEED, "velocidade", "Top line speed. Optional if it does not slit", None
    )
    minutes: tuple[int, ...] = key(
        values.Daily(values.MINUTES_A_DAY, allows_single_number=True),
        WORKING_MINUTES,
        "Working minutes a day; 1440 is 24 hours. See also calendar",
        None,
        required=True,
    )
    setup_minutes: int = key(
        values.MINUTES,
        "tempo de setup,setup time,setup hours (h),minutos de setup,"
        "tempo de preparação,minutos de preparação",
        "Lost before each batch. Changeovers add to it",
        0,
    )
    setup_cost: Decimal = key(
        values.MONEY,
        "custo de setup,custo de preparação",
        "Cost of each set-up, such as scrap",
        ZERO,
    )
    cost_per_minute: Decimal = key(
        values.MONEY_A_MINUTE,
        "custo por minuto,cost per hour (per h),custo por hora (per h)",
        "Cost of running: power and labour",
        ZERO,
    )
    min_batch_minutes: int = key(
        values.MINUTES,
        "minutos mínimos do lote,tempo mínimo do lote,lote mínimo",
        "The shortest batch worth running",
        0,
    )
    materials: tuple[str, ...] | None = key(
        ListOf(Text()), "materiais", "What it may run, with ; between. Empty: all", None
    )
    max_output: Decimal | None = key(
        values.WEIGHT_AN_HOUR,
        "produção máxima,vazão máxima,vazão",
        "Heavy film runs slower to stay within this. Empty: no limit",
        None,
    )
    keeps_setup: bool = key(
        Flag(),
        "mantém setup,mantém o setup,mantém preparação",
        "yes: the same lanes run on the next day with no set-up",
        False,
    )
    loaded: tuple[str, ...] = key(
        ListOf(Text(of="products")),
        "carregada,carregado,em máquina,último lote",
        "What it runs just before the first day: a product for each lane, with ; between",
        (),
    )
    opens: time = key(Clock(), OPENS, "When its day begins", time())
    slits: bool = key(
        Flag(),
        "corta em pistas,corta pistas,refila",
        "no: it blows one tube at a time, and its outputs are in the sheet rates",
        True,
    )
    restart_cost: Decimal = key(
        values.MONEY,
        "custo de repartida,custo de reinício",
        "Cost of stopping in mid-run and starting again",
        ZERO,
    )
    min_run_minutes: int = key(
        values.MINUTES,
        "minutos mínimos da corrida,tempo mínimo de corrida,corrida mínima",
        "The shortest run of the same lanes, which may span days",
        0,
    )
    wait_minutes: int = key(
        values.MINUTES, WAIT, "From coming off it until film is ready for what comes next", 0
    )

    @property
    def shortest_batch(self) -> int:
        """The fewest minutes that a batch may run: `min_batch_minutes`, and at least 1."""
        return max(self.min_batch_minutes, 1)

    def check_together(self, check: Checker) -> None:
        """Refuse an extruder that slits and has no speed."""
        if self.slits is True and self.speed is None:
            check.refuse("speed", "speed is missing")


@dataclass(frozen=True)
class Outlet(Item):
    """A shop that takes goods that nobody ordered, up to `limit` over the whole plan."""

    NOUN = "outlet"

    name: str = key(Text(), "nome,outlet,loja", "Optional: shops that take goods nobody ordered")
    limit: Decimal = key(
        values.STORAGE, "limite,capacidade", "What it takes of all products, over all days"
    )


class _ComputedWeight(Decimal):
    """A product's weight that was computed from its thickness, density and plies.

    This type marks the weight as not given, so that it is computed anew if `replace` changes the
    thickness.
    """


@dataclass(frozen=True)
class Product(Item):
    """A product that the plant makes, with its film, prices, stock and limits.

    One lane makes `weight * width * speed` grams a minute. `weight` is never None once the product
    is built. `rolls_made` is no key of a file: a previous plan fills it with the dates on which the
    `rolls` were made, each with its grams.
    """

    NOUN = "product"

    name: str = key(
        Text(), "nome,product,produto", "One row for each product, named as in the orders"
    )
    material: str = key(
        Text(), "matéria-prima", "Lanes side by side share material, colour and thickness"
    )
    color: str = key(Text(), "cor,colour", "Spelt as in changeovers")
    width: Decimal = key(
        Number(values.LENGTH, usual=(2, 2500, "cm")), "largura", "The width of one lane"
    )
    weight: Decimal = key(
        values.GRAMMAGE, "gramatura,peso", "Empty: thickness x density x plies", None
    )
    contribution: Decimal = key(
        values.PRICE,
        "contribuição,margem,margem de contribuição",
        "Price less material and other direct costs",
        None,
        required=True,
    )
    factory_limit: Decimal | None = key(
        values.STORAGE, FACTORY_LIMIT, "Room for this product. Empty: no limit", None
    )
    demand: tuple[Decimal, ...] = key(
        values.Daily(values.WEIGHT_A_DAY), "demanda", "Due on this day, besides the orders", ()
    )
    holding_cost: Decimal = key(
        values.PRICE_A_DAY,
        "custo de estoque,custo de estocagem,custo de armazenagem",
        "Cost of keeping it in stock",
        ZERO,
    )
    backlog_cost: Decimal = key(
        values.PRICE_A_DAY, "custo de atraso", "Cost of being late. Higher is more urgent", ZERO
    )
    initial_stock: Decimal = key(
        values.WEIGHT, "estoque inicial", "In stock when the first day begins", ZERO
    )
    outlet_limits: Mapping[str, Decimal] = key(
        values.ByName(values.STORAGE, of="outlets"),
        "loja,lojas,outlet,outlets",
        "What this outlet takes of it, over all days",
        {},
    )
    max_lanes: int = key(
        values.LANES,
        "máximo de pistas,máx pistas,pistas",
        "Most lanes of it side by side. Empty: 1",
        1,
    )
    thickness: Decimal | None = key(
        Number(values.THICKNESS, usual=(2, 3000, "µm")),
        "espessura",
        "Of one wall, in microns",
        None,
    )
    density: Decimal | None = key(
        Number(values.DENSITY, usual=(0.3, 3, "g/cm³")),
        "densidade",
        "About 0.95 for HDPE, 0.92 for LDPE",
        None,
    )
    plies: int | None = key(
        Number(values.COUNT, most=MAX_LANES), "paredes,folhas", "2 for a tube, 1 for a sheet", None
    )
    target_stock: Decimal = key(
        values.WEIGHT,
        "estoque alvo,estoque desejado,estoque meta",
        "Closing stock worth making, if earn_on is sales",
        ZERO,
    )
    code: str | None = key(
        Text(),
        "código,cód,sku",
        "The sales system's code for it, if the exports do not use its name",
        None,
    )
    sales_unit: str | None = key(
        Text(), "unidade de venda", "What it is sold in, such as MIL or FD. Empty: by weight", None
    )
    unit_weight: Decimal | None = key(
        Number(values.WEIGHT, is_small_weight=True),
        "peso da unidade,peso unitário",
        "What one of those weighs",
        None,
    )
    extruders: tuple[str, ...] | None = key(
        ListOf(Text(of="extruders")),
        "extrusoras,máquinas",
        "Those that may make it, with ; between. Empty: all",
        None,
    )
    scrap: Decimal = key(
        values.Share(usual=(0, 50, "%")),
        "apara,aparas,perda,scrap %,apara %",
        "The share of the film that printing and cutting lose",
        ZERO,
    )
    lead_days: int = key(
        Number(values.DAYS, most=MAX_LEAD_DAYS, usual=(0, 30, "days")),
        "dias de acabamento,prazo de acabamento",
        "Working days for work that no listed machine does, such as packing",
        0,
    )
    note: str | None = key(
        Text(), "nota", "Printed on its work orders: gusset, treatment, blend", None
    )
    rolls: Decimal = key(
        values.WEIGHT,
        "bobinas,bobinas em processo",
        "Film that is extruded, and waits for printing and cutting",
        ZERO,
    )
    min_lot: Decimal = key(
        values.WEIGHT,
        "lote mínimo,quantidade mínima",
        "The least that a run may make, after scrap",
        ZERO,
    )
    safety_stock: Decimal = key(
        values.WEIGHT,
        "estoque de segurança,estoque mínimo",
        "To be in stock at the end of every day",
        ZERO,
    )
    shortfall_cost: Decimal | None = key(
        values.PRICE_A_DAY,
        "custo de falta,custo da falta",
        "Cost of being below that. Empty: half of backlog_cost",
        None,
    )
    unit_weights: Mapping[str, Decimal] = key(
        values.ByName(values.WEIGHT, is_small_weight=True),
        "peso de cada,unit_weights,weight of each",
        "What one weighs, if it is also sold in this unit",
        {},
    )
    steps: tuple[str, ...] = key(
        ListOf(Text()),
        "etapas,roteiro",
        "Its route after the extruder, with ; between, such as print; cut",
        (),
    )
    inks: int = key(values.INKS, "cores de impressão,tintas", "How many it is printed in", 0)
    waiting: Mapping[str, Decimal] = key(
        values.ByName(values.WEIGHT),
        "aguardando,esperando,waiting",
        "Film that is ready for this step when the first day begins",
        {},
    )
    rolls_made: tuple[tuple[date, float], ...] = field(default=(), repr=False, kw_only=True)

    def __post_init__(self) -> None:
        if not self.weight_is_given and None not in (self.thickness, self.density, self.plies):
            object.__setattr__(self, "weight", None)
        super().__post_init__()

    @property
    def weight_is_given(self) -> bool:
        """Whether `weight` was given, and not computed from thickness, density and plies."""
        return not isinstance(self.weight, _ComputedWeight)

    @property
    def opening_stock(self) -> Decimal:
        """The grams before day 1: the finished stock, and the waiting film less its scrap."""
        return self.initial_stock + (self.rolls + sum(self.waiting.values())) * (1 - self.scrap)

    def check_together(self, check: Checker) -> None:
        """Check the route, the scrap, the film's weight, and the weights of its sales units."""
        if check.are_valid("steps") and (self.steps or self.waiting):
            self._check_route(check)
        if check.are_valid("scrap") and self.scrap >= 1:
            check.refuse("scrap", f"scrap is {self.scrap:%}; it must be below 100%, as 0.03 is")
        if check.are_valid("weight", *_WEIGHT_FACTORS):
            self._check_weight(check)
        is_amiss = self.unit_weight == 0 or (self.sales_unit is None) != (self.unit_weight is None)
        if is_amiss and check.are_valid("sales_unit", "unit_weight"):
            check.refuse("unit_weight", "give both sales_unit and unit_weight, which is above 0")
        if check.are_valid("unit_weights") and not all(self.unit_weights.values()):
            check.refuse("unit_weights", "each of unit_weights must be above 0")

    def _check_route(self, check: Checker) -> None:
        """Check that `steps` are few and different, and that film waits only for one of them.

        `waiting` is respelt as in `steps`, whatever its case, since it may come from a header.
        """
        route = {canonical(step).casefold(): step for step in self.steps}
        if len(self.steps) > MAX_STEPS:
            check.refuse("steps", f"steps has {len(self.steps)} steps; the limit is {MAX_STEPS}")
        elif len(route) < len(self.steps):
            folded = [canonical(step).casefold() for step in self.steps]
            twice = route[max(folded, key=folded.count)]
            check.refuse("steps", f"steps has {quoted(twice)} twice")
        if not check.are_valid("steps", "waiting"):
            return
        waiting: dict[str, Decimal] = {}
        for name, grams in self.waiting.items():
            step = route.get(canonical(str(name)).casefold())
            if step in waiting:
                check.refuse("waiting", f"waiting names the step {quoted(step)} twice")
            elif step is not None:
                waiting[step] = grams
            elif grams:  # A sheet's column may well have 0 for the products that skip its step.
                steps = ", ".join(map(quoted, self.steps)) or "none"
                fault = f"waiting names {quoted(name)}, which is not one of its steps: {steps}"
                check.refuse("waiting", fault)
        check.store("waiting", waiting)

    def _check_weight(self, check: Checker) -> None:
        """Compute the product's weight from thickness, density and plies, or check a given one."""
        given = self.weight
        exact = Context(prec=100)
        if self.thickness is None or self.density is None or self.plies is None:
            if given is None:
                missing = [name for name in _WEIGHT_FACTORS if getattr(self, name) is None]
                advice = "give thickness, density and plies, or else weight"
                named = "weight" if len(missing) == len(_WEIGHT_FACTORS) else missing[0]
                check.refuse("weight", f"{named} is missing; {advice}")
            return
        check.store(
            "weight", exact.multiply(exact.multiply(self.thickness, self.density), self.plies)
        )
        check.check_field("weight", Number(values.GRAMMAGE), "thickness x density x plies")
        computed = self.weight
        check.store("weight", _ComputedWeight(computed) if given is None else given)
        if check.are_valid("weight") and abs(self.weight - computed) > _WEIGHT_TOLERANCE * computed:
            both = f"weight is {given}, but thickness x density x plies is {computed}"
            check.refuse("weight", f"{both}; give one or the other")


@dataclass(frozen=True)
class Order(Item):
    """One line of an order. `due` is a date or a day's number.

    If `urgent`, its backlog cost is at least ten times the plant's largest contribution.
    """

    NOUN = "order"

    # A key with no spellings is read as in an export, by `inputs.exports.vocabulary`.
    name: str = key(Text(), "", "Order number. Repeat it on each line of an order")
    product: str = key(Text(of="products"), "", "As in the sheet products")
    quantity: Decimal = key(values.WEIGHT, "", "Still to be delivered")
    due: date | int = key(Day(), "", "The date promised to the customer")
    customer: str | None = key(Text(), "", "Optional", None)
    backlog_cost: Decimal | None = key(
        values.PRICE_A_DAY, "", "Cost of being late. Empty: the product's", None
    )
    urgent: bool = key(Flag(), "", "yes: it goes ahead of all others", False)
    late_cost: Decimal | None = key(
        values.MONEY_A_DAY,
        "multa por dia,multa por atraso,multa",
        "For each day that this line is late. Empty: the plant's",
        None,
    )
    ships_whole: bool | None = key(
        Flag(),
        "entrega completa,sai completo",
        "yes: the order's lines leave together. Empty: as in plant",
        None,
    )
    sent_before: Decimal = key(
        values.WEIGHT,
        "enviado antes",
        "Gone already, and not in quantity. Tolerance counts it",
        ZERO,
    )

    def __post_init__(self) -> None:
        if self.customer == "":
            object.__setattr__(self, "customer", None)
        super().__post_init__()


@dataclass(frozen=True)
class Changeover(Item):
    """The minutes and cost that a change of material, colour, thickness or width adds to a set-up.

    None in `from_` or `to` matches any value. With neither an `extruder` nor a `machine`, it is for
    every extruder. `machine` may name a step, for all machines that do it. Only machines have
    changeovers of width.
    """

    NOUN = "changeover"

    of: str = key(
        values.Choice({**FILM.words, "width": "largura"}),
        "tipo,troca,tipo de troca",
        "What changes. Where several rows match, the last counts",
    )
    from_: str | Decimal | None = key(
        values.FilmValue(), "de", "Before the change. Empty: any", None
    )
    to: str | Decimal | None = key(values.FilmValue(), "para", "After the change. Empty: any", None)
    extruder: str | None = key(Text(of="extruders"), "extrusora,máquina", "Empty: all", None)
    minutes: int = key(
        values.MINUTES, "minutos,hours (h),horas (h),time,tempo", "Added to the set-up", 0
    )
    cost: Decimal = key(values.MONEY, "custo", "Added to the set-up's cost, such as purging", ZERO)
    machine: str | None = machine_or_step()

    def check_together(self, check: Checker) -> None:
        """Check that `from_` and `to` are numbers for a thickness or width, and else texts."""
        refuse_both(self.extruder, self.machine, check)
        for end in ("from_", "to"):
            if check.are_valid("of") and getattr(self, end) is not None:
                check.check_field(end, MEASURES.get(self.of, Text()))


@dataclass(frozen=True)
class CalendarDay(Item):
    """Working hours that replace the usual ones on some day.

    They are for one `extruder`, for one `machine` or all those of a step, or else for everything.
    `day` is a weekday (`mon` to `sun`), a date or a day's number.
    """

    NOUN = "calendar"

    day: str | date | int = key(
        Day(weekdays=True),
        "dia,date,data",
        "A weekday or a date. Where several rows match, the last counts",
    )
    minutes: int = key(
        values.MINUTES_A_DAY, WORKING_MINUTES, "Working minutes on that day. 0: stopped"
    )
    extruder: str | None = key(Text(of="extruders"), "extrusora,máquina", "Empty: all", None)
    opens: time | None = key(Clock(), OPENS, "When that day begins. Empty: as usual", None)
    machine: str | None = machine_or_step()

    def check_together(self, check: Checker) -> None:
        """Refuse a row that is for both an extruder and a machine."""
        refuse_both(self.extruder, self.machine, check)


@dataclass(frozen=True)
class Rate(Item):
    """A product's output and cost of film on one extruder, or on one machine such as a press.

    `output` is in grams an hour. It may not be given for an extruder that slits film into lanes.
    """

    NOUN = "rate"

    extruder: str | None = key(
        Text(of="extruders"), "extrusora,máquina", "For an output, one that does not slit", None
    )
    product: str = key(
        Text(of="products"), "produto", "As in the sheet products", None, required=True
    )
    output: Decimal | None = key(
        Number(values.WEIGHT_AN_HOUR, usual=(1, 5000, "kg/h")),
        "vazão,produção,rate",
        "Film, before scrap",
        None,
    )
    cost: Decimal | None = key(
        values.PRICE, "custo", "Of making this film here, before scrap", None
    )
    machine: str | None = key(
        Text(of="machines"), "máquina de acabamento", "In place of an extruder", None
    )

    def check_together(self, check: Checker) -> None:
        """Refuse a rate with no output and no cost, or without exactly one extruder or machine."""
        refuse_both(self.extruder, self.machine, check)
        if self.extruder is None and self.machine is None:
            check.refuse("extruder", "extruder is missing; give it, or a machine")
        if self.output is None and self.cost is None:
            check.refuse("output", "output is missing; give it, or a cost, or both")

    @property
    def title(self) -> str:
        """The words by which a message names this rate."""
        return f"the rate of {quoted(self.product)} on {quoted(self.extruder or self.machine)}"


@dataclass(frozen=True)
class Stop(Item):
    """A time during which work stands still.

    It is for one `extruder`, for one `machine` or all those of a step, or else for everything.
    `day` is a weekday (`mon` to `sun`), a date or a day's number. The stop lies within that working
    day. With an `end_day`, it lasts from `from_` on the date `day` until `to` on that date.
    """

    NOUN = "stop"

    day: str | date | int = key(
        Day(weekdays=True), "dia,date,data", "A weekday or a date. Every row that matches counts"
    )
    from_: time = key(
        Clock(), "de,das,início,start", "When it stops. Times before opens are on the next morning"
    )
    to: time = key(Clock(), "até,às,fim,end", "When it may run again")
    extruder: str | None = key(Text(of="extruders"), "extrusora,máquina", "Empty: all", None)
    note: str | None = key(
        Text(), "motivo,nota,reason", "Shown on the schedule and the work order", None
    )
    machine: str | None = machine_or_step()
    end_day: date | int | None = key(
        Day(),
        "dia do fim,data do fim,data final,data de término,end date,last day",
        "If it lasts longer: the date on which it ends. Empty: within that working day",
        None,
    )

    def check_together(self, check: Checker) -> None:
        """Refuse a stop that has no length, or that names both an extruder and a machine."""
        refuse_both(self.extruder, self.machine, check)
        if not check.are_valid("day", "from_", "to", "end_day"):
            return
        first: Any = self.day
        if self.end_day is None:
            if self.from_ == self.to:
                fault = f"from and to are both {self.to:%H:%M}, so it has no length"
                check.refuse("to", f"{fault}; if it ends on a later date, give that as end_day")
        elif type(first) is not type(self.end_day):
            fault = f"day is {first} and end_day is {self.end_day}"
            check.refuse("end_day", f"{fault}; give both as dates, or both as days' numbers")
        elif (self.end_day, self.to) <= (first, self.from_):
            ends, begins = f"{self.end_day} at {self.to:%H:%M}", f"{first} at {self.from_:%H:%M}"
            check.refuse("end_day", f"it ends on {ends}, which is not after it begins, on {begins}")


class TimeGone(Stop):
    """A stop that blocks the hours before a mid-shift start. It is no breakdown."""


@dataclass(frozen=True)
class Resin(Item):
    """A resin, masterbatch or additive that can run out."""

    NOUN = "resin"

    name: str = key(
        Text(),
        "nome,resin,resina",
        "Optional: resins that can run out. One named as a material is all of its film",
    )
    code: str | None = key(Text(), "código,cód,sku", "The stock list's code for it", None)
    initial_stock: Decimal = key(
        values.WEIGHT, "estoque inicial", "In stock when the first day begins", ZERO
    )
    unit_weights: Mapping[str, Decimal] = key(
        values.ByName(values.WEIGHT, is_small_weight=True),
        "peso de cada,unit_weights,weight of each",
        "What one weighs, if the stock list counts it in this unit, such as sacks",
        {},
    )

    def check_together(self, check: Checker) -> None:
        """Refuse a unit that weighs nothing."""
        if check.are_valid("unit_weights") and not all(self.unit_weights.values()):
            check.refuse("unit_weights", "each of unit_weights must be above 0")


@dataclass(frozen=True)
class Supply(Item):
    """A delivery of resin, which can be used from the opening of its day.

    A supply before day 1 is past, and adds nothing.
    """

    NOUN = "supply"

    resin: str = key(Text(of="resins"), "resina", "As in the sheet resins")
    day: date | int = key(Day(), "dia,date,data,chegada", "The first day on which it can be used")
    quantity: Decimal = key(values.WEIGHT, "quantidade,qtde", "What arrives")

    @property
    def title(self) -> str:
        """The words by which a message names this supply."""
        when = f"day {self.day}" if isinstance(self.day, int) else self.day
        return f"the supply on {when}"


@dataclass(frozen=True)
class Recipe(Item):
    """A resin's share of the film of a material, in one colour or in all."""

    NOUN = "recipe"

    material: str = key(Text(), "matéria-prima", "As in the sheet products")
    resin: str = key(Text(of="resins"), "resina", "As in the sheet resins")
    share: Decimal = key(
        values.Share(most=1, may_be_all=True),
        "proporção,participação,share %,proporção %",
        "Of the film's weight, such as 3%. Every row that matches a product counts",
    )
    color: str | None = key(Text(), "cor,colour", "Empty: any", None)

    @property
    def title(self) -> str:
        """The words by which a message names this recipe."""
        color = f" in {quoted(self.color)}" if self.color else ""
        return f"the recipe for {quoted(self.material)}{color}"
