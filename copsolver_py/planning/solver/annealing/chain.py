"""One schedule under the compiled search, as Python sees it."""

import math
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

import numpy as np

from copsolver_py.planning.formulation.arrays import Indices, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.solver.annealing import tuning
from copsolver_py.planning.solver.annealing.loading import empty_state, store_patterns
from copsolver_py.planning.solver.annealing.metropolis import anneal, load, unload
from copsolver_py.planning.solver.annealing.moves.blocks import take_suggestion
from copsolver_py.planning.solver.annealing.moves.catalogue import MOVES
from copsolver_py.planning.solver.annealing.scales import measure
from copsolver_py.planning.solver.annealing.schedule.records import Tallies, columns

_HELD = 1e7  # In batch costs: what it costs to touch a batch that must stay, or to cut a lot.
_CAPS_IF_NEVER_MADE = 30  # At least, over all days: the cap is to let an order wait, not drop it.
_BEYOND_CAP = 0.2  # Above the cap a changeover counts to this power, so "never" stays the worst.
_MOST_OVERTIME = 2.5  # How long a day may grow with overtime.
_GUESS_WITH_OVERTIME = 0.15  # Days have prices then, so little of a minute's value need be guessed.


class Conditions(NamedTuple):
    """How freely the search moves, each in the plant's own scale."""

    temperature: float  # In batch costs.
    overflow: float  # The penalty on a gram beyond a product's own limits; infinite for a wall.
    stores: float  # The stiffness of the shared stores.
    overtime: float  # And that of the days.
    dearest: float = math.inf  # In batch costs: the cap on a changeover, and on a day late.


