"""HiGHS, behind the few calls that the planner needs. Every model here maximises."""

from collections.abc import Callable
from itertools import count as counter
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike

from copsolver_py.planning.formulation.arrays import Floats, Indices
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.parameters import FORMULATION

INFINITY = float("inf")

_Highs: Any = highspy.Highs  # Its releases differ in how much of it is typed.
_DEVEX = 1
_DUAL, _PRIMAL = 1, 4
_MOST_NODES = 2**31 - 1


class Entries(NamedTuple):
    """The coefficients of columns or rows that are about to be added, as a sparse matrix.

    `own` counts from 0 among the new columns, and `other` is a row of the model; or the other way
    round for new rows.
    """

    own: Indices
    other: Indices
    value: Floats

    @classmethod
    def of(cls, *parts: tuple[ArrayLike, ArrayLike, ArrayLike]) -> "Entries":
        """Join parts of the form (own, other, value), each of which is broadcast to one shape."""
        spread = [np.broadcast_arrays(*part) for part in parts]
        own, other, value = (np.concatenate([p[i].ravel() for p in spread]) for i in range(3))
        return cls(own.astype(np.int64), other.astype(np.int64), value.astype(float))


NO_ENTRIES = Entries.of(([], [], []))


class MilpLimit(NamedTuple):
    """A limit on the effort for a MILP. Unlike a time limit, it gives repeatable results."""

    nodes: float = INFINITY
    work: float = INFINITY  # The columns, times how often HiGHS pauses. One node can take minutes.


