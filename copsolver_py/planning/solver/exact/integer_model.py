"""The whole problem as one integer model, for plants that have few lane patterns."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.completions import add_late_days
from copsolver_py.planning.formulation.lp.flow_model import FlowModel
from copsolver_py.planning.formulation.lp.highs import INFINITY, Entries, MilpLimit
from copsolver_py.planning.formulation.lp.rounding import OnPlan
from copsolver_py.planning.solver.bounds.cuts import Output, list_possible_cuts
from copsolver_py.planning.solver.exact.enumeration import enumerate_batches
from copsolver_py.planning.solver.exact.restarts import add_restarts
from copsolver_py.planning.solver.exact.run_lengths import add_least_run_lengths
from copsolver_py.planning.solver.exact.sequencing import Walk, order_matters
from copsolver_py.planning.solver.parameters import EXACT

_LEAST_SHARE = 1e-4  # A larger coefficient only weakens a cut; one that HiGHS drops makes it false.
_WIDEST_RANGE = 1e10
_FINEST_QUANTITY = 1e-4  # Of a lane's minute: a hundred times HiGHS's tolerance.


def list_candidates(arrays: PlantArrays) -> list[IndexedBatch] | None:
    """List every batch that a plan could have, for the integer model to choose from.

    Returns None if the model would be too large, or would have no integer decision to make.
    """
    batches = enumerate_batches(arrays)
    if batches is None or not (batches or arrays.lines.are_apart):
        return None
    return batches if _count_arcs(arrays, batches) <= EXACT.most_arcs else None


def solve_exactly(
    arrays: PlantArrays,
    candidates: list[IndexedBatch],
    clock: Clock,
    work: float,
    on_plan: OnPlan,
    on_bound: Callable[[float], object],
    *,
    steered: bool = False,
) -> bool:
    """Solve the integer model over these batches, and return whether the optimum was proven.

    Each better plan goes to `on_plan`, and each bound to `on_bound`. `work` limits the solver's
    effort, as in `MilpLimit`. If `steered`, the objective is the profit less a penalty for making
    things later.
    """
    flows = FlowModel(arrays, clock, steered=steered)
    integer_model = _IntegerModel(flows, candidates)
    return flows.model.solve_integer(
        np.concatenate(integer_model.integer_columns),
        MilpLimit(work=work),
        lambda values: on_plan(integer_model.read_batches(values), flows.flows(values)),
        lambda bound: on_bound(flows.in_money(bound)),
    )


class _IntegerModel:
    """Adds the choice of batches, with their lengths and order, to the LP of the flows.

    Each candidate has a column for its minutes, and one that says whether it is used at all.
    """

    def __init__(self, flows: FlowModel, candidates: list[IndexedBatch]) -> None:
        arrays = self._arrays = flows.arrays
        self._flows = flows
        self._candidates = candidates
        self._extruder = np.array([batch.extruder for batch in candidates], np.int64)
        by_extruder = [order_matters(arrays, extruder) for extruder in range(arrays.extruders)]
        self._is_ordered = np.array(by_extruder)[self._extruder]
        self._shortest = arrays.shortest_batch[self._extruder]
        self._walks: dict[int, Walk] = {}
        self._continued: dict[int, int] = {}  # By candidate: the minutes that continue a run.
        self._minutes, self._used = self._add_candidates()
        self.integer_columns = [self._minutes, self._used]

        for extruder in np.unique(self._extruder[self._is_ordered]).tolist():
            self._add_sequencing(extruder)
        self._add_shortest_batches()
        _add_cover_cuts(flows, candidates, self._used)
        if arrays.lines.are_apart:  # Else it leaves the late costs out, and is only a relaxation.
            self.integer_columns.append(add_late_days(flows))
        flows.model.is_faithful &= _is_well_scaled(flows)

    def _add_candidates(self) -> tuple[Indices, Indices]:
        """Add and return the columns for each candidate's minutes, and for whether it is used."""
        arrays, flows, model = self._arrays, self._flows, self._flows.model
        count = len(self._candidates)
        own = np.arange(count)
        longest = np.array([batch.minutes for batch in self._candidates], np.int64)
        profit, made = flows.minute_columns(self._candidates)
        time = flows.time_rows(self._candidates)
        minutes = model.add_columns(count, profit, 0, longest, Entries.of(made, (own, time, 1)))
        # Where order does not matter, two batches of one pattern do no better than one, so there is
        # one set-up. Where it does, the walk's arcs pay for the set-ups.
        setup_minutes = arrays.setup_minutes[self._extruder] * ~self._is_ordered
        setup_profit = -arrays.setup_cost[self._extruder] * ~self._is_ordered / flows.money
        used = model.add_columns(count, setup_profit, 0, 1, Entries.of((own, time, setup_minutes)))
        model.add_rows(count, 0, INFINITY, Entries.of((own, used, longest), (own, minutes, -1)))
        return minutes, used

    def _add_sequencing(self, extruder: int) -> None:
        """Add the order of an extruder's batches, its restarts, and its runs' least lengths."""
        flows = self._flows
        places = np.flatnonzero(self._extruder == extruder)
        batches = [self._candidates[place] for place in places]
        used, minutes = self._used[places], self._minutes[places]
        walk = self._walks[extruder] = Walk(flows, batches, used)
        own = np.arange(len(places))
        arrivals = Entries.of((own, walk.arcs, 1), (own, used, -1))
        flows.model.add_rows(len(places), 0, INFINITY, arrivals)
        self.integer_columns.append(walk.arcs.ravel())
        if self._arrays.restart_cost[extruder]:
            self.integer_columns.append(add_restarts(flows, batches, walk, used, minutes))
        if self._arrays.has_least_lots[extruder]:
            continued = add_least_run_lengths(flows, batches, walk, used, minutes)
            self.integer_columns.append(continued)
            self._continued.update(zip(places.tolist(), continued.tolist(), strict=True))

    def _add_shortest_batches(self) -> None:
        """Require of each candidate the minutes of a shortest batch for each time that it runs."""
        own = np.arange(len(self._candidates))
        terms = [(own, self._minutes, 1), (own, self._used, -self._shortest * ~self._is_ordered)]
        for extruder, walk in self._walks.items():
            places = np.flatnonzero(self._extruder == extruder)
            terms.append((places, walk.arcs, -self._shortest[places]))
        self._flows.model.add_rows(len(own), 0, INFINITY, Entries.of(*terms))

    def read_batches(self, values: Floats) -> list[IndexedBatch]:
        """Turn a solution's values into batches, with each extruder's day in running order."""
        arrays, candidates = self._arrays, self._candidates
        minutes_left = np.round(values[self._minutes]).astype(int)
        order = np.flatnonzero(~self._is_ordered & (minutes_left > 0)).tolist()
        order.sort(key=lambda place: arrays.film[candidates[place].lanes[0]])
        for extruder, walk in self._walks.items():
            places = np.flatnonzero(self._extruder == extruder).tolist()
            order += [places[index] for index in walk.read_sequence(values)]

        turns_left = Counter(order)
        continued = {place: round(values[column]) for place, column in self._continued.items()}
        batches = []
        for place in order:
            batch = candidates[place]
            turns_left[place] -= 1
            if turns_left[place]:
                least = continued.pop(place, 0) or arrays.shortest_run(batch.extruder, batch.lanes)
                length = max(least, int(self._shortest[place]))
            else:  # A pattern's last batch of a day takes all that the others need not.
                length = int(minutes_left[place])
            minutes_left[place] -= length
            batches.append(batch._replace(minutes=length))
        return batches


