"""A plan, as a planner gets it. The fields are the keys of plan.json."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

OPTIMAL_GAP = 1e-6


@dataclass(frozen=True)
class Batch:
    """`day` counts from 1, `start` is when the set-up begins, and `products` names each lane."""

    extruder: str
    day: int
    start: int
    minutes: int
    products: tuple[str, ...]


@dataclass(frozen=True)
class Flow:
    """One product's grams, day by day. Stock and backlog are those at the end of the day."""

    produced: tuple[float, ...]
    delivered: tuple[float, ...]
    stock: tuple[float, ...]
    backlog: tuple[float, ...]
    outlets: Mapping[str, tuple[float, ...]]


@dataclass(frozen=True)
class ProfitParts:
    """The profit is the contribution less the four costs."""

    contribution: float
    holding_cost: float
    backlog_cost: float
    setup_cost: float
    running_cost: float

    @property
    def profit(self) -> float:
        costs = self.holding_cost + self.backlog_cost + self.setup_cost + self.running_cost
        return self.contribution - costs


@dataclass(frozen=True)
class Plan:
    """What to run, and where its production goes.

    Attributes:
        bound: A proven upper bound on the profit of any plan.
        interrupted: Whether Ctrl-C ended the search before its time.
    """

    profit: float
    bound: float
    parts: ProfitParts
    batches: tuple[Batch, ...]
    flows: Mapping[str, Flow]
    interrupted: bool = False

    @property
    def gap(self) -> float:
        return gap(self.profit, self.bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.gap <= OPTIMAL_GAP else "feasible"


@dataclass(frozen=True)
class Progress:
    """Where a search stands."""

    seconds: float
    profit: float
    bound: float

    @property
    def gap(self) -> float:
        return gap(self.profit, self.bound)


def gap(profit: float, bound: float) -> float:
    return (bound - profit) / max(1.0, abs(bound))
