"""HiGHS, behind the few calls that the planner needs. Every model here maximises."""

from collections.abc import Callable
from itertools import count as counter
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from copsolver_py.planning.formulation.arrays import Floats, Indices
from copsolver_py.planning.formulation.clock import Clock

INFINITY = float("inf")

_Highs: Any = highspy.Highs  # Its releases differ in how much of it is typed.
_DEVEX = 1
_DUAL, _PRIMAL = 1, 4
_WATCHED_FROM_ROWS = 1000  # A smaller LP ends before anyone tires of waiting for Ctrl-C.
_MOST_NODES = 2**31 - 1


class Entries(NamedTuple):
    """Coefficients. `own` counts among the columns or rows being added, `other` crosses them."""

    own: Indices
    other: Indices
    value: Floats

    @classmethod
    def of(cls, *parts: tuple[ArrayLike, ArrayLike, ArrayLike]) -> "Entries":
        """The three arrays of each part are broadcast together."""
        spread = [np.broadcast_arrays(*part) for part in parts]
        own, other, value = (np.concatenate([p[i].ravel() for p in spread]) for i in range(3))
        return cls(own.astype(np.int64), other.astype(np.int64), value.astype(float))


NO_ENTRIES = Entries.of(([], [], []))


class Limit(NamedTuple):
    """On an integer model's effort. Unlike a time, it lets a run be repeated."""

    nodes: float = INFINITY
    work: float = INFINITY  # The columns, times how often HiGHS pauses. One node can take minutes.


class Model:
    """`is_faithful` ends when HiGHS warns of a call or refuses it, as it does when it drops a tiny
    coefficient. It then solves another model than ours, which may give a plan but proves nothing.
    """

    def __init__(self, clock: Clock) -> None:
        self._highs, self.is_faithful, self.clock = _Highs(), True, clock
        self.rows = self.columns = 0
        self._is_watched = False
        self._only_columns_added = False
        # Steepest edge, the default, computes its weights anew whenever a column is added.
        self._set(output_flag=False, simplex_dual_edge_weight_strategy=_DEVEX)

    def add_rows(
        self, count: int, lower: ArrayLike, upper: ArrayLike, entries: Entries = NO_ENTRIES
    ) -> Indices:
        limits = (np.full(count, values, float) for values in (lower, upper))
        self._change(self._highs.addRows(count, *limits, *_packed(count, entries)))
        self.rows += count
        return np.arange(self.rows - count, self.rows)

    def add_columns(
        self, count: int, profit: ArrayLike, lower: ArrayLike, upper: ArrayLike, entries: Entries
    ) -> Indices:
        profits, *limits = (np.full(count, values, float) for values in (profit, lower, upper))
        self._check(self._highs.addCols(count, -profits, *limits, *_packed(count, entries)))
        self.columns += count
        return np.arange(self.columns - count, self.columns)

    def delete_rows(self, rows: Indices) -> None:
        """Those after them move up."""
        self._check(self._highs.deleteRows(len(rows), rows.astype(np.int32)))
        self.rows -= len(rows)

    def delete_columns(self, columns: Indices) -> None:
        self._check(self._highs.deleteCols(len(columns), columns.astype(np.int32)))
        self.columns -= len(columns)

    def bound_columns(self, columns: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        limits = (np.full(len(columns), values, float) for values in (lower, upper))
        self._change(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *limits))

    def bound_rows(self, rows: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        limits = (np.full(len(rows), values, float) for values in (lower, upper))
        self._change(self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), *limits))

    def set_profits(self, columns: Indices, profit: ArrayLike) -> None:
        costs = -np.full(len(columns), profit, float)
        self._change(self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs))

    def solve(self, at_least: float = -INFINITY) -> float | None:
        """The LP's optimum, from the last basis. None if there is none so high, or no time."""
        highs = self._highs
        if self.clock.left() <= 0:
            return None
        self._set(simplex_strategy=_PRIMAL if self._only_columns_added else _DUAL)
        self._set(objective_bound=-at_least)
        self._set(time_limit=highs.getRunTime() + self.clock.left())  # Its clock never restarts.
        if self.rows > _WATCHED_FROM_ROWS and not self._is_watched:
            self._is_watched, interrupted = True, self.clock.interrupted
            highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(interrupted.is_set()))
        failed = highs.run() == highspy.HighsStatus.kError
        self._only_columns_added = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        optimum = -float(highs.getObjectiveValue())
        return optimum if self._only_columns_added and not failed and optimum >= at_least else None

    def solve_whole(
        self,
        columns: Indices,
        limit: Limit,
        on_solution: Callable[[Floats], object],
        on_bound: Callable[[float], object],
    ) -> bool:
        """With these columns whole, reporting each better solution and bound. True if proven."""
        highs, clock, pauses = self._highs, self.clock, counter()
        kinds = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
        self._change(highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds))
        self._set(
            time_limit=max(clock.left(), 0.0), mip_max_nodes=int(min(limit.nodes, _MOST_NODES))
        )
        self._set(mip_rel_gap=1e-8, mip_abs_gap=0.0, simplex_strategy=_DUAL)

        def pause(event: Any) -> None:
            if self.is_faithful:
                on_bound(-event.data_out.mip_dual_bound)
            if clock.left() <= 0 or next(pauses) * self.columns > limit.work:
                event.interrupt()

        highs.cbMipInterrupt.subscribe(pause)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: on_solution(np.array(event.data_out.mip_solution))
        )
        self._check(highs.run())
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        on_solution(self.values())
        if self.is_faithful:
            on_bound(-highs.getInfo().mip_dual_bound)
        return self.is_faithful

    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def solution(self) -> tuple[Floats, Floats, Floats]:
        """The values, reduced profits and prices, for the time that one of them takes."""
        found = self._highs.getSolution()
        return np.array(found.col_value), -np.array(found.col_dual), -np.array(found.row_dual)

    def activities(self) -> Floats:
        return np.array(self._highs.getSolution().row_value)

    def reduced_profits(self) -> Floats:
        profits: Floats = -np.array(self._highs.getSolution().col_dual)
        return profits

    def prices(self) -> Floats:
        """What one more unit on each row's right side would earn."""
        prices: Floats = -np.array(self._highs.getSolution().row_dual)
        return prices

    def _set(self, **options: float | str) -> None:
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value))

    def _change(self, status: object) -> None:
        """For a change after which the last solution may be infeasible."""
        self._only_columns_added = False
        self._check(status)

    def _check(self, status: object) -> None:
        self.is_faithful &= status == highspy.HighsStatus.kOk


def _packed(count: int, entries: Entries) -> tuple[int, ArrayLike, ArrayLike, ArrayLike]:
    kept = np.flatnonzero(entries.value)
    order = kept[np.argsort(entries.own[kept], kind="stable")]
    starts = np.searchsorted(entries.own[order], np.arange(count)).astype(np.int32)
    return len(order), starts, entries.other[order].astype(np.int32), entries.value[order]
