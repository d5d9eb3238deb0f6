"""The Python side of the compiled search: set a schedule up, make moves on it, and read it back."""

import math
from collections.abc import Sequence
from random import Random

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.solver.annealing.loading import build_empty_state, store_patterns
from copsolver_py.planning.solver.annealing.metropolis import anneal, load_batches, unload_batches
from copsolver_py.planning.solver.annealing.moves.blocks import take_suggestion
from copsolver_py.planning.solver.annealing.moves.catalogue import MOVES
from copsolver_py.planning.solver.annealing.parameters import (
    ADAPTATION,
    OVERRUN,
    PENALTIES,
    QUENCH,
    Conditions,
)
from copsolver_py.planning.solver.annealing.scales import measure_scales
from copsolver_py.planning.solver.annealing.schedule.records import Tallies
from copsolver_py.planning.solver.jit.records import columns


class Chain:
    """The Markov chain of simulated annealing: one schedule, which random moves change.

    It starts from `batches`. A move may insert any of `suggestions`, which are batches of the LP
    relaxation. With `overrun`, a day that begins with a set-up may use more minutes than it has,
    for a penalty.
    """

    def __init__(
        self,
        arrays: PlantArrays,
        batches: Sequence[IndexedBatch],
        seed: int,
        suggestions: Sequence[IndexedBatch] = (),
        *,
        overrun: bool = False,
    ) -> None:
        state = build_empty_state(
            arrays, batches, suggestions, OVERRUN.longest_day if overrun else 1
        )
        self._arrays = arrays
        self._state = state
        self._urn = _fill_urn(arrays, bool(suggestions))
        self._extruders = columns(state.plant.extruders)
        self._products = columns(state.plant.products)
        self._totals = columns(state.ledger.totals)
        self._uncapped_pool_costs = state.plant.pool_cost.copy()
        self._uncapped_late_costs = columns(state.plant.lines).late_cost.copy()
        self._scales = scales = measure_scales(arrays, state.plant, batches)
        self._may_run_over = ~arrays.runs_overnight & overrun

        guessed_share = np.where(self._may_run_over, OVERRUN.guessed_minute_value, 1)
        self._extruders.minute_value = scales.minute_value * guessed_share
        self._products.overflow_cost = scales.most_a_gram
        self._totals.store_stiffness = 1
        state.ledger.overrun_multipliers[:] = scales.minute_value[:, None] / 2
        state.random[0] = 1 + Random(seed).getrandbits(60)
        forbidden_cost = PENALTIES.forbidden_cost * scales.batch_cost
        issued = columns(state.ledger.issued)
        issued.change_cost[issued.held_minutes > 0] = forbidden_cost
        self._totals.short_run_cost = forbidden_cost
        self._load(batches)
        # So that all compiling is over before any cooling is timed.
        anneal(state, 0, self._urn, 0.0, 0.0)
        unload_batches(state, self._allocate_table())

    @property
    def profit(self) -> float:
        """The schedule's estimated profit, without penalties for overfull stores or days."""
        return float(self._totals.profit[0])

    def tallies(self) -> Tallies:
        """Count, for each kind of move, its tries, edits, kept edits and gains in profit."""
        tallies = columns(self._state.tallies)
        return Tallies(
            {
                (move.function.__name__, field): int(tallies[field][number])
                for number, move in enumerate(MOVES)
                for field in tallies.dtype.names
            }
        )

    def advance(self, moves: int, conditions: Conditions) -> None:
        """Try this many moves, at the temperature and with the penalties of `conditions`."""
        state = self._state
        scales = self._scales
        batch_cost = scales.batch_cost
        self._totals.store_stiffness = conditions.stores * scales.stiffness
        overflow = conditions.overflow * scales.overflow
        self._products.overflow_cost = np.minimum(overflow, scales.most_a_gram)
        day_minutes = np.maximum(self._extruders.longest, 1)
        stiffness = self._may_run_over * conditions.overrun * batch_cost / day_minutes**2
        self._extruders.overrun_stiffness = stiffness
        self._cap_costs(conditions.cost_cap * batch_cost)
        load_batches(state, np.zeros((0, 4), np.int64))  # Values the schedule at the new costs.
        help_share = ADAPTATION.share_if_order_matters if _order_matters(self._arrays) else 1
        temperature = conditions.temperature * batch_cost
        while moves > 0 and len(state.plant.film_products):
            moves -= anneal(state, moves, self._urn, temperature, batch_cost * help_share)
            if moves:
                self._drop_unused_patterns()

    def change_promise_costs(self, costs: Floats) -> None:
        """Give the lines that pay for missing their days other costs, from the next move on."""
        assert self._arrays.previous
        revision = self._arrays.previous._replace(promise_cost=costs)
        self._arrays = self._arrays.with_previous(revision)
        lines = columns(self._state.plant.lines)
        lines.promise_cost = costs[lines.place]

    def shrink_stores(self, stiffness: float) -> None:
        """Lower the shared stores' limits by a margin, so that the schedule keeps the true ones.

        `stiffness` is how fast the penalty for overfilling rises. The margin is more than the
        overfill that would still pay under that penalty.
        """
        scales = self._scales
        margin = QUENCH.store_margin * scales.gram / (stiffness * scales.stiffness)
        self._state.stores.overload[:] += margin

    def batches(self) -> list[IndexedBatch]:
        """Return the schedule's batches, by extruder and in running order.

        Neighbours of one day with the same lanes are joined, unless the first must stay as it is.
        """
        schedule = self._state.schedule
        lane_counts = columns(schedule.patterns).lanes
        table = self._allocate_table()
        rows = unload_batches(self._state, table)
        batches: list[IndexedBatch] = []
        for extruder, day, pattern, minutes in table[:rows].tolist():
            lanes = tuple(schedule.lanes[pattern, : lane_counts[pattern]].tolist())
            if batches:
                last = batches[-1]
                continues = (last.extruder, last.day, last.lanes) == (extruder, day, lanes)
                if continues and not self._arrays.is_held(last):
                    minutes += batches.pop().minutes
            batches.append(IndexedBatch(extruder, day, lanes, minutes))
        return batches

    def _cap_costs(self, cap: float) -> None:
        """Cap the cost of a changeover, and of an order's day late, at about this much money.

        A cost that dwarfs the temperature is a wall, which would trap the search early.
        """
        arrays = self._arrays
        plant = self._state.plant
        products = self._products
        costs = arrays.floor.changeovers.cost
        power = PENALTIES.power_beyond_cap
        damped = cap ** (1 - power) * costs**power if cap < math.inf else cap
        np.minimum(costs, damped, out=plant.changeover_cost)

        order_grams = np.repeat(self._scales.order_grams, products.pools)
        late_cap = cap * max(PENALTIES.caps_if_never_made / arrays.days, 1)
        np.minimum(self._uncapped_pool_costs, late_cap / order_grams, out=plant.pool_cost)
        columns(plant.lines).late_cost = np.minimum(self._uncapped_late_costs, late_cap)
        line_costs = np.minimum(arrays.lines.late_cost, late_cap) + arrays.promise_cost
        products.late_guess = arrays.spread_per_gram(line_costs)
        has_demand = products.pools > 0
        cheapest_pool = (products.first_pool + products.pools - 1)[has_demand]
        products.backlog_cost[has_demand] = plant.pool_cost[cheapest_pool]

    def _load(self, batches: Sequence[IndexedBatch]) -> None:
        """Put the batches into the empty schedule, and freeze those of the frozen days."""
        state = self._state
        ordered = sorted(batches, key=lambda batch: (batch.extruder, batch.day))
        patterns = store_patterns(state, [batch.lanes for batch in ordered])
        rows = [
            (batch.extruder, batch.day, pattern, batch.minutes)
            for batch, pattern in zip(ordered, patterns, strict=True)
        ]
        load_batches(state, np.array(rows, np.int64).reshape(-1, 4))
        if previous := self._arrays.previous:
            is_frozen = columns(state.schedule.blocks).day < previous.frozen_days
            self._extruders.frozen_blocks = (self._places_in_use() & is_frozen).sum(axis=1)
            self._extruders.frozen_until = state.plant.day_start[:, previous.frozen_days]

    def _places_in_use(self) -> np.ndarray:
        """Return a mask of the used entries in the schedule's array of blocks.

        It has a row for each extruder. A block is one pattern's stretch of an extruder's time.
        """
        schedule = self._state.schedule
        return np.arange(len(schedule.blocks[0])) < schedule.sizes[:, None]

    def _allocate_table(self) -> Indices:
        """Return an empty table with rows enough for `unload_batches` to write every batch."""
        return np.zeros((self._state.schedule.sizes.sum() + self._arrays.minutes.size, 4), np.int64)

    def _drop_unused_patterns(self) -> None:
        """Make room for new lane patterns, by dropping those that the schedule does not use.

        The patterns that are loaded at the start, or suggested by the LP relaxation, always stay.
        """
        schedule = self._state.schedule
        counts = self._state.journal.counts[0]
        blocks = columns(schedule.blocks)
        patterns = columns(schedule.patterns)
        used = self._places_in_use()
        kept = np.union1d(np.arange(counts.fixed_patterns), blocks.pattern[used])
        patterns[: len(kept)] = patterns[kept]
        schedule.lanes[: len(kept)] = schedule.lanes[kept]
        blocks.pattern[used] = np.searchsorted(kept, blocks.pattern[used])
        blocks.previous = len(patterns)  # No pattern, so that every set-up is looked up anew.
        counts.patterns = len(kept)


def _order_matters(arrays: PlantArrays) -> bool:
    """Return whether the order of a day's batches can change what they cost or may do."""
    return bool(
        arrays.runs_overnight.any() or arrays.plant.changeovers or arrays.has_least_lots.any()
    )


def _fill_urn(arrays: PlantArrays, has_suggestions: bool) -> Indices:
    """Return the array from which moves are drawn: each move's number, as often as its weight.

    Without `has_suggestions`, the move that inserts a batch of the LP relaxation is left out.
    """
    in_order = _order_matters(arrays)
    weights = [move.weight_in_order if in_order else move.weight for move in MOVES]
    is_possible = [has_suggestions or move.function is not take_suggestion for move in MOVES]
    return np.repeat(np.arange(len(MOVES), dtype=np.int64), np.multiply(weights, is_possible))
