"""What the planner asks of a worker, and what it hears back."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.solver.annealing.schedule.records import Tallies

Method = Literal["prove", "anneal", "dive", "size"]
Proof = Literal["lagrangian", "integer", "merit"]
"""The last two are HiGHS's word on the integer model: for the profit, and with `make_ahead`."""


class Task(NamedTuple):
    """It ends when its work is done or its time is up. Either may be infinite.

    Attributes:
        work: Moves to anneal or to size lots, or rounds of proving.
        start: The runs to anneal from, at the coldness `since`; or those that a dive keeps.
        to_beat: A schedule that cannot earn more is not worth polishing.
    """

    method: Method
    work: float
    seconds: float
    seed: int = 0
    start: Sequence[IndexedBatch] = ()
    since: float = 0.0
    suggestions: Sequence[IndexedBatch] = ()
    to_beat: float = float("-inf")


class Bound(NamedTuple):
    value: float
    proof: Proof


class Suggestions(NamedTuple):
    """The batches of the relaxation's latest solution."""

    batches: list[IndexedBatch]


class Found(NamedTuple):
    batches: list[IndexedBatch]
    flows: Flows


class Schedule(NamedTuple):
    """A task's result. Its `fitness` is its merit, or what it could earn with any lengths."""

    batches: list[IndexedBatch]
    fitness: float


class Pace(NamedTuple):
    moves_a_second: float
    tallies: Tallies


class Compiling(NamedTuple):
    is_over: bool
    unsaved: str | None = None  # Why the compiled code could not be kept.


class Pulse(NamedTuple):
    """The worker's process is still at work."""


class Done(NamedTuple):
    """With `failure`, the worker is gone."""

    failure: str | None = None


Report = Bound | Suggestions | Found | Schedule | Pace | Compiling | Done