class Model:
    """An LP or MILP in HiGHS that maximises, and that can be changed and solved again.

    `is_faithful` becomes False when HiGHS warns of a call or refuses it, as it does when it drops a
    tiny coefficient. It then solves another model than ours, which may give a plan but proves
    nothing.
    """

    def __init__(self, clock: Clock) -> None:
        self._highs = _Highs()
        self.is_faithful = True
        self.clock = clock
        self.rows = self.columns = 0
        self._is_watched = False
        self._only_columns_added = False
        # Steepest edge, the default, computes its weights anew whenever a column is added.
        self._set_options(output_flag=False, simplex_dual_edge_weight_strategy=_DEVEX)

    def add_rows(
        self, count: int, lower: ArrayLike, upper: ArrayLike, entries: Entries = NO_ENTRIES
    ) -> Indices:
        """Add `count` rows with these limits, and return their indices."""
        limits = (np.full(count, values, float) for values in (lower, upper))
        self._check_change(self._highs.addRows(count, *limits, *_pack_entries(count, entries)))
        self.rows += count
        return np.arange(self.rows - count, self.rows)

    def add_columns(
        self, count: int, profit: ArrayLike, lower: ArrayLike, upper: ArrayLike, entries: Entries
    ) -> Indices:
        """Add `count` columns with these profits and bounds, and return their indices."""
        profits, *limits = (np.full(count, values, float) for values in (profit, lower, upper))
        self._check(self._highs.addCols(count, -profits, *limits, *_pack_entries(count, entries)))
        self.columns += count
        return np.arange(self.columns - count, self.columns)

    def delete_rows(self, rows: Indices) -> None:
        """Delete these rows. The indices of later rows go down."""
        self._check(self._highs.deleteRows(len(rows), rows.astype(np.int32)))
        self.rows -= len(rows)

    def delete_columns(self, columns: Indices) -> None:
        """Delete these columns. The indices of later columns go down."""
        self._check(self._highs.deleteCols(len(columns), columns.astype(np.int32)))
        self.columns -= len(columns)

    def bound_columns(self, columns: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        """Set the lower and upper bounds of these columns."""
        limits = (np.full(len(columns), values, float) for values in (lower, upper))
        self._check_change(
            self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *limits)
        )

    def bound_rows(self, rows: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        """Set the lower and upper limits of these rows."""
        limits = (np.full(len(rows), values, float) for values in (lower, upper))
        self._check_change(self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), *limits))

    def set_profits(self, columns: Indices, profit: ArrayLike) -> None:
        """Set these columns' coefficients in the objective."""
        costs = -np.full(len(columns), profit, float)
        self._check_change(
            self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)
        )

    def solve(self, at_least: float = -INFINITY) -> float | None:
        """Solve the LP from its last basis, and return the optimum.

        Returns None if there is no optimum, if it is below `at_least`, or if time runs out.
        """
        highs = self._highs
        if self.clock.left() <= 0:
            return None
        self._set_options(simplex_strategy=_PRIMAL if self._only_columns_added else _DUAL)
        self._set_options(objective_bound=-at_least)
        self._set_options(
            time_limit=highs.getRunTime() + self.clock.left()
        )  # Its clock never restarts.
        if self.rows > FORMULATION.most_unwatched_rows and not self._is_watched:
            self._is_watched = True
            interrupted = self.clock.interrupted
            highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(interrupted.is_set()))
        failed = highs.run() == highspy.HighsStatus.kError
        is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        self._only_columns_added = is_optimal
        optimum = -float(highs.getObjectiveValue())
        return optimum if is_optimal and not failed and optimum >= at_least else None

    def solve_integer(
        self,
        columns: Indices,
        limit: MilpLimit,
        on_solution: Callable[[Floats], object],
        on_bound: Callable[[float], object],
    ) -> bool:
        """Make these columns integer, solve the MILP, and return whether its optimum is proven.

        Each better solution goes to `on_solution`, and each bound on the optimum to `on_bound`.
        """
        highs, clock = self._highs, self.clock
        pauses = counter()
        kinds = np.full(len(columns), highspy.HighsVarType.kInteger.value, np.uint8)
        self._check_change(
            highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds)
        )
        self._set_options(
            time_limit=max(clock.left(), 0.0), mip_max_nodes=int(min(limit.nodes, _MOST_NODES))
        )
        self._set_options(mip_rel_gap=1e-8, mip_abs_gap=0.0, simplex_strategy=_DUAL)

        def pause(event: Any) -> None:
            """Report the bound so far, and stop HiGHS if the time or the work is used up."""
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
        """Return each column's value in the last solution."""
        return np.array(self._highs.getSolution().col_value)

    def solution(self) -> tuple[Floats, Floats, Floats]:
        """Return the last solution's values, reduced profits and duals, in one call to HiGHS."""
        found = self._highs.getSolution()
        return np.array(found.col_value), -np.array(found.col_dual), -np.array(found.row_dual)

    def activities(self) -> Floats:
        """Return each row's left side in the last solution."""
        return np.array(self._highs.getSolution().row_value)

    def reduced_profits(self) -> Floats:
        """Return what one more unit of each column would earn, at the last solution's duals."""
        profits: Floats = -np.array(self._highs.getSolution().col_dual)
        return profits

    def duals(self) -> Floats:
        """Return each row's dual: what one more unit on its right side would earn."""
        prices: Floats = -np.array(self._highs.getSolution().row_dual)
        return prices

    def _set_options(self, **options: float | str) -> None:
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value))

    def _check_change(self, status: object) -> None:
        """Check the status that HiGHS returned for a change to the model's rows or columns.

        The change may have made the last solution infeasible, so the next solve uses dual simplex.
        """
        self._only_columns_added = False
        self._check(status)

    def _check(self, status: object) -> None:
        """Mark the model as unfaithful unless HiGHS accepted a call without a warning."""
        self.is_faithful &= status == highspy.HighsStatus.kOk


def _pack_entries(count: int, entries: Entries) -> tuple[int, ArrayLike, ArrayLike, ArrayLike]:
    """Convert the entries of `count` new rows or columns to HiGHS's compressed format.

    Returns the number of nonzeros, where each row or column starts, the indices and the values.
    """
    kept = np.flatnonzero(entries.value)
    order = kept[np.argsort(entries.own[kept], kind="stable")]
    starts = np.searchsorted(entries.own[order], np.arange(count)).astype(np.int32)
    return len(order), starts, entries.other[order].astype(np.int32), entries.value[order]