class Chain:
    """With `overtime`, days that begin with a set-up may run over, at a price."""

    def __init__(
        self,
        arrays: PlantArrays,
        runs: Sequence[IndexedBatch],
        seed: int,
        suggestions: Sequence[IndexedBatch] = (),
        *,
        overtime: bool = False,
    ) -> None:
        state = empty_state(arrays, runs, suggestions, _MOST_OVERTIME if overtime else 1)
        self._arrays, self._state, self._urn = arrays, state, _urn(arrays, bool(suggestions))
        self._machines, self._totals = columns(state.plant.machines), columns(state.ledger.totals)
        self._products = columns(state.plant.products)
        self._pool_costs = state.plant.pool_cost.copy()
        self._late_costs = columns(state.plant.lines).late_cost.copy()
        self._scales = scales = measure(arrays, state.plant, runs)
        self._soft = ~arrays.runs_overnight & overtime
        guess = np.where(self._soft, _GUESS_WITH_OVERTIME, 1)
        self._machines.minute_value = scales.minute_value * guess
        self._products.overflow_cost, self._totals.store_stiffness = scales.most_a_gram, 1
        state.ledger.overtime_multipliers[:] = scales.minute_value[:, None] / 2
        state.random[0] = 1 + Random(seed).getrandbits(60)
        issued = columns(state.ledger.issued)
        issued.change_cost[issued.held_minutes > 0] = _HELD * scales.batch_cost
        self._totals.short_run_cost = _HELD * scales.batch_cost
        self._load(runs)
        # So that all compiling is over before any cooling is timed.
        anneal(state, 0, self._urn, 0.0, 0.0)
        unload(state, self._table())

    @property
    def profit(self) -> float:
        """As estimated, with no price on the shared stores or on overtime."""
        return float(self._totals.profit[0])

    def tallies(self) -> Tallies:
        tallies = columns(self._state.tallies)
        return Tallies(
            {
                (move.function.__name__, field): int(tallies[field][number])
                for number, move in enumerate(MOVES)
                for field in tallies.dtype.names
            }
        )

    def advance(self, moves: int, conditions: Conditions) -> None:
        state, scales, cost = self._state, self._scales, self._scales.batch_cost
        self._totals.store_stiffness = conditions.stores * scales.stiffness
        overflow = conditions.overflow * scales.overflow
        self._products.overflow_cost = np.minimum(overflow, scales.most_a_gram)
        day = np.maximum(self._machines.longest, 1)
        self._machines.overtime_stiffness = self._soft * conditions.overtime * cost / day**2
        self._cap_costs(conditions.dearest * cost)
        load(state, np.zeros((0, 4), np.int64))
        reach = cost * (tuning.HELP_IN_ORDER if _order_matters(self._arrays) else 1)
        while moves > 0 and len(state.plant.film_products):
            moves -= anneal(state, moves, self._urn, conditions.temperature * cost, reach)
            if moves:
                self._clear_patterns()

    def keep_clear(self, stiffness: float) -> None:
        """Shrink the shared stores by more than a schedule overfills them at this stiffness."""
        scales = self._scales
        self._state.stores.overload[:] += 4 * scales.gram / (stiffness * scales.stiffness)

    def batches(self) -> list[IndexedBatch]:
        schedule, table, runs = self._state.schedule, self._table(), list[IndexedBatch]()
        counts = columns(schedule.patterns).lanes
        for extruder, day, pattern, minutes in table[: unload(self._state, table)].tolist():
            lanes = tuple(schedule.lanes[pattern, : counts[pattern]].tolist())
            is_same = runs and runs[-1][:3] == (extruder, day, lanes)
            if is_same and not self._arrays.is_held(runs[-1]):
                minutes += runs.pop().minutes
            runs.append(IndexedBatch(extruder, day, lanes, minutes))
        return runs

    def _cap_costs(self, most: float) -> None:
        """A cost that dwarfs the temperature is a wall, which would trap the search early."""
        plant, products = self._state.plant, self._products
        costs = self._arrays.floor.changeovers.cost
        damped = most ** (1 - _BEYOND_CAP) * costs**_BEYOND_CAP if most < math.inf else most
        np.minimum(costs, damped, out=plant.changeover_cost)
        orders = np.repeat(self._scales.order, products.pools)
        late = most * max(_CAPS_IF_NEVER_MADE / self._arrays.days, 1)
        np.minimum(self._pool_costs, late / orders, out=plant.pool_cost)
        columns(plant.lines).late_cost = np.minimum(self._late_costs, late)
        lines = np.minimum(self._arrays.lines.late_cost, late) + self._arrays.promise_cost
        products.late_guess = self._arrays.spread(lines)
        owed = products.pools > 0
        cheapest = (products.first_pool + products.pools - 1)[owed]
        products.backlog_cost[owed] = plant.pool_cost[cheapest]

    def _load(self, runs: Sequence[IndexedBatch]) -> None:
        state, ordered = self._state, sorted(runs, key=lambda run: run[:2])
        patterns = store_patterns(state, [run.lanes for run in ordered])
        rows = [(*run[:2], p, run.minutes) for run, p in zip(ordered, patterns, strict=True)]
        load(state, np.array(rows, np.int64).reshape(-1, 4))
        if previous := self._arrays.previous:
            is_frozen = columns(state.schedule.blocks).day < previous.frozen_days
            self._machines.frozen_blocks = (self._in_use() & is_frozen).sum(axis=1)
            self._machines.frozen_until = state.plant.day_start[:, previous.frozen_days]

    def _in_use(self) -> np.ndarray:
        schedule = self._state.schedule
        return np.arange(len(schedule.blocks[0])) < schedule.sizes[:, None]

    def _table(self) -> Indices:
        return np.zeros((self._state.schedule.sizes.sum() + self._arrays.minutes.size, 4), np.int64)

    def _clear_patterns(self) -> None:
        """Keep those that a block has."""
        schedule, counts, used = self._state.schedule, self._state.journal.counts[0], self._in_use()
        blocks, patterns = columns(schedule.blocks), columns(schedule.patterns)
        kept = np.union1d(np.arange(counts.fixed_patterns), blocks.pattern[used])
        patterns[: len(kept)], schedule.lanes[: len(kept)] = patterns[kept], schedule.lanes[kept]
        blocks.pattern[used] = np.searchsorted(kept, blocks.pattern[used])
        blocks.previous = len(patterns)  # No pattern, so that every set-up is looked up anew.
        counts.patterns = len(kept)


def _order_matters(arrays: PlantArrays) -> bool:
    return bool(arrays.runs_overnight.any() or arrays.plant.changeovers or arrays.has_lots.any())


def _urn(arrays: PlantArrays, has_suggestions: bool) -> Indices:
    """Each move's number, as many times as its weight."""
    in_order = _order_matters(arrays)
    weights = [move.weight_in_order if in_order else move.weight for move in MOVES]
    is_possible = [has_suggestions or move.function is not take_suggestion for move in MOVES]
    return np.repeat(np.arange(len(MOVES), dtype=np.int64), np.multiply(weights, is_possible))
