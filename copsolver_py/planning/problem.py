"""Today's planning problem, which is resolved once and then shared by every later step."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from copsolver_py.errors import InputError, Warn
from copsolver_py.planning.model.issued import PreviousPlan
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch, Operation, Plan, QuoteLine
from copsolver_py.planning.rules.past import (
    extend_horizon,
    split_past,
    with_loaded,
    with_machines_loaded,
)
from copsolver_py.planning.rules.quotes import (
    QuoteNews,
    find_quote_news,
    pass_promises_on,
    with_quotes,
)
from copsolver_py.planning.rules.rolls import with_dated_rolls
from copsolver_py.planning.rules.shop_floor import ShopFloor


@dataclass(frozen=True)
class Hold:
    """How firmly a new plan holds on to the batches of the previous one.

    Attributes:
        freeze: How many of the first days stay exactly as they are.
        change_cost: What a change to any other batch must gain. None leaves that to the planner.
        keeps_dates: Whether no line may ship later than the previous plan said.
    """

    freeze: int = 0
    change_cost: float | None = None
    keeps_dates: bool = False

    def __post_init__(self) -> None:
        freeze, cost = self.freeze, self.change_cost
        if not (freeze >= 0 and freeze % 1 == 0):
            raise InputError(f"freeze is {freeze}; it must be a whole number of days, 0 or more")
        if cost is not None and not 0 <= cost < math.inf:
            raise InputError(f"change_cost is {cost}; it must be a finite number, 0 or more")

    def keeps(self, work: Batch | Operation) -> bool:
        """Whether work must stay as it is, because it is locked or its day is frozen."""
        return work.locked or 1 <= work.day <= self.freeze


@dataclass(frozen=True)
class Morning:
    """The user's corrections for this morning, which override the plant's file.

    Attributes:
        has_moved: Whether the plan starts at another time than the file's `start`.
        loaded: For some extruders, the lanes that they are running now.
        machines_loaded: For some machines, the product that they ran last, or None for none.
        released: The names of the quotes that are to end.
    """

    has_moved: bool = False
    loaded: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    machines_loaded: Mapping[str, str | None] = field(default_factory=dict)
    released: Sequence[str] = ()


@dataclass(frozen=True)
class Problem:
    """Everything that `plan`, `check` and `promise` work from. `resolve` makes one.

    Attributes:
        floor: Today's plant with its rules. Its days and what is `loaded` are final.
        past: Each extruder's last batch before day 1.
        given: The batches that are to be checked, from day 1 on.
        previous: The plan to start from or to compare with, without its past batches.
        hold: How firmly a new plan holds on to `previous`.
        past_operations, given_operations: As `past` and `given`, for machines. If
            `given_operations` is None, the machines are yet to be scheduled for the given batches.
        quotes: The lines of the quotes that are still held. They are the plant's last orders.
        quote_news: The previous plan's quotes that have ended, or are in doubt.
    """

    floor: ShopFloor
    past: tuple[Batch, ...] = ()
    given: tuple[Batch, ...] = ()
    previous: PreviousPlan | None = None
    hold: Hold = Hold()
    past_operations: tuple[Operation, ...] = ()
    given_operations: tuple[Operation, ...] | None = None
    quotes: tuple[QuoteLine, ...] = ()
    quote_news: tuple[QuoteNews, ...] = ()

    @property
    def plant(self) -> Plant:
        return self.floor.plant

    def add_own_parts(self, plan: Plan) -> Plan:
        """Return a plan of this problem with what no search knows of: the past, and the quotes."""
        return replace(
            plan, past=self.past, past_operations=self.past_operations, quotes=self.quotes
        )


def resolve(
    plant: Plant,
    warn: Warn,
    *,
    given: PreviousPlan | None = None,
    previous: PreviousPlan | None = None,
    hold: Hold | None = None,
    morning: Morning | None = None,
) -> Problem:
    """Build today's `Problem`: work out what has run, what is loaded, and the days to plan.

    Args:
        given: A plan to check. The horizon reaches the last of its work.
        hold: Given only to plan `previous` again. The horizon reaches the work that must stay.
    """
    morning = morning or Morning()
    plans = [plan for plan in (previous, given) if plan]
    quoting = next((plan for plan in reversed(plans) if plan.quotes), PreviousPlan(()))
    news = find_quote_news(plant, quoting.quotes, quoting.issued, morning.released)
    ends = [one for one in news if one.has_ended]
    held = tuple(line for line in quoting.quotes if all(line.name != end.name for end in ends))
    plant = with_quotes(plant, held)
    if previous and previous.issued and ends:
        previous = previous._replace(issued=pass_promises_on(previous.issued, ends))

    plant.check_horizon()
    if dating := [plan for plan in plans if plan.issued] or plans:
        plant = with_dated_rolls(plant, dating[-1])
    past = split_past(plant, (batch for plan in plans for batch in plan.batches))[0]
    done = split_past(plant, (one for plan in plans for one in plan.operations or ()))[0]
    given = given and _without_past(plant, given)
    previous = previous and _without_past(plant, previous)

    reached = _list_work(given) + [one for one in _list_work(previous) if hold and hold.keeps(one)]
    plant = extend_horizon(plant, reached)
    plant, past = _apply_morning(plant, past, morning)
    plant, done = _apply_morning_to_machines(plant, done, morning)
    return Problem(
        floor=ShopFloor(with_machines_loaded(with_loaded(plant, past, warn), done, warn)),
        past=past,
        given=tuple(given.batches) if given else (),
        previous=previous,
        hold=hold or Hold(),
        past_operations=done,
        given_operations=None if not given or given.operations is None else (*given.operations,),
        quotes=held,
        quote_news=tuple(news),
    )


def _without_past(plant: Plant, plan: PreviousPlan) -> PreviousPlan:
    """Return a plan with only its work from day 1 on."""
    operations = plan.operations and tuple(split_past(plant, plan.operations)[1])
    return plan._replace(batches=tuple(split_past(plant, plan.batches)[1]), operations=operations)


def _list_work(plan: PreviousPlan | None) -> list[Batch | Operation]:
    """List a plan's batches and operations."""
    return [*plan.batches, *(plan.operations or ())] if plan else []


