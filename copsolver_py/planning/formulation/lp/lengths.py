"""The LP that finds the best lengths and flows for a sequence of runs."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp import completions
from copsolver_py.planning.formulation.lp.flow_model import FlowModel, Flows, carried
from copsolver_py.planning.formulation.lp.highs import INFINITY, NO_ENTRIES, Entries, Limit
from copsolver_py.planning.rules.timetable import breaks

_NODES = 200


class LengthModel:
    """The runs' lanes, places and set-ups are given. At first, so are their lengths.

    Attributes:
        slot: Each run's extruder and day, as one index.
        free: By slot, the minutes that the set-ups leave.
        restart_costs: By slot, what it costs to leave any of them unused.
        counts_lines: Whether it matters on which days the lines of orders are complete.
        profit: Of the last solution. If `steered`, less the costs that steer the search.
    """

    def __init__(
        self,
        arrays: PlantArrays,
        runs: Sequence[IndexedBatch],
        clock: Clock,
        *,
        steered: bool = True,
    ) -> None:
        a = self.arrays = arrays
        self.batches, self.profit = list(runs), -INFINITY
        self._flows = flows = FlowModel(a, clock, steered=steered)
        flows.price_backlog(0)
        self._kept: Floats | None = None
        self.counts_lines = bool(a.lines.late_cost.any() or a.promise_cost.any())
        self.model = flows.model
        batches = a.name_batches(runs)
        setups = a.floor.setups(batches)
        self._setup_costs = sum(setup.cost + setup.changeover_cost for setup in setups)
        self.slot: Indices = flows.time_rows(runs) - flows.time[0, 0]
        self.free = a.minutes.ravel() - np.bincount(
            self.slot, [s.minutes for s in setups], a.minutes.size
        )
        self.model.bound_rows(flows.time.ravel(), -INFINITY, self.free)
        self.restart_costs: dict[int, float] = {}
        for place, day in breaks(a.floor, batches, setups) if a.restart_cost.any() else ():
            extruder = runs[place].extruder
            if day is None:
                self._setup_costs += a.restart_cost[extruder]
            elif a.restart_cost[extruder]:
                self.restart_costs[extruder * a.days + day - 1] = a.restart_cost[extruder]
        profit, made = flows.minute_of(runs)
        entries = Entries.of(made, (np.arange(len(runs)), flows.time_rows(runs), 1))
        given = [run.minutes for run in runs]
        self.columns = self.model.add_columns(len(runs), profit, given, given, entries)
        self.lots = list(a.find_runs(runs))
        sums = [(row, self.columns[lot.places], 1) for row, lot in enumerate(self.lots)]
        least = [lot.least + min(lot.spare, 0) for lot in self.lots]  # The audit names short ones.
        self._lots = self.model.add_rows(len(sums), least, INFINITY, Entries.of(*sums, NO_ENTRIES))

    def limit(self, places: Indices | slice, least: ArrayLike, most: ArrayLike) -> None:
        self.model.bound_columns(self.columns[places], least, most)

    def limit_lots(self, least: ArrayLike) -> None:
        self.model.bound_rows(self._lots, least, INFINITY)

    def allow_overtime(self) -> None:
        self.model.bound_rows(self._flows.time.ravel(), -INFINITY, INFINITY)

    def allow_overflow(self) -> None:
        """Stock may pass its limits, by as little as can be. Resin may run out."""
        flows = self._flows
        penalty = 1000 * self.arrays.days * flows.amounts.max() / flows.money
        self.model.add_columns(flows.balance.size, -penalty, 0, INFINITY, carried(flows.balance))
        self.model.bound_rows(flows.resin.ravel(), -INFINITY, INFINITY)

    def solve(self) -> Floats | None:
        """The lengths. None if the limits allow none, or the time ran out."""
        if (objective := self.model.solve()) is None:
            return None
        lengths = (values := self.model.values())[self.columns]
        spare = self.free - np.bincount(self.slot, lengths, len(self.free))
        restarts = sum(cost for slot, cost in self.restart_costs.items() if spare[slot] > 1e-6)
        self.profit = self._flows.in_money(objective) - self._setup_costs - restarts
        if self.counts_lines:
            a = self.arrays
            self.profit -= a.lateness(a.lines.completed(self._flows.delivered(values)))
        return lengths

    def deliver(self) -> bool:
        """Solve with the lengths as they are. From then on, no line is complete any later."""
        if not self.counts_lines:
            return self.solve() is not None
        flows = self._flows
        flows.price_backlog(completions.guessed_costs(self.arrays)[:, None])
        if self.solve() is None:
            return False
        choices = [flows.delivered(self.model.values())]
        choices += self._best_deliveries() if self.arrays.lines.are_apart else []
        flows.price_backlog(0)
        for self._kept in reversed(choices):
            completions.keep_completions(flows, self._kept, tolerant=False)
            if self.solve() is not None:
                return True
        return False

    def _best_deliveries(self) -> list[Floats]:
        """By an integer model, if that finds any."""
        twin = LengthModel(self.arrays, self.batches, self.model.clock, steered=False)
        found: list[Floats] = []
        twin.allow_overtime()
        late = completions.add_late_days(twin._flows)
        twin.model.solve_whole(late, Limit(_NODES), found.append, lambda _: None)
        return [twin._flows.delivered(values) for values in found[-1:]]

    def use_tolerance(self) -> bool:
        """Let the lines that must stay complete be only just so. False if that changes nothing."""
        kept, self._kept = self._kept, None
        if kept is not None:
            completions.keep_completions(self._flows, kept, tolerant=True)
        return kept is not None

    def solve_with_restarts(self) -> Floats | None:
        """A day whose idle time would be a restart is kept full, unless that costs more."""
        lengths, rows = self.solve(), self._flows.time.ravel()
        if lengths is None or not self.restart_costs:
            return lengths
        given = np.bincount(self.slot, [run.minutes for run in self.batches], len(self.free))
        full = np.array(
            [slot for slot in self.restart_costs if given[slot] == self.free[slot]], int
        )
        self.model.bound_rows(rows[full], self.free[full], self.free[full])
        self.solve()
        for slot in np.setdiff1d(list(self.restart_costs), full)[:, None]:
            before = self.profit
            self.model.bound_rows(rows[slot], self.free[slot], self.free[slot])
            if self.solve() is None or self.profit < before:
                self.model.bound_rows(rows[slot], -INFINITY, self.free[slot])
                self.profit = before
        return self.solve()

    def solve_whole(
        self, nodes: int, on_plan: Callable[[list[IndexedBatch], Flows], object]
    ) -> None:
        """With whole lengths, as an integer model."""
        self.model.solve_whole(
            self.columns, Limit(nodes), lambda values: on_plan(*self.result(values)), lambda _: None
        )

    def result(self, values: Floats | None = None) -> tuple[list[IndexedBatch], Flows]:
        """From a solution whose lengths are whole; by default, the last."""
        values = self.model.values() if values is None else values
        lengths = zip(self.batches, values[self.columns].tolist(), strict=True)
        return [run._replace(minutes=round(t)) for run, t in lengths], self._flows.flows(values)
