"""The LP that finds the best lengths and flows for a sequence of batches."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp import completions
from copsolver_py.planning.formulation.lp.flow_model import FlowModel, Flows, carry_over_entries
from copsolver_py.planning.formulation.lp.highs import INFINITY, NO_ENTRIES, Entries, MilpLimit
from copsolver_py.planning.formulation.parameters import FORMULATION
from copsolver_py.planning.rules.timetable import find_possible_restarts


class LengthModel:
    """An LP that chooses the lengths and the deliveries of batches whose lanes and order are given.

    At first the lengths are fixed as they are given too, until `limit_lengths` frees some.

    Attributes:
        columns: The column of each batch's length.
        runs: The runs that have a minimum length.
        slot_of: Each batch's slot, which is its extruder and day, as one index.
        minutes_for_batches: By slot, the working minutes that the set-ups leave.
        restart_costs: By slot, what it costs to leave any of those minutes unused.
        counts_lines: Whether it matters on which days the lines of orders are complete.
        profit: That of the last solution. If `steered`, less the costs that steer the search.
    """

    def __init__(
        self,
        arrays: PlantArrays,
        batches: Sequence[IndexedBatch],
        clock: Clock,
        *,
        steered: bool = True,
    ) -> None:
        self.arrays = arrays
        self.batches = list(batches)
        self.profit = -INFINITY
        self._flows = FlowModel(arrays, clock, steered=steered)
        self._flows.price_backlog(0)
        self._kept_deliveries: Floats | None = None
        self.counts_lines = bool(arrays.lines.late_cost.any() or arrays.promise_cost.any())
        self.model = self._flows.model
        time_rows = self._flows.time_rows(batches)
        self.slot_of: Indices = time_rows - self._flows.time[0, 0]
        self._count_setups()
        self._add_lengths(time_rows)
        self._add_run_minimums()

    def _count_setups(self) -> None:
        """Take the set-ups' minutes out of each day, and note what set-ups and restarts cost."""
        arrays, floor = self.arrays, self.arrays.floor
        # The lengths are the LP's to choose, so only the set-ups take time here.
        named = arrays.name_batches(batch._replace(minutes=0) for batch in self.batches)
        setups = floor.setups(named)
        self._setup_costs = sum(setup.cost + setup.changeover_cost for setup in setups)
        self.minutes_for_batches = floor.count_free_minutes(named, setups).ravel().astype(float)
        self.model.bound_rows(self._flows.time.ravel(), -INFINITY, self.minutes_for_batches)
        self.restart_costs: dict[int, float] = {}
        if not arrays.restart_cost.any():
            return
        for place, day in find_possible_restarts(floor, named, setups):
            extruder = self.batches[place].extruder
            cost = arrays.restart_cost[extruder]
            if day is None:
                self._setup_costs += cost
            elif cost:
                self.restart_costs[extruder * arrays.days + day - 1] = cost

    def _add_lengths(self, time_rows: Indices) -> None:
        """Add a column for each batch's minutes, fixed at the length that it was given."""
        count = len(self.batches)
        profit, made = self._flows.minute_columns(self.batches)
        entries = Entries.of(made, (np.arange(count), time_rows, 1))
        given = self._given_lengths()
        self.columns = self.model.add_columns(count, profit, given, given, entries)

    def _add_run_minimums(self) -> None:
        """Add a row for each run, which keeps its batches from falling below its minimum.

        A run that is too short already may stay as it is. The audit names it.
        """
        self.runs = list(self.arrays.find_runs(self.batches))
        sums = [(row, self.columns[run.places], 1) for row, run in enumerate(self.runs)]
        least = [run.least + min(run.spare, 0) for run in self.runs]
        entries = Entries.of(*sums, NO_ENTRIES)
        self._run_rows = self.model.add_rows(len(sums), least, INFINITY, entries)

    def _given_lengths(self) -> list[int]:
        """Return the minutes that the batches had when the model was built."""
        return [batch.minutes for batch in self.batches]

    def sum_by_slot(self, lengths: ArrayLike) -> Floats:
        """Add up the batches' lengths for each extruder and day, as a flat array."""
        return cast(Floats, np.bincount(self.slot_of, lengths, self.arrays.minutes.size))

    def limit_lengths(self, places: Indices | slice, least: ArrayLike, most: ArrayLike) -> None:
        """Set the least and the most minutes of the batches in these places."""
        self.model.bound_columns(self.columns[places], least, most)

    def limit_runs(self, least: ArrayLike) -> None:
        """Set the least total minutes of each run, given in the order of `self.runs`."""
        self.model.bound_rows(self._run_rows, least, INFINITY)

    def allow_overrun(self) -> None:
        """Let the batches take more minutes than their days have."""
        self.model.bound_rows(self._flows.time.ravel(), -INFINITY, INFINITY)

    def allow_overflow(self) -> None:
        """Let the stock pass its limits, by as little as it can, and let resin run out."""
        flows = self._flows
        penalty = 1000 * self.arrays.days * flows.amounts.max() / flows.money
        entries = carry_over_entries(flows.balance)
        self.model.add_columns(flows.balance.size, -penalty, 0, INFINITY, entries)
        self.model.bound_rows(flows.resin.ravel(), -INFINITY, INFINITY)

    def solve(self) -> Floats | None:
        """Solve the LP, set `profit`, and return the batches' lengths.

        Returns None if the limits allow no lengths, or the time ran out.
        """
        objective = self.model.solve()
        if objective is None:
            return None
        values = self.model.values()
        lengths = values[self.columns]
        idle = self.minutes_for_batches - self.sum_by_slot(lengths)
        restarts = sum(cost for slot, cost in self.restart_costs.items() if idle[slot] > 1e-6)
        self.profit = self._flows.in_money(objective) - self._setup_costs - restarts
        if self.counts_lines:
            completed = self.arrays.lines.completion_days(self._flows.delivered(values))
            self.profit -= self.arrays.lateness_cost(completed)
        return lengths

    def choose_deliveries(self) -> bool:
        """Choose the deliveries for the batches' present lengths; return False if none exist.

        Later solutions of this LP may not complete an order line later, where that has a cost.
        """
        if not self.counts_lines:
            return self.solve() is not None
        flows = self._flows
        flows.price_backlog(completions.estimate_late_costs(self.arrays)[:, None])
        if self.solve() is None:
            return False
        choices = [flows.delivered(self.model.values())]
        if self.arrays.lines.are_apart and (best := self._solve_deliveries_exactly()) is not None:
            choices.insert(0, best)
        flows.price_backlog(0)
        # A MILP's looser tolerances may deliver a hair more than there is.
        for delivered, tolerant in product(choices, (False, True)):
            self._kept_deliveries = delivered
            completions.keep_completions(flows, delivered, tolerant=tolerant)
            if self.solve() is not None:
                return True
        return False

    def _solve_deliveries_exactly(self) -> Floats | None:
        """Find the best deliveries by a MILP with the true late costs; None if it finds none.

        The result is by pool, up to each day.
        """
        twin = LengthModel(self.arrays, self.batches, self.model.clock, steered=False)
        found: list[Floats] = []
        twin.allow_overrun()
        late = completions.add_late_days(twin._flows)
        limit = MilpLimit(FORMULATION.delivery_nodes)
        twin.model.solve_integer(late, limit, found.append, lambda _bound: None)
        return twin._flows.delivered(found[-1]) if found else None

    def use_tolerance(self) -> bool:
        """Relax the LP, so that order lines held to a completion day may lack the `tolerance`.

        Returns False if nothing changes, because no line is held or the LP was relaxed before.
        """
        if self._kept_deliveries is None:
            return False
        completions.keep_completions(self._flows, self._kept_deliveries, tolerant=True)
        self._kept_deliveries = None
        return True

    def solve_with_restarts(self) -> Floats | None:
        """Solve for the lengths, and fill each day whose idle time would cause a restart.

        A day that was given full stays so. Any other is filled unless that loses profit.
        """
        lengths = self.solve()
        if lengths is None or not self.restart_costs:
            return lengths
        rows = self._flows.time.ravel()
        minutes = self.minutes_for_batches
        given = self.sum_by_slot(self._given_lengths())
        full = np.array([slot for slot in self.restart_costs if given[slot] == minutes[slot]], int)
        self.model.bound_rows(rows[full], minutes[full], minutes[full])
        self.solve()
        for slot in np.setdiff1d(list(self.restart_costs), full)[:, None]:
            before = self.profit
            self.model.bound_rows(rows[slot], minutes[slot], minutes[slot])
            if self.solve() is None or self.profit < before:
                self.model.bound_rows(rows[slot], -INFINITY, minutes[slot])
                self.profit = before
        return self.solve()

    def solve_integer(
        self, nodes: int, on_plan: Callable[[list[IndexedBatch], Flows], object]
    ) -> None:
        """Solve for lengths in whole minutes as a MILP, and pass each better plan to `on_plan`."""
        self.model.solve_integer(
            self.columns,
            MilpLimit(nodes),
            lambda values: on_plan(*self.result(values)),
            lambda _bound: None,
        )

    def result(self, values: Floats | None = None) -> tuple[list[IndexedBatch], Flows]:
        """Return the batches and flows of a solution in whole minutes; by default, the last."""
        if values is None:
            values = self.model.values()
        lengths = zip(self.batches, values[self.columns].tolist(), strict=True)
        batches = [batch._replace(minutes=round(minutes)) for batch, minutes in lengths]
        return batches, self._flows.flows(values)
