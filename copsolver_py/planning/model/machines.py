"""A press, a bag machine or the like, which does one step to the film after the extruders."""

from dataclasses import dataclass
from datetime import time
from decimal import Decimal

from copsolver_py.planning.model.items import OPENS, WAIT, WORKING_MINUTES, ZERO
from copsolver_py.planning.model.schema import values
from copsolver_py.planning.model.schema.keys import Item, key
from copsolver_py.planning.model.schema.values import Clock, Number, Text


@dataclass(frozen=True)
class Machine(Item):
    """A machine that does one `step`, such as printing or cutting, to one product at a time.

    `minutes` has one value a day; a plant spreads a single number over all of its days.
    """

    NOUN = "machine"

    name: str = key(
        Text(), "nome,machine,máquina", "Optional: one row for each press or bag machine"
    )
    step: str = key(Text(), "etapa", "What it does, such as print or cut, as in a product's steps")
    minutes: tuple[int, ...] = key(
        values.Daily(values.MINUTES_A_DAY, allows_single_number=True),
        WORKING_MINUTES,
        "Working minutes a day; 1440 is 24 hours. See also calendar",
    )
    opens: time = key(Clock(), OPENS, "When its day begins", time())
    speed: Decimal | None = key(
        values.SPEED, "velocidade", "Top speed. Empty: by max_output, or the sheet rates", None
    )
    max_output: Decimal | None = key(
        values.WEIGHT_AN_HOUR,
        "produção máxima,vazão máxima,vazão",
        "Heavy film runs slower to stay within this. Empty: no limit",
        None,
    )
    width: Decimal | None = key(
        Number(values.LENGTH, usual=(10, 2500, "cm")),
        "largura",
        "The widest film that it takes. Empty: any",
        None,
    )
    max_inks: int | None = key(
        values.INKS, "máximo de cores,máx cores", "The most inks that it prints. Empty: any", None
    )
    setup_minutes: int = key(
        values.MINUTES,
        "tempo de setup,setup time,setup hours (h),minutos de setup,tempo de acerto",
        "Lost before another product. Inks and changeovers add to it",
        0,
    )
    minutes_per_ink: int = key(
        values.MINUTES, "minutos por cor,tempo por cor", "Added to a set-up for each ink", 0
    )
    setup_cost: Decimal = key(
        values.MONEY, "custo de setup,custo de acerto", "Cost of each set-up, such as scrap", ZERO
    )
    cost_per_minute: Decimal = key(
        values.MONEY_A_MINUTE,
        "custo por minuto,cost per hour (per h),custo por hora (per h)",
        "Cost of running: power and labour",
        ZERO,
    )
    wait_minutes: int = key(
        values.MINUTES, WAIT, "From coming off it until film is ready for what comes next", 0
    )
    loaded: str | None = key(
        Text(of="products"),
        "carregada,carregado,em máquina",
        "The product that it ran last before the first day",
        None,
    )
