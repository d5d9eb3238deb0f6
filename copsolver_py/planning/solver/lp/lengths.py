"""The LP that finds the best lengths and flows for a sequence of runs."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from copsolver_py.planning.solver.arrays import Floats, Indices, PlantArrays, Run
from copsolver_py.planning.solver.clock import Clock
from copsolver_py.planning.solver.lp.flow_model import FlowModel, Flows
from copsolver_py.planning.solver.lp.highs import INFINITY, Entries


class LengthModel:
    """The runs' lanes, places and set-ups are given. At first, so are their lengths.

    Attributes:
        slot: Each run's extruder and day, as one index.
        free: By slot, the minutes that the set-ups leave.
        profit: Of the last solution.
    """

    def __init__(self, arrays: PlantArrays, runs: Sequence[Run], clock: Clock) -> None:
        a = self.arrays = arrays
        self.runs, self.profit = list(runs), -INFINITY
        self._flows = flows = FlowModel(a, clock)
        flows.deliver_promptly()
        self.model = flows.model
        setups = a.floor.setups(a.batches(runs))
        self._setup_costs = sum(setup.cost + setup.changeover_cost for setup in setups)
        self.slot: Indices = flows.time_rows(runs) - flows.time[0, 0]
        self.free = a.minutes.ravel() - np.bincount(
            self.slot, [s.minutes for s in setups], a.minutes.size
        )
        self.model.bound_rows(flows.time.ravel(), -INFINITY, self.free)
        profit, made = flows.minute_of(runs)
        entries = Entries.of(made, (np.arange(len(runs)), flows.time_rows(runs), 1))
        given = [run.minutes for run in runs]
        self.columns = self.model.add_columns(len(runs), profit, given, given, entries)

    def limit(self, places: Indices | slice, least: ArrayLike, most: ArrayLike) -> None:
        self.model.bound_columns(self.columns[places], least, most)

    def allow_overtime(self) -> None:
        self.model.bound_rows(self._flows.time.ravel(), -INFINITY, INFINITY)

    def allow_overflow(self) -> None:
        """Stock may pass its limits. As little does as can be, whatever that does to the profit."""
        balance = self._flows.balance
        own = np.arange(balance.size).reshape(balance.shape)
        entries = Entries.of((own, balance, 1), (own[:, :-1], balance[:, 1:], -1))
        penalty = 1000 * self.arrays.days * self._flows.amounts.max() / self._flows.money
        self.model.add_columns(own.size, -penalty, 0, INFINITY, entries)

    def solve(self) -> Floats | None:
        """The lengths. None if the limits allow none, or the time ran out."""
        if (objective := self.model.solve()) is None:
            return None
        self.profit = self._flows.in_money(objective) - self._setup_costs
        return self.model.values()[self.columns]

    def solve_whole(self, nodes: int, on_plan: Callable[[list[Run], Flows], object]) -> None:
        """With whole lengths, as an integer model."""
        self.model.solve_whole(
            self.columns, nodes, lambda values: on_plan(*self.result(values)), lambda _: None
        )

    def result(self, values: Floats | None = None) -> tuple[list[Run], Flows]:
        """From a solution whose lengths are whole; by default, the last."""
        values = self.model.values() if values is None else values
        lengths = zip(self.runs, values[self.columns].tolist(), strict=True)
        return [run._replace(minutes=round(t)) for run, t in lengths], self._flows.flows(values)
