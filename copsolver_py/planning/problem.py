"""Today's planning problem, which is resolved once and then shared by every later step."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from copsolver_py.errors import InputError, Warn
from copsolver_py.planning.model.issued import PreviousPlan
from copsolver_py.planning.model.plant import Plant
from copsolver_py.planning.model.result import Batch
from copsolver_py.planning.rules.past import extend_horizon, split_past, with_loaded
from copsolver_py.planning.rules.shop_floor import ShopFloor


@dataclass(frozen=True)
class Hold:
    """How firmly a new plan holds on to the batches of the previous one.

    Attributes:
        freeze: How many of the first days stay exactly as they are.
        change_cost: What a change to any other batch must gain. None leaves that to the planner.
    """

    freeze: int = 0
    change_cost: float | None = None

    def __post_init__(self) -> None:
        freeze, cost = self.freeze, self.change_cost
        if not (freeze >= 0 and freeze % 1 == 0):
            raise InputError(f"freeze is {freeze}; it must be a whole number of days, 0 or more")
        if cost is not None and not 0 <= cost < math.inf:
            raise InputError(f"change_cost is {cost}; it must be a finite number, 0 or more")

    def keeps(self, batch: Batch) -> bool:
        """Whether the batch must stay as it is, because it is locked or its day is frozen."""
        return batch.locked or 1 <= batch.day <= self.freeze


@dataclass(frozen=True)
class Morning:
    """What the planner says about this morning, in place of what the plant's file says.

    Attributes:
        has_moved: Whether the plan starts at another time than the file's `start`.
        loaded: For some extruders, the lanes that they are running now.
    """

    has_moved: bool = False
    loaded: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Problem:
    """Everything that `plan`, `check` and `promise` work from. `resolve` makes one.

    Attributes:
        floor: Today's plant with its rules. Its days and what is `loaded` are final.
        past: Each extruder's last batch before day 1.
        given: The batches that are to be checked, from day 1 on.
        previous: The plan to start from or to compare with, without its past batches.
        hold: How firmly a new plan holds on to `previous`.
    """

    floor: ShopFloor
    past: tuple[Batch, ...] = ()
    given: tuple[Batch, ...] = ()
    previous: PreviousPlan | None = None
    hold: Hold = Hold()

    @property
    def plant(self) -> Plant:
        return self.floor.plant


def resolve(
    plant: Plant,
    warn: Warn,
    *,
    given: Sequence[Batch] = (),
    previous: PreviousPlan | None = None,
    hold: Hold | None = None,
    morning: Morning | None = None,
) -> Problem:
    """Work out today's plant: what has run, what is loaded, and how many days to plan.

    Args:
        given: Batches to check. The horizon reaches the last of them.
        hold: Only if `previous` is to be planned again. The horizon reaches what it keeps.
    """
    plant.check_horizon()
    earlier = previous.batches if previous else ()
    past = split_past(plant, [*earlier, *given])[0]
    given = split_past(plant, given)[1]
    coming = split_past(plant, earlier)[1]
    kept = [batch for batch in coming if hold and hold.keeps(batch)]
    plant, past = _apply_morning(extend_horizon(plant, [*given, *kept]), past, morning or Morning())
    return Problem(
        floor=ShopFloor(with_loaded(plant, past, warn)),
        past=past,
        given=tuple(given),
        previous=previous and previous._replace(batches=tuple(coming)),
        hold=hold or Hold(),
    )


def _apply_morning(
    plant: Plant, past: Sequence[Batch], morning: Morning
) -> tuple[Plant, tuple[Batch, ...]]:
    """Let this morning's word on what is loaded override the plant's file and the past batches.

    The file's `loaded` is for its own start, so once that has moved, past batches count instead.
    The planner's word becomes a past batch too, so that the plan's files keep it.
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
