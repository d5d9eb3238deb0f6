"""Diving: fix batches that the relaxation wants, solve it again for the rest, and repeat."""

from collections.abc import Sequence
from itertools import islice
from random import Random

import numpy as np

from copsolver_py.planning.formulation.arrays import Floats, PlantArrays
from copsolver_py.planning.formulation.batches import IndexedBatch
from copsolver_py.planning.formulation.clock import Clock
from copsolver_py.planning.formulation.lp.highs import INFINITY
from copsolver_py.planning.solver.bounds.master import Master
from copsolver_py.planning.solver.bounds.relaxation import generate_columns
from copsolver_py.planning.solver.parameters import DIVE

_TOLERANCE = 1e-5


class Dive:
    """One dive, which builds a schedule by rounding an LP relaxation's batches step by step.

    Fixed batches move to the LP's right-hand sides, so that it plans only the rest.
    """

    def __init__(self, arrays: PlantArrays, clock: Clock, seed: int) -> None:
        self._arrays = arrays
        self._random = Random(seed)
        self._master = Master(arrays, clock)
        self._fixed_minutes: dict[IndexedBatch, int] = {}  # By batch with a length of 0.
        self._free_minutes = arrays.minutes.copy()
        self._made = np.zeros(arrays.idle_net_stock.shape)

    def build_schedule(self, kept: Sequence[IndexedBatch]) -> list[IndexedBatch] | None:
        """Build a schedule that includes the `kept` batches; return None if the time runs out.

        The batches are returned in no particular order.
        """
        for batch in kept:
            self._fix(batch)
        profit = self._solve(DIVE.first_pricings)
        while profit is not None:
            if not self._fix_next_batches(profit):
                return self._fixed_batches()
            profit = self._solve(DIVE.pricings)
        return None

    def _fixed_batches(self) -> list[IndexedBatch]:
        return [batch._replace(minutes=minutes) for batch, minutes in self._fixed_minutes.items()]

    def _solve(self, pricings: int) -> float | None:
        """Solve the LP for what is not yet fixed, generating new batches up to `pricings` times.

        Returns its profit plus that of the fixed batches, whose set-ups are not counted; or None if
        the LP could not be solved in time.
        """
        self._restrict_master()
        for _ in islice(generate_columns(self._master, cuts=False), pricings):
            pass
        objective = self._master.model.solve()
        if objective is None:
            return None
        running_cost = self._arrays.running_cost(self._fixed_batches())
        earned = self._arrays.contribution @ self._made.sum(axis=1) - running_cost
        return self._master.flows.in_money(objective) + float(earned)

    def _sort_by_loss(self, batches: list[IndexedBatch], profit: float) -> list[IndexedBatch]:
        """Sort batches by how much fixing each lowers the relaxation's `profit`: strong diving.

        Only the first few are tried, until one loses nothing. The others come last.
        """
        losses = {}
        for batch in batches[: DIVE.trials]:
            saved = dict(self._fixed_minutes), self._free_minutes.copy(), self._made.copy()
            after = self._solve(DIVE.pricings) if self._fix(batch) else None
            self._fixed_minutes, self._free_minutes, self._made = saved
            losses[batch] = INFINITY if after is None else profit - after
            if losses[batch] <= _TOLERANCE * self._master.flows.money:
                break
        return sorted(batches, key=lambda batch: losses.get(batch, INFINITY))

    def _fix_next_batches(self, profit: float) -> int:
        """Commit some batches of the LP relaxation's solution to the schedule; return how many.

        Each batch that the LP uses in full, and so with its whole set-up, is fixed at the integer
        part of its minutes. If there is none, those that come nearest are. `profit` is the
        relaxation's present profit, against which trial choices are compared.
        """
        arrays, master = self._arrays, self._master
        has_free_setup = arrays.setup_cost + arrays.setup_minutes == 0
        fixed = 0
        fractional = []
        for batch, minutes in zip(master.batches, master.minutes().tolist(), strict=True):
            shortest = int(arrays.shortest_batch[batch.extruder])
            share = minutes / (shortest if has_free_setup[batch.extruder] else batch.minutes)
            rounded = batch._replace(minutes=max(int(minutes + _TOLERANCE), shortest))
            if share > 1 - _TOLERANCE:
                if self._fix(rounded):
                    fixed += 1
            elif minutes > _TOLERANCE:
                fractional.append((share * self._random.uniform(DIVE.least_weight, 1), rounded))
        if fixed:
            return fixed

        ranked = [batch for _, batch in sorted(fractional, reverse=True)]
        wanted = 1 + len(fractional) // DIVE.steps
        if has_free_setup.all():  # The relaxation is then tight enough to be worth asking.
            ranked = self._sort_by_loss(ranked, profit)
            wanted = 1
        for batch in ranked:
            if fixed < wanted and self._fix(batch):
                fixed += 1
        return fixed

    def _fix(self, batch: IndexedBatch) -> bool:
        """Commit as much of a batch to the schedule as its day has time for; False if none fits.

        Lanes are taken out if the rounding of widths has made the batch too wide.
        """
        arrays = self._arrays
        extruder, day, lanes, minutes = batch
        while not arrays.fits(extruder, lanes):
            lanes = lanes[:-1]
        key = IndexedBatch(extruder, day, lanes, 0)
        setup = 0 if key in self._fixed_minutes else int(arrays.setup_minutes[extruder])
        minutes = min(minutes, int(self._free_minutes[extruder, day]) - setup)
        if minutes < arrays.shortest_batch[extruder] or not lanes:
            return False
        self._fixed_minutes[key] = self._fixed_minutes.get(key, 0) + minutes
        self._free_minutes[extruder, day] -= setup + minutes
        self._made += arrays.production([key._replace(minutes=minutes)])
        return True

    def _restrict_master(self) -> None:
        """Limit the LP to the time, resin and useful output that the fixed batches leave."""
        arrays, master, flows = self._arrays, self._master, self._master.flows
        change = (np.diff(arrays.idle_net_stock, axis=1, prepend=0) + self._made) / flows.grams
        master.model.bound_rows(flows.balance.ravel(), change.ravel(), change.ravel())
        resin_used = arrays.resin_use.T @ self._made
        resin = (np.diff(arrays.resin, axis=1, prepend=0) - resin_used) / flows.grams
        master.model.bound_rows(flows.resin.ravel(), resin.ravel(), resin.ravel())
        master.model.bound_rows(flows.time.ravel(), -INFINITY, self._free_minutes.ravel())
        longest = np.minimum(
            arrays.longest_batch, self._free_minutes - arrays.setup_minutes[:, None]
        )
        wanted = self._compute_wanted_grams()
        master.pricing.limit_batches(longest, wanted)
        self._shorten_columns(longest, wanted)

    def _shorten_columns(self, longest: np.ndarray, wanted: Floats) -> None:
        """Cut the LP's batches to the minutes and grams left, and drop those that get too short.

        `longest` is the minutes, by extruder and day. `wanted` is the grams, by product and day.
        """
        arrays, master = self._arrays, self._master
        batches = master.batches
        owner, product, rate = arrays.lane_table(batches)
        extruder, day = np.array([batch.slot for batch in batches], np.int64).reshape(-1, 2).T
        most = longest[extruder, day].astype(float)
        np.minimum.at(most, owner, wanted[product, day[owner]] / rate + 1e-6)
        too_long = most < [batch.minutes for batch in batches]
        places = np.flatnonzero(too_long & (most >= arrays.shortest_batch[extruder])).tolist()
        shortened = [batches[place]._replace(minutes=int(most[place])) for place in places]
        master.drop_batches(too_long)
        master.add_batches(list(dict.fromkeys(shortened)))

    def _compute_wanted_grams(self) -> Floats:
        """Return by product and day how many more grams can be stored, and are needed or earn."""
        arrays = self._arrays
        made = self._made.cumsum(axis=1)
        room = np.minimum.accumulate((arrays.room() - made)[:, ::-1], axis=1)[:, ::-1]
        storable = np.minimum(arrays.target, arrays.factory_limit) + arrays.outlet_room
        earning = (arrays.contribution > 0) * storable
        short = (
            np.maximum(earning, arrays.safety_stock) - arrays.idle_net_stock[:, -1] - made[:, -1]
        )
        # The last lane's shortest batch may well make more than is needed.
        least = (arrays.rate * arrays.shortest_batch[:, None]).max(axis=0)
        short = np.where(short > 1e-6, short + least * (1 - 1e-6), 0)
        wanted: Floats = np.minimum(room, short[:, None])
        return wanted
