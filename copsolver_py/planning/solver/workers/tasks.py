"""The tasks that the coordinator gives a worker, and the reports that come back."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.lp.flow_model import Flows
from copsolver_py.planning.solver.annealing.schedule.records import Tallies

Method = Literal["bound", "prove", "anneal", "dive", "size"]
Proof = Literal["lagrangian", "integer", "penalised"]
"""Where a bound comes from. The last two are HiGHS's bounds on the integer model: for the profit,
and for the penalised profit of a plant with `make_ahead`."""


class Task(NamedTuple):
    """A piece of work for a worker, which ends when `work` is done or `seconds` are up.

    Either limit may be infinite.

    Attributes:
        work: Moves of annealing or sizing, or rounds of proving.
        start: The batches to anneal or size from, or those that a dive keeps.
        start_progress: The point of the cooling at which annealing begins: 0 is hot, and 1 is cold.
        suggestions: Batches that annealing may try to insert.
        to_beat: A schedule that cannot earn more than this is not worth polishing.
        best: The best schedule so far. Annealing may use the overtime that it takes.
    """

    method: Method
    work: float
    seconds: float
    seed: int = 0
    start: Sequence[IndexedBatch] = ()
    start_progress: float = 0.0
    suggestions: Sequence[IndexedBatch] = ()
    to_beat: float = float("-inf")
    best: Sequence[IndexedBatch] = ()


class Bound(NamedTuple):
    """A report of an upper bound, and of the kind of proof behind it."""

    value: float
    proof: Proof


class Suggestions(NamedTuple):
    """A report of the batches in the relaxation's latest solution, for annealing to try."""

    batches: list[IndexedBatch]


class Found(NamedTuple):
    """A valid plan, as its batches and the flows of stock that the LP chose for them."""

    batches: list[IndexedBatch]
    flows: Flows


class Schedule(NamedTuple):
    """A worker's report of the schedule that a task ended with, from which later tasks may start.

    `fitness` is its profit less penalties, or what it could earn with any batch lengths.
    """

    batches: list[IndexedBatch]
    fitness: float


class Pace(NamedTuple):
    """A worker's report of how fast an annealing run went, and of how each kind of move fared."""

    moves_a_second: float
    tallies: Tallies


class Compiling(NamedTuple):
    """A report that a worker is compiling the search, or has finished doing so."""

    is_over: bool
    unsaved: str | None = None  # Why the compiled code could not be kept.


class Pulse(NamedTuple):
    """A report that a worker's process is still at work."""


class Done(NamedTuple):
    """A report that a task has ended. With a `failure`, the worker is gone."""

    failure: str | None = None


Report = Bound | Suggestions | Found | Schedule | Pace | Compiling | Done
