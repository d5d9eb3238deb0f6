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
from copsolver_py.planning.solver.bounds.relaxation import generate

_FIRST_PRICINGS = 400
_PRICINGS = 25
_TRIALS = 8
_STEPS = 25  # Where set-ups cost something, about this many steps fix all.
_USED = 1e-5
_LEAST_WEIGHT = 0.8  # Chance decides among runs that are this near to each other.


class Dive:
    """What is fixed moves to the right-hand sides, so that the master plans only the rest."""

    def __init__(self, arrays: PlantArrays, clock: Clock, seed: int) -> None:
        self._arrays, self._random = arrays, Random(seed)
        self.master = Master(arrays, clock)
        self._lengths: dict[IndexedBatch, int] = {}  # The fixed minutes, by run with a length of 0.
        self._free = arrays.minutes.copy()
        self._made = np.zeros(arrays.opening.shape)

    def batches(self, kept: Sequence[IndexedBatch]) -> list[IndexedBatch] | None:
        """A schedule around the runs that are kept, in no order. None if the time ran out."""
        for run in kept:
            self._fix(run)
        value = self._solve(_FIRST_PRICINGS)
        while value is not None:
            if not self._fix_some(value):
                return self._fixed()
            value = self._solve(_PRICINGS)
        return None

    def _fixed(self) -> list[IndexedBatch]:
        return [run._replace(minutes=minutes) for run, minutes in self._lengths.items()]

    def _solve(self, pricings: int) -> float | None:
        """What the fixed runs and the relaxation of the rest earn, but for fixed set-ups."""
        a = self._arrays
        self._restrict()
        for _ in islice(generate(self.master, cuts=False), pricings):
            pass
        if (objective := self.master.model.solve()) is None:
            return None
        running = a.running_cost(self._fixed())
        earned = a.contribution @ self._made.sum(axis=1) - running
        return self.master.flows.in_money(objective) + float(earned)

    def _least_harmful(self, runs: list[IndexedBatch], value: float) -> list[IndexedBatch]:
        """Strong diving: try some in turn, until one leaves the relaxation as good as it was."""
        losses = {}
        for run in runs[:_TRIALS]:
            saved = dict(self._lengths), self._free.copy(), self._made.copy()
            after = self._solve(_PRICINGS) if self._fix(run) else None
            self._lengths, self._free, self._made = saved
            losses[run] = INFINITY if after is None else value - after
            if losses[run] <= _USED * self.master.flows.money:
                break
        return sorted(runs, key=lambda run: losses.get(run, INFINITY))

    def _fix_some(self, value: float) -> int:
        """The whole part of each run that pays for its set-up; or else the nearest to that."""
        a, master = self._arrays, self.master
        is_free = a.setup_cost + a.setup_minutes == 0
        fixed, broken = 0, []
        for run, minutes in zip(master.batches, master.minutes().tolist(), strict=True):
            shortest = int(a.shortest_batch[run.extruder])
            share = minutes / (shortest if is_free[run.extruder] else run.minutes)
            whole = run._replace(minutes=max(int(minutes + _USED), shortest))
            if share > 1 - _USED:
                fixed += self._fix(whole)
            elif minutes > _USED:
                broken.append((share * self._random.uniform(_LEAST_WEIGHT, 1), whole))
        if fixed:
            return fixed
        wanted, runs = 1 + len(broken) // _STEPS, [run for _, run in sorted(broken, reverse=True)]
        if is_free.all():  # With no set-ups, the relaxation is tight enough to be worth asking.
            wanted, runs = 1, self._least_harmful(runs, value)
        for run in runs:
            fixed += fixed < wanted and self._fix(run)
        return fixed

    def _fix(self, run: IndexedBatch) -> bool:
        """As much of it as fits, with lanes taken out if rounding has made it too wide."""
        a, (extruder, day, lanes, minutes) = self._arrays, run
        while not a.fits(extruder, lanes):
            lanes = lanes[:-1]
        key = IndexedBatch(extruder, day, lanes, 0)
        setup = 0 if key in self._lengths else int(a.setup_minutes[extruder])
        minutes = min(minutes, int(self._free[extruder, day]) - setup)
        if minutes < a.shortest_batch[extruder] or not lanes:
            return False
        self._lengths[key] = self._lengths.get(key, 0) + minutes
        self._free[extruder, day] -= setup + minutes
        self._made += a.production([key._replace(minutes=minutes)])
        return True

    def _restrict(self) -> None:
        """To the time that is left, and to lanes whose output is still wanted."""
        a, master, flows = self._arrays, self.master, self.master.flows
        change = (np.diff(a.opening, axis=1, prepend=0) + self._made) / flows.grams
        master.model.bound_rows(flows.balance.ravel(), change.ravel(), change.ravel())
        left = (np.diff(a.resin, axis=1, prepend=0) - a.resin_use.T @ self._made) / flows.grams
        master.model.bound_rows(flows.resin.ravel(), left.ravel(), left.ravel())
        master.model.bound_rows(flows.time.ravel(), -INFINITY, self._free.ravel())
        longest = np.minimum(a.longest_run, self._free - a.setup_minutes[:, None])
        wanted = self._wanted()
        master.pricing.limit(longest, wanted)
        batch, product, rate = a.lane_table(master.batches)
        extruder, day = np.array([run[:2] for run in master.batches], np.int64).reshape(-1, 2).T
        most = longest[extruder, day].astype(float)
        np.minimum.at(most, batch, wanted[product, day[batch]] / rate + 1e-6)
        too_long = most < [run.minutes for run in master.batches]
        places = np.flatnonzero(too_long & (most >= a.shortest_batch[extruder])).tolist()
        cut = [master.batches[place]._replace(minutes=int(most[place])) for place in places]
        master.drop_runs(too_long)
        master.add_runs(list(dict.fromkeys(cut)))

    def _wanted(self) -> Floats:
        """By product and day: what has room, and would meet demand or earn something."""
        a, so_far = self._arrays, self._made.cumsum(axis=1)
        spare = np.minimum.accumulate((a.room() - so_far)[:, ::-1], axis=1)[:, ::-1]
        earning = (a.contribution > 0) * (np.minimum(a.target, a.factory_limit) + a.outlet_room)
        short = np.maximum(earning, a.safety_stock) - a.opening[:, -1] - so_far[:, -1]
        # The last lane's shortest run may well make more than is needed.
        least = (a.rate * a.shortest_batch[:, None]).max(axis=0)
        short = np.where(short > 1e-6, short + least * (1 - 1e-6), 0)
        wanted: Floats = np.minimum(spare, short[:, None])
        return wanted