def _apply_morning(
    plant: Plant, past: Sequence[Batch], morning: Morning
) -> tuple[Plant, tuple[Batch, ...]]:
    """Return the plant and its past batches, updated by what the user says is loaded now.

    The file's `loaded` is for the file's own start, so once the start has moved, past batches count
    instead. What the user says becomes a past batch too, so that the plan's files keep it.
    """
    loaded: dict[str, tuple[str, ...]] = {}
    if morning.has_moved:
        loaded = {batch.extruder: () for batch in past}
    loaded.update(morning.loaded)
    if loaded:
        extruders = (replace(e, loaded=loaded.get(e.name, e.loaded)) for e in plant.extruders)
        plant = replace(plant, extruders=tuple(extruders))
    past = [batch for batch in past if batch.extruder not in morning.loaded]
    if yesterday := plant.date_of(0):
        running = ((name, lanes) for name, lanes in morning.loaded.items() if lanes)
        past += [Batch(name, 0, 0, 0, lanes, date=yesterday) for name, lanes in running]
    return plant, tuple(past)


def _apply_morning_to_machines(
    plant: Plant, past: Sequence[Operation], morning: Morning
) -> tuple[Plant, tuple[Operation, ...]]:
    """Return the plant and its past operations, updated by what each machine last ran.

    The user's word in `morning` overrides both, and becomes a past operation. If the start has
    moved, past operations override the file's `loaded`.
    """
    loaded: dict[str, str | None] = {}
    if morning.has_moved:
        loaded = {operation.machine: None for operation in past}
    loaded.update(morning.machines_loaded)
    if loaded:
        machines = (replace(m, loaded=loaded.get(m.name, m.loaded)) for m in plant.machines)
        plant = replace(plant, machines=tuple(machines))
    past = [one for one in past if one.machine not in morning.machines_loaded]
    for name, product in morning.machines_loaded.items():
        if product:
            past.append(Operation(name, 0, 0, 0, product, 0.0, date=plant.date_of(0)))
    return plant, tuple(past)