def _count_arcs(arrays: PlantArrays, batches: list[IndexedBatch]) -> int:
    """Count the pairs of a batch and a pattern that may precede it, as a measure of model size.

    Only extruders on which the order of batches matters count.
    """
    distinct = {(batch.extruder, batch.lanes) for batch in batches}
    patterns = Counter(extruder for extruder, _ in distinct)
    return sum(
        count * (patterns[extruder] + 1)
        for extruder, count in Counter(batch.extruder for batch in batches).items()
        if order_matters(arrays, extruder)
    )


def _add_cover_cuts(flows: FlowModel, batches: list[IndexedBatch], used: np.ndarray) -> None:
    """Tighten the integer model: demand over a few days is in stock, late, or has a batch used.

    `used` has each batch's column that says whether it runs. In these cover cuts, any used batch of
    a product counts for the whole demand.
    """
    arrays = flows.arrays
    cuts = list_possible_cuts(arrays.idle_net_stock / flows.grams, EXACT.cover_days)
    cuts = cuts.select(cuts.demand > 0.01)
    place, product, _ = arrays.lane_table(batches)
    day = np.array([batch.day for batch in batches], np.int64)[place]
    cut, place, _ = cuts.match_batches(Output(place, product, day, np.ones(len(day))), arrays.days)
    row, column, _ = cuts.flow_entries(flows)
    share = np.maximum(1 / cuts.demand, _LEAST_SHARE)
    entries = Entries.of((cut, used[place], 1), (row, column, share[row]))
    flows.model.add_rows(len(cuts.demand), 1, INFINITY, entries)


def _is_well_scaled(flows: FlowModel) -> bool:
    """Whether the plant's values are near enough in size for HiGHS's bound to count as proof."""
    arrays = flows.arrays
    fastest = arrays.rate.max()
    sizes = (
        arrays.rate,
        arrays.idle_net_stock,
        arrays.backlogs.demand,
        arrays.factory_limit,
        arrays.outlet_limit,
        arrays.target,
        arrays.safety_stock,
        arrays.resin,
    )
    quantities = np.abs(np.concatenate([values.ravel() for values in sizes]))
    fixed_costs = np.concatenate(
        [arrays.floor.changeovers.cost.ravel(), arrays.restart_cost, arrays.lines.late_cost]
    )
    amounts = np.append(flows.amounts, fixed_costs[fixed_costs > 0])
    return bool(
        not ((quantities > 1e-9) & (quantities < _FINEST_QUANTITY * fastest)).any()
        and np.abs(arrays.idle_net_stock).max() <= _WIDEST_RANGE * fastest
        and amounts.max() <= _WIDEST_RANGE * amounts.min()
    )
